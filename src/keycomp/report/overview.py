"""The title, the summary, written from the results, and the introduction."""

from keycomp.documents.blocks import Heading, Nuclide, Text, prose
from keycomp.messages.wording import REPORT
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import sources, verdict
from keycomp.report.reference import kcrv
from keycomp.report.taking_part import taking_part
from keycomp.report.update_text import new_results, what_is_new
from keycomp.report.writer import Writer, capital, counted, laboratories
from keycomp.views.circulation import referred_to
from keycomp.views.findings import doubts_section
from keycomp.views.sentences import used_links

_MOST_IN_TITLE = 12


def titles(w: Writer) -> tuple[Text, Text]:
    """The title and the subtitle."""
    comparison, own = w.comparison, w.comparison.report
    if own.title:
        return w.worded(own.title), comparison.code or ""
    first, *others = w.evaluation.measurands
    name = f"Key comparison {comparison.code}" if comparison.code else "Comparison report"
    subject: Text = "" if others else first.name or ""
    if comparison.nuclide:
        subject = ["Measurements of the activity of ", Nuclide(comparison.nuclide)]
    if w.update is None:
        return name, subject
    name = f"Update of the {name[0].lower()}{name[1:]}"
    new = new_results(w.update, _MOST_IN_TITLE)
    news = f"to include {new}" if new else f"following {w.update.last.title}"
    return name, [subject, ", ", news] if subject else capital(news)


def summary(w: Writer) -> None:
    first, *others = w.evaluation.measurands
    w.blocks += doubts_section(w.evaluation.findings, REPORT, bool(others))
    w.blocks.append(Heading("Summary"))
    if others:
        w.stock("summary", _taking_part_in_all(w), outcome_of_all(w))
    else:
        w.stock("summary", taking_part(w, first), outcome(w, first))
    if w.update:
        w.stock("summary", what_is_new(w, w.update))
    w.own("summary")


def _taking_part_in_all(w: Writer) -> str:
    measurands = w.evaluation.measurands
    direct = [[c for c in w.reported(m) if not c.link] for m in measurands]
    labs = {c.lab for own in direct for c in own}
    years = sorted({c.measured.year for own in direct for c in own if c.measured})
    when = f"from {years[0]} to {years[-1]}, " if years[1:] else "".join(f"in {y}, " for y in years)
    complete = all({c.lab for c in own} == labs for own in direct)
    text = (
        f"{capital(when + laboratories(labs))} reported results for "
        f"{counted(len(measurands), 'measurand')}{', though not each for all' * (not complete)}. "
    )
    for code in dict.fromkeys(f.link.code for m in measurands for f in used_links(m)):
        added = {r.lab for m in measurands for r in m.shown if r.linked and r.comparison == code}
        text += f"The linked comparison {code} gives degrees of equivalence to "
        text += f"{laboratories(added)}. "
    return text


def outcome(w: Writer, measurand: MeasurandEvaluation) -> Text:
    method = measurand.workings.method
    if measurand.reference is None:
        return "There is no key comparison reference value, which takes at least two results."
    members = counted(len(measurand.workings.sample.members), "result")
    how = (
        f"the {method.title} of {members}"
        if method.estimator
        else f"{method.article} {method.title}"
    )
    if reduction := measurand.workings.reduction:
        how += f", for {referred_to(reduction)}"
    opening = "The key comparison reference value (KCRV) is "
    return [opening, kcrv(w, measurand), f", {how}. {verdict.of_one(w, measurand)}".rstrip()]


def outcome_of_all(w: Writer) -> str:
    measurands = w.evaluation.measurands
    methods = {m.workings.method.name: m.workings.method for m in measurands if m.reference}
    if not methods:
        return "No measurand has a key comparison reference value, which takes two results."
    how = " or ".join(f"{method.article} {method.title}" for method in methods.values())
    text = f"Each key comparison reference value (KCRV) is {how}."
    if without := [m.name or "" for m in measurands if not m.reference]:
        text += f" There is none for {verdict.which(w, without)}, where too few results qualify."
    return f"{text} {verdict.of_all(w)}".rstrip()


def introduction(w: Writer) -> None:
    w.section("Introduction")
    if not w.replaced("introduction"):  # Nothing is cited for a paragraph that is left out.
        _standard_introduction(w)
    w.own("introduction")
    if sentences := sources.data_sentences(w):
        w.say(" ".join(sentences))


def _standard_introduction(w: Writer) -> None:
    if w.is_sir:
        w.say(
            "A laboratory takes part by standardizing a solution and sending it to the BIPM in a "
            "sealed ampoule. The SIR compares the current that the ampoule produces in an "
            "ionization chamber with that of a ",
            Nuclide("Ra-226"),
            prose(
                " source. The outcome is the equivalent activity $A_e$: the activity that, by the "
                "laboratory's standard, would give the same current as the reference source. "
                "Since that source does not change, results from different years can be compared"
            ),
            f" {w.cite('equivalence')}.",
        )
    measurands = w.evaluation.measurands
    count = sum(m.reference is not None for m in measurands)
    pairs = any(m.pairs and len(m.pairs.labs) > 1 for m in measurands)
    if count:
        scope = (
            f"the results, the reference value{'s' * (count > 1)}, and the degrees of equivalence "
            f"{w.cite('mra')} of the laboratories with {'them' if count > 1 else 'that value'}"
        ) + " and with each other" * pairs
    else:
        scope = "the results" + " and the differences between them" * pairs
    w.say(
        f"This report gives {scope}. A number in round brackets after a value is the standard "
        f"uncertainty of its last digits {w.cite('gum')}."
    )

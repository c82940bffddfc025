"""How several measurands were evaluated: each method, formula, link and correlation once."""

from dataclasses import replace

from keycomp.documents.blocks import Number, Text, prose, spans
from keycomp.english import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import equivalence, formulas, reference
from keycomp.report.variants import Topic, state, variants
from keycomp.report.writer import Writer
from keycomp.views.circulation import model_sentence
from keycomp.views.method_text import equivalence_notes
from keycomp.views.sentences import coverage, used_links

_MOST_VARIANTS = 12  # In a report that summarises.


def has_figures(text: Text) -> bool:
    return any(isinstance(span, Number) for span in spans(text))


def _standards(w: Writer, measurand: MeasurandEvaluation) -> None:
    if reduction := measurand.workings.reduction:
        w.say(model_sentence(reduction))


def _links(w: Writer, measurand: MeasurandEvaluation) -> None:
    for factor in used_links(measurand):
        labs = dict.fromkeys(anchor.lab for anchor in factor.direct)
        through = f" through {listing(labs)}" if labs else ""
        how = f"is linked{through} by {'a factor' if factor.offset is None else 'an offset'}"
        if factor.link.already_linked:
            how = f"was supplied already linked{through}"
        w.say(f"The comparison {factor.link.code} of {factor.link.year} {how}.")


def _with_the_kcrv(w: Writer, measurand: MeasurandEvaluation) -> None:
    if measurand.reference and measurand.shown:
        w.say(prose(equivalence.DEFINITION), coverage(measurand), ".")
        formulas.unilateral_formulas(w, measurand)
        if measurand.reference.tau == 0:  # How the method treats tau does not depend on its size.
            measurand = replace(measurand, reference=replace(measurand.reference, tau=1.0))
        for note in equivalence_notes(measurand):
            if not has_figures(note):
                w.say(note)


def _correlations(w: Writer, measurand: MeasurandEvaluation) -> None:
    if len(measurand.results) > 1:
        equivalence.correlations(w, measurand)


_BEFORE: dict[str, Topic] = {"The travelling standards": _standards, "Links": _links}
_AFTER: dict[str, Topic] = {
    "Degrees of equivalence with the KCRV": _with_the_kcrv,
    "Degrees of equivalence between laboratories": equivalence.between_laboratories,
    "Correlations": _correlations,
}
TOPICS = _BEFORE | _AFTER


def method(w: Writer, *, summarised: bool) -> None:
    w.section("Method of evaluation")
    _topics(w, _BEFORE, summarised=summarised)
    w.section("The reference values", 2)
    reference.methods(w)
    w.own("reference_value")
    _topics(w, _AFTER, summarised=summarised)


def _topics(w: Writer, topics: dict[str, Topic], *, summarised: bool) -> None:
    for title, topic in topics.items():
        if not (found := variants(w, topic)):
            continue
        w.section(title, 2)
        if summarised and len(found) > _MOST_VARIANTS:
            w.say("This differs between the measurands. The workbook gives it for each.")
        else:
            state(w, found)

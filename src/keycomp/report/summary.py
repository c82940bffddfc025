"""The title, the summary and the conclusion: the outcome of the comparison in a few sentences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from keycomp.documents.blocks import Heading, Nuclide, Text
from keycomp.english import capitalised, listing
from keycomp.messages.wording import REPORT
from keycomp.model.comparison import Action
from keycomp.model.naming import Naming
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.model.selection import Candidate
from keycomp.report import other_results, parent
from keycomp.report.phrases import (
    counted,
    how_many_exceed,
    laboratories,
    named_or_counted,
    number_in_words,
)
from keycomp.report.reasons import is_lost_from_database
from keycomp.report.reference import concise_kcrv, holds_for
from keycomp.report.update import new_results, what_is_new
from keycomp.report.writer import Writer
from keycomp.views.findings import doubts_section
from keycomp.views.links import used_links
from keycomp.views.sentences import (
    agreement_sentence,
    kind_of_reference,
    no_reference_sentence,
    reservation_clause,
    with_whose,
)

_OWN_REFERENCES = "Each result is compared with a reference value of its own."
_MOST_LABS_IN_A_TITLE = 12
_MOST_LABS_IN_A_VERDICT = 12
_MOST_LABS_IN_A_JOINT_VERDICT = 6  # On several measurands, where each name has a count.


def title_and_subtitle(writer: Writer) -> tuple[Text, Text]:
    """Return the pilot's title over the comparison's code, or else titles made from the record."""
    comparison = writer.comparison
    if comparison.report.title:
        return writer.pilots_text(comparison.report.title), comparison.code or ""

    name = f"{writer.naming.comparison} {comparison.code or ''}".strip()
    if not comparison.code and writer.naming.comparison == Naming().comparison:
        name = "comparison report"  # Nothing says that it is a key comparison.
    subject: Text = ""
    if comparison.nuclide:
        subject = ["Measurements of the activity of ", Nuclide(comparison.nuclide)]
    elif not writer.has_several_measurands:
        subject = writer.evaluation.measurand.name or ""
    if writer.update is None:  # Nothing has been published before.
        return capitalised(name), subject

    added = new_results(writer.update, _MOST_LABS_IN_A_TITLE)
    occasion = f"to include {added}" if added else f"following {writer.update.last.title}"
    subtitle = [subject, ", ", occasion] if subject else capitalised(occasion)
    return f"Update of the {name}", subtitle


def write_summary(writer: Writer, heading: str = "Summary") -> None:
    """Write the open doubts, and then who took part and what came of it.

    A doubt is something in the input that can be read in two ways, and could change the figures.
    """
    evaluation = writer.evaluation
    writer.blocks += doubts_section(
        evaluation.findings, REPORT, name_measurands=writer.has_several_measurands
    )
    writer.blocks.append(Heading(heading))
    if writer.has_several_measurands:
        text = [_participation_in_all(writer), _outcome_of_all(evaluation)]
    else:
        measurand = evaluation.measurand
        text = [_participation(writer, measurand), _outcome(writer, measurand)]
    text.append(other_results.summary_sentences(writer))
    writer.standard_paragraph("summary", *text, parent.outcome(writer))
    if writer.update:
        writer.standard_paragraph("summary", what_is_new(writer.comparison, writer.update))
    writer.pilots_paragraphs("summary")


def write_conclusion(writer: Writer) -> None:
    """Write the conclusion. The pilot's text cannot replace its warning of open doubts."""
    writer.section("Conclusion")
    text = [_conclusion(writer), other_results.summary_sentences(writer)]
    writer.standard_paragraph("conclusion", *text, parent.outcome(writer))
    writer.pilots_paragraphs("conclusion")
    if doubts := writer.evaluation.doubts:
        verb = "are" if len(doubts) > 1 else "is"
        writer.paragraph(
            f"These conclusions are provisional: {counted(len(doubts), 'doubt')} about the input, "
            f"listed before the summary, {verb} still open."
        )


# Who took part


def _direct_rows(writer: Writer, measurand: MeasurandEvaluation) -> list[Candidate]:
    """Return the reported rows of this comparison itself, without those of linked ones."""
    return [row for row in writer.reported_rows(measurand) if not row.link]


def _when_and_who(rows: Sequence[Candidate]) -> str:
    """Return the opening of the summary, such as 'From 1980 to 2000, seven laboratories'."""
    who = laboratories(len({row.lab for row in rows}))
    years = {row.measured.year for row in rows if row.measured}
    if not years:
        return capitalised(who)
    if len(years) == 1:
        return f"In {min(years)}, {who}"
    return f"From {min(years)} to {max(years)}, {who}"


def _participation(writer: Writer, measurand: MeasurandEvaluation) -> Text:
    """Return who took part in a comparison of one measurand, when, and with how much."""
    pilot_studies = writer.pilot_studies(measurand)
    rows = _direct_rows(writer, measurand) + pilot_studies
    who = _when_and_who(rows)
    nuclide = writer.comparison.nuclide
    text: list[Text]
    is_measured_in_the_sir = measurand.name == nuclide
    if nuclide and is_measured_in_the_sir:
        # Several rows may come from one submission, whose ampoules must count only once.
        ampoules_by_submission = {id(row.submission): row.submission.ampoules for row in rows}
        ampoule_count = sum(ampoules_by_submission.values())
        text = [
            f"{who} had {counted(ampoule_count, 'ampoule')} of ",
            Nuclide(nuclide),
            " measured in the International Reference System (SIR). ",
        ]
    elif measurand.name:
        text = [f"{who} reported results for {measurand.name}. "]
    else:
        text = [f"{who} reported results. "]

    text += _pilot_study_sentences(pilot_studies)
    withdrawn = writer.removed_by(Action.WITHDRAW, measurand)
    text += _uncounted_sentences(writer, withdrawn)
    lost = {row.lab for row in withdrawn if is_lost_from_database(writer, row)}
    if missing := [lab for lab in writer.labs_missing_from_file if lab not in lost]:
        text.append(
            f"The BIPM's file lacks a published submission of {listing(missing)}, so the counts "
            "and the figures here are without it. "
        )
    text += _link_sentences(measurand)
    return text


def _uncounted_sentences(writer: Writer, withdrawn: Sequence[Candidate]) -> Iterator[str]:
    """Yield how many submissions were withdrawn, and how many the BIPM's file has no result of."""
    lost = sum(is_lost_from_database(writer, result) for result in withdrawn)
    if labs := [row.lab for row in withdrawn if not is_lost_from_database(writer, row)]:
        subject = capitalised(counted(len(labs), "further result"))
        whose = listing(dict.fromkeys(labs), _MOST_LABS_IN_A_VERDICT)
        yield f"{subject}, of {whose}, {'was' if len(labs) == 1 else 'were'} withdrawn. "
    if lost:
        yield f"For {counted(lost, 'further submission')} the BIPM's database has no result. "


def _pilot_study_sentences(pilot_studies: Sequence[Candidate]) -> Iterator[str]:
    """Yield how many of the results that were counted are pilot studies, if any are."""
    if len(pilot_studies) == 1:
        yield "That includes a pilot study, whose result is not given. "
    elif pilot_studies:
        count = number_in_words(len(pilot_studies))
        yield f"That includes {count} pilot studies, whose results are not given. "


def _link_sentences(measurand: MeasurandEvaluation) -> Iterator[str]:
    """Yield a sentence for each link that gives degrees of equivalence to further laboratories."""
    for factor in used_links(measurand):
        code = factor.link.code
        count = sum(result.comparison == code for result in measurand.shown)
        if count == 0:
            continue
        if factor.anchors:  # The linking laboratories' results. A stated factor needs none.
            linking_labs = listing(anchor.lab for anchor in factor.anchors)
            subject = f"The comparison {code}, linked through {linking_labs},"
        else:
            subject = f"The linked comparison {code}"
        degrees = "a degree" if count == 1 else "degrees"
        yield f"{subject} gives {degrees} of equivalence to {laboratories(count)}. "


def _participation_in_all(writer: Writer) -> Text:
    """Return who took part in a comparison of several measurands, and when."""
    measurands = writer.evaluation.measurands
    rows_by_measurand = [
        _direct_rows(writer, one) + writer.pilot_studies(one) for one in measurands
    ]
    all_rows = [row for rows in rows_by_measurand for row in rows]
    all_labs = {row.lab for row in all_rows}
    is_complete = all({row.lab for row in rows} == all_labs for rows in rows_by_measurand)

    text = f"{_when_and_who(all_rows)} reported results for {counted(len(measurands), 'measurand')}"
    text += ". " if is_complete else ", though not each for all. "
    pilot_studies = [row for one in measurands for row in writer.pilot_studies(one)]
    text += "".join(_pilot_study_sentences(pilot_studies))
    withdrawn = [row for one in measurands for row in writer.removed_by(Action.WITHDRAW, one)]
    text += "".join(_uncounted_sentences(writer, withdrawn))
    linked = [result for result in _shown_results(measurands) if result.linked]
    codes = (factor.link.code for measurand in measurands for factor in used_links(measurand))
    for code in dict.fromkeys(codes):
        labs = {result.lab for result in linked if result.comparison == code}
        text += (
            f"The linked comparison {code} gives degrees of equivalence to "
            f"{laboratories(len(labs))}. "
        )
    return text


# What came of it


def _with_a_kcrv(evaluation: Evaluation) -> list[MeasurandEvaluation]:
    return [measurand for measurand in evaluation.measurands if measurand.has_equivalence]


def _shown_results(measurands: Iterable[MeasurandEvaluation]) -> list[Result]:
    return [result for measurand in measurands for result in measurand.compared]


def _outcome(writer: Writer, measurand: MeasurandEvaluation) -> Text:
    """Return the KCRV of a single measurand, its method, and the verdict."""
    naming = writer.naming
    if not measurand.has_equivalence:
        if measurand.workings.reference_lab:
            return no_reference_sentence(measurand)
        return f"There is no {naming.reference_in_full}, which takes at least two results."
    verdict = _verdict(writer.evaluation, measurand)
    if measurand.reference is None:
        return f"{_OWN_REFERENCES} {verdict}".rstrip()
    workings = measurand.workings
    method = workings.method
    if method.estimator:  # The KCRV is drawn from the results, and not given from outside.
        origin = f"the {method.title} of {counted(len(workings.sample.members), 'result')}"
    else:
        origin = kind_of_reference(measurand)
    return [
        f"The {naming.reference_defined} is ",
        concise_kcrv(writer.comparison, measurand),
        f", {origin}{holds_for(measurand)}. {verdict}".rstrip(),
    ]


def _outcome_of_all(evaluation: Evaluation) -> str:
    """Return the methods of several measurands' KCRVs, and the verdict on them all."""
    methods = [measurand.workings.method for measurand in _with_a_kcrv(evaluation)]
    naming = evaluation.naming
    if not methods:
        return f"No measurand has a {naming.reference_in_full}, since too few results qualify."
    if evaluation.measurands[0].has_own_references:
        return f"{_OWN_REFERENCES} {_verdict_on_all(evaluation)}".rstrip()
    titles = {method.name: f"{method.article} {method.title}" for method in methods}
    if lab := evaluation.measurands[0].workings.reference_lab:
        titles = {lab: f"the result of the reference laboratory {lab}"}
    text = f"Each {naming.reference_defined} is {' or '.join(titles.values())}."
    without_kcrv = [measurand for measurand in evaluation.measurands if not measurand.reference]
    if without_kcrv:
        names = named_or_counted(evaluation, without_kcrv)
        text += f" There is none for {names}, where too few results qualify."
    return f"{text} {_verdict_on_all(evaluation)}".rstrip()


def _conclusion(writer: Writer) -> Text:
    """Return the standard conclusion: the KCRV, who has degrees of equivalence, and the verdict."""
    evaluation = writer.evaluation
    with_kcrv = _with_a_kcrv(evaluation)
    name = writer.naming.reference
    if not with_kcrv and (lab := evaluation.measurands[0].workings.reference_lab):
        return f"No result of {lab} qualifies as the {name}, so there is no degree of equivalence."
    if not with_kcrv:
        of_any = " of any measurand" if writer.has_several_measurands else ""
        return (
            f"Fewer than two results qualify for a {name}{of_any}, so there is no reference "
            "value and no degree of equivalence with one."
        )

    opening: Text
    if evaluation.measurands[0].has_own_references:
        opening = _OWN_REFERENCES
        verdict = _verdict_on_all(evaluation)
    elif writer.has_several_measurands:
        if len(with_kcrv) < len(evaluation.measurands):
            opening = f"There is a {name} for {named_or_counted(evaluation, with_kcrv)}."
        else:
            opening = f"There is a {name} for each of the {counted(len(with_kcrv), 'measurand')}."
        verdict = _verdict_on_all(evaluation)
    else:
        measurand = evaluation.measurand
        # The subject of a circulation has its artefact and date, which here follow the figure.
        what = measurand.name if measurand.workings.reduction else writer.subject(measurand)
        subject: Text = [" for ", what] if measurand.name and what else ""
        kcrv = concise_kcrv(writer.comparison, measurand)
        opening = [f"The {name}", subject, " is ", kcrv, holds_for(measurand), "."]
        verdict = _verdict(evaluation, measurand)
    labs = laboratories(len({result.lab for result in _shown_results(with_kcrv)}))
    against = f" with the {name}" if writer.naming.has_parent and with_kcrv[0].reference else ""
    return [opening, f" Degrees of equivalence{against} are given for {labs}. {verdict}".rstrip()]


def _verdict(evaluation: Evaluation, measurand: MeasurandEvaluation) -> str:
    """Return what one measurand's degrees of equivalence show, with any reservation.

    A result is discrepant if |D| > U. A reservation is a reason why the others may still not agree:
    the results are inconsistent, or too few to tell.
    """
    discrepant = [result.lab for result in measurand.shown if result.equivalent is False]
    if not discrepant:
        return agreement_sentence(evaluation, measurand)
    how_many = how_many_exceed(len(discrepant), len(measurand.compared), with_whose(measurand))
    verdict = f"{how_many}: {listing(discrepant, _MOST_LABS_IN_A_VERDICT)}."
    if clause := reservation_clause(evaluation, measurand):
        verdict += f" {capitalised(clause)}."
    return verdict


def _verdict_on_all(evaluation: Evaluation) -> str:
    """Return the verdict on several measurands, in a length that does not grow with them.

    It counts the results with |D| > U. Then it gives any reservations, which are reasons why the
    other results may still not agree, with the measurands that each applies to.
    """
    measurands = _with_a_kcrv(evaluation)
    shown = _shown_results(measurands)
    discrepancies = Counter(result.lab for result in shown if result.equivalent is False)
    sentences = []
    if discrepancies:
        how_many = how_many_exceed(discrepancies.total(), len(shown), with_whose(measurands[0]))
        sentences.append(f"{how_many}: {_discrepant_labs(discrepancies)}.")
    elif shown:
        which = with_whose(measurands[0])
        sentences.append(f"Every degree of equivalence{which} is within its expanded uncertainty.")

    by_clause: dict[str, list[MeasurandEvaluation]] = {}
    for measurand in measurands:
        if clause := reservation_clause(evaluation, measurand):
            by_clause.setdefault(clause, []).append(measurand)
    for clause, concerned in by_clause.items():
        sentences.append(f"For {named_or_counted(evaluation, concerned)}, {clause}.")
    return " ".join(sentences)


def _discrepant_labs(discrepancies: Counter[str]) -> str:
    """Return which laboratories have |D| > U, and how often, where that is not obvious.

    `discrepancies` counts each laboratory's measurands with |D| > U. The text follows a sentence
    that gives their total, and is such as 'A and B' or '3 of A and 1 of B'.
    """
    lab_count = len(discrepancies)
    most = max(discrepancies.values())
    if lab_count > _MOST_LABS_IN_A_JOINT_VERDICT:
        return f"they belong to {laboratories(lab_count)}, and at most {most} to any one"
    counts_are_obvious = most == 1 or lab_count == 1  # The sentence has given the total.
    if counts_are_obvious:
        return listing(discrepancies)
    return listing(f"{count} of {lab}" for lab, count in discrepancies.most_common())

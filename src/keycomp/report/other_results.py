"""The results that were reported, and that the table of degrees of equivalence does not have.

A laboratory has one row in that table, so a result that failed could vanish behind a later one.
"""

from dataclasses import replace
from typing import NamedTuple

from keycomp.documents.blocks import Maths, Text
from keycomp.documents.scale import Scale
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate_measurand
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.model.selection import Candidate, Ground
from keycomp.report.phrases import laboratories
from keycomp.report.reasons import why_absent, why_not_shown
from keycomp.report.writer import Writer
from keycomp.rules.selection import is_expired
from keycomp.views.circulation import name_of
from keycomp.views.links import used_links

_MOST_LABS_IN_A_SUMMARY = 12


class Replaced(NamedTuple):
    """A result without a degree of equivalence, whose laboratory has one from another result."""

    result: Candidate
    compared: Result | None  # With the D and U that it would have, if they are known.

    @property
    def is_discrepant(self) -> bool:
        return self.compared is not None and self.compared.equivalent is False


def write_results_without_a_row(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Name the laboratories and the results that have no degree of equivalence, and say why."""
    labs_by_reason: dict[str, list[str]] = {}
    for lab, reason in why_absent(writer, measurand).items():
        labs_by_reason.setdefault(reason, []).append(lab)
    for reason, labs in labs_by_reason.items():
        writer.paragraph(f"No degree of equivalence is given for {listing(labs)}: {reason}.")

    scale = Scale.of(measurand.unit, writer.comparison.display)
    for replaced in replaced_results(writer, measurand):
        why = why_not_shown(writer, measurand, replaced.result)
        writer.paragraph(
            f"{_subject(writer, replaced.result)} has no degree of equivalence: {why}.",
            _deviation(replaced, measurand, scale),
        )


def _subject(writer: Writer, result: Candidate) -> str:
    """Return the words that tell a result from the one that stands in its place."""
    is_direct_beside_linked = writer.comparison.links and not result.link
    which = "The direct result" if is_direct_beside_linked else "A result"
    return f"{which} of {name_of(result)}"


def _deviation(replaced: Replaced, measurand: MeasurandEvaluation, scale: Scale) -> Text:
    """Return the sentence that compares a replaced result with the KCRV, if that can be done."""
    compared = replaced.compared
    if compared is None or compared.D is None:
        return ""
    D, U = map(scale.with_unit, scale.pair(compared.D, compared.U))
    verdict = "more than" if replaced.is_discrepant else "within"
    return [
        [f" It differs from {measurand.reference_name} by ", Maths("D = "), D],
        [f", which is {verdict} the expanded uncertainty ", Maths("U = "), U, "."],
    ]


def summary_sentences(writer: Writer) -> str:
    """Return what a verdict on the degrees of equivalence leaves out, after a space, or nothing.

    In an ongoing comparison it is the rule that results expire and are superseded. There only a
    laboratory's latest direct result is mentioned, and only if it is outside its U.
    """
    measurands = [one for one in writer.evaluation.measurands if one.has_equivalence]
    replaced = [one for measurand in measurands for one in replaced_results(writer, measurand)]
    where = ", for one measurand or more" if writer.has_several_measurands else ""
    text = ""
    if not writer.comparison.rules.are_of_sir:
        absent = [lab for measurand in measurands for lab in _absent(measurand)]
        shown = {result.lab for measurand in measurands for result in measurand.shown}
        if wholly := [lab for lab in absent if lab not in shown]:
            text += f" No degree of equivalence is given for {_named(wholly)}."
        if partly := [lab for lab in absent if lab in shown]:
            text += f" No degree of equivalence is given for {_named(partly)}{where}."
        if others := [one.result.lab for one in replaced if not one.is_discrepant]:
            text += f" A further result of {_each_of(others)} has no degree of equivalence{where}."
    if discrepant := [one.result.lab for one in replaced if one.is_discrepant]:
        text += (
            f" A result of {_each_of(discrepant)} that another has replaced differs from "
            f"{measurands[0].reference_name} by more than its expanded uncertainty{where}."
        )
    return text


def _named(labs: list[str]) -> str:
    names = list(dict.fromkeys(labs))
    return listing(names) if len(names) <= _MOST_LABS_IN_A_SUMMARY else laboratories(len(names))


def _each_of(labs: list[str]) -> str:
    return _named(labs) if len(set(labs)) == 1 else f"each of {_named(labs)}"


def _absent(measurand: MeasurandEvaluation) -> list[str]:
    """Return the laboratories that have reported a result, and have no degree of equivalence."""
    reported = {one.lab for one in measurand.workings.candidates if _was_reported(one)}
    return [lab for lab in measurand.absent if lab in reported]


def _was_reported(result: Candidate) -> bool:
    """Return whether there was a result by the date of the evaluation."""
    return not result.submission.is_blank and result.equivalence.ground is not Ground.TOO_LATE


def replaced_results(writer: Writer, measurand: MeasurandEvaluation) -> list[Replaced]:
    """Return the results that have given way to another, unless the report says so elsewhere.

    The tables of a link and of a circulation's measurements have a remark on each of theirs.
    """
    if not measurand.has_equivalence:
        return []
    candidates = measurand.workings.candidates
    shown_labs = {result.lab for result in measurand.shown}
    # A submission with a second value, for the KCRV, is shown all the same.
    shown_ids = {id(one.submission) for one in candidates if one.equivalence.used and not one.terms}
    printed_codes = {factor.link.code for factor in used_links(measurand)}
    results = [
        one
        for one in candidates
        if one.lab in shown_labs and _was_reported(one)
        if not (one.equivalence.used or id(one.submission) in shown_ids)
        if not (one.link and one.link.code in printed_codes)
        if one.equivalence.ground is not Ground.NOT_FITTED
    ]
    if writer.comparison.rules.are_of_sir:
        # The direct results are in order of date, so that a laboratory's latest is the one kept.
        latest = {one.lab: one.submission for one in writer.publishable(measurand) if not one.link}
        results = [
            one
            for one in results
            if latest.get(one.lab) is one.submission
            and not is_expired(writer.comparison, one.measured)
        ]
    compared = _compared(measurand) if results else {}
    if measurand.workings.links and any(_key(one) not in compared for one in results):
        compared = _compared_without_links(writer, measurand) | compared
    return [Replaced(one, compared.get(_key(one))) for one in results]


def _key(result: Candidate) -> tuple[int, bool]:
    """Return a key that is the same for one result in two evaluations of a comparison."""
    return id(result.submission), bool(result.terms)


def _compared(measurand: MeasurandEvaluation) -> dict[tuple[int, bool], Result]:
    """Return the evaluated results, which are those that are shown or are in the KCRV."""
    workings = measurand.workings
    keys = [
        _key(one)
        for one in workings.chosen
        if one.equivalence.used or workings.is_in_reference(one)
    ]
    return dict(zip(keys, measurand.results, strict=True))


def _compared_without_links(
    writer: Writer, measurand: MeasurandEvaluation
) -> dict[tuple[int, bool], Result]:
    """Return the direct results as they stand if no linked one takes their place.

    Linked results never enter the KCRV, so it is the same one that these are compared with.
    """
    options = replace(writer.evaluation.options, pairs=False)
    direct = replace(options.applied_to(writer.comparison), links=())
    try:
        evaluated, _findings = evaluate_measurand(
            direct, direct.measurand_named(measurand.name), writer.decisions, options
        )
    except InputError:  # A result that was never used may lack something, such as its u.
        return {}
    return _compared(evaluated)

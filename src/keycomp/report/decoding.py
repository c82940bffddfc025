"""The ways in which an anonymous draft's own figures may tell whose they are.

These warnings are for the pilot. They name laboratories, so no file may hold them.
"""

from collections import Counter
from collections.abc import Iterator

from keycomp.english import listing
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import significant

_MOST_NAMES = 12
_FEWEST_CODES = 3  # With fewer, each participant knows the other's.


def what_may_decode(evaluation: Evaluation) -> Iterator[str]:
    """Yield a warning for each way in which the figures themselves tell whose they are."""
    comparison = evaluation.comparison
    if comparison.releases or any(not release.anonymous for release in comparison.frozen):
        yield "Results that have been published or sent by name can be recognised by their values."
    elif comparison.links:
        yield "If a linked comparison is published, its results can be recognised by their values."
    if parent := comparison.parent:
        yield (
            f"The linking laboratories' uncertainties are published in {parent.code}, and may "
            "tell their codes."
        )
    yield from _from_earlier_drafts(evaluation)
    labs = {result.lab for measurand in evaluation.measurands for result in measurand.compared}
    if len(labs) < _FEWEST_CODES:
        yield "With fewer than three codes, every participant can tell whose each result is."
        return
    if comparison.circulation:
        yield "The pilot may be recognised by the smaller U that its repeated measurements give."
    reductions = (one.workings.reduction for one in evaluation.measurands)
    if any(reduction and reduction.has_drift for reduction in reductions):
        yield (
            "With a drift, U grows with the time from the middle of the circulation. Among "
            "laboratories with equal uncertainties, the schedule then tells who is who."
        )
    if any(map(_corrections_show_in_digits, evaluation.measurands)):
        yield (
            "D has more digits than were reported, so its last ones may tell who measured which "
            "standard, or when."
        )
    yield from _from_the_reference_value(evaluation)
    yield from _from_who_measured_what(evaluation)


def _from_earlier_drafts(evaluation: Evaluation) -> Iterator[str]:
    """Yield a warning if a code has come or gone since the last anonymous release."""
    comparison = evaluation.comparison
    drafts = [release for release in comparison.frozen if release.anonymous]
    if not drafts:
        return
    then = {
        (figures.name, comparison.current(result.lab))
        for figures in drafts[-1].figures
        for result in figures.results
        if result.shown
    }
    now = {(one.name, result.lab) for one in evaluation.measurands for result in one.shown}
    if labs := sorted({lab for _name, lab in then ^ now}):
        yield (
            f"Beside {drafts[-1].title}, a reader who knows who has joined or left can recognise "
            f"{listing(labs, _MOST_NAMES)}."
        )


def _corrections_show_in_digits(measurand: MeasurandEvaluation) -> bool:
    """Return whether a D is printed to places that come only from a circulation's corrections."""
    reduction = measurand.workings.reduction
    if reduction is None or not reduction.parameters:
        return False
    reported = [last_place(row.value) for row in reduction.rows if row.value is not None]
    printed = [last_place(significant(result.U)) for result in measurand.compared if result.U]
    return bool(printed) and min(printed) < min(reported)


def _from_the_reference_value(evaluation: Evaluation) -> Iterator[str]:
    """Yield what follows from comparing a consensus with the rows that are shown."""
    consensus = [one for one in evaluation.measurands if one.workings.method.is_consensus]
    results = [result for measurand in consensus for result in measurand.results]
    if any(result.shown and not result.in_reference for result in results):
        yield "The uncertainties can show a reader which results are not in the reference value."
    if hidden := [result.lab for result in results if result.in_reference and not result.shown]:
        yield (
            "A result that is in the reference value but has no row may be worked out from the "
            f"others. That concerns {listing(dict.fromkeys(hidden), _MOST_NAMES)}."
        )


def _from_who_measured_what(evaluation: Evaluation) -> Iterator[str]:
    """Yield what a reader can tell who knows which measurands each laboratory took part in."""
    measurands_by_lab: dict[str, tuple[str | None, ...]] = {}
    for measurand in evaluation.measurands:
        for result in measurand.compared:
            measurands_by_lab[result.lab] = (*measurands_by_lab.get(result.lab, ()), measurand.name)
    if pairs := [one.name or "" for one in evaluation.measurands if len(one.compared) == 2]:
        yield (
            f"Only two laboratories measured {listing(pairs, _MOST_NAMES)}, so each can tell the "
            "other's code."
        )
    lab_counts = Counter(measurands_by_lab.values())
    reader = "A reader who knows who measured which measurands"
    if alone := [lab for lab, measured in measurands_by_lab.items() if lab_counts[measured] == 1]:
        yield f"{reader} can recognise {listing(alone, _MOST_NAMES)}."
    if sum(count > 1 for count in lab_counts.values()) > 1:
        yield f"{reader} can sort the codes into groups."

"""Results that are far out of line with the rest, and the typing slips that would explain them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding, note, slip
from keycomp.model.results import Evaluation, MeasurandEvaluation, Workings
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.rounding import plain, significant
from keycomp.rules.decisions import Decisions
from keycomp.statistics.covariance import Mask
from keycomp.statistics.screen import FEWEST, Rest, screen

SLIP = "slip"
_IN_LINE = 2.5  # Standard uncertainties, within which a corrected value must come.
_MOST_HINTS = 50  # For one measurand.
_MOST_PLACES = 12  # By which a decimal point may have slipped.
_MOST_LABS_NAMED = 12

# A value is taken to be in the wrong unit if it is a power of ten from the median of the results.
_FEWEST_FOR_MEDIAN = 3
_NEAR_POWER_OF_TEN = 0.03  # In the decimal logarithm, which is 7 %.
_LARGEST_RELATIVE_U = 0.05  # A less precise value may be near a power of ten by chance.


class _Hint(NamedTuple):
    """A typing slip that would explain a result. The likeliest sorts first."""

    is_unlikely: bool  # The two digits that it swaps are not neighbours.
    distance: float  # Of the corrected result from the others, in standard uncertainties.
    description: str


def value_units(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that the SIR's values are activities, and that no result is off by a power of ten."""
    comparison = evaluation.comparison
    # The SIR, the BIPM's comparison of radionuclides, gives equivalent activities.
    expects_activity = comparison.nuclide and comparison.rules.are_of_sir
    for measurand in evaluation.measurands:
        is_activity = units.factor(measurand.unit, "Bq") is not None
        if expects_activity and not is_activity:
            cause = f"The values' unit, {measurand.unit or 'none'}, is not one of activity."
            yield note("unit", cause)
        yield from _powers_of_ten(measurand)


def _powers_of_ten(measurand: MeasurandEvaluation) -> Iterator[Finding]:
    """Find the results that differ from the median by a power of ten, as in a wrong unit."""
    workings = measurand.workings
    # Where artefacts circulate, an unused result may be for another artefact, of another size.
    # There only the results that are used or shown (`chosen`) are compared; elsewhere, all are.
    is_circulation = workings.reduction is not None
    comparable = workings.chosen if is_circulation else workings.candidates
    if measurand.has_own_references:  # Their values are differences, which lie around zero.
        return
    nonzero = [(result, float(result.value)) for result in comparable if result.value]
    if len(nonzero) < _FEWEST_FOR_MEDIAN:
        return
    median = sorted(value for _, value in nonzero)[len(nonzero) // 2]
    for result, value in nonzero:
        logarithm = math.log10(abs(value / median))
        power = round(logarithm)
        is_precise = float(result.u or 0) < _LARGEST_RELATIVE_U * abs(value)
        if power != 0 and abs(logarithm - power) < _NEAR_POWER_OF_TEN and is_precise:
            finding = slip(
                "unit",
                f"{result.label} is 1e{power} times the other results.",
                "Check its unit and its decimal mark.",
                lab=result.lab,
            )
            yield replace(finding, measurand=measurand.name)


def slips(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the results that are out of line with the majority, or that contradict each other."""
    # Each result that is used or shown is one test. The more there are, the stricter the limit must
    # be to keep false alarms rare.
    tests = sum(len(measurand.workings.chosen) for measurand in evaluation.measurands)
    for measurand in evaluation.measurands:
        for finding in _slips_of(evaluation, measurand.workings, tests):
            yield replace(finding, measurand=measurand.name)


def _slips_of(evaluation: Evaluation, workings: Workings, tests: int) -> Iterator[Finding]:
    """Find one measurand's results that are out of line, or that contradict each other.

    Where a typing slip would explain a result, the finding suggests it. `tests` is the number of
    results in all the measurands, which the screen needs to limit its false alarms.
    """
    results = workings.chosen
    pool = _comparison_pool(results)
    if pool.sum() < FEWEST:
        return
    screened = screen(workings.sample, pool, tests)
    rest = screened.rest  # The results that agree, and each result's distance from their mean.
    for rank, index in enumerate(screened.discrepant):
        distance = plain(significant(float(rest.normalized_error[index]), 2))
        cause = (
            f"{results[index].label} is out of line: it lies {distance} standard uncertainties "
            f"from the mean of the {rest.kept.sum()} results that belong together."
        )
        if rest.tau > 0:
            cause += " That uncertainty includes their dark uncertainty."
        if rank < _MOST_HINTS and (hint := _likeliest_hint(workings, rest, index)):
            cause += f" {hint.description} would bring it into line."
        yield _finding(evaluation, [results[index]], cause)
    if disputed := [results[index] for index in screened.disputed]:
        labels = listing((result.label for result in disputed), _MOST_LABS_NAMED)
        cause = (
            f"The results of {labels} contradict each other, and no majority says which are off."
        )
        yield _finding(evaluation, disputed, cause)


def _comparison_pool(results: Sequence[Candidate]) -> Mask:
    """Select the results that the others are compared with, one for each submission.

    Linked results share any slip in their link, so they are taken only if the direct ones are
    too few.
    """
    # If several results come from one submission, the last of them stands for it.
    index_by_submission = {id(result.submission): index for index, result in enumerate(results)}
    pool = np.zeros(len(results), dtype=bool)
    pool[list(index_by_submission.values())] = True
    direct = pool & np.array([result.link is None for result in results], dtype=bool)
    return direct if direct.sum() >= FEWEST else pool


def _finding(evaluation: Evaluation, results: list[Candidate], cause: str) -> Finding:
    """Return a fault about the results, or only a note if they were published or are excluded.

    In those cases the values have been looked at already, or cannot harm the KCRV.
    """
    from keycomp.audit.published import was_published

    lab = results[0].lab if len(results) == 1 else None
    if all(was_published(evaluation, result) for result in results):
        return note(SLIP, f"{cause} The published figures are reproduced as it stands.", lab=lab)
    decisions = Decisions(evaluation.comparison)
    if all(_is_excluded(result, decisions) for result in results):
        cause += " A decision already keeps it out of the reference value."
        return note(SLIP, cause, lab=lab)
    return slip(SLIP, cause, "Check it against its source.", lab=lab)


def _is_excluded(result: Candidate, decisions: Decisions) -> bool:
    return not result.reference.used and Action.EXCLUDE in decisions.on(result.submission)


def _likeliest_hint(workings: Workings, rest: Rest, index: int) -> _Hint | None:
    """Return the likeliest slip that would bring a result into line, if there is one."""
    in_line = (hint for hint in _hints(workings, rest, index) if hint.distance <= _IN_LINE)
    return min(in_line, default=None)


def _hints(workings: Workings, rest: Rest, index: int) -> Iterator[_Hint]:
    """Yield every possible slip in any one of the numbers that a result was made from.

    The result is `workings.chosen[index]`, and `rest` describes the results that agree. Each hint
    undoes a swap of two digits or a shift of the decimal point, and says how far from the rest the
    result would then lie. There are none if the effect of a typed number cannot be worked out.
    """
    result = workings.chosen[index]
    value = result.value or Decimal(0)
    value_is_stated = bool(result.why_stated)  # It is then not the mean of its rows.
    numbers = (
        [value] if value_is_stated else [row.value for row in result.measurements if row.value]
    )
    total = sum(numbers, Decimal(0))
    # `reduction` is the fit to all the measurements of a circulating artefact.
    is_fitted_in_circulation = workings.reduction and not result.link
    if not total or is_fitted_in_circulation:  # Its value is then not in proportion to `total`.
        return
    # What the result's link adds to it: 0 for a direct result, or a link by a factor.
    offset = next((f.offset for f in workings.links if f.link is result.link), None) or Decimal(0)
    if result.own_reference:
        offset -= result.own_reference.value
    if offset and value_is_stated:  # The value is no longer the number that was typed.
        return
    u = float(workings.sample.u[index])
    u_d = float(rest.u_d[index])  # The uncertainty of its deviation from the rest's mean.
    usual_u = float(np.median(workings.sample.u[rest.kept]))

    def deviation(typed: Decimal, meant: Decimal) -> float:
        """Return how far the result would lie from the others, had `meant` been typed."""
        # The result is offset + sensitivity * (the sum of the typed numbers). The sensitivity is
        # 1/n for a mean of n ampoules, times the factor of any link.
        sensitivity = (value - offset) / total
        # `rest.mean` is counted from `origin`, so the corrected value must be too.
        corrected = value - workings.origin + (meant - typed) * sensitivity
        return abs(float(corrected) - rest.mean)

    for typed in numbers:
        for meant, are_neighbours in _digit_swaps(typed):
            yield _Hint(
                is_unlikely=not are_neighbours,
                distance=deviation(typed, meant) / u_d,
                description=f"Two digits may be swapped: {meant:f} in place of {typed:f}",
            )
        for meant, places in _decimal_shifts(typed):
            yield _Hint(
                is_unlikely=False,
                distance=deviation(typed, meant) / _u_d_after_shift(u_d, u, usual_u, places),
                description=f"Its decimal point may have slipped: {meant:f} in place of {typed:f}",
            )


def _u_d_after_shift(u_d: float, u: float, usual_u: float, places: int) -> float:
    """Return the uncertainty of a result's deviation once its decimal point has been moved.

    Its u is taken to have slipped too, if moving that makes it more like the others'.
    """
    shifted_u = u * 10.0**places
    u_slipped_too = abs(math.log(shifted_u / usual_u)) < abs(math.log(u / usual_u))
    if u_slipped_too:
        # In the deviation's variance, the result's own part u² gives way to the shifted one.
        return math.sqrt(max(u_d**2 - u**2, 0.0) + shifted_u**2)
    return u_d


def _digit_swaps(number: Decimal) -> Iterator[tuple[Decimal, bool]]:
    """Yield the number with each two digits exchanged, and whether the two are neighbours.

    These are what may have been meant: 12.3 gives 21.3 and 13.2 (neighbours), and 32.1 (not).
    """
    text = f"{number:f}"
    positions = [position for position, character in enumerate(text) if character.isdigit()]
    for first, second in combinations(range(len(positions)), 2):
        i, j = positions[first], positions[second]
        if text[i] != text[j]:
            swapped = list(text)
            swapped[i], swapped[j] = text[j], text[i]
            yield Decimal("".join(swapped)), second == first + 1


def _decimal_shifts(number: Decimal) -> Iterator[tuple[Decimal, int]]:
    """Yield the number with its decimal point moved, and by how many places to the right."""
    for places in range(-_MOST_PLACES, _MOST_PLACES + 1):
        if places != 0 and number != 0:
            yield number.scaleb(places), places


def without_false_outliers(evaluation: Evaluation, findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings, with one note in place of the outliers that a slip has caused.

    A slip drags the KCRV, so that the published outlier tests propose sound results too.
    """
    labs_with_slips: dict[str | None, set[str]] = defaultdict(set)  # By measurand.
    for finding in findings:
        if finding.check == SLIP and finding.lab:
            labs_with_slips[finding.measurand].add(finding.lab)
    faulty = {(f.measurand, f.lab) for f in findings if f.check == SLIP and f.severity == "fault"}
    dragged = {  # The measurands with a slip inside the KCRV.
        measurand.name
        for measurand in evaluation.measurands
        if measurand.name in labs_with_slips
        and any(r.in_reference and (measurand.name, r.lab) in faulty for r in measurand.results)
    }
    kept = []
    false_outliers: Counter[str | None] = Counter()
    for finding in findings:
        is_proposal = finding.check == "outlier" and finding.lab and finding.measurand in dragged
        if is_proposal and finding.lab not in labs_with_slips[finding.measurand]:
            false_outliers[finding.measurand] += 1
        else:
            kept.append(finding)
    for name, count in false_outliers.items():
        labs = listing(sorted(labs_with_slips[name]), _MOST_LABS_NAMED)
        cause = (
            f"The outlier test also proposes {count} of the results that belong together. It "
            f"measures from a reference value that is drawn towards {labs}, far from the rest."
        )
        kept.append(replace(note("outlier", cause), measurand=name))
    return kept

"""Results that are far out of line with the rest, and the typing slips that would explain them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding, note, slip
from keycomp.model.results import Evaluation, MeasurandEvaluation, Workings
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure
from keycomp.quantities.rounding import plain, significant
from keycomp.rules.decisions import Decisions
from keycomp.statistics.covariance import Mask
from keycomp.statistics.screen import FEWEST, LIMIT, Rest, Screening, screen

SLIP = "slip"
_IN_LINE = 2.5  # Standard uncertainties, within which a corrected value must come.
# In standard uncertainties. A row whose laboratory passes the screen is named only beyond this.
_UNMISTAKABLE = 10.0
_MOST_HINTS = 50  # For one measurand.
_MOST_PLACES = 12  # By which a decimal point may have slipped.
_MOST_LABS_NAMED = 12

# A value is taken to be in the wrong unit if it is a power of ten from the median of the results.
_FEWEST_FOR_MEDIAN = 3
_NEAR_POWER_OF_TEN = 0.03  # In the decimal logarithm, which is 7 %.
_LARGEST_RELATIVE_U = 0.05  # A less precise value may be near a power of ten by chance.


class Reach(IntEnum):
    """What a finding is about. A slip of one kind can put those of the later kinds out of line."""

    FITTED_ROW = 0
    DIRECT_RESULT = 1
    LINKED_ROW = 2
    LINKED_RESULT = 3


class Change(NamedTuple):
    """A row of the record, and the same row with the figure that would be in line."""

    typed: Measurement
    in_line: Measurement


class Suspect(NamedTuple):
    """A finding of the screen, with the changes that would end it."""

    finding: Finding
    reach: Reach
    changes: tuple[Change, ...] = ()  # There are none for a value that a decision states.
    # Whether they undo a typing slip. If not, they only put in what the other results give.
    has_likely_figure: bool = False


class _Hint(NamedTuple):
    """A typing slip that would explain a result."""

    is_unlikely: bool  # The two digits that it swaps are not neighbours.
    distance: float  # Of the corrected result from the others, in standard uncertainties.
    description: str
    change: Change | None  # None for a value that a decision states.


class _Distance(NamedTuple):
    """How far a result lies from what the others give, and how a typed figure moves it."""

    deviation: Decimal
    sensitivity: Decimal  # Of the result to the typed figure.
    u_d: float  # Of the deviation.
    u: float  # Of the result.
    usual_u: float  # Of the others.


def value_units(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that the SIR's values are activities, and that no result is off by a power of ten."""
    comparison = evaluation.comparison
    # The SIR, the BIPM's comparison of radionuclides, gives equivalent activities.
    expects_activity = comparison.nuclide and comparison.rules.are_of_sir
    for measurand in evaluation.measurands:
        is_activity = units.factor(measurand.unit, "Bq") is not None
        if expects_activity and not is_activity:
            cause = f"The values' unit, {measurand.unit or 'none'}, is not one of activity."
            name = measurand.name if len(evaluation.measurands) > 1 else None
            yield replace(note("unit", cause), measurand=name)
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
    return (suspect.finding for suspect in suspects(evaluation))


def suspects(evaluation: Evaluation) -> Iterator[Suspect]:
    """Yield the findings of `slips`, each with the changes that would end it."""
    # Each result that is used or shown is one test. The more there are, the stricter the limit must
    # be to keep false alarms rare.
    tests = sum(len(measurand.workings.chosen) for measurand in evaluation.measurands)
    for measurand in evaluation.measurands:
        for suspect in _suspects_of(evaluation, measurand, tests):
            yield suspect._replace(finding=replace(suspect.finding, measurand=measurand.name))


def _suspects_of(
    evaluation: Evaluation, measurand: MeasurandEvaluation, tests: int
) -> Iterator[Suspect]:
    """Find one measurand's rows and results that are out of line, or that contradict each other.

    `tests` is the number of results in all the measurands, which the screen needs to limit its
    false alarms.
    """
    workings = measurand.workings
    results = workings.chosen
    pool = _comparison_pool(results)
    if pool.sum() < FEWEST:
        yield from _suspect_rows(evaluation, measurand, out_of_line=set())
        return
    screened = screen(workings.sample, pool, tests)
    out_of_line = {results[index].lab for index in (*screened.discrepant, *screened.disputed)}
    rows = list(_suspect_rows(evaluation, measurand, out_of_line))
    yield from rows
    named = {row.finding.lab for row in rows}
    for rank, index in enumerate(screened.discrepant):
        if results[index].lab not in named:
            yield _suspect_result(evaluation, workings, screened, index, rank < _MOST_HINTS)
    if disputed := [results[index] for index in screened.disputed]:
        labels = listing((result.label for result in disputed), _MOST_LABS_NAMED)
        cause = (
            f"The results of {labels} contradict each other, and no majority says which are off."
        )
        yield Suspect(_finding(evaluation, disputed, cause), Reach.DIRECT_RESULT)


def _suspect_result(
    evaluation: Evaluation, workings: Workings, screened: Screening, index: int, seeks_hint: bool
) -> Suspect:
    """Describe `workings.chosen[index]`, which is out of line, with any slip that explains it."""
    result = workings.chosen[index]
    rest = screened.rest  # The results that agree, and each result's distance from their mean.
    distance = plain(significant(float(rest.normalized_error[index]), 2))
    cause = (
        f"{result.label} is out of line: it lies {distance} standard uncertainties "
        f"from the mean of the {rest.kept.sum()} results that belong together."
    )
    if rest.tau > 0:
        cause += " That uncertainty includes their dark uncertainty."
    # `rest.mean` is counted from `origin`, so the value must be too.
    deviation = (result.value or 0) - workings.origin - as_figure(rest.mean)
    hint = _likeliest(_hints_for_result(workings, rest, index, deviation)) if seeks_hint else None
    changes: tuple[Change, ...]
    if hint:
        cause += f" {hint.description} would bring it into line."
        changes = (hint.change,) if hint.change else ()
    else:
        changes = _moved_into_line(workings, result, deviation)
    reach = Reach.LINKED_RESULT if result.link else Reach.DIRECT_RESULT
    return Suspect(_finding(evaluation, [result], cause), reach, changes, hint is not None)


def _moved_into_line(
    workings: Workings, result: Candidate, deviation: Decimal
) -> tuple[Change, ...]:
    """Return the changes that move all of a result's rows alike, until it has no deviation."""
    if result.why_stated:  # Its value does not come from its rows.
        return ()
    link = next((factor for factor in workings.links if factor.link is result.link), None)
    reduction = link.reduction if link else workings.reduction
    rows = result.measurements
    if reduction:
        rows = tuple(row.measurements[0] for row in reduction.rows if row.lab == result.lab)
    step = deviation / link.value if link else deviation
    with_values = ((row, row.value) for row in rows if row.value is not None)
    return tuple(Change(row, replace(row, value=value - step)) for row, value in with_values)


def _suspect_rows(
    evaluation: Evaluation, measurand: MeasurandEvaluation, out_of_line: set[str]
) -> Iterator[Suspect]:
    """Find the single rows that are out of line in a circulation, or in a linked one.

    A fit spreads a slip in one row over the results of many laboratories. The rows are searched
    only if the screen has found the laboratories `out_of_line`, or if the repeats fail their test.
    So the search names a cause, and raises no alarm of its own.
    """
    workings = measurand.workings
    for reduction in filter(None, (workings.reduction, *(f.reduction for f in workings.links))):
        repeats = reduction.solution.repeats
        if not out_of_line and (repeats is None or repeats.consistent):
            continue
        from keycomp.audit.gross_rows import gross_rows

        usual_u = float(np.median([float(row.u or 0) for row in reduction.rows]))
        for row, deviation, u_d, scale in gross_rows(evaluation, measurand.name, reduction):
            if row.lab in out_of_line or abs(deviation) > _UNMISTAKABLE * u_d:
                distance = _Distance(as_figure(deviation), scale, u_d, float(row.u or 0), usual_u)
                result = next(one for one in reduction.results if one.lab == row.lab)
                yield _suspect_row(evaluation, row, result, distance)


def _suspect_row(
    evaluation: Evaluation, row: Candidate, result: Candidate, distance: _Distance
) -> Suspect:
    """Describe a circulation's row that is out of line. `result` is that of its laboratory."""
    (typed,) = row.measurements
    value = typed.value or Decimal(0)
    label = f"{row.label} on {row.artefact}" if row.artefact else row.label
    size = plain(significant(abs(float(distance.deviation)) / distance.u_d, 2))
    cause = (
        f"{label} is out of line: it lies {size} standard uncertainties from what the other rows "
        "give."
    )
    # A swap of digits fits by chance far more easily than a power of ten, so it must fit better.
    hint = _likeliest(_swaps(value, typed, distance))
    hint = _likeliest(_shifts(value, typed, distance), limit=LIMIT) or hint
    change = Change(typed, replace(typed, value=value - distance.deviation / distance.sensitivity))
    if hint and hint.change:
        cause += f" {hint.description} would bring it into line."
        change = hint.change
    finding = replace(_finding(evaluation, [result], cause), place=typed.origin)
    reach = Reach.LINKED_ROW if row.link else Reach.FITTED_ROW
    return Suspect(finding, reach, (change,), hint is not None)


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


def _likeliest(hints: Iterable[_Hint], limit: float = _IN_LINE) -> _Hint | None:
    """Return the likeliest of the slips whose correction would come within the limit, if any."""
    in_line = (hint for hint in hints if hint.distance <= limit)
    return min(
        in_line, key=lambda hint: (hint.is_unlikely, hint.distance, hint.description), default=None
    )


def _hints_for_result(
    workings: Workings, rest: Rest, index: int, deviation: Decimal
) -> Iterator[_Hint]:
    """Yield every possible slip in any one of the numbers that a result was made from.

    The result is `workings.chosen[index]`, and lies `deviation` from the `rest`, which agree. There
    are no hints if the effect of a typed number cannot be worked out.
    """
    result = workings.chosen[index]
    value = result.value or Decimal(0)
    value_is_stated = bool(result.why_stated)  # It is then not the mean of its rows.
    numbers: list[tuple[Decimal, Measurement | None]] = [(value, None)]
    if not value_is_stated:
        numbers = [(row.value, row) for row in result.measurements if row.value]
    total = sum((number for number, _ in numbers), Decimal(0))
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
    distance = _Distance(
        deviation,
        # The result is offset + sensitivity * (the sum of the typed numbers). The sensitivity is
        # 1/n for a mean of n ampoules, times the factor of any link.
        sensitivity=(value - offset) / total,
        u_d=float(rest.u_d[index]),
        u=float(workings.sample.u[index]),
        usual_u=float(np.median(workings.sample.u[rest.kept])),
    )
    for typed, row in numbers:
        yield from _swaps(typed, row, distance)
        yield from _shifts(typed, row, distance)


def _swaps(typed: Decimal, row: Measurement | None, distance: _Distance) -> Iterator[_Hint]:
    """Yield a hint for each swap of two digits in a number, which is the value of `row`."""
    for meant, are_neighbours in _digit_swaps(typed):
        yield _Hint(
            is_unlikely=not are_neighbours,
            distance=_deviation_with(meant - typed, distance) / distance.u_d,
            description=f"Two digits may be swapped: {meant:f} in place of {typed:f}",
            change=Change(row, replace(row, value=meant)) if row else None,
        )


def _shifts(typed: Decimal, row: Measurement | None, distance: _Distance) -> Iterator[_Hint]:
    """Yield a hint for each shift of the decimal point in a number, which is the value of `row`.

    Its u is taken to have slipped too, if moving that makes it more like the others'.
    """
    u, u_d = distance.u, distance.u_d
    for meant, places in _decimal_shifts(typed):
        if 0 < abs(meant) < distance.usual_u / 10 <= abs(typed) and places < -1:
            continue  # Any shift that is large enough would fit beside results near zero.
        shifted_u = u * 10.0**places
        u_slipped_too = abs(math.log(shifted_u / distance.usual_u)) < abs(
            math.log(u / distance.usual_u)
        )
        places_of_u = places if u_slipped_too else 0
        # In the deviation's variance, the result's own part u² gives way to the shifted one.
        u_after = math.sqrt(max(u_d**2 - u**2, 0.0) + shifted_u**2) if u_slipped_too else u_d
        yield _Hint(
            is_unlikely=False,
            distance=_deviation_with(meant - typed, distance) / u_after,
            description=f"Its decimal point may have slipped: {meant:f} in place of {typed:f}",
            change=Change(row, _shifted(row, meant, places_of_u)) if row else None,
        )


def _deviation_with(step: Decimal, distance: _Distance) -> float:
    """Return how far the result would lie from the others, were the typed number larger by this."""
    return abs(float(distance.deviation + step * distance.sensitivity))


def _shifted(row: Measurement, value: Decimal, places_of_u: int) -> Measurement:
    """Return the row with this value, and with the decimal point of its u and u_sys moved."""
    u_sys = row.details.u_sys
    details = replace(row.details, u_sys=u_sys and u_sys.scaleb(places_of_u))
    return replace(row, value=value, u=row.u and row.u.scaleb(places_of_u), details=details)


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


def with_causes_alone(
    evaluation: Evaluation,
    findings: list[Finding],
    findings_of: Callable[[Evaluation], list[Finding]],
) -> list[Finding]:
    """Return the findings, among which a slip is one fault and what follows from it is none.

    `findings_of` runs the checks that gave them on another evaluation.
    """
    if not any(is_slip(finding) for finding in findings):
        return findings
    from keycomp.audit.consequences import without_consequences

    return without_consequences(evaluation, findings, findings_of)


def is_slip(finding: Finding) -> bool:
    """Return whether the screen blames one laboratory, whose result has not been dealt with."""
    return finding.check == SLIP and finding.severity == "fault" and finding.lab is not None

"""The link upwards: a regional comparison, stated as a link of its parent.

The link is then made by the same code as any other, so both ways of stating it give one set of
figures. A *linking laboratory* took part in both comparisons.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from keycomp.model.comparison import (
    OFFSET,
    Action,
    Comparison,
    Correlation,
    Decision,
    Display,
    Laboratory,
    Link,
    Parent,
)
from keycomp.model.results import Workings
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details, Measurand, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size
from keycomp.rules.decisions import Decisions

_WITHOUT_A_CODE = "this comparison"
_ANY_YEAR = 2000  # For a link between tables without dates, where the year decides nothing.


def counterpart(comparison: Comparison, measurand: Measurand) -> Measurand | None:
    """Return the parent's measurand that this one is linked to: by its name, or as the only one."""
    parent = comparison.parent
    assert parent is not None
    of_parent = parent.comparison.measurands
    if len(of_parent) == len(comparison.measurands) == 1:
        return of_parent[0]
    name = parent.measurands.get(measurand.name or "", measurand.name)
    return next((other for other in of_parent if other.name == name), None)


def regional_results(workings: Workings) -> dict[str, Candidate]:
    """Return each laboratory's one result: the one that is shown, or else the one that counts."""
    shown_last = sorted(workings.candidates, key=lambda one: one.equivalence.used)
    usable = (one for one in shown_last if one.equivalence.used or one.reference.used)
    return {result.lab: result for result in usable if result.link is None}


def seen_from_parent(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    through: Sequence[str],
    *,
    correlations_reach_parent: bool,
) -> Comparison:
    """Return the parent with one measurand, and with this comparison as its only link.

    `workings` are those of the regional evaluation, whose rules and decisions have already chosen
    the results. `through` are the linking laboratories that have a result on both sides.
    """
    parent = comparison.parent
    target = counterpart(comparison, measurand)
    assert parent is not None
    assert target is not None
    whole = parent.comparison
    target = _as_of_its_date(whole, target)
    if takes_regional_unit(parent, measurand, target):
        target = replace(target, unit=measurand.unit)
    link = _as_link(comparison, measurand, workings, through, target)
    regional_labs = {submission.lab for submission in link.results}
    labs = laboratories_of_both(comparison)
    joined = replace(
        whole,
        measurands=(target,),
        links=(link,),
        labs=labs,
        as_of=None,
        display=_display(comparison, measurand, target),
        rules=replace(whole.rules, shown_for_years=None),
    )
    shown_by_link = regional_labs - set(through)
    return replace(
        joined,
        decisions=(
            *_decisions_of_parent(whole, target, joined, shown_by_link),
            *_excluded_visits(workings, link),
        ),
        correlations=(
            *whole.correlations,
            *_correlations(comparison, measurand, link, may_reach=correlations_reach_parent),
        ),
    )


def takes_regional_unit(parent: Parent, measurand: Measurand, target: Measurand) -> bool:
    """Return whether a parent's table has no unit, where an offset needs that of the results."""
    has_dimension = measurand.unit is not None and not units.size_as_number(measurand.unit)
    is_bare_table = target.unit is None and parent.source != Parent.RECORD
    return parent.kind == OFFSET and has_dimension and is_bare_table


def _display(comparison: Comparison, measurand: Measurand, target: Measurand) -> Display:
    """Return how the figures against the parent are shown: as its own record says, if it does.

    This comparison's display serves only on one scale with the parent. Under a ratio the scales
    differ, and the parent's D may be relative, unless all the values are pure numbers.
    """
    parent = comparison.parent
    assert parent is not None
    is_one_scale = parent.kind == OFFSET or not (measurand.unit or target.unit)
    own = parent.comparison.display
    return comparison.display if is_one_scale and not own.unit else own


def laboratories_of_both(comparison: Comparison) -> Mapping[str, Laboratory]:
    """Return the parent's laboratories, under this comparison's acronyms where they have others.

    Whether one of this comparison's laboratories is shown is for this comparison to say.
    """
    assert comparison.parent is not None
    whole = comparison.parent.comparison
    labs = dict(whole.labs)
    for acronym in comparison.entrants:
        own = comparison.labs.get(acronym, Laboratory())
        names = {whole.current(name) for name in (acronym, *own.formerly)}
        earlier = [old for name in names for old in labs.pop(name, Laboratory()).formerly]
        labs[acronym] = Laboratory(formerly=tuple(sorted({*names, *earlier} - {acronym})))
    return labs


def _as_of_its_date(parent: Comparison, measurand: Measurand) -> Measurand:
    """Return the parent's measurand without what came after its own `as_of`."""
    kept = []
    for submission in measurand.submissions:
        rows = tuple(
            row
            for row in submission.measurements
            if not parent.is_too_late(row.details.when(submission.measured))
        )
        if len(rows) == len(submission.measurements):
            kept.append(submission)
        elif rows:
            kept.append(replace(submission, measurements=rows))
    return replace(measurand, submissions=tuple(kept))


def _decisions_of_parent(
    parent: Comparison, target: Measurand, joined: Comparison, shown_by_link: set[str]
) -> Iterator[Decision]:
    """Yield the parent's decisions on its direct results for this measurand.

    None may choose a direct result to be shown for a laboratory whose linked one is wanted.
    """
    if not parent.decisions:
        return
    decisions = Decisions(parent)
    whole_measurand = next(one for one in parent.measurands if one.name == target.name)
    in_time = [one for one in whole_measurand.submissions if not parent.is_too_late(one.measured)]
    for decision in parent.decisions:
        chooses_shown = decision.action in (Action.SHOW, Action.USE_FOR_EQUIVALENCE)
        is_overridden = chooses_shown and joined.current(decision.lab) in shown_by_link
        if decisions.subjects(decision, in_time) and not is_overridden:
            yield replace(decision, comparison=None, measurand=None)


# The regional results as a linked table


def _as_link(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    through: Sequence[str],
    target: Measurand,
) -> Link:
    """Return this comparison's results as the link that the parent's record would state."""
    parent = comparison.parent
    assert parent is not None
    if workings.reduction:
        results = _fitted_rows(workings.reduction.rows)
    else:
        results = tuple(map(_as_one_row, regional_results(workings).values()))
    return Link(
        code=comparison.code or _WITHOUT_A_CODE,
        year=parent.year or _year_of_link(comparison, results, through),
        unit=_unit_for_link(comparison, measurand, target),
        results=results,
        through=tuple(through),
        measured={comparison.current(lab): date for lab, date in parent.measured.items()},
        origin=parent.origin,
        kind=parent.kind,
        circulation=comparison.circulation,
        u_transfer=comparison.u_transfer,
        is_upward=True,
    )


def _year_of_link(
    comparison: Comparison, results: Sequence[Submission], through: Sequence[str]
) -> int:
    """Return the year in which the linking laboratories last measured this measurand here.

    It chooses among their submissions in the parent, so nobody else's date may move it. Only if
    they have no date do the others' serve, and failing those the parent's latest.
    """
    assert comparison.parent is not None
    linking = [one for one in results if comparison.current(one.lab) in through]
    for submissions in (linking, results):
        if years := [one.measured.year for one in submissions if one.measured]:
            return max(years)
    latest = comparison.parent.comparison.date
    return latest.year if latest else _ANY_YEAR


def _unit_for_link(comparison: Comparison, measurand: Measurand, target: Measurand) -> str | None:
    """Return the unit of the regional values. None stands for that of the parent's.

    Values without a unit are pure numbers if they are displayed as ratios, or linked by one. Beside
    a parent in mGy/Gy they are in Gy/Gy.
    """
    assert comparison.parent is not None
    is_ratio = comparison.parent.kind != OFFSET
    are_pure_numbers = measurand.unit is None and (
        is_ratio or units.size_as_number(comparison.display.unit)
    )
    if are_pure_numbers and units.size_as_number(target.unit):
        _, slash, denominator = (target.unit or "").partition("/")
        return f"{denominator}/{denominator}" if slash else "1"
    return measurand.unit


def _as_one_row(result: Candidate) -> Submission:
    """Return a chosen result as the one row that would give it, without any u_transfer."""
    own = result.own_reference
    first = result.measurements[0]
    details = Details(
        u_sys=result.u_sys,
        reference_value=own.value if own else None,
        u_reference=own.u if own else None,
    )
    dof = min((row.dof for row in result.measurements if row.dof), default=None)
    row = Measurement(result.as_measured.value, result.own_u, dof, details, first.origin)
    return Submission(result.lab, result.measured, (row,))


def _fitted_rows(rows: Sequence[Candidate]) -> tuple[Submission, ...]:
    """Return the rows of a circulation's fit, each as a submission that nothing stands against."""
    return tuple(Submission(row.lab, row.measured, row.measurements) for row in rows)


def _excluded_visits(workings: Workings, link: Link) -> Iterator[Decision]:
    """Yield the exclusions that keep a laboratory's only, faulty visit out of the fitted drift."""
    labs = workings.reduction.only_corrected if workings.reduction else ()
    visits = {(one.lab, one.measured) for one in link.results if one.lab in labs}
    for lab, date in visits:
        yield Decision(lab, Action.EXCLUDE, date, comparison=link.code)


def _correlations(
    comparison: Comparison, measurand: Measurand, link: Link, *, may_reach: bool
) -> Iterator[Correlation]:
    """Yield this comparison's correlations, each with whether it reaches the parent's results too.

    None does if only D and U are known. Under a ratio, an absolute source has no known size there.
    """
    assert comparison.parent is not None
    may_reach = may_reach and comparison.parent.source != Parent.PUBLISHED
    for correlation in comparison.correlations:
        if correlation.is_half_life or correlation.measurand not in (None, measurand.name):
            continue
        u = correlation.u
        is_absolute = u is not None and not relative_size(u.unit, measurand.unit)
        yield replace(
            correlation,
            labs=tuple(map(comparison.current, correlation.labs)),
            measured={comparison.current(lab): day for lab, day in correlation.measured.items()},
            measurand=None,
            stated_in=link.code,
            reaches_direct=may_reach and (link.kind == OFFSET or not is_absolute),
        )

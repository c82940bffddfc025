"""Why a record gives other figures with a result saved than it gave with that result tried.

A trial sets aside some of what the record says of a laboratory: see `what_if.with_result`. Here
each such difference is a *step* from the saved record back to the trial. All the steps together
give the trial's figures. The causes are the steps that are needed for that, and any that
changes the figures by itself.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple, TypeVar

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.model.comparison import Comparison, Correlation, Decision, Link
from keycomp.model.options import Options
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Submission
from keycomp.studies.changes import same_figures

T = TypeVar("T")

_MOST_PAIRED = 200  # With more laboratories, the pairs would make every step slow.


class Aspect(Enum):
    """A way in which a saved submission can differ from the tried one."""

    DATE = auto()
    NOT_PRIMARY = auto()
    CELLS = auto()  # Such as the u_sys that a trial takes from the row which it replaces.
    EARLIER_RESULTS = auto()  # They stay in the record, where the trial took their place.


class NewResult(NamedTuple):
    """One aspect of the new submission, with that submission as it was tried and as it is saved."""

    aspect: Aspect
    tried: Submission
    saved: Submission


Cause = Decision | Correlation | Link | NewResult


class Causes(NamedTuple):
    """What makes the saved record's figures differ from the trial's."""

    found: list[Cause]
    are_all: bool  # Whether the trial's figures come back without them.


class _Step(NamedTuple):
    cause: Cause
    undo: Callable[[Comparison], Comparison]


def causes_of_difference(record: Comparison, tried: Comparison, saved: Comparison) -> Causes:
    """Find what in `saved` makes its figures differ from those of `tried`.

    Both are `record` with one change.
    """
    steps = [*_steps_in_settings(tried, saved), *_steps_in_results(record, tried, saved)]

    def figures_after(taken: Sequence[_Step]) -> Evaluation | None:
        comparison = saved
        for step in taken:
            comparison = step.undo(comparison)
        return _figures(comparison)

    # If the steps do not lead all the way to the trial, they are judged by where they do lead.
    target = figures_after(steps)
    needed = steps
    for step in reversed(steps):
        others = [other for other in needed if other is not step]
        if _agree(figures_after(others), target):
            needed = others
    as_saved = _figures(saved)

    def is_cause(step: _Step) -> bool:
        """Return whether the step is needed to reach the trial, or changes the figures alone."""
        if target and any(step is other for other in needed):
            return True
        alone = figures_after([step])
        return alone is not None and not _agree(alone, as_saved)

    found = [step.cause for step in steps if is_cause(step)]
    return Causes(found, are_all=_agree(target, _figures(tried)))


def _figures(comparison: Comparison) -> Evaluation | None:
    try:
        return evaluate(comparison, Options(pairs=len(comparison.entrants) <= _MOST_PAIRED))
    except InputError:
        return None


def _agree(a: Evaluation | None, b: Evaluation | None) -> bool:
    return a is not None and b is not None and same_figures(a, b)


# The decisions, the correlations and the links


def _steps_in_settings(tried: Comparison, saved: Comparison) -> Iterator[_Step]:
    """Yield a step for each entry of the saved record that the trial has narrowed or left out."""
    new_decisions = [one for one in tried.decisions if one not in saved.decisions]
    for decision in saved.decisions:
        if decision not in tried.decisions:
            decisions = [one for one in new_decisions if _is_part_of_decision(one, decision)]
            yield _Step(decision, partial(_with_decisions, decision, decisions))
    new_correlations = [one for one in tried.correlations if one not in saved.correlations]
    for correlation in saved.correlations:
        if correlation not in tried.correlations:
            parts = [one for one in new_correlations if _is_part_of_correlation(one, correlation)]
            yield _Step(correlation, partial(_with_correlations, correlation, parts))
    for link, as_tried in zip(saved.links, tried.links, strict=True):
        if link != as_tried:
            yield _Step(link, partial(_with_link, link, as_tried))


def _is_part_of_decision(part: Decision, whole: Decision) -> bool:
    """Return whether a decision is another, confined to one submission or measurand."""
    is_same_choice = (part.lab, part.action, part.origin) == (whole.lab, whole.action, whole.origin)
    return is_same_choice and (part.reason, part.value) == (whole.reason, whole.value)


def _is_part_of_correlation(part: Correlation, whole: Correlation) -> bool:
    """Return whether a correlation is another, confined to some laboratories or measurands."""
    is_same_source = (part.source, part.u, part.origin) == (whole.source, whole.u, whole.origin)
    return is_same_source and set(part.labs) <= set(whole.labs)


def _replaced(entries: Sequence[T], old: T, new: Sequence[T]) -> tuple[T, ...]:
    return tuple(each for entry in entries for each in (new if entry is old else [entry]))


def _with_decisions(old: Decision, new: list[Decision], comparison: Comparison) -> Comparison:
    return replace(comparison, decisions=_replaced(comparison.decisions, old, new))


def _with_correlations(
    old: Correlation, new: list[Correlation], comparison: Comparison
) -> Comparison:
    return replace(comparison, correlations=_replaced(comparison.correlations, old, new))


def _with_link(old: Link, new: Link, comparison: Comparison) -> Comparison:
    return replace(comparison, links=_replaced(comparison.links, old, [new]))


# The new submission


def _steps_in_results(record: Comparison, tried: Comparison, saved: Comparison) -> Iterator[_Step]:
    """Yield a step for each aspect in which the new submission is not saved as it was tried."""
    measurands = zip(record.measurands, tried.measurands, saved.measurands, strict=True)
    for index, (before, as_tried, as_saved) in enumerate(measurands):
        new_tried = [one for one in as_tried.submissions if one not in before.submissions]
        new_saved = [one for one in as_saved.submissions if one not in before.submissions]
        if len(new_tried) != 1 or len(new_saved) != 1:
            continue
        (trial,), (new,) = new_tried, new_saved
        earlier = [one for one in before.submissions if one not in as_tried.submissions]
        differs = {
            Aspect.DATE: (new.measured, new.serial) != (trial.measured, trial.serial),
            Aspect.NOT_PRIMARY: new.primary != trial.primary,
            Aspect.CELLS: new.measurements != trial.measurements,
            Aspect.EARLIER_RESULTS: bool(earlier),
        }
        position = as_saved.submissions.index(new)
        # The earlier results go last, since that moves the new one from its position.
        for aspect in (aspect for aspect in Aspect if differs[aspect]):
            cause = NewResult(aspect, trial, new)
            yield _Step(cause, partial(_as_tried, cause, index, position, earlier))


def _as_tried(
    cause: NewResult, index: int, position: int, earlier: list[Submission], comparison: Comparison
) -> Comparison:
    """Return the comparison with one aspect of a submission of measurand `index` as in the trial.

    `position` is that of the submission, and `earlier` are those that the trial has replaced.
    """
    measurand = comparison.measurands[index]
    submissions = list(measurand.submissions)
    new, trial = submissions[position], cause.tried
    match cause.aspect:
        case Aspect.DATE:
            submissions[position] = replace(new, measured=trial.measured, serial=trial.serial)
        case Aspect.NOT_PRIMARY:
            submissions[position] = replace(new, primary=trial.primary)
        case Aspect.CELLS:
            submissions[position] = replace(new, measurements=trial.measurements)
        case Aspect.EARLIER_RESULTS:
            # The trial has the new one in the place of an earlier one.
            first = min(map(submissions.index, earlier))
            submissions.insert(first, submissions.pop(position))
            submissions = [one for one in submissions if one not in earlier]
    changed = replace(measurand, submissions=tuple(submissions))
    return replace(comparison, measurands=_replaced(comparison.measurands, measurand, [changed]))

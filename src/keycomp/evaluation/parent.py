"""A measurand's degrees of equivalence with the KCRV of its parent comparison.

The parent is evaluated by the pipeline, with this comparison as its link: see `rules.parent`.
A function that takes `findings` appends to that list whatever the pilot should know of its step.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.evaluation.parent_findings import (
    PARENT,
    as_fault_of_parent,
    doubt_about_averaging,
    doubt_about_correlations,
    doubt_about_measurand,
    doubts_about_parent,
    findings_from_parent,
    note_on_equal_weights,
    note_on_propagation,
    notes_on_laboratories,
    notes_on_sources,
)
from keycomp.evaluation.pipeline import evaluate_measurand
from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import Comparison, Parent
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation, ParentEquivalence, Result, Workings
from keycomp.model.selection import Ground
from keycomp.model.submissions import Measurand
from keycomp.rules.decisions import Decisions
from keycomp.rules.parent import (
    counterpart,
    laboratories_of_both,
    regional_results,
    seen_from_parent,
)

_THROUGH_KEY = RecordKey("parent", "through")
_EXCLUSIONS = (Ground.EXCLUDED_BY_DECISION, Ground.MARKED_AS_NOT_COUNTING)
_SAME_COVARIANCE = 1e-9  # Relative to the largest variance.


class _Joined(NamedTuple):
    """The parent with this comparison as its link, and the evaluation of that."""

    comparison: Comparison
    evaluated: MeasurandEvaluation
    findings: list[Finding]


def link_to_parent(
    comparison: Comparison,
    measurand: Measurand,
    regional: MeasurandEvaluation,
    options: Options,
    findings: list[Finding],
) -> ParentEquivalence | None:
    """Return the measurand's figures against the parent's KCRV, or None if it cannot be linked."""
    parent = comparison.parent
    assert parent is not None
    target = counterpart(comparison, measurand)
    if target is None:
        findings.append(doubt_about_measurand(parent, measurand))
        return None
    through = _linking_labs(comparison, target, regional.workings, findings)
    if not through:
        return None
    try:
        joined = _evaluate_joined(
            comparison, measurand, regional.workings, through, options, findings
        )
    except InputError as error:
        faults = (as_fault_of_parent(comparison, fault) for fault in error.faults)
        raise InputError(*faults) from None
    findings += findings_from_parent(parent, joined.findings, known=findings)
    if not joined.evaluated.has_equivalence:
        findings.append(doubt(f"{parent.code} has no reference value, so nothing is linked to it."))
        return None
    findings += doubts_about_parent(comparison, measurand, joined.evaluated)
    findings += doubt_about_averaging(parent, joined.evaluated)
    results = _results_of_own_labs(regional, joined)
    findings += note_on_equal_weights(parent, joined.evaluated)
    findings += note_on_propagation(parent, options)
    findings += notes_on_sources(parent, joined.comparison)
    findings += notes_on_laboratories(parent, regional, joined.comparison, through)
    seen = replace(joined.evaluated, results=results)
    published_k = {
        joined.comparison.current(lab): float(k)
        for (name, lab), k in parent.published_k.items()
        if name == seen.name
    }
    return ParentEquivalence(parent.code, seen, joined.comparison, parent.source, published_k)


def _linking_labs(
    comparison: Comparison, target: Measurand, workings: Workings, findings: list[Finding]
) -> list[str]:
    """Return those of the linking laboratories that have a result on both sides."""
    parent = comparison.parent
    assert parent is not None
    named = [comparison.current(lab) for lab in parent.through]
    results = regional_results(workings)
    current = replace(parent.comparison, labs=laboratories_of_both(comparison)).current
    in_parent = {current(one.lab) for one in target.submissions if not one.is_blank}
    through = [lab for lab in named if lab in results and lab in in_parent]
    if lacking := [lab for lab in named if lab not in through]:
        reported = {one.lab for one in workings.candidates if one.value is not None}
        are_awaited = all(
            lab in comparison.labs and lab in in_parent and lab not in reported for lab in lacking
        )
        outcome = f"through {listing(through)} alone" if through else "not made"
        cause = (
            f"{listing(lacking)} must have a result both here and in {parent.code} to link them, "
            f"so the link is {outcome}."
        )
        may_be_awaited = are_awaited or comparison.as_of or not results
        key = f"link without {listing(lacking)}"
        remedies = Advice("Check ", _THROUGH_KEY, "."), accepting(key, "that is meant")
        findings.append(note(PARENT, cause) if may_be_awaited else doubt(cause, *remedies))
    for lab in through:
        if results[lab].reference.ground in _EXCLUSIONS:
            finding = doubt(
                f"The result of {lab} is excluded, and still carries the link to {parent.code}.",
                Advice("If it is faulty, remove the laboratory from ", _THROUGH_KEY, "."),
                accepting(f"linking {lab}", "it is sound"),
                lab=lab,
            )
            findings.append(finding)
    return through


def _evaluate_joined(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    through: Sequence[str],
    options: Options,
    findings: list[Finding],
) -> _Joined:
    """Evaluate the parent with this comparison as its link.

    This comparison's correlations reach its laboratories' results in the parent too, as they would
    from the parent's side. But they must not change the parent's own figures.
    """
    parent = comparison.parent
    assert parent is not None
    # A record has its own coverage factor. A table has none, and takes that of this comparison.
    k = None if parent.source == Parent.RECORD else workings.settings.k
    how = Options(
        propagation=options.propagation, pairs=False, method_options={"k": k} if k else {}
    )

    def evaluated(*, correlations_reach_parent: bool) -> _Joined:
        """Return the parent's evaluation with these correlations in its results, or not."""
        joined = seen_from_parent(
            comparison,
            measurand,
            workings,
            through,
            correlations_reach_parent=correlations_reach_parent,
        )
        return _Joined(
            joined, *evaluate_measurand(joined, joined.measurands[0], Decisions(joined), how)
        )

    if not comparison.correlations or parent.source == Parent.PUBLISHED:
        return evaluated(correlations_reach_parent=False)
    confined = evaluated(correlations_reach_parent=False)
    with suppress(InputError):  # They may be too large for the parent's results.
        reaching = evaluated(correlations_reach_parent=True)
        if _have_same_members(reaching, confined):
            return reaching
    findings.append(doubt_about_correlations(parent))
    return confined


def _have_same_members(first: _Joined, second: _Joined) -> bool:
    """Return whether the parent's own results have the same covariances in two evaluations."""

    def covariance(joined: _Joined) -> np.ndarray:
        workings = joined.evaluated.workings
        direct = np.flatnonzero([result.link is None for result in workings.chosen])
        return workings.sample.covariance.subset(direct).dense()

    a, b = covariance(first), covariance(second)
    return np.allclose(a, b, rtol=0, atol=_SAME_COVARIANCE * a.max(initial=0))


def _results_of_own_labs(regional: MeasurandEvaluation, joined: _Joined) -> tuple[Result, ...]:
    """Return the parent's figures for the laboratories that are shown here, linking ones first."""
    # A linked result keeps its own date. It would otherwise get the link's year if it has none.
    dates = {result.lab: result.measured for result in regional.shown if not result.linked}
    linking = {anchor.lab for anchor in joined.evaluated.workings.links[0].anchors}
    return tuple(
        replace(result, measured=dates[result.lab]) if result.linked else result
        for result in joined.evaluated.shown
        if result.lab in dates and (result.linked or result.lab in linking)
    )

"""A measurand's degrees of equivalence with the KCRV of its parent comparison.

The parent is evaluated by the pipeline, with this comparison as its link: see `rules.parent`.
A function that takes `findings` appends to that list whatever the pilot should know of its step.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate_measurand
from keycomp.messages import Advice, Answer, Fault, RecordKey, Remedy, answers_of
from keycomp.model.comparison import OFFSET, Comparison, Parent
from keycomp.model.findings import DOUBT, Finding, accepting, doubt, is_accepted, note
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation, ParentEquivalence, Result, Workings
from keycomp.model.selection import Ground
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import concise
from keycomp.rules.decisions import Decisions
from keycomp.rules.parent import (
    counterpart,
    laboratories_of_both,
    regional_results,
    seen_from_parent,
)

PARENT = "parent"  # The kind of the notes on this link.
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
        findings.append(_doubt_about_measurand(parent, measurand))
        return None
    through = _linking_labs(comparison, target, regional.workings, findings)
    if not through:
        return None
    try:
        joined = _evaluate_joined(
            comparison, measurand, regional.workings, through, options, findings
        )
    except InputError as error:
        raise InputError(*(_as_fault_of_parent(parent, fault) for fault in error.faults)) from None
    findings += _findings_from_parent(parent, joined.findings, known=findings)
    if not joined.evaluated.has_equivalence:
        findings.append(doubt(f"{parent.code} has no reference value, so nothing is linked to it."))
        return None
    findings += _doubts_about_parent(comparison, measurand, joined.evaluated)
    results = _results_of_own_labs(regional, joined)
    findings += _notes_on_laboratories(parent, regional, joined, through)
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
        outcome = f"through {listing(through)} alone" if through else "not made"
        cause = (
            f"{listing(lacking)} must have a result both here and in {parent.code} to link them, "
            f"so the link is {outcome}."
        )
        may_be_awaited = comparison.as_of or not results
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
    reaching = confined = None
    with suppress(InputError):  # They may be too large for the parent's results.
        reaching = evaluated(correlations_reach_parent=True)
    try:
        confined = evaluated(correlations_reach_parent=False)
    except InputError:
        if reaching is None:
            raise
    if reaching and (confined is None or _have_same_members(reaching, confined)):
        return reaching
    assert confined is not None
    cause = (
        f"The correlations of this comparison were not extended to the results in {parent.code}, "
        "because they would change its figures or cannot hold there."
    )
    findings.append(note(PARENT, cause))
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


# Findings


def _for_parent_table(remedy: Remedy) -> Remedy:
    """Return a remedy with any key of a link, or of the parent's fit, as that key of [parent]."""
    if isinstance(remedy, Answer):
        return remedy
    parts = (
        RecordKey("parent", part.name, part.value)
        if isinstance(part, RecordKey) and part.table in ("link", "circulation", "reference")
        else part
        for part in remedy.parts
    )
    return Advice(*parts)


def _as_fault_of_parent(parent: Parent, fault: Fault) -> Fault:
    """Return a fault that arose in the parent's evaluation as one of the link to it."""
    remedies = (_for_parent_table(one) for one in fault.remedies if not isinstance(one, Answer))
    cause = f"in the link to {parent.code}, {fault.cause}"
    return Fault.of(
        fault.kind, cause, *remedies, at=fault.place if fault.place.file else parent.origin
    )


def _findings_from_parent(
    parent: Parent, found: Sequence[Finding], known: Sequence[Finding]
) -> list[Finding]:
    """Return the parent's open doubts and the notes on the link, unless already `known`."""
    checks = {DOUBT, "link-submission"}
    if parent.source != Parent.PUBLISHED:
        checks.add("link-uncertainty")
    if parent.comparison.is_sir:  # Elsewhere a regional comparison is expected to come years later.
        checks.add("link-date")
    settled = [*parent.comparison.accepted]
    settled += [
        key for one in known for a in answers_of(one) for key in a.options.get("accept", ())
    ]
    findings = [
        doubt(f"In {parent.code}: {one.cause}", "Settle it in that record.", at=one.place)
        for one in parent.comparison.findings
        if one.check == DOUBT
    ]
    for finding in found:
        if finding.check in checks and not is_accepted(finding, settled):
            # Of the answers, only an acceptance means the same in this comparison's record.
            remedies = (
                _for_parent_table(remedy)
                for remedy in finding.remedies
                if not isinstance(remedy, Answer) or remedy.options.keys() == {"accept"}
            )
            cause = f"In the link to {parent.code}: {finding.cause}"
            findings.append(replace(finding, cause=cause, remedies=tuple(remedies)))
    return findings


def _notes_on_laboratories(
    parent: Parent, regional: MeasurandEvaluation, joined: _Joined, through: Sequence[str]
) -> Iterator[Finding]:
    """Yield a note on those who get no figures against the parent, or have some there already."""
    if by_link := [result.lab for result in regional.shown if result.linked]:
        cause = (
            f"The link to {parent.code} leaves out {listing(by_link)}, whose results come through "
            "another link."
        )
        yield note(PARENT, cause)
    in_parent = {
        joined.comparison.current(submission.lab)
        for submission in joined.comparison.measurands[0].submissions
        if not submission.is_blank
    }
    labs = (result.lab for result in regional.shown if not result.linked)
    if in_both := [lab for lab in labs if lab in in_parent and lab not in through]:
        cause = (
            f"{listing(in_both)} also took part in {parent.code}, without carrying the link. The "
            "figures here come through the link, and are not those from that comparison."
        )
        yield note(PARENT, cause)


def _doubt_about_measurand(parent: Parent, measurand: Measurand) -> Finding:
    """Return the doubt that the parent has no measurand of this one's name."""
    names = [other.name for other in parent.comparison.measurands if other.name]
    name = measurand.name or ""
    return doubt(
        f"{parent.code} has no measurand '{parent.measurands.get(name, name)}', so nothing is "
        "linked to it.",
        suggestion(name, names) if names else "Give its table a column 'measurand'.",
        Advice("If it has another name there, give ", RecordKey("parent", "measurand"), "."),
        accepting(f"unlinked {name}".strip(), "it has none"),
    )


def _doubts_about_parent(
    comparison: Comparison, measurand: Measurand, evaluated: MeasurandEvaluation
) -> Iterator[Finding]:
    """Yield a doubt if the parent's code, unit or KCRV is not what this record takes it to be."""
    parent = comparison.parent
    assert parent is not None
    if parent.comparison.code != parent.code:
        yield doubt(
            f"The record that is named as that of {parent.code} has the code "
            f"{parent.comparison.code}.",
            accepting("code of the parent", "it is the right record"),
        )
    has_no_unit = evaluated.workings.links[0].link.unit is None
    if parent.kind == OFFSET and has_no_unit and evaluated.unit:
        yield doubt(
            f"The results have no unit, and were taken to be in {evaluated.unit}, as those of "
            f"{parent.code} are.",
            "Write their unit in their header.",
            Advice("If they are ratios, give ", RecordKey("display", "unit", evaluated.unit), ".")
            if units.size_as_number(evaluated.unit)
            else "",
            accepting("unit of the parent", "that is their unit"),
        )
    stated = parent.kcrvs.get(evaluated.name) or parent.kcrvs.get(None)
    reference = evaluated.reference
    if stated and reference and parent.source != Parent.PUBLISHED:
        scale = float(units.factor(stated.unit or evaluated.unit, evaluated.unit) or math.nan)
        last_digit = scale * 10.0 ** last_place(stated.value)
        if not abs(float(stated.value) * scale - reference.value) <= max(
            last_digit, reference.u / 10
        ):
            computed = concise(reference.value, reference.u)
            yield doubt(
                f"The results of {parent.code} give the KCRV {computed}, and not the published "
                f"{stated}. Every D is against the first.",
                Advice("Check ", RecordKey("parent", "method"), ", and which results count."),
                accepting("KCRV of the parent", "that is meant"),
            )

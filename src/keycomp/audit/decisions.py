"""Checks of what was decided: the approval of exclusions, and the 20-year rule."""

from collections.abc import Iterator

from keycomp.audit.published import WRONGLY_FLAGGED
from keycomp.audit.scope import for_measurands, measurands_decided
from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding, note, slip
from keycomp.model.results import Evaluation
from keycomp.rules.decisions import Decisions


def approvals(evaluation: Evaluation) -> Iterator[Finding]:
    """Note the decisions that keep a result out of the KCRV, but do not say who approved that.

    It is no fault: no figure is wrong, and the approval often comes after the decision.
    """
    comparison = evaluation.comparison
    decisions = Decisions(comparison)
    for decision in comparison.decisions:
        is_unapproved = decision.action is Action.EXCLUDE and not decision.approved
        if is_unapproved and decisions.in_force(decision):
            lab = comparison.current(decision.lab)
            cause = f"The exclusion of {lab} records no approval."
            advice = Advice("Once it is approved, give ", RecordKey("decision", "approved"), ".")
            finding = note("unapproved-exclusion", cause, advice, lab=lab)
            names = measurands_decided(comparison, decisions, decision)
            yield from for_measurands(comparison, names, finding)


def ages(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the results that are shown though too old, or hidden though young enough.

    The BIPM counts whole years, and has gone both ways at exactly twenty. So a result whose age
    equals the limit passes either way.
    """
    comparison = evaluation.comparison
    limit = comparison.rules.shown_for_years
    if limit is None or comparison.date is None:
        return
    if comparison.as_of:  # The record states the date at which it is evaluated.
        year = comparison.as_of.year
    else:
        # The BIPM counts from the year of publication, which may follow the last measurement.
        release_years = [release.year for release in comparison.releases if release.year]
        year = max([comparison.date.year, *release_years])
    decisions = Decisions(comparison)
    for measurand in evaluation.measurands:
        for result in measurand.workings.candidates:
            if result.measured is None:
                continue
            age = year - result.measured.year
            is_shown = result.equivalence.used
            if age > limit and is_shown:
                cause = f"{result.label} is shown, though {age} years old in {year}."
                finding = slip(WRONGLY_FLAGGED, cause, lab=result.lab)
            elif age < limit and Action.HIDE in decisions.on(result.submission):
                cause = f"{result.label} is not shown, though only {age} years old in {year}."
                finding = note(WRONGLY_FLAGGED, cause, lab=result.lab)
            else:
                continue
            yield from for_measurands(comparison, [measurand.name], finding)

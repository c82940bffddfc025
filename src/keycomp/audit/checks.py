"""The table of checks. A new one is a function from an evaluation to findings, and a line here."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from keycomp.audit import (
    acronyms,
    budgets,
    decisions,
    frozen,
    moved_on,
    names,
    older_releases,
    published,
    slips,
    submissions,
)
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation

Check = Callable[[Evaluation], Iterable[Finding]]

WITH_EVERY_EVALUATION: tuple[Check, ...] = (
    published.stored_kcrv,
    published.missing_submissions,
    submissions.value_units,
    slips.slips,
    decisions.linking_laboratories,
    budgets.budgets,
    acronyms.acronyms,
    names.names,
)
ALL: tuple[Check, ...] = (
    *WITH_EVERY_EVALUATION,
    published.stored_units,
    published.stored_rows,
    published.copied_tables,
    older_releases.printed_too_early,
    older_releases.misfiled_tables,
    older_releases.carried_over,
    frozen.since_release,
    submissions.uncertainty_sums,
    submissions.dates,
    submissions.half_lives,
    submissions.duplicates,
    decisions.approvals,
    decisions.ages,
)


def run(evaluation: Evaluation, checks: Iterable[Check]) -> tuple[Finding, ...]:
    """The evaluation's findings with those of the checks: faults first, and each once."""
    found = [*evaluation.findings, *(finding for check in checks for finding in check(evaluation))]
    found = moved_on.folded(evaluation, slips.without_victims(evaluation, found))
    release = published.latest(evaluation)
    if release and published.kcrv_agrees(release, evaluation.measurands[0]):
        # The committee has seen these results and kept them.
        found = [replace(f, severity="note") if f.check == "outlier" else f for f in found]
    return tuple(sorted(dict.fromkeys(found), key=lambda finding: finding.severity != "fault"))

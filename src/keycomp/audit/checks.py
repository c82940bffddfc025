"""The lists of checks, and the function that runs them.

A check is a function from an evaluation to findings. Add a new one to `WITH_EVERY_EVALUATION`
or to `_full_audit`. Starting up is most of the cost of an ordinary evaluation, so a check's
module is imported only when the check will run and has something to look at.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from keycomp.audit import names, slips
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation

Check = Callable[[Evaluation], Iterable[Finding]]


def _published_figures(evaluation: Evaluation) -> Iterator[Finding]:
    """Check the KCRV and the laboratories of the latest release, if one is stored."""
    if evaluation.comparison.releases:
        from keycomp.audit import published

        yield from published.stored_kcrv(evaluation)
        yield from published.missing_submissions(evaluation)


def _links(evaluation: Evaluation) -> Iterator[Finding]:
    """Check the linking laboratories, if there are links."""
    if evaluation.comparison.links or evaluation.comparison.parent:
        from keycomp.audit import links

        yield from links.wrong_direction(evaluation)
        yield from links.linking_laboratories(evaluation)


def _budgets(evaluation: Evaluation) -> Iterator[Finding]:
    """Check the uncertainty budgets, if there are any."""
    if evaluation.comparison.budgets:
        from keycomp.audit import budgets

        yield from budgets.budgets(evaluation)


def _decisions(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that each decision has an effect, if there are any outside the SIR's rules."""
    comparison = evaluation.comparison
    if comparison.decisions and not comparison.rules.are_of_sir:
        from keycomp.audit.idle_decisions import idle_decisions

        yield from idle_decisions(evaluation)


def _full_audit(evaluation: Evaluation) -> Iterator[Finding]:
    """Run the checks that an ordinary evaluation leaves out.

    They look at older releases, at every published row, and at the details of each submission.
    """
    from keycomp.audit import decisions, frozen, published, stored_releases, submissions

    checks: tuple[Check, ...] = (
        stored_releases.kcrv_units,
        published.stored_rows,
        stored_releases.copied_tables,
        stored_releases.printed_too_early,
        stored_releases.misfiled_tables,
        stored_releases.carried_over,
        frozen.since_release,
        submissions.uncertainty_sums,
        submissions.dates,
        submissions.half_lives,
        submissions.duplicates,
        decisions.approvals,
        decisions.ages,
    )
    for check in checks:
        yield from check(evaluation)


WITH_EVERY_EVALUATION: tuple[Check, ...] = (
    _published_figures,
    slips.value_units,
    slips.slips,
    _links,
    _budgets,
    _decisions,
    names.method_acronyms,
    names.laboratory_names,
)
ALL: tuple[Check, ...] = (*WITH_EVERY_EVALUATION, _full_audit)


def run(evaluation: Evaluation, checks: Iterable[Check]) -> tuple[Finding, ...]:
    """Return the evaluation's findings with those of the checks: faults first, and each once.

    Findings that only follow from another, or that the latest published release explains, are
    merged or made notes, so that the user is led to the cause.
    """
    to_run = tuple(checks)

    def findings_of(checked: Evaluation) -> list[Finding]:
        return [*checked.findings, *(finding for check in to_run for finding in check(checked))]

    findings = slips.with_causes_alone(evaluation, findings_of(evaluation), findings_of)
    if evaluation.comparison.releases:
        findings = _weighed_against_release(evaluation, findings)
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: finding.severity != "fault"))


def _weighed_against_release(evaluation: Evaluation, findings: list[Finding]) -> list[Finding]:
    """Return the findings, revised in the light of the latest published release.

    Many differences from the release are replaced by their common cause, if one is found. If its
    KCRV is reproduced, proposed outliers become notes instead of faults.
    """
    from keycomp.audit import published

    release = published.release_to_reproduce(evaluation)
    if release is None:  # As in a what-if, which is meant to differ from the release.
        return findings
    if any(f.check in published.DIFFERENCES and f.severity == "fault" for f in findings):
        from keycomp.audit import common_cause

        findings = common_cause.merge_differences(evaluation, release, findings)
    # There is a release to reproduce only if there is just one measurand.
    if published.kcrv_agrees(release, evaluation.measurands[0]):
        # The committee has seen these results and kept them.
        findings = [replace(f, severity="note") if f.check == "outlier" else f for f in findings]
    return findings

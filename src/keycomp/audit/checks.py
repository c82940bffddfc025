"""The table of checks. A new one is a function from an evaluation to findings, and a line here."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from keycomp.audit.acronyms import acronyms
from keycomp.audit.budgets import budgets
from keycomp.audit.names import names
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation

Check = Callable[[Evaluation], Iterable[Finding]]

WITH_EVERY_EVALUATION: tuple[Check, ...] = (budgets, acronyms, names)


def run(evaluation: Evaluation, checks: Iterable[Check]) -> tuple[Finding, ...]:
    """The evaluation's findings with those of the checks: faults first, and each once."""
    found = [*evaluation.findings, *(finding for check in checks for finding in check(evaluation))]
    return tuple(sorted(dict.fromkeys(found), key=lambda finding: finding.severity != "fault"))

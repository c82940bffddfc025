"""What was decided and linked: approvals, the 20-year rule, and the linking laboratories."""

import math
from collections.abc import Iterator
from itertools import combinations

from keycomp.audit.intervals import percent
from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding, note
from keycomp.model.links import LinkingResult
from keycomp.model.results import Evaluation
from keycomp.rules.decisions import Decisions

_LEAST_P = 0.01
_LINK_LIMIT = 3  # Standard uncertainties; at 2, one sound link in twenty would raise an alarm.


def approvals(evaluation: Evaluation) -> Iterator[Finding]:
    decisions = Decisions(evaluation.comparison)
    for decision in evaluation.comparison.decisions:
        if (
            decision.action is Action.EXCLUDE
            and not decision.approved
            and decisions.in_force(decision)
        ):
            lab = evaluation.comparison.current(decision.lab)
            yield Finding(
                "unapproved-exclusion", f"The exclusion of {lab} records no approval.", lab
            )


def ages(evaluation: Evaluation) -> Iterator[Finding]:
    """The BIPM counts whole years, and has gone both ways at exactly twenty."""
    comparison = evaluation.comparison
    limit, decisions = comparison.rules.shown_for_years, Decisions(comparison)
    if limit is None or comparison.date is None:
        return
    now = max([comparison.date.year, *(r.year for r in comparison.releases if r.year)])
    now = comparison.as_of.year if comparison.as_of else now
    for c in (c for m in evaluation.measurands for c in m.workings.candidates if c.measured):
        age = now - c.measured.year if c.measured else 0
        if c.equivalence.used and age > limit:
            yield Finding("flag", f"{c.label} is shown, though {age} years old in {now}.", c.lab)
        elif age < limit and Action.HIDE in decisions.on(c.submission):
            yield note(
                "flag", f"{c.label} is not shown, though only {age} years old in {now}.", lab=c.lab
            )


def linking_laboratories(evaluation: Evaluation) -> Iterator[Finding]:
    def relative_u(result: LinkingResult) -> float:
        """A laboratory's own uncertainty is in both its results, and cancels in their ratio."""
        direct = result.direct
        return float(direct.u_sir or 0) or float(direct.u or 0) / abs(float(direct.value or 1))

    for factor in (f for m in evaluation.measurands for f in m.workings.links):
        if (test := factor.agreement) and test.p < _LEAST_P:
            message = (
                f"The linking laboratories {listing(c.lab for c in factor.direct)} disagree on "
                f"{factor.link.code}: chi-squared is {test.chi2:.1f} with {test.dof} degrees of "
                "freedom."
            )
            yield Finding("link-disagreement", message, factor.direct[0].lab)
        for a, b in combinations(() if factor.propagated else factor.through, 2):
            gap = abs(float((a.ratio - b.ratio) / factor.value))
            u = math.hypot(relative_u(a), relative_u(b))
            if gap > _LINK_LIMIT * u:
                message = (
                    f"The linking laboratories {a.direct.lab} and {b.direct.lab} disagree on "
                    f"{factor.link.code}: their factors differ by {percent(gap)}, with a standard "
                    f"uncertainty of {percent(u)}."
                )
                yield Finding("link-disagreement", message, a.direct.lab)

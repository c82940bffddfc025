"""Revising stored results to another half-life. A_e is proportional to exp(-lambda dt)."""

import math
from dataclasses import replace
from decimal import Decimal

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.nuclear import decay_constant
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.notation import Quantity
from keycomp.sir.impurities import delay
from keycomp.sir.readings import with_derived_values


def revised(comparison: Comparison, half_life: Quantity) -> Comparison:
    old, undated = comparison.half_life, dict[str, None]()
    rows = [row for m in comparison.measurands for s in m.submissions for row in s.measurements]
    if old is None and not all(row.derived for row in rows):
        message = (
            "the half-life that the stored results used is not stated. Give half_life in "
            "a comparison folder, which keycomp convert makes."
        )
        raise InputError.of(Kind.TODO, message, at=comparison.origin)
    new_rate, old_rate = decay_constant(half_life)[0], decay_constant(old or half_life)[0]
    if not 0.5 < new_rate / old_rate < 2:
        raise InputError.of(
            Kind.TODO, f"{half_life} is too far from {old} to be a revision. Check its unit."
        )
    change = new_rate - old_rate

    def moved(submission: Submission, row: Measurement) -> Measurement:
        if row.value is None or row.derived:
            return row
        if (days := delay(row.details, submission.measured)) is None:
            undated[comparison.current(submission.lab)] = None
            return row
        if abs(change * days) > 1:
            raise InputError.of(
                Kind.TODO,
                "it is many half-lives from its reference date. Check the dates.",
                at=row.origin,
            )
        factor = Decimal(math.exp(-change * days))
        return replace(row, value=row.value * factor, u=row.u and row.u * factor)

    measurands = tuple(
        replace(
            m,
            submissions=tuple(
                replace(s, measurements=tuple(moved(s, row) for row in s.measurements))
                for s in m.submissions
            ),
        )
        for m in comparison.measurands
    )
    message = (
        f"What if: the half-life is {half_life}{f', not {old}' if old else ''}. Stored results "
        "keep "
        "their relative uncertainties and impurity corrections. The record is unchanged."
    )
    findings = [note("what-if", message)]
    fixed = [f"the results of {lab}, which lack a date or a reference date" for lab in undated]
    fixed += [
        f"the results of {link.code}, which came already linked"
        for link in comparison.links
        if link.already_linked
    ]
    fixed += [
        f"the results of {link.code}, whose factor is stated"
        for link in comparison.links
        if link.factor
    ]
    fixed += dict.fromkeys(f"the stated value of {d.lab}" for d in comparison.decisions if d.value)
    if fixed:
        findings.append(
            Finding("not-revised", f"These could not be revised: {listing(fixed, 12)}.")
        )
    changed = replace(
        comparison,
        measurands=measurands,
        half_life=half_life,
    )
    changed, derived = with_derived_values(changed)
    kept = (f for f in comparison.findings if f.check != "readings-data")
    return replace(changed, findings=tuple(dict.fromkeys([*kept, *derived, *findings])))

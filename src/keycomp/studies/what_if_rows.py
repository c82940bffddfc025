"""A circulation as it would be with one row changed, or with one more."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError, require_known
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import WHAT_IF, note
from keycomp.model.submissions import Details, Measurand, Submission
from keycomp.quantities.rounding import concise


def with_row(comparison: Comparison, measurand: Measurand, new: Submission) -> Comparison:
    """In a circulation: in place of the laboratory's one row that fits, or else as another row."""
    lab, (row,) = comparison.current(new.lab), new.measurements
    own = [
        (s, m)
        for s in measurand.submissions
        if comparison.current(s.lab) == lab
        for m in s.measurements
    ]
    fitting = [
        (s, m)
        for s, m in own
        if row.details.artefact in (None, m.details.artefact)
        and (new.measured is None or (s.measured and s.measured.matches(new.measured)))
    ]
    if len(fitting) > 1:
        s, m = fitting[-1]
        which = f" @{s.measured.day}" if s.measured else ""
        which += f" on {m.details.artefact}" if m.details.artefact else ""
        raise InputError.of(
            Kind.TODO,
            f'{lab} has {len(fitting)} such results. Say which, as in "{lab}=RESULT{which}".',
        )
    # u_sys stays the same share of u, as far as the laboratory's rows show it.
    like = (fitting or own)[-1][1] if own else row
    share = (like.details.u_sys or 0) / (like.standard_uncertainty or Decimal(1))
    u_sys = None if like.details.u_sys is None else share * (row.u or 0)
    if fitting:
        ((s, old),) = fitting
        changed = replace(old, value=row.value, u=row.u, details=replace(old.details, u_sys=u_sys))
        rows = tuple(changed if m is old else m for m in s.measurements)
        submissions = [
            replace(s, measurements=rows) if one is s else one for one in measurand.submissions
        ]
    else:
        names = {m.details.artefact for s in measurand.submissions for m in s.measurements}
        artefact = row.details.artefact or (next(iter(names)) if len(names) == 1 else None)
        if names - {None}:
            if artefact is None:
                raise InputError.of(
                    Kind.TODO,
                    f'say which artefact, as in "{lab}=RESULT on {min(map(str, names))}".',
                )
            require_known(artefact, sorted(filter(None, names)), "artefact")
        added = replace(row, details=Details(artefact=artefact, u_sys=u_sys))
        submissions = [*measurand.submissions, replace(new, measurements=(added,))]
    amount = " ".join(filter(None, [concise(row.value or 0, row.u or 0), measurand.unit]))
    how = "in place of its result" if fitting else "as a further result"
    remark = note(
        WHAT_IF, f"What if: {lab} measures {amount}, {how}. The record is unchanged.", lab=lab
    )
    varied = replace(measurand, submissions=tuple(submissions))
    return replace(
        comparison,
        measurands=tuple(varied if m is measurand else m for m in comparison.measurands),
        findings=(*comparison.findings, remark),
    )

"""Trying changes on a comparison one step at a time, and preparing to save a step.

A step is a new result, or a laboratory that enters or leaves the KCRV. It is saved as `add` or
`decide` would save it. This module is internal.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.api.editing import means_infinite, new_submission, prepare_submission
from keycomp.api.evaluating import Evaluation, evaluate_with
from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit
from keycomp.errors import InputError
from keycomp.messages import Advice, Command, Kind
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.options import METHOD, Options
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.record.new_rows import NewSubmission
from keycomp.specs import values
from keycomp.studies import what_if
from keycomp.studies.membership import memberships
from keycomp.studies.side_by_side import offered

TRY = "try"
INCLUDE = "include"
EXCLUDE = "exclude"
MOST_PAIRED = 200  # With more laboratories, the pairs would make every trial slow.


def audited(comparison: Comparison, method: str = "") -> Evaluation:
    """Evaluate with every check of the audit, and with the pairs if they are not too many."""
    pairs = len(comparison.entrants) <= MOST_PAIRED
    options = Options(METHOD.parse(method) if method else None, pairs=pairs)
    return evaluate_with(comparison, options, audit=True)


def methods_for(comparison: Comparison) -> dict[str, str]:
    """Return the methods that can be tried on this comparison, with when to use each."""
    return offered(comparison)


def typed_date(text: str) -> Date | None:
    return values.date(text) if text else None


@dataclass(frozen=True)
class Trial:
    """One step away from the saved record, as it was typed. What was not typed is empty."""

    kind: str  # TRY for a new result, or INCLUDE or EXCLUDE.
    lab: str
    measurand: str = ""
    value: str = ""
    u: str = ""
    date: str = ""
    artefact: str = ""
    k: str = ""  # The coverage factor of `u`.
    dof: str = ""

    @property
    def is_result(self) -> bool:
        return self.kind == TRY

    def measurand_in(self, comparison: Comparison) -> Measurand:
        return comparison.measurand_named(self.measurand or None)

    def decision_in(self, comparison: Comparison) -> Decision | None:
        """Return the decision that includes or excludes the laboratory, if one is needed."""
        return what_if.reversal(comparison, self.lab, self.kind, self.measurand or None)

    def applied_to(self, comparison: Comparison) -> Comparison:
        """Return the changed comparison, or the very same object if the step changes nothing.

        Callers test with `is` whether the step had any effect.
        """
        if not self.is_result:
            decision = self.decision_in(comparison)
            return what_if.with_decision(comparison, decision) if decision else comparison
        changed = what_if.with_typed_result(
            comparison,
            self.lab,
            self._value_and_standard_u(comparison),
            typed_date(self.date),
            self.measurand or None,
            self.artefact or None,
        )
        dof = self._degrees_of_freedom()  # The what-if takes none, so they are put in afterwards.
        return _with_dof_in_new_row(comparison, changed, dof) if dof else changed

    def row_added_to(self, circulation: Comparison) -> Measurement | None:
        """Return the row that this result adds to a comparison of travelling standards.

        Return None if the result is refused, or if it replaces a row, which saving cannot do.
        """
        try:
            after = self.measurand_in(self.applied_to(circulation)).submissions
        except InputError:
            return None
        if len(after) > len(self.measurand_in(circulation).submissions):
            added = after[-1]  # A new submission comes last, and has one row.
            return added.measurements[0]
        return None

    def prepare_result(
        self, files: RecordFiles, record: Comparison, measured: str, *, is_primary: bool
    ) -> PreparedEdit:
        """Prepare saving the tried result as a submission with the date `measured`.

        `is_primary` says that it comes from a primary standardization, as a record assumes by
        default.
        """
        cells = {} if is_primary else {"primary": "no"}
        if record.circulation:  # A comparison of travelling standards needs more columns.
            cells |= self._circulation_cells(record)
        return prepare_submission(files, self._submission(typed_date(measured), cells))

    def _degrees_of_freedom(self) -> Decimal | None:
        """Return the typed degrees of freedom, or None if they are infinite or were not typed."""
        if not self.dof or means_infinite(self.dof):
            return None
        dof = values.number(self.dof)
        if dof < 1:
            cause = f"'{dof}' degrees of freedom are impossible."
            raise InputError.of(Kind.INVALID, cause, "Give 1 or more, or none.")
        return dof

    def _submission(self, measured: Date | None, cells: Mapping[str, str]) -> NewSubmission:
        """Return the result as `add` would make it, with these cells in other columns."""
        if dof := self._degrees_of_freedom():
            is_whole = dof % 1 == 0
            # A fraction is written as 1.234e+0, since a table with decimal commas would read
            # "1.234" as 1234.
            cells = {"dof": f"{dof:.0f}" if is_whole else f"{dof:e}", **cells}
        k = values.number(self.k or 1)
        measurand = self.measurand or None
        u = self.u or ()
        return new_submission(self.lab, self.value, u, measured, measurand, k=k, cells=cells)

    def _value_and_standard_u(self, comparison: Comparison) -> tuple[str, str]:
        """Return the typed value and its standard uncertainty, as the texts that a what-if takes.

        A what-if has no coverage factor, so if k was typed, the uncertainty is divided by it here.
        """
        is_incomplete = not (self.lab and self.value)  # The what-if then says what is missing.
        if is_incomplete or not self.k:
            return self.value, self.u
        # It is parsed as a submission, so that the trial has the figures that saving it would give.
        submission = self._submission(measured=None, cells={})
        submission = replace(submission, decimal_mark=comparison.decimal_mark)
        ((value, u, _k),) = submission.results(self.measurand_in(comparison).unit)
        # Written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
        u_text = f"{u:e}" if u else ""
        return f"{value:e}", u_text

    def _circulation_cells(self, record: Comparison) -> dict[str, str]:
        """Return the further cells that saving this result in a circulation needs, by column.

        They are the artefact that was measured and u_sys, the part of u that all the laboratory's
        rows share. Both are taken from the row as it was tried, so that saving gives the same
        figures.
        """
        row = self.row_added_to(record)
        if row is None:
            cause = "this trial changes a measurement in the record."
            raise InputError.of(
                Kind.UNSUPPORTED, cause, Advice("To keep it, use ", Command("correct"), ".")
            )
        cells = {}
        if row.details.artefact:
            cells["artefact"] = row.details.artefact
        if row.details.u_sys is not None:
            # Written as the record writes numbers, and without the noise in a float's last digits.
            size = f"{row.details.u_sys:.12g}".replace(".", record.decimal_mark or ".")
            cells["u_sys"] = f"{size} {self.measurand_in(record).unit or ''}"
        return cells


def _with_dof_in_new_row(before: Comparison, after: Comparison, dof: Decimal) -> Comparison:
    """Return `after` with these degrees of freedom in the row that `before` does not have."""
    # By identity, since the new row may equal an old one.
    old_rows = {id(row) for old in before.all_submissions() for row in old.measurements}

    def with_dof(submission: Submission) -> Submission:
        """Return the submission with the degrees of freedom set in any row that is new."""
        rows = submission.measurements
        changed = (row if id(row) in old_rows else replace(row, dof=dof) for row in rows)
        return replace(submission, measurements=tuple(changed))

    measurands = (
        replace(measurand, submissions=tuple(map(with_dof, measurand.submissions)))
        for measurand in after.measurands
    )
    return replace(after, measurands=tuple(measurands))


class Contributor(NamedTuple):
    """A laboratory with a direct result, which a trial might take into or out of the KCRV."""

    lab: str
    is_in_kcrv: bool
    reason: str  # Why it is in or out.
    can_change: bool  # Not if all its submissions were withdrawn or otherwise set aside.
    measured: Date | None  # Of the submission that counts, or would count.


def contributors(comparison: Comparison, measurand: Measurand) -> list[Contributor]:
    """Return each laboratory's place in the KCRV, by the rules and the decisions alone.

    The workbench lists them with a tick each, by which the user tries one in or out.
    """
    return [
        Contributor(
            lab,
            is_in_kcrv=membership.member,
            reason=membership.candidate.reference.reason,
            can_change=membership.reversal is not None,
            measured=membership.candidate.measured,
        )
        for lab, membership in memberships(comparison, measurand).items()
    ]

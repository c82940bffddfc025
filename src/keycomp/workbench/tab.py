"""From a tab's state to its evaluations: the saved record, and the record with the changes."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache

from keycomp.api.evaluating import Evaluation, evaluate_with
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.tables import cells
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.findings import DOUBT, WHAT_IF, Finding
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.record import undo
from keycomp.record.new_rows import NewSubmission
from keycomp.specs import values
from keycomp.studies import what_if
from keycomp.workbench.shelf import Item, Shelf
from keycomp.workbench.state import TRY, Change, State

MOST_SUBMISSIONS = 2000
MOST_PAIRED = 200
_OF_THE_RECORD = ("published", "unapproved-", "copied-", "missing-")
CHANGED_ON_DISK = "the files changed on disk after this page was shown"


class Unreadable(InputError):
    """The files themselves cannot be evaluated, whatever the changes."""

    def __init__(self, error: InputError, item: Item, state: State, reading: Reading) -> None:
        super().__init__(*error.faults)
        self.item, self.state, self.reading = item, state, reading


@dataclass(frozen=True)
class _Keyed:
    key: object
    comparison: Comparison = field(compare=False)


@lru_cache(maxsize=16)  # An explanation or a download should not repeat a slow method.
def _evaluated(keyed: _Keyed, method: str) -> Evaluation:
    return evaluate(keyed.comparison, method)


def evaluate(comparison: Comparison, method: str = "") -> Evaluation:
    options = Options(method or None, pairs=len(comparison.entrants) <= MOST_PAIRED)
    return evaluate_with(comparison, options, audit=True)


def typed_date(text: str) -> Date | None:
    return cells.date(text) if text else None


def decision_for(comparison: Comparison, change: Change) -> Decision | None:
    return what_if.reversal(comparison, change.lab, change.kind, change.measurand or None)


def varied(comparison: Comparison, change: Change) -> Comparison:
    if change.kind != TRY:
        decision = decision_for(comparison, change)
        return what_if.with_decision(comparison, decision) if decision else comparison
    typed, name = (change.value, change.u), change.measurand or None
    if change.k and change.value:
        new = replace(submission_of(change, ""), mark=comparison.decimal_mark)
        value, u = new.results(comparison.measurand_named(name).unit)[0]
        typed = (f"{value:e}", f"{u:e}" if u else "")  # No table can misread this point.
    after = what_if.with_typed_result(
        comparison, change.lab, typed, typed_date(change.date), name, change.artefact or None
    )
    dof = _degrees_of_freedom(change)
    return _with_dof(comparison, after, dof) if dof else after


def _degrees_of_freedom(change: Change) -> Decimal | None:
    if change.dof.casefold() in ("", "inf", "infinite", "infinity", "∞"):
        return None
    if (dof := values.number(change.dof)) < 1:
        raise InputError.of(
            Kind.TODO, f"'{dof}' degrees of freedom are impossible. Give 1 or more, or none."
        )
    return dof


def _with_dof(before: Comparison, after: Comparison, dof: Decimal) -> Comparison:
    """On the row that the trial brought."""
    old = {id(row) for s in before.all_submissions() for row in s.measurements}

    def given(s: Submission) -> Submission:
        rows = (row if id(row) in old else replace(row, dof=dof) for row in s.measurements)
        return replace(s, measurements=tuple(rows))

    measurands = (
        replace(m, submissions=tuple(map(given, m.submissions))) for m in after.measurands
    )
    return replace(after, measurands=tuple(measurands))


def submission_of(change: Change, measured: str) -> NewSubmission:
    k, dof = values.number(change.k or 1), _degrees_of_freedom(change)
    if not 0 < k < 100:
        raise InputError.of(Kind.TODO, f"k = {k} is not a coverage factor. It is usually 2.")
    typed = (change.value,), (change.u,) * bool(change.u)
    others = {"dof": f"{dof:e}" if dof % 1 else f"{dof:.0f}"} if dof else {}
    name = change.measurand or None
    return NewSubmission(change.lab, *typed, typed_date(measured), name, others, k=k)


class Tab:
    """`state` is the one asked for, with the files' present version and no idle change."""

    def __init__(self, shelf: Shelf, asked: State) -> None:
        self.item = shelf.item(asked.source)
        self.reading = self.item.reading(asked.read)
        try:
            self.record = registry.load(self.item.path, self.reading)
        except InputError as error:
            raise Unreadable(error, self.item, asked, self.reading) from None
        if sum(1 for _ in self.record.all_submissions()) > MOST_SUBMISSIONS:
            raise InputError.of(
                Kind.TODO,
                f"the workbench shows up to {MOST_SUBMISSIONS} results. Use keycomp evaluate.",
            )
        version = hashlib.sha256(repr(self.reading.digests).encode()).hexdigest()[:16]
        self.stale = asked.version not in ("", version)
        self.comparison, changes = self.record, []
        for change in asked.changes:
            before, self.comparison = self.comparison, varied(self.comparison, change)
            changes += [change] * (self.comparison is not before)
        self.state = replace(asked, version=version, changes=tuple(changes))
        if asked.method == self.record.method:
            self.state = replace(self.state, method="")

    @property
    def changed(self) -> bool:
        return bool(self.state.changes or self.state.method)

    @property
    def unwritable(self) -> str:
        """Why nothing can be saved to this comparison, if that is so."""
        if self.item.root is None:
            return "this comparison has no record on disk to save to. Save it as a new record."
        if self.record.stored_as.startswith("bipm"):
            return "the BIPM's files are never changed. Save this one as a new record."
        return ""

    @property
    def last_save(self) -> undo.Save | None:
        return undo.last_save(self.item.path) if self.item.root else None

    def can_save(self, change: Change) -> bool:
        if self.unwritable:
            return False
        if self.record.circulation and change.kind == TRY:
            return self.added_row(change) is not None
        if self.record.stored_as != "table":
            return True
        there = self.record.measurand_named(change.measurand or None).submissions
        return change.kind == TRY and all(s.lab != change.lab for s in there)

    def added_row(self, change: Change) -> Measurement | None:
        """What a trial adds to a circulation. None if it changes a row, which saving never does."""
        name = change.measurand or None
        try:
            after = varied(self.record, change).measurand_named(name).submissions
        except InputError:
            return None
        added = len(after) > len(self.record.measurand_named(name).submissions)
        return after[-1].measurements[0] if added else None

    def unchanged_on_disk(self) -> Tab:
        if self.stale:
            raise InputError.of(Kind.TODO, f"{CHANGED_ON_DISK}. Go back and reload it.")
        return self

    def _evaluation(self, comparison: Comparison, state: State) -> Evaluation:
        key = (state.source, state.version, state.read, state.changes)
        return _evaluated(_Keyed(key, comparison), state.method)

    @property
    def evaluation(self) -> Evaluation:
        try:
            return self._evaluation(self.comparison, self.state)
        except InputError as error:
            if self.changed:
                raise
            raise Unreadable(error, self.item, self.state, self.reading) from None

    @property
    def saved(self) -> Evaluation | None:
        """None where only the changes make the record evaluable."""
        try:
            return self._evaluation(self.record, replace(self.state, changes=(), method=""))
        except InputError:
            return None

    @property
    def position(self) -> int:
        """Of the measurand on screen."""
        names = [m.name for m in self.record.measurands]
        return names.index(self.state.measurand) if self.state.measurand in names else 0

    @property
    def measurand(self) -> MeasurandEvaluation:
        return self.evaluation.measurands[self.position]

    @property
    def findings(self) -> list[Finding]:
        """A what-if is bound to differ from what was published, and to lack an approval."""
        now, saved = self.narrowed(self.evaluation), self.saved
        found = [f for f in now.findings if not f.check.startswith(_OF_THE_RECORD)]
        if saved:
            found += [
                f for f in self.narrowed(saved).findings if f.check.startswith(_OF_THE_RECORD)
            ]
        found = [f for f in found if f.check not in (WHAT_IF, DOUBT)]
        return sorted(found, key=lambda finding: finding.severity != "fault")

    @property
    def doubts(self) -> list[Finding]:
        try:
            findings = self.narrowed(self.evaluation).findings
        except InputError:  # The methods can be compared even if the chosen one fails.
            findings = self.record.findings
        return [finding for finding in findings if finding.check == DOUBT]

    def narrowed(self, evaluation: Evaluation) -> Evaluation:
        """To the measurand on screen."""
        own = evaluation.measurands[self.position]
        findings = tuple(f for f in evaluation.findings if f.measurand in (None, own.name))
        return replace(evaluation, measurands=(own,), findings=findings)

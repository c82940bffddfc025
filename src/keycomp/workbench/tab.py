"""From a tab's state to its evaluations: of the saved record, and of the record with changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TypeVar

from keycomp.api.evaluating import Evaluation
from keycomp.api.record_files import Opened, RecordFiles, changed_on_disk
from keycomp.api.saving import PreparedEdit
from keycomp.api.taking_back import Save, saves_of
from keycomp.api.trials import audited
from keycomp.errors import InputError
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT, WHAT_IF, Finding
from keycomp.model.results import MeasurandEvaluation
from keycomp.workbench.sources import Source, Sources
from keycomp.workbench.state import Change, State

Prepared = TypeVar("Prepared", bound=PreparedEdit)

MOST_SUBMISSIONS = 2000
# The checks whose names start so are about the saved record. A trial is bound to differ from what
# was published, and to lack an approval.
_CHECKS_OF_THE_RECORD = ("published", "unapproved-", "copied-", "missing-")


class Unreadable(InputError):
    """The files themselves cannot be evaluated, whatever the changes."""

    def __init__(self, error: InputError, source: Source, state: State, opened: Opened) -> None:
        super().__init__(*error.faults)
        self.source = source
        self.state = state
        self.opened = opened


class Unevaluable(InputError):
    """A record is read, and has no figures yet. That is a normal state while results come in."""

    def __init__(self, error: InputError, tab: Tab) -> None:
        super().__init__(*error.faults)
        self.tab = tab


@dataclass(frozen=True)
class _Cacheable:
    """A comparison that is hashed and compared by a `key`, which says what it was made from."""

    key: object
    comparison: Comparison = field(compare=False)


@lru_cache(maxsize=16)  # An explanation or a download should not repeat a slow method.
def _cached_evaluation(cacheable: _Cacheable, method: str) -> Evaluation:
    return audited(cacheable.comparison, method)


def _evaluation_of(comparison: Comparison, state: State) -> Evaluation:
    key = (state.source, state.version, state.read, state.changes)
    return _cached_evaluation(_Cacheable(key, comparison), state.method)


def _is_of_the_record(finding: Finding) -> bool:
    return finding.check.startswith(_CHECKS_OF_THE_RECORD)


class Tab:
    """The comparison that one request is about.

    `record` is what the files hold, and `comparison` is that with the unsaved changes. `state` is
    the one that was asked for, with the files' present version, and without the changes that
    change nothing.
    """

    def __init__(self, sources: Sources, asked: State, *, read_by: Tab | None = None) -> None:
        """Read the files that the address names, and apply its unsaved changes in their order.

        `read_by` is a tab of this request that has read the same files in the same way already.
        """
        self.source = sources.find(asked.source)
        self.files = self.source.files.with_options(asked.read)
        self.opened: Opened = read_by.opened if read_by else Opened(self.files)
        self.record: Comparison = read_by.record if read_by else self._load(asked)
        self._version_shown = asked.version  # Of the files behind the page that the user saw.

        self.comparison = self.record
        effective = []
        for change in asked.changes:
            changed = change.applied_to(self.comparison)
            has_effect = changed is not self.comparison
            if has_effect:
                effective.append(change)
                self.comparison = changed
        # Choosing the method that the record has anyway is no change, which "" stands for.
        is_records_own_method = asked.method == self.record.method
        method = "" if is_records_own_method else asked.method
        version = self.opened.version
        self.state = replace(asked, version=version, method=method, changes=tuple(effective))

    def _load(self, asked: State) -> Comparison:
        """Read the record, and refuse one that is too large for a page.

        A failure is raised as `Unreadable`, whose page shows the cells and the ways to read them.
        """
        try:
            record = self.opened.load()
        except InputError as error:
            raise Unreadable(error, self.source, asked, self.opened) from None
        if sum(1 for _ in record.all_submissions()) > MOST_SUBMISSIONS:
            cause = f"the workbench shows up to {MOST_SUBMISSIONS} results."
            raise InputError.of(Kind.TOO_LARGE, cause, "The keycomp program takes more.")
        return record

    @property
    def is_changed(self) -> bool:
        return bool(self.state.changes or self.state.method)

    @property
    def has_unsaved_answers(self) -> bool:
        return bool(self.state.read.given())

    @property
    def is_stale(self) -> bool:
        """Whether the files have changed since the page that made this request was shown."""
        return self._version_shown not in ("", self.state.version)

    @property
    def has_settings(self) -> bool:
        return self.record.has_settings

    @property
    def is_plain_table(self) -> bool:
        return self.record.stored_as == "table"

    @property
    def has_several_measurands(self) -> bool:
        return len(self.record.measurands) > 1

    @property
    def why_unwritable(self) -> Fault | None:
        """Why nothing can be saved to this comparison, or None if something can."""
        if not self.source.is_on_disk:
            cause = "this comparison has no record on disk to save to."
            return Fault.of(Kind.UNSUPPORTED, cause, "Save it as a new record.")
        is_bipm_file = self.record.stored_as.startswith("bipm")  # The name of its format.
        if is_bipm_file:
            cause = "the BIPM's files are never changed."
            return Fault.of(Kind.UNSUPPORTED, cause, "Save this one as a new record.")
        return None

    @property
    def is_writable(self) -> bool:
        return self.why_unwritable is None

    @property
    def last_save(self) -> Save | None:
        """The save that can be undone next."""
        return next(iter(saves_of(self.files, most=1)), None)

    def can_save(self, change: Change) -> bool:
        """Return whether a trial could be saved in the files, so that the page may offer that."""
        if not self.is_writable:
            return False
        if self.record.circulation and change.is_result:
            # In a comparison of travelling standards, saving can add a row but not replace one.
            return change.row_added_to(self.record) is not None
        if not self.is_plain_table:
            return True
        # A plain table has one row for each laboratory, and no decisions.
        labs = (submission.lab for submission in change.measurand_in(self.record).submissions)
        return change.is_result and change.lab not in labs

    def require_fresh(self) -> Tab:
        """Return the tab, or refuse it if its figures would not be those that the user has seen."""
        if self.is_stale:
            raise changed_on_disk(while_saving=False)
        return self

    def prepare(self, step: Callable[[RecordFiles], Prepared]) -> Prepared:
        """Prepare an edit, and refuse it unless it starts from the files that the user has seen.

        The files are compared twice: with the version of the page that the user saw, and after
        `step` has read them again, in case they changed in between.
        """
        if self._version_shown == self.state.version:
            prepared = step(self.files)
            if prepared.starts_from(self.opened):
                return prepared
        raise changed_on_disk(while_saving=True)

    @property
    def evaluation(self) -> Evaluation:
        """The evaluation on screen, with the unsaved changes.

        If it fails without any change, the files are to blame. A record then raises `Unevaluable`,
        since its own pages can put that right, and any other file `Unreadable`.
        """
        try:
            return _evaluation_of(self.comparison, self.state)
        except InputError as error:
            if self.is_changed:
                raise
            if self.has_settings:
                raise Unevaluable(error, self) from None
            raise Unreadable(error, self.source, self.state, self.opened) from None

    @cached_property
    def _as_saved(self) -> Evaluation | InputError:
        try:
            return _evaluation_of(self.record, replace(self.state, changes=(), method=""))
        except InputError as error:
            return error

    @property
    def saved_evaluation(self) -> Evaluation | None:
        """The evaluation of the record without the unsaved changes, if it has one."""
        return None if isinstance(self._as_saved, InputError) else self._as_saved

    @property
    def obstacle(self) -> InputError | None:
        """Why the record has no evaluation, or None if it has one."""
        return self._as_saved if isinstance(self._as_saved, InputError) else None

    @property
    def position(self) -> int:
        """The index of the measurand on screen."""
        names = [measurand.name for measurand in self.record.measurands]
        return names.index(self.state.measurand) if self.state.measurand in names else 0

    @property
    def measurand_name(self) -> str | None:
        return self.record.measurands[self.position].name

    @property
    def measurand(self) -> MeasurandEvaluation:
        return self.evaluation.measurands[self.position]

    @property
    def findings(self) -> list[Finding]:
        """The audit's findings on the measurand on screen, faults first, without the doubts.

        Those about the record itself come from its saved evaluation, and not from a trial.
        """
        on_screen = self.narrowed(self.evaluation).findings
        findings = [finding for finding in on_screen if not _is_of_the_record(finding)]
        if saved := self.saved_evaluation:
            findings += filter(_is_of_the_record, self.narrowed(saved).findings)
        # The page shows the doubts and the unsaved changes in places of their own.
        listed = (finding for finding in findings if finding.check not in (WHAT_IF, DOUBT))
        return sorted(listed, key=lambda finding: finding.severity != "fault")

    @property
    def doubts(self) -> list[Finding]:
        """The warnings that the figures of the measurand on screen may be wrong."""
        try:
            findings = self.narrowed(self.evaluation).findings
        except InputError:
            # The page that compares the methods is shown even if the chosen method fails. It then
            # has the doubts from reading the files.
            findings = self.record.findings
        return [finding for finding in findings if finding.check == DOUBT]

    def narrowed(self, evaluation: Evaluation) -> Evaluation:
        """Return an evaluation with only the measurand on screen, and the findings on it."""
        measurand = evaluation.measurands[self.position]
        findings = tuple(
            finding
            for finding in evaluation.findings
            if finding.measurand in (None, measurand.name)  # None: it is about all of them.
        )
        return replace(evaluation, measurands=(measurand,), findings=findings)

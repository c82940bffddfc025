"""How every change reaches a record: it is prepared, its effect is evaluated, and it is saved.

A `prepare_...` function of this package writes nothing, and returns a `PreparedEdit`. A public
function saves that at once, and the workbench first shows its effect. Both hold
`RecordFiles.lock()` from preparing to saving. This module is internal.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.record_files import Opened, RecordFiles
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.record import undo
from keycomp.record.draft import Edit
from keycomp.studies.changes import Changes, same_figures
from keycomp.studies.differences import Difference, differences


@dataclass(frozen=True)
class Effect(Changes):
    """The evaluations before and after a change. `before` is None if it cannot be evaluated."""

    before: Evaluation | None
    after: Evaluation

    @property
    def changes_figures(self) -> bool:
        return self.before is None or not same_figures(self.before, self.after)


def _evaluate_without_pairs(comparison: Comparison) -> Evaluation:
    return evaluate(comparison, pairs=False)


@dataclass(frozen=True)
class PreparedEdit:
    """A change to a record that is not yet written. The changed record has been read back."""

    edit: Edit
    was_readable: bool = field(default=True, kw_only=True)  # If not, `before` means nothing.

    @property
    def before(self) -> Comparison:
        return self.edit.before

    @property
    def after(self) -> Comparison:
        return self.edit.after

    @property
    def file(self) -> Path:
        """The file to name as the one that was written."""
        return self.edit.file

    def starts_from(self, opened: Opened) -> bool:
        """Return whether it was prepared from the very bytes that `opened` has read."""
        return self.edit.digests == opened.reading.digests

    def input_differences(self) -> list[Difference]:
        return list(differences(self.before, self.after))

    def evaluated_before(
        self, evaluator: Callable[[Comparison], Evaluation] = _evaluate_without_pairs
    ) -> Evaluation | None:
        """Evaluate the record as it was before the edit, or return None if that is impossible.

        It is no error, since the edit may be what fixes the record.
        """
        if self.was_readable:
            with suppress(InputError):
                return evaluator(self.before)
        return None

    def effect(
        self, evaluator: Callable[[Comparison], Evaluation] = _evaluate_without_pairs
    ) -> Effect:
        """Evaluate both states, and refuse the edit if the changed record cannot be evaluated."""
        after = evaluator(self.after)
        return Effect(self.evaluated_before(evaluator), after)

    def save(self) -> None:
        self.edit.save()


def lock_unless(files: RecordFiles, *, dry_run: bool) -> AbstractContextManager[None]:
    """Return the record's lock, or none for a dry run, which must leave no trace on the disk."""
    return nullcontext() if dry_run else files.lock()


def last_saved_at(files: RecordFiles) -> datetime | None:
    """Return the time of the save that can be undone, or None if there is none."""
    last = undo.last_save(files.path) if files.is_on_disk else None
    return last.when if last else None


def undo_save(files: RecordFiles, saved_at: str) -> None:
    """Undo the last save, provided that it is the one made at `saved_at`, an ISO time.

    `saved_at` is the save that the user saw. Somebody else may have saved since, and that must
    stay.
    """
    last = last_saved_at(files)
    if last is None or last.isoformat() != saved_at:
        cause = "the record has changed since that save, so nothing was undone."
        raise InputError.of(Kind.STALE, cause)
    undo.undo(files.path)

"""How every change reaches a record: it is prepared, its effect is evaluated, and it is saved.

A `prepare_...` function of this package writes nothing, and returns a `PreparedEdit`. A public
function saves that at once, and the workbench first shows its effect. Both hold
`RecordFiles.lock()` from preparing to saving. This module is internal.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.record_files import Opened, RecordFiles
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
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


class Outcome(NamedTuple):
    """What an edit does to the figures. A state that cannot be evaluated has None."""

    before: Evaluation | None
    after: Evaluation | None
    obstacle: InputError | None  # Why `after` is None.


def is_waiting(error: InputError) -> bool:
    """Return whether an evaluation failed only because results are still to come."""
    return all(fault.kind is Kind.TOO_FEW for fault in error.faults)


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

    def outcome(
        self, evaluator: Callable[[Comparison], Evaluation] = _evaluate_without_pairs
    ) -> Outcome:
        """Evaluate both states. Refuse an edit that makes the record faulty.

        To wait for more results is no fault. And a record that is faulty already takes any edit,
        since it may need several to be put right.
        """
        before = None
        was_faulty = not self.was_readable
        try:
            before = evaluator(self.before) if self.was_readable else None
        except InputError as error:
            was_faulty = not is_waiting(error)
        try:
            return Outcome(before, evaluator(self.after), None)
        except InputError as error:
            if was_faulty or is_waiting(error) or self._only_fails_to_link(evaluator):
                return Outcome(before, None, error)
            raise

    def _only_fails_to_link(self, evaluator: Callable[[Comparison], Evaluation]) -> bool:
        """Return whether the edit brings sound results, which only show a fault in the parent."""
        if self.after.parent is None or self.after.measurands == self.before.measurands:
            return False
        try:
            evaluator(replace(self.after, parent=None))
        except InputError:
            return False
        return True

    def save(self) -> None:
        self.edit.save()


def lock_unless(files: RecordFiles, *, dry_run: bool) -> AbstractContextManager[None]:
    """Return the record's lock, or none for a dry run, which must leave no trace on the disk."""
    return nullcontext() if dry_run else files.lock()

"""What a function that changes a record returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keycomp.api.evaluating import Evaluation
from keycomp.api.printable import Printable
from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit, lock_unless
from keycomp.documents.blocks import Block, Paragraph
from keycomp.errors import InputError
from keycomp.messages.wording import Wording
from keycomp.model.findings import Finding
from keycomp.studies.changes import Changes, MeasurandChange
from keycomp.views.changes import changes
from keycomp.views.findings import doubts_section


@dataclass(frozen=True, repr=False)
class Recorded(Printable):
    """The effect of a change to a record.

    Attributes
    ----------
    before, after : Evaluation or None
        The evaluations before and after the change. None while the record cannot be evaluated, as
        when the results so far do not determine a drift.
    path : Path
        The file that was changed.
    written : bool
        False after a dry run.
    """

    before: Evaluation | None
    after: Evaluation | None
    path: Path
    written: bool
    obstacle: InputError | None = None  # Why the record cannot be evaluated yet.

    @property
    def measurands(self) -> list[MeasurandChange]:
        """Each measurand before and after. There are none while the record cannot be evaluated."""
        return Changes(self.before, self.after).measurands if self.after else []

    @property
    def new_findings(self) -> list[Finding]:
        """The findings that the change has brought."""
        return Changes(self.before, self.after).new_findings if self.after else []

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield what changes in the figures, or what they wait for."""
        if self.after:
            yield from doubts_section(self.after.findings, wording)
            yield from changes(Changes(self.before, self.after), wording)
        if self.obstacle:
            reasons = "\n".join(self.obstacle.lines(wording))
            yield Paragraph(f"The record cannot be evaluated yet: {reasons}")
        yield Paragraph(f"Wrote {self.path}." if self.written else "Dry run: nothing was written.")

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return {
            "path": self.path.as_posix(),
            "written": self.written,
            "before": self.before.to_dict() if self.before else None,
            "after": self.after.to_dict() if self.after else None,
        }

    def __repr__(self) -> str:
        state = "written" if self.written else "dry run"
        return f"<{type(self).__name__} in {self.path.name}: {state}>"


def apply_edit(
    files: RecordFiles, prepare: Callable[[], PreparedEdit], *, dry_run: bool
) -> Recorded:
    """Prepare an edit, evaluate the changed record, and only then write it.

    `prepare` is called under the record's lock, so that nobody else writes between the reading and
    the saving.
    """
    with lock_unless(files, dry_run=dry_run):
        prepared = prepare()
        before, after, obstacle = prepared.outcome()
        if not dry_run:
            prepared.save()
    return Recorded(before, after, prepared.file, written=not dry_run, obstacle=obstacle)

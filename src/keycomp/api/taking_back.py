"""Taking things back: an entry that should not have been made, a wrong name, or the last save."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from keycomp.api.arguments import DateLike, PathLike, public
from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.record_files import RecordFiles
from keycomp.api.recorded import Recorded, apply_edit
from keycomp.api.saving import PreparedEdit, lock_unless
from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.messages import Advice, Kind, Option
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import READ_OPTIONS
from keycomp.record import history, removal, renaming
from keycomp.record.history import Save as Save
from keycomp.record.undo import Undoing as Undoing
from keycomp.record.undo import prepare_undoing
from keycomp.specs import values


@public(READ_OPTIONS)
def remove(
    path: PathLike,
    lab: str,
    *,
    reason: str,
    measured: DateLike | None = None,
    measurand: str | None = None,
    comparison: str | None = None,
    cells: Mapping[str, str] | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Recorded:
    """Take out an entry that should never have been made, with its budget and its decisions.

    No report mentions it, unless a release held it. For a real result that a laboratory takes back,
    record the decision "withdraw" instead.

    Parameters
    ----------
    path : path
        The record, or a plain table of results.
    lab : str
        The laboratory's acronym.
    reason : str
        Why it is removed. The record's history keeps it.
    measured : str, int or date, optional
        The submission's date, where the laboratory has several.
    measurand : str, optional
        The measurand, where the laboratory has results for several.
    comparison : str, optional
        A link's code, for a result in that link.
    cells : dict, optional
        The "artefact", "serial" or "remeasured" of the rows meant, where a day has several.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> edit = keycomp.remove("examples/co-58", "BARC", reason="Not ours.", dry_run=True)
    >>> "BARC" in [result.lab for result in edit.after.measurand.results]
    False
    """
    files = RecordFiles.named(path, options)
    date = None if measured is None else values.date(measured, files.options.date_order)
    selecting = {column: str(cell) for column, cell in (cells or {}).items()}

    name = values.name(lab)

    def prepare() -> PreparedEdit:
        """Prepare the removal, from the files as they are once the lock is held."""
        reading = files.reading()
        return PreparedEdit(
            removal.remove(
                files.path, name, date, measurand, comparison, selecting, reason, reading
            )
        )

    return apply_edit(files, prepare, dry_run=dry_run)


@public(READ_OPTIONS)
def rename(
    path: PathLike,
    to: str,
    *,
    lab: str | None = None,
    measurand: str | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Recorded:
    """Correct the name of a laboratory or a measurand, throughout a record.

    If the new name is in use, the two are merged. A laboratory that has really changed its acronym
    lists the old one under `formerly` instead.

    Parameters
    ----------
    path : path
        The record, or a plain table of results.
    to : str
        The right name.
    lab : str, optional
        The laboratory to rename.
    measurand : str, optional
        The measurand to rename, in place of a laboratory.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> edit = keycomp.rename("examples/circulation", "Alfa", lab="A", dry_run=True)
    >>> round(edit.after.measurand.result("Alfa").D, 2)
    0.41
    """
    files = RecordFiles.named(path, options)
    if bool(lab) == bool(measurand):
        remedy = Advice("Give either ", Option("lab"), " or ", Option("measurand"), ".")
        raise InputError.of(Kind.MISSING, "it is not said what is to be renamed.", remedy)
    old = lab or measurand or ""
    return apply_edit(
        files, lambda: prepare_renaming(files, old, to, is_lab=bool(lab)), dry_run=dry_run
    )


def prepare_renaming(files: RecordFiles, old: str, new: str, *, is_lab: bool) -> PreparedEdit:
    """Prepare renaming a laboratory, or else a measurand."""
    change = renaming.rename_laboratory if is_lab else renaming.rename_measurand
    return PreparedEdit(change(files.path, values.name(old), values.name(new), files.reading()))


@dataclass(frozen=True, repr=False)
class Undone(Recorded):
    """The effect of undoing a save. It is a `Recorded` that also says which save that was."""

    description: str = field(kw_only=True)
    when: str = field(kw_only=True)
    losses: tuple[str, ...] = field(kw_only=True)

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield which save is taken back, what goes with it, and how the figures change."""
        verb = "Undone" if self.written else "To be undone"
        yield Paragraph(f"{verb}, from {self.when}: {self.description}")
        if self.losses:
            yield Paragraph(f"This drops {listing(self.losses)}.")
        yield from super().blocks(wording)

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON would hold them."""
        own = {"description": self.description, "when": self.when, "losses": list(self.losses)}
        return super().to_dict() | own


@public(READ_OPTIONS)
def undo(path: PathLike, *, force: bool = False, dry_run: bool = False, **options: Any) -> Undone:
    """Take back the last save of a record. Repeat it to take back the one before.

    Parameters
    ----------
    path : path
        The record, or a plain table of results.
    force : bool, default False
        Go on even if that drops a frozen release, or an edit that was made to the files later.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        It also has the `description` of that save, `when` it was made, and the `losses`.

    Examples
    --------
    >>> _ = keycomp.init("undone", example="co-58")
    >>> _ = keycomp.rename("undone", "BhARC", lab="BARC")
    >>> keycomp.undo("undone").description
    'Renamed BARC to BhARC.'
    """
    files = RecordFiles.named(path, options)
    with lock_unless(files, dry_run=dry_run):
        undoing = undoing_of(files)
        save = undoing.save
        if undoing.losses and not (force or dry_run):
            raise InputError.of(
                Kind.CONFLICT,
                f"undoing the last save would drop {listing(undoing.losses)}, so nothing was "
                f"undone. That save was: {save.description}",
                Advice("To undo it all the same, give ", Option("force", value=True), "."),
            )
        if not dry_run:
            undoing.carry_out()
    return Undone(
        evaluated_or_none(undoing.before),
        evaluated_or_none(undoing.after),
        save.files[-1].path,
        written=not dry_run,
        description=save.description,
        when=save.when.strftime("%Y-%m-%d %H:%M"),
        losses=undoing.losses,
    )


def undoing_of(files: RecordFiles) -> Undoing:
    """Prepare undoing the last save. Hold the record's lock until it is carried out."""
    return prepare_undoing(files.path, files.reading())


def evaluated_or_none(comparison: Comparison | None) -> Evaluation | None:
    """Return the evaluation of a state that a record has been in, if it has one."""
    with suppress(InputError):
        return evaluate(comparison, pairs=False) if comparison else None
    return None


def saves_of(files: RecordFiles, most: int | None = None) -> list[Save]:
    """Return the saves that can be undone, the latest first."""
    return history.saves(registry.main_file(files.path), most) if files.is_on_disk else []

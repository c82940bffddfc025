"""Reporting forms: one out to each participant, and all of them back into the record."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.api.arguments import PathLike, public
from keycomp.api.editing import outcome_paragraph
from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.printable import Printable
from keycomp.api.reading import comparison_of
from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit, lock_unless
from keycomp.api.written import Written, check_output, write_output
from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.form.layout import asks_for_activity
from keycomp.formats.form.reader import Form
from keycomp.formats.form.writer import form_bytes
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind, Place
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import READ_OPTIONS
from keycomp.record import collecting
from keycomp.specs import values
from keycomp.studies.changes import Changes
from keycomp.studies.participation import Participant, participants
from keycomp.views.changes import changes
from keycomp.views.findings import doubts_section
from keycomp.views.forms import forms_held

_WILDCARDS = "*?["
_EXCEL_LOCK_PREFIX = "~$"


@dataclass(frozen=True, repr=False)
class Collected(Printable):
    """The effect of recording some returned forms.

    Attributes
    ----------
    before, after : Evaluation or None
        The evaluations without and with the forms. None while the record cannot be evaluated.
    path : Path
        The record.
    written : bool
        False after a dry run.
    """

    forms: tuple[Form, ...]  # Each with only what was new in it.
    before: Evaluation | None
    after: Evaluation | None
    path: Path
    written: bool
    obstacle: InputError | None = None  # Why the record cannot be evaluated yet.

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield what the forms hold, and what they change."""
        yield from forms_held(self.forms)
        if self.after:
            yield from doubts_section(self.after.findings, wording)
            yield from changes(Changes(self.before, self.after), wording)
        if self.obstacle:
            reasons = "\n".join(self.obstacle.lines(wording))
            yield Paragraph(f"The record cannot be evaluated yet: {reasons}")
        yield outcome_paragraph(self.path, written=self.written)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return {
            "path": self.path.as_posix(),
            "written": self.written,
            "forms": [_form_json(form) for form in self.forms],
            "before": self.before.to_dict() if self.before else None,
            "after": self.after.to_dict() if self.after else None,
        }

    def __repr__(self) -> str:
        return f"<Collected in {self.path.name}: {'written' if self.written else 'dry run'}>"


def _form_json(form: Form) -> dict[str, Any]:
    """Return whose form it is, and how much was new in it."""
    return {
        "file": form.file,
        "lab": form.lab,
        "results": len(form.results),
        "budgets": len(form.budgets),
    }


@public()
def write_form(
    comparison: Comparison | PathLike, lab: str, path: PathLike, *, overwrite: bool = False
) -> Written:
    """Write the Excel form on which a laboratory reports. It holds nobody's result.

    Parameters
    ----------
    comparison : Comparison or path
        The comparison.
    lab : str
        The laboratory's acronym.
    path : path
        The file to write, whose name ends in .xlsx.
    overwrite : bool, default False
        Replace a file that exists.

    Returns
    -------
    Written
        It has a warning if the laboratory is not among the participants so far.

    Examples
    --------
    >>> print(keycomp.write_form("examples/co-58", "NPL", "NPL.xlsx"), end="")
    Wrote NPL.xlsx.
    """
    check_output(path, (".xlsx",), overwrite=overwrite)
    record = comparison_of(comparison)
    form = blank_form(record, lab)
    write_output(Path(path), form.data, record.paths, overwrite=overwrite)
    known = [*record.labs, *record.entrants]
    # A record that names no laboratory yet gives no ground to suspect a misspelling.
    if not known or form.lab in known:
        return Written((Path(path),))
    warning = f"{form.lab} is not among the participants so far. {suggestion(form.lab, known)}"
    return Written((Path(path),), warnings=(warning,))


@public(READ_OPTIONS)
def add_forms(
    path: PathLike, forms: PathLike | Iterable[PathLike], *, dry_run: bool = False, **options: Any
) -> Collected:
    """Check the forms that came back, and record all of them or none.

    Parameters
    ----------
    path : path
        The record.
    forms : path or list of paths
        The forms. A name may be a pattern, such as "returned/*.xlsx".
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Collected
        It has `before`, `after`, `path` and `written`, as a `Recorded` does. `after` is None
        while the results are too few to evaluate.

    Examples
    --------
    >>> _ = keycomp.write_form("examples/co-58", "PTB", "PTB.xlsx")
    >>> try:
    ...     keycomp.add_forms("examples/co-58", ["PTB.xlsx"], dry_run=True)
    ... except keycomp.InputError as error:
    ...     print(error)
    PTB.xlsx: PTB's form is not filled in: it has no result. Ask for the completed one.
    """
    files = RecordFiles.named(path, options)
    returned = [(str(form), Reading().read(form)) for form in _form_paths(forms, files.path)]
    with lock_unless(files, dry_run=dry_run):
        prepared = prepare_forms(files, returned)
        before = prepared.evaluated_before()
        after = obstacle = None
        try:
            after = evaluate(prepared.after, pairs=False)
        except InputError as error:
            # The first forms may be too few to evaluate, and are recorded all the same. But a
            # record that could be evaluated before must not be spoilt.
            if before:
                raise
            obstacle = error
        if not dry_run:
            prepared.save()
    return Collected(
        prepared.forms, before, after, files.path, written=not dry_run, obstacle=obstacle
    )


def _form_paths(forms: PathLike | Iterable[PathLike], record: Path) -> list[Path]:
    """Return the path of each returned form once, with patterns such as *.xlsx expanded.

    A pattern may also match the record itself, or the lock file that Excel keeps beside an open
    workbook. Those are left out.
    """
    names = [forms] if isinstance(forms, str | os.PathLike) else forms
    paths = dict.fromkeys(path for name in names for path in _expanded(Path(name)))
    return [
        path
        for path in paths
        if not path.name.startswith(_EXCEL_LOCK_PREFIX) and path.resolve() != record.resolve()
    ]


def _expanded(name: Path) -> list[Path]:
    """Return the files that match a pattern, since Windows leaves patterns to the program.

    A name that has no wildcard, or that a file really has, is returned as it is.
    """
    if name.exists() or not any(wildcard in str(name) for wildcard in _WILDCARDS):
        return [name]
    matches = sorted(map(Path, glob.glob(str(name))))
    if not matches:
        cause = "no file matches this pattern."
        raise InputError.of(Kind.FILE, cause, "Check the path.", at=Place(str(name)))
    return matches


class BlankForm(NamedTuple):
    lab: str  # Its present acronym.
    data: bytes


def blank_form(record: Comparison, lab: str) -> BlankForm:
    """Make the workbook on which a laboratory reports."""
    acronym = record.current(values.name(lab))
    return BlankForm(acronym, form_bytes(record, acronym))


@dataclass(frozen=True)
class PreparedForms(PreparedEdit):
    """The edit that records some forms."""

    forms: tuple[Form, ...]  # Each with only what is new in it.


def prepare_forms(files: RecordFiles, returned: Iterable[tuple[str, bytes]]) -> PreparedForms:
    """Prepare recording the returned forms, each given as its name and its bytes."""
    edit, forms = collecting.add_forms(files.path, returned, files.reading())
    return PreparedForms(edit, forms)


class CollectionProgress(NamedTuple):
    """Who has reported, and what the forms ask for."""

    participants: list[Participant]
    asks_for_activity: bool  # In the SIR a laboratory reports an ampoule's activity, not a result.


def collection_progress(record: Comparison) -> CollectionProgress:
    return CollectionProgress(list(participants(record)), asks_for_activity(record))

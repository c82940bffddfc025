"""Reporting forms: one out to each participant, and all of them back into the record."""

import glob
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.reading import PathLike, ReadKeywords, comparison_of, reading_for
from keycomp.api.shown import Shown
from keycomp.api.written import Written, ending_of, write_output
from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.form.reader import Form
from keycomp.formats.form.writer import form_bytes
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind, Place
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.record import collecting
from keycomp.record.draft import turn_at
from keycomp.specs import values
from keycomp.studies.changes import Changes
from keycomp.views.changes import changes
from keycomp.views.findings import doubts_section
from keycomp.views.forms import forms_held


@dataclass(frozen=True, repr=False)
class Collected(Shown):
    """What was new in the `forms`, and the evaluations `before` and `after`, if there are any."""

    forms: tuple[Form, ...]
    before: Evaluation | None
    after: Evaluation | None
    path: Path
    written: bool
    obstacle: str = ""  # Why the record cannot be evaluated yet.

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield from forms_held(self.forms)
        if self.after:
            yield from doubts_section(self.after.findings, wording)
            yield from changes(Changes(self.before, self.after), wording)
        else:
            yield Paragraph(f"The record cannot be evaluated yet: {self.obstacle}")
        yield Paragraph(f"Wrote {self.path}." if self.written else "Dry run: nothing was written.")

    def to_dict(self) -> dict[str, Any]:
        return {
            "path": self.path.as_posix(),
            "written": self.written,
            "forms": [
                {"file": f.file, "lab": f.lab, "results": len(f.results), "budgets": len(f.budgets)}
                for f in self.forms
            ],
            "before": self.before and self.before.to_dict(),
            "after": self.after and self.after.to_dict(),
        }


def write_form(
    comparison: Comparison | PathLike, lab: str, path: PathLike, *, overwrite: bool = False
) -> Written:
    """Write the Excel form on which a laboratory reports. It holds nobody's result.

    >>> print(keycomp.write_form("examples/co-58", "NPL", "NPL.xlsx"), end="")
    Wrote NPL.xlsx.
    """
    ending_of(path, (".xlsx",), overwrite=overwrite)
    record = comparison_of(comparison)
    lab, known = record.current(values.name(lab)), [*record.labs, *record.entrants]
    write_output(Path(path), form_bytes(record, lab), record.paths, overwrite=overwrite)
    new = f"{lab} is not among the participants so far. {suggestion(lab, known)}"
    return Written((Path(path),), warnings=(new,) if known and lab not in known else ())


def add_forms(
    path: PathLike,
    forms: PathLike | Iterable[PathLike],
    *,
    dry_run: bool = False,
    **options: Unpack[ReadKeywords],
) -> Collected:
    """Check the forms that came back, and record all of them or none. A name may be a pattern.

    >>> _ = keycomp.write_form("examples/co-58", "PTB", "PTB.xlsx")
    >>> try:
    ...     keycomp.add_forms("examples/co-58", ["PTB.xlsx"], dry_run=True)
    ... except keycomp.InputError as error:
    ...     print(error)
    PTB.xlsx: PTB's form is not filled in: it has no result. Ask for the completed one.
    """
    names = [forms] if isinstance(forms, str) or not isinstance(forms, Iterable) else forms
    paths = dict.fromkeys(file for name in names for file in _matching(Path(name), Path(path)))
    files = [(str(file), Reading().read(file)) for file in paths]
    before, after, obstacle = None, None, ""
    with nullcontext() if dry_run else turn_at(Path(path)):
        edit, read = collecting.add_forms(Path(path), files, reading_for(options)[0])
        with suppress(InputError):
            before = evaluate(edit.before, pairs=False)
        try:
            after = evaluate(edit.after, pairs=False)
        except InputError as error:
            if before:  # The first forms may be too few to evaluate; later ones must spoil nothing.
                raise
            obstacle = str(error)
        if not dry_run:
            edit.save()
    return Collected(read, before, after, Path(path), not dry_run, obstacle)


def _matching(name: Path, record: Path) -> list[Path]:
    """Windows leaves a pattern to the program. Excel's lock files and the record are no forms."""
    if name.exists() or not {"*", "?", "["} & set(str(name)):
        found = [name]
    elif not (found := sorted(map(Path, glob.glob(str(name))))):
        raise InputError.of(
            Kind.TODO, "no file matches this pattern. Check the path.", at=Place(str(name))
        )
    return [f for f in found if not f.name.startswith("~$") and f.resolve() != record.resolve()]

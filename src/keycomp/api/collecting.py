"""Reporting forms: one out to each participant, and all of them back into the record."""

import glob
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.api.arguments import PathLike, public
from keycomp.api.reading import comparison_of
from keycomp.api.record_files import RecordFiles, can_name_record
from keycomp.api.recorded import Recorded
from keycomp.api.saving import PreparedEdit, lock_unless
from keycomp.api.uploads import NamedFile
from keycomp.api.written import Written, check_output, write_output
from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.formats.archives import zipped
from keycomp.formats.form.layout import asks_for_activity
from keycomp.formats.form.reader import Form
from keycomp.formats.form.writer import form_bytes
from keycomp.formats.input_files import Reading
from keycomp.messages import Advice, Kind, Option, Place, RecordKey
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import READ_OPTIONS
from keycomp.record import collecting
from keycomp.record.collecting import Returned
from keycomp.specs import values
from keycomp.studies.participation import Participant, awaited_rows, participants
from keycomp.views.forms import form_beside_record, forms_held

_LONGEST_NAME = 60
_WILDCARDS = "*?["
_EXCEL_LOCK_PREFIX = "~$"


@dataclass(frozen=True, repr=False)
class Collected(Recorded):
    """The effect of recording some returned forms."""

    returned: Returned = field(kw_only=True)

    @property
    def forms(self) -> tuple[Form, ...]:
        """The forms, each with only what was new in it."""
        return self.returned.forms

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield what the forms hold, and what they change."""
        yield from returned_blocks(self.returned)
        yield from super().blocks(wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return super().to_dict() | {"forms": [_form_json(form) for form in self.forms]}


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


@public()
def write_forms(
    comparison: Comparison | PathLike, folder: PathLike, *, overwrite: bool = False
) -> Written:
    """Write the reporting form of every participant, each named after its laboratory.

    Parameters
    ----------
    comparison : Comparison or path
        The comparison.
    folder : path
        Where the forms go. It is made if it does not exist.
    overwrite : bool, default False
        Replace files that exist.

    Returns
    -------
    Written
        The paths of the forms.

    Examples
    --------
    >>> [path.name for path in keycomp.write_forms("examples/correlated", "forms").paths][0]
    'Lab-A.xlsx'
    """
    record = comparison_of(comparison)
    forms = {Path(folder, name): data for name, data in all_forms(record).items()}
    for path in forms:  # So that all are written, or none.
        check_output(path, (".xlsx",), overwrite=overwrite)
    for path, data in forms.items():
        write_output(path, data, record.paths, overwrite=overwrite)
    return Written(tuple(forms))


@public(READ_OPTIONS)
def add_forms(
    path: PathLike,
    forms: PathLike | Iterable[PathLike],
    *,
    revise: bool = False,
    reason: str | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Collected:
    """Check the forms that came back, and record all of them or none.

    Parameters
    ----------
    path : path
        The record.
    forms : path or list of paths
        The forms. A name may be a pattern, such as `returned/*.xlsx`.
    revise : bool, default False
        Take a laboratory's second form as a correction of its saved results and budgets.
    reason : str, optional
        Why they are corrected. `revise` needs it, and the record keeps it.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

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
    if reason and not revise:
        remedy = Advice("Give ", Option("revise", value=True), " too, or leave the reason out.")
        raise InputError.of(Kind.CONFLICT, "only a revised form needs a reason.", remedy)
    with lock_unless(files, dry_run=dry_run):
        prepared = prepare_forms(files, returned, (reason or "") if revise else None)
        before, after, obstacle = prepared.outcome()
        if not dry_run:
            prepared.save()
    return Collected(before, after, files.path, not dry_run, obstacle, returned=prepared.returned)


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


def all_forms(record: Comparison) -> dict[str, bytes]:
    """Return the form of each participant by a file's name, which no other has in any capitals."""
    labs = [one.lab for one in participants(record) if one.takes_part_here]
    if not labs:
        remedy = Advice("List them under ", RecordKey("", "labs"), ".")
        raise InputError.of(Kind.MISSING, "the comparison has no participants yet.", remedy)
    forms: dict[str, bytes] = {}
    for lab in labs:
        stem = re.sub(r"[^\w()-]+", "-", lab).strip("-")[:_LONGEST_NAME] or "form"
        taken = {name.casefold() for name in forms}
        names = (f"{stem}{f'-{n}' if n > 1 else ''}.xlsx" for n in itertools.count(1))
        name = next(one for one in names if can_name_record(one) and one.casefold() not in taken)
        forms[name] = form_bytes(record, lab)
    return forms


def forms_archive(record: Comparison) -> NamedFile:
    """Return a zip of every participant's form."""
    return NamedFile("forms.zip", zipped(all_forms(record)))


@dataclass(frozen=True)
class PreparedForms(PreparedEdit):
    """The edit that records some forms."""

    returned: Returned
    reason: str | None = None  # Of the corrections, if any form may make one.
    may_replace: tuple[str, ...] = ()  # The laboratories whose form adds rows, but could correct.


def prepare_forms(
    files: RecordFiles, forms: Iterable[tuple[str, bytes]], reason: str | None = None
) -> PreparedForms:
    """Prepare recording the forms, each given as its name and its bytes.

    With a `reason`, one that differs from the record corrects it.
    """
    return PreparedForms(*collecting.add_forms(files.path, forms, files.reading(), reason), reason)


def prepare_any_forms(
    files: RecordFiles, forms: Mapping[str, bytes], reason: str, *, is_revision: bool
) -> PreparedForms:
    """Prepare recording forms, as revisions if they must be that or if `is_revision` says so.

    In a circulation, a form with another date may be a further measurement or a corrected one. It
    is the second if the loops await no more from its laboratory. Otherwise it is taken as the
    first, and `may_replace` names that laboratory.
    """
    if is_revision:
        return prepare_forms(files, forms.items(), reason)
    try:
        plain = prepare_forms(files, forms.items())
    except InputError as error:
        if not any(fault.kind is Kind.SECOND_RESULT for fault in error.faults):
            raise
        return prepare_forms(files, forms.items(), reason)
    if plain.before.circulation:
        with suppress(InputError):
            revised = prepare_forms(files, forms.items(), reason)
            labs = tuple(one.form.lab for one in revised.returned.revisions)
            loops = plain.before.loops
            if labs and loops and not any(awaited_rows(plain.before, lab) for lab in labs):
                return revised
            return replace(plain, may_replace=labs)
    return plain


def returned_blocks(returned: Returned) -> Iterator[Block]:
    """Yield what the forms correct, beside what is saved, and then what is new in them."""
    for form, rows, budgets in returned.revisions:
        pairs = [(row.saved.submission, row.saved.measurement, row.reported) for row in rows]
        yield from form_beside_record(form, pairs, budgets)
    yield from forms_held([form for form in returned.forms if form.results or form.budgets])
    if returned.repeated:
        yield Paragraph(f"These hold nothing new, and are left out: {listing(returned.repeated)}.")


class CollectionProgress(NamedTuple):
    """Who has reported, and what the forms ask for."""

    participants: list[Participant]
    asks_for_activity: bool  # In the SIR a laboratory reports an ampoule's activity, not a result.


def collection_progress(record: Comparison) -> CollectionProgress:
    return CollectionProgress(list(participants(record)), asks_for_activity(record))

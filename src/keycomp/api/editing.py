"""Starting a record, changing it, and copying it into another format."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.reading import DateLike, PathLike, ReadKeywords, comparison_of, reading_for
from keycomp.api.shown import Shown
from keycomp.api.written import Written
from keycomp.documents.blocks import Block, Paragraph
from keycomp.errors import InputError
from keycomp.formats.examples import example_files, example_folder
from keycomp.formats.export.json_output import evaluation_json
from keycomp.messages import Kind
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Action, Comparison, Decision
from keycomp.model.findings import DOUBT
from keycomp.quantities.notation import as_figure
from keycomp.record import conversion, corrections, editing, storage, template
from keycomp.record.draft import Edit, turn_at
from keycomp.record.new_rows import NewSubmission
from keycomp.specs import values
from keycomp.studies.changes import Changes
from keycomp.views.changes import changes
from keycomp.views.findings import doubts_section
from keycomp.views.letters import request_to_check

Figures = str | float | Decimal | Iterable[str | float | Decimal]


@dataclass(frozen=True, repr=False)
class Recorded(Shown, Changes):
    """The evaluations `before` and `after` an edit of `path`, and whether it was `written`."""

    after: Evaluation
    path: Path
    written: bool

    def blocks(self, wording: Wording) -> Iterable[Block]:
        outcome = f"Wrote {self.path}." if self.written else "Dry run: nothing was written."
        return [
            *doubts_section(self.after.findings, wording),
            *changes(self, wording),
            Paragraph(outcome),
        ]

    def to_dict(self) -> dict[str, Any]:
        states = {
            "before": self.before and evaluation_json(self.before),
            "after": self.after.to_dict(),
        }
        return {"path": self.path.as_posix(), "written": self.written, **states}


def recorded(path: PathLike, prepare: Callable[[], Edit], dry_run: bool) -> Recorded:
    """Evaluate the changed record, and only then write it."""
    with nullcontext() if dry_run else turn_at(Path(path)):
        edit = prepare()
        after, before = evaluate(edit.after, pairs=False), None
        with suppress(InputError):  # The edit may be the very one that mends the record.
            before = evaluate(edit.before, pairs=False)
        if not dry_run:
            edit.save()
    return Recorded(before, after, edit.file, not dry_run)


def _texts(given: Figures) -> tuple[str, ...]:
    """A number gets a power of ten, so that no table can take its point to group thousands."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(item if isinstance(item, str) else f"{as_figure(item):e}" for item in items)


def _new(
    lab: str,
    value: Figures,
    u: Figures,
    measured: DateLike | None,
    measurand: str | None,
    k: float,
    dof: float | None,
    cells: Mapping[str, str] | None,
    order: str | None,
) -> NewSubmission:
    if not 0 < k < 100:
        raise InputError.of(Kind.TODO, f"k = {k} is not a coverage factor. It is usually 2.")
    date = None if measured is None else values.date(measured, order)
    others = {column: str(cell) for column, cell in (cells or {}).items()}
    others |= {} if dof is None or dof == float("inf") else {"dof": _texts(dof)[0]}
    texts = _texts(value), _texts(u)
    return NewSubmission(values.name(lab), *texts, date, measurand, others, k=as_figure(k))


def add(
    path: PathLike,
    lab: str,
    value: Figures,
    u: Figures = (),
    *,
    measured: DateLike | None = None,
    measurand: str | None = None,
    k: float = 1,
    dof: float | None = None,
    cells: Mapping[str, str] | None = None,
    another_ampoule: bool = False,
    dry_run: bool = False,
    **options: Unpack[ReadKeywords],
) -> Recorded:
    """Append a submission to a record. Give a list of values for several ampoules.

    With `k`, the uncertainties are expanded ones.
    `cells` fills other columns, as in {"primary": "no"}.

    >>> edit = keycomp.add("examples/co-58", "NPL", "16300(60) kBq", measured=2021, dry_run=True)
    >>> edit.after.measurand.result("NPL").value, edit.written
    (16300.0, False)
    """
    new = _new(lab, value, u, measured, measurand, k, dof, cells, options.get("date_order"))
    new = replace(new, another_ampoule=another_ampoule)
    reading, _ = reading_for(options)
    return recorded(path, lambda: editing.add_submission(Path(path), new, reading), dry_run)


def correct(
    path: PathLike,
    lab: str,
    value: Figures = (),
    u: Figures = (),
    *,
    reason: str,
    measured: DateLike | None = None,
    measurand: str | None = None,
    comparison: str | None = None,
    k: float = 1,
    dof: float | None = None,
    cells: Mapping[str, str] | None = None,
    dry_run: bool = False,
    **options: Unpack[ReadKeywords],
) -> Recorded:
    """Mend a saved result. The record keeps the old one, with today's date and the reason.

    What is not given stays as it is. `comparison` is a link's code, for a result in its table.

    >>> edit = keycomp.correct("examples/co-58", "BARC", 556.7, reason="A typo.", dry_run=True)
    >>> round(edit.after.measurand.result("BARC").value)
    16281
    """
    new = _new(lab, value, u, measured, measurand, k, dof, cells, options.get("date_order"))
    if not (new.values or new.u or new.others):
        raise InputError.of(
            Kind.TODO, "say what is to be corrected: a value, an uncertainty or another cell."
        )
    reading, _ = reading_for(options)
    prepare = partial(corrections.correct, Path(path), new, reason, reading, comparison)
    return recorded(path, prepare, dry_run)


def ask_to_check(comparison: Comparison | PathLike, lab: str) -> str:
    """The note that asks a laboratory to check its result, with no hint of size or sign.

    >>> print(keycomp.ask_to_check("examples/co-58", "PTB"))
    To PTB: please check your results in the comparison BIPM.RI(II)-K1.Co-58
    ...
    """
    return request_to_check(comparison_of(comparison), lab)


def decide(
    path: PathLike,
    lab: str,
    action: str,
    *,
    measured: DateLike | None = None,
    reason: str | None = None,
    approved: str | None = None,
    comparison: str | None = None,
    measurand: str | None = None,
    value: str | None = None,
    serial: int | None = None,
    dry_run: bool = False,
    **options: Unpack[ReadKeywords],
) -> Recorded:
    """Record a decision. The arguments are the keys of [[decision]].

    >>> edit = keycomp.decide("examples/co-58", "NMIJ", "exclude", reason="A leak.", dry_run=True)
    >>> edit.after.measurand.result("NMIJ").in_reference
    False
    """
    decision = Decision(
        values.name(lab),
        Action(values.one_of([known.value for known in Action])(action)),
        None if measured is None else values.date(measured, options.get("date_order")),
        reason,
        approved,
        comparison,
        measurand,
        values.quantity(value) if value else None,
        1 if serial is None else values.whole(1, 999)(serial),
    )
    reading, _ = reading_for(options)
    prepare = partial(editing.add_decision, Path(path), decision, reading, serial=bool(serial))
    return recorded(path, prepare, dry_run)


def init(
    path: PathLike,
    *,
    example: str | None = None,
    code: str | None = None,
    field: str | None = None,
    nuclide: str | None = None,
    measurands: Mapping[str, str | None] | None = None,
    unit: str | None = None,
    overwrite: bool = False,
) -> Written:
    """Start a record from the template or an example: a folder or, by its ending, an .xlsx file.

    `measurands` maps each name to its unit, and `unit` serves those that have none.

    >>> print(keycomp.init("mine", example="co-58"), end="")
    Wrote mine.
    """
    path = Path(path)
    if code or field or nuclide or measurands or unit:
        if example:
            raise InputError.of(
                Kind.TODO, "an example has its own code, field and measurands. Leave them out."
            )
        top = {"code": code, "field": field, "nuclide": nuclide}
        contents = template.started(top, measurands or {}, unit or ("kBq" if nuclide else None))
        conversion.write_new(contents, path, overwrite=overwrite)
    elif not conversion.is_workbook_name(path):
        storage.write_folder(path, example_files(example) if example else template.template_files())
    elif example:
        convert(example_folder(example), path, overwrite=overwrite)
    else:
        storage.write_file(path, template.template_workbook(), overwrite=overwrite)
    return Written((path,))


def convert(
    path: PathLike,
    destination: PathLike,
    *,
    overwrite: bool = False,
    **options: Unpack[ReadKeywords],
) -> Written:
    """Copy a comparison to a new folder, an .xlsx workbook, or FAIR .xml.

    >>> keycomp.convert("examples/co-58", "co-58.xlsx").left_behind
    ()
    """
    target, (reading, _) = Path(destination), reading_for(options)
    left = conversion.convert(Path(path), target, reading, overwrite=overwrite)
    doubts = tuple(dict.fromkeys(f for f in reading.findings if f.check == DOUBT))
    return Written((target,), doubts, left_behind=tuple(left))

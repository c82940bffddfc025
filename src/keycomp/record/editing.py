"""Changing a record. An edit touches one file, and is evaluated before that file is replaced."""

import hashlib
import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from keycomp.errors import Fault, InputError, listing, suggestion
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.plain.reader import results_grid
from keycomp.formats.record.folder import table_path
from keycomp.formats.record.from_model import decision_entry
from keycomp.formats.record.toml_text import parse_toml
from keycomp.formats.record.workbook_reader import (
    SHEETS,
    layout_of,
    read_settings,
    sheet_for,
    table_sheet,
)
from keycomp.formats.record.workbook_writer import setting_cell
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import open_grid
from keycomp.formats.tables.results import NUMERIC
from keycomp.formats.tables.table import Table
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.submissions import Measurand, Measurement
from keycomp.record import appending, storage
from keycomp.record.new_rows import NewSubmission, RowWriter
from keycomp.rules.decisions import OPPOSITES


@dataclass(frozen=True)
class Edit:
    """A file's new bytes, with the comparison before and after, and the state that was read."""

    file: Path
    data: bytes
    before: Comparison
    after: Comparison
    digests: dict[Path, str]

    def save(self) -> None:
        """Call it under `turn_at`, which other keycomps respect; editors do not."""
        for path, digest in self.digests.items():
            if not path.exists() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                message = "it changed on disk meanwhile, so nothing was written. Try again."
                raise InputError(Fault(message, str(path)))
        storage.write_file(self.file, self.data, overwrite=True)


def _edit(path: Path, reading: Reading, change: Callable[[Comparison], tuple[Path, bytes]]) -> Edit:
    options = reading.options
    before = registry.load(path, reading)
    digests = dict(reading.digests)
    file, data = change(before)
    again = Reading(options, overlay=reading.overlay | {file: data}, within=reading.within)
    return Edit(file, data, before, registry.load(path, again), digests)


def add_submission(path: Path, new: NewSubmission, reading: Reading) -> Edit:
    def change(before: Comparison) -> tuple[Path, bytes]:
        nonlocal new
        measurand = before.measurand_named(new.measurand)
        _check_new(before, measurand, new)
        file, table = _submissions_table(path, reading)
        new, writer = replace(new, mark=table.decimal_mark), RowWriter(table)
        named = replace(new, measurand=measurand.name if "measurand" in table.columns else None)
        rows = writer.rows(named, measurand.unit)
        return file, appending.with_rows(reading.read(file), table, list(rows), writer.added)

    edit = _edit(path, reading, change)
    _verify(edit, new)
    return edit


def _check_new(before: Comparison, measurand: Measurand, new: NewSubmission) -> None:
    if new.measured is None and before.rules.name != "none":
        raise InputError("the rules need the submission's date. Give --measured.")
    if new.another_ampoule or new.measured is None or "remeasured" in new.others:
        return
    for old in measurand.submissions:
        same_lab = before.current(old.lab) == before.current(new.lab)
        if same_lab and old.measured and old.measured.day == new.measured.day:
            raise InputError(
                old.origin.fault(
                    f"{old.lab} has a submission of {new.measured.day} already. "
                    "To add an ampoule to it, use keycomp add --another-ampoule."
                )
            )


def _submissions_table(path: Path, reading: Reading) -> tuple[Path, Table]:
    source = registry.open_source(path, reading)
    file, name, kind = source.path, str(source.path), registry.format_of(source).name
    if kind == "folder":
        settings = parse_toml(decode(source.data, name, reading).text, name)
        file = table_path(source.path, str(settings["submissions"]).strip())
        grid = open_grid(reading.read(file), str(file), RESULTS, reading)
    elif kind == "workbook":
        title = read_settings(source.sheets, reading).content["submissions"]
        grid = table_sheet(source.sheets, str(title), name)
    elif kind == "table":
        grid = results_grid(source, reading)
    else:
        raise appending.not_editable(name)
    return file, Table(grid, RESULTS, reading, NUMERIC)


def _verify(edit: Edit, new: NewSubmission) -> None:
    """The old rows must read as they did, and the new ones as they were meant."""

    def rows(comparison: Comparison) -> dict[int | None, tuple[object, Measurement]]:
        return {
            row.origin.row: ((m.name, m.unit, s.lab, s.measured, s.primary, s.in_reference), row)
            for m in comparison.measurands
            for s in m.submissions
            for row in s.measurements
        }

    old, now = rows(edit.before), rows(edit.after)
    added = [now[number][1] for number in sorted(now.keys() - old.keys(), key=lambda n: n or 0)]
    meant = new.results(edit.before.measurand_named(new.measurand).unit)
    sound = len(added) == len(meant) and all(now.get(number) == row for number, row in old.items())
    if not sound or not all(
        row.value == value and math.isclose(row.u or 0, u or 0, rel_tol=1e-10)
        for row, (value, u) in zip(added, meant, strict=True)
    ):
        message = (
            "with this row it would not read as meant, so it is unchanged. Add the row by hand."
        )
        raise InputError(Fault(message, str(edit.file)))


def add_decision(path: Path, decision: Decision, reading: Reading) -> Edit:
    def change(before: Comparison) -> tuple[Path, bytes]:
        dated = pinned(before, decision)
        _check_not_repeated(before, dated)
        source, entry = registry.open_source(path, reading), decision_entry(dated)
        name, kind = str(source.path), registry.format_of(source).name
        if kind == "folder":
            return source.path, appending.with_decision(source.data, name, entry, reading)
        if kind != "workbook":
            message = (
                "this file has no place for decisions. Make a folder of it with keycomp convert."
            )
            raise InputError(Fault(message, name))
        return source.path, _with_decision_row(source, entry, reading)

    return _edit(path, reading, change)


def _check_not_repeated(before: Comparison, new: Decision) -> None:
    scope = (before.current(new.lab), new.comparison, new.measurand)
    for old in reversed(before.decisions):
        if (before.current(old.lab), old.comparison, old.measurand) == scope and (
            old.measured is None or (old.measured, old.serial) == (new.measured, new.serial)
        ):
            if old.action is new.action:
                message = "this decision is recorded already. Edit it there."
                raise InputError(old.origin.fault(message))
            if old.action is OPPOSITES.get(new.action):
                return


def pinned(comparison: Comparison, decision: Decision) -> Decision:
    """With its submission's date, so that the decision does not catch a later one too."""
    lab = comparison.current(decision.lab)
    labs = comparison.entrants
    if lab not in labs:
        raise InputError(f"'{decision.lab}' has no result. {suggestion(lab, labs)}")
    if decision.measured or decision.comparison not in (None, comparison.code):
        return decision
    measurands = [m for m in comparison.measurands if decision.measurand in (None, m.name)]
    own = [s for m in measurands for s in m.submissions if comparison.current(s.lab) == lab]
    days = sorted({s.measured.day: s.measured for s in own if s.measured}.values())
    if len(days) > 1:
        dates = listing(date.day for date in days)
        raise InputError(f"{lab} has several submissions. Give --measured, one of {dates}.")
    return replace(decision, measured=days[0]) if days else decision


def _with_decision_row(source: Source, entry: dict[str, object], reading: Reading) -> bytes:
    cells = {key: text_of(setting_cell(key, value)) for key, value in entry.items()}
    sheet = sheet_for(SHEETS["decision"], source.sheets)
    if sheet is None or not sheet.rows:
        new: dict[tuple[int, int], Cell] = {
            (i, j): text for j, pair in enumerate(cells.items()) for i, text in enumerate(pair)
        }
        title = sheet.title if sheet else SHEETS["decision"][0]
        return appending.with_cells(source.data, str(source.path), title, new)
    table = Table(sheet, layout_of("decision"), reading, remarks=False)
    added = [key for key in cells if key not in table.columns]
    indices = {key: column.index for key, column in table.columns.items()}
    indices |= {key: table.width + i for i, key in enumerate(added)}
    return appending.with_rows(
        source.data, table, [{indices[k]: v for k, v in cells.items()}], added
    )


def turn_at(path: Path) -> AbstractContextManager[None]:
    """Wait for any other writer of this record."""
    folder = registry.main_file(path).resolve().parent
    return storage.locked(folder) if folder.is_dir() else nullcontext()

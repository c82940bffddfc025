"""Changing a record. An edit is evaluated before any file is replaced."""

import hashlib
import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from keycomp.errors import Fault, InputError, listing, suggestion
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.plain.reader import results_grid
from keycomp.formats.record.folder import table_path
from keycomp.formats.record.from_model import decision_entry
from keycomp.formats.record.workbook_reader import (
    read_settings,
    table_sheet,
)
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import in_long_form, open_grid
from keycomp.formats.tables.results import NUMERIC
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.formats.tables.table import Table
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.submissions import Measurand, Measurement
from keycomp.record import appending, storage
from keycomp.record.link_guard import check_links_stay, pinned_links
from keycomp.record.new_rows import NewSubmission, RowWriter
from keycomp.record.settings_edits import settings_in, with_entry
from keycomp.rules.decisions import OPPOSITES


@dataclass(frozen=True)
class Edit:
    """The new bytes of files, with the comparison before and after, and the state that was read.

    The files are written in order. Only the last may change a figure, so a kill between is safe.
    """

    files: dict[Path, bytes]
    before: Comparison
    after: Comparison
    digests: dict[Path, str]

    @property
    def file(self) -> Path:
        return list(self.files)[-1]

    def save(self) -> None:
        """Call it under `turn_at`, which other keycomps respect; editors do not."""
        for path, digest in self.digests.items():
            if not path.exists() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                message = "it changed on disk meanwhile, so nothing was written. Try again."
                raise InputError(Fault(message, str(path)))
        for file, data in self.files.items():
            storage.write_file(file, data, overwrite=True)


def _edit(path: Path, reading: Reading, change: Callable[[Comparison], dict[Path, bytes]]) -> Edit:
    options = reading.options
    before = registry.load(path, reading)
    digests = dict(reading.digests)
    files = change(before)
    again = Reading(options, overlay=reading.overlay | files, within=reading.within)
    after = registry.load(path, again)
    check_links_stay(before, after)
    return Edit(files, before, after, digests)


def add_submission(path: Path, new: NewSubmission, reading: Reading) -> Edit:
    def change(before: Comparison) -> dict[Path, bytes]:
        nonlocal new
        measurand = before.measurand_named(new.measurand)
        _check_new(before, measurand, new)
        pins = pinned_links(path, before, before.current(new.lab), reading)
        pinned = replace(reading, overlay=reading.overlay | pins, digests={})
        file, table = _submissions_table(path, pinned)
        new, writer = replace(new, mark=table.decimal_mark), RowWriter(table)
        named = replace(new, measurand=measurand.name if "measurand" in table.columns else None)
        rows = writer.rows(named, measurand.unit)
        return pins | {
            file: appending.with_rows(pinned.read(file), table, list(rows), writer.added)
        }

    edit = _edit(path, reading, change)
    _verify(edit, new)
    return edit


def _check_new(before: Comparison, measurand: Measurand, new: NewSubmission) -> None:
    if new.measured is None and before.rules.name != "none":
        raise InputError("the rules need the submission's date. Give --measured.")
    if (
        before.circulation
        or new.another_ampoule
        or new.measured is None
        or "remeasured" in new.others
    ):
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
        file = table_path(source.path, str(settings_in(source, reading)["submissions"]).strip())
        grid = open_grid(reading.read(file), str(file), RESULTS, reading)
    elif kind == "workbook":
        title = read_settings(source.sheets, reading).content["submissions"]
        grid = in_long_form(table_sheet(source.sheets, str(title), name), RESULTS, reading)
    elif kind == "table":
        grid = results_grid(source, reading)
    else:
        raise appending.not_editable(name)
    if isinstance(grid, Reshaped):
        message = (
            f"it has {grid.shape}, so a row cannot be added. Type the result in, or make a "
            "folder of it with keycomp convert."
        )
        raise InputError(Fault(message, grid.name))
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


def add_decision(path: Path, decision: Decision, reading: Reading, *, serial: bool = True) -> Edit:
    """`serial` says whether the decision's serial number was given, or is only the default."""

    def change(before: Comparison) -> dict[Path, bytes]:
        dated = _aimed(before, decision, serial)
        _check_not_repeated(before, dated)
        source = registry.open_source(path, reading)
        return {source.path: with_entry(source, "decision", decision_entry(dated), reading)}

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


def _aimed(comparison: Comparison, decision: Decision, serial_given: bool) -> Decision:
    """At one submission, by its date and serial, so that it does not catch a later one too."""
    lab = comparison.current(decision.lab)
    if lab not in comparison.entrants:
        raise InputError(f"'{decision.lab}' has no result. {suggestion(lab, comparison.entrants)}")
    tables = [(comparison.code, m.name, m.submissions) for m in comparison.measurands]
    tables += [(link.code, link.measurand, link.results) for link in comparison.links]
    found = [
        (code, name, s)
        for code, name, submissions in tables
        for s in submissions
        if comparison.current(s.lab) == lab
        and (decision.measurand or name) == (name or decision.measurand)
    ]
    wanted = decision.comparison or comparison.code
    found = [f for f in found if f[0] == wanted] or ([] if decision.comparison else found)
    if decision.measured:
        found = [f for f in found if f[2].measured and f[2].measured.matches(decision.measured)]
    if (
        serial_given
        and found
        and not (found := [f for f in found if f[2].serial == decision.serial])
    ):
        raise InputError(f"{lab} has no such submission with the serial {decision.serial}.")
    if decision.value and len(names := list(dict.fromkeys(str(f[1]) for f in found))) > 1:
        raise InputError(
            f"a value belongs to one measurand. Give --measurand: {listing(names, 12)}."
        )
    if comparison.circulation and not decision.measured:  # It is about the whole laboratory.
        return decision
    days = sorted({s.measured.day: s.measured for *_, s in found if s.measured}.values())
    if len(days) > 1 and not decision.measured:
        dates = listing(date.day for date in days)
        raise InputError(f"{lab} has several submissions. Give --measured, one of {dates}.")
    if len(days) != 1:
        return decision
    if len(serials := sorted({s.serial for *_, s in found})) > 1:
        known = listing(map(str, serials))
        raise InputError(
            f"{lab} has several submissions of {days[0].day}. Give --serial, one of {known}."
        )
    return replace(decision, measured=days[0], serial=serials[0])


def turn_at(path: Path) -> AbstractContextManager[None]:
    """Wait for any other writer of this record."""
    folder = registry.main_file(path).resolve().parent
    return storage.locked(folder) if folder.is_dir() else nullcontext()

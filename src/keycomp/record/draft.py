"""Building an edit of a record in memory. It is read back, whole, before anything is written."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.input_files.journal import digest_of
from keycomp.formats.plain.reader import sheets_of
from keycomp.formats.record.folder import table_path
from keycomp.formats.record.workbook_reader import RESERVED_TITLES, table_sheet
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Grid, Rows
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables.layouts import RESULTS, Layout
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.opening import choose_sheet, open_sheets
from keycomp.formats.tables.results import find_results
from keycomp.formats.tables.table import Table
from keycomp.messages import Advice, Answer, Command, Fault, Kind, Option, Place, Remedy
from keycomp.model.comparison import RECORD_FORMATS, Comparison
from keycomp.model.read_options import ReadOptions
from keycomp.record import history, storage, table_edits
from keycomp.record.describing import described
from keycomp.record.settings_edits import settings_in, with_entry, with_settings
from keycomp.record.table_edits import Row

# A table with one of these names would be read as a part of the record without being named.
_RESERVED_NAMES = (*RESERVED_TITLES, "published")
_READING_OPTIONS = frozenset(option.name for option in fields(ReadOptions))


@dataclass(frozen=True)
class Edit:
    """A change to a record that has been checked, and is ready to be saved."""

    files: dict[Path, bytes]  # The new contents of the files that change.
    before: Comparison
    after: Comparison
    digests: dict[Path, str]  # Of all the record's files, as they were read.
    main: Path | None = None  # The file that readers open first.
    description: str = ""  # For the history. Without it, the two states are compared.

    @property
    def file(self) -> Path:
        """The file that was changed last, which is the one to name to the user."""
        return list(self.files)[-1]

    def save(self) -> None:
        """Write the files, unless the record has changed since it was read.

        Call this under `lock_record`. Other keycomps respect that lock, but editors do not.
        """
        for path, digest in self.digests.items():
            if not path.exists() or digest_of(path.read_bytes()) != digest:
                cause = "it changed on disk meanwhile, so nothing was written."
                raise InputError.of(Kind.STALE, cause, "Try again.", at=Place(str(path)))
        description = self.description or described(self.before, self.after)
        history.save(self.main or self.before.paths[0], self.files, description)


class StoredTable(NamedTuple):
    """A table of a record, with the file that holds it."""

    file: Path
    table: Table


class Draft:
    """A record with changes that are not yet written.

    Each step sees the files as the steps before it left them. `to_edit` turns the steps into an
    `Edit`. `before` is the comparison as it is stored, and `comparison` as it would now be.
    """

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path = path
        # Kept before loading, which adds the options that the record holds to `reading`.
        self.given_options = reading.options
        self._first_reading = reading
        self.before = registry.load(path, reading)
        self._digests = dict(reading.digests)  # To notice a change on disk before saving.
        self.files: dict[Path, bytes] = {}
        self._comparison: Comparison | None = self.before  # None if it must be read again.
        self._unsaved_rows: dict[str | None, range] = {}  # Their numbers, by their table's name.

    def reading(self) -> Reading:
        """Return a new reading of the draft's files, with the options that the record holds."""
        first = self._first_reading
        return Reading(first.options, overlay=first.overlay | self.files, within=first.within)

    @property
    def source(self) -> Source:
        """The record's main file, as it would now be."""
        return registry.open_source(self.path, self.reading())

    @property
    def comparison(self) -> Comparison:
        """The comparison as it would now be. Asking for it checks that the files can be read."""
        if self._comparison is None:
            reading = replace(self.reading(), options=self.given_options)
            try:
                self._comparison = registry.load(self.path, reading)
            except InputError as error:
                raise InputError(*map(self._as_fault_of_edit, error.faults)) from None
        return self._comparison

    def _as_fault_of_edit(self, fault: Fault) -> Fault:
        """Return a fault of the edited files, without what does not apply to the saved ones.

        The saved files could be read, so no reading option is the remedy. And the user cannot
        look up the number of a row that only this draft has.
        """
        place = fault.place if self.is_saved_row(fault.place) else fault.place._replace(row=None)
        remedies = [remedy for remedy in fault.remedies if not _offers_reading_option(remedy)]
        return Fault.of(fault.kind, fault.cause, *remedies, at=place)

    def is_saved_row(self, place: Place) -> bool:
        """Return whether the place is a row that the files had before this draft added any."""
        return place.row is not None and place.row not in self._unsaved_rows.get(place.file, ())

    @property
    def settings(self) -> dict[str, Any]:
        """The settings as they would now be stored."""
        return settings_in(self.source, self.reading())

    def put(self, files: Mapping[Path, bytes]) -> None:
        """Give these files new contents in memory. The comparison must then be read again."""
        for file, data in files.items():
            self.files.pop(file, None)  # So that the file changed last comes last.
            self.files[file] = data
            self._comparison = None

    def set(self, table: str, keys: Mapping[str, object]) -> None:
        """Set keys in a table such as [reference], or with "" at the top. None removes a key."""
        source = self.source
        self.put({source.path: with_settings(source, table, keys, self.reading())})

    def set_entry(
        self, part: str, keys: Mapping[str, object] | None, at: int | str | None = None
    ) -> None:
        """Add an entry such as a link, or change the one `at`. If `keys` is None, remove it.

        `at` is a position. A laboratory of [labs] is found by its acronym instead, and is added
        if it is not there.
        """
        source = self.source
        self.put({source.path: with_entry(source, part, keys, self.reading(), at)})

    def add_table(self, wanted: str, rows: Rows) -> str:
        """Add a file or a sheet, and return the name by which a setting refers to it.

        The name is as near to `wanted` as the names in use allow.
        """
        source = self.source
        is_workbook = bool(source.sheets)
        if is_workbook:
            taken = table_edits.sheet_titles(source.data, str(source.path))
            title = sheet_title(wanted, [*_RESERVED_NAMES, *taken])
            cells = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row)}
            data = table_edits.with_cells(source.data, str(source.path), title, cells)
            self.put({source.path: data})
            return title
        # A folder's tables follow the rules for sheet titles too. The overlay has unsaved files.
        taken = [path.stem for path in (*source.path.parent.glob("*"), *self.reading().overlay)]
        name = sheet_title(wanted, [*_RESERVED_NAMES, *taken]) + ".csv"
        self.put({source.path.with_name(name): csv_bytes(rows)})
        return name

    def sheets_named(self, name: str, layout: Layout = RESULTS) -> list[Grid]:
        """Return the cells of the file or the sheet that a record's settings name."""
        source = self.source
        if source.sheets:
            return [table_sheet(source.sheets, name)]
        file = table_path(source.path, name)
        reading = self.reading()
        return open_sheets(reading.read(file), str(file), layout, reading)

    def table(self, name: str | None = None, layout: Layout = RESULTS) -> StoredTable:
        """Open a table for editing, by its name in the settings. The default is the submissions.

        `layout` says which columns to expect. A table that had to be rearranged to be read, such as
        one with a column for each laboratory, is refused: its rows are not those of the file.
        """
        source = self.source
        reading = self.reading()
        file = source.path
        stored_as = registry.format_of(source).name
        if stored_as == "table":  # A plain table of results, without settings.
            sheets = sheets_of(source, reading)
        elif stored_as in RECORD_FORMATS:
            # An option such as skip_row="row 7" must still mean the main table of results.
            reading.main = self._first_reading.main
            name = (name or str(self.settings["submissions"])).strip()
            if stored_as == "folder":
                file = table_path(source.path, name)
                sheets = open_sheets(reading.read(file), str(file), layout, reading)
            else:
                sheets = [table_sheet(source.sheets, name)]
        else:
            raise table_edits.not_editable(str(file))
        if layout is not RESULTS:
            grid = choose_sheet(sheets, layout, reading)
            return StoredTable(file, named_table(grid, layout, reading))
        is_record = stored_as != "table"
        is_circulation = bool(self.before.circulation)
        found = find_results(
            sheets, reading, mother_file=is_record, circulation=is_circulation
        ).found
        if not found.is_as_written:
            shape = "".join(found.layout[:1]) or "cells that keycomp had to work out"
            raise InputError.of(
                Kind.UNSUPPORTED,
                f"it has {shape}, so a row cannot be added or changed.",
                "Type the result into the file.",
                Advice("Or make a folder of it with ", Command("convert"), "."),
                at=Place(found.tables[0].grid.name),
            )
        return StoredTable(file, found.tables[0])

    def add_rows(
        self, stored: StoredTable, rows: Sequence[Row], new_headers: Sequence[str] = ()
    ) -> None:
        """Add rows, and any columns that they need, to a table that was just opened."""
        data = self.reading().read(stored.file)
        self.put({stored.file: table_edits.with_new_rows(data, stored.table, rows, new_headers)})
        name = stored.table.grid.name
        first = table_edits.last_row_number(stored.table) + 1
        first_unsaved = self._unsaved_rows[name].start if name in self._unsaved_rows else first
        self._unsaved_rows[name] = range(first_unsaved, first + len(rows))

    def change_rows(
        self, stored: StoredTable, rows: Mapping[int, Row], new_headers: Sequence[str] = ()
    ) -> None:
        """Set cells in the rows at these positions of a table that was just opened."""
        data = self.reading().read(stored.file)
        changed = table_edits.with_changed_rows(data, stored.table, rows, new_headers)
        self.put({stored.file: changed})

    def remove_rows(self, stored: StoredTable, positions: Collection[int]) -> None:
        """Take the rows at these positions out of a table that was just opened."""
        data = self.reading().read(stored.file)
        self.put({stored.file: table_edits.without_rows(data, stored.table, positions)})

    def to_edit(self, description: str = "") -> Edit:
        """Return the steps as one edit, after reading the changed record back."""
        if not self.files:
            raise InputError.of(Kind.INVALID, "this would change nothing.")
        main = self.source.path
        return Edit(self.files, self.before, self.comparison, self._digests, main, description)


def _offers_reading_option(remedy: Remedy) -> bool:
    """Return whether the remedy is to read the file in another way, as by skipping a row."""
    if isinstance(remedy, Answer):
        return True
    return any(isinstance(part, Option) and part.name in _READING_OPTIONS for part in remedy.parts)


def lock_record(path: Path) -> AbstractContextManager[None]:
    """Return a context that waits for any other writer of this record, and keeps others out.

    If the record's folder does not exist there is nothing to lock, and reading it will say so.
    """
    folder = registry.main_file(path).resolve().parent
    return storage.locked(folder) if folder.is_dir() else nullcontext()

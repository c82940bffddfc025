"""A record as it would be after some steps. It is read back, whole, before anything is written."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.plain.reader import results_grid
from keycomp.formats.record.folder import table_path
from keycomp.formats.record.workbook_reader import RESERVED_TITLES, table_sheet
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Rows
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import in_long_form, open_grid
from keycomp.formats.tables.results import NUMERIC
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.record import appending, storage, undo
from keycomp.record.settings_edits import settings_in, with_entry, with_settings


@dataclass(frozen=True)
class Edit:
    """The new bytes of files, with the comparison before and after, and what was read."""

    files: dict[Path, bytes]
    before: Comparison
    after: Comparison
    digests: dict[Path, str]
    main: Path | None = None  # The file that readers open first.

    @property
    def file(self) -> Path:
        return list(self.files)[-1]

    def save(self) -> None:
        """Call it under `turn_at`, which other keycomps respect; editors do not."""
        for path, digest in self.digests.items():
            if not path.exists() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                message = "it changed on disk meanwhile, so nothing was written. Try again."
                raise InputError.of(Kind.TODO, message, at=Place(str(path)))
        undo.save(self.main or self.file, self.files, self.digests)


class Draft:
    """Each step sees the files as the steps before it left them."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self._options, self._first = path, reading.options, reading
        self.before = registry.load(path, reading)
        self._digests = dict(reading.digests)
        self.files: dict[Path, bytes] = {}
        self._loaded: Comparison | None = self.before

    def reading(self) -> Reading:
        """With the options that the record itself holds."""
        overlay = self._first.overlay | self.files
        return Reading(self._first.options, overlay=overlay, within=self._first.within)

    @property
    def source(self) -> Source:
        return registry.open_source(self.path, self.reading())

    @property
    def comparison(self) -> Comparison:
        if self._loaded is None:
            self._loaded = registry.load(self.path, replace(self.reading(), options=self._options))
        return self._loaded

    @property
    def settings(self) -> dict[str, Any]:
        return settings_in(self.source, self.reading())

    def put(self, files: Mapping[Path, bytes]) -> None:
        for file, data in files.items():
            self.files.pop(file, None)
            self.files[file], self._loaded = data, None

    def set(self, table: str, keys: Mapping[str, object]) -> None:
        """Keys of a table such as [reference], or with "" those at the top. None removes one."""
        self.put({self.source.path: with_settings(self.source, table, keys, self.reading())})

    def enter(
        self, part: str, keys: Mapping[str, object] | None, at: int | str | None = None
    ) -> None:
        """Add an entry such as a link; or change the one `at`, which no `keys` at all removes.

        A laboratory of [labs] is found by its acronym, and added if it is not there.
        """
        self.put({self.source.path: with_entry(self.source, part, keys, self.reading(), at)})

    def add_table(self, wanted: str, rows: Rows) -> str:
        """A new file or sheet, and the name by which a setting refers to it."""
        source = self.source
        if not source.sheets:
            taken = [p.stem for p in (*source.path.parent.glob("*"), *self.reading().overlay)]
            name = sheet_title(wanted, [*RESERVED_TITLES, "published", *taken]) + ".csv"
            self.put({source.path.with_name(name): csv_bytes(rows)})
            return name
        name = sheet_title(
            wanted, [*RESERVED_TITLES, "published", *(s.title for s in source.sheets)]
        )
        cells = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row)}
        self.put({source.path: appending.with_cells(source.data, str(source.path), name, cells)})
        return name

    def table(self, name: str | None = None, layout: Layout = RESULTS) -> tuple[Path, Table]:
        """The table that a setting names, by default the submissions, with its file."""
        source, reading = self.source, self.reading()
        file, kind = source.path, registry.format_of(source).name
        if kind == "table":
            grid = results_grid(source, reading)
        elif kind not in ("folder", "workbook"):
            raise appending.not_editable(str(file))
        else:
            reading.main = self._first.main
            name = (name or str(self.settings["submissions"])).strip()
            if kind == "folder":
                file = table_path(source.path, name)
                grid = open_grid(reading.read(file), str(file), layout, reading)
            else:
                grid = in_long_form(table_sheet(source.sheets, name, str(file)), layout, reading)
        if isinstance(grid, Reshaped):
            message = (
                f"it has {grid.shape}, so a row cannot be added or changed. Type the result in, "
                "or make a folder of it with keycomp convert."
            )
            raise InputError.of(Kind.TODO, message, at=Place(grid.name))
        return file, Table(grid, layout, reading, NUMERIC)

    def done(self) -> Edit:
        if not self.files:
            raise InputError.of(Kind.TODO, "this would change nothing.")
        return Edit(self.files, self.before, self.comparison, self._digests, self.source.path)


def turn_at(path: Path) -> AbstractContextManager[None]:
    """Wait for any other writer of this record."""
    folder = registry.main_file(path).resolve().parent
    return storage.locked(folder) if folder.is_dir() else nullcontext()

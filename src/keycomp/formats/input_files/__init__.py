"""The input files of one comparison: access to them, and what was noticed in reading them."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from keycomp.english import nearest
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import journal
from keycomp.formats.limits import MAX_BYTES, too_large
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.messages import Fault, Kind, Place
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.read_options import IGNORE, ReadOptions

BACKSLASHES = (
    "Between double quotation marks a backslash starts an escape, such as \\t for a tab. "
    "Write a path with forward slashes, or between single quotation marks."
)
# TOML turns a Windows path such as "data\results.csv" into one with a control character in it.
_CONTROLS_AS_ESCAPES = str.maketrans(
    {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}
)
# The doubt about a long cell is accepted by the start of that cell.
_SHORTEST_ACCEPTED_START = 20
_LONGEST_OFFERED_START = 40
_BYTES_TO_RECOGNISE = 20_000


class ShownTable(NamedTuple):
    """A sheet that was opened, for a page that shows how it was read and where its faults are."""

    grid: Grid
    header_index: int
    is_main: bool
    # Each column's header, the key by which an option names it, and its role, by its index.
    columns: dict[int, tuple[str, str, str]]


def key_to_accept(cell: str) -> str:
    """Return the start of a doubtful cell, which is enough for the option `accept` to name it."""
    return " ".join(cell.split())[:_LONGEST_OFFERED_START].rstrip()


@dataclass(eq=False, repr=False)
class Reading:
    """The state of one reading of a comparison: its options, its files and its findings."""

    options: ReadOptions = field(default_factory=ReadOptions)
    findings: list[Finding] = field(default_factory=list)
    digests: dict[Path, str] = field(default_factory=dict)  # The SHA-256 of each file read.
    bytes_read: int = 0
    # Files as they would be after an edit that is not yet written.
    overlay: dict[Path, bytes] = field(default_factory=dict)
    # The only places on disk that may be read. None allows all, and () none.
    within: tuple[Path, ...] | None = None
    tables: dict[str, ShownTable] = field(default_factory=dict)  # By their names.
    decimal_mark: str | None = None  # That of the first table of results.
    main: str = ""  # The name of the first table of results, which row numbers in options mean.
    read_as: list[str] = field(default_factory=list)  # For each table of results, what was used.
    used: set[str] = field(default_factory=set)  # The headers and rows that options have found.
    # For each name such as 'row 7' in the options, the names that will hold when rows move.
    lasting_names: dict[str, list[str]] = field(default_factory=dict)
    date_faults: list[Fault] = field(default_factory=list)  # To be raised where dates matter.
    is_of_parent: bool = False  # Whether another record names this one as its parent.

    @property
    def is_in_memory_only(self) -> bool:
        """Whether nothing on disk may be read, so that the overlay has all the files there are."""
        return self.within == ()

    def show(
        self,
        grid: Grid,
        header_index: int,
        *,
        is_main: bool = False,
        columns: dict[int, tuple[str, str, str]] | None = None,
    ) -> None:
        """Record that a table of this sheet was opened. Its first table stands for any others."""
        shown = self.tables.setdefault(grid.name, ShownTable(grid, header_index, is_main, {}))
        if shown.header_index == header_index:
            shown.columns.update(columns or {})

    def doubt(
        self, cell: str, question: Fault, harmless: str, *, is_likely_harmless: bool = False
    ) -> None:
        """Record a doubt: a warning that a cell may have been misread, which might change a figure.

        `question` quotes the cell, says what was done with it, and offers other ways to read it.
        The user settles the doubt by listing the cell's text under the option `accept`, and it is
        then not recorded again.

        `harmless` says when the cell was read correctly, and follows "If" in the advice to accept
        it. If it is empty, that advice is not given. It comes last, unless it is the likeliest.
        """
        if self.is_accepted(cell):
            return
        remedies = list(question.remedies)
        if harmless:
            accept = accepting(key=key_to_accept(cell), when=harmless)
            remedies.insert(0 if is_likely_harmless else len(remedies), accept)
        self.findings.append(doubt(question.cause, *remedies, at=question.place))

    def is_accepted(self, cell: str) -> bool:
        """Return whether the option `accept` lists a doubtful cell's text, to say it is harmless.

        The start of a long text is enough. A short entry must be the whole text, or it could match
        other cells too.
        """
        text = " ".join(cell.split())
        return any(
            text == key or (len(key) >= _SHORTEST_ACCEPTED_START and text.startswith(key))
            for key in self.options.accept
        )

    def check_options_used(self) -> None:
        """Refuse options that name a column or a row which no table has.

        A misspelt name would otherwise leave in what the user meant to leave out.

        Call this after all the tables are read. Their readers add each name that they find to
        `used`.
        """
        faults = []
        for role, header in self.options.columns:
            must_exist = role != IGNORE  # A column that is only to be ignored may be absent.
            if must_exist and header not in self.used:
                faults.append(_not_in_any_table("column", header, "Correct it."))
        for row in (*self.options.skip_row, *self.options.leave_out):
            if row not in self.used:
                other_way = f"as 'row {row}'" if row.isdecimal() else "as in 'NPL (2022-01-31)'"
                remedy = f"Name a row by its laboratory, or {other_way}."
                faults.append(_not_in_any_table("row", row, remedy))
        refuse(faults)

    def may_read(self, path: Path) -> bool:
        """Return whether the path, with its links resolved, is in a place that may be read."""
        if self.within is None:
            return True
        return any(Path(os.path.realpath(path)).is_relative_to(place) for place in self.within)

    def has(self, path: Path) -> bool:
        """Return whether there is such a file, in the overlay or where the disk may be read."""
        return path in self.overlay or (self.may_read(path) and os.path.isfile(path))

    def read(self, path: Path) -> bytes:
        """Return a file's bytes, from the overlay or else from the disk, and record its digest.

        The overlay holds files as they would be after an edit that is not yet written. The digest
        lets a result say exactly which files it came from.
        """
        if self.is_in_memory_only:
            # A file system would resolve 'a/../b.csv', but the overlay knows it only as 'b.csv'.
            path = Path(os.path.normpath(path))
        path = self._with_accents_as_stored(path)
        data = self.overlay[path] if path in self.overlay else self._from_disk(path)
        if len(data) > MAX_BYTES:
            raise too_large(str(path))
        self.bytes_read += len(data)
        self.digests[path] = hashlib.sha256(data).hexdigest()
        return data

    def _with_accents_as_stored(self, path: Path) -> Path:
        """Return the path in the Unicode form under which the file exists, or else unchanged.

        macOS stores 'é' as a letter and an accent (NFD), and other systems as one character (NFC).
        """
        if str(path).isascii() or self.has(path):
            return path
        spellings = (Path(normalize(form, str(path))) for form in ("NFC", "NFD"))
        return next(filter(self.has, spellings), path)

    def _from_disk(self, path: Path) -> bytes:
        """Read a file, after completing any save of its folder that was interrupted.

        At most one byte beyond the limit is read, which is enough to show that it is too large.
        """
        self._check_may_open(path)
        place = Place(str(path))
        try:
            journal.complete(Path(os.path.realpath(path)).parent)
            with path.open("rb") as stream:
                return stream.read(MAX_BYTES + 1)
        except InputError:  # It is a ValueError, and must not be caught as one below.
            raise
        except FileNotFoundError:
            remedy = _remedy_for_missing(path)
            raise InputError.of(Kind.FILE, "there is no such file.", remedy, at=place) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            remedy = "Check the path and its permissions."
            cause = f"it cannot be read ({reason})."
            raise InputError.of(Kind.FILE, cause, remedy, at=place) from None

    def _check_may_open(self, path: Path) -> None:
        """Refuse a path that may not be read from the disk, or whose backslashes were lost.

        In TOML, a backslash between double quotation marks starts an escape. So a Windows path to
        'results.csv' in a folder arrives with a carriage return in place of the backslash and the
        r.
        """
        name = str(path)
        as_typed = name.translate(_CONTROLS_AS_ESCAPES)
        has_control_character = as_typed != name
        if has_control_character and not self.has(path):
            cause = "there is no such file."
            raise InputError.of(Kind.FILE, cause, BACKSLASHES, at=Place(as_typed))
        if self.is_in_memory_only:  # The caller has already looked among the files in memory.
            cause = "it is not among the files that were given."
            raise InputError.of(Kind.FILE, cause, "Give them all together.", at=Place(name))
        # A path with a null character cannot be resolved. It is refused when it is opened.
        if "\0" not in name and not self.may_read(path):
            cause = "it lies outside the folder that was opened."
            raise InputError.of(Kind.FILE, cause, "Put a copy inside.", at=Place(name))


def _not_in_any_table(noun: str, name: str, remedy: str) -> Fault:
    cause = f"the reading options name the {noun} '{name}', which no table has."
    return Fault.of(Kind.UNKNOWN, cause, remedy)


def _remedy_for_missing(path: Path) -> str:
    """Return advice on a file that does not exist, naming a similar one beside it if any."""
    try:
        similar = nearest(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        similar = None
    return f"Did you mean '{similar}'?" if similar else "Check the path."


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """The file that the user named, whose format is still to be recognised."""

    path: Path
    data: bytes

    @cached_property
    def start(self) -> str:
        """The file's first ASCII characters, by which its format is recognised.

        The encoding is not yet known. Dropping null bytes makes UTF-16 look like the others.
        """
        first_bytes = self.data[:_BYTES_TO_RECOGNISE].replace(b"\0", b"")
        return first_bytes.decode("ascii", "ignore").lstrip()

    @cached_property
    def sheets(self) -> list[Grid]:
        """The file's sheets, of which there are none unless it is a workbook."""
        return read_sheets(self.data, str(self.path)) if is_workbook(self.data) else []

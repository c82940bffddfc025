"""The input files of one comparison: access to them, and what their reading noticed."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from unicodedata import normalize

from keycomp.english import suggestion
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
# What TOML makes of a Windows path such as "data\results.csv".
_ESCAPES = {8: r"\b", 9: r"\t", 10: r"\n", 12: r"\f", 13: r"\r"}
_KEY = 20  # A long cell is accepted by its start, which must have so many characters.


@dataclass
class Reading:
    options: ReadOptions = field(default_factory=ReadOptions)
    findings: list[Finding] = field(default_factory=list)
    digests: dict[Path, str] = field(default_factory=dict)
    # Files as they would be after an edit that is not yet written.
    overlay: dict[Path, bytes] = field(default_factory=dict)
    # The only places on disk that may be read. None allows all, and () none.
    within: tuple[Path, ...] | None = None
    # Each table that was opened, with its header's index, to show where a fault is.
    grids: dict[str, tuple[Grid, int]] = field(default_factory=dict)
    decimal_mark: str | None = None  # That of the first table of results.
    main: str = ""  # The name of the first table of results, which row numbers in options mean.
    read_as: list[str] = field(default_factory=list)  # For each table of results, what was used.
    used: set[str] = field(default_factory=set)  # The headers and rows that options have found.

    def doubt(self, cell: str, question: Fault, harmless: str, lab: str | None = None) -> None:
        """Record that a cell might change a figure, unless the user has accepted it.

        The question quotes the cell, says what was done with it, and has the other answers.
        `harmless` says when it was rightly read, and follows 'If'; empty if no such answer fits.
        """
        start = " ".join(cell.split())
        if any(
            start == text or (start.startswith(text) and len(text) >= _KEY)
            for text in self.options.accept
        ):
            return
        key = start if len(start) <= 2 * _KEY else start[: 2 * _KEY].rstrip()
        remedies = list(question.remedies)
        if harmless:
            remedies.append(accepting(key, harmless))
        self.findings.append(doubt(question.cause, *remedies, lab=lab, at=question.place))

    def check_options_used(self) -> None:
        """A misspelt header or name would otherwise leave in what the user meant to leave out."""
        options = self.options
        named = [("column", h) for role, h in options.columns if role != IGNORE]
        named += [("row", key) for key in (*options.skip_row, *options.leave_out)]
        refuse(
            Fault.of(
                Kind.TODO,
                f"the reading options name the {kind} '{key}', which no table has. Correct it.",
            )
            for kind, key in named
            if key not in self.used
        )

    def may_read(self, path: Path) -> bool:
        return self.within is None or any(
            Path(os.path.realpath(path)).is_relative_to(place) for place in self.within
        )

    def has(self, path: Path) -> bool:
        return path in self.overlay or (self.may_read(path) and os.path.isfile(path))

    def read(self, path: Path) -> bytes:
        if self.within == ():
            path = Path(os.path.normpath(path))
        if not str(path).isascii() and not self.has(path):  # macOS stores accents decomposed.
            forms = (Path(normalize(form, str(path))) for form in ("NFC", "NFD"))
            path = next(filter(self.has, forms), path)
        data = self.overlay[path] if path in self.overlay else self._from_disk(path)
        if len(data) > MAX_BYTES:
            raise too_large(str(path))
        self.digests[path] = hashlib.sha256(data).hexdigest()
        return data

    def _from_disk(self, path: Path) -> bytes:
        if str(path).translate(_ESCAPES) != str(path) and not self.has(path):
            shown = str(path).translate(_ESCAPES)
            raise InputError.of(Kind.TODO, f"there is no such file. {BACKSLASHES}", at=Place(shown))
        if self.within == ():
            message = "it is not among the files that were given. Give them all together."
            raise InputError.of(Kind.TODO, message, at=Place(str(path)))
        if "\0" not in str(path) and not self.may_read(path):
            message = "it lies outside the folder that was opened. Put a copy inside."
            raise InputError.of(Kind.TODO, message, at=Place(str(path)))
        try:
            journal.complete(Path(os.path.realpath(path)).parent)
            with path.open("rb") as stream:
                return stream.read(MAX_BYTES + 1)
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError.of(
                Kind.TODO, f"there is no such file. {_nearby(path)}", at=Place(str(path))
            ) from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            message = f"it cannot be read ({cause}). Check the path and its permissions."
            raise InputError.of(Kind.TODO, message, at=Place(str(path))) from None


def _nearby(path: Path) -> str:
    try:
        mend = suggestion(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        mend = ""
    return mend if mend.startswith("Did") else "Check the path."


@dataclass(frozen=True)
class Source:
    path: Path
    data: bytes

    @cached_property
    def start(self) -> str:
        """The first characters, whatever the encoding."""
        return self.data[:20_000].replace(b"\0", b"").decode("ascii", "ignore").lstrip()

    @cached_property
    def sheets(self) -> list[Grid]:
        """None, unless it is a workbook."""
        return read_sheets(self.data, str(self.path)) if is_workbook(self.data) else []

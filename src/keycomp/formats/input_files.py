"""The input files of one comparison: access to them, and the options that settle their doubts."""

from __future__ import annotations

import codecs
import hashlib
import os
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path

from keycomp.errors import Fault, InputError, suggestion
from keycomp.formats.limits import MAX_BYTES, too_large
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.model.findings import Finding
from keycomp.quantities.dates import EPOCHS, ORDERS

DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave in doubt. Each is also a flag, and a key under [read]."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    input_k: float | None = None
    excel_epoch: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {"decimal": DECIMAL_MARKS, "date_order": ORDERS, "excel_epoch": EPOCHS}
        for name, known in choices.items():
            if (value := getattr(self, name)) is not None and value not in known:
                mend = suggestion(str(value), map(str, known))
                raise InputError(f"{name} cannot be '{value}'. {mend}")
        if self.input_k is not None and not 0 < self.input_k < 100:
            raise InputError(f"{self.input_k} is not a coverage factor. It is usually 2.")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                message = f"there is no encoding '{self.encoding}'. Use one like utf-8 or cp1250."
                raise InputError(message) from None

    def over(self, others: ReadOptions) -> ReadOptions:
        given = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}
        return replace(others, **given)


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

    def may_read(self, path: Path) -> bool:
        return self.within is None or any(
            Path(os.path.realpath(path)).is_relative_to(place) for place in self.within
        )

    def has(self, path: Path) -> bool:
        return path in self.overlay or (self.may_read(path) and os.path.isfile(path))

    def read(self, path: Path) -> bytes:
        if self.within == ():
            path = Path(os.path.normpath(path))
        data = self.overlay[path] if path in self.overlay else self._from_disk(path)
        if len(data) > MAX_BYTES:
            raise too_large(str(path))
        self.digests[path] = hashlib.sha256(data).hexdigest()
        return data

    def _from_disk(self, path: Path) -> bytes:
        if self.within == ():
            message = "it is not among the files that were given. Give them all together."
            raise InputError(Fault(message, str(path)))
        if "\0" not in str(path) and not self.may_read(path):
            message = "it lies outside the folder that was opened. Put a copy inside."
            raise InputError(Fault(message, str(path)))
        try:
            with path.open("rb") as stream:
                return stream.read(MAX_BYTES + 1)
        except FileNotFoundError:
            raise InputError(Fault(f"there is no such file. {_nearby(path)}", str(path))) from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            message = f"it cannot be read ({cause}). Check the path and its permissions."
            raise InputError(Fault(message, str(path))) from None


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

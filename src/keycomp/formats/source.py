"""The file that a comparison is read from, parsed no further than is needed to recognise it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets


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

"""References to cells in a formula's text, such as B2, $B$2:$C$9, B:B and 'My sheet'!2:4."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from openpyxl.utils import get_column_letter, range_boundaries

LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_COLUMN, _ROW = r"\$?[A-Z]{1,3}", r"\$?[0-9]+"
_AREA = rf"{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
# Quoted text and a table's [columns] are matched only to be passed over.
_TOKEN = re.compile(
    r'"[^"]*"|\[[^\]]*\](?:[\w.]+![\w$:]+)?|'
    rf"(?<![\w.$])(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?P<area>{_AREA})(?![\w.(\[!])|'[^']*'"
)


class Area(NamedTuple):
    """Columns and rows count from 1, and include the last."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of(cls, text: str) -> "Area":
        left, top, right, bottom = range_boundaries(text)
        return cls(left or 1, top or 1, right or _LAST_COLUMN, bottom or LAST_ROW)

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def __str__(self) -> str:
        first, last = label(self.top, self.left), label(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


def label(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def _sheet(token: re.Match[str], home: str) -> str:
    name = token["sheet"] or home
    return (name[1:-1].replace("''", "'") if name.startswith("'") else name).casefold()


def areas_in(formula: str, home: str) -> Iterator[tuple[str, Area]]:
    """Each area with its sheet's title, in lower case. `home` is the formula's own sheet."""
    return ((_sheet(t, home), Area.of(t["area"])) for t in _TOKEN.finditer(formula) if t["area"])


def with_moved_rows(formula: str, home: str, title: str, move: Callable[[Area], Area]) -> str:
    """The formula with new rows for each area on the sheet `title`. Its $ signs stay."""

    def moved(token: re.Match[str]) -> str:
        if not token["area"] or _sheet(token, home) != title.casefold():
            return token[0]
        area = move(Area.of(token["area"]))
        rows = iter((area.top, area.bottom))
        text = re.sub("[0-9]+", lambda _: str(next(rows)), token["area"])
        return token[0].removesuffix(token["area"]) + text

    return _TOKEN.sub(moved, formula)

"""What a file may leave in doubt. Each option is also a flag, a keyword and a key under [read]."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from keycomp.errors import InputError, suggestion
from keycomp.formats.sheets.grid import text_of
from keycomp.model.comparison import DRIFTS
from keycomp.quantities.dates import EPOCHS, ORDERS

IGNORE = "ignore"
SHARED_ROLES = (IGNORE, "comment")  # Any number of columns can have these.
_LISTS = ("columns", "skip_row", "leave_out", "accept")
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    input_k: float | None = None
    excel_epoch: int | None = None
    sheet: str | None = None
    header_row: int | None = None  # Of the main table, as a spreadsheet counts it.
    columns: tuple[tuple[str, str], ...] = ()  # Each a role and a header, or '#3' for the third.
    skip_row: tuple[str, ...] = ()  # Not results. Each is a laboratory's cell, or 'row 7'.
    leave_out: tuple[str, ...] = ()  # Results that are not in the KCRV, named likewise.
    accept: tuple[str, ...] = ()  # The starts of cells in doubt that were rightly read.
    drift: str | None = None  # These two stand in for the keys of [circulation].
    u_transfer: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> ReadOptions:
        """From keywords or settings, where `columns` maps a role to one header or to several."""
        own = {key: value for key, value in given.items() if value is not None}
        for key in (key for key in _LISTS if key in own):
            if key != "columns":
                own[key] = _texts(own[key])
            elif isinstance(own[key], str):
                raise InputError('columns maps a role to its header, as in { value = "A" }.')
            else:
                pairs = own[key].items() if isinstance(own[key], Mapping) else own[key]
                own[key] = tuple((r.strip(), h) for r, headers in pairs for h in _texts(headers))
        return cls(**own)

    def given(self) -> dict[str, Any]:
        """As settings, from which `of` gives the same options."""
        own = {key: value for key, value in vars(self).items() if value not in (None, ())}
        if self.columns:
            roles = {role: [h for r, h in self.columns if r == role] for role, _ in self.columns}
            own["columns"] = {r: found if found[1:] else found[0] for r, found in roles.items()}
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in own.items()
        }

    def __post_init__(self) -> None:
        choices = {
            "decimal": DECIMAL_MARKS,
            "date_order": ORDERS,
            "excel_epoch": EPOCHS,
            "drift": DRIFTS,
        }
        for name, known in choices.items():
            if (value := getattr(self, name)) is not None and value not in known:
                mend = suggestion(str(value), map(str, known))
                raise InputError(f"{name} cannot be '{value}'. {mend}")
        if self.input_k is not None and not 0 < self.input_k < 100:
            raise InputError(f"{self.input_k} is not a coverage factor. It is usually 2.")
        if self.header_row is not None and self.header_row < 1:
            raise InputError(f"{self.header_row} is not the number of a row. Count from 1.")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                message = f"there is no encoding '{self.encoding}'. Use one like utf-8 or cp1250."
                raise InputError(message) from None

    def over(self, others: ReadOptions) -> ReadOptions:
        """These where they are given. Lists are joined, but a role or a header has one partner."""
        given = {key: value for key, value in vars(self).items() if value is not None}
        roles = {role for role, _ in self.columns if role not in SHARED_ROLES}
        headers = {header for _, header in self.columns}
        kept = tuple((r, h) for r, h in others.columns if r not in roles and h not in headers)
        earlier = replace(others, columns=kept)
        given |= {key: tuple(dict.fromkeys(getattr(earlier, key) + given[key])) for key in _LISTS}
        return replace(others, **given)


def _texts(given: Any) -> tuple[str, ...]:
    items = given if isinstance(given, list | tuple | set) else [given]
    return tuple(filter(None, (text_of(str(item)) for item in items)))

"""Units and coverage factors that stand in a row of their own, above or below the header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.header_text import coverage, key
from keycomp.formats.tables.headers import ABSENT, EXPANDED, UNCERTAINTIES, Column, Layout
from keycomp.quantities import units

Columns = dict[str, Column]

_FIGURES = UNCERTAINTIES | {"value", "u_a", "u_b", "u_sir", "u_sys"}
_UNIT_LABELS = set(
    map(key, ["unit", "units", "einheit", "einheiten", "unité", "unités", "unidad", "unità"])
)
_K_LABELS = set(map(key, ["k", "coverage factor", "coverage factor k", "erweiterungsfaktor"]))
_SYMBOL = re.compile(r"[A-Za-z]|Mg")  # Alone, more likely an element or a label than a unit.
_KIND = re.compile(
    r"\b(?:(expanded)|(standard)|absolute|abs\b\.?|(rel(?:ative\b|\b\.?)))", re.IGNORECASE
)


def below(layout: Layout, columns: Columns, row: Sequence[Cell]) -> Columns | None:
    """The columns as this row completes them; None if it is a row of data."""
    label, cells = _cells(layout, columns, row)
    bracketed = bool(cells) and all(text[0] in "([/" for text in cells.values())
    own = key(label) in _UNIT_LABELS or label == columns[layout.required[0]].header
    found = {name: _completed(layout, columns[name], text) for name, text in cells.items()}
    of_k = key(label) in _K_LABELS and bool(cells) and set(cells) <= UNCERTAINTIES
    if not (label in NOTHING or bracketed or own or of_k):
        return None
    if any(c is None or _is_number(c.unit) for c in found.values()):
        return None
    return _merged(columns, found)


def above(layout: Layout, columns: Columns, row: Sequence[Cell]) -> tuple[Columns, set[int]] | None:
    """The same, with the cells that were used. Titles stand here too, so more is asked."""
    label, cells = _cells(layout, columns, row)
    cells = {name: text for name, text in cells.items() if name in _FIGURES}
    found = {n: c for n, text in cells.items() if (c := _completed(layout, columns[n], text))}
    labelled = key(label) in _UNIT_LABELS | _K_LABELS
    if not found or len(found) < len(cells) or (len(label) == 1 and not labelled):
        return None
    if not (label in NOTHING or labelled or set(found) - {"value"}):
        return None
    new = [c.unit for name, c in found.items() if c.unit != columns[name].unit]
    sure = [unit for unit in new if _is_unit(unit)]
    if (
        len(new) == 1
        and _SYMBOL.fullmatch(new[0] or "")
        and not labelled
        and new[0] not in ("g", "m", "s")
    ):
        return None
    has_k = any(c.k for c in found.values())
    if any(_is_number(unit) or (unit not in sure and " " in (unit or "")) for unit in new):
        return None
    if new and not (sure or labelled or has_k):
        return None
    merged = _merged(columns, found)
    for name, column in found.items():
        if name != "value" and column.unit in new and not _goes_with(column.unit, merged["value"]):
            return None
        if name == "value" and column.k != columns[name].k and UNCERTAINTIES & set(columns):
            return None  # More likely a title, about the uncertainties.
        if column.name != name and column.name[0] == "U" and not (column.k or "k" in columns):
            return None  # A level with no k is a doubt, like any title that speaks of one.
    used = {column.index for column in found.values()}
    return merged, used | ({columns[layout.required[0]].index} if labelled else set())


def unused_units(columns: Columns, row: Sequence[Cell]) -> list[tuple[Column, str]]:
    """Each unit in the row that stands over a column of figures which is read in another."""
    over = [
        (c, text_of(row[c.index]))
        for n, c in columns.items()
        if n in _FIGURES and c.index < len(row)
    ]
    return [
        (column, text)
        for column, text in over
        if _is_unit(unit := units.standard_spelling(text))
        or (unit.isupper() and _is_unit(unit.lower()))
        if not _SYMBOL.fullmatch(unit)
        if unit != (column.unit or columns["value"].unit) and not column.given
    ]


def _is_unit(unit: str | None) -> bool:
    return units.is_known(unit) or units.size_of_ratio(unit) not in (None, 1)


def _cells(layout: Layout, columns: Columns, row: Sequence[Cell]) -> tuple[str, dict[str, str]]:
    cells = {name: text_of(row[c.index]) for name, c in columns.items() if c.index < len(row)}
    label = cells.pop(layout.required[0], "")
    # A header that is merged downwards repeats itself.
    cells = {n: t for n, t in cells.items() if t not in NOTHING and t != columns[n].header}
    if key(label) in _K_LABELS:
        cells = {
            n: f"k={t}" if n in UNCERTAINTIES and t[0].isdigit() else t for n, t in cells.items()
        }
    return label, cells


def _completed(layout: Layout, column: Column, text: str) -> Column | None:
    """None if the text contradicts the header. What the user has said stands over both."""
    name, k = column.name, None
    if layout.obeys and name in _FIGURES:
        own = layout.column(ABSENT, text)
        # 'Expanded uncertainty (k=2)' over 'U' is a second name, which may say more.
        if own and own.name == name and (own.k or own.unit):
            text = f"{own.unit or ''} k={own.k}" if own.k else own.unit or ""
        text, k, expanded = coverage(text)
        if name in UNCERTAINTIES:
            kinds = ["".join(kind) for kind in zip(*_KIND.findall(text), strict=True)] or [""] * 3
            text = re.sub(r"^([(\[]?)[\s,;]*|[\s,;]*([)\]]?)$", r"\1\2", _KIND.sub("", text))
            if kinds[2] and not name.endswith("_rel"):
                name += "_rel"
            name = EXPANDED.get(name, name) if expanded or kinds[0] else name
            k = k or (Decimal(1) if kinds[1] else None)
        elif expanded and not k:
            return None
    unit = units.standard_spelling(text.lstrip("/")) or None
    if role := dict(layout.given).get(column.given):
        unit, k = role.unit or unit, role.k or k
    if (unit and column.unit not in (None, unit)) or (k and column.k not in (None, k)):
        return None
    return replace(column, name=name, unit=unit or column.unit, k=k or column.k)


def _merged(columns: Columns, found: Mapping[str, Column | None]) -> Columns:
    merged = {}
    for name, column in columns.items():
        new = found.get(name) or column
        new = replace(new, name=name) if new.name in columns or new.name in merged else new
        merged[new.name] = new
    return merged


def _goes_with(unit: str | None, value: Column) -> bool:
    return bool(
        units.factor(unit, value.unit) or units.size_of_ratio(unit) or units.size_of_quotient(unit)
    )


def _is_number(unit: str | None) -> bool:
    return bool(unit and re.match(r"[-+.,0-9<]", unit) and not re.match(r"1e-|10[-⁻^]", unit))

"""Decay data and reference values as tables that read back the same."""

from __future__ import annotations

from collections.abc import Iterable

from keycomp.formats.sheets.grid import Cell
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.workbook import RESERVED_TITLES
from keycomp.model.nuclear import Decay, References, SirSettings
from keycomp.record.contents import Contents, Rows


def decay_rows(decays: Iterable[Decay]) -> Rows:
    rows: Rows = [
        [
            "nuclide",
            "type",
            "energy / keV",
            "intensity / %",
            "u / %",
            "half_life",
            "daughters",
            "source",
        ]
    ]
    for decay in decays:
        lines: Rows = [
            [e.type, e.energy, e.intensity, "" if e.u is None else e.u]
            for e in decay.emissions or ()
        ]
        daughters = "; ".join(f"{name}: {share:f} %" for name, share in decay.daughters or ())
        about: list[Cell] = [
            str(decay.half_life or ""),
            daughters or "none" * (decay.daughters == ()),
            decay.source,
        ]
        first, *rest = lines or [["none" * (decay.emissions == ()), "", "", ""]]
        rows += [[decay.nuclide, *first, *about], *([decay.nuclide, *line] for line in rest)]
    return rows


def reference_rows(references: References) -> Rows:
    unit = f" / ({references.unit})" if references.unit else ""
    header: list[Cell] = [
        "nuclide",
        ("response" if references.responses else "value") + unit,
        "u" + unit,
    ]
    rows: Rows = [[r.nuclide, r.value, r.u] for r in references.values]
    return [header, *rows]


def add_nuclear_tables(contents: Contents, sir: SirSettings) -> None:
    """In place of the files that [sir] names, which may be in LARA's format."""
    tables = {"decay_data": decay_rows(sir.decay) if sir.decay else None}
    tables["references"] = reference_rows(sir.references) if sir.references else None
    for key, rows in tables.items():
        section = contents.settings.content.setdefault("sir", {}) if rows else None
        if rows and isinstance(section, dict):
            old = section.get(key, [])
            for name in old if isinstance(old, list) else [old]:
                contents.tables.pop(str(name).removesuffix(".csv"), None)
                contents.left_behind = [left for left in contents.left_behind if left != name]
            section[key] = sheet_title(key.replace("_", "-"), [*RESERVED_TITLES, *contents.tables])
            contents.tables[section[key]] = rows

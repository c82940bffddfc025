"""Decay data and reference values as tables that read back the same."""

from collections.abc import Iterable

from keycomp.formats.sheets.grid import Cell, Rows
from keycomp.model.nuclear import Decay, References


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

"""Decay data and reference values as tables that read back the same."""

from collections.abc import Iterable

from keycomp.formats.sheets.grid import Cell, Rows
from keycomp.model.nuclear import Decay, References

_LINE_HEADERS = ("type", "energy / keV", "intensity / %", "u / %")
_NUCLIDE_HEADERS = ("half_life", "daughters", "source")
_NONE = "none"  # There are none. A blank cell would mean that they are not stated.


def decay_rows(decays: Iterable[Decay]) -> Rows:
    """Return a table with a row for each line. A nuclide's first row also has its other data."""
    rows: Rows = [["nuclide", *_LINE_HEADERS, *_NUCLIDE_HEADERS]]
    for decay in decays:
        first, *others = _line_cells(decay)
        half_life = str(decay.half_life) if decay.half_life else ""
        rows.append([decay.nuclide, *first, half_life, _daughters_text(decay), decay.source])
        rows += [[decay.nuclide, *line] for line in others]
    return rows


def _line_cells(decay: Decay) -> Rows:
    """Return the cells of each emission line: its type, energy, intensity and u.

    A nuclide without lines still needs a row for its other data. Its type is then blank if the
    emissions are unknown, and "none" if it is known to emit nothing.
    """
    if decay.emissions is None:
        return [["", "", "", ""]]
    if not decay.emissions:
        return [[_NONE, "", "", ""]]
    return [
        [line.type, line.energy, line.intensity, "" if line.u is None else line.u]
        for line in decay.emissions
    ]


def _daughters_text(decay: Decay) -> str:
    """Return a cell such as "Ga-68: 100 %"; "none" for no daughters, and "" if unknown."""
    if decay.daughters is None:
        return ""
    return "; ".join(f"{name}: {percent:f} %" for name, percent in decay.daughters) or _NONE


def reference_rows(references: References) -> Rows:
    """Return a table with a row for each reference value."""
    unit = f" / ({references.unit})" if references.unit else ""
    quantity = "response" if references.are_responses else "value"
    header: list[Cell] = ["nuclide", f"{quantity}{unit}", f"u{unit}"]
    rows: Rows = [[nuclide, value, u] for nuclide, value, u in references.values]
    return [header, *rows]

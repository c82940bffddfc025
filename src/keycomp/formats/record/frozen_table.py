"""The table of one release: its figures, and then its inputs. keycomp alone writes it.

The column `item` says what a row is: a measurand's "kcrv", one "result" for that measurand, or
a piece of the "inputs", which are the record of that day as a zip file in Base64.
"""

import base64
import math
from collections.abc import Mapping
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Grid, Rows, text_of
from keycomp.formats.tables.layouts import Layout
from keycomp.messages import Kind, Place
from keycomp.model.frozen import Frozen, FrozenFigures, FrozenResult

FROZEN = Layout({"item": "", "inputs": ""}, required=("item", "inputs"), example="item, inputs")

_COLUMNS = [
    *("item", "measurand", "unit", "method", "lab", "comparison", "measured"),
    *("value", "u", "D", "U", "in_reference", "shown", "inputs"),
]
_FIGURE_COLUMNS = ("value", "u", "D", "U")
_PIECE_LENGTH = 8000  # Characters; a spreadsheet's cell holds 32 767.
_PIECE_PREFIX = "z"  # So that no spreadsheet takes a piece for a number or a formula.
_RESTORE = "Restore this table from a backup."


def packed(files: Mapping[str, bytes]) -> str:
    """Return files, given by their names, as the text that a release keeps as its inputs."""
    from keycomp.formats.archives import zipped  # Reading the figures needs no zipfile.

    return base64.b64encode(zipped(dict(files))).decode()


def unpacked(release: Frozen) -> dict[str, bytes]:
    """Return the files from which a release was made, by their names."""
    import zlib
    from zipfile import BadZipFile

    from keycomp.formats.archives import members_of

    try:
        return dict(members_of(base64.b64decode(release.inputs, validate=True)))
    except (ValueError, BadZipFile, zlib.error):
        cause = f"the inputs of {release.label} are damaged."
        raise InputError.of(Kind.FILE, cause, _RESTORE) from None


def frozen_rows(release: Frozen) -> Rows:
    """Return a release's table. Every cell is text, so that no digit is lost in a workbook.

    Each measurand has a row for its KCRV and one for each result. The packed inputs follow, cut
    into pieces that fit a cell.
    """
    records: list[dict[str, object]] = []
    for figures in release.figures:
        records.append(
            {
                "item": "kcrv",
                "measurand": figures.name,
                "unit": figures.unit,
                "method": figures.method,
                "value": figures.kcrv,
                "u": figures.u,
            }
        )
        for result in figures.results:
            records.append({"item": "result", "measurand": figures.name, **vars(result)})
    for start in range(0, len(release.inputs), _PIECE_LENGTH):
        piece = release.inputs[start : start + _PIECE_LENGTH]
        records.append({"item": "inputs", "inputs": _PIECE_PREFIX + piece})

    rows: Rows = [[*_COLUMNS]]
    for record in records:
        rows.append([_as_text(record.get(column)) for column in _COLUMNS])
    return rows


def _as_text(value: object) -> str:
    """Return a cell as text: "yes" or "no" for a truth value, and every digit of a float."""
    if value is None:
        return ""
    return text_of(value) if isinstance(value, bool) else str(value)


def with_table(release: Frozen, grid: Grid) -> Frozen:
    """Return the release with the figures and the inputs that its table holds.

    keycomp wrote the table, so anything unexpected in it is damage, and is refused.
    """
    rows = [[text_of(cell) for cell in row] for row in grid.rows]
    if not rows or rows[0][: len(_COLUMNS)] != _COLUMNS:
        cause = "these are not the headers of a release."
        raise InputError.of(Kind.FILE, cause, _RESTORE, at=Place(grid.name))
    measurands: list[FrozenFigures] = []
    results: dict[str | None, list[FrozenResult]] = {}
    pieces = []
    # `number` is the row's number as the user sees it. `row` has only the cells that are filled.
    for number, cells in enumerate(rows[1:], grid.first_row + 1):
        row = {column: cell for column, cell in zip(_COLUMNS, cells, strict=False) if cell}
        try:
            figures = {key: _finite_number(row[key]) for key in _FIGURE_COLUMNS if key in row}
            if row.get("item") == "kcrv":
                measurands.append(_measurand_without_results(row, figures))
                results[row.get("measurand")] = []
            elif row.get("item") == "result":
                results[row.get("measurand")].append(_result(row, figures))
            elif row:  # A piece of the inputs. An empty row is passed over.
                pieces.append(row["inputs"].removeprefix(_PIECE_PREFIX))
        except (KeyError, ValueError):  # A cell is missing, or is not a number.
            cause = f"this row of {release.label} is not as it was frozen."
            raise InputError.of(Kind.FILE, cause, _RESTORE, at=Place(grid.name, number)) from None
    complete = tuple(replace(m, results=tuple(results[m.name])) for m in measurands)
    return replace(release, figures=complete, inputs="".join(pieces))


def _finite_number(text: str) -> float:
    """Parse a figure, which a spreadsheet program may have saved with a decimal comma."""
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def _measurand_without_results(row: dict[str, str], figures: dict[str, float]) -> FrozenFigures:
    """Return what a row "kcrv" holds. Its figures are empty where there was no KCRV."""
    return FrozenFigures(
        name=row.get("measurand"),
        unit=row.get("unit"),
        method=row.get("method"),
        kcrv=figures.get("value"),
        u=figures.get("u"),
        results=(),
    )


def _result(row: dict[str, str], figures: dict[str, float]) -> FrozenResult:
    """Return what a row "result" holds. Raise KeyError if a cell that it needs is empty.

    D and U may be empty, and `comparison` is filled only for a linked result.
    """
    return FrozenResult(
        lab=row["lab"],
        comparison=row.get("comparison"),
        measured=row.get("measured"),
        value=figures["value"],
        u=figures["u"],
        D=figures.get("D"),
        U=figures.get("U"),
        in_reference=row["in_reference"] == "yes",
        shown=row["shown"] == "yes",
    )

"""The table of one release: its figures, and then its inputs. keycomp alone writes it.

The column `item` says what a row is: a measurand's "kcrv", one "result" for that measurand, or
a piece of the "inputs", which are the record of that day as a zip file in Base64. The figures
against a parent comparison are a "parent kcrv", with its code under `comparison`, and a "parent
result" for each laboratory.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.record.packing import RESTORE, joined_pieces, pieces_of, unpacked
from keycomp.formats.sheets.grid import Grid, Rows, text_of
from keycomp.formats.tables.layouts import Layout
from keycomp.messages import Kind, Place
from keycomp.model.frozen import Frozen, FrozenFigures, FrozenResult

FROZEN = Layout({"item": "", "inputs": ""}, required=("item", "inputs"), example="item, inputs")

_COLUMNS = [
    *("item", "measurand", "unit", "method", "lab", "comparison", "measured"),
    *("value", "u", "D", "U", "in_reference", "shown", "inputs"),
]
_KCRV, _RESULT = "kcrv", "result"
_PARENT_KCRV, _PARENT_RESULT = "parent kcrv", "parent result"
_FIGURE_COLUMNS = ("value", "u", "D", "U")


def inputs_of(release: Frozen) -> dict[str, bytes]:
    """Return the files from which a release was made, by their names."""
    return unpacked(release.inputs, release.label)


def frozen_rows(release: Frozen) -> Rows:
    """Return a release's table. Every cell is text, so that no digit is lost in a workbook.

    Each measurand has a row for its KCRV and one for each result. The packed inputs follow, cut
    into pieces that fit a cell.
    """
    records: list[dict[str, object]] = []
    for figures in release.figures:
        records += _records_of(figures, figures.name, _KCRV, _RESULT)
        if figures.parent:
            records += _records_of(figures.parent, figures.name, _PARENT_KCRV, _PARENT_RESULT)
    records += ({"item": "inputs", "inputs": piece} for piece in pieces_of(release.inputs))

    rows: Rows = [[*_COLUMNS]]
    for record in records:
        rows.append([_as_text(record.get(column)) for column in _COLUMNS])
    return rows


def _records_of(
    figures: FrozenFigures, measurand: str | None, kcrv_item: str, result_item: str
) -> Iterator[dict[str, object]]:
    """Yield the row of a reference value, and one for each of the results against it."""
    yield {
        "item": kcrv_item,
        "measurand": measurand,
        "unit": figures.unit,
        "method": figures.method,
        "comparison": figures.code,
        "value": figures.kcrv,
        "u": figures.u,
    }
    for result in figures.results:
        yield {"item": result_item, "measurand": measurand, **vars(result)}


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
        raise InputError.of(Kind.FILE, cause, RESTORE, at=Place(grid.name))
    # By the item of their reference value's row, and by their measurand.
    references: dict[tuple[str, str | None], FrozenFigures] = {}
    results: dict[tuple[str, str | None], list[FrozenResult]] = {}
    pieces = []
    # `number` is the row's number as the user sees it. `row` has only the cells that are filled.
    for number, cells in enumerate(rows[1:], grid.first_row + 1):
        row = {column: cell for column, cell in zip(_COLUMNS, cells, strict=False) if cell}
        try:
            figures = {key: _finite_number(row[key]) for key in _FIGURE_COLUMNS if key in row}
            item, name = row.get("item", ""), row.get("measurand")
            if item in (_KCRV, _PARENT_KCRV):
                references[item, name] = _measurand_without_results(row, figures)
                results[item, name] = []
            elif item in (_RESULT, _PARENT_RESULT):
                of_reference = _KCRV if item == _RESULT else _PARENT_KCRV
                results[of_reference, name].append(_result(row, figures))
            elif row:  # A piece of the inputs. An empty row is passed over.
                pieces.append(row["inputs"])
        except (KeyError, ValueError):  # A cell is missing, or is not a number.
            cause = f"this row of {release.label} is not as it was frozen."
            raise InputError.of(Kind.FILE, cause, RESTORE, at=Place(grid.name, number)) from None
    complete = {key: replace(one, results=tuple(results[key])) for key, one in references.items()}
    measurands = tuple(
        replace(one, parent=complete.get((_PARENT_KCRV, name)))
        for (item, name), one in complete.items()
        if item == _KCRV
    )
    return replace(release, figures=measurands, inputs=joined_pieces(pieces))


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
        code=row.get("comparison"),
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

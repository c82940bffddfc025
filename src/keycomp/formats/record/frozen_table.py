"""The table of one release: its figures, and then its inputs. keycomp alone writes it."""

import base64
import math
import zlib
from collections.abc import Mapping
from dataclasses import replace
from zipfile import BadZipFile

from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.sheets.grid import Cell, Grid, Rows, text_of
from keycomp.formats.tables.headers import Layout
from keycomp.messages import Kind, Place
from keycomp.model.frozen import Frozen, FrozenFigures, FrozenResult

_HEADER = "item measurand unit method lab comparison measured value u D U in_reference shown inputs"
_COLUMNS = _HEADER.split()
FROZEN = Layout({"item": "", "inputs": ""}, ("item", "inputs"), "item, inputs", obeys=False)
_CHUNK = 8000  # Characters; a spreadsheet's cell holds 32 767.
_GUARD = "z"  # Before each piece, so that no spreadsheet takes it for a number or a formula.
_RESTORE = "Restore this table from a backup."


def packed(files: Mapping[str, bytes]) -> str:
    return base64.b64encode(zipped(dict(files))).decode()


def unpacked(release: Frozen) -> dict[str, bytes]:
    try:
        return dict(members_of(base64.b64decode(release.inputs, validate=True)))
    except (ValueError, BadZipFile, zlib.error):
        raise InputError.of(
            Kind.TODO, f"the inputs of {release.label} are damaged. {_RESTORE}"
        ) from None


def frozen_rows(release: Frozen) -> Rows:
    """Every cell is text, so that no digit is lost in a workbook."""
    records: list[dict[str, object]] = []
    for m in release.figures:
        own = {"measurand": m.name, "unit": m.unit, "method": m.method}
        records.append({"item": "kcrv", **own, "value": m.kcrv, "u": m.u})
        records += [{"item": "result", "measurand": m.name, **vars(r)} for r in m.results]
    records += [
        {"item": "inputs", "inputs": _GUARD + release.inputs[i : i + _CHUNK]}
        for i in range(0, len(release.inputs), _CHUNK)
    ]

    def text(value: object) -> Cell:
        return "" if value is None else text_of(value) if isinstance(value, bool) else str(value)

    return [list(_COLUMNS), *([text(record.get(key)) for key in _COLUMNS] for record in records)]


def _number(text: str) -> float:
    if not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError(text)
    return number


def with_table(release: Frozen, grid: Grid) -> Frozen:
    rows = [[text_of(cell) for cell in row] for row in grid.rows]
    if not rows or rows[0][: len(_COLUMNS)] != _COLUMNS:
        raise InputError.of(
            Kind.TODO, f"these are not the headers of a release. {_RESTORE}", at=Place(grid.name)
        )
    measurands: list[FrozenFigures] = []
    results: dict[str | None, list[FrozenResult]] = {}
    pieces = []
    for number, cells in enumerate(rows[1:], grid.first_row + 1):
        row = {key: cell for key, cell in zip(_COLUMNS, cells, strict=False) if cell}
        name = row.get("measurand")
        try:
            figure = {key: _number(row[key]) for key in ("value", "u", "D", "U") if key in row}
            if row.get("item") == "kcrv":
                kcrv = figure.get("value"), figure.get("u")
                measurands.append(
                    FrozenFigures(name, row.get("unit"), row.get("method"), *kcrv, ())
                )
                results[name] = []
            elif row.get("item") == "result":
                result = FrozenResult(
                    row["lab"],
                    row.get("comparison"),
                    row.get("measured"),
                    figure["value"],
                    figure["u"],
                    figure.get("D"),
                    figure.get("U"),
                    row["in_reference"] == "yes",
                    row["shown"] == "yes",
                )
                results[name].append(result)
            elif row:
                pieces.append(row["inputs"].removeprefix(_GUARD))
        except (KeyError, ValueError):
            message = f"this row of {release.label} is not as it was frozen. {_RESTORE}"
            raise InputError.of(
                Kind.TODO, message, at=Place(f"{grid.name}, row {number}")
            ) from None
    figures = tuple(replace(m, results=tuple(results[m.name])) for m in measurands)
    return replace(release, figures=figures, inputs="".join(pieces))

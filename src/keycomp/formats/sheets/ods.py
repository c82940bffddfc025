"""OpenDocument spreadsheets. The libraries that read them drop error cells or percentages."""

import re
from collections.abc import Iterator
from datetime import datetime

from keycomp.formats.limits import MAX_COLUMNS, MAX_ROWS
from keycomp.formats.sheets.grid import Cell, Grid, error_cell
from keycomp.formats.sheets.stored import date_cell, number_cell, sheet, uncalculated
from keycomp.formats.xml import Element, parse_xml

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_ods(content: bytes, name: str) -> list[Grid]:
    root = parse_xml(content, name)
    zero = root.find(f".//{_TABLE}null-date")
    epoch = 1904 if zero is not None and "1904" in zero.get(f"{_TABLE}date-value", "") else 1900
    return [
        sheet(name, table.get(f"{_TABLE}name", ""), _rows(table), epoch)
        for table in root.iter(f"{_TABLE}table")
    ]


def _rows(table: Element) -> Iterator[list[Cell]]:
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[Cell] = []
        for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            repeated = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            cells += [_cell(cell)] * min(repeated, MAX_COLUMNS - len(cells))
        while cells and cells[-1] == "":
            cells.pop()
        # A sheet ends with one empty row that is repeated a million times.
        repeated = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        yield from [cells] * min(repeated, 2 * MAX_ROWS if cells else 1000)


def _text(node: Element) -> str:
    if node.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (node.text or "") + "".join(_text(child) + (child.tail or "") for child in node)


def _cell(cell: Element) -> Cell:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    paragraphs = cell.findall(f"{_TEXT}p")
    text = "\n".join(map(_text, paragraphs))
    if cell.get(f"{_CALC}value-type") == "error" or (formula and re.match("#|Err:", text)):
        return error_cell(text)
    if formula and kind is None and not paragraphs:
        return uncalculated(formula.removeprefix("of:"))
    if kind in ("float", "currency", "percentage"):
        shown = re.fullmatch(r"-?[0-9]+[.,]([0-9]+)\s*%?", text)
        style = ("0." + "0" * len(shown[1]) if shown else "0") + "%" * (kind == "percentage")
        return number_cell(float(cell.get(f"{_OFFICE}value")), style)
    if kind == "date":
        return date_cell(datetime.fromisoformat(cell.get(f"{_OFFICE}date-value")), ":" in text)
    if kind == "boolean":
        return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
    return text

"""OpenDocument spreadsheets. The libraries that read them drop error cells or percentages."""

import re
from collections.abc import Iterator
from datetime import datetime

from keycomp.formats.limits import MAX_COLUMNS, MAX_ROWS
from keycomp.formats.sheets.grid import Grid, Looks, error_cell
from keycomp.formats.sheets.ods_styles import Styles
from keycomp.formats.sheets.rich_text import Run
from keycomp.formats.sheets.stored import (
    Seen,
    Sheets,
    date_cell,
    seen_number,
    seen_text,
    uncalculated,
)
from keycomp.formats.xml import Element, parse_xml

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DEFAULT = f"{_TABLE}default-cell-style-name"


def read_ods(content: bytes, shared_styles: bytes | None, name: str) -> list[Grid]:
    root = parse_xml(content, name)
    styles = Styles([parse_xml(shared_styles, name), root] if shared_styles else [root])
    zero = root.find(f".//{_TABLE}null-date")
    epoch = 1904 if zero is not None and "1904" in zero.get(f"{_TABLE}date-value", "") else 1900
    sheets = Sheets(name, epoch)
    for table in root.iter(f"{_TABLE}table"):
        hidden = styles.is_hidden(table.get(f"{_TABLE}style-name", ""))
        grid = sheets.start(table.get(f"{_TABLE}name", ""), hidden=hidden)
        _read_sheet(table, styles, sheets, grid.looks)
    return sheets.finish()


def _is_hidden(node: Element) -> bool:
    return node.get(f"{_TABLE}visibility", "visible") in ("collapse", "filter")


def _count(node: Element, what: str) -> int:
    return max(1, int(node.get(f"{_TABLE}number-{what}", 1)))


def _across(nodes: Iterator[Element]) -> Iterator[tuple[range, Element]]:
    start = 0
    for node in nodes:
        end = min(start + _count(node, "columns-repeated"), MAX_COLUMNS)
        if end > start:
            yield range(start, end), node
        start = end


def _read_sheet(table: Element, styles: Styles, sheets: Sheets, looks: Looks) -> None:
    defaults: dict[int, str] = {}
    for columns, node in _across(table.iter(f"{_TABLE}table-column")):
        defaults |= dict.fromkeys(columns, node.get(_DEFAULT, ""))
        looks.hidden_columns.update(columns if _is_hidden(node) else ())
    top = 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: dict[int, Seen] = {}
        nodes = row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
        for columns, node in _across(nodes):
            _take_looks(node, top, columns[0], styles, looks)
            if len(node) or node.get(f"{_OFFICE}value-type") or node.get(f"{_TABLE}formula"):
                own = node.get(f"{_TABLE}style-name") or row.get(_DEFAULT)
                names = {j: own or defaults.get(j, "") for j in columns}
                by_style = {style: _seen(node, style, styles) for style in set(names.values())}
                cells |= {j: by_style[s] for j, s in names.items() if by_style[s].cell != ""}
        # A sheet ends with one empty row that is repeated a million times.
        repeated = _count(row, "rows-repeated")
        if cells:
            sheets.foresee(min(repeated, 2 * MAX_ROWS) * (max(cells) + 1))
            for i in range(top, top + repeated):
                for j, seen in cells.items():
                    sheets.put(i, j, seen)
            looks.hidden_rows.update(range(top, top + repeated) if _is_hidden(row) else ())
        top += repeated


def _take_looks(cell: Element, i: int, j: int, styles: Styles, looks: Looks) -> None:
    last = i + _count(cell, "rows-spanned") - 1, j + _count(cell, "columns-spanned") - 1
    if last != (i, j):
        looks.merged.append(((i, j), last))
    for note in cell.iterchildren(f"{_OFFICE}annotation"):
        looks.notes[i, j] = "".join(run.text for run in _paragraphs(note, Run(""), styles))


def _paragraphs(parent: Element, font: Run, styles: Styles) -> list[Run]:
    paragraphs = parent.iterchildren(f"{_TEXT}p")
    return [run for p in paragraphs for run in (Run("\n"), *_runs(p, font, styles))][1:]


def _runs(node: Element, font: Run, styles: Styles) -> Iterator[Run]:
    if style := node.get(f"{_TEXT}style-name"):
        font = styles.font(style, font)
    if node.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        yield Run(" ", font.raised)
    elif node.text:
        yield Run(node.text, font.raised, font.struck)
    for child in node:
        yield from _runs(child, font, styles)
        if child.tail:
            yield Run(child.tail, font.raised, font.struck)


def _seen(cell: Element, style: str, styles: Styles) -> Seen:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    font = styles.font(style, Run(""))
    runs = _paragraphs(cell, font, styles)
    text = "".join(run.text for run in runs)
    if cell.get(f"{_CALC}value-type") == "error" or (formula and re.match("#|Err:", text)):
        return Seen(error_cell(text), font.struck)
    if formula and kind is None and cell.find(f"{_TEXT}p") is None:
        return Seen(uncalculated(formula.removeprefix("of:")))
    if kind in ("float", "currency", "percentage"):
        code = styles.code(style)
        if code in ("", "0", "@") or (kind == "percentage" and "%" not in code):
            code = _as_shown(text, kind)
        return seen_number(float(cell.get(f"{_OFFICE}value")), code, font.struck)
    if kind == "date":
        when = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
        return Seen(date_cell(when, ":" in text), font.struck)
    if kind == "boolean":
        return Seen(cell.get(f"{_OFFICE}boolean-value") == "true", font.struck)
    return seen_text(runs)


def _as_shown(text: str, kind: str) -> str:
    """The format of a number whose style does not give one."""
    shown = re.fullmatch(r"-?[0-9]+[.,]([0-9]+)\s*%?", text)
    percent = "%" if kind == "percentage" else '"%"' * text.endswith("%")
    return ("0." + "0" * len(shown[1]) if shown else "0") + percent

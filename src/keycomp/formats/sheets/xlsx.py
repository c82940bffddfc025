"""Reading Office Open XML workbooks, ordinary or Strict, which differ in their namespaces.

openpyxl reads no Strict file, and drops merges, notes and hidden rows unless it loads every cell.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from zipfile import ZipFile

from keycomp.formats.limits import MAX_COLUMNS
from keycomp.formats.sheets.grid import Cell, CellAddress, Grid, Looks, error_cell
from keycomp.formats.sheets.number_formats import shows_time
from keycomp.formats.sheets.rich_text import Run
from keycomp.formats.sheets.stored import (
    Seen,
    Sheets,
    date_cell,
    seen_number,
    seen_text,
    uncalculated,
)
from keycomp.formats.xml import Element, parse_xml, stream_xml

_BOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")  # Half a surrogate is no character.
_THREAD = re.compile(r"\[Threaded comment\].*?Comment:", re.DOTALL)

_Text = list[tuple[str, Run | None]]  # Each part, with its font if that is not the cell's.


class _Style(NamedTuple):
    code: str = ""
    is_date: bool = False
    font: Run = Run("")


def read_xlsx(archive: ZipFile, name: str) -> list[Grid]:
    return _Workbook(archive, name).read()


class _Workbook:
    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        self._root = self._tree(_BOOK)
        self._stale = self._says("calcPr", "fullCalcOnLoad")
        self._epoch = 1904 if self._says("workbookPr", "date1904") else 1900
        self._sheets = Sheets(name, self._epoch)
        self._strings = [
            _text(item)
            for part in self._linked(_BOOK, "sharedStrings").values()
            for item in stream_xml(archive.read(part), name, "{*}si")
        ]
        parts = self._linked(_BOOK, "styles").values()
        self._styles = dict(enumerate(s for part in parts for s in _styles(self._tree(part))))

    def read(self) -> list[Grid]:
        parts = self._linked(_BOOK, "worksheet")
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            key = next((v for k, v in sheet.items() if k.endswith("}id")), "")
            if key in parts:  # Otherwise it is a chart.
                hidden = sheet.get("state", "visible") != "visible"
                grid = self._sheets.start(_unescaped(sheet.get("name")), hidden=hidden)
                self._read_sheet(parts[key], grid.looks)
        return self._sheets.finish()

    def _tree(self, part: str) -> Element:
        return parse_xml(self._archive.read(part), self._name)

    def _says(self, tag: str, attribute: str) -> bool:
        return any(node.get(attribute) in _TRUE for node in self._root.iterfind("{*}" + tag))

    def _linked(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by their keys."""
        folder, file = posixpath.split(part)
        links, members = f"{folder}/_rels/{file}.rels", self._archive.NameToInfo
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target")))
            for link in (self._tree(links) if links in members else ())
            if link.get("Type", "").endswith("/" + kind)
        }
        paths = {key: path.lstrip("/") for key, path in paths.items()}
        # A sheet that is missing is damage, and must not pass for a chart.
        return {key: p for key, p in paths.items() if p in members or kind == "worksheet"}

    def _read_sheet(self, part: str, looks: Looks) -> None:
        i = -1
        tags = "{*}row", "{*}col", "{*}mergeCell"
        for node in stream_xml(self._archive.read(part), self._name, *tags):
            hidden = node.get("hidden") in _TRUE or not float(node.get("ht", node.get("width", 1)))
            if node.tag.endswith("mergeCell"):
                first, _, last = node.get("ref").partition(":")
                looks.merged.append((_place(first), _place(last or first)))
            elif node.getparent().tag.endswith("sheetData"):
                i, j = int(float(node.get("r", i + 2))) - 1, -1
                if hidden:
                    looks.hidden_rows.add(i)
                for cell in node.iterchildren("{*}c"):
                    j = _place(label)[1] if (label := cell.get("r")) else j + 1
                    if len(cell):
                        self._sheets.put(i, j, self._seen(cell))
            elif hidden:
                end = min(int(node.get("max")), MAX_COLUMNS)
                looks.hidden_columns.update(range(max(0, int(node.get("min")) - 1), end))
        for notes in self._linked(part, "comments").values():
            for note in self._tree(notes).iterfind(".//{*}comment"):
                words = "".join(text for body in note for text, _ in _text(body))
                looks.notes[_place(note.get("ref").partition(":")[0])] = _THREAD.sub("", words)

    def _seen(self, cell: Element) -> Seen:
        kind, style = cell.get("t", "n"), self._styles.get(int(cell.get("s") or 0), _Style())
        parts = {child.tag.rpartition("}")[2]: child for child in cell}
        value = parts["v"].text if "v" in parts else None
        # Libraries store no value, or a 0 with a request to calculate on opening.
        if "f" in parts and kind == "n" and (not value or (self._stale and not float(value))):
            return Seen(uncalculated("=" + (parts["f"].text or "...")))
        if "is" in parts or (value and kind == "s"):
            text = _text(parts["is"]) if "is" in parts else self._strings[int(value or 0)]
            return seen_text([Run(part, *(font or style.font)[1:]) for part, font in text])
        if not value:
            return Seen("")
        if kind == "n" and not style.is_date:
            number = int(value) if value.lstrip("-").isdigit() else float(value)
            return seen_number(number, style.code, style.font.struck)
        return Seen(self._other(kind, value, style.code), style.font.struck)

    def _other(self, kind: str, value: str, code: str) -> Cell:
        from openpyxl.styles.numbers import is_timedelta_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

        if kind == "e":
            return error_cell(value)
        if kind == "b":
            return value in _TRUE
        if kind not in ("n", "d"):
            return _unescaped(value)
        epoch = MAC_EPOCH if self._epoch == 1904 else WINDOWS_EPOCH
        try:
            when = (
                from_ISO8601(value)
                if kind == "d"
                else from_excel(float(value), epoch, is_timedelta_format(code))
            )
        except (OverflowError, ValueError):
            return error_cell("#VALUE!")
        return date_cell(when, shows_time(code)) if isinstance(when, date) else str(when)


def _styles(root: Element) -> Iterator[_Style]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    own = root.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILTIN_FORMATS | {int(f.get("numFmtId")): f.get("formatCode", "") for f in own}
    fonts = dict(enumerate(map(_font, root.iterfind("{*}fonts/{*}font"))))
    for style in root.iterfind("{*}cellXfs/{*}xf"):
        code = codes.get(int(style.get("numFmtId", 0)), "")
        dated = is_date_format(re.sub(r'"[^"]*"|[\\_*].', "", code))
        yield _Style(code, dated, fonts.get(int(style.get("fontId", 0)), Run("")))


def _font(font: Element) -> Run:
    return Run(
        "",
        any(node.get("val") == "superscript" for node in font.iterchildren("{*}vertAlign")),
        any(node.get("val", "1") in _TRUE for node in font.iterchildren("{*}strike")),
    )


def _text(item: Element) -> _Text:
    parts: _Text = []
    for node in item.iterchildren("{*}t", "{*}r"):
        if node.tag.endswith("t"):
            parts.append((_unescaped(node.text or ""), None))
        else:
            font = next(map(_font, node.iterchildren("{*}rPr")), None)
            parts.append((_unescaped(node.findtext("{*}t") or ""), font))
    return parts


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _place(label: str) -> CellAddress:
    letters, column = label.rstrip("0123456789"), 0
    for letter in letters.replace("$", "").upper():
        column = 26 * column + ord(letter) - ord("@")
    return int(label[len(letters) :]) - 1, column - 1

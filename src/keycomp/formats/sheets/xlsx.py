"""Reading Office Open XML workbooks, ordinary or Strict, which differ in their namespaces.

openpyxl reads no Strict file, and drops merges, notes and hidden rows unless it loads every cell.

The format's names are short (ECMA-376 part 1, 18.3 and 18.4). A cell <c> has a reference r such as
B7, a style s and a type t. It holds a value <v>, a formula <f> or an inline string <is>. A string,
inline or shared (<si>), is one text <t>, or runs <r> that each have a text and a font <rPr>.
"""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from zipfile import ZipFile

from keycomp.formats.limits import MAX_COLUMNS
from keycomp.formats.sheets.grid import (
    NO_EMPHASIS,
    Cell,
    CellAddress,
    Emphasis,
    Grid,
    Looks,
    error_cell,
    outdated,
    uncalculated,
)
from keycomp.formats.sheets.number_formats import shows_date, shows_time
from keycomp.formats.sheets.rich_text import PLAIN_FONT, Font
from keycomp.formats.sheets.stored import (
    GridBuilder,
    StyledCell,
    date_cell,
    styled_number,
    styled_text,
)
from keycomp.formats.sheets.xlsx_parts import WORKBOOK_PART, related_parts
from keycomp.formats.xml import Element, parse_xml, stream_xml

# The types of a cell. Any other is a string.
_NUMBER = "n"
_SHARED_STRING = "s"
_ERROR = "e"
_BOOLEAN = "b"
_ISO_DATE = "d"

_TRUE = ("1", "true")
# The ways to write the colours of plain text and of plain paper.
_BLACK = frozenset(["rgb=000000", "theme=1", "indexed=8", "indexed=64", "auto=1"])
_WHITE = frozenset(["rgb=FFFFFF", "theme=0", "indexed=9", "indexed=65"])
# A character written as _x000D_. Half a surrogate is no character, and stays as it is.
_ESCAPED_CHARACTER = re.compile(r"_x(?P<code>(?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
# What Excel puts before the text of a threaded comment, for the sake of its older versions.
_THREAD_PREAMBLE = re.compile(r"\[Threaded comment\].*?Comment:", re.DOTALL)


class _StringPart(NamedTuple):
    text: str
    font: Font | None  # None where it is the cell's.


class _Style(NamedTuple):
    format_code: str = ""
    is_date: bool = False
    font: Font = PLAIN_FONT
    emphasis: Emphasis = NO_EMPHASIS


_PLAIN_STYLE = _Style()


def read_xlsx(archive: ZipFile, name: str) -> list[Grid]:
    """Return the sheets of an xlsx file."""
    return _WorkbookReader(archive, name).read()


class _WorkbookReader:
    """Reads a workbook's sheets, with the strings and styles that they share."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        """Read what all the sheets need: the settings, the shared strings and the styles."""
        self._archive = archive
        self._name = name
        self._root = self._parse(WORKBOOK_PART)
        self._asks_for_calculation = self._has_setting("calcPr", "fullCalcOnLoad")
        self._epoch = 1904 if self._has_setting("workbookPr", "date1904") else 1900
        self._builder = GridBuilder(name, self._epoch)
        self._shared_strings: list[list[_StringPart]] = []
        for part in self._present_parts(WORKBOOK_PART, "sharedStrings"):
            strings = stream_xml(archive.read(part), name, "{*}si")
            self._shared_strings += map(_string_parts, strings)
        styles: list[_Style] = []
        for part in self._present_parts(WORKBOOK_PART, "styles"):
            styles += _cell_styles(self._parse(part))
        self._styles = dict(enumerate(styles))

    def read(self) -> list[Grid]:
        """Return a grid for each sheet that is not a chart."""
        # A part is a member of the zip archive. Missing ones are kept in this list, so that a
        # damaged file fails when the sheet is read, and the sheet is not skipped as a chart is.
        worksheets = related_parts(
            WORKBOOK_PART, "worksheet", self._archive.NameToInfo, self._parse
        )
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            # The attribute r:id, whose namespace differs between ordinary and Strict files.
            part_id = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if part_id in worksheets:
                hidden = sheet.get("state", "visible") != "visible"
                grid = self._builder.start_sheet(_unescaped(sheet.get("name")), hidden=hidden)
                self._read_sheet(worksheets[part_id], grid.looks)
                self._read_notes(worksheets[part_id], grid.looks)
        return self._builder.finish()

    def _parse(self, part: str) -> Element:
        return parse_xml(self._archive.read(part), self._name)

    def _has_setting(self, tag: str, attribute: str) -> bool:
        """Return whether one of the workbook's settings is turned on."""
        return any(element.get(attribute) in _TRUE for element in self._root.iterfind("{*}" + tag))

    def _present_parts(self, part: str, kind: str) -> list[str]:
        """Return the parts of one kind that a part refers to, without any that are missing."""
        members = self._archive.NameToInfo
        related = related_parts(part, kind, members, self._parse)
        return [path for path in related.values() if path in members]

    def _read_sheet(self, part: str, looks: Looks) -> None:
        """Read a sheet's cells and merges, and which of its rows and columns are hidden."""
        row_number = 0  # Counted from 1. A row that states none follows the one before it.
        tags = ("{*}row", "{*}col", "{*}mergeCell")
        for element in stream_xml(self._archive.read(part), self._name, *tags):
            if element.tag.endswith("mergeCell"):
                first, _, last = element.get("ref").partition(":")
                looks.merged.append((_address(first), _address(last or first)))
            elif element.getparent().tag.endswith("sheetData"):  # A row.
                row_number = int(float(element.get("r", row_number + 1)))
                if _is_hidden(element):
                    looks.hidden_rows.add(row_number - 1)
                self._read_row(element, row_number - 1)
            elif _is_hidden(element):  # The columns from min to max, counted from 1.
                start = max(0, int(element.get("min")) - 1)
                end = min(int(element.get("max")), MAX_COLUMNS)
                looks.hidden_columns.update(range(start, end))

    def _read_row(self, row: Element, row_index: int) -> None:
        """Read a row's cells. One that has no reference follows the one before it."""
        column = -1  # So that a first cell without a reference is in column 0.
        for cell in row.iterchildren("{*}c"):
            if reference := cell.get("r"):
                _, column = _address(reference)
            else:
                column += 1
            has_content = len(cell) > 0  # A cell with no child element has only a style.
            if has_content:
                style = self._styles.get(int(cell.get("s") or 0), _PLAIN_STYLE)
                styled = self._read_cell(cell, style)
                if style.emphasis != NO_EMPHASIS:
                    styled = styled._replace(emphasis=style.emphasis)
                self._builder.put(row_index, column, styled)

    def _read_notes(self, sheet_part: str, looks: Looks) -> None:
        """Read a sheet's pop-up notes."""
        for part in self._present_parts(sheet_part, "comments"):
            for note in self._parse(part).iterfind(".//{*}comment"):
                text = "".join(piece.text for body in note for piece in _string_parts(body))
                first_cell, _, _ = note.get("ref").partition(":")
                # Excel starts a threaded comment with a notice for its older versions.
                looks.notes[_address(first_cell)] = _THREAD_PREAMBLE.sub("", text)

    def _read_cell(self, cell: Element, style: _Style) -> StyledCell:
        """Return what a <c> element holds, in the light of its type and its style."""
        cell_type = cell.get("t", _NUMBER)
        # By their tags without the namespace, which differs between ordinary and Strict files.
        children = {child.tag.rpartition("}")[2]: child for child in cell}
        value = children["v"].text if "v" in children else None
        formula = children.get("f")
        inline_string = children.get("is")
        if formula is not None and cell_type == _NUMBER and self._is_uncalculated(value):
            # A formula that was filled down has its text only in its first cell.
            text = "=" + (formula.text or "...")
            is_outdated = formula.get("ca") in _TRUE  # It is marked to be calculated again.
            return StyledCell(outdated(text) if is_outdated else uncalculated(text))
        if inline_string is not None:
            return _string_cell(_string_parts(inline_string), style)
        if not value:
            return StyledCell("")
        if cell_type == _SHARED_STRING:  # The value is an index into the workbook's strings.
            return _string_cell(self._shared_strings[int(value)], style)
        if cell_type == _NUMBER and not style.is_date:
            # A float would lose digits of a very long whole number.
            number = int(value) if value.lstrip("-").isdigit() else float(value)
            return styled_number(number, style.format_code, style.font)
        return StyledCell(self._other_value(cell_type, value, style), style.font.is_struck)

    def _is_uncalculated(self, value: str | None) -> bool:
        """Return whether a formula's stored value is absent, or only a placeholder.

        Libraries store no value, or a 0 with a request to calculate the workbook on opening.
        """
        return not value or (self._asks_for_calculation and float(value) == 0)

    def _other_value(self, cell_type: str, value: str, style: _Style) -> Cell:
        """Return an error, a truth value, a date, or the text that a formula gave."""
        if cell_type == _ERROR:
            return error_cell(value)
        if cell_type == _BOOLEAN:
            return value in _TRUE
        if cell_type in (_NUMBER, _ISO_DATE):
            return self._date(cell_type, value, style.format_code)
        return _unescaped(value)

    def _date(self, cell_type: str, value: str, format_code: str) -> Cell:
        """Return the date that a day number or an ISO text stands for. A time alone is text."""
        from openpyxl.styles.numbers import is_timedelta_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

        epoch = MAC_EPOCH if self._epoch == 1904 else WINDOWS_EPOCH
        try:
            if cell_type == _ISO_DATE:
                when = from_ISO8601(value)
            else:
                when = from_excel(float(value), epoch, is_timedelta_format(format_code))
        except (OverflowError, ValueError):
            return error_cell("#VALUE!")  # No date has this value, so the cell is an error.
        if isinstance(when, date):
            return date_cell(when, timed=shows_time(format_code))
        return str(when)


def _is_hidden(row_or_column: Element) -> bool:
    """Return whether a row or a column is hidden, or has no height or no width."""
    height_or_width = row_or_column.get("ht", row_or_column.get("width"))
    has_no_size = height_or_width is not None and float(height_or_width) == 0
    return row_or_column.get("hidden") in _TRUE or has_no_size


def _cell_styles(root: Element) -> Iterator[_Style]:
    """Yield the styles in the order by which cells refer to them."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = dict(BUILTIN_FORMATS)
    for number_format in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(number_format.get("numFmtId"))] = number_format.get("formatCode", "")
    fonts = dict(enumerate(root.iterfind("{*}fonts/{*}font")))
    fills = dict(enumerate(root.iterfind("{*}fills/{*}fill")))
    for style in root.iterfind("{*}cellXfs/{*}xf"):
        code = codes.get(int(style.get("numFmtId", 0)), "")
        is_date = shows_date(code)
        font = fonts.get(int(style.get("fontId", 0)))
        fill = fills.get(int(style.get("fillId", 0)))
        if font is None:
            yield _Style(code, is_date)
        else:
            yield _Style(code, is_date, _font(font), _emphasis(font, fill))


def _emphasis(font: Element, fill: Element | None) -> Emphasis:
    """Return the emphasis that a style's <font> and <fill> give."""
    pattern = None if fill is None else fill.find("{*}patternFill")
    fill_colour = ""
    if pattern is not None and pattern.get("patternType", "none") != "none":
        fill_colour = _colour(pattern.find("{*}fgColor"), usual=_WHITE)
    return Emphasis(
        is_bold=_is_on(font, "b"),
        is_italic=_is_on(font, "i"),
        text_colour=_colour(font.find("{*}color"), usual=_BLACK),
        fill_colour=fill_colour,
    )


def _colour(colour: Element | None, usual: frozenset[str]) -> str:
    """Return a code such as 'theme=4 tint=0.4' for a colour, or nothing for the usual one."""
    if colour is None:
        return ""
    code = " ".join(f"{name}={value[-6:].upper()}" for name, value in sorted(colour.items()))
    return "" if code in usual else code


def _is_on(font: Element, tag: str) -> bool:
    """Return whether a font has a property such as <strike/>, which is on if it has no value."""
    return any(element.get("val", "1") in _TRUE for element in font.iterchildren("{*}" + tag))


def _font(font: Element) -> Font:
    """Return the font that a style's <font>, or a run's <rPr>, describes."""
    alignments = font.iterchildren("{*}vertAlign")
    return Font(
        is_superscript=any(alignment.get("val") == "superscript" for alignment in alignments),
        is_struck=_is_on(font, "strike"),
    )


def _string_parts(string: Element) -> list[_StringPart]:
    """Return the pieces of a shared string, an inline string or a note's text.

    Each has its own font, or None where it is in the cell's font.
    """
    parts = []
    for element in string.iterchildren("{*}t", "{*}r"):
        is_run = element.tag.endswith("r")
        if is_run:
            font = next(map(_font, element.iterchildren("{*}rPr")), None)
            parts.append(_StringPart(_unescaped(element.findtext("{*}t") or ""), font))
        else:
            parts.append(_StringPart(_unescaped(element.text or ""), None))
    return parts


def _string_cell(parts: list[_StringPart], style: _Style) -> StyledCell:
    return styled_text([(part.font or style.font).run(part.text) for part in parts])


def _unescaped(text: str) -> str:
    """Return the text with each escape, such as _x000D_, replaced by its character."""
    if "_x" not in text:
        return text
    return _ESCAPED_CHARACTER.sub(lambda match: chr(int(match["code"], 16)), text)


def _address(reference: str) -> CellAddress:
    """Return the row and column, from 0, of a reference such as B7 or $AA$3."""
    letters = reference.rstrip("0123456789")
    row_number = int(reference[len(letters) :])
    column_number = 0
    for letter in letters.replace("$", "").upper():
        # The letters are digits in base 26, with A for 1: Z is 26, and AA is 27.
        column_number = 26 * column_number + ord(letter) - ord("A") + 1
    return row_number - 1, column_number - 1

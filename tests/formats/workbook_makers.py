"""One description of a sheet, written as xlsx, xls or ods."""

import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

# Each format as OpenDocument has it.
_NUMBER = '<number:number number:decimal-places="{}" {}/><number:text>{}</number:text>'
ODS_FORMATS = {
    '0.000" MBq"': _NUMBER.format(3, "", " MBq"),
    '0.000," MBq"': _NUMBER.format(3, 'number:display-factor="1000"', " MBq"),
    "0.0,": _NUMBER.format(1, 'number:display-factor="1000"', ""),
    '0.00" %"': _NUMBER.format(2, "", " %"),
    "0.0_%": _NUMBER.format(1, "", " "),
    '0.0"*"': _NUMBER.format(1, "", "*"),
    '"<"0.0': "<number:text>&lt;</number:text>" + _NUMBER.format(1, "", ""),
}


@dataclass
class Styled:
    """A cell's value with its looks. `code` is its number format."""

    value: object
    raised: str = ""  # A superscript that follows the value.
    struck: bool = False
    code: str = "General"
    note: str = ""  # xlwt cannot write one.


def _cells(rows):
    """Yield each cell's row, its column, and the cell as a `Styled`."""
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            yield i, j, cell if isinstance(cell, Styled) else Styled(cell)


def xlsx(path, rows, hidden_rows=(), hidden_columns=(), merged=()):
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("S")
        book.add_worksheet("Old").hide()
        for first, last in merged:
            page.merge_range(*first, *last, "")
        for i, j, cell in _cells(rows):
            style = book.add_format({"font_strikeout": cell.struck, "num_format": cell.code})
            if cell.raised:
                up = book.add_format({"font_script": 1})
                page.write_rich_string(i, j, cell.value, up, cell.raised)
            else:
                page.write(i, j, cell.value, style)
            if cell.note:
                page.write_comment(i, j, cell.note)
        for i in hidden_rows:
            page.set_row(i, options={"hidden": True})
        for j in hidden_columns:
            page.set_column(j, j, options={"hidden": True})


def xls(path, rows, hidden_rows=(), hidden_columns=(), merged=()):
    book = xlwt.Workbook()
    page = book.add_sheet("S", cell_overwrite_ok=True)
    book.add_sheet("Old").visibility = 1
    for (top, left), (bottom, right) in merged:
        page.merged_ranges.append((top, bottom, left, right))
    for i, j, cell in _cells(rows):
        if cell.raised:
            up = xlwt.easyfont("escapement superscript")
            page.write_rich_text(i, j, [cell.value, (cell.raised, up)])
        else:
            page.write(i, j, cell.value, xlwt.easyxf(f"font: struck_out {cell.struck}", cell.code))
    for i in hidden_rows:
        page.row(i).hidden = True
    for j in hidden_columns:
        page.col(j).hidden = True
    book.save(path)


def ods(path, rows, hidden_rows=(), hidden_columns=(), merged=()):
    parts = {n: n for n in ("office", "table", "text", "style")} | {"number": "datastyle"}
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"' for n, part in parts.items()
    )
    styles = (
        '<style:style style:name="up"><style:text-properties style:text-position="super 58%"/></style:style>'
        '<style:style style:name="gone"><style:table-properties table:display="false"/></style:style>'
    )
    lines = [""] * len(rows)
    for i, j, cell in _cells(rows):
        styles += (
            f'<number:number-style style:name="n{i}-{j}">{ODS_FORMATS.get(cell.code, "<number:number/>")}</number:number-style>'
            f'<style:style style:name="c{i}-{j}" style:data-style-name="n{i}-{j}"><style:text-properties '
            f'style:text-line-through-style="{"solid" if cell.struck else "none"}"/></style:style>'
        )
        kind = "string" if isinstance(cell.value, str) else f'float" office:value="{cell.value}'
        bottom, right = dict(merged).get((i, j), (i, j))
        note = f"<office:annotation><text:p>{cell.note}</text:p></office:annotation>"
        lines[i] += (
            f'<table:table-cell table:style-name="c{i}-{j}" office:value-type="{kind}" '
            f'table:number-rows-spanned="{bottom - i + 1}" table:number-columns-spanned="{right - j + 1}">'
            f"{note if cell.note else ''}<text:p>{escape(str(cell.value))}"
            f'<text:span text:style-name="up">{cell.raised}</text:span></text:p></table:table-cell>'
        )
    body = "".join(
        f'<table:table-column table:visibility="{"collapse" if j in hidden_columns else "visible"}"/>'
        for j in range(9)
    ) + "".join(
        f'<table:table-row table:visibility="{"filter" if i in hidden_rows else "visible"}">{line}</table:table-row>'
        for i, line in enumerate(lines)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}>{styles}<table:table table:name="S">{body}</table:table>'
            '<table:table table:name="Old" table:style-name="gone"/></office:document-content>',
        )

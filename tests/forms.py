"""Filling in a reporting form as a participant's program would: with no stored formula values."""

import openpyxl

import keycomp
from keycomp.formats.form import layout

HEADER_ROW = 8
UNIT_OF_CONTRIBUTIONS = "B4"


def filled(record, lab, path, results=(), budgets=None):
    """Write a laboratory's form, fill it in, and return its path.

    `results` has a dictionary of cells for each row. `budgets` maps a sheet's title to its lines,
    each a tuple in the order of the columns. Text before the first line sets the budget's unit.
    """
    keycomp.write_form(record, lab, path, overwrite=True)
    book = openpyxl.load_workbook(path)
    fill(book["Results"], layout.RESULTS, results)
    for title, lines in (budgets or {}).items():
        if isinstance(lines[0], str):
            book[title][UNIT_OF_CONTRIBUTIONS], *lines = lines
        rows = [dict(zip(layout.BUDGET, line, strict=False)) for line in lines]
        fill(book[title], layout.BUDGET, rows)
    book.save(path)
    return path


def fill(sheet, columns, rows):
    """Type rows below a sheet's header. Each row has its cells by the names in `columns`."""
    headers = [cell.value for cell in sheet[HEADER_ROW]]
    for number, row in enumerate(rows, HEADER_ROW + 1):
        for name, value in row.items():
            sheet.cell(number, headers.index(columns[name].header) + 1).value = value

"""Filling in a reporting form as a participant's program would: with no stored formula values."""

import openpyxl

import keycomp
from keycomp.formats.form import layout


def filled(record, lab, path, results=(), budgets=None):
    """`budgets` maps a sheet's title to its lines, which start with the unit if it is another."""
    keycomp.write_form(record, lab, path, overwrite=True)
    book = openpyxl.load_workbook(path)
    fill(book["Results"], layout.RESULTS, results)
    for title, lines in (budgets or {}).items():
        if isinstance(lines[0], str):
            book[title]["B4"], *lines = lines
        fill(book[title], layout.BUDGET, [dict(zip(layout.BUDGET, x, strict=False)) for x in lines])
    book.save(path)
    return path


def fill(sheet, columns, rows):
    headers = [cell.value for cell in sheet[8]]
    for i, row in enumerate(rows, 9):
        for name, value in row.items():
            sheet.cell(i, headers.index(columns[name][0]) + 1).value = value

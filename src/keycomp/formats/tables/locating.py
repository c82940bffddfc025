"""From a file's bytes to the grid that holds a given kind of table."""

from keycomp.errors import Fault, InputError, listing, suggestion
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.formats.tables.headers import Layout
from keycomp.model.findings import note


def open_grid(data: bytes, name: str, layout: Layout, reading: Reading) -> Grid:
    if is_workbook(data):
        return choose_sheet(read_sheets(data, name), name, layout, reading)
    return split(decode(data, name, reading).text, name, layout.fit)


def choose_sheet(sheets: list[Grid], name: str, layout: Layout, reading: Reading) -> Grid:
    """The sheet that --sheet names, or else the only one with such a table."""
    filled = [sheet for sheet in sheets if sheet.rows]
    if wanted := reading.options.sheet:
        return sheet_named(sheets, wanted, name)
    fitting = [sheet for sheet in filled if layout.fit(sheet.rows)[0]]
    if len(fitting) > 1:
        titles = listing(f"'{sheet.title}'" for sheet in fitting)
        raise InputError(
            Fault(f"the sheets {titles} all hold results. Choose one with --sheet.", name)
        )
    if not fitting:
        return max(filled, key=lambda sheet: layout.fit(sheet.rows), default=Grid(name, []))
    mention_unused([sheet for sheet in filled if sheet is not fitting[0]], reading)
    return fitting[0]


def mention_unused(sheets: list[Grid], reading: Reading) -> None:
    for sheet in sheets:
        reading.findings.append(note("unused-sheet", f"The sheet '{sheet.title}' is not used."))


def sheet_named(sheets: list[Grid], title: str, name: str) -> Grid:
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    mend = suggestion(title, (sheet.title for sheet in sheets))
    raise InputError(Fault(f"there is no sheet '{title}'. {mend}", name))

"""From a file's bytes to its sheets, and to the one sheet that holds a given kind of table."""

from functools import partial

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.formats.tables.layouts import Layout
from keycomp.formats.tables.named import fit
from keycomp.messages import Answer, Kind, Place
from keycomp.model.findings import note


def open_sheets(data: bytes, name: str, layout: Layout, reading: Reading) -> list[Grid]:
    """Return the sheets of a workbook, or the one grid of a text. The list is never empty."""
    if is_workbook(data):
        return read_sheets(data, name) or [Grid(name, [])]
    return [text_grid(decode(data, name, reading).text, name, layout)]


def text_grid(text: str, name: str, layout: Layout) -> Grid:
    """Split a text into cells, by the separator that suits a table of this kind."""
    return split(text, name, partial(fit, layout))


def open_grid(data: bytes, name: str, layout: Layout, reading: Reading) -> Grid:
    """Return the grid of a file that holds one table with keycomp's own headers."""
    return choose_sheet(open_sheets(data, name, layout, reading), layout, reading)


def choose_sheet(sheets: list[Grid], layout: Layout, reading: Reading) -> Grid:
    """Return the sheet that the options name, or else the one with such a table's header.

    A visible sheet comes before a hidden one. Without a complete header, the nearest is returned.
    """
    if len(sheets) == 1:
        return sheets[0]
    if reading.options.sheet:
        return sheet_named(sheets, reading.options.sheet)
    filled = [sheet for sheet in sheets if sheet.rows] or sheets
    fitting = [sheet for sheet in filled if fit(layout, sheet.rows)[0]]
    if not fitting:
        return max(visible(filled) or filled, key=lambda sheet: fit(layout, sheet.rows))
    chosen, *rivals = visible(fitting) or fitting
    if rivals:
        titles = [sheet.title for sheet in (chosen, *rivals)]
        cause = f"the sheets {listing(map(repr, titles))} all hold such a table."
        answers = (Answer(f"'{title}' counts", {"sheet": title}) for title in titles)
        raise InputError.of(Kind.AMBIGUOUS, cause, *answers, at=Place(file_name(chosen)))
    mention_unused([sheet for sheet in filled if sheet is not chosen], reading)
    return chosen


def visible(sheets: list[Grid]) -> list[Grid]:
    """Return the sheets that are not hidden."""
    return [sheet for sheet in sheets if not sheet.looks.hidden]


def file_name(sheet: Grid) -> str:
    """Return the name of the file that holds a sheet."""
    return sheet.name.removesuffix(f", sheet '{sheet.title}'")


def mention_unused(sheets: list[Grid], reading: Reading) -> None:
    """Record a note for each of these sheets, to say that it is not used."""
    for sheet in sheets:
        reading.findings.append(note("unused-sheet", f"The sheet '{sheet.title}' is not used."))


def sheet_named(sheets: list[Grid], title: str) -> Grid:
    """Return the sheet with this title, whatever its case. Refuse a title that none has."""
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    remedy = suggestion(title, (sheet.title for sheet in sheets))
    cause = f"there is no sheet '{title}'."
    raise InputError.of(Kind.UNKNOWN, cause, remedy, at=Place(file_name(sheets[0])))

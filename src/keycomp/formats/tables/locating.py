"""From a file's bytes to the grid that holds a given kind of table."""

from collections.abc import Sequence
from decimal import Decimal

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import BUDGETS, PUBLISHED, RESULTS
from keycomp.formats.tables.shapes.long import holds_results, is_long, reshaped
from keycomp.formats.tables.shapes.moved import Spot, is_figure
from keycomp.messages import Answer, Fault, Kind, Place
from keycomp.model.findings import note


def open_grid(data: bytes, name: str, layout: Layout, reading: Reading) -> Grid:
    if is_workbook(data):
        return choose_sheet(read_sheets(data, name), name, layout, reading)
    return text_grid(decode(data, name, reading).text, name, layout, reading)


def _told(layout: Layout, name: str, reading: Reading) -> Layout:
    main = reading.main in ("", name) or reading.main.startswith(f"{name}, sheet '")
    return layout.told(reading.options, main=main)


def in_long_form(grid: Grid, layout: Layout, reading: Reading) -> Grid:
    """Only results come in other shapes."""
    return reshaped(grid, _told(layout, grid.name, reading), reading) if layout is RESULTS else grid


def text_grid(text: str, name: str, layout: Layout, reading: Reading) -> Grid:
    told = _told(layout, name, reading)

    def in_any_shape(rows: Sequence[Sequence[Cell]]) -> tuple[bool, int]:
        return holds_results(Grid(name, list(map(list, rows))), told), told.fit(rows)[1]

    grid = split(text, name, told.fit)
    if layout is RESULTS and not is_long(grid, told):
        grid = split(text, name, in_any_shape)
    return in_long_form(grid, layout, reading)


def choose_sheet(sheets: list[Grid], name: str, layout: Layout, reading: Reading) -> Grid:
    """The sheet that the options name, or else those with such a table. Visible ones come first."""
    if wanted := reading.options.sheet:
        return in_long_form(sheet_named(sheets, wanted, name), layout, reading)
    filled, told = [sheet for sheet in sheets if sheet.rows], _told(layout, name, reading)
    fitting = [sheet for sheet in filled if told.fit(sheet.rows)[0]]
    fitting = [s for s in fitting if told.is_firm(told.header(s.rows).columns)] or fitting
    if layout is RESULTS and len(_visible(fitting)) != 1:
        fitting = [sheet for sheet in filled if holds_results(sheet, told)]
    if not fitting:
        nearest = max(_visible(filled) or filled, key=lambda s: told.fit(s.rows), default=None)
        return in_long_form(nearest or Grid(name, []), layout, reading)
    chosen = _visible(fitting) or fitting
    if len(chosen) == 1:
        grid = in_long_form(chosen[0], layout, reading)
    elif layout is RESULTS and _visible(chosen):
        from keycomp.formats.tables.shapes.by_sheet import joined  # Few workbooks need it.

        grid = joined(chosen, name, told, reading)
    else:
        titles = listing(f"'{sheet.title}'" for sheet in chosen)
        answers = tuple(Answer(f"'{s.title}' counts", {"sheet": s.title}) for s in chosen)
        raise InputError.of(
            Kind.AMBIGUOUS, f"the sheets {titles} all hold results.", *answers, at=Place(name)
        )
    unused = [sheet for sheet in filled if all(sheet is not own for own in chosen)]
    if layout is RESULTS:
        _doubt_the_choice(grid, chosen, unused, told, reading)
    mention_unused(unused, reading)
    return grid


def _visible(sheets: list[Grid]) -> list[Grid]:
    return [sheet for sheet in sheets if not sheet.looks.hidden]


def _doubt_the_choice(
    grid: Grid, chosen: list[Grid], unused: list[Grid], layout: Layout, reading: Reading
) -> None:
    if chosen[0].looks.hidden:
        cause = f"the results were read from the sheet '{chosen[0].title}', which is hidden."
        others = (Answer(f"they are in '{s.title}'", {"sheet": s.title}) for s in _visible(unused))
        question = Fault.of(Kind.AMBIGUOUS, cause, *others, at=Place(grid.name))
        reading.doubt(chosen[0].title, question, "it is the right one")
        return
    for sheet in unused:
        if could_hold_results(sheet, grid, layout):
            what = "hidden sheet" if sheet.looks.hidden else "sheet"
            cause = f"the {what} '{sheet.title}' is not used, but it could hold results."
            answer = Answer("the results are there", {"sheet": sheet.title})
            question = Fault.of(Kind.AMBIGUOUS, cause, answer, at=Place(sheet.name))
            reading.doubt(sheet.title, question, "it is correct not to use it")


def could_hold_results(sheet: Grid, used: Grid, layout: Layout) -> bool:
    """By its header, or because half of the laboratories stand in it beside two figures."""
    if holds_results(sheet, layout):
        return True
    if BUDGETS.fit(sheet.rows)[0] or PUBLISHED.fit(sheet.rows)[0]:
        return False
    header, columns = layout.find_header(used.rows)
    at = next((column.index for column in columns if column.name == "lab"), 0)
    labs = {text_of(row[at]) for row in used.rows[header + 1 :] if at < len(row)} - {""}
    found = {
        text_of(cell)
        for row in sheet.rows
        if sum(isinstance(c, Decimal | str) and is_figure(Spot(c)) for c in row) > 1
        for cell in row
    }
    return len(labs & found) >= max(2, len(labs) / 2)


def mention_unused(sheets: list[Grid], reading: Reading) -> None:
    for sheet in sheets:
        reading.findings.append(note("unused-sheet", f"The sheet '{sheet.title}' is not used."))


def sheet_named(sheets: list[Grid], title: str, name: str) -> Grid:
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    remedy = suggestion(title, (sheet.title for sheet in sheets))
    raise InputError.of(Kind.UNKNOWN, f"there is no sheet '{title}'.", remedy, at=Place(name))

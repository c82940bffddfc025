"""The files of the NIST Consensus Builder (.ncb, and rows with no header) and Decision Tree.

Each is turned into a grid that reads as an ordinary table of results. In all of them, a minus
before a laboratory's name keeps its result out of the reference value.
"""

import re

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.named import find_header
from keycomp.messages import Answer, Fault, Kind, Place

_NUMBER = re.compile(r"[-+−]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_NCB_COLUMNS = {"lablabels": "lab", "mean": "value", "se": "u", "df": "dof"}  # By their keys.
_NCB_NOT_GIVEN = ("", "NA")
_NO_HEADER = "no header"  # The key by which that doubt is accepted.
_DECISION_TREE_VALUES = "measuredvalues"  # The header by which that program's files are known.
_BARE_COLUMNS = ("lab", "value", "u", "dof")  # Of rows with no header. Only two are required.


def is_ncb(text: str) -> bool:
    """Return whether a text starts like a .ncb file, with a line such as "NICOB version=1.2"."""
    start = text.lstrip()[: len("NICOB")]
    return start.upper() == "NICOB" and "=" in text[:40]


def ncb_grid(text: str, name: str) -> Grid:
    """Return the results in a .ncb file, whose lines are such as "mean=1.2, 1.4, 1.3"."""
    settings = {}
    for line in text.splitlines():
        key, _, value = line.partition("=")
        settings[key.strip().casefold()] = value.strip()
    columns = _ncb_columns(settings, name)
    rows: list[list[Cell]] = [list(columns)]
    rows += [list(row) for row in zip(*columns.values(), strict=True)]
    # The header is not the file's own, so it is row 0, and the grid is marked as adapted.
    grid = Grid(name, rows, first_row=0, adapted=True)
    return _with_exclusions(grid, header_index=0, lab_column=list(columns).index("lab"))


def _ncb_columns(settings: dict[str, str], file_name: str) -> dict[str, list[str]]:
    """Return the lists of a .ncb file by keycomp's names for them, all of the same length.

    "mean=1.2, 1.4" becomes "value": ["1.2", "1.4"]. Laboratories without names are numbered, and
    the file's one unit is repeated for each.
    """
    given = {key: value for key, value in settings.items() if value not in _NCB_NOT_GIVEN}
    columns = {
        column: [item.strip() for item in given[key].rstrip(", ").split(",")]
        for key, column in _NCB_COLUMNS.items()
        if key in given
    }
    if "value" not in columns or "u" not in columns:
        cause = "'mean=' or 'se=' is missing or empty."
        raise InputError.of(Kind.MISSING, cause, "Fill both in.", at=Place(file_name))
    count = len(columns["value"])
    columns.setdefault("lab", _numbered_labs(count))
    for key, column in _NCB_COLUMNS.items():
        if column in columns and len(columns[column]) != count:
            raise InputError.of(
                Kind.CONFLICT,
                f"'{key}' has {len(columns[column])} items, but 'mean' has {count}.",
                "Give one for each laboratory.",
                at=Place(file_name),
            )
    if "units" in given:
        columns["unit"] = [given["units"] for _ in range(count)]
    return columns


def _numbered_labs(count: int) -> list[str]:
    return [f"Lab {number}" for number in range(1, count + 1)]


def apply_nist_conventions(grid: Grid, reading: Reading) -> Grid:
    """Return a grid in one of NIST's forms as an ordinary table, and any other grid unchanged.

    Rows with no header get one, and minus signs before names become a column in_reference.
    """
    header = find_header(grid.rows, RESULTS)
    if not header.is_complete:
        is_told = reading.options.columns or reading.options.header_row
        return grid if is_told else _with_header(grid, reading)
    headers = [text_of(cell).casefold() for cell in grid.rows[header.row_index]]
    if _DECISION_TREE_VALUES in headers and "in_reference" not in header.names:
        lab_column = [RESULTS.name_for(text) for text in headers].index("lab")
        return _with_exclusions(grid, header.row_index, lab_column)
    return grid


def _with_header(grid: Grid, reading: Reading) -> Grid:
    """Give the Consensus Builder's bare rows their header, and labels if they have none.

    The grid is returned unchanged if its rows are not of that form. How the columns were taken
    is a guess, and so a doubt.
    """
    texts = [_trimmed_texts(row) for row in grid.rows]
    filled = [row for row in texts if row]
    columns = _bare_columns(filled, grid.name)
    if not columns:
        return grid
    cause = (
        f"there is no header, so the columns were taken as {', '.join(columns)}, with u a "
        "standard uncertainty."
    )
    expanded = Answer("u is expanded with k = 2", {"input_k": 2, "accept": [_NO_HEADER]})
    question = Fault.of(Kind.AMBIGUOUS, cause, "Add a header.", expanded, at=Place(grid.name))
    reading.doubt(_NO_HEADER, question, "that is right", is_likely_harmless=True)
    if reading.options.input_k:
        columns = tuple("U" if name == "u" else name for name in columns)
    rows: list[list[Cell]]
    if "lab" in columns:
        rows = [list(columns), *grid.rows]
    else:
        labels = iter(_numbered_labs(len(filled)))
        rows = [["lab", *columns]]
        for row, row_texts in zip(grid.rows, texts, strict=True):
            rows.append([next(labels), *row] if row_texts else row)  # A blank row gets none.
    with_header = Grid(grid.name, rows, grid.separator, first_row=0, adapted=True)
    return _with_exclusions(with_header, header_index=0, lab_column=0)


def _trimmed_texts(row: list[Cell]) -> list[str]:
    """Return a row's cells as text, without the empty ones at its end."""
    texts = [text_of(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _bare_columns(rows: list[list[str]], file_name: str) -> tuple[str, ...]:
    """Return the columns of rows such as "lab, value, u, dof", or none if they are not such.

    The laboratory and the degrees of freedom may each be absent.
    """
    # With or without a laboratory before it, the second cell is a number: the value or its u.
    if not rows or len(rows[0]) < 2 or not _NUMBER.fullmatch(rows[0][1]):
        return ()
    if any(len(row) < 2 or row[1][:1].isalpha() for row in rows):  # A title, or a header below.
        return ()
    width = max(map(len, rows))
    first_cells = [row[0] for row in rows]
    starts_with_values = width < len(_BARE_COLUMNS) and all(map(_NUMBER.fullmatch, first_cells))
    if starts_with_values:
        counts_from_one = len(rows) > 1 and first_cells == [
            str(number) for number in range(1, len(rows) + 1)
        ]
        if width == 3 and counts_from_one:  # It could be "lab, value, u" or "value, u, dof".
            raise InputError.of(
                Kind.AMBIGUOUS,
                "1, 2, ... could be labels or values.",
                "Add a header, such as lab,value,u.",
                at=Place(file_name),
            )
        if counts_from_one:
            return ("lab", "value")
        return _BARE_COLUMNS[1 : width + 1]  # There are no labels.
    # With labels, the rows are "lab, value, u" or "lab, value, u, dof".
    return _BARE_COLUMNS[:width] if width in (3, 4) else ()


def _with_exclusions(grid: Grid, header_index: int, lab_column: int) -> Grid:
    """Turn the minus signs before laboratories' names into a first column, in_reference.

    The row "-NPL, 1.2" becomes "no, NPL, 1.2". A grid with no such sign is returned unchanged.
    """
    header, *body = grid.rows[header_index:]
    labs = [text_of(row[lab_column]) if lab_column < len(row) else "" for row in body]
    if not any(lab.startswith("-") for lab in labs):
        return grid
    rows: list[list[Cell]] = [*grid.rows[:header_index], ["in_reference", *header]]
    for row, lab in zip(body, labs, strict=True):
        cells = [*row[:lab_column], lab.removeprefix("-"), *row[lab_column + 1 :]]
        rows.append([_in_reference(lab), *cells])
    return Grid(grid.name, rows, grid.separator, grid.epoch, first_row=grid.first_row, adapted=True)


def _in_reference(lab: str) -> str:
    """Return the in_reference cell for a name as NIST writes it. A blank row stays blank."""
    if not lab:
        return ""
    return "no" if lab.startswith("-") else "yes"

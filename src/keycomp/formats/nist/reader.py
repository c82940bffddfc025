"""The files of the NIST Consensus Builder (.ncb, and rows with no header) and Decision Tree."""

import re

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import RESULTS
from keycomp.messages import Kind, Place
from keycomp.model.findings import note

_NUMBER = re.compile(r"[-+−]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_LISTS = {"lablabels": "lab", "mean": "value", "se": "u", "df": "dof"}


def is_ncb(text: str) -> bool:
    return text.lstrip()[:5].upper() == "NICOB" and "=" in text[:40]


def ncb_grid(text: str, name: str) -> Grid:
    lines = (line.partition("=") for line in text.splitlines())
    keys = {key.strip().casefold(): value.strip() for key, _, value in lines}
    lists = {
        column: [item.strip() for item in keys[key].rstrip(", ").split(",")]
        for key, column in _LISTS.items()
        if keys.get(key, "") not in ("", "NA")
    }
    if "value" not in lists or "u" not in lists:
        raise InputError.of(
            Kind.TODO, "'mean=' or 'se=' is missing or empty. Fill both in.", at=Place(name)
        )
    count = len(lists["value"])
    lists.setdefault("lab", _labels(count))
    for key, column in _LISTS.items():
        if len(lists.get(column, lists["value"])) != count:
            message = f"'{key}' has {len(lists[column])} items, but 'mean' has {count}."
            raise InputError.of(
                Kind.TODO, f"{message} Give one for each laboratory.", at=Place(name)
            )
    if keys.get("units", "") not in ("", "NA"):
        lists["unit"] = [keys["units"]] * count
    rows: list[list[Cell]] = [list(lists), *map(list, zip(*lists.values(), strict=True))]
    return _with_exclusions(
        Grid(name, rows, first_row=0, adapted=True), 0, list(lists).index("lab")
    )


def _labels(count: int) -> list[str]:
    return [f"Lab {i}" for i in range(1, count + 1)]


def as_nist_means_it(grid: Grid, reading: Reading) -> Grid:
    """Give bare rows their header. In NIST's files, a leading minus excludes a laboratory."""
    index, columns = RESULTS.told(reading.options).find_header(grid.rows)
    if not RESULTS.missing(columns):
        by_name = {column.name: column for column in columns}
        if by_name["value"].header.casefold() == "measuredvalues" and "in_reference" not in by_name:
            return _with_exclusions(grid, index, by_name["lab"].index)
        return grid
    rows = [[text_of(cell) for cell in row] for row in grid.rows]
    filled = [row[: max(i for i, cell in enumerate(row) if cell) + 1] for row in rows if any(row)]
    if not filled or not 2 <= len(filled[0]) <= 4 or not _NUMBER.fullmatch(filled[0][1]):
        return grid
    width = max(map(len, filled))
    unlabelled = width < 4 and all(_NUMBER.fullmatch(row[0]) for row in filled)
    if width > 4 or (width == 2 and not unlabelled):
        return grid
    if (
        unlabelled
        and width == 3
        and [row[0] for row in filled] == [str(i + 1) for i in range(len(filled))]
    ):
        message = "1, 2, ... could be labels or values. Add a header, such as lab,value,u."
        raise InputError.of(Kind.TODO, message, at=Place(grid.name))
    header = ["lab", "value", "u", "dof"][: width + unlabelled]
    reading.findings.append(
        note(
            "no-header",
            f"There is no header, so the columns were taken as {', '.join(header[unlabelled:])}, "
            "with u a standard uncertainty.",
        )
    )
    labels = iter(_labels(len(filled)))
    body = [
        [next(labels), *row] if unlabelled and any(text) else row
        for row, text in zip(grid.rows, rows, strict=True)
    ]
    return _with_exclusions(
        Grid(grid.name, [list(header), *body], grid.separator, first_row=0, adapted=True), 0, 0
    )


def _with_exclusions(grid: Grid, header_index: int, lab: int) -> Grid:
    header, *body = grid.rows[header_index:]
    names = [text_of(row[lab]) if lab < len(row) else "" for row in body]
    if not any(name.startswith("-") for name in names):
        return grid
    rows: list[list[Cell]] = [*grid.rows[:header_index], ["in_reference", *header]]
    for row, name in zip(body, names, strict=True):
        flag = "no" if name.startswith("-") else "yes" if name else ""
        rows.append([flag, *row[:lab], name.removeprefix("-"), *row[lab + 1 :]])
    return Grid(grid.name, rows, grid.separator, grid.epoch, first_row=grid.first_row, adapted=True)

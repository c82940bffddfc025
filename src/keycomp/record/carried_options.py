"""Making the [read] of a copy, so that it reads as its source did and has the same doubts."""

import re
from dataclasses import replace
from typing import Any

from keycomp.formats.record.contents import Settings
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.messages import answers_of
from keycomp.messages.wording import statement
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.read_options import IGNORE, ReadOptions
from keycomp.model.record_keys import CIRCULATION, READ
from keycomp.quantities.notation import as_figure
from keycomp.record.table_edits import ROW_BY_NUMBER

# A copy's numbers, dates, letters and sheets can be read in only one way, so these are dropped.
_SETTLED_BY_COPYING = ("decimal", "date_order", "encoding", "excel_epoch", "sheet")
# How an option names a row of a reshaped table by its number there, which the copy keeps.
_RESULT_BY_NUMBER = re.compile(r"result ([0-9]+)")
_KEY_LENGTH = 40  # Of the key under which a doubt is stored, if it has no key of its own.


def options_for_copy(options: ReadOptions, grid: Grid) -> ReadOptions:
    """Return the options as they apply to a copy of the main table, whose rows may have moved.

    A table that was rearranged to be read is copied in its new shape. So an option that names a row
    or a column by its place must be renumbered or dropped.
    """
    rows_keep_their_numbers = not grid.adapted and grid.first_row == 1
    if rows_keep_their_numbers:
        return options
    header_index = grid.header if isinstance(grid, Reshaped) else 0
    # The cells down to the header, among which an option's column must still be found.
    headers = {text for row in grid.rows[: header_index + 1] for text in row}
    columns = tuple(
        (role, header)
        for role, header in options.columns
        # A column that is named by its position, as "#3", has another position in the copy.
        if (header in headers or role == IGNORE) and not header.startswith("#")
    )
    return replace(
        options,
        header_row=None,
        columns=columns,
        skip_row=_renumbered(options.skip_row, grid),
        leave_out=_renumbered(options.leave_out, grid),
    )


def _renumbered(keys: tuple[str, ...], grid: Grid) -> tuple[str, ...]:
    """Return an option's names of rows, with the numbers that those rows have in the copy.

    A key is a laboratory, "row 7" for a row of the source file, or "result 7" for a row of the
    rearranged table. That table is what is copied, so "result 7" becomes "row 7".
    """
    renumbered = []
    for key in keys:
        if result := _RESULT_BY_NUMBER.fullmatch(key):
            renumbered.append(f"row {result.group(1)}")
        elif not ROW_BY_NUMBER.fullmatch(key):  # It names a laboratory.
            renumbered.append(key)
    # The keys such as "row 7" that remain give numbers in the source.
    for number_in_copy in range(1, len(grid.rows) + 1):
        if f"row {_number_in_source(grid, number_in_copy)}" in keys:
            renumbered.append(f"row {number_in_copy}")
    return tuple(renumbered)


def _number_in_source(grid: Grid, number: int) -> int | None:
    """Return the number that a row of the copy had in the user's file.

    A `Reshaped` grid was rearranged into one row for each result, and knows where each came from.
    """
    if isinstance(grid, Reshaped):
        _, row = grid.origin(number)
        return row
    return grid.first_row + number - 1


def store_options(settings: Settings, options: ReadOptions) -> None:
    """Replace [read] by the options that a copy needs. Some move to [circulation].

    Those on how to decode the source, such as its decimal mark, are dropped: a copy can be read in
    only one way. Those on a travelling standard, such as its drift, are settings of [circulation]
    in a record.
    """
    read = {key: value for key, value in options.given().items() if key not in _SETTLED_BY_COPYING}
    if options.input_k:  # It is a float, and settings hold decimal figures.
        read["input_k"] = as_figure(options.input_k)
    of_circulation = {key: read.pop(key) for key in CIRCULATION.names if key in read}
    if of_circulation:
        circulation: Any = settings.content.setdefault(CIRCULATION.name, {})
        circulation.update(of_circulation)
    settings.content.pop(READ.name, None)
    if read:
        settings.content[READ.name] = read


def match_doubts(settings: Settings, source: Comparison, copy: Comparison) -> bool:
    """Change the copy's settings so that it has the source's doubts. Return whether they changed.

    A doubt is the reader's question about a cell that it may have misread.
    A doubt about a hidden row or a second sheet leaves no trace in the copy's cells, so it is
    written down. A doubt that only the copying has caused is accepted.
    """
    source_doubts = _open_doubts(source)
    copy_doubts = _open_doubts(copy)
    lost = {key: text for key, text in source_doubts.items() if key not in copy_doubts}
    caused = [key for key in copy_doubts if key not in source_doubts]
    if not (lost or caused):
        return False
    read: Any = settings.content.setdefault(READ.name, {})
    if lost:
        read["doubts"] = lost
    if caused:
        read["accept"] = [*read.get("accept", []), *caused]
    return True


def _open_doubts(comparison: Comparison) -> dict[str, str]:
    """Return the place and cause of each doubt that has answers, by the key that accepts it.

    The remedies are left out. The text is stored, and each front end words remedies differently.
    """
    statements: dict[str, list[str]] = {}
    for finding in comparison.findings:
        if answers_of(finding):
            statements.setdefault(_accepting_key(finding), []).append(statement(finding))
    return {key: " ".join(texts) for key, texts in statements.items()}


def _accepting_key(doubt: Finding) -> str:
    """Return the text that, listed under `accept` in [read], marks a doubt as harmless.

    Some doubts can be answered but not accepted. In the copy, which no longer has the cells in
    question, such a doubt is accepted by the start of its cause.
    """
    for answer in answers_of(doubt):
        if keys := answer.options.get("accept"):
            return str(keys[0])
    return doubt.cause[:_KEY_LENGTH].strip()

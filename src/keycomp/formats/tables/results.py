"""Tables of results: a plain table, a mother-file, or the results of a linked comparison."""

from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.doubts.examine import examine
from keycomp.formats.tables.doubts.subject import Row, Subject
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.read_as import read_as
from keycomp.formats.tables.result_rows import ResultRows
from keycomp.formats.tables.table import Table
from keycomp.messages import Advice, Command, Kind, Place, Remedy
from keycomp.model.columns import NUMERIC_COLUMNS
from keycomp.model.read_options import DRIFT_ANSWERS
from keycomp.model.submissions import Measurand, Submission


def read_results(
    grid: Grid, reading: Reading, *, mother_file: bool, circulation: bool = False
) -> tuple[Measurand, ...]:
    """In a mother-file, rows with one laboratory and day are ampoules of one submission."""
    table = Table(grid, RESULTS, reading, NUMERIC_COLUMNS)
    reading.decimal_mark = reading.decimal_mark or table.decimal_mark
    if not len(table) and mother_file:  # A new comparison.
        return (Measurand(None, table.columns["value"].unit, ()),)
    if not len(table):
        raise InputError.of(
            Kind.MISSING, "there are no results under the header.", "Add them.", at=Place(grid.name)
        )
    rows = ResultRows(table, mother_file)
    # Whether repeats are a circulation's can still be said when the table is evaluated.
    told_apart = "artefact" in table.columns or "measured" in table.columns
    circulation = circulation or bool(table.is_main and reading.options.drift)
    repeats = circulation or (told_apart and not mother_file and not rows.ways_apart)
    grouped: dict[str | None, dict[object, list[Submission]]] = {}
    results = []
    for position in range(len(table)):
        if (row := rows.submission(position)) is None:
            continue
        if not row.is_blank:
            one, name = row.measurements[0], rows.measurands[position]
            results.append(Row(position, row.lab, name, one.value, one.u, row.in_reference))
        key = rows.key(row, repeats)
        same = grouped.setdefault(rows.measurands[position], {}).setdefault(key, [])
        if (
            same
            and key == row.lab
            and not (circulation or (repeats and "artefact" in table.columns))
        ):
            remedies = [*_advice_on_second_row(mother_file=mother_file), *rows.ways_apart]
            if told_apart and table.is_main:
                remedies += DRIFT_ANSWERS
            remedies += rows.ways_to_skip(position)
            cause = f"{row.lab} is also in row {same[0].origin.row}."
            table.fault(position, "lab", cause, *remedies, kind=Kind.SECOND_RESULT)
        elif same and row.primary != same[0].primary:
            cause = f"this and row {same[0].origin.row} are one submission."
            table.fault(
                position, "primary", cause, "Mark both in the same way.", kind=Kind.CONFLICT
            )
        same.append(row)
    table.finish()
    if not mother_file and all(s.is_blank for own in grouped.values() for (s, *_) in own.values()):
        raise InputError.of(
            Kind.MISSING,
            "no row has a result.",
            "Check the column of the values.",
            at=Place(grid.name),
        )
    examine(Subject(table, results, rows.marks))
    reading.read_as.append(read_as(table))
    return tuple(
        Measurand(
            name,
            rows.units.get(name, table.columns["value"].unit),
            tuple(map(_joined, submissions.values())),
        )
        for name, submissions in grouped.items()
    )


def _advice_on_second_row(*, mother_file: bool) -> list[Remedy]:
    """Return the advice for a laboratory that is in two rows which nothing distinguishes."""
    if mother_file:
        return [Advice("Give each submission its date in 'measured'.")]
    return [
        Advice(
            "Keep one row, mark the one that counts in a column 'in_reference', or distinguish "
            "them by a column 'measurand'."
        ),
        Advice("Several submissions need a comparison folder (", Command("init"), ")."),
    ]


def _joined(rows: list[Submission]) -> Submission:
    if len(rows) == 1:
        return rows[0]
    ampoules = (
        one
        if row.measured == rows[0].measured
        else replace(one, details=replace(one.details, own_time=row.measured))
        for row in rows
        for one in row.measurements
    )
    return replace(rows[0], measurements=tuple(ampoules))

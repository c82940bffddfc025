"""Reading a file of results: a plain table, a mother-file, or that of a linked comparison."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.doubts import examine
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.found import Found, own_table
from keycomp.formats.tables.read_as import read_as
from keycomp.formats.tables.result_rows import Row, RowReader, Units
from keycomp.formats.tables.row_checks import check_rows, group_submissions
from keycomp.formats.tables.row_names import RowNames
from keycomp.formats.tables.stages.summary_rows import as_note, rows_that_are_not_results
from keycomp.formats.tables.table import Table, refuse_in_order
from keycomp.messages import Kind, Place
from keycomp.model.findings import note
from keycomp.model.submissions import Measurand, Submission


@dataclass(eq=False, repr=False)
class Results:
    """A file's tables of results, without the rows that are something else, and those rows read."""

    found: Found
    readers: list[RowReader]
    names: RowNames  # Of all the rows that the tables had.
    is_circulation: bool

    @property
    def rows(self) -> list[Row]:
        """The rows of all the tables."""
        return [row for reader in self.readers for row in reader.rows]


def find_results(
    sheets: list[Grid], reading: Reading, *, mother_file: bool, circulation: bool = False
) -> Results:
    """Find a file's tables of results, and read their rows. Their faults are not yet raised."""
    reading.main = reading.main or sheets[0].name
    is_main = reading.main == sheets[0].name
    circulation = circulation or bool(is_main and reading.options.drift)
    if table := own_table(sheets, reading, is_main=is_main):
        found = Found([table])
    else:
        from keycomp.formats.tables.stages.finding import find_tables  # A record needs none of it.

        found = find_tables(
            sheets, reading, is_main=is_main, is_record=mother_file, is_circulation=circulation
        )
    readers = _read(found.tables)
    rows = [row for reader in readers for row in reader.rows]
    first = found.tables[0]
    titles = [
        own for own in found.notes if own.sheet is first.grid and own.row < first.header_index
    ]
    names = RowNames(rows, lines_above=len(titles))
    skipped = _rows_named(reading.options.skip_row, names, found, reading)
    asked_for = set(skipped)
    rest = [row for row in rows if row not in asked_for]
    others = rows_that_are_not_results(rest, reading.is_accepted, is_record=mother_file)
    if skipped or others:
        found = _without(found, skipped, others)
        readers = _read(found.tables)  # Again, since those rows may have had faults.
    for table in found.tables:
        columns = {c.index: (c.header, c.given or c.key, c.name) for c in table.all_columns}
        is_upright = not table.all_columns[0].is_turned
        header_index = table.header_index if is_upright else table.columns["lab"].index
        reading.show(
            table.grid, header_index, is_main=is_main, columns=columns if is_upright else {}
        )
    return Results(found, readers, names, circulation)


def read_results(
    sheets: list[Grid], reading: Reading, *, mother_file: bool, circulation: bool = False
) -> tuple[Measurand, ...]:
    """Return the measurands of a file of results, and record its doubts and notes.

    In a mother-file, the rows with one laboratory and one day are the ampoules of one submission.
    """
    results = find_results(sheets, reading, mother_file=mother_file, circulation=circulation)
    tables = results.found.tables
    rows = results.rows
    reading.decimal_mark = reading.decimal_mark or tables[0].decimal_mark
    if not rows and mother_file:  # A new comparison.
        return (Measurand(None, tables[0].columns["value"].unit, ()),)
    if not rows:
        cause = "there are no results under the header."
        raise InputError.of(Kind.MISSING, cause, "Add them.", at=Place(tables[0].grid.name))

    subject = Subject(results.found, rows, reading, is_record=mother_file)
    subject.is_circulation = results.is_circulation
    asked = _rows_named(reading.options.leave_out, subject.names, results.found, reading, results)
    for row in asked:
        row.leave_out()
    for reader, table in zip(results.readers, tables, strict=True):
        check_rows(table, reader, subject.names, mother_file=mother_file)
    grouped = group_submissions(subject, results.readers)
    refuse_in_order([fault for table in tables for fault in table.faults])
    if not mother_file and all(row.submission.is_blank for row in rows):
        remedy = "Check the column of the values."
        place = Place(tables[0].grid.name)
        raise InputError.of(Kind.MISSING, "no row has a result.", remedy, at=place)

    if asked:
        subject.left_out.append(f"{listing(subject.names.names_for(asked), 12)} left out, as asked")
    examine(subject, asked, results.names)
    for table in tables:
        table.mention_unused(besides=subject.followed)
        table.finish()
    reading.read_as.append(read_as(results.found, subject.left_out, subject.seen))
    units = results.readers[-1].units
    return tuple(
        Measurand(
            name,
            units.get(name, groups[0][0].table.columns["value"].unit),
            tuple(_as_one_submission([row.submission for row in same]) for same in groups),
        )
        for name, groups in grouped.items()
    )


def _read(tables: Iterable[Table]) -> list[RowReader]:
    """Read each table's rows. A measurand that several tables have keeps the unit of the first."""
    readers = []
    units: Units = {}
    for table in tables:
        readers.append(RowReader(table, units))
    return readers


def _rows_named(
    option: Iterable[str],
    names: RowNames,
    found: Found,
    reading: Reading,
    before: Results | None = None,
) -> list[Row]:
    """Return the rows that an option names, and record which of its names were found.

    A name also counts as found if it means a note or a summary, which is no result in any case.
    """
    rows: dict[Row, None] = {}
    for name in option:
        meant = names.rows_meant(name)
        if before and name.startswith("result "):  # Its number counts the rows that were taken out.
            places = {(r.submission.origin, r.measurand) for r in before.names.rows_meant(name)}
            meant = [r for r in before.rows if (r.submission.origin, r.measurand) in places]
        rows.update(dict.fromkeys(meant))
        is_note = any(name in (own.texts[0], f"row {own.place.row}") for own in found.notes)
        if meant or is_note:
            reading.used.add(name)
        is_by_number = name.startswith(("row ", "result ")) and all(r.lab != name for r in meant)
        if is_by_number and name in reading.used:
            reading.lasting_names.setdefault(name, names.names_for(meant))
    return list(rows)


def _without(found: Found, skipped: list[Row], others: list[Row]) -> Found:
    """Return the tables without these rows. Those that are not results become notes."""
    positions: dict[Table, set[int]] = {}
    for row in (*skipped, *others):
        positions.setdefault(row.table, set()).add(row.position)
    tables = {table: table.without(positions.get(table, ())) for table in found.tables}
    for rows, cause in (
        (skipped, "the row is skipped, as asked."),
        (others, "the row was taken for a summary or a note, and is not a result."),
    ):
        for row in rows:
            if row.table.columns["lab"].is_rewritten and not row.is_complete:
                continue
            place = row.submission.origin
            row.table.reading.findings.append(note("skipped-row", cause, at=place))
    notes = [own for own in map(as_note, others) if own.cells]
    remaining = [table for table in tables.values() if len(table)] or list(tables.values())[:1]
    return replace(found, tables=remaining, notes=[*found.notes, *notes])


def _as_one_submission(rows: list[Submission]) -> Submission:
    """Join the rows of one submission. An ampoule that was measured at another time keeps that."""
    first = rows[0]
    if len(rows) == 1:
        return first
    ampoules = (
        one
        if row.measured == first.measured
        else replace(one, details=replace(one.details, own_time=row.measured))
        for row in rows
        for one in row.measurements
    )
    return replace(first, measurements=tuple(ampoules))

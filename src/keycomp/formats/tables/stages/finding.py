"""Running the stages: from the sheets of a file to its tables of results and their notes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.limits import header_limit
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.columns import ABSENT, DERIVED, Column
from keycomp.formats.tables.decimal_marks import TableMarks
from keycomp.formats.tables.found import Found
from keycomp.formats.tables.given_roles import GivenRoles
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.named import empty_results_table, find_header, headers_found
from keycomp.formats.tables.notes import notes_of
from keycomp.formats.tables.opening import sheet_named, visible
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.stages import measurands
from keycomp.formats.tables.stages.block_columns import upright_columns
from keycomp.formats.tables.stages.blocks import Block, blocks_of
from keycomp.formats.tables.stages.budget_blocks import is_budget
from keycomp.formats.tables.stages.choice import Choice, choose
from keycomp.formats.tables.stages.from_notes import Surroundings
from keycomp.formats.tables.stages.leftovers import Leftovers
from keycomp.formats.tables.stages.measurands import NamedPart
from keycomp.formats.tables.stages.parts import Strand, parts_of
from keycomp.formats.tables.stages.readings import BlockReading, Circumstances, readings_of
from keycomp.formats.tables.table import Table
from keycomp.messages import Advice, Kind, Option, Place, answers_of
from keycomp.model.read_options import IGNORE
from keycomp.quantities.notation import DECIMAL_MARKS


def find_tables(
    sheets: list[Grid], reading: Reading, *, is_main: bool, is_record: bool, is_circulation: bool
) -> Found:
    """Find the results in sheets that may have any headers and any layout."""
    options = reading.options
    given = GivenRoles(options, is_main=is_main)
    known = Circumstances(
        given, DECIMAL_MARKS.get(options.decimal or ""), is_record, is_circulation
    )
    wanted = [sheet_named(sheets, options.sheet)] if options.sheet and sheets[0].title else sheets
    header_row = options.header_row if is_main else None
    _check_header_row(wanted, header_row)

    blocks = [block for sheet in wanted for block in blocks_of(sheet, header_row)]
    budgets = [block for block in blocks if is_budget(block)]
    readings = readings_of([block for block in blocks if block not in budgets], known)
    _note_options_used(readings, reading)
    parts = parts_of([own for own in readings if own.series])
    if not parts:
        return _without_results(wanted, blocks, reading, is_main=is_main, is_record=is_record)
    choice = choose(parts)
    used, ignored = _without_ignored(measurands.named(choice.used), given)

    leftovers = Leftovers(sheets, wanted, used, ignored, choice, budgets)
    notes = leftovers.notes()
    participants = {lab for own in used for part in own.parts for lab in part.labs}
    surroundings = Surroundings(notes, participants, reading)
    tables = list(_tables(used, choice, surroundings, reading, is_main=is_main))
    _ask(used, [*surroundings.questions, *leftovers.questions()], reading)
    leftovers.mention(reading)

    read_as = [measurands.shape_of(used)]
    names = [own.name for own in ignored]
    names += (s.value.column.header for own in readings for s in own.series if s.is_ignored)
    if names:
        read_as.append(f"without {listing(map(repr, names), 12)}, as asked")
    layout = [text for text in read_as if text]
    has_guess = used[0].parts[0].first.reading.is_guess
    return Found(tables, notes, layout, surroundings.read_as, has_guess)


def _check_header_row(sheets: list[Grid], header_row: int | None) -> None:
    last = max(len(sheet.rows) for sheet in sheets)
    if header_row and header_row > last > 0:
        cause = f"the header cannot be in row {header_row}: the last is {last}."
        raise InputError.of(Kind.INVALID, cause, "Correct the number.", at=Place(sheets[0].name))


def _note_options_used(readings: Sequence[BlockReading], reading: Reading) -> None:
    for own in readings:
        reading.used |= {p.column.given for p in own.profiles if p.column.given}


def _without_results(
    sheets: list[Grid], blocks: list[Block], reading: Reading, *, is_main: bool, is_record: bool
) -> Found:
    """Return the empty table of a new record. Refuse any other file in which nothing was found."""
    candidates = visible(sheets) or sheets
    sheet = max(
        candidates, key=lambda own: (len(find_header(own.rows, RESULTS).names), bool(own.rows))
    )
    largest = max(blocks, key=lambda block: len(block.body), default=None)
    has_own_header = find_header(sheet.rows, RESULTS).is_complete
    if largest and not has_own_header:
        columns = upright_columns(largest)
        reading.show(largest.sheet, max(0, columns[0].header_line), is_main=is_main)
        cause = f"no values with their uncertainties were found.{headers_found(columns)}"
        cause += header_limit(len(largest.sheet.rows))
        remedy = f"A header looks like: {RESULTS.example}"
        naming = Advice("Or say what the columns hold with ", Option("columns"), ".")
        place = columns[0].header_place._replace(column=None)
        raise InputError.of(Kind.MISSING, cause, remedy, naming, at=place)
    if not blocks and sheet.rows and not is_record and not has_own_header:
        remedy = f"Add the results, under a header like: {RESULTS.example}"
        cause = f"it has no figures.{header_limit(len(sheet.rows))}"
        raise InputError.of(Kind.MISSING, cause, remedy, at=Place(sheet.name))
    table = empty_results_table(sheet, reading, is_main=is_main)
    reading.used |= {column.given for column in table.all_columns if column.given}
    covered = dict.fromkeys(range(table.header_index, len(sheet.rows)), range(ABSENT))
    return Found([table], list(notes_of(sheet, covered)))


def _without_ignored(
    parts: list[NamedPart], given: GivenRoles
) -> tuple[list[NamedPart], list[NamedPart]]:
    """Divide the parts into those to use, and those whose name or sheet the user has set aside."""

    def is_ignored(own: NamedPart) -> bool:
        first = own.parts[0]
        return any(map(given.ignores, (own.name, first.name, first.block.sheet.title)))

    ignored = [own for own in parts if is_ignored(own)]
    used = [own for own in parts if not is_ignored(own)]
    return (used, ignored) if used else (parts, [])


def _tables(
    used: list[NamedPart],
    choice: Choice,
    surroundings: Surroundings,
    reading: Reading,
    *,
    is_main: bool,
) -> Iterator[Table]:
    """Yield a table for each strand of the parts that are used."""
    beside = _columns_beside(choice)
    marks: dict[int, TableMarks] = {}  # By block, since all its figures show its decimal mark.
    for own in used:
        for strand in (strand for part in own.parts for strand in part.strands):
            columns = [*measurands.label_columns(strand, own.name), *strand.own.columns]
            columns = surroundings.completed(columns + beside.pop(id(strand.reading), []), strand)
            if id(strand.reading) not in marks:
                marks[id(strand.reading)] = _marks_of(strand, reading)
            yield Table(columns, RESULTS, reading, is_main=is_main, marks=marks[id(strand.reading)])


def _columns_beside(choice: Choice) -> dict[int, list[Column]]:
    """Return the columns of the parts that are not used, by the reading of their block.

    They stand in the rows of the results, so their words, such as a remark, must still be seen.
    """
    beside: dict[int, dict[int, Column]] = {}
    in_use = {
        (id(s.reading), c.index) for p in choice.used for s in p.strands for c in s.own.columns
    }
    for strand in (s for part in (*choice.derived, *choice.foreign) for s in part.strands):
        by_index = beside.setdefault(id(strand.reading), {})
        for column in strand.own.columns:
            if (id(strand.reading), column.index) not in in_use:
                name = column.name if column.name in ("", "comment", IGNORE) else DERIVED
                by_index[column.index] = replace(column, name=name)
    return {key: list(columns.values()) for key, columns in beside.items()}


def _marks_of(strand: Strand, reading: Reading) -> TableMarks:
    """Return the decimal mark that all the figures of a strand's block show together."""
    block = strand.reading
    in_series = (profile for own in block.series for profile in (own.value, *own.spreads))
    others = (profile for profile in block.profiles if profile.meaning in RESULTS.numeric)
    profiles = dict.fromkeys((*in_series, *others))
    figures = [cell for profile in profiles for cell in profile.column.cells]
    return TableMarks.of(figures, block.block.sheet.separator, reading.options.decimal)


def _ask(used: list[NamedPart], further: list[Question], reading: Reading) -> None:
    """Put what was guessed in doubt. Sheets that may be versions of one table are refused."""
    versions = measurands.question_of_versions(used)
    if versions and not reading.is_accepted(versions.key):
        fault = versions.as_fault()
        if any("sheet" in answer.options for answer in answers_of(fault)):
            raise InputError(fault)
        versions.ask(reading)
    # The series of one block are guessed alike, so the first one's questions stand for all.
    first_of_block: dict[int, Strand] = {}
    for strand in (strand for own in used for part in own.parts for strand in part.strands):
        first_of_block.setdefault(id(strand.reading), strand)
    questions = [question for own in first_of_block.values() for question in own.own.questions]
    asked = set()
    for question in (*questions, *measurands.questions_of_parts(used), *further):
        if question.key not in asked:
            asked.add(question.key)
            question.ask(reading)

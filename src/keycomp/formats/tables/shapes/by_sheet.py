"""Workbooks with a sheet for each measurand."""

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.headers import ABSENT, Layout
from keycomp.formats.tables.shapes.long import reshaped
from keycomp.formats.tables.shapes.moved import Line, Spot, filled, spots_of
from keycomp.formats.tables.shapes.reshaping import with_notes
from keycomp.formats.tables.shapes.stacking import Block, Strip, header_for, stacked, versions_among
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer, Fault, Kind, Place
from keycomp.model.read_options import ReadOptions


def joined(sheets: list[Grid], name: str, layout: Layout, reading: Reading) -> Grid:
    """Sheets that may be versions of one table are refused, until the user says what they are."""
    titles = listing(f"'{sheet.title}'" for sheet in sheets)
    answers = tuple(Answer(f"only '{s.title}' counts", {"sheet": s.title}) for s in sheets)
    notes: list[Line] = []
    blocks = [_block(reshaped(s, layout, reading), layout, reading, notes) for s in sheets]
    if any(block.of("measurand") for block in blocks):
        raise InputError.of(
            Kind.AMBIGUOUS, f"the sheets {titles} all hold results.", *answers, at=Place(name)
        )
    if versions_among(blocks):
        cause = f"the sheets {titles} all hold results, and may be versions of one table."
        asking = Reading(reading.options)
        key = " and ".join(sheet.title for sheet in sheets)
        asking.doubt(
            key, Fault.of(Kind.AMBIGUOUS, cause, *answers, at=Place(name)), "each is a measurand"
        )
        if asking.findings:
            remedies = asking.findings[0].remedies
            raise InputError.of(Kind.AMBIGUOUS, cause, *remedies, at=Place(name))
    lines, anchor = stacked(blocks)
    like = Grid(name, [], epoch=sheets[0].epoch)
    return with_notes(
        like, [], lines, notes, anchor, f"a sheet for each of the measurands {titles}"
    )


def _block(sheet: Grid, layout: Layout, reading: Reading, notes: list[Line]) -> Block:
    """Each sheet has its own header and units, so each is taken apart as a table."""
    own = Reading(ReadOptions(columns=reading.options.columns, header_row=layout.header_row))
    table = Table(sheet, layout, own)
    table.finish()
    reading.used |= own.used
    lines = getattr(sheet, "lines", None) or spots_of(sheet)
    notes += [lines[number - sheet.first_row] for number in table.around]
    rows = [lines[number - sheet.first_row] for number in table.numbers]
    columns = {c.index: c for c in table.columns.values() if c.index != ABSENT}
    block = Block(Spot(text_of(sheet.title)))
    for j, head in enumerate(lines[table.header_index]):
        head = head.holding(table.header[j] if j < len(table.header) else "")
        cells = [row[j]._replace(heading=row[j].heading or head.text) for row in rows]
        head, column = head._replace(heading=head.text), columns.get(j)
        said = layout.column(-2, head.text)
        if column and not (said and header_for(said) == header_for(column)):
            head = head.holding(header_for(column))
        if j not in table.ignored and (head.text or filled(cells)):
            block.strips.append(Strip(head, column, cells))
    return block

"""What remains of a file once its results are found: notes, other tables and other sheets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.notes import Note, notes_of
from keycomp.formats.tables.opening import mention_unused
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.stages.blocks import Block, Line, blocks_of
from keycomp.formats.tables.stages.choice import Choice
from keycomp.formats.tables.stages.measurands import NamedPart
from keycomp.formats.tables.stages.parts import Part
from keycomp.formats.tables.words import speaks_of_leaving_out
from keycomp.messages import Answer, Place
from keycomp.model.findings import note

_Covered = dict[int, frozenset[int]]  # The columns that tables occupy in each row of a sheet.


@dataclass(eq=False, repr=False)
class Leftovers:
    """A file's sheets, with what the stages have made of their blocks."""

    sheets: list[Grid]
    wanted: list[Grid]  # The sheet that the user has chosen, or else all of them.
    used: list[NamedPart]
    ignored: list[NamedPart]  # By the user.
    choice: Choice
    budgets: list[Block]

    @cached_property
    def _sheets_with_results(self) -> set[str]:
        parts = (part for own in self.used for part in own.parts)
        return {block.sheet.name for block in _blocks_of(parts)}

    @cached_property
    def _settled(self) -> list[Block]:
        """The blocks that are used, ignored, or asked about as a whole."""
        parts = [part for own in (*self.used, *self.ignored) for part in own.parts]
        return _blocks_of([*parts, *self.choice.in_doubt])

    def notes(self) -> list[Note]:
        """Return all that stands outside the blocks which need no further look."""
        covered: dict[str, _Covered] = {sheet.name: {} for sheet in self.sheets}
        for block in self._settled:
            _cover(covered[block.sheet.name], block, [*block.header, *block.body])
        for block in self.budgets:
            _cover(covered[block.sheet.name], block, block.body)
        explained: dict[str, set[int]] = {sheet.name: set() for sheet in self.sheets}
        for block in _blocks_of(self.choice.derived):
            explained[block.sheet.name].update(own.row for own in block.body if own.figures[1:])
        captions = self._captions_of_others()
        return [
            own
            for sheet in self._sheets_to_search()
            for own in notes_of(sheet, covered[sheet.name], explained[sheet.name])
            if own.text not in captions
        ]

    def _sheets_to_search(self) -> Iterator[Grid]:
        """Yield the sheets whose words may be about the results, and not about other results."""
        with_others = {block.sheet.name for block in self._settled} - self._sheets_with_results
        wanted = {sheet.name for sheet in self.wanted}
        for sheet in self.sheets:
            # Beside the sheet that the user has chosen, any other table may be an older version.
            if sheet.name not in with_others and (sheet.name in wanted or not _has_table(sheet)):
                yield sheet

    def _captions_of_others(self) -> set[str]:
        """Return the captions of the ignored tables and of the budgets, which say nothing more."""
        of_ignored = {text for own in self.ignored for text in own.parts[0].block.caption[:1]}
        of_budgets = (text for block in self.budgets for text in block.caption[:1])
        return of_ignored | {text for text in of_budgets if not speaks_of_leaving_out(text)}

    def questions(self) -> Iterator[Question]:
        """Yield the questions about results on a hidden sheet, and about tables passed over."""
        main = self.used[0].parts[0].block.sheet
        if main.looks.hidden:
            cause = f"the results were read from the sheet '{main.title}', which is hidden."
            yield Question(main.title, cause, Place(main.name), harmless="it is the right one")
        for part in self.choice.in_doubt:
            sheet = part.block.sheet
            yield _about_table(part) if sheet is main else _about_sheet(sheet)

    def mention(self, reading: Reading) -> None:
        """Record a note for each sheet that is not used, and for each other table on the rest."""
        with_results = self._sheets_with_results
        mention_unused([s for s in self.wanted if s.rows and s.name not in with_results], reading)
        for parts, why in (
            (self.choice.derived, "follow from the results"),
            (self.choice.foreign, "be no results"),
        ):
            for column in (part.first.own.series.value.column for part in parts):
                if column.sheet.name in with_results:
                    cause = f"these figures were taken to {why}, and are not used."
                    reading.findings.append(note("unknown-column", cause, at=column.header_place))


def _blocks_of(parts: Iterable[Part]) -> list[Block]:
    strands = (strand for part in parts for strand in part.strands)
    return list(dict.fromkeys(block for strand in strands for block in strand.reading.blocks))


def _cover(covered: _Covered, block: Block, lines: list[Line]) -> None:
    columns = frozenset(block.columns)
    for line in lines:
        covered[line.row] = covered[line.row] | columns if line.row in covered else columns


def _has_table(sheet: Grid) -> bool:
    lines = (line for block in blocks_of(sheet) if block.header for line in block.body)
    return any(len(line.figures) > 1 for line in lines)


def _about_table(part: Part) -> Question:
    """Return the question about an unused table on the sheet of the results."""
    block = part.block
    place = Place(block.sheet.name, (block.header or block.body)[0].row + block.sheet.first_row)
    cause = "the table that starts here is not used, but it could hold results."
    return Question(part.first.own.series.value.column.key, cause, place, harmless="it has none")


def _about_sheet(sheet: Grid) -> Question:
    """Return the question about another sheet that has an unused table."""
    what = "hidden sheet" if sheet.looks.hidden else "sheet"
    cause = f"the {what} '{sheet.title}' is not used, but it could hold results."
    answer = Answer("the results are there", {"sheet": sheet.title})
    harmless = "it is correct not to use it"
    return Question(
        sheet.title, cause, Place(sheet.name), [answer], harmless, is_likely_harmless=True
    )

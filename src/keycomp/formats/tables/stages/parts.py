"""Deciding where the laboratories' names stand: down the side, along the top, or on the sheets.

Each result has up to three labels: its row's, its column's and its block's. One of them is its
laboratory, and the others name its measurand. The laboratories are those that look most like
institutes and, where that does not decide, those along which the values agree.
"""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.sheets.figures import Figure
from keycomp.formats.tables.columns import DERIVED, Column
from keycomp.formats.tables.names import is_named_as_summary, likeness_to_laboratories
from keycomp.formats.tables.stages.blocks import Block, is_figure
from keycomp.formats.tables.stages.meanings import INDEX
from keycomp.formats.tables.stages.readings import BlockReading
from keycomp.formats.tables.stages.roles import SeriesColumns, with_roles
from keycomp.formats.tables.stages.spreads import in_unit_of
from keycomp.quantities import units

DOWN = "a row for each laboratory"
ACROSS = "a column for each laboratory"
BY_BLOCK = "a table for each laboratory"
_MOST_LABEL_COLUMNS = 3


class Result(NamedTuple):
    """A result, precise enough to compare it with one in another table."""

    value: Figure
    u: float | None  # With its k, whatever that is.


Sample = dict[str, Result]  # One measurand's results, by their laboratories.


@dataclass(eq=False, repr=False)
class Strand:
    """The columns of one series, with a laboratory and perhaps a measurand for each row."""

    reading: BlockReading
    own: SeriesColumns
    labs: Column
    qualifiers: list[Column]  # Their cells name each row's measurand.
    spare_labels: list[Column]  # Labels that turned out to be neither.

    @cached_property
    def measurands(self) -> list[str]:
        """What each row's own cells say of its measurand."""
        columns = [_with_unit(column) for column in self.qualifiers]
        if not columns:
            return [""] * len(self.labs.cells)
        return [", ".join(filter(None, texts)) for texts in zip(*columns, strict=True)]


@dataclass(eq=False, repr=False)
class Part:
    """The results of one or more measurands that stand together, and are used or not as a whole."""

    strands: list[Strand]
    shape: str
    name: str  # What tells it from the other parts of its block.

    @property
    def first(self) -> Strand:
        """Its first strand, whose headers stand for all."""
        return self.strands[0]

    @property
    def block(self) -> Block:
        """Its first block."""
        return self.first.reading.block

    @cached_property
    def samples(self) -> dict[str, Sample]:
        """The first results of each of its measurands."""
        samples: dict[str, Sample] = {}
        for strand in self.strands:
            series = strand.own.series
            stated = [in_unit_of(spread, series.value) for spread in series.spreads[:1]]
            for position, value in enumerate(series.value.figures):
                lab = strand.labs.texts[position]
                written = stated[0][position] if stated else None
                u = written.value if written else value and value.u
                if value and u and lab and not is_named_as_summary(lab):
                    samples.setdefault(strand.measurands[position], {})[lab] = Result(value, u)
        return samples

    @cached_property
    def labs(self) -> set[str]:
        """The laboratories among its first results."""
        return {lab for sample in self.samples.values() for lab in sample}

    @cached_property
    def likeness(self) -> float:
        """How much its names look like laboratories."""
        labs = self.first.labs
        is_numbered = self.shape == DOWN and self.first.reading.labels.names is None
        return -1 if is_numbered else likeness_to_laboratories(sorted(self.labs), labs.header)


def parts_of(readings: Sequence[BlockReading]) -> list[Part]:
    """Return the parts that these blocks hold, in the order of the file."""
    alike: dict[tuple[str, ...], list[BlockReading]] = {}
    for reading in readings:
        headers = tuple(p.label for s in reading.series for p in (s.value, *s.spreads))
        alike.setdefault(headers, []).append(reading)
    parts = []
    for family in alike.values():
        if labs := _labs_of_blocks(family):
            parts += _by_block(family, labs)
        else:
            parts += [part for reading in family for part in _within_block(reading)]
    order = {id(reading): position for position, reading in enumerate(readings)}
    return sorted(parts, key=lambda part: order[id(part.first.reading)])


def _likeness_of_rows(reading: BlockReading) -> float:
    """Score how much the names of a block's rows look like laboratories."""
    names = reading.labels.names
    if names is None:
        return -0.5
    if names.given:
        return 100
    texts = (names.texts[position] for position in reading.labels.rows)
    return likeness_to_laboratories(texts, names.header)


def _within_block(reading: BlockReading) -> list[Part]:
    """Return a part for each series of a block or, if the series are laboratories, one for all."""
    all_series = with_roles(reading)
    corner = reading.profiles[0].label
    if all_series[1:]:
        # 'Laboratory' over a column of frequencies is the header of the top row.
        across = likeness_to_laboratories([own.name for own in all_series])
        across += 3 if reading.labels.names is None and _is_lab_header(corner) else 0
        values = [own.series.value.figures for own in all_series]
        if across + _lean_of_values(values) > _likeness_of_rows(reading):
            strands = [_of_one_lab(reading, own, own.name) for own in all_series]
            return [Part(strands, ACROSS, "")]
    return [Part([_of_its_rows(reading, own)], DOWN, own.name) for own in all_series]


def _is_lab_header(text: str) -> bool:
    return likeness_to_laboratories([], text) > 0


def _lean_of_values(columns: Sequence[Sequence[Figure | None]]) -> float:
    """Return +1 if values agree far better along the rows than down the columns, or -1, or 0."""
    down = _usual_range(columns)
    along = _usual_range(zip(*columns, strict=False))
    if 3 * along < down:
        return 1
    return -1 if 3 * down < along else 0


def _usual_range(lines: Iterable[Sequence[Figure | None]]) -> float:
    numbers = ([figure.value for figure in line if figure] for line in lines)
    return statistics.median([max(line) - min(line) for line in numbers if line[1:]] or [0.0])


def _labs_of_blocks(family: Sequence[BlockReading]) -> list[str]:
    """Return the laboratory of each of some blocks with the same headers, if each has its own."""
    if len(family) < 2:
        return []
    titles = [reading.block.sheet.title for reading in family]
    captions = distinct_captions([reading.block for reading in family])
    options = [names for names in (titles, _without_common_words(captions)) if are_distinct(names)]
    best = max(options, key=likeness_to_laboratories, default=[])
    values = [reading.series[0].value.figures for reading in family]
    has_one_row = all(len(reading.labels.rows) == 1 for reading in family)
    lean = 0 if has_one_row else _lean_of_values(values)
    likeness = likeness_to_laboratories(best) + lean
    return best if best and likeness > max(map(_likeness_of_rows, family)) else []


def are_distinct(names: Sequence[str]) -> bool:
    """Return whether none of the names is empty, and no two are the same."""
    return bool(names) and all(names) and len(set(names)) == len(names)


def distinct_captions(blocks: Sequence[Block]) -> list[str]:
    """Return the nearest line of their captions in which some blocks all differ, if any."""
    for depth in range(max(len(block.caption) for block in blocks)):
        lines = ["".join(block.caption[depth : depth + 1]) for block in blocks]
        if are_distinct(lines):
            return lines
    return []


def _without_common_words(texts: Sequence[str]) -> list[str]:
    """Return ['PTB', 'NPL'] for ['Results of PTB', 'Results of NPL']. 'Lab 1' stays whole."""
    if not texts:
        return []
    common = set.intersection(*(set(text.split()) for text in texts))
    rests = [" ".join(word for word in text.split() if word not in common) for text in texts]
    return rests if all(len(rest) > 2 for rest in rests) else list(texts)


def _by_block(family: Sequence[BlockReading], labs: Sequence[str]) -> list[Part]:
    """Return the parts of blocks that each hold one laboratory's results."""
    strands_by_block = [
        [_of_one_lab(reading, own, lab) for own in with_roles(reading)]
        for reading, lab in zip(family, labs, strict=True)
    ]
    return [
        Part(list(strands), BY_BLOCK, strands[0].own.name)
        for strands in zip(*strands_by_block, strict=True)
    ]


def _of_its_rows(reading: BlockReading, own: SeriesColumns) -> Strand:
    """Return a series whose rows are laboratories. Without names they are numbered."""
    value = own.series.value.column
    if names := reading.labels.names:
        return Strand(reading, own, replace(names, name="lab"), reading.labels.qualifiers, [])
    first = reading.profiles[0]
    if first.meaning == INDEX and not reading.labels.qualifiers:
        numbers = first.column.texts
    else:
        numbers = [""] * len(value.cells)
        for rows in reading.labels.groups:
            for number, position in enumerate(rows, 1):
                numbers[position] = str(number)
    # What stands in a summary's place is no number, and stays as its name.
    cells = (f"Lab {number}" if is_figure(number) else number for number in numbers)
    return Strand(reading, own, value.supplied("lab", cells), reading.labels.qualifiers, [])


def _of_one_lab(reading: BlockReading, own: SeriesColumns, lab: str) -> Strand:
    """Return a series that is one laboratory's, so that its rows are measurands."""
    value = own.series.value.column
    labs = value.supplied("lab", [lab] * len(value.cells))
    labels = list(filter(None, [reading.labels.names, *reading.labels.qualifiers]))
    if len(reading.labels.rows) <= 1:
        return Strand(reading, own, labs, [], [replace(label, name="") for label in labels])
    first_value = reading.series[0].value.column.index
    leading = [c for c in own.columns if c.index < first_value and c.name in ("", "mass")]
    candidates = sorted([*labels, *leading], key=lambda column: (_is_count(column), column.index))
    qualifiers = _first_that_tell_apart(candidates, reading.labels.rows)
    own.columns = [replace(c, name=DERIVED) if c in qualifiers else c for c in own.columns]
    spare = [replace(label, name="") for label in labels if label not in qualifiers]
    return Strand(reading, own, labs, qualifiers, spare)


def _is_count(column: Column) -> bool:
    return column.texts[:3] == ["1", "2", "3"] and not column.unit


def _first_that_tell_apart(columns: Sequence[Column], rows: Sequence[int]) -> list[Column]:
    """Return as many of these columns as it takes to give each row a name of its own."""
    varying = [c for c in columns if len({c.texts[position] for position in rows}) > 1]
    for count in range(1, _MOST_LABEL_COLUMNS):
        keys = {tuple(column.texts[position] for column in varying[:count]) for position in rows}
        if len(keys) == len(rows):
            return varying[:count]
    return varying[:_MOST_LABEL_COLUMNS]


def _with_unit(column: Column) -> list[str]:
    """Return a column's texts, with the unit of its header after each number: '400 nm'."""
    if not column.unit or column.given or not units.looks_like_unit(column.unit):
        return column.texts
    is_bare = (text[-1:].isdigit() and is_figure(text) for text in column.texts)
    texts = zip(column.texts, is_bare, strict=True)
    return [f"{text} {column.unit}" if is_number else text for text, is_number in texts]

"""The ways to take a block: upright, turned on its side, or joined with a matrix of uncertainties.

The way that finds most results with an uncertainty is taken.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from keycomp.formats.tables.columns import Column, with_keys
from keycomp.formats.tables.decimal_marks import sure_marks_in
from keycomp.formats.tables.given_roles import GivenRoles
from keycomp.formats.tables.headers import parse_header, take_coverage
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.named import with_implied_values
from keycomp.formats.tables.stages.block_columns import (
    turned_columns,
    upright_columns,
    without_single_figures,
)
from keycomp.formats.tables.stages.blocks import Block
from keycomp.formats.tables.stages.labels import Labels, labels_of
from keycomp.formats.tables.stages.meanings import SAMPLE, SPREADS, Profile, profiles_of
from keycomp.formats.tables.stages.series import Series, find_series, guess_series
from keycomp.formats.tables.stages.spreads import is_plausible, scatter
from keycomp.formats.tables.words import speaks_of
from keycomp.model.read_options import IGNORE

_MOST_ROWS_TO_TURN = 4000
_MATRICES_TRIED = 4  # On either side of a matrix of uncertainties, for that of its values.


class Circumstances(NamedTuple):
    """What is known of a table of results before its cells are looked at."""

    given: GivenRoles
    decimal_mark: str | None  # From the option `decimal`.
    is_record: bool  # A laboratory may then have several dated submissions.
    is_circulation: bool


@dataclass(eq=False, repr=False)
class BlockReading:
    """One way to take a block, or a pair of matrices."""

    blocks: list[Block]
    profiles: list[Profile]
    labels: Labels
    series: list[Series]
    decimal_mark: str

    @property
    def block(self) -> Block:
        """The block that holds the values."""
        return self.blocks[0]

    @property
    def is_turned(self) -> bool:
        """Whether its values and uncertainties stand in rows of the sheet."""
        return self.profiles[0].column.is_turned

    @property
    def is_guess(self) -> bool:
        """Whether nothing but its figures shows which are the uncertainties."""
        return all(series.is_guess or not _has_uncertainty(series) for series in self.series)

    @property
    def result_count(self) -> int:
        """How many values, in its first rows, have an uncertainty."""
        count = 0
        for series in self.series:
            spreads = [spread.figures for spread in series.spreads]
            for value, *others in zip(series.value.figures, *spreads, strict=True):
                count += bool(value and (value.u is not None or any(others)))
        return count


def _has_uncertainty(series: Series) -> bool:
    return bool(series.spreads) or series.value.has_own_uncertainties


def readings_of(blocks: Sequence[Block], known: Circumstances) -> list[BlockReading]:
    """Return the best reading of each block. One that holds no results has no series."""
    readings = [reading for block in blocks for reading in _best_readings(block, known)]
    readings = _with_matrices_joined(readings, known)
    return [reading if reading.series else _guessed(reading) for reading in readings]


def _best_readings(block: Block, known: Circumstances) -> list[BlockReading]:
    """Return a block's reading, or one for each of the tables that stand in it side by side."""
    upright = [_read([block], table, known) for table in _side_by_side(upright_columns(block))]
    block = without_single_figures(block)
    turned = turned_columns(block) if len(block.body) <= _MOST_ROWS_TO_TURN else []
    if any(_may_head_results(column) for column in turned) or (turned and known.given):
        on_its_side = _read([block], turned, known)
        upright_count = sum(reading.result_count for reading in upright)
        # One row of '10.4(2)' can be taken either way, and its label may give the unit.
        has_one_row = len(block.body) == 1 and on_its_side.result_count == upright_count > 1
        if on_its_side.result_count > upright_count or has_one_row:
            return [on_its_side]
    return upright


def _may_head_results(column: Column) -> bool:
    """Return whether a row's label has a word or a symbol for a value or an uncertainty."""
    text = column.header
    has_symbol = any(word[:1] in "uU±" and len(word) < 8 for word in text.replace("(", " ").split())
    return (
        has_symbol
        or bool(RESULTS.role_of(text) or take_coverage(text).factors)
        or speaks_of(text, "uncertainty", "deviation")
    )


def _side_by_side(columns: list[Column]) -> list[list[Column]]:
    """Divide columns wherever the first column of names comes again, with its header."""
    first = columns[0]
    last_cell = first.header_cells[-1:]
    has_names = any(text[:1].isalpha() for text in first.texts[:2])
    starts = [i for i, column in enumerate(columns) if column.header_cells[-1:] == last_cell]
    tables = [columns[start:end] for start, end in pairwise([*starts, len(columns)])]
    are_tables = last_cell and has_names and all(len(table) > 1 for table in tables)
    return tables if are_tables else [columns]


def _read(blocks: list[Block], columns: list[Column], known: Circumstances) -> BlockReading:
    """Find the labels and the series among these columns."""
    sure_marks = sure_marks_in(cell for column in columns for cell in column.cells[:SAMPLE])
    decimal_mark = known.decimal_mark or ("," if sure_marks == {","} else ".")
    as_found = _with_raw_readings(profiles_of(columns, decimal_mark), decimal_mark)
    reading = _with_series(blocks, _as_given(as_found, known.given), known, decimal_mark)
    if not any(profile.meaning == IGNORE for profile in reading.profiles):
        return reading
    # To ignore one of several columns of values is to ignore its uncertainties too.
    whole = _with_series(
        blocks, _as_given(as_found, known.given.without_ignoring()), known, decimal_mark
    )
    ignored = {profile.column.index for profile in reading.profiles if profile.meaning == IGNORE}
    dropped = [series for series in whole.series if series.value.column.index in ignored]
    if not dropped or len(dropped) == len(whole.series):
        return reading
    spared = {p.column.index for series in dropped for p in (series.value, *series.spreads)}
    pairs = zip(whole.profiles, reading.profiles, strict=True)
    profiles = [own if own.column.index in spared else as_given for own, as_given in pairs]
    reading = _with_series(blocks, profiles, known, decimal_mark)
    for series in reading.series:
        series.is_ignored = series.value.column.index in ignored
    return reading


def _with_raw_readings(profiles: list[Profile], decimal_mark: str) -> list[Profile]:
    """Return the profiles, with an empty column of values if raw readings stand in their place."""
    named = [replace(profile.column, name=profile.meaning) for profile in profiles]
    implied = with_implied_values(named)[len(named) :]
    return profiles + profiles_of([replace(column, name="") for column in implied], decimal_mark)


def _with_series(
    blocks: list[Block], profiles: list[Profile], known: Circumstances, decimal_mark: str
) -> BlockReading:
    """Return the reading that these meanings of the columns lead to."""
    has_dates = any(profile.meaning == "measured" for profile in profiles)
    may_repeat = known.is_circulation or (known.is_record and has_dates)
    labels = labels_of(profiles, "".join(blocks[0].caption[:1]), may_repeat=may_repeat)
    return BlockReading(blocks, profiles, labels, find_series(profiles, labels), decimal_mark)


def _as_given(profiles: list[Profile], given: GivenRoles) -> list[Profile]:
    """Return the profiles with the roles that the user has given."""
    if not given:
        return profiles
    columns = given.applied_to([replace(p.column, name=p.meaning) for p in profiles])
    return [
        replace(
            profile,
            column=replace(column, name=""),
            meaning=column.name,
            is_firm=profile.is_firm or bool(column.given),
        )
        for profile, column in zip(profiles, columns, strict=True)
    ]


def _guessed(reading: BlockReading) -> BlockReading:
    """Return a reading with the series that its figures alone suggest, or else its named values."""
    named = [Series(profile) for profile in reading.profiles if profile.meaning == "value"]
    has_raw_readings = any(profile.meaning == "current_ratio" for profile in reading.profiles)
    guessed = [] if has_raw_readings else guess_series(reading.profiles, reading.labels)
    return replace(reading, series=guessed or named[:1])


# A matrix of values, and another of their uncertainties


def _with_matrices_joined(readings: list[BlockReading], known: Circumstances) -> list[BlockReading]:
    """Return the readings, with each matrix of uncertainties joined to that of its values."""
    joined: list[BlockReading | None] = list(readings)
    is_free = [not any(map(_has_uncertainty, reading.series)) for reading in readings]
    is_titled = [bool(_title_of_uncertainties(reading)) for reading in readings]
    # Those whose title says that they hold uncertainties choose first.
    for position in sorted(range(len(readings)), key=lambda own: not is_titled[own]):
        for other in _near(position, len(readings)):
            may_be_values = is_free[other] and (is_titled[position] or not is_titled[other])
            if not is_free[position] or not may_be_values:
                continue
            if both := _joined(readings[other], readings[position], known):
                joined[other], joined[position] = both, None
                is_free[other] = is_free[position] = False
    return [reading for reading in joined if reading]


def _near(position: int, count: int) -> Iterator[int]:
    """Yield the positions before this one, the nearest first, and then those after it."""
    yield from range(position - 1, max(-1, position - 1 - _MATRICES_TRIED), -1)
    yield from range(position + 1, min(count, position + 1 + _MATRICES_TRIED))


def _joined(
    values: BlockReading, uncertainties: BlockReading, known: Circumstances
) -> BlockReading | None:
    """Return two matrices as one table, or None if the second is not that of the first's u."""
    positions = _matching_rows(values.profiles[0].column, uncertainties.profiles[0].column)
    spreads = [profile for profile in uncertainties.profiles[1:] if profile.holds_figures]
    if not positions or not spreads or not all(spread.is_positive for spread in spreads):
        return None
    has_headers = all(spread.meaning in SPREADS for spread in spreads)
    headers = {profile.column.header_cells[-1:] for profile in values.profiles}
    if not has_headers and not all(s.column.header_cells[-1:] in headers for s in spreads):
        return None
    title = _title_of_uncertainties(uncertainties)
    above = () if has_headers and not title else (title or "uncertainty",)
    unit = next(filter(None, (parse_header(text).unit for text in _titles(values))), None)
    columns = [
        *(_under(profile.column, (f"[{unit}]",) if unit else ()) for profile in values.profiles),
        *(_under(_reordered(spread.column, positions), above) for spread in spreads),
    ]
    both = _read([values.block, uncertainties.block], with_keys(columns), known)
    if not both.series or has_headers or title:
        return both if both.series else None
    for series in both.series:  # No caption says that they are uncertainties.
        series.is_guess = True
    first = both.series[0]
    is_borne_out = first.spreads and is_plausible(
        scatter(first.value, first.spreads[0], both.labels.groups)
    )
    return both if is_borne_out else None


def _titles(reading: BlockReading) -> list[str]:
    """Return the texts that may say what a matrix holds: its corner, its caption and its sheet."""
    block = reading.block
    return [reading.profiles[0].column.header, *block.caption, block.sheet.title]


def _title_of_uncertainties(reading: BlockReading) -> str:
    """Return the title that says that a matrix holds uncertainties, or nothing."""
    for text in _titles(reading):
        if speaks_of(text, "uncertainty") or parse_header(text).name in ("u", "U", "uc", "u_c"):
            return text
    return ""


def _matching_rows(names: Column, other: Column) -> list[int | None]:
    """Return for each row the position of the other table's row with its name, if most have one."""
    if names.texts == other.texts:
        return list(range(len(names.texts)))
    position_of = {name: position for position, name in enumerate(other.texts) if name}
    positions = [position_of.get(name) for name in names.texts]
    found = [position for position in positions if position is not None]
    are_distinct = len(set(found)) == len(found)
    return positions if are_distinct and 2 * len(found) > len(positions) else []


def _reordered(column: Column, positions: Sequence[int | None]) -> Column:
    """Return a column's cells in this order, with an empty one for None."""
    moved = column.at([position or 0 for position in positions])
    cells = ["" if at is None else cell for at, cell in zip(positions, moved.cells, strict=True)]
    return replace(moved, cells=cells, is_rewritten=True)


def _under(column: Column, above: tuple[str, ...]) -> Column:
    return replace(column, header_cells=(*above, *column.header_cells))

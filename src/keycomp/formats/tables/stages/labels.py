"""The columns that say whose result a row is and, where names come again, of which measurand."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.names import is_named_as_summary, likeness_to_laboratories
from keycomp.formats.tables.stages.blocks import is_figure
from keycomp.formats.tables.stages.meanings import INDEX, SPREADS, Profile
from keycomp.formats.tables.words import speaks_of

# A column with one of these meanings may name the rows.
_MAY_NAME = ("", "lab", "name", INDEX)
_MAY_QUALIFY = ("", "name", INDEX, "mass", "activity", "ampoule", "serial", "solution")
_MOST_QUALIFIERS = 3
_MOST_QUALIFIERS_TRIED = 8
_DATE = re.compile(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}")


class Labels(NamedTuple):
    """What identifies the rows of a block."""

    rows: list[int]  # The positions of the rows that may hold a result.
    names: Column | None
    qualifiers: list[Column]  # Together they name a row's measurand.

    @property
    def groups(self) -> list[list[int]]:
        """The positions of each measurand's rows."""
        groups: dict[tuple[str, ...], list[int]] = {}
        for position in self.rows:
            key = tuple(column.texts[position] for column in self.qualifiers)
            groups.setdefault(key, []).append(position)
        return list(groups.values())

    def has(self, column: Column) -> bool:
        """Return whether a column is one of the labels."""
        labels = filter(None, (self.names, *self.qualifiers))
        return any(label.index == column.index and label.sheet is column.sheet for label in labels)


def labels_of(profiles: Sequence[Profile], caption: str, *, may_repeat: bool) -> Labels:
    """Find the column of names, and those that tell apart the rows which have the same name.

    `may_repeat` says that a laboratory is expected in several rows, as in a circulation.
    """
    rows = _rows_with_figures(profiles)
    best = max(_possible_names(profiles), key=_merit_as_names, default=None)
    # In a turned table, 'Quantity' in the corner heads the labels of the rows.
    if best is None and profiles[0].column.is_turned and profiles[0].meaning == "measurand":
        return Labels(rows, profiles[0].column, [])
    qualifiers = [_filled_down(p.column, rows) for p in profiles if p.meaning == "measurand"]
    if best is None:
        return Labels(rows, None, qualifiers)
    names = _filled_down(best.column, rows)
    rows = [position for position in rows if not is_named_as_summary(names.texts[position])]
    has_artefacts = any(profile.meaning == "artefact" for profile in profiles)
    if not (may_repeat or has_artefacts) and _repeat([names, *qualifiers], rows):
        others = [
            _filled_down(profile.column, rows)
            for profile in profiles
            if profile.meaning in _MAY_QUALIFY and profile is not best
        ]
        candidates = [_sections(profiles, caption), *others]
        qualifiers += _telling_apart([names, *qualifiers], candidates, rows)
    is_labelled = best.column.given or best.is_firm or _merit_as_names(best) > 1
    if not is_labelled and _repeat([names, *qualifiers], rows):
        return Labels(rows, None, qualifiers)  # Such as a column of methods.
    return Labels(rows, names, sorted(qualifiers, key=lambda column: column.index))


def _rows_with_figures(profiles: Sequence[Profile]) -> list[int]:
    """Return the positions of the rows that have a u or, if no column of u is known, a figure."""
    stating = [p for p in profiles if p.meaning in SPREADS or p.has_own_uncertainties]
    columns = [p.column for p in stating or profiles if p.holds_figures]
    count = len(profiles[0].column.cells)
    return [i for i in range(count) if any(is_figure(column.cells[i]) for column in columns)]


def _possible_names(profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the columns of words, and those of numbers whose header speaks of laboratories."""
    for profile in profiles:
        if profile.meaning not in _MAY_NAME:
            continue
        are_whole = profile.numbers and all(number.is_integer() for number in profile.numbers)
        are_codes = are_whole and not profile.unit and speaks_of(profile.label, "laboratory")
        are_dates = all(map(_DATE.match, profile.words))
        are_words = len(profile.words) > len(profile.numbers) and not are_dates
        if profile.meaning == "lab" or are_words or are_codes:
            yield profile


def _merit_as_names(profile: Profile) -> float:
    """Score a column as the one that names the laboratories. A tie goes to the leftmost."""
    if profile.column.given:
        return 100
    texts = profile.column.texts[: len(profile.figures)]
    merit = likeness_to_laboratories(profile.words, profile.label)
    merit += len(profile.words) / max(1, len(texts))  # Remarks are sparse, and numbers say least.
    return merit + 2 if profile.meaning == "lab" else merit


def _filled_down(column: Column, rows: Sequence[int]) -> Column:
    """Return a column with its gaps filled from above, if it names each group of rows only once."""
    blanks = sum(not column.texts[position] for position in rows)
    if 3 * blanks < len(rows) or blanks == len(rows) or not any(column.texts[: rows[0] + 1]):
        return column
    cells = list(column.cells)
    for position in range(1, len(cells)):
        cells[position] = cells[position] if column.texts[position] else cells[position - 1]
    return replace(column, cells=cells, is_rewritten=True)


def _sections(profiles: Sequence[Profile], caption: str) -> Column:
    """Return a column that gives each row the heading above it, which is a row of a single cell."""
    headings = []
    for texts in zip(*(profile.column.texts for profile in profiles), strict=True):
        filled = [text for text in texts if text]
        caption = filled[0] if len(filled) == 1 else caption
        headings.append(caption)
    return profiles[0].column.supplied("", headings)


def _keys(columns: Sequence[Column], rows: Sequence[int]) -> Counter[tuple[str, ...]]:
    return Counter(tuple(column.texts[position] for column in columns) for position in rows)


def _repeat(columns: Sequence[Column], rows: Sequence[int]) -> bool:
    """Return whether most laboratories come again, and not only a pilot who measured twice."""
    counts = _keys(columns, rows)
    repeated = [key for key, count in counts.items() if count > 1]
    return len({key[0] for key in repeated}) > 1 and 2 * len(repeated) >= len(counts)


def _telling_apart(
    known: Sequence[Column], candidates: Sequence[Column], rows: Sequence[int]
) -> list[Column]:
    """Return the fewest columns that divide the rows into groups with each laboratory once."""
    dividing = [column for column in candidates if _divides(column, rows)]
    for count in range(1, _MOST_QUALIFIERS + 1):
        for chosen in combinations(dividing[:_MOST_QUALIFIERS_TRIED], count):
            counts = _keys([*known, *chosen], rows)
            repeated_labs = {key[0] for key, times in counts.items() if times > 1}
            groups = _keys([*known[1:], *chosen], rows)
            # The pilot may still have measured twice, which is then asked about by itself.
            if len(repeated_labs) <= 1 and 2 * len(groups) <= len(rows):
                return list(chosen)
    return []


def _divides(column: Column, rows: Sequence[int]) -> bool:
    """Return whether a column has a few texts, each in several rows, and is not one of dates."""
    texts = {column.texts[position] for position in rows}
    has_few = 2 <= len(texts) <= len(rows) / 2
    return has_few and "" not in texts and not any(map(_DATE.match, texts))

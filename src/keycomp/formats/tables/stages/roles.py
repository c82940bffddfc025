"""Giving every column of a block its role in each series: its k, its date, its comment or none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from keycomp.formats.sheets.figures import figure_of
from keycomp.formats.tables.columns import DERIVED, Column
from keycomp.formats.tables.headers import Header, parse_header
from keycomp.formats.tables.layouts import RESULTS, UNCERTAINTIES
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.stages.meanings import SPREADS, Profile
from keycomp.formats.tables.stages.readings import BlockReading
from keycomp.formats.tables.stages.series import Series, name_words
from keycomp.formats.tables.stages.uncertainty import choose_uncertainty
from keycomp.formats.tables.words import speaks_of
from keycomp.model.read_options import SHARED_ROLES
from keycomp.quantities import units

_FLAGS = ("in_reference", "excluded", "primary")
# Further columns with these meanings are rivals of the ones that were chosen, and get no role.
_ALREADY_CHOSEN = ("lab", "name", "value", "measurand", *SPREADS)


@dataclass(eq=False, repr=False)
class SeriesColumns:
    """One series as a table: all its columns with their roles, other than the labels."""

    series: Series
    name: str  # What tells it from the block's other series. Empty if there is none.
    columns: list[Column]
    questions: list[Question]


def with_roles(reading: BlockReading) -> list[SeriesColumns]:
    """Return the columns of each of a block's series, other than those that the user ignores."""
    names = _names_of([series.value for series in reading.series])
    companions, questions = _companions(reading)
    groups = reading.labels.groups
    found = []
    for series, name, others in zip(reading.series, names, companions, strict=True):
        chosen = choose_uncertainty(series, others, groups, reading.decimal_mark)
        columns = [replace(series.value.column, name="value"), *chosen.columns]
        columns += [replace(profile.column, name=DERIVED) for profile in series.inputs]
        placed = {(column.sheet.name, column.index) for column in columns}
        for other in others:
            if (other.column.sheet.name, other.column.index) not in placed:
                role = _role(other, series, columns, is_alone=not name)
                columns.append(replace(other.column, name=role))
        own_questions = [chosen.question, *_units_in_doubt(series), *_result_in_header(series)]
        own_questions += questions
        columns = _with_second_units(sorted(columns, key=lambda column: column.index))
        if not series.is_ignored:
            found.append(SeriesColumns(series, name, columns, list(filter(None, own_questions))))
    return found


def _role(other: Profile, series: Series, columns: Sequence[Column], *, is_alone: bool) -> str:
    """Return the role of a further column, given those that have theirs already.

    `is_alone` says that the block has no other series, for which the column might be meant.
    """
    meaning = other.meaning
    if meaning in SHARED_ROLES:
        return meaning
    is_taken = any(column.name == meaning for column in columns)
    is_second_unit = meaning == "unit" and speaks_of(other.label, "uncertainty")
    if is_taken or is_second_unit or meaning in _ALREADY_CHOSEN or meaning not in RESULTS.names:
        return ""
    if meaning != "k":
        return meaning
    if _needs_factors(other, series, columns):
        return "k"
    # A standard uncertainty needs none. But a plain u may be meant as expanded, which is asked.
    if is_alone and _has_only_a_plain_u(series):
        return "k" if other.is_firm else ""
    return DERIVED


def _needs_factors(factors: Profile, series: Series, columns: Sequence[Column]) -> bool:
    """Return whether a series has uncertainties that a column of coverage factors may apply to."""
    stating = [column for column in columns if column.name in UNCERTAINTIES]
    is_needed = any(column.name not in ("u", "u_rel") for column in stating)
    return bool(factors.column.given) or is_needed or series.value.has_own_uncertainties


def _has_only_a_plain_u(series: Series) -> bool:
    """Return whether a series has one uncertainty, which only a small u shows to be standard."""
    if [spread.meaning for spread in series.spreads] not in (["u"], ["u_rel"]):
        return False
    return not speaks_of(series.spreads[0].label, "standard") and not series.spreads[0].column.k


def _with_second_units(columns: list[Column]) -> list[Column]:
    """Write a column of units, other than the values', into the uncertainties that it follows."""
    has_first = any(c.name == "unit" or (c.name == "value" and c.unit) for c in columns)
    if not has_first:
        return columns
    for position in range(1, len(columns)):
        spread, unit = columns[position - 1 : position + 1]
        are_units = any(unit.texts) and all(map(units.looks_like_unit, filter(None, unit.texts)))
        if spread.name in UNCERTAINTIES and not unit.name and are_units:
            texts = zip(spread.texts, unit.texts, strict=True)
            cells = [
                f"{figure} {own}" if figure[-1:].isdigit() else figure for figure, own in texts
            ]
            columns[position - 1] = replace(spread, cells=cells, is_rewritten=True)
            columns[position] = replace(unit, name=DERIVED)
    return columns


def _units_in_doubt(series: Series) -> list[Question]:
    """Ask about a unit that stands by itself over or under a header which has another."""
    questions = []
    for profile in (series.value, *series.spreads):
        stated = [header for header in profile.headers if header.unit]
        unused = [h.unit for h in stated if h.unit not in (profile.column.unit, series.value.unit)]
        if unused and _has_unit_by_itself(stated) and not profile.column.given:
            cause = (
                f"its header has both '{unused[0]}' and '{profile.column.unit}', which was used."
            )
            place = profile.column.header_place
            questions.append(Question(str(unused[0]), cause, place, harmless="that is right"))
    return questions


def _has_unit_by_itself(cells: Sequence[Header]) -> bool:
    """Return whether a cell with only a unit contradicts another. One letter may be a symbol."""
    *upper, last = cells
    return any(len(cell.unit or "") > 1 and not (cell.label and last.label) for cell in upper)


def _result_in_header(series: Series) -> list[Question]:
    """Ask about a figure in the header that is written like the values, and lies among them."""
    value = series.value
    if not value.numbers:
        return []
    width = max(value.numbers) - min(value.numbers)
    for text in value.column.header_cells:
        figure = figure_of(text)
        has_their_digits = figure and figure.step < 1 and figure.step <= width
        if figure and has_their_digits and abs(figure.value - value.numbers[0]) <= 5 * width:
            cause = f"'{text}' was taken for a part of the header, but may be a result."
            remedy = "If so, give its row a laboratory's name, and put one row of headers above it."
            return [Question(text, cause, value.column.header_place, [remedy], "it is no result")]
    return []


def _companions(reading: BlockReading) -> tuple[list[list[Profile]], list[Question]]:
    """Return for each series the further columns that go with it, and any question about that."""
    all_series = reading.series
    used = {id(p.column) for series in all_series for p in (series.value, *series.spreads)}
    others = [
        profile
        for profile in reading.profiles
        if id(profile.column) not in used and not reading.labels.has(profile.column)
    ]
    last_cells = Counter(other.column.header_cells[-1:] for other in others)
    end = max(p.column.index for p in (all_series[-1].value, *all_series[-1].spreads))
    owners = _Owners(all_series)
    companions: list[list[Profile]] = [[] for _ in all_series]
    questions = []
    for other in others:
        column = other.column
        # After the last series, a column that no other series has is meant for them all.
        is_shared = column.index > end and last_cells[column.header_cells[-1:]] == 1
        owner = owners.named_by("".join(column.header_cells[-1:]))
        if owner is None and not is_shared:
            owner = owners.named_by(other.label)
            owner = owners.before(column.index) if owner is None else owner
        elif owner is None and other.meaning in _FLAGS and owners.named_by(other.label):
            cause = "it was taken to apply to every measurand, but may be meant for the last alone."
            remedy = "If so, put that measurand's name in its header."
            key = column.header_cells[-1]
            questions.append(
                Question(key, cause, column.header_place, [remedy], "it applies to all")
            )
        receivers = companions if owner is None else [companions[owner]]
        for receiver in receivers:
            receiver.append(other)
    return companions, questions


class _Owners:
    """Finds the series to which a column belongs, by their position in the block."""

    def __init__(self, all_series: Sequence[Series]) -> None:
        self._indices = [series.value.column.index for series in all_series]
        self._with_word: dict[str, list[int]] = {}
        for position, series in enumerate(all_series):
            for word in name_words(series.value.label):
                self._with_word.setdefault(word, []).append(position)

    def named_by(self, header: str) -> int | None:
        """Return the one series with a word of this header that no other series has."""
        positions = (self._with_word.get(word, []) for word in name_words(header))
        named = {own[0] for own in positions if len(own) == 1}
        return named.pop() if len(named) == 1 else None

    def before(self, index: int) -> int | None:
        """Return the last series whose values stand before this column, if any does."""
        earlier = [position for position, own in enumerate(self._indices) if own < index]
        return earlier[-1] if earlier else None


def _names_of(values: Sequence[Profile]) -> list[str]:
    """Return the parts of their headers that tell some columns of values apart."""
    if len(values) == 1:
        return [""]
    common = set.intersection(*({header.label for header in value.headers} for value in values))
    names = [
        " ".join(_without_word_for_value(h.label) for h in value.headers if h.label not in common)
        for value in values
    ]
    for attempt in (names, [value.label for value in values], [v.column.header for v in values]):
        tidy = [" ".join(name.split()) for name in attempt]
        if all(tidy) and len(set(tidy)) == len(tidy):
            return tidy
    return [f"{value.label} ({number})".strip() for number, value in enumerate(values, 1)]


def _without_word_for_value(label: str) -> str:
    """Return 'Pb' for 'Pb value', 'value_Pb' or 'x (Pb)', and '1' for 'x1'."""
    header = parse_header(label)
    if RESULTS.name_for(label) == "value":
        return ""
    if header.argument and RESULTS.name_for(header.name) == "value":
        return header.argument
    if label[:1] == "x" and label[1:].isdecimal():
        return label[1:]
    gaps = [position for position, character in enumerate(label) if character in " _-:,"]
    for gap in gaps:
        if RESULTS.name_for(label[gap:]) == "value":
            return label[:gap].strip(" _-:,–")
    for gap in reversed(gaps):
        if RESULTS.name_for(label[:gap]) == "value":
            return label[gap:].strip(" _-:,–").removeprefix("of ").removeprefix("for ")
    return label

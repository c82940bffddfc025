"""Finding each column of values, by the uncertainties that belong to it.

Uncertainties are the easier to know: they are positive, and their headers have few forms. The
values may be headed by any name. So each column of uncertainties is given to the column that suits
it best by name, place, unit and scatter, and every column that gets one holds values.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, islice, pairwise
from operator import add, mul, sub

from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.labels import Labels
from keycomp.formats.tables.stages.meanings import (
    COUNT,
    PARTS,
    PLUS_MINUS,
    SPREADS,
    Profile,
    is_symbol_of_uncertainty,
)
from keycomp.formats.tables.stages.spreads import (
    fraction_of_value,
    is_plausible,
    scatter,
    units_agree,
)
from keycomp.formats.tables.words import speaks_of

# A column with one of these meanings may hold the values.
_MAY_HOLD_VALUES = ("", "value", "mass", "activity", "half_life")
_NEIGHBOURS = 10  # So many columns on either side are tried, besides any with a matching name.
_MOST_COMPONENTS = 16
_ABOUT_UNCERTAINTY = ("uncertainty", "standard", "expanded", "relative", "combined")


@dataclass(eq=False, repr=False)
class Series:
    """A column of values, with the columns that go with it."""

    value: Profile
    spreads: list[Profile] = field(default_factory=list)
    inputs: list[Profile] = field(default_factory=list)  # From which its values are computed.
    is_guess: bool = False  # No header says that its uncertainties are such.
    is_ignored: bool = False  # By the user.


def find_series(profiles: Sequence[Profile], labels: Labels) -> list[Series]:
    """Return the series of a block whose headers, or whose cells, show its uncertainties."""
    profiles = _with_symbols_as_values([p for p in profiles if not labels.has(p.column)])
    candidates = _Candidates(profiles, labels.groups)
    series = {
        position: Series(profile)
        for position, profile in candidates.by_position.items()
        if profile.has_own_uncertainties or profile.column.given
    }
    for position, spread in enumerate(profiles):
        if spread.meaning in SPREADS:
            owner = candidates.best_for(spread, position, series)
            if owner is not None:
                series.setdefault(owner, Series(profiles[owner])).spreads.append(spread)
    series = _beside_own_header(series, candidates.by_position)
    unpaired = [p for position, p in candidates.by_position.items() if position not in series]
    return [_corrected(series[position], unpaired) for position in sorted(series)]


def _beside_own_header(
    series: dict[int, Series], candidates: dict[int, Profile]
) -> dict[int, Series]:
    """Return only the series under keycomp's own header for values, if the table has one such.

    Any other figure with an uncertainty then describes the result, as a half-life does.
    """
    named = [position for position, profile in candidates.items() if profile.meaning == "value"]
    if len(named) != 1 or len(candidates[named[0]].headers) > 1:
        return series
    headers = [spread.column.header for own in series.values() for spread in own.spreads]
    has_coordinates = any(own.value.label == "y" for own in series.values())
    if len(set(headers)) < len(headers) or has_coordinates:
        return series
    if named[0] in series:
        others = (s for own in series.values() if own is not series[named[0]] for s in own.spreads)
        parts = [spread for spread in others if spread.is_firm and spread.meaning in PARTS]
        return {named[0]: replace(series[named[0]], spreads=[*series[named[0]].spreads, *parts])}
    return {position: own for position, own in series.items() if not own.value.is_firm}


def guess_series(profiles: Sequence[Profile], labels: Labels) -> list[Series]:
    """Return the pairs of neighbouring columns whose figures suit a value and its uncertainty."""
    figures = [p for p in profiles if _may_hold_values(p) and not labels.has(p.column)]
    figures = [p for p in figures if p.is_firm or not _describes(p)]
    guessed: list[Series] = []
    for value, other in pairwise(figures):
        spread = other.having("uncertainty")
        if guessed and value.column is guessed[-1].spreads[-1].column:
            if _is_twice(spread, value):  # That shows both to be uncertainties, and gives k.
                spreads = [value.having("u"), spread.having("U")]
                guessed[-1] = Series(guessed[-1].value, spreads)
            continue
        ratio = scatter(value, spread, labels.groups)
        if other.is_firm or not other.is_positive or units_agree(spread, value) is False:
            continue
        if is_plausible(ratio, within=15) or (ratio is None and _is_smaller(spread, value)):
            guessed.append(Series(value, [spread], is_guess=True))
    return guessed


def _is_twice(column: Profile, other: Profile) -> bool:
    doubled = arithmetic.row_by_row(lambda u: 2 * u, other.figures)
    return len(set(doubled)) > 2 and arithmetic.share_that_match(doubled, column.figures, 0.02) == 1


def _is_smaller(spread: Profile, value: Profile) -> bool:
    return max(spread.numbers) < max(map(abs, value.numbers), default=0)


def _may_hold_values(profile: Profile) -> bool:
    is_named_value = profile.meaning == "value"
    return is_named_value or (profile.meaning in _MAY_HOLD_VALUES and profile.holds_figures)


def _describes(profile: Profile) -> bool:
    """Return whether a header speaks of something other than a result, such as a year."""
    return speaks_of(profile.label, "description", "equivalence", "nominal") and not speaks_of(
        profile.label, "value"
    )


def _with_symbols_as_values(profiles: Sequence[Profile]) -> list[Profile]:
    """Return the profiles, with U, K or Se as values where an uncertainty needs them to be.

    They are then a voltage or an element, and not an expanded uncertainty, k or a standard error.
    """
    profiles = [profile for profile in profiles if profile.meaning != PLUS_MINUS]
    served: set[str] | None = None  # The uncertainties of the latest values, once there are any.
    for position, (profile, following) in enumerate(pairwise(profiles)):
        if following.meaning in SPREADS and _may_be_a_symbol(profile):
            is_named = any(header.argument == profile.label for header in following.headers)
            has_no_values = served is None or following.label in served
            is_value = profile.label.endswith(" value") or _is_far_larger(profile, following)
            if is_named or has_no_values or is_value:
                profile = profiles[position] = replace(profile, meaning="", is_firm=False)
        if _may_hold_values(profile):
            served = set()
        elif served is not None:
            served.add(profile.label)
    return profiles


def _is_far_larger(column: Profile, spread: Profile) -> bool:
    """Return whether a column is too large to be another uncertainty beside one in its unit."""
    if column.unit != spread.unit or spread.meaning.endswith("_rel") or not spread.numbers:
        return False
    return column.meaning in SPREADS and min(column.numbers) > 30 * max(spread.numbers)


def _may_be_a_symbol(profile: Profile) -> bool:
    """Return whether a column has its meaning from a symbol, which may also be a quantity's."""
    if profile.meaning not in (*SPREADS, "k", "dof", COUNT) or profile.column.given:
        return False
    has_only_k = profile.column.k and len(profile.label) < 5
    says_so = has_only_k or speaks_of(profile.label, "uncertainty", "deviation", "coverage", "part")
    starts_with_u = re.search(r"(?<![^\W_])u", profile.label)
    return profile.holds_figures and not says_so and not starts_with_u and bool(profile.label)


@lru_cache(maxsize=4096)
def name_words(label: str) -> frozenset[str]:
    """Return the words of a header that may name a measurand: 'Pb' for 'u(Pb)' or 'uPb'."""
    words = set()
    for word in re.findall(
        r"[0-9]+(?:[.,][0-9]+)?(?!\w)|[^\W_]+", unicodedata.normalize("NFKC", label)
    ):
        if index := re.fullmatch(r"[xuUk]([0-9]{1,2})|u([A-ZΑ-ω]\w*)", word):
            words.add(index[1] or index[2])
        elif not speaks_of(word, *_ABOUT_UNCERTAINTY) and (
            word == "U" or not is_symbol_of_uncertainty(word)
        ):
            words.add(word)
    return frozenset(words)


def _components(profiles: Sequence[Profile]) -> set[int]:
    """Return the positions of the columns whose sum in quadrature is the u after them."""
    components: set[int] = set()
    for position, total in enumerate(profiles):
        if total.meaning not in SPREADS:
            continue
        for first in range(position - 2, max(-1, position - _MOST_COMPONENTS), -1):
            terms = [profile.figures for profile in profiles[first:position]]
            rows = [row for row in islice(zip(total.figures, *terms, strict=True), 10) if row[0]]
            if len(rows) > 1 and all(arithmetic.is_sum_in_quadrature(r[0], r[1:]) for r in rows):
                components.update(range(first, position))
                break
    return components


class _Candidates:
    """The columns that may hold values, by their position among a block's columns."""

    def __init__(self, profiles: Sequence[Profile], groups: list[list[int]]) -> None:
        components = _components(profiles)
        self.by_position = {
            position: profile
            for position, profile in enumerate(profiles)
            if _may_hold_values(profile) and position not in components
        }
        if named := {i: p for i, p in self.by_position.items() if p.column.given}:
            self.by_position = named
        self._groups = groups
        self._with_word: dict[str, list[int]] = {}
        for position, profile in self.by_position.items():
            for word in name_words(profile.label):
                self._with_word.setdefault(word, []).append(position)

    def best_for(self, spread: Profile, position: int, series: dict[int, Series]) -> int | None:
        """Return the position of the values to which a column of uncertainties belongs."""

        def is_free(owner: int) -> bool:
            taken = series[owner].spreads if owner in series else []
            return all(other.column.header != spread.column.header for other in taken)

        owners = sorted(set(self._near(position)) | set(self._named_by(spread)), reverse=True)
        merits = {
            owner: self._merit(owner, spread, position)
            + _merit_as_further(spread, series.get(owner))
            for owner in owners
            if is_free(owner)
        }
        return max(merits, key=lambda owner: merits[owner], default=None)

    def _near(self, position: int) -> Iterator[int]:
        if len(self.by_position) <= _NEIGHBOURS:
            return iter(self.by_position)
        around = range(position - _NEIGHBOURS, position + _NEIGHBOURS)
        return (other for other in around if other in self.by_position)

    def _named_by(self, spread: Profile) -> Iterator[int]:
        for word in name_words(spread.label):
            if len(positions := self._with_word.get(word, [])) <= _NEIGHBOURS:
                yield from positions

    def _merit(self, owner: int, spread: Profile, position: int) -> float:
        """Add up the evidence that a column holds the values of these uncertainties."""
        value = self.by_position[owner]
        shared_words = name_words(value.label) & name_words(spread.label)
        by_name = 5 * len(shared_words - {"U"} if spread.label[:1] == "U" else shared_words)
        between = sum(other in self.by_position for other in range(owner + 1, position))
        by_place = max(3 - 1.5 * between, -1) if owner < position else -3
        return (
            by_name
            + by_place
            + _merit_of_header(value)
            + _merit_of_unit(spread, value)
            + self._merit_of_scatter(spread, value)
        )

    def _merit_of_scatter(self, spread: Profile, value: Profile) -> float:
        """Score how well the values' scatter suits these uncertainties."""
        if len(value.numbers) > 2 and len(set(value.numbers)) == 1:
            return -4  # A nominal value, or the reference value in every row.
        ratio = scatter(value, spread, self._groups)
        if ratio is None:
            return 0
        return 2 if is_plausible(ratio) else -1


def _merit_as_further(spread: Profile, series: Series | None) -> float:
    """Return the evidence for giving values a further column, such as 2u after u.

    Otherwise it is more likely to belong to a later column, as U does in 'x, u, D, U'.
    """
    if series is None or not series.spreads:
        return 0
    if any(_is_twice(spread, earlier) for earlier in series.spreads):
        return 6
    return -max(0.0, _merit_of_header(series.value))


def _merit_of_header(value: Profile) -> float:
    if value.meaning == "value":
        return 6 if value.label.casefold() == "value" else 4
    if _describes(value):
        return -2
    return 2 if speaks_of(value.label, "value") else 0


def _merit_of_unit(spread: Profile, value: Profile) -> float:
    """Score how well the unit of some uncertainties suits these values."""
    agree = units_agree(spread, value)
    if agree is not None:
        return 3 if agree else -12
    if fraction_of_value(spread, value) and min(value.numbers, default=0) < 0 < max(value.numbers):
        return -4  # Values on both sides of zero can have no relative uncertainty.
    return 0


def _corrected(series: Series, unpaired: Sequence[Profile]) -> Series:
    """Return the series with its corrected values, where the sheet shows how they come about.

    Of three columns such as 'reading, correction, result', the last is the result.
    """
    value = series.value
    near = [p for p in unpaired if abs(p.column.index - value.column.index) <= _NEIGHBOURS // 2]
    before = [p for p in near if p.column.index < value.column.index]
    after = [p for p in near if p.column.index > value.column.index]
    if inputs := _inputs_of(value, before):
        series.inputs = inputs
    if value.column.given or value.has_own_uncertainties or not series.spreads:
        return series
    for result in reversed(after):
        stands_before_u = result.column.index < series.spreads[0].column.index
        if (stands_before_u or speaks_of(result.label, "correction")) and _is_like(result, value):
            terms = [p for p in after if p.column.index < result.column.index]
            if (inputs := _inputs_of(result, [value, *terms])) and value in inputs:
                return replace(series, value=result, inputs=[*series.inputs, *inputs])
    return series


def _is_like(result: Profile, value: Profile) -> bool:
    """Return whether a column may hold corrected values, and not the deviations from something."""
    is_deviation = arithmetic.is_change_of_origin(value.figures, result.figures)
    return not is_deviation and not _describes(result) and result.unit in (None, value.unit)


def _inputs_of(result: Profile, before: Sequence[Profile]) -> list[Profile]:
    """Return the columns that give a column as their sum, difference, product or mean, if any."""
    spans = sorted(combinations(range(len(before)), 2), key=lambda span: span[0] - span[1])
    for first, last in spans:  # The longest first, since a part of a run may fit by chance.
        pair = [before[first], before[last]]
        run = list(before[first : last + 1])
        for formula, terms in ((add, pair), (sub, pair), (mul, pair), (_sum, run), (_mean, run)):
            numbers = arithmetic.row_by_row(formula, *(term.figures for term in terms))
            rounding = sum(arithmetic.finest_step(term.figures) for term in terms) / 2
            if _reproduce(numbers, result, min(rounding, arithmetic.finest_step(result.figures))):
                return terms
    return []


def _reproduce(numbers: Sequence[float | None], column: Profile, slack: float) -> bool:
    pairs = [(a, b) for a, b in zip(numbers, column.figures, strict=True) if a is not None and b]
    step = arithmetic.finest_step(column.figures)
    fit = all(arithmetic.rounds_to(a, b._replace(step=step), slack) for a, b in pairs)
    return fit and len(pairs) >= arithmetic.FEWEST_FOR_A_FIT


def _sum(*terms: float) -> float:
    return sum(terms)


def _mean(*terms: float) -> float:
    return sum(terms) / len(terms)

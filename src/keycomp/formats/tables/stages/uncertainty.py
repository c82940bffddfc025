"""Choosing a series' uncertainty among its columns, and explaining the others by arithmetic.

A pilot's table often has u beside 2u and u/x, or the parts of u beside their sum in quadrature.
Only one of them is needed. A column that cannot be explained gets no role, and becomes a doubt.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from keycomp.formats.input_files import key_to_accept
from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.sheets.grid import Cell
from keycomp.formats.tables.columns import DERIVED, Column
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.stages.meanings import (
    COUNT,
    PARTS,
    STANDARD_DEVIATION,
    VARIANCE,
    Profile,
)
from keycomp.formats.tables.stages.series import Series
from keycomp.formats.tables.stages.spreads import in_unit_of, is_plausible, scatter
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure

Figures = list[Figure | None]
_MOST_PARTS = 7
_USUAL_FACTORS = (1, 2, 1.96, 3)
_STUDENT_T = (1.85, 4.4)  # Its range at 95 %, down to two degrees of freedom, after rounding.


@dataclass(eq=False, repr=False)
class Chosen:
    """A series' columns of uncertainties with their roles, and what had to be guessed."""

    columns: list[Column] = field(default_factory=list)
    question: Question | None = None


def choose_uncertainty(
    series: Series, others: Sequence[Profile], groups: list[list[int]], decimal_mark: str
) -> Chosen:
    """Give each of a series' columns of uncertainties its role.

    `others` are the further columns that go with the series, such as its k, whose cells are read
    with the `decimal_mark`. `groups` are the rows of each measurand: their scatter tells whether a
    column is absolute or relative.
    """
    return _Chooser(series, others, groups, decimal_mark).choose()


class _Chooser:
    """Compares the columns of uncertainties of one series."""

    def __init__(
        self, series: Series, others: Sequence[Profile], groups: list[list[int]], decimal_mark: str
    ) -> None:
        self._series = series
        self._value = series.value
        self._others = others
        self._decimal_mark = decimal_mark
        self._spreads = [_on_scale_of_values(s, series.value, groups) for s in series.spreads]
        self._k = next((other for other in others if other.meaning == "k"), None)

    def choose(self) -> Chosen:
        """Return the columns with their roles."""
        if self._is_given():
            return Chosen([self._as_given(spread) for spread in self._spreads])
        wholes = [s for s in self._spreads if s.meaning in UNCERTAINTIES and not _is_part(s)]
        of_results = [s for s in wholes if not speaks_of(s.label, "reference", "equivalence")]
        if self._value.has_own_uncertainties:
            return Chosen([_role(s, s.meaning if s.is_firm else "") for s in self._spreads])
        if not wholes:
            return self._from_parts()
        best = min(of_results or wholes, key=self._rank)
        parts = self._parts_of(best)
        columns = [self._beside(best, spread, parts) for spread in self._spreads]
        columns += [_role(part, DERIVED) for part in parts if part not in self._spreads]
        return Chosen(columns, _guessed(self._value, best) if self._series.is_guess else None)

    def _is_given(self) -> bool:
        """Return whether the user has named the whole uncertainty, or the parts that make it."""
        given = {spread.meaning for spread in self._spreads if spread.column.given}
        has_own_whole = any(s.is_firm and s.meaning in UNCERTAINTIES for s in self._spreads)
        return not given <= set(PARTS) or ({"u_a", "u_b"} <= given and not has_own_whole)

    def _as_given(self, spread: Profile) -> Column:
        """Return a column's role where the user has named the uncertainty. Others are not used."""
        is_detail = spread.is_firm and spread.meaning in PARTS
        return _role(spread, spread.meaning if spread.column.given or is_detail else DERIVED)

    def _rank(self, spread: Profile) -> tuple[bool, bool, bool, int]:
        """Order the columns: a total, then the fullest, then a standard one or one with its k."""
        is_a_part = any(spread in self._parts_of(other) for other in self._spreads)
        most_figures = max(len(other.numbers) for other in self._spreads)
        lacks_k = self._coverage_factors(spread) is None
        is_sparse = len(spread.numbers) < 0.7 * most_figures
        order = ("u", "U", "uncertainty", "u_rel", "U_rel", "uncertainty_rel")
        return is_a_part, is_sparse, lacks_k, order.index(spread.meaning)

    def _beside(self, best: Profile, spread: Profile, parts: list[Profile]) -> Column:
        """Return a column with its role, once the best one is known."""
        if spread is best:
            return _role(spread, spread.meaning)
        if spread.meaning in PARTS and spread.is_firm and self._can_be_detail(spread):
            return _role(spread, spread.meaning)
        if spread in parts or spread.meaning == STANDARD_DEVIATION:
            return _role(spread, DERIVED)
        if _is_part(spread) and self._is_included(spread, best):
            return _role(spread, DERIVED)
        agreement = self._agreement(best, spread)
        if agreement < 0.6:
            return _role(spread, "")
        # Both are read, and must agree in every row, if either might be the one to use.
        may_be_needed = agreement < 1 or len(spread.numbers) > len(best.numbers)
        is_other_kind = spread.meaning in UNCERTAINTIES and spread.meaning != best.meaning
        is_readable = is_other_kind and self._coverage_factors(spread) is not None
        if is_readable and (may_be_needed or (spread.is_firm and best.is_firm)):
            return _role(spread, spread.meaning)
        return _role(spread, DERIVED if agreement == 1 else "")

    def _can_be_detail(self, part: Profile) -> bool:
        """Return whether a part can be kept as keycomp keeps it, which is relative to the value."""
        if part.column.given or part.meaning == "u_sys":
            return True
        return bool(part.unit or not self._value.unit) and 0 not in self._value.numbers

    # The arithmetic

    def _coverage_factors(self, spread: Profile) -> list[float] | None:
        """Return each row's k in a column, or None if that is not known."""
        count = len(spread.figures)
        if spread.column.k:
            return [float(spread.column.k)] * count
        if not spread.meaning.startswith(("U", "uncertainty")):
            return [1.0] * count
        if self._k:
            return [figure.value if figure and figure.value else 2.0 for figure in self._k.figures]
        return None

    def _standard(self, spread: Profile, k: float = 1) -> Figures:
        """Return a column's standard uncertainties. `k` is used if the column's is not known."""
        factors = self._coverage_factors(spread) or [k] * len(spread.figures)
        lacks_scale = spread.meaning.endswith("_rel") and not spread.unit
        if lacks_scale and max(spread.numbers, default=0) > 0.05:  # Too large for fractions.
            spread = replace(spread, column=replace(spread.column, unit="%"))
        return [
            u and Figure(u.value / factor, u.step / factor)
            for u, factor in zip(in_unit_of(spread, self._value), factors, strict=True)
        ]

    def _ways_to_take(self, spread: Profile) -> Iterator[Figures]:
        """Yield a column's standard uncertainties, with each usual k if its own is not known."""
        if self._coverage_factors(spread) is None:
            yield from (self._standard(spread, k) for k in _USUAL_FACTORS)
        else:
            yield self._standard(spread)

    def _agreement(self, best: Profile, other: Profile) -> float:
        """Return the share of the rows in which two columns give the same uncertainty."""
        shares = [
            _share_that_agree(first, second)
            for first in self._ways_to_take(best)
            for second in self._ways_to_take(other)
        ]
        if other.meaning.startswith("U") and self._coverage_factors(other) is None:
            pairs = zip(self._standard(best), self._standard(other), strict=True)
            ratios = [big.value / u.value for u, big in pairs if u and big and u.value]
            if ratios and all(_STUDENT_T[0] <= ratio <= _STUDENT_T[1] for ratio in ratios):
                return 1  # Each laboratory has its own k.
        return max(shares)

    def _is_included(self, part: Profile, whole: Profile) -> bool:
        """Return whether an uncertainty may be taken to include a part.

        A plain u beside one systematic part may well be only the random one.
        """
        is_called_whole = whole.meaning.startswith("U") or speaks_of(whole.label, "combined")
        has_index_c = re.match(r"u_?c\b", whole.label)
        has_several = sum(map(_is_part, self._spreads)) > 1
        if not (is_called_whole or has_index_c or has_several or part.meaning == "u_a"):
            return False
        pairs = zip(self._standard(part), self._standard(whole), strict=True)
        return all(a.value <= b.value + a.step + b.step for a, b in pairs if a and b)

    def _parts_of(self, total: Profile) -> list[Profile]:
        """Return the columns whose sum in quadrature is this one, or none."""
        unknown = [p for p in self._others if not p.meaning and p.holds_figures and p.is_positive]
        candidates = [p for p in (*self._spreads, *unknown) if p is not total][:_MOST_PARTS]
        if len(candidates) < 2:
            return []
        standard = [self._standard(candidate) for candidate in candidates]
        for totals in self._ways_to_take(total):
            for count in range(len(candidates), 1, -1):
                for chosen in combinations(range(len(candidates)), count):
                    terms = [standard[i] for i in chosen]
                    is_own_twin = any(_share_that_agree(term, totals) == 1 for term in terms)
                    if not is_own_twin and _share_that_agree(_in_quadrature(terms), totals) == 1:
                        return [candidates[i] for i in chosen]
        return []

    # Where no column states the whole uncertainty

    def _from_parts(self) -> Chosen:
        """Return an uncertainty that is made from parts, a variance or a standard deviation."""
        parts = [spread for spread in self._spreads if _is_part(spread)]
        roles = [part.meaning for part in parts]
        rest = [_role(spread, "") for spread in self._spreads if spread not in parts]
        are_details = set(roles) <= set(PARTS) and len(set(roles)) == len(roles)
        can_be_kept = all(part.is_firm and self._can_be_detail(part) for part in parts)
        if are_details and can_be_kept and (parts or not rest):
            return Chosen([*(_role(part, part.meaning) for part in parts), *rest])
        if parts:
            total = self._computed(parts, math.hypot)
            question = None if parts[1:] else _guessed(self._value, parts[0])
            return Chosen([total, *(_role(part, DERIVED) for part in parts), *rest], question)
        first, *others = self._spreads
        unused = [_role(spread, "") for spread in others]
        if first.meaning == VARIANCE:
            question = _computed_question(first, "a variance, whose square root was used")
            return Chosen([self._computed([first], abs), *unused], question)
        return self._from_standard_deviation(first, unused)

    def _from_standard_deviation(self, deviation: Profile, unused: list[Column]) -> Chosen:
        """Return the standard uncertainty of a mean, s/√n (JCGM 100:2008, 4.2.3), as a guess."""
        counts = next((other for other in self._others if other.meaning == COUNT), None)
        if counts is None:
            question = _guessed(self._value, deviation)
            return Chosen([_role(deviation, "uncertainty"), *unused], question)
        column = self._computed([deviation], abs)
        cells: list[Cell] = []
        for s, count in zip(column.cells, counts.column.cells, strict=True):
            s_figure, n = figure_of(s), figure_of(count)
            if s_figure and n and n.value > 0:
                cells.append(as_figure(s_figure.value / n.value**0.5))
            else:
                cells.append("")
        what = (
            f"a standard deviation, and was divided by the square root of '{counts.column.header}'"
        )
        header = f"{deviation.column.header} / √{counts.column.header}"
        column = replace(column, cells=cells, header_cells=(header,))
        return Chosen(
            [column, _role(counts, DERIVED), *unused], _computed_question(deviation, what)
        )

    def _computed(self, terms: list[Profile], formula: Callable[..., float]) -> Column:
        """Return a column of standard uncertainties that a formula gives from other columns."""
        values = self._in_every_row(self._value).figures
        columns = [in_unit_of(self._in_every_row(term), self._value, values) for term in terms]
        factors = [float(term.column.k or 1) for term in terms]
        cells: list[Cell] = []
        for figures in zip(*columns, strict=True):
            numbers = [f.value / k for f, k in zip(figures, factors, strict=True) if f]
            cells.append(as_figure(formula(*numbers)) if numbers else "")
        header = " and ".join(term.column.header for term in terms)
        header += " in quadrature" if terms[1:] else ""
        column = replace(terms[0].column, cells=cells, header_cells=(header,), is_rewritten=True)
        return replace(column, name="u", unit=self._value.column.unit, k=None)

    def _in_every_row(self, profile: Profile) -> Profile:
        figures = [figure_of(cell, self._decimal_mark) for cell in profile.column.cells]
        return replace(profile, figures=figures)


def _role(profile: Profile, name: str) -> Column:
    return replace(profile.column, name=name)


def _is_part(spread: Profile) -> bool:
    """Return whether a header names one part of an uncertainty, such as its type A."""
    is_named_so = speaks_of(spread.label, "part") and not speaks_of(spread.label, "combined")
    return spread.meaning in PARTS or (is_named_so and spread.meaning in UNCERTAINTIES)


def _on_scale_of_values(spread: Profile, value: Profile, groups: list[list[int]]) -> Profile:
    """Return a "relative" uncertainty as an absolute one, if the values are relative too.

    A relative deviation in µΩ/Ω has a "relative uncertainty" in 10⁻⁶, which is not a fraction of
    the deviation. The scatter of the values must bear that out.
    """
    sizes = {units.size_of_ratio(p.unit) or units.size_of_quotient(p.unit) for p in (spread, value)}
    is_parts_per = (spread.unit or "").lower() in ("ppm", "ppb") and spread.unit != value.unit
    if spread.column.given or len(sizes) > 1 or None in sizes or is_parts_per:
        return spread
    column = replace(spread.column, unit=value.unit if spread.column.unit else None)
    absolute = replace(spread, column=column, meaning=spread.meaning.removesuffix("_rel"))
    as_absolute, as_stated = (scatter(value, way, groups) for way in (absolute, spread))
    is_borne_out = is_plausible(as_absolute, within=15) and not is_plausible(as_stated, within=15)
    return absolute if is_borne_out else spread


def _in_quadrature(terms: Sequence[Figures]) -> Figures:
    """Return each row's sum in quadrature, or None where it has fewer than two terms."""
    totals: Figures = []
    for figures in zip(*terms, strict=True):
        present = [figure for figure in figures if figure]
        step = max((figure.step for figure in present), default=0.0)
        total = Figure(math.hypot(*(figure.value for figure in present)), step)
        totals.append(total if len(present) > 1 else None)
    return totals


def _share_that_agree(first: Figures, second: Figures) -> float:
    """Return the share of the rows in which two columns are equal, but for their rounding."""
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a and b]
    if not pairs:
        return 0.0
    # A workbook drops trailing zeros, so a step is at most that of a figure with two digits.
    agree = [
        abs(a.value - b.value) <= min(a.step + b.step, 0.25 * a.value) + 1e-3 * a.value
        for a, b in pairs
    ]
    return sum(agree) / len(agree)


def _guessed(value: Profile, spread: Profile) -> Question:
    """Return the question about a column that was taken for u, although no header says so."""
    column = spread.column
    cause = (
        f"{value.column.title} was taken for the values and {column.title} for their standard "
        "uncertainties, although no header says so."
    )
    key = _shared_key(column)
    expanded = Answer(
        "they are expanded with k = 2", {"input_k": 2, "accept": [key_to_accept(key)]}
    )
    return Question(
        key, cause, column.header_place, [expanded], "that is right", is_likely_harmless=True
    )


def _shared_key(column: Column) -> str:
    """Return a name for a column that also names its like under the other measurands."""
    return column.header_cells[-1] if column.header_cells else column.key


def _computed_question(spread: Profile, what: str) -> Question:
    """Return the question about an uncertainty that keycomp has computed from a column."""
    column = spread.column
    key = _shared_key(column)
    as_it_stands = Answer("it is the standard uncertainty itself", {"columns": {"u": key}})
    cause = f"{column.title} was taken for {what}."
    return Question(
        key,
        cause,
        column.header_place,
        [as_it_stands],
        harmless="that gives the whole standard uncertainty",
        is_likely_harmless=True,
    )

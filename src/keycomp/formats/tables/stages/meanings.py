"""What a column may hold, from what its header says and what its cells allow.

A header is only evidence. A column headed K holds coverage factors if its numbers could be some,
and is otherwise free to hold the mass fractions of potassium.
"""

from __future__ import annotations

import re
import statistics
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.tables.cells import is_error, stands_for_no_figure
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.headers import Header, parse_header
from keycomp.formats.tables.layouts import EXPANDED, RESULTS, UNCERTAINTIES
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.model.columns import COLUMNS_BY_NAME, Content
from keycomp.quantities import units
from keycomp.quantities.nuclides import is_element
from keycomp.quantities.text import NO, TICKS, YES

# Meanings that no column of keycomp's own has.
STANDARD_DEVIATION = "standard deviation"
VARIANCE = "variance"
COUNT = "count"
INDEX = "index"  # Row numbers.
PLUS_MINUS = "±"  # A column that holds only this sign.

PARTS = ("u_a", "u_b", "u_sir", "u_sys")
SPREADS = (*UNCERTAINTIES, *PARTS, STANDARD_DEVIATION, VARIANCE)  # Each says how far values vary.

SAMPLE = 400  # So many rows show what kind of cells a column has.
# u, uc, U95, Urel, uA, ulab and the like, or u before a capital or a Greek symbol.
_SYMBOL_OF_UNCERTAINTY = re.compile(
    r"[uU](?i:c?(?:i|x|xi|r|rel|exp|e|p|a|b|lab|tot|std|[0-9]+)?)|u[A-ZΑ-ω]\w{0,2}"
)


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """A column, with its parsed header, its numbers and its likeliest meaning."""

    column: Column
    headers: tuple[Header, ...]  # One for each cell of its header.
    figures: list[Figure | None]  # Of its first rows.
    meaning: str = ""  # A role, one of the meanings above, or nothing.
    is_firm: bool = False  # The header is one of keycomp's own names, or the user has named it.

    @cached_property
    def label(self) -> str:
        """Its header without units and coverage factors."""
        return " ".join(header.label for header in self.headers if header.label)

    @cached_property
    def unit(self) -> str | None:
        """The unit of its header or, failing that, of its first figure."""
        first = next(filter(None, self.figures), None)
        return self.column.unit or (first.unit if first else None)

    @cached_property
    def numbers(self) -> list[float]:
        """The numbers in its first rows."""
        return [figure.value for figure in self.figures if figure]

    @cached_property
    def words(self) -> list[str]:
        """The texts in its first rows that are neither figures nor stand for a missing one."""
        cells = zip(self.column.texts, self.figures, strict=False)
        return [
            text
            for text, figure in cells
            if not (figure or is_error(text) or stands_for_no_figure(text))
        ]

    @property
    def holds_figures(self) -> bool:
        """Whether it has at least as many figures as words."""
        return bool(self.numbers) and len(self.numbers) >= len(self.words)

    @cached_property
    def has_own_uncertainties(self) -> bool:
        """Whether its cells are mostly written as '10.4 ± 0.2' or '10.4(2)'."""
        with_u = sum(figure.u is not None for figure in self.figures if figure)
        return 2 * with_u > len(self.numbers)

    @property
    def is_positive(self) -> bool:
        """Whether nearly all its numbers are above zero. A mistyped one is a fault of its row."""
        return sum(number <= 0 for number in self.numbers) <= len(self.numbers) / 4

    def having(self, meaning: str) -> Profile:
        """Return the profile with another meaning."""
        return replace(self, meaning=meaning)


def profiles_of(columns: Sequence[Column], decimal_mark: str) -> list[Profile]:
    """Return each column with its likeliest meaning, its unit and its k."""
    symbols = frozenset(
        word for column in columns for text in column.header_cells for word in _symbols_in(text)
    )
    profiles: list[Profile] = []
    for column in columns:
        headers = tuple(_parsed(text, symbols, column) for text in column.header_cells)
        unit = next((header.unit for header in reversed(headers) if header.unit), None)
        k = next((header.k for header in reversed(headers) if header.k), None)
        figures = [figure_of(cell, decimal_mark) for cell in column.cells[:SAMPLE]]
        profile = Profile(replace(column, unit=unit, k=k), headers, figures)
        follows_sign = bool(profiles) and profiles[-1].meaning == PLUS_MINUS
        profiles.append(_with_meaning(profile, symbols, follows_sign=follows_sign))
    return _without_lone_reference(profiles)


def _without_lone_reference(profiles: list[Profile]) -> list[Profile]:
    """Take its meaning from a column of reference values that have no uncertainties.

    Such a column more often repeats the pilot's own mean. `doubts` asks about it if it does not.
    """
    has_u = any(profile.meaning == "u_reference" for profile in profiles)

    def is_lone(profile: Profile) -> bool:
        is_complete = has_u or profile.has_own_uncertainties or profile.column.given
        return profile.meaning == "reference_value" and not is_complete

    return [replace(p, meaning="", is_firm=False) if is_lone(p) else p for p in profiles]


def is_symbol_of_uncertainty(word: str) -> bool:
    """Return whether a word is u or U, perhaps with an index."""
    return bool(_SYMBOL_OF_UNCERTAINTY.fullmatch(word))


def _symbols_in(header: str) -> list[str]:
    """Return the words of a header's name, one of which may be a quantity's symbol."""
    words = re.findall(r"[^\W_]+", parse_header(header).name)
    return [word for word in words if word != "u"]


def _parsed(text: str, symbols: frozenset[str], column: Column) -> Header:
    """Parse one cell of a header. Below or above another, it may be a unit alone."""
    header = parse_header(text, symbols)
    is_symbol = len(text) == 1 or is_element(text) or is_symbol_of_uncertainty(text)
    if len(column.header_cells) > 1 and not is_symbol:
        as_unit = parse_header(f"({text})")
        if as_unit.unit and not as_unit.label:
            return as_unit
    return header


def _with_meaning(profile: Profile, symbols: frozenset[str], *, follows_sign: bool) -> Profile:
    """Return the profile with the first meaning that its header suggests and its cells allow."""
    signs = [text[:1] == "±" or text[:3] == "+/-" for text in profile.column.texts[:SAMPLE] if text]
    if signs and all(signs) and not profile.numbers:
        return profile.having(PLUS_MINUS)
    for meaning, is_firm in _suggestions(profile, symbols):
        if _allows(profile, meaning, is_firm=is_firm):
            return replace(profile, meaning=meaning, is_firm=is_firm)
    if profile.holds_figures and (follows_sign or (signs and all(signs))):
        return profile.having(_kind_of_uncertainty(profile, symbols))
    return profile.having(INDEX) if _counts_rows(profile.numbers) else profile


def _suggestions(profile: Profile, symbols: frozenset[str]) -> Iterator[tuple[str, bool]]:
    """Yield the meanings that a header suggests, from its last cell up. Each says if it is firm."""
    labelled = [header for header in profile.headers if header.label]
    for header in reversed(labelled):
        name = _own_name(header, symbols)
        if name in UNCERTAINTIES:
            kind = _kind_of_uncertainty(profile, symbols)
            yield (kind if len(profile.headers) > 1 or header.k or header.has_level else name), True
        elif name:
            yield name, True
        for meaning in _meanings_of_words(header):
            yield (_kind_of_uncertainty(profile, symbols) if meaning == "u" else meaning), False
    # Only an uncertainty has a coverage factor, whatever its words are. A test has a level too.
    has_coverage = any(header.k or header.has_level for header in profile.headers[-1:])
    if has_coverage and not speaks_of(profile.label, "statistic"):
        yield _kind_of_uncertainty(profile, symbols), False


def _own_name(header: Header, symbols: frozenset[str]) -> str | None:
    """Return keycomp's name for a header, if it has one. 'uR' beside a column R is not u_rel."""
    is_of_symbol = header.argument in ("r", "R") or (header.label.endswith("R") and "R" in symbols)
    name = RESULTS.name_for(header.label)
    if is_of_symbol and name in ("u_rel", "U_rel"):
        return None
    return None if header.argument in ("A", "B") and header.argument in symbols else name


def _meanings_of_words(header: Header) -> Iterator[str]:
    """Yield the meanings that the words and symbols of one cell suggest, likeliest first."""
    label = unicodedata.normalize("NFKC", header.label)
    words = re.findall(r"[^\W_]+", label)
    if speaks_of(label, "degrees_of_freedom"):
        yield "dof"
    if speaks_of(label, "coverage") or {"k", "kp", "t", "k95", "t95"} & set(words):
        yield "k"
    if speaks_of(label, "variance") or re.match(r"[uUs](?:_?c|_?i)?\^?2\b", label):
        yield VARIANCE
    is_uncertainty = speaks_of(label, "uncertainty")
    if not is_uncertainty and (speaks_of(label, "deviation") or header.name in ("s", "σ")):
        yield "u" if header.k else STANDARD_DEVIATION
    # 1/u² and D/U are computed from an uncertainty, and are none themselves.
    before_slash = re.findall(r"[^\W_]+", label.partition("/")[0])
    has_symbol = any(map(is_symbol_of_uncertainty, before_slash))
    if is_uncertainty or has_symbol or label.startswith(("±", "+/-")) or speaks_of(label, "part"):
        yield "u"
    if speaks_of(label, "count"):
        yield COUNT
    yield from _meanings_of_texts(label)


def _meanings_of_texts(label: str) -> Iterator[str]:
    """Yield the meanings that a header suggests for a column of words."""
    if _asks_whether_it_counts(label):
        yield "in_reference"
    if label.casefold().startswith(("excl", "escl", "ausgeschl")):
        yield "excluded"
    for topic, meaning in (("comment", "comment"), ("date", "measured"), ("unit", "unit")):
        if speaks_of(label, topic):
            yield meaning


def _asks_whether_it_counts(label: str) -> bool:
    """Return whether a header says 'used in the KCRV', and nothing else.

    'Agrees with the KCRV' or 'Primary method used' must not decide who counts.
    """
    words = [
        word for word in words_of(label) if word not in YES | NO and not speaks_of(word, "filler")
    ]
    first_word = "".join(words_of(label)[:1])
    is_negated = speaks_of(label, "leaving_out") or speaks_of(first_word, "negation")
    has_no_other_word = all(speaks_of(w, "counting", "reference", "mean", "value") for w in words)
    return speaks_of(label, "counting", "reference") and has_no_other_word and not is_negated


def _kind_of_uncertainty(profile: Profile, symbols: frozenset[str]) -> str:
    """Return the role of a column of uncertainties: standard or expanded, absolute or relative."""
    label = unicodedata.normalize("NFKC", profile.label)
    own = [word for word in re.findall(r"[^\W_]+", label) if is_symbol_of_uncertainty(word)]
    if part := _type_a_or_b(label, symbols):
        return part
    k = profile.column.k
    has_level = any(header.has_level for header in profile.headers)
    # Beside a small u, a capital one is the symbol of uranium or of a voltage.
    has_capital = {symbol[0] for symbol in own} == {"U"} and RESULTS.name_for(label) != "u"
    if has_level or (k or 1) != 1 or (not k and (has_capital or speaks_of(label, "expanded"))):
        name = "U"
    elif k or own or speaks_of(label, "standard", "part"):
        name = "u"
    else:
        name = "uncertainty"
    is_relative = (
        speaks_of(label, "relative")
        or re.search(r"\b[uU](?:_?c)?[_, ]?r(?:el)?\b", label) is not None
        or re.search(r"\b[uU]\w*(?: ?\([^()]*\))? ?/ ?\w{1,3}$", label) is not None  # As u(x)/x.
    )
    if not is_relative:
        return name
    return EXPANDED["u_rel"] if name == "U" else f"{name}_rel"


def _type_a_or_b(label: str, symbols: frozenset[str]) -> str | None:
    """Return 'u_a' or 'u_b' for a header such as 'Type A' or 'uB', and otherwise None."""
    letters = re.findall(r"(?<![^\W_])u?([ABАВ])(?![A-Za-zА-я])", label)
    is_symbol = re.search(r"\bu_?[AB]\b", label) or (
        speaks_of(label, "uncertainty") and not {"A", "B"} <= symbols
    )
    if len(letters) != 1 or not (speaks_of(label, "part") or is_symbol):
        return None
    return "u_a" if letters[0] in "AА" else "u_b"


def _allows(profile: Profile, meaning: str, *, is_firm: bool) -> bool:
    """Return whether a column's cells could have this meaning.

    Under one of keycomp's own names they need only be of the right kind. A cell that then does not
    fit is a fault of its row.
    """
    is_empty = not profile.numbers and not profile.words
    if meaning in SPREADS:
        is_plausible = is_firm or (profile.is_positive and not profile.has_own_uncertainties)
        return (is_empty and is_firm) or (profile.holds_figures and is_plausible)
    if meaning in ("k", "dof", COUNT):
        return (is_empty and is_firm) or _are_small_numbers(profile, meaning, is_firm=is_firm)
    if meaning in ("in_reference", "excluded", "primary"):
        return _are_flags(profile, meaning, is_firm=is_firm)
    if not is_firm:
        return _are_such_texts(profile, meaning)
    if COLUMNS_BY_NAME[meaning].is_numeric:
        return is_empty or bool(profile.numbers)
    if COLUMNS_BY_NAME[meaning].content is Content.WHOLE:
        return not profile.words and all(0 < number < 1000 for number in profile.numbers)
    return True


def _are_small_numbers(profile: Profile, meaning: str, *, is_firm: bool) -> bool:
    """Return whether a column could hold coverage factors, degrees of freedom or counts."""
    if profile.unit or profile.has_own_uncertainties:
        return False
    if meaning == "k":
        is_named_k = is_firm and profile.label != "K"
        return bool(profile.numbers) and (is_named_k or are_coverage_factors(profile.numbers))
    if meaning == "dof":
        is_infinite = all(re.fullmatch(r"(?i)\+?inf\w*|∞", word) for word in profile.words)
        return is_firm or (is_infinite and all(number >= 1 for number in profile.numbers))
    counts = [number for number in profile.numbers if number >= 1 and number.is_integer()]
    return profile.holds_figures and len(counts) >= 0.8 * len(profile.numbers)


def are_coverage_factors(numbers: Sequence[float]) -> bool:
    """Return whether numbers could be k. At 95 % it is 1.96 or more, and seldom far above 2."""
    plausible = [k for k in numbers if k == 1 or 1.6 <= k <= 4.31]
    above_one = [k for k in plausible if k != 1]
    if len(plausible) < 0.8 * len(numbers) or not above_one:
        return False
    return 1.95 <= max(statistics.median(above_one), statistics.mode(above_one)) <= 3


def _are_flags(profile: Profile, meaning: str, *, is_firm: bool) -> bool:
    """Return whether a column holds yes and no, and would leave some result in."""
    texts = [text.casefold() for text in profile.column.texts if text and text not in "-–—"]
    yes = [text for text in texts if text in YES]
    no = [text for text in texts if text in NO]
    if is_firm:
        return 2 * (len(yes) + len(no)) >= len(texts)
    if len(yes) + len(no) < len(texts):
        return False
    if meaning == "excluded":
        return len(yes) < len(profile.column.texts)
    return bool(yes) and (bool(no) or yes[0] in TICKS or len(yes) >= len(profile.column.texts) / 2)


def _are_such_texts(profile: Profile, meaning: str) -> bool:
    """Return whether a column holds the comments, the dates or the units that its header names."""
    if meaning == "unit":
        return bool(profile.words) and all(map(units.looks_like_unit, profile.words))
    if meaning == "measured":
        return bool(profile.words) and all(re.search(r"[0-9]{2}", word) for word in profile.words)
    return not profile.holds_figures


def _counts_rows(numbers: Sequence[float]) -> bool:
    """Return whether numbers count 1, 2, 3 and so on. They may skip a few, or start again."""
    steps = [after - before for before, after in pairwise(numbers)]
    starts_at_one = bool(numbers) and numbers[0] in (0, 1)
    return starts_at_one and len(steps) > 1 and steps.count(1) > len(steps) / 2

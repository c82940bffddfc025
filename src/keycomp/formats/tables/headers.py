"""The grammar of a header: a name, and perhaps a symbol, a unit, a scale and a coverage factor.

    Pb (mg/kg)                 the name Pb, in mg/kg
    u(R) / µΩ                  the name u, of the symbol R, in µΩ
    Uncertainty (k = 2, %)     the name Uncertainty, in %, with k = 2
    u × 10⁴                    the name u, in units of 1e-4
    T1/2                       a name alone, since 2 is no unit

Each step takes one part off the text, and what remains is the name. Brackets are respected, so a
slash inside them never separates a name from its unit.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from keycomp.formats.tables.words import speaks_of
from keycomp.quantities import units
from keycomp.quantities.notation import plain_signs

LONGEST_HEADER = 200  # Characters that are parsed.

_TO_PLAIN_PUNCTUATION = str.maketrans("（）［］【】，；／＝％：", "()[][],;/=%:")
# These patterns are compiled at their first use, since keycomp's own headers need none of them.
_COVERAGE_FACTOR = r"""(?x)
    (?i: (?<![^\W\d_]) (?: coverage\ factor(?:\ k)?\s*(?:[=:]|of)? | [kк]\s*[=:≈] ) \s* )
        ([0-9]+(?:[.,][0-9]+)?)                                   # k = 2
    | (?<=[\s_(\[]) k\ ?([123]) (?![^\W_]|[.,])                     # U_k2
    | ^([23])\ ?[·*×]?\ ?(?=u(?:_?c)?\b)                          # 2u
    | (?<![^\s_(\[,;±]) (?<!/\ ) (?:±\ ?)? ([123]|1[.,]96) [ -]?  # 2σ, but not the unit in '/ 2 s'
        (?: σ | s | (?i: sigma | s\.?[de]\.?m? ) ) (?![\w/])"""
_LEVEL = r"""(?ix)
    (?: \b(?:at|bei|à|CI|p\ ?=)\ ? )? (?<![0-9.,]) (?P<level>68|9[059]) (?:[.,][0-9]+)? \ ?%
    (?: \ ?(?: c\.?[il]\b\.? | (?:level\ of\ )?(?:confidence|coverage)(?:\ level|\ interval)? ) )?
    | \b[pр]\ ?=\ ?0[.,](?P<probability>9[059])[0-9]*"""
# As in the two cells 'Coverage factor' and '2'.
_FACTOR_AFTER_WORDS = r"(?<![\w.,])([1-4](?:[.,][0-9]+)?)(?![\w%]|[.,][0-9]| ?%)"
_POWER = r"10\ ?(?:\^|\*\*)?[-−⁻]?[0-9⁰¹²³⁴-⁹]{1,2}|100|1[eE][-+]?[0-9]{1,2}"
_MULTIPLIER = rf"""(?x)
    (?<![^\W\d]) [x×*·]\ ? (?P<after>{_POWER}) (?! [0-9.,⁰¹²³⁴-⁹] | \ ?[^\W\d] )  # u × 10⁴
    | ^ (?P<before>{_POWER}) \ ?[x×*·]\ ?                                        # 10⁴ × u"""
_PER_CENT_AT_END = r"(?i)[ _.]+(?:in[ _])?(?:pct|perc|per[ _]?cent)$"
_RELATIVE = r"(?i)\b(?:rel(?:ative?)?|отн)\b\.?"
_LAST_WORD = r"[\s_][^\s_\0]{2,}(?:(?<=/\()\0+\))?$|\s?[%‰]$"
_NUMBER_AT_END = r"(?<![\w^-])[-+−]?[0-9]+(?:[.,][0-9]+)?$"
_WORDS_LIKE_UNITS = ("a", "1", "t", "as", "us", "d")
_OPENING, _CLOSING = "([", ")]"
# Outside brackets these are the symbols of a type A uncertainty or a difference, and not units.
_SYMBOL_LIKE_UNIT = r"u[ACHST]|d[A-Zm]|[^\W\d]{4,}"
# In 'Volume V/mL' the letter is a symbol. Only in these quotients is it part of the unit.
_QUOTIENT_OF_ONE_LETTER = r"""(?x) g/.*(?:[lL]|kg|mol|m\^?[3³]) | [Lmg]/(?:s|min|h).*
    | A/W | V/(?:V|Pa|W|\(m/s.*) | [WJ]/\(.*K.*"""


class Header(NamedTuple):
    """A header, taken apart."""

    name: str = ""
    argument: str = ""  # What stands in brackets after the name, such as the R of u(R).
    unit: str | None = None  # With its scale, as in '1e-3 mg'.
    k: Decimal | None = None
    has_level: bool = False  # It states a level such as 95 %, which does not fix k.

    @property
    def label(self) -> str:
        """The name with its argument."""
        return f"{self.name} ({self.argument})".strip() if self.argument else self.name


class Coverage(NamedTuple):
    """What a text says of coverage, and the text without it."""

    rest: str
    factors: tuple[Decimal, ...]
    has_level: bool


@lru_cache(maxsize=4096)
def parse_header(text: str, symbols: Collection[str] = frozenset()) -> Header:
    """Take a header apart.

    `symbols` are those of the other headers. Beside a column m, 'u(m)' is the uncertainty of m,
    and otherwise it is one in metres.
    """
    text = " ".join(text[:LONGEST_HEADER].translate(_TO_PLAIN_PUNCTUATION).split())
    name, slash, unit = text.partition(" / ")
    is_plain_name = name.isidentifier() and name.isascii() and not re.search(r"_k[123]", name)
    if is_plain_name and (not slash or _is_plain_unit(unit)):  # As keycomp writes it.
        return Header(name, unit=units.standard_spelling(unit) or None)
    coverage = take_coverage(text)
    text = coverage.rest if len(coverage.factors) <= 1 else text
    text, scale = _take_multiplier(re.sub(_PER_CENT_AT_END, " %", text))
    text, unit = _take_unit(text, symbols)
    if unit not in ("rel", "relative") and re.search(_RELATIVE, unit):  # As in 'u / % rel.'.
        text += " rel"
        unit = re.sub(_RELATIVE, "", unit).strip(" ,()")
    name, argument = _take_argument(_tidied(text))
    k = coverage.factors[0] if len(coverage.factors) == 1 else None
    return Header(name, argument, f"{scale} {unit}".strip() or None, k, coverage.has_level)


def _is_plain_unit(unit: str) -> bool:
    return units.looks_like_unit(units.standard_spelling(unit)) and unit[0] not in "2×x"


def take_coverage(text: str) -> Coverage:
    """Find the coverage factors and the level of confidence in a header or a sentence."""
    if not any(character.isdigit() for character in text):
        return Coverage(text, (), has_level=False)
    stated = ("".join(groups) for groups in re.findall(_COVERAGE_FACTOR, text))
    factors = tuple(dict.fromkeys(Decimal(k.replace(",", ".")) for k in stated))
    level = re.search(_LEVEL, text)
    if not (factors or level):
        return Coverage(text, (), has_level=False)
    rest = _tidied(re.sub(_LEVEL, "", re.sub(_COVERAGE_FACTOR, "", text)))
    is_standard = bool(level and level["level"] == "68")
    if is_standard and not factors:
        factors = (Decimal(1),)
    return Coverage(rest, factors, has_level=bool(level) and not is_standard)


def factors_in(text: str) -> tuple[Decimal, ...]:
    """Return the coverage factors that a sentence states."""
    if factors := take_coverage(text).factors:
        return factors
    if speaks_of(text, "coverage") or re.match(r"k:? [0-9]", text):
        numbers = re.findall(_FACTOR_AFTER_WORDS, text.lstrip("0123456789.) "))
        return tuple(Decimal(number.replace(",", ".")) for number in numbers[:1])
    return ()


def units_in(text: str) -> list[str]:
    """Return the units that a sentence names, as in 'All values in mg' or 'Deviation / µm'."""
    found = re.findall(
        r"(?:\b(?:in|en|em|w|в|[Uu]nits?:?) |[(\[,:] ?|/ )([^\s,;:()\[\]（）]+)", text
    )
    spelt = (units.standard_spelling(unit.rstrip(".")) for unit in found)
    return [unit for unit in spelt if units.looks_like_unit(unit) and unit not in _WORDS_LIKE_UNITS]


def _tidied(text: str) -> str:
    """Return a text without the punctuation and the empty brackets that a removed part leaves."""
    text = re.sub(r"(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])|[,;](?=\s*[,;])", "", text)
    return " ".join(re.sub(r"\(\)|\[-?\]", " ", text).split()).strip(" ,;:_")


def _take_multiplier(text: str) -> tuple[str, str]:
    """Return the text without a power of ten, and the scale of the figures, such as '1e-4'."""
    match = re.search(_MULTIPLIER, text)
    scale = match and _scale_of(match["after"] or match["before"])
    if not (match and scale):
        return text, ""
    return _tidied(text[: match.start()] + text[match.end() :]).rstrip("/ "), scale


def _scale_of(multiplier: str) -> str:
    """Return the scale of figures that are headed with this multiplier, or nothing if it is none.

    'u × 10⁴' heads figures that have been multiplied, and 'u × 10⁻⁴' ones that are to be. Both
    are in units of 1e-4.
    """
    size = Decimal(100) if multiplier == "100" else units.size_of_ratio(multiplier)
    return f"1e{-abs(size.adjusted())}" if size else ""


def _take_unit(text: str, symbols: Collection[str]) -> tuple[str, str]:
    """Return the text without its unit, and the unit, which is empty if it has none."""
    for rest, written, is_sure in _ways_to_a_unit(text):
        unit = units.standard_spelling(written)
        unit = unit.rstrip(".") if unit.rstrip(".") == "rel" else unit
        is_symbol = unit in symbols and len(unit) <= 2 and _is_of_a_symbol(rest, text)
        bare = re.sub(_RELATIVE, "", unit).strip(" ,()") or unit
        if unit and not is_symbol and (is_sure or units.looks_like_unit(bare)):
            return rest.strip(), unit
    return text, ""


def _is_of_a_symbol(rest: str, text: str) -> bool:
    """Return whether the part that was taken off stands where a symbol does: u(m), or u(m)/m."""
    if " / " in text or "[" in text:
        return False
    return bool(re.search(r"(?<![^\W\d])[uU](?:_?[a-z]{1,3})?(?:\(\w+\))?\s*(?:$|\()", rest))


def _ways_to_a_unit(text: str) -> Iterator[tuple[str, str, bool]]:
    """Yield each part that may be the unit, likeliest first, with the rest of the text.

    The third item says whether its place alone makes it a unit, as square brackets do.
    """
    outside = _outside_brackets(text)
    for slash in re.finditer(r"(?:^| )/ ?|/ ", outside):
        unit = text[slash.end() :]
        # After a slash may also follow a translation, or the divisor of a ratio.
        is_label = unit.islower() and " " not in unit and unit not in ("x", "xi")
        yield text[: slash.start()], unit, is_label or unit.startswith("(")
    for bracket in reversed(list(re.finditer(r"[(\[]\0*[)\]]", outside))):
        if not text[: bracket.start()].endswith("/"):  # It is only the divisor in 'pC/(m/s²)'.
            yield from _units_in_bracket(text, *bracket.span())
    for gap in re.finditer(r",(?![0-9])\s*|\s(?:in|en|em|w|v|в)\s", outside):
        yield text[: gap.start()], text[gap.end() :], False
    if last := re.search(_LAST_WORD, outside):
        rest, unit = text[: last.start()], text[last.start() :].strip(" _")
        if re.search(_NUMBER_AT_END, rest):  # In 'Volume at 20 °C' the unit is that of the number.
            return
        if not _starts_with_name(unit) and not re.fullmatch(_SYMBOL_LIKE_UNIT, unit):
            yield rest, unit, False
    for slash in re.finditer("/", outside):
        if text[slash.end() :] != "1":
            yield text[: slash.start()], text[slash.end() :], False


def _starts_with_name(word: str) -> bool:
    """Return whether the part before a slash is a symbol or a word: 'V/mL' or 'intensity/cd'.

    A plural, as in 'pulses/L', is what is counted, and so is a part of the unit.
    """
    first, slash, _ = word.partition("/")
    if not slash or not first.isalpha():
        return False
    if len(first) == 1:
        return not re.fullmatch(_QUOTIENT_OF_ONE_LETTER, word)
    is_plural = first.endswith("s") and not first.endswith(("ss", "us"))
    return not is_plural and not units.looks_like_unit(first)


def _units_in_bracket(text: str, start: int, end: int) -> Iterator[tuple[str, str, bool]]:
    """Yield each item in a bracket as a possible unit, with the text that remains without it."""
    is_square = text[start] == "["
    items = [item.strip() for item in re.split(r"[;,](?![0-9])", text[start + 1 : end - 1])]
    # A unit such as % says more than the word 'relative' beside it.
    for item in sorted(items, key=lambda item: bool(re.fullmatch(_RELATIVE, item))):
        others = ", ".join(other for other in items if other != item)
        rest = _tidied(f"{text[:start]}({others}){text[end:]}")
        is_footnote = item in ("a", "1") and not is_square
        if item != "-" and not is_footnote:
            is_label = is_square and len(items) == 1 and item.isalpha() and item.islower()
            yield rest, re.sub(r"^(?:in|en|em) ", "", item), is_label


def _outside_brackets(text: str) -> str:
    """Return the text with a null character in place of each one that is inside brackets."""
    characters = []
    depth = 0
    for character in text:
        if character in _CLOSING:
            depth = max(0, depth - 1)
        characters.append("\0" if depth else character)
        if character in _OPENING:
            depth += 1
    return "".join(characters)


def _take_argument(text: str) -> tuple[str, str]:
    """Split 'u(R)' into 'u' and 'R'. A text that does not end in a bracket has no argument."""
    match = re.search(r"\(\0*\)$", _outside_brackets(text))
    if not match or not match.start():
        return text, ""
    return text[: match.start()].strip(), text[match.start() + 1 : -1].strip()


@lru_cache(maxsize=4096)
def spelling_key(label: str) -> str:
    """Return a label without its case, accents and punctuation. Only U is kept apart from u."""
    if not label.isascii():
        label = unicodedata.normalize("NFKD", plain_signs(label))
        label = "".join(character for character in label if not unicodedata.combining(character))
    bare = re.sub(r"[\s_\-.:()*#]", "", label)
    is_expanded = bare[:1] == "U" and (
        bare[1:].lower() in ("", "i", "x", "xi", "rel", "r")
        or bare[1:] in ("c", "ci", "cx", "value")
    )
    return "U" + bare[1:].casefold() if is_expanded else bare.casefold()

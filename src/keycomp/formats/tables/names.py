"""What a name alone suggests that it names: a laboratory, a measurand or a summary."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from keycomp.formats.sheets.figures import is_figure_text
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.quantities.nuclides import is_element

_NAMES_SAMPLED = 50
# Before another word, 'En' and 'di' are prepositions.
_SYMBOL_OF_EQUIVALENCE = r"""(?x) (?<![^\W_]) (?:
      (?: E_?[nN] | [dD]i ) \b (?! \ (?![ie]n\b) [^\W\d]{2} )
    | D(?:_i|_?i?j)? \b (?![,.]\w)
    | d(?:_i|_?ij) \b )"""
_SUMMARIES = ("mean", "statistic", "deviation", "nominal")


def is_institute(name: str) -> bool:
    """Return whether a name starts with the acronym of an institute, or is one like 'Lab 3'."""
    words = words_of(re.sub(r"(?<=[^\W\d])(?=[0-9])", " ", name))
    if not words:
        return False
    is_numbered_lab = len(words) == 2 and len(words[1]) <= 2 and speaks_of(words[0], "laboratory")
    return is_numbered_lab or speaks_of(words[0], "institutes")


def is_acronym(name: str) -> bool:
    """Return whether a name is written as institutes' acronyms are, and is not a formula."""
    first_word = re.split(r"[\s(/-]", name)[0]
    capitals = sum(letter.isupper() for letter in first_word)
    return capitals >= 2 and not first_word[0].isdigit() and not is_evident_measurand(first_word)


def is_named_like(name: str, others: Iterable[str]) -> bool:
    """Return whether a name is the pilot's, or has the shape of another's, as L6 has that of L1."""

    def shape(text: str) -> list[str]:
        """Return the runs of capitals, small letters, digits and signs."""
        return [kind for kind, _ in groupby(map(unicodedata.category, text))]

    return speaks_of(name, "pilot") or shape(name) in map(shape, others)


def is_evident_measurand(name: str) -> bool:
    """Return whether a name is an element, a nuclide, a formula or a nominal value like '10 mm'."""
    symbol = re.fullmatch(r"(?P<element>[A-Z][a-z]?)(?:-[0-9]{1,3}m?)?", name)
    if symbol:
        return is_element(symbol["element"])
    is_formula = bool(re.fullmatch(r"(?:[A-Z][a-z]?[2-9₂-₉]?){2,}", name)) and not name.isalpha()
    if is_formula:
        return all(map(is_element, re.findall("[A-Z][a-z]?", name)))
    return is_figure_text(name)


def likeness_to_laboratories(names: Iterable[str], header: str = "") -> float:
    """Score how much these names, under this header, look like laboratories. Above 1 they do."""
    sample = list(dict.fromkeys(filter(None, names)))[:_NAMES_SAMPLED]
    score = 0.0
    for name in sample:
        if is_institute(name):
            score += 4
        elif is_acronym(name):
            score += 1
        elif len(name) > 1 and is_evident_measurand(name):  # B or C may be a laboratory's code.
            score -= 1.5
    score /= max(1, len(sample))
    if speaks_of(header, "laboratory") and not speaks_of(header, "measurand"):
        return score + 3
    return score - 2 if speaks_of(header, "measurand", "description", "comment") else score


def speaks_of_equivalence(label: str) -> bool:
    """Return whether a header speaks of a degree of equivalence or of En, in words or symbols."""
    return bool(re.search(_SYMBOL_OF_EQUIVALENCE, label)) or speaks_of(label, "equivalence")


def is_named_as_summary(name: str) -> bool:
    """Return whether a name speaks of a mean, a reference value or another statistic."""
    is_code = len(name) == 1 or (name.isascii() and name.isalnum() and name[-1].isdigit())
    if (is_code and name.lower() != "chi2") or not speaks_of(name, *_SUMMARIES):
        return False
    has_two_words = len(words_of(name)) == 2
    is_reference_lab = (
        has_two_words and speaks_of(name, "reference") and speaks_of(name, "laboratory")
    )
    return not is_institute(name) and not is_reference_lab


def aside_in(name: str) -> str:
    """Return what a name has in brackets or after a comma: 'pilot' for 'PTB (pilot)'."""
    _, *rest = re.split(r"[(\[（,;]", name, maxsplit=1)
    return rest[0].strip(" )]）") if rest else ""

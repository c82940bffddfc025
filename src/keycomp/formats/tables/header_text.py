"""What the text of a header says besides a name: a unit, a coverage factor, a level."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from keycomp.quantities.units import size_of_ratio, standard_spelling

LONGEST = 120

_FACTOR = r"([0-9]+(?:[.,][0-9]+)?)"
_K = re.compile(rf"[\s,;(\[]*(?<![a-z])k\s*=\s*{_FACTOR}\s*", re.IGNORECASE)
_LEVEL = re.compile(r"\s*[(\[](?:9[59](?:[.,][0-9]+)?\s*%|([123])\s*(?:σ|sigma))[)\]]")
_ANY_K = re.compile(
    rf"(?i:(?<![a-z])(?:coverage factor(?: k)?\s*[=:]?|k\s*[=:≈])\s*){_FACTOR}"
    r"|(?<=[\s_(\[])k ?([123])(?![\w.,])"
    r"|^([23]) ?[·*×]?(?=uc?\b)"
    # Not the seconds of 'u / 1e-3 s' or 'u / 2 s'.
    r"|(?<![^\s_(\[,;±])(?<!/ )(?:± ?)?"
    r"([123]|1[.,]96)[ -]?(?:σ|s|(?i:sigma|s\.?[de]\.?m?))(?![\w/])"
)
_ANY_LEVEL = re.compile(
    r"(?:\b(?:at|bei|à|CI|p ?=) ?)?(?<![0-9.,])(68|9[059])(?:[.,][0-9]+)? ?%"
    r"(?: ?(?:c\.?[il]\b\.?|(?:level of )?(?:confidence|coverage)(?: level| interval)?))?",
    re.IGNORECASE,
)
_WITH_UNIT = [
    re.compile(pattern)
    for pattern in (
        r"(.+?)\s+/\s*(.+)",
        r"(.+?)\s*/\s*(.+)",
        r"(.+?)\s*\[(.*)\]",
        r"(.+?)\s*\((.*)\)",
        r"(.+)\s*\((.*)\)",
        r"(.+?)(?:\s+in\s+|,\s*)(.+)",
        r"(.+?)\s*([%‰]|[×x]\s?10.*)",
        r"(.+?)[\s_]+([kMGK]?B[qQ](?:/g)?)",
    )
]


class Coverage(NamedTuple):
    rest: str  # The text without it.
    k: Decimal | None
    expanded: bool  # A level of confidence is stated, which alone does not fix k.


def plain_coverage(header: str) -> Coverage:
    """The forms that leave no doubt: 'k=2', '(2σ)' and '(95 %)'."""
    text, k = header, None
    if stated := _K.search(header):
        k = Decimal(stated[1].replace(",", "."))
        rest = header[stated.end() :]
        rest = re.sub(r"^[,;]\s*([^)\]]+)", r") (\1", rest)  # 'U (k=2, %)'
        opened = re.search(r"[(\[]", stated[0])
        text = header[: stated.start()] + (re.sub(r"^[)\]]", "", rest) if opened else rest)
    if level := _LEVEL.search(text):
        text = text[: level.start()] + text[level.end() :]
        k = k or (Decimal(level[1]) if level[1] else None)
    return Coverage(text, k, bool(level and not level[1]))


def coverage(header: str) -> Coverage:
    """Those too, and '2s', '±2 SD', 'at 95 % confidence' and the like, anywhere in the text."""
    factors = {Decimal("".join(g).replace(",", ".")) for g in _ANY_K.findall(header)}
    level = _ANY_LEVEL.search(header)
    if len(factors) > 1 or not (factors or level):
        return Coverage(header, None, False)
    text = _ANY_LEVEL.sub("", _ANY_K.sub("", header))
    text = re.sub(r"(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", text)
    text = " ".join(re.sub(r"\(\)|\[\]", " ", text).split()).strip(" ,;_")
    standard = bool(level and level[1] == "68")
    k = factors.pop() if factors else Decimal(1) if standard else None
    return Coverage(text, k, bool(level) and not standard)


def splits(text: str) -> list[tuple[str, str]]:
    """Each way to take the text as a label and a unit."""
    return [(m[1], m[2]) for pattern in _WITH_UNIT if (m := pattern.fullmatch(text.strip()))]


def labels(text: str) -> list[tuple[str, str]]:
    """'u(x)' is a name, but 'u(m)' and 'u(%)' have units; a slash nearly always brings one."""
    whole = "/" not in text or text.strip().casefold() in ("a/m", "(a/m)", "+/-")
    return [(text, "")] * whole + [(a, b) for a, b in splits(text) if b or whole]


def is_called(header: str, name: str) -> bool:
    """Whether `name` is the header, but for case, punctuation, unit and k."""
    text = coverage(header[:LONGEST]).rest
    forms = [header, text, *(label for label, _ in splits(text))]
    return bool(key(name)) and name[0] != "#" and key(name) in map(key, forms)


def key(label: str) -> str:
    """Case and punctuation do not matter, except that U is not u."""
    bare = re.sub(r"[\s_\-.:()*#]", "", unicodedata.normalize("NFKC", label))
    bare = "".join(c for c in unicodedata.normalize("NFD", bare) if not unicodedata.combining(c))
    capital = re.fullmatch(r"U(?:(?i:|i|x|xi|rel|r)|c|ci|cx|value)", bare)
    return "U" + bare[1:].casefold() if capital else bare.casefold()


def unit_of(text: str) -> str | None:
    unit = standard_spelling(text)
    # 'u × 10^4' heads figures that have been multiplied, so their unit is 1e-4.
    if match := re.fullmatch(r"[×x]\s?(10\^?[0-9⁰¹²³⁴-⁹]|100)", unit):
        size = Decimal(100) if match[1] == "100" else size_of_ratio(match[1])
        return f"1e-{size.adjusted()}" if size else unit
    return unit or None

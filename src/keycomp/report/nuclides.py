"""Finding the nuclides in the pilot's own text, without mistaking codes or quantities for them."""

import re
from collections.abc import Container, Iterator

from keycomp.documents.blocks import Nuclide, Text
from keycomp.errors import InputError
from keycomp.quantities.nuclides import parse_nuclide

_WORD = re.compile(r"\S+")
_LIKE_A_NUCLIDE = re.compile(
    r"""
    (?<![\w‐‑-]) (?<!\d[.,])                                    # Not within a word or a number.
    (?: (?P<leading_symbol>[A-Z][a-z]?) [‐‑-] [1-9]\d{0,2} m?   # Co-60, Tc-99m
      | [1-9]\d{0,2} m? (?P<trailing_symbol>[A-Z][a-z]?) m?     # 60Co, 99mTc, 166Hom
    )
    (?!\w|[‐‑.-][\dA-Z])                                        # Not the start of a longer code.
    """,
    re.VERBOSE,
)
# What marks a word as a code such as BIPM.RI(II)-K1.Co-60, a file's name, an address or a DOI.
_SIGN_OF_A_CODE = re.compile(r"[\w)]\.[A-Za-z]|://|[@_\\]|10\.\d{4}")
# P-30 may be a sample and 50V a voltage, so such symbols count only in a nuclide that is in use.
_NUCLIDES_IN_USE = re.compile(
    r"H-3|C-1[14]|N-13|O-15|F-18|P-3[23]|S-35|K-4[02]|V-4[89]|Y-(8[6-8]|9[01])m?"
    r"|I-(12[3-69]|13[1-5])|W-18[1578]|U-23[2-8]|Pa-23[134]m?"
)
_ELEMENTS_THAT_ARE_UNITS = ("H", "C", "N", "F", "S", "K", "V", "W", "Pa")


def with_nuclides(
    text: str,
    proper_names: Container[str | None],
    *,
    reports_activity: bool,
    is_cited: bool = False,
) -> Text:
    """Return the text with each nuclide as a `Nuclide` span.

    `proper_names` are those of laboratories and the like, which are never nuclides. 40K is a
    nuclide if the comparison is of activity (`reports_activity`), and a temperature elsewhere.
    In a reference (`is_cited`) Co-60 stays so, since a title or a number is found by its spelling.
    """
    parts: list[Text] = []
    position = 0
    for match in _matches_outside_codes(text):
        if match[0] in proper_names or (is_cited and match["leading_symbol"]):
            continue
        if nuclide := _nuclide_of(match, reports_activity=reports_activity):
            parts += [text[position : match.start()], Nuclide(nuclide)]
            position = match.end()
    return [*parts, text[position:]] if parts else text


def _matches_outside_codes(text: str) -> Iterator[re.Match[str]]:
    """Yield whatever looks like a nuclide, in the words that are not codes.

    The Co-60 of 'BIPM.RI(II)-K1.Co-60', or of a file's name, must stay as it is written.
    """
    for word in _WORD.finditer(text):
        if not _SIGN_OF_A_CODE.search(word[0]):
            yield from _LIKE_A_NUCLIDE.finditer(text, word.start(), word.end())


def _nuclide_of(match: re.Match[str], *, reports_activity: bool) -> str | None:
    """Return the standard name of the matched nuclide, or None if it may be something else."""
    try:
        nuclide = parse_nuclide(match[0])
    except InputError:
        return None
    element = nuclide.partition("-")[0]
    written_symbol = match["leading_symbol"] or match["trailing_symbol"]
    # The m of a metastable state may follow the symbol, as in 166Hom.
    if written_symbol not in (element, f"{element}m"):
        return None  # The parser ignores case, and has read another element than is written.
    # P-30 may be a sample and 50V a voltage, so these count only as well-known nuclides.
    is_ambiguous = len(element) == 1 or element in _ELEMENTS_THAT_ARE_UNITS
    if is_ambiguous and not _NUCLIDES_IN_USE.fullmatch(nuclide):
        return None
    may_be_a_quantity = match["trailing_symbol"] in _ELEMENTS_THAT_ARE_UNITS  # Such as 40K.
    if may_be_a_quantity and not reports_activity:
        return None
    return nuclide

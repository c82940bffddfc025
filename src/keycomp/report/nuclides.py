"""Nuclides in the pilot's own words, told from codes and from numbers with a unit."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress

from keycomp.documents.blocks import Nuclide, Text
from keycomp.errors import InputError
from keycomp.quantities.nuclides import parse_nuclide

_NAME = re.compile(
    r"(?<![\w‐‑-])(?<!\d[.,])"
    r"(?:(?P<first>[A-Z][a-z]?)[‐‑-][1-9]\d{0,2}m?|[1-9]\d{0,2}m?(?P<last>[A-Z][a-z]?)m?)"
    r"(?!\w|[‐‑.-][\dA-Z])"
)
# BIPM.RI(II)-K1.Co-60, a file's name, an address or a DOI.
_CODE = re.compile(r"[\w)]\.[A-Za-z]|://|[@_\\]|10\.\d{4}")
# P-30 may be a sample and 50V a voltage, so a lone letter counts only in a nuclide that is in use.
_IN_USE = re.compile(
    r"H-3|C-1[14]|N-13|O-15|F-18|P-3[23]|S-35|K-4[02]|V-4[89]|Y-(8[6-8]|9[01])m?"
    r"|I-(12[3-69]|13[1-5])|W-18[1578]|U-23[2-8]|Pa-23[134]m?"
)
_UNITS = ("H", "C", "N", "F", "S", "K", "V", "W", "Pa")


def _nuclide(match: re.Match[str], of_activity: bool) -> str | None:
    element = match["first"] or match["last"]
    with suppress(InputError):
        name = parse_nuclide(match[0])
        symbol = name.partition("-")[0]
        doubtful = len(symbol) == 1 or symbol in _UNITS
        if element not in (symbol, symbol + "m") or (doubtful and not _IN_USE.fullmatch(name)):
            return None
        return name if of_activity or match["last"] not in _UNITS else None
    return None


def with_nuclides(text: str, names: Container[str | None], *, of_activity: bool) -> Text:
    """`names` are those of laboratories and the like. 40K is a nuclide only `of_activity`."""

    def parts() -> Iterator[Text]:
        done = 0
        for word in (w for w in re.finditer(r"\S+", text) if not _CODE.search(w[0])):
            for match in _NAME.finditer(text, word.start(), word.end()):
                if match[0] not in names and (name := _nuclide(match, of_activity)):
                    yield from (text[done : match.start()], Nuclide(name))
                    done = match.end()
        yield text[done:]

    found = list(parts())
    return found if len(found) > 1 else text

"""The codes that stand for laboratories in an anonymous draft."""

import re
from itertools import count, islice
from typing import NamedTuple

from keycomp.model.comparison import Comparison

_LETTERS = "PQXYZW"  # That a code may start with, in order of preference.
_FEWEST_DIGITS = 2


class FreeCodes(NamedTuple):
    """The laboratories without a code, and as many codes that nobody has or had."""

    labs: list[str]
    codes: list[str]


def kept_codes(comparison: Comparison) -> dict[str, str]:
    """Return the codes that the record keeps, by laboratory, for those with a submission."""
    labs = comparison.labs
    return {lab: code for lab in comparison.entrants if lab in labs and (code := labs[lab].code)}


def free_codes(comparison: Comparison) -> FreeCodes:
    """Return the laboratories that still need a code, and the codes to share out among them.

    The codes are like P01 and P02. They avoid the codes that the record keeps, and real acronyms.
    """
    entrants = comparison.entrants
    kept = kept_codes(comparison)
    labs = [lab for lab in entrants if lab not in kept]
    taken = {lab.code for lab in comparison.labs.values()} | set(entrants)
    letter = _first_letter(entrants)
    digits = max(_FEWEST_DIGITS, len(str(len(entrants))))
    all_codes = (f"{letter}{number:0{digits}d}" for number in count(1))
    unused = (code for code in all_codes if code not in taken)
    return FreeCodes(labs, list(islice(unused, len(labs))))


def _first_letter(entrants: list[str]) -> str:
    """Return the letter that starts every code, so that no code looks like a real acronym.

    P is passed over if a laboratory is really called P7, for example. If every letter is in such
    use, the last one has to serve.
    """
    for letter in _LETTERS:
        if not any(re.fullmatch(rf"{letter}[0-9]+", lab) for lab in entrants):
            return letter
    return _LETTERS[-1]

"""The codes that stand for laboratories in an anonymous draft."""

import re
from itertools import count, islice

from keycomp.model.comparison import Comparison


def kept_codes(comparison: Comparison) -> dict[str, str]:
    labs = comparison.labs
    return {lab: code for lab in comparison.entrants if lab in labs and (code := labs[lab].code)}


def free_codes(comparison: Comparison) -> tuple[list[str], list[str]]:
    """The laboratories without a code, and as many codes that nobody has or had."""
    entrants, kept = comparison.entrants, kept_codes(comparison)
    taken = {lab.code for lab in comparison.labs.values()} | set(entrants)
    letter = next(
        c
        for c in "PQXYZW"
        if c == "W" or not any(re.fullmatch(rf"{c}[0-9]+", lab) for lab in entrants)
    )
    codes = (f"{letter}{i:0{max(2, len(str(len(entrants))))}d}" for i in count(1))
    labs = [lab for lab in entrants if lab not in kept]
    return labs, list(islice((code for code in codes if code not in taken), len(labs)))

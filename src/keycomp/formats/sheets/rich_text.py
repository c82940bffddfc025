"""Text in several fonts: which superscripts belong to it, and which are footnote marks."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
# The text before a superscript, the superscript, and the text after it, joined by ^.
_POWER_OF_TEN = re.compile(
    r"(?:[×xX*·⋅/(\[]\s*|[^\W\d]\s+)10\^[-+−–]?[0-9]+\^|(?<![0-9.,])10\^[-+−–][0-9]+\^"
    r"|^10\^[0-9]+\^\s*[^\W\d]"
)
_PART_OF_A_WORD = re.compile(
    r"""(?:[^\W\d]|\))\^[-−–][0-9]\^                      # kg m-2
    | (?:(?<![^\W\d])[kdcmµμn]?m|/\s?s)\^[234]\^          # cm3, m/s2
    | ^[uUsσχR]\^2\^                                      # A variance is not an uncertainty.
    | [0-9][eE]\^[-+−–]?[0-9]+\^
    | (?<![\w.])\^[0-9]{1,3}m?\^\s?[A-Z][a-z]?(?![^\W\d])  # 60Co
    | [A-Z][a-z]?\^m\^(?<![A-Z]{2}\^m\^)                  # 99Tcm
    | [^\W\d]\^[0-9][-+−–]\^                              # Ca2+
    | [0-9]\^(?:st|nd|rd|th|er|re|ème)\^ | \^[o0]\^C | \^(?:®|™|TM|°)\^
    | ^\^[^^]*\^\s*[^\W\d]\S*\s+\S                        # The footnote itself.
    """,
    re.VERBOSE,
)


class Run(NamedTuple):
    text: str
    raised: bool = False
    struck: bool = False


def without_marks(runs: Iterable[Run]) -> tuple[str, str]:
    """The text, and the footnote marks that were taken off it."""
    parts = [(up, "".join(r.text for r in own)) for up, own in groupby(runs, lambda r: r.raised)]
    if not any(part.strip() for up, part in parts if not up):
        return "".join(part for _, part in parts), ""
    text, marks = "", []
    for i, (up, part) in enumerate(parts):
        if not up or not part.strip():
            text += part
            continue
        after = parts[i + 1][1] if i + 1 < len(parts) else ""
        before, after = text[-40:].replace("^", " "), after[:40].replace("^", " ")
        around = f"{before}^{part.strip()[:20]}^{after}"
        if _POWER_OF_TEN.search(around):
            text += part.translate(_RAISED)  # On the line, 10³ would be 103.
        elif _PART_OF_A_WORD.search(around):
            text += part
        else:
            marks.append(part.strip())
            text += " " * (text[-1:].isalpha() and after[:1].isalpha())
    return text, ",".join(marks)

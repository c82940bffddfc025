"""Text in several fonts: which superscripts belong to it, and which are footnote marks."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

_TO_SUPERSCRIPT = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
_CONTEXT_LENGTH = 40  # How much of the text on each side of a superscript is looked at.
_SUPERSCRIPT_LENGTH = 20  # How much of the superscript itself is.

# These two patterns are searched in a superscript's context: 'before^superscript^after'.
_POWER_OF_TEN = re.compile(
    r"""(?:[×xX*·⋅/(\[]\s*|[^\W\d]\s+)10\^[-+−–]?[0-9]+\^  # After a sign, a bracket or a word.
    | (?<![0-9.,])10\^[-+−–][0-9]+\^                      # With a signed exponent.
    | ^10\^[0-9]+\^\s*[^\W\d]                             # At the start, before a unit.
    """,
    re.VERBOSE,
)
_PART_OF_A_WORD = re.compile(
    r"""(?:[^\W\d]|\))\^[-−–][0-9]\^                      # kg m-2
    | (?:(?<![^\W\d])[kdcmµμn]?m|/\s?s)\^[234]\^          # cm3, m/s2
    | ^[uUsσχR]\^2\^                                      # A variance is not an uncertainty.
    | [0-9][eE]\^[-+−–]?[0-9]+\^                          # 1.5E-3
    | (?<![\w.])\^[0-9]{1,3}m?\^\s?[A-Z][a-z]?(?![^\W\d])  # 60Co
    | [A-Z][a-z]?\^m\^(?<![A-Z]{2}\^m\^)                  # 99Tcm
    | [^\W\d]\^[0-9][-+−–]\^                              # Ca2+
    | [0-9]\^(?:st|nd|rd|th|er|re|ème)\^                  # 2nd
    | \^[o0]\^C                                           # A raised o for the degree sign.
    | \^(?:®|™|TM|°)\^
    | ^\^[^^]*\^\s*[^\W\d]\S*\s+\S                        # The footnote itself.
    """,
    re.VERBOSE,
)


class Run(NamedTuple):
    """A piece of a cell's text that is all in one font."""

    text: str
    is_superscript: bool = False
    is_struck: bool = False


class Font(NamedTuple):
    """The properties of a font that can change what a cell means."""

    is_superscript: bool = False
    is_struck: bool = False

    def run(self, text: str) -> Run:
        """Return the text in this font."""
        return Run(text, self.is_superscript, self.is_struck)


PLAIN_FONT = Font()


def without_marks(runs: Iterable[Run]) -> tuple[str, str]:
    """Return the text, and the footnote marks that were taken off it, joined by commas.

    A raised 'a' after '12.3' is a mark, and gives ('12.3', 'a'). A superscript stays in the text if
    it is an exponent or part of a word, as in 10³, cm³ or ⁶⁰Co. A run is a piece of the text in one
    font.
    """
    pieces = _joined_by_height(runs)
    is_all_raised = not any(piece.text.strip() for piece in pieces if not piece.is_superscript)
    if is_all_raised:  # There is no text for a footnote mark to belong to.
        return "".join(piece.text for piece in pieces), ""
    text = ""
    marks = []
    for piece, following in zip(pieces, [*pieces[1:], Run("")], strict=True):
        if not piece.is_superscript or not piece.text.strip():
            text += piece.text
            continue
        context = _context(text, piece.text, following.text)
        if _POWER_OF_TEN.search(context):
            text += piece.text.translate(_TO_SUPERSCRIPT)  # On the line, 10³ would be 103.
        elif _PART_OF_A_WORD.search(context):
            text += piece.text
        else:
            marks.append(piece.text.strip())
            if text[-1:].isalpha() and following.text[:1].isalpha():
                text += " "  # The mark was all that separated two words.
    return text, ",".join(marks)


def _joined_by_height(runs: Iterable[Run]) -> list[Run]:
    """Join neighbouring runs, so that superscripts and text on the line alternate."""
    return [
        Run("".join(run.text for run in group), is_superscript)
        for is_superscript, group in groupby(runs, lambda run: run.is_superscript)
    ]


def _context(before: str, superscript: str, after: str) -> str:
    """Return 'before^superscript^after', in which patterns can tell what a superscript is.

    Each part is cut short to keep the search quick. A ^ in the text around it becomes a space, so
    that it is not taken for one of the two markers.
    """
    before = before[-_CONTEXT_LENGTH:].replace("^", " ")
    after = after[:_CONTEXT_LENGTH].replace("^", " ")
    return f"{before}^{superscript.strip()[:_SUPERSCRIPT_LENGTH]}^{after}"

"""Text as runs of type, set as the SI Brochure asks. Every typeset format starts from these."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from keycomp.documents.blocks import (
    MARK,
    NO_BREAK_SPACE,
    Maths,
    Nuclide,
    Number,
    Numbered,
    Span,
    Text,
    Unit,
    spans,
)
from keycomp.documents.maths import MINUS as MINUS
from keycomp.documents.maths import Atom, Fenced, Row, Scripts, parse

THIN_SPACE = "\u202f"

# Control characters, marks that reorder a line, and code points that XML does not allow.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# The space in '100 mm'.
_SPACE_BEFORE_UNIT = re.compile(
    r"(?<=\d) (?=(?:%|°C|[pnµμmckMG]?(?:m|g|s|Hz|Bq|eV|V|W|Ω|Pa|K|N|Gy|mol))(?![\w-]))"
)
# The space between the factors of 'kBq g-1', but not the one before a solidus.
_SPACE_BETWEEN_FACTORS = re.compile(r" (?!/)")
# The power in 'g-1', 'm2' or 'm^2'.
_UNIT_POWER = re.compile(r"(?<=[^\W\d])\^?(?P<power>-?[1-4])(?![\w.])")
# A decimal number, but not the uncertainty in the brackets of '16250(39)'.
_DECIMAL_NUMBER = re.compile(r"(?<![(\d])(?P<whole>\d+)(?:\.(?P<decimals>\d+))?")
_BEFORE_THREES_TO_THE_END = re.compile(r"(?<=\d)(?=(\d{3})+$)")
_THREE_DIGITS_BEFORE_MORE = re.compile(r"\d{3}(?=\d)")
_MOST_UNGROUPED_DIGITS = 4

# A name, a code, a date or a unit of up to this many letters stays on one line, although it has a
# hyphen or a solidus. A longer one, such as an address, would leave too large a gap.
LONGEST_UNBROKEN_WORD = 28

Script = Literal["", "sub", "sup"]


class Run(NamedTuple):
    """A stretch of text in one style of type."""

    text: str
    italic: bool = False
    script: Script = ""


def runs(text: Text) -> Iterator[Run]:
    """Yield the runs that set a text on one line, with its formulas as italics and indices."""
    for span in spans(text):
        if isinstance(span, Number):
            yield from _number_runs(span)
        elif isinstance(span, Maths):
            yield from _formula_runs(parse(span.source))
        elif isinstance(span, Unit):
            yield from _unit_runs(span.symbols)
        elif isinstance(span, Nuclide):
            # 'Co-60' is set as a raised 60, then Co.
            element, _, mass_number = span.name.partition("-")
            yield Run(mass_number, script="sup")
            yield Run(element)
        elif isinstance(span, Numbered):
            yield Run(span.text)
        elif span:
            # Literal text may be a user's, with characters that would corrupt the file.
            yield Run(_UNPRINTABLE.sub(" ", span))


def unstyled(text: Text) -> str:
    """Return the characters of a typeset text, for places that allow no italics or indices."""
    return "".join(run.text for run in runs(text))


def grouped(figure: str) -> str:
    """Return a figure with a true minus, and its digits in threes from the decimal point.

    Four digits on one side of the point are left together (SI Brochure, 5.4.4).
    """
    return _DECIMAL_NUMBER.sub(_grouped_number, figure).replace("-", MINUS)


def _grouped_number(number: re.Match[str]) -> str:
    """Group the digits of one match of `_DECIMAL_NUMBER`.

    '12345.67891' becomes '12 345.678 91', with thin spaces. Up to four digits stay together.
    """
    whole = number["whole"]
    decimals = number["decimals"]
    if len(whole) > _MOST_UNGROUPED_DIGITS:
        whole = _BEFORE_THREES_TO_THE_END.sub(THIN_SPACE, whole)
    if not decimals:
        return whole
    if len(decimals) > _MOST_UNGROUPED_DIGITS:
        decimals = _THREE_DIGITS_BEFORE_MORE.sub(rf"\g<0>{THIN_SPACE}", decimals)
    return f"{whole}.{decimals}"


def unbroken(text: Text) -> list[Span]:
    """Return a text's spans such that no line breaks within '100 mm' or within 'p = 0.01'."""
    return [_unbroken_words(span) if isinstance(span, str) else span for span in spans(text)]


def _unbroken_words(words: str) -> str:
    if words in (" = ", " < "):
        return words.replace(" ", NO_BREAK_SPACE)
    return _SPACE_BEFORE_UNIT.sub(NO_BREAK_SPACE, words)


def _number_runs(number: Number) -> Iterator[Run]:
    """Yield a number after its mark, with an exponent such as e-4 set as a power of ten."""
    if number.marked:  # The mark is the asterisk for |D| > U.
        yield Run(MARK.strip())
    mantissa, _, exponent = number.text.partition("e")
    if exponent:
        yield Run(f"{grouped(mantissa)}{NO_BREAK_SPACE}×{NO_BREAK_SPACE}10")
        yield _superscript(str(int(exponent)))  # Without a plus sign or leading zeros.
    else:
        yield Run(grouped(mantissa))


def _superscript(power: str) -> Run:
    return Run(power.replace("-", MINUS), script="sup")


def _unit_runs(symbols: str) -> Iterator[Run]:
    """Yield a unit with its powers raised, and with its factors kept on one line.

    In 'kBq g-1', the space becomes a no-break space and the -1 a superscript.
    """
    symbols = _SPACE_BETWEEN_FACTORS.sub(NO_BREAK_SPACE, symbols)
    start = 0
    for match in _UNIT_POWER.finditer(symbols):
        yield from runs(symbols[start : match.start()])
        yield _superscript(match["power"])
        start = match.end()
    yield from runs(symbols[start:])


def _formula_runs(row: Row, script: Script = "") -> Iterator[Run]:
    """Yield a formula as `maths.parse` gives it, which has no fractions, roots or sums.

    Only variables are italic. `script` says whether this row is itself a subscript or a
    superscript.
    """
    for node in row:
        if isinstance(node, Atom):
            yield Run(node.text, italic=node.kind == "variable", script=script)
        elif isinstance(node, Fenced):
            yield Run(node.left, script=script)
            yield from _formula_runs(node.body, script)
            yield Run(node.right, script=script)
        elif isinstance(node, Scripts):
            yield from _formula_runs(node.base, script)
            yield from _formula_runs(node.sub, "sub")
            yield from _formula_runs(node.sup, "sup")

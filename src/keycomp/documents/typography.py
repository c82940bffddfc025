"""Text as runs of type, set as the SI Brochure asks. Every typeset format starts from these."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from keycomp.documents.blocks import MARK, Maths, Nuclide, Number, Numbered, Span, Text, Unit, spans
from keycomp.documents.maths import MINUS as MINUS
from keycomp.documents.maths import Atom, Fenced, Row, Scripts, parse

THIN_SPACE = "\u202f"

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_BEFORE_UNIT = re.compile(
    r"(?<=\d) (?=(?:%|°C|[pnµμmckMG]?(?:m|g|s|Hz|Bq|eV|V|W|Ω|Pa|K|N|Gy|mol))(?![\w-]))"
)


class Run(NamedTuple):
    text: str
    italic: bool = False
    script: Literal["", "sub", "sup"] = ""


def runs(text: Text) -> Iterator[Run]:
    for span in spans(text):
        if isinstance(span, Number):
            yield from [Run(MARK.strip())] * span.marked
            yield from _number(span.text)
        elif isinstance(span, Maths):
            yield from _on_one_line(parse(span.source))
        elif isinstance(span, Unit):
            for i, part in enumerate(re.split(r"(?<=[^\W\d])\^?(-?[1-4])(?![\w.])", span.symbols)):
                yield from (
                    [Run(part.replace("-", MINUS), script="sup")] if i % 2 else runs(_tied(part))
                )
        elif isinstance(span, Nuclide):
            element, _, mass = span.name.partition("-")
            yield from (Run(mass, script="sup"), Run(element))
        elif isinstance(span, Numbered):
            yield Run(span.text)
        elif span:
            yield Run(_UNPRINTABLE.sub(" ", span))


def grouped(figure: str) -> str:
    """Digits in threes from the decimal point, except a group of only four (SI Brochure 5.4.4)."""

    def group(match: re.Match[str]) -> str:
        whole, fraction = match[1], match[2] or ""
        if len(whole) > 4:
            whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", THIN_SPACE, whole)
        if len(fraction) > 5:
            fraction = re.sub(r"(\d{3})(?=\d)", rf"\1{THIN_SPACE}", fraction)
        return whole + fraction

    return re.sub(r"(?<![(\d])(\d+)(\.\d+)?", group, figure).replace("-", MINUS)


def _number(text: str) -> Iterator[Run]:
    figure, _, power = text.partition("e")
    yield Run(grouped(figure) + ("\u00a0×\u00a010" if power else ""))
    if power:
        yield Run(str(int(power)).replace("-", MINUS), script="sup")


def unbroken(text: Text) -> list[Span]:
    """For pages: a name such as '100 mm' stays on one line, and so does 'p = 0.01'."""
    return [
        span
        if not isinstance(span, str)
        else span.replace(" ", "\u00a0")
        if span in (" = ", " < ")
        else _BEFORE_UNIT.sub("\u00a0", span)
        for span in spans(text)
    ]


def _tied(unit: str) -> str:
    """The factors of 'kBq g-1' stay on one line."""
    return re.sub(r" (?!/)", "\u00a0", unit)


def _on_one_line(row: Row, script: Literal["", "sub", "sup"] = "") -> Iterator[Run]:
    for node in row:
        if isinstance(node, Atom):
            yield Run(node.text, node.kind == "variable", script)
        elif isinstance(node, Fenced):
            yield Run(node.left, script=script)
            yield from _on_one_line(node.body, script)
            yield Run(node.right, script=script)
        elif isinstance(node, Scripts):
            yield from _on_one_line(node.base, script)
            yield from _on_one_line(node.sub, "sub")
            yield from _on_one_line(node.sup, "sup")

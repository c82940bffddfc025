"""Text as runs of type, set as the SI Brochure asks. Every typeset format starts from these."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from keycomp.documents.blocks import MARK, Maths, Nuclide, Number, Numbered, Text, Unit, spans

THIN_SPACE = "\u202f"
MINUS = "−"

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WORDS = {
    "tau": "τ",
    "eps": "ε",
    "chi": "χ",
    "alpha": "α",
    "nu": "ν",
    "lambda": "λ",
    "mu": "μ",
    "Delta": "Δ",
}
_OPERATORS = {"sum": "Σ", " ": "\u00a0", "*": "×", "-": MINUS, "'": "′", ">=": "≥", "<=": "≤"}
_UPRIGHT_INDICES = ("R", "e", "A", "B", "SIR", "rel", "c", "Ra", "r", "sys", "own")
_TOKEN = re.compile(r"([_^])(\([^()]*\)|[A-Za-z]+|-?[0-9]+)|([A-Za-z]+)|([<>]=|.)", re.DOTALL)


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
            yield from _maths(span.source)
        elif isinstance(span, Unit):
            for i, part in enumerate(re.split(r"(?<=[^\W\d])\^?(-?[1-4])(?![\w.])", span.symbols)):
                yield from [Run(part.replace("-", MINUS), script="sup")] if i % 2 else runs(part)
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


def _maths(source: str, script: Literal["", "sub", "sup"] = "") -> Iterator[Run]:
    for mark, index, word, other in _TOKEN.findall(source):
        if mark:
            inner = index[1:-1] if index.startswith("(") else index
            level: Literal["sub", "sup"] = "sub" if mark == "_" else "sup"
            if mark == "_" and inner in _UPRIGHT_INDICES:
                yield Run(inner, script=level)
            else:
                yield from _maths(inner, level)
        elif word in _WORDS:
            yield Run(_WORDS[word], word != "Delta", script)
        elif word and word not in _OPERATORS:
            yield Run(word, len(word) <= 2 and word not in ("ln", "sd"), script)
        else:
            yield Run(_OPERATORS.get(word or other, other), script=script)

"""Which parts of a text are set as equations, and which stay runs of type."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from keycomp.documents import maths
from keycomp.documents.blocks import Maths, Number, Numbered, Span, Text, Unit, spans
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts, Sum
from keycomp.documents.typography import Run, runs

_TIE = "\u00a0"
# What the program writes between the figures of a calculation, such as ') / 2 = '.
_ARITHMETIC = re.compile(r"[ 0-9]*[()\[\]{}+=/][ 0-9()\[\]{}+=/]*")


class Equation(NamedTuple):
    row: Row
    displayed: bool = False


Piece = Run | Equation | Numbered
# The least that a format sets as an equation. Anything simpler stays italics and indices.
Least = Literal["symbol", "statement", "two dimensions"]


def pieces(text: Text, least: Least = "statement") -> Iterator[Piece]:
    """Running text."""
    for span in spans(text):
        if isinstance(span, Maths):
            yield from _inline(span, least)
        elif isinstance(span, Numbered):
            yield span
        else:
            yield from runs(span)


@lru_cache(maxsize=1024)
def _inline(span: Maths, least: Least) -> tuple[Piece, ...]:
    row = maths.built_up(maths.parse(span.source), fractions=False)
    if not _is_equation(row, least):
        return tuple(runs(span))
    before, after = ([Run(_TIE)] * (end == " ") for end in (span.source[0], span.source[-1]))
    return (*before, Equation(row), *after)


def _is_equation(row: Row, least: Least) -> bool:
    if least == "symbol":
        return bool(row)
    states = any(isinstance(node, Atom) and node.text in maths.RELATIONS for node in row[1:-1])
    return (states and least == "statement") or _is_two_dimensional(row)


def _is_two_dimensional(row: Row) -> bool:
    return any(
        isinstance(node, Fraction | Root | Sum)
        or (isinstance(node, Fenced) and _is_two_dimensional(node.body))
        or (
            isinstance(node, Scripts)
            and (bool(node.sub and node.sup) or _is_two_dimensional(node.base))
        )
        for node in row
    )


def displayed(line: Text, least: Least = "symbol") -> Iterator[Piece]:
    """A line of a `Formula`. Symbols, figures and their units join in equations between words."""
    for _, group in groupby(_classified(line), lambda pair: bool(pair[1])):
        pairs = list(group)
        row = maths.nested(node for _, nodes in pairs for node in nodes)
        built = maths.built_up(row, fractions=True)
        if not (any(isinstance(span, Maths) for span, _ in pairs) and _is_equation(built, least)):
            yield from pieces([span for span, _ in pairs], least)
            continue
        yield from [Run(" ")] * (row[0] == maths.SPACE)
        yield Equation(built, displayed=True)
        yield from [Run(" ")] * (row[-1] == maths.SPACE)


def _classified(line: Text) -> Iterator[tuple[Span, Row]]:
    """Each span with its nodes. Words have none."""
    before: Span = ""
    for span in (span for span in spans(line) if span != ""):
        follows_figure = isinstance(before, Number) and isinstance(span, str)
        if isinstance(span, Maths):
            yield span, tuple(maths.tokens(span.source))
        elif (
            isinstance(span, Number | Unit)
            or before == _TIE
            or (follows_figure and str(span).startswith(_TIE))
        ):
            yield span, _literal(span)
        elif isinstance(span, str) and _ARITHMETIC.fullmatch(span):
            yield span, tuple(maths.tokens(span))
        else:
            yield span, ()
        before = span


def _literal(span: Span) -> Row:
    """A figure or a unit. A unit may be a user's text, so nothing in it is read as a sign."""
    nodes: list[Node] = []
    for run in runs(span):
        atom = Atom(run.text, "number" if isinstance(span, Number) else "words")
        nodes.append(Scripts((nodes.pop(),), sup=(atom,)) if run.script and nodes else atom)
    return tuple(nodes)

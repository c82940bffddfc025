"""Which parts of a text are set as equations, and which stay runs of type."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from keycomp.documents import maths
from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Maths,
    Number,
    Numbered,
    Span,
    Text,
    Unit,
    spans,
)
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts, Sum
from keycomp.documents.typography import Run, runs

# What the program writes between the figures of a calculation, such as ') / 2 = '.
_ARITHMETIC = re.compile(r"[ 0-9]*[()\[\]{}+=/][ 0-9()\[\]{}+=/]*")


class Equation(NamedTuple):
    row: Row
    displayed: bool = False  # On a line of a `Formula`, and not in running text.


Piece = Run | Equation | Numbered
# The simplest formula that a format sets as an equation: any symbol, a statement such as 'a = b',
# or only what needs two dimensions. Anything simpler is set with italics and indices.
Threshold = Literal["symbol", "statement", "two dimensions"]


def pieces(text: Text, threshold: Threshold = "statement") -> Iterator[Piece]:
    """Yield running text as runs of type, equations, and the labels of tables and figures."""
    for span in spans(text):
        if isinstance(span, Maths):
            yield from _inline_formula(span, threshold)
        elif isinstance(span, Numbered):
            yield span
        else:
            yield from runs(span)


@lru_cache(maxsize=1024)
def _inline_formula(formula: Maths, threshold: Threshold) -> tuple[Piece, ...]:
    """Return a formula in running text, as one equation or else as runs."""
    row = maths.built_up(maths.parse(formula.source), fractions=False)
    if not _is_equation(row, threshold):
        return tuple(runs(formula))
    # An equation loses the spaces at its ends, so they are put back as text.
    parts: list[Piece] = [Equation(row)]
    if formula.source.startswith(" "):
        parts.insert(0, Run(NO_BREAK_SPACE))
    if formula.source.endswith(" "):
        parts.append(Run(NO_BREAK_SPACE))
    return tuple(parts)


def _is_equation(row: Row, threshold: Threshold) -> bool:
    """Return whether a formula reaches the threshold for being set as an equation.

    With 'symbol' any formula does. With 'statement' it takes a relation such as 'a = b', or a part
    above another. With 'two dimensions' only the latter does.
    """
    if threshold == "symbol":
        return bool(row)
    if threshold == "statement" and _is_statement(row):
        return True
    return any(map(_needs_two_dimensions, row))


def _is_statement(row: Row) -> bool:
    """Return whether a row has a relation, such as '=', with something on both sides."""
    return any(isinstance(node, Atom) and node.text in maths.RELATIONS for node in row[1:-1])


def _needs_two_dimensions(node: Node) -> bool:
    """Return whether a node has one part above another, which runs of type cannot set."""
    if isinstance(node, Fenced):
        return any(map(_needs_two_dimensions, node.body))
    if isinstance(node, Scripts):
        return bool(node.sub and node.sup) or any(map(_needs_two_dimensions, node.base))
    return isinstance(node, Fraction | Root | Sum)


class _Part(NamedTuple):
    """A span of a displayed line, with the nodes that it would be in an equation."""

    span: Span
    nodes: Row  # Empty for words, which are never part of an equation.


def displayed(line: Text, threshold: Threshold = "symbol") -> Iterator[Piece]:
    """Yield a line of a `Formula`. Adjacent symbols, figures and units may form one equation."""
    for _, stretch in groupby(_parts(line), key=lambda part: bool(part.nodes)):
        yield from _displayed_stretch(list(stretch), threshold)


def _displayed_stretch(parts: list[_Part], threshold: Threshold) -> Iterator[Piece]:
    """Yield neighbouring parts as one equation if they make one, and otherwise as text.

    They make one if they include a `Maths` span, and not only figures or words, and if they reach
    the format's threshold for equations.
    """
    row = maths.nested(node for part in parts for node in part.nodes)
    built_up = maths.built_up(row, fractions=True)
    has_formula = any(isinstance(part.span, Maths) for part in parts)
    if not (has_formula and _is_equation(built_up, threshold)):
        yield from pieces([part.span for part in parts], threshold)
        return
    if row[0] == maths.SPACE:  # An equation loses the spaces at its ends, so they are put back.
        yield Run(" ")
    yield Equation(built_up, displayed=True)
    if row[-1] == maths.SPACE:
        yield Run(" ")


def _parts(line: Text) -> Iterator[_Part]:
    """Yield each span of a line that is not empty, with its nodes.

    The nodes are what the span would be in an equation. Formulas, figures, units and bare
    arithmetic such as ') / 2 = ' have some. Words have none, and so end an equation.
    """
    previous: Span = ""
    for span in spans(line):
        if span == "":
            continue
        if isinstance(span, Maths):
            yield _Part(span, tuple(maths.tokens(span.source)))
        elif isinstance(span, Number) or _is_unit(span, previous):
            yield _Part(span, _literal_nodes(span))
        elif isinstance(span, str) and _ARITHMETIC.fullmatch(span):
            yield _Part(span, tuple(maths.tokens(span)))
        else:
            yield _Part(span, ())
        previous = span


def _is_unit(span: Span, previous: Span) -> bool:
    """Return whether a span is a unit: a known one, or text that is tied to its figure.

    A unit that keycomp does not know is a plain string. It is recognized by the no-break space
    after the figure, which is either a span of its own or the start of this one.
    """
    if isinstance(span, Unit) or previous == NO_BREAK_SPACE:
        return True
    return isinstance(previous, Number) and isinstance(span, str) and span[0] == NO_BREAK_SPACE


def _literal_nodes(span: Span) -> Row:
    """Return a figure or a unit. A unit may be a user's text, so nothing is read as a sign."""
    nodes: list[Node] = []
    for run in runs(span):
        atom = Atom(run.text, "number" if isinstance(span, Number) else "words")
        if run.script and nodes:  # A power, of ten or of a unit.
            nodes[-1] = Scripts((nodes[-1],), sup=(atom,))
        else:
            nodes.append(atom)
    return tuple(nodes)

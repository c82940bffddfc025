"""The source of a `Maths` span as a tree, from which every format sets it.

There are three steps. `tokens` splits the source into atoms. `nested` pairs the brackets and
attaches the indices, which gives the formula as it is written on one line. `built_up` then makes
roots, sums and fractions, for the formats that can set an equation in two dimensions.

The source may be a fragment such as '^2' or ' / 10^-4', so nothing here is a syntax error.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

MINUS = "−"
RELATIONS = frozenset("=<>≤≥≈")

_GREEK = {
    "tau": "τ",
    "eps": "ε",
    "chi": "χ",
    "alpha": "α",
    "nu": "ν",
    "lambda": "λ",
    "mu": "μ",
    "Delta": "Δ",
}
_UPRIGHT_WORDS = ("Delta", "ln", "sd")  # By their form these would be taken for variables.
_LONGEST_PRODUCT = 2  # Letters, as in 'Vw'. A longer word is a name, such as 'exp'.
_SIGNS = {"*": "×", "-": MINUS, "'": "′", ">=": "≥", "<=": "≤"}
_OPERATORS = RELATIONS | {"+", MINUS, "×", "±", "/"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_TOKEN = re.compile(
    r"""
      (?P<script> [_^] ) (?P<index> \( [^()]* \) | [A-Za-z]+ | -?[0-9]+ )
    | (?P<word> [A-Za-z]+ )
    | (?P<number> [0-9]+ (?: \.[0-9]+ )? )
    | (?P<other> [<>]= | . )
    """,
    re.DOTALL | re.VERBOSE,
)
# A subscript such as i, ij, or the Ri of the reference value without laboratory i.
_RUNNING_INDEX = re.compile("(?P<reference>R?)(?P<letters>[i-m]{1,2})")


@dataclass(frozen=True, slots=True)
class Atom:
    """The smallest part of a formula. Only a variable is italic.

    A "mark" is punctuation or a bracket, and "words" are literal text.
    """

    text: str
    kind: Literal["variable", "name", "number", "operator", "mark", "space", "words"]


@dataclass(frozen=True, slots=True)
class Scripts:
    """A base with a subscript, a superscript or both."""

    base: Row
    sub: Row = ()
    sup: Row = ()


@dataclass(frozen=True, slots=True)
class Fenced:
    """Something between a pair of brackets or bars."""

    left: str
    body: Row
    right: str

    @property
    def is_tall(self) -> bool:
        """Whether the brackets must grow to enclose the body."""
        return any(
            isinstance(node, Fraction | Root | Sum) or (isinstance(node, Fenced) and node.is_tall)
            for node in self.body
        )


@dataclass(frozen=True, slots=True)
class Fraction:
    above: Row
    below: Row


@dataclass(frozen=True, slots=True)
class Root:
    body: Row


@dataclass(frozen=True, slots=True)
class Sum:
    """A summation sign with its limits, and the product that it runs over."""

    body: Row
    sub: Row = ()
    sup: Row = ()


Node = Atom | Scripts | Fenced | Fraction | Root | Sum
Row = tuple[Node, ...]

SPACE = Atom("\u00a0", "space")
SIGMA = Atom("Σ", "name")
SOLIDUS = Atom("/", "operator")
_ONE_HALF = (Atom("1", "number"), SOLIDUS, Atom("2", "number"))


@lru_cache(maxsize=1024)
def parse(source: str) -> Row:
    """Return a formula as it is written on one line."""
    return nested(tokens(source))


def tokens(source: str) -> Iterator[Node]:
    """Yield the atoms of a formula. An index is a `Scripts` that has no base yet."""
    for token in _TOKEN.finditer(source):
        if token["script"]:
            yield _index(token["script"], token["index"])
        elif token["word"]:
            yield _word(token["word"])
        elif token["number"]:
            yield Atom(token["number"], "number")
        else:
            yield _other(token["other"])


def _index(script: str, index: str) -> Scripts:
    """Return the subscript that follows '_', or the superscript that follows '^'.

    Letters, as in 'u_R', are one subscript, unless they name a Greek letter. Anything else is a
    formula of its own, whose brackets only group it, as in '^(1/2)'. The base is left empty, for
    `nested` to fill in.
    """
    if script == "_" and index.isalpha() and index not in _GREEK:
        return Scripts((), sub=_letter_subscript(index))
    row = parse(index.removeprefix("(").removesuffix(")"))
    return Scripts((), sub=row) if script == "_" else Scripts((), sup=row)


def _letter_subscript(index: str) -> Row:
    """Set a running index in italic, and a descriptive one upright (ISO 80000-1, 7.1.2).

    A running index is one or two of the letters i to m, as in 'D_ij'. In 'x_Ri' the R, for
    'reference', is descriptive and the i is running.
    """
    match = _RUNNING_INDEX.fullmatch(index)
    if not match:
        return (Atom(index, "name"),)
    running = Atom(match["letters"], "variable")
    return (Atom("R", "name"), running) if match["reference"] else (running,)


def _word(word: str) -> Atom:
    """Return the atom for Latin letters: a variable, a Greek letter, or a name such as 'exp'."""
    if word == "sum":
        return SIGMA
    # One or two letters are a variable or a product, as in 'Vw'. A longer word is a name.
    is_variable = word not in _UPRIGHT_WORDS and (word in _GREEK or len(word) <= _LONGEST_PRODUCT)
    return Atom(_GREEK.get(word, word), "variable" if is_variable else "name")


def _other(text: str) -> Atom:
    """Return the atom for a space, a letter that is not Latin, a sign or a mark.

    A sign that is typed in ASCII gets its proper character: '*' becomes '×', and '<=' becomes '≤'.
    """
    if text.isspace():
        return SPACE
    if text.isalpha():
        return Atom(text, "variable")
    sign = _SIGNS.get(text, text)
    return Atom(sign, "operator" if sign in _OPERATORS else "mark")


class _OpenBracket(NamedTuple):
    position: int
    mark: str


def nested(nodes: Iterable[Node]) -> Row:
    """Pair the brackets and give each index its base. A bracket without a pair stays an atom."""
    row: list[Node] = []
    open_brackets: list[_OpenBracket] = []
    for node in nodes:
        mark = node.text if isinstance(node, Atom) and node.kind == "mark" else ""
        if open_brackets and mark == _CLOSING[open_brackets[-1].mark]:
            # This closes the latest open bracket. All from that bracket on becomes one node.
            opening = open_brackets.pop()
            body = tuple(row[opening.position + 1 :])
            row[opening.position :] = [Fenced(opening.mark, body, mark)]
        elif isinstance(node, Scripts) and not node.base and row:  # An index, after its base.
            row[-1] = _with_index(row[-1], node)
        else:
            if mark in _CLOSING:
                open_brackets.append(_OpenBracket(len(row), mark))
            row.append(node)
    return tuple(row)


def _with_index(base: Node, index: Scripts) -> Scripts:
    """Attach an index to its base. In 'u_R^2' the superscript stands above the subscript."""
    if isinstance(base, Scripts) and not base.sup and not index.sub:
        return replace(base, sup=index.sup)
    return replace(index, base=(base,))


def built_up(row: Row, *, fractions: bool) -> Row:
    """Return a row with its roots and sums in two dimensions, and its fractions too if asked."""
    nodes = _without_needless_spaces([_built_up_node(node, fractions=fractions) for node in row])
    if fractions:
        nodes = _with_fractions(nodes)
    return _with_sums(nodes)


def is_sign(node: Node) -> bool:
    return isinstance(node, Atom) and node.kind == "operator"


def _without_needless_spaces(nodes: list[Node]) -> list[Node]:
    """Keep only the spaces between factors. An equation editor spaces the signs itself."""
    kept = []
    for i, node in enumerate(nodes):
        is_at_end = i in (0, len(nodes) - 1)
        if node == SPACE and (is_at_end or is_sign(nodes[i - 1]) or is_sign(nodes[i + 1])):
            continue
        kept.append(node)
    return kept


def _built_up_node(node: Node, *, fractions: bool) -> Node:
    """Build up what is inside a node, and turn the power 1/2 into a root.

    To build up is to set in two dimensions. '(a + b)^(1/2)' becomes a root over 'a + b', which
    needs no brackets. `fractions` says whether a solidus becomes a fraction too.
    """
    if isinstance(node, Fenced):
        return replace(node, body=built_up(node.body, fractions=fractions))
    if not isinstance(node, Scripts):
        return node
    # A subscript makes its base one symbol, as in (A/m)_i, which must not become a fraction.
    base = tuple(_built_up_node(part, fractions=fractions and not node.sub) for part in node.base)
    if base and node.sup == _ONE_HALF:
        radicand = (Scripts(base, node.sub),) if node.sub else _without_brackets(base)
        return Root(radicand)
    return replace(node, base=base)


def _without_brackets(nodes: Sequence[Node]) -> Row:
    """Remove brackets around the whole, which the bar of a fraction or root makes needless.

    The bars of an absolute value have a meaning, so they stay.
    """
    if len(nodes) == 1 and isinstance(nodes[0], Fenced) and nodes[0].left != "|":
        return nodes[0].body
    return tuple(nodes)


def _is_sigma(node: Node) -> bool:
    return node == SIGMA or (isinstance(node, Scripts) and node.base == (SIGMA,))


def _ends_product(node: Node) -> bool:
    return is_sign(node) or (isinstance(node, Atom) and node.text in ",.;:")


def _takes_argument(node: Node) -> bool:
    return _is_sigma(node) or (isinstance(node, Atom) and node.kind == "name")


def _with_fractions(nodes: list[Node]) -> list[Node]:
    """Set the product before each solidus over the one factor after it, as arithmetic reads it.

    In 'a b / c d', the fraction is 'a b' over 'c', and 'd' follows it.
    """
    row: list[Node] = []
    i = 0
    while i < len(nodes):
        node = nodes[i]
        i += 1
        if node == SOLIDUS:
            start = _start_of_last_product(row)
            numerator = row[start:]
            denominator = _first_factor(nodes[i:])
            # In 'a / sum w' the first factor is only 'sum'. A fraction would separate it from its
            # argument, so the solidus stays.
            if numerator and denominator and not _takes_argument(denominator[-1]):
                fraction = Fraction(_without_brackets(numerator), _without_brackets(denominator))
                row[start:] = [fraction]
                i += len(denominator)
                continue
        # '(a / b) c' needs no brackets once the fraction is built up. After a factor they stay.
        starts_product = not row or _ends_product(row[-1])
        row.append(_fraction_without_brackets(node) if starts_product else node)
    return row


def _start_of_last_product(row: list[Node]) -> int:
    """Return the index at which the product at the end of a row starts.

    The product is the numerator of a fraction. It starts after the last sign, punctuation or
    summation sign, and after any space there: in 'a + b c' and in 'sum b c' it is 'b c'.
    """
    start = len(row)
    while start > 0 and not (_ends_product(row[start - 1]) or _is_sigma(row[start - 1])):
        start -= 1
    if start < len(row) and row[start] == SPACE:
        start += 1
    return start


def _first_factor(nodes: list[Node]) -> list[Node]:
    """Return the nodes up to the first space, sign or punctuation."""
    for i, node in enumerate(nodes):
        if node == SPACE or _ends_product(node):
            return nodes[:i]
    return nodes


def _fraction_without_brackets(node: Node) -> Node:
    """Return a fraction in brackets without them, and any other node as it is."""
    inside = _without_brackets([node])
    return inside[0] if len(inside) == 1 and isinstance(inside[0], Fraction) else node


def _with_sums(nodes: list[Node]) -> Row:
    """Turn each summation sign into a `Sum` over the product that follows it.

    In 'sum w x + c', the sum runs over 'w x'. Further sums, inside or after it, are found by
    recursion.
    """
    position = next((i for i, node in enumerate(nodes) if _is_sigma(node)), None)
    if position is None:
        return tuple(nodes)
    sigma = nodes[position]
    rest = nodes[position + 1 :]
    if rest and rest[0] == SPACE:
        del rest[0]
    end = next((i for i, node in enumerate(rest) if _ends_product(node)), len(rest))
    body = _with_sums(rest[:end])
    summation = Sum(body, sigma.sub, sigma.sup) if isinstance(sigma, Scripts) else Sum(body)
    return (*nodes[:position], summation, *_with_sums(rest[end:]))

"""The source of a `Maths` span as a tree, from which every format sets it.

The source may be a fragment such as '^2' or ' / 10^-4', so nothing here is a syntax error.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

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
_SIGNS = {"*": "×", "-": MINUS, "'": "′", ">=": "≥", "<=": "≤"}
_OPERATORS = RELATIONS | {"+", MINUS, "×", "±", "/"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_TOKEN = re.compile(
    r"([_^])(\([^()]*\)|[A-Za-z]+|-?[0-9]+)|([A-Za-z]+)|([0-9]+(?:\.[0-9]+)?)|([<>]=|.)", re.DOTALL
)


@dataclass(frozen=True, slots=True)
class Atom:
    """Only a variable is italic. A `mark` is punctuation or a bracket, and `words` are literal."""

    text: str
    kind: Literal["variable", "name", "number", "operator", "mark", "space", "words"]


@dataclass(frozen=True, slots=True)
class Scripts:
    base: Row
    sub: Row = ()
    sup: Row = ()


@dataclass(frozen=True, slots=True)
class Fenced:
    left: str
    body: Row
    right: str

    @property
    def is_tall(self) -> bool:
        """Must the brackets grow?"""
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
    body: Row
    sub: Row = ()
    sup: Row = ()


Node = Atom | Scripts | Fenced | Fraction | Root | Sum
Row = tuple[Node, ...]

SPACE, SIGMA, SOLIDUS = Atom("\u00a0", "space"), Atom("Σ", "name"), Atom("/", "operator")
_HALF = (Atom("1", "number"), SOLIDUS, Atom("2", "number"))


def tokens(source: str) -> Iterator[Node]:
    """Atoms, and indices that have no base yet."""
    for mark, index, word, number, other in _TOKEN.findall(source):
        if mark == "_" and index.isalpha() and index not in _GREEK:
            yield Scripts((), sub=_subscript(index))
        elif mark:
            row = parse(index[1:-1] if index.startswith("(") else index)
            yield Scripts((), sub=row) if mark == "_" else Scripts((), sup=row)
        elif word:
            variable = word != "Delta" if word in _GREEK else len(word) <= 2
            kind: Literal["variable", "name"] = (
                "variable" if variable and word not in ("ln", "sd") else "name"
            )
            yield SIGMA if word == "sum" else Atom(_GREEK.get(word, word), kind)
        elif number:
            yield Atom(number, "number")
        elif other.isspace():
            yield SPACE
        elif other.isalpha():
            yield Atom(other, "variable")
        else:
            sign = _SIGNS.get(other, other)
            yield Atom(sign, "operator" if sign in _OPERATORS else "mark")


def _subscript(index: str) -> Row:
    """An index that runs is italic, and one that describes is upright (ISO 80000-1, 7.1.2)."""
    running = re.fullmatch("(R?)([i-m]{1,2})", index)
    if not running:
        return (Atom(index, "name"),)
    return (*[Atom("R", "name")] * bool(running[1]), Atom(running[2], "variable"))


@lru_cache(maxsize=1024)
def parse(source: str) -> Row:
    """As it is written on one line."""
    return nested(tokens(source))


def nested(nodes: Iterable[Node]) -> Row:
    """Pairs the brackets, and gives each index its base."""
    row: list[Node] = []
    opened: list[tuple[int, str]] = []
    for node in nodes:
        mark = node.text if isinstance(node, Atom) and node.kind == "mark" else ""
        if opened and mark == _CLOSING[opened[-1][1]]:
            start, left = opened.pop()
            row[start:] = [Fenced(left, tuple(row[start + 1 :]), mark)]
        elif isinstance(node, Scripts) and not node.base and row:
            last = row[-1]
            if isinstance(last, Scripts) and not last.sup and not node.sub:
                row[-1] = replace(last, sup=node.sup)
            else:
                row[-1] = replace(node, base=(last,))
        else:
            opened += [(len(row), mark)] * (mark in _CLOSING)
            row.append(node)
    return tuple(row)


def built_up(row: Row, *, fractions: bool) -> Row:
    """With roots and sums, and in a display fractions. Only spaces between factors are kept."""
    nodes = [_built(node, fractions) for node in row]
    nodes = [
        node
        for i, node in enumerate(nodes)
        if node != SPACE
        or (0 < i < len(nodes) - 1 and not (is_sign(nodes[i - 1]) or is_sign(nodes[i + 1])))
    ]
    return _with_sums(_with_fractions(nodes) if fractions else nodes)


def is_sign(node: Node) -> bool:
    return isinstance(node, Atom) and node.kind == "operator"


def _built(node: Node, fractions: bool) -> Node:
    if isinstance(node, Fenced):
        return replace(node, body=built_up(node.body, fractions=fractions))
    if isinstance(node, Scripts):
        # A subscript names its base, as in (A/m)_i, which stays one symbol.
        base = tuple(_built(part, fractions and not node.sub) for part in node.base)
        if base and node.sup == _HALF:
            return Root((Scripts(base, node.sub),) if node.sub else _bare(base))
        return replace(node, base=base)
    return node


def _bare(row: Row) -> Row:
    """Without the brackets that a bar makes needless."""
    only = row[0] if len(row) == 1 else None
    return only.body if isinstance(only, Fenced) and only.left != "|" else row


def _is_sigma(node: Node) -> bool:
    return node == SIGMA or (isinstance(node, Scripts) and node.base == (SIGMA,))


def _ends_product(node: Node) -> bool:
    return is_sign(node) or (isinstance(node, Atom) and node.text in ",.;:")


def _with_fractions(nodes: list[Node]) -> list[Node]:
    """The product before a solidus goes over the one factor after it, as arithmetic reads it."""
    done: list[Node] = []
    i = 0
    while i < len(nodes):
        node, start, stop = nodes[i], len(done), i + 1
        if node == SOLIDUS:
            while start and not (_ends_product(done[start - 1]) or _is_sigma(done[start - 1])):
                start -= 1
            start += done[start : start + 1] == [SPACE]
            while stop < len(nodes) and nodes[stop] != SPACE and not _ends_product(nodes[stop]):
                stop += 1
        below = tuple(nodes[i + 1 : stop])
        # The argument of 'sum' or 'ln' follows a space, and must not be parted from it.
        if below and done[start:] and not _takes_argument(below[-1]):
            done[start:] = [Fraction(_bare(tuple(done[start:])), _bare(below))]
            i = stop
            continue
        inner = _bare((node,))
        alone = len(inner) == 1 and isinstance(inner[0], Fraction)
        done.append(inner[0] if alone and (not done or _ends_product(done[-1])) else node)
        i += 1
    return done


def _takes_argument(node: Node) -> bool:
    return _is_sigma(node) or (isinstance(node, Atom) and node.kind == "name")


def _with_sums(nodes: list[Node]) -> Row:
    """A sum runs over the product that follows it."""
    for i, node in enumerate(nodes):
        if _is_sigma(node):
            rest = nodes[i + 1 + (nodes[i + 1 : i + 2] == [SPACE]) :]
            stop = next((j for j, n in enumerate(rest) if _ends_product(n)), len(rest))
            limits = (node.sub, node.sup) if isinstance(node, Scripts) else ((), ())
            return (*nodes[:i], Sum(_with_sums(rest[:stop]), *limits), *_with_sums(rest[stop:]))
    return tuple(nodes)

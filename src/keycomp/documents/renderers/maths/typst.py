"""An equation as a Typst expression. Text enters as string literals, never as markup."""

import re

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts

# Letters and figures are in the text's font. Signs are in the maths font that Typst carries.
SETUP = """
#let letters(s, style) = text(
  font: fonts, style: style, weight: 400, top-edge: "bounds", bottom-edge: "bounds", s)
#let upright(s) = math.class("normal", box(letters(s, "normal")))
#let variable(s) = math.class("normal", box(inset: (right: 0.04em), letters(s, "italic")))
#let sign(s) = [#symbol(s)]
"""


def string(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"'


def equation(found: Equation) -> str:
    body = _row(found.row)
    return (
        f"math.equation(math.display({body}))" if found.displayed else f"box(math.equation({body}))"
    )


def _row(row: Row) -> str:
    return " + ".join(map(_node, row)) or "[]"


def _attached(base: str, sub: Row, sup: Row) -> str:
    scripts = "".join(f", {at}: {_row(row)}" for at, row in (("b", sub), ("t", sup)) if row)
    return f"math.attach({base}{scripts})"


def _node(node: Node) -> str:
    if isinstance(node, Atom):
        if node.kind == "space":
            return "h(0.17em)"
        if node.kind == "operator" and node.text != "/":
            return f"sign({string(node.text)})"
        return f"{'variable' if node.kind == 'variable' else 'upright'}({string(node.text)})"
    if isinstance(node, Scripts):
        return _attached(_row(node.base), node.sub, node.sup)
    if isinstance(node, Fenced):
        return (
            f"math.lr(sign({string(node.left)}) + {_row(node.body)} + sign({string(node.right)}))"
        )
    if isinstance(node, Fraction):
        return f"math.frac({_row(node.above)}, {_row(node.below)})"
    if isinstance(node, Root):
        return f"math.sqrt({_row(node.body)})"
    return _attached('sign("∑")', node.sub, node.sup) + f" + {_row(node.body)}"

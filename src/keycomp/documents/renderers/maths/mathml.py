"""An equation as MathML Core, which browsers set without a script."""

from html import escape

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts


def equation(found: Equation) -> str:
    style = ' displaystyle="true"' * found.displayed
    return f"<math{style}>{_row(found.row)}</math>"


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_node, row))}</mrow>"


def _scripted(base: str, sub: Row, sup: Row) -> str:
    if not (sub or sup):
        return base
    tag = "m" + "sub" * bool(sub) + "sup" * bool(sup)
    return f"<{tag}>{base}{''.join(_row(row) for row in (sub, sup) if row)}</{tag}>"


def _atom(atom: Atom) -> str:
    text = escape(atom.text)
    if atom.kind == "space":
        return '<mspace width="0.17em"></mspace>'
    if atom.kind == "variable":  # Only an identifier of one letter is italic.
        return "".join(f"<mi>{letter}</mi>" for letter in text)
    if atom.kind == "name":
        return f'<mi mathvariant="normal">{text}</mi>'
    if atom.kind == "operator":
        return '<mo lspace="0.1em" rspace="0.1em">/</mo>' if text == "/" else f"<mo>{text}</mo>"
    return f"<mn>{text}</mn>" if atom.kind == "number" else f"<mtext>{text}</mtext>"


def _node(node: Node) -> str:
    if isinstance(node, Atom):
        return _atom(node)
    if isinstance(node, Scripts):
        return _scripted(_row(node.base), node.sub, node.sup)
    if isinstance(node, Fenced):
        fixed = ' stretchy="false"' * (not node.is_tall)
        left, right = (f"<mo{fixed}>{mark}</mo>" for mark in (node.left, node.right))
        return f"<mrow>{left}{_row(node.body)}{right}</mrow>"
    if isinstance(node, Fraction):
        return f"<mfrac>{_row(node.above)}{_row(node.below)}</mfrac>"
    if isinstance(node, Root):
        return f"<msqrt>{_row(node.body)}</msqrt>"
    return _scripted("<mo>∑</mo>", node.sub, node.sup) + _row(node.body)

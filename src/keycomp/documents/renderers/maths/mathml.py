"""An equation as MathML Core, which browsers set without a script."""

from html import escape

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts


def equation(formula: Equation) -> str:
    """Return an equation as a <math> element."""
    opening = '<math displaystyle="true">' if formula.displayed else "<math>"
    return f"{opening}{_row(formula.row)}</math>"


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_node, row))}</mrow>"


def _node(node: Node) -> str:
    """Return the elements of one node and all that is inside it."""
    if isinstance(node, Atom):
        return _atom(node)
    if isinstance(node, Scripts):
        return _with_scripts(_row(node.base), node.sub, node.sup)
    if isinstance(node, Fenced):
        bracket = "<mo>" if node.is_tall else '<mo stretchy="false">'
        return f"<mrow>{bracket}{node.left}</mo>{_row(node.body)}{bracket}{node.right}</mo></mrow>"
    if isinstance(node, Fraction):
        return f"<mfrac>{_row(node.above)}{_row(node.below)}</mfrac>"
    if isinstance(node, Root):
        return f"<msqrt>{_row(node.body)}</msqrt>"
    # The only other kind of node is a `Sum`.
    return _with_scripts("<mo>∑</mo>", node.sub, node.sup) + _row(node.body)


def _with_scripts(base: str, sub: Row, sup: Row) -> str:
    """Attach to an element whichever of the subscript and the superscript is not empty."""
    if sub and sup:
        return f"<msubsup>{base}{_row(sub)}{_row(sup)}</msubsup>"
    if sub:
        return f"<msub>{base}{_row(sub)}</msub>"
    if sup:
        return f"<msup>{base}{_row(sup)}</msup>"
    return base


def _atom(atom: Atom) -> str:
    """Return the element for an atom's kind."""
    text = escape(atom.text)
    if atom.kind == "space":  # A thin space, as between factors.
        return '<mspace width="0.17em"></mspace>'
    if atom.kind == "variable":  # MathML sets <mi> in italic only if it has one letter.
        return "".join(f"<mi>{letter}</mi>" for letter in text)
    if atom.kind == "name":
        return f'<mi mathvariant="normal">{text}</mi>'
    if atom.kind == "operator":
        # A solidus is set closer than other operators.
        return '<mo lspace="0.1em" rspace="0.1em">/</mo>' if text == "/" else f"<mo>{text}</mo>"
    return f"<mn>{text}</mn>" if atom.kind == "number" else f"<mtext>{text}</mtext>"

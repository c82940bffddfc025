"""An equation in LaTeX's maths mode, with no package."""

from keycomp.documents.equations import Equation
from keycomp.documents.maths import MINUS, Atom, Fenced, Fraction, Node, Root, Row, Scripts
from keycomp.documents.renderers.latex_letters import escaped, maths_command

_SIGNS = {MINUS: "-", "′": "{}'", "{": r"\{", "}": r"\}"}


def equation(formula: Equation) -> str:
    """Return an equation between dollar signs."""
    if formula.displayed:
        return rf"$\displaystyle {_row(formula.row)}$"
    return f"${{{_row(formula.row)}}}$"  # The braces keep TeX from breaking it in running text.


def _row(row: Row) -> str:
    return "".join(map(_node, row))


def _node(node: Node) -> str:
    """Return the source of one node and all that is inside it."""
    if isinstance(node, Atom):
        return _atom(node)
    if isinstance(node, Scripts):
        return f"{{{_row(node.base)}}}{_scripts(node.sub, node.sup)}"
    if isinstance(node, Fenced):
        left = _SIGNS.get(node.left, node.left)
        right = _SIGNS.get(node.right, node.right)
        body = _row(node.body)
        return rf"\left{left}{body}\right{right}" if node.is_tall else left + body + right
    if isinstance(node, Fraction):
        return rf"\frac{{{_row(node.above)}}}{{{_row(node.below)}}}"
    if isinstance(node, Root):
        return rf"\sqrt{{{_row(node.body)}}}"
    # The only other kind of node is a `Sum`.
    return rf"\sum{_scripts(node.sub, node.sup)} {_row(node.body)}"


def _scripts(sub: Row, sup: Row) -> str:
    subscript = f"_{{{_row(sub)}}}" if sub else ""
    superscript = f"^{{{_row(sup)}}}" if sup else ""
    return subscript + superscript


def _atom(atom: Atom) -> str:
    """Return an atom in maths mode if that sets it correctly, and otherwise as upright text."""
    if atom.kind == "space":
        return r"\,"
    in_maths_mode = None if atom.kind == "words" else _in_maths_mode(atom)
    return rf"\textrm{{{escaped(atom.text)}}}" if in_maths_mode is None else in_maths_mode


def _in_maths_mode(atom: Atom) -> str | None:
    """Return the source of a sign, a letter, a name or a simple number, and otherwise None.

    None means that maths mode would set it wrongly, as with punctuation or a figure whose digits
    are grouped by spaces. The caller then sets it as text.
    """
    text = atom.text
    if text in _SIGNS:
        return _SIGNS[text]
    if text.isascii() and atom.kind in ("variable", "operator"):
        return text
    if command := maths_command(text):
        return command + " "  # Or a letter after it would become part of its name.
    if atom.kind == "name":
        return rf"\mathrm{{{text}}}"
    if text.isascii() and text.replace(".", "").isdigit():
        return text
    magnitude = text.removeprefix(MINUS)
    if text.startswith(MINUS) and magnitude.isdigit():
        return f"{{-{magnitude}}}"  # In braces, the minus is not spaced as a subtraction.
    return None

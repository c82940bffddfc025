"""An equation in LaTeX's maths mode, with no package."""

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts
from keycomp.documents.renderers.latex_letters import escaped, maths_command

_SIGNS = {"−": "-", "′": "{}'", "{": r"\{", "}": r"\}"}


def equation(found: Equation) -> str:
    # Braces keep TeX from breaking a formula of the running text.
    return rf"$\displaystyle {_row(found.row)}$" if found.displayed else f"${{{_row(found.row)}}}$"


def _row(row: Row) -> str:
    return "".join(map(_node, row))


def _scripts(sub: Row, sup: Row) -> str:
    return "".join(f"{mark}{{{_row(row)}}}" for mark, row in (("_", sub), ("^", sup)) if row)


def _atom(atom: Atom) -> str:
    text = atom.text
    if atom.kind == "space":
        return r"\,"
    if atom.kind != "words":
        if text in _SIGNS or (text.isascii() and atom.kind in ("variable", "operator")):
            return _SIGNS.get(text, text)
        if command := maths_command(text):
            return command + " "
        if atom.kind == "name":
            return rf"\mathrm{{{text}}}"
        if text.isascii() and text.replace(".", "").isdigit():
            return text
        if text.startswith("−") and text[1:].isdigit():
            return f"{{-{text[1:]}}}"
    return rf"\textrm{{{escaped(text)}}}"


def _node(node: Node) -> str:
    if isinstance(node, Atom):
        return _atom(node)
    if isinstance(node, Scripts):
        return f"{{{_row(node.base)}}}{_scripts(node.sub, node.sup)}"
    if isinstance(node, Fenced):
        left, right = (_SIGNS.get(mark, mark) for mark in (node.left, node.right))
        body = _row(node.body)
        return rf"\left{left}{body}\right{right}" if node.is_tall else left + body + right
    if isinstance(node, Fraction):
        return rf"\frac{{{_row(node.above)}}}{{{_row(node.below)}}}"
    if isinstance(node, Root):
        return rf"\sqrt{{{_row(node.body)}}}"
    return rf"\sum{_scripts(node.sub, node.sup)} {_row(node.body)}"

"""An equation as a Typst expression. Text enters as string literals, never as markup."""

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


def string_literal(text: str) -> str:
    """Return a text in quotation marks, so that Typst reads none of it as markup."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def equation(formula: Equation) -> str:
    """Return an equation. In running text it is boxed, so that no line breaks within it."""
    body = _row(formula.row)
    if formula.displayed:
        return f"math.equation(math.display({body}))"
    return f"box(math.equation({body}))"


def _row(row: Row) -> str:
    return " + ".join(map(_node, row)) or "[]"


def _node(node: Node) -> str:
    """Return the expression for one node and all that is inside it."""
    if isinstance(node, Atom):
        return _atom(node)
    if isinstance(node, Scripts):
        return _with_scripts(_row(node.base), node.sub, node.sup)
    if isinstance(node, Fenced):
        return f"math.lr({_sign(node.left)} + {_row(node.body)} + {_sign(node.right)})"
    if isinstance(node, Fraction):
        return f"math.frac({_row(node.above)}, {_row(node.below)})"
    if isinstance(node, Root):
        return f"math.sqrt({_row(node.body)})"
    # The only other kind of node is a `Sum`.
    return f"{_with_scripts(_sign('∑'), node.sub, node.sup)} + {_row(node.body)}"


def _atom(atom: Atom) -> str:
    """Return an atom, set by one of the functions that `SETUP` defines."""
    if atom.kind == "space":  # A thin space, as between factors.
        return "h(0.17em)"
    # A solidus is set as upright text, without the space that Typst puts around a sign.
    if atom.kind == "operator" and atom.text != "/":
        return _sign(atom.text)
    function = "variable" if atom.kind == "variable" else "upright"
    return f"{function}({string_literal(atom.text)})"


def _sign(text: str) -> str:
    return f"sign({string_literal(text)})"


def _with_scripts(base: str, sub: Row, sup: Row) -> str:
    """Attach a subscript at the bottom of an expression, and a superscript at its top."""
    arguments = [base]
    if sub:
        arguments.append(f"b: {_row(sub)}")
    if sup:
        arguments.append(f"t: {_row(sup)}")
    return f"math.attach({', '.join(arguments)})"

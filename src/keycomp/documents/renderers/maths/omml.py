"""An equation as an object of Word's own editor (ECMA-376 part 1, 22.1)."""

from xml.sax.saxutils import escape

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts, Sum, is_sign

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_NORMAL_TEXT = "<m:rPr><m:nor/></m:rPr>"
_UNARY_SIGNS = "+−±"


def equation(formula: Equation) -> str:
    """Return an equation that stands among other runs."""
    return _element("oMath", formula.row)


def equation_paragraph(formula: Equation) -> str:
    """Return an equation on a line of its own, where fractions and sums have their full size."""
    left_aligned = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
    return f"<m:oMathPara>{left_aligned}{equation(formula)}</m:oMathPara>"


def _element(tag: str, row: Row) -> str:
    return f"<m:{tag}>{''.join(map(_node, _with_loose_signs_as_text(row)))}</m:{tag}>"


def _with_loose_signs_as_text(row: Row) -> list[Node]:
    """Turn a sign that lacks an operand into text, since LibreOffice marks it as an error.

    A fragment such as 'x_i =' or '/ 10' has such a sign at one end. A leading plus or minus needs
    nothing before it, so it stays a sign.
    """
    nodes = list(row)
    if not nodes:
        return nodes
    first, last = nodes[0], nodes[-1]
    if isinstance(first, Atom) and is_sign(first) and first.text not in _UNARY_SIGNS:
        nodes[0] = Atom(first.text, "words")
    if isinstance(last, Atom) and is_sign(last):
        nodes[-1] = Atom(last.text, "words")
    return nodes


def _node(node: Node) -> str:
    """Return the elements of one node and all that is inside it."""
    if isinstance(node, Atom):
        return _run(node)
    if isinstance(node, Scripts):
        return _scripts(node)
    if isinstance(node, Fenced):
        marks = f'<m:dPr><m:begChr m:val="{node.left}"/><m:endChr m:val="{node.right}"/></m:dPr>'
        return f"<m:d>{marks}{_element('e', node.body)}</m:d>"
    if isinstance(node, Fraction):
        return f"<m:f>{_element('num', node.above)}{_element('den', node.below)}</m:f>"
    if isinstance(node, Root):
        no_degree = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return f"<m:rad>{no_degree}{_element('e', node.body)}</m:rad>"
    return _sum(node)


def _run(atom: Atom) -> str:
    """Return an atom as a run of an equation.

    Variables and operators, except the solidus, are left to the editor's own italics and spacing.
    The rest is marked as normal text, so that a figure keeps its spaces and a name stays upright.
    """
    text = "\N{THIN SPACE}" if atom.kind == "space" else escape(atom.text)
    is_maths = atom.kind in ("variable", "operator") and atom.text != "/"
    properties = _FONT if is_maths else _NORMAL_TEXT + _FONT
    return f'<m:r>{properties}<m:t xml:space="preserve">{text}</m:t></m:r>'


def _scripts(node: Scripts) -> str:
    """Return a base with its indices, as an sSub, an sSup or an sSubSup."""
    tag = "s"
    content = _element("e", node.base)
    if node.sub:
        tag += "Sub"
        content += _element("sub", node.sub)
    if node.sup:
        tag += "Sup"
        content += _element("sup", node.sup)
    return f"<m:{tag}>{content}</m:{tag}>"


def _sum(node: Sum) -> str:
    """Return a sum. It always has both limits, and hides one that is empty."""
    properties = '<m:chr m:val="∑"/>'
    if not node.sub:
        properties += '<m:subHide m:val="1"/>'
    if not node.sup:
        properties += '<m:supHide m:val="1"/>'
    content = _element("sub", node.sub) + _element("sup", node.sup) + _element("e", node.body)
    return f"<m:nary><m:naryPr>{properties}</m:naryPr>{content}</m:nary>"

"""An equation as an object of Word's own editor (ECMA-376 part 1, 22.1)."""

from xml.sax.saxutils import escape

from keycomp.documents.equations import Equation
from keycomp.documents.maths import Atom, Fenced, Fraction, Node, Root, Row, Scripts, is_sign

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'


def equation(found: Equation) -> str:
    return _part("oMath", found.row)


def alone(found: Equation) -> str:
    """On a line of its own, where Word gives fractions and sums their full size."""
    left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
    return f"<m:oMathPara>{left}{equation(found)}</m:oMathPara>"


def _part(tag: str, row: Row) -> str:
    nodes = list(row)
    for end in (0, -1) if nodes else ():  # LibreOffice marks a sign without operand as an error.
        sign = nodes[end]
        if isinstance(sign, Atom) and is_sign(sign) and (end or sign.text not in "+−±"):
            nodes[end] = Atom(sign.text, "words")
    return f"<m:{tag}>{''.join(map(_node, nodes))}</m:{tag}>"


def _run(atom: Atom) -> str:
    text = "\u2009" if atom.kind == "space" else escape(atom.text)
    # As normal text, a figure keeps its spaces and brackets, and a name stays upright.
    look = _FONT if atom.kind in ("variable", "operator") else f"<m:rPr><m:nor/></m:rPr>{_FONT}"
    return f'<m:r>{look}<m:t xml:space="preserve">{text}</m:t></m:r>'


def _node(node: Node) -> str:
    if isinstance(node, Atom):
        return _run(Atom("/", "words") if node.text == "/" else node)
    if isinstance(node, Scripts):
        tag = "s" + "Sub" * bool(node.sub) + "Sup" * bool(node.sup)
        scripts = (_part(at, row) for at, row in (("sub", node.sub), ("sup", node.sup)) if row)
        return f"<m:{tag}>{_part('e', node.base)}{''.join(scripts)}</m:{tag}>"
    if isinstance(node, Fenced):
        marks = f'<m:dPr><m:begChr m:val="{node.left}"/><m:endChr m:val="{node.right}"/></m:dPr>'
        return f"<m:d>{marks}{_part('e', node.body)}</m:d>"
    if isinstance(node, Fraction):
        return f"<m:f>{_part('num', node.above)}{_part('den', node.below)}</m:f>"
    if isinstance(node, Root):
        square = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return f"<m:rad>{square}{_part('e', node.body)}</m:rad>"
    hidden = '<m:subHide m:val="1"/>' * (not node.sub) + '<m:supHide m:val="1"/>' * (not node.sup)
    parts = _part("sub", node.sub) + _part("sup", node.sup) + _part("e", node.body)
    return f'<m:nary><m:naryPr><m:chr m:val="∑"/>{hidden}</m:naryPr>{parts}</m:nary>'

"""A graph in Word: SVG, which stays sharp, with a PNG for programs that cannot show it."""

import io
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches

from keycomp.documents.blocks import Figure
from keycomp.documents.typography import runs

# [MS-ODRAWXML] names the extension by this identifier.
_EXTENSION = """<a:extLst {namespaces}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}">
<asvg:svgBlip xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main"
r:embed="{key}"/></a:ext></a:extLst>"""


def add_graph(paragraph: Any, figure: Figure) -> None:
    shape = paragraph.add_run().add_picture(io.BytesIO(figure.image("png")), Inches(figure.width))
    package = paragraph.part.package
    name = package.next_partname("/word/media/graph%d.svg")
    svg = Part(name, "image/svg+xml", figure.image("svg"), package)
    key = paragraph.part.relate_to(svg, RELATIONSHIP_TYPE.IMAGE)
    extension = parse_xml(_EXTENSION.format(namespaces=nsdecls("a", "r"), key=key))
    shape._inline.xpath(".//a:blip")[0].append(extension)
    shape._inline.docPr.set("descr", "".join(run.text for run in runs(figure.caption)))

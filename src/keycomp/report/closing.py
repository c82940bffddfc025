"""The conclusion, the acknowledgements and the references."""

from keycomp.documents.blocks import Heading
from keycomp.report.writer import Writer


def closing(w: Writer) -> None:
    own = w.comparison.report
    if "conclusion" in own.paragraphs:
        w.section("Conclusion")
        w.own("conclusion")
    if "acknowledgements" in own.paragraphs:
        w.blocks.append(Heading("Acknowledgements"))
        w.own("acknowledgements")
    if w.references:
        w.blocks.append(Heading("References"))
    for number, text in enumerate(w.references, 1):
        w.say(f"[{number}]\u2002{text}")

"""The graph that follows the summary, as the CIPM's guide to comparisons asks."""

from keycomp.documents.blocks import Figure, Numbered, prose
from keycomp.graphs import style
from keycomp.graphs.all_measurands import HEIGHT, all_measurands_graph
from keycomp.report import equivalence
from keycomp.report.writer import Writer

_LOWER_BY = 0.5  # Inches, so that it fits on the first page under a long title and summary.


def write_main_graph(writer: Writer) -> Numbered | None:
    """Write the graph of the degrees of equivalence, if there are any, and return its label.

    Several measurands share one graph, in which each D is divided by its U.
    """
    measurands = [one for one in writer.evaluation.measurands if one.has_equivalence and one.shown]
    if not measurands:
        return None
    label = writer.next_figure
    if not writer.has_several_measurands:
        writer.paragraph(label, " shows the degrees of equivalence.")
        equivalence.write_graph(writer, measurands[0], lower_by=_LOWER_BY)
        return label

    def image(ending: str) -> bytes:
        return all_measurands_graph(measurands).to_bytes(ending)

    writer.paragraph(label, " shows the degrees of equivalence for all the measurands together.")
    caption = [
        f"Degrees of equivalence with {measurands[0].reference_name}, ",
        prose("as $E_n = D_i / U_i$. A laboratory has a point for each of its measurands, in "),
        prose("their order from left to right. Outside the band, $|D_i| > U_i$."),
    ]
    writer.figure(Figure(image, style.WIDTH, HEIGHT, caption, sheet="Overview graph"), "Main graph")
    return label

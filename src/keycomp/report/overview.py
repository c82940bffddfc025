"""Several measurands at once: all KCRVs, each laboratory's E_n, and D along a quantity."""

import math
from collections.abc import Sequence
from dataclasses import replace

from keycomp.documents import layout
from keycomp.documents.blocks import Band, Figure, Table, Text, prose
from keycomp.graphs import against_quantity, style
from keycomp.graphs.against_quantity import Sweep
from keycomp.graphs.drawing import sweep_graph
from keycomp.report.corrections import write_corrections
from keycomp.report.phrases import scope
from keycomp.report.reference import concise_kcrv
from keycomp.report.writer import Writer
from keycomp.views.overview import laboratories_grid, laboratories_table, reference_values_table
from keycomp.views.sentences import coverage

_PANELS_ON_A_PAGE = 24


def write_overview(writer: Writer, *, summarised: bool) -> None:
    """Write the section that shows all the measurands at once: KCRVs, E_n, and graphs of D.

    `summarised` means that the measurands are too many for a column each.
    """
    measurands = writer.evaluation.measurands
    writer.section("Overview of the results")
    _write_reference_values(writer)
    has_degrees_of_equivalence = any(each.has_equivalence and each.shown for each in measurands)
    if has_degrees_of_equivalence:
        _write_en_values(writer, summarised=summarised)
    for sweep in against_quantity.sweeps(writer.comparison, measurands):
        _write_sweep(writer, sweep)
    write_corrections(writer)
    writer.pilots_paragraphs("results")


def _write_reference_values(writer: Writer) -> None:
    """Write the table of KCRVs, in which an assigned value keeps the digits that it was given."""
    table = reference_values_table(writer.evaluation)
    rows: list[Sequence[Text] | Band] = []
    for measurand, row in zip(writer.evaluation.measurands, table.rows, strict=True):
        is_assigned = measurand.reference and measurand.reference.method == "assigned"
        if is_assigned and not isinstance(row, Band):
            name, _rounded_kcrv, *other_cells = row
            rows.append([name, concise_kcrv(writer.comparison, measurand), *other_cells])
        else:
            rows.append(row)
    writer.paragraph(
        writer.next_table, f" gives the {writer.naming.reference_defined} of each measurand."
    )
    writer.table(replace(table, rows=rows), table.name, "The reference values.")


def _write_en_values(writer: Writer, *, summarised: bool) -> None:
    """Write each laboratory's E_n for every measurand, or if `summarised` over them all."""
    writer.standard_paragraph(
        "results",
        prose(
            "The ratio $E_n$ of a laboratory's deviation $D_i$ from the "
            f"{writer.naming.reference} to the expanded uncertainty $U_i$ of that deviation has no "
            "unit, so it can be compared between measurands. "
        ),
        writer.next_table,
        " summarises it for each laboratory." if summarised else " gives its values.",
    )
    if summarised:
        table = laboratories_table(writer.evaluation)
        writer.table(table, "Laboratories", "The laboratories over all measurands.")
        return
    first_part, *further_parts = _upright_parts(laboratories_grid(writer.evaluation))
    writer.table(first_part, "Overview", "Laboratories by measurands.")
    for part in further_parts:
        writer.table(part, "Overview", "Laboratories by measurands, continued.", of=part.groups[:1])


def _upright_parts(grid: Table) -> list[Table]:
    """Split the grid into as few equal parts as fit an upright page.

    A sideways page would leave the two pages around it half empty.

    The grid has a group of columns for each measurand, and is split between those.
    """
    count = len(grid.groups)  # One for each measurand.
    part_sizes = {math.ceil(count / part_count) for part_count in range(1, count + 1)}
    for size in sorted(part_sizes, reverse=True):
        parts = [grid.part(start, min(start + size, count)) for start in range(0, count, size)]
        laid_out = layout.paged(parts)  # This turns a table that is too wide to landscape.
        if not any(isinstance(block, Table) and block.landscape for block in laid_out):
            return parts
    return [grid]  # Not even a single measurand fits upright.


def _write_sweep(writer: Writer, sweep: Sweep) -> None:
    """Write the graphs of D against a quantity in the measurands' names, such as frequency.

    Each laboratory has a panel. With more laboratories than `keycomp plot` draws panels for,
    the report has no such graph either.
    """
    labs = sweep.labs
    if len(labs) > against_quantity.MOST_PANELS:
        return
    for start in range(0, len(labs), _PANELS_ON_A_PAGE):
        _write_page_of_sweep(writer, sweep, labs[start : start + _PANELS_ON_A_PAGE])


def _write_page_of_sweep(writer: Writer, sweep: Sweep, labs: Sequence[str]) -> None:
    """Write one figure of a sweep, with a panel for each of these laboratories.

    A sweep is a graph of D against a quantity in the measurands' names, such as frequency. It is
    drawn only when the report is rendered.
    """

    def image(ending: str) -> bytes:
        return sweep_graph(sweep, labs).to_bytes(ending)

    writer.paragraph(
        writer.next_figure, " shows how each laboratory's deviation varies with the measurand."
    )
    height = against_quantity.height_of(len(labs))
    writer.figure(Figure(image, style.WIDTH, height, _sweep_caption(writer, sweep)), "Overview")


def _sweep_caption(writer: Writer, sweep: Sweep) -> Text:
    """Return the caption that says which measurands are drawn, and how.

    A sweep is a graph of D against a quantity in the measurands' names, such as frequency.
    """
    measurands = [measurand for measurand, _position in sweep.points]
    caption: list[Text] = ["Each laboratory's degrees of equivalence against the measurand"]
    if names := scope(writer.evaluation, measurands):  # Empty if all of them are drawn.
        caption.append(f", for {names}")
    if sweep.is_logarithmic:
        caption.append(", on a logarithmic axis")
    caption.append(prose(". The band is $±U_i$" if sweep.is_banded else ". The bars are $±U_i$"))
    has_one_coverage_factor = len({measurand.k for measurand in measurands}) == 1
    if has_one_coverage_factor:
        caption.append(coverage(measurands[0]))
    caption.append(".")
    if sweep.is_staggered:
        caption.append(" The series are set slightly apart.")
    return caption

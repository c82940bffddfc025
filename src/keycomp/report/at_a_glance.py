"""Several measurands at once: all KCRVs, the laboratories by measurands, and D along a quantity."""

from collections.abc import Sequence
from dataclasses import replace

from keycomp.documents import layout
from keycomp.documents.blocks import Band, Figure, Table, Text, prose
from keycomp.graphs import against_quantity, style
from keycomp.graphs.against_quantity import Sweep
from keycomp.graphs.drawing import sweep_graph
from keycomp.report import reference
from keycomp.report.variants import named
from keycomp.report.writer import Writer
from keycomp.views.overview import laboratories_grid, laboratories_table, reference_values_table
from keycomp.views.sentences import coverage

_PANELS_ON_A_PAGE = 24


def at_a_glance(w: Writer, *, summarised: bool) -> None:
    evaluation = w.evaluation
    w.section("Overview of the results")
    w.say(w.next_table, " gives the key comparison reference value (KCRV) of each measurand.")
    table = reference_values_table(evaluation)
    rows = [  # A value that was assigned keeps the digits that it was given.
        [row[0], reference.kcrv(w, m), *row[2:]]
        if m.reference and m.reference.method == "assigned" and not isinstance(row, Band)
        else row
        for m, row in zip(evaluation.measurands, table.rows, strict=True)
    ]
    w.table(replace(table, rows=rows), "KCRVs", "The reference values.")
    if any(m.reference and m.shown for m in evaluation.measurands):
        w.stock(
            "results",
            prose(
                "The ratio $E_n$ of a laboratory's deviation $D_i$ from the KCRV to the expanded "
                "uncertainty $U_i$ of that deviation has no unit, so it can be compared between "
                "measurands. "
            ),
            w.next_table,
            " sums it up for each laboratory." if summarised else " sets it out.",
        )
        if summarised:
            w.table(
                laboratories_table(evaluation),
                "Laboratories",
                "The laboratories over all measurands.",
            )
        else:
            parts = _upright(laboratories_grid(evaluation))
            for i, part in enumerate(parts):
                w.table(
                    part, "Overview", "Laboratories by measurands", ", continued" * bool(i), "."
                )
    for sweep in against_quantity.sweeps(w.comparison, evaluation.measurands):
        if len(labs := sweep.labs) <= against_quantity.MOST_PANELS:
            for start in range(0, len(labs), _PANELS_ON_A_PAGE):
                _figure(w, sweep, labs[start : start + _PANELS_ON_A_PAGE])
    w.own("results")


def _upright(grid: Table) -> list[Table]:
    """As few equal parts as fit an upright page. A sideways one would leave two half empty."""
    count = len(grid.groups)
    for step in dict.fromkeys(-(-count // parts) for parts in range(1, count + 1)):
        found = [grid.part(start, min(start + step, count)) for start in range(0, count, step)]
        if not any(getattr(block, "landscape", False) for block in layout.paged(found)):
            return found
    return [grid]


def _figure(w: Writer, sweep: Sweep, labs: Sequence[str]) -> None:
    drawn = [m for m, _ in sweep.points]
    which = f", for {names}" if (names := named(w, drawn)) else ""
    caption: Text = [
        f"Each laboratory's degrees of equivalence against the measurand{which}",
        ", on a logarithmic axis" * sweep.logarithmic,
        prose(f". The {'band is' if sweep.banded else 'bars are'} $±U_i$"),
        coverage(drawn[0]) if len({m.k for m in drawn}) == 1 else "",
        ".",
        " The series are set slightly apart." * (sweep.staggered),
    ]
    height = against_quantity.height_of(len(labs))
    w.say(w.next_figure, " shows how each laboratory's deviation varies with the measurand.")
    w.figure(
        Figure(
            lambda ending: sweep_graph(sweep, labs).to_bytes(ending), style.WIDTH, height, caption
        )
    )

"""The page "Overview", which comes first in a comparison with several measurands."""

from dataclasses import replace

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.documents.blocks import Table
from keycomp.errors import InputError
from keycomp.graphs.drawing import drawn
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT
from keycomp.model.results import Evaluation
from keycomp.views.headline import contradicts_method
from keycomp.views.overview import laboratories_grid, labs_outside, reference_values_table
from keycomp.views.sentences import read_as_sentence
from keycomp.workbench.navigation import evaluation_route
from keycomp.workbench.pages.results import AGAINST_PARENT
from keycomp.workbench.pictures import Picture
from keycomp.workbench.state import State
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, tab_of


def first_page(state: State, comparison: Comparison) -> str:
    """Return the address at which a comparison's figures are first shown."""
    return state.url(evaluation_route(comparison))


def overview(request: Request) -> Response:
    return show_overview(request, tab_of(request))


def show_overview(request: Request, tab: Tab) -> Response:
    """Show all the reference values, and every laboratory against every measurand."""
    evaluation = tab.evaluation
    comparison = evaluation.comparison
    # The probable slips. The doubts have a section of their own.
    faults = [
        finding
        for finding in evaluation.findings
        if finding.severity == "fault" and finding.check != DOUBT
    ]

    measurands = evaluation.measurands
    grid = laboratories_grid(evaluation)
    row_numbers = {row[0]: number for number, row in enumerate(grid.data_rows, start=1)}
    tests = [each.consistency for each in measurands if each.consistency]
    return page(
        request,
        "overview",
        tab=tab,
        doubts=evaluation.doubts,
        read_as=read_as_sentence(comparison) if comparison.read_as else "",
        references=reference_values_table(evaluation),
        grid=grid,
        parent_grid=_grid_against_parent(evaluation),
        own_state=replace(tab.state, graph="") if comparison.parent else tab.state,
        parent_state=replace(tab.state, graph=AGAINST_PARENT),
        tested=len(tests),
        inconsistent=sum(not test.consistent for test in tests),
        contradicted=[each for each in measurands if contradicts_method(each)],
        outside={lab for each in measurands for lab in labs_outside(each)},
        picture=_graph_along_the_measurands(evaluation),
        measurands=measurands,
        labs_outside=labs_outside,
        slips=faults,
        row_of=lambda lab: f"#grid-{row_numbers[lab]}",
    )


def _grid_against_parent(evaluation: Evaluation) -> Table:
    """Return every laboratory's E_n against the parent, under this comparison's measurands."""
    linked = tuple(
        replace(each.parent.seen_from_parent, name=each.name)
        for each in evaluation.measurands
        if each.parent
    )
    return laboratories_grid(replace(evaluation, measurands=linked))


def _graph_along_the_measurands(evaluation: Evaluation) -> Picture | None:
    """Return a graph of each laboratory's degree of equivalence D against the measurand.

    It needs measurands whose names are quantities, such as "10 mm". Otherwise return None.
    """
    try:
        return Picture.of(drawn("laboratories", evaluation.comparison, evaluation.measurands))
    except InputError:
        return None


ROUTES = [Route("/overview", overview)]

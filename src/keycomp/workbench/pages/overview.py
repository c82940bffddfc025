"""The page "Overview", which comes first in a comparison with several measurands."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.errors import InputError
from keycomp.graphs.drawing import drawn
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT
from keycomp.model.results import Evaluation
from keycomp.views.overview import laboratories_grid, reference_values_table
from keycomp.views.sentences import read_as_sentence
from keycomp.workbench.state import State
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, tab_of


def first_page(state: State, comparison: Comparison) -> str:
    """Return the address at which a comparison is first shown."""
    return state.url("/overview" if len(comparison.measurands) > 1 else "/view")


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

    def explanation_url(about: tuple[str, ...]) -> str:
        """Return the address that explains one cell of the grid: a laboratory and a measurand."""
        lab, measurand = about[:2]
        return tab.state.url("/explain", ("lab", lab), measurand=measurand)

    return page(
        request,
        "overview",
        tab=tab,
        doubts=evaluation.doubts,
        read_as=read_as_sentence(comparison) if comparison.read_as else "",
        references=reference_values_table(evaluation),
        grid=laboratories_grid(evaluation),
        picture=_graph_along_the_measurands(evaluation),
        links=[tab.state.url(measurand=each.name or "") for each in evaluation.measurands],
        slips=faults,
        explain=explanation_url,
    )


def _graph_along_the_measurands(evaluation: Evaluation) -> bytes | None:
    """Return an SVG graph of each laboratory's degree of equivalence D against the measurand.

    It needs measurands whose names are quantities, such as "10 mm". Otherwise return None.
    """
    try:
        return drawn("laboratories", evaluation.comparison, evaluation.measurands).to_bytes("svg")
    except InputError:
        return None


ROUTES = [Route("/overview", overview)]

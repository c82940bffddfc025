"""The first page of a comparison with several measurands."""

from starlette.requests import Request
from starlette.responses import Response

from keycomp.errors import InputError
from keycomp.graphs.drawing import drawn
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT
from keycomp.model.results import Evaluation
from keycomp.views.overview import laboratories_grid, reference_values_table
from keycomp.views.sentences import read_as_sentence
from keycomp.workbench.state import State
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of


def first_page(state: State, comparison: Comparison) -> str:
    return state.url("/overview" if len(comparison.measurands) > 1 else "/view")


def overview(request: Request) -> Response:
    return show(request, Tab(shelf_of(request), State.parse(request.query_params)))


def _along_the_quantity(evaluation: Evaluation) -> bytes:
    try:
        return drawn("laboratories", evaluation.comparison, evaluation.measurands).to_bytes("svg")
    except InputError:  # The measurands' names are not quantities.
        return b""


def show(request: Request, tab: Tab) -> Response:
    evaluation = tab.evaluation
    return page(
        request,
        "overview",
        tab=tab,
        doubts=evaluation.doubts,
        read_as=read_as_sentence(evaluation.comparison) if evaluation.comparison.read_as else "",
        references=reference_values_table(evaluation),
        grid=laboratories_grid(evaluation),
        picture=_along_the_quantity(evaluation),
        links=[tab.state.url(measurand=m.name or "") for m in evaluation.measurands],
        faults=[
            finding
            for finding in evaluation.findings
            if finding.severity == "fault" and finding.check != DOUBT
        ],
        explain=lambda about: tab.state.url("/explain", ("lab", about[0]), measurand=about[1]),
    )

"""The page that finds anomalous results, and writes the note that asks a laboratory to check."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.views.overview import anomalies
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.templating import page, tab_of


def ask(request: Request) -> Response:
    """Show who might be asked. The parameter `lab` shows the note to that laboratory."""
    tab = tab_of(request)
    asked = request.query_params.get("lab", "")
    evaluation = tab.saved_evaluation
    return page(
        request,
        "ask",
        tab=tab,
        is_evaluated=evaluation is not None,
        anomalous=anomalies(evaluation, WORKBENCH) if evaluation else {},
        labs=sorted(tab.record.entrants, key=str.casefold),
        asked=asked,
        note=keycomp.ask_to_check(tab.record, asked) if asked else "",
    )


ROUTES = [Route("/ask", ask)]

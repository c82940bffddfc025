"""The run itself: its token for a page of an earlier run, and stopping it."""

from starlette.background import BackgroundTask
from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from keycomp.workbench.guards import post_route
from keycomp.workbench.templating import page


def token(request: Request) -> Response:
    """Tell what every page tells too, and to the same readers: those with the key, on this site."""
    state = request.app.state
    return JSONResponse({"token": state.token, "served": state.served})


def stop(request: Request, form: FormData) -> Response:
    """Say how to start again, and stop once that has been sent."""
    response = page(request, "stopped")
    response.background = BackgroundTask(request.app.state.stop)
    return response


ROUTES = [Route("/token", token), post_route("/stop", stop)]

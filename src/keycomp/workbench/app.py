"""The workbench's routes. They serve its own pages, and are not an interface for programs."""

import hashlib
import mimetypes
import os
import secrets
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.workbench.guards import Guard, RunKey
from keycomp.workbench.pages import (
    answering,
    asking,
    browsing,
    collecting,
    downloads,
    history,
    manual_pages,
    opening,
    overview,
    releasing,
    results,
    running,
    saving,
    settings,
    setup,
    starting,
)
from keycomp.workbench.sources import Sources
from keycomp.workbench.tab import Unevaluable, Unreadable
from keycomp.workbench.templating import page

# Windows' registry may call a script text/plain, and a browser then refuses to run it.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".png": "image/png",
}


def _refusal_page(request: Request, error: Exception) -> Response:
    return page(request, "problem", error=error)


def _http_error_page(request: Request, error: Exception) -> Response:
    """Show an error of the web framework, such as a wrong address, as a refusal."""
    assert isinstance(error, HTTPException)  # It is registered for no other kind.
    if error.status_code == HTTPStatus.NOT_FOUND:
        refusal = InputError.of(Kind.UNKNOWN, "there is no such page.")
    else:
        refusal = InputError.of(Kind.INVALID, error.detail)
    return page(request, "problem", error.status_code, error=refusal)


def _failure_page(request: Request, _: Exception) -> Response:
    """Show a fault of keycomp's own. The server still logs its traceback."""
    cause = "keycomp met a fault of its own."
    remedy = "A save is made whole or not at all, and the page History shows which were made."
    error = InputError.of(Kind.UNSUPPORTED, cause, remedy)
    return page(request, "problem", HTTPStatus.INTERNAL_SERVER_ERROR, error=error)


def create_app(
    path: Path | None, port: int, key: str | None = None, stop: Callable[[], None] = lambda: None
) -> ASGIApp:
    """Make the application that serves `path`. With a `key`, it answers only those who have it.

    The button "Stop" calls `stop`.
    """
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)
    app = Starlette(
        routes=[
            *opening.ROUTES,
            *browsing.ROUTES,
            *overview.ROUTES,
            *results.ROUTES,
            *saving.ROUTES,
            *answering.ROUTES,
            *downloads.ROUTES,
            *starting.ROUTES,
            *settings.ROUTES,
            *collecting.ROUTES,
            *setup.ROUTES,
            *asking.ROUTES,
            *history.ROUTES,
            *releasing.ROUTES,
            *running.ROUTES,
            *manual_pages.ROUTES,
            Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
        ],
        exception_handlers={
            Unevaluable: opening.unevaluable,
            Unreadable: opening.unreadable,
            InputError: _refusal_page,
            HTTPException: _http_error_page,
            Exception: _failure_page,
        },
    )
    app.state.sources = Sources(path)
    # Every posted form must hold this token, which another site cannot know.
    app.state.token = secrets.token_urlsafe(32)
    # By this a page knows whether a later run on its port serves the same comparisons.
    app.state.served = hashlib.sha256(os.fsencode(path.resolve() if path else "")).hexdigest()[:16]
    app.state.stop = stop
    return Guard(RunKey(app, port, key) if key else app, port)

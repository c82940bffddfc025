"""The workbench's routes. They serve its own pages, and are not an interface for programs."""

import mimetypes
import secrets
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from keycomp.errors import InputError
from keycomp.workbench.guards import Guard, posted
from keycomp.workbench.pages import (
    answering,
    browsing,
    collecting,
    correcting,
    downloads,
    opening,
    releasing,
    results,
    saving,
    settings,
    starting,
)
from keycomp.workbench.run_key import RunKey
from keycomp.workbench.shelf import Shelf
from keycomp.workbench.tab import Unreadable
from keycomp.workbench.templating import page

# Windows' registry may call a script text/plain, and a browser then refuses to run it.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def _problem(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        text = "There is no such page." if error.status_code == 404 else error.detail
        return page(request, "problem", error.status_code, error=InputError(text))
    return page(request, "problem", 422, error=error)


def create_app(path: Path | None, port: int, key: str | None = None) -> ASGIApp:
    """With a `key`, only those who have it are answered."""
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    app = Starlette(
        routes=[
            Route("/", opening.home),
            Route("/open", opening.start),
            Route("/upload", posted(opening.upload), methods=["POST"]),
            Route("/browse", browsing.comparisons),
            Route("/lab", browsing.laboratory),
            Route("/view", results.view),
            Route("/change", posted(results.change), methods=["POST"]),
            Route("/explain", results.explain),
            Route("/methods", results.methods),
            Route("/save", posted(saving.save), methods=["POST"]),
            Route("/roles", posted(answering.roles), methods=["POST"]),
            Route("/answers/save", posted(answering.save), methods=["POST"]),
            Route("/answers/forget", posted(answering.forget), methods=["POST"]),
            Route("/downloads", downloads.choices),
            Route("/download/report", downloads.report),
            Route("/download/graph", downloads.graph),
            Route("/download/inputs", downloads.inputs),
            *starting.ROUTES,
            *settings.ROUTES,
            *collecting.ROUTES,
            *correcting.ROUTES,
            *releasing.ROUTES,
            Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
        ],
        exception_handlers={
            Unreadable: opening.unreadable,
            InputError: _problem,
            HTTPException: _problem,
        },
    )
    app.state.shelf = Shelf(path)
    app.state.token = secrets.token_urlsafe(32)
    return Guard(RunKey(app, port, key) if key else app, port)

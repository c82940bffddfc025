"""The manual's pages, with their pictures and sample files."""

from http import HTTPStatus

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from keycomp.workbench.templating import page


def help_page(request: Request) -> Response:
    """Show a page of the manual, by default its contents."""
    from keycomp.workbench import manual  # Markdown is loaded only for those who ask for help.

    name = request.path_params["name"].removesuffix(".md") or "README"
    path = manual.files().get(name)
    if path is None:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    if path.suffix != ".md":
        return FileResponse(path)
    chapter = manual.chapter(path)
    return page(request, "help", chapter=chapter, text=Markup(chapter.html))


ROUTES = [Route("/help/{name:path}", help_page)]

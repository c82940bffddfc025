"""Filling the templates. Everything is escaped, but for the library's own rendering."""

import base64
from collections.abc import Iterable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from keycomp.documents.blocks import Block
from keycomp.documents.renderers import html
from keycomp.formats.limits import MAX_BYTES
from keycomp.messages import answers_of
from keycomp.version import __version__
from keycomp.workbench import wording
from keycomp.workbench.shelf import Shelf


def _blocks(blocks: Iterable[Block], explain: html.Explain | None = None) -> Markup:
    return Markup(html.fragment(blocks, 1, explain))


_TEMPLATES = Environment(
    loader=PackageLoader("keycomp.workbench"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"release": __version__, "max_bytes": MAX_BYTES, "labels": wording.LABELS}
_TEMPLATES.filters |= {
    "blocks": _blocks,
    "inline": lambda text: Markup(html.inline(text)),
    "sentence": wording.sentence,
    "reworded": wording.reworded,
    "lines": wording.lines,
    "answers": answers_of,
    # As an image, a graph's own styles need no exception in the content security policy.
    "image": lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
}


def shelf_of(request: Request) -> Shelf:
    shelf: Shelf = request.app.state.shelf
    return shelf


def page(request: Request, template: str, status: int = 200, **context: object) -> Response:
    text = _TEMPLATES.get_template(f"{template}.html").render(
        token=request.app.state.token, shelf=shelf_of(request), **context
    )
    return HTMLResponse(text.encode(errors="replace"), status)


def locked_page(status: int) -> Response:
    """It is given nothing to show."""
    return HTMLResponse(_TEMPLATES.get_template("locked.html").render(), status)

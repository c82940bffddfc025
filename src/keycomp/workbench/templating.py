"""Making responses. In a template everything is escaped, except the library's own rendering."""

import base64
from collections.abc import Iterable
from http import HTTPStatus

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from keycomp.api.uploads import MAX_UPLOAD_BYTES, NamedFile
from keycomp.documents.blocks import Block, Text
from keycomp.documents.renderers import html
from keycomp.errors import MAX_FAULTS
from keycomp.messages import NOWHERE, Message, answers_of
from keycomp.model.read_options import READ_OPTIONS
from keycomp.version import __version__
from keycomp.workbench.navigation import PAGES, sections_of, stage_of
from keycomp.workbench.record_forms import FORMS
from keycomp.workbench.remedies import WORKBENCH, ShownMessage, WorkbenchWording, as_sentence
from keycomp.workbench.sources import Sources
from keycomp.workbench.state import State
from keycomp.workbench.tab import Tab

_REFUSED = 422  # The status of a page that says why its request was not carried out.
# What a page says after a save, by the value of the parameter `saved` in its address.
_NOTICES = {
    "answers": "The answers are saved.",
    "decision": "The decision is saved.",
    "edit": "The change is saved.",
    "forms": "The forms are recorded.",
    "removal": "The answer is removed from the record.",
    "result": "The result is recorded.",
    "results": "The results are saved.",
    "submission": "The submission is saved.",
    "undone": "The last save is undone.",
}


def _blocks(blocks: Iterable[Block], explain: html.Explain | None = None) -> Markup:
    return Markup(html.fragment(blocks, top_level=1, explain=explain))


def _inline(text: Text) -> Markup:
    return Markup(html.inline(text))


def _shown(messages: Iterable[Message], table: str | None = None) -> list[ShownMessage]:
    return WorkbenchWording(table).shown(messages)


def _sentence(message: Message) -> str:
    return WORKBENCH.shown([message])[0].text


def _image(svg: bytes) -> str:
    """Return a graph as an image, whose own styles need no exception in the security policy."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


_TEMPLATES = Environment(
    loader=PackageLoader("keycomp.workbench"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {
    "version": __version__,
    "max_bytes": MAX_UPLOAD_BYTES,
    "max_faults": MAX_FAULTS,
    "read_options": READ_OPTIONS,
    "forms": FORMS,
    "pages": PAGES,
    "sections_of": sections_of,
    "stage_of": stage_of,
}
_TEMPLATES.filters |= {
    "answers": answers_of,
    "as_sentence": as_sentence,
    "blocks": _blocks,
    "image": _image,
    "inline": _inline,
    "remedies": WORKBENCH.remedies,
    "sentence": _sentence,
    "shown": _shown,
    "without_place": lambda fault: fault.at(NOWHERE),
}


def sources_of(request: Request) -> Sources:
    sources: Sources = request.app.state.sources
    return sources


def tab_of(request: Request) -> Tab:
    """Return the tab that a request's address describes."""
    return Tab(sources_of(request), State.parse(request.query_params))


def page(request: Request, template: str, status: int | None = None, **context: object) -> Response:
    """Fill a template. Unless a `status` is given, a page with an `error` is a refusal.

    Every template also gets the token for its forms, the comparisons that can be opened, the
    notice of a save that the address reports, and what the scripts need to keep typed text.
    """
    if status is None:
        status = _REFUSED if context.get("error") else HTTPStatus.OK
    text = _TEMPLATES.get_template(f"{template}.html").render(
        token=request.app.state.token,
        served=request.app.state.served,
        request_method=request.method,
        sources=sources_of(request),
        notice=_NOTICES.get(request.query_params.get("saved", "")),
        **context,
    )
    return HTMLResponse(text.encode(errors="replace"), status)


def locked_page(status: int) -> Response:
    """Return the page for someone without the key. It is given nothing that it could reveal."""
    return HTMLResponse(_TEMPLATES.get_template("locked.html").render(), status)


def redirect(address: str) -> Response:
    """Send the browser on with a GET, so that reloading does not post a form again."""
    return RedirectResponse(address, HTTPStatus.SEE_OTHER)


def attachment(file: NamedFile) -> Response:
    """Return a file to download. Its name must be plain ASCII."""
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.data, media_type="application/octet-stream", headers=headers)

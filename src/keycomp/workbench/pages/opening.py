"""Getting a comparison on screen: the first page, uploads, and files that cannot be read."""

from dataclasses import replace
from pathlib import Path

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.api.evaluating import methods
from keycomp.errors import InputError
from keycomp.formats.examples import examples
from keycomp.messages import Message, answers_of
from keycomp.workbench.pages import browsing, overview, results
from keycomp.workbench.panel import panel
from keycomp.workbench.shelf import PASTED
from keycomp.workbench.state import State
from keycomp.workbench.tab import Tab, Unreadable
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.uploads import unpacked


def home(request: Request) -> Response:
    shelf = shelf_of(request)
    if shelf.path is None:
        return start(request)
    if shelf.many:
        return browsing.comparisons(request)
    try:
        tab = Tab(shelf, State(shelf.records()[0].key))
        if len(tab.record.measurands) > 1:
            return overview.show(request, tab)
        return results.show(request, tab.state)
    except Unreadable as error:
        return unreadable(request, error, 200)


def start(request: Request, error: InputError | None = None, pasted: str = "") -> Response:
    links = {name: State(f"example:{name}").url() for name in examples()}
    return page(request, "open", 422 if error else 200, examples=links, error=error, pasted=pasted)


def upload(request: Request, form: FormData) -> Response:
    shelf, pasted = shelf_of(request), str(form.get("pasted", ""))
    given = [
        (file.filename, file.file.read())
        for file in form.getlist("files")
        if isinstance(file, UploadFile) and file.filename
    ]
    try:
        batch = shelf.hold(unpacked(given or [(PASTED, pasted.encode())] * bool(pasted.strip())))
    except InputError as error:
        return start(request, error, pasted)
    items = shelf.uploaded(batch)
    if len(items) != 1:
        return RedirectResponse(f"/browse?batch={batch}", 303)
    state = State(items[0].key)
    try:
        address = overview.first_page(state, Tab(shelf, state).record)
    except InputError:  # That page says why, and takes the answers.
        address = state.url()
    return RedirectResponse(address, 303)


def unreadable(request: Request, error: Exception, status: int = 422) -> Response:
    assert isinstance(error, Unreadable)
    item, reading = error.item, error.reading
    state = replace(error.state, version="")  # No figure is on screen that could be out of date.
    doubts = [finding for finding in reading.findings if answers_of(finding)]
    faults: list[Message] = [*error.faults, *doubts]
    return page(
        request,
        "unreadable",
        status,
        item=item,
        state=state,
        error=error,
        doubts=list(dict.fromkeys(doubts)),
        panel=panel(item, state, reading, list(dict.fromkeys(faults))),
        methods=[(name, name) for name in methods()],
        pasted=item.files.get(Path(PASTED), b"").decode(errors="replace"),
    )

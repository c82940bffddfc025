"""Getting a comparison on screen: the first page, uploads, and files that cannot be read."""

from dataclasses import replace
from http import HTTPStatus
from pathlib import Path

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.record_files import example_names
from keycomp.api.saving import is_waiting
from keycomp.api.uploads import NamedFile, unpacked
from keycomp.errors import InputError
from keycomp.messages import NOWHERE, Message, answers_of
from keycomp.workbench.guards import post_route
from keycomp.workbench.navigation import PAGES, first_route
from keycomp.workbench.pages.browsing import comparisons
from keycomp.workbench.pages.collecting import show_collected
from keycomp.workbench.pages.overview import first_page, show_overview
from keycomp.workbench.pages.results import show_results
from keycomp.workbench.pages.setup import show_setup
from keycomp.workbench.reading_panel import reading_panel
from keycomp.workbench.sources import PASTED
from keycomp.workbench.state import State, files_of
from keycomp.workbench.tab import Tab, Unevaluable, Unreadable
from keycomp.workbench.templating import page, redirect, sources_of, tab_of


def home(request: Request) -> Response:
    """Show what is served: the list of many comparisons, one comparison, or the page "Open"."""
    sources = sources_of(request)
    if sources.path is None:
        return open_page(request)
    if sources.serves_many:
        return comparisons(request)
    (record,) = sources.records()
    try:
        tab = Tab(sources, State(record.key))
        route = first_route(tab)
        if route == "/overview":
            return show_overview(request, tab)
        if route == "/view":
            return show_results(request, tab.state)
        show = show_setup if route == "/setup" else show_collected
        return show(request, tab.state, error=None, typed=FormData())
    except Unreadable as error:
        # The request itself was in order, so the home page does not get a refusal's status.
        return unreadable(request, error, HTTPStatus.OK)


def open_page(request: Request, error: InputError | None = None, pasted: str = "") -> Response:
    examples = {name: State(f"example:{name}").url() for name in example_names()}
    return page(request, "open", examples=examples, error=error, pasted=pasted)


def upload(request: Request, form: FormData) -> Response:
    """Hold dropped files or pasted cells in memory, and go to the page that shows them."""
    sources = sources_of(request)
    pasted = str(form.get("pasted", ""))
    files = files_of(form)
    if not files and pasted.strip():
        files = [NamedFile(PASTED, pasted.encode())]
    try:
        batch = sources.hold(unpacked(files))
    except InputError as error:
        return open_page(request, error, pasted)
    uploaded = sources.uploaded(batch)
    if len(uploaded) != 1:  # Only a single comparison can be opened at once. Others are listed.
        return redirect(f"/browse?batch={batch}")
    state = State(uploaded[0].key)
    try:
        return redirect(first_page(state, Tab(sources, state).record))
    except InputError:  # The page of results then says why, and asks how to read the files.
        return redirect(state.url())


def first_page_of(request: Request) -> Response:
    """Go to the page at which a comparison opens."""
    tab = tab_of(request)
    return redirect(tab.state.url(first_route(tab)))


def unevaluable(request: Request, error: Exception) -> Response:
    """Show what a record's figures wait for, or why there are none, among its own pages."""
    assert isinstance(error, Unevaluable)  # It is registered as the handler of no other kind.
    waits = is_waiting(error)
    return page(
        request,
        "waiting",
        tab=error.tab,
        current=request.url.path if request.url.path in PAGES else "/view",
        is_waiting=waits,
        faults=[fault.at(NOWHERE) if waits else fault for fault in error.faults],
    )


def unreadable(request: Request, error: Exception, status: int | None = None) -> Response:
    """Show why the files cannot be evaluated, with their cells and the ways to read them."""
    assert isinstance(error, Unreadable)  # It is registered as the handler of no other kind.
    # What the reading noticed before it failed, where a reading option could settle it.
    doubts = [finding for finding in error.opened.findings if answers_of(finding)]
    marked: list[Message] = [*dict.fromkeys(error.faults), *doubts]
    # Pasted cells are shown again, to be corrected. It is empty for any other source.
    pasted = error.source.files.in_memory.get(Path(PASTED), b"")
    return page(
        request,
        "unreadable",
        status,
        source=error.source,
        state=replace(error.state, version=""),  # No figure is on screen that could be out of date.
        error=error,
        doubts=doubts,
        panel=reading_panel(error.opened, marked),
        methods=[(name, name) for name in keycomp.methods()],
        pasted=pasted.decode(errors="replace"),
    )


ROUTES = [
    Route("/", home),
    Route("/first", first_page_of),
    Route("/open", open_page),
    post_route("/upload", upload),
]

"""The page "History": a record's saves in words, and undoing them one after another."""

from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.api.taking_back import Undoing, saves_of, undoing_of
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.workbench.guards import post_route
from keycomp.workbench.navigation import PAGES
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, redirect, sources_of


def history(request: Request) -> Response:
    return _show(request, State.parse(request.query_params))


def _show(
    request: Request, state: State, error: InputError | None = None, undoing: Undoing | None = None
) -> Response:
    """Show the saves. With an `undoing`, first ask whether its losses are accepted."""
    tab = Tab(sources_of(request), state)
    return page(
        request,
        "history",
        tab=tab,
        error=error,
        saves=saves_of(tab.files),
        undoing=undoing,
        accepted=_losses_text(undoing) if undoing else "",
    )


def _losses_text(undoing: Undoing) -> str:
    return "; ".join(undoing.losses)


def undo(request: Request, form: FormData) -> Response:
    """Undo the save that the page named, and no other: another tab may have saved since.

    The field "accepted" has the losses that the user has been told of.
    """
    sources = sources_of(request)
    state = replace(State.parse(form), version="")
    files = sources.find_on_disk(state.source).files.with_options(state.read)
    try:
        with files.lock():
            undoing = undoing_of(files)
            if undoing.save.key != field_of(form, "save"):
                cause = "that is no longer the last save, so nothing was undone."
                raise InputError.of(Kind.STALE, cause, "Here is the history as it is now.")
            if _losses_text(undoing) != field_of(form, "accepted") and undoing.losses:
                return _show(request, state, undoing=undoing)
            undoing.carry_out()
    except InputError as error:
        return _show(request, state, error)
    try:
        Tab(sources, state)  # This applies the unsaved changes, to see whether they still can be.
    except InputError:  # What was being tried rested on that save.
        state = replace(state, changes=())
    route = field_of(form, "then")
    return redirect(state.url(route if route in PAGES else "/history", ("saved", "undone")))


ROUTES = [Route("/history", history), post_route("/undo", undo)]

"""Starting a new record in the folder that is served: an empty one, or a copy of what is open."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.creating import copy_record
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.workbench.guards import post_route
from keycomp.workbench.pasted_lists import measurands_in
from keycomp.workbench.sources import Sources, record_key
from keycomp.workbench.state import State, damaged_address, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, redirect, sources_of, tab_of


class Design(NamedTuple):
    """What a comparison's results are compared with, in a pilot's words."""

    title: str
    meaning: str
    asks: str = ""  # The label of a field that it needs, which has the design's own name.


# Those that are no consensus have the names of their methods.
DESIGNS = {
    "consensus": Design("A consensus.", "A mean of the participants' results, chosen later."),
    "laboratory": Design(
        "One reference laboratory.", "As in a bilateral comparison.", "That laboratory's acronym"
    ),
    "assigned": Design(
        "A value that is known.",
        "It may be exact, as 1 is for a ratio.",
        "The value, such as 10.02(3)",
    ),
    "own-reference": Design("A value for each sample.", "As for gas mixtures made by weighing."),
    "regional": Design("The KCRV of a key comparison.", "As in a regional comparison."),
}


def new_page(request: Request) -> Response:
    return page(request, "new", error=None, typed={}, designs=DESIGNS)


def _reference_for(form: FormData, measurands: Mapping[str, object]) -> dict[str, object]:
    """Return the keys of [reference] for the design that was chosen."""
    name = field_of(form, "design") or "consensus"
    if name not in DESIGNS:
        raise damaged_address()
    typed = field_of(form, name)
    if DESIGNS[name].asks and not typed:
        raise InputError.of(
            Kind.MISSING, "the design is not complete.", f"Fill in “{DESIGNS[name].asks}”."
        )
    if name == "laboratory":
        return {"method": name, "lab": typed}
    if name == "assigned":
        return {
            "method": name,
            "value": dict.fromkeys(measurands, typed) if len(measurands) > 1 else typed,
        }
    return {"method": name} if name == "own-reference" else {}


def start_record(request: Request, form: FormData) -> Response:
    """Make an empty record, and go to the page that asks for its parent, or sets it up."""
    try:
        measurands = measurands_in(field_of(form, "measurands"))
        path = _new_path(sources_of(request), form)
        nuclide = field_of(form, "nuclide") or None
        if not measurands and not nuclide:  # A nuclide says by itself what is measured.
            cause = "it is not said what is measured."
            raise InputError.of(Kind.MISSING, cause, "Give at least one measurand.")
        keycomp.init(
            path,
            code=field_of(form, "code") or None,
            field=field_of(form, "field") or None,
            nuclide=nuclide,
            measurands=measurands,
            unit=field_of(form, "unit") or None,
            reference=_reference_for(form, measurands),
        )
    except InputError as error:
        return page(request, "new", error=error, typed=form, designs=DESIGNS)
    state = State(record_key(path.name))
    if field_of(form, "design") == "regional":
        return redirect(state.url("/record", ("form", "parent")))
    return redirect(state.url("/setup"))


def _new_path(sources: Sources, form: FormData) -> Path:
    # A comparison's identifier is a good name, but may hold a slash.
    name = field_of(form, "name") or field_of(form, "code").replace("/", "-")
    return sources.new_path(name, is_workbook=field_of(form, "kind") == "workbook")


def copy_page(request: Request) -> Response:
    return page(request, "keep", tab=tab_of(request), error=None, typed={}, left_behind=())


def save_copy(request: Request, form: FormData) -> Response:
    """Save what is open as a new record.

    The answers go into the copy. Trials stay in the address, where each can then be saved.
    """
    sources = sources_of(request)
    state = State.parse(form)
    tab = Tab(sources, state)
    try:
        tab.require_fresh()
        path = _new_path(sources, form)
        left_behind = copy_record(tab.files, path).left_behind
    except InputError as error:
        return page(request, "keep", tab=tab, error=error, typed=form, left_behind=())
    in_copy = State(
        record_key(path.name), measurand=state.measurand, method=state.method, changes=state.changes
    )
    if not left_behind:  # Otherwise a page first lists what the copy could not carry.
        return redirect(in_copy.url())
    copy = Tab(sources, in_copy)
    return page(request, "keep", tab=copy, error=None, typed={}, left_behind=left_behind)


ROUTES = [
    Route("/new", new_page),
    post_route("/new/save", start_record),
    Route("/keep", copy_page),
    post_route("/keep/save", save_copy),
]

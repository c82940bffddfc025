"""Drafts and the final report: freezing one, its files, and what has changed since."""

import datetime
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from keycomp.api.releasing import (
    has_moved_on,
    issue,
    prepared,
    release_named,
    since_release,
    stem_of,
)
from keycomp.errors import InputError, require_known
from keycomp.formats.archives import zipped
from keycomp.formats.record.frozen_table import unpacked
from keycomp.model.codes import kept_codes
from keycomp.model.frozen import STAGE_NAMES, Frozen, next_version
from keycomp.quantities.dates import Date
from keycomp.record.draft import turn_at
from keycomp.record.freezing import KEEPERS
from keycomp.views.releases import files_of
from keycomp.workbench.edits import CHANGED_MEANWHILE, on_disk
from keycomp.workbench.guards import posted
from keycomp.workbench.pages.downloads import attachment, draw
from keycomp.workbench.pages.results import tab_of
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.wording import WORKBENCH


def _obstacle(tab: Tab) -> str:
    """Why nothing can be released now, if that is so."""
    if tab.unwritable:
        return tab.unwritable
    if tab.record.stored_as not in KEEPERS:
        return "a plain table has no place for releases. Save it as a new record."
    if tab.changed:
        return "nothing is released while a trial is unsaved. Save or undo it under Results."
    if tab.state.read.given():
        return "nothing is released while answers are unsaved. Save them under Results."
    if tab.evaluation.doubts:
        return "nothing is released while a doubt is open. Settle it first."
    if not any(m.reference or len(m.shown) > 1 for m in tab.evaluation.measurands):
        return "there is nothing to release before two results are in."
    return ""


def _show(request: Request, tab: Tab, error: InputError | None = None, label: str = "") -> Response:
    record, saved, today = tab.record, tab.saved, Date.of(datetime.date.today())
    coming = (Frozen(stage, next_version(record.frozen, stage), today) for stage in STAGE_NAMES)
    return page(
        request,
        "release",
        400 if error else 200,
        tab=tab,
        error=error,
        obstacle=_obstacle(tab),
        stages=[(r, files_of(r.stage, sir=bool(record.nuclide))) for r in coming],
        names=STAGE_NAMES,
        chosen=record.frozen[-1].stage if record.frozen else "draft-a",
        faults=[f for f in (saved.findings if saved else ()) if f.severity == "fault"],
        releases=[(r, saved and has_moved_on(r, saved)) for r in reversed(record.frozen)],
        made=next((r for r in record.frozen if r.label == label), None),
        codes=sorted((code, lab) for lab, code in kept_codes(record).items()),
    )


def releases(request: Request) -> Response:
    return _show(request, tab_of(request), label=request.query_params.get("released", ""))


def freeze(request: Request, form: FormData) -> Response:
    shelf, state = shelf_of(request), State.parse(form)
    try:
        item = on_disk(shelf.item(state.source))
        with turn_at(item.path):
            tab = Tab(shelf, state)
            if obstacle := _obstacle(tab):
                raise InputError(obstacle)
            stage, reading = field_of(form, "stage"), item.reading(state.read)
            edit, made = prepared(item.path, reading, stage, "anonymous" in form)
            if state.version != tab.state.version or edit.digests != tab.reading.digests:
                raise InputError(CHANGED_MEANWHILE)
            edit.save()
    except InputError as error:
        return _show(request, Tab(shelf, state), error)
    address = replace(state, version="").url("/release", ("released", made.release.label))
    return RedirectResponse(address, 303)


def files(request: Request) -> Response:
    record = tab_of(request).record
    frozen = release_named(record, request.query_params.get("label", ""))
    stem = stem_of(record, frozen)
    if (
        require_known(request.query_params.get("what", "files"), ("files", "inputs"), "part")
        == "inputs"
    ):
        return attachment(f"{stem}-inputs.zip", zipped(unpacked(frozen)))
    made = issue(record, frozen)
    notes = {"read-before-sending.txt": "\n".join(made.warnings).encode()} if made.warnings else {}
    # An anonymous release's own name is free of acronyms, which the record's code may not be.
    return attachment(f"{made.stem}.zip", zipped(made.files | notes))


def compare(request: Request) -> Response:
    tab = tab_of(request)
    since = since_release(tab.record, request.query_params.get("label", ""))
    return page(
        request, "since", tab=tab, frozen=since.release, blocks=list(since.blocks(WORKBENCH))
    )


ROUTES: list[Route] = [
    Route("/release", releases),
    Route("/release/freeze", posted(freeze), methods=["POST"]),
    Route("/release/codes", posted(draw), methods=["POST"]),
    Route("/release/files", files),
    Route("/release/compare", compare),
]

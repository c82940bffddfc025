"""A posted form's way to the record: prepare the edit, show its effect, and save it when asked.

    def rename(request: Request, form: FormData) -> Response:
        def prepare(path: Path, reading: Reading) -> Edit:
            draft = Draft(path, reading)
            draft.set("report", {"title": field_of(form, "title")})
            return draft.done()

        return edited(request, form, prepare, show, title="A new title", then="/record")

The form holds `token` and `tab.state.pairs()`, as hidden fields. `show(request, state, error=,
typed=)` draws its page again, with what was typed. Save posts the same text fields to the same
route, so an upload has to be kept elsewhere and named by a field of `more`.
"""

from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.documents.blocks import Block, Paragraph, Table
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind
from keycomp.model.findings import DOUBT
from keycomp.record.draft import Edit, turn_at
from keycomp.studies.changes import Changes, same_figures
from keycomp.views.changes import changes
from keycomp.views.findings import doubts_section, findings_section
from keycomp.workbench.shelf import Item
from keycomp.workbench.state import State
from keycomp.workbench.tab import CHANGED_ON_DISK, Tab, evaluate
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.wording import WORKBENCH

CHANGED_MEANWHILE = f"{CHANGED_ON_DISK}, so nothing was written. Check the figures, and save again."
_BUTTONS = ("confirmed", "back")


class Show(Protocol):
    def __call__(
        self, request: Request, state: State, /, *, error: InputError | None, typed: FormData
    ) -> Response: ...


def on_disk(item: Item) -> Item:
    if item.root is None:
        raise InputError.of(
            Kind.TODO, "this comparison is only in memory. Download its inputs to keep it."
        )
    return item


def _effect(edit: Edit) -> list[Block]:
    after, before = evaluate(edit.after), None
    with suppress(InputError):  # The edit may be the very one that mends the record.
        before = evaluate(edit.before)
    doubts = [finding for finding in after.findings if finding.check == DOUBT]
    found = Changes(before, after)
    blocks = list(changes(found, WORKBENCH, findings=False))
    # A new title should not print that nothing changes once for each of twelve measurands.
    if before and same_figures(before, after) and not any(isinstance(b, Table) for b in blocks):
        blocks = [Paragraph("No KCRV and no degree of equivalence changes.")]
    return [
        *doubts_section(doubts, WORKBENCH),
        *blocks,
        *findings_section(found.new_findings, WORKBENCH),
    ]


def edited(
    request: Request,
    form: FormData,
    prepare: Callable[[Path, Reading], Edit],
    show: Show,
    *,
    title: str,
    then: str = "/view",
    saved: str = "edit",
    about: Callable[[Edit], Iterable[Block]] = lambda edit: (),
    more: Iterable[tuple[str, str]] = (),
) -> Response:
    """The effect, under what `about` says. Once saved, the route `then` with `?saved=`."""
    shelf, state = shelf_of(request), State.parse(form)
    if "back" in form:
        return show(request, state, error=None, typed=form)
    try:
        item = shelf.item(state.source)
        with turn_at(item.path) if item.root and "confirmed" in form else nullcontext():
            tab = Tab(shelf, replace(state, changes=(), method=""))
            if tab.unwritable:
                raise InputError(tab.unwritable)
            if state.version != tab.state.version:
                raise InputError(CHANGED_MEANWHILE)
            edit = prepare(item.path, item.reading(state.read))
            if any(edit.digests.get(file, was) != was for file, was in tab.reading.digests.items()):
                raise InputError(CHANGED_MEANWHILE)
            effect = _effect(edit)  # What cannot be evaluated is not written.
            if "confirmed" not in form:
                texts = [(k, v) for k, v in form.multi_items() if isinstance(v, str)]
                return page(
                    request,
                    "effect",
                    tab=tab,
                    title=title,
                    current=then,
                    action=request.url.path,
                    fields=[*((k, v) for k, v in texts if k not in _BUTTONS), *more],
                    blocks=[*about(edit), *effect],
                )
            edit.save()
    except InputError as error:
        return show(request, state, error=error, typed=form)
    return RedirectResponse(replace(state, version="").url(then, ("saved", saved)), 303)

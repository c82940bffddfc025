"""The page of a record's settings, and the edit that each of its forms makes."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.documents.blocks import Block, Bullets, Paragraph
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.record.entries import read_decision
from keycomp.formats.record.sections import Section
from keycomp.messages import Fault, Kind
from keycomp.record.draft import Draft, Edit
from keycomp.record.editing import add_decision
from keycomp.record.entries import change_entry, entries_of
from keycomp.studies.differences import differences
from keycomp.views.changes import input_changes
from keycomp.workbench import state as states
from keycomp.workbench.edits import edited
from keycomp.workbench.fields import CELLS
from keycomp.workbench.guards import posted
from keycomp.workbench.pages.results import NOTICES
from keycomp.workbench.pages.saving import take_back
from keycomp.workbench.record_forms import EVERY_RESULT, FORMS, Form
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of

_GONE = "that entry changed on disk, or is gone, so nothing was written. Open it again."


def _aim(typed: states.Form) -> tuple[Form, str | None]:
    """The form, and its entry: None for a new one."""
    if (form := FORMS.get(field_of(typed, "form"))) is None:
        raise InputError.of(Kind.TODO, "this address is damaged. Open the comparison again.")
    return form, "" if form.single else field_of(typed, "at") or None


def _mark(form: Form, entry: Mapping[str, Any]) -> str:
    """Tells an entry from one that has since taken its position."""
    return hashlib.sha256(repr(form.summary(entry)).encode()).hexdigest()[:16]


def _text(typed: str) -> str:
    return typed.replace("\r\n", "\n").strip()


def _typed(form: Form, at: str | None, entry: Mapping[str, Any], sent: FormData) -> dict[str, Any]:
    """Only what was changed, so that the rest stays as the user wrote it."""
    keys, faults = {}, list[Fault]()
    for field in form.fields_for(at):
        raw = sent.get(f"f.{field.key}", field.shown(entry))
        text, was = _text(str(raw)), _text(field.shown(entry))
        if field.kind.rows == 1:  # A browser drops the line breaks of such a field.
            was = was.replace("\n", "")
        if text != was or (field.required and field.key not in entry):
            try:  # The first of some pasted cells may be empty.
                keys[field.key] = field.read(str(raw) if text and field.kind is CELLS else text)
            except InputError as error:
                faults += error.faults
    refuse(faults)
    return keys


def _new_decision(path: Path, reading: Reading, keys: Mapping[str, Any]) -> Edit:
    section = Section({k: v for k, v in keys.items() if v is not None}, "the decision", [])
    decision = read_decision(section)
    refuse(section.faults)
    assert decision is not None
    return add_decision(path, decision, reading, serial="serial" in keys)


def _prepared(path: Path, reading: Reading, sent: FormData) -> Edit:
    (form, at), draft = _aim(sent), Draft(path, reading)
    entry = {} if at is None else entries_of(draft, draft.settings, form.part).get(at)
    if entry is None or (at is not None and field_of(sent, "was") != _mark(form, entry)):
        raise InputError(_GONE)
    if "remove" in sent and at:
        change_entry(draft, form.part, at, None)
        return draft.done()
    keys = _typed(form, at, entry, sent)
    if form.part == "decision" and at is None:
        if not keys.get("reason"):
            raise InputError.of(
                Kind.TODO, "a decision needs its reason, which goes into the report. Give one."
            )
        if not keys.pop(EVERY_RESULT, False):
            return _new_decision(path, reading, keys)
        if keys.get("measured") or keys.get("serial"):
            raise InputError.of(
                Kind.TODO, "a decision is for all results, or for one date. Choose one."
            )
    if keys:
        change_entry(draft, form.part, at, keys)
    return draft.done()


def _inputs(edit: Edit) -> Iterator[Block]:
    if found := list(differences(edit.before, edit.after)):
        yield from (block for block in input_changes(found) if isinstance(block, Bullets))
    listed = [
        [f"{m.name or ''} ({m.unit or 'no unit'})" for m in c.measurands]
        for c in (edit.before, edit.after)
    ]
    if listed[0] != listed[1]:
        yield Paragraph(f"The measurands will be: {', '.join(listed[1])}.")


def save(request: Request, sent: FormData) -> Response:
    form, at = _aim(sent)
    verb = "Add a" if at is None else "Remove a" if "remove" in sent else "Change a"
    return edited(
        request,
        sent,
        lambda path, reading: _prepared(path, reading, sent),
        show,
        title=f"Change {form.noun}" if form.single else f"{verb} {form.noun}",
        then="/record",
        about=_inputs,
    )


def show(
    request: Request, state: State, *, error: InputError | None, typed: states.Form
) -> Response:
    """All the settings; or the one form that `typed` names, with what was typed in it."""
    tab = Tab(shelf_of(request), state)
    entries: dict[str, dict[str, Mapping[str, Any]]] = {}
    with suppress(InputError):  # A plain table or a BIPM file has no settings.
        draft = Draft(tab.item.path, tab.item.reading(state.read))
        settings = draft.settings
        entries = {name: entries_of(draft, settings, f.part) for name, f in FORMS.items()}
    context: dict[str, object] = {"tab": tab, "error": error}
    status = 422 if error else 200
    if "form" in typed and entries and not tab.unwritable:
        (form, at), name = _aim(typed), field_of(typed, "form")
        if (entry := {} if at is None else entries[name].get(at)) is not None:
            aim = [("form", name), ("at", at or ""), ("was", typed.get("was", _mark(form, entry)))]
            texts = {f.key: typed.get(f"f.{f.key}", f.shown(entry)) for f in form.fields_for(at)}
            context |= {"form": form, "at": at, "aim": aim, "texts": texts, "entry": entry}
            return page(request, "record_form", status, **context)
        context["error"] = InputError(_GONE)
    return page(
        request,
        "record",
        status,
        forms=FORMS,
        entries=entries,
        notice=NOTICES.get(field_of(typed, "saved")),
        **context,
    )


def settings(request: Request) -> Response:
    asked = request.query_params
    return show(request, replace(State.parse(asked), version=""), error=None, typed=asked)


ROUTES = [
    Route("/record", settings),
    Route("/record/save", posted(save), methods=["POST"]),
    Route("/undo", posted(take_back), methods=["POST"]),
]

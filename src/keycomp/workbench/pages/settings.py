"""The forms of a record's settings, and the edit that each of them makes."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.api.editing import new_decision, prepare_decision
from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit
from keycomp.api.settings import (
    Entry,
    prepare_removal,
    prepare_settings,
    stored_entries,
    with_its_cells,
)
from keycomp.errors import InputError, refuse
from keycomp.messages import Fault, Kind
from keycomp.workbench.confirming import confirm_and_save, entries_or_none, settings_changes
from keycomp.workbench.fields import Field
from keycomp.workbench.guards import post_route
from keycomp.workbench.offering import layout
from keycomp.workbench.pages.saving import require_reason
from keycomp.workbench.pages.setup import show_setup
from keycomp.workbench.record_forms import EVERY_RESULT, FORMS, LINK_DIRECTIONS, SettingsForm
from keycomp.workbench.state import Parameters, State, damaged_address, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, sources_of, tab_of

Entries = dict[str, dict[str, Entry]]  # By table, and then by acronym or position.


@dataclass(frozen=True)
class _Target:
    """The form that a request names, and the entry that it is about."""

    form_name: str
    at: str | None  # The entry's acronym or position. None for a new one, or if there are none.

    @classmethod
    def named_in(cls, parameters: Parameters) -> "_Target":
        """Return the target that a request names, as in form=links&at=0 for the first link."""
        name = field_of(parameters, "form")
        if name not in FORMS:
            raise damaged_address()
        at = field_of(parameters, "at") if FORMS[name].has_entries else ""
        return cls(name, at or None)

    @property
    def form(self) -> SettingsForm:
        return FORMS[self.form_name]

    @property
    def is_new(self) -> bool:
        return self.form.has_entries and self.at is None

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.form.fields_for(is_new=self.is_new)

    def entry_in(self, entries: Entries, files: RecordFiles) -> Entry | None:
        """Return the entry as its form shows it: empty if it is new, and None if it is gone."""
        entry = {} if self.is_new else entries[self.form.table].get(self.at or "")
        return with_its_cells(files, entry) if entry and "results" in entry else entry

    def fingerprint(self, entry: Entry) -> str:
        """Return a text that tells an entry from another that has since taken its position."""
        return hashlib.sha256(repr(self.form.summary(entry)).encode()).hexdigest()[:16]


def _entry_is_gone() -> InputError:
    cause = "that entry changed on disk, or is gone, so nothing was written."
    return InputError.of(Kind.STALE, cause, "Open it again.")


def list_settings(request: Request) -> Response:
    """Show a page that only lists some tables of settings, with links to their forms."""
    tab = tab_of(request)
    entries = entries_or_none(tab)
    route = request.url.path
    return page(request, "settings_page", tab=tab, error=None, entries=entries, current=route)


def settings_form(request: Request) -> Response:
    state = replace(State.parse(request.query_params), version="")
    return _show(request, state, error=None, typed=request.query_params)


def _show(
    request: Request, state: State, *, error: InputError | None, typed: Parameters
) -> Response:
    """Show the one form that `typed` names, with what was typed in it."""
    tab = Tab(sources_of(request), state)
    entries = entries_or_none(tab)
    if "form" not in typed or not entries or not tab.is_writable:
        return show_setup(request, state, error=error, typed=FormData())
    target = _Target.named_in(typed)
    entry = target.entry_in(entries, tab.files)
    if entry is None:
        return show_setup(request, state, error=_entry_is_gone(), typed=FormData())
    table = target.form.table
    texts = {field.key: typed.get(field.name, field.shown(entry)) for field in target.fields}
    return page(
        request,
        "record_form",
        tab=tab,
        error=error,
        target=target,
        current=target.form.page,
        directions=LINK_DIRECTIONS if target.form_name in LINK_DIRECTIONS and not entry else {},
        # A form that is shown again keeps the fingerprint of the entry as it was first shown, so
        # that a change on disk since then is still noticed.
        fingerprint=typed.get("was", target.fingerprint(entry)),
        texts=texts,
        layout=layout(tab.record, table, target.fields, texts, entries[table].values()),
    )


def save_settings(request: Request, form: FormData) -> Response:
    """Show the effect of one form, and save it once that is confirmed."""
    target = _Target.named_in(form)
    return confirm_and_save(
        request,
        form,
        lambda tab: _prepare(tab.files, target, form),
        _show,
        title=target.form.heading(is_new=target.is_new, is_removal="remove" in form),
        then=target.form.page,
        describe=settings_changes,
    )


def _prepare(files: RecordFiles, target: _Target, form: FormData) -> PreparedEdit:
    """Prepare the edit that a form asks for, as `keycomp.edit` or `keycomp.decide` would."""
    entry = target.entry_in(stored_entries(files), files)
    if entry is None:
        raise _entry_is_gone()
    # An entry is named by its position, which another may have taken since the form was shown. The
    # field "was" has the fingerprint of the one that the user saw.
    is_as_shown = target.is_new or field_of(form, "was") == target.fingerprint(entry)
    if not is_as_shown:
        raise _entry_is_gone()
    table = target.form.table
    if "remove" in form and target.at:
        return prepare_removal(files, table, target.at)
    values = _changed_values(target, entry, form)
    if table == "decision" and target.is_new:
        return _prepare_new_decision(files, values)
    return prepare_settings(files, table, values, target.at)


def _changed_values(target: _Target, entry: Entry, form: FormData) -> dict[str, Any]:
    """Read only the fields that were changed, so that the rest stays as the user wrote it."""
    values = {}
    faults: list[Fault] = []
    for field in target.fields:
        typed = str(form.get(field.name, field.shown(entry)))
        # A required field that was left empty is read too, so that it is refused.
        is_lacking = field.is_required and field.key not in entry
        if field.is_changed(typed, entry) or is_lacking:
            try:
                values[field.key] = field.read(typed)
            except InputError as error:
                faults += error.faults
    refuse(faults)
    return values


def _prepare_new_decision(files: RecordFiles, values: dict[str, Any]) -> PreparedEdit:
    """Prepare a decision on one submission or, if the form says so, on all of a laboratory's."""
    require_reason(values.get("reason"))
    is_for_every_result = values.pop(EVERY_RESULT.key, False)
    if not is_for_every_result:
        return prepare_decision(files, new_decision(values), is_serial_given="serial" in values)
    if "measured" in values or "serial" in values:
        cause = "a decision is for all results, or for one date."
        raise InputError.of(Kind.CONFLICT, cause, "Choose one.")
    # Stored without a date, a decision holds for all of the laboratory's results.
    return prepare_settings(files, "decision", values)


ROUTES = [
    Route("/record", settings_form),
    Route("/decisions", list_settings),
    Route("/text", list_settings),
    post_route("/record/save", save_settings),
]

"""Writing one change to the record, by the edits that `decide` and `add` use."""

from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.record import undo
from keycomp.record.draft import Edit, turn_at
from keycomp.record.editing import add_decision, add_submission
from keycomp.studies.changes import Changes, same_figures
from keycomp.views.changes import changes
from keycomp.workbench.edits import CHANGED_MEANWHILE as CHANGED_MEANWHILE
from keycomp.workbench.edits import on_disk as on_disk
from keycomp.workbench.pages.results import show
from keycomp.workbench.state import TRY, Change, State, field_of
from keycomp.workbench.tab import Tab, decision_for, evaluate, submission_of, varied
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.wording import WORKBENCH

_TYPED = ("saving", "reason", "approved", "measured", "secondary")


def _of_a_circulation(tab: Tab, change: Change) -> dict[str, str]:
    """The artefact and the u_sys with which the result was tried."""
    if not tab.record.circulation:
        return {}
    if (row := tab.added_row(change)) is None:
        raise InputError.of(
            Kind.TODO, "this trial changes a measurement in the record. Edit the file to keep it."
        )
    cells = {"artefact": row.details.artefact} if row.details.artefact else {}
    if row.details.u_sys is not None:
        size = f"{row.details.u_sys:.12g}".replace(".", tab.record.decimal_mark or ".")
        unit = tab.record.measurand_named(change.measurand or None).unit
        cells["u_sys"] = f"{size} {unit or ''}"
    return cells


def _edit(tab: Tab, change: Change, typed: dict[str, str]) -> Edit:
    path, reading = tab.item.path, tab.item.reading(tab.state.read)
    if change.kind == TRY:
        new = submission_of(change, typed["measured"])
        others = ({"primary": "no"} if typed["secondary"] else {}) | _of_a_circulation(tab, change)
        return add_submission(path, replace(new, others={**new.others, **others}), reading)
    if any(c.kind == TRY and c.same_lab(change) for c in tab.state.changes):
        raise InputError.of(
            Kind.TODO, f"this is about a result of {change.lab} that is not saved. Save it first."
        )
    if not typed["reason"]:
        raise InputError.of(
            Kind.TODO, "a decision needs its reason, which goes into the report. Give one."
        )
    decision = decision_for(tab.record, change)
    if decision is None:
        raise InputError.of(Kind.TODO, "the record has this already. Undo the change.")
    decision = replace(decision, reason=typed["reason"], approved=typed["approved"] or None)
    return add_decision(path, decision, reading)


def save(request: Request, form: FormData) -> Response:
    shelf, state = shelf_of(request), State.parse(form)
    typed = {name: field_of(form, name) for name in _TYPED}
    change, item = Change.parse(typed["saving"]), on_disk(shelf.item(state.source))
    try:
        with turn_at(item.path):
            tab = Tab(shelf, state)
            refusal = InputError(CHANGED_MEANWHILE)
            if state.version != tab.state.version:
                raise refusal
            edit = _edit(tab, change, typed)
            if edit.digests != tab.reading.digests:
                raise refusal
            after, tried = evaluate(edit.after), evaluate(varied(tab.record, change))
            if "confirmed" not in form and not same_figures(tried, after):
                blocks = list(changes(Changes(tried, after), WORKBENCH, findings=False))
                return page(request, "confirm", tab=tab, typed=typed, blocks=blocks)
            edit.save()
    except InputError as error:
        return show(request, state, error=error, typed=typed)
    rest = replace(state, version="", changes=tuple(c for c in state.changes if c != change))
    saved = "submission" if change.kind == TRY else "decision"
    return RedirectResponse(rest.url("/view", ("saved", saved)), 303)


def take_back(request: Request, form: FormData) -> Response:
    """Only the save that the page named: another tab may have saved since."""
    shelf, state = shelf_of(request), replace(State.parse(form), version="")
    path = on_disk(shelf.item(state.source)).path
    last = undo.last_save(path)
    if last is None or last.when.isoformat() != field_of(form, "when"):
        error = InputError.of(
            Kind.TODO, "the record has changed since that save, so nothing was undone."
        )
        return show(request, state, error=error)
    undo.undo(path)
    try:
        Tab(shelf, state)
    except InputError:  # What was being tried rested on that save.
        state = replace(state, changes=())
    then = "/record" if field_of(form, "then") == "/record" else "/view"
    return RedirectResponse(state.url(then, ("saved", "undone")), 303)

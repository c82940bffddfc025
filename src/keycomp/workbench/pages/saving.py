"""Saving one trial to the record, as `add` or `decide` would."""

from collections.abc import Mapping
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response

from keycomp.api.advising import why_saving_differs
from keycomp.api.editing import prepare_decision
from keycomp.api.saving import Effect, PreparedEdit
from keycomp.api.trials import audited
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.workbench.guards import post_route
from keycomp.workbench.pages.results import figure_changes, show_results
from keycomp.workbench.state import Change, State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, redirect, sources_of

# The field "saving" holds the change itself.
_FIELDS = ("saving", "reason", "approved", "measured", "secondary")


def save_trial(request: Request, form: FormData) -> Response:
    """Save one change. If the record would then give other figures than the trial, ask first."""
    sources = sources_of(request)
    state = State.parse(form)
    typed = {name: field_of(form, name) for name in _FIELDS}
    change = Change.parse(typed["saving"])
    files = sources.find_on_disk(state.source).files
    try:
        with files.lock():
            tab = Tab(sources, state)
            prepared = tab.prepare(lambda _: _prepare_change(tab, change, typed))
            as_saved = audited(prepared.after)
            tried = change.applied_to(tab.record)
            difference = Effect(audited(tried), as_saved)
            if difference.changes_figures and "confirmed" not in form:
                blocks = figure_changes(difference)
                causes = why_saving_differs(tab.record, tried, prepared.after)
                return page(request, "confirm", tab=tab, typed=typed, blocks=blocks, causes=causes)
            prepared.save()
    except InputError as error:
        return show_results(request, state, error=error, typed=typed)
    # The change is in the record now, so it leaves the address. The other trials stay.
    state = replace(state, changes=tuple(other for other in state.changes if other != change))
    notice = "submission" if change.is_result else "decision"
    return redirect(state.url_after_save("/view", ("saved", notice)))


def require_reason(reason: object) -> None:
    """Refuse a decision that was typed without its reason."""
    if not reason:
        cause = "a decision needs its reason, which goes into the report."
        raise InputError.of(Kind.MISSING, cause, "Give one.")


def _prepare_change(tab: Tab, change: Change, typed: Mapping[str, str]) -> PreparedEdit:
    """Prepare a new result as a submission, and an inclusion or exclusion as a decision.

    `typed` has what the user added on saving: a result's date and whether its method is secondary,
    or a decision's reason and approval.
    """
    if change.is_result:
        is_primary = not typed["secondary"]
        return change.prepare_result(
            tab.files, tab.record, typed["measured"], is_primary=is_primary
        )
    is_about_unsaved_result = any(
        other.is_result and other.is_on_same_lab(change) for other in tab.state.changes
    )
    if is_about_unsaved_result:
        cause = f"this is about a result of {change.lab} that is not saved."
        raise InputError.of(Kind.CONFLICT, cause, "Save it first.")
    require_reason(typed["reason"])
    decision = change.decision_in(tab.record)
    if decision is None:
        raise InputError.of(Kind.CONFLICT, "the record has this already.", "Undo the change.")
    decision = replace(decision, reason=typed["reason"], approved=typed["approved"] or None)
    # `decision_in` has chosen the very submission, so its serial number is no mere default.
    return prepare_decision(tab.files, decision, is_serial_given=True)


ROUTES = [post_route("/save", save_trial)]

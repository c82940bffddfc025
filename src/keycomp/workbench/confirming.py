"""A posted form's way to the record: prepare the edit, show its effect, and save it when asked.

    def rename(request: Request, form: FormData) -> Response:
        def prepare(tab: Tab) -> PreparedEdit:
            return prepare_settings(tab.files, "report", {"title": field_of(form, "title")})

        return confirm_and_save(request, form, prepare, show, title="A new title", then="/text")

The form holds `token` and `tab.state.pairs()` as hidden fields. The page of the effect posts the
same text fields to the same route, with the button "confirmed" or "back".
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Protocol

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response

from keycomp.api.saving import Effect, Outcome, PreparedEdit, lock_unless
from keycomp.api.settings import Entry, stored_entries
from keycomp.api.trials import audited
from keycomp.documents.blocks import Block, Bullets, Paragraph, Table
from keycomp.english import nearest, suggestion
from keycomp.errors import InputError
from keycomp.messages import NOWHERE
from keycomp.model.comparison import Comparison
from keycomp.views.changes import changes, input_changes
from keycomp.views.findings import doubts_section, findings_section
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.state import Pair, State
from keycomp.workbench.tab import Prepared, Tab
from keycomp.workbench.templating import page, redirect, sources_of

_BUTTONS = ("confirmed", "back")


class ShowForm(Protocol):
    """Draws a form's page again, with what was typed in it and why it was refused."""

    def __call__(
        self, request: Request, state: State, /, *, error: InputError | None, typed: FormData
    ) -> Response: ...


def confirm_and_save(
    request: Request,
    form: FormData,
    prepare: Callable[[Tab], Prepared],
    show_form: ShowForm,
    *,
    title: str,
    then: str,
    describe: Callable[[Prepared], Iterable[Block]],
    notice: str = "edit",
    carried: Iterable[Pair] = (),
    template: str = "effect",
) -> Response:
    """Show what a form would change, or save it if the user has confirmed that.

    `describe` says what changes in the inputs, above the effect on the figures. After the save the
    browser goes to the route `then`, which shows the `notice` of that name. Uploaded files cannot
    be posted again, so they must be `carried` as more hidden fields. A `template` may extend the
    page of the effect.
    """
    sources = sources_of(request)
    state = State.parse(form)
    if "back" in form:  # The user saw the effect, and wants to change what was typed.
        return show_form(request, state, error=None, typed=form)
    is_confirmed = "confirmed" in form
    try:
        with lock_unless(sources.find(state.source).files, dry_run=not is_confirmed):
            # The edit is to the saved record, so unsaved trials must not enter its effect.
            without_trials = replace(state, changes=(), method="")
            tab = Tab(sources, without_trials)
            if tab.why_unwritable:
                raise InputError(tab.why_unwritable)
            prepared = tab.prepare(lambda _: prepare(tab))
            outcome = prepared.outcome(audited)  # What would make the record faulty is refused.
            if is_confirmed:
                prepared.save()
                return redirect(state.url_after_save(then, ("saved", notice)))
        return page(
            request,
            template,
            tab=tab,
            prepared=prepared,
            title=title,
            current=then,
            action=request.url.path,
            fields=[*_text_fields(form), *carried],
            blocks=[*_unlisted_labs(prepared), *describe(prepared), *_effect_blocks(outcome)],
        )
    except InputError as error:
        return show_form(request, state, error=error, typed=form)


def _unlisted_labs(prepared: PreparedEdit) -> Iterator[Block]:
    """Yield a warning for each laboratory that reports for the first time, and was not listed."""
    listed = list(prepared.before.labs)
    known = {*prepared.after.labs, *prepared.before.entrants}
    direct = (one.lab for each in prepared.after.measurands for one in each.submissions)
    for lab in dict.fromkeys(map(prepared.after.current, direct)):
        if listed and lab not in known:
            hint = suggestion(lab, listed) if nearest(lab, listed) else ""
            yield Paragraph(
                f"{lab} is not among the participants, and will count as one more. {hint} "
                "A mistyped name can be corrected afterwards, under Set up."
            )


def _text_fields(form: FormData) -> list[Pair]:
    """Return what was typed, for the page of the effect to post again. Buttons are left out."""
    fields = form.multi_items()
    return [(name, text) for name, text in fields if isinstance(text, str) and name not in _BUTTONS]


def entries_or_none(tab: Tab) -> dict[str, dict[str, Entry]]:
    """Return the entries of the record's settings. A plain table or a BIPM file has none."""
    try:
        return stored_entries(tab.files)
    except InputError:
        return {}


def settings_changes(prepared: PreparedEdit) -> Iterator[Block]:
    """Yield the changes in the inputs without their headings, and the measurands if they change."""
    if prepared.edit.description:  # It says all in one sentence, as of a renaming.
        yield Paragraph(f"The history will say: {prepared.edit.description}")
        return
    for block in input_changes(prepared.input_differences()):
        if isinstance(block, Bullets):
            yield block
    measurands = _measurands_with_units(prepared.after)
    if measurands != _measurands_with_units(prepared.before):
        yield Paragraph(f"The measurands will be: {measurands}.")


def _measurands_with_units(comparison: Comparison) -> str:
    measurands = comparison.measurands
    return ", ".join(f"{each.name or ''} ({each.unit or 'no unit'})" for each in measurands)


def _effect_blocks(outcome: Outcome) -> list[Block]:
    """Return the doubts, the changes in the figures and the new findings, or what is waited for."""
    if outcome.after is None:
        faults = outcome.obstacle.faults if outcome.obstacle else ()
        reasons = WORKBENCH.shown(fault.at(NOWHERE) for fault in faults)
        opening = Paragraph("This can be saved, although the comparison cannot be evaluated yet.")
        return [opening, *(Paragraph(reason.text) for reason in reasons)]
    effect = Effect(outcome.before, outcome.after)
    if not any(one and one.comparison.entrants for one in (effect.before, effect.after)):
        return []  # Without results there are no figures to speak of.
    figures = list(changes(effect, WORKBENCH, findings=False))
    # If no figure changes, as with a new title, say so once and not for each measurand.
    has_table = any(isinstance(block, Table) for block in figures)
    if not (effect.changes_figures or has_table):
        name = effect.after.naming.reference
        figures = [Paragraph(f"No {name} and no degree of equivalence changes.")]
    return [
        *doubts_section(effect.after.findings, WORKBENCH),
        *figures,
        *findings_section(effect.new_findings, WORKBENCH),
    ]

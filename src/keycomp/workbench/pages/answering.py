"""Saying how the files are read, saving those answers, and taking a saved one back."""

from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response

from keycomp.api.saving import Effect
from keycomp.api.settings import prepare_keeping_options, stored_answers, write_answers_unchecked
from keycomp.api.trials import audited
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.read_options import ReadOptions
from keycomp.workbench.guards import post_route
from keycomp.workbench.pages.results import show_results
from keycomp.workbench.reading_panel import given_answers
from keycomp.workbench.state import State, field_of, fields_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import redirect, sources_of


def pick_roles(_: Request, form: FormData) -> Response:
    """Take the header row, or the columns' roles, that were picked in the table of cells.

    They go into the address as reading options. The fields named was_... hold what the page showed,
    so only what the user changed becomes an option.
    """
    state = State.parse(form)
    if field_of(form, "header_row") != field_of(form, "was_header_row"):
        # The roles picked so far name their columns by the old header row, so they are dropped.
        options = replace(state.read, columns=())
        return redirect(state.url(read=options))
    options = state.read
    columns = fields_of(form, "key")
    shown_roles = fields_of(form, "was_role")
    picked_roles = fields_of(form, "role")
    for column, shown, picked in zip(columns, shown_roles, picked_roles, strict=False):
        if picked != shown:
            options = _with_role(options, column, picked)
    return redirect(state.url(read=options))


def _with_role(options: ReadOptions, column: str, role: str) -> ReadOptions:
    """Return the options with this role for a column, in place of any that it had.

    With an empty role the column has no option, and keycomp goes by its header.
    """
    others = tuple((other, header) for other, header in options.columns if header != column)
    options = replace(options, columns=others)
    # `over` also takes the role away from another column, if only one column can have it.
    return ReadOptions(columns=((role, column),)).over(options) if role else options


def save_answers(request: Request, form: FormData) -> Response:
    """Save the address's reading options under [read], if they then give the same figures."""
    sources = sources_of(request)
    state = State.parse(form)
    files = sources.find_on_disk(state.source).files
    try:
        with files.lock():
            tab = Tab(sources, state)
            prepared = tab.prepare(prepare_keeping_options)
            on_screen = audited(tab.record, state.method)
            if Effect(on_screen, audited(prepared.after, state.method)).changes_figures:
                raise InputError.of(
                    Kind.CONFLICT,
                    "once saved, these answers would give other figures, so nothing was written.",
                    "Download the inputs instead.",
                )
            prepared.save()
    except InputError as error:
        return show_results(request, state, error=error)
    state = replace(state, read=ReadOptions())  # The record has them now, so the address need not.
    return redirect(state.url_after_save("/view", ("saved", "answers")))


def remove_answer(request: Request, form: FormData) -> Response:
    """Remove one reading option from those saved in the record.

    The field "saving" names it by the text that the page showed for it.
    """
    state = State.parse(form)
    files = sources_of(request).find_on_disk(state.source).files
    with files.lock():
        saved = {answer.text: answer for answer in given_answers(stored_answers(files))}
        answer = saved.get(field_of(form, "saving"))
        if answer is None:
            cause = "the record no longer has that answer."
            raise InputError.of(Kind.STALE, cause, "Go back and reload the page.")
        write_answers_unchecked(files, answer.without_it)
    return redirect(state.url_after_save("/view", ("saved", "removal")))


ROUTES = [
    post_route("/roles", pick_roles),
    post_route("/answers/save", save_answers),
    post_route("/answers/forget", remove_answer),
]

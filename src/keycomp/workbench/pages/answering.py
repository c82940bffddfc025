"""Saying how the files are read, saving those answers, and taking a saved one back."""

from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.read_options import ReadOptions
from keycomp.record import storage
from keycomp.record.answers import add_answers, saved_answers, with_answers
from keycomp.record.draft import turn_at
from keycomp.studies.changes import same_figures
from keycomp.workbench.answers import each_answer
from keycomp.workbench.pages.results import show
from keycomp.workbench.pages.saving import CHANGED_MEANWHILE, on_disk
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab, evaluate
from keycomp.workbench.templating import shelf_of


def roles(_: Request, form: FormData) -> Response:
    """The form has each column's key, the role that was shown, and the role now chosen."""
    state = State.parse(form)
    read = state.read
    if field_of(form, "header_row") != field_of(form, "was_header_row"):
        read = replace(read, columns=())  # They named cells of the other row.
    else:
        lists = (map(str, form.getlist(name)) for name in ("key", "was_role", "role"))
        for key, was, role in zip(*lists, strict=False):
            if role != was:
                read = replace(read, columns=tuple(c for c in read.columns if c[1] != key))
                read = ReadOptions(columns=((role, key),) * bool(role)).over(read)
    return RedirectResponse(state.url(read=read), 303)


def save(request: Request, form: FormData) -> Response:
    shelf, state = shelf_of(request), State.parse(form)
    item = on_disk(shelf.item(state.source))
    try:
        with turn_at(item.path):
            tab = Tab(shelf, state)
            edit = add_answers(item.path, item.reading(state.read))
            if state.version != tab.state.version or edit.digests != tab.reading.digests:
                raise InputError(CHANGED_MEANWHILE)
            if not same_figures(*(evaluate(c, state.method) for c in (edit.before, edit.after))):
                raise InputError.of(
                    Kind.TODO,
                    "once saved, these answers would give other figures, so nothing was written. "
                    "Download the inputs instead.",
                )
            edit.save()
    except InputError as error:
        return show(request, state, error=error)
    rest = replace(state, version="", read=ReadOptions())
    return RedirectResponse(rest.url("/view", ("saved", "answers")), 303)


def forget(request: Request, form: FormData) -> Response:
    """The record may be unreadable before or after, so this edit is not evaluated."""
    state = State.parse(form)
    item = on_disk(shelf_of(request).item(state.source))
    with turn_at(item.path):
        reading = item.reading(ReadOptions())
        saved = {a.text: a.rest for a in each_answer(saved_answers(item.path, reading))}
        if (rest := saved.get(field_of(form, "saving"))) is None:
            raise InputError.of(
                Kind.TODO, "the record no longer has that answer. Go back and reload the page."
            )
        for file, data in with_answers(item.path, rest, reading).items():
            storage.write_file(file, data, overwrite=True)
    return RedirectResponse(state.url("/view", ("saved", "removal"), version=""), 303)

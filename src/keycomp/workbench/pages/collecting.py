"""Reporting forms out and in, and who has reported."""

import base64
import re
from pathlib import Path
from urllib.parse import quote

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.errors import InputError
from keycomp.formats.form.layout import asks_for_activity
from keycomp.formats.form.reader import Form
from keycomp.formats.form.writer import form_bytes
from keycomp.formats.input_files import Reading
from keycomp.formats.tables.budgets import INFINITE
from keycomp.formats.tables.uncertainty_columns import single
from keycomp.messages import Kind
from keycomp.quantities.decimal_mark import parse_alone
from keycomp.record.collecting import add_forms
from keycomp.record.draft import Draft, Edit
from keycomp.record.editing import append_submission
from keycomp.record.new_rows import NewSubmission
from keycomp.specs import values
from keycomp.studies.differences import differences
from keycomp.studies.participation import participants
from keycomp.views.changes import input_changes
from keycomp.views.forms import forms_held
from keycomp.workbench.edits import edited
from keycomp.workbench.guards import posted
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab, typed_date
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.uploads import unpacked

_SAVED = {"forms": "The forms are recorded.", "result": "The result is recorded."}
_CELLS = ("dof", "artefact", "u_sys", "u_sir", "primary")


def show(
    request: Request,
    state: State,
    *,
    error: InputError | None = None,
    typed: FormData | None = None,
) -> Response:
    tab = Tab(shelf_of(request), state)
    return page(
        request,
        "collect",
        422 if error else 200,
        tab=tab,
        error=error,
        typed=typed or {},
        notice=_SAVED.get(request.query_params.get("saved", "")),
        participants=list(participants(tab.record)),
        of_activity=asks_for_activity(tab.record),
    )


def collect(request: Request) -> Response:
    return show(request, State.parse(request.query_params))


def empty_form(request: Request) -> Response:
    record = Tab(shelf_of(request), State.parse(request.query_params)).record
    lab = record.current(_lab(field_of(request.query_params, "lab")))
    name = quote(re.sub(r"[^\w.()-]+", "-", f"{record.code or 'form'} {lab}"))
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.xlsx"}
    return Response(form_bytes(record, lab), media_type="application/octet-stream", headers=headers)


def _lab(text: str) -> str:
    if not text:
        raise InputError.of(Kind.TODO, "the laboratory is missing. Give its acronym.")
    return values.name(text)


def _returned(form: FormData) -> dict[str, bytes]:
    """Dropped now, or else carried by the page that showed them, so that nothing waits on disk."""
    files = [
        (f.filename, f.file.read())
        for f in form.getlist("files")
        if isinstance(f, UploadFile) and f.filename
    ]
    for held in form.getlist("held"):
        name, _, data = str(held).rpartition(":")
        try:
            files.append((name, base64.urlsafe_b64decode(data)))
        except ValueError:
            raise InputError.of(
                Kind.TODO, "the forms did not arrive whole. Drop them in again."
            ) from None
    if not files:
        raise InputError.of(Kind.TODO, "there is no form. Choose the files that came back.")
    return unpacked(files)


def returned_forms(request: Request, form: FormData) -> Response:
    read, held = list[Form](), list[tuple[str, str]]()

    def prepare(path: Path, reading: Reading) -> Edit:
        files = _returned(form).items()
        if "held" not in form:
            held.extend(("held", f"{n}:{base64.urlsafe_b64encode(d).decode()}") for n, d in files)
        edit, read[:] = add_forms(path, files, reading)
        return edit

    return edited(
        request,
        form,
        prepare,
        show,
        title="The returned forms",
        then="/collect",
        saved="forms",
        about=lambda edit: forms_held(read),
        more=held,
    )


def _typed_result(form: FormData, mark: str | None) -> NewSubmission:
    """Several ampoules are parted by semicolons."""
    figures, expanded = (
        tuple(filter(None, map(str.strip, field_of(form, name).split(";"))))
        for name in ("value", "U")
    )
    if not (figures and expanded and field_of(form, "k")):
        raise InputError.of(
            Kind.TODO, "a result needs its value, its uncertainty U and the coverage factor k."
        )
    if not 1 <= single(k := parse_alone(field_of(form, "k"), mark)) < 100 or k.unit:
        raise InputError.of(Kind.TODO, f"k = {k} is not a coverage factor. It is usually 2.")
    others = {name: text for name in _CELLS if (text := field_of(form, name))}
    if re.fullmatch(INFINITE, others.get("dof", ""), re.IGNORECASE):
        del others["dof"]
    lab, date = _lab(field_of(form, "lab")), typed_date(field_of(form, "measured"))
    return NewSubmission(
        lab, figures, expanded, date, field_of(form, "of") or None, others, k=k.value
    )


def one_result(request: Request, form: FormData) -> Response:
    def prepare(path: Path, reading: Reading) -> Edit:
        draft = Draft(path, reading)
        append_submission(draft, _typed_result(form, draft.before.decimal_mark))
        return draft.done()

    return edited(
        request,
        form,
        prepare,
        show,
        title=f"A result from {field_of(form, 'lab')}",
        then="/collect",
        saved="result",
        about=lambda edit: input_changes(list(differences(edit.before, edit.after))),
    )


ROUTES = [
    Route("/collect", collect),
    Route("/collect/form", empty_form),
    Route("/collect/forms", posted(returned_forms), methods=["POST"]),
    Route("/collect/result", posted(one_result), methods=["POST"]),
]

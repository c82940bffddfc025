"""The page "Results": the grid of all results, the forms out and in, and who has reported."""

import base64
import re
from decimal import Decimal
from urllib.parse import quote

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.api.collecting import (
    blank_form,
    collection_progress,
    forms_archive,
    prepare_any_forms,
    returned_blocks,
)
from keycomp.api.editing import means_infinite, new_submission, prepare_submission
from keycomp.api.grid import prepare_grid
from keycomp.api.saving import PreparedEdit
from keycomp.api.trials import typed_date
from keycomp.api.uploads import NamedFile, unpacked
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities.notation import Quantity, parse_alone
from keycomp.views.changes import corrections_table
from keycomp.views.rows import changed_results
from keycomp.workbench.confirming import confirm_and_save
from keycomp.workbench.guards import post_route
from keycomp.workbench.results_grid import edits_in, shown_grid
from keycomp.workbench.state import Pair, State, field_of, fields_of, files_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import attachment, page, sources_of, tab_of

_USUAL_REASON = "The laboratory sent a revised form."
# Each of these columns has a field of its name.
_OTHER_COLUMNS = ("dof", "artefact", "u_sys", "u_sir", "primary", "reference_value", "u_reference")


def collect(request: Request) -> Response:
    state = State.parse(request.query_params)
    return show_collected(request, state, error=None, typed=FormData())


def show_collected(
    request: Request, state: State, *, error: InputError | None, typed: FormData
) -> Response:
    """Show the page. After an `error`, `typed` puts back what was in the form."""
    tab = Tab(sources_of(request), state)
    record = tab.record
    link = field_of(typed, "link") or field_of(request.query_params, "link")
    return page(
        request,
        "collect",
        tab=tab,
        error=error,
        typed=typed,
        progress=collection_progress(record),
        grid=shown_grid(tab, link),
        corrections=[corrections_table(record.corrections)] if record.corrections else [],
    )


def record_grid(request: Request, form: FormData) -> Response:
    """Show the effect of the changes in the grid, and save them once that is confirmed."""

    def prepare(tab: Tab) -> PreparedEdit:
        edits = edits_in(field_of(form, "edits"))
        link = field_of(form, "link") or None
        return prepare_grid(tab.files, link, edits, field_of(form, "reason"))

    return confirm_and_save(
        request,
        form,
        prepare,
        show_collected,
        title="Your changes to the results",
        then="/collect",
        notice="results",
        describe=lambda prepared: changed_results(prepared.before, prepared.after),
    )


def download_forms(request: Request) -> Response:
    return attachment(forms_archive(tab_of(request).record))


def download_form(request: Request) -> Response:
    """Return a laboratory's blank form, under a name that may have any letters."""
    record = tab_of(request).record
    form = blank_form(record, _required_lab(field_of(request.query_params, "lab")))
    # Punctuation that a file's name may not have becomes hyphens. `filename*` takes the rest as
    # percent-encoded UTF-8.
    name = quote(re.sub(r"[^\w.()-]+", "-", f"{record.code or 'form'} {form.lab}"))
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.xlsx"}
    return Response(form.data, media_type="application/octet-stream", headers=headers)


def _required_lab(typed: str) -> str:
    if not typed:
        raise InputError.of(Kind.MISSING, "the laboratory is missing.", "Give its acronym.")
    return typed


def record_forms(request: Request, form: FormData) -> Response:
    """Show what the returned forms hold, and record them once that is confirmed."""
    try:
        returned = _returned_files(form)
    except InputError as error:
        return show_collected(request, State.parse(form), error=error, typed=form)
    # A browser cannot post the same upload twice, so the page of the effect carries the files in
    # hidden fields named "held". They must not be added a second time.
    is_carried_already = "held" in form
    is_revision = "revise" in form or "reason" in form
    reason = field_of(form, "reason") if "reason" in form else _USUAL_REASON
    # The page of the effect has a field of its own for the reason, and a button for "revise".
    fields = [item for item in form.multi_items() if item[0] not in ("reason", "revise")]
    return confirm_and_save(
        request,
        FormData(fields),
        lambda tab: prepare_any_forms(tab.files, returned, reason, is_revision=is_revision),
        show_collected,
        title="The returned forms",
        then="/collect",
        notice="forms",
        describe=lambda prepared: returned_blocks(prepared.returned),
        carried=() if is_carried_already else _as_hidden_fields(returned),
        template="effect_of_forms",
    )


def _returned_files(form: FormData) -> dict[str, bytes]:
    """Return the forms that were dropped just now, or that the page of their effect carried."""
    files = [*files_of(form), *map(_from_hidden_field, fields_of(form, "held"))]
    if not files:
        raise InputError.of(Kind.MISSING, "there is no form.", "Choose the files that came back.")
    return unpacked(files)


def _as_hidden_fields(files: dict[str, bytes]) -> list[Pair]:
    """Return uploaded files as hidden fields, each with the text NAME:BASE64.

    The page that asks for confirmation posts them again, so they need not be kept on the disk.
    """
    return [
        ("held", f"{name}:{base64.urlsafe_b64encode(data).decode()}")
        for name, data in files.items()
    ]


def _from_hidden_field(text: str) -> NamedFile:
    """Return the uploaded file that a page has carried in a hidden field, as NAME:BASE64."""
    name, _, encoded = text.rpartition(":")
    try:
        return NamedFile(name, base64.urlsafe_b64decode(encoded))
    except ValueError:
        cause = "the forms did not arrive whole."
        raise InputError.of(Kind.FILE, cause, "Drop them in again.") from None


def record_result(request: Request, form: FormData) -> Response:
    """Show the effect of one typed result, and record it once that is confirmed."""
    return confirm_and_save(
        request,
        form,
        lambda tab: _prepare_result(tab, form),
        show_collected,
        title=f"A result from {field_of(form, 'lab')}",
        then="/collect",
        notice="result",
        describe=lambda prepared: changed_results(prepared.before, prepared.after),
    )


def _prepare_result(tab: Tab, form: FormData) -> PreparedEdit:
    """Prepare adding the result that was typed: its value, its U and the k of that.

    Several ampoules are typed with semicolons between their figures.
    """
    values = _figures_by_ampoule(field_of(form, "value"))
    expanded = _figures_by_ampoule(field_of(form, "U"))
    if not (values and expanded and field_of(form, "k")):
        cause = "a result needs its value, its uncertainty U and the coverage factor k."
        raise InputError.of(Kind.MISSING, cause)
    k = _coverage_factor(field_of(form, "k"), tab.record.decimal_mark)
    cells = {name: field_of(form, name) for name in _OTHER_COLUMNS if field_of(form, name)}
    if means_infinite(cells.get("dof", "")):
        del cells["dof"]  # An empty cell means infinite.
    lab = _required_lab(field_of(form, "lab"))
    measured = typed_date(field_of(form, "measured"))
    # The field is named "of", since "measurand" is the one that the tab has on screen.
    measurand = field_of(form, "of") or None
    new = new_submission(lab, values, expanded, measured, measurand, k=k, cells=cells)
    return prepare_submission(tab.files, new)


def _figures_by_ampoule(typed: str) -> list[str]:
    return [figure.strip() for figure in typed.split(";") if figure.strip()]


def _coverage_factor(typed: str, decimal_mark: str | None) -> Decimal:
    """Parse the k of a reported U, which is a plain number and at least 1."""
    k = parse_alone(typed, decimal_mark)
    is_bare_number = k == Quantity(k.value)  # It has no unit and no uncertainty.
    if not is_bare_number or not 1 <= k.value < 100:
        raise InputError.of(Kind.INVALID, f"{typed} is not a coverage factor.", "It is usually 2.")
    return k.value


ROUTES = [
    Route("/collect", collect),
    Route("/collect/form", download_form),
    Route("/collect/forms.zip", download_forms),
    post_route("/collect/grid", record_grid),
    post_route("/collect/forms", record_forms),
    post_route("/collect/result", record_result),
]

"""The page "Set up": the design, the measurands, the loops and the participants."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit
from keycomp.api.settings import prepare_entries, prepare_settings
from keycomp.api.taking_back import prepare_renaming
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.workbench.confirming import confirm_and_save, entries_or_none, settings_changes
from keycomp.workbench.guards import post_route
from keycomp.workbench.pasted_lists import loops_in, loops_text, measurands_in, participants_in
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, sources_of

_AS_SAVED = "as saved"  # The choice that keeps a drift which is given for each standard.
_DRIFTS = {
    "none": "No, they are stable",
    "linear": "Yes, at a steady rate (linear drift)",
    "quadratic": "Yes, at a changing rate (quadratic drift)",
}
_MODELS = {"none": "stable", "linear": "linear drift", "quadratic": "quadratic drift"}


def setup(request: Request) -> Response:
    state = replace(State.parse(request.query_params), version="")
    return show_setup(request, state, error=None, typed=FormData())


def show_setup(
    request: Request, state: State, *, error: InputError | None, typed: FormData
) -> Response:
    """Show the page. After an `error`, `typed` puts back what was in the form."""
    tab = Tab(sources_of(request), state)
    record = tab.record
    drifts = {"": "No standard travels", **_DRIFTS}
    drift = record.circulation.drift if record.circulation else ""
    if not isinstance(drift, str):
        drift = _AS_SAVED
        drifts[drift] = "Each in its own way, as saved"
    return page(
        request,
        "setup",
        tab=tab,
        error=error,
        typed=typed,
        entries=entries_or_none(tab),
        loops=loops_text(record.loops),
        drifts=drifts,
        drift=drift,
        models=_MODELS,
        drift_of=_drift_by_standard(record, record.loops),
        names=_names_in(record),
    )


def _drift_by_standard(record: Comparison, loops: Iterable[str]) -> dict[str, str]:
    """Return the drift of each standard that is in a loop or has been measured."""
    if record.circulation is None:
        return {}
    submissions = (one for measurand in record.measurands for one in measurand.submissions)
    measured = (row.details.artefact for one in submissions for row in one.measurements)
    return {name: record.circulation.drift_of(name) for name in (*loops, *measured) if name}


def _names_in(record: Comparison) -> dict[str, str]:
    """Return the words for each name that can be corrected, by "lab:NAME" or "measurand:NAME"."""
    labs = sorted({*record.labs, *record.entrants}, key=str.casefold)
    measurands = [one.name for one in record.measurands if one.name and one.name != record.nuclide]
    names = {f"lab:{lab}": lab for lab in labs}
    return names | {f"measurand:{name}": f"{name} (a measurand)" for name in measurands}


def _route(
    path: str, title: str, prepare: Callable[[RecordFiles, Comparison, FormData], PreparedEdit]
) -> Route:
    """Return the route of one of the page's forms, which shows the effect and then saves."""

    def view(request: Request, form: FormData) -> Response:
        """Answer the form, or its confirmation."""
        return confirm_and_save(
            request,
            form,
            lambda tab: prepare(tab.files, tab.record, form),
            show_setup,
            title=title,
            then="/setup",
            describe=settings_changes,
        )

    return post_route(path, view)


def _add_measurands(files: RecordFiles, record: Comparison, form: FormData) -> PreparedEdit:
    """Prepare adding measurands. One without a unit takes that which all the others have."""
    units = {measurand.unit for measurand in record.measurands}
    usual_unit = units.pop() if len(units) == 1 else None
    entries = [
        {"name": name, "unit": unit or usual_unit}
        for name, unit in measurands_in(field_of(form, "measurands")).items()
    ]
    return prepare_entries(files, "measurand", entries)


def _add_participants(files: RecordFiles, _: Comparison, form: FormData) -> PreparedEdit:
    return prepare_entries(files, "labs", participants_in(str(form.get("participants", ""))))


def _set_loops(files: RecordFiles, record: Comparison, form: FormData) -> PreparedEdit:
    """Prepare setting the loops and the drift. Standards that are listed do travel."""
    loops = loops_in(field_of(form, "loops"))
    drift = field_of(form, "ageing")  # "drift" is the name of an unsaved answer.
    if loops and not drift:
        cause = "it is not said whether these standards change with time."
        raise InputError.of(Kind.MISSING, cause, "Choose that below the loops.")
    changes: dict[str, object] = {"loops": loops or None}
    if drift != _AS_SAVED:
        changes["drift"] = drift or None
    else:  # A new standard starts as stable.
        changes["drift"] = _drift_by_standard(record, loops) or "none"
    return prepare_settings(files, "circulation", changes)


def _set_drifts(files: RecordFiles, record: Comparison, form: FormData) -> PreparedEdit:
    """Prepare setting each standard's drift. If all are alike, it holds for later ones too."""
    saved = _drift_by_standard(record, record.loops)
    drifts = {name: field_of(form, f"of:{name}") or drift for name, drift in saved.items()}
    models = set(drifts.values())
    drift = models.pop() if len(models) == 1 else drifts
    return prepare_settings(files, "circulation", {"drift": drift})


def _rename(files: RecordFiles, _: Comparison, form: FormData) -> PreparedEdit:
    kind, _colon, old = field_of(form, "old").partition(":")
    if not old:
        raise InputError.of(Kind.MISSING, "it is not said which name is wrong.", "Choose it.")
    return prepare_renaming(files, old, field_of(form, "new"), is_lab=kind == "lab")


ROUTES = [
    Route("/setup", setup),
    _route("/setup/measurands", "Add measurands", _add_measurands),
    _route("/setup/participants", "Add participants", _add_participants),
    _route("/setup/loops", "Set the loops", _set_loops),
    _route("/setup/drifts", "Set the drift of each standard", _set_drifts),
    _route("/setup/rename", "Correct a name", _rename),
]

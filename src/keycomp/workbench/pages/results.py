"""A comparison on screen: its results, changes to it, explanations, and all the methods."""

from collections.abc import Mapping
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.api.publishing import plot
from keycomp.api.studies import compare
from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.graphs.drawing import KINDS, drawn
from keycomp.messages import Kind, answers_of
from keycomp.model.findings import DOUBT
from keycomp.specs import values
from keycomp.studies.changes import Changes
from keycomp.studies.membership import memberships
from keycomp.studies.side_by_side import offered
from keycomp.views import summary
from keycomp.views.changes import changes
from keycomp.views.explanation import explanation
from keycomp.views.sentences import read_as_sentence
from keycomp.views.side_by_side import side_by_side_blocks, usable
from keycomp.workbench.panel import panel
from keycomp.workbench.state import TRY, Change, State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.wording import WORKBENCH

GRAPHS = {
    "equivalence": "Degrees of equivalence",
    "results": "Results and KCRV",
    "matrix": "Map of the matrix",
    "pomplot": "PomPlot",
    "stability": "Stability",
}
_WIDEST_MATRIX = 60
NOTICES = {
    "undone": "The last save is undone.",
    "decision": "The decision is saved.",
    "submission": "The submission is saved.",
    "edit": "The change is saved.",
    "answers": "The answers are saved.",
    "removal": "The answer is removed from the record.",
}
_TRIAL = ("lab", "value", "u", "date", "artefact", "k", "dof")


def tab_of(request: Request) -> Tab:
    return Tab(shelf_of(request), State.parse(request.query_params))


def graphs_of(tab: Tab) -> dict[str, str]:
    return {k: text for k, text in GRAPHS.items() if k != "stability" or tab.measurand.artefacts}


def graph_kind(tab: Tab) -> str:
    kind = tab.state.graph if tab.state.graph in graphs_of(tab) else "equivalence"
    return "results" if KINDS[kind].needs_reference and not tab.measurand.reference else kind


def view(request: Request) -> Response:
    saved = request.query_params.get("saved")
    return show(request, State.parse(request.query_params), notice=NOTICES.get(saved or "", ""))


def show(
    request: Request,
    state: State,
    *,
    notice: str = "",
    error: InputError | None = None,
    typed: Mapping[str, str] | None = None,
) -> Response:
    """`typed` puts back what was in a form that was refused."""
    tab = Tab(shelf_of(request), state)
    evaluation, measurand, comparison = tab.evaluation, tab.measurand, tab.comparison
    scale, kind = Scale.of(measurand.unit, comparison.display), graph_kind(tab)
    try:
        picture, no_picture = drawn(kind, comparison, [measurand]).to_bytes("svg"), ""
    except InputError as refusal:
        picture, no_picture = b"", str(refusal)
    own, saved = tab.narrowed(evaluation), tab.saved if tab.changed else None
    reference, wide = measurand.reference, len(measurand.shown) > _WIDEST_MATRIX
    fit = measurand.workings.reduction
    return page(
        request,
        "view",
        422 if error else 200,
        tab=tab,
        notice=notice,
        error=error,
        typed=typed or {},
        kcrv=reference and scale.concise(reference.value, reference.u),
        reference=summary.reference_blocks(evaluation, measurand),
        read_as=read_as_sentence(comparison) if comparison.read_as else "",
        panel=panel(tab.item, tab.state, tab.reading, [d for d in tab.doubts if answers_of(d)]),
        changes=list(
            changes(Changes(saved and tab.narrowed(saved), own), WORKBENCH, findings=False)
        )[1:],
        picture=picture,
        no_picture=no_picture,
        graphs=graphs_of(tab),
        kind=kind,
        equivalence=summary.equivalence_blocks(measurand, scale),
        matrix=None if wide else summary.matrix_blocks(measurand, scale),
        membership=summary.membership_blocks(measurand),
        findings=tab.findings,
        places=memberships(comparison, comparison.measurands[tab.position]),
        methods=usable(tab.record),
        standards=summary.standards_blocks(measurand),
        artefacts=[name for name in fit.starts if name] if fit else [],
        explain=lambda labs: tab.state.url("/explain", *(("lab", lab) for lab in labs)),
    )


def change(request: Request, form: FormData) -> Response:
    shelf, before = shelf_of(request), State.parse(form)
    state = replace(before, method=field_of(form, "new_method"))
    tab = Tab(shelf, replace(before, changes=()))
    several = len(tab.record.measurands) > 1
    measurand = (tab.record.measurands[tab.position].name or "") * several
    was, now = (set(map(str, form.getlist(name))) for name in ("was_member", "member"))
    for lab in sorted(was ^ now):
        state = state.plus(Change("include" if lab in now else "exclude", lab, measurand))
    typed = {name: field_of(form, name) for name in _TRIAL}
    try:
        if "try" in form:
            lab = typed["lab"] and tab.record.current(values.name(typed["lab"]))
            trial = Change(TRY, lab, measurand, *map(typed.__getitem__, _TRIAL[1:]))
            state = state.plus_row(trial) if tab.record.circulation else state.plus(trial)
        tab = Tab(shelf, state)
        tab.evaluation  # noqa: B018 - refuse here, while the form can still be put back.
    except InputError as error:
        return show(request, before, error=error, typed=typed)
    return RedirectResponse(tab.state.url(version=before.version), 303)


def explain(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    labs = request.query_params.getlist("lab")[:2] or [""]
    own = tab.narrowed(tab.evaluation)
    others = tuple(f for f in own.findings if f.check != DOUBT)  # The page has the doubts.
    blocks = explanation(replace(own, findings=others), labs, WORKBENCH)
    return page(request, "explain", tab=tab, blocks=blocks)


def methods(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    name, every = tab.record.measurands[tab.position].name, compare(tab.comparison)
    found = replace(every, measurands=tuple(m for m in every.measurands if m.first.name == name))
    if not found.measurands:
        raise InputError.of(Kind.TODO, "it takes two results to compare methods. Add more.")
    used = {name: offered(tab.record)[name] for name in found.measurands[0].by_method}
    blocks = list(side_by_side_blocks(found.comparison, found.measurands[0], WORKBENCH))[1:]
    picture = plot(found).to_bytes("svg")
    return page(request, "methods", tab=tab, blocks=blocks, picture=picture, methods=used)

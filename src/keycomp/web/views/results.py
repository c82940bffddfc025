"""A comparison on screen: its results, changes to it, explanations, and all the methods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.formats import sections
from keycomp.graphs.drawing import KINDS, graph
from keycomp.graphs.methods import methods_graph
from keycomp.model.options import Options
from keycomp.rules.membership import memberships
from keycomp.statistics.methods import EFFICIENCY_CURVE, METHODS, WHEN
from keycomp.views import summary
from keycomp.views.changes import changes
from keycomp.views.explanation import explanation
from keycomp.views.side_by_side import compare
from keycomp.web.pages import page, shelf_of
from keycomp.web.state import TRY, Change, State, field_of
from keycomp.web.study import Study

GRAPHS = {
    "equivalence": "Degrees of equivalence",
    "results": "Results and KCRV",
    "matrix": "Map of the matrix",
    "pomplot": "PomPlot",
}
_WIDEST_MATRIX = 60
_TRIAL = ("lab", "value", "u", "date")


def study_of(request: Request) -> Study:
    return Study(shelf_of(request), State.parse(request.query_params))


def graph_kind(study: Study) -> str:
    kind = study.state.graph if study.state.graph in GRAPHS else "equivalence"
    return "results" if KINDS[kind].needs_reference and not study.measurand.reference else kind


def view(request: Request) -> Response:
    saved = request.query_params.get("saved")
    notice = {"decision": "The decision is saved.", "submission": "The submission is saved."}
    return show(request, State.parse(request.query_params), notice=notice.get(saved or "", ""))


def show(
    request: Request,
    state: State,
    *,
    notice: str = "",
    error: InputError | None = None,
    typed: Mapping[str, str] | None = None,
) -> Response:
    """`typed` puts back what was in a form that was refused."""
    study = Study(shelf_of(request), state)
    evaluation, measurand, comparison = study.evaluation, study.measurand, study.comparison
    scale, kind = Scale.of(measurand.unit, comparison.display), graph_kind(study)
    try:
        picture, no_picture = graph(kind, comparison, [measurand], "svg"), ""
    except InputError as refusal:
        picture, no_picture = b"", str(refusal)
    own, saved = study.narrowed(evaluation), study.saved if study.changed else None
    reference, wide = measurand.reference, len(measurand.shown) > _WIDEST_MATRIX
    offered = [n for n in WHEN if n not in METHODS or METHODS[n].estimator]
    offered += [EFFICIENCY_CURVE] * bool(comparison.nuclide) + [study.own_method]
    return page(
        request,
        "view",
        422 if error else 200,
        study=study,
        notice=notice,
        error=error,
        typed=typed or {},
        kcrv=reference and scale.concise(reference.value, reference.u),
        reference=summary.reference_blocks(evaluation, measurand),
        changes=list(changes(saved and study.narrowed(saved), own, findings=False))[1:],
        picture=picture,
        no_picture=no_picture,
        graphs=GRAPHS,
        kind=kind,
        equivalence=summary.equivalence_blocks(measurand, scale),
        matrix=None if wide else summary.matrix_blocks(measurand, scale),
        membership=summary.membership_blocks(measurand),
        findings=study.findings,
        places=memberships(comparison, comparison.measurands[study.position]),
        methods={name: WHEN[name] for name in offered},
        explain=lambda labs: study.state.url("/explain", *(("lab", lab) for lab in labs)),
    )


def change(request: Request, form: FormData) -> Response:
    shelf, before = shelf_of(request), State.parse(form)
    state = replace(before, method=field_of(form, "new_method"))
    study = Study(shelf, replace(before, changes=()))
    several = len(study.record.measurands) > 1
    measurand = (study.record.measurands[study.position].name or "") * several
    was, now = (set(map(str, form.getlist(name))) for name in ("was_member", "member"))
    for lab in sorted(was ^ now):
        state = state.plus(Change("include" if lab in now else "exclude", lab, measurand))
    typed = {name: field_of(form, name) for name in _TRIAL}
    try:
        if "try" in form:
            lab = typed["lab"] and study.record.current(sections.name(typed["lab"]))
            state = state.plus(Change(TRY, lab, measurand, *map(typed.__getitem__, _TRIAL[1:])))
        study = Study(shelf, state)
        study.evaluation  # noqa: B018 - refuse here, while the form can still be put back.
    except InputError as error:
        return show(request, before, error=error, typed=typed)
    return RedirectResponse(study.state.url(version=before.version), 303)


def explain(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    labs = request.query_params.getlist("lab")[:2] or [""]
    blocks = explanation(study.narrowed(study.evaluation), labs)
    return page(request, "explain", study=study, blocks=blocks)


def methods(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    name = study.record.measurands[study.position].name
    found = [one for one in compare(study.comparison, Options()) if one.first.name == name]
    if not found:
        raise InputError("it takes two results to compare methods. Add more.")
    return page(
        request,
        "methods",
        study=study,
        blocks=list(found[0].blocks())[1:],
        picture=methods_graph(found, "svg"),
        methods={name: WHEN[name] for name in found[0].by_method},
    )

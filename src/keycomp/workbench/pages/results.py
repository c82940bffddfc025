"""A comparison on screen: its results, trials on it, explanations, and all the methods."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import urlencode

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.saving import Effect
from keycomp.api.trials import EXCLUDE, INCLUDE, TRY, contributors, methods_for
from keycomp.documents.blocks import Block, Heading, Paragraph, Text
from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.graphs.drawing import KINDS, drawn, size_of
from keycomp.graphs.methods import methods_graph
from keycomp.messages import Fault, Kind, answers_of
from keycomp.model.findings import DOUBT
from keycomp.model.results import MeasurandEvaluation
from keycomp.specs import values
from keycomp.views import summary
from keycomp.views.changes import changes
from keycomp.views.explanation import explanation
from keycomp.views.headline import (
    contradicts_method,
    own_headline,
    parent_headline,
    reference_value,
)
from keycomp.views.parent import link_sentences, parent_table, reference_sentences, title
from keycomp.views.sentences import coverage, read_as_sentence
from keycomp.views.side_by_side import side_by_side_blocks
from keycomp.workbench.guards import post_route
from keycomp.workbench.pictures import Picture
from keycomp.workbench.reading_panel import reading_panel
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.sections import Section, sections_of
from keycomp.workbench.state import Change, State, field_of, fields_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, redirect, sources_of, tab_of

GRAPHS = {
    "equivalence": "Degrees of equivalence",
    "results": "Results and reference",
    "matrix": "Map of the matrix",
    "pomplot": "PomPlot",
    "stability": "Stability",
}
# As the graph in an address, this also turns the headline and the table to the parent's KCRV.
AGAINST_PARENT = "parent"
_GRAPHS_OF_BARS = ("equivalence", "results", AGAINST_PARENT)
_WIDTH_OVER_HEIGHT = 1.9  # Of the room beside the table, on a laptop.
_HEIGHT_TO_SPARE = 0.5  # What a graph of bars can lose of its usual height, in inches.
_WIDEST_MATRIX = 60
_TRIAL_FIELDS = ("lab", "value", "u", "date", "artefact", "k", "dof")  # As `Change` names them.


class _Graph(NamedTuple):
    kind: str
    picture: Picture | None = None
    refusal: Fault | None = None  # Why there is no graph of this kind.


def graphs_of(tab: Tab) -> dict[str, str]:
    """Return the kinds of graph to offer, with their titles. Only a circulation has stability."""
    has_artefacts = bool(tab.measurand.artefacts)
    return {kind: title for kind, title in GRAPHS.items() if kind != "stability" or has_artefacts}


def graph_kind(tab: Tab) -> str:
    """Return the kind of graph to show: the one in the address, or else the default.

    Without a reference value some kinds cannot be drawn, and the plain results are shown instead.
    """
    kind = tab.state.graph if tab.state.graph in graphs_of(tab) else "equivalence"
    if KINDS[kind].needs_reference and not tab.measurand.has_equivalence:
        return "results"
    return kind


def _is_against_parent(tab: Tab) -> bool:
    return tab.state.graph == AGAINST_PARENT and tab.measurand.parent is not None


def _height(kind: str, tab: Tab) -> float | None:
    """Return the height in inches at which a graph of bars fills the room beside the table."""
    if kind not in _GRAPHS_OF_BARS:
        return None
    width, usual_height = size_of(kind, [tab.measurand])
    return max(width / _WIDTH_OVER_HEIGHT, usual_height - _HEIGHT_TO_SPARE)


def _graph(tab: Tab) -> _Graph:
    """Draw the page's graph. If that is refused, return why, so that the rest is still shown."""
    kind = AGAINST_PARENT if _is_against_parent(tab) else graph_kind(tab)
    try:
        graph = drawn(kind, tab.comparison, [tab.measurand], _height(kind, tab), with_parent=False)
    except InputError as error:
        return _Graph(kind, refusal=error.fault)
    return _Graph(kind, Picture.of(graph))


def _only_section(blocks: Iterable[Block]) -> Section | None:
    return next(iter(sections_of(blocks)), None)


def _matrix(measurand: MeasurandEvaluation, scale: Scale) -> Section | None:
    if len(measurand.shown) > _WIDEST_MATRIX:
        text = "The matrix is too wide for a page. The report has it, for up to 200 laboratories."
        return Section("Between laboratories", [Paragraph(text)])
    return _only_section(summary.matrix_blocks(measurand, scale))


def _link_blocks(measurand: MeasurandEvaluation) -> list[Block]:
    """Return the paragraph on the link to the parent, if there is one."""
    if parent := measurand.parent:
        return [Paragraph([link_sentences(parent, measurand), " ", reference_sentences(parent)])]
    return []


def _saved_value(tab: Tab) -> Text:
    """Return the reference value without the unsaved changes, or nothing if there was none."""
    saved = tab.saved_evaluation
    if saved is None or not saved.measurands[tab.position].reference:
        return ""
    return reference_value(saved.measurands[tab.position], tab.record.display)


def _without_title(blocks: list[Block]) -> list[Block]:
    """Drop the heading that a view starts with, for a page that has its own."""
    return blocks[1:] if blocks and isinstance(blocks[0], Heading) else blocks


def figure_changes(effect: Effect) -> list[Block]:
    """Return the change of the KCRV, and then those of the degrees of equivalence."""
    return _without_title(list(changes(effect, WORKBENCH, findings=False)))


def _unsaved_changes(tab: Tab) -> list[Block]:
    """Return what the unsaved trials change in the figures of the measurand on screen."""
    if not tab.is_changed:
        return []
    saved = tab.saved_evaluation
    before = tab.narrowed(saved) if saved else None
    return figure_changes(Effect(before, tab.narrowed(tab.evaluation)))


def results(request: Request) -> Response:
    return show_results(request, State.parse(request.query_params))


def show_results(
    request: Request,
    state: State,
    *,
    error: InputError | None = None,
    typed: Mapping[str, str] | None = None,
) -> Response:
    """Show a measurand's evaluation. After an `error`, `typed` puts back what was in the form."""
    tab = Tab(sources_of(request), state)
    comparison = tab.comparison
    measurand = tab.measurand
    scale = Scale.of(measurand.unit, comparison.display)
    # The first screen has one set of figures, so that two reference values are never side by side.
    parent = measurand.parent if _is_against_parent(tab) else None
    if parent:
        headline = parent_headline(parent)
        heading = [title(parent), coverage(parent.seen_from_parent)]
        table: Section | None = Section(heading, [parent_table(parent)])
    else:
        headline = own_headline(comparison, measurand)
        table = _only_section(summary.equivalence_blocks(measurand, scale))
    # Only a comparison of travelling standards has this fit. Its `starts` has a key for each
    # artefact, which is None for one without a name.
    circulation_fit = measurand.workings.reduction
    named_artefacts = list(filter(None, circulation_fit.starts)) if circulation_fit else []

    explain = tab.state.url("/explain")  # Made once, since every cell of the matrix has a link.

    def explanation_url(labs: tuple[str, ...]) -> str:
        return f"{explain}&{urlencode([('lab', lab) for lab in labs], safe=':/,')}"

    return page(
        request,
        "view",
        tab=tab,
        error=error,
        typed=typed or {},
        headline=headline,
        is_against_parent=parent is not None,
        own_value=reference_value(measurand, comparison.display),
        saved_value="" if parent else _saved_value(tab),
        contradicts_method=not parent and contradicts_method(measurand),
        reference=summary.reference_blocks(tab.evaluation, measurand, WORKBENCH),
        read_as=read_as_sentence(comparison) if comparison.read_as else "",
        panel=reading_panel(tab.opened, [doubt for doubt in tab.doubts if answers_of(doubt)]),
        changes=_unsaved_changes(tab),
        graph=_graph(tab),
        graphs=graphs_of(tab),
        graphs_of_bars=_GRAPHS_OF_BARS,
        table=table,
        link=_link_blocks(measurand),
        absent=_only_section(summary.absent_blocks(measurand)),
        matrix=_matrix(measurand, scale),
        membership=sections_of(summary.membership_blocks(measurand)),
        findings=tab.findings,
        contributors=contributors(comparison, comparison.measurands[tab.position]),
        methods=methods_for(tab.record),
        standards=sections_of(summary.standards_blocks(measurand)),
        artefacts=named_artefacts,
        explain=explanation_url,
        explain_lab=lambda lab: explanation_url((lab,)),
    )


def try_change(request: Request, form: FormData) -> Response:
    """Put the method, the ticked members of the KCRV and any typed result into the address.

    Nothing is saved: the address holds all the trials. If they cannot be evaluated, the page is
    shown as it was, with the reason and with what was typed.
    """
    sources = sources_of(request)
    before = State.parse(form)
    unchanged = Tab(sources, replace(before, changes=()))
    measurand = ""  # A change names its measurand only where there are several.
    if unchanged.has_several_measurands:
        measurand = unchanged.measurand_name or ""
    state = replace(before, method=field_of(form, "new_method"))
    state = _with_ticks(state, form, measurand)
    typed = {name: field_of(form, name) for name in _TRIAL_FIELDS}
    try:
        if "try" in form:  # The button beside the fields of a new result was pressed.
            state = _with_result(state, unchanged, typed, measurand)
        tab = Tab(sources, state, read_by=unchanged)
        _ = tab.evaluation  # Any refusal must come here, while the form can still be put back.
    except InputError as error:
        return show_results(request, before, error=error, typed=typed)
    # With the version that the user saw, the next page can tell if the files have changed since.
    return redirect(tab.state.url(version=before.version))


def _with_ticks(state: State, form: FormData, measurand: str) -> State:
    """Add an inclusion or an exclusion for each laboratory whose tick was changed.

    A tick puts a laboratory in the KCRV. The hidden fields "was_member" hold the ticks as they were
    shown, and "member" holds them as they were posted.
    """
    ticked_before = set(fields_of(form, "was_member"))
    ticked_now = set(fields_of(form, "member"))
    for lab in sorted(ticked_before.symmetric_difference(ticked_now)):
        kind = INCLUDE if lab in ticked_now else EXCLUDE
        state = state.with_change(Change(kind, lab, measurand))
    return state


def _with_result(state: State, tab: Tab, typed: Mapping[str, str], measurand: str) -> State:
    """Return the state with a trial of the typed result, under its laboratory's present acronym.

    In a circulation a laboratory may measure many times, so the result is one more row. Elsewhere
    it replaces the laboratory's earlier trials.
    """
    change = Change(kind=TRY, measurand=measurand, **typed)
    if change.lab:
        change = replace(change, lab=tab.record.current(values.name(change.lab)))
    return state.with_row(change) if tab.record.circulation else state.with_change(change)


def explain(request: Request) -> Response:
    """Show where the degree of equivalence of one laboratory, or of a pair, comes from."""
    tab = tab_of(request).require_fresh()
    labs = request.query_params.getlist("lab")[:2] or [""]  # "" is refused like any unknown name.
    evaluation = tab.narrowed(tab.evaluation)
    # The page shows the doubts by itself, so the explanation must not repeat them.
    findings = tuple(finding for finding in evaluation.findings if finding.check != DOUBT)
    blocks = explanation(replace(evaluation, findings=findings), labs, WORKBENCH)
    # A laboratory has a section for each reference value. The one that was clicked comes first.
    sections = sections_of(blocks, level=1)
    if _is_against_parent(tab):
        sections.reverse()
    return page(request, "explain", tab=tab, sections=sections)


def compare_methods(request: Request) -> Response:
    """Show the measurand on screen by every method."""
    tab = tab_of(request).require_fresh()
    compared = keycomp.compare(tab.comparison)
    # `first` is the evaluation by the first method, which has the measurand's name. A measurand
    # without a reference value is not among those compared.
    on_screen = tuple(each for each in compared.measurands if each.first.name == tab.measurand_name)
    if not on_screen:
        cause = "it takes two results to compare methods."
        raise InputError.of(Kind.UNDETERMINED, cause, "Add more.")
    side_by_side = on_screen[0]
    doubts = replace(compared, measurands=on_screen).doubts
    graph = methods_graph(on_screen).in_doubt(len(doubts))
    when_to_use = keycomp.methods()
    return page(
        request,
        "methods",
        tab=tab,
        blocks=_without_title(list(side_by_side_blocks(tab.comparison, side_by_side, WORKBENCH))),
        picture=graph.to_bytes("svg"),
        methods={name: when_to_use[name] for name in side_by_side.by_method},
    )


ROUTES = [
    Route("/view", results),
    post_route("/change", try_change),
    Route("/explain", explain),
    Route("/methods", compare_methods),
]

"""The page "Download": the report, the graph, and the inputs that reproduce them."""

import re
from collections.abc import Collection

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.codes import anonymity_of, keep_codes, labs_without_code, temporary_codes
from keycomp.api.downloads import Downloads, page_marks
from keycomp.api.own_document import start_document
from keycomp.api.publishing import new_graph
from keycomp.api.settings import prepare_settings
from keycomp.api.uploads import NamedFile
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS
from keycomp.errors import InputError, require_known
from keycomp.graphs import ENDINGS
from keycomp.messages import Kind
from keycomp.model.frozen import FINAL, STAGE_NAMES
from keycomp.workbench.guards import post_route
from keycomp.workbench.pages.results import GRAPHS, graph_kind, graphs_of
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import attachment, page, redirect, sources_of, tab_of

_LONGEST_CODE_IN_NAMES = 80


def downloads(request: Request) -> Response:
    """Offer the files, and say what to know before an anonymous one is sent."""
    tab = tab_of(request).require_fresh()
    anonymity = anonymity_of(tab.evaluation)
    acronyms = anonymity.codes.keys()
    # Codes stand for the laboratories in an anonymous file. If the record can keep the missing
    # ones, the page offers to draw them. Otherwise it warns that they are temporary.
    can_draw_codes = tab.is_writable and tab.has_settings and bool(labs_without_code(tab.record))
    return page(
        request,
        "downloads",
        tab=tab,
        stages=page_marks(is_trial=_is_trial(tab)),
        graphs=graphs_of(tab),
        kind=graph_kind(tab),
        anonymity=anonymity,
        can_draw_codes=can_draw_codes,
        temporary=[] if can_draw_codes else temporary_codes(tab.comparison),
        warnings=glyph_warning(missing_glyphs(acronyms), "The font of the graphs and the PDF"),
    )


def draw_codes(request: Request, form: FormData) -> Response:
    """Draw and save the codes. They have a button of their own, as a download changes nothing."""
    state = State.parse(form)
    keep_codes(sources_of(request).find_on_disk(state.source).files.with_options(state.read))
    return redirect(state.url_after_save("/downloads"))


def name_document(request: Request, form: FormData) -> Response:
    """Name the pilot's Word document in the record, and write it if there is no such file."""
    sources, state = sources_of(request), State.parse(form)
    changes = {"document": field_of(form, "document")}
    with sources.find_on_disk(state.source).files.lock():
        tab = _saved_tab(Tab(sources, state))
        prepared = tab.prepare(lambda files: prepare_settings(files, "report", changes))
        prepared.save()
    start_document(prepared.after)
    return redirect(state.url_after_save("/downloads"))


def refresh_document(request: Request, form: FormData) -> Response:
    """Refresh the document that the record names, and show what became of its parts."""
    tab = _saved_tab(Tab(sources_of(request), State.parse(form)).require_fresh())
    refreshed = keycomp.refresh_report(keycomp.evaluate(tab.record))
    return page(
        request, "refreshed", tab=tab, refreshed=refreshed, blocks=list(refreshed.blocks(WORKBENCH))
    )


def _saved_tab(tab: Tab) -> Tab:
    """Refuse a tab whose figures are not those of a record on disk, which a document follows."""
    if tab.why_unwritable:
        raise InputError(tab.why_unwritable)
    if _is_trial(tab):
        cause = "your document follows the saved record, and there are unsaved changes."
        raise InputError.of(Kind.CONFLICT, cause, "Save or undo them under Evaluation.")
    return tab


def download_inputs(request: Request) -> Response:
    return attachment(_downloads_of(tab_of(request).require_fresh()).inputs())


def download_report(request: Request) -> Response:
    """Return the report of what is on screen."""
    tab = tab_of(request).require_fresh()
    suffix = _chosen(request, "format", RENDERERS)
    stage = _chosen(request, "stage", ["", *STAGE_NAMES])  # "" marks no stage on the pages.
    if stage == FINAL and _is_trial(tab):
        raise InputError.of(
            Kind.CONFLICT,
            "a trial cannot be marked as the final report.",
            "Save the changes and the method in the record first, or mark it as a draft.",
        )
    anonymous = "anonymous" in request.query_params
    return attachment(_downloads_of(tab).report(suffix, stage, anonymous=anonymous))


def download_graph(request: Request) -> Response:
    """Return a graph of the measurand on screen."""
    tab = tab_of(request).require_fresh()
    suffix = _chosen(request, "format", ENDINGS)
    kind = _chosen(request, "kind", GRAPHS)
    anonymous = "anonymous" in request.query_params
    graph = new_graph(tab.narrowed(tab.evaluation), kind, measurand=None, anonymous=anonymous)
    data = graph.to_bytes(suffix.removeprefix("."))
    return attachment(NamedFile(f"{_stem(tab)}-{kind}{suffix}", data))


def _is_trial(tab: Tab) -> bool:
    """Return whether the figures are not the record's. An unsaved answer counts as a trial too."""
    return tab.is_changed or (tab.source.is_on_disk and tab.has_unsaved_answers)


def _chosen(request: Request, parameter: str, known: Collection[str]) -> str:
    return require_known(request.query_params.get(parameter, ""), known, parameter)


def _downloads_of(tab: Tab) -> Downloads:
    return Downloads(tab.opened, tab.evaluation, tab.is_changed, _stem(tab))


def _stem(tab: Tab) -> str:
    """Return the start of a download's name, such as CCL-K1 or CCL-K1-what-if-median.

    Unsaved changes and another method show in it, so that a trial cannot pass for the record. It is
    plain ASCII, as the header of a download needs.
    """
    code = (tab.record.code or "comparison")[:_LONGEST_CODE_IN_NAMES]
    what_if = "what-if" if tab.state.changes else ""
    stem = re.sub(r"[^A-Za-z0-9-]+", "-", f"{code} {what_if} {tab.state.method}").strip("-")
    return stem or "comparison"


ROUTES = [
    Route("/downloads", downloads),
    Route("/download/report", download_report),
    Route("/download/graph", download_graph),
    Route("/download/inputs", download_inputs),
    post_route("/release/codes", draw_codes),
    post_route("/document/start", name_document),
    post_route("/document/refresh", refresh_document),
]

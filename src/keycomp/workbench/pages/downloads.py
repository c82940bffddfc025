"""The report, the graph, and the inputs that reproduce them."""

import os
import re
from collections.abc import Collection
from dataclasses import replace

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.api.codes import temporary_codes
from keycomp.api.publishing import plot, public, rendered
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS
from keycomp.errors import InputError, require_known
from keycomp.formats.archives import zipped
from keycomp.graphs import ENDINGS
from keycomp.messages import Kind
from keycomp.model.codes import free_codes
from keycomp.model.frozen import FINAL
from keycomp.model.read_options import ReadOptions
from keycomp.record import bundles
from keycomp.record.answers import add_answers
from keycomp.record.draft import Draft, turn_at
from keycomp.record.freezing import KEEPERS, draw_codes
from keycomp.report.anonymity import codes_for, named_by_the_pilot
from keycomp.report.outline import STAGES
from keycomp.studies.changes import same_figures
from keycomp.workbench.edits import on_disk
from keycomp.workbench.pages.results import GRAPHS, graph_kind, graphs_of, tab_of
from keycomp.workbench.state import State
from keycomp.workbench.tab import CHANGED_ON_DISK, Tab, evaluate
from keycomp.workbench.templating import page, shelf_of


def _is_trial(tab: Tab) -> bool:
    """An answer that is not saved, such as a row left out, is a trial too."""
    return tab.changed or bool(tab.item.root and tab.state.read.given())


def choices(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    codes, trial = codes_for(tab.comparison), _is_trial(tab)
    keeps = not tab.unwritable and tab.record.stored_as in KEEPERS
    undrawn = keeps and bool(free_codes(tab.record)[0])
    return page(
        request,
        "downloads",
        tab=tab,
        stages={stage: mark for stage, mark in STAGES.items() if stage != FINAL or not trial},
        graphs=graphs_of(tab),
        kind=graph_kind(tab),
        codes=codes,
        undrawn=undrawn,
        named=named_by_the_pilot(tab.comparison),
        temporary=[] if undrawn else temporary_codes(tab.comparison),
        warnings=glyph_warning(missing_glyphs(codes), "The font of the graphs and the PDF"),
    )


def _choice(request: Request, name: str, known: Collection[str]) -> str:
    return require_known(request.query_params.get(name, ""), known, name)


def _stem(tab: Tab) -> str:
    what_if = "what-if" * bool(tab.state.changes)
    name = f"{(tab.record.code or 'comparison')[:80]} {what_if} {tab.state.method}"
    return re.sub(r"[^A-Za-z0-9-]+", "-", name).strip("-") or "comparison"


def attachment(name: str, data: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type="application/octet-stream", headers=headers)


def _originals(tab: Tab) -> dict[str, bytes] | None:
    """The user's files, with any new answers under [read], if they give what is on screen."""
    reading = tab.item.reading(tab.state.read)
    files = bundles.original_files(tab.item.path, list(tab.reading.digests), reading)
    if reading.digests != tab.reading.digests:
        raise InputError.of(Kind.TODO, f"{CHANGED_ON_DISK}. Go back and reload it.")
    if tab.changed or files is None:
        return None
    if tab.state.read == ReadOptions():
        return files
    try:
        edit = add_answers(tab.item.path, tab.item.reading(tab.state.read))
        same = same_figures(tab.evaluation, evaluate(edit.after))
    except InputError:  # Not every format has a place for answers.
        return None
    return files | {file.name: data for file, data in edit.files.items()} if same else None


def _regenerated(tab: Tab) -> dict[str, bytes]:
    return bundles.regenerated_files(tab.evaluation, changed=tab.changed)


def inputs(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    files, stem = _originals(tab) or _regenerated(tab), _stem(tab)
    names = {f"{stem}/{name}".replace(os.sep, "/"): data for name, data in files.items()}
    return attachment(f"{stem}-inputs.zip", zipped(names))


def draw(request: Request, form: FormData) -> Response:
    """A download changes no record, so the codes are drawn by a button of their own."""
    state = State.parse(form)
    item = on_disk(shelf_of(request).item(state.source))
    with turn_at(item.path):
        draw_codes(draft := Draft(item.path, item.reading(state.read)))
        if draft.files:
            draft.done().save()
    return RedirectResponse(replace(state, version="").url("/downloads"), 303)


def report(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    suffix, stage = _choice(request, "format", RENDERERS), _choice(request, "stage", ["", *STAGES])
    if stage == FINAL and _is_trial(tab):
        raise InputError.of(
            Kind.TODO,
            "a trial cannot be marked as the final report. Save the changes and the method in the "
            "record first, or mark it as a draft.",
        )
    evaluation = public(tab.evaluation, hidden := "anonymous" in request.query_params)
    # The provenance must name the files that give these figures.
    if (files := _originals(tab)) is None or tab.state.read != ReadOptions():
        files = files or _regenerated(tab)
        traced = bundles.traced_to(evaluation.comparison, files, named=not hidden)
        evaluation = replace(evaluation, comparison=traced)
    output = rendered(evaluation, suffix, stage, hidden)
    name = f"{_stem(tab)}-report"
    if output.beside:
        return attachment(f"{name}.zip", zipped({name + suffix: output.data, **output.beside}))
    return attachment(name + suffix, output.data)


def graph(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    suffix, kind = _choice(request, "format", ENDINGS), _choice(request, "kind", GRAPHS)
    hidden = "anonymous" in request.query_params
    data = plot(tab.narrowed(public(tab.evaluation, hidden)), kind).to_bytes(suffix[1:])
    return attachment(f"{_stem(tab)}-{kind}{suffix}", data)

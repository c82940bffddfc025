"""The report, the graph, and the inputs that reproduce them."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Collection
from dataclasses import replace

from starlette.requests import Request
from starlette.responses import Response

from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS, render
from keycomp.errors import InputError, suggestion
from keycomp.evaluation.outcome import same_figures
from keycomp.formats.archives import zipped
from keycomp.formats.input_files import ReadOptions
from keycomp.formats.record.folder import folder_files
from keycomp.formats.record.from_model import contents_from
from keycomp.formats.registry import open_source
from keycomp.graphs import drawing
from keycomp.model.results import Evaluation
from keycomp.record.conversion import load_files
from keycomp.report.anonymity import anonymous, codes_for
from keycomp.report.outline import STAGES, final_report
from keycomp.workbench.pages.results import GRAPHS, graph_kind, tab_of
from keycomp.workbench.tab import CHANGED_ON_DISK, Tab, evaluate
from keycomp.workbench.templating import page


def choices(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    codes = codes_for(tab.comparison)
    return page(
        request,
        "downloads",
        tab=tab,
        stages=STAGES,
        graphs=GRAPHS,
        kind=graph_kind(tab),
        codes=codes,
        warnings=glyph_warning(missing_glyphs(codes), "The font of the graphs and the PDF"),
    )


def _choice(request: Request, name: str, known: Collection[str]) -> str:
    if (given := request.query_params.get(name, "")) not in known:
        raise InputError(f"there is no {name} '{given}'. {suggestion(given, known)}")
    return given


def _stem(tab: Tab) -> str:
    what_if = "what-if" * bool(tab.state.changes)
    name = f"{(tab.record.code or 'comparison')[:80]} {what_if} {tab.state.method}"
    return re.sub(r"[^A-Za-z0-9-]+", "-", name).strip("-") or "comparison"


def _file(name: str, data: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type="application/octet-stream", headers=headers)


def _originals(tab: Tab) -> dict[str, bytes] | None:
    """The files as they are, if they alone give what is on screen."""
    reading = tab.item.reading(tab.state.read)
    folder = open_source(tab.item.path, reading).path.parent
    files = {os.path.relpath(path, folder): reading.read(path) for path in tab.reading.digests}
    if reading.digests != tab.reading.digests:
        raise InputError(f"{CHANGED_ON_DISK}. Go back and reload it.")
    outside = any(name.startswith("..") for name in files)
    return None if tab.changed or tab.state.read != ReadOptions() or outside else files


def _regenerated(tab: Tab) -> dict[str, bytes]:
    # The published figures are no check on a changed comparison.
    comparison = replace(tab.comparison, releases=()) if tab.changed else tab.comparison
    if tab.state.method:
        reference = replace(comparison.reference, method=tab.state.method, reason=None)
        comparison = replace(comparison, reference=reference)
    files = folder_files(contents_from(comparison))
    if not same_figures(tab.evaluation, evaluate(load_files(files))):
        raise InputError("these changes cannot be put in files that give the same. Undo one.")
    return files


def inputs(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    files, stem = _originals(tab) or _regenerated(tab), _stem(tab)
    names = {f"{stem}/{name}".replace(os.sep, "/"): data for name, data in files.items()}
    return _file(f"{stem}-inputs.zip", zipped(names))


def _public(request: Request, tab: Tab) -> Evaluation:
    if "anonymous" in request.query_params:
        return evaluate(anonymous(tab.comparison), tab.state.method)
    return tab.evaluation


def report(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    suffix, stage = _choice(request, "format", RENDERERS), _choice(request, "stage", ["", *STAGES])
    evaluation, hidden = _public(request, tab), "anonymous" in request.query_params
    if _originals(tab) is None:  # The provenance must name the files that give these figures.
        digests = {
            f"input {i}" if hidden else name: hashlib.sha256(data).hexdigest()
            for i, (name, data) in enumerate(_regenerated(tab).items(), 1)
        }
        evaluation = replace(evaluation, comparison=replace(evaluation.comparison, inputs=digests))
    output = render(final_report(evaluation, stage, anonymous=hidden), suffix)
    name = f"{_stem(tab)}-report"
    if output.beside:
        return _file(f"{name}.zip", zipped({name + suffix: output.data, **output.beside}))
    return _file(name + suffix, output.data)


def graph(request: Request) -> Response:
    tab = tab_of(request).unchanged_on_disk()
    suffix, kind = _choice(request, "format", drawing.ENDINGS), _choice(request, "kind", GRAPHS)
    public = tab.narrowed(_public(request, tab))
    data = drawing.graph(kind, public.comparison, public.measurands, suffix[1:])
    return _file(f"{_stem(tab)}-{kind}{suffix}", data)

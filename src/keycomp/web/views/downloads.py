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
from keycomp.formats.loading import open_source
from keycomp.formats.reading import ReadOptions
from keycomp.graphs import drawing
from keycomp.model.results import Evaluation
from keycomp.record.archives import zipped
from keycomp.record.contents import folder_files
from keycomp.record.conversion import load_files
from keycomp.record.from_model import contents_from
from keycomp.report.anonymity import anonymous, codes_for
from keycomp.report.outline import STAGES, final_report
from keycomp.web.pages import page
from keycomp.web.study import CHANGED_ON_DISK, Study, evaluate
from keycomp.web.views.results import GRAPHS, graph_kind, study_of


def choices(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    codes = codes_for(study.comparison)
    return page(
        request,
        "downloads",
        study=study,
        stages=STAGES,
        graphs=GRAPHS,
        kind=graph_kind(study),
        codes=codes,
        warnings=glyph_warning(missing_glyphs(codes), "The font of the graphs and the PDF"),
    )


def _choice(request: Request, name: str, known: Collection[str]) -> str:
    if (given := request.query_params.get(name, "")) not in known:
        raise InputError(f"there is no {name} '{given}'. {suggestion(given, known)}")
    return given


def _stem(study: Study) -> str:
    what_if = "what-if" * bool(study.state.changes)
    name = f"{(study.record.code or 'comparison')[:80]} {what_if} {study.state.method}"
    return re.sub(r"[^A-Za-z0-9-]+", "-", name).strip("-") or "comparison"


def _file(name: str, data: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type="application/octet-stream", headers=headers)


def _originals(study: Study) -> dict[str, bytes] | None:
    """The files as they are, if they alone give what is on screen."""
    reading = study.item.reading(study.state.read)
    folder = open_source(study.item.path, reading).path.parent
    files = {os.path.relpath(path, folder): reading.read(path) for path in study.reading.digests}
    if reading.digests != study.reading.digests:
        raise InputError(f"{CHANGED_ON_DISK}. Go back and reload it.")
    outside = any(name.startswith("..") for name in files)
    return None if study.changed or study.state.read != ReadOptions() or outside else files


def _regenerated(study: Study) -> dict[str, bytes]:
    # The published figures are no check on a changed comparison.
    comparison = replace(study.comparison, releases=()) if study.changed else study.comparison
    if study.state.method:
        reference = replace(comparison.reference, method=study.state.method, reason=None)
        comparison = replace(comparison, reference=reference)
    files = folder_files(contents_from(comparison))
    if not same_figures(study.evaluation, evaluate(load_files(files))):
        raise InputError("these changes cannot be put in files that give the same. Undo one.")
    return files


def inputs(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    files, stem = _originals(study) or _regenerated(study), _stem(study)
    names = {f"{stem}/{name}".replace(os.sep, "/"): data for name, data in files.items()}
    return _file(f"{stem}-inputs.zip", zipped(names))


def _public(request: Request, study: Study) -> Evaluation:
    if "anonymous" in request.query_params:
        return evaluate(anonymous(study.comparison), study.state.method)
    return study.evaluation


def report(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    suffix, stage = _choice(request, "format", RENDERERS), _choice(request, "stage", ["", *STAGES])
    evaluation, hidden = _public(request, study), "anonymous" in request.query_params
    if _originals(study) is None:  # The provenance must name the files that give these figures.
        digests = {
            f"input {i}" if hidden else name: hashlib.sha256(data).hexdigest()
            for i, (name, data) in enumerate(_regenerated(study).items(), 1)
        }
        evaluation = replace(evaluation, comparison=replace(evaluation.comparison, inputs=digests))
    output = render(final_report(evaluation, stage, anonymous=hidden), suffix)
    name = f"{_stem(study)}-report"
    if output.beside:
        return _file(f"{name}.zip", zipped({name + suffix: output.data, **output.beside}))
    return _file(name + suffix, output.data)


def graph(request: Request) -> Response:
    study = study_of(request).unchanged_on_disk()
    suffix, kind = _choice(request, "format", drawing.ENDINGS), _choice(request, "kind", GRAPHS)
    public = study.narrowed(_public(request, study))
    data = drawing.graph(kind, public.comparison, public.measurands, suffix[1:])
    return _file(f"{_stem(study)}-{kind}{suffix}", data)

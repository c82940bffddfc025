"""The page "Release": freezing a draft or the final report, its files, and what changed since."""

import datetime
from http import HTTPStatus

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.auditing import storage_findings
from keycomp.api.collecting import collection_progress
from keycomp.api.releasing import (
    frozen_inputs,
    has_figures_to_release,
    has_moved_on,
    issue_of,
    prepare_release,
    release_named,
)
from keycomp.errors import InputError, require_known
from keycomp.messages import Fault, Kind
from keycomp.model.codes import kept_codes
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import STAGE_NAMES, Frozen, next_version
from keycomp.quantities.dates import Date
from keycomp.views.releases import files_of
from keycomp.workbench.guards import post_route
from keycomp.workbench.navigation import next_stage
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import attachment, page, redirect, sources_of, tab_of


def _obstacle(tab: Tab) -> Fault | None:
    """Return why nothing can be released now, or None if something can.

    A release freezes only what is saved in the record, so the page must show just that.
    """
    if tab.why_unwritable:
        return tab.why_unwritable
    if not tab.has_settings:
        cause = "a plain table has no place for releases."
        return Fault.of(Kind.UNSUPPORTED, cause, "Save it as a new record.")
    if tab.is_changed:
        cause = "nothing is released while a trial is unsaved."
        return Fault.of(Kind.CONFLICT, cause, "Save or undo it under Evaluation.")
    if tab.has_unsaved_answers:
        cause = "nothing is released while answers are unsaved."
        return Fault.of(Kind.CONFLICT, cause, "Save them under Evaluation.")
    if tab.obstacle:
        return Fault.of(Kind.UNDETERMINED, "nothing is released before it can be evaluated.")
    if tab.evaluation.doubts:
        cause = "nothing is released while a doubt is open."
        return Fault.of(Kind.AMBIGUOUS, cause, "Settle it first.")
    if not has_figures_to_release(tab.evaluation):
        return Fault.of(Kind.UNDETERMINED, "there is nothing to release before two results are in.")
    return None


def releases(request: Request) -> Response:
    return _show(request, tab_of(request), error=None)


def _show(request: Request, tab: Tab, error: InputError | None) -> Response:
    """Show the page "Release": the releases so far, and the form for the next."""
    record = tab.record
    present = tab.saved_evaluation
    findings = [*(present.findings if present else ()), *storage_findings(record)]
    last = record.frozen[-1] if record.frozen else None
    by_label = {frozen.label: frozen for frozen in record.frozen}
    # The releases whose figures differ from those that the record gives today.
    outdated = [each.label for each in record.frozen if present and has_moved_on(each, present)]
    just_released = by_label.get(request.query_params.get("released", ""))
    return page(
        request,
        "release",
        HTTPStatus.BAD_REQUEST if error else HTTPStatus.OK,
        tab=tab,
        error=error,
        obstacle=_obstacle(tab),
        next_releases=_next_releases(record),
        stage_names=STAGE_NAMES,
        chosen_stage=_likely_stage(last, outdated),
        awaited=[] if record.is_sir else _awaited(record),
        faults=[finding for finding in findings if finding.severity == "fault"],
        has_figures=present is not None,
        moved_on=outdated,
        just_released=just_released,
        warnings=issue_of(record, just_released).warnings if just_released else (),
        codes=sorted((code, lab) for lab, code in kept_codes(record).items()),
    )


def _likely_stage(last: Frozen | None, outdated: list[str]) -> str:
    """Return the stage at which the form starts: the next, unless the figures have changed."""
    if last is None:
        return "draft-a"
    return last.stage if last.label in outdated else next_stage(last.stage)


def _awaited(record: Comparison) -> list[str]:
    return [one.lab for one in collection_progress(record).participants if one.is_awaited]


def _next_releases(record: Comparison) -> dict[str, str]:
    """Return the title of each stage's next version, with the files that it would have."""
    today = Date.of(datetime.date.today())
    # These are never saved. They are made only for their titles.
    coming = (Frozen(stage, next_version(record.frozen, stage), today) for stage in STAGE_NAMES)
    return {frozen.title: files_of(frozen.stage, sir=bool(record.nuclide)) for frozen in coming}


def freeze(request: Request, form: FormData) -> Response:
    """Freeze a release in the record. Its files are made when they are downloaded."""
    sources = sources_of(request)
    state = State.parse(form)
    stage = field_of(form, "stage")
    anonymous = "anonymous" in form
    try:
        with sources.find_on_disk(state.source).files.lock():
            tab = Tab(sources, state)
            if obstacle := _obstacle(tab):
                raise InputError(obstacle)
            prepared = tab.prepare(lambda files: prepare_release(files, stage, anonymous=anonymous))
            prepared.save()
    except InputError as error:
        return _show(request, Tab(sources, state), error)
    return redirect(state.url_after_save("/release", ("released", prepared.issue.release.label)))


def download_release(request: Request) -> Response:
    """Return a release's files to send, or its frozen inputs."""
    record = tab_of(request).record
    frozen = release_named(record, request.query_params.get("label", ""))
    part = require_known(request.query_params.get("what", "files"), ("files", "inputs"), "part")
    if part == "inputs":
        return attachment(frozen_inputs(record, frozen))
    return attachment(issue_of(record, frozen).archive())


def compare_with_today(request: Request) -> Response:
    tab = tab_of(request)
    since = keycomp.since_release(tab.record, request.query_params.get("label", ""))
    blocks = list(since.blocks(WORKBENCH))
    return page(request, "since", tab=tab, frozen=since.release, blocks=blocks)


ROUTES = [
    Route("/release", releases),
    post_route("/release/freeze", freeze),
    Route("/release/files", download_release),
    Route("/release/compare", compare_with_today),
]

"""A comparison's pages, in the order of the pilot's work, and the step that comes next."""

from collections.abc import Sequence
from typing import NamedTuple

from keycomp.api.collecting import collection_progress
from keycomp.api.evaluating import Evaluation
from keycomp.api.releasing import has_figures_to_release, has_moved_on
from keycomp.api.saving import is_waiting
from keycomp.english import listing
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT
from keycomp.model.frozen import FINAL, STAGE_NAMES
from keycomp.workbench.tab import Tab

_MOST_LABS_NAMED = 3


class Page(NamedTuple):
    route: str
    title: str
    help: str  # Its part of the manual.


class Section(NamedTuple):
    """One of a comparison's tabs. It opens at its first page."""

    title: str
    pages: Sequence[Page]


_GUIDE = "guides/workbench#"
_OVERVIEW = Page("/overview", "All measurands", "guides/measurands")
_SECTIONS = (
    Section("Set up", [Page("/setup", "Set up", _GUIDE + "set-up-the-comparison")]),
    Section(
        "Results",
        [
            Page("/collect", "All results", _GUIDE + "enter-the-results"),
            Page("/ask", "Ask a laboratory to check", _GUIDE + "ask-a-laboratory-to-check"),
        ],
    ),
    Section(
        "Evaluation",
        [
            _OVERVIEW,
            Page("/view", "Graph and table", _GUIDE + "read-the-evaluation"),
            Page("/methods", "Methods side by side", "guides/choosing-a-method"),
            Page("/decisions", "Decisions", _GUIDE + "record-a-decision"),
        ],
    ),
    Section(
        "Report",
        [
            Page("/downloads", "Working copies", _GUIDE + "write-and-release-the-report"),
            Page("/text", "Your text", "guides/reports#your-own-text"),
            Page("/release", "Releases", "guides/releasing"),
        ],
    ),
    Section("History", [Page("/history", "History", _GUIDE + "take-something-back")]),
)
PAGES = {page.route: page for section in _SECTIONS for page in section.pages}


def sections_of(record: Comparison) -> list[Section]:
    """Return the tabs with the pages that this comparison has."""
    lacking = set()
    if len(record.measurands) == 1:
        lacking.add(_OVERVIEW.route)
    if record.compares_with_own_references:  # No other method can serve it.
        lacking.add("/methods")
    return [
        Section(title, [page for page in pages if page.route not in lacking])
        for title, pages in _SECTIONS
    ]


def evaluation_route(record: Comparison) -> str:
    """Return the page at which a comparison's figures are first shown."""
    return _OVERVIEW.route if len(record.measurands) > 1 else "/view"


class Stage(NamedTuple):
    """Where a comparison stands, and what to do next."""

    standing: str
    step: str
    route: str  # Where that is done.


def stage_of(tab: Tab) -> Stage:
    """Return where the saved record stands."""
    record = tab.record
    expected = [one for one in collection_progress(record).participants if one.takes_part_here]
    awaited = [one.lab for one in expected if one.is_awaited]
    if not expected:
        return Stage("There are no participants yet.", "list them", "/setup")
    if not record.entrants:
        return Stage("No result has come yet.", "send the forms, and enter the results", "/collect")
    standing = f"All {len(expected)} participants have reported."
    if len(expected) == 1:
        standing = f"Only {expected[0].lab} has reported."
    if awaited:
        standing = f"Results are awaited from {listing(awaited, _MOST_LABS_NAMED)}."
    evaluation = tab.saved_evaluation
    if evaluation is None:
        obstacle = tab.obstacle
        if obstacle and is_waiting(obstacle) and awaited:
            return Stage(standing, "enter the results that the evaluation waits for", "/collect")
        return Stage(standing, "see why it cannot be evaluated", "/view")
    is_collecting = bool(awaited) and not record.frozen and not record.is_sir
    if is_collecting or not has_figures_to_release(evaluation):
        return Stage(standing, "enter more results", "/collect")
    return _stage_of_report(evaluation, standing)


def _stage_of_report(evaluation: Evaluation, standing: str) -> Stage:
    """Return the stage of a comparison whose results are in."""
    record = evaluation.comparison
    last = record.frozen[-1] if record.frozen else None
    if last:
        standing = f"{last.title} is released."
    if evaluation.doubts:
        return Stage(standing, "settle what is in doubt", evaluation_route(record))
    if last is None:
        if any(one.severity == "fault" and one.check != DOUBT for one in evaluation.findings):
            return Stage(standing, "look at what the checks found", evaluation_route(record))
        return Stage(standing, "check the evaluation, and release Draft A", "/release")
    if has_moved_on(last, evaluation):
        return Stage(f"The figures have changed since {last.title}.", "release again", "/release")
    if last.stage == FINAL:
        return Stage(standing, "download the files for the KCDB", "/release")
    following = STAGE_NAMES[next_stage(last.stage)]
    return Stage(standing, f"release the next stage, {following}", "/release")


def next_stage(stage: str) -> str:
    """Return the stage that follows this one. The final report is followed by itself."""
    stages = list(STAGE_NAMES)
    return stages[min(stages.index(stage) + 1, len(stages) - 1)]


def first_route(tab: Tab) -> str:
    """Return the page at which a comparison opens: its figures, unless it has none yet."""
    if tab.is_writable and tab.has_settings:
        evaluation = tab.saved_evaluation
        if evaluation is None or not has_figures_to_release(evaluation):
            return stage_of(tab).route
    return evaluation_route(tab.record)

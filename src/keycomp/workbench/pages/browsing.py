"""A folder or an upload of many comparisons: the list of them, and one laboratory in them all."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.api.catalogue import Catalogue
from keycomp.api.evaluating import Evaluation
from keycomp.api.releasing import has_figures_to_release
from keycomp.api.saving import is_waiting
from keycomp.documents.blocks import Text
from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.findings import DOUBT
from keycomp.views.overview import no_value
from keycomp.views.standing import standing_blocks
from keycomp.workbench.pages.overview import first_page
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.state import State
from keycomp.workbench.templating import page, sources_of


class _Link(NamedTuple):
    url: str
    text: str


class _ComparisonRow(NamedTuple):
    """One line in the list of comparisons."""

    url: str
    title: str
    code: str
    kcrv: Text
    differs_from_stored: bool
    is_in_doubt: bool
    labs_shown: int
    faults: int
    file: str


class _Browsed:
    """The comparisons of the upload that the address names, or else those that are served."""

    def __init__(self, request: Request) -> None:
        """Evaluate them all. The parameter `batch`, if there is one, names an upload."""
        self.batch = request.query_params.get("batch", "")
        sources = sources_of(request)
        listed = sources.uploaded(self.batch) if self.batch else sources.records()
        self._keys = {source.name: source.key for source in listed}
        self.catalogue = Catalogue({source.name: source.files for source in listed})

    def state(self, name: str, measurand: str = "") -> State:
        return State(self._keys[name], measurand=measurand)

    def first_page(self, name: str) -> str:
        """Return the address at which a comparison opens."""
        evaluation = self.catalogue.evaluations.get(name)
        if evaluation is None or not has_figures_to_release(evaluation):
            return self.state(name).url("/first")
        return first_page(self.state(name), evaluation.comparison)

    def in_doubt(self, names: Iterable[str]) -> list[_Link]:
        """Return a link to each of these comparisons that has a doubt."""
        evaluations = self.catalogue.evaluations
        return [_Link(self.first_page(name), name) for name in names if evaluations[name].doubts]


def comparisons(request: Request) -> Response:
    """List the comparisons, their laboratories, and the files that could not be evaluated."""
    browsed = _Browsed(request)
    evaluations = browsed.catalogue.evaluations
    rows = [
        _row(name, browsed.first_page(name), evaluation) for name, evaluation in evaluations.items()
    ]
    # For each laboratory, the number of comparisons in which it has a result.
    counts = Counter(lab for evaluation in evaluations.values() for lab in _labs_in(evaluation))
    labs = [
        _Link(f"/lab?{urlencode({'name': lab, 'batch': browsed.batch})}", lab)
        for lab in sorted(counts, key=str.casefold)
    ]
    refused = {
        _Link(browsed.state(name).url(), name): error.fault
        for name, error in browsed.catalogue.refusals.items()
        if not is_waiting(error)
    }
    rows += [
        _waiting_row(name, browsed.first_page(name))
        for name, error in browsed.catalogue.refusals.items()
        if is_waiting(error)
    ]
    return page(
        request,
        "browse",
        rows=rows,
        has_nuclides=any(each.comparison.nuclide for each in evaluations.values()),
        labs=labs,
        counts=counts,
        refused=refused,
        doubted=browsed.in_doubt(evaluations),
    )


def _row(name: str, url: str, evaluation: Evaluation) -> _ComparisonRow:
    """Return a comparison's line in the list."""
    comparison = evaluation.comparison
    shown = {result.lab for measurand in evaluation.measurands for result in measurand.shown}
    findings = evaluation.findings
    return _ComparisonRow(
        url=url,
        # A comparison of radioactivity is known by its nuclide, and a plain table by its file.
        title=comparison.nuclide or comparison.code or name,
        code=comparison.code or "",
        kcrv=_kcrv(evaluation),
        # That check reports a KCRV that differs from the published one that the files store.
        differs_from_stored=any(finding.check == "published-kcrv" for finding in findings),
        is_in_doubt=bool(evaluation.doubts),
        labs_shown=len(shown),
        # The doubts have a mark of their own.
        faults=sum(each.severity == "fault" and each.check != DOUBT for each in findings),
        file=name,
    )


def _waiting_row(name: str, url: str) -> _ComparisonRow:
    """Return the line of a comparison whose figures wait for more results."""
    return _ComparisonRow(
        url,
        name,
        code="",
        kcrv="waits for results",
        differs_from_stored=False,
        is_in_doubt=False,
        labs_shown=0,
        faults=0,
        file=name,
    )


def _kcrv(evaluation: Evaluation) -> Text:
    """Return the text for the list's column of reference values, such as 16 250(39) kBq.

    A comparison with several measurands has no single one, so their number is given instead.
    """
    if len(evaluation.measurands) > 1:
        return f"{len(evaluation.measurands)} measurands"
    (measurand,) = evaluation.measurands
    if measurand.reference is None:
        return no_value(measurand)
    scale = Scale.for_values(measurand.unit, evaluation.comparison.display)
    return scale.concise(measurand.reference.value, measurand.reference.u)


def _labs_in(evaluation: Evaluation) -> set[str]:
    """Return every laboratory with a result, even one that the rules leave out."""
    measurands = evaluation.measurands
    return {candidate.lab for each in measurands for candidate in each.workings.candidates}


def laboratory(request: Request) -> Response:
    """Show one laboratory's degrees of equivalence in all the comparisons."""
    lab = request.query_params.get("name", "")
    browsed = _Browsed(request)
    standings = browsed.catalogue.standings_of(lab)
    if not standings:
        cause = f"there is no result from '{lab}'."
        raise InputError.of(Kind.UNKNOWN, cause, "Choose a laboratory from the list.")

    def explanation_url(about: tuple[str, ...]) -> str:
        """Return the address that explains the figure in one row of the table."""
        acronym, file, measurand = about
        return browsed.state(file, measurand).url("/explain", ("lab", acronym))

    heading, *blocks = standing_blocks(lab, standings, WORKBENCH)
    links = [
        _Link(browsed.state(standing.path, standing.name).url(), standing.name)
        for standing in standings
    ]
    return page(
        request,
        "laboratory",
        lab=lab,
        heading=heading,
        blocks=blocks,
        explain=explanation_url,
        links=links,
        doubted=browsed.in_doubt(dict.fromkeys(standing.path for standing in standings)),
    )


ROUTES = [Route("/browse", comparisons), Route("/lab", laboratory)]

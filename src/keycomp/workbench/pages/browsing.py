"""A folder of many comparisons, by nuclide and by laboratory."""

from collections import Counter
from pathlib import Path
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from keycomp.documents.blocks import Block, Paragraph, Text
from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.catalogue import one_copy_each
from keycomp.messages import Kind
from keycomp.model.findings import DOUBT
from keycomp.model.read_options import ReadOptions
from keycomp.model.results import Evaluation
from keycomp.studies.standing import standings_across
from keycomp.views.standing import standing_blocks
from keycomp.workbench.pages.overview import first_page
from keycomp.workbench.state import State
from keycomp.workbench.tab import evaluate
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.wording import WORKBENCH, reworded

Found = dict[str, tuple[str, Evaluation]]  # By key, with the file's name.


def _catalogue(request: Request) -> tuple[Found, list[tuple[str, str, str]]]:
    """One copy of each comparison; and the address, name and first fault of the unreadable."""
    shelf, batch = shelf_of(request), request.query_params.get("batch")
    read, unread = {}, []
    for item in shelf.uploaded(batch) if batch else shelf.records():
        try:
            comparison = registry.load(item.path, item.reading(ReadOptions()))
            read[Path(item.name)] = item, evaluate(comparison)
        except InputError as error:
            unread.append((State(item.key).url(), item.name, error.fault.cause))
    copies = (
        read[path] for path, _ in one_copy_each((p, e.comparison) for p, (_, e) in read.items())
    )
    return {item.key: (item.name, evaluation) for item, evaluation in copies}, unread


def _in_doubt(found: Found) -> dict[str, str]:
    """The address and the name of each comparison that has a doubt."""
    return {
        first_page(State(key), evaluation.comparison): name
        for key, (name, evaluation) in found.items()
        if any(finding.check == DOUBT for finding in evaluation.findings)
    }


def _kcrv(evaluation: Evaluation) -> Text:
    first, count = evaluation.measurands[0], len(evaluation.measurands)
    if count > 1:
        return f"{count} measurands"
    scale = Scale.of(first.unit, evaluation.comparison.display)
    return scale.concise(first.reference.value, first.reference.u) if first.reference else "none"


def comparisons(request: Request) -> Response:
    found, unread = _catalogue(request)
    rows = [
        {
            "url": first_page(State(key), e.comparison),
            "title": e.comparison.nuclide or e.comparison.code or name,
            "code": e.comparison.code or "",
            "kcrv": _kcrv(e),
            "differs": any(finding.check == "published-kcrv" for finding in e.findings),
            "shown": len({r.lab for m in e.measurands for r in m.shown}),
            "faults": sum(finding.severity == "fault" for finding in e.findings),
            "file": name,
        }
        for key, (name, e) in found.items()
    ]
    counts = Counter(
        lab
        for _, e in found.values()
        for lab in {c.lab for m in e.measurands for c in m.workings.candidates}
    )
    batch = request.query_params.get("batch", "")
    labs = [
        (f"/lab?{urlencode({'name': lab, 'batch': batch})}", lab, counts[lab])
        for lab in sorted(counts, key=str.casefold)
    ]
    return page(request, "browse", rows=rows, labs=labs, unread=unread, doubted=_in_doubt(found))


def _reworded(block: Block) -> Block:
    if isinstance(block, Paragraph) and isinstance(block.text, str):
        return Paragraph(reworded(block.text))
    return block


def laboratory(request: Request) -> Response:
    lab, (found, _) = request.query_params.get("name", ""), _catalogue(request)
    standings = standings_across(lab, {key: e for key, (_, e) in found.items()})
    if not standings:
        raise InputError.of(
            Kind.TODO, f"there is no result from '{lab}'. Choose a laboratory from the list."
        )

    def explain(about: tuple[str, ...]) -> str:
        name, key, measurand = about
        return State(key, measurand=measurand).url("/explain", ("lab", name))

    links = [(State(s.path, measurand=s.name).url(), s.name) for s in standings]
    blocks = [_reworded(block) for block in standing_blocks(lab, standings, WORKBENCH)]
    doubted = _in_doubt({s.path: found[s.path] for s in standings})
    return page(
        request, "laboratory", lab=lab, blocks=blocks, explain=explain, links=links, doubted=doubted
    )

"""Naming a workbook's sheets for their measurands."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from keycomp.documents.blocks import Figure, Table
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer

# A sheet's title has at most 31 letters, which the measurand and the kind of table must share.
_LONGEST_MEASURAND = 18
_ENDING_KEPT = (
    8  # Long names often differ only at the end, so one that is too long loses its middle.
)
_SHORT_KINDS = {
    "Degrees of equivalence": "DoE",
    "Linking laboratories": "Linking labs",
    "Linked results": "Linked",
    "Covariance matrix": "Cov. matrix",
}


@contextmanager
def sheets_named_for(writer: Writer, measurand: MeasurandEvaluation) -> Iterator[None]:
    """Put one of several measurands into the sheet's title of each table and figure written."""
    start = len(writer.blocks)
    yield
    if not writer.has_several_measurands:
        return
    for position, block in enumerate(writer.blocks[start:], start):
        if isinstance(block, Table | Figure):
            kind = block.name if isinstance(block, Table) else block.sheet
            writer.blocks[position] = replace(block, sheet=sheet_name(measurand.name, kind))


def sheet_name(measurand: str | None, kind: str) -> str:
    """Return a name such as '10 mm DoE', for the sheet with this kind of table or figure."""
    name = measurand or ""
    if len(name) > _LONGEST_MEASURAND:
        name = f"{name[: _LONGEST_MEASURAND - _ENDING_KEPT - 1]}…{name[-_ENDING_KEPT:]}"
    return f"{name} {_SHORT_KINDS.get(kind, kind)}".strip()

"""The results as one flat table of unrounded numbers, for other programs."""

from collections.abc import Iterator

from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.messages.wording import TERMINAL, Wording
from keycomp.model.results import Evaluation

# A new column goes last, so that a program may rely on the positions of the others.
COLUMNS = [
    *("measurand", "lab", "comparison", "measured", "value", "u", "weight", "in_reference"),
    *("shown", "linked", "D", "U", "u_D", "En", "D_rel", "U_rel", "unit", "k", "method"),
    *("kcrv", "u_kcrv", "value_text", "kcrv_text", "doubts", "reference_value", "u_reference"),
    *("parent", "parent_D", "parent_U", "parent_unit"),
]


def result_rows(evaluation: Evaluation, wording: Wording) -> Iterator[tuple[object, ...]]:
    """Yield a row of `COLUMNS` for each result. Each has the doubts, so no reader misses them."""
    doubts = " ".join(wording.lines(evaluation.doubts)) or None
    for measurand in evaluation.measurands:
        reference = measurand.reference
        shared: dict[str, object] = {
            "measurand": measurand.name,
            "unit": measurand.unit,
            "k": measurand.k,
            "method": measurand.workings.method.name,
            "kcrv": reference.value if reference else None,
            "u_kcrv": reference.u if reference else None,
            "kcrv_text": reference.value_text if reference else None,
            "doubts": doubts,
        }
        parent = measurand.parent
        shared |= {"parent": parent and parent.code, "parent_unit": parent and parent.unit}
        against_parent = {result.lab: result for result in parent.results} if parent else {}
        for result in measurand.results:
            linked = against_parent.get(result.lab) if result.shown and not result.linked else None
            cells = shared | {"parent_D": linked and linked.D, "parent_U": linked and linked.U}
            yield tuple(cells[c] if c in cells else getattr(result, c) for c in COLUMNS)


def results_csv(evaluation: Evaluation) -> bytes:
    """Return the table as a CSV file."""
    rows = [list(map(_cell_text, row)) for row in result_rows(evaluation, TERMINAL)]
    return csv_bytes([COLUMNS, *rows])


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return "" if cell is None else str(cell)

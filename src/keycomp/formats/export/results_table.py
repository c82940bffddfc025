"""The results as one flat table of unrounded numbers, for other programs."""

from __future__ import annotations

from dataclasses import asdict, fields

from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Cell
from keycomp.model.results import Evaluation, Result

_COLUMNS = ["measurand", *(f.name for f in fields(Result)), "unit", "k", "method", "kcrv", "u_kcrv"]


def results_csv(evaluation: Evaluation) -> bytes:
    rows: list[list[Cell]] = [list(_COLUMNS)]
    for m in evaluation.measurands:
        kcrv = (m.reference.value, m.reference.u) if m.reference else (None, None)
        for result in m.results:
            cells = (m.name, *asdict(result).values(), m.unit, m.k, m.workings.method.name, *kcrv)
            rows.append(
                [
                    "" if c is None else str(c).lower() if isinstance(c, bool) else str(c)
                    for c in cells
                ]
            )
    return csv_bytes(rows)

"""The results as one flat table of unrounded numbers, for other programs."""

from collections.abc import Iterator
from dataclasses import astuple, fields

from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.model.results import Evaluation, Result

COLUMNS = ["measurand", *(f.name for f in fields(Result)), "unit", "k", "method", "kcrv", "u_kcrv"]


def result_rows(evaluation: Evaluation) -> Iterator[tuple[object, ...]]:
    for m in evaluation.measurands:
        kcrv = (m.reference.value, m.reference.u) if m.reference else (None, None)
        for result in m.results:
            yield m.name, *astuple(result), m.unit, m.k, m.workings.method.name, *kcrv


def results_csv(evaluation: Evaluation) -> bytes:
    def text(cell: object) -> str:
        return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)

    return csv_bytes([COLUMNS, *(list(map(text, row)) for row in result_rows(evaluation))])

"""The results as one flat table of unrounded numbers, for other programs."""

from collections.abc import Iterator
from dataclasses import fields

from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.messages.wording import TERMINAL
from keycomp.model.results import Evaluation, Result

# Later columns go last, so that a program may count on the places of the others.
_OWN = [f.name for f in fields(Result) if f.name != "value_text"]
COLUMNS = ["measurand", *_OWN, "unit", "k", "method", "kcrv", "u_kcrv", "value_text", "kcrv_text"]
COLUMNS += ["doubts"]


def result_rows(evaluation: Evaluation) -> Iterator[tuple[object, ...]]:
    doubts = " ".join(dict.fromkeys(TERMINAL.say(finding) for finding in evaluation.doubts)) or None
    for m in evaluation.measurands:
        value, u, text = (getattr(m.reference, key, None) for key in ("value", "u", "value_text"))
        for result in m.results:
            own = (getattr(result, name) for name in _OWN)
            kcrv = m.unit, m.k, m.workings.method.name, value, u
            yield m.name, *own, *kcrv, result.value_text, text, doubts


def results_csv(evaluation: Evaluation) -> bytes:
    def text(cell: object) -> str:
        return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)

    return csv_bytes([COLUMNS, *(list(map(text, row)) for row in result_rows(evaluation))])

"""Rows that may sum up the others, and would then count them twice."""

import math
import statistics
from decimal import Decimal

from keycomp.formats.tables.doubts.subject import Row, Subject, quoted
from keycomp.formats.tables.doubts.vocabulary import SUMMARY, folded
from keycomp.messages import Answer
from keycomp.quantities.notation import last_place

_AT_END = 3  # So many summaries may follow the results.


def doubt_summaries(subject: Subject) -> None:
    labs = {row.lab for row in subject.counting}
    named = {lab for lab in labs if not _is_code(lab) and SUMMARY.search(folded(lab))}
    found: dict[str, tuple[str, list[Row]]] = {}
    for rows in subject.by_measurand:
        for row in rows if named else ():
            if row.lab in named:
                found.setdefault(row.lab, ("is named like a summary", []))[1].append(row)
        rest = [row for row in rows if row.lab not in named and row.value is not None and row.u]
        for row, what in _by_figures(rest).items():
            found.setdefault(row.lab, (f"has the {what} of the other rows", []))[1].append(row)
    for lab, (cause, rows) in found.items():
        if not subject.has_enough:
            subject.table.doubt(
                lab,
                f"{quoted(lab)} {cause}, but was taken for a laboratory.",
                Answer("it is not a result", {"skip_row": subject.keys(rows)}),
                row=subject.table.numbers[rows[0].position],
                harmless="it is a laboratory",
            )


def _is_code(lab: str) -> bool:
    return lab[-1].isdigit() and lab.isalnum() and lab.isascii()


def _by_figures(rows: list[Row]) -> dict[Row, str]:
    """A summary stands first or last. Its uncertainty must fit too: honest results hit the mean."""
    splits = [(rows[-n:], rows[:-n]) for n in range(1, _AT_END + 1)] + [(rows[:1], rows[1:])]
    figures = [(float(row.value or 0), float(row.u or 0)) for row in rows]
    for ends, others in splits:
        if len(others) >= 3:
            own = figures[1:] if others[0] is not rows[0] else figures[: len(others)]
            summaries = _summaries(own)
            finest = min(last_place(row.value or Decimal(0)) for row in others[:100])
            found = {row: what for row in ends if (what := _match(row, own, summaries, finest))}
            if len(found) == len(ends):
                return found
    return {}


def _summaries(figures: list[tuple[float, float]]) -> list[tuple[str, float, float]]:
    n, least = len(figures), min(u for _, u in figures)
    if not least > 0:
        return []
    weights = [(least / u) ** 2 for _, u in figures]
    total, values = sum(weights), [x for x, _ in figures]
    weighted = sum(w * x for w, x in zip(weights, values, strict=True)) / total
    mean, median = sum(values) / n, statistics.median(values)
    s = math.hypot(*(x - mean for x in values)) / math.sqrt(n - 1)
    mad = 1.4826 * statistics.median([abs(x - median) for x in values])
    return [
        ("weighted mean", weighted, least / math.sqrt(total)),
        ("mean", mean, s / math.sqrt(n)),
        ("mean", mean, s),
        ("mean", mean, math.hypot(*(u for _, u in figures)) / n),
        ("mean", mean, sum(u for _, u in figures) / n),
        ("median", median, 1.2533 * mad / math.sqrt(n)),
    ]


def _match(
    row: Row,
    others: list[tuple[float, float]],
    summaries: list[tuple[str, float, float]],
    finest: int,
) -> str | None:
    value, u = row.value or Decimal(0), row.u or Decimal(0)
    if (
        last_place(value) <= finest - 2 and last_place(value.normalize()) < finest
    ):  # A formula's digits.
        for what, x, _ in summaries:
            if _rounds_to(x, value):
                return what
    if any(other == float(u) for _, other in others):
        return None
    # One digit of u agrees too easily, unless it is also the smallest u of all.
    smallest = all(float(u) < other for _, other in others)
    for what, x, its_u in summaries:
        close = 0.05 if smallest and what == "weighted mean" else 0.02
        if (
            _rounds_to(x, value)
            and _rounds_to(its_u, u)
            and abs(its_u - float(u)) <= close * its_u
            and (smallest or len(u.as_tuple().digits) > 1)
        ):
            return f"{what} and the uncertainty"
    return None


def _rounds_to(figure: float, written: Decimal) -> bool:
    half = float(Decimal("0.51").scaleb(last_place(written)))
    return abs(figure - float(written)) <= max(half, 1e-12 * abs(figure))

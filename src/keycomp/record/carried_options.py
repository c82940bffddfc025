"""The [read] of a copy, with which it reads as its source did and has the same doubts."""

import re
from dataclasses import replace
from typing import Any

from keycomp.formats.record.contents import Settings
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.messages import answers_of
from keycomp.messages.wording import statement
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import ReadOptions
from keycomp.quantities.notation import as_figure


def for_the_copy(options: ReadOptions, grid: Grid) -> ReadOptions:
    """With the numbers that the rows of the main table have in the copy."""
    if not grid.adapted and grid.first_row == 1:
        return options

    def in_file(number: int) -> int | None:
        return grid.origin(number)[1] if isinstance(grid, Reshaped) else number - 1 + grid.first_row

    def moved(keys: tuple[str, ...]) -> tuple[str, ...]:
        rows = tuple(
            f"row {n}" for n in range(1, len(grid.rows) + 1) if f"row {in_file(n)}" in keys
        )
        named = (key for key in keys if not re.fullmatch(r"row [0-9]+", key))
        return (*(re.sub(r"^result (?=[0-9]+$)", "row ", key) for key in named), *rows)

    headers = {text for row in grid.rows[: getattr(grid, "header", 0) + 1] for text in row}
    kept = (pair for pair in options.columns if pair[1] in headers or pair[0] == "ignore")
    return replace(
        options,
        header_row=None,
        columns=tuple(pair for pair in kept if pair[1][0] != "#"),
        skip_row=moved(options.skip_row),
        leave_out=moved(options.leave_out),
    )


def store_options(settings: Settings, options: ReadOptions) -> None:
    """A copy's numbers, dates, letters and sheets are beyond doubt, so those options go."""
    settled = ("decimal", "date_order", "encoding", "excel_epoch", "sheet")
    read = {key: value for key, value in options.given().items() if key not in settled}
    if options.input_k:
        read["input_k"] = as_figure(options.input_k)
    if travelling := {key: read.pop(key) for key in ("drift", "u_transfer") if key in read}:
        own: Any = settings.content.setdefault("circulation", {})
        own |= travelling
    settings.content.pop("read", None)
    if read:
        settings.content["read"] = read


def match_doubts(settings: Settings, source: Comparison, copy: Comparison) -> bool:
    """Write down the doubts that the copy has lost, and accept those that copying has caused.

    A hidden row or a second sheet leaves no trace in the copy's cells. True if anything changed.
    """
    before, after = _doubts(source), _doubts(copy)
    lost = {key: text for key, text in before.items() if key not in after}
    caused = [key for key in after if key not in before]
    if not (lost or caused):
        return False
    read: Any = settings.content.setdefault("read", {})
    if lost:
        read["doubts"] = lost
    if caused:
        read["accept"] = [*read.get("accept", []), *caused]
    return True


def _doubts(comparison: Comparison) -> dict[str, str]:
    """Each doubt's wording, by the text that accepts it."""
    found: dict[str, str] = {}
    for finding in comparison.findings:
        if answers := answers_of(finding):
            keys = (key for answer in answers for key in answer.options.get("accept", ()))
            key = next(keys, finding.cause[:40].strip())
            found[key] = f"{found.get(key, '')} {statement(finding)}".strip()
    return found

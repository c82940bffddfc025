"""The rows of results that an edit adds, changes or removes, as they will be read."""

from collections.abc import Iterator

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Maths,
    Table,
    Text,
    number_column,
    text_column,
    without_empty_columns,
)
from keycomp.model.comparison import Comparison
from keycomp.studies.differences import Difference, differences
from keycomp.views.changes import difference_line

_OWN_COLUMNS = ("value", "u", "unit")
_LABELS = {"k_reported": "reported with k ="}
_WORDS = {"added": "new", "removed": "removed", "changed": "changed"}


def changed_results(before: Comparison, after: Comparison) -> Iterator[Block]:
    """Yield a table of the results that differ, and then what else changes with them."""
    found = [one for one in differences(before, after) if one.part != "Corrections"]
    rows = list(_rows([one for one in found if one.part == "Submissions"]))
    columns = [text_column("Result"), text_column("Change"), number_column("Value")]
    columns += [number_column([Maths("u"), " (k = 1)"]), text_column("Unit"), text_column("Also")]
    if rows:
        yield without_empty_columns(Table.of(columns, rows))
    if others := [
        f"{one.part}. {difference_line(one)}" for one in found if one.part != "Submissions"
    ]:
        yield Bullets(others)


def _rows(differences: list[Difference]) -> Iterator[list[Text]]:
    """Yield a line for each result. One that only gets another name or date has one line."""

    def figures(one: Difference) -> list[str | None]:
        """Return what tells a row from others, whether it is added or removed."""
        return [
            new or old for old, new in (one.fields.get(n, (None, None)) for n in ("value", "u"))
        ]

    removed = [one for one in differences if one.change == "removed"]
    for one in differences:
        if one.change == "removed":
            continue
        same = (old for old in removed if one.change == "added" and figures(old) == figures(one))
        if old := next(same, None):
            removed.remove(old)
            yield [f"{old.item} → {one.item}", "changed", *_row(one)[2:]]
        else:
            yield _row(one)
    yield from map(_row, removed)


def _row(difference: Difference) -> list[Text]:
    """Return a result's line. A figure that changes is given as "10.1 → 10.2"."""

    def cell(name: str) -> str:
        old, new = difference.fields.get(name, (None, None))
        if difference.change == "changed" and name in difference.fields:
            return f"{old or 'nothing'} → {new or 'nothing'}"
        return new or old or ""

    others = [name for name in difference.fields if name not in (*_OWN_COLUMNS, "artefact")]
    also = "; ".join(f"{_LABELS.get(name, name)} {cell(name)}" for name in others)
    return [difference.item, _WORDS[difference.change], *map(cell, _OWN_COLUMNS), also]

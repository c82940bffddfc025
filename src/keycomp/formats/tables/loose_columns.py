"""A column that is known only by a looser name must also hold what that name promises."""

import re
from collections import Counter
from collections.abc import Sequence

from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.headers import NUMBER, UNCERTAINTIES, Column
from keycomp.quantities import units
from keycomp.quantities.text import NO, TICKS, YES


def borne_out(columns: list[Column], rows: Sequence[Sequence[Cell]]) -> list[Column]:
    """Without those that their cells or their neighbours belie. They become unknown columns."""
    by_name = {column.name: column for column in columns}
    tried = [c for c in columns if c.yields and c.name not in ("lab", "value", "comment")]
    if not tried or "value" not in by_name:
        return columns
    at = by_name["value"].index
    results = [row for row in rows if at < len(row) and NUMBER.match(text_of(row[at]))]
    in_values = any(re.search(r"[±(]|\+/?-", text_of(row[at])) for row in results)
    stated = in_values or bool({"u_a", "u_b", "current_ratio"} & set(by_name))

    def holds(column: Column) -> bool:
        texts = {text_of(row[column.index]) if column.index < len(row) else "" for row in results}
        if column.name in UNCERTAINTIES:
            lacks_k = column.name[0] == "U" and not column.k and "k" not in by_name
            return not stated and not (lacks_k and "u" in by_name)
        if column.name == "k":
            takers = (by_name[n] for n in UNCERTAINTIES - {"u", "u_rel"} if n in by_name)
            return _from_one(texts, 100) and (in_values or any(not c.k for c in takers))
        if column.name == "dof":
            return _from_one(texts - {"", "-", "∞", "inf"}, float("inf"))
        if column.name == "unit":
            bare = not any(c.unit for c in columns) and not in_values
            return bare and bool(texts) and all(map(units.is_known, texts))
        if column.name == "measurand":
            return bool(texts) and "" not in texts
        return _divides({text.casefold() for text in texts}, column.name)

    belied = [column for column in tried if not holds(column)]
    kept = [column for column in columns if column not in belied]
    # Of two that would each do, neither is taken, unless the table is useless without one.
    count = Counter(column.name for column in kept)
    return [c for c in kept if c not in tried or count[c.name] == 1 or c.name in UNCERTAINTIES]


def _from_one(texts: set[str], below: float) -> bool:
    return bool(texts) and all(
        re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text) and 1 <= float(text.replace(",", ".")) < below
        for text in texts
    )


def _divides(words: set[str], name: str) -> bool:
    """Whether they are yes and no, and leave some result in. A KCRV of 0 is a value."""
    blank, yes, no = words & {"", "-", "–", "—"}, words & YES, words & NO
    if words - blank - yes - no:
        return False
    if name == "excluded":
        return bool(no or blank)
    return bool(yes) and (not blank or bool(yes.intersection(TICKS)))

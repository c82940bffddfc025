"""How an option names a row, so that a saved answer still means it after the table is sorted.

    NPL                     all of that laboratory's rows
    NPL (Pb)                those of one measurand
    NPL (2022-01-01)        that of one date; or 'NPL (Pb, 2022-01-01)'
    NPL (10.15)             the one with this value; or 'NPL (Pb, 10.15)'
    NPL (10.15, 2)          the second of several rows that nothing else tells apart
    row 7                   whatever stands in that row of the main table now

keycomp offers and saves only the first five forms.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from keycomp.formats.tables.result_rows import Row


class RowNames:
    """Finds the rows that an option's names mean, and the shortest names for some rows."""

    def __init__(self, rows: Sequence[Row], *, lines_above: int = 0) -> None:
        """`lines_above` is the number of titles, from which a name like 'result 7' was counted."""
        self._rows = rows
        self._lines_above = lines_above

    @cached_property
    def _forms(self) -> dict[Row, list[str]]:
        """The names that fit each row, from the widest to the narrowest."""
        forms = {}
        seen: Counter[str] = Counter()
        for row in self._rows:
            own = _names_of(row)
            seen[own[-1]] += 1
            stem = own[-1].removesuffix(")") + ", " if own[-1] != row.lab else f"{row.lab} (, "
            forms[row] = [*own, f"{stem}{seen[own[-1]]})".strip()]
        return forms

    @cached_property
    def _rows_called(self) -> dict[str, list[Row]]:
        rows_called: dict[str, list[Row]] = {}
        for row, names in self._forms.items():
            for name in names:
                rows_called.setdefault(name, []).append(row)
        return rows_called

    @cached_property
    def repeated_names(self) -> list[str]:
        """The names that stand in several rows of one measurand."""
        counts = Counter((row.lab, row.measurand) for row in self._rows)
        return [lab for (lab, _), count in counts.items() if count > 1]

    def rows_meant(self, name: str) -> list[Row]:
        """Return the rows that a name means. There are none if they have gone."""
        if name in self._rows_called:
            return self._rows_called[name]
        word, _, number = name.partition(" ")
        if not number.isdecimal() or not (self._rows and self._rows[0].table.is_main):
            return []
        if word == "result":  # Records have such names from the time when wide tables were stacked.
            position = int(number) - self._lines_above - 2
            return list(self._rows[position : position + 1]) if position >= 0 else []
        if word == "row":
            return [row for row in self._rows if row.table.numbers[row.position] == int(number)]
        return []

    def is_by_number(self, name: str) -> bool:
        """Return whether a name means a place in the table, and not what stands there."""
        return name not in self._rows_called and bool(self.rows_meant(name))

    def names_for(self, rows: Iterable[Row]) -> list[str]:
        """Return the fewest and shortest names that mean these rows and no others."""
        meant = dict.fromkeys(rows)
        names = []
        covered: set[Row] = set()
        for row in meant:
            if row not in covered:
                fitting = (
                    n for n in self._forms[row] if all(r in meant for r in self._rows_called[n])
                )
                names.append(name := next(fitting))
                covered.update(self._rows_called[name])
        return names


def _names_of(row: Row) -> list[str]:
    """Return the names that say only what is in the row."""
    measurand = [row.measurand] if row.measurand else []
    details = []
    if row.submission.measured:
        details.append(row.submission.measured.day)
    if row.value is not None:
        details.append(f"{row.value.normalize():f}")
    brackets = [measurand] if measurand else []
    brackets += ([*measurand, detail] for detail in details)
    names = [f"{row.lab} ({', '.join(items)})".strip() for items in brackets]
    return [row.lab, *names] if row.lab or not names else names

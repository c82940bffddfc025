"""A new submission as rows in the columns and units of the table that it joins."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables import cells
from keycomp.formats.tables.headers import ABSENT
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.results import NUMERIC
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.typed_result import typed_result
from keycomp.formats.tables.uncertainty_columns import COLUMNS
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.decimal_mark import parse_alone
from keycomp.quantities.notation import Quantity, as_figure


@dataclass(frozen=True)
class NewSubmission:
    """As typed. `values` has one item for each ampoule, and `u` none, one, or one for each."""

    lab: str
    values: tuple[str, ...]
    u: tuple[str, ...] = ()
    measured: Date | None = None
    measurand: str | None = None
    others: Mapping[str, str] = field(default_factory=dict)
    another_ampoule: bool = False
    mark: str | None = None  # The decimal mark of the table, or of the option.
    k: Decimal = Decimal(1)  # The coverage factor of the uncertainties as they were typed.

    def results(self, unit: str | None) -> list[tuple[Decimal, Decimal | None]]:
        """Each ampoule's value and standard uncertainty, in `unit`."""
        if len(self.u) not in (0, 1, len(self.values)):
            raise InputError.of(Kind.TODO, "give one uncertainty, or one for each value.")
        us = [self.u[i % len(self.u)] if self.u else None for i in range(len(self.values))]
        found = (typed_result(*pair, unit, self.mark) for pair in zip(self.values, us, strict=True))
        return [(value, u if self.k == 1 else u and short(u / self.k)) for value, u in found]


def short(figure: Decimal) -> Decimal:
    """A quotient may not end; twelve digits are far more than any uncertainty means."""
    return figure if len(figure.as_tuple().digits) <= 12 else as_figure(float(f"{figure:.12g}"))


class RowWriter:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.added: list[str] = []  # Headers of the columns that the table lacked.

    def _index(self, name: str) -> int:
        """A column by keycomp's name for it or by its header; a known one is added if need be."""
        table = self.table
        known = RESULTS.column(0, name) or table.layout.column(-2, name)
        headers = [header.casefold() for header in table.header]
        if known and known.name in table.columns and table.columns[known.name].index != ABSENT:
            return table.columns[known.name].index
        if name.casefold() in headers:
            return headers.index(name.casefold())
        if known is None:
            raise InputError.of(
                Kind.TODO,
                f"there is no column '{name}'. {suggestion(name, [*table.header, *RESULTS.names])}",
            )
        if name not in self.added:
            self.added.append(name)
        return table.width + self.added.index(name)

    def rows(self, new: NewSubmission, unit: str | None) -> list[dict[int, Cell]]:
        shared = self.shared(new, unit)
        return [shared | self.result(value, u, unit) for value, u in new.results(unit)]

    def shared(self, new: NewSubmission, unit: str | None) -> dict[int, Cell]:
        """All cells but the value and its uncertainty."""
        table = self.table
        common: dict[str, Cell] = {"lab": new.lab}
        for name, default in (("primary", True), ("in_reference", True)):
            if name in table.columns:  # In a column of ticks an empty cell would mean no.
                common[name] = default
        optional = {"measured": new.measured, "measurand": new.measurand}
        common |= {name: cell for name, cell in optional.items() if cell}
        if "unit" in table.columns and unit:
            common["unit"] = unit
        shared = {self._index(name): cell for name, cell in common.items()}
        return shared | self.others(new.others)

    def others(self, texts: Mapping[str, str]) -> dict[int, Cell]:
        return {self._index(name): self._typed(name, text) for name, text in texts.items()}

    def result(self, value: Decimal, u: Decimal | None, unit: str | None) -> dict[int, Cell]:
        return {self._index(name): cell for name, cell in self._result(value, u, unit).items()}

    def _typed(self, name: str, text: str) -> Cell:
        column = RESULTS.column(0, name) or self.table.layout.column(-2, name)
        if column and column.name in (
            "lab",
            "value",
            "k",
            "measured",
            "measurand",
            "unit",
            *COLUMNS,
        ):
            raise InputError.of(
                Kind.TODO, f"'{name}' has an option of its own, or follows from one. Use that."
            )
        if column and column.name in NUMERIC:
            found = parse_alone(text.strip(), self.table.decimal_mark)
            found = Quantity(found.value, found.u, found.unit or column.unit, found.bound)
            own = self.table.columns.get(column.name, column).unit
            if found.u is None and not found.bound and units.factor(found.unit or own, own):
                return units.convert(found.value, found.unit or own, own)
            return found
        return (
            cells.date(text)
            if column and column.name in ("remeasured", "reference_date")
            else text_of(text)
        )

    def _result(self, value: Decimal, u: Decimal | None, unit: str | None) -> dict[str, Cell]:
        table = self.table
        in_cell = None if table.columns["value"].unit or "unit" in table.columns else unit
        written: dict[str, Cell] = {"value": Quantity(value, None, in_cell) if in_cell else value}
        if u is None:
            return written
        name = next((n for n in COLUMNS if n in table.columns), None)
        k = self._coverage(name or "value", written)
        if name is None:
            return written | {"value": Quantity(value, u * k, in_cell)}
        column = table.columns[name]
        size = units.ratio(column.unit or "1") if name.endswith("_rel") else None
        if size is None and units.factor(unit, column.unit or unit) and column.unit in (None, unit):
            return written | {name: u * k}
        size = size or units.ratio(column.unit)
        if size is None:
            return written | {name: units.convert(u * k, unit, column.unit)}
        if not value:
            raise InputError.of(
                Kind.TODO,
                "the table holds relative uncertainties, and 0 has none. Edit it by hand.",
            )
        return written | {name: short((u * k / abs(value) / size).normalize() + 0)}

    def _coverage(self, name: str, written: dict[str, Cell]) -> Decimal:
        """The factor by which the column's figures are expanded. A column k is filled in."""
        table = self.table
        option = table.reading.options.input_k
        k = table.columns[name].k
        if name in ("u", "u_rel"):
            return k or Decimal(1)
        if "k" in table.columns:
            written["k"] = k = k or Decimal(2)
        return k or as_figure(option or 1)

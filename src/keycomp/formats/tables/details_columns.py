"""The columns of a mother-file that describe an ampoule and its measurement."""

import re
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import is_relative, single
from keycomp.messages import Kind
from keycomp.model.submissions import NO_DETAILS, Details
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_impurities
from keycomp.specs.values import check_half_life

PARTS = ("u_a", "u_b", "u_sir")
RATIOS = ("current_ratio", "radium_ratio")
QUANTITIES = ("activity", "mass", "half_life", *RATIOS)
DATES = ("remeasured", "reference_date")
TEXTS = ("radium_source", "method_text", "solution", "comment", "artefact", "ampoule")


class DetailsColumns:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._parts = {name: table.quantities(name) for name in PARTS if name in table.columns}
        read: dict[str, list[object]] = {}
        for names, reader in (
            (QUANTITIES, table.quantities),
            (DATES, table.dates),
            (TEXTS, table.texts),
        ):
            read |= {name: list(reader(name)) for name in names if name in table.columns}
        if "method" in table.columns:
            read["methods"] = list(table.parse("method", lambda cell: _methods(text_of(cell))))
        if "impurities" in table.columns:
            read["impurities"] = list(
                table.parse("impurities", lambda c: parse_impurities(text_of(c)))
            )
        self._read = read

    def of(self, position: int, value: Decimal | None, unit: str | None) -> Details:
        given = {
            n: cell for n, column in self._read.items() if (cell := column[position]) is not None
        }
        name = "half_life"
        try:
            if isinstance(half_life := given.get(name), Quantity):
                check_half_life(half_life)
            for name in RATIOS:
                if isinstance(ratio := given.get(name), Quantity):
                    given[name] = _pure_number(ratio)
            for name, column in self._parts.items():
                if (part := column[position]) is not None:
                    share, k = _relative(name, part, value, unit), self._table.columns[name].k
                    given[name] = share / k if share and k else share
        except InputError as error:
            self._table.fault(position, name, str(error))
        return Details(**given) if given else NO_DETAILS  # type: ignore[arg-type]


def _pure_number(ratio: Quantity) -> Quantity:
    size = Decimal(1) if ratio.unit in (None, "1") else units.ratio(ratio.unit)
    if size is None or ratio.bound:
        raise InputError.of(
            Kind.TODO, f"'{ratio}' is not a ratio of two currents. Write it like 0.8312(4)."
        )
    return Quantity(ratio.value * size, ratio.u and ratio.u * size)


def _methods(text: str) -> tuple[str, ...]:
    parts = re.split(r";|(?<=-[0-9A-Z?]{2})(?:\s*,\s*|\s+and\s+|\s+)(?=[0-9A-Z?]{2}-)", text)
    return tuple(filter(None, map(str.strip, parts)))


def _relative(name: str, part: Quantity, value: Decimal | None, unit: str | None) -> Decimal | None:
    if single(part) < 0:
        raise InputError.of(Kind.TODO, "the uncertainty is negative. Give its size.")
    if part.unit is None and unit is not None:
        raise InputError.of(
            Kind.TODO, f"it could be relative or absolute. Write '{name} / %' or '{name} / {unit}'."
        )
    if is_relative(part.unit, unit):
        return part.value * (units.ratio(part.unit) or 1)
    if value == 0:
        raise InputError.of(
            Kind.TODO, "a value of 0 cannot take its uncertainty in parts. Give u instead."
        )
    return None if value is None else units.convert(part.value, part.unit, unit) / abs(value)

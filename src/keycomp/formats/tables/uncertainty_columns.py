"""From the many ways that a table states an uncertainty to one standard uncertainty a row."""

import re
from decimal import Decimal

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.tables.column_contents import key_of, other_columns
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer, Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place

COLUMNS = ("u", "uncertainty", "u_rel", "uncertainty_rel", "U", "U_rel")
_NEEDS_K = "Add a column k, or write the header as 'U (k=2)'."
_K_IS_TWO = Answer("k is 2", {"input_k": 2})


def single(quantity: Quantity) -> Decimal:
    """A figure that must be neither a bound nor uncertain itself."""
    if quantity.is_upper_limit or quantity.u is not None:
        raise InputError.of(
            Kind.INVALID, f"'{quantity}' must be a single number here.", "Write just that."
        )
    return quantity.value


def is_relative(u_unit: str | None, unit: str | None) -> bool:
    """Beside values in %, an uncertainty in % is in their unit."""
    if u_unit == unit or units.size_of_ratio(u_unit) is None:
        return False
    if units.size_of_ratio(unit) not in (None, 1) and u_unit != "%":
        raise InputError.of(
            Kind.AMBIGUOUS,
            f"beside values in {unit}, an uncertainty in {u_unit} could be absolute or relative.",
            "Give it in the values' unit, or name the column u_rel.",
        )
    return True


def absolute(u: Quantity, value: Decimal, unit: str | None, *, relative: bool = False) -> Decimal:
    if relative or is_relative(u.unit, unit):
        size = units.size_of_ratio(u.unit or "1") or units.size_of_quotient(u.unit)
        if size is None:
            raise InputError.of(
                Kind.INVALID, f"'{u.unit}' is not a relative unit.", "Use %, or name the column u."
            )
        return abs(value) * single(u) * size
    if (
        units.size_of_ratio(unit) is None
        and not units.factor(u.unit or unit, unit)
        and (size := units.size_of_quotient(u.unit))
    ):
        return abs(value) * single(u) * size
    return units.convert(single(u), u.unit or unit, unit)


class Uncertainties:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._stated = {name: table.quantities(name) for name in COLUMNS if name in table.columns}
        self._k = table.quantities("k")
        option = table.reading.options.input_k
        self._option = None if option is None else as_figure(option)
        self._has_expanded = any(name.startswith("U") for name in self._stated)
        self.usable = self._check_header()

    def _check_header(self) -> bool:
        """Say once, not for every row, that a coverage factor is missing."""
        table, before = self._table, len(self._table.faults)
        if "k" in table.columns or self._option:
            return True
        hinted = re.search(
            r"\bexpanded\b|\bk ?= ?[2-9]", " ".join(table.around.values()), re.IGNORECASE
        )
        in_values = any(
            isinstance(c, str) and re.search(r"[±(]|\+/?-", c) for c in table.cells("value")
        )
        for name in [*self._stated, *["value"] * in_values]:
            if table.columns[name].k:
                continue
            if name.startswith("U"):
                cause = "U is an expanded uncertainty, and its coverage factor k is not stated."
                roles = {"u" + name[1:]: key_of(table, table.columns[name].index)}
                standard = [Answer("it is a standard one", {"columns": roles})]
                standard *= not set(roles) & set(table.columns)
                table.header_fault(
                    name, cause, _NEEDS_K, *self._ways_to_k(), *standard, kind=Kind.MISSING
                )
            elif (
                hinted
                and name not in ("u", "u_rel")
                and not (name == "value" and self._has_expanded)
            ):
                cause = f"a note in the file says '{hinted[0]}', so these may be expanded."
                standard = [Answer("they are standard ones", {"input_k": 1})]
                table.header_fault(
                    name, cause, _NEEDS_K, *self._ways_to_k(), *standard, kind=Kind.AMBIGUOUS
                )
        return len(table.faults) == before

    def _ways_to_k(self) -> list[Answer]:
        in_columns = [
            Answer(f"{column.title} holds k", {"columns": {"k": column.key}})
            for column in other_columns(self._table)
            if column.holds_coverage_factors
        ]
        said = re.findall(r"\bk ?= ?([1-9](?:\.[0-9]+)?)", " ".join(self._table.around.values()))
        others = [
            Answer(f"k is {k}", {"input_k": float(k)}) for k in said if float(k) not in (1, 2)
        ]
        return [*in_columns, *others[:1], _K_IS_TWO]

    def states(self, position: int) -> bool:
        return any(column[position] for column in self._stated.values())

    def of(
        self, position: int, stated: Quantity, value: Decimal, unit: str | None
    ) -> Decimal | None:
        """The row's standard uncertainty in `unit`. `stated` is its value cell."""
        found: dict[str, tuple[Decimal, Decimal]] = {}
        name = "value"
        try:
            if stated.u is not None:
                u = units.convert(stated.u, stated.unit or unit, unit) / self._coverage(
                    position, name
                )
                found[name] = _with_step(u, stated.u)
            for name, column in self._stated.items():
                if (quantity := column[position]) is not None:
                    cell_unit = stated.unit or unit
                    if name == "uncertainty_rel" and quantity.unit is None:
                        raise InputError.of(
                            Kind.AMBIGUOUS,
                            "it could be a fraction or a percentage.",
                            "Add '/ %' or '/ 1' to the header.",
                        )
                    if quantity.unit in (None, cell_unit) and not name.endswith("_rel"):
                        u = units.convert(single(quantity), cell_unit, unit)
                    else:
                        u = absolute(quantity, value, unit, relative=name.endswith("_rel"))
                    found[name] = _with_step(u / self._coverage(position, name), quantity.value)
        except InputError as error:
            self._table.add_error(position, name, error)
            return None
        if not found:
            return None
        name, (u, step) = min(found.items(), key=lambda item: item[1][1])
        if any(abs(other - u) > (step + its) / 2 for other, its in found.values()):
            names = listing(f"'{self._table.columns[n].header}'" for n in found)
            cause = f"{names} give different uncertainties."
            self._table.fault(position, name, cause, "Keep one.", kind=Kind.CONFLICT)
        return u

    def _coverage(self, position: int, name: str) -> Decimal:
        in_header, cell = self._table.columns[name].k, self._k[position]
        k = None if cell is None else single(cell)
        if any(factor is not None and not 0 < factor < 100 for factor in (k, in_header)):
            raise InputError.of(
                Kind.INVALID, "k is not a possible coverage factor.", "It is usually 2."
            )
        expanded = name.startswith("U")
        if self._has_expanded and not expanded:
            return in_header or Decimal(1)
        if in_header and k and in_header != k:
            raise InputError.of(
                Kind.CONFLICT, f"the header has k = {in_header} and the row k = {k}.", "Keep one."
            )
        if name in ("u", "u_rel") and not in_header:
            # The option is for the tables of a record that need it, and a link's u does not.
            if (k or (self._option if self._table.is_main else None) or 1) != 1:
                cause = f"u is a standard uncertainty, but k = {k or self._option} is given for it."
                advice = "Name the column U if it is expanded; otherwise remove k."
                roles = {"U" + name[1:]: key_of(self._table, self._table.columns[name].index)}
                answer = Answer("it is expanded", {"columns": roles})
                raise InputError.of(Kind.CONFLICT, cause, advice, answer)
            return Decimal(1)
        factor = in_header or k or self._option
        if factor is None and (expanded or "k" in self._table.columns):
            cause = "the coverage factor k is missing."
            raise InputError.of(Kind.MISSING, cause, _NEEDS_K, _K_IS_TWO)
        return factor or Decimal(1)


def _with_step(u: Decimal, written: Decimal) -> tuple[Decimal, Decimal]:
    """An uncertainty, with what one unit in its last written digit is worth."""
    if written <= 0:
        raise InputError.of(
            Kind.INVALID,
            f"the uncertainty is {'negative' if written else 'zero'}.",
            "Give one above zero.",
        )
    if not u:
        raise InputError.of(
            Kind.INVALID, "a relative uncertainty of the value 0 is zero.", "Give an absolute one."
        )
    return u, u / written * Decimal(1).scaleb(last_place(written))

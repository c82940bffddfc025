"""From the many ways in which a table states an uncertainty to one standard uncertainty a row."""

from decimal import Decimal
from typing import NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.tables.headers import parse_header
from keycomp.formats.tables.layouts import EXPANDED, UNCERTAINTIES
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer, Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.uncertainties import absolute, ambiguity, check_coverage_factor, single

_NEEDS_K = "Add a column k, or write the header as 'U (k=2)'."
_K_IS_TWO = Answer("k is 2", {"input_k": 2})
_STANDARD = ("u", "u_rel")
_EXPANDED = ("U", "U_rel")


class _Statement(NamedTuple):
    """A standard uncertainty as one column gives it."""

    u: Decimal
    step: Decimal  # How much u changes with the last digit that is written there.


class Uncertainties:
    """Reads the uncertainty of each row, from whichever of the table's columns state it."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._stated = {
            name: table.quantities(name) for name in UNCERTAINTIES if name in table.columns
        }
        self._k = table.quantities("k")
        # By position, the k of each row that `of` has read from an expanded uncertainty.
        self.coverage_factors: dict[int, Decimal] = {}
        option = table.reading.options.input_k
        self._option = None if option is None else as_figure(option)
        self._has_expanded = any(name in _EXPANDED for name in self._stated)
        if "k" not in table.columns and not self._option:
            self._require_k()

    def _require_k(self) -> None:
        """Record one fault for each expanded column that lacks its k, and not one for each row.

        The rows are then read with the usual k, so that results can still be told from summaries.
        """
        table = self._table
        lacking = [name for name in _EXPANDED if name in self._stated and not table.columns[name].k]
        for name in lacking:
            answers = [_K_IS_TWO]
            as_standard = "u" + name.removeprefix("U")
            header = table.columns[name].header
            says_expanded = parse_header(header).has_level or speaks_of(header, "expanded")
            if as_standard not in table.columns and not says_expanded:
                roles = {as_standard: table.columns[name].key}
                answers.append(Answer("it is a standard one", {"columns": roles}))
            cause = "U is an expanded uncertainty, and its coverage factor k is not stated with it."
            table.header_fault(name, cause, _NEEDS_K, *answers, kind=Kind.MISSING)
            self._option = Decimal(2)

    def are_stated(self, position: int) -> bool:
        """Return whether the row has a figure in any column of uncertainties."""
        return any(column[position] for column in self._stated.values())

    def of(
        self, position: int, stated: Quantity, value: Decimal, unit: str | None
    ) -> Decimal | None:
        """Return a row's standard uncertainty in `unit`, or None if it has none or a faulty one.

        `stated` is the row's cell of the value, and `value` is that value in `unit`. Where several
        columns state the uncertainty, the most precise is taken, and the others must agree.
        """
        statements: dict[str, _Statement] = {}
        for name in ("value", *self._stated):
            try:
                if statement := self._statement(name, position, stated, value, unit):
                    statements[name] = statement
            except InputError as error:
                self._table.add_error(position, name, error)
                return None
        if not statements:
            return None
        name, best = min(statements.items(), key=lambda item: item[1].step)
        # An uncertainty is often rounded up, so each may be off by a whole step.
        if any(abs(other.u - best.u) > best.step + other.step for other in statements.values()):
            headers = listing(f"'{self._table.columns[name].header}'" for name in statements)
            answers = (self._taking_only(role) for role in statements if role != "value")
            cause = f"{headers} give different uncertainties."
            self._table.fault(position, name, cause, "Keep one.", *answers, kind=Kind.CONFLICT)
        return best.u

    def _taking_only(self, name: str) -> Answer:
        """Return the answer that the column with this role alone gives the uncertainty."""
        columns = self._table.columns
        roles = {name: columns[name].key}
        if name in _STANDARD and "k" in columns:  # That k is the other column's.
            roles["ignore"] = columns["k"].key
        return Answer(f"'{columns[name].header}' is right", {"columns": roles})

    def _statement(
        self, name: str, position: int, stated: Quantity, value: Decimal, unit: str | None
    ) -> _Statement | None:
        """Return what the column with this role says of a row's uncertainty, if anything."""
        if name == "value":
            written = None if stated.u is None else Quantity(stated.u, unit=stated.unit)
        else:
            written = self._stated[name][position]
        if written is None:
            return None
        if name == "uncertainty_rel" and written.unit is None:
            cause = "it could be a fraction or a percentage."
            key = self._table.columns[name].key
            answers = (
                Answer(f"they are {meaning}", {"columns": {f"{name} / {scale}": key}})
                for meaning, scale in (("in %", "%"), ("fractions", "1"))
            )
            raise InputError.of(
                Kind.AMBIGUOUS, cause, "Add '/ %' or '/ 1' to the header.", *answers
            )
        is_relative = name.endswith("_rel")
        if not is_relative and written.unit in (None, stated.unit):  # In the unit of its own value.
            u = units.convert(single(written), stated.unit or unit, unit)
        else:
            u = self._in_other_unit(name, written, value, unit)
        k = self._coverage_factor(position, name)
        if k != 1:
            self.coverage_factors[position] = k
        return _with_step(u / k, written.value)

    def _in_other_unit(self, name: str, u: Quantity, value: Decimal, unit: str | None) -> Decimal:
        """Return an uncertainty that is relative or has a unit of its own, in `unit`.

        One in ppm beside values in mg/kg is relative, and in doubt, until the user gives its column
        the role of an absolute uncertainty.
        """
        is_relative = name.endswith("_rel")
        if is_relative or not self._table.columns[name].given or not ambiguity(u, unit):
            return absolute(u, value, unit, relative=is_relative)
        if meaning := units.absolute_meaning(u.unit or "", unit):
            return units.convert(single(u), meaning, unit)
        size_of_unit = units.size_of_ratio(unit) or units.size_of_quotient(unit) or 1
        return single(u) * (units.size_of_ratio(u.unit) or 1) / size_of_unit

    def _coverage_factor(self, position: int, name: str) -> Decimal:
        """Return the k of a row's figure in this column, from the header, the row or the option."""
        in_header = self._table.columns[name].k
        cell = self._k[position]
        in_row = None if cell is None else single(cell)
        for k in (in_header, in_row):
            if k is not None:
                check_coverage_factor(k)
        is_expanded = name in _EXPANDED
        if self._has_expanded and not is_expanded:  # The row's k is then that of the other column.
            return in_header or Decimal(1)
        if in_header and in_row and in_header != in_row:
            cause = f"the header has k = {in_header} and the row k = {in_row}."
            raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
        if name in _STANDARD and not in_header:
            self._check_has_no_k(name, in_row)
            return Decimal(1)
        k = in_header or in_row or self._option
        if k is None and (is_expanded or "k" in self._table.columns):
            raise InputError.of(
                Kind.MISSING, "the coverage factor k is missing.", _NEEDS_K, _K_IS_TWO
            )
        return k or Decimal(1)

    def _check_has_no_k(self, name: str, in_row: Decimal | None) -> None:
        """Refuse a coverage factor for a standard uncertainty, since one of the two is wrong."""
        # The option is for the tables of a record that need it, and a link's u does not.
        k = in_row or (self._option if self._table.is_main else None) or 1
        if k != 1:
            cause = f"u is a standard uncertainty, but k = {k} is given for it."
            advice = "Name the column U if it is expanded; otherwise remove k."
            columns = self._table.columns
            answers = [Answer("it is expanded", {"columns": {EXPANDED[name]: columns[name].key}})]
            if in_row:
                answers.append(Answer("it is standard", {"columns": {"ignore": columns["k"].key}}))
            raise InputError.of(Kind.CONFLICT, cause, advice, *answers)


def _with_step(u: Decimal, written: Decimal) -> _Statement:
    """Return a standard uncertainty with its step. `written` is the figure that it comes from."""
    if written <= 0:
        cause = f"the uncertainty is {'negative' if written else 'zero'}."
        raise InputError.of(Kind.INVALID, cause, "Give one above zero.")
    if not u:
        cause = "a relative uncertainty of the value 0 is zero."
        raise InputError.of(Kind.INVALID, cause, "Give an absolute one.")
    return _Statement(u, u / written * Decimal(1).scaleb(last_place(written)))

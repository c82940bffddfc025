"""From each row of a table of results to a submission."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.sheets.figures import IN_BRACKETS, without_mark
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.cells import NOTHING, is_error, stands_for_no_figure
from keycomp.formats.tables.details_columns import PARTS, DetailsColumns
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.odd_dates import lenient_dates
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import Uncertainties
from keycomp.messages import Fault, Kind
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.uncertainties import absolute, single, unambiguous
from keycomp.specs.values import whole

_INFINITE = r"\+?inf(inite|inity)?|∞|n/?a|[>≥] ?[0-9]+"
_LIMITS = ("<", ">", "≤", "≥")
_NOT_AVAILABLE = ("#N/A", "#NV", "#N/D")  # Spreadsheets write this for a lookup that finds nothing.

Units = dict[str | None, str | None]  # The unit of each measurand, by its name.


@dataclass(slots=True, eq=False, repr=False)
class Row:
    """A row of a table of results, as it was read."""

    table: Table
    position: int
    measurand: str | None
    submission: Submission  # Its laboratory is empty if the row names none.
    marked: tuple[str, str] | None = None  # A figure as it was written, and its footnote mark.
    instead: str | None = None  # What stands in place of a value, if the row says that it has none.
    unusable_u_sys: Quantity | None = None

    @property
    def lab(self) -> str:
        """The row's name."""
        return self.submission.lab

    @property
    def value(self) -> Decimal | None:
        """The value, in the unit of its measurand."""
        return self.submission.measurements[0].value

    @property
    def u(self) -> Decimal | None:
        """The standard uncertainty, in the same unit."""
        return self.submission.measurements[0].standard_uncertainty

    @property
    def is_complete(self) -> bool:
        """Whether it has both a value and an uncertainty."""
        return self.value is not None and bool(self.u)

    @property
    def counts(self) -> bool:
        """Whether nothing in its table or in the options keeps it out of the reference value."""
        return self.submission.in_reference

    def leave_out(self) -> None:
        """Keep the row out of the reference value."""
        self.submission = replace(self.submission, in_reference=False, marked=False)


class RowReader:
    """Reads the rows of one table. What is wrong with them is recorded in that table."""

    def __init__(self, table: Table, units_so_far: Units) -> None:
        """`units_so_far` has the unit of each measurand, and gains those of this table."""
        self._table = table
        self.units = units_so_far
        self._marked = _take_marks(table)
        self._instead = _take_rows_without_result(table)
        self._labs = table.texts("lab")
        self._measurands = table.texts("measurand")
        self._values = table.quantities("value")
        self._row_units = table.parse("unit", lambda cell: units.standard_spelling(text_of(cell)))
        self.date_faults: list[Fault] = []
        self._measured = lenient_dates(table, "measured", self.date_faults)
        self._dof = table.quantities("dof", absent=_INFINITE)
        self._serials = table.parse("serial", lambda cell: whole(1, 999)(text_of(cell)))
        self._primary = table.flags("primary", default=True)
        self._included = table.flags("in_reference", default=True)
        self._excluded = table.flags("excluded", default=False)
        flags = (table.texts(name) for name in ("in_reference", "excluded"))
        self._has_flag = list(map(any, zip(*flags, strict=True)))
        self.uncertainties = Uncertainties(table)
        self._details = DetailsColumns(table)
        self._systematic = table.quantities("u_sys")
        self._references = table.quantities("reference_value")
        self._u_references = table.quantities("u_reference")
        self.rows = [self._row(position) for position in range(len(table))]

    @property
    def has_uncertainties(self) -> bool:
        """Whether the table states uncertainties in any way."""
        columns = {*UNCERTAINTIES, "u_a", "u_b", "current_ratio"}.intersection(self._table.columns)
        return bool(columns) or any(value and value.u is not None for value in self._values)

    def _row(self, position: int) -> Row:
        """Return the row at this position, with its submission."""
        counts = self._included[position] and not self._excluded[position]
        measurement, unusable_u_sys = self._measurement(position)
        submission = Submission(
            self._labs[position] or "",
            self._measured[position],
            (measurement,),
            primary=self._primary[position],
            in_reference=counts,
            serial=self._serials[position] or 1,
            marked=counts and self._has_flag[position],
        )
        return Row(
            self._table,
            position,
            self._measurands[position],
            submission,
            self._marked.get(position),
            self._instead.get(position),
            unusable_u_sys,
        )

    def _measurement(self, position: int) -> tuple[Measurement, Quantity | None]:
        """Return a row's figures, and its cell under u_sys if that cannot be a part of its u."""
        table = self._table
        stated = self._in_row_unit(position)
        value = None if stated is None else self._value(position, stated)
        unit = self.units.get(self._measurands[position], table.columns["value"].unit)
        measurement = Measurement(
            value,
            u=None,
            dof=self._degrees_of_freedom(position),
            details=self._details.of(position, value, unit),
            origin=table.place(position)._replace(column=None),
            instead=self._instead.get(position) or None,
        )
        if self._references[position]:
            measurement = self._with_own_reference(position, measurement, stated, unit)
        if stated is None or value is None:
            return measurement, None
        measurement = replace(measurement, u=self.uncertainties.of(position, stated, value, unit))
        k = self.uncertainties.coverage_factors.get(position)
        if k and not measurement.details.k_reported:
            measurement = replace(measurement, details=replace(measurement.details, k_reported=k))
        written = self._systematic[position]
        u_sys = None if written is None else self._u_sys(position, written, stated, value, unit)
        if u_sys is None:
            return measurement, None
        if not 0 <= u_sys <= (measurement.standard_uncertainty or u_sys):
            return measurement, written
        return replace(measurement, details=replace(measurement.details, u_sys=u_sys)), None

    def _with_own_reference(
        self, position: int, measurement: Measurement, stated: Quantity | None, unit: str | None
    ) -> Measurement:
        """Return the row with its reference value and the standard uncertainty of that, in `unit`.

        A bare reference value is in the unit of the row's value, and a bare uncertainty in its own.
        """
        reference, written_u = self._references[position], self._u_references[position]
        assert reference is not None
        own_unit = reference.unit or (stated.unit if stated else None) or unit
        try:
            value = units.convert(single(replace(reference, u=None)), own_unit, unit)
            u = None if reference.u is None else units.convert(reference.u, own_unit, unit)
            if written_u is not None:
                if u is not None or single(written_u) < 0:
                    cause = "a reference value has one uncertainty, which is not negative."
                    raise InputError.of(Kind.INVALID, cause, "Correct it.")
                u = unambiguous(replace(written_u, unit=written_u.unit or own_unit), value, unit)
                u /= self._table.columns["u_reference"].k or 1
        except InputError as error:
            self._table.add_error(position, "reference_value", error)
            return measurement
        details = replace(measurement.details, reference_value=value, u_reference=u)
        return replace(measurement, details=details)

    def _u_sys(
        self, position: int, written: Quantity, stated: Quantity, value: Decimal, unit: str | None
    ) -> Decimal | None:
        """Return a row's u_sys in `unit`. It is standard unless its header has a k."""
        try:
            own = replace(written, unit=written.unit or stated.unit)
            return absolute(own, value, unit) / (self._table.columns["u_sys"].k or 1)
        except InputError as error:
            self._table.add_error(position, "u_sys", error)
            return None

    def _in_row_unit(self, position: int) -> Quantity | None:
        """Return a row's value as it is written, with any unit from the column `unit`."""
        stated, unit = self._values[position], self._row_units[position]
        if stated is None or not unit:
            return stated
        if stated.unit not in (None, unit):
            cause = f"the value is in {stated.unit}, but its row says {unit}."
            self._table.fault(position, "unit", cause, "Keep one.", kind=Kind.CONFLICT)
        return replace(stated, unit=unit)

    def _value(self, position: int, stated: Quantity) -> Decimal | None:
        """Return a row's value in the unit of its measurand, which the first result settles."""
        header_unit = self._table.columns["value"].unit
        unit = self.units.setdefault(self._measurands[position], header_unit or stated.unit)
        has_own_per_cent = stated.unit == "%" and not (header_unit or self._row_units[position])
        try:
            if stated.is_upper_limit:
                cause = f"'{stated}' is a limit, not a result."
                raise InputError.of(Kind.INVALID, cause, "Give a value.")
            if stated.u is not None and has_own_per_cent:
                cause = "the % could be the unit or could make the uncertainty relative."
                remedy = "Put the unit in the header, and the uncertainty in a column of its own."
                raise InputError.of(Kind.AMBIGUOUS, cause, remedy)
            return units.convert(stated.value, stated.unit, unit)
        except InputError as error:
            self._table.add_error(position, "value", error)
            return None

    def _degrees_of_freedom(self, position: int) -> Decimal | None:
        """Return a row's degrees of freedom, or None if they are infinite or not given."""
        if (dof := self._dof[position]) is None:
            return None
        try:
            if single(dof) < 1 or dof.unit:
                cause = f"'{dof}' degrees of freedom are impossible."
                raise InputError.of(Kind.INVALID, cause, "Give 1 or more, or none.")
        except InputError as error:
            self._table.add_error(position, "dof", error)
        return dof.value


def _take_marks(table: Table) -> dict[int, tuple[str, str]]:
    """Take footnote marks and ± off the figures, and return each marked one with its mark."""
    marked: dict[int, tuple[str, str]] = {}
    for name in ("value", *UNCERTAINTIES):
        cells = table.cells(name)
        found = {}
        for position, cell in enumerate(cells):
            is_bare = isinstance(cell, str) and cell[:1].isdecimal() and cell[-1:].isdecimal()
            if isinstance(cell, str) and not is_bare and not is_error(cell):
                unsigned = re.sub(r"^(?:±|\+/?-) ?", "", cell) if name != "value" else cell
                cells[position], mark = without_mark(unsigned)
                if mark:
                    found[position] = (cell, mark)
        # Brackets around most figures are only a notation.
        if 2 * sum(mark == IN_BRACKETS for _, mark in found.values()) > len(cells):
            found = {position: own for position, own in found.items() if own[1] != IN_BRACKETS}
        marked = found | marked
    return marked


def _take_rows_without_result(table: Table) -> dict[int, str]:
    """Empty the cells of the rows that have no result, and return what each says in its place."""
    values = table.cells("value")
    spreads = [table.cells(name) for name in (*UNCERTAINTIES, *PARTS) if name in table.columns]
    raw_readings = table.cells("current_ratio")
    instead = {}
    for position, cell in enumerate(values):
        has_raw_reading = bool(raw_readings) and raw_readings[position] != ""
        if not has_raw_reading and _has_no_result(cell, [own[position] for own in spreads]):
            text = text_of(cell)
            instead[position] = "" if text in NOTHING else text
            for name in ("value", "k", "dof", *UNCERTAINTIES, *PARTS):
                if name in table.columns:
                    table.cells(name)[position] = ""
            for name in ("in_reference", "excluded", "primary", "measured"):
                if name in table.columns and text_of(table.cells(name)[position]) == text:
                    table.cells(name)[position] = ""
    return instead


def _has_no_result(value: Cell, uncertainties: list[Cell]) -> bool:
    """Return whether a row has a limit, 'n/a' or words in place of its value."""
    if isinstance(value, str) and value[:1].isdigit():
        return False
    text = text_of(value)
    if text.startswith(_LIMITS) or text in _NOT_AVAILABLE:
        return True
    if not _is_words(value):
        return False
    # Beside an uncertainty, an empty cell or NaN is more likely a value that has been lost.
    says_so = text not in NOTHING and text.casefold() != "nan" and stands_for_no_figure(text)
    return says_so or all(map(_is_words, uncertainties))


def _is_words(cell: Cell) -> bool:
    """Return whether a cell has no digit. An error does not count, since it may hide a result."""
    return isinstance(cell, str) and not is_error(cell) and not re.search(r"\d", cell)

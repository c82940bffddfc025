"""From each row of a table of results to a submission."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables import uncertainty_columns
from keycomp.formats.tables.blank_rows import is_unknown_date, take_blank_rows
from keycomp.formats.tables.body import MOST_CAUSES
from keycomp.formats.tables.column_contents import other_columns
from keycomp.formats.tables.details_columns import DetailsColumns
from keycomp.formats.tables.doubts.marked import take_marks
from keycomp.formats.tables.doubts.parts_per import settle_parts_per
from keycomp.formats.tables.doubts.second_rows import roles_that_tell_apart
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import Uncertainties, absolute, single
from keycomp.messages import Advice, Answer, Kind, Remedy
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, split_two_uncertainties
from keycomp.specs.values import whole

_SUMMARY = re.compile(
    r"(?:(?:un)?weighted |grand |arithmetic |overall )?"
    r"(?:mean|average|median|total|sum|kcrv|(?:reference|consensus|assigned) value"
    r"|std\.? ?dev\.?|stdev|standard deviation)(?: value)?(?: ?\(.*\)| of .*)?:?",
    re.IGNORECASE,
)


class ResultRows:
    def __init__(self, table: Table, mother_file: bool) -> None:
        self._table, self._mother_file = table, mother_file
        self.marks = take_marks(table)
        self._instead = take_blank_rows(table)
        settle_parts_per(table)
        self._labs = table.texts("lab")
        self.measurands = table.texts("measurand")
        self._named_measurands = any(self.measurands)
        self._values = table.quantities("value")
        self._row_units = table.parse("unit", lambda cell: units.standard_spelling(text_of(cell)))
        dates = table.cells("measured")
        dates[:] = ["" if isinstance(c, str) and is_unknown_date(c) else c for c in dates]
        self._measured = table.dates("measured")
        self._dof = table.quantities("dof", absent=r"\+?inf(inite|inity)?|∞|n/?a")
        self._serials = table.parse("serial", lambda cell: whole(1, 999)(text_of(cell)))
        self._primary = table.flags("primary", default=True)
        self._included = self._in_reference()
        marks = (table.texts(name) for name in ("in_reference", "excluded"))
        self._says_so = list(map(any, zip(*marks, strict=True)))
        self._uncertainties = Uncertainties(table)
        self._details = DetailsColumns(table)
        self._systematic = table.quantities("u_sys")
        self.units: dict[str | None, str | None] = {}
        self._check_header()

    def _check_header(self) -> None:
        table = self._table
        stated = [table.columns[n] for n in uncertainty_columns.COLUMNS if n in table.columns]
        in_parts = {"u_a", "u_b", "current_ratio"} & set(table.columns)
        in_values = any(value and value.u is not None for value in self._values)
        if not (stated or in_parts or in_values or table.faults):
            self._refuse_without_uncertainty()
        if any(
            isinstance(cell, str) and split_two_uncertainties(cell)
            for cell in table.cells("value")[:1000]
        ):
            table.remark("unit", "the two parts of each uncertainty were added in quadrature.")
        if (own := table.columns.get("u")) and re.match(r"U_?C\b", own.header):
            table.remark("unit", f"'{own.header}' was taken as u_c, a standard uncertainty.")
        if table.columns["value"].unit == "%" and any(
            column.unit == "%" and not column.name.endswith("_rel") for column in stated
        ):
            table.remark(
                "unit",
                "the values are in % too, so the uncertainties are taken as absolute.",
                "For relative ones, name the column u_rel.",
            )

    def _refuse_without_uncertainty(self) -> None:
        """Refuse a table that has no uncertainties, naming the columns that might hold them."""
        table = self._table
        cause = "there is no uncertainty."
        headers = dict(enumerate(table.header))
        unused = [f"'{headers[i]}'" if headers.get(i) else str(i + 1) for i in table.unused]
        if len(unused) == 1:
            cause += f" The column {unused[0]} is not used."
        elif unused:
            cause += f" The columns {listing(unused, 20)} are not used."
        table.header_fault(
            "",
            cause,
            *(f"Did you mean '{name}' by '{header}'?" for header, name in table.misspelt.items()),
            "Add a column u, or U with k.",
            "Results without uncertainties are proficiency testing, which keycomp does not "
            "evaluate.",
            *(
                Answer(
                    f"{column.title} holds standard uncertainties", {"columns": {"u": column.key}}
                )
                for column in other_columns(table)[:8]
                if column.numbers and min(column.numbers) > 0
            ),
            kind=Kind.MISSING,
        )
        table.finish()

    def _in_reference(self) -> list[bool]:
        table = self._table
        included = table.flags("in_reference", default=True)
        excluded = table.flags("excluded", default=False)
        flags = enumerate(zip(included, excluded, strict=True))
        return [not table.is_left_out(i) and yes and not no for i, (yes, no) in flags]

    def key(self, row: Submission, repeats: bool) -> object:
        """Rows with one key are one submission. A bare name as the key must not come twice."""
        if row.measured and (self._mother_file or repeats or not row.in_reference):
            return row.lab, row.measured.day, row.serial, row.in_reference
        return row.lab if row.in_reference and not row.is_blank else object()

    @cached_property
    def ways_apart(self) -> list[Answer]:
        return roles_that_tell_apart(self._table)

    def ways_to_skip(self, position: int) -> list[Answer]:
        if len(self._table.faults) > MOST_CAUSES:  # The rest are then listed together, in one line.
            return []
        key = self._table.row_key(position)
        return [Answer("this row is not a result", {"skip_row": [key]})] * self._table.is_main

    def submission(self, position: int) -> Submission | None:
        table, lab = self._table, self._labs[position]
        if lab is None:
            if position not in table.failed:
                remedies: list[Remedy] = [
                    Advice("Name it in every row."),
                    *self.ways_to_skip(position),
                ]
                cause = "the laboratory is missing."
                table.fault(position, "lab", cause, *remedies, kind=Kind.MISSING)
            return None
        if _SUMMARY.fullmatch(lab):
            cause = f"'{lab}' is a summary, not a laboratory."
            table.fault(position, "lab", cause, "Remove the row.", *self.ways_to_skip(position))
        if self.measurands[position] is None and self._named_measurands:
            cause = "the measurand is missing."
            table.fault(position, "measurand", cause, "Name it in every row.", kind=Kind.MISSING)
        measurement = self._measurement(position)
        return Submission(
            lab,
            self._measured[position],
            (measurement,),
            self._primary[position],
            self._included[position],
            self._serials[position] or 1,
            self._included[position] and self._says_so[position],
        )

    def _measurement(self, position: int) -> Measurement:
        table, stated = self._table, self._values[position]
        value = u = None
        if stated is not None:
            if row_unit := self._row_units[position]:
                stated = self._in_row_unit(position, stated, row_unit)
            value = self._value(position, stated)
        unit = self.units.get(self.measurands[position], table.columns["value"].unit)
        if stated is not None and value is not None and self._uncertainties.usable:
            u = self._uncertainties.of(position, stated, value, unit)
        details = self._details.of(position, value, unit)
        if stated is not None and value is not None and self._systematic[position]:
            details = replace(
                details,
                u_sys=self._u_sys(position, stated, Measurement(value, u, None, details), unit),
            )
        origin = table.origin(position)
        measurement = Measurement(value, u, self._degrees_of_freedom(position), details, origin)
        if position in self._instead:
            return replace(measurement, instead=self._instead[position] or None)
        if position not in table.failed and self._uncertainties.usable:
            if value is None and not self._mother_file:
                remedy = (
                    "Raw readings need a comparison folder."
                    if details.current_ratio
                    else "Give it, or remove the row."
                )
                table.fault(position, "value", "the value is missing.", remedy, kind=Kind.MISSING)
            elif (
                value is None
                and details.current_ratio
                and (details.u_sir or self._uncertainties.states(position))
            ):
                table.fault(
                    position,
                    None,
                    "u and u_sir follow from raw readings.",
                    "Leave them empty, and write each ratio like 0.8312(4).",
                    kind=Kind.CONFLICT,
                )
            elif value is not None and u is None and not (details.u_a or details.u_b):
                name = next((n for n in uncertainty_columns.COLUMNS if n in table.columns), "value")
                remedies: list[Remedy] = [
                    Advice("Every result needs one."),
                    *self.ways_to_skip(position),
                ]
                cause = "the uncertainty is missing."
                table.fault(position, name, cause, *remedies, kind=Kind.MISSING)
        return measurement

    def _u_sys(
        self, position: int, stated: Quantity, row: Measurement, unit: str | None
    ) -> Decimal | None:
        """It is a standard uncertainty unless its own header has a k."""
        table, given = self._table, self._systematic[position]
        assert given is not None
        try:
            own = replace(given, unit=given.unit or stated.unit)
            u_sys = absolute(own, row.value or Decimal(0), unit) / (table.columns["u_sys"].k or 1)
        except InputError as error:
            table.add_error(position, "u_sys", error)
            return None
        if 0 <= u_sys <= (row.standard_uncertainty or u_sys):
            return u_sys
        header = table.columns["u_sys"].header
        cause = f"u_sys is a part of u, so it cannot be {given}. It was not used."
        ignore = Answer("the column is something else", {"columns": {"ignore": header}})
        table.doubt(
            str(given),
            cause,
            "Correct it.",
            ignore,
            row=table.numbers[position],
            column=header,
            harmless="",
        )
        return None

    def _in_row_unit(self, position: int, stated: Quantity, unit: str) -> Quantity:
        if stated.unit not in (None, unit):
            cause = f"the value is in {stated.unit}, but its row says {unit}."
            self._table.fault(position, "unit", cause, "Keep one.", kind=Kind.CONFLICT)
        return replace(stated, unit=unit)

    def _value(self, position: int, stated: Quantity) -> Decimal | None:
        header_unit = self._table.columns["value"].unit
        unit = self.units.setdefault(self.measurands[position], header_unit or stated.unit)
        try:
            if stated.is_upper_limit:
                raise InputError.of(
                    Kind.INVALID, f"'{stated}' is a limit, not a result.", "Give a value."
                )
            if (
                stated.u is not None
                and stated.unit == "%"
                and not (header_unit or self._row_units[position])
            ):
                raise InputError.of(
                    Kind.AMBIGUOUS,
                    "the % could be the unit or could make the uncertainty relative.",
                    "Put the unit in the header, and the uncertainty in a column of its own.",
                )
            return units.convert(stated.value, stated.unit, unit)
        except InputError as error:
            self._table.add_error(position, "value", error)
            return None

    def _degrees_of_freedom(self, position: int) -> Decimal | None:
        if (dof := self._dof[position]) is None:
            return None
        try:
            if single(dof) < 1 or dof.unit:
                raise InputError.of(
                    Kind.INVALID,
                    f"'{dof}' degrees of freedom are impossible.",
                    "Give 1 or more, or none.",
                )
        except InputError as error:
            self._table.add_error(position, "dof", error)
        return dof.value

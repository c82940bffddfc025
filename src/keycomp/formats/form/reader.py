"""Reading a form that came back. Only what was typed is read; its sums are worked out again."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import TypeVar

from keycomp.errors import InputError, refuse
from keycomp.formats.form import layout
from keycomp.formats.form.layout import FormColumn
from keycomp.formats.sheets.grid import Broken, Cell, Grid, text_of
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.formats.tables import cells
from keycomp.formats.tables.budgets import INFINITE, Line, evaluation_type, with_line
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Budget, Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, parse_alone
from keycomp.quantities.nuclides import parse_impurities
from keycomp.quantities.uncertainties import check_coverage_factor, single, unambiguous
from keycomp.specs.values import check_half_life

T = TypeVar("T")

# A row without any of these holds only what the empty form had, or a remark.
_RESULT_COLUMNS = {"value", "activity", "U"}
# A row with one of these is refused if it is hidden or struck out, since it may not be meant.
_FIGURE_COLUMNS = {"value", "activity", "u"}


@dataclass(frozen=True)
class Reported:
    """A row of results, in its measurand's unit. In the SIR, `value` is the ampoule's activity."""

    measurand: str | None
    unit: str | None
    value: Decimal
    U: Decimal
    k: Decimal
    date: Date | None  # Of the measurement; for an activity, the reference date.
    cells: Mapping[str, str | Quantity]  # The others, by their columns in a table of results.
    origin: Place


@dataclass(frozen=True)
class Form:
    """What one laboratory has filled in."""

    file: str
    lab: str
    results: tuple[Reported, ...]
    budgets: tuple[Budget, ...]
    reports_activity: bool  # Whether its values are the activities of ampoules for the SIR.


def read_form(data: bytes, file: str, comparison: Comparison) -> Form:
    """Read a form for this comparison. The faults of all its rows are raised together."""
    sheets = read_sheets(data, file) if is_workbook(data) else []
    results_sheet = next(filter(_holds_results, sheets), None)
    if results_sheet is None:
        remedy = "Send the laboratory its form, and use that."
        raise InputError.of(Kind.INVALID, "it is not a reporting form.", remedy, at=Place(file))
    _check_code(results_sheet, file, comparison)
    stated_lab = _entry_beside(results_sheet, layout.LABORATORY)
    if not stated_lab:
        raise _empty(layout.LABORATORY, "Fill it in.").at(Place(results_sheet.name))

    reader = _SheetReader(comparison, stated_lab)
    for sheet in sheets:
        if _holds_results(sheet):
            reader.read_results(sheet)
        elif _holds_budget(sheet):
            reader.read_budget(sheet)
    refuse(reader.faults)
    if not (reader.results or reader.budgets):
        cause = f"{reader.lab}'s form is not filled in: it has no result."
        raise InputError.of(Kind.MISSING, cause, "Ask for the completed one.", at=Place(file))
    reports_activity = layout.asks_for_activity(comparison)
    return Form(file, reader.lab, tuple(reader.results), tuple(reader.budgets), reports_activity)


def _holds_results(sheet: Grid) -> bool:
    return _entry_beside(sheet, layout.FORM) == layout.TITLE


def _holds_budget(sheet: Grid) -> bool:
    """Return whether the sheet is an uncertainty budget.

    The signs are the label of the contributions' unit and the header of the sensitivity
    coefficients. Either is enough, in case the laboratory has deleted the other.
    """
    if _entry_beside(sheet, layout.CONTRIBUTIONS) is not None:
        return True
    return any(layout.BUDGET["sensitivity"].header in row for row in sheet.rows)


def _entry_beside(sheet: Grid, label: str) -> str | None:
    """Return the text in the cell to the right of a label, or None if the sheet lacks the label."""
    for row in sheet.rows:
        if label in row:
            index = row.index(label) + 1
            return text_of(row[index]) if index < len(row) else ""
    return None


def _check_code(results_sheet: Grid, file: str, comparison: Comparison) -> None:
    """Refuse a form that was made for another comparison."""
    code = _entry_beside(results_sheet, layout.COMPARISON) or ""
    if code != text_of(comparison.code or ""):
        unnamed = "a comparison without a code"
        cause = f"it is a form for {code or unnamed}, not for {comparison.code or unnamed}."
        raise InputError.of(Kind.CONFLICT, cause, "Leave it out.", at=Place(file))


def _empty(label: str, remedy: str) -> InputError:
    return InputError.of(Kind.MISSING, f"'{label}' is empty.", remedy)


@dataclass(frozen=True)
class _Row:
    """A row of one of the form's tables."""

    origin: Place
    cells: Mapping[str, Cell]  # Those that are filled in, by the name of their column.
    columns: Mapping[str, FormColumn]

    def optional(self, name: str, parse: Callable[[Cell], T]) -> T | None:
        """Parse the cell in this column, or return None if it is empty."""
        cell = self.cells.get(name)
        if cell is None:
            return None
        try:
            if isinstance(cell, Broken):  # An error such as #DIV/0!, or a formula with no value.
                raise InputError(cell.fault)
            return parse(cell)
        except InputError as error:
            raise error.at(Place(column=self.columns[name].header)) from None

    def required(self, name: str, parse: Callable[[Cell], T]) -> T:
        """Parse the cell in this column, and refuse the row if it is empty."""
        parsed = self.optional(name, parse)
        if parsed is None:
            raise _empty(self.columns[name].header, "Fill it in.")
        return parsed


class _SheetReader:
    """Gathers the results, the budgets and the faults of a form's sheets."""

    def __init__(self, comparison: Comparison, stated_lab: str) -> None:
        self._comparison = comparison
        self._stated_lab = stated_lab  # As on the first sheet, so perhaps a former acronym.
        self.lab = comparison.current(stated_lab)
        self.results: list[Reported] = []
        self.budgets: list[Budget] = []
        self.faults: list[Fault] = []

    def _add_fault(self, kind: Kind, cause: str, remedy: str, at: Place) -> None:
        self.faults.append(Fault.of(kind, cause, remedy, at=at))

    @contextmanager
    def _gathering_faults(self, place: Place) -> Iterator[None]:
        """Keep an error's faults for later, at this place and in the column that each names.

        The error is not raised, so that the rest of the form is read and all its faults are
        reported at once.
        """
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.faults.append(fault.at(place._replace(column=fault.place.column)))

    def read_results(self, sheet: Grid) -> None:
        """Read a sheet of results. A form may have several, if the laboratory has copied one."""
        if _entry_beside(sheet, layout.LABORATORY) != self._stated_lab:
            cause = "it is another laboratory's."
            self._add_fault(Kind.CONFLICT, cause, "Use a file for each.", Place(sheet.name))
        columns = {name: layout.RESULTS[name] for name in layout.columns_for(self._comparison)}
        for row in self._filled_rows(sheet, columns):
            has_result = not _RESULT_COLUMNS.isdisjoint(row.cells)
            if has_result:
                with self._gathering_faults(row.origin):
                    self.results.append(_read_result(row, self._comparison))

    def read_budget(self, sheet: Grid) -> None:
        """Read a budget's sheet. One that has no uncertainty on it is passed over."""
        lines = self._budget_lines(sheet)
        if not lines:
            return
        with self._gathering_faults(Place(sheet.name)):
            measurand = _measurand_named(_entry_beside(sheet, layout.MEASURAND), self._comparison)
            unit = _unit_of_contributions(sheet, measurand)
            budget = Budget(
                self.lab, self._comparison.code, components=(), measurand=measurand.name
            )
            for row in lines:
                with self._gathering_faults(row.origin):
                    budget = with_line(budget, _read_budget_line(row, unit))
            if any(other.measurand == budget.measurand for other in self.budgets):
                cause = "it is a second budget for its measurand."
                self._add_fault(Kind.CONFLICT, cause, "Keep one.", Place(sheet.name))
            self.budgets.append(budget)

    def _budget_lines(self, sheet: Grid) -> list[_Row]:
        """Return the rows of a budget that state a standard uncertainty.

        The form computes each contribution from that uncertainty, and only the uncertainty is read.
        A contribution that was typed over its formula would be lost, so it is a fault.
        """
        rows = list(self._filled_rows(sheet, layout.BUDGET))
        for row in rows:
            has_contribution = isinstance(row.cells.get("contribution"), Decimal | Quantity)
            if has_contribution and "u" not in row.cells:
                cause = "it has a contribution, but no standard uncertainty."
                self._add_fault(Kind.MISSING, cause, "Type the figure there.", row.origin)
        return [row for row in rows if "u" in row.cells]

    def _filled_rows(self, sheet: Grid, columns: Mapping[str, FormColumn]) -> Iterator[_Row]:
        """Yield the rows below the header that hold anything.

        A row that looks different on the sheet from how it would be read is a fault instead.
        """
        texts = [[text_of(cell) for cell in row] for row in sheet.rows]
        header_index = _find_header(sheet.name, texts, columns)
        name_by_header = {column.header: name for name, column in columns.items()}
        name_by_index = {
            j: name_by_header[text]
            for j, text in enumerate(texts[header_index])
            if text in name_by_header
        }
        looks = sheet.looks  # How the cells are shown: hidden, struck out or specially formatted.
        for i in range(header_index + 1, len(texts)):
            filled = [
                j
                for j, text in enumerate(texts[i])
                if j in name_by_index and text not in cells.NOTHING  # Not empty, nor a dash.
            ]
            if not filled:
                continue
            by_name = {name_by_index[j]: sheet.rows[i][j] for j in filled}
            origin = Place(sheet.name, i + 1)
            # `marks` are superscripts, which may be footnotes or powers.
            is_marked = any((i, j) in looks.struck or (i, j) in looks.marks for j in filled)
            has_figure = not _FIGURE_COLUMNS.isdisjoint(by_name)
            if has_figure and (is_marked or i in looks.hidden_rows):
                cause = "the row is hidden, struck out or has a raised mark."
                remedy = "Clear it, or type it without formatting."
                self._add_fault(Kind.AMBIGUOUS, cause, remedy, origin)
            elif any((i, j) in looks.formats for j in filled):
                cause = "a cell's format shows another figure than it holds."
                self._add_fault(Kind.AMBIGUOUS, cause, "Format it as General.", origin)
            else:
                yield _Row(origin, by_name, columns)


def _find_header(sheet_name: str, texts: list[list[str]], columns: Mapping[str, FormColumn]) -> int:
    """Return the index of the row that has most of the headers. It must have each exactly once.

    It is searched for, since the laboratory may have inserted rows above it.
    """
    headers = [column.header for column in columns.values()]
    index = max(range(len(texts)), key=lambda i: len(set(headers).intersection(texts[i])))
    for header in headers:
        count = texts[index].count(header)
        if count != 1:
            raise InputError.of(
                Kind.CONFLICT if count else Kind.MISSING,
                f"it needs one column '{header}'.",
                "Restore the header, or use a new form.",
                at=Place(sheet_name, index + 1),
            )
    return index


# Single cells.


def _parse_quantity(cell: Cell) -> Quantity:
    """Parse a number, which may have an uncertainty and a unit."""
    if isinstance(cell, Date | bool):
        cause = f"the cell holds {text_of(cell)}, not a number."
        raise InputError.of(Kind.INVALID, cause, "Type it again.")
    if isinstance(cell, Decimal):
        return Quantity(cell)
    quantity = cell if isinstance(cell, Quantity) else parse_alone(text_of(cell))
    if quantity.unit:
        return replace(quantity, unit=units.standard_spelling(quantity.unit))
    return quantity


def _parse_unit(cell: Cell) -> str:
    return units.standard_spelling(text_of(cell))


def _parse_uncertainty(
    cell: Cell, value: Decimal, unit: str | None, *, may_be_zero: bool = False
) -> Decimal:
    """Parse an uncertainty of `value`, which may be relative, and return it in the value's unit."""
    u = unambiguous(_parse_quantity(cell), value, unit)
    if u < 0 or (u == 0 and not may_be_zero):
        cause = f"{text_of(cell)} is not an uncertainty."
        raise InputError.of(Kind.INVALID, cause, "Give one above zero.")
    return u


def _parse_dof(cell: Cell) -> Quantity | None:
    """Parse degrees of freedom. None stands for infinitely many."""
    if re.fullmatch(INFINITE, text_of(cell), re.IGNORECASE):
        return None
    dof = _parse_quantity(cell)
    number = single(dof)  # This refuses a limit, or a figure with an uncertainty.
    if number < 1 or dof.unit:
        raise InputError.of(Kind.INVALID, f"{dof} is impossible.", "Give 1 or more, or none.")
    return dof


def _parse_coverage_factor(cell: Cell) -> Decimal:
    """Parse a coverage factor, which must be a plain number of a plausible size."""
    k = _parse_quantity(cell)
    number = single(k)  # This refuses a limit, or a figure with an uncertainty.
    if k.unit:
        raise InputError.of(Kind.INVALID, f"{k} is not a coverage factor.", "It is usually 2.")
    check_coverage_factor(number)
    return number


def _parse_mass(cell: Cell) -> Quantity:
    """Parse a mass, which is in grams unless it has a unit of its own."""
    mass = _parse_quantity(cell)
    unit = mass.unit or "g"
    units.convert(mass.value, unit, "g")  # This refuses a unit that is not one of mass.
    return replace(mass, unit=unit)


def _parse_impurities(cell: Cell) -> str:
    """Check a list of impurities, and return it as it was typed."""
    text = text_of(cell)
    parse_impurities(text)
    return text


# The columns that go into the record much as they are, each with its parser.
_OTHER_COLUMNS: dict[str, Callable[[Cell], str | Quantity | None]] = {
    "artefact": text_of,
    "method": text_of,
    "solution": text_of,
    "comment": text_of,
    "dof": _parse_dof,
    "mass": _parse_mass,
    "half_life": lambda cell: check_half_life(_parse_quantity(cell)),
    "impurities": _parse_impurities,
    "primary": lambda cell: text_of(cells.flag(cell)),
}


# Rows of results.


def _measurand_named(name: str | None, comparison: Comparison) -> Measurand:
    """Return the measurand that a row or a budget names. The only one need not be named."""
    if not name and len(comparison.measurands) > 1:
        raise _empty(layout.MEASURAND, "Pick one from its list.")
    return comparison.measurand_named(name or None)


def _read_result(row: _Row, comparison: Comparison) -> Reported:
    """Read one row of results, and convert it to its measurand's unit."""
    reports_activity = "activity" in row.columns
    measurand = _measurand_named(row.optional("measurand", text_of), comparison)
    stated = row.required("activity" if reports_activity else "value", _parse_quantity)
    unit = _unit_of_row(row, stated, measurand)
    scale = units.convert(Decimal(1), unit, measurand.unit)  # From the row's unit.
    value = single(stated) * scale  # `single` refuses a limit, or a value with an uncertainty.
    parse_uncertainty = partial(_parse_uncertainty, value=stated.value, unit=unit)
    expanded_u = row.required("U", parse_uncertainty) * scale
    k = row.required("k", _parse_coverage_factor)

    others = {}
    for name, parse in _OTHER_COLUMNS.items():
        if parsed := row.optional(name, parse):
            others[name] = parsed
    # u_sys is the part of the standard uncertainty that all the laboratory's rows share.
    stated_u_sys = row.optional("u_sys", partial(parse_uncertainty, may_be_zero=True))
    if stated_u_sys is not None:
        u_sys = stated_u_sys * scale
        if u_sys > expanded_u / k:
            cause = "u_sys is a part of U/k, so it cannot be larger."
            raise InputError.of(Kind.CONFLICT, cause, "Give it with k = 1.")
        others["u_sys"] = Quantity(u_sys, unit=measurand.unit)

    _check_required_cells(row, comparison, measurand)
    date = _read_date(row, "reference_date" if reports_activity else "measured", comparison)
    return Reported(measurand.name, measurand.unit, value, expanded_u, k, date, others, row.origin)


def _unit_of_row(row: _Row, value: Quantity, measurand: Measurand) -> str | None:
    """Return the unit of a row's figures, which stands in its own column or with the value."""
    column_unit = row.optional("unit", _parse_unit)
    if value.unit and column_unit and value.unit != column_unit:
        cause = f"the value is in {value.unit}, but its row says {column_unit}."
        raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
    unit = column_unit or value.unit
    if measurand.unit and not unit:
        raise _empty(layout.RESULTS["unit"].header, "Pick one from its list.")
    return unit


def _check_required_cells(row: _Row, comparison: Comparison, measurand: Measurand) -> None:
    """Refuse a row that leaves out what this kind of comparison needs besides the figures.

    In a circulation of travelling standards, that is which artefact was measured, if the saved
    results name theirs. In the SIR it is whether the method is primary.
    """
    if comparison.circulation:
        record_names_artefacts = any(
            measurement.details.artefact
            for submission in measurand.submissions
            for measurement in submission.measurements
        )
        if record_names_artefacts or comparison.loops:
            row.required("artefact", text_of)
    elif comparison.is_sir:
        row.required("primary", cells.flag)  # It settles whether the result enters the KCRV.


def _read_date(row: _Row, name: str, comparison: Comparison) -> Date | None:
    """Read the date in the column `name`, and refuse a row that needs one and has none.

    The SIR orders a laboratory's submissions by date, and a travelling standard's drift is fitted
    against time. Elsewhere the date may be left out.
    """
    has_drift = comparison.circulation is not None and comparison.circulation.has_drift
    if comparison.is_sir or has_drift:
        return row.required(name, cells.date)
    return row.optional(name, cells.date)


# Budgets.


def _unit_of_contributions(sheet: Grid, measurand: Measurand) -> str | None:
    """Return the unit of a budget's contributions, or None if they are relative to the value."""
    unit = _entry_beside(sheet, layout.CONTRIBUTIONS)
    if not unit:
        raise _empty(layout.CONTRIBUTIONS, "Pick a unit from its list.")
    measurand_unit = measurand.unit or layout.PURE_NUMBER
    # A bare % means "of the value", unless the measurand is itself in %.
    if unit == layout.RELATIVE or (unit == "%" and measurand_unit != "%"):
        return None
    # This refuses a unit that does not fit the measurand.
    units.convert(Decimal(1), units.standard_spelling(unit), measurand_unit)
    return unit


def _read_budget_line(row: _Row, budget_unit: str | None) -> Line:
    """Read one component of a budget. `budget_unit` is None for a relative budget."""
    u = row.required("u", _parse_quantity)
    column_unit = row.optional("unit", _parse_unit)
    if u.unit and column_unit and u.unit != column_unit:
        cause = f"the uncertainty is in {u.unit}, but its row says {column_unit}."
        raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
    implied_unit = "%" if budget_unit is None else None  # For a bare number.
    u = replace(u, unit=u.unit or column_unit or implied_unit)
    sensitivity = row.optional("sensitivity", _parse_quantity)
    _refuse_if_summed_differently(row, u, sensitivity, budget_unit)
    name = row.required("component", text_of)
    evaluation = row.optional("type", evaluation_type)
    return Line(name, evaluation, u, sensitivity, row.optional("dof", _parse_dof), budget_unit)


def _refuse_if_summed_differently(
    row: _Row, u: Quantity, sensitivity: Quantity | None, budget_unit: str | None
) -> None:
    """Refuse a component that the form's own formula counts differently than keycomp would.

    That formula converts no unit, and the laboratory has checked its budget by the sum it shows.
    """
    is_relative_budget = budget_unit is None
    if is_relative_budget:
        if u.unit != "%":
            remedy = f"Use %, or pick a unit beside '{layout.CONTRIBUTIONS}'."
            raise InputError.of(Kind.CONFLICT, f"{u} is not a percentage.", remedy)
    elif sensitivity is None:
        is_in_budget_unit = units.factor(u.unit or budget_unit, budget_unit) == 1
        if not is_in_budget_unit:
            cause = f"{u} is not in {budget_unit}, so it needs a sensitivity coefficient."
            raise InputError.of(Kind.MISSING, cause)
    elif isinstance(row.cells["u"], Quantity) and u.unit == "%":
        # The cell is formatted as a percentage. For 1 %, the formula would multiply the
        # sensitivity by 0.01, and keycomp by 1.
        cause = "the uncertainty is formatted as a percentage."
        raise InputError.of(Kind.AMBIGUOUS, cause, "Type the plain number.")

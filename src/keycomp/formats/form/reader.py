"""A form that came back. Only what was typed is read; its sums are worked out again."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import TypeVar

from keycomp.errors import InputError, refuse
from keycomp.formats.form import layout
from keycomp.formats.sheets.grid import Broken, Cell, Grid, text_of
from keycomp.formats.sheets.workbooks import is_workbook, read_sheets
from keycomp.formats.tables import cells
from keycomp.formats.tables.budgets import INFINITE, Line, evaluation_type, with_line
from keycomp.formats.tables.uncertainty_columns import absolute, single
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Budget, Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.decimal_mark import parse_alone
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_impurities
from keycomp.specs.values import check_half_life

T = TypeVar("T")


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
    file: str
    lab: str
    results: tuple[Reported, ...]
    budgets: tuple[Budget, ...]
    of_activity: bool


class _Row:
    def __init__(self, origin: Place, found: Mapping[str, Cell], headers: Mapping[str, str]):
        self.origin, self.cells, self._headers = origin, found, headers

    def get(self, name: str, parser: Callable[[Cell], T]) -> T | None:
        if (cell := self.cells.get(name)) is None:
            return None
        try:
            if isinstance(cell, Broken):
                raise InputError(cell.problem)
            return parser(cell)
        except InputError as error:
            raise InputError.of(
                Kind.TODO, f"under '{self._headers[name]}', {error.fault.cause}"
            ) from None

    def need(self, name: str, parser: Callable[[Cell], T]) -> T:
        if (found := self.get(name, parser)) is None:
            raise InputError.of(Kind.TODO, f"'{self._headers[name]}' is empty. Fill it in.")
        return found


def read_form(data: bytes, file: str, comparison: Comparison) -> Form:
    sheets = read_sheets(data, file) if is_workbook(data) else []
    front = next((s for s in sheets if _beside(s, "Form") == layout.TITLE), None)
    if front is None:
        message = "it is not a reporting form. Send the laboratory its form, and use that."
        raise InputError.of(Kind.TODO, message, at=Place(file))
    code, lab = _beside(front, layout.COMPARISON), _beside(front, layout.LABORATORY)
    if (code or "") != text_of(comparison.code or ""):
        theirs, ours = (c or "a comparison without a code" for c in (code, comparison.code))
        raise InputError.of(
            Kind.TODO, f"it is a form for {theirs}, not for {ours}. Leave it out.", at=Place(file)
        )
    if not lab:
        raise InputError.of(
            Kind.TODO, f"'{layout.LABORATORY}' is empty. Fill it in.", at=Place(front.name)
        )
    lab, faults = comparison.current(lab), list[Fault]()
    asked = layout.columns_for(comparison)
    results, budgets = [], list[Budget]()
    for sheet in sheets:
        if _beside(sheet, "Form") == layout.TITLE:
            if _beside(sheet, layout.LABORATORY) != _beside(front, layout.LABORATORY):
                faults.append(
                    Fault.of(
                        Kind.TODO,
                        "it is another laboratory's. Use a file for each.",
                        at=Place(sheet.name),
                    )
                )
            for row in _rows(sheet, layout.RESULTS, asked, faults):
                if row.cells.keys() & {"value", "activity", "U"}:
                    try:
                        results.append(_reported(row, comparison, "activity" in asked))
                    except InputError as error:
                        faults.append(Fault.of(Kind.TODO, str(error), at=row.origin))
        elif _is_budget(sheet) and (budget := _budget(sheet, lab, comparison, faults)):
            if any(other.measurand == budget.measurand for other in budgets):
                message = "it is a second budget for its measurand. Keep one."
                faults.append(Fault.of(Kind.TODO, message, at=Place(sheet.name)))
            budgets.append(budget)
    refuse(faults)
    if not (results or budgets):
        message = f"{lab}'s form is not filled in: it has no result. Ask for the completed one."
        raise InputError.of(Kind.TODO, message, at=Place(file))
    return Form(file, lab, tuple(results), tuple(budgets), "activity" in asked)


def _is_budget(sheet: Grid) -> bool:
    header = layout.BUDGET["sensitivity"][0]
    return _beside(sheet, layout.CONTRIBUTIONS) is not None or any(header in r for r in sheet.rows)


def _beside(sheet: Grid, label: str) -> str | None:
    for row in sheet.rows:
        if label in row:
            return "".join(map(text_of, row[row.index(label) + 1 :][:1]))
    return None


def _rows(
    sheet: Grid, columns: Mapping[str, tuple[str, str]], asked: list[str], faults: list[Fault]
) -> Iterator[_Row]:
    """The rows under the header that hold anything."""
    headers = {name: columns[name][0] for name in asked}
    names = {header: name for name, header in headers.items()}
    texts = [list(map(text_of, row)) for row in sheet.rows]
    top = max(range(len(texts)), key=lambda i: len(names.keys() & texts[i]))
    for header in names:
        if texts[top].count(header) != 1:
            message = f"it needs one column '{header}'. Restore the header, or use a new form."
            raise InputError.of(Kind.TODO, message, at=Place(sheet.name, top + 1))
    places = {j: names[text] for j, text in enumerate(texts[top]) if text in names}
    for i in range(top + 1, len(texts)):
        filled = [j for j, text in enumerate(texts[i]) if j in places and text not in cells.NOTHING]
        origin, looks = Place(sheet.name, i + 1), sheet.looks
        if not filled:
            continue
        figures = {places[j] for j in filled} & {"value", "activity", "u"}
        marked = any((i, j) in looks.struck or (i, j) in looks.marks for j in filled)
        if figures and (marked or i in looks.hidden_rows):
            message = (
                "the row is hidden, struck out or has a raised mark. Clear it, or type it plain."
            )
            faults.append(Fault.of(Kind.TODO, message, at=origin))
        elif any((i, j) in looks.formats for j in filled):
            message = "a cell's format shows another figure than it holds. Format it as General."
            faults.append(Fault.of(Kind.TODO, message, at=origin))
        else:
            yield _Row(origin, {places[j]: sheet.rows[i][j] for j in filled}, headers)


def _quantity(cell: Cell) -> Quantity:
    if isinstance(cell, Date | bool):
        raise InputError.of(
            Kind.TODO, f"the cell holds {text_of(cell)}, not a number. Type it again."
        )
    if isinstance(cell, Decimal):
        return Quantity(cell)
    found = cell if isinstance(cell, Quantity) else parse_alone(text_of(cell))
    return replace(found, unit=found.unit and units.standard_spelling(found.unit))


def _dof(cell: Cell) -> Quantity | None:
    if re.fullmatch(INFINITE, text_of(cell), re.IGNORECASE):
        return None
    if single(dof := _quantity(cell)) < 1 or dof.unit:
        raise InputError.of(Kind.TODO, f"{dof} is impossible. Give 1 or more, or none.")
    return dof


def _coverage(cell: Cell) -> Decimal:
    if not 1 <= single(k := _quantity(cell)) < 100 or k.unit:
        raise InputError.of(Kind.TODO, f"{k} is not a coverage factor. It is usually 2.")
    return k.value


def _in_grams(cell: Cell) -> Quantity:
    mass = _quantity(cell)
    units.convert(mass.value, mass.unit or "g", "g")
    return replace(mass, unit=mass.unit or "g")


def _impurities(cell: Cell) -> str:
    parse_impurities(text_of(cell))
    return text_of(cell)


_OTHERS: dict[str, Callable[[Cell], str | Quantity | None]] = {
    **dict.fromkeys(("artefact", "method", "solution", "comment"), text_of),
    "dof": _dof,
    "mass": _in_grams,
    "half_life": lambda cell: check_half_life(_quantity(cell)),
    "impurities": _impurities,
    "primary": lambda cell: text_of(cells.flag(cell)),
}


def _measurand(name: str | None, comparison: Comparison) -> Measurand:
    if not name and len(comparison.measurands) > 1:
        raise InputError.of(Kind.TODO, f"'{layout.MEASURAND}' is empty. Pick one from its list.")
    return comparison.measurand_named(name or None)


def _reported(row: _Row, comparison: Comparison, of_activity: bool) -> Reported:
    measurand = _measurand(row.get("measurand", text_of), comparison)
    stated = row.need("activity" if of_activity else "value", _quantity)
    unit = row.get("unit", lambda cell: units.standard_spelling(text_of(cell)))
    if stated.unit and unit and stated.unit != unit:
        raise InputError.of(
            Kind.TODO, f"the value is in {stated.unit}, but its row says {unit}. Keep one."
        )
    if not (unit := unit or stated.unit) and measurand.unit:
        raise InputError.of(Kind.TODO, "'Unit' is empty. Pick one from its list.")
    scale = units.convert(Decimal(1), unit, measurand.unit)

    def size(cell: Cell, *, zero: bool = False) -> Decimal:
        if (u := absolute(_quantity(cell), stated.value, unit)) < 0 or not (u or zero):
            raise InputError.of(
                Kind.TODO, f"{text_of(cell)} is not an uncertainty. Give one above zero."
            )
        return u * scale

    value, expanded, k = single(stated) * scale, row.need("U", size), row.need("k", _coverage)
    others = {name: found for name, parser in _OTHERS.items() if (found := row.get(name, parser))}
    if (shared := row.get("u_sys", partial(size, zero=True))) is not None:
        if shared > expanded / k:
            raise InputError.of(
                Kind.TODO, "u_sys is a part of U/k, so it cannot be larger. Give it with k = 1."
            )
        others["u_sys"] = Quantity(shared, unit=measurand.unit)
    if comparison.is_sir and not comparison.circulation:
        row.need("primary", cells.flag)  # It settles whether the result enters the KCRV.
    saved = (r for s in measurand.submissions for r in s.measurements)
    if comparison.circulation and any(r.details.artefact for r in saved):
        row.need("artefact", text_of)
    dated = comparison.is_sir or (comparison.circulation and comparison.circulation.drift != "none")
    date = (row.need if dated else row.get)(
        "reference_date" if of_activity else "measured", cells.date
    )
    return Reported(measurand.name, measurand.unit, value, expanded, k, date, others, row.origin)


def _budget(sheet: Grid, lab: str, comparison: Comparison, faults: list[Fault]) -> Budget | None:
    rows = list(_rows(sheet, layout.BUDGET, list(layout.BUDGET), faults))
    for row in rows:
        if "u" not in row.cells and isinstance(row.cells.get("contribution"), Decimal | Quantity):
            message = "it has a contribution, but no standard uncertainty. Type the figure there."
            faults.append(Fault.of(Kind.TODO, message, at=row.origin))
    if not (rows := [row for row in rows if "u" in row.cells]):
        return None
    try:
        name = _measurand(_beside(sheet, layout.MEASURAND), comparison).name
        if not (unit := _beside(sheet, layout.CONTRIBUTIONS)):
            raise InputError.of(
                Kind.TODO, f"'{layout.CONTRIBUTIONS}' is empty. Pick a unit from its list."
            )
        own = comparison.measurand_named(name).unit or layout.PURE_NUMBER
        if unit == "%" and own != "%":
            unit = layout.RELATIVE
        if unit != layout.RELATIVE:
            units.convert(Decimal(1), units.standard_spelling(unit), own)
    except InputError as error:
        faults.append(Fault.of(Kind.TODO, str(error), at=Place(sheet.name)))
        return None
    budget = Budget(lab, comparison.code, (), None, None, name)
    for row in rows:
        try:
            budget = with_line(budget, _line(row, None if unit == layout.RELATIVE else unit))
        except InputError as error:
            faults.append(Fault.of(Kind.TODO, str(error), at=row.origin))
    return budget


def _line(row: _Row, result_unit: str | None) -> Line:
    u, unit = row.need("u", _quantity), row.get("unit", text_of)
    unit = unit and units.standard_spelling(unit)
    if u.unit and unit and u.unit != unit:
        raise InputError.of(
            Kind.TODO, f"the uncertainty is in {u.unit}, but its row says {unit}. Keep one."
        )
    u = replace(u, unit=u.unit or unit or (None if result_unit else "%"))
    # What is read must be what the sheet summed, and the sheet converts no unit.
    c = row.get("sensitivity", _quantity)
    if result_unit and isinstance(row.cells["u"], Quantity) and u.unit == "%" and c:
        raise InputError.of(
            Kind.TODO, "the uncertainty is formatted as a percentage. Type the plain number."
        )
    if result_unit and not c and units.factor(u.unit or result_unit, result_unit) != 1:
        raise InputError.of(
            Kind.TODO, f"{u} is not in {result_unit}, so it needs a sensitivity coefficient."
        )
    if not result_unit and u.unit != "%":
        raise InputError.of(
            Kind.TODO,
            f"{u} is not a percentage. Use %, or pick a unit beside '{layout.CONTRIBUTIONS}'.",
        )
    name, kind = row.need("component", text_of), row.get("type", evaluation_type)
    return Line(name, kind, u, c, row.get("dof", _dof), result_unit)

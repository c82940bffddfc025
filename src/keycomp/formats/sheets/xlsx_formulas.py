"""Keeping a workbook's formulas whole and their stored values true when cells are set."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lxml import etree
from openpyxl.formula.translate import Translator

from keycomp.formats.sheets.xlsx_inputs import InputFinder, Inputs
from keycomp.formats.sheets.xlsx_package import MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import WHOLE_SHEET, Area, Position, SheetArea
from keycomp.formats.xml import Element

_ZERO = re.compile(r"-?0\.?0*")
# The schema fixes the order of a workbook's elements, and these come before <calcPr>.
_BEFORE_CALCULATION_SETTINGS = ("sheets", "functionGroups", "externalReferences", "definedNames")


class Formula(NamedTuple):
    """A cell that has a formula."""

    title: str  # Of its sheet.
    position: Position
    cell: Element

    @property
    def text(self) -> str:
        """The formula without its equals sign."""
        return str(self.cell.findtext(f"{MAIN}f"))

    @property
    def area(self) -> Area:
        """The cells that it fills, which are several for an array formula."""
        return Area.of(self.cell.find(f"{MAIN}f").get("ref") or self.position.reference)

    @property
    def place(self) -> SheetArea:
        """The cells that it fills, with their sheet."""
        return SheetArea(self.title.casefold(), self.area)


def _all_formulas(package: Package) -> list[Formula]:
    """Return every cell that has a formula, an <f> element, in every sheet."""
    formulas = []
    for title in package.sheet_parts:
        sheet = package.sheet(title)
        # `cells_of` writes positions into a sheet, so one without formulas is spared that.
        if sheet.find(f".//{MAIN}f") is None:
            continue
        for position, cell in cells_of(sheet):
            element = cell.find(f"{MAIN}f")
            # An empty one without a type only marks a cell that an array formula fills.
            if element is not None and (element.text or element.get("t")):
                formulas.append(Formula(title, position, cell))
    return formulas


def expand_shared_formulas(package: Package) -> None:
    """Give each cell its own formula, so that one can be changed without harming the others.

    A formula that was filled down is stored only in its first cell, and the others refer to it.
    Each now gets the text, with its references shifted: =A1*2 becomes =A2*2 one row down.
    """
    translators: dict[tuple[str, str], Translator] = {}
    for formula in _all_formulas(package):
        element = formula.cell.find(f"{MAIN}f")
        if element.get("t") != "shared":
            continue
        group = (formula.title, element.get("si"))  # Cells with one "shared index" share it.
        reference = formula.position.reference
        is_first_of_group = bool(element.text)
        if is_first_of_group:
            translators.setdefault(group, Translator("=" + element.text, reference))
        elif group in translators:
            element.text = translators[group].translate_formula(reference).removeprefix("=")
        # These mark it as shared: its type, its shared index, and the area that shares it.
        for attribute in ("t", "si", "ref"):
            element.attrib.pop(attribute, None)


def dependent_formulas(
    package: Package, title: str, cells: Iterable[Position], first_moved_row: int | None = None
) -> list[Formula]:
    """Return the formulas that may depend on these cells of a sheet, directly or through others.

    Their stored values become outdated when the cells change. `title` is the sheet's. If rows were
    inserted there, `first_moved_row` is the first that no longer holds what it did.
    """
    finder = InputFinder(package)
    sheet = title.casefold()
    unaffected = [(formula, _inputs(formula, finder)) for formula in _all_formulas(package)]
    changed = [SheetArea(sheet, Area(column, row, column, row)) for row, column in cells]
    moved = [SheetArea(sheet, WHOLE_SHEET._replace(top=first_moved_row))] if first_moved_row else []
    dependents = []
    while changed:  # Each round finds the formulas that use what the round before it found.
        affected = []
        still_unaffected = []
        for formula, inputs in unaffected:
            is_shifted = inputs.counts_rows and _overlap([formula.place, *inputs.areas], moved)
            if is_shifted or _overlap(inputs.areas, changed):
                affected.append(formula)
            else:
                still_unaffected.append((formula, inputs))
        unaffected = still_unaffected
        changed = [formula.place for formula in affected]
        dependents += affected
    return dependents


def _inputs(formula: Formula, finder: InputFinder) -> Inputs:
    if not formula.text:  # A what-if table, which repeats other formulas with other inputs.
        return finder.everything
    return finder.inputs(formula.text, formula.title, formula.area)


def _overlap(areas: Iterable[SheetArea], others: Sequence[SheetArea]) -> bool:
    """Return whether any of the areas shares a cell with any of the others."""
    return any(
        sheet == other_sheet and area.overlaps(other)
        for sheet, area in areas
        for other_sheet, other in others
    )


def request_recalculation(package: Package, outdated: Iterable[Formula]) -> None:
    """Remove the outdated values, and ask a spreadsheet program to calculate on opening.

    An old value is removed so that nothing reads it. LibreOffice calculates only such cells.
    """
    for formula in outdated:
        _remove_values(package, formula)
    package.drop_calculation_chain()  # It may list a cell whose formula was overwritten.
    formulas = _all_formulas(package)
    if not formulas:
        return
    settings = _calculation_settings(package.workbook)
    settings.set("calcId", "0")  # Excel recalculates what an older version of it calculated.
    # Libraries that cannot calculate store 0 and set fullCalcOnLoad, so keycomp's reader takes
    # that pair for a missing value. The flag is therefore not set if a formula truly gives 0.
    stored_values = [formula.cell.findtext(f"{MAIN}v") or "" for formula in formulas]
    if not any(map(_ZERO.fullmatch, stored_values)):
        settings.set("fullCalcOnLoad", "1")


def _remove_values(package: Package, formula: Formula) -> None:
    """Remove the stored value of each cell that a formula fills."""
    cells = [formula.cell]
    if formula.area.height > 1 or formula.area.width > 1:
        all_cells = cells_of(package.sheet(formula.title))
        cells = [cell for position, cell in all_cells if formula.area.holds(position)]
    for cell in cells:
        etree.strip_elements(cell, f"{MAIN}v", f"{MAIN}is")
        cell.attrib.pop("t", None)  # The type of the value that was removed.
        if cell.find(f"{MAIN}f") is None:  # Excel too gives an array's other cells an empty one.
            etree.SubElement(cell, f"{MAIN}f")
        # "Calculate cell". It also tells keycomp's reader why the value is missing.
        cell.find(f"{MAIN}f").set("ca", "1")


def _calculation_settings(workbook: Element) -> Element:
    """Return the workbook's settings for calculation, <calcPr>, which are added if absent."""
    settings = workbook.find(f"{MAIN}calcPr")
    if settings is None:
        settings = etree.Element(f"{MAIN}calcPr")
        # The schema fixes the order of the elements. One of these, <sheets>, is always there.
        earlier = [
            element
            for element in workbook
            if element.tag.removeprefix(MAIN) in _BEFORE_CALCULATION_SETTINGS
        ]
        earlier[-1].addnext(settings)
    return settings

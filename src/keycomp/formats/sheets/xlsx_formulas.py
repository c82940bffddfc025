"""Keeping a workbook's formulas whole and their stored values true when cells are set."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lxml import etree
from openpyxl.formula.translate import Translator

from keycomp.formats.sheets.xlsx_package import MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import Area, Position, SheetArea, areas_in
from keycomp.formats.xml import Element

# A name, perhaps a table's with what is selected from it: results[[#This Row],[value]].
_NAME = re.compile(r"(?P<name>[\w.]+)(?P<selection>\[(?:[^\[\]]|\[[^\]]*\])*\])?")
_SELECTED_COLUMN = re.compile(r"\[([^\[\]#]+)\]")
_COLUMN_RANGE = "]:["  # As in results[[value]:[u]].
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


class _Name(NamedTuple):
    """A defined name or a table, or one column of a table, in lower case."""

    name: str
    column: str | None = None


def _all_formulas(package: Package) -> list[Formula]:
    """Return every cell that has a formula, an <f> element, in every sheet."""
    formulas = []
    for title in package.sheet_parts:
        sheet = package.sheet(title)
        # `cells_of` writes positions into a sheet, so one without formulas is spared that.
        if sheet.find(f".//{MAIN}f") is None:
            continue
        for position, cell in cells_of(sheet):
            if cell.find(f"{MAIN}f") is not None:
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


def dependent_formulas(package: Package, title: str, cells: Iterable[Position]) -> list[Formula]:
    """Return the formulas that depend on these cells of a sheet, directly or through others.

    Their stored values become outdated when the cells change. `title` is the sheet's.
    """
    named_areas = _named_areas(package)
    unaffected = [(formula, _inputs(formula, named_areas)) for formula in _all_formulas(package)]
    changed = [(title.casefold(), position) for position in cells]
    dependents = []
    while changed:  # Each round finds the formulas that use what the round before it found.
        affected = []
        still_unaffected = []
        for formula, inputs in unaffected:
            if _holds_any(inputs, changed):
                affected.append(formula)
            else:
                still_unaffected.append((formula, inputs))
        unaffected = still_unaffected
        changed = [(formula.title.casefold(), formula.position) for formula in affected]
        dependents += affected
    return dependents


def _holds_any(areas: Iterable[SheetArea], cells: Sequence[tuple[str, Position]]) -> bool:
    """Return whether any of the cells, each given with its sheet, lies in any of the areas."""
    return any(
        sheet == cell_sheet and area.holds(position)
        for sheet, area in areas
        for cell_sheet, position in cells
    )


def _named_areas(package: Package) -> dict[_Name, list[SheetArea]]:
    """Return the areas of the workbook's defined names, its tables, and their columns.

    A formula may use such a name in place of a reference. The names are in lower case, since a
    formula may write them in either.
    """
    areas: dict[_Name, list[SheetArea]] = {}
    for defined in package.workbook.iter(f"{MAIN}definedName"):
        name = _Name(defined.get("name").casefold())
        areas.setdefault(name, []).extend(areas_in(defined.text or "", formula_sheet=""))
    for title in package.sheet_parts:
        sheet = title.casefold()
        for table in package.attachments(title, "table"):
            table_name = table.get("displayName").casefold()
            whole = Area.of(table.get("ref"))
            areas[_Name(table_name)] = [SheetArea(sheet, whole)]
            columns = table.iter(f"{MAIN}tableColumn")
            for number, column in enumerate(columns, start=whole.left):
                name = _Name(table_name, column.get("name").casefold())
                areas[name] = [SheetArea(sheet, whole._replace(left=number, right=number))]
    return areas


def _inputs(formula: Formula, named_areas: dict[_Name, list[SheetArea]]) -> list[SheetArea]:
    """Return the areas that a formula reads, by reference or by name."""
    inputs = list(areas_in(formula.text, formula.title))
    row = formula.position.row
    # In results[[#This Row],[value]], the name is a table's, and the brackets select from it.
    for name, selection in _NAME.findall(formula.text.casefold()):
        for sheet, area in _selected_areas(name, selection, named_areas):
            if "#this row" in selection:  # Only the row in which the formula stands.
                inputs.append(SheetArea(sheet, area._replace(top=row, bottom=row)))
            else:
                inputs.append(SheetArea(sheet, area))
    return inputs


def _selected_areas(
    name: str, selection: str, named_areas: dict[_Name, list[SheetArea]]
) -> list[SheetArea]:
    """Return the areas of the columns that `selection`, such as '[value]', picks from a table.

    If it picks none, an unknown one or a range of them, return the whole area that has this name.
    """
    columns = [_Name(name, column) for column in _SELECTED_COLUMN.findall(selection)]
    are_known = all(column in named_areas for column in columns)
    if columns and are_known and _COLUMN_RANGE not in selection:
        return [area for column in columns for area in named_areas[column]]
    return named_areas.get(_Name(name), [])


def request_recalculation(package: Package, outdated: Iterable[Formula]) -> None:
    """Remove the outdated values, and ask a spreadsheet program to calculate on opening.

    An old value is removed so that nothing reads it. LibreOffice calculates only such cells.
    """
    for formula in outdated:
        if formula.cell.findtext(f"{MAIN}v"):
            formula.cell.remove(formula.cell.find(f"{MAIN}v"))
            formula.cell.attrib.pop("t", None)  # The type of the value <v> that was removed.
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

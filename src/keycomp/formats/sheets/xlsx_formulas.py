"""Keeping a workbook's formulas whole and their stored values true when cells are set."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lxml import etree
from openpyxl.formula.translate import Translator

from keycomp.formats.sheets.xlsx_package import BOOK, MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import Area, areas_in
from keycomp.formats.xml import Element

_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


class Formula(NamedTuple):
    title: str
    row: int
    column: int
    cell: Element

    @property
    def text(self) -> str:
        return str(self.cell.findtext(f"{MAIN}f"))


def formulas(package: Package) -> list[Formula]:
    return [
        Formula(title, row, column, cell)
        for title in package.sheets
        if package.page(title).find(f".//{MAIN}f") is not None
        for row, column, cell in cells_of(package.page(title))
        if cell.find(f"{MAIN}f") is not None
    ]


def unshare(package: Package) -> None:
    """A filled-down formula is stored in its first cell alone. Give each cell its own."""
    first: dict[tuple[str, str], Translator] = {}
    for formula in formulas(package):
        node, place = formula.cell.find(f"{MAIN}f"), formula.cell.get("r")
        if node.get("t") != "shared":
            continue
        group = formula.title, node.get("si")
        if node.text:
            first.setdefault(group, Translator("=" + node.text, place))
        elif group in first:
            node.text = first[group].translate_formula(place)[1:]
        for name in ("t", "si", "ref"):
            node.attrib.pop(name, None)


def _named_areas(package: Package) -> dict[str, list[tuple[str, Area]]]:
    named: dict[str, list[tuple[str, Area]]] = {}
    for node in package.tree(BOOK).iter(f"{MAIN}definedName"):
        named.setdefault(node.get("name").casefold(), []).extend(areas_in(node.text or "", ""))
    for title in package.sheets:
        for table in package.beside(title, "table"):
            name, area = table.get("displayName").casefold(), Area.of(table.get("ref"))
            named[name] = [(title.casefold(), area)]
            for j, column in enumerate(table.iter(f"{MAIN}tableColumn"), area.left):
                own = area._replace(left=j, right=j)
                named[f"{name}[{column.get('name').casefold()}"] = [(title.casefold(), own)]
    return named


def _inputs(formula: Formula, named: dict[str, list[tuple[str, Area]]]) -> list[tuple[str, Area]]:
    found = list(areas_in(formula.text, formula.title))
    for name, part in re.findall(
        r"([\w.]+)(\[(?:[^\[\]]|\[[^\]]*\])*\])?", formula.text.casefold()
    ):
        columns = [f"{name}[{column}" for column in re.findall(r"\[([^\[\]#]+)\]", part)]
        exact = columns and "]:[" not in part and all(column in named for column in columns)
        for title, area in (
            a for key in (columns if exact else [name]) for a in named.get(key, ())
        ):
            own_row = area._replace(top=formula.row, bottom=formula.row)
            found.append((title, own_row if "#this row" in part else area))
    return found


def outdated(package: Package, title: str, places: Iterable[tuple[int, int]]) -> list[Formula]:
    """The formulas that depend on these cells, directly or through others."""
    named = _named_areas(package)
    waiting = [(formula, _inputs(formula, named)) for formula in formulas(package)]
    changed, found = [(title.casefold(), *place) for place in places], []
    while changed:
        reached = [
            any(on == sheet and area.holds(i, j) for on, area in inputs for sheet, i, j in changed)
            for _, inputs in waiting
        ]
        new = [formula for (formula, _), hit in zip(waiting, reached, strict=True) if hit]
        waiting = [entry for entry, hit in zip(waiting, reached, strict=True) if not hit]
        changed = [(formula.title.casefold(), formula.row, formula.column) for formula in new]
        found += new
    return found


def recalculate(package: Package, stale: Iterable[Formula]) -> None:
    """An old value goes, so that nothing reads it. LibreOffice calculates only such cells anew."""
    for formula in stale:
        if formula.cell.findtext(f"{MAIN}v"):
            formula.cell.remove(formula.cell.find(f"{MAIN}v"))
            formula.cell.attrib.pop("t", None)
    package.drop_calculation_chain()
    values = [formula.cell.findtext(f"{MAIN}v") or "" for formula in formulas(package)]
    if not values:
        return
    book = package.tree(BOOK)
    if (request := book.find(f"{MAIN}calcPr")) is None:
        before = [node for node in book if node.tag.removeprefix(MAIN) in _BEFORE_CALCULATION]
        before[-1].addnext(request := etree.Element(f"{MAIN}calcPr"))
    request.set("calcId", "0")  # Excel recalculates what an older version of it calculated.
    # Beside the explicit request, a true 0 would read as a library's stand-in for no value.
    if not any(re.fullmatch(r"-?0\.?0*", value) for value in values):
        request.set("fullCalcOnLoad", "1")

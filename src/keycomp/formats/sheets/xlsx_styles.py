"""Deriving a cell's style from another in an xlsx file, without changing any that is in use."""

from copy import deepcopy

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS

from keycomp.formats.sheets.xlsx_package import MAIN, Package
from keycomp.formats.xml import Element

GENERAL = "General"
_FIRST_CUSTOM_FORMAT = 164  # The ids below it are kept for the built-in formats.
# The schema fixes the order of the lists in the styles. These are the first of them.
_LISTS = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")


class Styles:
    """A workbook's styles, the <xf> elements, to which cells refer by their position."""

    def __init__(self, package: Package) -> None:
        self._root = package.styles()
        self._derived: dict[tuple[int, str], int] = {}

    def format_of(self, style: int) -> str:
        """Return the code of a style's number format, such as '0.00'."""
        return self._codes().get(int(self._style(style).get("numFmtId", 0)), GENERAL)

    def derived(self, style: int, code: str) -> int:
        """Return a style that looks like this one, and has the number format `code`.

        Its font is neither struck through nor raised, since either would change what a cell means.
        """
        if (style, code) not in self._derived:
            new = deepcopy(self._style(style))
            if code != self.format_of(style):
                new.set("numFmtId", str(self._format_id(code)))
                new.set("applyNumberFormat", "1")
            fonts = self._root.findall(f"{MAIN}fonts/{MAIN}font")
            for font in map(deepcopy, fonts[int(new.get("fontId", 0)) :][:1]):
                if list(font.iter(f"{MAIN}strike", f"{MAIN}vertAlign")):
                    etree.strip_elements(font, f"{MAIN}strike", f"{MAIN}vertAlign")
                    new.set("fontId", str(self._position_in("fonts", font)))
            self._derived[style, code] = self._position_in("cellXfs", new)
        return self._derived[style, code]

    def _style(self, style: int) -> Element:
        """Return a style's element. A cell that refers to none that exists has the first."""
        styles = self._list("cellXfs")
        if len(styles) == 0:
            self._position_in("cellXfs", etree.Element(f"{MAIN}xf"))
        return styles[style if style < len(styles) else 0]

    def _codes(self) -> dict[int, str]:
        """Return the code of each number format, by its id."""
        custom = self._root.iterfind(f"{MAIN}numFmts/{MAIN}numFmt")
        codes = {int(each.get("numFmtId")): each.get("formatCode", "") for each in custom}
        return {**BUILTIN_FORMATS, **codes}

    def _format_id(self, code: str) -> int:
        """Return the id of the number format with this code, which is added if it is new."""
        codes = self._codes()
        for format_id, known in codes.items():
            if known == code:
                return format_id
        # Conditional formats have number formats of their own, whose ids are taken too.
        taken = [int(each.get("numFmtId")) for each in self._root.iter(f"{MAIN}numFmt")]
        format_id = max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1
        new = etree.Element(f"{MAIN}numFmt", numFmtId=str(format_id), formatCode=code)
        self._position_in("numFmts", new)
        return format_id

    def _position_in(self, tag: str, item: Element) -> int:
        """Return an item's position in one of the lists. It is added unless its like is there."""
        items = self._list(tag)
        wanted = _content(item)
        for position, other in enumerate(items):
            if _content(other) == wanted:
                return position
        items.append(item)
        items.set("count", str(len(items)))
        return len(items) - 1

    def _list(self, tag: str) -> Element:
        """Return one of the lists, which is added in its place if it is absent."""
        if self._root.find(MAIN + tag) is None:
            earlier = _LISTS[: _LISTS.index(tag)]
            position = sum(self._root.find(MAIN + other) is not None for other in earlier)
            self._root.insert(position, etree.Element(MAIN + tag))
        return self._root.find(MAIN + tag)


def _content(element: Element) -> list[tuple[str, dict[str, str]]]:
    """Return the tags and attributes of an element and its children, for comparing it."""
    return [(each.tag, dict(each.attrib)) for each in element.iter(etree.Element)]

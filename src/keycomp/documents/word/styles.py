"""Giving a new part the styles and the type of the document that it goes into."""

import copy
import re
from collections.abc import Sequence

from keycomp.documents.word.elements import W, descendants, new_element, remove, shown_text
from keycomp.documents.word.package import Package
from keycomp.formats.xml import Element

# The properties of a run, in the order that the schema fixes.
_RUN_PROPERTIES = [
    W + tag
    for tag in (
        *("rStyle", "rFonts", "b", "bCs", "i", "iCs", "caps", "smallCaps", "strike", "vanish"),
        *("color", "spacing", "sz", "szCs", "highlight", "u", "shd", "vertAlign", "lang"),
    )
]
_BODY_TEXT = 9  # As an outline level, which counts from 0.


class Styles:
    """A document's styles. They are known by their names, since Word translates identifiers."""

    def __init__(self, package: Package) -> None:
        members = package.related(package.main, "styles")
        self._root = package.tree(members[0]) if members else new_element(package.body, "styles")
        self._by_id = {style.get(W + "styleId"): style for style in self._root.iter(W + "style")}

    def adopt(self, elements: Sequence[Element], source: "Styles") -> None:
        """Make elements from another document use this one's styles of the same names."""
        for use in descendants(elements, W + "pStyle", W + "tblStyle"):
            use.set(W + "val", self._identifier_for(source._by_id[use.get(W + "val")]))

    def _identifier_for(self, wanted: Element) -> str:
        """Return the identifier of the style of this name, which is added if there is none."""
        for identifier, style in self._by_id.items():
            if _name(style) == _name(wanted):
                return str(identifier)
        style = copy.deepcopy(wanted)
        # Without a font of its own it has the document's. The rest refers to the other document.
        tags = ("rFonts", "numPr", "basedOn", "next", "link")
        remove(style.iter(*(W + tag for tag in tags)))
        for default in self._by_id.values():
            is_paragraph = default.get(W + "type") == style.get(W + "type") == "paragraph"
            if is_paragraph and default.get(W + "default") in ("1", "true"):
                style[0].addnext(new_element(style, "basedOn", val=default.get(W + "styleId")))
                break
        identifier = str(style.get(W + "styleId"))
        while identifier in self._by_id:
            identifier += "1"
        style.set(W + "styleId", identifier)
        self._root.append(style)
        self._by_id[identifier] = style
        return identifier

    def heading_level(self, block: Element) -> int | None:
        """Return 1 for a chapter's heading, 2 for a section's and so on, or None for other text."""
        use = block.find(f"{W}pPr/{W}pStyle")
        style = None if use is None else self._by_id.get(use.get(W + "val"))
        if style is None:
            return None
        if match := re.fullmatch(r"heading (\d)", _name(style)):
            return int(match[1])
        outline = style.find(f"{W}pPr/{W}outlineLvl")
        level = "" if outline is None else outline.get(W + "val", "")
        return int(level) + 1 if level.isdecimal() and int(level) < _BODY_TEXT else None


def _name(style: Element) -> str:
    name = style.find(W + "name")
    return "" if name is None else str(name.get(W + "val", "")).lower()


def carry_type_over(old: Sequence[Element], new: Sequence[Element]) -> None:
    """Give new runs the font, the size and whatever else all the old ones had in common."""
    runs = [run for run in descendants(old, W + "r") if shown_text([run])]
    for tag in _RUN_PROPERTIES:
        settings = [run.find(f"{W}rPr/{tag}") for run in runs]
        values = {None if each is None else tuple(sorted(each.items())) for each in settings}
        if len(values) == 1 and None not in values:
            for run in descendants(new, W + "r"):
                _set_unless_present(run, settings[0])


def _set_unless_present(run: Element, setting: Element) -> None:
    """Give a run a property such as its size, unless it has one of that kind."""
    if run.find(W + "rPr") is None:
        run.insert(0, new_element(run, "rPr"))
    properties = run[0]
    if properties.find(setting.tag) is None:
        added = [*properties, copy.deepcopy(setting)]
        properties[:] = sorted(added, key=lambda each: _RUN_PROPERTIES.index(each.tag))

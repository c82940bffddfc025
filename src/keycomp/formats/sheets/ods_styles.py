"""The styles of an OpenDocument file: superscripts, striking out, and number formats."""

import re
from collections.abc import Iterable

from keycomp.formats.sheets.rich_text import Run
from keycomp.formats.xml import Element

_STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("style", "datastyle")
)
_FORMATS = [f"{_NUMBER}{kind}-style" for kind in ("number", "percentage", "text")]
_DEEPEST = 20  # Parents of a style, which might form a ring.


class Styles:
    def __init__(self, roots: Iterable[Element]) -> None:
        self._formats: dict[str, Element] = {}
        self._own: dict[str, dict[str, str]] = {}
        self._whole: dict[str, dict[str, str]] = {}
        self._codes: dict[str, str] = {}
        for root in roots:
            self._formats |= {node.get(f"{_STYLE}name"): node for node in root.iter(*_FORMATS)}
            for node in root.iter(f"{_STYLE}style"):
                self._own[node.get(f"{_STYLE}name")] = {
                    key.removeprefix(_STYLE): value
                    for part in (node, *node.iterchildren(f"{_STYLE}*"))
                    for key, value in part.items()
                }

    def _properties(self, name: str) -> dict[str, str]:
        if name not in self._whole:
            found: dict[str, str] = {}
            parent = name
            for _ in range(_DEEPEST):
                own = self._own.get(parent, {})
                found, parent = own | found, own.get("parent-style-name", "")
            self._whole[name] = found
        return self._whole[name]

    def is_hidden(self, name: str) -> bool:
        display = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}display"
        return self._properties(name).get(display) == "false"

    def font(self, name: str, around: Run) -> Run:
        own = self._properties(name)
        position, line = own.get("text-position"), own.get("text-line-through-style")
        return Run(
            "",
            around.raised if position is None else bool(re.match("super|[1-9]", position)),
            around.struck if line is None else line != "none",
        )

    def code(self, name: str) -> str:
        """A cell style's number format, as Excel would write it."""
        if name not in self._codes:
            node = self._formats.get(self._properties(name).get("data-style-name", ""))
            self._codes[name] = "" if node is None else self._with_conditions(node)
        return self._codes[name]

    def _with_conditions(self, node: Element) -> str:
        sections = []
        for case in node.iterchildren(f"{_STYLE}map"):
            test = case.get(f"{_STYLE}condition", "").removeprefix("value()").replace("!=", "<>")
            if (other := self._formats.get(case.get(f"{_STYLE}apply-style-name"))) is not None:
                sections.append(f"[{test}]{_section(other)}")
        return ";".join([*sections, _section(node)])


def _section(node: Element) -> str:
    code = ""
    for part in node.iterchildren(f"{_NUMBER}*"):
        kind = part.tag.removeprefix(_NUMBER)
        if kind == "text":
            text = '"' + (part.text or "").replace('"', "") + '"'
            code += text.replace("%", '"%"') if node.tag == _FORMATS[1] else text
        elif kind == "number":
            most = part.get(f"{_NUMBER}decimal-places", 0)
            decimals = min(30, int(part.get(f"{_NUMBER}min-decimal-places", most)))
            thousands = part.get(f"{_NUMBER}display-factor", "").count("000")
            code += "0" + ("." + "0" * decimals) * bool(decimals) + "," * thousands
        elif kind in ("scientific-number", "fraction"):
            code += "General"
        elif kind == "text-content":
            code += "@"
    return code or '""'

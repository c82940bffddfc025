"""The styles of an OpenDocument file: superscripts, striking out, emphasis, number formats."""

import re
from collections.abc import Iterable

from keycomp.formats.sheets.grid import Emphasis
from keycomp.formats.sheets.rich_text import PLAIN_FONT, Font
from keycomp.formats.xml import Element

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_FORMATTING = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_PERCENTAGE_FORMAT = f"{_NUMBER}percentage-style"
_FORMAT_TAGS = (f"{_NUMBER}number-style", _PERCENTAGE_FORMAT, f"{_NUMBER}text-style")

_RAISED_POSITION = re.compile("super|[1-9]")  # The word, or a positive percentage.
_MOST_ANCESTORS = 20  # Of a style. In a damaged file they might form a ring.
_MOST_DECIMALS = 30


class Styles:
    """The styles of a file, by their names. Of two with one name, the later root's holds."""

    def __init__(self, roots: Iterable[Element]) -> None:
        """Index the styles and number formats under the roots of the file's XML members."""
        self._number_formats: dict[str, Element] = {}
        self._stated_properties: dict[str, dict[str, str]] = {}
        self._cached_properties: dict[str, dict[str, str]] = {}
        self._cached_codes: dict[str, str] = {}
        for root in roots:
            for number_format in root.iter(*_FORMAT_TAGS):
                self._number_formats[number_format.get(f"{_STYLE}name")] = number_format
            for style in root.iter(f"{_STYLE}style"):
                self._stated_properties[style.get(f"{_STYLE}name")] = _properties_stated_in(style)

    def is_hidden(self, name: str) -> bool:
        """Return whether a sheet with this style is hidden."""
        return self._properties(name).get(f"{TABLE}display") == "false"

    def font(self, name: str, surrounding: Font = PLAIN_FONT) -> Font:
        """Return a style's font. What the style does not state is as in the surrounding text."""
        properties = self._properties(name)
        is_superscript, is_struck = surrounding
        if (position := properties.get("text-position")) is not None:
            is_superscript = bool(_RAISED_POSITION.match(position))
        if (line := properties.get("text-line-through-style")) is not None:
            is_struck = line != "none"
        return Font(is_superscript, is_struck)

    def emphasis(self, name: str) -> Emphasis:
        """Return the emphasis that a cell's style gives."""
        properties = self._properties(name)
        text_colour = properties.get(f"{_FORMATTING}color", "").lower()
        fill_colour = properties.get(f"{_FORMATTING}background-color", "").lower()
        return Emphasis(
            is_bold=properties.get(f"{_FORMATTING}font-weight") in ("bold", "700"),
            is_italic=properties.get(f"{_FORMATTING}font-style") in ("italic", "oblique"),
            text_colour="" if text_colour == "#000000" else text_colour,
            fill_colour="" if fill_colour in ("#ffffff", "transparent") else fill_colour,
        )

    def format_code(self, name: str) -> str:
        """Return a cell style's number format as Excel would write it, or "" if it has none."""
        if name not in self._cached_codes:
            format_name = self._properties(name).get("data-style-name", "")
            number_format = self._number_formats.get(format_name)
            self._cached_codes[name] = "" if number_format is None else self._code(number_format)
        return self._cached_codes[name]

    def _properties(self, name: str) -> dict[str, str]:
        """Return a style's properties, with those that it inherits."""
        if name not in self._cached_properties:
            properties: dict[str, str] = {}
            ancestor = name
            # The walk is bounded, since parents may form a ring in a damaged file. Beyond the
            # last ancestor, nothing more is found.
            for _ in range(_MOST_ANCESTORS):
                stated = self._stated_properties.get(ancestor, {})
                properties = stated | properties  # The nearer style's value holds.
                ancestor = stated.get("parent-style-name", "")
            self._cached_properties[name] = properties
        return self._cached_properties[name]

    def _code(self, number_format: Element) -> str:
        """Return a number format as an Excel code, so that one parser serves every kind of file.

        The code has a section for each of the format's conditions, and then its own:
        '[>=0]0.00;0.0'.
        """
        sections = []
        for case in number_format.iterchildren(f"{_STYLE}map"):  # A condition, and its format.
            applied = self._number_formats.get(case.get(f"{_STYLE}apply-style-name"))
            if applied is not None:
                condition = case.get(f"{_STYLE}condition", "")  # Such as 'value()!=0'.
                condition = condition.removeprefix("value()").replace("!=", "<>")
                sections.append(f"[{condition}]{_section_code(applied)}")
        return ";".join([*sections, _section_code(number_format)])


def _properties_stated_in(style: Element) -> dict[str, str]:
    """Return the attributes of a style and of its groups of properties, as one table."""
    properties = {}
    for element in (style, *style.iterchildren(f"{_STYLE}*")):
        for key, value in element.items():
            properties[key.removeprefix(_STYLE)] = value
    return properties


def _section_code(number_format: Element) -> str:
    """Return a format, without its conditions, as one section of an Excel code: '0.00" kBq"'."""
    code = ""
    for part in number_format.iterchildren(f"{_NUMBER}*"):
        kind = part.tag.removeprefix(_NUMBER)
        if kind == "text":
            text = (part.text or "").replace('"', "")
            if number_format.tag == _PERCENTAGE_FORMAT:
                text = text.replace("%", '"%"')  # Only outside the quotes does it multiply by 100.
            code += f'"{text}"'
        elif kind == "number":
            code += _digits_code(part)
        elif kind in ("scientific-number", "fraction"):
            code += "General"  # The number is read as it is stored.
        elif kind == "text-content":
            code += "@"  # Excel's placeholder for a cell's text.
    return code or '""'  # A format that shows nothing. An empty code would mean no format.


def _digits_code(number: Element) -> str:
    """Return a code such as '0.00,': the decimals always shown, and a comma for each 1000."""
    places = number.get(f"{_NUMBER}decimal-places", 0)
    # Where no minimum is stated, all the places are always shown. The cap stops an absurd count.
    decimals = min(_MOST_DECIMALS, int(number.get(f"{_NUMBER}min-decimal-places", places)))
    digits = "0." + "0" * decimals if decimals else "0"
    divisor: str = number.get(f"{_NUMBER}display-factor", "")  # Such as '1000000'.
    return digits + "," * divisor.count("000")

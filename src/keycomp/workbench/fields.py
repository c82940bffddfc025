"""The field for a setting, made from its specification.

The specification gives the label, the help, the default, the choices and the parser. This module
adds a widget for each `Shape`: how such a value is typed, and how a stored one is shown.
"""

from __future__ import annotations

import datetime
import json
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.model.columns import RESULT_COLUMNS
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import IGNORE
from keycomp.specs import Setting, values
from keycomp.specs.value_types import Shape, ValueType
from keycomp.workbench.pasted_lists import loops_in, loops_text

# The words for each value that can be chosen. Those for "" say what holds if none is chosen.
Choices = Mapping[str, str]

# The choices for the role of a column in a table of results.
ROLES = {IGNORE: "not used"} | {column.name: column.label for column in RESULT_COLUMNS}

_LIST_SEPARATOR = re.compile(r";|, ")  # A comma without a space may be a decimal mark.
_LINE_BREAK = re.compile(r"\n")
_BLANK_LINE = re.compile(r"\n\s*\n")
# The name may hold "=" too. The value is a table in braces, or else has no "=".
_NAME_AND_VALUE = re.compile(r"(?P<name>.+?)=\s*(?P<value>\{.*\}|[^=]+)")
_EXAMPLE_LINES = {Shape.DATE: "NMIJ = 2000-03-14", Shape.QUANTITY: "10 mm = 35(4) nm"}


@dataclass(frozen=True)
class Widget:
    """How values of one shape are typed and shown."""

    read: Callable[[str], object] = str.strip  # From the text to what a program would pass.
    show: Callable[[Any], str] = str  # From a stored value to the text.
    rows: int = 1
    hint: str = ""


def _list_widget(separator: re.Pattern[str], joiner: str, rows: int, hint: str) -> Widget:
    """Return the widget for items that are split at `separator`, and shown with `joiner`."""

    def read(text: str) -> list[str]:
        return [item.strip() for item in separator.split(text) if item.strip()]

    def show(stored: object) -> str:
        return joiner.join(map(str, stored)) if isinstance(stored, list) else str(stored)

    return Widget(read, show, rows, hint)


def _by_name_widget(value_type: ValueType) -> Widget:
    """Return the widget with a line for each name, as in "NMIJ = 2000-03-14"."""
    item_shape = value_type.item.shape if value_type.item else Shape.TEXT
    example = _EXAMPLE_LINES.get(item_shape, "name = value")
    # A type that takes plain text besides a dictionary allows one value without a name.
    allows_single = str in value_type.python_types
    if item_shape is Shape.LIST:
        hint = "Write each on its own line, like Weight 1: Pilot, NPL, Pilot."
        return Widget(loops_in, loops_text, rows=2, hint=hint)
    read = partial(_read_by_name, example=example, allows_single=allows_single)
    return Widget(read, _show_by_name, rows=2, hint=f"Write each on its own line, like {example}.")


def _read_by_name(text: str, *, example: str, allows_single: bool) -> object:
    """Parse a field with a line like "NMIJ = 2000-03-14" for each name into a dictionary.

    A value in braces is a TOML table. With `allows_single`, one value without a name will do, and
    is returned as text. `example` is a good line, for a refusal to show.
    """
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if allows_single and len(lines) == 1 and "=" not in text:
        return lines[0]
    by_name: dict[str, object] = {}
    for line in lines:
        match = _NAME_AND_VALUE.fullmatch(line)
        if not match:
            advice = f"Write each line like {example}."
            raise InputError.of(Kind.INVALID, f"'{line}' does not fit here.", advice)
        name = values.name(match["name"])
        value = match["value"]
        if name in by_name:
            raise InputError.of(Kind.CONFLICT, f"'{name}' is given twice.", "Keep one.")
        by_name[name] = _read_inline_table(value) if value.startswith("{") else value
    return by_name


def _read_inline_table(text: str) -> object:
    """Parse a table in TOML's braces, such as a link's dates for each measurand."""
    try:
        return tomllib.loads(f"table = {text}")["table"]
    except (ValueError, RecursionError):
        advice = 'Write it like { "10 mm" = 2000-03-14 }.'
        raise InputError.of(Kind.INVALID, f"'{text}' does not fit here.", advice) from None


def _show_by_name(stored: object) -> str:
    """Return a stored setting as its field's text: a line "name = value" for each name.

    A single value, which was stored without a name, is shown as it is.
    """
    if not isinstance(stored, dict):
        return str(stored)
    return "\n".join(
        f"{name} = {_inline_table(value) if isinstance(value, dict) else value}"
        for name, value in stored.items()
    )


def _inline_table(table: Mapping[str, object]) -> str:
    """Return a dictionary in TOML's braces, such as { "10 mm" = 2000-03-14 }, for a field."""

    def literal(value: object) -> str:
        # TOML writes these without quotes. All else is quoted, as JSON and TOML both do it.
        is_bare = isinstance(value, int | datetime.date)
        return str(value) if is_bare else json.dumps(str(value), ensure_ascii=False)

    items = ", ".join(f"{literal(name)} = {literal(value)}" for name, value in table.items())
    return f"{{ {items} }}"


def _yes_or_no(stored: object) -> str:
    return "yes" if values.flag(stored) else "no"


_WIDGETS = {
    Shape.TEXT: Widget(),
    Shape.FLAG: Widget(values.flag, _yes_or_no),
    Shape.WHOLE: Widget(),
    Shape.NUMBER: Widget(),
    Shape.QUANTITY: Widget(),
    Shape.DATE: Widget(hint="As year-month-day."),
    Shape.PATH: Widget(),
    # The cells are not stripped, since the first may be empty.
    Shape.TABLE_NAME: Widget(
        read=str,
        show=str,
        rows=7,
        hint="Paste the cells with their header row, or type the name of a file or a record.",
    ),
    Shape.LIST: _list_widget(_LIST_SEPARATOR, "; ", 1, "Separate several with a semicolon."),
    Shape.LINES: _list_widget(_LINE_BREAK, "\n", 3, "One to a line."),
    Shape.PARAGRAPHS: _list_widget(_BLANK_LINE, "\n\n", 4, ""),
}


def widget_for(value_type: ValueType) -> Widget:
    if value_type.shape is Shape.BY_NAME:
        return _by_name_widget(value_type)
    return _WIDGETS[value_type.shape]


def named_choices(unchosen: str, *names: str) -> Choices:
    """Return choices that are shown by their own names. `unchosen` stands for none of them."""
    return {"": unchosen} | {name: name for name in names}


def choices_of(setting: Setting) -> Choices | None:
    """Return the choices that a specification gives, or None if the value is to be typed.

    Each value is mapped to its words. The first, "", leaves the setting unset, and its words name
    the default if there is one.
    """
    if setting.type.shape is Shape.FLAG:
        return named_choices(f"{_yes_or_no(setting.default or False)} (default)", "yes", "no")
    if not setting.type.choices:
        return None
    if setting.required:
        return named_choices("", *setting.type.choices)
    unchosen = "The default" if setting.default is None else f"{setting.default} (default)"
    return named_choices(unchosen, *setting.type.choices)


@dataclass(frozen=True)
class Field:
    """The field for one setting of a record."""

    setting: Setting
    is_required: bool = False
    # In place of the specification's choices, where they depend on the comparison.
    choices_in: Callable[[Comparison], Choices] | None = None

    @property
    def key(self) -> str:
        return self.setting.key

    @property
    def name(self) -> str:
        """Its name in the form, which keeps it apart from the parameters of the tab's state."""
        return f"f.{self.key}"

    @property
    def label(self) -> str:
        return self.setting.label

    @property
    def widget(self) -> Widget:
        return widget_for(self.setting.type)

    @property
    def hint(self) -> str:
        return f"{self.setting.help} {self.widget.hint}".strip()

    @property
    def placeholder(self) -> str:
        default = self.setting.default
        return "" if default in (None, ()) else f"{default} (default)"

    def choices(self, comparison: Comparison) -> Choices | None:
        return self.choices_in(comparison) if self.choices_in else choices_of(self.setting)

    def shown(self, entry: Mapping[str, Any]) -> str:
        """Return the text with which the field starts, for an entry as the record stores it."""
        return self.widget.show(entry[self.key]) if self.key in entry else ""

    def is_changed(self, typed: str, entry: Mapping[str, Any]) -> bool:
        """Return whether the text differs from what was shown, apart from what browsers alter.

        Only changed fields are saved, so that the rest of the record stays as the user wrote it.
        """
        shown = self.shown(entry).replace("\r\n", "\n").strip()
        if self.widget.rows == 1:  # A browser drops the line breaks of such a field.
            shown = shown.replace("\n", "")
        return typed.replace("\r\n", "\n").strip() != shown

    def read(self, typed: str) -> object:
        """Check the text, and return it as a program would pass it. An empty field gives None."""
        place = Place(key=self.key)
        if not typed.strip():
            if self.is_required:
                raise InputError.of(Kind.MISSING, "it is empty.", "Fill it in.", at=place)
            return None
        try:
            value = self.widget.read(typed.replace("\r\n", "\n"))
        except InputError as error:
            raise error.at(place) from None
        self.setting.parse(value)  # Only to refuse a bad value.
        return value

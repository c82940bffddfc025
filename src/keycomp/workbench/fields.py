"""The kinds of field in a form of settings: how each shows a setting, and reads what is typed."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.record.from_model import setting
from keycomp.formats.record.toml_text import literal, parse_toml
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Rows
from keycomp.formats.tables.layouts import RESULTS
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.specs import values

Choices = Callable[[Comparison], Mapping[str, str]]


@dataclass(frozen=True)
class FieldKind:
    read: Callable[[str], object]
    show: Callable[[Any], str] = str
    rows: int = 1


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    kind: FieldKind
    hint: str = ""
    required: bool = False
    choices: Choices | None = None  # The text of "" says what holds if nothing is chosen.

    def shown(self, entry: Mapping[str, Any]) -> str:
        return self.kind.show(entry[self.key]) if self.key in entry else ""

    def read(self, text: str) -> object:
        """None for an empty field, which removes its setting."""
        try:
            if self.required and not text:
                raise InputError.of(Kind.TODO, "it is empty. Fill it in.")
            return self.kind.read(text) if text else None
        except InputError as error:
            raise InputError.of(Kind.TODO, f"“{self.label}”: {error}") from None


def checked(parser: Callable[[str], object]) -> FieldKind:
    """Stored as it was typed, so that its digits and its unit stay."""

    def read(text: str) -> str:
        parser(text)
        return text

    return FieldKind(read)


def _listed(item: Callable[[str], object], between: str, joint: str, rows: int = 1) -> FieldKind:
    return FieldKind(
        lambda text: [item(part.strip()) for part in re.split(between, text) if part.strip()],
        lambda value: joint.join(map(str, value)) if isinstance(value, list) else str(value),
        rows,
    )


def _named(item: Callable[[str], object], example: str, *, alone: bool = False) -> FieldKind:
    """A line for each name. With `alone`, one value without a name will do."""

    def read(text: str) -> object:
        if alone and "=" not in text and "\n" not in text:
            return item(text)
        found: dict[str, object] = {}
        for line in filter(str.strip, text.split("\n")):
            parts = re.fullmatch(r"(.+?)=\s*(\{.*\}|[^=]+)", line.strip())
            if not parts:
                raise InputError.of(
                    Kind.TODO, f"'{line}' does not fit here. Write each line like {example}."
                )
            if (name := values.name(parts[1])) in found:
                raise InputError.of(Kind.TODO, f"'{name}' stands twice. Keep one.")
            nested = parts[2].startswith("{")
            found[name] = parse_toml(f"v = {parts[2]}", name)["v"] if nested else item(parts[2])
        return found

    def show(value: object) -> str:
        if not isinstance(value, dict):
            return str(value)
        return "\n".join(
            f"{k} = {literal(v) if isinstance(v, dict) else v}" for k, v in value.items()
        )

    return FieldKind(read, show, 2)


def _date(text: str) -> object:
    return setting(values.date(text))


def _assigned(text: str) -> str:
    if not values.quantity(text).u:
        raise InputError.of(
            Kind.TODO, f"'{text}' has no uncertainty. Write it like 76800(200) kBq."
        )
    return text


def _cells(text: str) -> Rows:
    return split(text, "the pasted cells", RESULTS.fit).rows


def whole(low: int, high: int) -> FieldKind:
    return FieldKind(values.whole(low, high))


TEXT, NAME, DATE = FieldKind(values.text), FieldKind(values.name), FieldKind(_date)
NUMBER, YEAR = FieldKind(values.number), FieldKind(values.year)
QUANTITY, UNCERTAINTY = checked(values.quantity), checked(values.uncertainty)
FLAG = FieldKind(values.flag, lambda value: "yes" if values.flag(value) else "no")
NAMES, NUMBERS = _listed(values.name, r";|, ", "; "), _listed(values.number, r";|, ", "; ")
LINES, PROSE = _listed(str, r"\n", "\n", 3), _listed(str, r"\n\s*\n", "\n\n", 4)
DATES = _named(_date, "NMIJ = 2000-03-14")
ASSIGNED = _named(_assigned, "10 mm = 35(4) nm", alone=True)
CELLS = FieldKind(_cells, lambda name: "", 7)

"""Typed access to a table of settings. Unknown keys are faults, and all faults are gathered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from keycomp.errors import Fault, InputError, suggestion
from keycomp.formats.tables.values import (
    Parser,
    T,
    mapping,
)
from keycomp.model.submissions import Origin


class Located(dict[str, object]):
    """Settings that know their own place, as a row of a sheet does."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place


class Section:
    def __init__(self, content: Mapping[str, object], place: str, faults: list[Fault]) -> None:
        self.content, self.faults = content, faults
        self.place = content.place if isinstance(content, Located) else place
        self.origin = Origin(self.place)

    def fault(self, key: str, message: str) -> None:
        self.faults.append(Fault(message, f"{self.place}, key '{key}'"))

    def allow(self, keys: Iterable[str]) -> Section:
        known = list(keys)
        for key in self.content:
            if key not in known:
                self.fault(key, f"there is no such key here. {suggestion(key, known)}")
        return self

    def get(self, key: str, parser: Parser[T]) -> T | None:
        if key not in self.content:
            return None
        try:
            return parser(self.content[key])
        except InputError as error:
            self.fault(key, str(error))
            return None

    def need(self, key: str, parser: Parser[T]) -> T | None:
        if key not in self.content:
            self.fault(key, "it is missing. Add it.")
        return self.get(key, parser)

    def section(self, key: str, label: str | None = None) -> Section:
        row = self.content.get(key)
        content = row if isinstance(row, Located) else self.get(key, mapping(lambda v: v)) or {}
        return Section(content, f"{self.place}, {label or f'[{key}]'}", self.faults)

    def sections(self, key: str) -> Iterator[Section]:
        items = self.content.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            self.fault(key, f"it must be a list of tables. Head each one [[{key}]].")
            return
        for number, item in enumerate(items, 1):
            yield Section(item, f"{self.place}, [[{key}]] {number}", self.faults)

"""Reading one table of settings against its specification, and gathering all its faults."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Fault, Kind, Place, Remedy
from keycomp.specs import SettingTable, values

T = TypeVar("T")


class Located(dict[str, object]):
    """Settings that know their own place, as a row of a sheet does."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place


class Section:
    """One table of a record's settings, as it was written.

    Faults are added to `faults` and not raised, so that one run can show them all.
    """

    def __init__(self, content: Mapping[str, object], place: str, faults: list[Fault]) -> None:
        self.content = content
        self.faults = faults
        self.place = content.place if isinstance(content, Located) else place
        self.origin = Place(self.place)

    def fault(self, key: str, kind: Kind, cause: str, *remedies: Remedy | str) -> None:
        """Record a fault at one of this table's keys."""
        self.faults.append(Fault.of(kind, cause, *remedies, at=Place(self.place, key=key)))

    def allow(self, keys: Iterable[str]) -> None:
        """Record a fault for each key that is not one of these."""
        known = list(keys)
        for key in self.content:
            if key not in known:
                self.fault(key, Kind.UNKNOWN, "there is no such key here.", suggestion(key, known))

    def get(self, key: str, parser: values.Parser[T]) -> T | None:
        """Return a key's parsed value, or None if it is absent or faulty."""
        if key not in self.content:
            return None
        try:
            return parser(self.content[key])
        except InputError as error:
            self.faults += error.at(Place(self.place, key=key)).faults
            return None

    def read(self, table: SettingTable, also_allowed: Iterable[str] = ()) -> dict[str, Any]:
        """Return the parsed values of the keys that are given and sound, and record the faults."""
        self.allow([*table.names, *also_allowed])
        found = {}
        for setting in table:
            if setting.required and setting.key not in self.content:
                self.fault(setting.key, Kind.MISSING, "it is missing.", "Add it.")
            if (value := self.get(setting.key, setting.type.parse)) is not None:
                found[setting.key] = value
        return found

    def read_whole(self, table: SettingTable) -> dict[str, Any] | None:
        """Return what `read` does, or None if a required key is absent or faulty."""
        found = self.read(table)
        is_whole = all(setting.key in found for setting in table if setting.required)
        return found if is_whole else None

    def section(self, key: str, label: str | None = None) -> Section:
        """Return the table under a key, which is empty if the key is absent.

        `label` names it in messages, in place of "[key]".
        """
        place = f"{self.place}, {label or f'[{key}]'}"
        # A row of a sheet is passed on as it is, since parsing would copy it and lose its place.
        if isinstance(row := self.content.get(key), Located):
            return Section(row, place, self.faults)
        any_table = values.mapping(lambda value: value)  # It checks only that this is a table.
        return Section(self.get(key, any_table) or {}, place, self.faults)

    def sections(self, key: str) -> Iterator[Section]:
        """Yield each table of the list under a key, such as each [[decision]]."""
        items = self.content.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            cause = "it must be a list of tables."
            self.fault(key, Kind.INVALID, cause, f"Head each one [[{key}]].")
            return
        for number, item in enumerate(items, 1):
            yield Section(item, f"{self.place}, [[{key}]] {number}", self.faults)

"""One specification for each setting: its key, type, limits, default, label and help.

The command line's flag, the record's key, the Python keyword and its documentation, the
workbench's field and the JSON Schema are all made from it, so they cannot disagree. The
specifications themselves are in `specs.method_options`, `model.read_options` and
`model.record_keys`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from keycomp.errors import ArgumentError, InputError
from keycomp.messages import Fault, Kind, Place
from keycomp.specs.value_types import Shape, ValueType


@dataclass(frozen=True, eq=False)
class Setting:
    """Something that a user can set."""

    key: str  # In the record and in Python. The flag is the same, with hyphens.
    type: ValueType
    label: str  # Of its field in the workbench.
    help: str = ""  # In full sentences that suit any front end.
    default: Any = None
    required: bool = False
    internal: bool = False  # keycomp keeps it up to date, so no form offers it.
    only_for: tuple[str, ...] = ()  # The methods that use it, if the others ignore it.

    def parse(self, value: object) -> Any:
        """Return the checked value. A refusal has this setting's key as its place."""
        try:
            return self.type.parse(value)
        except InputError as error:
            raise error.at(Place(key=self.key)) from None

    def parse_keyword(self, value: object) -> Any:
        """Return the checked value of a Python keyword, which must also have a fitting type.

        It is stricter than `parse`, which takes text for any type because files and fields give
        text.
        """
        if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
            value = value.tolist()  # An array becomes a list, and a scalar becomes Python's own.
        # To Python a bool is an int, so True would otherwise pass for a number.
        is_stray_bool = isinstance(value, bool) and self.type.shape is not Shape.FLAG
        if is_stray_bool or not isinstance(value, self.type.python_types):
            wanted = "True or False" if self.type.shape is Shape.FLAG else self.type.python_name
            raise ArgumentError(Fault(Kind.INVALID, f"{self.key} takes {wanted}, not {value!r}."))
        return self.parse(value)


def declare(value_type: ValueType, label: str, help: str, default: Any = None, **more: Any) -> Any:
    """Declare a field of a dataclass as a setting. Its key is the field's name."""
    setting = Setting("", value_type, label, help, default, **more)
    return dataclasses.field(default=default, metadata={"setting": setting})


class SettingTable:
    """Settings that belong together, such as the keys of a record's [display]."""

    def __init__(self, name: str, *settings: Setting) -> None:
        self.name = name  # As the record heads it. It is empty for the keys at the top.
        self._by_key = {setting.key: setting for setting in settings}

    @classmethod
    def declared_in(cls, owner: Any, name: str) -> SettingTable:
        """Gather the settings that a dataclass has declared with `declare`."""
        fields = (field for field in dataclasses.fields(owner) if "setting" in field.metadata)
        return cls(name, *(dataclasses.replace(f.metadata["setting"], key=f.name) for f in fields))

    def __iter__(self) -> Iterator[Setting]:
        return iter(self._by_key.values())

    def __contains__(self, key: object) -> bool:
        return key in self._by_key

    def __getitem__(self, key: str) -> Setting:
        return self._by_key[key]

    @property
    def names(self) -> list[str]:
        """The keys, in the order of their declaration."""
        return list(self._by_key)

    def parse_keywords(self, keywords: Mapping[str, object]) -> dict[str, Any]:
        """Return the checked values of the Python keywords that belong to this table.

        A keyword that is None or empty text counts as not given.
        """
        parsed = {}
        for setting in self:
            value = keywords.get(setting.key)
            is_empty_text = isinstance(value, str) and not value
            if value is not None and not is_empty_text:
                parsed[setting.key] = setting.parse_keyword(value)
        return parsed

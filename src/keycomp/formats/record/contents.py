"""A record's contents, apart from how they are stored: settings, comments, and tables of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from keycomp.formats.sheets.grid import Rows
from keycomp.model import record_keys as keys
from keycomp.specs import SettingTable
from keycomp.specs.value_types import Shape

# Comments by the path of their entry, such as ("code",), ("labs", "NPL") or ("decision", 0).
Comments = dict[tuple[str | int, ...], str]
NO_ENTRY = ()  # The path of the comments that belong to no entry.


@dataclass
class Settings:
    """The settings as TOML would give them, with their comments."""

    content: dict[str, object] = field(default_factory=dict)
    comments: Comments = field(default_factory=dict)


@dataclass
class Contents:
    """All that a record holds. The settings refer to the `tables` by their titles."""

    settings: Settings
    tables: dict[str, Rows]
    left_behind: list[str] = field(default_factory=list)  # What its source had and it has not.


def keys_naming_tables(table: SettingTable) -> list[str]:
    """Return the keys of a section of the settings whose values name tables of data.

    An example is `results` in [[link]]. Such a key refers to a file or a sheet, and so is treated
    apart from the keys that hold their own values.
    """
    naming = []
    for setting in table:
        type_of_one_value = setting.type.item or setting.type  # A list has the type of its items.
        if type_of_one_value.shape is Shape.TABLE_NAME:
            naming.append(setting.key)
    return naming


def table_references(
    content: dict[str, Any], *, nuclear: bool = False
) -> Iterator[tuple[dict[str, Any], str]]:
    """Yield each setting that names a table, as the dictionary that holds it and its key.

    The tables of nuclear data, which [sir] names, are included only if `nuclear` is true.

    A caller can thus read or replace each name, as `section[key]`.
    """
    sections = [(content, keys.COMPARISON)]
    if keys.PARENT.name in content:
        sections.append((content[keys.PARENT.name], keys.PARENT))
    if nuclear:
        sections.append((content.get("sir", {}), keys.SIR))
    for table in (keys.LINK, keys.RELEASE):
        sections += [(entry, table) for entry in content.get(table.name, [])]
    for section, table in sections:
        for key in keys_naming_tables(table):
            if key in section:
                yield section, key

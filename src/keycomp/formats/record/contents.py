"""A record's contents, apart from how they are stored: settings, comments, and tables of cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from keycomp.formats.sheets.grid import Rows

Comments = dict[tuple[str | int, ...], str]


@dataclass
class Contents:
    """`tables` are keyed by title, and the settings refer to them by title."""

    settings: Settings
    tables: dict[str, Rows]
    left_behind: list[str] = field(default_factory=list)


def table_references(
    content: dict[str, Any], *, nuclear: bool = False
) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place in the settings that names a table."""
    places = [(content, key) for key in ("submissions", "budgets", "published")]
    places += [(content.get("sir", {}), key) for key in ("decay_data", "references")] * nuclear
    places += [(link, "results") for link in content.get("link", [])]
    places += [(release, "table") for release in content.get("release", [])]
    return ((owner, key) for owner, key in places if key in owner)


@dataclass
class Settings:
    """The settings as TOML would give them, with the comment on each entry by its path."""

    content: dict[str, object] = field(default_factory=dict)
    comments: Comments = field(default_factory=dict)

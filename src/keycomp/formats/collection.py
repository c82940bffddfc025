"""A folder of many comparisons, with one copy of each where the BIPM's formats repeat it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from keycomp.model.comparison import Comparison

# The JSON has the specified values, and the duplicate keys that both XML forms have lost.
_PREFERRED = ("bipm-fair", "bipm-xml", "bipm-json")


def one_copy_each(loaded: Iterable[tuple[Path, Comparison]]) -> list[tuple[Path, Comparison]]:
    """Of a nuclide's database files, the one with the newest release, in the fullest format."""

    def merit(comparison: Comparison) -> tuple[int, int]:
        years = [release.year or 0 for release in comparison.releases]
        return max(years, default=0), _PREFERRED.index(comparison.stored_as)

    best: dict[object, tuple[Path, Comparison]] = {}
    for path, comparison in loaded:
        key = comparison.code if comparison.stored_as in _PREFERRED and comparison.code else path
        if key not in best or merit(comparison) > merit(best[key][1]):
            best[key] = path, comparison
    return sorted(best.values(), key=lambda item: (item[1].nuclide or item[1].code or "", item[0]))

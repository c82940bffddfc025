"""The table of doubts. A new kind is a function of a table of results, and a line here."""

from collections.abc import Callable

from keycomp.formats.tables.doubts.looks import examine_looks
from keycomp.formats.tables.table import Table

_KINDS: tuple[Callable[[Table], None], ...] = (examine_looks,)


def examine(table: Table) -> None:
    for kind in _KINDS:
        kind(table)

"""The line that says which columns of a table were used, and how."""

from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.formats.tables.columns import ABSENT, Column
from keycomp.formats.tables.found import Found
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.table import Table
from keycomp.messages.wording import without_folders
from keycomp.quantities import units

_MOST_DESCRIBED = 3  # Ways of stating a result, among the tables of one file.
_MEANINGS_OF_FLAGS = {"in_reference": "counts", "excluded": "is left out", "primary": "is primary"}


def read_as(found: Found, left_out: Sequence[str], seen: Sequence[str]) -> str:
    """Describe how a file was read.

    `left_out` says who is kept out by something other than a column. `seen` says what else in the
    file bears on the figures.
    """
    first = found.tables[0]
    # Tables that differ only in their names are described once, by the first of them.
    by_way = {_way_of(table): table for table in reversed(found.tables)}
    tables = list(reversed(by_way.values()))
    items = list(found.layout)
    for table in sorted(tables, key=found.tables.index)[:_MOST_DESCRIBED]:
        items += [_values(table), _uncertainties(table), *_own_references(table)]
    if len(found.tables) > min(len(tables), _MOST_DESCRIBED):
        items.append("the others likewise" if len(tables) <= _MOST_DESCRIBED else "and so on")
    who_counts = [
        f"'{table.columns[name].header}' says who {meaning}"
        for table in found.tables
        for name, meaning in _MEANINGS_OF_FLAGS.items()
        if name in table.columns
    ]
    items += found.sources
    items += [*who_counts[:_MOST_DESCRIBED], *left_out] or [
        "no column keeps a result out of the reference value"
    ]
    line = "; ".join(dict.fromkeys([*items, *seen]))
    return line if first.is_main else f"{line} ({without_folders(first.grid.name)})"


def _way_of(table: Table) -> tuple[object, ...]:
    names = ("value", "k", "u_a", "u_b", *UNCERTAINTIES)
    return tuple((c.name, c.unit, c.k) for c in table.columns.values() if c.name in names)


def _named(column: Column) -> str:
    """Return a column's header in quotation marks, with its unit."""
    name = f"'{column.header}'" if column.header else column.title
    return f"{name} in {column.unit}" if column.unit else name


def _values(table: Table) -> str:
    value = table.columns["value"]
    if value.index == ABSENT:
        return "values from raw readings"
    has_row_units = not value.unit and "unit" in table.columns
    return f"values from {_named(value)}" + (" in each row's unit" if has_row_units else "")


def _own_references(table: Table) -> Iterator[str]:
    """Say which columns gave each result a reference value of its own, if any did."""
    if reference := table.columns.get("reference_value"):
        yield f"each result's own reference value from {_named(reference)}"
        if u := table.columns.get("u_reference"):
            yield f"its uncertainty from {_named(u)}, with k = {u.k or 1:g}"


def _uncertainties(table: Table) -> str:
    """Say which columns gave a table's uncertainties, in what unit and with what k."""
    names = [name for name in UNCERTAINTIES if name in table.columns]
    parts = [table.columns[name] for name in ("u_a", "u_b", "u_sir") if name in table.columns]
    if parts and not names:
        return f"uncertainties from {listing(repr(part.header) for part in parts)} in quadrature"
    described = []
    for name in names or ["value"]:
        column = table.columns[name]
        in_per_cent = name != "value" and all(text.endswith("%") for text in column.texts if text)
        unit = column.unit or ("%" if in_per_cent and any(column.texts) else None)
        is_ratio = units.size_of_ratio(unit) and unit != table.columns["value"].unit
        relative = ", relative" if name.endswith("_rel") or is_ratio else ""
        described.append(f"{_named(column)}{relative}, with {_coverage_factor(table, name, names)}")
    return f"uncertainties from {' and '.join(described)}"


def _coverage_factor(table: Table, name: str, all_names: Sequence[str]) -> str:
    """Say which k a column was read with. Beside an expanded column, any other is standard."""
    if k := table.columns[name].k:
        return f"k = {k:g}"
    takes_k = name.startswith("U") or not any(other.startswith("U") for other in all_names)
    if takes_k and "k" in table.columns:
        return f"k from '{table.columns['k'].header}'"
    option = table.reading.options.input_k
    return f"k = {option:g}" if option and takes_k and name not in ("u", "u_rel") else "k = 1"

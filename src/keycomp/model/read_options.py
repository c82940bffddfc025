"""The options that settle what a file leaves in doubt, and those that name nuclear data.

To add one, declare it here, use it in its reader, and describe it in docs/reference/reading.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Answer, Kind
from keycomp.model.comparison import DRIFTS, Comparison
from keycomp.quantities.dates import EPOCHS, ORDERS
from keycomp.quantities.notation import DECIMAL_MARKS
from keycomp.quantities.text import tidy_text
from keycomp.specs import Setting, SettingTable, declare, values
from keycomp.specs.value_types import (
    COVERAGE_FACTOR,
    NAME,
    PATH,
    TEXT,
    UNCERTAINTY,
    Shape,
    ValueType,
    choice,
    list_of,
    whole,
)

IGNORE = "ignore"
SHARED_ROLES = (IGNORE, "comment")  # Any number of columns can have these roles.
# The ways to read the main table as a circulation. They do not reach the table of a link.
DRIFT_ANSWERS = (
    Answer("the standards travelled and are stable", {"drift": "none"}),
    Answer("they drift", {"drift": "linear"}),
)


def _cell_texts(value: object) -> tuple[str, ...]:
    """Parse an option that quotes one cell of a table, or several. Empty texts are dropped.

    A number counts as its text, but a mapping is refused.
    """
    if isinstance(value, Mapping):
        raise values.does_not_fit(value, "text in quotation marks")
    texts = values.several(lambda item: tidy_text(str(item)))(value)
    return tuple(text for text in texts if text)


def _roles(value: object) -> tuple[tuple[str, str], ...]:
    """Parse the option `columns`, a mapping or a list of pairs, as (role, header) pairs.

    A role may have several headers, so {"ignore": ["A", "B"]} gives two pairs.
    """
    items = value.items() if isinstance(value, Mapping) else value
    # Anything that is not iterable is wrapped, so that the check below refuses it.
    pairs: list[Any] = list(items) if isinstance(items, Iterable) else [items]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        cause = 'columns maps a role to its header, as in { value = "A" }.'
        raise InputError.of(Kind.INVALID, cause)
    return tuple(
        (str(role).strip(), header) for role, headers in pairs for header in _cell_texts(headers)
    )


def _epoch(value: object) -> int:
    """Parse the year from which a workbook counts days: 1900 or 1904, as text or as a float."""
    return int(values.one_of(map(str, EPOCHS))(str(value).removesuffix(".0")))


def _uncertainty_text(value: object) -> str:
    return str(values.uncertainty(value))


_CELLS = replace(list_of(NAME), parse=_cell_texts, python_types=(object,), metavar="CELL")
_ROWS = replace(_CELLS, metavar="LAB|row N")
_ROLES = ValueType(Shape.BY_NAME, _roles, (Iterable,), "dict", "ROLE=HEADER", item=NAME)
_EPOCH = replace(whole(1900), parse=_epoch, metavar="1900|1904", choices=tuple(map(str, EPOCHS)))


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers about how a file is to be read. Make one with `ReadOptions.of`."""

    decimal: str | None = declare(choice(DECIMAL_MARKS), "Decimal mark", "The decimal mark.")
    date_order: str | None = declare(
        choice(ORDERS), "Order of dates", "The order of day, month and year."
    )
    encoding: str | None = declare(
        replace(NAME, parse=values.encoding), "Encoding", "The text's encoding, such as cp1250."
    )
    input_k: float | None = declare(
        COVERAGE_FACTOR,
        "Coverage factor of U",
        "The coverage factor of a column U in the file that is read.",
    )
    excel_epoch: int | None = declare(
        _EPOCH, "Day numbers", "The first year of dates that are given as day numbers."
    )
    sheet: str | None = declare(
        replace(TEXT, metavar="NAME"), "Sheet", "The workbook's sheet that holds the results."
    )
    header_row: int | None = declare(
        whole(1), "Header row", "The row that holds the headers, counted from 1."
    )
    columns: tuple[tuple[str, str], ...] = declare(
        _ROLES,
        "Columns",
        "A role, such as value, u or ignore, and the header of the column that has it. "
        "#3 names the third column.",
        default=(),
    )
    skip_row: tuple[str, ...] = declare(
        _ROWS,
        "Not a result",
        "A row that is not a result, named as NPL, 'NPL (Pb)' or 'row 7'.",
        default=(),
    )
    leave_out: tuple[str, ...] = declare(
        _ROWS,
        "Left out of the KCRV",
        "A result that is not in the KCRV, named as NPL, 'NPL (Pb)' or 'row 7'.",
        default=(),
    )
    accept: tuple[str, ...] = declare(
        _CELLS,
        "Read correctly",
        "The start of a cell in doubt that was read correctly.",
        default=(),
    )
    # These two stand in for the keys of [circulation], which a plain table does not have.
    drift: str | None = declare(
        choice(DRIFTS, "drift"),
        "Drift",
        "Fit all of a laboratory's rows as measurements of travelling standards, with this drift.",
    )
    u_transfer: str | None = declare(
        replace(UNCERTAINTY, parse=_uncertainty_text),
        "Uncertainty of transfer",
        "The travelling standards' instability, as a standard uncertainty such as 0.2 or 0.01 %. "
        "It needs no drift.",
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> ReadOptions:
        """Check options that are given by their keys. None counts as not given."""
        stated = {key: value for key, value in given.items() if value is not None}
        return cls(**{key: READ_OPTIONS[key].parse(value) for key, value in stated.items()})

    def given(self) -> dict[str, Any]:
        """Return the options that are set, as a record stores them and `of` takes them.

        Tuples become lists. The (role, header) pairs of `columns` become a mapping from each role
        to its header, or to a list if it has several.
        """
        stated = {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in vars(self).items()
            if value not in (None, ())
        }
        if self.columns:
            headers: dict[str, list[str]] = {}
            for role, header in self.columns:
                headers.setdefault(role, []).append(header)
            stated["columns"] = {
                role: own[0] if len(own) == 1 else own for role, own in headers.items()
            }
        return stated

    def naming_rows_by(self, names: Mapping[str, list[str]]) -> ReadOptions:
        """Return the options with some names of rows, such as 'row 7', replaced by others."""

        def renamed(option: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(new for old in option for new in names.get(old, [old])))

        return replace(self, skip_row=renamed(self.skip_row), leave_out=renamed(self.leave_out))

    def over(self, earlier: ReadOptions) -> ReadOptions:
        """Return the `earlier` options, overridden by these wherever these are set.

        Lists are joined. A column has one role, and most roles have one column, so an earlier
        pair of the two is dropped if these options name either of them.
        """
        # A shared role, such as "ignore", may have any number of columns.
        roles = {role for role, _ in self.columns if role not in SHARED_ROLES}
        headers = {header for _, header in self.columns}
        kept = tuple(
            (role, header)
            for role, header in earlier.columns
            if role not in roles and header not in headers
        )
        merged = vars(earlier) | {"columns": kept}
        for key, value in vars(self).items():
            if isinstance(value, tuple):
                merged[key] = tuple(dict.fromkeys(merged[key] + value))
            elif value is not None:
                merged[key] = value
        return ReadOptions(**merged)


READ_OPTIONS = SettingTable.declared_in(ReadOptions, "read")


def _paths(value: object) -> tuple[Any, ...]:
    """Parse one path or several."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(PATH.parse, value))
    return (PATH.parse(value),)


NUCLEAR_OPTIONS = SettingTable(
    "sir",
    Setting(
        "references",
        replace(PATH, metavar="TABLE"),
        "Reference values",
        "A table of nuclide, value and u, to use instead of the SIR's reference values.",
    ),
    Setting(
        "decay_data",
        replace(list_of(PATH), parse=_paths, python_types=(Iterable, *PATH.python_types)),
        "Decay data",
        "A LARA file, a folder of them, or a table, to use instead of keycomp's decay data.",
    ),
)


def with_options(comparison: Comparison, options: ReadOptions) -> Comparison:
    """Return the comparison with those options that bear on its evaluation and not on its cells."""
    u_transfer = None if options.u_transfer is None else values.uncertainty(options.u_transfer)
    return replace(comparison.circulating(options.drift, u_transfer), accepted=options.accept)

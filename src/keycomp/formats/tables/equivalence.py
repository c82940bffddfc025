"""A table of another comparison's published degrees of equivalence: lab, D, U and k."""

from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import EQUIVALENCE
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.uncertainties import check_coverage_factor, single


class PublishedEquivalence(NamedTuple):
    """One laboratory's degree of equivalence, as it was published."""

    lab: str
    measurand: str | None
    unit: str | None  # The same in all the rows of a measurand.
    D: Decimal
    U: Decimal
    k: Decimal
    origin: Place
    comment: str | None


def read_equivalence(grid: Grid, reading: Reading) -> list[PublishedEquivalence]:
    """Return the rows that have figures. A laboratory may stand once for each measurand."""
    table = named_table(grid, EQUIVALENCE, reading)
    columns = zip(
        *map(table.texts, ("lab", "measurand", "unit", "comment")),
        *map(table.quantities, ("D", "U", "k")),
        strict=True,
    )
    rows: dict[tuple[str | None, str], PublishedEquivalence] = {}
    unit_of: dict[str | None, str | None] = {}
    for position, (lab, measurand, row_unit, comment, D, U, k) in enumerate(columns):
        if position in table.failed or not (D or U):
            continue
        try:
            if not (lab and D and U) or single(U) < 0:
                cause = "a row needs a laboratory, its D, and a U that is not negative."
                raise InputError.of(Kind.MISSING, cause, "Complete it.")
            if (written := table.columns["D"].texts[position]).startswith("("):
                cause = f"'{written}' may be a negative D, or one that is set apart."
                raise InputError.of(Kind.AMBIGUOUS, cause, "Write it with its sign.")
            if (measurand, lab) in rows:
                remedy = "Keep one row, or tell them apart by a column 'measurand'."
                raise InputError.of(Kind.CONFLICT, f"{lab} appears twice.", remedy)
            own_unit = D.unit or row_unit or U.unit
            unit = unit_of.setdefault(measurand, own_unit)
            rows[measurand, lab] = PublishedEquivalence(
                lab,
                measurand,
                unit,
                D=units.convert_difference(single(D), own_unit, unit),
                U=units.convert_difference(U.value, U.unit or own_unit, unit),
                k=_coverage_factor(table, k),
                origin=table.place(position)._replace(column=None),
                comment=comment,
            )
        except InputError as error:
            table.add_error(position, None, error)
    table.finish()
    return list(rows.values())


def _coverage_factor(table: Table, cell: Quantity | None) -> Decimal:
    """Return the k of a row's U. A column that is headed by a small u is a standard one."""
    column = table.columns["U"]
    is_standard = column.header[:1] == "u" and not column.header[1:2].islower()
    in_header = column.k or (Decimal(1) if is_standard else None)
    in_row = None if cell is None else single(cell)
    if in_header and in_row and in_header != in_row:
        cause = f"the header '{column.header}' means k = {in_header}, and the row has k = {in_row}."
        raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
    k = in_header or in_row
    if k is None:
        remedy = "Add a column k, or write the header as 'U (k=2)'."
        raise InputError.of(Kind.MISSING, "the coverage factor of U is not stated.", remedy)
    check_coverage_factor(k)
    return k

"""A measurement's figures as its laboratory gave them: with u, or with U and its k."""

from decimal import Decimal
from typing import NamedTuple

from keycomp.documents.blocks import Column, Maths, Text, number_column
from keycomp.documents.scale import Scale, stated, stated_result
from keycomp.model.submissions import Measurement
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import looks_typed, unpadded

KEY = "$U_lab$ is the expanded uncertainty of the value, and $k_lab$ its coverage factor"
_DIGITS = 10  # The saved u is a rounded quotient U / k, so u k is U only to so many digits.


class Reported(NamedTuple):
    """The cells of a measurement. U and k are empty if it was reported with u."""

    value: Text = ""
    u: Text = ""
    U: Text = ""
    k: Text = ""


def as_reported(row: Measurement) -> Reported:
    """Return a measurement's figures with the digits that they were given."""
    u, k = row.standard_uncertainty, row.details.k_reported
    if row.value is None or u is None:
        return Reported()
    value_cell, u_cell = stated_result(row.value, u)
    U_cell: Text = ""
    if k is not None:
        # The product may end in zeros that nobody wrote. Those down to the value's last place stay.
        expanded = unpadded(Decimal(f"{u * k:.{_DIGITS}g}"), last_place(row.value))
        value_cell, U_cell = stated_result(row.value, expanded)
    # A u from a percentage or a k is rounded, but that is no reason to round the value.
    if looks_typed(row.value, u):
        value_cell = stated(row.value)
    return Reported(value_cell, u_cell, U_cell, stated(k))


def expanded_columns(unit: str | None) -> tuple[Column, Column]:
    """Return the columns of U and k. Their symbols tell them from a degree of equivalence's."""
    return number_column(Scale(unit).heading("U_lab")), number_column(Maths("k_lab"))

"""The uncertainty of the transfer, `u_transfer`: the standards' instability or inhomogeneity.

It is no part of the u that a laboratory reports, and is added to that in quadrature. The rows of
one visit share it, which are those of one laboratory, artefact and day.
"""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.quantities import uncertainties
from keycomp.rules.combining import ResultsTable
from keycomp.rules.stated_uncertainties import doubt_if_ambiguous, doubt_if_unit_varies


def transfer_uncertainty(table: ResultsTable, value: Decimal) -> Decimal:
    """Return the table's u_transfer for a row of this value, in the table's unit."""
    assert table.u_transfer is not None
    try:
        return uncertainties.absolute(table.u_transfer, value, table.unit)
    except InputError as error:
        # The unit does not convert. Point to the setting that has it.
        raise error.at(table.origin._replace(key="u_transfer")) from None


def doubts_about_transfer(comparison: Comparison, table: ResultsTable) -> Iterator[Finding]:
    """Yield a doubt if the table's u_transfer could be meant in another way.

    It may be absolute as well as relative. Or it may lack a unit and serve measurands in different
    ones: a bare 0.2 would be 0.2 mg for one measurand and 0.2 g for another.
    """
    u_transfer = table.u_transfer
    if not u_transfer or not u_transfer.value:
        return
    yield from doubt_if_ambiguous("u_transfer", u_transfer, table.unit)
    # A link that states its unit, or serves one measurand, leaves no doubt about a bare number.
    link_has_one_unit = table.link and (table.link.unit or table.link.measurand)
    if not link_has_one_unit:
        yield from doubt_if_unit_varies("u_transfer", u_transfer, comparison)

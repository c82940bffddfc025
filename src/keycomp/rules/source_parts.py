"""The sources of some results' covariance while they are gathered, each with its parts."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Place
from keycomp.model.comparison import (
    OF_REFERENCES,
    OF_RESULTS,
    Comparison,
)
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.statistics.covariance import (
    Covariance,
    PairTerm,
    Source,
)


class SourceKey(NamedTuple):
    """Identifies a source while it is built.

    Parts under one name are one source: an ampoule's SIR measurement is one error, however many
    links it carries. But each correlation that the record states is separate, whatever its name.
    """

    name: str
    correlation_number: int | None = None
    visit: tuple[object, ...] = ()


def _measured_value(result: Candidate) -> Decimal:
    """Return a result's value, before any reference value of its own was subtracted."""
    return (
        result.own_reference.measured_value if result.own_reference else result.value or Decimal(0)
    )


class SourceParts:
    """Gathers the shared sources of some results. A result is known by its index among them."""

    def __init__(
        self,
        comparison: Comparison,
        measurand: Measurand,
        results: Sequence[Candidate],
        links: Sequence[LinkFactor],
    ) -> None:
        self.findings: list[Finding] = []
        self.comparison = comparison
        self.measurand = measurand
        self.results = results
        self.links = links
        self.x = np.array([float(_measured_value(result)) for result in results])
        self.u = np.array([float(result.u or 0) for result in results])
        self.indices_of: dict[str, list[int]] = defaultdict(list)
        for i, result in enumerate(results):
            self.indices_of[result.lab].append(i)
        self.parts: dict[SourceKey, dict[int, float]] = defaultdict(dict)
        self.pairs: list[PairTerm] = []
        self.coefficients: dict[tuple[str, frozenset[int]], PairTerm] = {}  # From each stated r.

    def covariance(self) -> Covariance:
        """Return the covariance, or refuse it if no set of measurements could have it."""
        # Each source has the indices of the results that it reaches, and its part in each.
        sources = tuple(
            Source(key.name, np.array(list(parts), dtype=np.intp), np.array(list(parts.values())))
            for key, parts in self.parts.items()
            if parts
        )
        labs = [result.lab for result in self.results]
        covariance = Covariance(labs, self.u, sources, (*self.coefficients.values(), *self.pairs))
        try:
            covariance.verify()
        except InputError as error:
            raise error.at(self.comparison.origin) from None
        return covariance

    def size_of(self, i: int, of: str) -> float:
        """Return what a relative source is a fraction of: result i, or its own reference value."""
        own = self.results[i].own_reference
        return float(own.value) if own and of == OF_REFERENCES else float(self.x[i])

    def part_in(
        self, i: int, u: Quantity, origin: Place, table: LinkFactor | None, of: str = OF_RESULTS
    ) -> float:
        """Return the part that a relative or an absolute uncertainty has in result i.

        `table` is the link whose table the uncertainty belongs to, or None for the direct results.
        A bare number is in the unit of that table.
        """
        from keycomp.quantities.uncertainties import relative_size

        direct_unit = self.measurand.unit
        table_unit = (table.link.unit if table else None) or direct_unit
        if size := relative_size(u.unit, table_unit):
            return float(u.value * size) * self.size_of(i, of)
        unit = direct_unit
        scale = Decimal(1)
        # A u that is not in a unit of the direct results is on the scale of the linked table, so
        # the link's factor applies to it.
        is_in_direct_unit = u.unit is not None and bool(
            units.factor_of_difference(u.unit, direct_unit)
        )
        if table and not is_in_direct_unit:
            unit = table_unit
            scale = abs(table.value)
        try:
            return float(units.convert_difference(u.value, u.unit or unit, unit) * scale)
        except InputError as error:
            raise error.at(origin) from None

"""The shared sources of uncertainty among the chosen results.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Fault, Kind, Place
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import HALF_LIFE, Comparison, Correlation
from keycomp.model.findings import Finding, doubt, note
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, as_matrix
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.sir.decay_correction import half_life_effect
from keycomp.statistics.combination import combined
from keycomp.statistics.covariance import Covariance, PairTerm, Source

_MOST_THROUGH_ROWS = 5000


def covariance_of(
    comparison: Comparison,
    measurand: Measurand,
    chosen: Sequence[Candidate],
    links: Sequence[LinkFactor],
) -> tuple[Covariance, list[Finding]]:
    builder = _Builder(comparison, measurand, chosen, links)
    builder.add_systematic_parts()
    for factor in (factor for factor in links if not factor.propagated):
        builder.add_link(factor)
    for correlation in comparison.correlations:
        if correlation.measurand in (None, measurand.name):
            builder.add_correlation(correlation)
    return builder.build(), builder.findings


def covariance_through_rows(
    comparison: Comparison,
    measurand: Measurand,
    chosen: Sequence[Candidate],
    links: Sequence[LinkFactor],
    reduction: Reduction | None,
) -> tuple[Covariance, list[Finding]]:
    """The same where some results are sums over rows, as those of a circulation or an offset."""
    if not any(c.terms for c in chosen):
        return covariance_of(comparison, measurand, chosen, links)
    if len(chosen) > _MOST_THROUGH_ROWS:
        message = f"such a link takes at most {_MOST_THROUGH_ROWS} results. Split the table."
        raise InputError.of(Kind.TODO, message, at=comparison.origin)
    directions = reduction.directions() if reduction else []
    for factor in links:
        directions += (
            factor.reduction.directions(f" in {factor.link.code}") if factor.reduction else []
        )
    # Of a submission's two stated values, the shown one carries a link, so it comes last.
    plain = sorted((c for c in chosen if not c.terms), key=lambda c: c.equivalence.used)
    rows, matrix = as_matrix(
        [*(c.terms for c in chosen), *(terms for _, terms in directions)], plain
    )
    at = {id(c): j for j, c in enumerate(plain)}
    for i, c in enumerate(chosen):
        if not c.terms:
            matrix[i, at[id(c)]] = 1.0
    carried = {row.row: factor for factor in links for row, _ in factor.terms}
    names = [
        f"the {f.link.kind} of {f.link.code}, through {row.lab}"
        if (f := carried.get(row.row))
        else f"{row.label}, through the fit"
        for row in rows
    ]
    base, findings = covariance_of(comparison, measurand, rows, links)
    named = [(name, row) for (name, _), row in zip(directions, matrix[len(chosen) :], strict=True)]
    return combined(base, matrix[: len(chosen)], [c.lab for c in chosen], names, named), findings


class _Builder:
    def __init__(
        self,
        comparison: Comparison,
        measurand: Measurand,
        chosen: Sequence[Candidate],
        links: Sequence[LinkFactor],
    ) -> None:
        self.name, self.links = measurand.name, links
        self.comparison, self.unit, self.chosen = comparison, measurand.unit, chosen
        self.x = np.array([float(c.value or 0) for c in chosen])
        self.u = np.array([float(c.u or 0) for c in chosen])
        self.positions: dict[str, list[int]] = defaultdict(list)
        for i, candidate in enumerate(chosen):
            self.positions[candidate.lab].append(i)
        # One ampoule's SIR measurement is one source, however many links it carries.
        self.sources: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
        self.pairs: list[PairTerm] = []
        self.findings: list[Finding] = []

    def build(self) -> Covariance:
        sources = tuple(
            Source(name, np.array(list(parts), dtype=np.intp), np.array(list(parts.values())))
            for (name, _), parts in self.sources.items()
            if parts
        )
        covariance = Covariance([c.lab for c in self.chosen], self.u, sources, tuple(self.pairs))
        try:
            covariance.verify()
        except InputError as error:
            raise InputError(
                *(Fault.of(Kind.TODO, str(f), at=self.comparison.origin) for f in error.faults)
            ) from None
        return covariance

    def _part(self, u: Quantity, i: int, origin: Place, table: LinkFactor | None = None) -> float:
        """The size in result i of a relative or an absolute uncertainty.

        A bare number is in the unit of its `table`: a linked one, or else the mother-file.
        """
        unit = table.link.unit or self.unit if table else self.unit
        if (relative := relative_size(u, unit)) is not None:
            return float(relative) * float(self.x[i])
        if table and (u.unit is None or not units.factor(u.unit, self.unit)):
            scale = abs(table.value)
        else:
            unit, scale = self.unit, Decimal(1)
        try:
            return float(units.convert(u.value, u.unit or unit, unit) * scale)
        except InputError as error:
            raise InputError.of(Kind.TODO, str(error), at=origin) from None

    def _of(self, anchor: Candidate) -> list[int]:
        own = self.positions.get(anchor.lab, [])
        return [i for i in own if self.chosen[i].submission is anchor.submission]

    def add_systematic_parts(self) -> None:
        """V_kl = u_sys,k u_sys,l between the rows of one laboratory, in whichever table."""
        for lab, own in self.positions.items():
            parts = {i: float(u_sys) for i in own if (u_sys := self.chosen[i].u_sys)}
            if len(parts) > 1:
                self.sources[f"systematic part of {lab}", 0] = parts

    def add_link(self, factor: LinkFactor) -> None:
        link = factor.link
        linked = [i for i, candidate in enumerate(self.chosen) if candidate.link is link]
        h = factor.u_half_life
        if link.factor:
            u_rel = float(factor.u_rel or 0)
            self.sources[f"link of {link.code}", 0] = {i: self.x[i] * u_rel for i in linked}
        elif link.u_link_from_sir or not link.already_linked:
            for anchor, u_sir in zip(factor.direct, factor.u_sir, strict=True):
                parts = self.sources[f"SIR measurement of {anchor.label}", 0]
                parts.update({i: self.x[i] * u_sir / len(factor.direct) for i in linked})  # (10)
                parts.update({i: self.x[i] * u_sir for i in self._of(anchor)})
        elif u_link := link.u_link:

            def beyond_half_life(i: int) -> float:
                whole = self._part(u_link, i, link.origin, factor)
                return math.copysign(max(0.0, whole**2 - (self.x[i] * h) ** 2) ** 0.5, whole)

            name = f"link of {link.code}"
            shared = self.sources[name, 0] = {i: beyond_half_life(i) for i in linked}
            # With equal u_sir, the sources above give each linking laboratory this covariance
            # with each linked result, and none with the other linking laboratories.
            for j in (j for anchor in factor.direct for j in self._of(anchor)):
                s_j = beyond_half_life(j)
                self.pairs += [PairTerm(name, i, j, s_i * s_j) for i, s_i in shared.items()]
        if h:
            self.sources[HALF_LIFE, 0].update({i: self.x[i] * h for i in linked})

    def _named(self, correlation: Correlation, name: str) -> list[int]:
        own = self.positions.get(self.comparison.current(name), [])
        if (date := correlation.measured.get(name)) is None:
            return own
        return [i for i in own if (when := self.chosen[i].measured) and when.matches(date)]

    def add_correlation(self, correlation: Correlation) -> None:
        groups = [self._named(correlation, name) for name in correlation.labs]
        if correlation.is_half_life:
            self._add_half_life(correlation)
        elif correlation.r is not None:
            name = correlation.source or f"correlation of {listing(correlation.labs)}"
            self.pairs += [
                PairTerm(name, i, j, float(correlation.r) * self.u[i] * self.u[j])
                for i in groups[0]
                for j in groups[1]
            ]
        elif correlation.u is not None:
            table = self._table_of(correlation, [i for group in groups for i in group])
            self.sources[correlation.source or "shared component", id(correlation)] = {
                i: float(f) * self._part(correlation.u, i, correlation.origin, table)  # (6)
                for group, f in zip(groups, correlation.factors, strict=True)
                for i in group
            }

    def _table_of(self, correlation: Correlation, index: list[int]) -> LinkFactor | None:
        """The linked table that a shared u belongs to, if all its results come from one."""
        links = {id(self.chosen[i].link) for i in index}
        tables = [factor for factor in self.links if id(factor.link) in links]
        table = tables[0] if tables and len(links) == 1 else None
        possible = {(t.link.unit or self.unit) for t in tables}
        possible |= set() if table else {self.unit}
        if correlation.measurand is None and not table:
            possible |= {m.unit for m in self.comparison.measurands if self._is_in(correlation, m)}
        if correlation.u and correlation.u.unit is None and len(possible) > 1 and len(index) > 1:
            message = (
                f"The shared u = {correlation.u} of {listing(correlation.labs)} has no unit, and "
                f"their results are in {listing(sorted(u or 'no unit' for u in possible))}. Here "
                f"it was taken in {self.unit or 'the unit of the direct results'}. Write its unit."
            )
            self.findings.append(doubt(message))
        return table

    def _is_in(self, correlation: Correlation, measurand: Measurand) -> bool:
        current = self.comparison.current
        present = {current(s.lab) for s in measurand.submissions}
        return len(present & set(map(current, correlation.labs))) > 1

    def _add_half_life(self, source: Correlation) -> None:
        """A linked result has its part from the link."""
        for i, c in enumerate(self.chosen):
            if c.link is None:
                if self.comparison.half_life_source(self.name, c.lab, c.measured) is not source:
                    continue
                if (effect := half_life_effect(self.comparison, source, c)) is not None:
                    self.sources[HALF_LIFE, 0][i] = self.x[i] * effect  # (12)
                    continue
                lacking = "lacks a reference_date or a date of measurement"
            elif c.link.through or source.labs:
                continue
            else:
                lacking = "is linked through no laboratory that is named"
            message = f"{c.label} {lacking}, so it is left out of the half-life correlation."
            self.findings.append(note("half-life-date", message, lab=c.lab))


def relative_size(u: Quantity, unit: str | None) -> Decimal | None:
    """An uncertainty as a fraction, or None if it is absolute, as 0.1 % is beside values in %."""
    size = units.ratio(u.unit)
    return None if size is None or u.unit == unit else u.value * size

"""The shared sources of uncertainty among the chosen results.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from keycomp.errors import InputError, listing
from keycomp.model.comparison import HALF_LIFE, Comparison, Correlation
from keycomp.model.findings import Finding, note
from keycomp.model.nuclear import decay_constant
from keycomp.model.selection import Candidate, LinkFactor
from keycomp.model.submissions import Measurand, Origin
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.rules.links import relative_size
from keycomp.sir.impurities import delay
from keycomp.statistics.covariance import Covariance, PairTerm, Source


def covariance_of(
    comparison: Comparison,
    measurand: Measurand,
    chosen: Sequence[Candidate],
    links: Sequence[LinkFactor],
) -> tuple[Covariance, list[Finding]]:
    builder = _Builder(comparison, measurand, chosen)
    for factor in links:
        builder.add_link(factor)
    for correlation in comparison.correlations:
        if correlation.measurand in (None, measurand.name):
            builder.add_correlation(correlation)
    return builder.build(), builder.findings


class _Builder:
    def __init__(
        self, comparison: Comparison, measurand: Measurand, chosen: Sequence[Candidate]
    ) -> None:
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
                *(self.comparison.origin.fault(str(f)) for f in error.faults)
            ) from None
        return covariance

    def _part(self, u: Quantity, i: int, origin: Origin) -> float:
        """The size in result i of a relative or an absolute uncertainty."""
        if (relative := relative_size(u, self.unit)) is not None:
            return float(relative) * float(self.x[i])
        try:
            return float(units.convert(u.value, u.unit or self.unit, self.unit))
        except InputError as error:
            raise InputError(origin.fault(str(error))) from None

    def _of(self, anchor: Candidate) -> list[int]:
        own = self.positions.get(anchor.lab, [])
        return [i for i in own if self.chosen[i].submission is anchor.submission]

    def add_link(self, factor: LinkFactor) -> None:
        link = factor.link
        linked = [i for i, candidate in enumerate(self.chosen) if candidate.link is link]
        for anchor in factor.direct if link.u_link_from_sir or not link.already_linked else ():
            u_sir = float(anchor.u_sir or 0)
            parts = self.sources[f"SIR measurement of {anchor.label}", 0]
            parts.update({i: self.x[i] * u_sir / len(factor.direct) for i in linked})  # (10)
            parts.update({i: self.x[i] * u_sir for i in self._of(anchor)})
        if link.already_linked and link.u_link:
            name = f"link of {link.code}"
            shared = {i: self._part(link.u_link, i, link.origin) for i in linked}
            self.sources[name, 0] = shared
            # With equal u_sir, the sources above give each linking laboratory this covariance
            # with each linked result, and none with the other linking laboratories.
            for j in (j for anchor in factor.direct for j in self._of(anchor)):
                s_j = self._part(link.u_link, j, link.origin)
                self.pairs += [PairTerm(name, i, j, s_i * s_j) for i, s_i in shared.items()]

    def _named(self, correlation: Correlation, name: str) -> list[int]:
        own = self.positions.get(self.comparison.current(name), [])
        if (date := correlation.measured.get(name)) is None:
            return own
        return [i for i in own if (when := self.chosen[i].measured) and when.matches(date)]

    def add_correlation(self, correlation: Correlation) -> None:
        groups = [self._named(correlation, name) for name in correlation.labs]
        if correlation.is_half_life:
            everyone = [list(range(len(self.chosen)))]
            self._add_half_life(correlation, [i for group in groups or everyone for i in group])
        elif correlation.r is not None:
            name = correlation.source or f"correlation of {listing(correlation.labs)}"
            self.pairs += [
                PairTerm(name, i, j, float(correlation.r) * self.u[i] * self.u[j])
                for i in groups[0]
                for j in groups[1]
            ]
        elif correlation.u is not None:
            self.sources[correlation.source or "shared component", id(correlation)] = {
                i: float(f) * self._part(correlation.u, i, correlation.origin)  # (6)
                for group, f in zip(groups, correlation.factors, strict=True)
                for i in group
            }

    def _add_half_life(self, correlation: Correlation, index: list[int]) -> None:
        half_life = self.comparison.half_life
        if half_life is None or half_life.u is None:
            raise InputError(
                correlation.origin.fault(
                    "this needs the comparison's half_life with its uncertainty. "
                    'Write it like half_life = "44.5(1) d".'
                )
            )
        _, u_lambda = decay_constant(half_life)  # (11)
        for i in index:
            if self.chosen[i].link is None:
                days = (
                    delay(m.details, self.chosen[i].measured) for m in self.chosen[i].measurements
                )
                if delays := [d for d in days if d is not None]:
                    dt = sum(delays) / len(delays)
                    self.sources[HALF_LIFE, 0][i] = self.x[i] * dt * u_lambda  # (12)
                else:
                    message = (
                        f"{self.chosen[i].label} lacks a reference_date or a date of measurement, "
                        "so it is left out of the half-life correlation."
                    )
                    self.findings.append(note("half-life-date", message, self.chosen[i].lab))

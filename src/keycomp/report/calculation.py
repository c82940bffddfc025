"""A degree of equivalence worked through with its numbers, and its variance source by source."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import significant
from keycomp.report.document import Block, Formula, Heading, Maths, Paragraph, Table, Text
from keycomp.report.scale import Scale, figure, fixed
from keycomp.statistics.covariance import Vector

_DIGITS = 5
_MOST_SHARES = 25


@dataclass(frozen=True)
class Calculation:
    measurand: MeasurandEvaluation
    shown: Scale

    def _unit_vector(self, i: int) -> Vector:
        return np.eye(1, len(self.measurand.workings.sample), i).ravel()

    def unilateral(self, i: int) -> Iterator[Block]:
        workings = self.measurand.workings
        estimate, equivalence, sample = workings.estimate, workings.equivalence, workings.sample
        assert estimate is not None
        assert equivalence is not None
        w, e = estimate.weights, self._unit_vector(i)
        correlated, propagated = equivalence.correlated[i], equivalence.propagated[i]
        c, r = equivalence.covariance_with_reference[i], equivalence.reference_variance[i]
        symbols = (
            "V_ii"
            + (" - 2 (Vw)_i" if correlated else "")
            + (" + w'Vw" if propagated else " + u_R^2")
        )
        numbers: Text = [
            figure(sample.u[i] ** 2, _DIGITS),
            _twice(c) if correlated else "",
            " + ",
            figure(r, _DIGITS),
        ]
        yield Heading("The degree of equivalence", 2)
        yield Paragraph(_convention(w[i], correlated, propagated, linked=sample.linked[i]))
        yield from self._worked(
            "i", "x_R", sample.x[i], estimate.value, [Maths(symbols), numbers], equivalence.u[i]
        )
        # The terms of c'Vc with c = e - w, or of e'V(e - 2w) where u_R^2 stands for w'Vw.
        if propagated:
            terms = self._terms(e - w, e - w)
        else:
            terms = self._terms(e, e - 2 * w if correlated else e)
            terms.append((["the reference value, ", Maths("u_R^2")], float(r)))
        yield from self._shares(terms)

    def bilateral(self, i: int, j: int) -> Iterator[Block]:
        sample = self.measurand.workings.sample
        difference = self._unit_vector(i) - self._unit_vector(j)
        v_ij = sample.covariance.dot(self._unit_vector(j))[i]
        u = sample.covariance.uncertainty(difference)
        numbers: Text = [
            figure(sample.u[i] ** 2, _DIGITS),
            " + ",
            figure(sample.u[j] ** 2, _DIGITS),
            _twice(v_ij),
        ]
        yield Heading("The degree of equivalence", 2)
        relation: Text = "The two results share no source of uncertainty."
        if v_ij:
            r = v_ij / (sample.u[i] * sample.u[j])
            relation = ["The two results have the correlation coefficient ", figure(r), "."]
        yield Paragraph([relation, " The reference value plays no part."])
        variance: list[Text] = [Maths("V_ii + V_jj - 2 V_ij"), numbers]
        yield from self._worked("ij", "x_j", sample.x[i], sample.x[j], variance, u)
        yield from self._shares(self._terms(difference, difference))

    def _worked(
        self, index: str, other: str, x: float, y: float, variance: list[Text], u: float
    ) -> Iterator[Block]:
        own, k = Scale(self.measurand.unit), self.measurand.k or 2
        decimals = -last_place(significant(u or abs(x - y) or 1.0, 4))
        first, second = (
            fixed(self.measurand.workings.origin + Decimal(v), decimals) for v in (x, y)
        )
        yield Formula(
            [
                [
                    Maths(f"D_{index} = x_i - {other} = "),
                    first,
                    Maths(" - "),
                    _bracketed(second.text, second),
                    " = ",
                    own.with_unit(fixed(x - y, decimals)),
                ],
                [Maths(f"u^2(D_{index}) = "), variance[0]],
                [Maths(f"u^2(D_{index}) = "), variance[1], " = ", figure(u**2, _DIGITS)],
                [
                    Maths(f"U_{index} = k u(D_{index}) = {k:g} * "),
                    fixed(u, decimals),
                    " = ",
                    own.with_unit(fixed(k * u, decimals)),
                ],
            ]
        )
        d, big_u = map(self.shown.with_unit, self.shown.pair(float(x - y), float(k * u)))
        yield Paragraph(
            ["Rounded: ", Maths(f"D_{index} = "), d, ", ", Maths(f"U_{index} = "), big_u, "."]
        )

    def _terms(self, a: Vector, b: Vector) -> list[tuple[Text, float]]:
        workings = self.measurand.workings
        own, shared = workings.sample.covariance.split(a, b)
        terms: list[tuple[Text, float]] = [
            (f"{workings.chosen[i].label}, not shared", float(own[i])) for i in np.flatnonzero(own)
        ]
        touched = {s.name for s in workings.sample.covariance.sources if (s.s * a[s.index]).any()}
        return terms + [(name, term) for name, term in shared.items() if term or name in touched]

    def _shares(self, terms: list[tuple[Text, float]]) -> Iterator[Block]:
        total = sum(term for _, term in terms)
        if total <= 0:
            return
        terms.sort(key=lambda item: -abs(item[1]))
        if len(terms) > _MOST_SHARES:
            rest = terms[_MOST_SHARES:]
            terms[_MOST_SHARES:] = [(f"{len(rest)} others", sum(term for _, term in rest))]
        unit = self.measurand.unit
        header: Text = (
            ["Variance / ", unit if unit.isalpha() else f"({unit})", Maths("^2")]
            if unit
            else "Variance"
        )
        rows = [
            [name, figure(term, _DIGITS), fixed(100 * term / total, 1)]
            for name, term in [*terms, ("total", total)]
        ]
        yield Heading("Shares of the variance", 2)
        yield Table(["Source", header, "Share / %"], rows, "lrr")
        if any(term < 1e-4 * total for _, term in terms):
            yield Paragraph(
                "A source that both sides share cancels in their difference, "
                "so its share can be near zero, or negative."
            )


def _twice(covariance: float) -> Text:
    return [Maths(" - 2 * " if covariance >= 0 else " + 2 * "), figure(abs(covariance), _DIGITS)]


def _bracketed(text: str, number: Text) -> Text:
    return ["(", number, ")"] if text.startswith("-") else number


def _convention(weight: float, correlated: bool, propagated: bool, *, linked: bool) -> Text:
    if not correlated:
        why = "By the published convention a linked result" if linked else "The result"
        return [f"{why} is independent of the reference value. ", Maths("V_ii = u_i^2"), "."]
    place: Text = "The result has no weight in the reference value. "
    if weight:
        place = [
            "The result has the weight ",
            Maths("w_i = "),
            figure(weight, 4),
            " in the reference value. ",
        ]
    spread: Text = ""
    if propagated:
        spread = [
            ", and ",
            Maths("w'Vw"),
            " is the variance that the results' uncertainties give that value",
        ]
    return [
        place,
        Maths("V"),
        " is the results' covariance matrix, ",
        Maths("(Vw)_i"),
        " is this result's covariance with the reference value",
        spread,
        ".",
    ]

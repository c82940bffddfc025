"""A degree of equivalence worked through with its numbers, and its variance source by source."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from keycomp.documents.blocks import Block, Formula, Heading, Maths, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, figure, fixed
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import significant
from keycomp.statistics.common import Common
from keycomp.statistics.covariance import Vector
from keycomp.statistics.equivalence import expanded
from keycomp.statistics.sample import Sample
from keycomp.views.circulation import name_of
from keycomp.views.method_text import COMMON_COVARIANCE, equivalence_notes

_DIGITS = 5
_MOST_SHARES = 25
_ROUND_OFF = 1e-13  # Of the total variance.


@dataclass(frozen=True)
class Calculation:
    measurand: MeasurandEvaluation
    shown: Scale

    @property
    def _sample(self) -> Sample:
        """With the uncertainties that the method was given."""
        workings = self.measurand.workings
        return workings.analysis.fit.sample if workings.analysis else workings.sample

    def _unit_vector(self, i: int) -> Vector:
        return np.eye(1, len(self.measurand.workings.sample), i).ravel()

    def unilateral(self, i: int) -> Iterator[Block]:
        analysis = self.measurand.workings.analysis
        assert analysis is not None
        yield Heading("The degree of equivalence", 2)
        yield from map(Paragraph, equivalence_notes(self.measurand))
        sample, d, u, big_u = analysis.fit.sample, analysis.D[i], analysis.u[i], analysis.U[i]
        if analysis.fit.propagation is None:
            yield from self._worked("i", sample.x[i], sample.x[i] - d, [], u, big_u)
            yield from self._law_shares(
                [i], u, "the reference value, less its covariance with this result"
            )
            return
        fit = analysis.fit_for(i)
        w, e, found = fit.estimate.weights, self._unit_vector(i), fit.propagation
        assert w is not None
        assert found is not None
        correlated, propagated, dark = found.correlated[i], found.propagated[i], found.dark
        c, r = found.covariance_with_reference[i] - dark * w[i], found.reference_variance[i]
        shared = " - 2 (Vw)_i" if correlated else " - 2 C_i" * bool(c)
        symbols = "V_ii" + shared + " + (1 - 2 w_i) tau^2" * bool(dark)
        numbers: list[Text] = [figure(sample.u[i] ** 2, _DIGITS), _twice(c) if shared else ""]
        numbers += [" + ", figure((1 - 2 * w[i]) * dark, _DIGITS)] if dark else []
        numbers += [" + ", figure(r, _DIGITS)]
        yield Paragraph(_convention(w[i], correlated, propagated, linked=sample.linked[i]))
        if c and not correlated:
            yield Paragraph(prose(COMMON_COVARIANCE))
        variance: list[Text] = [Maths(symbols + (" + w'Vw" if propagated else " + u_R^2")), numbers]
        yield from self._worked("i", sample.x[i], fit.estimate.value, variance, u, big_u)
        # The terms of c'Vc with c = e - w, or of e'V(e - 2w) where u_R^2 stands for w'Vw.
        if propagated:
            terms = self._terms(e - w, e - w)
        else:
            terms = self._terms(e, e - 2 * w if correlated else e)
            terms.append((["the reference value, ", Maths("u_R^2")], float(r)))
            if c and not correlated:
                terms.append(("the common sources, which cancel", float(-2 * c)))
        yield from self._shares(
            terms + [("dark uncertainty", float((1 - 2 * w[i]) * dark))] * bool(dark)
        )

    def bilateral(self, i: int, j: int) -> Iterator[Block]:
        workings = self.measurand.workings
        sample, fit = self._sample, workings.analysis.fit if workings.analysis else None
        difference = self._unit_vector(i) - self._unit_vector(j)
        v_ij = sample.covariance.dot(self._unit_vector(j))[i]
        yield Heading("The degree of equivalence", 2)
        relation: Text = "The two results share no source of uncertainty."
        if v_ij:
            r = v_ij / (sample.u[i] * sample.u[j])
            relation = ["The two results have the correlation coefficient ", figure(r), "."]
        yield Paragraph([relation, " The reference value plays no part."])
        if fit and (fit.estimate.law or fit.sample is not workings.sample):
            yield from map(Paragraph, equivalence_notes(self.measurand))
        if fit and fit.estimate.law:
            spread = fit.estimate.law.bilateral(i, j)
            yield from self._worked(
                "ij", sample.x[i], sample.x[j], [], spread[0], expanded(spread, workings.settings)
            )
            yield from self._law_shares(
                [i, j], spread[0], "correlation, and the method's other terms"
            )
            return
        dark = 2 * fit.propagation.dark if fit and fit.propagation else 0.0
        u = float(np.sqrt(sample.covariance.uncertainty(difference) ** 2 + dark))
        numbers: list[Text] = [
            figure(sample.u[i] ** 2, _DIGITS),
            " + ",
            figure(sample.u[j] ** 2, _DIGITS),
            _twice(v_ij),
        ]
        numbers += [" + ", figure(dark, _DIGITS)] * bool(dark)
        variance: list[Text] = [Maths("V_ii + V_jj - 2 V_ij" + " + 2 tau^2" * bool(dark)), numbers]
        yield from self._worked(
            "ij", sample.x[i], sample.x[j], variance, u, (self.measurand.k or 0) * u
        )
        yield from self._shares(
            self._terms(difference, difference) + [("dark uncertainty", dark)] * bool(dark)
        )

    def _worked(
        self, index: str, x: float, y: float, variance: list[Text], u: float, big_u: float
    ) -> Iterator[Block]:
        own, k = Scale(self.measurand.unit), self.measurand.k
        decimals = -last_place(significant(u or abs(x - y) or 1.0, 4))
        first, second = (
            fixed(self.measurand.workings.origin + Decimal(v), decimals) for v in (x, y)
        )
        difference = f"D_{index} = x_i - {'x_j' if index == 'ij' else 'x_R'} = "
        lines: list[Text] = [
            [
                Maths(difference),
                first,
                Maths(" - "),
                _bracketed(second.text, second),
                " = ",
                own.with_unit(fixed(x - y, decimals)),
            ]
        ]
        if variance:
            lines.append([Maths(f"u^2(D_{index}) = "), variance[0]])
            lines.append([Maths(f"u^2(D_{index}) = "), variance[1], " = ", figure(u**2, _DIGITS)])
        else:
            lines.append([Maths(f"u(D_{index}) = "), own.with_unit(fixed(u, decimals))])
        product: Text = (
            [Maths(f"k u(D_{index}) = {k:g} * "), fixed(u, decimals), " = "] if k else ""
        )
        yield Formula(
            [*lines, [Maths(f"U_{index} = "), product, own.with_unit(fixed(big_u, decimals))]]
        )
        d, shown = map(self.shown.with_unit, self.shown.pair(float(x - y), float(big_u)))
        yield Paragraph(
            ["Rounded: ", Maths(f"D_{index} = "), d, ", ", Maths(f"U_{index} = "), shown, "."]
        )

    def _law_shares(self, index: list[int], u: float, rest: str) -> Iterator[Block]:
        """A method's own law has no exact split, so the last share is what the others leave."""
        workings = self.measurand.workings
        common = Common.of(self._sample)
        less = ", without the common part" * bool(common.sources)
        terms: list[tuple[Text, float]] = [
            (workings.chosen[i].label + less, float(common.removed.u[i] ** 2)) for i in index
        ]
        if (
            workings.method.random_effects
            and workings.settings.dark_uncertainty
            and workings.estimate
        ):
            terms.append(
                ("dark uncertainty, as estimated", len(index) * (workings.estimate.tau or 0) ** 2)
            )
        yield from self._shares(
            [*terms, (f"the rest: {rest}", float(u**2) - sum(term for _, term in terms))]
        )

    def _terms(self, a: Vector, b: Vector) -> list[tuple[Text, float]]:
        workings = self.measurand.workings
        own, shared = self._sample.covariance.split(a, b)
        terms: list[tuple[Text, float]] = [
            (f"{name_of(workings.chosen[i])}, not shared", float(own[i]))
            for i in np.flatnonzero(own)
        ]
        touched = {s.name for s in self._sample.covariance.sources if (s.s * a[s.index]).any()}
        return terms + [(name, term) for name, term in shared.items() if term or name in touched]

    def _shares(self, terms: list[tuple[Text, float]]) -> Iterator[Block]:
        total = sum(term for _, term in terms)
        if total <= 0:
            return
        if any(c.terms for c in self.measurand.workings.chosen):  # A fit leaves no exact zeros.
            terms = [(name, term) for name, term in terms if abs(term) > _ROUND_OFF * total]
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
        return prose(f"{why} is independent of the reference value. $V_ii$ is its variance.")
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

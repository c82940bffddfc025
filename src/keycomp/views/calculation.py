"""A degree of equivalence worked through with its numbers, and its variance source by source.

With V the results' covariance matrix and w the weights of the reference value,

    u^2(D_i)  = V_ii - 2 (Vw)_i + (1 - 2 w_i) tau^2 + w'Vw
    u^2(D_ij) = V_ii + V_jj - 2 V_ij + 2 tau^2

For some methods u_R^2 stands in place of w'Vw, and for some results the covariance C_i in place of
(Vw)_i: see `statistics.equivalence`. A method with a law of its own, which is a probability
distribution for D in place of propagation, has no such formula.
Under leave-one-out, w holds the weights of x_Ri, the reference value of the other results.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from keycomp.documents.blocks import (
    Block,
    Formula,
    Heading,
    Maths,
    Number,
    Paragraph,
    Table,
    Text,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, decimals_for, figure, fixed
from keycomp.model.results import MeasurandEvaluation, Workings
from keycomp.model.selection import OwnReference
from keycomp.statistics.analysis import Fit
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.covariance import Vector
from keycomp.statistics.equivalence import expanded
from keycomp.statistics.sample import Sample
from keycomp.views.circulation import name_of
from keycomp.views.method_text import COMMON_COVARIANCE, equivalence_notes

_VARIANCE_DIGITS = 5
_WEIGHT_DIGITS = 4
_MOST_SHARES = 25
# These two are fractions of the total variance.
_ROUND_OFF = 1e-13
_NEAR_ZERO = 1e-4


class _Share(NamedTuple):
    """One source's part of the variance of a degree of equivalence. It may be negative."""

    source: Text
    variance: float
    may_cancel: bool = True


class _VarianceFormula(NamedTuple):
    """The right-hand side of u^2(D), in symbols and with the numbers put in."""

    symbols: str
    numbers: Text


class _Reference(NamedTuple):
    """What a result is compared with, in words and in symbols."""

    name: str
    symbol: str
    variance_symbol: str


_KCRV = _Reference("the reference value", "x_R", "u_R^2")
_OF_THE_OTHERS = _Reference("the reference value of the other results", "x_Ri", "u_Ri^2")


class _Difference(NamedTuple):
    """A degree of equivalence D = x - y, with x and y counted from the workings' origin."""

    subscript: Literal["i", "ij"]
    y_symbol: str
    x: float
    y: float
    u: float
    U: float


class _UnilateralTerms(NamedTuple):
    """The terms of u^2(D_i), where it comes from propagation."""

    variance: float  # V_ii
    weight: float  # w_i
    covariance: float  # With the reference value: (Vw)_i if `is_correlated`, and otherwise C_i.
    tau_squared: float  # Zero where U leaves the dark uncertainty out.
    reference_variance: float  # w'Vw if `is_propagated`, and otherwise u_R^2.
    is_correlated: bool
    is_propagated: bool

    @classmethod
    def of(cls, fit: Fit, i: int) -> "_UnilateralTerms":
        """Take the terms for result i from the fit that it is compared with."""
        propagation = fit.propagation
        assert propagation is not None
        assert fit.estimate.weights is not None
        weight = fit.estimate.weights[i]
        # The stored covariance includes w_i tau^2. The formula shows that in (1 - 2 w_i) tau^2,
        # so it is taken out of the covariance here.
        dark_covariance = propagation.dark_variance * weight
        return cls(
            variance=fit.sample.u[i] ** 2,
            weight=weight,
            covariance=propagation.covariance_with_reference[i] - dark_covariance,
            tau_squared=propagation.dark_variance,
            reference_variance=propagation.reference_variance[i],
            is_correlated=propagation.is_correlated[i],
            is_propagated=propagation.is_propagated[i],
        )

    @property
    def dark_variance(self) -> float:
        return float((1 - 2 * self.weight) * self.tau_squared)

    @property
    def only_common_covariance(self) -> bool:
        """Whether the result is taken as independent, except for the sources common to all."""
        return bool(self.covariance) and not self.is_correlated

    def formula(self, reference: _Reference) -> _VarianceFormula:
        """Return the formula for u^2(D_i), without the terms that do not apply.

        `is_correlated` says that the covariance with the reference value is the full (Vw)_i, and
        not only C_i from the common sources. `is_propagated` says that w'Vw stands for u_R^2.
        """
        symbols = "V_ii"
        numbers: list[Text] = [_variance(self.variance)]
        if self.is_correlated or self.covariance:
            symbols += " - 2 (Vw)_i" if self.is_correlated else " - 2 C_i"
            numbers.append(_minus_twice(self.covariance))
        if self.tau_squared:
            symbols += " + (1 - 2 w_i) tau^2"
            numbers += [" + ", _variance(self.dark_variance)]
        symbols += " + w'Vw" if self.is_propagated else f" + {reference.variance_symbol}"
        numbers += [" + ", _variance(self.reference_variance)]
        return _VarianceFormula(symbols, numbers)


@dataclass(frozen=True)
class Calculation:
    """The worked calculations of one measurand. Indices are those of `workings.chosen`."""

    measurand: MeasurandEvaluation
    display: Scale  # How the tables show D and U.

    @property
    def _workings(self) -> Workings:
        return self.measurand.workings

    @property
    def _sample(self) -> Sample:
        """The results with the uncertainties that the method was given, which may be scaled."""
        analysis = self._workings.analysis
        return analysis.fit.sample if analysis else self._workings.sample

    def _unit_vector(self, i: int) -> Vector:
        """Return the vector with 1 for result i, and 0 for every other."""
        return np.eye(1, len(self._workings.sample), i).ravel()

    def unilateral(self, i: int) -> Iterator[Block]:
        """Yield the calculation of D_i and U_i, for result i against the reference value."""
        analysis = self._workings.analysis
        assert analysis is not None
        yield Heading("The degree of equivalence", 2)
        yield from map(Paragraph, equivalence_notes(self.measurand))
        if (own := self._workings.chosen[i].own_reference) and not self._workings.chosen[i].link:
            yield from self._against_own_reference(i, own)
            return
        reference = _KCRV
        if analysis.is_left_out(i):  # Leave-one-out.
            reference = _OF_THE_OTHERS
            yield Paragraph(self._leave_one_out_sentence(i))
        x = self._sample.x[i]
        u, U = analysis.u[i], analysis.U[i]
        if analysis.fit.propagation is None:  # The method has a law, so u(D) has no formula.
            reference_value = x - analysis.D[i]
            yield from self._worked(_Difference("i", reference.symbol, x, reference_value, u, U))
            rest = f"{reference.name}, less its covariance with this result"
            yield from self._shares_section(self._shares_under_law([i], u, rest))
            return
        fit = analysis.fit_for(i)  # With leave-one-out, it is not the fit of the KCRV.
        terms = _UnilateralTerms.of(fit, i)
        yield Paragraph(_convention(terms, reference, is_linked=self._sample.is_linked[i]))
        if terms.only_common_covariance:
            yield Paragraph(prose(COMMON_COVARIANCE))
        difference = _Difference("i", reference.symbol, x, fit.estimate.value, u, U)
        yield from self._worked(difference, terms.formula(reference))
        yield from self._shares_section(self._unilateral_shares(fit, i, terms, reference))

    def _against_own_reference(self, i: int, own: OwnReference) -> Iterator[Block]:
        """Yield D_i and its variance, for a result that has a reference value of its own."""
        analysis = self._workings.analysis
        assert analysis is not None
        of_result = float(self._workings.chosen[i].as_measured.u or 0) ** 2
        of_reference = float(own.u) ** 2
        x, y = (float(value - self._workings.origin) for value in (own.measured_value, own.value))
        numbers: Text = [_variance(of_result), " + ", _variance(of_reference)]
        difference = _Difference("i", "x_Ri", x, y, analysis.u[i], analysis.U[i])
        yield from self._worked(difference, _VarianceFormula("u_i^2 + u_Ri^2", numbers))
        shares = [_Share("the result", of_result), _Share("its reference value", of_reference)]
        yield from self._shares_section(shares)

    def _leave_one_out_sentence(self, i: int) -> Text:
        """Return the sentences that say what replaces the KCRV for result i.

        Under leave-one-out it is compared with the reference value of the other laboratories. The
        KCRV may hold this result, whose weight is then given, or another of the same laboratory.
        """
        estimate = self._workings.estimate
        name = self.measurand.naming.reference
        opening: Text = f"The laboratory has a result in the {name}"
        if estimate and estimate.weights is not None and estimate.weights[i]:
            weight = figure(estimate.weights[i], _WEIGHT_DIGITS)
            opening = ["The result has the weight ", weight, f" in the {name}"]
        others = f"${_OF_THE_OTHERS.symbol}$, {_OF_THE_OTHERS.name}"
        return [opening, prose(f". In what follows, the {name} is replaced by {others}.")]

    def _unilateral_shares(
        self, fit: Fit, i: int, terms: _UnilateralTerms, reference: _Reference
    ) -> list[_Share]:
        """Split u^2(D_i) by source.

        With e the unit vector of result i, these are the terms of (e - w)'V(e - w), or of
        e'V(e - 2w) where u_R^2 stands for w'Vw.
        """
        e = self._unit_vector(i)
        w = fit.estimate.weights
        assert w is not None
        # A reference laboratory's result is the reference value, so u_R^2 is w'Vw.
        if terms.is_propagated or (self._workings.reference_lab and terms.is_correlated):
            shares = self._shares_of_product(e - w, e - w)
        else:
            # A result that is taken as independent of the reference value has only e'Ve = V_ii.
            shares = self._shares_of_product(e, e - 2 * w if terms.is_correlated else e)
            source: Text = [f"{reference.name}, ", Maths(reference.variance_symbol)]
            shares.append(_Share(source, float(terms.reference_variance), may_cancel=False))
            if terms.only_common_covariance:
                cancelled = float(-2 * terms.covariance)
                shares.append(_Share("the common sources, which cancel", cancelled))
        if terms.tau_squared:
            shares.append(_Share("dark uncertainty", terms.dark_variance))
        return shares

    def bilateral(self, i: int, j: int) -> Iterator[Block]:
        """Yield the calculation of D_ij and U_ij, for result i against result j."""
        sample = self._sample
        analysis = self._workings.analysis
        law = analysis.fit.estimate.law if analysis else None
        V_ij = sample.covariance.dot(self._unit_vector(j))[i]
        relation: Text = "The two results share no source of uncertainty."
        if V_ij:
            r = V_ij / (sample.u[i] * sample.u[j])
            relation = ["The two results have the correlation coefficient ", figure(r), "."]
        yield Heading("The degree of equivalence", 2)
        if self.measurand.has_own_references:
            each = (
                " Each $x$ here is a result less its own reference value, and $V$ has both parts."
            )
            yield Paragraph([relation, prose(each)])
        else:
            yield Paragraph([relation, " The reference value plays no part."])
        # The method was given another sample only if the Birge ratio scaled the uncertainties. The
        # notes on U concern a pair only then, or under a law.
        is_scaled = sample is not self._workings.sample
        if law or is_scaled:
            yield from map(Paragraph, equivalence_notes(self.measurand))
        if law:
            u, half_width = law.bilateral(i, j)
            U = expanded((u, half_width), self._workings.settings)
            yield from self._worked(_Difference("ij", "x_j", sample.x[i], sample.x[j], u, U))
            rest = "correlation, and the method's other terms"
            yield from self._shares_section(self._shares_under_law([i, j], u, rest))
        else:
            yield from self._propagated_pair(i, j, V_ij)

    def _propagated_pair(self, i: int, j: int, V_ij: float) -> Iterator[Block]:
        """Yield D_ij and its variance, for a method that propagates the covariance matrix."""
        sample = self._sample
        analysis = self._workings.analysis
        propagation = analysis.fit.propagation if analysis else None
        # Each of the two results has its own tau^2. Without a KCRV there is no analysis, and no
        # tau.
        dark_variance = 2 * propagation.dark_variance if propagation else 0.0
        contrast = self._unit_vector(i) - self._unit_vector(j)
        u = float(np.sqrt(sample.covariance.uncertainty(contrast) ** 2 + dark_variance))
        U = (self.measurand.k or 0) * u  # k is None only under a law, which does not come here.

        symbols = "V_ii + V_jj - 2 V_ij"
        numbers: list[Text] = [_variance(sample.u[i] ** 2), " + ", _variance(sample.u[j] ** 2)]
        numbers.append(_minus_twice(V_ij))
        shares = self._shares_of_product(contrast, contrast)
        if dark_variance:
            symbols += " + 2 tau^2"
            numbers += [" + ", _variance(dark_variance)]
            shares.append(_Share("dark uncertainty", dark_variance))
        difference = _Difference("ij", "x_j", sample.x[i], sample.x[j], u, U)
        yield from self._worked(difference, _VarianceFormula(symbols, numbers))
        yield from self._shares_section(shares)

    def _worked(
        self, difference: _Difference, variance: _VarianceFormula | None = None
    ) -> Iterator[Block]:
        """Yield the lines for D, u(D) and U with spare digits, and then D and U as rounded.

        The spare digits let a reader check the arithmetic. `variance` is None for a method with a
        law of its own, whose u(D) is then only stated.
        """
        subscript, y_symbol, x, y, u, U = difference
        # Every figure gets the decimals that show four digits of u, or of D if u is zero.
        decimals = decimals_for(u or abs(x - y) or 1.0, digits=4)

        def with_unit(number: float) -> Text:
            return Scale(self.measurand.unit).with_unit(fixed(number, decimals))

        # The statistics subtract an origin from every value, to keep their precision. Add it back.
        minuend = fixed(self._workings.origin + Decimal(x), decimals)
        subtrahend = _bracketed_if_negative(fixed(self._workings.origin + Decimal(y), decimals))
        definition = Maths(f"D_{subscript} = x_i - {y_symbol} = ")
        lines: list[Text] = [
            [definition, minuend, Maths(" - "), subtrahend, " = ", with_unit(x - y)]
        ]
        if variance:
            left_side = Maths(f"u^2(D_{subscript}) = ")
            lines.append([left_side, Maths(variance.symbols)])
            lines.append([left_side, variance.numbers, " = ", _variance(u**2)])
        else:
            lines.append([Maths(f"u(D_{subscript}) = "), with_unit(u)])
        product: Text = ""
        if k := self.measurand.k:
            product = [Maths(f"k u(D_{subscript}) = {k:g} * "), fixed(u, decimals), " = "]
        lines.append([Maths(f"U_{subscript} = "), product, with_unit(U)])
        yield Formula(lines)

        rounded_D, rounded_U = self.display.pair(float(x - y), float(U))
        D_text: Text = [Maths(f"D_{subscript} = "), self.display.with_unit(rounded_D)]
        U_text: Text = [Maths(f"U_{subscript} = "), self.display.with_unit(rounded_U)]
        yield Paragraph(["Rounded: ", D_text, ", ", U_text, "."])

    def _shares_under_law(self, indices: list[int], u: float, rest: str) -> list[_Share]:
        """Split u^2 for a method that takes D from a distribution, and not from propagation.

        `indices` are the one or two results in D. Each gives its own variance, less the part common
        to all results, and its tau^2. A law has no exact split, so a last share holds what these
        leave of u^2. `rest` describes that share.
        """
        workings = self._workings
        common = CommonSources.of(self._sample)
        suffix = ", without the common part" if common.sources else ""
        shares = [
            _Share(workings.chosen[i].label + suffix, float(common.sample_without.u[i] ** 2))
            for i in indices
        ]
        includes_tau = workings.method.has_random_effects and workings.settings.dark_uncertainty
        if includes_tau and workings.estimate:
            tau = workings.estimate.tau or 0
            shares.append(_Share("dark uncertainty, as estimated", len(indices) * tau**2))
        return [*shares, _Share(f"the rest: {rest}", float(u**2) - _total(shares))]

    def _shares_of_product(self, a: Vector, b: Vector) -> list[_Share]:
        """Split a'Vb into each result's unshared part and each shared source.

        `a` and `b` have a coefficient for each result. With a = b, this is the variance of a'x.
        """
        covariance = self._sample.covariance
        unshared, by_source = covariance.terms_by_source(a, b)
        # A stated coefficient does not say which part of a variance is shared.
        has_coefficient = {i for pair in covariance.pairs for i in (pair.i, pair.j)}
        linking = {
            one.lab
            for factor in self._workings.links
            for one in factor.anchors
            if factor.propagated
        }
        shares = []
        for i in np.flatnonzero(unshared).tolist():
            part = "own variance" if i in has_coefficient else "not shared"
            result = self._workings.chosen[i]
            name = name_of(result)
            if result.lab in linking and not result.link:  # It shares some with its linked result.
                part = "apart from the sources listed"
            shares.append(_Share(f"{name}, {part}", float(unshared[i])))
        # A source adds `source.s` to the results at `source.index`. One that affects a result
        # in `a` is listed even if its share is zero, so that the reader sees that it cancels.
        involved = {
            source.name for source in covariance.sources if (source.s * a[source.index]).any()
        }
        for name, variance in by_source.items():
            if variance or name in involved:
                shares.append(_Share(name, variance))
        return shares

    def _shares_section(self, shares: list[_Share]) -> Iterator[Block]:
        """Yield the table of the shares, or nothing if there is no variance to share."""
        total = _total(shares)
        if total <= 0:
            return
        has_fitted_results = any(result.terms for result in self._workings.chosen)
        if has_fitted_results:  # A fit leaves round-off where a share should be zero. Drop those.
            shares = [share for share in shares if abs(share.variance) > _ROUND_OFF * total]
        shares = _largest_first(shares)
        columns = [
            text_column("Source"),
            number_column(_variance_header(self.measurand.unit)),
            number_column("Share / %"),
        ]
        rows = [
            [source, _variance(variance), fixed(100 * variance / total, 1)]
            for source, variance, _ in [*shares, _Share("total", total)]
        ]
        yield Heading("Shares of the variance", 2)
        yield Table.of(columns, rows)
        if any(share.variance < _NEAR_ZERO * total and share.may_cancel for share in shares):
            yield Paragraph(
                "What both sides hold, such as a shared source or the result itself, cancels in "
                "their difference, so its share can be near zero, or negative."
            )


def _total(shares: list[_Share]) -> float:
    return sum(share.variance for share in shares)


def _largest_first(shares: list[_Share]) -> list[_Share]:
    """Sort the shares by size, and add up those that are too many to list."""
    ordered = sorted(shares, key=lambda share: -abs(share.variance))
    listed = ordered[:_MOST_SHARES]
    if rest := ordered[_MOST_SHARES:]:
        listed.append(_Share(f"{len(rest)} others", _total(rest)))
    return listed


def _variance(variance: float) -> Number:
    return figure(variance, _VARIANCE_DIGITS)


def _variance_header(unit: str | None) -> Text:
    if not unit:
        return "Variance"
    return ["Variance / ", unit if unit.isalpha() else f"({unit})", Maths("^2")]


def _minus_twice(covariance: float) -> Text:
    """Return the term '- 2 * covariance', with the two signs made into one."""
    return [Maths(" - 2 * " if covariance >= 0 else " + 2 * "), _variance(abs(covariance))]


def _bracketed_if_negative(number: Number) -> Text:
    return ["(", number, ")"] if number.text.startswith("-") else number


def _convention(terms: _UnilateralTerms, reference: _Reference, *, is_linked: bool) -> Text:
    """Return the sentences that say how the result relates to the reference value.

    They stand before the formula for u^2(D_i), and define the symbols that it will use.
    """
    if not terms.is_correlated:
        subject = "By the published convention a linked result" if is_linked else "The result"
        return prose(
            f"{subject} is taken as independent of {reference.name}. $V_ii$ is its variance."
        )
    weight: Text = f"The result has no weight in {reference.name}. "
    if terms.weight:
        w_i: Text = [Maths("w_i = "), figure(terms.weight, _WEIGHT_DIGITS)]
        weight = ["The result has the weight ", w_i, f" in {reference.name}. "]
    symbols = (
        "$V$ is the results' covariance matrix, "
        f"$(Vw)_i$ is this result's covariance with {reference.name}"
    )
    if terms.is_propagated:
        symbols += ", and $w'Vw$ is the variance that the results' uncertainties give that value"
    return [weight, prose(symbols + ".")]

"""The formulas that gave U_i and U_ij. With the numbers in the report, each gives that U again.

The variance of D_i is V_ii + t - 2 c_i + r_i (see `statistics.equivalence.Propagation`). A report
prints the simplest form of that which holds for each kind of result. The formulas hold none of a
measurand's own figures, so that several measurands can share them; tables give those figures.
"""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from keycomp.documents.blocks import (
    Formula,
    Maths,
    Number,
    Paragraph,
    Table,
    Text,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, figure
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.phrases import for_measurand
from keycomp.report.tables import FilledColumn, table_of
from keycomp.report.writer import Statement, Writer
from keycomp.statistics.analysis import Analysis
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.covariance import Mask, Vector
from keycomp.statistics.equivalence import Propagation
from keycomp.views.circulation import name_of
from keycomp.views.method_text import COMMON_COVARIANCE

_DIGITS = 4  # Enough for a reader to get U again.
_DIGITS_OF_A_TERM = _DIGITS + 1  # In the table of the covariance terms of U_i.
_ROUND_OFF = 1e-12  # Relative.


class _Variance(NamedTuple):
    """One form of the variance of D_i."""

    terms: str  # Such as 'u_i^2 + u_R^2'.
    key: str = ""  # The sentence that explains its new symbols.
    has_common_covariance: bool = False  # Whether C_i is among the terms.


class _Term(NamedTuple):
    """A term of the formulas that has a figure for each result."""

    symbol: str
    values: Vector
    needed: Mask  # The results whose formula has this term.


class _OthersReference(NamedTuple):
    """Under leave-one-out, the reference value x_Ri that one laboratory is compared with."""

    lab: str
    value: Decimal
    u: float
    tau: float
    covariance: float  # C_i, of x_i with x_Ri.


class _Unilateral:
    """How one measurand's U_i were propagated. The masks run parallel to the chosen results."""

    def __init__(
        self, measurand: MeasurandEvaluation, analysis: Analysis, propagation: Propagation
    ) -> None:
        """Sort the shown results by what each is compared with: the KCRV, or the others' value."""
        weights = analysis.fit.estimate.weights
        assert weights is not None  # Only a weighted sum of the results is propagated.
        chosen = measurand.workings.chosen
        self.measurand = measurand
        self.analysis = analysis
        self.propagation = propagation
        self.sample = analysis.fit.sample
        self.weights = weights
        workings = measurand.workings
        self.member = np.array([workings.is_in_reference(result) for result in chosen], dtype=bool)
        self.shown = np.array([result.equivalence.used for result in chosen], dtype=bool)
        if workings.reference_lab:  # Its own D and U are 0 by definition.
            self.shown &= ~self.member
        left_out = np.array([analysis.is_left_out(i) for i in range(len(chosen))])
        self.against_others = self.shown & left_out  # Leave-one-out.
        self.against_kcrv = self.shown & ~left_out

    @cached_property
    def has_short_form(self) -> bool:
        """Whether (Vw)_i is just w_i u_i^2, as when no result is correlated with another member.

        (Vw)_i is the covariance of result i with the KCRV. If it is that simple, the formulas need
        only the weights, and no matrix.
        """
        correlated = self.propagation.is_correlated  # The results whose formula has (Vw)_i.
        full = self.sample.covariance.dot(self.weights)[correlated]
        short = (self.weights * self.sample.u**2)[correlated]
        return bool(np.allclose(full, short, rtol=_ROUND_OFF, atol=0))

    def kinds_of_result(self) -> dict[str, Mask]:
        """Return the results that share a formula, by the words for one of them.

        A result is `correlated` if its U_i allows for its covariance with the KCRV. By convention a
        linked result's does not, unless full propagation is asked for. A kind may have no results.
        """
        member = self.member
        correlated = self.propagation.is_correlated
        linked = np.array([result.link is not None for result in self.measurand.workings.chosen])
        name = self.measurand.naming.reference
        direct = "direct " if linked.any() else ""
        kinds = {
            f"a result in the {name}": member & correlated,
            f"a {direct}result that is not in the {name}": ~member & ~linked & correlated,
            "a linked result": ~member & linked & correlated,
        }
        kcrv_is_from_results = self.weights.any()
        if kcrv_is_from_results:
            kind = f"a linked result, which is taken as independent of the {name}"
            kinds[kind] = self.sample.is_linked & ~correlated
        else:
            kinds[f"every result, since the {name} is taken as independent of them"] = self.shown
        return {kind: results & self.against_kcrv for kind, results in kinds.items()}

    def variance(self, results: Mask) -> _Variance:
        """Return the simplest form of the variance of D_i for these results of one kind.

        `results` is a mask. The variance is that of x_i, less twice its covariance with the KCRV,
        plus that of the KCRV.
        """
        propagation = self.propagation
        first = int(np.flatnonzero(results)[0])  # It stands for all of its kind.
        own = _variance_symbol(self.analysis, "i")
        if propagation.dark_variance:  # tau^2, which is zero unless U includes it.
            own = f"({own} + tau^2)"

        # A result that is taken as independent of the KCRV may still share with it the sources that
        # are common to all its members. That covariance is C_i.
        if not propagation.is_correlated[first]:
            if propagation.covariance_with_reference[results].any():
                return _Variance(f"{own} - 2 C_i + u_R^2", has_common_covariance=True)
            return _Variance(f"{own} + u_R^2")
        if self.has_short_form:
            return self._short_variance(own, first)
        # The KCRV's variance is either propagated from the results, or the method's own.
        reference = "w'Vw" if propagation.is_propagated[first] else "u_R^2"
        key = "Here $w$ holds the results' weights, and $V$ in $Vw$ their covariances"
        if propagation.dark_variance:
            key += ", with $tau^2$ added to the diagonal"
        return _Variance(f"{own} - 2 (Vw)_i + {reference}", f"{key}.")

    def _short_variance(self, own: str, i: int) -> _Variance:
        """Return the variance of D_i in terms of the weights alone. `own` is that of x_i.

        Result i stands for its kind. A member of the KCRV is correlated with it through its own
        weight, which gives the factor (1 - 2 w_i). The KCRV's variance is a sum over the members if
        it `is_propagated`, and otherwise the method's own u_R^2.
        """
        member = self.member
        is_propagated = self.propagation.is_propagated[i]
        if not (member[i] or is_propagated):
            return _Variance(f"{own} + u_R^2")

        has_equal_weights = member.any() and np.ptp(self.weights[member]) == 0
        if has_equal_weights:
            factor = "(1 - 2/n)"
            weighted_sum = "(1/n^2) sum"
            key = "Here $n$ is the number of results in the reference value"
        else:
            factor = "(1 - 2 w_i)"
            weighted_sum = "sum w_j^2"
            key = "Here $w_i$ is a result's weight in the reference value"
        if member[i]:
            own = f"{factor} {own}"
        if not is_propagated:
            return _Variance(f"{own} + u_R^2", f"{key}.")
        return _Variance(
            f"{own} + {weighted_sum} {_variance_symbol(self.analysis, 'j')}",
            f"{key}, and the sum runs over those results.",
        )

    def others_references(self) -> list[_OthersReference]:
        """Return the reference value of the others for each laboratory that is left out in turn."""
        workings = self.measurand.workings
        references = []
        for i in np.flatnonzero(self.against_others).tolist():
            fit = self.analysis.fit_for(i)
            assert fit.propagation is not None
            reference = _OthersReference(
                lab=workings.chosen[i].lab,
                # The fit is to values from which `origin` has been subtracted.
                value=workings.origin + Decimal(fit.estimate.value),
                u=float(fit.propagation.reference_variance[i]) ** 0.5,
                tau=fit.propagation.dark_variance**0.5,
                covariance=float(fit.propagation.covariance_with_reference[i]),
            )
            references.append(reference)
        return references

    def covariance_terms(self) -> list[_Term]:
        """Return the terms of the formulas that a reader cannot take from the other tables.

        V_ii is needed where the Birge ratio has scaled correlated results. (Vw)_i and w'Vw are
        needed where the weights alone do not give them. C_i is needed where a result that is taken
        as independent of the KCRV shares a common source with it.
        """
        propagation = self.propagation
        covariance = propagation.covariance_with_reference
        correlated = self.against_kcrv & propagation.is_correlated
        independent = self.against_kcrv & ~propagation.is_correlated
        terms = []
        if _has_scaled_covariances(self.analysis):
            terms.append(_Term("V_ii", self.sample.u**2, self.shown))
        if not self.has_short_form:
            terms.append(_Term("(Vw)_i", covariance, correlated))
        if covariance[independent].any():
            terms.append(_Term("C_i", covariance, independent))
        if not self.has_short_form:
            propagated = self.against_kcrv & propagation.is_propagated
            terms.append(_Term("w'Vw", propagation.reference_variance, propagated))
        return [term for term in terms if term.needed.any()]


def _unilateral_of(measurand: MeasurandEvaluation) -> _Unilateral | None:
    """Return how the U_i were propagated, or None if there are none or no formula gave them."""
    analysis = measurand.workings.analysis
    if analysis is None or analysis.fit.propagation is None:
        return None
    return _Unilateral(measurand, analysis, analysis.fit.propagation)


def _has_scaled_covariances(analysis: Analysis) -> bool:
    """Return whether the Birge ratio has scaled results that are correlated.

    A result's variance may then differ from R_B^2 u_i^2, since a part that is common to all is not
    scaled. The formulas write it as V_ii.
    """
    return (
        analysis.birge_factor != 1 and len(analysis.fit.sample.covariance.correlated_positions) > 0
    )


def _variance_symbol(analysis: Analysis | None, index: str) -> str:
    """Return the symbol for the variance of result `index`, as the method was given it.

    `index` is the subscript, 'i' or 'j'. The variance is u_i^2 unless the Birge ratio R_B has
    scaled the uncertainties. `analysis` is None if there is no KCRV.
    """
    if analysis is None or analysis.birge_factor == 1:
        return f"u_{index}^2"
    if _has_scaled_covariances(analysis):
        return f"V_{index}{index}"
    return f"R_B^2 u_{index}^2"


# The formulas


def unilateral_formulas(measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield each formula for U_i, with the results that it was used for and the key to it."""
    unilateral = _unilateral_of(measurand)
    if unilateral is None:
        return
    if measurand.has_own_references:
        lead = Paragraph("Each reference value is taken as independent of its result, so")
        yield [lead, _formula_for_u(unilateral.analysis, "u_i^2 + u_Ri^2")]
        return
    yield from _formulas_against_the_kcrv(unilateral)
    if unilateral.against_others.any():
        yield _formula_against_the_others(unilateral)
    if _has_scaled_covariances(unilateral.analysis):
        text = (
            "The covariance matrix $V$, with $V_ii$ on its diagonal, is the stated one times "
            "$R_B^2$"
        )
        if CommonSources.of(unilateral.sample).sources:
            text += ", but for the part common to all results in the reference value"
        yield [Paragraph(prose(f"{text}."))]


def _formula_for_u(analysis: Analysis, variance: str) -> Formula:
    return Formula([Maths(f"U_i = {analysis.k:g} [{variance}]^(1/2).")])


def _formulas_against_the_kcrv(unilateral: _Unilateral) -> Iterator[Statement]:
    """Yield the formula for each kind of result that there is. No formula or key comes twice."""
    kinds_by_variance: dict[_Variance, list[str]] = {}
    for kind, results in unilateral.kinds_of_result().items():
        if results.any():
            kinds_by_variance.setdefault(unilateral.variance(results), []).append(kind)
    keys_given = set()
    for variance, kinds in kinds_by_variance.items():
        is_for_all = len(kinds) > 1 and len(kinds_by_variance) == 1
        is_for_all = is_for_all and not unilateral.against_others.any()
        statement: Statement = [
            Paragraph("For every result," if is_for_all else f"For {', or '.join(kinds)},"),
            _formula_for_u(unilateral.analysis, variance.terms),
        ]
        if variance.has_common_covariance:
            statement.append(Paragraph(prose(COMMON_COVARIANCE)))
        if variance.key and variance.key not in keys_given:
            keys_given.add(variance.key)
            statement.append(Paragraph(prose(variance.key)))
        yield statement


def _formula_against_the_others(unilateral: _Unilateral) -> Statement:
    """Return the formula for leave-one-out, with only the terms that are not zero.

    Under leave-one-out, a laboratory in the KCRV is compared with the reference value of the
    others.
    """
    references = unilateral.others_references()
    terms = _variance_symbol(unilateral.analysis, "i")
    key = "Here $u_Ri$ is the standard uncertainty with which $x_Ri$ enters $D_i$"
    if any(reference.tau for reference in references):
        terms += " + tau_i^2"
        key += "; $tau_i$ is the dark uncertainty of the others"
    if any(reference.covariance for reference in references):
        terms += " - 2 C_i"
        key += "; $C_i$ is the covariance of $x_i$ with $x_Ri$"
    lead = (
        f"For a laboratory in the {unilateral.measurand.naming.reference}, the reference value "
        "$x_Ri$ of the others takes the place of $x_R$, and"
    )
    return [
        Paragraph(prose(lead)),
        _formula_for_u(unilateral.analysis, f"{terms} + u_Ri^2"),
        Paragraph(prose(f"{key}.")),
    ]


def pair_formula(measurand: MeasurandEvaluation) -> Formula:
    """Return the formula for U_ij, with a covariance and tau only where they apply."""
    analysis = measurand.workings.analysis
    terms = f"{_variance_symbol(analysis, 'i')} + {_variance_symbol(analysis, 'j')}"
    if measurand.has_own_references:
        terms += " + u_Ri^2 + u_Rj^2"
    if len(measurand.workings.sample.covariance.correlated_positions) > 0:
        terms += " - 2 V_ij"
    if analysis and analysis.fit.propagation and analysis.fit.propagation.dark_variance:
        terms += " + 2 tau^2"
    return Formula([Maths(f"U_ij = {measurand.k:g} ({terms})^(1/2).")])


# The figures that the formulas take


def write_unilateral_terms(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the figures that the formulas for U_i take, and that no other table has."""
    unilateral = _unilateral_of(measurand)
    if unilateral is None:
        return
    if references := unilateral.others_references():
        _write_others_references(writer, measurand, references)
    if terms := unilateral.covariance_terms():
        _write_covariance_terms(writer, measurand, terms)


def _write_others_references(
    writer: Writer, measurand: MeasurandEvaluation, references: list[_OthersReference]
) -> None:
    """Write the table of each laboratory's own x_R, u_R, tau and C under leave-one-out."""
    scale = Scale(measurand.unit)
    rounded = [scale.result(reference.value, reference.u) for reference in references]
    values = [value for value, _u in rounded]
    taus = [reference.tau for reference in references]
    covariances = [reference.covariance for reference in references]
    columns = [
        FilledColumn(text_column("Laboratory"), [reference.lab for reference in references]),
        FilledColumn(number_column(Maths("x_Ri")), values),
        _column_of_figures("u_Ri", [reference.u for reference in references]),
    ]
    if any(taus):
        columns.append(_column_of_figures("tau_i", taus))
    if any(covariances):
        columns.append(_column_of_figures("C_i", covariances))

    caption: list[Text] = [
        "The reference values of the others",
        for_measurand(writer.evaluation, measurand),
    ]
    if scale.unit:
        caption += [", in", scale.with_unit("")]
        if any(covariances):
            caption.append(prose(" ($C_i$ in its square)"))
    writer.introduce_table("leave-one-out", " gives the reference values of the others.")
    writer.table(table_of(columns), "Leave-one-out", caption, ".", names_measurand=True)


def _column_of_figures(symbol: str, numbers: list[float]) -> FilledColumn:
    cells = [figure(number, _DIGITS) for number in numbers]
    return FilledColumn(number_column(Maths(symbol)), cells)


def _write_covariance_terms(
    writer: Writer, measurand: MeasurandEvaluation, terms: list[_Term]
) -> None:
    """Write a table with a column for each term, and a row for each result that needs any."""
    columns = [text_column("Laboratory"), *(number_column(Maths(term.symbol)) for term in terms)]
    rows: list[list[Text]] = []
    for i, result in enumerate(measurand.workings.chosen):
        cells = [
            figure(term.values[i], _DIGITS_OF_A_TERM) if term.needed[i] else "" for term in terms
        ]
        if any(cells):
            rows.append([name_of(result), *cells])
    caption = _squared_caption(writer, measurand, "The covariance terms of $U_i$")
    writer.introduce_table("covariances", " gives the terms that come from the covariances.")
    writer.table(Table.of(columns, rows), "Covariances", caption, names_measurand=True)


def write_covariance_matrix(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write V_ij if it comes from a fit or a propagated link: no other table then gives it."""
    workings = measurand.workings
    has_fitted_results = any(result.terms for result in workings.chosen)  # Sums of measurements.
    if not (measurand.pairs and has_fitted_results):
        return
    # The sample of the KCRV's analysis, if there is one, includes any scaling by the Birge ratio.
    sample = workings.analysis.fit.sample if workings.analysis else workings.sample
    matrix = sample.covariance.dense()
    is_round_off = np.abs(matrix) < _ROUND_OFF * np.outer(sample.u, sample.u)
    matrix[is_round_off] = 0.0
    index = {result.lab: i for i, result in enumerate(workings.chosen) if result.equivalence.used}
    labs = measurand.pairs.labs

    def cell(lab: str, other: str) -> Text:
        """Return the covariance of two laboratories' results, rounded for the table."""
        covariance = matrix[index[lab], index[other]]
        return figure(covariance, _DIGITS) if covariance else Number("0")

    columns = [text_column(""), *(number_column(Maths("V_ij")) for _ in labs)]
    rows = [[lab, *(cell(lab, other) for other in labs)] for lab in labs]
    caption = _squared_caption(writer, measurand, "The covariances $V_ij$ between the results")
    writer.introduce_table("covariance matrix", " gives the covariances between the results.")
    writer.table(
        Table.of(columns, rows, groups=labs), "Covariance matrix", caption, names_measurand=True
    )


def _squared_caption(writer: Writer, measurand: MeasurandEvaluation, title: str) -> Text:
    """Return the caption of a table of covariances, whose unit is the square of the results'."""
    caption = [prose(title), for_measurand(writer.evaluation, measurand)]
    if measurand.unit:
        caption += [", in the square of", Scale(measurand.unit).with_unit("")]
    return [caption, "."]

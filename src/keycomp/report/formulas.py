"""The formulas that gave U_i and U_ij. With the numbers in the report, each gives that U again."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.documents.blocks import Formula, Maths, Number, Table, Text, plain_text, prose
from keycomp.documents.scale import Scale, figure
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer
from keycomp.statistics.analysis import Analysis
from keycomp.statistics.common import Common
from keycomp.statistics.covariance import Mask
from keycomp.views.circulation import name_of
from keycomp.views.method_text import COMMON_COVARIANCE

_DIGITS = 4
KEYS = ("Here ", COMMON_COVARIANCE.partition("$")[0])  # How the keys to formulas open.


def _kinds(measurand: MeasurandEvaluation, analysis: Analysis) -> tuple[Mask, Mask]:
    """The results that are shown, and those of them that meet the KCRV of the others."""
    shown = np.array([c.equivalence.used for c in measurand.workings.chosen])
    return shown, shown & np.array([analysis.is_left_out(i) for i in range(len(shown))])


def unilateral_formulas(w: Writer, measurand: MeasurandEvaluation) -> None:
    """Without the measurand's own figures, so that several can share them."""
    analysis = measurand.workings.analysis
    if analysis is None or analysis.fit.propagation is None:
        return
    shown, left_out = _kinds(measurand, analysis)
    linked = np.array([c.link is not None for c in measurand.workings.chosen])
    for lead, formula in _against_the_kcrv(analysis, shown & ~left_out, linked):
        w.say(prose(lead))
        w.blocks += [Formula([Maths(formula)])] if formula else []
    if left_out.any():
        terms, key, _ = _against_the_others(measurand, analysis, left_out)
        w.say(
            prose(
                "For a laboratory in the KCRV, the reference value $x_Ri$ of the others takes the "
                "place of $x_R$, and"
            )
        )
        w.blocks.append(Formula([Maths(f"U_i = {analysis.k:g} [{terms} + u_Ri^2]^(1/2).")]))
        w.say(prose(f"Here {key}."))
    if analysis.birge_factor > 1 and len(analysis.fit.sample.covariance.coupled):
        w.say(prose(_scaled_covariances(analysis)))


def unilateral_terms(w: Writer, measurand: MeasurandEvaluation) -> None:
    """The figures that those formulas take, and that no other table has."""
    analysis = measurand.workings.analysis
    if analysis is None or analysis.fit.propagation is None:
        return
    shown, left_out = _kinds(measurand, analysis)
    if left_out.any():
        table, scale = _against_the_others(measurand, analysis, left_out)[2], Scale(measurand.unit)
        unit: Text = [", in", scale.with_unit("")] if scale.unit else ""
        squared = scale.unit and plain_text(table.header[-1]) == "C_i"
        w.say(w.next_table, " gives the reference values of the others.")
        caption = ["The reference values of the others", of_which(w, measurand), unit]
        w.table(
            table, "Leave-one-out", caption, prose(" ($C_i$ in its square)" * bool(squared)), "."
        )
    _covariances(w, measurand, analysis, shown, shown & ~left_out)


def of_which(w: Writer, measurand: MeasurandEvaluation) -> str:
    return f" for {measurand.name}" if len(w.evaluation.measurands) > 1 else ""


def pair_formula(w: Writer, measurand: MeasurandEvaluation) -> None:
    analysis = measurand.workings.analysis
    propagation = analysis.fit.propagation if analysis else None
    terms = f"{_variance(analysis, 'i')} + {_variance(analysis, 'j')}"
    terms += " - 2 V_ij" * bool(len(measurand.workings.sample.covariance.coupled))
    terms += " + 2 tau^2" * bool(propagation and propagation.dark)
    w.blocks.append(Formula([Maths(f"U_ij = {measurand.k:g} ({terms})^(1/2).")]))


def pair_covariances(w: Writer, measurand: MeasurandEvaluation) -> None:
    """Those of a fit or a propagated link cannot be worked out from the other tables."""
    workings = measurand.workings
    if not (measurand.pairs and any(c.terms for c in workings.chosen)):
        return
    sample = workings.analysis.fit.sample if workings.analysis else workings.sample
    v, labs = sample.covariance.dense(), measurand.pairs.labs
    at = {c.lab: i for i, c in enumerate(workings.chosen) if c.equivalence.used}
    v[np.abs(v) < 1e-12 * np.outer(sample.u, sample.u)] = 0.0  # Round-off.
    rows: list[list[Text]] = [
        [a, *(figure(v[at[a], at[b]], _DIGITS) if v[at[a], at[b]] else Number("0") for b in labs)]
        for a in labs
    ]
    unit = [", in the square of", Scale(measurand.unit).with_unit("")] if measurand.unit else ""
    table = Table(["", *[Maths("V_ij")] * len(labs)], rows, "l" + "r" * len(labs), groups=labs)
    w.table(
        table,
        "Covariance matrix",
        prose("The covariances $V_ij$ between the results"),
        of_which(w, measurand),
        unit,
        ".",
    )


def _variance(analysis: Analysis | None, i: str) -> str:
    """A result's variance, as the method was given it."""
    if analysis is None or analysis.birge_factor == 1:
        return f"u_{i}^2"
    return f"V_{i}{i}" if len(analysis.fit.sample.covariance.coupled) else f"R_B^2 u_{i}^2"


def _scaled_covariances(analysis: Analysis) -> str:
    lead = "The covariance matrix $V$, with $V_ii$ on its diagonal, is the stated one times $R_B^2$"
    common = Common.of(analysis.fit.sample).sources
    return lead + ", but for the part common to all results in the KCRV" * bool(common) + "."


def _has_short_form(analysis: Analysis) -> bool:
    """Is no result correlated with a member other than itself?"""
    sample, found, w = analysis.fit.sample, analysis.fit.propagation, analysis.fit.estimate.weights
    assert found is not None
    assert w is not None
    vw, own = sample.covariance.dot(w), w * sample.u**2
    return bool(np.allclose(vw[found.correlated], own[found.correlated], rtol=1e-12, atol=0))


def _covariances(
    w: Writer, measurand: MeasurandEvaluation, analysis: Analysis, listed: Mask, shown: Mask
) -> None:
    """The terms that a reader cannot take from the other tables. `shown` meet the whole KCRV."""
    found, sample = analysis.fit.propagation, analysis.fit.sample
    assert found is not None
    c, scaled = found.covariance_with_reference, _variance(analysis, "i") == "V_ii"
    columns = {
        "V_ii": (sample.u**2, listed & scaled),
        "(Vw)_i": (c, shown & found.correlated & (not _has_short_form(analysis))),
        "C_i": (c, shown & ~found.correlated & bool(c[shown & ~found.correlated].any())),
        "w'Vw": (
            found.reference_variance,
            shown & found.propagated & (not _has_short_form(analysis)),
        ),
    }
    if not (columns := {symbol: pair for symbol, pair in columns.items() if pair[1].any()}):
        return
    rows: list[list[Text]] = [
        [
            name_of(measurand.workings.chosen[i]),
            *(figure(term[i], _DIGITS + 1) if used[i] else "" for term, used in columns.values()),
        ]
        for i in np.flatnonzero(np.any([used for _, used in columns.values()], axis=0)).tolist()
    ]
    unit: Text = ""
    if measurand.unit:
        unit = [", in the square of", Scale(measurand.unit).with_unit("")]
    w.say(w.next_table, " gives the terms that come from the covariances.")
    table = Table(["Laboratory", *map(Maths, columns)], rows, "l" + "r" * len(columns))
    w.table(
        table,
        "Covariances",
        prose("The covariance terms of $U_i$"),
        of_which(w, measurand),
        unit,
        ".",
    )


def _against_the_kcrv(analysis: Analysis, shown: Mask, linked: Mask) -> Iterator[tuple[str, str]]:
    """Each formula with the results that it was used for, and the key to any new symbols."""
    sample, found, w = analysis.fit.sample, analysis.fit.propagation, analysis.fit.estimate.weights
    assert found is not None
    assert w is not None
    inside, correlated, simple = sample.member, found.correlated, _has_short_form(analysis)
    kinds = {
        "For a result in the KCRV,": inside & correlated,
        "For a direct result that is not in its reference value,": ~inside & ~linked & correlated,
        "For a linked result,": ~inside & linked & correlated,
        "For a linked result, which is taken as independent of the KCRV,": sample.linked
        & ~correlated
        & bool(w.any()),
        "The KCRV is taken as independent of the results, so": np.full(len(sample), not w.any()),
    }
    equal = bool(inside.any()) and np.ptp(w[inside]) == 0
    variance, key, said = _variance(analysis, "i"), "", {""}
    if found.dark:
        variance = f"({variance} + tau^2)"
    for lead, mask in kinds.items():
        if not (mask & shown).any():
            continue
        i = int(np.flatnonzero(mask & shown)[0])
        own, spread, common = variance, "u_R^2", False
        if not correlated[i]:
            common = bool(found.covariance_with_reference[mask & shown].any())
            own += " - 2 C_i" * common
        elif not simple:
            own, spread = f"{variance} - 2 (Vw)_i", "w'Vw" if found.propagated[i] else spread
            dark = ", with $tau^2$ added to the diagonal" * bool(found.dark)
            key = f"Here $w$ holds the results' weights, and $V$ in $Vw$ their covariances{dark}."
        elif inside[i] or found.propagated[i]:
            if inside[i]:
                own = f"(1 - 2/n) {variance}" if equal else f"(1 - 2 w_i) {variance}"
            if found.propagated[i]:
                spread = ("(1/n^2) sum " if equal else "sum w_j^2 ") + _variance(analysis, "j")
            key = (
                "Here $n$ is the number of results" if equal else "Here $w_i$ is a result's weight"
            )
            key += " in the reference value" + (
                ", and the sum runs over those results." if found.propagated[i] else "."
            )
        yield lead, f"U_i = {analysis.k:g} [{own} + {spread}]^(1/2)."
        if common:
            yield COMMON_COVARIANCE, ""
        if key not in said:
            said.add(key)
            yield key, ""


def _against_the_others(
    measurand: MeasurandEvaluation, analysis: Analysis, shown: Mask
) -> tuple[str, str, Table]:
    """Leave-one-out: the terms of U, their key, and each laboratory's own x_R, tau and C."""
    scale, rows = Scale(measurand.unit), list[list[Text]]()
    darks, covariances = [], []
    for i in np.flatnonzero(shown).tolist():
        fit = analysis.fit_for(i)
        found = fit.propagation
        assert found is not None
        darks.append(found.dark**0.5)
        covariances.append(float(found.covariance_with_reference[i]))
        u = float(found.reference_variance[i]) ** 0.5
        value = measurand.workings.origin + Decimal(fit.estimate.value)
        lab = measurand.workings.chosen[i].lab
        rows.append([lab, scale.result(value, u)[0], figure(u, _DIGITS)])
    header, terms = ["Laboratory", "$x_Ri$", "$u_Ri$"], _variance(analysis, "i")
    key = "$u_Ri$ is the standard uncertainty with which $x_Ri$ enters $D_i$"
    for symbol, term, meaning, column in (
        ("tau_i", " + tau_i^2", "the dark uncertainty of the others", darks),
        ("C_i", " - 2 C_i", "the covariance of $x_i$ with $x_Ri$", covariances),
    ):
        if any(column):
            header.append(f"${symbol}$")
            terms, key = terms + term, f"{key}; ${symbol}$ is {meaning}"
            for row, number in zip(rows, column, strict=True):
                row.append(figure(number, _DIGITS))
    return terms, key, Table(list(map(prose, header)), rows, "l" + "r" * (len(header) - 1))

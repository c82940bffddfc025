"""The degrees of equivalence: the text that introduces them, the table, the graph, the matrix."""

from collections.abc import Iterator

import numpy as np

from keycomp.documents.blocks import Bullets, Figure, Formula, Maths, Text, joined, prose
from keycomp.documents.scale import Scale, figure
from keycomp.errors import listing
from keycomp.graphs.drawing import drawn, size_of
from keycomp.graphs.style import WIDTH
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer
from keycomp.views.method_text import equivalence_notes
from keycomp.views.summary import (
    coverage,
    equivalence_table,
    matrix_table,
    used_links,
)


def degrees_of_equivalence(w: Writer, measurand: MeasurandEvaluation) -> None:
    scale = Scale.of(measurand.unit, w.comparison.display)
    unit: Text = [", both in", scale.with_unit("")] if scale.unit else ""
    if measurand.reference is None and len(measurand.shown) < 2:
        w.say("There are none, since they take two results.")
        return
    if w.is_sir:
        w.say("The following text introduces the results in the BIPM key comparison database.")
    if measurand.reference and measurand.shown:
        value, u = map(
            scale.with_unit,
            scale.result(measurand.reference.value, measurand.reference.u, digits=2),
        )
        w.say(
            "The reference value of ",
            w.subject(measurand),
            " is ",
            Maths("x_R = "),
            value,
            ", with the standard uncertainty ",
            Maths("u_R = "),
            u,
            prose(
                ". The degree of equivalence of laboratory $i$, whose result is $x_i$ with "
                "the standard uncertainty $u_i$, is the pair of $D_i = x_i - x_R$ and its "
                "expanded uncertainty $U_i$"
            ),
            coverage(measurand),
            unit,
            ".",
        )
        for lead, formula in _formulas(measurand):
            w.say(prose(lead))
            w.blocks += [Formula([Maths(formula)])] if formula else []
        if notes := list(equivalence_notes(measurand)):
            w.say(joined(notes, " "))
    correlations = list(_correlations(measurand))
    analysis = measurand.workings.analysis
    propagation = analysis.fit.propagation if analysis else None
    by_formula = analysis is None or propagation is not None
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        w.say(
            prose(
                "The degree of equivalence between laboratories $i$ and $j$ is the pair of "
                "$D_ij = x_i - x_j$ and its expanded uncertainty"
                + ("" if by_formula else " $U_ij$, found in the same way.")
            )
        )
        shared = " - 2 V_ij" * bool(correlations) + " + 2 tau^2" * bool(
            propagation and propagation.dark
        )
        if by_formula:
            w.blocks.append(
                Formula([Maths(f"U_ij = {measurand.k:g} (u_i^2 + u_j^2{shared})^(1/2).")])
            )
    if correlations:
        w.say(
            prose(
                "The covariances $V_ij$ between results allow for the following. All other "
                "correlations are taken as zero."
            )
        )
        w.blocks.append(Bullets(correlations))
    else:
        w.say("The results are taken as uncorrelated.")
    for why in dict.fromkeys((absent := measurand.absent).values()):
        labs = [lab for lab in absent if absent[lab] == why]
        w.say(f"No degree of equivalence is given for {listing(labs)}: {why}.")
    _displays(w, measurand, scale)


def _displays(w: Writer, measurand: MeasurandEvaluation, scale: Scale) -> None:
    name = f" for {measurand.name}" if len(w.evaluation.measurands) > 1 else ""
    if measurand.reference and measurand.shown:
        w.say(f"{w.next_table} and {w.next_figure} give the degrees of equivalence with the KCRV.")
        w.table(
            equivalence_table(measurand, scale),
            "Degrees of equivalence",
            f"Degrees of equivalence with the KCRV{name}",
            coverage(measurand),
            ".",
        )
        width, height = size_of("equivalence", [measurand])
        caption = [
            f"Degrees of equivalence with the KCRV{name}. ",
            prose("The bars are $±U_i$"),
            coverage(measurand),
            ".",
        ]
        w.figure(
            Figure(
                lambda ending: drawn("equivalence", w.comparison, [measurand]).to_bytes(ending),
                width,
                height,
                caption,
                width > WIDTH,
            )
        )
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        unit: Text = [", in", scale.with_unit("")] if scale.unit else ""
        caption = [
            f"Degrees of equivalence between laboratories{name}",
            unit,
            coverage(measurand),
            prose(". The row is laboratory $i$, and the column laboratory $j$."),
        ]
        w.table(matrix_table(measurand, scale), "Matrix", caption)


def _formulas(measurand: MeasurandEvaluation) -> Iterator[tuple[str, str]]:
    """The formulas that gave the shown U_i, each with the results that it was used for."""
    workings, analysis = measurand.workings, measurand.workings.analysis
    assert analysis is not None
    sample, found, w = workings.sample, analysis.fit.propagation, analysis.fit.estimate.weights
    if found is None or w is None:
        return
    shown = np.array([c.equivalence.used for c in workings.chosen])
    inside = sample.member & (not workings.settings.leave_one_out)
    # The short forms hold where no result is correlated with a member other than itself.
    vw, correlated = sample.covariance.dot(w), found.correlated
    simple = np.allclose(vw[correlated], (w * sample.u**2)[correlated], rtol=1e-12, atol=0)
    kinds = {
        "For a result in the KCRV,": inside & correlated,
        "For a direct result that is not in its reference value,": ~inside
        & ~sample.linked
        & correlated,
        "For a linked result,": sample.linked & correlated,
        "For a linked result, which is taken as independent of the KCRV,": sample.linked
        & ~correlated
        & bool(w.any()),
        "The KCRV is taken as independent of the results, so": np.full(len(sample), not w.any()),
    }
    equal = bool(sample.member.any()) and np.ptp(w[sample.member]) == 0
    variance, key = "(u_i^2 + tau^2)" if found.dark else "u_i^2", ""
    for lead, mask in kinds.items():
        if not (mask & shown).any():
            continue
        i = int(np.flatnonzero(mask & shown)[0])
        own, spread = variance, "u_R^2"
        if correlated[i] and not simple:
            own, spread = f"{variance} - 2 (Vw)_i", "w'Vw" if found.propagated[i] else spread
            dark = ", with $tau^2$ added to its diagonal" * bool(found.dark)
            key = f"Here $V$ is the covariance matrix of the results{dark}, and $w$ their weights."
        elif correlated[i] and (inside[i] or found.propagated[i]):
            if inside[i]:
                own = f"(1 - 2/n) {variance}" if equal else f"(1 - 2 w_i) {variance}"
            if found.propagated[i]:
                spread = "(1/n^2) sum u_j^2" if equal else "sum w_j^2 u_j^2"
            key = (
                "Here $n$ is the number of results" if equal else "Here $w_i$ is a result's weight"
            )
            key += " in the reference value" + (
                ", and the sum runs over those results." if found.propagated[i] else "."
            )
        yield lead, f"U_i = {measurand.k:g} [{own} + {spread}]^(1/2)."
    if key:
        yield key, ""


def _correlations(measurand: MeasurandEvaluation) -> Iterator[Text]:
    covariance = measurand.workings.sample.covariance
    for source in covariance.sources:
        labs = list(
            dict.fromkeys(covariance.labels[i] for i in source.index[source.s != 0].tolist())
        )
        if len(labs) > 1:
            yield f"The {source.name}, shared by {listing(labs, 20)}."
    links = {f"link of {factor.link.code}" for factor in used_links(measurand)}
    for name in dict.fromkeys(pair.name for pair in covariance.pairs if pair.name in links):
        yield f"The {name}, between its results and those of the linking laboratories."
    for pair in covariance.pairs:
        if pair.name not in links:
            r = pair.covariance / (covariance.u[pair.i] * covariance.u[pair.j])
            yield [
                f"A correlation coefficient between {covariance.labels[pair.i]} and "
                f"{covariance.labels[pair.j]} of ",
                figure(r, 3),
                ".",
            ]

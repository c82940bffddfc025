"""The degrees of equivalence: the text that introduces them, the table, the graph, the matrix."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from keycomp.errors import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.document import Bullets, Figure, Formula, Maths, Text, prose
from keycomp.report.final.writer import Writer
from keycomp.report.graphs.drawing import graph, size_of
from keycomp.report.graphs.style import WIDTH
from keycomp.report.scale import Scale, figure
from keycomp.report.summary import (
    absent_laboratories,
    coverage,
    equivalence_table,
    matrix_table,
    used_links,
)


def degrees_of_equivalence(w: Writer, measurand: MeasurandEvaluation) -> None:
    scale = Scale.of(measurand.unit, w.comparison.display)
    unit: Text = [", both in", scale.with_unit("")] if scale.unit else ""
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
    correlations = list(_correlations(measurand))
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        w.say(
            prose(
                "The degree of equivalence between laboratories $i$ and $j$ is the pair of "
                "$D_ij = x_i - x_j$ and its expanded uncertainty"
            )
        )
        shared = " - 2 V_ij" if correlations else ""
        w.blocks.append(Formula([Maths(f"U_ij = {measurand.k:g} (u_i^2 + u_j^2{shared})^(1/2).")]))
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
    for why in dict.fromkeys((absent := absent_laboratories(measurand)).values()):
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
                partial(graph, "equivalence", w.comparison, [measurand]),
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
    workings = measurand.workings
    sample, equivalence, estimate = workings.sample, workings.equivalence, workings.estimate
    assert equivalence is not None
    assert estimate is not None
    shown = np.array([c.equivalence.used for c in workings.chosen])
    # The short forms hold where no result is correlated with a member other than itself.
    vw = sample.covariance.dot(estimate.weights)
    simple = np.allclose(
        vw[equivalence.correlated],
        (estimate.weights * sample.u**2)[equivalence.correlated],
        rtol=1e-12,
        atol=0,
    )
    kinds = {
        "For a result in the KCRV": sample.member & equivalence.correlated,
        "For a direct result that is not in the KCRV": ~sample.member
        & ~sample.linked
        & equivalence.correlated,
        "For a linked result": sample.linked & equivalence.correlated,
        "For a linked result, which is taken as independent of the KCRV": sample.linked
        & ~equivalence.correlated
        & bool(estimate.weights.any()),
        "The KCRV is taken as independent of the results, so": np.full(
            len(sample), not estimate.weights.any()
        ),
    }
    equal = np.ptp(estimate.weights[sample.member]) == 0 if sample.member.any() else False
    key = ""
    for lead, mask in kinds.items():
        if not (mask & shown).any():
            continue
        i = int(np.flatnonzero(mask & shown)[0])
        own, spread = "u_i^2", "u_R^2"
        if equivalence.correlated[i] and not simple:
            own, spread = "u_i^2 - 2 (Vw)_i", "w'Vw" if equivalence.propagated[i] else spread
            key = (
                "Here $V$ is the covariance matrix of the results, and $w$ their weights in the "
                "KCRV."
            )
        elif equivalence.correlated[i]:
            if sample.member[i]:
                own = "(1 - 2/n) u_i^2" if equal else "(1 - 2 w_i) u_i^2"
            if equivalence.propagated[i]:
                spread = "(1/n^2) sum u_j^2" if equal else "sum w_j^2 u_j^2"
            key = (
                "Here $n$ is the number of results in the KCRV"
                if equal
                else "Here $w_i$ is a result's weight in the KCRV"
            )
            key += ", and the sum runs over those results." if equivalence.propagated[i] else "."
        yield (
            lead + ("" if lead.endswith("so") else ","),
            f"U_i = {measurand.k:g} [{own} + {spread}]^(1/2).",
        )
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

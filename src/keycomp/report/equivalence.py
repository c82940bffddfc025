"""The degrees of equivalence: the text that introduces them, the table, the graph, the matrix."""

from collections.abc import Iterator

from keycomp.documents.blocks import Bullets, Figure, Maths, Text, joined, prose
from keycomp.documents.scale import Scale, figure
from keycomp.errors import listing
from keycomp.evaluation.remarks import unused_correlations
from keycomp.graphs.drawing import drawn, size_of
from keycomp.graphs.style import WIDTH
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.formulas import pair_covariances, pair_formula, unilateral_formulas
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
        unilateral_formulas(w, measurand)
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
        if by_formula:
            pair_formula(w, measurand)
    if correlations:
        w.say(
            prose(
                "The covariances $V_ij$ between results come from the following. All other "
                "correlations are taken as zero."
            )
        )
        w.blocks.append(Bullets(correlations))
        if analysis and (unused := unused_correlations(measurand.workings)):
            w.say(unused)
    else:
        w.say("The results are taken as uncorrelated.")
    for why in dict.fromkeys((absent := measurand.absent).values()):
        labs = [lab for lab in absent if absent[lab] == why]
        w.say(f"No degree of equivalence is given for {listing(labs)}: {why}.")
    displays(w, measurand, scale)
    if correlations and by_formula:
        pair_covariances(w, measurand)


def displays(w: Writer, measurand: MeasurandEvaluation, scale: Scale) -> None:
    name = f" for {measurand.name}" if len(w.evaluation.measurands) > 1 else ""
    if measurand.reference and measurand.shown:
        w.say(
            w.next_table, " and ", w.next_figure, " give the degrees of equivalence with the KCRV."
        )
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


def _correlations(measurand: MeasurandEvaluation) -> Iterator[Text]:
    covariance = measurand.workings.sample.covariance
    fitted = any(c.terms for c in measurand.workings.chosen)
    said: dict[tuple[str, int], list[str]] = {}
    for i, source in enumerate(covariance.sources):
        labs = list(
            dict.fromkeys(covariance.labels[i] for i in source.index[source.s != 0].tolist())
        )
        if len(labs) > 1:
            name = source.name.removeprefix("the ")
            name = f"measurement of {name}" if name.endswith(", through the fit") else name
            # A drift or an offset is several sources of one name.
            said.setdefault((name, 0 if fitted else i), []).extend(labs)
    for (name, _), labs in said.items():
        yield f"The {name}, shared by {listing(dict.fromkeys(labs), 20)}."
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

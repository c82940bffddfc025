"""The degrees of equivalence: the text that introduces them, the table, the graph, the matrix."""

from collections.abc import Iterator

from keycomp.documents.blocks import Bullets, Figure, Maths, Table, Text, joined, prose
from keycomp.documents.scale import Scale, figure, stated
from keycomp.english import listing
from keycomp.evaluation.remarks import unused_correlations
from keycomp.graphs.drawing import drawn, size_of
from keycomp.graphs.style import WIDTH
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import formulas, reference
from keycomp.report.formulas import of_which
from keycomp.report.writer import Writer
from keycomp.views.method_text import equivalence_notes
from keycomp.views.sentences import coverage, used_links
from keycomp.views.tables import equivalence_table, matrix_table

LARGEST_MATRIX = 100  # Laboratories. Its pages grow with the square of that.
DEFINITION = (
    "The degree of equivalence of laboratory $i$, whose result is $x_i$ with the standard "
    "uncertainty $u_i$, is the pair of $D_i = x_i - x_R$ and its expanded uncertainty $U_i$"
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
        value, u = map(scale.with_unit, _kcrv(w, measurand, scale))
        w.say(
            ["The reference value of ", w.subject(measurand), " is ", Maths("x_R = "), value],
            [", with the standard uncertainty ", Maths("u_R = "), u, ". "],
            [prose(DEFINITION), coverage(measurand), unit, "."],
        )
        formulas.unilateral_formulas(w, measurand)
        formulas.unilateral_terms(w, measurand)
        if notes := list(equivalence_notes(measurand)):
            w.say(joined(notes, " "))
    between_laboratories(w, measurand)
    correlations(w, measurand)
    absent(w, measurand)
    displays(w, measurand, scale)
    pair_terms(w, measurand)


def displays(w: Writer, measurand: MeasurandEvaluation, scale: Scale) -> None:
    if measurand.reference and measurand.shown:
        w.say(
            w.next_table, " and ", w.next_figure, " give the degrees of equivalence with the KCRV."
        )
        table(w, measurand, equivalence_table(measurand, scale))
        graph(w, measurand)
    matrix(w, measurand)


def _kcrv(w: Writer, measurand: MeasurandEvaluation, scale: Scale) -> tuple[Text, Text]:
    assert measurand.reference is not None
    if scale.factor == 1:
        return reference.kcrv_pair(w, measurand)
    return scale.result(measurand.reference.value, measurand.reference.u, digits=2)


def has_pairs(measurand: MeasurandEvaluation) -> bool:
    return measurand.pairs is not None and len(measurand.pairs.labs) > 1


def _by_formula(measurand: MeasurandEvaluation) -> bool:
    analysis = measurand.workings.analysis
    return analysis is None or analysis.fit.propagation is not None


def between_laboratories(w: Writer, measurand: MeasurandEvaluation) -> None:
    if has_pairs(measurand):
        w.say(
            prose(
                "The degree of equivalence between laboratories $i$ and $j$ is the pair of "
                "$D_ij = x_i - x_j$ and its expanded uncertainty"
                + ("" if _by_formula(measurand) else " $U_ij$, found in the same way.")
            )
        )
        if _by_formula(measurand):
            formulas.pair_formula(w, measurand)


def correlations(w: Writer, measurand: MeasurandEvaluation) -> None:
    if not (found := list(_correlations(w, measurand))):
        w.say("The results are taken as uncorrelated.")
        return
    w.say(
        prose(
            "The covariances $V_ij$ between results come from the following. All other "
            "correlations are taken as zero."
        )
    )
    w.blocks.append(Bullets(found))
    if measurand.workings.analysis and (unused := unused_correlations(measurand.workings)):
        w.say(unused)


def absent(w: Writer, measurand: MeasurandEvaluation) -> None:
    for why in dict.fromkeys((reasons := measurand.absent).values()):
        labs = [lab for lab in reasons if reasons[lab] == why]
        w.say(f"No degree of equivalence is given for {listing(labs)}: {why}.")


def table(w: Writer, measurand: MeasurandEvaluation, rows: Table, *more: Text) -> None:
    caption = f"Degrees of equivalence with the KCRV{of_which(w, measurand)}"
    w.table(rows, "Degrees of equivalence", caption, coverage(measurand), ".", *more)


def graph(w: Writer, measurand: MeasurandEvaluation, lower_by: float = 0.0) -> None:
    width, height = size_of("equivalence", [measurand])
    height -= lower_by
    caption = [
        f"Degrees of equivalence with the KCRV{of_which(w, measurand)}. ",
        [prose("The bars are $±U_i$"), coverage(measurand), "."],
    ]

    def image(ending: str) -> bytes:
        return drawn("equivalence", w.comparison, [measurand], height).to_bytes(ending)

    w.figure(Figure(image, width, height, caption, width > WIDTH))


def matrix(w: Writer, measurand: MeasurandEvaluation) -> None:
    if not has_pairs(measurand):
        return
    if (count := len(measurand.shown)) > LARGEST_MATRIX:
        w.say(
            f"The matrix between the {count} laboratories{of_which(w, measurand)} is too large to "
            "print. It is part of the evaluation in JSON."
        )
        return
    scale = Scale.of(measurand.unit, w.comparison.display)
    caption = [
        f"Degrees of equivalence between laboratories{of_which(w, measurand)}",
        [", in", scale.with_unit("")] if scale.unit else "",
        coverage(measurand),
        prose(". The row is laboratory $i$, and the column laboratory $j$."),
    ]
    w.table(matrix_table(measurand, scale), "Matrix", caption)


def pair_terms(w: Writer, measurand: MeasurandEvaluation) -> None:
    printed = has_pairs(measurand) and len(measurand.shown) <= LARGEST_MATRIX
    if printed and _by_formula(measurand) and any(_correlations(w, measurand)):
        formulas.pair_covariances(w, measurand)


def _correlations(w: Writer, measurand: MeasurandEvaluation) -> Iterator[Text]:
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
    if fitted:
        yield from _propagated(w, measurand, links)
        return
    for pair in covariance.pairs:
        if pair.name not in links:
            r = pair.covariance / (covariance.u[pair.i] * covariance.u[pair.j])
            yield [
                f"A correlation coefficient between {covariance.labels[pair.i]} and "
                f"{covariance.labels[pair.j]} of ",
                figure(r, 3),
                ".",
            ]


def _propagated(w: Writer, measurand: MeasurandEvaluation, said: set[str]) -> Iterator[Text]:
    """A fit or a link splits a stated coefficient into terms that are no coefficients."""
    covariance = measurand.workings.sample.covariance
    reached: dict[str, set[int]] = {}
    for pair in (pair for pair in covariance.pairs if pair.name not in said):
        reached.setdefault(pair.name, set()).update((pair.i, pair.j))
    for name, positions in reached.items():
        labs = listing(dict.fromkeys(covariance.labels[i] for i in sorted(positions)), 20)
        given = [
            [f"of {listing(c.labs)}, of ", stated(c.r)]
            for c in w.comparison.correlations
            if c.r is not None
            and c.measurand in (None, measurand.name)
            and name == (c.source or f"correlation of {listing(c.labs)}")
        ]
        what: Text = ["correlation coefficient between the measurements ", joined(given, ", and ")]
        yield ["The ", what if given else name, f", which is propagated to the results of {labs}."]

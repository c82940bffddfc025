"""An evaluation at a glance: what `keycomp evaluate` prints and a notebook shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.documents.blocks import (
    Band,
    Block,
    Heading,
    Maths,
    Number,
    Paragraph,
    Table,
    Text,
    joined,
    prose,
)
from keycomp.documents.scale import Scale, figure, fixed, percent, quantity, result_of
from keycomp.errors import listing
from keycomp.model.comparison import Comparison
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.quantities import units
from keycomp.statistics.consistency import SIGNIFICANCE
from keycomp.studies.agreement import Reservation, reservation
from keycomp.views import circulation, propagated_links
from keycomp.views.findings import doubts_section, findings_section
from keycomp.views.method_text import (
    chi_squared,
    equivalence_notes,
    reference_details,
    tree_sentence,
)

RESERVATIONS: dict[Reservation, str] = {
    "inconsistent": "the results are not consistent with each other",
    "too few to tell": "the results that qualify for a KCRV are too few to tell whether one is off",
}
_LARGEST_MATRIX = 40


def summary(evaluation: Evaluation, *, relative: bool = False, en: bool = False) -> Iterator[Block]:
    comparison = evaluation.comparison
    yield from doubts_section(evaluation.findings, len(evaluation.measurands) > 1)
    for measurand in evaluation.measurands:
        scale = Scale.of(measurand.unit, comparison.display)
        yield Heading(title(comparison, measurand))
        yield from reference_blocks(evaluation, measurand)
        if comparison.read_as and measurand is evaluation.measurands[0]:
            yield Paragraph(read_as_sentence(comparison))
        yield from standards_blocks(measurand)
        yield from membership_blocks(measurand)
        yield from equivalence_blocks(measurand, scale, relative=relative, en=en)
        if measurand.pairs and len(measurand.shown) > _LARGEST_MATRIX:
            yield Paragraph(
                f"The matrix between laboratories is not printed: with more than {_LARGEST_MATRIX} "
                "results it is too large to read. --json or -o FILE.json gives all of it, and "
                "keycomp explain PATH --lab A --lab B gives one pair."
            )
        else:
            yield from matrix_blocks(measurand, scale)
    yield from findings_section(evaluation.findings, len(evaluation.measurands) > 1)


def reference_blocks(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Iterator[Block]:
    yield Paragraph(reference_sentence(evaluation, measurand))
    if measurand.decision_tree:
        yield Paragraph(tree_sentence(measurand))
    if measurand.consistency:
        yield Paragraph(consistency_sentence(measurand))
    if sentence := agreement_sentence(evaluation, measurand, only_in_doubt=True):
        yield Paragraph(sentence)
    for factor in used_links(measurand):
        yield Paragraph(link_sentence(factor, measurand))


def standards_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    workings = measurand.workings
    fits = [("", workings.reduction, measurand.artefacts)]
    fits += [(f" of {f.link.code}", f.reduction, ()) for f in used_links(measurand)]
    for of, fit, artefacts in fits:
        if fit:
            yield Heading(f"The travelling standards{of}", 2)
            yield Paragraph(
                [circulation.model_sentence(fit), " ", circulation.repeats_sentence(fit)]
            )
            if artefacts or fit.columns:
                table = circulation.artefacts_table(fit, artefacts, measurand.unit)
                yield without_empty_columns(table)


def equivalence_blocks(
    measurand: MeasurandEvaluation, scale: Scale, *, relative: bool = False, en: bool = False
) -> Iterator[Block]:
    if measurand.reference and measurand.shown:
        yield Heading(["Degrees of equivalence", coverage(measurand)], 2)
        yield equivalence_table(measurand, scale)
        if notes := list(equivalence_notes(measurand)):
            yield Paragraph(joined(notes, " "))
        if relative or en:
            yield ratios_table(measurand, relative=relative, en=en)
    yield from _not_shown(measurand)


def matrix_blocks(measurand: MeasurandEvaluation, scale: Scale) -> Iterator[Block]:
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        unit = f", in {scale.unit}" if scale.unit else ""
        yield Heading(["Between laboratories: row minus column", unit, coverage(measurand)], 2)
        yield matrix_table(measurand, scale)


def read_as_sentence(comparison: Comparison) -> str:
    return f"Read as: {'. Also '.join(comparison.read_as)}."


def title(comparison: Comparison, measurand: MeasurandEvaluation) -> str:
    name = None if measurand.name == comparison.nuclide and comparison.code else measurand.name
    return ": ".join(filter(None, [comparison.code, name])) or "Results"


def coverage(measurand: MeasurandEvaluation) -> Text:
    return [" (", Maths("k"), f" = {measurand.k:g})"] if measurand.k else " (95 %)"


def reference_sentence(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Text:
    comparison = evaluation.comparison
    reference = measurand.reference
    method = measurand.workings.method
    if reference is None:
        return "No reference value (KCRV): it takes at least two results."
    scale, own = Scale.of(measurand.unit, comparison.display), Scale(measurand.unit)
    text: list[Text] = ["KCRV = ", scale.concise(reference.value, reference.u)]
    if scale.unit != own.unit:
        text += [" = ", own.concise(reference.value, reference.u)]
    if method.estimator is None:
        text += [f", {method.article} {method.title}. "]
    else:
        text += [f", the {method.title} of {len(measurand.workings.sample.members)} results. "]
    if reduction := measurand.workings.reduction:
        text += [f"It is the value of {circulation.referred_to(reduction)}. "]
    text += ["The brackets hold its standard uncertainty."]
    if method.name == comparison.reference.method and comparison.reference.reason:
        text += [f" {comparison.reference.reason.rstrip('.')}."]
    text += [" ", reference_details(measurand, scale)]
    if comparison.rules.name != "none":
        text += [
            f" Rules: {comparison.rules.name}",
            f", as of {comparison.as_of}." if comparison.as_of else ".",
        ]
    if evaluation.options.propagation == "full" and not method.law:
        text += [" Uncertainties are propagated from the full covariance matrix."]
    return text


def consistency_sentence(measurand: MeasurandEvaluation) -> Text:
    test = measurand.consistency
    assert test is not None
    external = measurand.workings.method.estimator is None
    whose = f" of the {test.dof + 1} results that qualify for a KCRV" if external else ""
    verdict = "consistent" if test.consistent else "not consistent"
    return [
        [f"Consistency{whose}: ", chi_squared(test)],
        [", Birge ratio ", fixed(test.birge_ratio, 2)],
        [f". The results are {verdict} at the ", percent(SIGNIFICANCE, 1), " level."],
    ]


def agreement_sentence(
    evaluation: Evaluation, measurand: MeasurandEvaluation, *, only_in_doubt: bool = False
) -> str:
    """That all agree with the KCRV, if they do, and never without what speaks against it."""
    if not measurand.shown or not all(result.equivalent for result in measurand.shown):
        return ""
    claim = "Every degree of equivalence is within its expanded uncertainty"
    if doubt := reservation(evaluation, measurand):
        return f"{claim}, but {RESERVATIONS[doubt]}."
    return "" if only_in_doubt else f"{claim}."


def used_links(measurand: MeasurandEvaluation) -> list[LinkFactor]:
    codes = {result.comparison for result in measurand.results if result.linked}
    return [factor for factor in measurand.workings.links if factor.link.code in codes]


def stated_factor(factor: LinkFactor, unit: str | None) -> list[Text]:
    """As it was written, with the units that it turns into each other if they are unlike."""
    link = factor.link
    assert link.factor is not None
    unlike = unit and link.unit and units.factor(link.unit, unit) is None
    return [quantity(link.factor), f" {unit} per {link.unit}" if unlike else ""]


def link_sentence(factor: LinkFactor, measurand: MeasurandEvaluation) -> Text:
    link = factor.link
    through = f" through {listing(a.lab for a in factor.direct)}" if factor.direct else ""
    u: Text = (
        "" if factor.u_rel is None else [", with a relative uncertainty of ", percent(factor.u_rel)]
    )
    if link.already_linked:
        return [f"{link.code} ({link.year}) was given already linked{through}", u, "."]
    if link.factor:
        size: Text = [Maths("L"), " = ", *stated_factor(factor, measurand.unit)]
        return [f"{link.code} ({link.year}) is linked by the stated factor ", size, "."]
    opening, test = (
        f"{link.code} ({link.year}) is linked{through}",
        propagated_links.agreement(factor),
    )
    if factor.offset is not None:
        return [
            opening,
            " by the offset ",
            propagated_links.offset(factor, measurand.unit),
            ".",
            test,
        ]
    unit = f" {measurand.unit} per {link.unit}" if measurand.unit and link.unit else ""
    size = [Maths("L"), " = ", figure(factor.value, 6), unit]
    return [opening, " by the factor ", size, u, ".", test]


def membership_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    workings = measurand.workings
    if workings.method.estimator is None:
        return
    if len(workings.sample.members):
        yield Heading("In the KCRV" if measurand.reference else "Qualified for a KCRV", 2)
        yield members_table(measurand)
        if workings.reduction:
            yield Paragraph(prose(circulation.OWN_U))
    if table := left_out_table(measurand):
        yield Heading("Not in the KCRV", 2)
        yield table


def without_empty_columns(table: Table) -> Table:
    rows = [row for row in table.rows if not isinstance(row, Band)]
    kept = [i for i in range(len(table.header)) if any(row[i] for row in rows)]
    return table.columns(kept)


def members_table(measurand: MeasurandEvaluation) -> Table:
    own = Scale(measurand.unit)
    workings, rows = measurand.workings, []
    weights = workings.estimate.weights if workings.estimate else None
    for i, c in enumerate(workings.chosen):
        if c.reference.used:
            weight = "" if weights is None else fixed(weights[i], 3)
            own_u = workings.sample.own_u
            rows.append(
                [
                    c.lab,
                    circulation.period(measurand, c),
                    *result_of(c.entry or c),
                    "" if own_u is None else own.result(0, float(own_u[i]))[1],
                    weight,
                ]
            )
    header = ["Laboratory", "Measured", own.heading("x_i"), own.heading("u_i")]
    header += [own.heading("u_own"), "Weight"]
    return without_empty_columns(Table(header, rows, "llrrrr"))


def left_out_table(measurand: MeasurandEvaluation) -> Table | None:
    candidates = measurand.workings.candidates
    # A submission may have one value for the KCRV and another for its degree of equivalence.
    members = {id(c.submission) for c in candidates if c.reference.used and not c.terms}
    rows: list[Sequence[Text] | Band] = [
        [c.lab, circulation.period(measurand, c), c.reference.reason]
        for c in candidates
        if not c.reference.used and c.link is None and id(c.submission) not in members
    ]
    if any(c.link for c in candidates):
        rows.append(["Linked results", "", "they never enter the KCRV"])
    return (
        without_empty_columns(Table(["Laboratory", "Measured", "Why"], rows, "lll"))
        if rows
        else None
    )


def _marked(pair: tuple[Text, Text], beyond: bool) -> tuple[Text, Text]:
    d, big_u = pair
    return (replace(d, marked=True), big_u) if beyond and isinstance(d, Number) else pair


def _with_legend(table: Table, index: str) -> Table:
    cells = (cell for row in table.rows if not isinstance(row, Band) for cell in row)
    if not any(isinstance(cell, Number) and cell.marked for cell in cells):
        return table
    return replace(table, legend=prose(f"* marks $|D_{index}| > U_{index}$, before rounding."))


def equivalence_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    own, rows = Scale(measurand.unit), list[Sequence[Text] | Band]()
    several, previous = any(result.linked for result in measurand.shown), None
    chosen = {c.lab: c for c in measurand.workings.chosen if c.equivalence.used}
    for r in measurand.shown:
        if several and r.comparison != previous:
            rows.append(Band(r.comparison or ""))
        previous = r.comparison
        pair = _marked(scale.pair(r.D, r.U, r.lab), r.equivalent is False)
        c = chosen[r.lab]
        when = circulation.period(measurand, c) if c.terms else r.measured or ""
        rows.append([r.lab, when, *result_of(c), *pair])
    header = ["Laboratory", "Measured", own.heading("x_i"), own.heading("u_i")]
    header += [scale.heading("D_i"), scale.heading("U_i")]
    return _with_legend(without_empty_columns(Table(header, rows, "llrrrr")), "i")


def ratios_table(measurand: MeasurandEvaluation, *, relative: bool, en: bool) -> Table:
    largest = max(abs(r.U_rel or 0) for r in measurand.shown)
    power = 2 if largest > 1e-3 else 6 if largest > 1e-7 else 9
    scale, unit = Scale(None, Decimal(10**power)), " / %" if power == 2 else f" / 10^-{power}"
    rows = [
        [
            r.lab,
            *(
                _marked(scale.pair(r.D_rel, r.U_rel), r.equivalent is False)
                if relative
                else ("", "")
            ),
            replace(fixed(r.En, 2), marked=not r.equivalent) if en and r.En is not None else "",
        ]
        for r in measurand.shown
    ]
    size = "|x_R|" if measurand.reference and measurand.reference.value < 0 else "x_R"
    header: list[Text] = [
        "Laboratory",
        *(Maths(f"({symbol} / {size}){unit}") for symbol in ("D_i", "U_i")),
        Maths("E_n = D_i / U_i"),
    ]
    return _with_legend(without_empty_columns(Table(header, rows, "lrrr")), "i")


def _not_shown(measurand: MeasurandEvaluation) -> Iterator[Block]:
    if absent := measurand.absent:
        yield Heading("No degree of equivalence", 2)
        yield Table(["Laboratory", "Why"], [[lab, why] for lab, why in absent.items()], "ll")


def matrix_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    pairs = measurand.pairs
    assert pairs is not None
    rows: list[list[Text]] = []
    for i, (lab, ds, us) in enumerate(
        zip(pairs.labs, pairs.D.tolist(), pairs.U.tolist(), strict=True)
    ):
        cells = (
            ("", "")
            if i == j
            else _marked(scale.pair(ds[j], us[j], lab, other), abs(ds[j]) > us[j])
            for j, other in enumerate(pairs.labs)
        )
        rows.append([lab, *(cell for pair in cells for cell in pair)])
    header: list[Text] = ["", *[Maths("D_ij"), Maths("U_ij")] * len(pairs.labs)]
    return _with_legend(Table(header, rows, "l" + "rr" * len(pairs.labs), groups=pairs.labs), "ij")

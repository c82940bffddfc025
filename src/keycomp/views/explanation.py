"""Where a degree of equivalence comes from: the choice, the link, the formula, the variance."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import Block, Formula, Heading, Maths, Paragraph, Table, Text, joined
from keycomp.documents.scale import Scale, digits_for, figure, percent, stated
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate, Ruling
from keycomp.views import circulation
from keycomp.views.calculation import Calculation
from keycomp.views.corrections import corrections
from keycomp.views.findings import doubts_section
from keycomp.views.propagated_links import linked_derivation
from keycomp.views.sentences import reference_sentence, stated_factor, title
from keycomp.views.tables import without_empty_columns


def explanation(evaluation: Evaluation, names: Sequence[str], wording: Wording) -> list[Block]:
    """For one laboratory against the KCRV, or for two against each other."""
    comparison = evaluation.comparison
    labs = [evaluation.acronym(name) for name in names]
    if len(set(labs)) < len(labs):
        raise InputError.of(Kind.TODO, f"{labs[0]} is named twice. Name two laboratories, or one.")
    blocks: list[Block] = []
    for measurand in evaluation.measurands:
        if not set(labs) <= {c.lab for c in measurand.workings.candidates}:
            continue
        other = labs[1] if len(labs) > 1 else "the KCRV"
        blocks.append(Heading(f"{title(comparison, measurand)}: {labs[0]} against {other}"))
        for lab in labs:
            blocks += _choice(comparison, measurand, lab)
        blocks += _calculation(evaluation, measurand, labs)
    if not blocks:
        raise InputError.of(
            Kind.TODO, f"{' and '.join(labs)} have no measurand in common. Name one of them."
        )
    return [*doubts_section(evaluation.findings, wording), *blocks]


def _calculation(
    evaluation: Evaluation, measurand: MeasurandEvaluation, labs: list[str]
) -> Iterator[Block]:
    shown = {c.lab: i for i, c in enumerate(measurand.workings.chosen) if c.equivalence.used}
    calculation = Calculation(measurand, Scale.of(measurand.unit, evaluation.comparison.display))
    if len(labs) == 1:
        yield Heading("The reference value", 2)
        yield Paragraph(reference_sentence(evaluation, measurand))
    if absent := [lab for lab in labs if lab not in shown]:
        yield Paragraph(f"{absent[0]} has no degree of equivalence, for the reason given above.")
    elif len(labs) == 2:
        yield from calculation.bilateral(shown[labs[0]], shown[labs[1]])
    elif measurand.reference:
        yield from calculation.unilateral(shown[labs[0]])


def _verdict(ruling: Ruling) -> str:
    return f"{'yes' if ruling.used else 'no'}: {ruling.reason}"


def submissions_table(measurand: MeasurandEvaluation, lab: str) -> Table:
    workings, scale = measurand.workings, Scale(measurand.unit)
    own = [c for c in workings.candidates if c.lab == lab]
    assigned = Ruling(False, "the KCRV is not computed from the results")
    rows: list[list[Text]] = [
        [
            _when(measurand, c),
            _result(measurand, c, scale),
            _verdict(c.reference if workings.method.estimator else assigned),
            _verdict(c.equivalence),
        ]
        for c in own
    ]
    return without_empty_columns(
        Table(["Submission", "Result", "In the KCRV", "Shown"], rows, "lrll")
    )


def _result(measurand: MeasurandEvaluation, c: Candidate, scale: Scale) -> Text:
    """Rows left out of a circulation may be on several artefacts, so their mean says nothing."""
    if c.value is None or c.u is None or (circulation.reduction_of(measurand, c) and not c.terms):
        return ""
    return scale.concise_result(c.value, c.u)


def _from_rows(measurand: MeasurandEvaluation, c: Candidate) -> Iterator[Block]:
    workings, unit = measurand.workings, measurand.unit
    own = [o for o in workings.candidates if o.lab == c.lab and o.link is c.link]
    rows = [row for o in own for row in circulation.reported(measurand, o)]
    yield without_empty_columns(circulation.rows_table(rows, (c.link and c.link.unit) or unit))
    if workings.reduction and not c.link:
        yield from circulation.derivation(workings.reduction, c.lab, unit, "x_i")
    for factor in workings.links:
        if factor.link is c.link:
            yield from linked_derivation(factor, c, unit)
        elif not c.link and any(anchor.lab == c.lab for anchor in factor.direct):
            yield Paragraph(f"{c.lab} carries the link of {factor.link.code}.")


def _choice(comparison: Comparison, measurand: MeasurandEvaluation, lab: str) -> Iterator[Block]:
    yield Heading(f"The result of {lab}", 2)
    yield submissions_table(measurand, lab)
    for candidate in measurand.workings.chosen:
        if candidate.lab == lab and candidate.terms:
            yield from _from_rows(measurand, candidate)
        elif candidate.lab == lab:
            yield from _derivation(measurand, candidate)
            yield from corrections(comparison, candidate, measurand.unit)


def _when(measurand: MeasurandEvaluation, candidate: Candidate) -> str:
    former = f"as {candidate.submission.lab}" if candidate.submission.lab != candidate.lab else None
    day = circulation.period(measurand, candidate)
    return " ".join(filter(None, [day, former, "linked" if candidate.link else None]))


def _derivation(measurand: MeasurandEvaluation, candidate: Candidate) -> Iterator[Block]:
    scale, rows = Scale(measurand.unit), candidate.measurements
    if remeasured := rows[0].details.remeasured:
        yield Paragraph(f"The values are those of the remeasurement on {remeasured.day}.")
    for stated_as, use in ((candidate, "is"), (candidate.entry, "enters the KCRV as")):
        if stated_as and stated_as.stated:
            result = scale.concise_result(stated_as.value or 0, stated_as.u or 0)
            yield Paragraph([f"{candidate.label} {use} ", result, f", {stated_as.stated}."])
    if len(rows) > 1 and not candidate.stated:
        each = [scale.concise_result(r.value or 0, r.standard_uncertainty or 0) for r in rows]
        yield Paragraph(
            [
                [
                    f"{candidate.label} is the mean of {len(rows)} ampoules, ",
                    joined(each, last=" and "),
                ],
                ", with the mean of their uncertainties. They share one standardization, so "
                "averaging does not reduce it.",
            ]
        )
    if any(row.u is None for row in rows):
        parts = joined([Maths("u_A"), Maths("u_B"), Maths("u_SIR")], last=" and ")
        yield Paragraph(["No uncertainty is stated, so it is the quadrature sum of ", parts, "."])
    for factor in measurand.workings.links:
        if factor.link is candidate.link:
            yield from _link(factor, candidate, scale)
        elif any(anchor.submission is candidate.submission for anchor in factor.direct):
            yield Paragraph(f"{candidate.label} carries the link of {factor.link.code}.")


def _link(factor: LinkFactor, candidate: Candidate, scale: Scale) -> Iterator[Block]:
    link, row = factor.link, candidate.measurements[0]
    if link.already_linked:
        yield Paragraph(f"The result comes from {link.code}, where it was given already linked.")
        return
    if candidate.stated:
        return
    assert row.value is not None
    assert candidate.value is not None
    yield Paragraph(
        [
            [f"In {link.code} it reported ", Scale(link.unit).with_unit(stated(row.value)), ". "],
            ["The link's factor is stated: ", stated_factor(factor, scale.unit), "."]
            if link.factor
            else [
                "The link is made by ",
                joined([r.direct.label for r in factor.through], last=" and "),
                ".",
            ],
        ]
    )
    ratios = joined(
        [[stated(r.direct.value), " / ", stated(r.value)] for r in factor.through], " + "
    )
    m, digits = len(factor.through), digits_for(candidate.value, candidate.u)
    lines: list[Text] = [
        [
            Maths("L = "),
            ["(", ratios, f") / {m}"] if m > 1 else ratios,
            " = " * bool(m),
            figure(factor.value, digits),
            f" {scale.unit} per {link.unit}" if link.factor and scale.unit and link.unit else "",
        ],
        [
            Maths("x_i = "),
            stated(row.value),
            Maths(" * L = "),
            scale.amount(candidate.value, digits),
        ],
    ]
    if row.value and row.standard_uncertainty and factor.u_rel is not None:
        parts = joined([["(", percent(u), ")", Maths("^2")] for u in factor.u_sir], " + ")
        total: Text = ["[", parts, "]", Maths("^(1/2)"), f" / {m} = "]
        if h := factor.u_half_life:
            lines.append(
                ["The half-life gives ", percent(abs(h)), ", which no other part repeats:"]
            )
            mean = ["[", parts, f"] / {m**2}"] if m > 1 else parts
            total = ["{", mean, " + (", percent(abs(h)), ")", Maths("^2"), "}", Maths("^(1/2) = ")]
        elif m == 1:
            total = Maths("u_SIR = ")
        elif link.factor:
            total = ""
        lines += [
            [Maths("u(L) / L = "), total, percent(factor.u_rel)],
            [
                [
                    Maths("u_i = x_i * "),
                    "[(",
                    percent(row.standard_uncertainty / abs(row.value)),
                    ")",
                ],
                [
                    Maths("^2"),
                    " + (",
                    percent(factor.u_rel),
                    ")",
                    Maths("^2"),
                    "]",
                    Maths("^(1/2)"),
                ],
                [" = ", scale.amount(candidate.u or 0, 4)],
            ],
        ]
    yield Formula(lines)

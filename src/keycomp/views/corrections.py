"""The SIR's corrections to a submission: its impurities, its raw readings, a new half-life."""

from collections.abc import Iterator

from keycomp.documents.blocks import (
    Block,
    Formula,
    Heading,
    Maths,
    Number,
    Paragraph,
    Table,
    Text,
    prose,
)
from keycomp.documents.scale import Scale, figure, fixed, quantity
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import EQUATIONS
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities.rounding import concise
from keycomp.sir.impurities import delay, half_life_of, impurities_of


def corrections(comparison: Comparison, candidate: Candidate, unit: str | None) -> Iterator[Block]:
    """A submission's ampoules share their solution, so the first stands for them all."""
    row = candidate.measurements[0]
    if candidate.link or row.value is None:
        return
    for derived in (m for m in candidate.measurements if m.derived):
        yield Heading(f"{candidate.label}: from the readings", 2)
        yield from equation(comparison)
        yield from _readings(derived, unit)
    if row.details.impurities:
        yield Heading(f"{candidate.label}: the impurity correction", 2)
        try:
            yield from _impurities(comparison, candidate, row, unit)
        except InputError as error:
            yield Paragraph(f"It cannot be shown: {error}")
        except ArithmeticError:
            yield Paragraph("It cannot be shown: the dates are too far apart.")


def equation(comparison: Comparison) -> Iterator[Block]:
    sir, (half_life, source) = comparison.sir, half_life_of(comparison)
    direct = sir.equation == EQUATIONS[0]
    ratios = "/ (R F)" if direct else "R F"
    yield Formula([Maths(f"A_e = A exp[-lambda (t - t_r)] C exp[lambda_Ra (t - t_0)] {ratios}")])
    meaning = (
        "the ampoule's current over the radium source's, and $F$ that source's over source 5's"
    )
    inverse = (
        "the radium source's current over the ampoule's, and $F$ source 5's over that source's"
    )
    yield Paragraph(
        [
            prose(
                "$A$ is the activity at $t_r$, and $C$ the impurity correction. $R$ is "
                f"{meaning if direct else inverse}. The half-life is "
            ),
            [
                quantity(half_life),
                f" ({source}), and that of the radium ",
                quantity(sir.radium_half_life),
            ],
            [prose(", which is taken at $t_0$ = "), f"{sir.radium_reference_date}."],
        ]
    )


def budget_table(row: Measurement) -> Table:
    rows: list[list[Text]] = [[c.name, figure(c.u * 10_000)] for c in row.derived]
    rows.append(["combined", figure(10_000 * (row.u or 0) / (row.value or 1))])
    return Table(["Component", Maths("u / 10^-4")], rows, "lr", totals=1)


def _readings(row: Measurement, unit: str | None) -> Iterator[Block]:
    d = row.details
    given = [
        Maths("A = "),
        quantity(d.activity),
        ", ",
        Maths("R = "),
        quantity(d.current_ratio),
        ", ",
        Maths("F = "),
        quantity(d.radium_ratio),
    ]
    yield Formula(
        [given, [Maths("A_e = "), Scale(unit).concise_result(row.value or 0, row.u or 0)]]
    )
    yield budget_table(row)


def _impurities(
    comparison: Comparison, candidate: Candidate, row: Measurement, unit: str | None
) -> Iterator[Block]:
    if (days := delay(row.details, candidate.measured)) is None:
        raise InputError.of(
            Kind.TODO, "the day of measurement or the reference date is not stated."
        )
    found = impurities_of(comparison, row.details, days, unit)
    own = float(row.value or 0)
    scale = Scale(unit)
    if found.terms:
        factor, u = found.factor(own)
        value = concise(factor, u) if u > 1e-6 else fixed(factor, 6).text
        yield Formula(
            [[Maths("C = 1 + sum r_k(t) A_e / A_k = "), Number(value), ", or ", fixed(factor, 3)]]
        )
        rows: list[list[Text]] = [
            [
                t.impurity.nuclide or "",
                quantity(t.impurity.ratio),
                figure(100 * t.ratio, 3),
                figure(t.equivalent_activity, 4),
                "bound" if t.impurity.ratio.bound else figure(t.size * own),
                t.source,
            ]
            for t in found.terms
        ]
        yield Table(
            ["Impurity", "Stated", Maths("r_k(t) / %"), scale.heading("A_k"), "Term", "Data"],
            rows,
            "lrrrrl",
        )
        yield from (Paragraph(warning) for t in found.terms for warning in t.warnings)
        half_life, source = half_life_of(comparison)
        applied = (
            "It is part of the value above."
            if row.derived
            else "The stored value is corrected already, so it is not applied again."
        )
        yield Paragraph(
            [
                "The ratios are decayed over ",
                fixed(days, 1),
                " d, with the main half-life ",
                quantity(half_life),
                f" ({source}). {applied}",
            ]
        )
    if found.left_out:
        yield Paragraph(f"Left out, and not taken as zero: {listing(found.left_out)}.")


def revisions(before: Evaluation, after: Evaluation) -> Iterator[Block]:
    """How far a new half-life moves each result."""
    for old, new in zip(before.measurands, after.measurands, strict=True):
        scale, earlier = Scale(new.unit), {c.label: c.value for c in old.workings.candidates}
        rows: list[list[Text]] = [
            [c.label, figure(was, 6), figure(c.value, 6), fixed((c.value / was - 1) * 10_000, 1)]
            for c in new.workings.candidates
            if c.value and (was := earlier.get(c.label))
        ]
        yield Heading("The results with the new half-life")
        header: list[Text] = [
            "Result",
            ["Before", scale.per_unit],
            ["After", scale.per_unit],
            ["Change", Maths(" / 10^-4")],
        ]
        yield Table(header, rows, "lrrr")

"""The SIR's corrections to a submission: its impurities, its raw readings, a new half-life.

The SIR is the BIPM's ionization chamber for comparing radionuclides. It measures an ampoule against
a radium source, and its result is the equivalent activity A_e. Impurities add to the current, and
the factor C = 1 + sum r_k(t) A_e / A_k corrects for that. Here r_k(t) is impurity k's activity over
the main nuclide's on the day of measurement, and A_k is its own equivalent activity.
"""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Formula,
    Heading,
    Maths,
    Number,
    Paragraph,
    Table,
    Text,
    joined,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, figure, fixed, quantity
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import EQUATIONS
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities.rounding import concise
from keycomp.sir.decay_correction import delay, half_life_of
from keycomp.sir.impurities import Impurities, Term, impurities_of

_AMPOULE_OVER_RADIUM = EQUATIONS[0]
_TO_PARTS_IN_10_000 = 10_000
_FACTOR_DECIMALS = 6  # An uncertainty of the impurity correction below this place is not shown.


def corrections(
    comparison: Comparison, candidate: Candidate, unit: str | None, wording: Wording
) -> Iterator[Block]:
    """Yield how a submission's value follows from its readings, and its impurity correction."""
    # A submission's ampoules share their solution, so the first has the impurities of them all.
    first = candidate.measurements[0]
    if candidate.link or first.value is None:  # The SIR did not measure it, or gave no value.
        return
    for ampoule in candidate.measurements:
        if ampoule.derived:  # Its value was calculated here from raw readings, and not stated.
            yield Heading(f"{candidate.label}: from the readings", 2)
            yield from equation(comparison)
            yield _readings(ampoule, unit)
            yield budget_table(ampoule)
    if first.details.impurities:
        yield Heading(f"{candidate.label}: the impurity correction", 2)
        try:
            yield from _impurity_correction(comparison, candidate, unit, wording)
        except InputError as error:
            yield _cannot_be_shown(" ".join(error.lines(wording)))
        except ArithmeticError:  # The exponential of the decay has left the range of a float.
            yield _cannot_be_shown("the dates are too far apart.")


def _cannot_be_shown(reason: str) -> Paragraph:
    return Paragraph(f"It cannot be shown: {reason}")


def equation(comparison: Comparison) -> Iterator[Block]:
    """Yield the SIR's measurement equation, and what its symbols mean.

    The record says which way up its ratios of currents are. The SIR has five radium sources, and
    every result is referred to source 5.
    """
    sir = comparison.sir
    half_life, source = half_life_of(comparison)
    if sir.equation == _AMPOULE_OVER_RADIUM:
        ratios = "/ (R F)"
        meaning = (
            "the ampoule's current over the radium source's, and $F$ that source's over source 5's"
        )
    else:
        ratios = "R F"
        meaning = (
            "the radium source's current over the ampoule's, and $F$ source 5's over that source's"
        )
    yield Formula([Maths(f"A_e = A exp[-lambda (t - t_r)] C exp[lambda_Ra (t - t_0)] {ratios}")])
    yield Paragraph(
        [
            prose(
                "$A$ is the activity at $t_r$, and $C$ the impurity correction. "
                f"$R$ is {meaning}. The half-life is "
            ),
            quantity(half_life),
            f" ({source}), and that of the radium ",
            quantity(sir.radium_half_life),
            prose(", which is taken at $t_0$ = "),
            f"{sir.radium_reference_date}.",
        ]
    )


def _readings(ampoule: Measurement, unit: str | None) -> Formula:
    """Return the readings that go into the equation, and the equivalent activity from them."""
    details = ampoule.details
    readings: list[Text] = [
        [Maths("A = "), quantity(details.activity)],
        [Maths("R = "), quantity(details.current_ratio)],
        [Maths("F = "), quantity(details.radium_ratio)],
    ]
    result = Scale(unit).concise_result(ampoule.value or 0, ampoule.u or 0)
    return Formula([joined(readings), [Maths("A_e = "), result]])


def budget_table(ampoule: Measurement) -> Table:
    """Return the relative uncertainty budget of a value that was derived from readings."""
    rows: list[list[Text]] = [
        [component.name, figure(component.u * _TO_PARTS_IN_10_000)] for component in ampoule.derived
    ]
    # A derived value always has both figures. The fallbacks only stand in for None in their types.
    u_rel = (ampoule.u or 0) / (ampoule.value or 1)
    rows.append(["combined", figure(u_rel * _TO_PARTS_IN_10_000)])
    columns = [text_column("Component"), number_column(Maths("u / 10^-4"))]
    return Table.of(columns, rows, totals=1)


def _impurity_correction(
    comparison: Comparison, candidate: Candidate, unit: str | None, wording: Wording
) -> Iterator[Block]:
    """Yield the correction factor C, each impurity's term in it, and what was left out."""
    ampoule = candidate.measurements[0]
    days = delay(ampoule.details, candidate.measured)
    if days is None:
        yield _cannot_be_shown("the day of measurement or the reference date is not stated.")
        return
    impurities = impurities_of(comparison, ampoule.details, days, unit)
    if impurities.terms:
        equivalent_activity = float(ampoule.value or 0)
        yield _factor_formula(impurities, equivalent_activity)
        yield _terms_table(impurities.terms, equivalent_activity, Scale(unit))
        for term in impurities.terms:  # `faults` are reasons to doubt a predicted A_k.
            yield from map(Paragraph, wording.lines(term.faults))
        yield Paragraph(_decay_sentence(comparison, ampoule, days))
    if impurities.left_out:
        yield Paragraph(f"Left out, and not taken as zero: {listing(impurities.left_out)}.")


def _factor_formula(impurities: Impurities, equivalent_activity: float) -> Formula:
    """Return the correction factor with its uncertainty, and again to three decimals."""
    factor, u = impurities.factor(equivalent_activity)
    if u > 10**-_FACTOR_DECIMALS:  # A smaller uncertainty is beyond the decimals that are shown.
        value = Number(concise(factor, u))
    else:
        value = fixed(factor, _FACTOR_DECIMALS)
    return Formula([[Maths("C = 1 + sum r_k(t) A_e / A_k = "), value, ", or ", fixed(factor, 3)]])


def _terms_table(terms: Sequence[Term], equivalent_activity: float, scale: Scale) -> Table:
    """Return each impurity's activity ratio, its equivalent activity and its term in C."""
    columns = [
        text_column("Impurity"),
        number_column("Stated"),
        number_column(Maths("r_k(t) / %")),
        number_column(scale.heading("A_k")),
        number_column("Term"),
        text_column("Data"),
    ]
    rows: list[list[Text]] = []
    for term in terms:
        stated_ratio = term.impurity.ratio
        # `size` is r_k(t) / A_k. An upper limit adds nothing to C, only to its uncertainty.
        in_factor = (
            "bound" if stated_ratio.is_upper_limit else figure(term.size * equivalent_activity)
        )
        rows.append(
            [
                term.impurity.nuclide or "",
                quantity(stated_ratio),
                figure(100 * term.ratio, digits=3),
                figure(term.equivalent_activity, digits=4),
                in_factor,
                term.source,
            ]
        )
    return Table.of(columns, rows)


def _decay_sentence(comparison: Comparison, ampoule: Measurement, days: float) -> Text:
    """Return how the ratios were decayed, and whether the correction is applied here.

    `days` run from the laboratory's reference date to the SIR's measurement. Only a value that is
    `derived` from raw readings is corrected by keycomp.
    """
    half_life, source = half_life_of(comparison)
    if ampoule.derived:
        applied = "It is part of the value above."
    else:
        applied = "The stored value is corrected already, so it is not applied again."
    return [
        ["The ratios are decayed over ", fixed(days, 1), " d, with the main half-life "],
        [quantity(half_life), f" ({source}). {applied}"],
    ]


def revisions(before: Evaluation, after: Evaluation) -> Iterator[Block]:
    """Yield, for each measurand, a table of how far a new half-life moves each result."""
    for old, new in zip(before.measurands, after.measurands, strict=True):
        old_values = {result.label: result.value for result in old.workings.candidates}
        rows: list[list[Text]] = []
        for result in new.workings.candidates:
            old_value = old_values.get(result.label)
            if result.value and old_value:
                change = fixed((result.value / old_value - 1) * _TO_PARTS_IN_10_000, 1)
                values = [figure(old_value, digits=6), figure(result.value, digits=6)]
                rows.append([result.label, *values, change])
        per_unit = Scale(new.unit).per_unit
        columns = [
            text_column("Result"),
            number_column(["Before", per_unit]),
            number_column(["After", per_unit]),
            number_column(["Change", Maths(" / 10^-4")]),
        ]
        yield Heading("The results with the new half-life")
        yield Table.of(columns, rows)

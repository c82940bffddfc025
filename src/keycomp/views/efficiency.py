"""The efficiency curve's fit and its predictions.

The curve gives an ionization chamber's response to a photon of energy E. It is fitted to the
reference values of measured nuclides, and can then predict the value of another nuclide.
"""

import math
from collections.abc import Iterator

from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Block,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, fixed, percent
from keycomp.messages.wording import Wording
from keycomp.sir.efficiency import Efficiency, data_used
from keycomp.studies.chamber import CheckedCurve, Predicted
from keycomp.views.findings import doubts_section, findings_section

_LN_E0 = -2  # The index of ln E_0 among a curve's parameters.
# In the order of `Predicted.u_rel`.
_PREDICTION_SOURCES = ("the fit", "the emission data", "the excess scatter, and the widening")


def fit_blocks(checked: CheckedCurve, wording: Wording) -> Iterator[Block]:
    """Yield the fitted curve in words, and how well it gives each reference value."""
    efficiency = checked.fit
    lowest, highest = efficiency.energy_range
    yield from doubts_section(checked.findings, wording)
    yield Heading("The efficiency curve")
    yield Paragraph(f"{data_used(efficiency)} They cover {lowest:.0f} keV to {highest:.0f} keV.")
    yield Paragraph(_model_sentence(efficiency))
    yield Paragraph(_positron_sentence(efficiency))
    yield _residuals_table(checked)
    yield Paragraph(_leave_one_out_sentence(checked))
    yield from findings_section(checked.findings, wording)


def _model_sentence(efficiency: Efficiency) -> Text:
    """Return the form of the curve that has most weight, and what is added to its uncertainty."""
    best = efficiency.curves[0]  # The fit averages several curves, and lists the heaviest first.
    weight = f"{100 * efficiency.weights[0]:.0f}{NO_BREAK_SPACE}%"
    return [
        prose(
            "$ln(eps / E)$ is a polynomial in $ln E$, less $(E_0 / E)^p$. "
            f"Cross-validation gives most weight, {weight}, "
            f"to degree {best.degree} with $p$ = {best.power} and $E_0$ = "
        ),
        fixed(math.exp(best.parameters[_LN_E0]), 0),
        f"{NO_BREAK_SPACE}keV. The excess scatter is ",
        percent(efficiency.scatter),
        ", and uncertainties are widened by the factor ",
        fixed(efficiency.widening**0.5, 2),  # `widening` is the factor on the variance.
        " to cover the leave-one-out errors.",
    ]


def _positron_sentence(efficiency: Efficiency) -> Text:
    """Return how the response to annihilation photons depends on the positron's energy."""
    gain, u_gain = efficiency.positron_factor
    return [
        f"The response to a positron's 511{NO_BREAK_SPACE}keV photons has a factor, "
        "which changes it by ",
        percent(gain),
        " for each MeV of the end point, with a standard uncertainty of ",
        percent(u_gain),
        f". {efficiency.positron_basis}",
    ]


def _residuals_table(checked: CheckedCurve) -> Table:
    """Return each reference value against the curve, and against a curve fitted without it.

    Each of the two deviations is followed by its own uncertainty, so 'u / %' comes twice.
    """
    scale = Scale(checked.fit.references.unit)
    columns = [
        text_column("Nuclide"),
        number_column(["Value", scale.per_unit]),
        number_column(Maths("u")),
        number_column("Residual / %"),
        number_column("u / %"),
        number_column("Left out / %"),
        number_column("u / %"),
    ]
    rows = [
        [
            check.nuclide,
            *scale.result(check.value, check.u),
            _in_percent(check.residual),
            _in_percent(check.u_stated),
            _in_percent(check.leave_one_out),
            _in_percent(check.u_leave_one_out),
        ]
        for check in checked.nuclides
    ]
    return Table.of(columns, rows)


def _in_percent(fraction: float | None) -> Text:
    return "" if fraction is None else fixed(100 * fraction, 2)


def _leave_one_out_sentence(checked: CheckedCurve) -> Text:
    """Return what the table's columns mean, and how large the leave-one-out errors are."""
    median = checked.median_leave_one_out
    if median is None:
        return "There are too few nuclides to leave one out."
    errors = checked.errors  # For each nuclide, the size of its leave-one-out error, and its u.
    covered = sum(error <= 2 * u for error, u in errors)
    return [
        "A residual is the curve's value over the reference value, less 1. Left out is the same "
        "from a whole new fit without that nuclide. The median leave-one-out error is ",
        percent(median),
        f", and {covered} of {len(errors)} lie within twice their uncertainty.",
    ]


def prediction_blocks(predicted: Predicted, wording: Wording) -> Iterator[Block]:
    """Yield the value that the curve predicts for a nuclide, and the parts of its uncertainty."""
    scale = Scale(predicted.unit)
    # The prediction is the same kind of quantity as the values that the curve was fitted to.
    name = "response" if predicted.fit.references.are_responses else "equivalent activity"
    yield from doubts_section(predicted.findings, wording)
    yield Heading(f"{predicted.nuclide}: the predicted {name}")
    value = scale.concise(predicted.value, predicted.u)
    u_rel = percent(predicted.u / predicted.value)
    yield Paragraph([value, ", a relative standard uncertainty of ", u_rel, "."])
    parts = zip(_PREDICTION_SOURCES, predicted.u_rel.values(), strict=True)
    rows = [[source, _in_percent(u)] for source, u in parts]
    yield Table.of([text_column("From"), number_column("u / %")], rows)
    # A nuclide that has been measured is predicted without its own value, which is then shown for
    # comparison.
    if left_out := predicted.left_out:
        value = scale.concise(predicted.converted(left_out.value), predicted.converted(left_out.u))
        yield Paragraph(["Its own reference value, ", value, ", is left out of the fit."])
    yield Paragraph(data_used(predicted.fit, predicted.workings))
    yield from findings_section(predicted.findings, wording)

"""Travelling standards in words: the artefacts, the rows, and a laboratory's result from them.

In a circulation each measurement is a row. A least-squares fit, the `Reduction`, turns a
laboratory's rows into one result, whose `terms` name those rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.documents.blocks import (
    Block,
    Formula,
    Maths,
    Paragraph,
    Table,
    Text,
    joined,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, decimals_for, fixed, quantity, result_of, stated
from keycomp.english import listing
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import UNDECIDED, Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import significant
from keycomp.views.method_text import chi_squared
from keycomp.views.reported import as_reported, expanded_columns

OWN_U = (
    "The weights come from $u_own$, the root mean square of the uncertainties of a laboratory's "
    "measurements, each with any uncertainty of transfer. So they do not depend on the artefact or "
    "the date to which results are referred."
)

_MOST_STATED_DIGITS = 4  # An uncertainty with more digits was calculated, and is rounded.
# The powers of time in an artefact's polynomial.
_VALUE, _DRIFT, _CURVATURE = 0, 1, 2
_Coefficients = dict[tuple[str | None, int], Text]  # By artefact and power of time.


def reduction_of(measurand: MeasurandEvaluation, candidate: Candidate) -> Reduction | None:
    """Return the circulation that a submission is part of: this comparison's, or its link's.

    The result is the circulation's fit, or None if that comparison is not a circulation.
    """
    if candidate.link is None:
        return measurand.workings.reduction
    for factor in measurand.workings.links:
        if factor.link is candidate.link:
            return factor.reduction
    return None


def rows_behind(measurand: MeasurandEvaluation, candidate: Candidate) -> list[Candidate]:
    """Return the fitted rows that a result comes from, or the result itself if it has none."""
    reduction = reduction_of(measurand, candidate)
    if reduction and candidate.terms:
        return [row for row in reduction.rows if row.lab == candidate.lab]
    return [candidate]


def reported_rows(measurand: MeasurandEvaluation, candidate: Candidate) -> list[Candidate]:
    """Return a result's rows for `rows_table`, which prints each row's ruling as a remark.

    A row that went into a fit or a propagated link needs no remark, so its ruling is cleared.
    """
    rows = rows_behind(measurand, candidate)
    if not candidate.terms:
        return rows
    return [replace(row, equivalence=UNDECIDED) for row in rows]


def name_of(candidate: Candidate) -> str:
    """Return a result's label. One from a circulation has no single date to put in it."""
    is_from_own_circulation = candidate.terms and not candidate.link
    return candidate.lab if is_from_own_circulation else candidate.label


def period(measurand: MeasurandEvaluation, candidate: Candidate) -> str:
    """Return the day on which a result was measured, or the first and last days of its rows.

    It is empty if no date is known.
    """
    days = [row.measured.day for row in rows_behind(measurand, candidate) if row.measured]
    if not days:  # A linked result may have only its link's year, which its rows do not have.
        return candidate.measured.day if candidate.measured else ""
    first, last = days[0], days[-1]
    return first if first == last else f"{first} to {last}"


def referred_to(reduction: Reduction) -> str:
    """Return what the results are referred to: 'R1 on 2020-01-15', or 'R1' without a drift."""
    artefact = reduction.reference_artefact or "the travelling standard"
    if reduction.at and reduction.settings.degree_of(reduction.reference_artefact) > 0:
        return f"{artefact} on {reduction.at.day}"
    return artefact


def model_sentence(reduction: Reduction) -> Text:
    """Return the sentences that say what is fitted, and with which model."""
    artefact_count = len(reduction.starts)  # `starts` has a date for each artefact.
    artefacts = f"{artefact_count} artefacts" if artefact_count > 1 else "one artefact"
    drift = _drift_in_words(reduction)
    text: list[Text] = [
        f"The {len(reduction.rows)} measurements of {artefacts} are fitted by least squares, with "
        f"{drift}. Each laboratory's result is referred to {referred_to(reduction)}."
    ]
    if reduction.u_transfer:
        text += [" ", transfer_sentence(reduction.u_transfer)]
    return text


def _drift_in_words(reduction: Reduction) -> str:
    """Return 'a linear drift', or 'a linear drift for R1 and no drift for R2'."""
    artefacts_by_model: dict[str, list[str]] = {}
    for artefact in reduction.starts:
        drift = reduction.settings.drift_of(artefact)
        model = "no drift" if drift == "none" else f"a {drift} drift"
        artefacts_by_model.setdefault(model, []).append(artefact or "")
    if len(artefacts_by_model) == 1:
        return next(iter(artefacts_by_model))
    return listing(f"{model} for {listing(names)}" for model, names in artefacts_by_model.items())


def _in_its_unit(u: Quantity) -> Text:
    return [quantity(u), "" if u.unit else " (in the unit of the results)"]


def transfer_sentence(u_transfer: Quantity) -> Text:
    """Return the sentence that gives the u_transfer of a circulation."""
    return [
        "Each measurement has a further uncertainty of ",
        _in_its_unit(u_transfer),
        " for the transfer, which a laboratory's measurements of one artefact on one day share.",
    ]


def transfer_paragraphs(comparison: Comparison, measurand: MeasurandEvaluation) -> Iterator[Block]:
    """Yield a paragraph for each table that has a u_transfer, and no fit whose model says so."""
    tables = [("", comparison.circulation, comparison.u_transfer)]
    for factor in measurand.workings.links:
        tables.append((f" of {factor.link.code}", factor.link.circulation, factor.link.u_transfer))
    for of_link, circulation, u_transfer in tables:
        if u_transfer and not circulation:
            yield Paragraph(
                [
                    f"Each result{of_link} has a further uncertainty of ",
                    _in_its_unit(u_transfer),
                    " for the transfer, which is added in quadrature to the one that was reported.",
                ]
            )


def repeats_sentence(reduction: Reduction) -> Text:
    """Return the sentence that says whether the repeated measurements agree with the fit."""
    test = reduction.solution.repeats
    if test is None:
        return "The fit cannot be tested, because no measurement is repeated more than it needs."
    verdict = "agree" if test.consistent else "do not agree"
    return ["Repeats: ", chi_squared(test), f". They {verdict} with the fit."]


def artefacts_table(reduction: Reduction, artefacts: Sequence[Artefact], unit: str | None) -> Table:
    """Return each artefact's value and drift.

    In a link, or with no KCRV, `artefacts` is empty. Only the fit's own parameters are known
    then, so each value is given as a difference from the reference artefact.
    """
    if artefacts:
        coefficients = _evaluated_coefficients(artefacts)
        value_header = "Value"
    else:
        coefficients = _fitted_coefficients(reduction)
        value_header = f"Less {reduction.reference_artefact or 'itself'}"
    per_unit = Scale(unit).per_unit
    columns = [
        text_column("Artefact"),
        text_column("On"),
        number_column([value_header, per_unit]),
        number_column(["Drift per year", per_unit]),
        number_column(["Term per year squared", per_unit]),
    ]
    rows = []
    # `start` is the date on which the artefact has this value. Without a drift it does not matter.
    for name, start in reduction.starts.items():
        day = start.day if start and reduction.settings.degree_of(name) > 0 else ""
        cells = [coefficients.get((name, power), "") for power in (_VALUE, _DRIFT, _CURVATURE)]
        rows.append([name or "the standard", day, *cells])
    return Table.of(columns, rows)


def _evaluated_coefficients(artefacts: Sequence[Artefact]) -> _Coefficients:
    """Return the artefacts' coefficients, whose uncertainties include any Birge factor.

    They are formatted as '1.234(5)', by artefact and power of time. A term that the model of the
    drift does not have is left out.
    """
    coefficients: _Coefficients = {}
    for artefact in artefacts:
        for power, value, u in (
            (_VALUE, artefact.value, artefact.u),
            (_DRIFT, artefact.drift, artefact.u_drift),
            (_CURVATURE, artefact.curvature, artefact.u_curvature),
        ):
            if value is not None and u is not None:
                coefficients[artefact.name, power] = Scale(unit=None).concise(value, u)
    return coefficients


def _fitted_coefficients(reduction: Reduction) -> _Coefficients:
    """Return the fit's parameters as '1.234(5)', by artefact and power of time.

    The values are differences from the reference artefact, so its own is exactly zero.
    """
    solution = reduction.solution
    variances = solution.covariance_of_parameters.diagonal()
    coefficients: _Coefficients = {(reduction.reference_artefact, _VALUE): "0"}
    for key, value, variance in zip(
        reduction.parameters, reduction.parameter_values, variances, strict=True
    ):
        coefficients[key] = Scale(unit=None).concise(value, float(variance) ** 0.5)
    return coefficients


def rows_table(rows: Iterable[Candidate], unit: str | None) -> Table:
    """Return the measurements, with the reason for any that is not fitted."""
    scale = Scale(unit)
    columns = [
        text_column("Laboratory"),
        text_column("Artefact"),
        text_column("Measured"),
        number_column(scale.heading("y")),
        *expanded_columns(unit),
        number_column(scale.heading("u")),
        number_column(scale.heading("u_sys")),
        text_column("Remark"),
    ]
    cells = [
        _measurement_cells(row, measurement, scale)
        for row in rows
        for measurement in row.measurements
    ]
    return Table.of(columns, cells)


def _measurement_cells(row: Candidate, measurement: Measurement, scale: Scale) -> list[Text]:
    """Return one row of `rows_table`.

    Figures keep the digits that the laboratory gave, unless they have so many that they must have
    been calculated. u_sys is the part of u that the laboratory's measurements share.
    """
    details = measurement.details
    u = measurement.standard_uncertainty
    value_and_u = (stated(measurement.value), stated(u))
    if measurement.value is not None and u and _is_calculated(u):
        value_and_u = scale.result(measurement.value, u)
    value, u_cell = value_and_u
    expanded = as_reported(measurement)
    if expanded.U:  # Its u is a quotient, whose digits say nothing of the value's.
        value = expanded.value
    u_sys = details.u_sys
    if u_sys and _is_calculated(u_sys):
        u_sys = significant(u_sys)
    date = details.when(row.measured)  # The measurement's own date, or else its submission's.
    day = date.day if date else ""
    figures = [value, expanded.U, expanded.k, u_cell, stated(u_sys)]
    remark = row.equivalence.reason  # Why the row is not fitted. It is empty for one that is.
    return [row.lab, details.artefact or "", day, *figures, remark]


def _is_calculated(u: Decimal) -> bool:
    return len(u.as_tuple().digits) > _MOST_STATED_DIGITS


class _Steps(NamedTuple):
    """How a measurement is referred to one artefact and date. An unfitted term is empty."""

    row: Candidate
    drift: Text
    artefact: Text  # For the difference from the reference artefact, where there are several.
    corrected: Text


def _steps(reduction: Reduction, row: Candidate, decimals: int) -> _Steps:
    """Return the corrections to one of the fitted rows, and their sum with its value."""
    drift, artefact = reduction.corrections(row)
    has_several_artefacts = len(reduction.starts) > 1
    return _Steps(
        row,
        drift=fixed(drift, decimals) if reduction.has_drift else "",
        artefact=fixed(artefact, decimals) if has_several_artefacts else "",
        corrected=fixed((row.value or 0) + drift + artefact, decimals),
    )


def _steps_of(reduction: Reduction, result: Candidate, u_digits: int) -> list[_Steps]:
    """Return the steps of a result's rows, to the place of `u_digits` digits of its uncertainty."""
    decimals = decimals_for(result.u or 1, u_digits)  # Without an uncertainty, round as for 1.
    return [_steps(reduction, row, decimals) for row in reduction.rows if row.lab == result.lab]


def _day(row: Candidate) -> str:
    return row.measured.day if row.measured else ""


def corrections_table(reduction: Reduction, unit: str | None) -> Table:
    """Return each measurement's corrections and, beside a laboratory's first, its result."""
    scale = Scale(unit)
    columns = [
        text_column("Laboratory"),
        text_column("Artefact"),
        text_column("Measured"),
        number_column(["For drift", scale.per_unit]),
        number_column([f"To {reduction.reference_artefact}", scale.per_unit]),
        number_column(["Corrected", scale.per_unit]),
        number_column(scale.heading("x_i")),
        number_column(scale.heading("u_i")),
    ]
    rows: list[list[Text]] = []
    for result in reduction.results:
        x_and_u = result_of(result)
        for row, *figures in _steps_of(reduction, result, u_digits=2):
            rows.append([row.lab, row.artefact or "", _day(row), *figures, *x_and_u])
            x_and_u = ("", "")
    return Table.of(columns, rows)


def derivation(reduction: Reduction, lab: str, unit: str | None, symbol: str) -> Iterator[Block]:
    """Yield the sums that lead from a laboratory's measurements to its result, called `symbol`."""
    scale = Scale(unit)
    result = reduction.results[reduction.position(lab)]
    all_steps = _steps_of(reduction, result, u_digits=4)
    decimals = decimals_for(result.u or 1, 4)
    lines: list[Text] = []
    for row, drift, artefact, corrected in all_steps:
        addends: list[Text] = [["(", one, ")"] for one in (drift, artefact) if one]
        which = ", ".join(filter(None, [row.artefact, _day(row)]))
        addition = [joined([fixed(row.value or 0, decimals), *addends], " + "), " = "]
        lines.append(
            [f"{which}: " if which else "", addition if addends else "", scale.with_unit(corrected)]
        )
    lead = "Their least-squares mean: " if len(all_steps) > 1 else ""
    value = scale.with_unit(fixed(result.value or 0, decimals))
    lines.append([lead, Maths(f"{symbol} = "), value])

    purposes = ["for the drift"] if reduction.has_drift else []
    if len(reduction.starts) > 1:
        purposes.append(f"for its artefact's difference from {reduction.reference_artefact}")
    corrections = f" Each measurement is corrected {listing(purposes)}." if purposes else ""
    yield Paragraph([model_sentence(reduction), corrections])
    yield Formula(lines)


def own_u_sentence(reduction: Reduction, lab: str, unit: str | None) -> Text:
    """Return the sentence that gives the uncertainty from which a laboratory's weight comes."""
    u_own = reduction.rms_u[reduction.position(lab)]
    return [prose("Its $u_own$ is "), Scale(unit).amount(u_own, digits=3), "."]

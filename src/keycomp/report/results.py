"""The laboratories' direct results, measurement by measurement."""

from collections.abc import Sequence
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

from keycomp.documents.blocks import Maths, Text, joined, number_column, prose, text_column
from keycomp.documents.scale import Scale, quantity, stated
from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import significant
from keycomp.report import circulation
from keycomp.report.corrections import write_corrections
from keycomp.report.reasons import grounds_of
from keycomp.report.tables import FilledColumn, keys_of, table_of
from keycomp.report.writer import Writer
from keycomp.views import reported
from keycomp.views.sir_corrections import budget_table, equation

_MOST_STATED_DIGITS = 4  # A u_sys with more digits was calculated, and is rounded.


class _Line(NamedTuple):
    """A line of the table of results: one measurement of a submission."""

    result: Candidate
    measurement: Measurement


class _Repetition(Enum):
    """Why a submission has several measurements, in the words of the report."""

    MEASUREMENTS = "several measurements"
    METHODS = "results by several methods for an ampoule"
    AMPOULES = "several ampoules"


def write_direct_results(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the table of what the participants reported, and how it becomes their results."""
    if measurand.workings.reduction:  # A circulation has its own table of measurements.
        circulation.write_measurements(writer, measurand)
    else:
        _write_submissions(writer, measurand)
    if not writer.has_several_measurands:  # Otherwise the overview has those of all measurands.
        write_corrections(writer)


def _write_submissions(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the table of the direct submissions, and the exceptions to their means."""
    results = [result for result in writer.publishable(measurand) if not result.link]
    lines = [_Line(result, row) for result in results for row in result.submission.measurements]
    if not lines:
        writer.paragraph("No result has been submitted.")
        return

    if not writer.is_replaced("results"):
        _introduce_results(writer, measurand, results)
    if not writer.is_sir:
        title = "The results. "
    elif any(map(_has_several_methods, results)):
        title = "SIR results, by ampoule and method. "
    else:
        title = "SIR results, by ampoule. "
    columns = [
        *_descriptive_columns(lines),
        *_value_columns(lines, Scale(measurand.unit), "A_e" if writer.is_sir else "x_i"),
    ]
    key = joined([prose(key) for key in keys_of(columns)], "; ")
    if writer.comparison.u_transfer:
        key = [key, prose(". In this table $u_i$ is without the uncertainty of the transfer")]
    writer.table(table_of(columns), "Results", title, key, ".")
    _write_exceptions(writer, measurand)
    _write_remeasurements(writer, measurand)


def _has_several_methods(result: Candidate) -> bool:
    """Return whether an ampoule of this submission has results by more than one method."""
    return len(result.measurements) > result.submission.ampoules


def _repetition_in(result: Candidate, *, is_sir: bool) -> _Repetition:
    """Return why a submission has several measurements. Only the SIR has ampoules."""
    if not is_sir:
        return _Repetition.MEASUREMENTS
    return _Repetition.METHODS if _has_several_methods(result) else _Repetition.AMPOULES


def _introduce_results(
    writer: Writer, measurand: MeasurandEvaluation, results: Sequence[Candidate]
) -> None:
    """Introduce the table, and say how several measurements of a submission are combined."""
    repetitions = dict.fromkeys(
        _repetition_in(result, is_sir=writer.is_sir)
        for result in results
        if len(result.measurements) > 1
    )
    if not repetitions:
        writer.introduce_table("results", " gives the results.")
        return
    cases = ", or ".join(repetition.value for repetition in repetitions)
    text = (
        f" gives the results. Where a submission has {cases}, its result is the mean of the values "
        "with the mean of their uncertainties, since they are not independent"
    )
    text += f" {writer.cite('equivalence')}." if writer.is_sir else "."
    # `why_stated` is set where a value is not that mean. A result may also have a rounded version
    # that enters the KCRV, with a reason of its own.
    has_exceptions = any(
        result.why_stated
        or (result.rounded_for_reference and result.rounded_for_reference.why_stated)
        for result in measurand.workings.chosen
    )
    if has_exceptions:
        text += " The exceptions follow the table."
    # The topic holds all that the text depends on, so that equal introductions are given once.
    writer.introduce_table(("results", tuple(repetitions), has_exceptions), text)


def _descriptive_columns(lines: Sequence[_Line]) -> list[FilledColumn]:
    """Return the columns that say who measured what, and when.

    Some apply only to the SIR, such as its radium reference source. Empty columns are not printed.
    """
    details = [line.measurement.details for line in lines]
    return [
        FilledColumn(text_column("Laboratory"), [line.result.lab for line in lines]),
        FilledColumn(text_column("Measured"), [_day(line.result.measured) for line in lines]),
        FilledColumn(text_column("Remeasured"), [_day(row.remeasured) for row in details]),
        FilledColumn(text_column("Method"), [_distinguishing_method(line) for line in lines]),
        _quantity_column("m", [row.mass for row in details], "$m$ is the mass"),
        _quantity_column(
            "A", [row.activity for row in details], "$A$ is the activity at the reference date"
        ),
        FilledColumn(number_column("Ra source"), [row.radium_source or "" for row in details]),
    ]


def _value_columns(lines: Sequence[_Line], scale: Scale, symbol: str) -> list[FilledColumn]:
    """Return the columns of the value, which is headed by `symbol`, and of its uncertainties."""
    rows = [line.measurement for line in lines]
    figures = [reported.as_reported(row) for row in rows]
    U_column, k_column = reported.expanded_columns(scale.unit)
    return [
        FilledColumn(number_column(scale.heading(symbol)), [one.value for one in figures]),
        FilledColumn(U_column, [one.U for one in figures], reported.KEY),
        FilledColumn(k_column, [one.k for one in figures]),
        FilledColumn(
            number_column([Maths("u_SIR"), "\u00a0/\u00a0", Maths("10^-4")]),
            [_in_parts_per_10000(row.details.u_sir) for row in rows],
            "$u_SIR$ is the relative standard uncertainty of the SIR measurement",
        ),
        FilledColumn(
            number_column(scale.heading("u_i")),
            [one.u for one in figures],
            "$u_i$ is the combined standard uncertainty",
        ),
        FilledColumn(
            number_column(Maths("nu_i")),
            [stated(row.dof) for row in rows],
            "$nu_i$ is its degrees of freedom",
        ),
        FilledColumn(
            number_column(scale.heading("u_sys")),
            [_shared_uncertainty(row.details.u_sys) for row in rows],
            "$u_sys$ is the part of $u_i$ that a laboratory's measurements share",
        ),
    ]


def _quantity_column(symbol: str, quantities: Sequence[Quantity | None], key: str) -> FilledColumn:
    """Return a column of quantities, with their unit in the header if they all have the same.

    Otherwise each cell has its own unit. `key` explains the symbol in the table's caption.
    """
    units = {given.unit for given in quantities if given}
    if len(units) > 1:
        return FilledColumn(number_column(Maths(symbol)), list(map(quantity, quantities)), key)
    unit = units.pop() if units else None
    cells = [quantity(Quantity(given.value, given.u)) if given else "" for given in quantities]
    return FilledColumn(number_column(Scale(unit).heading(symbol)), cells, key)


def _day(date: Date | None) -> str:
    return date.day if date else ""


def _distinguishing_method(line: _Line) -> str:
    """Return a measurement's methods, but only where they differ within its submission."""
    methods = {row.details.methods for row in line.result.measurements}
    return ", ".join(line.measurement.details.methods) if len(methods) > 1 else ""


def _in_parts_per_10000(fraction: Decimal | None) -> Text:
    return "" if fraction is None else stated(fraction.scaleb(4))


def _shared_uncertainty(u_sys: Decimal | None) -> Text:
    """Return u_sys as it was stated, or rounded if it has too many digits.

    u_sys is the part of the uncertainty that a laboratory's measurements share. One with many
    digits was calculated, and not stated.
    """
    if u_sys and len(u_sys.as_tuple().digits) > _MOST_STATED_DIGITS:
        u_sys = significant(u_sys)
    return stated(u_sys)


def _write_exceptions(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """State the results that are not the mean of their rows, in one sentence for each reason.

    Such a result has `why_stated`, the reason for its value. Where a rounded version of a result
    enters the KCRV, the two versions are considered separately.
    """
    scale = Scale(measurand.unit)
    clauses_by_use_and_reason: dict[tuple[str, str], list[Text]] = {}
    for result in measurand.workings.chosen:
        for version in filter(None, [result, result.rounded_for_reference]):
            uses = _uses_of(version, result)
            if not (version.why_stated and uses):
                continue
            reason = _why_stated(writer, version, result)
            clauses = clauses_by_use_and_reason.setdefault((uses, reason), [])
            verb = " as " if clauses else " is taken as "  # 'A is taken as 1 and B as 2'.
            figures = version if version.link else version.as_measured
            value = scale.concise_result(figures.value or 0, figures.u or 0)
            clauses.append([result.label, verb, value])
    for (uses, reason), clauses in clauses_by_use_and_reason.items():
        writer.paragraph(f"For {uses}, ", joined(clauses, last=" and "), f"{reason}.")


def _why_stated(writer: Writer, version: Candidate, result: Candidate) -> str:
    """Return the reason and the approval of the decision that states a value, after a colon."""
    is_shown = result.equivalence.used and version is result
    action = Action.VALUE_FOR_EQUIVALENCE if is_shown else Action.VALUE_FOR_REFERENCE
    decision = writer.decisions.on(result.submission).get(action)
    return grounds_of(decision) if decision else ""


def _uses_of(version: Candidate, result: Candidate) -> str:
    """Return in words what one version of a result is used for.

    `version` is `result` itself, or the rounded copy that enters the KCRV in its place. The answer
    is 'the KCRV', 'the degree of equivalence', both, or nothing.
    """
    uses = []
    entry_in_kcrv = result.rounded_for_reference or result
    if result.reference.used and version is entry_in_kcrv:
        uses.append("the reference value")
    if result.equivalence.used and version is result:
        uses.append("the degree of equivalence")
    return " and ".join(uses)


def _write_remeasurements(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """State each remeasurement that is used, with the reason of the decision to use it.

    A remeasurement is a later measurement of the same ampoule in the SIR.
    """
    for result in measurand.workings.chosen:
        remeasured = result.measurements[0].details.remeasured
        if not remeasured:
            continue
        sentences = [f"For {result.label}, the remeasurement of {remeasured.day} is used."]
        for decision in writer.decisions.on(result.submission).values():
            if decision.action == Action.USE_REMEASUREMENT and decision.reason:
                sentences.append(decision.reason)
        writer.paragraph(" ".join(sentences))


def write_derived_results(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the equation and the budgets of the results that follow from raw readings."""
    lines = [
        _Line(result, row)
        for result in writer.reported_rows(measurand)
        for row in result.measurements
        if row.derived  # keycomp has calculated its value from the SIR's readings.
    ]
    if not lines:
        return
    labels = listing(dict.fromkeys(line.result.label for line in lines))
    writer.paragraph(f"The results of {labels} follow from raw readings by")
    writer.blocks += equation(writer.comparison)
    for result, measurement in lines:
        caption = f"The relative standard uncertainties of {result.label}."
        writer.table(budget_table(measurement), "Derived budget", caption, of=result.label)

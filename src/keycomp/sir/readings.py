"""Deriving the values of the submissions that give raw readings in place of a result.

This runs for every comparison that is loaded, and few have raw readings. So the measurement
equation, and the decay data that it needs, are imported only for a row that has them.
"""

from dataclasses import replace

from keycomp.errors import InputError, refuse
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.submissions import Measurand, Measurement, Submission


def is_raw(row: Measurement) -> bool:
    """Return whether a row's value is to be derived from its readings, or derived again."""
    return row.details.current_ratio is not None and (row.value is None or bool(row.derived))


def with_derived_values(comparison: Comparison) -> tuple[Comparison, list[Finding]]:
    """Return the comparison with a value for each row of raw readings, and what was noticed.

    Raw readings are an ampoule's activity and its current ratios in the SIR's chamber. If any row
    cannot be derived, the faults of all such rows are raised together.
    """
    findings: list[Finding] = []
    has_raw_rows = False
    for submission in (s for measurand in comparison.measurands for s in measurand.submissions):
        for row in submission.measurements:
            if is_raw(row):
                has_raw_rows = True
            elif row.details.current_ratio:
                cause = (
                    f"{submission.lab} has both a value and raw readings. Only the value is used."
                )
                findings.append(note("readings", cause, lab=comparison.current(submission.lab)))
    if not has_raw_rows:
        return comparison, findings
    faults: list[Fault] = []
    measurands = tuple(
        _derive_measurand(comparison, measurand, findings, faults)
        for measurand in comparison.measurands
    )
    refuse(faults)
    return replace(comparison, measurands=measurands), findings


def _derive_measurand(
    comparison: Comparison, measurand: Measurand, findings: list[Finding], faults: list[Fault]
) -> Measurand:
    """Return the measurand with its raw rows derived, and add to `findings` and `faults`."""
    from keycomp.sir.measurement_equation import derive_value

    unit = measurand.unit or _unit_of_first_activity(measurand)

    def derived(submission: Submission, row: Measurement) -> Measurement:
        """Return a row of raw readings with its value derived, and any other row unchanged.

        If that fails, the fault is added to `faults`, so that the remaining rows are still tried.
        """
        if not is_raw(row):
            return row
        try:
            return derive_value(comparison, submission, row, unit, findings)
        except InputError as error:
            faults.extend(error.at(row.origin).faults)
        except ArithmeticError:  # exp(lambda t) overflows if the dates are far apart.
            cause = "the decay correction is too large to compute."
            faults.append(Fault.of(Kind.UNDETERMINED, cause, "Check the dates.", at=row.origin))
        return row

    submissions = []
    for submission in measurand.submissions:
        rows = tuple(derived(submission, row) for row in submission.measurements)
        submissions.append(replace(submission, measurements=rows))
    return replace(measurand, unit=unit, submissions=tuple(submissions))


def _unit_of_first_activity(measurand: Measurand) -> str | None:
    """Return the unit of the first activity, which the results take if they have no other."""
    for submission in measurand.submissions:
        for row in submission.measurements:
            if row.details.activity:
                return row.details.activity.unit
    return None

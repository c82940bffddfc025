"""A returned form's row beside the saved ones: whether it is one of them, and how it differs."""

import math
from decimal import Decimal

from keycomp.formats.form.reader import Form, Reported
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurement
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.record.dependents import SavedRow
from keycomp.record.new_rows import NewSubmission, limit_digits

_U_TOLERANCE = 1e-9  # Relative. The saved u is a rounded quotient U/k.


def is_same_measurement(
    record: Comparison, form: Form, row: Reported, saved: Measurement, saved_date: Date | None
) -> bool:
    """Return whether a form's row and a saved row of that laboratory report one measurement.

    An ampoule is known by its activity's reference date, since the laboratory does not know when
    the SIR measures it. In a circulation of travelling standards, a measurement is known by its
    artefact and day. In the SIR, where laboratories submit again over the years, it is known by its
    day.
    """
    if form.reports_activity:
        return _is_same_day(saved.details.reference_date, row.date)
    if record.circulation:
        artefact = row.cells.get("artefact")
        is_same_artefact = saved.details.artefact == artefact or is_renamed(record, row, saved)
        return is_same_artefact and _is_same_day(saved_date, row.date)
    if record.is_sir:
        return _is_same_day(saved_date, row.date)
    return saved.value is not None  # Elsewhere a laboratory has one result for a measurand.


def is_renamed(record: Comparison, row: Reported, saved: Measurement) -> bool:
    """Return whether the pilot has given a form's standard a new name, as after a knock.

    The form then has a name from the loops, and the saved row has one that is not in them.
    """
    artefact = saved.details.artefact
    is_planned = row.cells.get("artefact") in record.loops
    return is_planned and artefact is not None and artefact not in record.loops


def _is_same_day(first: Date | None, second: Date | None) -> bool:
    """Return whether two dates are of one day, or both are unknown."""
    if first is None or second is None:
        return first is second
    return first.day == second.day


def has_same_figures(form: Form, row: Reported, saved: Measurement) -> bool:
    """Return whether a saved row has the value and the uncertainty that the form states.

    If so, the form only repeats what is recorded. A form for the SIR states an ampoule's activity,
    so it is compared with the saved activity, in the form's unit, and not with the result.
    """
    stated_u = row.U / row.k
    if form.reports_activity:
        activity = saved.details.activity
        if activity is None:
            return False
        scale = units.factor(activity.unit, row.unit)
        if not scale:  # The units do not convert.
            return False
        value: Decimal | None = activity.value * scale
        # An activity that was saved without an uncertainty is compared by its value alone.
        u: Decimal | None = activity.u * scale if activity.u else stated_u
    else:
        value = saved.value
        u = saved.standard_uncertainty
    return value == row.value and math.isclose(u or 0, stated_u, rel_tol=_U_TOLERANCE)


def differing_cells(form: Form, row: Reported, saved: SavedRow) -> list[str]:
    """Return the columns besides the value and its u in which a form differs from a saved row.

    Only those count that can change a figure. A date that the form leaves out does not differ.
    """
    measurement = saved.measurement
    differing = []
    for name, figure in (("dof", measurement.dof), ("u_sys", measurement.details.u_sys)):
        stated = row.cells.get(name)
        if (stated.value if isinstance(stated, Quantity) else None) != figure:
            differing.append(name)
    if not form.reports_activity:
        saved_date = measurement.details.when(saved.identity.measured)
        if row.date and not _is_same_day(row.date, saved_date):
            differing.append("measured")
        if row.cells.get("artefact") not in (None, measurement.details.artefact):
            differing.append("artefact")
    if "primary" in row.cells and (row.cells["primary"] == "yes") != saved.submission.primary:
        differing.append("primary")
    return differing


def as_typed(form: Form, row: Reported, decimal_mark: str) -> NewSubmission:
    """Return a form's row as a user would type it for a table with this decimal mark.

    A form's results can then be added by the same code, and with the same checks, as typed ones.
    """
    cells = dict(row.cells)
    if form.reports_activity:
        cells["activity"] = Quantity(row.value, limit_digits(row.U / row.k), row.unit)
        cells["reference_date"] = str(row.date)
    texts = {
        name: cell if isinstance(cell, str) else str(cell).replace(".", decimal_mark)
        for name, cell in cells.items()
    }
    return NewSubmission(
        form.lab,
        # Written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
        values=(f"{row.value:e}",),
        u=(f"{row.U:e}",),
        measured=row.date,
        measurand=row.measurand,
        other_cells=texts,
        k=row.k,
    )

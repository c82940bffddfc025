"""The efficiency curve against the reference values, and one prediction from it.

The curve is an ionization chamber's response against photon energy. It is fitted to the reference
values of some nuclides, and predicts the value of any nuclide from its emissions.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.model.findings import Finding
from keycomp.model.nuclear import ReferenceValue, SirSettings
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure
from keycomp.sir.efficiency import (
    FEWEST_REFERENCES,
    Efficiency,
    Prediction,
    each_left_out,
    efficiency_of,
)
from keycomp.statistics.sample import Progress


@dataclass(frozen=True)
class Check:
    """A reference value against the curve. Deviations are relative: curve / reference - 1."""

    nuclide: str
    value: float
    u: float
    residual: float
    u_stated: float  # Of the reference value and the emission data.
    leave_one_out: float | None  # The deviation of a curve that is fitted without this nuclide.
    u_leave_one_out: float | None


class LeaveOneOutError(NamedTuple):
    """How far the curve misses a reference value that it was not fitted to, relative to it."""

    size: float
    u: float


@dataclass(frozen=True)
class CheckedCurve:
    """The efficiency curve, with its check against each reference value."""

    fit: Efficiency
    nuclides: tuple[Check, ...]
    findings: tuple[Finding, ...]

    @property
    def errors(self) -> list[LeaveOneOutError]:
        """The size of each leave-one-out error, with its uncertainty."""
        return [
            LeaveOneOutError(abs(check.leave_one_out), check.u_leave_one_out or 0)
            for check in self.nuclides
            if check.leave_one_out is not None
        ]

    @property
    def median_leave_one_out(self) -> float | None:
        """The median size of those errors, or None if there are too few references to test."""
        sizes = [error.size for error in self.errors]
        return float(np.median(sizes)) if sizes else None


def checks_of(sir: SirSettings, progress: Progress | None) -> tuple[Check, ...]:
    """Check each reference value against the curve, and against one that is fitted without it.

    The second check shows how well the curve predicts a nuclide that it has not seen. It is skipped
    if too few references would remain for a fit.
    """
    curve = efficiency_of(sir)
    can_leave_one_out = len(curve.used) > FEWEST_REFERENCES
    curves_without_each = each_left_out(curve)  # Each is fitted only when it is asked for.
    checks = []
    for i, (nuclide, stated_value, stated_u) in enumerate(curve.used):
        if progress:
            progress("Leaving each out", i / len(curve.used))
        value = float(stated_value)
        u_rel = float(stated_u) / value
        fitted = curve.predict(nuclide)
        leave_one_out = u_leave_one_out = None
        if can_leave_one_out:
            predicted = next(curves_without_each).predict(nuclide)
            leave_one_out = predicted.value / value - 1
            u_leave_one_out = float(np.hypot(u_rel, predicted.u / predicted.value))
        check = Check(
            nuclide=nuclide,
            value=value,
            u=float(stated_u),
            residual=fitted.value / value - 1,
            u_stated=float(np.hypot(u_rel, fitted.u_emission)),
            leave_one_out=leave_one_out,
            u_leave_one_out=u_leave_one_out,
        )
        checks.append(check)
    return tuple(checks)


@dataclass(frozen=True)
class Predicted:
    """What the curve predicts for one nuclide."""

    fit: Efficiency
    workings: Prediction  # In the unit of the references.
    findings: tuple[Finding, ...]

    @property
    def nuclide(self) -> str:
        return self.workings.nuclide

    @property
    def unit(self) -> str | None:
        """The unit of `value` and `u`: kBq for an activity, and the references' for a response."""
        reference_unit = self.fit.references.unit
        is_activity = bool(units.factor(reference_unit, "kBq"))
        return "kBq" if is_activity else reference_unit

    def converted(self, figure: float | Decimal) -> float:
        """Return a figure that is in the unit of the references, in `unit`."""
        return float(units.convert(as_figure(figure), self.fit.references.unit, self.unit))

    @property
    def value(self) -> float:
        return self.converted(self.workings.value)

    @property
    def u(self) -> float:
        return self.converted(self.workings.u)

    @property
    def u_rel(self) -> dict[str, float]:
        """The parts of the relative uncertainty, by their source."""
        return {
            "fit": self.workings.u_fit,
            "emission": self.workings.u_emission,
            "scatter": self.workings.u_scatter,
        }

    @property
    def left_out(self) -> ReferenceValue | None:
        """The nuclide's own reference value, if it has one. The curve is fitted without it."""
        for reference in self.fit.references.values:
            if reference.nuclide == self.nuclide:
                return reference
        return None

"""The efficiency curve against the reference values, and one prediction from it."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from keycomp.model.findings import Finding
from keycomp.model.nuclear import ReferenceValue, SirSettings
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure
from keycomp.sir import efficiency
from keycomp.sir.efficiency import FEWEST_REFERENCES, Efficiency, each_left_out, efficiency_of
from keycomp.statistics.sample import Progress


@dataclass(frozen=True)
class Check:
    """A reference value against the curve. Deviations are relative: curve / reference - 1."""

    nuclide: str
    value: float
    u: float
    residual: float
    u_stated: float  # Of the reference value and the emission data.
    leave_one_out: float | None
    u_leave_one_out: float | None


@dataclass(frozen=True)
class CheckedCurve:
    fit: Efficiency
    nuclides: tuple[Check, ...]
    findings: tuple[Finding, ...]

    @property
    def errors(self) -> list[tuple[float, float]]:
        """The size of each leave-one-out error, with its uncertainty."""
        tried = (c for c in self.nuclides if c.leave_one_out is not None)
        return [(abs(c.leave_one_out or 0), c.u_leave_one_out or 0) for c in tried]

    @property
    def median_leave_one_out(self) -> float | None:
        return float(np.median([error for error, _ in self.errors])) if self.errors else None


def checks_of(sir: SirSettings, progress: Progress | None) -> tuple[Check, ...]:
    fit, checks = efficiency_of(sir), []
    others = each_left_out(fit)
    for i, (nuclide, value, u) in enumerate(fit.used):
        if progress:
            progress("Leaving each out", i / len(fit.used))
        fitted, x, own = fit.predict(nuclide), float(value), float(u) / float(value)
        error = u_error = None
        if len(fit.used) > FEWEST_REFERENCES:
            unseen = next(others).predict(nuclide)
            error, u_error = unseen.value / x - 1, float(np.hypot(own, unseen.u / unseen.value))
        stated = float(np.hypot(own, fitted.u_emission))
        checks.append(Check(nuclide, x, float(u), fitted.value / x - 1, stated, error, u_error))
    return tuple(checks)


@dataclass(frozen=True)
class Predicted:
    """An activity is given in kBq, and a response in the unit of the references."""

    fit: Efficiency
    workings: efficiency.Prediction
    findings: tuple[Finding, ...]

    @property
    def nuclide(self) -> str:
        return self.workings.nuclide

    @property
    def unit(self) -> str | None:
        own = self.fit.references.unit
        return "kBq" if units.factor(own, "kBq") else own

    def converted(self, figure: float | Decimal) -> float:
        return float(units.convert(as_figure(figure), self.fit.references.unit, self.unit))

    @property
    def value(self) -> float:
        return self.converted(self.workings.value)

    @property
    def u(self) -> float:
        return self.converted(self.workings.u)

    @property
    def u_rel(self) -> dict[str, float]:
        own = self.workings
        return {"fit": own.u_fit, "emission": own.u_emission, "scatter": own.u_scatter}

    @property
    def left_out(self) -> ReferenceValue | None:
        """The nuclide's own reference value, which the curve has not seen."""
        return next((r for r in self.fit.references.values if r.nuclide == self.nuclide), None)

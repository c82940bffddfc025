"""The correction for impurities: C = 1 + sum(r_k(t) A_e / A_e,k)."""

import math
from dataclasses import dataclass
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import decay_constant
from keycomp.model.submissions import Details
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import Impurity
from keycomp.sir.decay import DecayData, shipped_references
from keycomp.sir.efficiency import efficiency_of


@dataclass(frozen=True)
class Term:
    """One impurity at the SIR date. A bound adds nothing to C, and only to its uncertainty."""

    impurity: Impurity
    ratio: float  # r_k(t)
    equivalent_activity: float  # A_e,k, in the unit of the results.
    u_rel: float
    source: str
    warnings: tuple[str, ...]  # About a predicted A_e,k.

    @property
    def size(self) -> float:
        return self.ratio / self.equivalent_activity


@dataclass(frozen=True)
class Impurities:
    terms: tuple[Term, ...]
    left_out: tuple[str, ...]  # Each with its reason.

    @property
    def per_activity(self) -> tuple[float, float]:
        """sum(r_k(t) / A_e,k), and its uncertainty."""
        total = sum(term.size for term in self.terms if not term.impurity.ratio.bound)
        return total, math.hypot(*(term.size * term.u_rel for term in self.terms))

    def factor(self, equivalent_activity: float) -> tuple[float, float]:
        total, u = self.per_activity
        return 1 + total * equivalent_activity, u * equivalent_activity


def half_life_of(comparison: Comparison) -> tuple[Quantity, str]:
    """The comparison's own always wins. With the name of its source."""
    if comparison.half_life:
        return comparison.half_life, "the comparison's own"
    decay = DecayData(comparison.sir.decay).get(comparison.nuclide or "")
    if decay is None or decay.half_life is None:
        raise InputError.of(
            Kind.TODO, "the half-life is not known. Give the comparison's nuclide or half_life."
        )
    return decay.half_life, decay.source


def delay(details: Details, measured: Date | None) -> float | None:
    """Days from the reference date to the SIR measurement, with their sign; None if unknown."""
    when, reference = details.when(measured), details.reference_date
    if when is None or reference is None or not (when.has_day and reference.has_day):
        return None
    return when.days_since(reference)


def _equivalent_activity(
    comparison: Comparison, nuclide: str, unit: str | None
) -> tuple[float, float, str, tuple[str, ...]]:
    """The reference value, or else the curve's, with its relative u, source and warnings."""
    references = comparison.sir.references or shipped_references()
    if references.responses:
        raise InputError.of(
            Kind.TODO, "the references must be equivalent activities. Give them in kBq."
        )
    scale = float(units.convert(Decimal(1), references.unit, unit))
    if known := next((r for r in references.values if r.nuclide == nuclide), None):
        return scale * float(known.value), float(known.u / known.value), references.source, ()
    predicted = efficiency_of(comparison.sir).predict(nuclide).meaningful()
    warnings = tuple(f.message for f in predicted.findings if f.severity == "fault")
    return scale * predicted.value, predicted.u / predicted.value, "the efficiency curve", warnings


def impurities_of(
    comparison: Comparison, details: Details, days: float, unit: str | None
) -> Impurities:
    data, terms, left_out = DecayData(comparison.sir.decay), [], []
    main, u_main = decay_constant(half_life_of(comparison)[0])
    for impurity in details.impurities:
        name, stated = impurity.nuclide, impurity.ratio
        decay = data.get(name) if name else None
        if name is None:
            left_out.append(f"{stated} names no nuclide")
        elif decay is None or decay.half_life is None:
            left_out.append(f"{name} has no decay data")
        elif stated.value:
            try:
                activity, u_activity, source, warnings = _equivalent_activity(
                    comparison, name, unit
                )
            except InputError as error:
                left_out.append(f"{name}: {str(error).partition('. ')[0]}")
                continue
            rate, u_rate = decay_constant(decay.half_life)
            ratio = float(stated.value) / 100 * math.exp((main - rate) * days)
            u_ratio = 3**-0.5 if stated.bound else float((stated.u or 0) / stated.value)
            u_rel = math.hypot(u_ratio, u_activity, days * u_rate, days * u_main)
            terms.append(
                Term(
                    impurity,
                    ratio,
                    activity,
                    u_rel,
                    f"{source}; half-life {decay.source}",
                    warnings,
                )
            )
    return Impurities(tuple(terms), tuple(left_out))

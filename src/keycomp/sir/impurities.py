"""The correction for impurities.

    C = 1 + sum(r_k(t) A_e / A_e,k)

r_k(t) is the activity of the impurity k over that of the main nuclide, at the SIR date. A_e and
A_e,k are the equivalent activities of the main nuclide and of the impurity.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.nuclear import SirSettings, decay_constant
from keycomp.model.submissions import Details
from keycomp.quantities import units
from keycomp.quantities.nuclides import Impurity
from keycomp.sir import decay_correction
from keycomp.sir.decay import DecayData, shipped_references

_U_REL_OF_BOUND = 3**-0.5  # The root mean square of a value between zero and the bound.


@dataclass(frozen=True)
class Term:
    """One impurity at the SIR date. A bound adds nothing to C, and only to its uncertainty."""

    impurity: Impurity
    ratio: float  # r_k(t)
    equivalent_activity: float  # A_e,k, in the unit of the results.
    u_rel: float
    source: str
    faults: tuple[Finding, ...]  # Reasons to doubt a predicted A_e,k.

    @property
    def size(self) -> float:
        """r_k(t) / A_e,k."""
        return self.ratio / self.equivalent_activity

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt a predicted A_e,k, as sentences without advice."""
        return tuple(finding.cause for finding in self.faults)


class Omission(NamedTuple):
    """An impurity that the correction leaves out."""

    impurity: Impurity
    reason: str  # A clause that names the impurity, with no full stop.

    @property
    def is_general_limit(self) -> bool:
        """Whether it is only an upper limit for no nuclide in particular, such as '< 0.01 %'."""
        return self.impurity.nuclide is None and bool(self.impurity.ratio.is_upper_limit)


@dataclass(frozen=True)
class Impurities:
    """The impurity correction of one solution."""

    terms: tuple[Term, ...]
    omissions: tuple[Omission, ...]

    @property
    def left_out(self) -> tuple[str, ...]:
        """Each impurity that is left out, with its reason, in words."""
        return tuple(omission.reason for omission in self.omissions)

    @property
    def sum_and_u(self) -> tuple[float, float]:
        """sum(r_k(t) / A_e,k), and its uncertainty."""
        total = sum(term.size for term in self.terms if not term.impurity.ratio.is_upper_limit)
        return total, math.hypot(*(term.size * term.u_rel for term in self.terms))

    def factor(self, equivalent_activity: float) -> tuple[float, float]:
        """Return C and its uncertainty, for a main nuclide with this equivalent activity."""
        total, u = self.sum_and_u
        return 1 + total * equivalent_activity, u * equivalent_activity


class _EquivalentActivity(NamedTuple):
    """An impurity's A_e,k."""

    value: float
    u_rel: float
    source: str
    faults: tuple[Finding, ...] = ()


def impurities_of(
    comparison: Comparison, details: Details, days: float, unit: str | None
) -> Impurities:
    """Return the correction for a row's impurities, `days` after its reference date.

    An impurity that cannot be corrected for is listed as an omission, with the reason. `unit` is
    that of the results, in which the impurities' equivalent activities are needed.
    """
    decay_data = DecayData(comparison.sir.decay)
    main_half_life, _ = decay_correction.half_life_of(comparison)
    main_rate, u_main_rate = decay_constant(main_half_life)
    terms: list[Term] = []
    omissions: list[Omission] = []
    for impurity in details.impurities:
        nuclide = impurity.nuclide
        stated = impurity.ratio  # In percent of the main activity, at the reference date.
        if nuclide is None:
            omissions.append(Omission(impurity, f"{stated} names no nuclide"))
            continue
        decay = decay_data.get(nuclide)
        if decay is None or decay.half_life is None:
            omissions.append(Omission(impurity, f"{nuclide} has no decay data"))
            continue
        if not stated.value:  # It is stated as zero, so there is nothing to correct.
            continue
        try:
            activity = _equivalent_activity(comparison.sir, nuclide, unit)
        except InputError as error:
            clause = error.fault.cause.removesuffix(".")
            omissions.append(Omission(impurity, f"{nuclide}: {clause}"))
            continue
        rate, u_rate = decay_constant(decay.half_life)
        u_stated = (
            _U_REL_OF_BOUND if stated.is_upper_limit else float((stated.u or 0) / stated.value)
        )
        # The ratio changes over the delay, since the two nuclides decay at different rates. Both
        # half-lives therefore add to its uncertainty.
        term = Term(
            impurity,
            ratio=float(stated.value) / 100 * math.exp((main_rate - rate) * days),
            equivalent_activity=activity.value,
            u_rel=math.hypot(u_stated, activity.u_rel, days * u_rate, days * u_main_rate),
            source=f"{activity.source}; half-life {decay.source}",
            faults=activity.faults,
        )
        terms.append(term)
    return Impurities(tuple(terms), tuple(omissions))


def _equivalent_activity(sir: SirSettings, nuclide: str, unit: str | None) -> _EquivalentActivity:
    """Return an impurity's A_e,k in `unit`, which says how strongly the chamber responds to it.

    It is the nuclide's reference value or, if it has none, the efficiency curve's prediction. The
    reference values are the user's own if there are any, and otherwise the SIR's.
    """
    references = sir.references or shipped_references()
    if references.are_responses:
        raise InputError.of(
            Kind.UNSUPPORTED, "the references must be equivalent activities.", "Give them in kBq."
        )
    scale = float(units.convert(Decimal(1), references.unit, unit))
    for reference in references.values:
        if reference.nuclide == nuclide:
            u_rel = float(reference.u / reference.value)
            return _EquivalentActivity(scale * float(reference.value), u_rel, references.source)
    from keycomp.sir.efficiency import efficiency_of

    prediction = efficiency_of(sir).predict(nuclide)
    prediction.require_meaningful()
    return _EquivalentActivity(
        value=scale * prediction.value,
        u_rel=prediction.u / prediction.value,
        source="the efficiency curve",
        faults=tuple(finding for finding in prediction.findings if finding.severity == "fault"),
    )

"""A result's decay correction: its half-life, its delay, and the uncertainty that they give it.

Equations are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, RecordKey
from keycomp.model.comparison import Comparison, Correlation
from keycomp.model.nuclear import decay_constant
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity


class SourcedHalfLife(NamedTuple):
    """A half-life, with the name of its source."""

    half_life: Quantity
    source: str


def half_life_of(comparison: Comparison) -> SourcedHalfLife:
    """Return the comparison's own half-life or, if it states none, that in the decay data."""
    if comparison.half_life:
        return SourcedHalfLife(comparison.half_life, "the comparison's own")
    from keycomp.sir.decay import DecayData

    decay = DecayData(comparison.sir.decay).get(comparison.nuclide or "")
    if decay is None or decay.half_life is None:
        raise InputError.of(
            Kind.MISSING,
            "the half-life is not known.",
            Advice(
                "Give the comparison's ",
                RecordKey("", "nuclide"),
                " or ",
                RecordKey("", "half_life"),
                ".",
            ),
        )
    return SourcedHalfLife(decay.half_life, decay.source)


def delay(details: Details, measured: Date | None) -> float | None:
    """Return the signed days from the reference date to the SIR measurement; None if unknown.

    The laboratory states its activity at the reference date, so this is the time over which decay
    is corrected. A date that is only a year or a month is too coarse for that.
    """
    when = details.when(measured)
    reference = details.reference_date
    if when is None or reference is None or not (when.has_day and reference.has_day):
        return None
    return when.days_since(reference)


def half_life_effect(
    comparison: Comparison, source: Correlation, result: Candidate
) -> float | None:
    """Return dt u(lambda), the signed relative uncertainty that the half-life gives a result.

    dt is the mean delay of the result's ampoules. Return None if none has both its dates.

    Results that were corrected with one half-life are correlated through it. `source` is the
    record's entry that asks for this correlation, and only locates the error.
    """
    if comparison.half_life is None or comparison.half_life.u is None:
        raise InputError.of(
            Kind.MISSING,
            "this needs the uncertainty of the comparison's half-life.",
            Advice("Give ", RecordKey("", "half_life"), " with its uncertainty, like 44.5(1) d."),
            at=source.origin,
        )
    _, u_lambda = decay_constant(comparison.half_life)  # Equation 11.
    delays = [delay(row.details, result.measured) for row in result.measurements]
    known = [days for days in delays if days is not None]
    return sum(known) / len(known) * u_lambda if known else None  # Equation 12.

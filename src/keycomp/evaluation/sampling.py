"""From the chosen results to the arrays that the estimators work on."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.selection import Candidate
from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import Sample


def centred_sample(
    chosen: Sequence[Candidate], covariance: Covariance, reduction: Reduction | None
) -> tuple[Decimal, Sample]:
    """Return a middle value, and the sample of the results with that value subtracted.

    The subtraction is done in decimal, so that the floats lose no digits to a large common part.
    """
    origin = _middle_value(chosen)
    dof = np.array([_degrees_of_freedom(result) for result in chosen])
    is_member = np.array([result.reference.used for result in chosen], dtype=bool)
    # Only the SIR's convention takes a linked result as independent of the reference value. A
    # result of a propagated link, which has terms, does not count as linked here.
    is_linked = np.array([result.link is not None and not result.terms for result in chosen], bool)
    sample = Sample(_centred(chosen, origin), covariance, dof, is_member, is_linked)
    if reduction:
        sample = replace(sample, own_u=_own_uncertainties(chosen, reduction))
    if any(result.rounded_for_reference for result in chosen):
        sample = replace(
            sample, rounded_members=_members_as_entered(chosen, sample.members, origin)
        )
    return origin, sample


def _middle_value(chosen: Sequence[Candidate]) -> Decimal:
    """Return the members' median value, or any result's value if there are no members."""
    values = sorted(result.value or Decimal(0) for result in chosen if result.reference.used)
    if not values:
        values = [result.value or Decimal(0) for result in chosen]
    return values[len(values) // 2] if values else Decimal(0)


def _centred(results: Sequence[Candidate], origin: Decimal) -> Vector:
    return np.array([float((result.value or Decimal(0)) - origin) for result in results])


def _degrees_of_freedom(result: Candidate) -> float:
    """Return the fewest degrees of freedom that the result's rows state, or else infinity.

    They do not add up, since one solution's ampoules share their uncertainty budget.
    """
    return min((float(row.dof) for row in result.measurements if row.dof), default=np.inf)


def _own_uncertainties(chosen: Sequence[Candidate], reduction: Reduction) -> Vector:
    """Return each result's u without what a circulation's fit adds. The weights come from these."""
    labs = [result.lab for result in reduction.results]
    u_of_lab = dict(zip(labs, reduction.rms_u, strict=True))
    return np.array(
        [float(result.u or 0) if result.link else u_of_lab[result.lab] for result in chosen]
    )


def _members_as_entered(chosen: Sequence[Candidate], members: Sample, origin: Decimal) -> Sample:
    """Return the members with the rounded figures that a decision states for the KCRV."""
    entries = [result.rounded_for_reference or result for result in chosen if result.reference.used]
    u = np.array([float(entry.u or 0) for entry in entries])
    covariance = replace(members.covariance, u=u)
    return replace(members, x=_centred(entries, origin), covariance=covariance)

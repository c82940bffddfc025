"""From the chosen results to the arrays that the estimators work on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.selection import Candidate
from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import Sample


def centred_sample(chosen: Sequence[Candidate], covariance: Covariance) -> tuple[Decimal, Sample]:
    """Return a middle value, and the sample of the results with that value subtracted.

    The subtraction is done in decimal, so that the floats lose no digits to a large common part.
    """
    origin = _middle_value(chosen)
    dof = np.array([_degrees_of_freedom(result) for result in chosen])
    is_member = np.array([result.reference.used for result in chosen], dtype=bool)
    # `is_linked` marks the results of other comparisons that the BIPM's convention takes as
    # independent of the reference value. It leaves out those with `terms`, which are known as sums
    # of measurements, so that their covariances are propagated.
    is_linked = np.array([result.link is not None and not result.terms for result in chosen], bool)
    sample = Sample(_centred(chosen, origin), covariance, dof, is_member, is_linked)
    # A decision may have a result enter the reference value rounded, while its D uses all digits.
    if any(result.rounded_for_reference for result in chosen):
        sample = replace(
            sample, rounded_members=_members_as_entered(chosen, sample.members, origin)
        )
    return origin, sample


def _middle_value(chosen: Sequence[Candidate]) -> Decimal:
    """Return a value near the results, to be subtracted from them all before they become floats.

    It is the middle one of those in the reference value, or of all results if none is in it.
    """
    values = sorted(result.value or Decimal(0) for result in chosen if result.reference.used)
    if not values:
        values = [result.value or Decimal(0) for result in chosen]
    return values[len(values) // 2] if values else Decimal(0)


def _centred(results: Sequence[Candidate], origin: Decimal) -> Vector:
    return np.array([float((result.value or Decimal(0)) - origin) for result in results])


def _degrees_of_freedom(result: Candidate) -> float:
    """Return the fewest degrees of freedom that the result's rows state, or else infinity.

    A result may be the mean of several rows, such as ampoules of a solution or repeats. Their
    degrees of freedom do not add up, since the rows share one uncertainty budget.
    """
    rows = list(result.measurements)
    for term, _ in result.terms:
        if term.lab == result.lab and term.link is result.link:
            rows += term.measurements
    return min((float(row.dof) for row in rows if row.dof), default=np.inf)


def own_uncertainties(chosen: Sequence[Candidate], reduction: Reduction) -> Vector:
    """Return each laboratory's own uncertainty in a circulation.

    The weights come from these, so that they do not depend on the artefact and the date that the
    results are referred to. A laboratory's own u is the root mean square over its measurements in
    the fit, `reduction`. A result from a linked comparison is not in that fit, and keeps its u.
    """
    labs = [result.lab for result in reduction.results]
    u_of_lab = dict(zip(labs, reduction.rms_u, strict=True))
    return np.array(
        [float(result.u or 0) if result.link else u_of_lab[result.lab] for result in chosen]
    )


def transfer_uncertainties(chosen: Sequence[Candidate], reduction: Reduction | None) -> Vector:
    """Return each result's u_transfer: in a circulation, the root mean square over its rows."""
    rows_of: dict[str, list[Candidate]] = defaultdict(list)
    if reduction:
        for row in reduction.rows:
            rows_of[row.lab].append(row)
    rows = ([result] if result.link or not reduction else rows_of[result.lab] for result in chosen)
    return np.sqrt([np.mean([float(row.u_transfer or 0) ** 2 for row in own]) for own in rows])


def _members_as_entered(chosen: Sequence[Candidate], members: Sample, origin: Decimal) -> Sample:
    """Return the results in the reference value, with the figures with which they enter it.

    A recorded decision may state a rounded value and u for that purpose. A result without such a
    decision keeps its own. `origin` is subtracted from the values, as in the rest of the sample.
    """
    entries = [result.rounded_for_reference or result for result in chosen if result.reference.used]
    u = np.array([float(entry.u or 0) for entry in entries])
    covariance = replace(members.covariance, u=u)
    return replace(members, x=_centred(entries, origin), covariance=covariance)

"""Notes on a reference value that seems better known than its results allow."""

from collections.abc import Iterator

import numpy as np

from keycomp.english import listing
from keycomp.model.findings import Finding, note
from keycomp.model.results import Workings
from keycomp.statistics.covariance import MOST_LABS_NAMED

_NEGLIGIBLE_WEIGHT = 0.01
_LEAST_SHARE_OF_U = 0.8  # Of the weighted mean's u. A method's own noise stays well above it.


def notes_on_weights(workings: Workings) -> Iterator[Finding]:
    """Yield a note if a result has a negative weight, or u_R is less than least squares allow."""
    estimate = workings.estimate
    if estimate is None or not workings.method.is_consensus:
        return
    name = workings.naming.reference
    if estimate.weights is not None:
        pairs = zip(workings.chosen, estimate.weights, strict=True)
        if labs := [result.lab for result, weight in pairs if weight < -_NEGLIGIBLE_WEIGHT]:
            yield note(
                "correlations",
                f"The {name} gives {listing(labs, most=MOST_LABS_NAMED)} a negative weight, "
                "because results share an error in unequal amounts. It may then lie outside the "
                "results, and it relies on those amounts being exact.",
                "Compare it with the power-moderated mean, whose weights are all positive.",
            )
    members = workings.sample.members
    if workings.method.has_own_intervals and not len(members.covariance.correlated_positions):
        least = members.u.min()  # Scaling by it keeps the squares in range.
        u_weighted_mean = least / np.sqrt(np.sum((least / members.u) ** 2))
        if estimate.u < _LEAST_SHARE_OF_U * u_weighted_mean:
            yield note(
                "method",
                f"The {name}'s uncertainty is less than that of the weighted mean, because this "
                "method takes a scale from the scatter, and the results scatter less than their "
                "uncertainties allow. It may be too small.",
            )

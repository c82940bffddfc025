"""Tests that propose outliers. Only a decision removes one."""

from dataclasses import dataclass

import numpy as np

from keycomp.statistics.consistency import Consistency
from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import Estimate, Sample


@dataclass(frozen=True)
class OutlierTest:
    """A member is proposed when abs(D_i) is more than `limit` times its scale."""

    limit: float
    after_chi_squared: bool = True
    # The power-moderated mean's scale is u_R (1/w_i - 1)^(1/2); the others' is u(D_i).
    scale_from_weight: bool = False

    def proposed(
        self, sample: Sample, estimate: Estimate, u_d: Vector, consistency: Consistency | None
    ) -> dict[int, float]:
        """The normalized error of each proposed result, by its position."""
        if self.after_chi_squared and (consistency is None or consistency.consistent):
            return {}
        index = np.flatnonzero(sample.member)
        scale = u_d[index]
        if self.scale_from_weight and estimate.weights is not None:
            scale = estimate.u * np.sqrt(np.maximum(1 / estimate.weights[index] - 1, 0.0))
        distance = np.abs(sample.x[index] - estimate.value)
        beyond = np.flatnonzero((distance > self.limit * scale) & (scale > 0))
        return {int(index[i]): float(distance[i] / scale[i]) for i in beyond}

"""The NIST Decision Tree's priors, which its three hierarchical models share.

The Decision Tree rounds their centre and scales to four digits. That makes a result depend on
the origin, so they are not rounded here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import Sample


@dataclass(frozen=True)
class Priors:
    centre: float  # mu = centre + scale t_3
    scale: float
    tau_scale: float  # tau and each sigma_i are half-Cauchy.
    sigma_scale: float
    remarks: tuple[str, ...]

    @classmethod
    def of(cls, members: Sample) -> Priors:
        x, typical = members.x, float(np.median(members.u))
        sd, mad = float(x.std(ddof=1)), 1.4826 * float(np.median(np.abs(x - np.median(x))))
        remarks: tuple[str, ...] = ()
        if sd < 1e-9 * typical:
            sd = mad = typical
            remarks = ("The values are identical, so the priors are scaled by the median u.",)
        elif mad < 1e-9 * typical:
            mad = sd
            remarks = (
                "Most values are identical, so the prior of tau is scaled by their standard "
                "deviation, not by their MAD.",
            )
        return cls(float(x.mean()), 0.5774 * sd, mad, typical, remarks)

    def log_density(self, mu: Vector, tau: Vector) -> Vector:
        return -2 * np.log1p(((mu - self.centre) / self.scale) ** 2 / 3) - np.log1p(
            (tau / self.tau_scale) ** 2
        )

    def sigmas(self, u: float, dof: float, count: int) -> tuple[Vector, Vector]:
        """Nodes and probabilities of a laboratory's true sigma, given dof u^2 / sigma^2 ~ chi^2."""
        if dof > 1e5:
            return np.array([u]), np.array([1.0])
        width = 1 / math.sqrt(2 * dof)
        # ln(sigma / u) falls steeply below zero, and above it only as fast as sigma^-(dof + 1).
        low, high = -min(6 * width, 2.2), max(6 * width, 14 / (dof + 1))
        t = np.linspace(math.asinh(low / (3 * width)), math.asinh(high / (3 * width)), count)
        z = 3 * width * np.sinh(t)
        log_p = (
            -dof * (z + np.exp(-2 * z) / 2) + z - np.log1p((u * np.exp(z) / self.sigma_scale) ** 2)
        )
        p = np.exp(log_p - log_p.max()) * np.cosh(t)
        return u * np.exp(z), p / p.sum()

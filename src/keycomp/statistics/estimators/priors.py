"""The NIST Decision Tree's priors, which its three hierarchical models share.

The Decision Tree rounds their centre and scales to four digits. That makes a result depend on
the origin, so they are not rounded here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.numerics import median_of
from keycomp.statistics.partial_correlations import covariance_terms
from keycomp.statistics.sample import Caveat, Sample

DOF_OF_KNOWN_SIGMA = 1e5  # With more degrees of freedom, sigma is taken to be the stated u.

_MAD_TO_SD = 1.4826  # For a normal distribution.
_SD_TO_T3_SCALE = 0.5774  # 3^(-1/2)
_VAGUE = 20  # A prior this many times wider than an uncertainty takes under 1 % off it.
_NO_SCATTER = 1e-9  # As a fraction of the median u.

_ALL_IDENTICAL = Caveat("The values are identical, so the priors are scaled by the median u.")
_MOST_IDENTICAL = Caveat(
    "Most values are identical, so the prior of tau is scaled by their standard deviation, "
    "not by their MAD."
)


@dataclass(frozen=True)
class Priors:
    """The priors of the mean mu, the dark uncertainty tau and each laboratory's true sigma.

    mu is mu_centre + mu_scale t_3. tau and each sigma are half-Cauchy, with their own scales.
    """

    mu_centre: float
    mu_scale: float
    tau_scale: float
    sigma_scale: float
    caveats: tuple[Caveat, ...]

    @classmethod
    def of(cls, members: Sample) -> Priors:
        """Take the priors' centre and scales from the results, as the Decision Tree does.

        That of mu comes from their mean and standard deviation, that of tau from their median
        absolute deviation (MAD), and that of sigma from their median u. A scale of zero would be no
        prior, so identical values get a substitute and a caveat.
        """
        x = members.x
        median_u = median_of(members.u)
        sd = float(x.std(ddof=1))
        tau_scale = _MAD_TO_SD * median_of(np.abs(x - median_of(x)))
        caveats = []
        if sd < _NO_SCATTER * median_u:
            sd = tau_scale = median_u
            caveats.append(_ALL_IDENTICAL)
        elif tau_scale < _NO_SCATTER * median_u:
            tau_scale = sd
            caveats.append(_MOST_IDENTICAL)
        return cls(float(x.mean()), _SD_TO_T3_SCALE * sd, tau_scale, median_u, tuple(caveats))

    def allowing_for(self, members: Sample) -> Priors:
        """Return the priors for a likelihood that has the members' correlations.

        The scatter does not show an error that results share, so a prior of mu that is scaled by it
        would overrule that error. Its variance gains 20^2 K, where K is what the covariances add to
        the variance of the mean with the weights 1 / u^2. Independent results have K = 0.
        """
        precisions = (members.u.min() / members.u) ** 2
        shared, _ = covariance_terms(members.covariance, precisions / precisions.sum())
        added_scale = _SD_TO_T3_SCALE * _VAGUE * math.sqrt(max(shared, 0.0))
        return replace(self, mu_scale=math.hypot(self.mu_scale, added_scale))

    def log_density(self, mu: Vector, tau: Vector) -> Vector:
        """Return the logarithm of the prior density of mu and tau, up to a constant."""
        # Student's t with three degrees of freedom for mu, and the half-Cauchy for tau.
        of_mu = -2 * np.log1p(((mu - self.mu_centre) / self.mu_scale) ** 2 / 3)
        of_tau = -np.log1p((tau / self.tau_scale) ** 2)
        return of_mu + of_tau

    def sigma_nodes(self, u: float, dof: float, count: int) -> tuple[Vector, Vector]:
        """Return values of a laboratory's true sigma, and their probabilities given its stated u.

        With finite degrees of freedom u only estimates sigma: dof u^2 / sigma^2 has a chi-squared
        distribution. A sum over these `count` values then stands for the integral over sigma.
        """
        if dof > DOF_OF_KNOWN_SIGMA:
            return np.array([u]), np.array([1.0])
        # The nodes span six standard deviations of z = ln(sigma / u) on each side. Its density
        # falls steeply below zero, and is nil by -2.2. Above zero it falls only as
        # sigma^-(dof + 1), so the nodes go on at least until that is e^-14, about a millionth.
        sd_of_z = 1 / math.sqrt(2 * dof)
        lowest = -min(6 * sd_of_z, 2.2)
        highest = max(6 * sd_of_z, 14 / (dof + 1))
        # Equal steps in t, with z = scale sinh(t), are fine near zero and reach far.
        scale = 3 * sd_of_z
        t = np.linspace(math.asinh(lowest / scale), math.asinh(highest / scale), count)
        z = scale * np.sinh(t)
        sigma = u * np.exp(z)
        log_likelihood = -dof * (z + np.exp(-2 * z) / 2)
        log_prior = -np.log1p((sigma / self.sigma_scale) ** 2)
        # The term z and the factor cosh(t) turn a density in sigma into one in t.
        log_p = log_likelihood + z + log_prior
        p = np.exp(log_p - log_p.max()) * np.cosh(t)
        return sigma, p / p.sum()

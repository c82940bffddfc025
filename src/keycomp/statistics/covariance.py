"""The covariance matrix V of a set of results, held as its named sources and never dense.

V_ii = u_i^2, since a stated u already contains its shared parts. Off the diagonal,
V_ij is the sum over sources of s_i s_j (GUM F.1.2.3), plus any covariance stated for the pair.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

DENSE_LIMIT = 2000
ROUND_OFF = 1e-10


@dataclass(frozen=True)
class Source:
    """One shared cause of uncertainty: it moves the results at `index` by `s`."""

    name: str
    index: Indices
    s: Vector


@dataclass(frozen=True)
class PairTerm:
    """A covariance stated for two results."""

    name: str
    i: int
    j: int
    covariance: float


@dataclass(frozen=True)
class Covariance:
    labels: Sequence[str]
    u: Vector
    sources: tuple[Source, ...] = ()
    pairs: tuple[PairTerm, ...] = ()

    @cached_property
    def own(self) -> Vector:
        """The variance that each result shares with no other."""
        own = self.u**2
        for source in self.sources:
            own[source.index] -= source.s**2
        return own

    @cached_property
    def coupled(self) -> Indices:
        """The results that are correlated with some other."""
        mask = np.zeros(len(self.u), dtype=bool)
        for source in self.sources:
            if np.count_nonzero(source.s) > 1:
                mask[source.index] = True
        for pair in self.pairs:
            mask[[pair.i, pair.j]] = True
        return np.flatnonzero(mask)

    def subset(self, index: Indices) -> Covariance:
        position = np.full(len(self.u), -1)
        position[index] = np.arange(len(index))
        sources = []
        for source in self.sources:
            kept = position[source.index] >= 0
            if kept.any():
                sources.append(Source(source.name, position[source.index[kept]], source.s[kept]))
        pairs = [
            PairTerm(pair.name, int(position[pair.i]), int(position[pair.j]), pair.covariance)
            for pair in self.pairs
            if min(position[pair.i], position[pair.j]) >= 0
        ]
        labels = [self.labels[i] for i in index]
        return Covariance(labels, self.u[index], tuple(sources), tuple(pairs))

    def dense(self) -> Vector:
        matrix = np.diag(self.own)
        for source in self.sources:
            matrix[np.ix_(source.index, source.index)] += np.outer(source.s, source.s)
        for pair in self.pairs:
            matrix[[pair.i, pair.j], [pair.j, pair.i]] += pair.covariance
        return matrix

    def correlation(self) -> Vector:
        return self.dense() / np.outer(self.u, self.u)

    def dot(self, w: Vector) -> Vector:
        """V w."""
        product = self.own * w
        for source in self.sources:
            product[source.index] += source.s * (source.s @ w[source.index])
        for pair in self.pairs:
            product[[pair.i, pair.j]] += pair.covariance * w[[pair.j, pair.i]]
        return product

    def uncertainty(self, w: Vector) -> float:
        """The standard uncertainty (w'Vw)^(1/2) of the sum w'x."""
        return float(np.sqrt(max(0.0, float(w @ self.dot(w)))))

    def split(self, a: Vector, b: Vector) -> tuple[Vector, dict[str, float]]:
        """The terms of a'Vb: one for each result's own variance, and one for each source."""
        shared: dict[str, float] = {}
        for source in self.sources:
            term = float((source.s @ a[source.index]) * (source.s @ b[source.index]))
            shared[source.name] = shared.get(source.name, 0.0) + term
        for pair in self.pairs:
            term = float(pair.covariance * (a[pair.i] * b[pair.j] + a[pair.j] * b[pair.i]))
            shared[pair.name] = shared.get(pair.name, 0.0) + term
        return self.own * a * b, shared

    def solve(self, b: Vector) -> Vector:
        """V^-1 b."""
        solution = b / self.u**2
        if len(self.coupled):
            block = self.subset(self.coupled)
            solution[self.coupled] = block._solve_scaled(b[self.coupled] / block.u) / block.u
        return solution

    def _solve_scaled(self, b: Vector) -> Vector:
        if len(b) <= DENSE_LIMIT:
            eigenvalues, vectors = self._spectrum()
            if eigenvalues[0] > ROUND_OFF:
                return np.asarray(vectors @ (vectors.T @ b / eigenvalues))
            culprits = self._named(vectors[:, 0])
        else:
            # Scaled by the own variances V is the identity plus low rank, so few steps are needed.
            from scipy.sparse import diags_array
            from scipy.sparse.linalg import LinearOperator, cg

            own = np.maximum(self.own / self.u**2, ROUND_OFF)
            operator = LinearOperator((len(b),) * 2, lambda v: self.dot(v / self.u) / self.u)
            solution, failed = cg(operator, b, rtol=1e-11, maxiter=2000, M=diags_array(1 / own))
            if not failed:
                return np.asarray(solution)
            culprits = self._named(1 / own)
        raise InputError.of(
            Kind.TODO,
            f"the results of {culprits} are fully correlated, so they cannot be weighted. "
            "Lower their correlation, or keep one of them in the reference value.",
        )

    def _spectrum(self) -> tuple[Vector, Vector]:
        eigenvalues, vectors = np.linalg.eigh(self.correlation())
        return eigenvalues, vectors

    def _named(self, vector: Vector) -> str:
        large = np.flatnonzero(np.abs(vector) > 0.05 * np.abs(vector).max())
        return listing(dict.fromkeys(self.labels[i] for i in large.tolist()), most=12)

    def verify(self) -> None:
        """Refuse a matrix that no set of measurements could have."""
        excess = np.flatnonzero(self.own < -ROUND_OFF * self.u**2)
        if len(excess):
            raise InputError(*(self._excess(int(i)) for i in excess[:21]))
        if not self.pairs:
            return
        if len(self.coupled) > DENSE_LIMIT:
            raise InputError.of(
                Kind.TODO,
                f"stated coefficients can be checked for at most {DENSE_LIMIT} correlated results. "
                "Describe the correlation as a shared source instead.",
            )
        block = self.subset(self.coupled)
        eigenvalues, vectors = block._spectrum()
        if eigenvalues[0] < -ROUND_OFF:
            raise InputError.of(
                Kind.TODO,
                f"the correlations between {block._named(vectors[:, 0])} are impossible together: "
                f"their correlation matrix has the eigenvalue {eigenvalues[0]:.2g}, and none may "
                "be negative. Check their sizes and signs.",
            )

    def _excess(self, i: int) -> str:
        names = listing(f"'{source.name}'" for source in self.sources if i in source.index)
        return (
            f"{self.labels[i]}: the shared uncertainty from {names} is "
            f"{np.sqrt(self.u[i] ** 2 - self.own[i]):.4g}, more than its whole standard "
            f"uncertainty of {self.u[i]:.4g}. A stated u must contain its shared parts: "
            "correct the one or the other."
        )

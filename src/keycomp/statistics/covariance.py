"""The covariance matrix V of a set of results, held as its named sources and not as a matrix.

V_ii = u_i^2, since a stated u already contains its shared parts. Off the diagonal,
V_ij is the sum over sources of s_i s_j (GUM F.1.2.3), plus any covariance stated for the pair.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from keycomp.english import listing
from keycomp.errors import MAX_FAULTS, InputError, refuse
from keycomp.messages import Fault, Kind

Vector = NDArray[np.float64]  # Also used for a matrix.
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

DENSE_LIMIT = 2000  # The most correlated results for which V is formed as a matrix.
ROUND_OFF = 1e-10  # A relative size below which a figure is only rounding error.
MOST_LABS_NAMED = 12  # In one message.

_NEGLIGIBLE = 1e-9  # A contribution to a combination, as a fraction of its u.
_LEAST_COMPONENT_NAMED = 0.05  # As a fraction of the largest component of a vector.


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """One shared cause of uncertainty: it moves the results at `index` by `s`."""

    name: str
    index: Indices
    s: Vector
    # Whether it is the error of a fitted drift, or of a fitted difference between artefacts. To
    # refer the results to another artefact or date adds one constant to all of such an s.
    is_fitted: bool = False
    # The laboratories in whose own rows it arises, where a fit or a link may carry it to others.
    arises_in: frozenset[str] | None = None

    def over_all(self, count: int) -> Vector:
        """Return s for all `count` results, with zero for those that the source does not move."""
        s = np.zeros(count)
        s[self.index] = self.s
        return s


@dataclass(frozen=True)
class PairTerm:
    """A covariance stated for the two results i and j."""

    name: str
    i: int
    j: int
    covariance: float


@dataclass(frozen=True, eq=False, repr=False)
class Covariance:
    """The matrix V: each result's whole standard uncertainty, and what the results share."""

    labels: Sequence[str]  # The laboratory of each result.
    u: Vector
    sources: tuple[Source, ...] = ()
    pairs: tuple[PairTerm, ...] = ()

    @cached_property
    def unshared_variance(self) -> Vector:
        """The variance of each result that comes from no shared source."""
        variance = self.u**2
        for source in self.sources:
            variance[source.index] -= source.s**2
        return variance

    @cached_property
    def correlated_positions(self) -> Indices:
        """The positions of the results that are correlated with some other result."""
        is_correlated = np.zeros(len(self.u), dtype=bool)
        for source in self.sources:
            # A source that moves only one result correlates it with no other.
            if np.count_nonzero(source.s) > 1:
                is_correlated[source.index] = True
        for pair in self.pairs:
            is_correlated[[pair.i, pair.j]] = True
        return np.flatnonzero(is_correlated)

    def subset(self, index: Indices) -> Covariance:
        """Return the covariance of the results at these positions, in this order."""
        absent = -1
        position = np.full(len(self.u), absent)  # Where each result stands in the subset.
        position[index] = np.arange(len(index))
        sources = []
        for source in self.sources:
            kept = position[source.index] != absent
            if kept.any():
                sources.append(
                    replace(source, index=position[source.index[kept]], s=source.s[kept])
                )
        pairs = [
            PairTerm(pair.name, int(position[pair.i]), int(position[pair.j]), pair.covariance)
            for pair in self.pairs
            if position[pair.i] != absent and position[pair.j] != absent
        ]
        labels = [self.labels[i] for i in index]
        return Covariance(labels, self.u[index], tuple(sources), tuple(pairs))

    def dense(self) -> Vector:
        """Return V as a matrix."""
        matrix = np.diag(self.unshared_variance)
        for source in self.sources:
            matrix[np.ix_(source.index, source.index)] += np.outer(source.s, source.s)
        for pair in self.pairs:
            matrix[[pair.i, pair.j], [pair.j, pair.i]] += pair.covariance
        return matrix

    def correlation(self) -> Vector:
        """Return the matrix of correlation coefficients."""
        return self.dense() / np.outer(self.u, self.u)

    def variances_of_differences(self, dark_variance: float = 0.0) -> Vector:
        """Return the matrix u^2(x_i - x_j) = V_ii + V_jj - 2 V_ij + 2 tau^2 (GUM 5.2.2)."""
        v = self.dense() + dark_variance * np.eye(len(self.u))
        return np.maximum(np.add.outer(v.diagonal(), v.diagonal()) - 2 * v, 0.0)

    def dot(self, w: Vector) -> Vector:
        """Return the product V w, without forming V."""
        product = self.unshared_variance * w
        for source in self.sources:
            product[source.index] += source.s * (source.s @ w[source.index])
        for pair in self.pairs:
            product[[pair.i, pair.j]] += pair.covariance * w[[pair.j, pair.i]]
        return product

    def uncertainty(self, w: Vector) -> float:
        """Return the standard uncertainty (w'Vw)^(1/2) of the sum w'x."""
        return float(np.sqrt(max(0.0, float(w @ self.dot(w)))))

    def terms_by_source(self, a: Vector, b: Vector) -> tuple[Vector, dict[str, float]]:
        """Split the covariance a'Vb of the sums a'x and b'x by cause, for an uncertainty budget.

        Return the term from each result's unshared variance, and the term from each source or
        stated pair by its name. Together they add up to a'Vb.
        """
        shared: dict[str, float] = {}
        for source in self.sources:
            term = float((source.s @ a[source.index]) * (source.s @ b[source.index]))
            shared[source.name] = shared.get(source.name, 0.0) + term
        for pair in self.pairs:
            term = float(pair.covariance * (a[pair.i] * b[pair.j] + a[pair.j] * b[pair.i]))
            shared[pair.name] = shared.get(pair.name, 0.0) + term
        return self.unshared_variance * a * b, shared

    def solve(self, b: Vector) -> Vector:
        """Return V^-1 b. Refuse fully correlated results, for which V has no inverse."""
        # For an uncorrelated result, V holds only u^2.
        solution = b / self.u**2
        correlated = self.correlated_positions
        if len(correlated):
            # V = diag(u) R diag(u), so their correlation matrix R is solved for b / u.
            block = self.subset(correlated)
            scaled = b[correlated] / block.u
            if len(correlated) <= DENSE_LIMIT:
                solution[correlated] = block._solve_by_eigenvectors(scaled) / block.u
            else:
                solution[correlated] = block._solve_iteratively(scaled) / block.u
        return solution

    def _solve_by_eigenvectors(self, b: Vector) -> Vector:
        """Return R^-1 b, where R is the correlation matrix."""
        eigenvalues, vectors = np.linalg.eigh(self.correlation())
        # The least eigenvalue comes first. If it is zero, R has no inverse, and its eigenvector
        # shows which results are the cause.
        if eigenvalues[0] > ROUND_OFF:
            return np.asarray(vectors @ (vectors.T @ b / eigenvalues))
        raise self._fully_correlated(vectors[:, 0])

    def _solve_iteratively(self, b: Vector) -> Vector:
        """Return R^-1 b by conjugate gradients, without forming the correlation matrix R."""
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import LinearOperator, cg

        # Scaled by the unshared variances V is the identity plus low rank, so few steps are needed.
        unshared_fraction = np.maximum(self.unshared_variance / self.u**2, ROUND_OFF)
        preconditioner = diags_array(1 / unshared_fraction)
        correlation = LinearOperator((len(b), len(b)), lambda v: self.dot(v / self.u) / self.u)
        solution, failed = cg(correlation, b, rtol=1e-11, maxiter=2000, M=preconditioner)
        if failed:  # R is taken as singular. Results with nothing unshared are named as the cause.
            raise self._fully_correlated(1 / unshared_fraction)
        return np.asarray(solution)

    def _fully_correlated(self, involvement: Vector) -> InputError:
        """Make the error for a singular V. `involvement` is large for the results that cause it."""
        return InputError.of(
            Kind.UNDETERMINED,
            f"the results of {self._main_labs(involvement)} are fully correlated, so they cannot "
            "be weighted.",
            "Lower their correlation, or keep one of them in the reference value.",
        )

    def _main_labs(self, vector: Vector) -> str:
        """List, for an error message, the laboratories whose components are not small.

        The vector has a component for each result, which says how much it is involved in the error.
        """
        sizes = np.abs(vector)
        large = np.flatnonzero(sizes > _LEAST_COMPONENT_NAMED * sizes.max())
        labs = dict.fromkeys(self.labels[i] for i in large.tolist())
        return listing(labs, most=MOST_LABS_NAMED)

    def verify(self) -> None:
        """Refuse a matrix that no set of measurements could have.

        No result may share more variance than it has, and no combination of results may have a
        negative variance, which would show as a negative eigenvalue.
        """
        sharing_too_much = np.flatnonzero(self.unshared_variance < -ROUND_OFF * self.u**2).tolist()
        # One fault more than is shown lets the error say that there are more.
        refuse(self._shared_exceeds_whole(i) for i in sharing_too_much[: MAX_FAULTS + 1])
        if not self.pairs:
            return  # Only covariances stated for pairs can give a negative eigenvalue.
        if len(self.correlated_positions) > DENSE_LIMIT:
            raise InputError.of(
                Kind.TOO_LARGE,
                f"stated coefficients can be checked for at most {DENSE_LIMIT} correlated results.",
                "Describe the correlation as a shared source instead.",
            )
        block = self.subset(self.correlated_positions)
        eigenvalues, vectors = np.linalg.eigh(block.correlation())
        if eigenvalues[0] < -ROUND_OFF:
            raise InputError.of(
                Kind.CONFLICT,
                f"the correlations between {block._main_labs(vectors[:, 0])} are impossible "
                f"together: their correlation matrix has the eigenvalue {eigenvalues[0]:.2g}, and "
                "none may be negative.",
                "Check their sizes and signs.",
            )

    def _shared_exceeds_whole(self, i: int) -> Fault:
        """Make the fault that result i shares more uncertainty than it has."""
        names = listing(f"'{source.name}'" for source in self.sources if i in source.index)
        u_shared = np.sqrt(self.u[i] ** 2 - self.unshared_variance[i])
        return Fault.of(
            Kind.CONFLICT,
            f"{self.labels[i]}: the shared uncertainty from {names} is {u_shared:.4g}, more than "
            f"its whole standard uncertainty of {self.u[i]:.4g}.",
            "A stated u must contain its shared parts: correct the one or the other.",
        )


class Direction(NamedTuple):
    """A named combination of results, such as a fitted drift, that is to be a source of its own."""

    name: str
    coefficients: Vector
    is_fitted: bool  # As for a `Source`.


def covariance_of_combinations(
    base: Covariance,
    matrix: Vector,
    labels: Sequence[str],
    names: Sequence[str],
    directions: Sequence[Direction] = (),
) -> Covariance:
    """Return M V M', the covariance of the combinations M x (GUM 5.2.2), as named sources.

    Parameters
    ----------
    base
        V, the covariance of the results x.
    matrix
        M, with a row for each combination.
    labels
        The laboratory of each combination.
    names
        For each result in x, the name of the source that its unshared error becomes.
    directions
        Whatever moves with one of these, and not with an earlier one, is gathered into a single
        source of its name.
    """
    along, remainder = _split_along(base, matrix, directions)
    # loadings[i, j] is what the independent error j adds to the combination i.
    loadings = _loadings(base, remainder)
    # Covariances stated for pairs are not among the loadings, so they are propagated separately.
    of_pairs = _propagated_pairs(base.pairs, remainder)
    variance = (along**2).sum(axis=1) + (loadings**2).sum(axis=1)
    for block in of_pairs.values():
        variance += block.diagonal()
    u = np.sqrt(np.maximum(variance, 0.0))

    sources = []
    for direction, s in zip(directions, along.T, strict=True):
        index = np.flatnonzero(np.abs(s) > _NEGLIGIBLE * u)
        if len(index):
            sources.append(Source(direction.name, index, s[index], direction.is_fitted))
    source_names = [*names, *(source.name for source in base.sources)]
    rows_of_error = [[i] for i in range(len(names))]
    rows_of_error += [source.index.tolist() for source in base.sources]
    moves = np.abs(loadings) > _NEGLIGIBLE * u[:, None]
    for j in np.flatnonzero(moves.any(axis=0)):
        index = np.flatnonzero(moves[:, j])
        labs = frozenset(base.labels[i] for i in rows_of_error[j])
        is_own_error = len(index) == 1 and labels[index[0]] in labs  # It is not shared.
        if not is_own_error:
            sources.append(Source(source_names[j], index, loadings[index, j], arises_in=labs))
    pairs = [
        PairTerm(name, int(i), int(j), float(block[i, j]))
        for name, block in of_pairs.items()
        for i, j in np.argwhere(np.triu(np.abs(block) > ROUND_OFF * np.outer(u, u), 1))
    ]
    return Covariance(labels, u, tuple(sources), tuple(pairs))


def _split_along(
    base: Covariance, matrix: Vector, directions: Sequence[Direction]
) -> tuple[Vector, Vector]:
    """Split the combinations M x into what moves with the directions P x, and what does not.

    With P V P' = L L' (Cholesky), the errors of Q x = L^-1 P x are independent and of unit size.
    Return S = M V Q', which is what each of them adds to each combination, and M - S Q.
    """
    if not directions:
        return np.zeros((len(matrix), 0)), matrix
    p = np.array([direction.coefficients for direction in directions])
    pv = np.array([base.dot(coefficients) for coefficients in p])
    whiten = np.linalg.inv(np.linalg.cholesky(pv @ p.T))
    along = matrix @ (whiten @ pv).T
    return along, matrix - along @ whiten @ p


def _loadings(base: Covariance, combinations: Vector) -> Vector:
    """Return the matrix L of what each independent error of unit size adds to each combination.

    `combinations` has a row of coefficients for each sum of results. L has the same rows, with a
    column for each result's unshared error and then one for each source. So L L' is the covariance
    of the combinations, apart from any covariances stated for pairs.
    """
    shared = np.zeros((len(base.u), len(base.sources)))
    for j, source in enumerate(base.sources):
        shared[source.index, j] = source.s
    u_unshared = np.sqrt(np.maximum(base.unshared_variance, 0.0))
    return np.hstack([combinations * u_unshared, combinations @ shared])


def _propagated_pairs(pairs: Sequence[PairTerm], matrix: Vector) -> dict[str, Vector]:
    """Return what the pairs of each name add to the covariance matrix of the combinations M x.

    A covariance c of the results i and j gives the combinations a and b the covariance
    c (M_ai M_bj + M_aj M_bi).
    """
    by_name: dict[str, list[PairTerm]] = {}
    for pair in pairs:
        by_name.setdefault(pair.name, []).append(pair)
    blocks = {}
    for name, named in by_name.items():
        of_first = matrix[:, [pair.i for pair in named]] * [pair.covariance for pair in named]
        block = of_first @ matrix[:, [pair.j for pair in named]].T
        blocks[name] = block + block.T
    return blocks

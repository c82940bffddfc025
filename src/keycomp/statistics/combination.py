"""The covariance of linear combinations of results, still held as named sources."""

from collections.abc import Sequence

import numpy as np

from keycomp.statistics.covariance import Covariance, PairTerm, Source, Vector

_NEGLIGIBLE = 1e-9  # Of a result's u.


def combined(
    base: Covariance,
    matrix: Vector,
    labels: Sequence[str],
    names: Sequence[str],
    directions: Sequence[tuple[str, Vector]] = (),
) -> Covariance:
    """M V M' (GUM 5.2.2). Each base result's own error becomes a source, under `names`.

    A direction is a named combination of the base results, such as a fitted drift. Whatever moves
    with it, and not with an earlier direction, is gathered into one source of its name.
    """
    shared = np.zeros((len(base.u), len(base.sources)))
    for j, source in enumerate(base.sources):
        shared[source.index, j] = source.s
    own = np.sqrt(np.maximum(base.own, 0.0))

    def loadings(rows: Vector) -> Vector:
        """What each independent error of unit size adds to these combinations."""
        return np.hstack([rows * own, rows @ shared])

    parts, every = loadings(matrix), [*names, *(source.name for source in base.sources)]
    variance, named = (parts**2).sum(axis=1), 0
    if directions:
        basis = np.linalg.qr(loadings(np.array([row for _, row in directions])).T)[0]
        along, named = parts @ basis, basis.shape[1]
        parts = np.hstack([along, parts - along @ basis.T])
        every = [name for name, _ in directions[:named]] + every
    pairs = []
    for pair in base.pairs:
        a, b = matrix[:, pair.i], matrix[:, pair.j]
        variance += 2 * pair.covariance * a * b
        index = np.flatnonzero(np.hypot(a, b) > _NEGLIGIBLE)
        block = pair.covariance * np.outer(a[index], b[index])
        block += block.T
        pairs += [
            PairTerm(pair.name, int(index[i]), int(index[j]), float(block[i, j]))
            for i, j in np.argwhere(np.triu(block, 1))
        ]
    u = np.sqrt(np.maximum(variance, 0.0))
    reached = np.abs(parts) > _NEGLIGIBLE * u[:, None]
    least = np.where(np.arange(len(every)) < named, 1, 2)  # An error of one result is its own.
    sources = (
        Source(every[j], np.flatnonzero(reached[:, j]), parts[reached[:, j], j])
        for j in np.flatnonzero(reached.sum(axis=0) >= least)
    )
    return Covariance(labels, u, tuple(sources), tuple(pairs))

"""How often the screen for slips speaks on sound data, and how often it names a real slip.

Usage: python benchmarks/false_alarms.py [COMPARISONS]   (for each cell; seeded)

Each u is log-uniform from 0.5 to 2, so the typical one is 1. A slip moves a result by 20.
"""

import sys

import numpy as np

from keycomp.statistics.covariance import Covariance, Source
from keycomp.statistics.sample import Sample
from keycomp.statistics.screen import screen

SIZES = (3, 4, 5, 8, 15, 30)
CASES = {
    "Consistent": {},
    "Consistent, half share a source": {"shared": 2.0},
    "Consistent, 4 degrees of freedom": {"dof": 4},
    "Dark uncertainty 0.5": {"tau": 0.5},
    "Dark uncertainty 1": {"tau": 1.0},
    "Dark uncertainty 2": {"tau": 2.0},
    "One slip, named alone": {"slips": (20,)},
    "Two slips, named alone": {"slips": (20, -20)},
}


def trial(rng, n, tau=0.0, shared=0.0, dof=np.inf, slips=()):
    """Whether it names just the slips or, if there are none, whether it says anything."""
    u = 2 ** rng.uniform(-1, 1, n)
    x = rng.normal(0, np.hypot(u, tau))
    x[: len(slips)] += slips
    if np.isfinite(dof):
        u *= np.sqrt(rng.chisquare(dof, n) / dof)
    half = np.arange((n + 1) // 2)
    x[half] += rng.normal(0, shared)
    u[half] = np.hypot(u[half], shared)
    covariance = Covariance([""] * n, u, (Source("shared", half, np.full(len(half), shared)),))
    every = np.ones(n, dtype=bool)
    found = screen(Sample(x, covariance, np.full(n, dof), every, ~every), every, n)
    return (
        found.discrepant == tuple(range(len(slips)))
        if slips
        else bool(found.discrepant or found.disputed)
    )


def main(count):
    print("| Results |", " | ".join(map(str, SIZES)), "|\n|---|" + "---|" * len(SIZES))
    for name, case in CASES.items():
        rng = np.random.default_rng(1)
        cells = [
            f"{100 * np.mean([trial(rng, n, **case) for _ in range(count)]):.1f}"
            if n >= len(case.get("slips", ())) + 2
            else ""
            for n in SIZES
        ]
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)

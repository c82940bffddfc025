"""How often abs(D) <= U on simulated circulations, in which the model is right.

Usage: python benchmarks/circulations.py [COMPARISONS]   (for each design; 1000 by default)
"""

import datetime
import itertools
import math
import random
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import keycomp

START = datetime.date(2020, 1, 1)
_MOSTLY_RANDOM = (0.2, 0.4)  # With so small a u_sys, repeats make a result much better than a row.


class Design(NamedTuple):
    """A circulation to simulate, with the method that evaluates it."""

    labs: int  # With the pilot.
    loops: int
    drift: str
    u_transfer: float = 0.0
    method: str = "weighted-mean"
    tau: float = 0.0  # The standard deviation of the laboratories' effects that no u explains.
    visits: int = 1  # How often the standard comes to each stop of its route.
    rows: int = 1  # In each visit.
    u_sys_share: tuple[float, float] = (0.5, 0.9)  # The range of u_sys / u.


DESIGNS = (
    Design(10, 2, "none"),
    Design(10, 1, "linear"),
    Design(13, 3, "linear"),
    Design(13, 2, "quadratic"),
    Design(13, 3, "linear", u_transfer=0.4),
    Design(13, 3, "linear", method="mean"),
    Design(8, 1, "none", u_transfer=0.4, rows=5, u_sys_share=_MOSTLY_RANDOM),
    Design(13, 3, "linear", u_transfer=0.4, rows=5, u_sys_share=_MOSTLY_RANDOM),
    Design(13, 3, "linear", method="largest-consistent-subset"),
    Design(13, 3, "linear", method="median"),
)
# These estimate tau, so that U covers somewhat less often than it would with tau known.
DARK_DESIGNS = tuple(
    design._replace(method=method, tau=0.4, u_sys_share=_MOSTLY_RANDOM)
    for design in (
        Design(8, 1, "none", visits=6),
        Design(8, 1, "linear", u_transfer=0.2, visits=2, rows=3),
        Design(13, 3, "linear", visits=4),
    )
    for method in ("dersimonian-laird", "mandel-paule", "reml")
)


def rows(design: Design, generator: random.Random) -> Iterator[str]:
    """The pilot opens and closes each loop, and has the standard after every second laboratory."""
    labs = ["Pilot", *(f"L{i}" for i in range(1, design.labs))]
    u = {lab: round(generator.uniform(0.2, 0.8), 3) for lab in labs}
    u_sys = {lab: round(u[lab] * generator.uniform(*design.u_sys_share), 3) for lab in labs}
    bias = {lab: generator.gauss(0, math.hypot(u_sys[lab], design.tau)) for lab in labs}
    degree = ["none", "linear", "quadratic"].index(design.drift)
    for loop in range(design.loops):
        terms = [generator.gauss(0, size) for size in (10, 2, 1)[: degree + 1]]
        members, route = labs[1 + loop :: design.loops], ["Pilot"]
        for i in range(0, len(members), 2):
            route += [*members[i : i + 2], "Pilot"]
        for (stop, lab), visit in itertools.product(enumerate(route), range(design.visits)):
            days = 11 * loop + 60 * stop + visit
            true = sum(term * (days / 365) ** power for power, term in enumerate(terms))
            if design.u_transfer:
                true += generator.gauss(0, design.u_transfer)
            date = START + datetime.timedelta(days)
            for _ in range(design.rows):
                error = generator.gauss(0, math.sqrt(u[lab] ** 2 - u_sys[lab] ** 2))
                value = true + bias[lab] + error
                yield f"{lab},S{loop + 1},{date},{value:.4f},{u[lab]},{u_sys[lab]}"


def write(path: Path, design: Design, measurands: int, seed: int = 1) -> Path:
    """Each measurand is a comparison of its own."""
    generator = random.Random(seed)
    lines = (f"M{m},{row}" for m in range(measurands) for row in rows(design, generator))
    path.write_text("\n".join(["measurand,lab,artefact,date,value,u,u_sys", *lines]))
    return path


def shares(design: Design, comparisons: int, folder: Path, seed: int = 1) -> list[float]:
    """For each comparison, the share of its laboratories with abs(D) <= U."""
    path = write(folder / "simulated.csv", design, comparisons, seed)
    options = {"u_transfer": str(design.u_transfer)} if design.u_transfer else {}
    comparison = keycomp.load(path, drift=design.drift, **options)
    evaluation = keycomp.evaluate(comparison, design.method, pairs=False, draws=4000)
    return [statistics.mean(abs(r.D) <= r.U for r in m.shown) for m in evaluation.measurands]


def main(comparisons: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for seed, design in enumerate((*DESIGNS, *DARK_DESIGNS)):
            found = shares(design, comparisons, Path(folder), seed)
            error = statistics.stdev(found) / math.sqrt(comparisons)
            print(f"{design}: {statistics.mean(found):.1%} +- {error:.1%}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))

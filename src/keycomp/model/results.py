"""What an evaluation gives. Numbers are unrounded, in the unit of the input values."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.errors import InputError, suggestion
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.options import Options
from keycomp.model.selection import Candidate, LinkFactor
from keycomp.statistics.analysis import Analysis
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.covariance import Vector
from keycomp.statistics.decision_tree import TreePath
from keycomp.statistics.methods import Method
from keycomp.statistics.sample import Estimate, MonteCarlo, Sample, Settings


@dataclass(frozen=True)
class Reference:
    """The key comparison reference value x_R, its standard uncertainty, and dark uncertainty."""

    method: str
    value: float
    u: float
    tau: float | None
    interval95: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Result:
    """A laboratory's result and its degree of equivalence. D and U are None without a KCRV."""

    lab: str
    comparison: str | None
    measured: str | None
    value: float
    u: float
    weight: float | None
    in_reference: bool
    shown: bool
    linked: bool
    D: float | None
    U: float | None
    u_D: float | None
    En: float | None  # D / U
    D_rel: float | None  # Over the size of the KCRV.
    U_rel: float | None


@dataclass(frozen=True, eq=False)
class Pairs:
    """Degrees of equivalence between the shown results: D[i, j] = x_i - x_j."""

    labs: tuple[str, ...]
    D: Vector
    U: Vector

    def between(self, lab_i: str, lab_j: str) -> tuple[float, float]:
        """D_ij and U_ij."""
        i, j = (_position(lab, self.labs) for lab in (lab_i, lab_j))
        return float(self.D[i, j]), float(self.U[i, j])


@dataclass(frozen=True)
class Workings:
    """The steps behind a measurand's numbers. The arrays run parallel to `chosen`."""

    method: Method
    settings: Settings
    candidates: tuple[Candidate, ...]
    chosen: tuple[Candidate, ...]
    links: tuple[LinkFactor, ...]
    origin: Decimal  # Subtracted exactly from every value in `sample` and `estimate`.
    sample: Sample
    tree: TreePath | None
    analysis: Analysis | None = None

    @property
    def estimate(self) -> Estimate | None:
        return self.analysis.fit.estimate if self.analysis else None


@dataclass(frozen=True)
class MeasurandEvaluation:
    """One measurand's reference value and degrees of equivalence."""

    name: str | None
    unit: str | None
    k: float | None
    reference: Reference | None
    consistency: Consistency | None
    results: tuple[Result, ...]
    pairs: Pairs | None
    workings: Workings = field(repr=False, compare=False)

    @property
    def monte_carlo(self) -> MonteCarlo | None:
        return self.workings.estimate.monte_carlo if self.workings.estimate else None

    @property
    def decision_tree(self) -> TreePath | None:
        return self.workings.tree

    @property
    def shown(self) -> list[Result]:
        return [result for result in self.results if result.shown]

    def result(self, lab: str) -> Result:
        """The laboratory's shown result, or else the one in the reference value."""
        results = sorted(self.results, key=lambda result: not result.shown)
        return results[_position(lab, tuple(result.lab for result in results))]


@dataclass(frozen=True)
class Evaluation:
    comparison: Comparison
    options: Options
    measurands: tuple[MeasurandEvaluation, ...]
    findings: tuple[Finding, ...]


def _position(lab: str, labs: tuple[str, ...]) -> int:
    if lab not in labs:
        raise InputError(f"there is no result from '{lab}'. {suggestion(lab, labs)}")
    return labs.index(lab)

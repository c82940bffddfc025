"""What an evaluation gives. Numbers are unrounded, in the unit of the input values."""

from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.errors import InputError, require_known
from keycomp.messages import Kind
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT, WHAT_IF, Finding
from keycomp.model.links import LinkFactor
from keycomp.model.options import Options
from keycomp.model.selection import Candidate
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
    value_text: str  # With the digits that a float cannot hold.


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
    value_text: str  # With the digits that a float cannot hold.

    @property
    def equivalent(self) -> bool | None:
        """Is abs(D) <= U? None without a KCRV."""
        return None if self.D is None or self.U is None else abs(self.D) <= self.U


@dataclass(frozen=True, eq=False)
class Pairs:
    """Degrees of equivalence between the shown results: D[i, j] = x_i - x_j."""

    labs: tuple[str, ...]
    D: Vector
    U: Vector

    def between(self, lab_i: str, lab_j: str) -> tuple[float, float]:
        """D_ij and U_ij."""
        i, j = (
            self.labs.index(require_known(lab, self.labs, "result from")) for lab in (lab_i, lab_j)
        )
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
    reduction: Reduction | None = None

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
    artefacts: tuple[Artefact, ...] = ()

    @property
    def repeats(self) -> Consistency | None:
        """In a circulation, the test of the fit to the repeated measurements."""
        return self.workings.reduction.solution.repeats if self.workings.reduction else None

    @property
    def monte_carlo(self) -> MonteCarlo | None:
        return self.workings.estimate.monte_carlo if self.workings.estimate else None

    @property
    def decision_tree(self) -> TreePath | None:
        return self.workings.tree

    @property
    def shown(self) -> list[Result]:
        return [result for result in self.results if result.shown]

    @property
    def absent(self) -> dict[str, str]:
        """For each laboratory with no degree of equivalence, the rule that keeps it out."""
        shown, candidates = {result.lab for result in self.shown}, self.workings.candidates
        latest = sorted(candidates, key=lambda c: c.measured.day if c.measured else "")
        why = {c.lab: c.equivalence.reason for c in latest if not c.equivalence.displaced}
        return {c.lab: why[c.lab] for c in candidates if c.lab not in shown}

    def result(self, lab: str) -> Result:
        """The laboratory's shown result, or else the one in the reference value."""
        results = sorted(self.results, key=lambda result: not result.shown)
        labs = [result.lab for result in results]
        return results[labs.index(require_known(lab, labs, "result from"))]


@dataclass(frozen=True)
class Evaluation:
    comparison: Comparison
    options: Options
    measurands: tuple[MeasurandEvaluation, ...]
    findings: tuple[Finding, ...]

    @property
    def measurand(self) -> MeasurandEvaluation:
        """The only measurand."""
        if len(self.measurands) > 1:
            raise InputError.of(
                Kind.TODO, "there are several measurands. Take one from `measurands`."
            )
        return self.measurands[0]

    @property
    def doubts(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.check == DOUBT]

    @property
    def trial(self) -> bool:
        """Is it a what-if, or made with a method or an option of it that the record lacks?"""
        record, recorded = self.comparison, self.comparison.reference.method_options
        asked = dict(self.options.method_options)
        has_own_intervals = any(m.workings.method.law for m in self.measurands)
        if asked.get("k") == 2 and "k" not in recorded and not has_own_intervals:
            del asked["k"]  # It is what the record gives without a k.
        return (
            self.options.method not in (None, record.method)
            or Settings(**{**recorded, **asked}) != Settings(**recorded)
            or any(finding.check == WHAT_IF for finding in record.findings)
        )

    def acronym(self, name: str) -> str:
        """The current acronym of a laboratory that has a result here."""
        known = tuple(c.lab for m in self.measurands for c in m.workings.candidates)
        return require_known(self.comparison.current(name), known, "result from")

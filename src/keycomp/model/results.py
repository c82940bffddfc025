"""What an evaluation gives. Numbers are unrounded, in the unit of the input values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.errors import InputError, require_known
from keycomp.messages import Kind
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.comparison import Comparison, Display, Parent
from keycomp.model.findings import DOUBT, WHAT_IF, Finding
from keycomp.model.links import LinkFactor
from keycomp.model.naming import Naming
from keycomp.model.options import Options
from keycomp.model.selection import Candidate
from keycomp.statistics.analysis import Analysis
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.covariance import Vector
from keycomp.statistics.decision_tree import TreePath
from keycomp.statistics.methods import OWN_REFERENCE, Method
from keycomp.statistics.sample import Estimate, MonteCarlo, Sample, Settings


@dataclass(frozen=True)
class Reference:
    """The key comparison reference value (KCRV).

    Attributes
    ----------
    method : str
        The method that gave it.
    value, u : float
        The value x_R and its standard uncertainty.
    tau : float or None
        The dark uncertainty, where the method has one.
    interval95 : tuple of float
        The ends of a 95 % coverage interval.
    value_text : str
        The value as decimal text, with any digits that a float cannot hold.
    lab : str or None
        The laboratory whose result it is, under the method "laboratory".
    cut_off : float or None
        The least uncertainty for the weights, under the method "cut-off".
    """

    method: str
    value: float
    u: float
    tau: float | None
    interval95: tuple[float, float]
    value_text: str
    lab: str | None = None
    cut_off: float | None = None

    def __repr__(self) -> str:
        return f"<Reference by {self.method}: value={self.value:.10g}, u={self.u:.4g}>"


@dataclass(frozen=True, slots=True)
class Result:
    """A laboratory's result and its degree of equivalence.

    D and the figures after it are None if there is no reference value.

    Attributes
    ----------
    lab : str
        The laboratory's current acronym.
    comparison, measured : str or None
        The code of the comparison that the result comes from, and its date.
    value, u : float
        The result and its standard uncertainty.
    weight : float or None
        Its weight in the reference value, where the method has weights.
    in_reference, shown, linked : bool
        Whether it counts in the reference value, whether its degree of equivalence is published,
        and whether it comes from a linked comparison.
    D : float or None
        Its difference from the reference value. Under `leave_one_out`, the D of a member of the
        reference value is its difference from the reference value of the other results.
    U, u_D : float or None
        The expanded and the standard uncertainty of D.
    En : float or None
        D / U.
    equivalent : bool or None
        Whether the size of D is at most U.
    D_rel, U_rel : float or None
        D and U over the size of the reference value.
    value_text : str
        The value as decimal text, with any digits that a float cannot hold.
    reference_value, u_reference : float or None
        The reference value that this result alone is compared with, and its standard uncertainty.
    """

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
    En: float | None
    D_rel: float | None
    U_rel: float | None
    value_text: str
    reference_value: float | None = None
    u_reference: float | None = None

    @property
    def equivalent(self) -> bool | None:
        """Whether abs(D) <= U. It is None if there is no reference value."""
        return None if self.D is None or self.U is None else abs(self.D) <= self.U

    def __repr__(self) -> str:
        figures = f"value={self.value:.10g}, u={self.u:.4g}"
        if self.D is not None and self.U is not None:
            figures += f", D={self.D:.4g}, U={self.U:.4g}"
        return f"<Result of {self.lab}: {figures}>"


@dataclass(frozen=True, eq=False)
class Pairs:
    """The degrees of equivalence between each two of the shown results.

    Attributes
    ----------
    labs : tuple of str
        The laboratories, in the order of the rows and the columns.
    D, U : numpy.ndarray
        The differences D[i, j] = x_i - x_j, and their expanded uncertainties.

    Methods
    -------
    between(lab_i, lab_j)
        Return D and U for the two laboratories with these acronyms.
    """

    labs: tuple[str, ...]
    D: Vector
    U: Vector

    def between(self, lab_i: str, lab_j: str) -> tuple[float, float]:
        """Return D_ij = x_i - x_j and U_ij for the two laboratories with these acronyms."""
        i = self.labs.index(require_known(str(lab_i), self.labs, "result from"))
        j = self.labs.index(require_known(str(lab_j), self.labs, "result from"))
        return float(self.D[i, j]), float(self.U[i, j])

    def __repr__(self) -> str:
        return f"<Pairs of {len(self.labs)} laboratories: take D, U or between(lab_i, lab_j)>"


@dataclass(frozen=True, eq=False, repr=False)
class Workings:
    """The steps behind a measurand's figures, for explaining them."""

    method: Method
    settings: Settings
    candidates: tuple[Candidate, ...]  # Every result, with what the rules made of it.
    chosen: tuple[Candidate, ...]  # Those that are used or shown, in the order of `sample`.
    links: tuple[LinkFactor, ...]
    origin: Decimal  # Subtracted exactly from every value in `sample` and `estimate`.
    sample: Sample
    tree: TreePath | None  # The way through the decision tree, if that chose the method.
    analysis: Analysis | None = None  # None if there is no reference value.
    reduction: Reduction | None = None  # In a circulation, the fit that gave one result for each.
    naming: Naming = field(default_factory=Naming)
    reference_lab: str | None = None  # Under the method "laboratory".

    def is_in_reference(self, result: Candidate) -> bool:
        """Return whether the reference value is made from a result, which the rules let count."""
        return result.reference.used and (
            self.method.is_consensus or result.lab == self.reference_lab
        )

    @property
    def estimate(self) -> Estimate | None:
        return self.analysis.fit.estimate if self.analysis else None


@dataclass(frozen=True)
class MeasurandEvaluation:
    """One measurand's reference value and degrees of equivalence.

    Attributes
    ----------
    name, unit : str or None
        The measurand, and the unit of all its figures.
    k : float or None
        The coverage factor of U. None means that U is the method's own 95 % interval.
    reference : Reference or None
        The reference value. None means that the results are too few for one, or that each has its
        own.
    consistency : Consistency or None
        The chi-squared test of the results in the reference value.
    results : tuple of Result
        Every result that is shown or is in the reference value.
    shown : list of Result
        The results whose degrees of equivalence are published.
    pairs : Pairs or None
        The degrees of equivalence between laboratories, unless they were turned off.
    artefacts : tuple
        In a circulation, each travelling standard's value and drift.
    repeats : Consistency or None
        In a circulation, the test of the fit to the repeated measurements.
    monte_carlo : object or None
        The seed, the draws and the standard errors, for a method that simulates.
    decision_tree : object or None
        The tests by which NIST's Decision Tree chose the method, if it did.
    parent : object or None
        The degrees of equivalence with the KCRV of the key comparison that this one is linked to.
        It has that comparison's `code` and `unit`, and the `results` and `result(lab)` whose `D`
        and `U` are against its KCRV.

    Methods
    -------
    result(lab)
        Return the Result of one laboratory.
    to_frame()
        Return the results as a pandas DataFrame, with a row for each.
    """

    name: str | None
    unit: str | None
    k: float | None
    reference: Reference | None
    consistency: Consistency | None
    results: tuple[Result, ...]
    pairs: Pairs | None
    workings: Workings = field(repr=False, compare=False)
    artefacts: tuple[Artefact, ...] = ()
    parent: "ParentEquivalence | None" = None

    @property
    def has_equivalence(self) -> bool:
        """Whether the results have a D: with one reference value, or each with its own."""
        return self.workings.analysis is not None

    @property
    def has_own_references(self) -> bool:
        """Whether each result is compared with a reference value of its own."""
        return self.workings.method.name == OWN_REFERENCE

    @property
    def naming(self) -> Naming:
        """What the comparison and its reference value are called."""
        return self.workings.naming

    @property
    def reference_name(self) -> str:
        """What D is a difference from, such as "the KCRV"."""
        if self.has_own_references:
            return "each result's own reference value"
        whose = " of this comparison" if self.naming.has_parent else ""
        return f"the {self.naming.reference}{whose}"

    @property
    def repeats(self) -> Consistency | None:
        """In a circulation, the test of the fit to the repeated measurements."""
        return self.workings.reduction.solution.repeats if self.workings.reduction else None

    @property
    def monte_carlo(self) -> MonteCarlo | None:
        """The seed, the draws and the standard errors, for a method that simulates."""
        return self.workings.estimate.monte_carlo if self.workings.estimate else None

    @property
    def decision_tree(self) -> TreePath | None:
        """The tests by which NIST's Decision Tree chose the method, if it did."""
        return self.workings.tree

    @property
    def shown(self) -> list[Result]:
        """The results whose degrees of equivalence are published."""
        return [result for result in self.results if result.shown]

    @property
    def compared(self) -> list[Result]:
        """The shown results, without a reference laboratory's own, whose D is 0 by definition."""
        is_one_laboratory = self.workings.reference_lab is not None
        return [one for one in self.shown if not (is_one_laboratory and one.in_reference)]

    @property
    def absent(self) -> dict[str, str]:
        """For each laboratory with no degree of equivalence, the rule that keeps it out.

        The rule is given in words, such as "more than 20 years old".
        """
        candidates = self.workings.candidates
        reasons = {}
        # In order of date, so that the reason for a laboratory's latest result is the one kept.
        for candidate in sorted(candidates, key=lambda c: c.measured.day if c.measured else ""):
            # "Superseded" and the like would not say why the laboratory as a whole is absent.
            gave_way_to_another_result = candidate.equivalence.displaced
            if not gave_way_to_another_result:
                reasons[candidate.lab] = candidate.equivalence.reason
        shown = {result.lab for result in self.shown}
        # Every laboratory has a reason, since the result that its others gave way to has one.
        return {c.lab: reasons[c.lab] for c in candidates if c.lab not in shown}

    def result(self, lab: str) -> Result:
        """Return the shown result of laboratory `lab`, or else its one in the reference value."""
        shown_first = sorted(self.results, key=lambda result: not result.shown)
        labs = [result.lab for result in shown_first]
        return shown_first[labs.index(require_known(str(lab), labs, "result from"))]

    def __repr__(self) -> str:
        name = f" {self.name}" if self.name else ""
        kcrv = "each with its own reference" if self.has_own_references else "no reference value"
        if self.reference:
            kcrv = f"reference {self.reference.value:.10g} {self.unit or ''}".rstrip()
        noun = "result" if len(self.results) == 1 else "results"
        return f"<MeasurandEvaluation{name}: {len(self.results)} {noun}, {kcrv}>"


@dataclass(frozen=True)
class ParentEquivalence:
    """A measurand's degrees of equivalence with the KCRV of its parent comparison.

    Attributes
    ----------
    code : str
        The parent's identifier.
    results : tuple of Result
        Each laboratory's `D` and `U` against that KCRV. Those of the linking laboratories are the
        parent's own, and have `linked` false.
    unit : str or None
        The unit of those figures, which is the parent's.
    """

    code: str
    # The parent with this comparison as its one link, and with only this one's laboratories shown.
    seen_from_parent: MeasurandEvaluation = field(repr=False)
    comparison: Comparison = field(repr=False, compare=False)  # What that was evaluated from.
    source: str = field(repr=False)  # As `Parent.source`.
    # Of each laboratory's U in a table of D and U. The U here have this comparison's own.
    published_k: Mapping[str, float] = field(repr=False)

    @property
    def results(self) -> tuple[Result, ...]:
        return self.seen_from_parent.results

    @property
    def unit(self) -> str | None:
        return self.seen_from_parent.unit

    @property
    def display(self) -> Display:
        """How its figures are shown."""
        return self.comparison.display

    @property
    def factor(self) -> LinkFactor:
        """The link, with its offset or factor and the test of the linking laboratories."""
        return self.seen_from_parent.workings.links[0]

    @property
    def shares_errors(self) -> bool:
        """Whether the link allows for errors that a laboratory has in both comparisons."""
        return self.source != Parent.PUBLISHED

    @property
    def reference_name(self) -> str:
        """What D is a difference from, such as "the KCRV of CCEM-K2"."""
        parent = self.seen_from_parent
        name = "reference values" if parent.has_own_references else parent.naming.reference
        return f"the {name} of {self.code}"

    def result(self, lab: str) -> Result:
        """Return the result of laboratory `lab`, with its D and U against the parent's KCRV."""
        return self.seen_from_parent.result(lab)


@dataclass(frozen=True)
class Evaluation:
    """A comparison, how it was evaluated, and what came out."""

    comparison: Comparison
    options: Options
    measurands: tuple[MeasurandEvaluation, ...]
    findings: tuple[Finding, ...]

    @property
    def measurand(self) -> MeasurandEvaluation:
        """The only measurand. With several it raises an error, and does not pick one."""
        if len(self.measurands) > 1:
            raise InputError.of(
                Kind.AMBIGUOUS,
                "there are several measurands.",
                "`measurands` is a tuple: take one by its position, or search it by `name`.",
            )
        return self.measurands[0]

    @property
    def naming(self) -> Naming:
        """What the comparison and its reference values are called."""
        return self.options.applied_to(self.comparison).naming

    @property
    def doubts(self) -> list[Finding]:
        """The findings that mean that the figures may be wrong."""
        return [finding for finding in self.findings if finding.check == DOUBT]

    @property
    def trial(self) -> bool:
        """Whether it departs from the record: by a what-if, another method or another option.

        That holds even if the figures come out the same. `release` always evaluates the record
        itself, and `write_report` warns if a trial is marked as the final report. The options with
        which a comparison is read, `drift` and `as_of` among them, count as a part of its record.
        """
        record = self.comparison
        recorded = record.reference.method_options
        asked = dict(self.options.method_options)
        # U has k = 2 unless the record states k, or the method gives its own 95 % intervals.
        has_own_intervals = any(m.workings.method.interval_source for m in self.measurands)
        record_implies_k_2 = "k" not in recorded and not has_own_intervals
        if record_implies_k_2 and asked.get("k") == 2:
            del asked["k"]  # Asking for it changes nothing.

        as_asked = self.options.applied_to(record)
        has_other_method = (
            as_asked.method != record.method or as_asked.reference.lab != record.reference.lab
        )
        has_other_options = Settings(**{**recorded, **asked}) != Settings(**recorded)
        is_what_if = any(finding.check == WHAT_IF for finding in record.findings)
        has_other_propagation = self.options.propagation == "full"  # No record can ask for it.
        return has_other_method or has_other_options or has_other_propagation or is_what_if

    def acronym(self, name: str) -> str:
        """Return a laboratory's current acronym, or refuse a name that has no result here."""
        known = tuple(c.lab for m in self.measurands for c in m.workings.candidates)
        return require_known(self.comparison.current(name), known, "result from")

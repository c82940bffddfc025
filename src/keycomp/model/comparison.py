"""A comparison: its measurements, and what was decided about them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.messages import NOWHERE, Advice, Fault, Kind, Option, Place
from keycomp.model.findings import Finding
from keycomp.model.frozen import Frozen
from keycomp.model.naming import BILATERAL, KEY, Naming, kind_in_code
from keycomp.model.nuclear import SirSettings
from keycomp.model.releases import Release
from keycomp.model.submissions import Budget, Measurand, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.statistics.methods import LABORATORY, OWN_REFERENCE

FORMAT = 1
HALF_LIFE = "half-life"
OF_RESULTS = "results"
OF_REFERENCES = "references"
RECORD_FORMATS = ("folder", "workbook")


@dataclass(frozen=True)
class Rules:
    """A set of rules that choose which results count. `keycomp.rules` applies them."""

    name: str
    default_method: str
    shown_for_years: int | None = None  # An older result has no degree of equivalence.

    @property
    def is_standard(self) -> bool:
        """Whether the record leaves the rules of this name as they are."""
        return self == RULES[self.name]

    @property
    def are_of_sir(self) -> bool:
        """Whether they are one of the SIR's sets of rules, which choose among dated submissions."""
        return self.name != "none"


RULES = {
    rules.name: rules
    for rules in (Rules("sir-2003", "mean"), Rules("sir-2013", "pmm", 20), Rules("none", "pmm"))
}


@dataclass(frozen=True)
class Laboratory:
    """What the record says of a participant, besides its results."""

    formerly: tuple[str, ...] = ()  # Its earlier acronyms.
    name: str | None = None
    country: str | None = None
    region: str | None = None
    defunct: bool = False
    eligible: bool = True  # Whether it is in the CIPM MRA, and so may be shown.
    code: str | None = None  # What stands for it in an anonymous draft.
    contributors: tuple[str, ...] = ()  # The people who made its measurements.


class Action(StrEnum):
    """What a decision does to a result. `record_keys.ACTION_MEANINGS` has each in words."""

    EXCLUDE = "exclude"
    INCLUDE = "include"
    PILOT_STUDY = "pilot-study"
    WITHDRAW = "withdraw"
    USE_FOR_REFERENCE = "use-for-reference"
    USE_FOR_EQUIVALENCE = "use-for-equivalence"
    USE_REMEASUREMENT = "use-remeasurement"
    SHOW = "show"
    HIDE = "hide"
    VALUE_FOR_REFERENCE = "value-for-reference"
    VALUE_FOR_EQUIVALENCE = "value-for-equivalence"


REMOVALS = (Action.WITHDRAW, Action.PILOT_STUDY)  # Such a result is neither used nor shown.
# Stands for the approval of an exclusion that is only a flag in the BIPM's database.
UNRECORDED = "not recorded in the source file"


@dataclass(frozen=True)
class Decision:
    """A choice about a laboratory's results that people made, and that overrides the rules."""

    lab: str
    action: Action
    measured: Date | None = None
    reason: str | None = None
    approved: str | None = None
    comparison: str | None = None  # A link's code, to decide on a linked result.
    measurand: str | None = None
    value: Quantity | None = None
    serial: int = 1
    origin: Place = field(default=NOWHERE, compare=False)

    def fits_date_of(self, submission: Submission) -> bool:
        """Return whether the submission has the decision's date. With no date, any will do.

        A date of "2004" matches any day of that year. The serial number tells apart the submissions
        that a laboratory made on one day.
        """
        if self.measured is None:
            return True
        if submission.measured is None:
            return False
        return submission.measured.matches(self.measured) and submission.serial == self.serial


DRIFTS = ("none", "linear", "quadratic")  # In the order of their degree.
RATIO = "ratio"
OFFSET = "offset"
LINK_KINDS = (RATIO, OFFSET)


@dataclass(frozen=True)
class Circulation:
    """How the travelling standards of a comparison are modelled.

    All results are referred to one `artefact` on the date `at`. By default these are the first
    artefact and its first day.
    """

    drift: str | Mapping[str, str]  # One of `DRIFTS` for all the artefacts, or one for each.
    artefact: str | None = None
    at: Date | None = None

    def drift_of(self, artefact: str | None) -> str:
        """Return the model of an artefact's drift."""
        if isinstance(self.drift, str):
            return self.drift
        return self.drift.get(artefact or "", "none")

    def degree_of(self, artefact: str | None) -> int:
        """Return the degree of an artefact's polynomial in time: 0 if it is stable."""
        return DRIFTS.index(self.drift_of(artefact))

    @property
    def has_drift(self) -> bool:
        """Whether a drift is fitted for any artefact."""
        drifts = [self.drift] if isinstance(self.drift, str) else self.drift.values()
        return any(drift != "none" for drift in drifts)


@dataclass(frozen=True)
class Link:
    """A regional or CCRI comparison, joined to this one through laboratories that were in both."""

    code: str
    year: int
    unit: str | None
    results: tuple[Submission, ...]
    through: tuple[str, ...] = ()  # The linking laboratories.
    already_linked: bool = False  # Whether its values are on this comparison's scale.
    u_link: Quantity | None = None
    u_link_from_sir: bool = False  # Already linked, and sharing the linking laboratories' u_sir.
    measured: Mapping[str, Date] = field(default_factory=dict)  # Names the linking submissions.
    measurand: str | None = None
    origin: Place = field(default=NOWHERE, compare=False)
    kind: str = RATIO
    circulation: Circulation | None = None  # That of the linked comparison's own table.
    # Direct submissions that a what-if has replaced, but through which the link is still made.
    former: tuple[Submission, ...] = ()
    factor: Quantity | None = None  # A known L with its uncertainty, in place of `through`.
    u_transfer: Quantity | None = None  # That of the linked comparison's own table.
    is_upward: bool = False  # Whether the linked comparison states it, and names this its parent.

    @property
    def has_own_references(self) -> bool:
        """Whether its results have reference values of their own."""
        return _have_own_references(self.results)

    @property
    def is_ongoing(self) -> bool:
        """Whether a laboratory may have several results in it, as it may if none makes the link."""
        return self.already_linked or self.factor is not None


def _have_own_references(submissions: Iterable[Submission]) -> bool:
    return any(row.details.has_reference for entry in submissions for row in entry.measurements)


@dataclass(frozen=True)
class Parent:
    """The key comparison that this one is linked to, and how."""

    code: str
    comparison: "Comparison"  # Published degrees of equivalence stand in it as its results.
    source: str  # What the record was given of it: PUBLISHED, RESULTS or RECORD.
    through: tuple[str, ...]  # The linking laboratories.
    kind: str
    kcrvs: Mapping[str | None, Quantity] = field(default_factory=dict)  # As they were published.
    year: int | None = None  # Of this comparison. It chooses among the parent's submissions.
    measured: Mapping[str, Date] = field(default_factory=dict)  # Names those submissions.
    measurands: Mapping[str, str] = field(default_factory=dict)  # Its names, by this one's.
    # Of a table of D and U: the coverage factor of each row's U, by measurand and laboratory.
    published_k: Mapping[tuple[str | None, str], Decimal] = field(default_factory=dict)
    origin: Place = field(default=NOWHERE, compare=False)
    is_withheld: bool = False  # Whether the link is left unmade, as in an anonymous draft.

    PUBLISHED: ClassVar = "published"
    RESULTS: ClassVar = "results"
    RECORD: ClassVar = "record"


@dataclass(frozen=True)
class Correlation:
    """A shared source with its `u`, the half-life, or a coefficient `r` for two laboratories."""

    source: str | None = None
    labs: tuple[str, ...] = ()
    u: Quantity | None = None
    factors: tuple[Decimal, ...] = ()  # One for each laboratory.
    r: Decimal | None = None
    measured: Mapping[str, Date] = field(default_factory=dict)
    measurand: str | None = None
    origin: Place = field(default=NOWHERE, compare=False)
    of: str = OF_RESULTS  # Or of their own reference values.
    # For one that a linked comparison's own record states: the code of that comparison, and
    # whether it also reaches the direct results of the laboratories that it names.
    stated_in: str | None = None
    reaches_direct: bool = True

    @property
    def is_half_life(self) -> bool:
        """Whether its size is to be computed from the half-life and the results' dates."""
        return self.source == HALF_LIFE and self.u is None and self.r is None


@dataclass(frozen=True)
class Correction:
    """A note that a saved result was corrected. No figure is computed from it."""

    lab: str
    corrected: Date
    was: str
    now: str
    reason: str
    measured: Date | None = None
    measurand: str | None = None
    comparison: str | None = None


@dataclass(frozen=True)
class ReferenceSettings:
    """How the record says that the reference value is found."""

    method: str | None = None
    values: Mapping[str | None, Quantity] = field(default_factory=dict)  # Assigned, by measurand.
    reason: str | None = None
    method_options: Mapping[str, Any] = field(default_factory=dict)  # Those that are stated.
    lab: str | None = None  # The reference laboratory.


@dataclass(frozen=True)
class Display:
    """How tables and graphs show the figures. None leaves the choice to keycomp."""

    unit: str | None = None
    decimals: int | None = None
    old_before: int | None = None  # A graph marks the results from before this year.


@dataclass(frozen=True)
class ReportText:
    """The pilot's own words. `paragraphs` are keyed by their place in the report."""

    title: str | None = None
    authors: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    paragraphs: Mapping[str, str] = field(default_factory=dict)
    replaces: tuple[str, ...] = ()  # The places where they stand instead of the stock text.
    contributors: tuple[str, ...] = ()  # The pilot's people; a participant's are in `labs`.
    document: str | None = None  # The pilot's own Word file, from the record's folder.


@dataclass(frozen=True, repr=False)
class Comparison:
    """The whole record of a comparison. Get one from `load`, `from_results` or `from_frame`.

    Attributes
    ----------
    code : str or None
        Its identifier, such as "BIPM.RI(II)-K1.Co-58".
    frozen : tuple
        Its drafts and final reports, oldest first. Each has its `label`, `stage`, `version` and
        `date`, whether it is `anonymous`, and its `figures`. Each of those has a measurand's
        `name`, `unit`, `method`, `kcrv`, `u` and `results`.
    """

    measurands: tuple[Measurand, ...]
    code: str | None = None
    nuclide: str | None = None
    half_life: Quantity | None = None
    rules: Rules = RULES["none"]
    as_of: Date | None = None
    labs: Mapping[str, Laboratory] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()
    links: tuple[Link, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    budgets: tuple[Budget, ...] = ()
    releases: tuple[Release, ...] = ()  # Figures that were published, to be checked against.
    reference: ReferenceSettings = field(default_factory=ReferenceSettings)
    display: Display = Display()
    sir: SirSettings = field(default_factory=SirSettings)
    report: ReportText = field(default_factory=ReportText)
    circulation: Circulation | None = None
    # The standards' instability or inhomogeneity, which the rows of one visit share.
    u_transfer: Quantity | None = None
    subject_field: str | None = None  # Such as "length". It is only printed.
    corrections: tuple[Correction, ...] = ()
    frozen: tuple[Frozen, ...] = ()  # The drafts and final reports, oldest first.
    kind: str | None = None  # One of `naming.KINDS`, if the record says which.
    parent: Parent | None = None
    # The laboratories that each travelling standard is to visit. No figure depends on it.
    loops: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The rest says how the record was read, and so does not count when two are compared.
    findings: tuple[Finding, ...] = field(default=(), compare=False)
    read_as: tuple[str, ...] = field(default=(), compare=False)  # The columns that were used.
    # The dates that could not be read in full. They are refused once anything depends on dates.
    date_faults: tuple[Fault, ...] = field(default=(), compare=False)
    accepted: tuple[str, ...] = field(default=(), compare=False)  # Doubts that are settled.
    stored_as: str = field(default="", compare=False)  # The name of its format.
    inputs: Mapping[str, str] = field(default_factory=dict, compare=False)  # Each file's SHA-256.
    is_frozen_copy: bool = field(default=False, compare=False)  # Its inputs are a release's.
    origin: Place = field(default=NOWHERE, compare=False)
    paths: tuple[Path, ...] = field(default=(), compare=False)  # No output may replace these.
    decimal_mark: str | None = field(default=None, compare=False)  # For a number typed beside it.

    def __repr__(self) -> str:
        count = sum(len(measurand.submissions) for measurand in self.measurands)
        noun = "submission" if count == 1 else "submissions"
        return f"<Comparison {self.code or 'without a code'}: {count} {noun}>"

    @cached_property
    def _current_acronyms(self) -> dict[str, str]:
        return {old: new for new, lab in self.labs.items() for old in lab.formerly}

    def current(self, acronym: str) -> str:
        """Return the acronym that a laboratory has today."""
        return self._current_acronyms.get(acronym, acronym)

    @property
    def entrants(self) -> list[str]:
        """The laboratories with a submission, direct or linked, by their current acronyms."""
        return list(dict.fromkeys(self.current(s.lab) for s in self.all_submissions()))

    @property
    def method(self) -> str:
        """The method that the record names, or else the default for its kind of comparison."""
        if self.reference.method:
            return self.reference.method
        if self.reference.lab:
            return LABORATORY
        if self.has_own_references:
            return OWN_REFERENCE
        return "weighted-mean" if self.circulation else self.rules.default_method

    @cached_property
    def has_own_references(self) -> bool:
        """Whether any direct result has a reference value of its own."""
        return any(_have_own_references(measurand.submissions) for measurand in self.measurands)

    def standards_of(self, measurand: Measurand) -> list[str]:
        """Return the standards in the loops that are measured for a measurand.

        One whose name holds a measurand's, as "1 kg A" does, is for that one alone.
        """

        def named_in(standard: str) -> str | None:
            """Return the longest name of a measurand that stands in the standard's, as words."""
            names = (one.name for one in self.measurands if one.name)
            held = (n for n in names if re.search(rf"(?<![\w.,]){re.escape(n)}(?!\w)", standard))
            return max(held, key=len, default=None)

        return [name for name in self.loops if named_in(name) in (None, measurand.name)]

    def turns_of(self, lab: str, measurand: Measurand) -> list[str]:
        """Return the travelling standard of each visit that the loops plan to a laboratory."""
        visits = ((name, at) for name in self.standards_of(measurand) for at in self.loops[name])
        return [name for name, visited in visits if self.current(visited) == lab]

    @property
    def compares_with_own_references(self) -> bool:
        """Whether each result is to be compared with a reference value of its own."""
        return self.method == OWN_REFERENCE

    @cached_property
    def naming(self) -> Naming:
        """What it and its reference value are called: by its `kind`, its code or its design."""
        kind = self.kind or kind_in_code(self.code)
        if not kind and self.method == LABORATORY and len({*self.entrants, *self.labs}) == 2:
            kind = BILATERAL
        return Naming.of(kind or KEY, has_parent=self.parent is not None)

    @property
    def is_sir(self) -> bool:
        """Whether it is a comparison of radioactivity in the BIPM's SIR."""
        return self.nuclide is not None or self.rules.are_of_sir

    @property
    def is_from_bipm(self) -> bool:
        """Whether it was read from one of the files of the BIPM's database."""
        return self.stored_as.startswith("bipm")

    @property
    def has_settings(self) -> bool:
        """Whether it is stored in a format with a place for settings, such as [labs]."""
        return self.stored_as in RECORD_FORMATS

    def circulating(self, drift: str | None, u_transfer: Quantity | None) -> "Comparison":
        """Return the comparison with this drift of its standards, and this u_transfer.

        None keeps the record's own. A drift makes a circulation of a comparison that is not one.
        """
        if drift is None and u_transfer is None:
            return self
        circulation = self.circulation
        if drift:
            circulation = replace(circulation, drift=drift) if circulation else Circulation(drift)
        return replace(self, circulation=circulation, u_transfer=u_transfer or self.u_transfer)

    def measurand_named(self, name: str | None) -> Measurand:
        """Return the measurand with this name. Where there is only one, the name may be None."""
        matches = [m for m in self.measurands if name is None or m.name == name]
        if len(matches) == 1:
            return matches[0]
        names = [m.name for m in self.measurands if m.name]
        if name is None:
            cause = f"there are several measurands: {listing(names, 12)}."
            remedy = Advice("Choose one with ", Option("measurand"), ".")
            raise InputError.of(Kind.AMBIGUOUS, cause, remedy)
        raise InputError.of(
            Kind.UNKNOWN, f"there is no measurand '{name}'.", suggestion(name, names)
        )

    def half_life_source(
        self, measurand: str | None, lab: str, measured: Date | None
    ) -> Correlation | None:
        """Return the half-life correlation that covers a laboratory's result, if there is one.

        Results that were corrected for decay with one half-life share its error. The record may
        limit that correlation to a measurand, to some laboratories, and to one date for each of
        those. `lab` is the current acronym, whereas the record may use a former one.
        """
        for correlation in self.correlations:
            if not correlation.is_half_life or correlation.measurand not in (None, measurand):
                continue
            if not correlation.labs:  # It names nobody, so it covers everybody.
                return correlation
            written = next((name for name in correlation.labs if self.current(name) == lab), None)
            if written is None:
                continue
            only_date = correlation.measured.get(written)
            if only_date is None or (measured is not None and measured.matches(only_date)):
                return correlation
        return None

    def links_of(self, measurand: Measurand) -> list[Link]:
        """Return the links that bring results to this measurand."""
        return [link for link in self.links if link.measurand in (None, measurand.name)]

    def is_too_late(self, date: Date | None) -> bool:
        """Return whether a date is after `as_of`, so that what was measured then is ignored."""
        return bool(self.as_of and date and date.is_after(self.as_of))

    def all_submissions(self) -> Iterator[Submission]:
        """Yield the submissions of every measurand, and then those of every link."""
        for measurand in self.measurands:
            yield from measurand.submissions
        for link in self.links:
            yield from link.results

    @cached_property
    def date(self) -> Date | None:
        """The date from which the results' ages are counted.

        It is `as_of`, or else the latest date in the record. It is never today's date, so that an
        evaluation gives the same figures whenever it is made.
        """
        if self.as_of:
            return self.as_of
        dates: list[Date | None] = [Date.of(link.year) for link in self.links]
        for submission in self._submissions_not_removed():
            dates.append(submission.measured)
            dates += [row.details.remeasured for row in submission.measurements]
        return max(filter(None, dates), default=None)

    def _submissions_not_removed(self) -> Iterator[Submission]:
        """Yield the submissions that have a result, and are neither withdrawn nor pilot studies.

        The others are treated as never made, so they must not move the date of the evaluation.
        """
        removals = [decision for decision in self.decisions if decision.action in REMOVALS]
        direct_labs = {self.current(s.lab) for m in self.measurands for s in m.submissions}

        def is_removed(submission: Submission, code: str | None, measurand: str | None) -> bool:
            """Return whether a decision withdraws the submission, or makes it a pilot study.

            `code` and `measurand` say which table it is in: this comparison's, or a link's.
            """
            lab = self.current(submission.lab)
            # A decision that names no link is on a laboratory's direct results, if it has any.
            default_code = self.code if lab in direct_labs else code
            return any(
                self.current(decision.lab) == lab
                and (decision.comparison or default_code) == code
                and (measurand is None or decision.measurand in (None, measurand))
                and decision.fits_date_of(submission)
                for decision in removals
            )

        tables = [(self.code, m.name, m.submissions) for m in self.measurands]
        tables += [(link.code, link.measurand, link.results) for link in self.links]
        for code, measurand, submissions in tables:
            for submission in submissions:
                if not submission.is_blank and not is_removed(submission, code, measurand):
                    yield submission

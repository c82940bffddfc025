"""A comparison: its measurements, and what was decided about them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from keycomp.english import listing, suggestion
from keycomp.errors import InputError, require_known
from keycomp.messages import NOWHERE, Kind, Place
from keycomp.model.findings import Finding
from keycomp.model.frozen import Frozen
from keycomp.model.nuclear import SirSettings
from keycomp.model.releases import Release
from keycomp.model.submissions import Budget, Measurand, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity

FORMAT = 1
HALF_LIFE = "half-life"


@dataclass(frozen=True)
class Rules:
    name: str
    default_method: str
    shown_for_years: int | None = None

    @property
    def is_standard(self) -> bool:
        return self == RULES[self.name]


RULES = {
    rules.name: rules
    for rules in (Rules("sir-2003", "mean"), Rules("sir-2013", "pmm", 20), Rules("none", "pmm"))
}


@dataclass(frozen=True)
class Laboratory:
    formerly: tuple[str, ...] = ()
    name: str | None = None
    country: str | None = None
    region: str | None = None
    defunct: bool = False
    eligible: bool = True
    code: str | None = None  # What stands for it in an anonymous draft.
    contributors: tuple[str, ...] = ()  # The people who made its measurements.


class Action(StrEnum):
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


REMOVALS = (Action.WITHDRAW, Action.PILOT_STUDY)
# Stands for the approval of an exclusion that is only a flag in the BIPM's database.
UNRECORDED = "not recorded in the source file"


@dataclass(frozen=True)
class Decision:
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
        if self.measured is None or submission.measured is None:
            return self.measured is None
        return submission.measured.matches(self.measured) and submission.serial == self.serial


DRIFTS = ("none", "linear", "quadratic")  # In the order of their degree.
LINK_KINDS = RATIO, OFFSET = "ratio", "offset"


@dataclass(frozen=True)
class Circulation:
    """How standards travelled. Results are referred to `artefact` on `at`: by default the first."""

    drift: str
    u_transfer: Quantity | None = None
    artefact: str | None = None
    at: Date | None = None


@dataclass(frozen=True)
class Link:
    """A regional or CCRI comparison, joined to this one through laboratories that were in both."""

    code: str
    year: int
    unit: str | None
    results: tuple[Submission, ...]
    through: tuple[str, ...] = ()
    already_linked: bool = False
    u_link: Quantity | None = None
    u_link_from_sir: bool = False  # Already linked, and sharing the linking laboratories' u_sir.
    measured: Mapping[str, Date] = field(default_factory=dict)  # Names the linking submissions.
    measurand: str | None = None
    origin: Place = field(default=NOWHERE, compare=False)
    kind: str = RATIO
    circulation: Circulation | None = None  # That of the linked comparison's own table.
    former: tuple[Submission, ...] = ()  # They carry the link, though a what-if has replaced them.
    factor: Quantity | None = None  # A known L with its uncertainty, in place of `through`.

    @property
    def is_ongoing(self) -> bool:
        """No result is needed to link it, so a laboratory may take part again on a new date."""
        return self.already_linked or self.factor is not None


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

    @property
    def is_half_life(self) -> bool:
        return self.source == HALF_LIFE and self.u is None and self.r is None


@dataclass(frozen=True)
class Correction:
    """A saved result that was mended. No figure is computed from this."""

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
    method: str | None = None
    values: Mapping[str | None, Quantity] = field(default_factory=dict)  # By measurand.
    reason: str | None = None
    method_options: Mapping[str, Any] = field(default_factory=dict)  # Those that are stated.


@dataclass(frozen=True)
class Display:
    unit: str | None = None
    decimals: int | None = None
    old_before: int | None = None


@dataclass(frozen=True)
class ReportText:
    """The pilot's own words. `paragraphs` are keyed by their place in the report."""

    title: str | None = None
    authors: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    paragraphs: Mapping[str, str] = field(default_factory=dict)
    replaces: tuple[str, ...] = ()  # The places where they stand instead of the stock text.
    contributors: tuple[str, ...] = ()  # The pilot's people; a participant's are in `labs`.


@dataclass(frozen=True, repr=False)
class Comparison:
    """The whole record of a comparison. Get one from `load` or `from_results`."""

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
    releases: tuple[Release, ...] = ()
    reference: ReferenceSettings = field(default_factory=ReferenceSettings)
    display: Display = Display()
    sir: SirSettings = field(default_factory=SirSettings)
    report: ReportText = field(default_factory=ReportText)
    circulation: Circulation | None = None
    subject_field: str | None = None  # Such as "length". It is only printed.
    corrections: tuple[Correction, ...] = ()
    frozen: tuple[Frozen, ...] = ()  # The drafts and final reports, oldest first.
    # What the reader noticed, and the SHA-256 of each file that it read.
    findings: tuple[Finding, ...] = field(default=(), compare=False)
    read_as: tuple[str, ...] = field(default=(), compare=False)  # The columns that were used.
    accepted: tuple[str, ...] = field(default=(), compare=False)  # Doubts that are settled.
    stored_as: str = field(default="", compare=False)
    inputs: Mapping[str, str] = field(default_factory=dict, compare=False)
    origin: Place = field(default=NOWHERE, compare=False)
    paths: tuple[Path, ...] = field(default=(), compare=False)  # No output may replace these.
    decimal_mark: str | None = field(default=None, compare=False)  # For a number typed beside it.

    def __repr__(self) -> str:
        count = sum(len(measurand.submissions) for measurand in self.measurands)
        return f"<Comparison {self.code or 'without a code'}: {count} submissions>"

    @cached_property
    def _renamed(self) -> dict[str, str]:
        return {old: new for new, lab in self.labs.items() for old in lab.formerly}

    def current(self, acronym: str) -> str:
        """The acronym that a laboratory has today."""
        return self._renamed.get(acronym, acronym)

    @property
    def entrants(self) -> list[str]:
        """The laboratories with a submission, direct or linked, by their current acronyms."""
        return list(dict.fromkeys(self.current(s.lab) for s in self.all_submissions()))

    @property
    def method(self) -> str:
        default = "weighted-mean" if self.circulation else self.rules.default_method
        return self.reference.method or default

    @property
    def is_sir(self) -> bool:
        return self.nuclide is not None or self.rules.name != "none"

    def circulating(self, drift: str | None, u_transfer: Quantity | None) -> "Comparison":
        """With whichever of these are given in place of the record's."""
        if not (own := self.circulation or (Circulation(drift) if drift else None)):
            if u_transfer:
                raise InputError.of(
                    Kind.TODO, "u_transfer belongs to a circulation. Give its drift too."
                )
            return self
        drift = require_known(drift or own.drift, DRIFTS, "drift")
        own = replace(own, drift=drift, u_transfer=u_transfer or own.u_transfer)
        return replace(self, circulation=own)

    def measurand_named(self, name: str | None) -> Measurand:
        """No name is needed where there is only one."""
        found = [m for m in self.measurands if name in (None, m.name)]
        if len(found) != 1:
            names = [m.name for m in self.measurands if m.name]
            if name is None:
                raise InputError.of(
                    Kind.TODO,
                    f"there are several measurands. Give --measurand: {listing(names, 12)}.",
                )
            raise InputError.of(
                Kind.TODO, f"there is no measurand '{name}'. {suggestion(name, names)}"
            )
        return found[0]

    def half_life_source(
        self, measurand: str | None, lab: str, measured: Date | None
    ) -> Correlation | None:
        """The half-life correlation that covers this result, if there is one."""
        for c in self.correlations:
            names = [name for name in c.labs if self.current(name) == lab]
            date = c.measured.get(names[0]) if names else None
            covered = (names or not c.labs) and (not date or (measured and measured.matches(date)))
            if c.is_half_life and c.measurand in (None, measurand) and covered:
                return c
        return None

    def links_of(self, measurand: Measurand) -> list[Link]:
        return [link for link in self.links if link.measurand in (None, measurand.name)]

    def all_submissions(self) -> Iterator[Submission]:
        """Direct and linked."""
        for measurand in self.measurands:
            yield from measurand.submissions
        for link in self.links:
            yield from link.results

    @cached_property
    def date(self) -> Date | None:
        """The date that ages count from: `as_of`, or the newest that stands. Never today."""
        if self.as_of:
            return self.as_of
        dates: list[Date | None] = [Date.of(link.year) for link in self.links]
        tables = [(self.code, m.name, m.submissions) for m in self.measurands]
        tables += [(link.code, link.measurand, link.results) for link in self.links]
        removals = [d for d in self.decisions if d.action in REMOVALS]
        direct = {self.current(s.lab) for m in self.measurands for s in m.submissions}

        def is_removed(s: Submission, code: str | None, measurand: str | None) -> bool:
            return any(
                (lab := self.current(d.lab)) == self.current(s.lab)
                and (d.comparison or (self.code if lab in direct else code)) == code
                and (d.measurand or measurand) == (measurand or d.measurand)
                and d.fits_date_of(s)
                for d in removals
            )

        for code, measurand, submissions in tables:
            for s in (s for s in submissions if not (s.is_blank or is_removed(s, code, measurand))):
                dates += [s.measured, *(m.details.remeasured for m in s.measurements)]
        return max(filter(None, dates), default=None)

"""Drafts and final reports as they were released. No figure is computed from these."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from keycomp.quantities.dates import Date

FINAL = "final"
STAGE_NAMES = {"draft-a": "Draft A", "draft-b": "Draft B", FINAL: "Final report"}


@dataclass(frozen=True)
class FrozenResult:
    """One laboratory's result and degree of equivalence, as a release gave them."""

    lab: str
    comparison: str | None  # The code of a link; None for a direct result.
    measured: str | None
    value: float
    u: float
    D: float | None
    U: float | None
    in_reference: bool
    shown: bool


@dataclass(frozen=True)
class FrozenFigures:
    """One measurand's KCRV and results, unrounded and under the laboratories' own names."""

    name: str | None
    unit: str | None
    method: str | None
    kcrv: float | None
    u: float | None
    results: tuple[FrozenResult, ...]
    parent: "FrozenFigures | None" = None  # The figures against the KCRV of a parent comparison.
    code: str | None = None  # In those figures, the parent's code.


@dataclass(frozen=True, repr=False)
class Frozen:
    """A draft or a final report, with the figures and the inputs that it was made from."""

    stage: str
    version: int
    date: Date
    anonymous: bool = False
    program: str | None = None
    figures: tuple[FrozenFigures, ...] = ()
    inputs: str = field(default="", repr=False)  # The record of that day: a zip, in Base64.
    document: str | None = None  # The kept copy of the pilot's Word file, if that was sent.
    document_sha256: str | None = None

    @property
    def _shows_version(self) -> bool:
        """Whether the name has a number. Draft A always has, since it often comes in several."""
        return self.stage == "draft-a" or self.version > 1

    @property
    def label(self) -> str:
        """The name that commands take: 'draft-a-1', 'draft-b', 'final', or 'final-2'."""
        return f"{self.stage}-{self.version}" if self._shows_version else self.stage

    @property
    def title(self) -> str:
        """The name that people read, such as 'Draft A, version 2'."""
        name = STAGE_NAMES[self.stage]
        return f"{name}, version {self.version}" if self._shows_version else name

    def __repr__(self) -> str:
        return f"<Release {self.label} of {self.date.day}>"


def next_version(earlier: Sequence[Frozen], stage: str) -> int:
    """Return the number that the next release of this stage gets."""
    return 1 + max((release.version for release in earlier if release.stage == stage), default=0)

"""Drafts and final reports as they were released. No figure is computed from these."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from keycomp.quantities.dates import Date

FINAL = "final"
STAGE_NAMES = {"draft-a": "Draft A", "draft-b": "Draft B", FINAL: "Final report"}


@dataclass(frozen=True)
class FrozenResult:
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


@dataclass(frozen=True)
class Frozen:
    """A release. `inputs` is the record of that day, as a zip of a folder in Base64."""

    stage: str
    version: int
    date: Date
    anonymous: bool = False
    program: str | None = None
    figures: tuple[FrozenFigures, ...] = ()
    inputs: str = field(default="", repr=False)

    @property
    def _numbered(self) -> bool:
        return self.stage == "draft-a" or self.version > 1

    @property
    def label(self) -> str:
        """'draft-a-1', 'draft-b', 'final', and for an update 'final-2'."""
        return self.stage + f"-{self.version}" * self._numbered

    @property
    def title(self) -> str:
        return STAGE_NAMES[self.stage] + f", version {self.version}" * self._numbered


def next_version(earlier: Sequence[Frozen], stage: str) -> int:
    return 1 + max((release.version for release in earlier if release.stage == stage), default=0)

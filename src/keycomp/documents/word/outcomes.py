"""What a refresh returns: the document, and what became of each part."""

from dataclasses import dataclass
from enum import StrEnum


class Outcome(StrEnum):
    """What a refresh has done with a part, or has found of it."""

    REPLACED = "replaced"
    ADDED = "added"
    REMOVED = "removed"  # The report no longer has it.
    KEPT = "kept"  # It is out of date, and could not be replaced.
    MISSING = "missing"  # It is new, and has no place in the document.
    EDITED = "edited"  # Today's report would not change it, but the pilot has.
    FOREIGN = "foreign"  # It is from the report of another comparison.
    BROKEN = "broken"  # A cross-reference to something that is not in the document.


class Obstacle(StrEnum):
    """Why a part that is out of date has been kept."""

    EDITED = "edited"
    TRACKED = "tracked"
    COMMENT = "comment"
    OBSOLETE = "obsolete"  # The report has nothing to put in its place.


@dataclass(frozen=True)
class PartChange:
    """One part that a refresh has something to say about."""

    outcome: Outcome
    kind: str  # Such as "table".
    text: str  # The words by which the pilot can find it, as the refreshed document numbers them.
    obstacle: Obstacle | None = None  # Why it was kept.
    today: str = ""  # What the report now says in a kept text's place.


@dataclass(frozen=True)
class Refresh:
    """A refreshed document."""

    data: bytes  # The very same bytes if nothing had to change.
    changes: tuple[PartChange, ...]
    absent_measurands: tuple[str, ...]  # Those of which the document has no table, graph or figure.
    has_page_mark: bool
    has_old_contents: bool  # Whether headings have changed under a table of contents.
    is_under_review: bool  # Whether it has comments or tracked changes anywhere.

    def with_outcome(self, *outcomes: Outcome) -> list[PartChange]:
        return [change for change in self.changes if change.outcome in outcomes]

    @property
    def unresolved(self) -> list[PartChange]:
        """The parts that only the pilot can put right."""
        return self.with_outcome(Outcome.KEPT, Outcome.MISSING, Outcome.BROKEN)

    @property
    def is_up_to_date(self) -> bool:
        return not self.with_outcome(Outcome.KEPT, Outcome.MISSING)

"""Things that a pilot should know, but that do not stop an evaluation."""

from dataclasses import dataclass, field
from typing import Literal

from keycomp.errors import Fault

DOUBT = "doubt"


@dataclass(frozen=True)
class Finding:
    """A `fault` is probably a slip in the record; a `note` states a limit or an assumption."""

    check: str
    message: str
    lab: str | None = None
    severity: Literal["fault", "note"] = "fault"
    measurand: str | None = None
    # For a doubt about a cell: its place, the cause alone, and the ways to settle it.
    question: Fault | None = field(default=None, compare=False, repr=False)


def note(check: str, message: str, lab: str | None = None) -> Finding:
    return Finding(check, message, lab, "note")


def doubt(message: str, lab: str | None = None) -> Finding:
    """Something that might change a figure, and was not understood."""
    return Finding(DOUBT, message, lab)

"""Things that a pilot should know, but that do not stop an evaluation."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A `fault` is probably a slip in the record; a `note` states a limit or an assumption."""

    check: str
    message: str
    lab: str | None = None
    severity: Literal["fault", "note"] = "fault"
    measurand: str | None = None


def note(check: str, message: str, lab: str | None = None) -> Finding:
    return Finding(check, message, lab, "note")


def doubt(message: str, lab: str | None = None) -> Finding:
    """Something that might change a figure, and was not understood."""
    return Finding("doubt", message, lab)

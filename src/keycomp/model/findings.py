"""Things that a pilot should know, but that do not stop an evaluation."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from keycomp.errors import Answer, Fault

DOUBT = "doubt"
WHAT_IF = "what-if"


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


def doubt(
    message: str, lab: str | None = None, *answers: Answer, accept: tuple[str, str] | None = None
) -> Finding:
    """Something that might change a figure. `accept` is a key that settles it, and when to."""
    if accept:
        answers = (*answers, Answer(accept[1], {"accept": [accept[0]]}))
    question = Fault(message, answers=answers) if answers else None
    return Finding(DOUBT, str(question or message), lab, question=question)


def is_accepted(finding: Finding, keys: Collection[str]) -> bool:
    answers = finding.question.answers if finding.question else ()
    return any(key in keys for answer in answers for key in answer.options.get("accept", ()))

"""Things that a pilot should know, but that do not stop an evaluation."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from keycomp.messages import NOWHERE, Answer, Place, Remedy, answers_of, remedies_of
from keycomp.messages.wording import PYTHON

DOUBT = "doubt"
WHAT_IF = "what-if"


@dataclass(frozen=True, repr=False)
class Finding:
    """Something that a check has found.

    Attributes
    ----------
    check : str
        The kind of finding, such as "outlier". A "doubt" means that the figures may be wrong.
    message : str
        The place, the cause and what to do about it. It names keywords where the JSON names flags.
    lab, measurand : str or None
        The laboratory and the measurand that it concerns.
    severity : str
        "fault" for a probable slip in the record, "note" for a limit or an assumption.
    """

    check: str
    cause: str  # What is so, with no advice: a report prints this alone.
    lab: str | None = None
    severity: Literal["fault", "note"] = "fault"
    measurand: str | None = None
    remedies: tuple[Remedy, ...] = field(default=(), hash=False)  # An answer holds a dict.
    place: Place = NOWHERE

    @property
    def kind(self) -> str:
        return self.check

    @property
    def message(self) -> str:
        """The finding in words, for a Python user. Other front ends use their own `Wording`."""
        return PYTHON.say(self)

    def __repr__(self) -> str:
        for_measurand = f" for {self.measurand}" if self.measurand else ""
        return f"<Finding {self.check} ({self.severity}){for_measurand}: {self.message}>"


def slip(
    check: str, cause: str, *remedies: Remedy | str, lab: str | None = None, at: Place = NOWHERE
) -> Finding:
    """Make a finding that is probably a mistake in the record.

    `check` is the kind of finding, such as "link-date". `cause` says what is so, and the `remedies`
    say what to do about it.
    """
    return Finding(check, cause, lab, severity="fault", remedies=remedies_of(remedies), place=at)


def note(
    check: str, cause: str, *remedies: Remedy | str, lab: str | None = None, at: Place = NOWHERE
) -> Finding:
    """Make a finding that states a limit or an assumption."""
    return Finding(check, cause, lab, severity="note", remedies=remedies_of(remedies), place=at)


def doubt(
    cause: str, *remedies: Remedy | str, lab: str | None = None, at: Place = NOWHERE
) -> Finding:
    """Make a finding that might change a figure. Its `Answer`s are the ways to settle it."""
    return slip(DOUBT, cause, *remedies, lab=lab, at=at)


def accepting(key: str, when: str) -> Answer:
    """Make the answer that a doubt is groundless. `key` names the doubt; `when` follows "If"."""
    return Answer(when, {"accept": [key]})


def is_accepted(finding: Finding, accepted: Collection[str]) -> bool:
    """Return whether the user has settled this doubt by accepting one of its keys.

    A doubt offers answers, each with the reading options that it would set. Its keys are those that
    an answer would put in the option `accept`, and `accepted` is what the user has put there.
    """
    keys = (key for answer in answers_of(finding) for key in answer.options.get("accept", ()))
    return any(key in accepted for key in keys)

"""What keycomp tells its user, as data: a kind, a place, a cause and its remedies.

The code that finds a fault does not know who will read about it. So it states the cause, which
is the same for everybody, and lists the remedies, which name options and commands without
spelling them. A front end turns these into words with its `Wording` (see `messages.wording`):

    Fault.of(
        Kind.AMBIGUOUS,
        "NPL has several submissions.",
        Advice("Give ", Option("measured"), ", one of 1986 and 2004."),
        at=Place("submissions.csv", row=7),
    )

The terminal then says "--measured", Python "the keyword measured", and the workbench the label
of its field. A report prints the cause alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, Protocol


class Kind(StrEnum):
    """What sort of thing is wrong with an input."""

    INVALID = "invalid"  # A value is malformed, of the wrong type, or out of its range.
    MISSING = "missing"  # Something that is needed was not given.
    UNKNOWN = "unknown"  # A name refers to nothing that exists.
    AMBIGUOUS = "ambiguous"  # The input can be understood in more than one way.
    CONFLICT = "conflict"  # Two inputs contradict or repeat each other.
    SECOND_RESULT = "second-result"  # A laboratory has a further row that nothing tells apart.
    TOO_FEW = "too-few"  # The calculation waits for results that may still come.
    UNDETERMINED = "undetermined"  # The results are too extreme for it, or it has nothing to show.
    UNSUPPORTED = "unsupported"  # keycomp does not do this, or not with this kind of input.
    TOO_LARGE = "too-large"  # The input exceeds one of keycomp's limits.
    FILE = "file"  # A file is absent, damaged or locked, or cannot be written.
    STALE = "stale"  # The files have changed since they were read.


class Place(NamedTuple):
    """Where in the user's input something stands. A part that is not known is None."""

    file: str | None = None  # With the sheet, or the table of settings, where there is one.
    row: int | None = None  # As a spreadsheet counts it.
    column: str | None = None  # Its header, as the user wrote it.
    key: str | None = None  # The name of a setting.


NOWHERE = Place()


class Option(NamedTuple):
    """An option that a remedy names, by its Python keyword, and perhaps the value to give it."""

    name: str
    value: Any = None


class RecordKey(NamedTuple):
    """A setting of the record that a remedy names, such as `value` under [reference]."""

    table: str  # Empty for a key at the top of the settings.
    name: str
    value: Any = None


class Command(NamedTuple):
    """A command that a remedy names, such as "convert"."""

    name: str


Control = Option | RecordKey | Command  # Something that each front end has its own name for.


@dataclass(frozen=True, init=False)
class Advice:
    """A remedy in one sentence, given as its parts: text, and the controls that it names.

    A front end that lacks one of the controls leaves the whole sentence out.
    """

    parts: tuple[str | Control, ...]

    def __init__(self, *parts: str | Control) -> None:
        object.__setattr__(self, "parts", parts)


class Answer(NamedTuple):
    """A remedy that settles how a file is read. The workbench offers it as a button."""

    meaning: str  # When it is the right answer. It follows "If", as in "it is expanded".
    options: Mapping[str, Any]  # The reading options to add, by their keywords.
    # Once it has been followed: the KCRV that it gives, in words, and the comparison that it reads.
    outcome: str = ""
    leads_to: Any = None

    @property
    def words(self) -> str:
        """Its meaning, with its outcome if that is known."""
        return f"{self.meaning} ({self.outcome})" if self.outcome else self.meaning


Remedy = Advice | Answer


def remedies_of(given: Iterable[Remedy | str]) -> tuple[Remedy, ...]:
    """Return the remedies, with each plain sentence as `Advice`. Empty ones are dropped."""
    return tuple(Advice(item) if isinstance(item, str) else item for item in given if item != "")


class Message(Protocol):
    """What a `Fault` and a `Finding` have in common."""

    @property
    def kind(self) -> str: ...

    @property
    def place(self) -> Place: ...

    @property
    def cause(self) -> str: ...

    @property
    def remedies(self) -> tuple[Remedy, ...]: ...


def answers_of(message: Message) -> tuple[Answer, ...]:
    """Return those of a message's remedies that are reading options."""
    return tuple(remedy for remedy in message.remedies if isinstance(remedy, Answer))


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input, and that stops the work.

    The cause says what is so. It starts in lower case, since it follows the place, and it never
    gives advice or names an option: that is for the remedies.
    """

    kind: Kind
    cause: str
    remedies: tuple[Remedy, ...] = field(default=(), compare=False)
    place: Place = NOWHERE

    @classmethod
    def of(cls, kind: Kind, cause: str, *remedies: Remedy | str, at: Place = NOWHERE) -> Fault:
        """Make a fault. A remedy that names no control can be given as a plain sentence."""
        return cls(kind, cause, remedies_of(remedies), at)

    def at(self, place: Place) -> Fault:
        """Return the same fault at another place."""
        return replace(self, place=place)

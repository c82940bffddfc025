"""The one error that bad input raises."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from keycomp.english import suggestion
from keycomp.messages import NOWHERE, Fault, Kind, Place, Remedy
from keycomp.messages.wording import PYTHON, Wording

MAX_FAULTS = 20


class InputError(ValueError):
    """The input cannot be evaluated. The text names the place, the cause and the remedy.

    All bad input raises it. It is a `ValueError`.
    """

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(
            Fault(Kind.INVALID, fault) if isinstance(fault, str) else fault for fault in faults
        )
        super().__init__(*self.faults)

    @classmethod
    def of(cls, kind: Kind, cause: str, *remedies: Remedy | str, at: Place = NOWHERE) -> InputError:
        """Make the error for a single fault."""
        return InputError(Fault.of(kind, cause, *remedies, at=at))

    @property
    def fault(self) -> Fault:
        """The first fault, which for a single value is the only one."""
        return self.faults[0]

    def at(self, place: Place) -> InputError:
        """Return the same error with its faults at `place`, for a caller that knows the place."""
        return InputError(*(fault.at(place) for fault in self.faults))

    def lines(self, wording: Wording) -> list[str]:
        """Return one line for each cause, in the words of a front end."""
        lines = wording.lines(self.faults)
        if len(lines) > MAX_FAULTS:
            lines[MAX_FAULTS:] = [f"There are more faults; these are the first {MAX_FAULTS}."]
        return lines

    def __str__(self) -> str:
        return "\n".join(self.lines(PYTHON))


class ArgumentError(InputError, TypeError):
    """A public function was called with an unknown keyword, or an argument of the wrong type."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults together as one `InputError`. Do nothing if there are none."""
    if distinct := tuple(dict.fromkeys(faults)):
        raise InputError(*distinct)


def require_known(name: str, known: Collection[str], what: str) -> str:
    """Return `name` if it is among `known`. Otherwise refuse it: "there is no {what} 'name'"."""
    if name not in known:
        raise InputError.of(Kind.UNKNOWN, f"there is no {what} '{name}'.", suggestion(name, known))
    return name

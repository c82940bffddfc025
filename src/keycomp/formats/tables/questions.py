"""A question about how a table was read, before it is put to the user as a doubt."""

from collections.abc import Sequence
from typing import NamedTuple

from keycomp.formats.input_files import Reading, key_to_accept
from keycomp.messages import Fault, Kind, Place, Remedy
from keycomp.model.findings import accepting

CORRECT_THE_TABLE = "If it changes a figure, correct that in the table."
_MOST_QUOTED = 160


class Question(NamedTuple):
    """Something that may have been misread, with the other ways to read it."""

    key: str  # By which the option `accept` says that it was read correctly.
    cause: str
    place: Place
    remedies: Sequence[Remedy | str] = ()  # The answers among them come likeliest first.
    # When it was read correctly, in words that follow "If". Empty if the answers cover that.
    harmless: str = ""
    is_likely_harmless: bool = False

    def ask(self, reading: Reading) -> None:
        """Record it as a doubt, unless the user has accepted it."""
        fault = Fault.of(Kind.AMBIGUOUS, self.cause, *self.remedies, at=self.place)
        reading.doubt(self.key, fault, self.harmless, is_likely_harmless=self.is_likely_harmless)

    def as_fault(self) -> Fault:
        """Return it as a refusal, for a question without whose answer no figure can be given."""
        accept = accepting(key_to_accept(self.key), self.harmless)
        return Fault.of(Kind.AMBIGUOUS, self.cause, *self.remedies, accept, at=self.place)


def quoted(text: str) -> str:
    """Return a cell's text in quotation marks, shortened if it is long."""
    return f"'{text}'" if len(text) <= _MOST_QUOTED else f"'{text[: _MOST_QUOTED - 3]}...'"

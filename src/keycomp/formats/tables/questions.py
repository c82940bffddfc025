"""A question about how a table was read, before it is put to the user as a doubt."""

from collections.abc import Sequence
from typing import NamedTuple

from keycomp.formats.input_files import Reading, key_to_accept
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.messages import Answer, Fault, Kind, Place, Remedy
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


def as_own_references(results: tuple[Column, Column], references: tuple[Column, Column]) -> Answer:
    """Return the answer that two columns, of values and of uncertainties, hold own references."""
    (value, u), (reference, u_reference) = results, references
    is_expanded = u_reference.name == "U" and not u_reference.k
    roles = {
        "value": value.key,
        u.name if u.name in UNCERTAINTIES else "u": u.key,
        "reference_value": reference.key,
        "u_reference (k=2)" if is_expanded else "u_reference": u_reference.key,
    }
    meaning = f"'{reference.header}' holds each result's own reference value"
    return Answer(meaning, {"columns": roles})


def quoted(text: str) -> str:
    """Return a cell's text in quotation marks, shortened if it is long."""
    return f"'{text}'" if len(text) <= _MOST_QUOTED else f"'{text[: _MOST_QUOTED - 3]}...'"

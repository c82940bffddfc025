"""The one error that bad input raises."""

import difflib
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAX_FAULTS = 20


class Answer(NamedTuple):
    """One way to settle a doubt. `meaning` follows 'If', and `options` are keys of [read]."""

    meaning: str
    options: Mapping[str, Any]

    @property
    def flags(self) -> str:
        """The same options, as they are typed on the command line."""

        def items(key: str, value: Any) -> list[tuple[str, object]]:
            if key == "columns":
                return [("column", f"{role}={header}") for role, header in value.items()]
            many = isinstance(value, list | tuple)
            return [(key.replace("_", "-"), item) for item in (value if many else [value])]

        pairs = (pair for key, value in self.options.items() for pair in items(key, value))
        return " ".join(f"--{flag}{_argument(str(value))}" for flag, value in pairs)


def _argument(text: str) -> str:
    """Quoted so that the usual shells leave it as it is."""
    if not re.fullmatch(r"[\w.=/-]+", text):
        text = shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
    return ("=" if text.lstrip("\"'")[:1] == "-" else " ") + text


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. The message gives the cause, then the mend, unless `answers` do."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    answers: tuple[Answer, ...] = field(default=(), compare=False)

    @property
    def mend(self) -> str:
        """The answers, for someone at a command line."""
        if not self.answers:
            return ""
        ways = " ".join(f"If {answer.meaning}, give {answer.flags}." for answer in self.answers)
        keys = listing(dict.fromkeys(key for answer in self.answers for key in answer.options))
        return f" {ways} (In a record: {keys} under [read].)"

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column '{self.column}'"
        place = ", ".join(part for part in (self.file, row, column) if part)
        return f"{place}{': ' * bool(place)}{self.message}{self.mend}"


class InputError(ValueError):
    """The input cannot be evaluated. The text names the place, the cause and the mend."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(f) if isinstance(f, str) else f for f in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_FAULTS]]
        if len(self.faults) > MAX_FAULTS:
            lines.append(f"There are more faults; these are the first {MAX_FAULTS}.")
        return "\n".join(lines)


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults together, if there are any."""
    if found := tuple(dict.fromkeys(faults)):
        raise InputError(*found)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    names = list(dict.fromkeys(known))
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    if not names:
        return "There is none to choose from."
    return f"Use one of: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"


def listing(words: Iterable[str], most: int | None = None) -> str:
    """'A', 'A and B', 'A, B and C'; past `most`, the rest are only counted."""
    items = list(words)
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def chosen(word: str, known: Collection[str], what: str) -> str:
    """The word itself, unless it is not one of those known."""
    if word not in known:
        raise InputError(f"there is no {what} '{word}'. {suggestion(word, known)}")
    return word

"""Turning messages into sentences, for a Python program, the terminal or a report.

The workbench has a `Wording` of its own, which names the fields of its pages.
"""

import json
import os
import re
import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from keycomp.english import listing
from keycomp.messages import (
    Advice,
    Answer,
    Command,
    Control,
    Fault,
    Message,
    Option,
    Place,
    RecordKey,
    answers_of,
)

M = TypeVar("M", bound=Message)
_MOST_ROW_RANGES = 12


def grouped(messages: Iterable[M]) -> list[list[M]]:
    """Gather the messages that differ only in their row, in the order of their first rows.

    A fault that repeats down a column can then be reported once, with all its rows.
    """
    groups: dict[object, list[M]] = {}
    for message in messages:
        key = (message.kind, message.cause, message.place._replace(row=None))
        # Remedies hold dictionaries, so they cannot be hashed as they are.
        groups.setdefault((key, repr(message.remedies)), []).append(message)
    return list(groups.values())


def rows_text(rows: Iterable[int]) -> str:
    """Return 'row 3', or for several rows 'rows 2 to 5, 8 and 9'."""
    numbers = sorted(set(rows))
    runs: list[list[int]] = []  # Each holds consecutive numbers.
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    ranges: list[str] = []
    for run in runs:
        if len(run) > 2:  # Two rows read better as "8 and 9" than as a range.
            ranges.append(f"{run[0]} to {run[-1]}")
        else:
            ranges += map(str, run)
    if len(ranges) > _MOST_ROW_RANGES:
        first_ones = ", ".join(ranges[:_MOST_ROW_RANGES])
        return f"rows {first_ones} and others, {len(numbers)} in all"
    return f"row {ranges[0]}" if len(numbers) == 1 else f"rows {listing(ranges)}"


def place_text(place: Place, rows: Sequence[int] = ()) -> str:
    """Return a place in words, such as: results.csv, rows 2 to 5, column 'u'.

    `rows`, if given, stands instead of the place's own row.
    """
    if not rows and place.row is not None:
        rows = [place.row]
    parts = [place.file] if place.file else []
    if rows:
        parts.append(rows_text(rows))
    if place.column is not None:
        parts.append(f"column '{place.column}'")
    if place.key is not None:
        # Outside a file, the key is the keyword that the caller gave.
        parts.append(f"key '{place.key}'" if place.file else place.key)
    return ", ".join(parts)


def without_folders(table_name: str) -> str:
    """Return a table's name without its file's folders, as in: k1.xlsx, sheet 'Pb/Cd'."""
    path, separator, sheet = table_name.partition(", sheet '")  # A title may hold a slash.
    return os.path.basename(path) + separator + sheet


def statement(message: Message, rows: Sequence[int] = ()) -> str:
    """Return a message's place and cause without its remedies, as a report prints it."""
    place = message.place
    is_finding = not isinstance(message, Fault)
    if place.file and is_finding:
        # A finding goes into reports, and a path means nothing to their readers.
        place = place._replace(file=f"In {without_folders(place.file)}")
    where = place_text(place, rows)
    return f"{where}: {message.cause}" if where else message.cause


class Wording(ABC):
    """How one front end names options, settings and commands, and so words a remedy."""

    @abstractmethod
    def option(self, option: Option) -> str | None:
        """Return the words for an option, or None if this front end does not offer it."""

    @abstractmethod
    def command(self, command: Command) -> str | None:
        """Return the words for a command, or None if this front end does not offer it."""

    def record_key(self, key: RecordKey) -> str | None:
        """Return the words for a setting, by default as it is written in comparison.toml."""
        text = key.name
        if key.value is not None:
            text += f" = {json.dumps(key.value, ensure_ascii=False)}"
        return f"{text} under [{key.table}]" if key.table else text

    def advice(self, advice: Advice) -> str:
        """Return a piece of advice as a sentence, with this front end's names for the controls.

        A control is an option, a key of the record or a command. If this front end lacks one, the
        advice cannot be followed there, so the sentence is empty.
        """
        words = []
        for part in advice.parts:
            word = part if isinstance(part, str) else self._control(part)
            if word is None:
                return ""
            words.append(word)
        return "".join(words)

    def answers(self, answers: Sequence[Answer]) -> str:
        """Return the sentences that say how to settle a doubt about reading a file.

        Each answer gives one like "If it is expanded, give --input-k 2." A last one says where a
        record can keep those options.
        """
        ways = [f"If {a.words}, give {self.options(a.options)}." for a in answers]
        keys = dict.fromkeys(key for answer in answers for key in answer.options)
        return f"{' '.join(ways)} (In a record: {listing(keys)} under [read].)"

    def options(self, options: Mapping[str, Any]) -> str:
        """Return the words for several options that are given together."""
        return listing(self.option(Option(*item)) or "" for item in options.items())

    def remedies(self, message: Message) -> str:
        """Return all of a message's remedies as sentences: the advice, then the answers."""
        sentences = [self.advice(r) for r in message.remedies if isinstance(r, Advice)]
        if answers := answers_of(message):
            sentences.append(self.answers(answers))
        return " ".join(filter(None, sentences))

    def say(self, message: Message, rows: Sequence[int] = ()) -> str:
        """Return the whole message: its place, its cause and its remedies."""
        return f"{statement(message, rows)} {self.remedies(message)}".rstrip()

    def say_group(self, group: Sequence[Message]) -> str:
        """Return one line for messages that differ only in their row, naming all the rows."""
        rows = [message.place.row for message in group if message.place.row is not None]
        return self.say(group[0], rows)

    def lines(self, messages: Iterable[Message]) -> list[str]:
        """Return one line for each cause, with the rows that it concerns."""
        return [self.say_group(group) for group in grouped(messages)]

    def _control(self, control: Control) -> str | None:
        """Return this front end's words for an option, key or command, or None if it lacks it."""
        if isinstance(control, Option):
            return self.option(control)
        if isinstance(control, RecordKey):
            return self.record_key(control)
        return self.command(control)


# The commands whose function has another name.
_FUNCTIONS = {
    "ask": "keycomp.ask_to_check()",
    "explain": "Evaluation.explain()",
    "form": "keycomp.write_form()",
    "report": "keycomp.write_report()",
}
# The flags whose job is done in Python by something other than a keyword.
_NOT_KEYWORDS = {
    "json": "to_dict()",
    "again": "keycomp.write_release()",
    "refresh": "keycomp.refresh_report()",
}


class PythonWording(Wording):
    """Words an option as a keyword, and a command as its function."""

    def option(self, option: Option) -> str:
        """Return the option as Python has it: "input_k=2", or "the keyword input_k"."""
        if option.name in _NOT_KEYWORDS:
            return _NOT_KEYWORDS[option.name]
        if option.value is None:
            return f"the keyword {option.name}"
        return f"{option.name}={option.value!r}"

    def command(self, command: Command) -> str:
        return _FUNCTIONS.get(command.name, f"keycomp.{command.name}()")


# The keywords whose flag has another name.
_FLAGS = {"cells": "--set", "columns": "--column", "forms": "--from", "overwrite": "--force"}


def flag_of(keyword: str) -> str:
    """Return the command line's flag for a Python keyword, such as --input-k for input_k."""
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


class TerminalWording(Wording):
    """Words an option as a flag, in a form that can be pasted into the usual shells."""

    def option(self, option: Option) -> str:
        """Return the flag, with its value if it has one. False gives the form with --no-."""
        flag = flag_of(option.name)
        if option.value is None or option.value is True:
            return flag
        if option.value is False:
            return flag_of(f"no_{option.name}")
        return " ".join(_with_argument(flag, text) for text in _arguments(option.value))

    def options(self, options: Mapping[str, Any]) -> str:
        return " ".join(self.option(Option(*item)) for item in options.items())

    def command(self, command: Command) -> str:
        return f"keycomp {command.name}"


def _arguments(value: object) -> Iterator[str]:
    """Yield one argument for each time that a flag must be given to pass this value.

    A list needs the flag once for each item, and {"value": "A"} gives "value=A".
    """
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from (f"{name}={text}" for text in _arguments(item))
    elif isinstance(value, list | tuple):
        yield from map(str, value)
    else:
        yield str(value)


def _with_argument(flag: str, text: str) -> str:
    """Return the flag with its argument, quoted so that the usual shells leave it as it is."""
    # After a space, an argument that starts with a dash would be taken for a flag.
    separator = "=" if text.lstrip("\"'").startswith("-") else " "
    # Double quotes are preferred, since cmd.exe knows no others. But a POSIX shell still interprets
    # these characters inside them.
    is_unsafe_in_double_quotes = re.search(r'["$`!\\]', text)
    is_safe_without_quotes = re.fullmatch(r"[\w.=/-]+", text)
    if is_unsafe_in_double_quotes:
        text = shlex.quote(text)
    elif not is_safe_without_quotes:
        text = f'"{text}"'
    return f"{flag}{separator}{text}"


class ReportWording(Wording):
    """Gives no remedies at all: they are for the pilot, and a report is for its readers."""

    def option(self, option: Option) -> None:
        return None

    def command(self, command: Command) -> None:
        return None

    def advice(self, advice: Advice) -> str:
        return ""

    def answers(self, answers: Sequence[Answer]) -> str:
        return ""


REPORT = ReportWording()
PYTHON = PythonWording()
TERMINAL = TerminalWording()

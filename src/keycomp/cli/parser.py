"""A command's parser. Its help leads with examples, and only names the rarely needed options."""

import glob
import os
import textwrap
from argparse import SUPPRESS, Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from keycomp.cli.commands import Command
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Kind


def _matches(word: str) -> list[str]:
    if not {"*", "?"} & set(word) or os.path.lexists(word):
        return [word]
    found = glob.glob(word.replace("[", "[[]"))
    return sorted(p for p in found if not os.path.basename(p).startswith("~$")) or [word]


class Parser(ArgumentParser):
    def __init__(self, name: str, command: Command) -> None:
        lines = "".join(f"\n  keycomp {name} {example}".rstrip() for example in command.examples)
        super().__init__(
            f"keycomp {name}",
            description=f"{command.purpose[0].upper()}{command.purpose[1:]}.\n\nexamples:{lines}",
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=False,
        )
        self.name = name
        self._rare: list[Any] = []
        self._either: list[tuple[Action, bool]] = []

    def error(self, message: str) -> NoReturn:
        raise InputError.of(Kind.TODO, f"{message}. See '{self.prog} --help'.")

    def flag(self, name: str, meaning: str) -> None:
        self.add_argument(name, action="store_true", help=meaning)

    def rare(self, title: str) -> Any:
        """A group of options that only --help-all describes."""
        self._rare.append(self.add_argument_group(title))
        return self._rare[-1]

    def either(self, *flags: str, required: bool = True, most: int = 1, **more: Any) -> None:
        """An argument that can be given by its position, or with a flag. It parses to a list."""
        more["help"] += f"; {flags[0]} may be left out"
        option = self.add_argument(*flags, action="append", default=[], **more)
        for i in range(most):
            self.add_argument(
                f"{option.dest}{i}", nargs="?", type=option.type or str, help=SUPPRESS
            )
        self._either.append((option, required))

    def parsed(self, arguments: Sequence[str]) -> Namespace:
        needed = [a for a in self._actions if a.required] + [a for a, r in self._either if r]
        words = (" ".join([*a.option_strings[:1], str(a.metavar)]) for a in needed)
        self.usage = " ".join([self.prog, *words, "[options]"])
        self.add_argument("-h", "--help", action="help", help=SUPPRESS)
        self.add_argument("--help-all", action="store_true", help=SUPPRESS)
        if "--help-all" in arguments:
            self._rare.clear()
            arguments = ["--help"]
        options, extra = self.parse_known_intermixed_args(self._expanded(arguments))
        if extra:
            flags = suggestion(extra[0], self._option_string_actions)
            mend = flags if extra[0][:1] == "-" else "Put names with spaces in quotes."
            raise InputError.of(Kind.TODO, f"{self.name} does not take '{extra[0]}'. {mend}")
        for option, required in self._either:
            places = [getattr(options, n) for n in vars(options) if n[:-1] == option.dest]
            flagged, placed = getattr(options, option.dest), [p for p in places if p is not None]
            given = placed + flagged[-len(places) :]
            if len(given) > len(places):
                self.error(f"{option.metavar} is given twice, as '{given[0]}' and '{given[-1]}'")
            if required and not given:
                self.error(f"the following arguments are required: {option.option_strings[-1]}")
            setattr(options, option.dest, given if len(places) > 1 else next(iter(given), None))
        return options

    def _expanded(self, arguments: Sequence[str]) -> list[str]:
        """Windows' shells leave *.json to the program. An option's own value is no pattern."""
        words: list[str] = []
        for before, word in zip(["", *arguments], arguments, strict=False):
            option = self._option_string_actions.get(before)
            is_value = option is not None and option.nargs in (None, "?")
            words += [word] if is_value or word.startswith("-") else _matches(word)
        return words

    def format_help(self) -> str:
        self._action_groups = [g for g in self._action_groups if g not in self._rare]
        lines = [
            f"{g.title}: {', '.join(a.option_strings[0] for a in g._group_actions)}"
            for g in self._rare
        ]
        wrapped = (
            textwrap.fill(
                line, 79, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
            for line in lines
        )
        self.epilog = "\n".join(["more options (see --help-all):", *wrapped]) if lines else None
        return super().format_help()

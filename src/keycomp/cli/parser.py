"""A command's parser. Its help leads with examples, and only names the rarely needed options."""

import glob
import os
import textwrap
from argparse import SUPPRESS, Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from keycomp.cli.commands import Command
from keycomp.english import capitalised, suggestion
from keycomp.errors import InputError
from keycomp.messages import Kind

_HELP_WIDTH = 79


class _FlagOrPositional(NamedTuple):
    """An argument that argparse knows twice: as a flag, and as hidden positional arguments."""

    flag: Action
    positionals: list[Action]  # One for each value that it can take.
    is_required: bool


class Parser(ArgumentParser):
    """The parser of one command. It raises `InputError` where argparse would exit."""

    def __init__(self, name: str, command: Command) -> None:
        """Start the parser of `keycomp NAME`, whose help opens with its purpose and examples."""
        examples = "\n".join(f"  keycomp {name} {words}".rstrip() for words in command.examples)
        super().__init__(
            f"keycomp {name}",
            description=f"{capitalised(command.purpose)}.\n\nexamples:\n{examples}",
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=False,  # `parsed` adds --help, hidden from the list of options.
        )
        self.name = name
        self._rare_groups: list[Any] = []
        self._flags_or_positionals: list[_FlagOrPositional] = []
        self._excusing_switches: dict[str, str] = {}  # By the argument that each makes optional.

    def error(self, message: str) -> NoReturn:
        raise InputError.of(Kind.INVALID, f"{message}.", f"See '{self.prog} --help'.")

    def add_switch(self, flag: str, meaning: str, *, instead_of: str | None = None) -> None:
        """Add a flag that takes no value. With it, the argument `instead_of` may be left out."""
        switch = self.add_argument(flag, action="store_true", help=meaning)
        if instead_of:
            self._excusing_switches[instead_of] = switch.dest

    def rare_group(self, title: str) -> Any:
        """Add a group of options that --help only names, and --help-all describes."""
        group = self.add_argument_group(title)
        self._rare_groups.append(group)
        return group

    def add_flag_or_positional(
        self, *flags: str, required: bool = True, most: int = 1, **keywords: Any
    ) -> None:
        """Add an argument that can be given with its flag, or by its position without the flag.

        If it can be given more than once (`most`), it parses to a list.
        """
        keywords["help"] += f"; {flags[0]} may be left out"
        flag = self.add_argument(*flags, action="append", default=[], **keywords)
        # argparse has no such argument, so hidden optional positionals stand beside the flag.
        # `_value_of` joins the two after parsing.
        positionals = [
            self.add_argument(f"{flag.dest}{n}", nargs="?", type=flag.type or str, help=SUPPRESS)
            for n in range(most)
        ]
        self._flags_or_positionals.append(_FlagOrPositional(flag, positionals, required))

    def parsed(self, words: Sequence[str]) -> Namespace:
        """Parse the words that follow the command's name. Call it once, after all are declared."""
        self.usage = self._short_usage()
        self.add_argument("-h", "--help", action="help", help=SUPPRESS)
        self.add_argument("--help-all", action="store_true", help=SUPPRESS)
        if "--help-all" in words:
            self._rare_groups.clear()  # No group is rare now, so the help describes them all.
            words = ["--help"]
        arguments, unknown = self.parse_known_intermixed_args(self._with_patterns_expanded(words))
        if unknown:
            self._refuse_unknown(unknown[0])
        for argument in self._flags_or_positionals:
            setattr(arguments, argument.flag.dest, self._value_of(argument, arguments))
        return arguments

    def _short_usage(self) -> str:
        """Return a line of usage that spells out only the required arguments."""
        required = [action for action in self._actions if action.required]
        required += [
            argument.flag for argument in self._flags_or_positionals if argument.is_required
        ]
        words = [" ".join([*action.option_strings[:1], str(action.metavar)]) for action in required]
        return " ".join([self.prog, *words, "[options]"])

    def _refuse_unknown(self, word: str) -> NoReturn:
        """Refuse a word that the command does not take: a misspelt flag, or one word too many."""
        remedy = "Put names with spaces in quotes."
        if word.startswith("-"):
            remedy = suggestion(word, self._option_string_actions)
        raise InputError.of(Kind.UNKNOWN, f"{self.name} does not take '{word}'.", remedy)

    def _value_of(self, argument: _FlagOrPositional, arguments: Namespace) -> object:
        """Join what was given for an argument by position with what was given with its flag.

        Return a list if it takes several values, and otherwise the one value or None. Too many are
        refused, and so is none for a required argument.
        """
        most = len(argument.positionals)
        by_position = [getattr(arguments, action.dest) for action in argument.positionals]
        given = [value for value in by_position if value is not None]
        given += getattr(arguments, argument.flag.dest)[-most:]  # As usual, the last flag wins.
        if len(given) > most:
            self.error(f"{argument.flag.metavar} is given twice, as '{given[0]}' and '{given[-1]}'")
        switch = self._excusing_switches.get(argument.flag.dest)
        if argument.is_required and not given and not (switch and getattr(arguments, switch)):
            self.error(f"the following arguments are required: {argument.flag.option_strings[-1]}")
        if most > 1:
            return given
        return given[0] if given else None

    def _with_patterns_expanded(self, words: Sequence[str]) -> list[str]:
        """Expand patterns such as *.json, which the shells of Windows leave to the program.

        The single value of an option is left alone, since it is not a list of files.
        """
        expanded: list[str] = []
        previous = ""
        for word in words:
            option = self._option_string_actions.get(previous)
            # argparse's nargs is None or "?" for an option that takes a single value.
            is_value_of_option = option is not None and option.nargs in (None, "?")
            if is_value_of_option or word.startswith("-"):
                expanded.append(word)
            else:
                expanded += _matching_paths(word)
            previous = word
        return expanded

    def format_help(self) -> str:
        """Return the help, with each rare group reduced to a list of its flags at the end."""
        self._action_groups = [g for g in self._action_groups if g not in self._rare_groups]
        if self._rare_groups:
            lines = map(_flags_of_group, self._rare_groups)
            self.epilog = "\n".join(["more options (see --help-all):", *lines])
        return super().format_help()


def _flags_of_group(group: Any) -> str:
    """Return a group's title and its flags, as a wrapped paragraph.

    It is all that --help says of a group of rarely needed options.
    """
    flags = ", ".join(action.option_strings[0] for action in group._group_actions)
    return textwrap.fill(
        f"{group.title}: {flags}",
        _HELP_WIDTH,
        initial_indent="  ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )


def _matching_paths(word: str) -> list[str]:
    """Return the paths that a word with * or ? matches, or else the word itself."""
    if ("*" not in word and "?" not in word) or os.path.lexists(word):
        return [word]
    paths = glob.glob(word.replace("[", "[[]"))  # Brackets are part of a name, not of a pattern.
    # Excel keeps a lock file, ~$NAME, beside each workbook that is open.
    without_lock_files = [path for path in paths if not os.path.basename(path).startswith("~$")]
    return sorted(without_lock_files) or [word]

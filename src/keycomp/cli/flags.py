"""The flags that several commands share, and the keyword arguments that they become.

The flag of a setting is made from its specification: see `keycomp.specs`.
"""

import re
from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import keycomp
from keycomp.cli.parser import Parser
from keycomp.errors import InputError
from keycomp.messages import Place
from keycomp.messages.wording import flag_of
from keycomp.model.options import EVALUATION_OPTIONS
from keycomp.model.read_options import NUCLEAR_OPTIONS, READ_OPTIONS
from keycomp.model.record_keys import CIRCULATION, COMPARISON
from keycomp.specs import Setting
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.specs.value_types import Shape

# The equals sign between a role and a header. In 'U (k=2)=Err' the first one belongs to the role.
_BETWEEN_ROLE_AND_HEADER = re.compile(
    r"""(?<!k)(?<!k[ ])=                  # one that does not follow a k,
      | =(?![ ]?[0-9.,]+[ ]?[),=\]])      # or that no coverage factor follows""",
    re.VERBOSE,
)


def add_setting(group: Any, setting: Setting, **overrides: Any) -> None:
    """Add a setting's flag to a parser or to one of its groups.

    The shape of its value decides how argparse takes it: as --x and --no-x, as a number, or as a
    flag that may be repeated. `overrides` are passed to `add_argument`, and win.
    """
    shape = setting.type.shape
    keywords: dict[str, Any] = {"dest": setting.key, "help": _help_of(setting)}
    if shape is Shape.FLAG:
        keywords["action"] = BooleanOptionalAction
    else:
        keywords["metavar"] = setting.type.metavar
    if shape in (Shape.WHOLE, Shape.NUMBER):
        keywords["type"] = _number
    elif shape is Shape.LIST:
        keywords["action"] = "append"
    elif shape is Shape.BY_NAME:  # Given once for each name, as in --column value=A.
        keywords |= {"action": "append", "type": _role_and_header}
    group.add_argument(flag_of(setting.key), **keywords | overrides)


def _help_of(setting: Setting) -> str:
    """Return a setting's help in the style of argparse: lower case, with no final full stop."""
    text = setting.help[:1].lower() + setting.help[1:].removesuffix(".")
    if setting.default is True:
        text += " (the default)"
    elif setting.default:
        text += f" (by default {setting.default})"
    return text.replace("%", "%%")  # argparse takes a single % for a placeholder.


def _number(text: str) -> object:
    """Return the text of a numeric flag as a number. Python's own spellings, like 1e5, will do."""
    for number_type in (int, float):
        with suppress(ValueError):
            return number_type(text)
    raise ArgumentTypeError(f"'{text}' is not a number")


def _role_and_header(text: str) -> tuple[str, str]:
    """Split an argument of --column into the column's role and its header.

    "value=A" gives ("value", "A"), and "U (k=2)=Err" gives ("U (k=2)", "Err").
    """
    role, *header = _BETWEEN_ROLE_AND_HEADER.split(text, maxsplit=1)
    if not header or not header[0].strip():
        raise ArgumentTypeError(f"'{text}' needs a role and a header, as in value=A")
    return role, header[0]


def add_path(parser: Parser) -> None:
    """Add PATH, and the flags that say how to read it."""
    meaning = "a comparison, or a table of results"
    parser.add_argument("path", type=Path, metavar="PATH", help=meaning)
    add_reading(parser)


def add_reading(parser: Parser) -> None:
    """Add the flags that say how to read a file, in two groups that --help only names."""
    travelling = parser.rare_group("travelling standards")
    in_doubt = parser.rare_group("where a file is in doubt")
    for setting in READ_OPTIONS:
        add_setting(travelling if setting.key in CIRCULATION else in_doubt, setting)


def add_nuclear(parser: Parser, *, in_main_help: bool = False) -> None:
    """Add the flags for the user's own nuclear data. By default --help only names them."""
    group = parser if in_main_help else parser.rare_group("your own nuclear data")
    for setting in NUCLEAR_OPTIONS:
        add_setting(group, setting)


def add_evaluation(parser: Parser, *, with_method: bool = True) -> None:
    """Add PATH, and the flags that say how to read and evaluate it.

    `with_method` is False for a command that uses every method, and so has no --method.
    """
    if with_method:
        meaning = "one that keycomp methods lists; by default the comparison's own"
        add_setting(parser, EVALUATION_OPTIONS["method"], help=meaning)
    add_setting(parser, COMPARISON["as_of"])
    group = parser.rare_group("adjusting the method")
    others = (setting for setting in EVALUATION_OPTIONS if setting.key != "method")
    for setting in (*others, *METHOD_OPTIONS):
        add_setting(group, setting)
    add_nuclear(parser)
    add_path(parser)


def add_lab(parser: Parser, meaning: str = "the laboratory", **more: Any) -> None:
    """Add a laboratory, which is given by its position or with --lab."""
    parser.add_flag_or_positional("--lab", metavar="LAB", help=meaning, **more)


def add_json(parser: Parser) -> None:
    parser.add_switch("--json", "print unrounded JSON for a program")


def add_force(parser: Parser, meaning: str = "replace the file if it exists") -> None:
    parser.add_argument(flag_of("overwrite"), dest="overwrite", action="store_true", help=meaning)


def add_output(parser: Parser, endings: Collection[str], *, required: bool = False) -> None:
    """Add the file to write, and --force."""
    # An optional file must be given with -o. Otherwise a stray word on the command line would be
    # taken for the name of a file to write.
    add = parser.add_flag_or_positional if required else parser.add_argument
    meaning = f"the file to write: {', '.join(endings)}"
    add("-o", "--output", type=Path, metavar="FILE", help=meaning)
    add_force(parser)


def keywords(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Return these arguments as the keywords of a public function."""
    return {name: getattr(arguments, name) for name in names}


def setting_keywords(arguments: Namespace, settings: Iterable[Setting]) -> dict[str, Any]:
    """Return those of these settings that were given. A bad value is refused under its flag.

    The values are returned as they were typed. They are parsed here only so that a refusal names
    the flag, where the public function would name its keyword.
    """
    given = {}
    for setting in settings:
        value = getattr(arguments, setting.key, None)
        if value is None or value == "":
            continue
        given[setting.key] = value
        if setting.type.shape is not Shape.DATE:  # How a date is read depends on --date-order.
            try:
                setting.type.parse(value)
            except InputError as error:
                raise error.at(Place(key=flag_of(setting.key))) from None
    return given


def reading_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords that say how to read a file."""
    return setting_keywords(arguments, [*READ_OPTIONS, *NUCLEAR_OPTIONS, COMPARISON["as_of"]])


def method_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords that say how to evaluate."""
    return setting_keywords(arguments, [*EVALUATION_OPTIONS, *METHOD_OPTIONS])


def load(arguments: Namespace) -> keycomp.Comparison:
    """Load the comparison at PATH, as the flags say."""
    return keycomp.load(arguments.path, **reading_keywords(arguments))


def load_to_evaluate(arguments: Namespace) -> keycomp.Comparison:
    """Load the comparison for a command that has the flags of the methods."""
    from keycomp.api.evaluating import offers_for  # It is slow to import, and --help needs none.

    with offers_for(**method_keywords(arguments)):
        return load(arguments)

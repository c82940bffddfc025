"""The options that several commands share, and the keyword arguments that they become."""

import re
from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Collection
from pathlib import Path
from typing import Any

import keycomp
from keycomp.api.evaluating import MethodKeywords
from keycomp.api.reading import NuclearKeywords
from keycomp.cli.parser import Parser
from keycomp.model.comparison import DRIFTS

_READING = {
    "--decimal": ("point|comma", str, "the decimal mark"),
    "--date-order": ("dmy|mdy|ymd", str, "the order of day, month and year"),
    "--encoding": ("NAME", str, "the text's encoding, such as cp1250"),
    "--input-k": ("K", float, "the coverage factor of a column U"),
    "--excel-epoch": ("1900|1904", int, "for dates given as day numbers"),
    "--sheet": ("NAME", str, "the workbook's sheet that holds the results"),
    "--header-row": ("N", int, "the row that holds the headers"),
}
_REPEATED = {
    "--skip-row": ("LAB|row N", "a row that is not a result"),
    "--leave-out": ("LAB|row N", "a result that is not in the KCRV"),
    "--accept": ("CELL", "a cell in doubt that was rightly read"),
}
_SWITCHES = {
    "--dark-uncertainty": "have tau in U, for the random-effects methods (the default)",
    "--leave-one-out": "compare each result with the reference value of the others",
    "--knapp-hartung": "allow for the uncertainty of tau in that of the reference value",
    "--birge": "scale the uncertainties by the Birge ratio, where it exceeds 1",
}


def add_path(parser: Parser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="a comparison, or a table of results"
    )
    add_reading(parser)


def add_reading(parser: Parser) -> None:
    add = parser.rare("travelling standards").add_argument
    add("--drift", choices=DRIFTS, help="fit all of a laboratory's rows, with this drift in time")
    add("--u-transfer", metavar="U", help='their instability, such as 0.2 or "0.01 %%"')
    add = parser.rare("where a file is in doubt").add_argument
    meaning = "what a column is, such as value=A or ignore=Ref; #3 names the third"
    add(
        "--column", dest="columns", action="append", type=_role, metavar="ROLE=HEADER", help=meaning
    )
    for flag, (metavar, kind, meaning) in _READING.items():
        add(flag, type=kind, metavar=metavar, help=meaning)
    for flag, (metavar, meaning) in _REPEATED.items():
        add(flag, action="append", metavar=metavar, help=meaning)


def _role(text: str) -> tuple[str, str]:
    # The sign in 'U (k=2)=Err' that parts the two is the second.
    role, header, *_ = *re.split(r"(?<!k)(?<!k )=|=(?! ?[0-9.,]+ ?[),=\]])", text, maxsplit=1), ""
    if not header.strip():
        raise ArgumentTypeError(f"'{text}' needs a role and a header, as in value=A")
    return role, header


def add_nuclear(parser: Parser, *, usual: bool = False) -> None:
    add = (parser if usual else parser.rare("your own nuclear data")).add_argument
    add("--references", metavar="TABLE", help="nuclide, value and u, in place of the SIR's")
    add("--decay-data", action="append", metavar="PATH", help="a LARA file or folder, or a table")


def add_evaluation(parser: Parser, *, choice: bool = True) -> None:
    """PATH, and how to evaluate it."""
    if choice:
        meaning = "one that keycomp methods lists; by default the comparison's own"
        parser.add_argument("--method", metavar="NAME", help=meaning)
    parser.add_argument("--as-of", metavar="DATE", help="ignore what came after this date")
    add = parser.rare("adjusting the method").add_argument
    add("--k", type=float, help="the coverage factor of U; by default 2, or a 95 %% interval")
    meaning = "the published conventions (the default), or the full covariance matrix throughout"
    add("--propagation", choices=("published", "full"), default="published", help=meaning)
    for flag, meaning in _SWITCHES.items():
        add(flag, action=BooleanOptionalAction, help=meaning)
    add("--seed", type=int, metavar="N", help="of the Monte Carlo methods (default 1)")
    add("--draws", type=int, metavar="N", help="of the Monte Carlo methods (default 100000)")
    add_nuclear(parser)
    add_path(parser)


def add_lab(parser: Parser, meaning: str = "the laboratory", **more: Any) -> None:
    parser.either("--lab", metavar="LAB", help=meaning, **more)


def add_json(parser: Parser) -> None:
    parser.flag("--json", "print unrounded JSON for a program")


def add_output(parser: Parser, endings: Collection[str], *, required: bool = False) -> None:
    """An optional file needs its flag, or a stray argument would be written to."""
    add = parser.either if required else parser.add_argument
    add(
        "-o", "--output", type=Path, metavar="FILE", help=f"the file to write: {', '.join(endings)}"
    )
    parser.flag("--force", "replace the file if it exists")


def given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if hasattr(options, name)}


def reading(options: Namespace) -> dict[str, Any]:
    return given(options, *NuclearKeywords.__annotations__, "as_of")


def how(options: Namespace) -> dict[str, Any]:
    return given(options, *MethodKeywords.__annotations__, "method")


def load(options: Namespace) -> keycomp.Comparison:
    return keycomp.load(options.path, **reading(options))

"""The commands check, history, diff and status."""

from argparse import Namespace

import keycomp
from keycomp.cli import flags
from keycomp.cli.output import progress_bar, show_result
from keycomp.cli.parser import Parser


def check_options(parser: Parser) -> None:
    """Declare the arguments of `check`, which looks for slips in one comparison or many."""
    meaning = "a comparison, or a folder of many"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=meaning)
    flags.add_json(parser)
    flags.add_nuclear(parser)
    flags.add_reading(parser)


def check(arguments: Namespace) -> int:
    """Print the audit. The exit status is 1 if it finds a probable slip, so a script can tell."""
    reading = flags.reading_keywords(arguments)
    with progress_bar() as progress:
        audit = keycomp.check_all(arguments.paths, progress=progress, **reading)
    show_result(arguments, audit)
    return 1 if audit.faults else 0


def history_options(parser: Parser) -> None:
    flags.add_evaluation(parser)
    flags.add_lab(parser, "show this laboratory's results too", required=False)
    flags.add_json(parser)


def history(arguments: Namespace) -> None:
    """Print the reference value year by year."""
    comparison = flags.load(arguments)
    how = flags.method_keywords(arguments)
    with progress_bar() as progress:
        over_the_years = keycomp.history(comparison, arguments.lab, progress=progress, **how)
    show_result(arguments, over_the_years)


def diff_options(parser: Parser) -> None:
    """Declare the arguments of `diff`, which compares two states of a comparison."""
    parser.add_argument("before", metavar="A", help="the earlier state")
    parser.add_argument("after", metavar="B", help="the later state, in any format")
    flags.add_json(parser)
    flags.add_reading(parser)


def diff(arguments: Namespace) -> None:
    """Print what changed between two states. The reading flags apply to both."""
    reading = flags.reading_keywords(arguments)
    before = keycomp.load(arguments.before, **reading)
    after = keycomp.load(arguments.after, **reading)
    show_result(arguments, keycomp.diff(before, after))


def status_options(parser: Parser) -> None:
    """Declare the arguments of `status`, which follows one laboratory through a folder."""
    parser.add_argument("path", metavar="DIR", help="a folder of comparisons")
    flags.add_lab(parser, "a laboratory, by its current or a former acronym")
    flags.add_json(parser)
    flags.add_reading(parser)


def status(arguments: Namespace) -> None:
    """Print one laboratory's degrees of equivalence in all the comparisons of a folder."""
    reading = flags.reading_keywords(arguments)
    with progress_bar() as progress:
        standing = keycomp.status(arguments.path, arguments.lab, progress=progress, **reading)
    show_result(arguments, standing)

"""check, history, diff and status."""

from argparse import Namespace

import keycomp
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer
from keycomp.cli.progress import progress_bar


def check_options(parser: Parser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a comparison, or a folder of many"
    )
    shared.add_json(parser)
    shared.add_nuclear(parser)
    shared.add_reading(parser)


def check(options: Namespace) -> int:
    with progress_bar() as progress:
        audit = keycomp.check_all(options.paths, progress=progress, **shared.reading(options))
    answer(options, audit)
    return int(bool(audit.faults))


def history_options(parser: Parser) -> None:
    shared.add_evaluation(parser)
    shared.add_lab(parser, "show this laboratory's results too", required=False)
    shared.add_json(parser)


def history(options: Namespace) -> None:
    comparison = shared.load(options)
    with progress_bar() as progress:
        found = keycomp.history(comparison, options.lab, progress=progress, **shared.how(options))
    answer(options, found)


def diff_options(parser: Parser) -> None:
    parser.add_argument("before", metavar="A", help="the earlier state")
    parser.add_argument("after", metavar="B", help="the later state, in any format")
    shared.add_json(parser)
    shared.add_reading(parser)


def diff(options: Namespace) -> None:
    a, b = (keycomp.load(p, **shared.reading(options)) for p in (options.before, options.after))
    answer(options, keycomp.diff(a, b))


def status_options(parser: Parser) -> None:
    parser.add_argument("path", metavar="DIR", help="a folder of comparisons")
    shared.add_lab(parser, "a laboratory, by its current or a former acronym")
    shared.add_json(parser)
    shared.add_reading(parser)


def status(options: Namespace) -> None:
    reading = shared.reading(options)
    with progress_bar() as progress:
        found = keycomp.status(options.path, options.lab, progress=progress, **reading)
    answer(options, found)

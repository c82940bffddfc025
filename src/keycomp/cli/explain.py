"""keycomp explain"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common
from keycomp.views.explanation import explanation


def arguments(parser: ArgumentParser) -> None:
    common.add_method(parser)
    common.add_path(parser)
    parser.add_argument(
        "lab", metavar="LAB", help="a laboratory, by its current or a former acronym"
    )
    parser.add_argument(
        "other", metavar="LAB", nargs="?", help="a second one, for their difference"
    )


def run(options: Namespace) -> None:
    evaluation = common.evaluate(options, common.load(options), pairs=False)
    common.show(explanation(evaluation, list(filter(None, [options.lab, options.other])) or [""]))

"""keycomp evaluate"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common
from keycomp.formats.json_output import dumps
from keycomp.report.summary import summary


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print unrounded JSON for a program")
    parser.add_argument("--no-pairs", action="store_true", help="leave out the matrix")
    common.add_method(parser)
    common.add_path(parser)


def run(options: Namespace) -> None:
    evaluation = common.evaluate(options, common.load(options), pairs=not options.no_pairs)
    if options.json:
        print(dumps(evaluation.to_dict()))
    else:
        common.show(summary(evaluation))

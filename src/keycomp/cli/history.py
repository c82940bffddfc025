"""keycomp history"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from keycomp.audit.history import by_year, replays
from keycomp.cli import common
from keycomp.formats.export.json_output import dumps
from keycomp.views.explanation import current_acronym
from keycomp.views.history import History


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--lab", help="show this laboratory's results too")
    common.add_json(parser)
    common.add_method(parser)
    common.add_path(parser)


def run(options: Namespace) -> None:
    comparison = common.load(options)
    today = common.evaluate(options, comparison, pairs=False)
    lab = options.lab and current_acronym(today, options.lab)
    history = History(
        today, by_year(comparison, replace(today.options, progress=None)), replays(comparison), lab
    )
    if options.json:
        print(dumps(history.json()))
    else:
        common.show(history.blocks())

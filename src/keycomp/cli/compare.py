"""keycomp compare"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common
from keycomp.cli.progress import progress_bar
from keycomp.formats.export.json_output import dumps
from keycomp.graphs.drawing import ENDINGS
from keycomp.graphs.methods import methods_graph
from keycomp.views.side_by_side import compare, compare_json


def arguments(parser: ArgumentParser) -> None:
    common.add_json(parser)
    common.add_output(parser, ENDINGS)
    common.add_method(parser, choice=False)
    common.add_path(parser)


def run(options: Namespace) -> None:
    suffix = options.output and common.output_format(options, ENDINGS)
    with progress_bar() as progress:
        found = compare(common.load(options), common.how(options, progress, pairs=False))
    if suffix:
        common.write_beside(options, methods_graph(found, suffix[1:]))
    if options.json:
        print(dumps(compare_json(found)))
    else:
        common.show(block for one in found for block in one.blocks())

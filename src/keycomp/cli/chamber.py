"""efficiency and predict."""

from argparse import Namespace

import keycomp
from keycomp.api.written import ending_of
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer, aside
from keycomp.cli.progress import progress_bar
from keycomp.graphs import ENDINGS


def efficiency_options(parser: Parser) -> None:
    shared.add_json(parser)
    shared.add_output(parser, ENDINGS)
    shared.add_nuclear(parser, usual=True)
    shared.add_reading(parser)


def efficiency(options: Namespace) -> None:
    if options.output:
        ending_of(options.output, ENDINGS, overwrite=options.force)
    with progress_bar() as progress:
        curve = keycomp.efficiency(progress=progress, **shared.reading(options))
    if options.output:
        keycomp.write_plot(curve, options.output, overwrite=options.force)
        aside(f"Wrote {options.output}.")
    answer(options, curve)


def predict_options(parser: Parser) -> None:
    parser.add_argument("nuclide", metavar="NUCLIDE", help="such as Yb-169")
    shared.add_json(parser)
    shared.add_nuclear(parser, usual=True)
    shared.add_reading(parser)


def predict(options: Namespace) -> None:
    answer(options, keycomp.predict(options.nuclide, **shared.reading(options)))

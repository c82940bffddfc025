"""The commands efficiency and predict."""

from argparse import Namespace

import keycomp
from keycomp.api.written import check_output
from keycomp.cli import flags
from keycomp.cli.output import aside, progress_bar, show_result
from keycomp.cli.parser import Parser
from keycomp.graphs import ENDINGS


def efficiency_options(parser: Parser) -> None:
    """Declare the arguments of `efficiency`, which fits the ionization chamber's curve."""
    flags.add_json(parser)
    flags.add_output(parser, ENDINGS)
    flags.add_nuclear(parser, in_main_help=True)
    flags.add_reading(parser)


def efficiency(arguments: Namespace) -> None:
    """Print the fit of the efficiency curve, and draw it if -o asks for that."""
    if arguments.output:
        check_output(arguments.output, ENDINGS, overwrite=arguments.overwrite)
    with progress_bar() as progress:
        curve = keycomp.efficiency(progress=progress, **flags.reading_keywords(arguments))
    if arguments.output:
        keycomp.write_plot(curve, arguments.output, overwrite=arguments.overwrite)
        aside(f"Wrote {arguments.output}.")
    show_result(arguments, curve)


def predict_options(parser: Parser) -> None:
    """Declare the arguments of `predict`, which finds a nuclide's equivalent activity."""
    parser.add_argument("nuclide", metavar="NUCLIDE", help="such as Yb-169")
    flags.add_json(parser)
    flags.add_nuclear(parser, in_main_help=True)
    flags.add_reading(parser)


def predict(arguments: Namespace) -> None:
    show_result(arguments, keycomp.predict(arguments.nuclide, **flags.reading_keywords(arguments)))

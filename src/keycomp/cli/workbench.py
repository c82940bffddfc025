"""The commands serve and launcher."""

from argparse import Namespace

import keycomp
from keycomp.cli.output import show_result
from keycomp.cli.parser import Parser
from keycomp.workbench.desktop.installing import DEFAULT_FOLDER
from keycomp.workbench.server import DEFAULT_PORT


def serve_options(parser: Parser) -> None:
    """Declare the arguments of `serve`, which runs the workbench in a browser."""
    add = parser.add_argument
    add("path", nargs="?", metavar="PATH", help="a comparison, or a folder of many")
    meaning = f"by default {DEFAULT_PORT}; 0 takes any free one"
    add("--port", type=int, default=DEFAULT_PORT, metavar="N", help=meaning)
    parser.add_switch("--no-browser", "only print the address")


def serve(arguments: Namespace) -> None:
    keycomp.serve(arguments.path, port=arguments.port, browser=not arguments.no_browser)


def launcher_options(parser: Parser) -> None:
    """Declare the arguments of `launcher`, which puts the workbench on the desktop."""
    meaning = f"the folder of comparisons; by default '{DEFAULT_FOLDER}' in your documents"
    parser.add_argument("folder", nargs="?", metavar="FOLDER", help=meaning)


def launcher(arguments: Namespace) -> None:
    show_result(arguments, keycomp.launcher(arguments.folder))

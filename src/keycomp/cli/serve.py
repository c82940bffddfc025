"""keycomp serve"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

DEFAULT_PORT = 8642


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, nargs="?", metavar="PATH", help="a comparison, or a folder of many"
    )
    parser.add_argument(
        "--port",
        type=int,
        default=DEFAULT_PORT,
        metavar="N",
        help=f"by default {DEFAULT_PORT}; 0 takes any free one",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(options: Namespace) -> None:
    from keycomp.workbench.server import serve

    serve(options.path, options.port, browser=not options.no_browser)

"""The entry point. A command is a module with `arguments` and `run`, and a line in COMMANDS."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from keycomp.documents.renderers.text import printable
from keycomp.errors import InputError, suggestion
from keycomp.version import __version__

COMMANDS = {
    "evaluate": "the reference value and the degrees of equivalence",
    "explain": "where a degree of equivalence comes from",
    "methods": "the methods, and when to use each",
    "compare": "all methods side by side",
    "report": "write the report as PDF, Word, HTML, LaTeX or a workbook",
    "plot": "draw the degrees of equivalence",
    "check": "look for slips in one comparison or many",
    "history": "the reference value over the years, beside the stored releases",
    "diff": "what changed between two states of a comparison",
    "status": "one laboratory across many comparisons",
    "efficiency": "fit the ionization chamber's efficiency curve",
    "predict": "a nuclide's equivalent activity from that curve",
    "init": "start a comparison from a template or an example",
    "add": "append a submission to the record",
    "decide": "record a decision",
    "convert": "copy a comparison into another format",
    "serve": "open the workbench in a browser on this computer",
    "schema": "the JSON Schema of evaluate --json",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _run(arguments: Sequence[str]) -> int:
    parser = _Parser(
        prog="keycomp", description="Evaluate metrology key comparisons.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"keycomp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    wanted = arguments[0] if arguments else "-"
    if not wanted.startswith("-") and wanted not in COMMANDS:
        raise InputError(f"there is no command '{wanted}'. {suggestion(wanted, COMMANDS)}")
    for name, purpose in COMMANDS.items():
        description = purpose[0].upper() + purpose[1:] + "."
        command = commands.add_parser(
            name, help=purpose, description=description, allow_abbrev=False
        )
        if name == wanted:  # Only the command that runs pays for its imports.
            module = importlib.import_module(f"keycomp.cli.{name}")
            module.arguments(command)
            command.set_defaults(run=module.run, flags=list(command._option_string_actions))
    if not arguments:
        parser.print_help(sys.stderr)
        return 2
    options, extra = parser.parse_known_args(arguments)
    if extra:
        mend = (
            suggestion(extra[0], options.flags)
            if extra[0][:1] == "-"
            else "Put names with spaces in quotes."
        )
        raise InputError(f"{wanted} does not take '{extra[0]}'. {mend}")
    return options.run(options) or 0


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows console lacks many letters.
    try:
        status = _run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except InputError as error:
        for line in str(error).split("\n"):
            print(f"keycomp: {printable(line)}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as head, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"keycomp: {error.filename or 'output'}: {error.strerror or error}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status

"""The entry point: choose the command, run it, and turn errors into an exit status."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from keycomp.cli.commands import COMMANDS, overview
from keycomp.cli.parser import Parser
from keycomp.cli.spelling import errors_for, with_exponents
from keycomp.documents.renderers.text import printable
from keycomp.errors import InputError, require_known
from keycomp.messages.wording import TERMINAL
from keycomp.version import __version__


def _run(arguments: Sequence[str]) -> int:
    if not arguments:
        sys.stderr.write(overview())
        return 2
    if arguments[0] in ("-h", "--help", "--version"):
        sys.stdout.write(f"keycomp {__version__}\n" if arguments[0] == "--version" else overview())
        sys.exit(0)
    name = require_known(arguments[0], COMMANDS, "command")
    module = importlib.import_module(f"keycomp.cli.{COMMANDS[name].module}")
    parser = Parser(name, COMMANDS[name])
    if declare := getattr(module, f"{name}_options", None):
        declare(parser)
    return getattr(module, name)(parser.parsed(arguments[1:])) or 0


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # The process is ours, and loading modules leaves nothing to collect.
        gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=errors_for(stream.encoding))
    try:
        status = _run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except InputError as error:
        for line in error.lines(TERMINAL):
            print(
                f"keycomp: {with_exponents(printable(line), sys.stderr.encoding)}", file=sys.stderr
            )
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

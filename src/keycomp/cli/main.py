"""The entry point: choose the command, run it, and turn errors into an exit status."""

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from keycomp.cli.commands import COMMANDS, overview
from keycomp.cli.output import aside
from keycomp.cli.parser import Parser
from keycomp.cli.spelling import errors_for
from keycomp.errors import InputError, require_known
from keycomp.messages.wording import TERMINAL
from keycomp.version import __version__

_BAD_INPUT = 2
_INTERRUPTED = 130  # What shells report for Ctrl-C.


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        # keycomp is the whole program here, so it may tune the garbage collector for speed.
        # Imports make many objects and no garbage: collect less often, and not at all at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    # A letter that the output's encoding lacks is written as a stand-in, such as +/-.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=errors_for(stream.encoding))
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except InputError as error:
        for line in error.lines(TERMINAL):
            aside(f"keycomp: {line}")
        return _BAD_INPUT
    except BrokenPipeError:  # The program that reads the output, such as head, has had enough.
        # Python flushes the output again at exit, which would fail too unless it goes nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"keycomp: {error.filename or 'output'}: {error.strerror or error}.", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status


def _run(arguments: Sequence[str]) -> int:
    """Import the module of the command that the first argument names, and call it.

    The module has a function NAME, which may return an exit status, and NAME_options to declare the
    arguments, unless there are none.
    """
    if not arguments:
        sys.stderr.write(overview())
        return _BAD_INPUT
    first, *rest = arguments
    if first in ("-h", "--help", "--version"):
        sys.stdout.write(f"keycomp {__version__}\n" if first == "--version" else overview())
        sys.exit(0)
    name = require_known(first, COMMANDS, "command")
    module = importlib.import_module(f"keycomp.cli.{COMMANDS[name].module}")
    parser = Parser(name, COMMANDS[name])
    if declare_options := getattr(module, f"{name}_options", None):
        declare_options(parser)
    status: int | None = getattr(module, name)(parser.parsed(rest))
    return status or 0

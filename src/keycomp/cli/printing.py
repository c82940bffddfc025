"""Showing a result in the terminal."""

import shutil
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from keycomp.cli.spelling import with_exponents
from keycomp.documents.blocks import Block
from keycomp.documents.renderers import text
from keycomp.formats.export.json_output import dumps
from keycomp.messages.wording import TERMINAL


def show(blocks: Iterable[Block]) -> None:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else 80
    rendered = text.render(blocks, max(60, min(columns, 120)))
    sys.stdout.write(with_exponents(rendered, sys.stdout.encoding))


def answer(options: Namespace, result: Any) -> None:
    """As JSON if that was asked for."""
    if getattr(options, "json", False):
        print(dumps(result.to_dict()))
    else:
        for warning in getattr(result, "warnings", ()):
            aside(f"keycomp: warning: {warning}")
        show(result.blocks(TERMINAL))


def aside(message: str) -> None:
    """On standard error, since standard output may go to a program."""
    print(with_exponents(text.printable(message), sys.stderr.encoding), file=sys.stderr)

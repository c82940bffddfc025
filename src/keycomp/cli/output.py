"""Showing results, remarks and progress in the terminal."""

from __future__ import annotations

import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from keycomp.cli.spelling import with_exponents
from keycomp.messages.wording import TERMINAL

if TYPE_CHECKING:
    from keycomp.documents.blocks import Block

_NARROWEST = 60
_WIDEST = 120
_WIDTH_OF_A_PIPE = 80


def show(blocks: Iterable[Block]) -> None:
    """Print paragraphs and tables at the terminal's width.

    The width is kept within readable bounds, and is fixed if the output goes to a file or a pipe.
    """
    from keycomp.documents.renderers import text

    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_OF_A_PIPE
    rendered = text.render(blocks, max(_NARROWEST, min(columns, _WIDEST)))
    sys.stdout.write(with_exponents(rendered, sys.stdout.encoding))


def show_result(arguments: Namespace, result: Any) -> None:
    """Print what a public function returned: as JSON if --json was given, or else for people."""
    if getattr(arguments, "json", False):  # Not every command has the flag.
        from keycomp.formats.export.json_output import dumps

        print(dumps(result.to_dict()))
        return
    for warning in getattr(result, "warnings", ()):
        aside(f"keycomp: warning: {warning}")
    show(result.blocks(TERMINAL))


def aside(message: str) -> None:
    """Print a remark on standard error, since standard output may go to a program."""
    from keycomp.documents.renderers.text import printable

    print(with_exponents(printable(message), sys.stderr.encoding), file=sys.stderr)


class _ProgressBar:
    """A bar on standard error, which appears only if somebody watches and the work takes long."""

    def __init__(self, after: float) -> None:
        self._appears_at = time.monotonic() + after
        self._is_watched = sys.stderr.isatty()
        self._bar: Any = None

    def update(self, task: str, fraction: float) -> None:
        """Show what is being done and the fraction that is done. The bar starts once it is due."""
        if self._bar is None and self._is_watched and time.monotonic() >= self._appears_at:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(console=Console(stderr=True), transient=True)
            self._bar.start()
            self._bar.add_task(task, total=1.0)
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], description=task, completed=fraction)

    def close(self) -> None:
        """Take the bar off the screen for good. A result may still call `update` later."""
        self._is_watched = False
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


@contextmanager
def progress_bar(after: float = 0.5) -> Iterator[Callable[[str, float], None]]:
    """Give a `progress` callback that shows a bar once the work has taken `after` seconds."""
    bar = _ProgressBar(after)
    try:
        yield bar.update
    finally:
        bar.close()

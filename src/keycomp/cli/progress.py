"""A bar on standard error, where someone is watching and the work is long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def progress_bar(after: float = 0.5) -> Iterator[Callable[[str, float], None]]:
    start, watched = time.monotonic(), sys.stderr.isatty()
    bars: list[Any] = []
    with ExitStack() as stack:

        def show(doing: str, fraction: float) -> None:
            if watched and not bars and time.monotonic() - start >= after:
                from rich.console import Console
                from rich.progress import Progress as Bar

                bars.append(stack.enter_context(Bar(console=Console(stderr=True), transient=True)))
                bars[0].add_task(doing, total=1.0)
            for bar in bars:
                bar.update(bar.task_ids[0], description=doing, completed=fraction)

        yield show
        watched = False  # A result may keep the callback.

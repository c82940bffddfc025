"""A bar on standard error, where someone is watching and the work is long."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from keycomp.statistics.sample import Progress

T = TypeVar("T")


@contextmanager
def progress_bar(after: float = 0.5) -> Iterator[Progress]:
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


def tracked(items: Sequence[T], doing: str) -> Iterator[T]:
    with progress_bar(after=0 if len(items) > 1 else 60) as show:
        for i, item in enumerate(items):
            show(doing, i / len(items))
            yield item

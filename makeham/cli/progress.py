"""Setting up the workers of a command, with a progress bar if there is a terminal to show it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import Progress

from makeham.graph.chunks.workers import Workers, dask_client


@contextmanager
def started_workers(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    with ExitStack() as stack:
        client = stack.enter_context(dask_client(scheduler)) if scheduler else None
        yield Workers(count, client, stack.enter_context(_bar()) if sys.stderr.isatty() else None)


@contextmanager
def _bar() -> Iterator[Callable[[int, int], None]]:
    """The bar appears only once some work turns out to take more than one chunk."""
    bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False)
    task = bar.add_task("Computing")

    def show(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total, refresh=True)
        if done < total:
            bar.start()

    try:
        yield show
    finally:
        bar.live.stop()

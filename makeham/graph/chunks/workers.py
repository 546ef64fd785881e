"""Where chunks are computed: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from makeham.formulas.errors import MakehamError, Place, Problem

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
# Enough tasks in flight to keep a cluster busy, and few enough that their results do not pile up.
_CLUSTER_BACKLOG = 256


@dataclass(frozen=True)
class Workers:
    """`count` is every core unless given. `progress` is told the labels done and the labels in all."""

    count: int | None = None
    client: Any = None
    progress: Callable[[int, int], None] | None = None

    def map(self, work: Callable[[Task], Answer], tasks: Iterable[Task], task_count: int) -> Iterator[Answer]:
        """The answers, in the order of the tasks."""
        if self.client is not None:
            yield from self._on_cluster(work, tasks)
        elif (count := min(self.count or _cores(), task_count)) == 1:
            yield from map(work, tasks)
        else:
            try:
                with _pool(count) as pool:
                    yield from _in_order(lambda task: pool.submit(work, task), tasks, 2 * count)
            except BrokenExecutor:
                raise MakehamError("a worker died, perhaps for lack of memory; try --workers 1") from None

    def _on_cluster(self, work: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        try:
            yield from _in_order(lambda task: self.client.submit(work, task, pure=False), tasks, _CLUSTER_BACKLOG)
        except MakehamError:
            raise
        except Exception as error:
            advice = "every worker needs this version of makeham"
            raise MakehamError(f"the Dask cluster could not finish the work ({advice}): {error}") from error


def _pool(count: int) -> Executor:
    """Threads spend much of their time waiting for each other, so they serve only where a fork is not safe."""
    if sys.platform != "linux" or threading.active_count() > 1 or multiprocessing.current_process().daemon:
        return ThreadPoolExecutor(count)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start_worker)
    with warnings.catch_warnings():
        # The first task forks. Newer Pythons warn of the idle threads of Arrow and BLAS, which no worker uses.
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        pool.submit(int)
    return pool


def _start_worker() -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _in_order(submit: Callable[[Task], Any], tasks: Iterable[Task], backlog: int) -> Iterator[Any]:
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(submit(task))
            if len(waiting) >= backlog:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    place = Place(f"--scheduler {address}")
    try:
        from distributed import Client
    except ImportError:
        raise MakehamError(Problem("Dask is not installed: install makeham with its 'dask' extra", place)) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise MakehamError(Problem(f"cannot reach a Dask scheduler there: {error}", place)) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
        except TimeoutError:
            raise MakehamError(Problem("the scheduler has no workers", place)) from None
        yield client

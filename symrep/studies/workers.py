"""Running many independent jobs, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from symrep.errors import ComputationError, InputError
from symrep.inputs import shown

_CONNECT_SECONDS = 10


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _local() -> Iterator[tuple[Executor, Callable[[], int]]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _follow_parent) as pool:
        try:
            yield pool, lambda: cores
        except BaseException as error:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            if isinstance(error, BrokenExecutor):
                raise ComputationError("a worker process was lost. Run the same command again.") from None
            raise


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    try:
        import distributed
    except ImportError:
        raise ComputationError('--scheduler needs Dask. Install the extra: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {shown(address)}. Start one, or leave --scheduler out."
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False), lambda: sum(client.nthreads().values())
        except distributed.KilledWorker:
            raise ComputationError("one chunk kept losing its Dask worker. Run the same command again.") from None


def completed(function: Callable[[Any], Any], jobs: Iterable[Any], scheduler: str | None = None) -> Generator[tuple]:
    """Each job with its result, as they finish. Only a few are under way at a time, so `jobs` can be long."""
    waiting, running = iter(jobs), dict[Future, Any]()
    with _cluster(scheduler) if scheduler else _local() as (executor, slots):
        while True:
            for job in islice(waiting, max(0, 2 * max(slots(), 1) - len(running))):
                running[executor.submit(function, job)] = job
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

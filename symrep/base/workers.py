"""Running many independent jobs, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any

from symrep.base import allowance, garbage
from symrep.base.errors import ComputationError, InputError
from symrep.base.inputs import from_environment, shown

_CONNECT_SECONDS = 10
_POLL_SECONDS = 2  # a cancelled future wakes nobody, so the scheduler is asked for its slots in between
_MOST_WORKERS = 4096
_MOST_ON_WINDOWS = 61  # workers that a process pool takes there
#: loky replaces a worker whose memory has grown. But ours grow by the equations that they keep for later jobs.
_KEEP_CACHES = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
#: Each worker has one core, for which threads of its own would only compete.
_ONE_THREAD = dict.fromkeys(("SYMREP_WORKERS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
#: glibc would hand the memory of each temporary array back to the system, and take it again page by page.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20)}


def _prepare_worker(lifeline: Connection) -> None:
    garbage.seek_seldom()
    _follow_parent(lifeline)


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed. Its end of the `lifeline` then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def cores() -> int:
    """Return how many workers to start on this machine: SYMREP_WORKERS, or else one for each core that is ours."""
    count = from_environment("SYMREP_WORKERS", _MOST_WORKERS) or allowance.cores()
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back. A worker that starts meanwhile inherits that, so that it is not stopped during its imports."""
    with ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _local() -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Start workers on this machine. Unlike those of the standard library, loky's do not run a user's script again."""
    import loky

    theirs, ours = multiprocessing.Pipe(duplex=False)
    environment = _KEEP_CACHES | _ONE_THREAD | _KEEP_MEMORY
    pool = loky.ProcessPoolExecutor(cores(), initializer=_prepare_worker, initargs=(theirs,), env=environment)
    with theirs, ours, pool:
        try:
            yield pool, cores
        except BaseException as error:
            pool.shutdown(kill_workers=True)
            if isinstance(error, BrokenExecutor):
                raise ComputationError("a worker process was lost. Run the same command again.") from None
            raise


def _silent(_: logging.LogRecord) -> bool:
    return False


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
    logs = [logging.getLogger(name) for name in list(logging.root.manager.loggerDict) if name.startswith("distributed")]
    for log in logs:  # Dask logs a traceback for each call that a lost scheduler leaves unanswered
        log.addFilter(_silent)

    def slots() -> int:
        try:
            return sum(client.nthreads().values())
        except Exception as error:  # which one depends on how far the client has got with closing
            raise CancelledError from error

    try:
        yield client.get_executor(pure=False), slots
    except distributed.KilledWorker:
        raise ComputationError("one chunk kept losing its Dask worker. Run the same command again.") from None
    except Exception as error:
        if not isinstance(error, CancelledError) and client.status == "running":
            raise
        raise ComputationError(
            f"the Dask scheduler at {shown(address)} went away. Finished parts are saved, and the same command resumes."
        ) from None
    finally:
        with suppress(OSError):
            client.close()
        for log in logs:
            log.removeFilter(_silent)


def completed(
    function: Callable[[Any], Any], jobs: Iterable[Any], scheduler: str | None = None, is_small: bool = False
) -> Generator[tuple]:
    """Yield each job with its result, as they finish. Only a few are under way at a time, so `jobs` can be long.

    Work that `is_small` is not worth starting other processes for.
    """
    if not scheduler and (is_small or cores() == 1 or multiprocessing.current_process().daemon):
        yield from ((job, function(job)) for job in jobs)
        return
    waiting = iter(jobs)
    running = dict[Future, Any]()
    with _cluster(scheduler) if scheduler else _local() as (executor, slots):
        while True:
            for job in islice(waiting, max(0, 2 * max(slots(), 1) - len(running))):
                with _without_interrupts():
                    running[executor.submit(function, job)] = job
            if not running:
                return
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

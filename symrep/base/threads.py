"""Threads, for work that releases Python's lock: compiled kernels, and numpy on large arrays."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

_thread = threading.local()

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Return the result for each item, from up to so many threads."""
    if min(threads, len(items)) <= 1:
        return [function(item) for item in items]
    stop = threading.Event()
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_thread, "stop", stop)) as pool:
        try:
            return list(pool.map(function, items))
        finally:
            stop.set()


def stop_if_cancelled() -> None:
    """End this thread's work if its result is no longer awaited, as after Ctrl-C."""
    if (stop := getattr(_thread, "stop", None)) and stop.is_set():
        raise CancelledError

"""Independent runs of a simulation: their random numbers, and the threads that they are played in."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

RUNS = 16  # independent ones, whose spread gives the standard error
_PADDED = 16  # words of a stream's array, so that the counters of two threads never share a line of the cache
_thread = threading.local()

Item = TypeVar("Item")
Result = TypeVar("Result")


def generator(seed: int, *keys: int) -> np.random.Generator:
    """Return the random numbers of one run, which the keys tell from all others."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=keys))


def stream_from(random: np.random.Generator) -> np.ndarray:
    """Return a new stream of random numbers for a kernel."""
    return random.bit_generator.random_raw(_PADDED)


def in_pieces(steps: int, most: int) -> Iterator[int]:
    """Yield numbers that add up to `steps`. Compiled code cannot be interrupted, but between these it can."""
    for done in range(0, steps, most):
        if (stop := getattr(_thread, "stop", None)) and stop.is_set():
            raise CancelledError
        yield min(most, steps - done)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Return the result for each item. The kernels release Python's lock, so each thread uses a core."""
    if threads == 1:
        return [function(item) for item in items]
    stop = threading.Event()
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_thread, "stop", stop)) as pool:
        try:
            return list(pool.map(function, items))
        finally:
            stop.set()

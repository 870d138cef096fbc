"""Independent runs of a simulation: their random numbers, and the pieces that they are played in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symrep.base import threads

_PADDED = 16  # words of a stream's array, so that the counters of two threads never share a line of the cache


def generator(seed: int, *keys: int) -> np.random.Generator:
    """Return the random numbers of one run, which the keys tell from all others."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=keys))


def stream_from(random: np.random.Generator) -> np.ndarray:
    """Return a new stream of random numbers for a kernel."""
    return random.bit_generator.random_raw(_PADDED)


def in_pieces(steps: int, most: int) -> Iterator[int]:
    """Yield numbers that add up to `steps`. Compiled code cannot be interrupted, but between these it can."""
    for done in range(0, steps, most):
        threads.stop_if_cancelled()
        yield min(most, steps - done)


def parts_of(encounters: int) -> tuple[int, int, int]:
    """Return the lengths of the first quarter of a run, which is discarded, and of the two halves of the rest."""
    discarded = encounters // 4
    measured = encounters - discarded
    return discarded, measured // 2, measured - measured // 2

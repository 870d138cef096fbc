"""Tables from which one random word gives the next several of a long row of independent accidents.

The row has a bit for each, and is written in bytes. An outcome is the number of bytes that are 0, times 256, plus the
byte that follows them. That byte is not 0, unless it is the eighth. The outcome is drawn by Walker's alias method, and
the probability of each is right to 64 binary digits.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

MOST_BYTES = 8  # of one outcome
SLOTS = 256 * MOST_BYTES  # of a table. The lowest bits of a random word choose one, and the others an outcome of it.
_WHOLE = 2**64


def _weights(probability: float) -> list[int]:
    """Return the probability of each outcome, in units of 2^-64."""
    happens, total = probability.as_integer_ratio()

    def weight(accidents: int, length: int) -> int:
        return _WHOLE * happens**accidents * (total - happens) ** (length - accidents) // total**length

    weights = []
    for length in range(8, 8 * MOST_BYTES + 1, 8):
        by_accidents = [weight(accidents, length) for accidents in range(9)]
        by_accidents[0] *= length == 8 * MOST_BYTES
        weights += [by_accidents[byte.bit_count()] for byte in range(256)]
    weights[weights.index(max(weights))] += _WHOLE - sum(weights)
    return weights


@lru_cache(maxsize=256)
def _alias_table(probability: float) -> np.ndarray:
    """Return for each slot the words below which it gives its own outcome. The lowest bits hold the other outcome."""
    room = _WHOLE // SLOTS
    weights = _weights(probability)
    light = [outcome for outcome, weight in enumerate(weights) if weight < room]
    heavy = [outcome for outcome, weight in enumerate(weights) if weight >= room]
    table = list(range(SLOTS))
    while light:
        own, other = light.pop(), heavy.pop()
        table[own] = weights[own] * SLOTS + other
        weights[other] -= room - weights[own]
        (light if weights[other] < room else heavy).append(other)
    return np.array(table, np.uint64)


def tables_of(probabilities: np.ndarray) -> np.ndarray:
    """Return the table of each of some kinds of accident. It is all 0 for one that never happens."""
    return np.array([_alias_table(each) * np.uint64(each > 0) for each in probabilities.tolist()])

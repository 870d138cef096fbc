"""Streams of random numbers from SplitMix64 (Steele, Lea and Flood 2014).

A stream is an array whose first entry is a 64-bit counter. Each run has its own, so threads share nothing.
"""

from __future__ import annotations

import numpy as np

from symrep.agents.kernels.compiling import inlined

#: What each random word adds to the counter.
STRIDE = np.uint64(0x9E3779B97F4A7C15)
HALF = np.uint64(32)  # of a word's bits
LOW_HALF = np.uint64(2**32 - 1)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


@inlined
def word_at(counter: np.uint64) -> np.uint64:
    """Return the 64 random bits that belong to a value of the counter."""
    word = (counter ^ (counter >> np.uint64(30))) * _FIRST_FACTOR
    word = (word ^ (word >> np.uint64(27))) * _SECOND_FACTOR
    return word ^ (word >> np.uint64(31))


@inlined
def fraction_of(word: np.uint64) -> float:
    """Return the number from 0 to below 1 that a word stands for."""
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inlined
def next_word(stream: np.ndarray) -> np.uint64:
    """Draw 64 random bits."""
    stream[0] += STRIDE
    return word_at(stream[0])


@inlined
def uniform(stream: np.ndarray) -> float:
    """Draw a number from 0 to below 1."""
    return fraction_of(next_word(stream))


@inlined
def below(stream: np.ndarray, count: int) -> int:
    """Draw one of the first `count` whole numbers."""
    return int(uniform(stream) * count)


@inlined
def outcome_of(stream: np.ndarray, probabilities: np.ndarray) -> int:
    """Draw an outcome by its probability. The last takes whatever rounding has left over."""
    if len(probabilities) == 1:
        return 0
    rest = uniform(stream)
    outcome = 0
    for place in range(len(probabilities) - 1):
        rest -= probabilities[place]
        outcome += rest >= 0
    return outcome


@inlined
def scaled(half: np.uint64, count: int) -> np.uint64:
    """Return one of the first `count` whole numbers, from 32 random bits."""
    return (half * np.uint64(count)) >> HALF


@inlined
def other_than(person: np.uint64, people: int, half: np.uint64) -> np.uint64:
    """Return anybody but one person, from 32 random bits."""
    other = scaled(half, people - 1)
    return other + np.uint64(other >= person)

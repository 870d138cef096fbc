"""Unknowns that stay equal, or stay where they start, at some values of the parameters only.

They are merged before the dynamics are followed. Otherwise rounding errors would carry a point off a state that is
unstable, but that its dynamics never leave.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from symrep.numeric.integration.flow import Flow, flow_of
from symrep.symbolic.rings import generator
from symrep.symbolic.system import System

RESTS = -1
EQUAL = 4e-15  # rates that differ by less are taken to differ by rounding alone
_NEAR_BORDER = 1e-3  # any nearer, and rates that really differ could be that close


def groups(labels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each distinct column of `labels`, and where it occurs."""
    left = np.arange(labels.shape[1])
    while len(left):
        same = (labels[:, left] == labels[:, left[:1]]).all(axis=0)
        yield labels[:, left[0]], left[same]
        left = left[~same]


def distinct(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each distinct column first stands, and for every column which of those it equals."""
    keys = np.ascontiguousarray(columns.T + 0.0).view(f"V{8 * len(columns)}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def is_clear_of_borders(system: System, parameters: np.ndarray) -> np.ndarray:
    """Mark the points that lie well inside each border, or exactly on it. A rate that is tiny there is zero."""
    is_clear = np.ones(parameters.shape[1:], bool)
    for gap in system.domain.gaps(list(parameters)):
        is_clear &= (gap == 0) | (gap > _NEAR_BORDER)
    return is_clear


def leaders_of(system: System, parameters: np.ndarray) -> np.ndarray:
    """Return, for each unknown and point, the place of the first unknown that it equals, or RESTS."""
    leaders = np.tile(np.arange(len(system.unknowns))[:, None], parameters.shape[1])
    if system.rates and not system.last_stage:
        inner = is_clear_of_borders(system, parameters)
        leaders[:, inner] = _leaders(flow_of(system), parameters[:, inner])
    return leaders


def lumped(system: System, parameters: np.ndarray) -> Iterator[tuple[System, np.ndarray]]:
    """Split the points by their ties, and give each part its equations with those merged."""
    for column, members in groups(leaders_of(system, parameters)):
        yield _merged(system, tuple(column.tolist())), members


def _leaders(flow: Flow, parameters: np.ndarray) -> np.ndarray:
    """This is `System.lumped`, with arbitrary numbers for the symbols."""
    k, start = flow.coefficients(parameters), flow.start(parameters)
    arbitrary = np.random.default_rng(0).uniform(0.1, 0.9, flow.size)
    leaders, together = np.full(start.shape, RESTS), np.abs(start[:, None] - start) <= EQUAL
    for _ in range(2 * flow.size + 1):
        rates = flow.rates(np.where(leaders == RESTS, start, arbitrary[leaders]), k)
        rests = (leaders == RESTS) & (np.abs(rates) <= EQUAL)
        together &= (np.abs(rates[:, None] - rates) <= EQUAL) & (rests[:, None] == rests)
        first = together.argmax(axis=1)
        first = np.where(np.take_along_axis(first, first, 0) == first, first, np.arange(flow.size)[:, None])
        if np.array_equal(refined := np.where(rests, RESTS, first), leaders):
            break
        leaders = refined
    return leaders


@lru_cache(maxsize=1024)
def _merged(system: System, leaders: tuple[int, ...]) -> System:
    images = {
        unknown: system.start[unknown] if leader == RESTS else generator(system.ring, system.unknowns[leader])
        for number, (unknown, leader) in enumerate(zip(system.unknowns, leaders, strict=True))
        if leader != number
    }
    return system.merged(images).pruned() if images else system

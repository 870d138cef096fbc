"""Where the replicator dynamics lead from each mixture of two or three types."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from symrep.analysis.evolution.mixture import Face
from symrep.analysis.evolution.rest import RestLine, RestPoint

_NODES, _SIDE, _STEPS = 96, 60, 600
_MARGIN = 1e-4  # of the table, from the border


class Field:
    """The payoffs of three types, interpolated in a table. Its coordinates are f_1 and f_2 / (f_2 + f_3)."""

    def __init__(self, face: Face) -> None:
        nodes = _MARGIN + (1 - 2 * _MARGIN) * (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
        first, ratio = (axis.ravel() for axis in np.meshgrid(nodes, nodes, indexing="ij"))
        payoffs = face.payoffs(np.array([first, (1 - first) * ratio]))[0]
        self._nodes, self._table = nodes, (payoffs - payoffs.mean(axis=0)).reshape(3, _NODES, _NODES)

    def growth(self, shares: np.ndarray) -> np.ndarray:
        """Each type's payoff less the mean."""
        cells, parts = [], []
        for value in (shares[0], np.nan_to_num(shares[1] / (shares[1] + shares[2]), nan=0.5)):
            cells.append(cell := np.clip(np.searchsorted(self._nodes, value) - 1, 0, _NODES - 2))
            parts.append((value - self._nodes[cell]) / (self._nodes[cell + 1] - self._nodes[cell]))
        (i, j), (s, t), table = cells, parts, self._table
        payoffs = sum(
            table[:, i + up, j + right] * (s if up else 1 - s) * (t if right else 1 - t)
            for up in (0, 1)
            for right in (0, 1)
        )
        return payoffs - (shares * payoffs).sum(axis=0)

    @np.errstate(all="ignore")
    def ends(self, shares: np.ndarray) -> np.ndarray:
        """By Heun's method in the logarithms of the shares, with a step size for each point."""

        def moved(shares: np.ndarray, change: np.ndarray) -> np.ndarray:
            shares = np.maximum(shares * np.exp(change), 1e-100)
            return shares / shares.sum(axis=0)

        reach = np.full(shares.shape[1], 0.1)  # the largest change of a logarithm in a step
        for _ in range(_STEPS):
            first = self.growth(shares)
            step = reach / (np.abs(first * (shares > 1e-90)).max(axis=0) + 1e-12)
            second = self.growth(moved(shares, np.clip(step * first, -5, 5)))
            error = step * np.abs((second - first) * np.sqrt(shares)).max(axis=0) / 2e-3
            shares = np.where(error <= 1, moved(shares, np.clip(step * (first + second) / 2, -5, 5)), shares)
            reach = np.minimum(2, reach * np.clip(0.9 / np.sqrt(error + 1e-9), 0.2, 2))
        return shares


def lattice(side: int = _SIDE) -> np.ndarray:
    """The centres of the equal triangles that fill the simplex."""
    cells = [
        (i + third, j + third, side - i - j - 2 * third)
        for third, spare in ((1 / 3, 0), (2 / 3, 1))
        for i in range(side)
        for j in range(side - i - spare)
    ]
    return np.array(cells).T / side


def destinations(field: Field, attractors: Sequence[RestPoint | RestLine]) -> np.ndarray:
    """For each point of the lattice, the place of the attractor that it leads to; -1 if it settles at none."""
    ends = field.ends(lattice())
    distances = np.full((len(attractors) + 1, ends.shape[1]), 1.0)
    for row, attractor in zip(distances[1:], attractors, strict=True):
        points, radius = (attractor.points, 0.05) if isinstance(attractor, RestLine) else ([attractor], 0.01)
        places = np.array([point._place for point in points])
        row[:] = np.nan_to_num(np.abs(places[:, :, None] - ends).max(axis=1).min(axis=0) / radius, nan=np.inf)
    return distances.argmin(axis=0) - 1


def divide_edge(face: Face, points: Sequence[RestPoint]) -> None:
    """Of two types: each stretch between two rest points belongs to the one that it leads to."""
    for low, high in pairwise(sorted(points, key=lambda point: point._place[0])):
        first, last = low._place[0], high._place[0]
        payoffs, error = face.payoffs(np.array([[first + (last - first) / 4, last - (last - first) / 4]]))
        gains = payoffs[0] - payoffs[1]
        for point, leads in ((high, gains > error), (low, gains < -error)):
            point.basin = (point.basin or 0) + (last - first) * float(leads.all())

"""On which boxes the enclosed equilibrium may be taken for the limit of the dynamics, and how that is known."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from symrep.base import budgets
from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.enclosures import Enclosed, centres_and_corners
from symrep.exact.boxes.trajectories import COARSE, FINE, converges
from symrep.numeric.equilibria.multistability import is_multistable
from symrep.numeric.evaluation.kernels import Function, unrounded
from symrep.symbolic.convergence import Reach, Route, weakest
from symrep.symbolic.system import System

#: For validated integration, in boxes times unknowns squared: where it only raises the level, and where it is needed.
_MOST_OPTIONAL = 4000
_MOST_NEEDED = 30_000
_MOST_SEARCHED = 64  # boxes of a batch that are searched for a second stable equilibrium, until one is found
_MOST_CORNERS = 9  # of a box, with its centre, that are searched


@lru_cache(maxsize=256)
def _front_root(route: Route, symbols: tuple) -> Function:
    return unrounded(route.front[1] if route.front else [], symbols, Affine.of)


class Arrivals:
    """Judges whether the dynamics reach an equilibrium, and keeps the weakest level of all the boxes that it accepts.

    A box is accepted if theory or validated integration shows that the dynamics end in its enclosure. Once the budget
    for that is spent, it is accepted as sampled.
    """

    def __init__(self, system: System, is_strict: bool) -> None:
        """Begin without a box.

        With `is_strict`, one in which a second stable equilibrium is seen is never accepted as sampled.
        """
        self.system = system
        self.is_strict = is_strict
        self.is_multistable = False
        self.level: Reach = "proved"
        self._optional, self._needed = (budgets.factor() * most for most in (_MOST_OPTIONAL, _MOST_NEEDED))

    @property
    def is_spent(self) -> bool:
        """Say whether boxes with a second stable equilibrium can no longer be accepted."""
        return self._needed <= 0

    def accepted(self, enclosed: Enclosed, candidates: np.ndarray) -> np.ndarray:
        """Mark the boxes, among the `candidates`, that need not be cut further."""
        route = enclosed.route
        count = len(candidates)
        points = centres_and_corners([enclosed.state[symbol] for symbol in self.system.parameters], count)
        by_theory = candidates & enclosed.has_level & (route.level != "sampled")
        if route.others:  # a guarantee does not reach the ends of a range
            by_theory &= (np.broadcast_to(self.system.domain.margin(list(points)), points.shape[1:]) > 0).all(axis=1)
        self._note(by_theory, route.level)
        left = np.flatnonzero(candidates & ~by_theory)
        is_contested = (
            self._is_contested(points[:, left, :_MOST_CORNERS]) if self.is_strict else np.zeros(len(left), bool)
        )
        is_point = points.shape[2] == 1  # it cannot be cut, and `reach_of` serves it better
        work = len(route.front[1]) ** 2 if route.front else _MOST_NEEDED
        self._optional -= work * int((~is_contested).sum())
        is_affordable = work * np.cumsum(is_contested) <= self._needed
        self._needed -= work * int(is_contested.sum())
        is_tried = np.where(is_contested, is_affordable, self._optional > 0 and not is_point) & bool(route.front)
        accepted = by_theory.copy()
        accepted[left[~is_tried & ~is_contested]] = True
        self._note(~is_tried & ~is_contested, "sampled")
        if route.front and len(tried := left[is_tried]):
            state = {symbol: value.at(tried, count) for symbol, value in enclosed.state.items()}
            root = _front_root(route, tuple(state))(*state.values())
            accepted[tried] = converges(
                route.front[0],
                [state[s] for s in self.system.parameters],
                root,
                len(tried),
                FINE if is_contested.any() else COARSE,
            )
        return accepted

    def _note(self, boxes: np.ndarray, level: Reach) -> None:
        self.level = weakest([self.level, level]) if boxes.any() else self.level

    def _is_contested(self, points: np.ndarray) -> np.ndarray:
        """Mark the boxes in which a second stable equilibrium is seen, at the centre or at a corner."""

        def search(some: np.ndarray) -> np.ndarray:
            marks = is_multistable(self.system, some.reshape(len(some), some.shape[1] * some.shape[2]))
            return np.asarray(marks.reshape(some.shape[1:]).any(axis=1))

        count = points.shape[1]
        self.is_multistable = self.is_multistable or bool(search(points[:, :: 1 + count // _MOST_SEARCHED]).any())
        return search(points) if self.is_multistable else np.zeros(count, bool)

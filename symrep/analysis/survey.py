"""Many norms at once, through the general equations with the norm's entries as array inputs.

Members of the family that reduce to the same system are solved once. Each point gets the cheapest treatment that
settles its verdict: a few explicit steps, then large implicit ones, and small ones only where the error of large ones
could turn the verdict.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from sympy import Rational, Symbol

from symrep.base.arithmetic import Places
from symrep.numeric.equilibria.by_integration import improve, settle
from symrep.numeric.equilibria.many_norms import batches, in_floats
from symrep.numeric.integration.batch_lumping import batch_lumped, follow_lumped
from symrep.numeric.integration.limit import FINE, ROUGH, Limit, Stepping, polished
from symrep.numeric.integration.lumping import distinct, groups, lumped
from symrep.numeric.verdicts import MAX_ERROR, UNRESOLVED, Prices, judge
from symrep.symbolic.game import Game
from symrep.symbolic.rings import variables
from symrep.symbolic.system import System

_COARSE = Stepping(1e-3, ROUGH.enough, 3e9, starts_explicit=True)
#: Each with a generous bound on the error that its steps leave in a limit that depends on the path.
_EFFORTS = ((_COARSE, 2e-3), (ROUGH, 2e-5), (FINE, 0))
_TIE = 1e-9  # an advantage below this, and below its error, is a tie that smaller steps would not break


class _Family:
    """The distinct members of a family of norms at every point of a grid.

    Each has the place `member * points + point`.
    """

    def __init__(self, system: System, members: np.ndarray, grid: np.ndarray) -> None:
        """Find the distinct members.

        Ties that hold for arbitrary numbers hold for all, and polynomials that agree at those numbers are the same.
        """
        random = np.random.default_rng(0)
        anywhere = np.concatenate([np.tile(random.uniform(0.2, 0.4, (len(grid), 1)), members.shape[1]), members])
        flow, masks, k = batch_lumped(system, anywhere)
        rows = np.concatenate([masks, anywhere])
        x = np.where(masks[: flow.size], random.uniform(0.1, 0.9, (flow.size, 1)), flow.start(rows))
        marks = np.array([flow.start(rows), flow.whole(x, rows), flow.rates(x, k)])
        first, self.again = distinct(np.concatenate([*marks, flow.outputs(x, rows)]).round(12))
        self.flow = flow
        self.grid = grid
        self.members = members[:, first]
        self.masks = masks[:, first]
        self.fronts = distinct(
            np.concatenate([*marks[:, : flow.nonlinear, first], np.zeros((1, len(first)))]).round(12)
        )

    def at(self, where: np.ndarray, is_masked: bool = False) -> np.ndarray:
        member, point = np.divmod(where, self.grid.shape[1])
        masks = [self.masks.take(member, 1)] if is_masked else []
        return np.concatenate([*masks, self.grid.take(point, 1), self.members.take(member, 1)])

    def _places(self, members: np.ndarray) -> np.ndarray:
        return (members[:, None] * self.grid.shape[1] + np.arange(self.grid.shape[1])).ravel()

    def limits_by_explicit_steps(self) -> Limit:
        """Return the limits that explicit steps come next to.

        Only the nonlinear unknowns need those, and fewer members.

        A point near the border of a basin, which these steps could carry across it, lingers and does not come near.
        """
        flow = self.flow
        first, again = self.fronts
        states = []
        parts = []
        for where in batches(self._places(first)):
            rows = self.at(where, is_masked=True)
            states.append(flow.after_explicit_steps(flow.start(rows)[: flow.nonlinear], flow.coefficients(rows)))
        fronts = np.concatenate(states, 1)
        sources = self._places(again)
        for where in batches(np.arange(len(sources))):
            x = flow.start(rows := self.at(where, is_masked=True))
            x[: flow.nonlinear] = fronts.take(sources[where], 1)
            simple, root, error = polished(flow, x, rows, flow.coefficients(rows))
            parts.append((flow.outputs(root, rows), np.where(simple, error, np.inf), ~simple))
        outputs, error, degenerate = (np.concatenate(arrays, -1) for arrays in zip(*parts, strict=True))
        return Limit(outputs[:0], outputs, np.tile(error, (len(outputs), 1)), degenerate)


@lru_cache(maxsize=64)
def _residents(system: System) -> tuple[System, list[bool]]:
    """Return the residents' equations, and which parameters those read."""
    own = replace(system, outputs={"cooperation": system.outputs["cooperation"]}).pruned()
    read = set().union(*map(variables, (*own.rates.values(), *own.start.values(), *own.outputs.values())))
    return own, [symbol in read for symbol in own.parameters]


def _cooperation(whole: System, parameters: np.ndarray) -> np.ndarray:
    """Return the residents' rate of cooperation.

    They do not depend on a rare mutant, so they are solved once for all.
    """
    system, are_read = _residents(whole)
    first, again = distinct(parameters[are_read])
    estimate = in_floats(system, list(parameters.take(first, 1)), len(first), effort=ROUGH)
    return np.where(estimate.error < MAX_ERROR, estimate.high[0], np.nan)[again]


def _settle_each(game: Game, family: _Family, limit: Limit, where: np.ndarray) -> None:
    parameters = family.at(where)
    size = len(family.grid)
    for member, some in groups(parameters[size:]):
        own = game.at(dict(zip(game.parameters[size:], map(Rational, member), strict=True))).system("cooperation")
        for system, part in lumped(own, points := parameters[:size, some]):
            settled = settle(system, points[:, part])
            limit.store(where[some[part]], settled.state[:0], settled.outputs, settled.error)


@np.errstate(all="ignore")
def verdicts(
    game: Game,
    members: Mapping[Symbol, np.ndarray],
    points: Mapping[Symbol, np.ndarray],
    prices: Mapping[Symbol, Any],
    is_thorough: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the verdict's code and the rate of cooperation, with a row for each member and a column for each point.

    The symbols of `points` must be the first parameters of the game. A member gets equations of its own where the
    general ones give no estimate at all. If it `is_thorough`, so does one with slow tails, which takes seconds.
    """
    system = game.system("cooperation")
    accounts = Prices(game, prices)
    family = _Family(system, *(np.array([own[s] for s in system.parameters if s in own]) for own in (members, points)))
    limit = family.limits_by_explicit_steps()
    weight = accounts.error_weight(prices)

    def judged(where: Places) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        mutant, resident = accounts.payoffs(dict(zip(system.outputs, limit.outputs[:, where], strict=True)), prices)
        error = limit.error[:-1, where].max(axis=0)
        advantage = np.asarray(mutant - resident)
        return judge(advantage, error, weight * error), advantage, error

    left = np.flatnonzero(limit.degenerate)
    before = np.array(np.nan)
    for effort, bound in _EFFORTS:
        for where in batches(left):
            followed = follow_lumped(system, family.at(where), effort, tries_large_steps=False)
            followed.state = followed.state[:0]
            if effort is FINE:
                improve(limit, where, followed, FINE)
            else:
                limit.store(where, followed.state, followed.outputs, followed.error)
                limit.degenerate[where] = followed.degenerate
        codes, gain, error = judged(left)
        # The steps add less than the gap to the run before. The sum of a tail may be off by more than is estimated.
        reach = np.fmin(weight * bound, np.maximum(np.abs(gain - before), weight * MAX_ERROR))
        is_close = limit.degenerate[left] & (np.abs(gain) > weight * np.minimum(error, _TIE)) & (np.abs(gain) < reach)
        is_open = is_close | (codes == UNRESOLVED) | ((effort is _COARSE) & (error >= MAX_ERROR))
        is_apart = (codes == UNRESOLVED) & (effort is ROUGH and is_thorough) | np.isinf(error) & (effort is FINE)
        _settle_each(game, family, limit, left[is_apart])
        left = left[is_open & ~is_apart]
        before = gain[is_open & ~is_apart]
    cooperation = limit.outputs[-1]
    shape = (-1, family.grid.shape[1])
    if len(vague := np.flatnonzero(limit.degenerate)):
        cooperation[vague] = _cooperation(system, family.at(vague))
    return judged(slice(None))[0].reshape(shape)[family.again], cooperation.reshape(shape)[family.again]

"""Many pairs of residents and mutants, whose rules are array inputs of one derivation. Residents are solved once."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr, S, Symbol

from symrep.numeric.equilibria.by_integration import refine
from symrep.numeric.equilibria.closed_forms import closed_of, has_closed_forms
from symrep.numeric.evaluation import double_double
from symrep.numeric.evaluation.double_double import DoubleDouble
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.numeric.integration.batch_lumping import follow_lumped
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, ROUNDING, Effort, Limit, follow
from symrep.numeric.integration.lumping import lumped
from symrep.symbolic.domain import Domain
from symrep.symbolic.game import Game
from symrep.symbolic.rings import generator, variables
from symrep.symbolic.system import System

B = Symbol("b")
_ROUGH, _FINE = Effort(ROUGH.tolerance, 1e-5, 3e7, is_inherited=True), Effort(1e-9, 1e-9, 3e7, is_inherited=True)


class Found(NamedTuple):
    """The last axis runs over points. With `low`, a value is `high` + `low`."""

    high: np.ndarray
    error: np.ndarray
    low: np.ndarray | None = None

    def at(self, where: np.ndarray) -> Found:
        return Found(self.high[:, where], self.error[where], None if self.low is None else self.low[:, where])


def _followed(system: System, parameters: np.ndarray, is_fine: bool) -> Iterator[tuple[System, Any, Limit]]:
    if not is_fine:
        limit = follow_lumped(system, parameters, _ROUGH)
        limit.error[:, limit.degenerate] += 20 * _ROUGH.tolerance  # on a continuum, the errors of large steps stay
        yield system, slice(None), limit
        return
    for merged, members in lumped(system, parameters):
        limit = follow(flow_of(merged), parameters[:, members], _ROUGH)
        refine(flow_of(merged), parameters[:, members], limit, np.flatnonzero(limit.degenerate), _FINE)
        yield merged, members, limit


def _limits(
    system: System, parameters: Sequence[Any], count: int, is_fine: bool, are_constant: bool = True
) -> Iterator[tuple[System, Any, Limit]]:
    """Some points at a time, of which later ones overrule. Unless `are_constant`, only closed forms are used."""
    left = np.arange(count)
    if has_closed_forms(system):
        limit = closed_of(system, are_constant)(parameters, count)
        left = np.flatnonzero(~np.isfinite(limit.error[0]))
        yield system, slice(None), limit
    if len(left) and are_constant:
        for merged, members, limit in _followed(system, stack(parameters, (count,))[:, left], is_fine):
            yield merged, left[members], limit


def _solved(system: System, parameters: Sequence[Any], count: int, is_sharp: bool, are_constant: bool = True) -> Found:
    """The parameters may be `DoubleDouble` if `is_sharp`. An output is then exactly 0 where it vanishes to 31 digits."""
    floats = [value.high if isinstance(value, DoubleDouble) else value for value in parameters]
    high, low = np.zeros((2, len(system.outputs), count))
    error = np.full(count, np.inf)
    for merged, where, limit in _limits(system, floats, count, is_sharp, are_constant):
        high[:, where], error[where] = limit.outputs, np.nan_to_num(limit.error.max(axis=0), nan=np.inf, posinf=np.inf)
        if is_sharp and not merged.last_stage:
            given = [DoubleDouble(*DoubleDouble.of(value).rows((count,))[:, where]) for value in parameters]
            outputs, sharp_error, is_vague = double_double.refiner(merged)(given, limit)
            pairs = np.array([output.rows(is_vague.shape) for output in outputs])
            is_near = np.abs(pairs[:, 0] - limit.outputs) <= 100 * error[where] + 1e-12
            is_zero = (np.abs(pairs[:, 0]) <= 100 * sharp_error) & is_near & np.isfinite(error[where])
            is_exact = is_zero | (~is_vague & is_near.all(axis=0) & np.isfinite(error[where]))
            high[:, where] = np.where(is_zero, 0, np.where(is_exact, pairs[:, 0], limit.outputs))
            low[:, where] = np.where(is_exact & ~is_zero, pairs[:, 1], np.where(is_zero, 0, np.nan))
            error[where] = np.where(is_exact.all(axis=0), sharp_error, error[where])
        elif is_sharp:
            low[:, where] = np.nan
    return Found(high, error, low if is_sharp else None)


class InvasionFitness:
    """The advantage is `slope` b + `intercept`. If b has a value, the slope is 0."""

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr], rival: Collection[Symbol]) -> None:
        """All of the game's parameters are switches, and `rival` are those of the mutant."""
        whole = game.system("cooperation")
        ring = whole.ring

        def part(of: Any) -> Any:
            return ring(game.advantage(whole.outputs, lambda amount: ring(of(amount.xreplace(prices)))))

        outputs: dict[Any, Any] = {
            "slope": part(lambda x: x.diff(B)),
            "intercept": part(lambda x: x.xreplace({B: S.Zero})),
        }
        self.weight = 1 + sum(abs(float(x.xreplace(prices).xreplace({B: S.One}))) for x in game.amounts)
        self.joint = replace(whole, outputs=outputs, domain=Domain())
        late = set(rival)
        for block in whole.blocks:
            if any((variables(whole.rates[u]) | variables(whole.start[u])) & late for u in block):
                late |= set(block)
        self.own = tuple(s for s in whole.parameters if s not in late)
        early = [u for u in whole.unknowns if u not in late]
        self.early = replace(
            self.joint,
            parameters=self.own,
            rates={u: whole.rates[u] for u in early},
            cells=tuple(cell for cell in whole.cells if not variables(cell) & late),
            outputs={**{u: generator(ring, u) for u in early}, "cooperation": whole.outputs["cooperation"]},
        )
        rates = {u: rate for u, rate in whole.rates.items() if u in late}
        stages = {whole.stages[u] for u in rates}
        #: Whether the mutant starts only once the residents have settled.
        self.is_late = not stages or (len(stages) == 1 and min(stages) > self.early.last_stage)
        self.late = replace(
            self.joint,
            parameters=(*whole.parameters, *early),
            rates=rates,
            stages=dict.fromkeys(rates, 0),
            cells=tuple(cell for cell in whole.cells if variables(cell) & late),
        )

    @property
    def is_quick(self) -> bool:
        return has_closed_forms(self.early) and has_closed_forms(self.late)

    def residents(self, switches: Mapping[Symbol, Any], count: int, is_sharp: bool = False) -> Found:
        """Their unknowns, and last the rate of cooperation."""
        found = _solved(self.early, [switches[symbol] for symbol in self.own], count, is_sharp)
        if not is_sharp and len(vague := np.flatnonzero(found.error > 1e-7)):
            some = {symbol: np.broadcast_to(switches[symbol], count)[vague] for symbol in self.own}
            found.high[:, vague], found.error[vague], _ = self.residents(some, len(vague), is_sharp=True)
        return found

    @np.errstate(all="ignore")
    def mutants(self, switches: Mapping[Symbol, Any], residents: Found) -> Found:
        """The slope and the intercept, as sharp as `residents`. Their `low` is nan where that failed."""
        count, is_sharp = len(residents.error), residents.low is not None
        given = [switches[symbol] for symbol in self.joint.parameters]
        state = (
            [*residents.high]
            if residents.low is None
            else [*map(DoubleDouble, residents.high, np.nan_to_num(residents.low))]
        )
        found = _solved(self.late, [*given, *state[:-1]], count, is_sharp, self.is_late)
        is_exact = found.error < ROUNDING
        found.error[:] += residents.error * np.minimum(
            found.error / np.where(is_exact, double_double.ROUNDING, ROUNDING), 1e7
        )
        if found.low is not None:
            found.low[:, residents.error >= ROUNDING] = np.nan
        is_lost = ~np.isfinite(found.error) | (is_sharp & (residents.error >= ROUNDING))
        if not self.is_late and len(left := np.flatnonzero(is_lost)):
            again = _solved(self.joint, [np.broadcast_to(value, count)[left] for value in given], len(left), is_sharp)
            found.high[:, left], found.error[left] = again.high, again.error
            if found.low is not None:
                found.low[:, left] = again.low
        found.error[:] = np.nan_to_num(found.error * self.weight, nan=np.inf, posinf=np.inf)
        return found

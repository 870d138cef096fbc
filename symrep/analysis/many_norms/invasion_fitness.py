"""Many pairs of residents and mutants, whose rules are array inputs of one derivation. Residents are solved once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from symrep.analysis.many_norms.limits import Estimate, in_double_doubles, in_floats
from symrep.arithmetic import Floats
from symrep.numeric.equilibria.closed_forms import has_closed_forms
from symrep.numeric.evaluation import double_double
from symrep.numeric.evaluation.double_double import DoubleDouble
from symrep.numeric.integration.limit import ROUNDING
from symrep.symbolic.domain import Domain
from symrep.symbolic.game import Game
from symrep.symbolic.rings import generator, variables

B = Symbol("b")
_WORTH_REFINING = 1e-7  # an error in the residents' shares
_MOST_AMPLIFIED = 1e7  # the factor by which that error is taken to grow in a mutant's, at most

#: The entries of some norms: for each, its value in every candidate, or one value for all.
Switches = Mapping[Symbol, Floats]


def rare_unknowns(game: Game) -> set[Symbol]:
    """Return the unknowns of the mutant."""
    return {u for (kind, _), u in game.dynamics.unknowns.items() if kind == game.description.mutant}


class InvasionFitness:
    """The advantage is `slope` b + `intercept`. If b has a value, the slope is 0."""

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr], rival: Collection[Symbol]) -> None:
        """All of the game's parameters are switches, and `rival` are those of the mutant, if she has any."""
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
        late = set(rival) or rare_unknowns(game)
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
        """Say whether residents and mutants both have closed forms, so that nothing is integrated."""
        return has_closed_forms(self.early) and has_closed_forms(self.late)

    def residents(self, switches: Switches, count: int, is_precise: bool = False) -> Estimate:
        """Return the residents' unknowns, and last the rate of cooperation, for `count` candidates."""
        given = [switches[symbol] for symbol in self.own]
        estimate = (in_double_doubles if is_precise else in_floats)(self.early, given, count)
        if not is_precise and len(vague := np.flatnonzero(estimate.error > _WORTH_REFINING)):
            some = {symbol: np.broadcast_to(switches[symbol], count)[vague] for symbol in self.own}
            estimate.high[:, vague], estimate.error[vague], _ = self.residents(some, len(vague), is_precise=True)
        return estimate

    @np.errstate(all="ignore")
    def mutants(self, switches: Switches, residents: Estimate) -> Estimate:
        """Return the slope and the intercept of the advantage, by pair, in the precision of `residents`."""
        count, given = len(residents.error), [switches[symbol] for symbol in self.joint.parameters]
        solve: Callable[..., Estimate] = in_floats if residents.low is None else in_double_doubles
        state = (
            residents.high if residents.low is None else map(DoubleDouble, residents.high, np.nan_to_num(residents.low))
        )
        estimate = solve(self.late, [*given, *state][:-1], count, self.is_late)
        rounding = np.where(estimate.error < ROUNDING, double_double.ROUNDING, ROUNDING)
        estimate.error[:] += residents.error * np.minimum(estimate.error / rounding, _MOST_AMPLIFIED)
        is_lost = ~np.isfinite(estimate.error)
        if estimate.low is not None:
            estimate.low[:, residents.error >= ROUNDING] = np.nan
            is_lost |= residents.error >= ROUNDING
        if not self.is_late and len(left := np.flatnonzero(is_lost)):  # her limit depends on the residents' path
            again = solve(self.joint, [np.broadcast_to(value, count)[left] for value in given], len(left))
            estimate.high[:, left], estimate.error[left] = again.high, again.error
            if estimate.low is not None:
                estimate.low[:, left] = again.low
        estimate.error[:] = np.nan_to_num(estimate.error * self.weight, nan=np.inf, posinf=np.inf)
        return estimate

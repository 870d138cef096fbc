"""Exact results for N people, where the mean reputations satisfy linear equations."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

from sympy import QQ, Expr, Symbol
from sympy.polys.rings import PolyRing

from symrep.base.errors import ComputationError, NotProved
from symrep.description.parts import B
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.rational import RationalFlows
from symrep.exact.shares import Shares
from symrep.populations.exact import MutantAlgebra
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.populations.rational import RationalExact
from symrep.symbolic.game import Game
from symrep.symbolic.system import System

NOT_LINEAR = "the mean reputations satisfy no linear equations"
_SEVERAL = "the reputations have several stationary distributions"
_QUICK = 2  # unknowns, up to which the formulas for all mutants need no budget


@lru_cache(maxsize=256)
def _solvable(game: Game) -> MeanEquations:
    """Return the equations of the means. Raises NotProved unless they are linear and have a single solution."""
    equations = MeanEquations.of(game)
    if not equations.are_linear:
        raise NotProved(NOT_LINEAR)
    if not equations.shares:
        raise NotProved(_SEVERAL)
    return equations


class LinearMeans(RationalExact):
    """Every flow is then a rational function of the parameters and of the number of people."""

    def flows(self, game: Game) -> RationalFlows:
        """Return the flows of the mutant and her resident. Raises NotProved where they are not rational."""
        equations = _solvable(game)
        return RationalFlows(equations.solved("advantage"), equations.determinant, equations)

    def residents(self, game: Game) -> Mapping[Hashable, Expr] | None:
        """Return every output of a game without a mutant, if its means satisfy linear equations."""
        with suppress(NotProved):
            return _solvable(game).solved("everything")
        return None

    def is_quick_for_mutants(self, game: Game) -> bool:
        """Say whether there are just one type of residents and two labels."""
        model = members.present(game).description
        return len(model.types) * (len(model.reputations) - 1) <= _QUICK

    def mutant_algebra(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> MutantAlgebra:
        """Return the formulas for one mutant among the residents."""
        return _LoneMutant(game, prices, below)


class _LoneMutant:
    """The `MutantAlgebra` of N people. The mutant moves the residents' reputations, so all is solved for each."""

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> None:
        nothing_to_solve = System(PolyRing(game.parameters, QQ), game.parameters, {}, {}, {}, ())
        self.unsettled: set[Symbol] = set()
        self.shares = Shares(game.description, nothing_to_solve, self.unsettled, below)
        self._game = game
        self._prices = tuple(prices.items())

    def line(self, switches: Mapping[Symbol, Expr]) -> tuple[Expr, Expr]:
        game = self._game.at(switches)
        try:
            flows = _solvable(game).solved("advantage")
        except NotProved as error:
            raise ComputationError(
                f'with some of these mutants, {error}. There may be formulas for mutants="own"'
            ) from None
        slope, intercept = PayoffDifference(game, B, self._prices).line(flows)
        return self.shares.simplify(slope), self.shares.simplify(intercept)

    @cached_property
    def _residents(self) -> Mapping[Hashable, Expr]:
        if (outputs := LinearMeans().residents(self._game.without_absent_types())) is None:
            raise ComputationError(f"among the residents, {NOT_LINEAR}")
        return outputs

    def good(self, name: str) -> Expr:
        model = self._game.description
        observer = model.types[name].observers[0]
        good = self._residents["reputation", name, observer, model.reputations[model.good_label]]
        return self._game.sizes[name] * good

    def cooperation(self) -> Expr:
        return self._residents["cooperation"]

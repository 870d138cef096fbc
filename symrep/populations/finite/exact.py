"""Exact results for N people, where the mean reputations satisfy linear equations."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import lru_cache

from sympy import Expr

from symrep.base.errors import NotProved
from symrep.exact.rational import RationalFlows
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.populations.rational import RationalExact
from symrep.symbolic.game import Game, Wanted

_SEVERAL = "the reputations have several stationary distributions"
_QUICK = 2  # unknowns, up to which the formulas for all mutants need no budget


@lru_cache(maxsize=256)
def _solvable(kind: type[MeanEquations], game: Game, wanted: Wanted) -> MeanEquations:
    """Return the equations of the means. Raises NotProved unless they are linear and have a single solution."""
    equations = kind.of(game).for_outputs(wanted)
    equations.require_linear()
    if equations.determinant == 0:
        raise NotProved(_SEVERAL)
    return equations


class LinearMeans(RationalExact):
    """Every flow is then a rational function of the parameters and of the number of people."""

    def __init__(self, kind: type[MeanEquations]) -> None:
        super().__init__()
        self._kind = kind

    def flows(self, game: Game) -> RationalFlows:
        """Return the flows of the mutant and her resident. Raises NotProved where they are not rational."""
        equations = _solvable(self._kind, game, "advantage")
        return RationalFlows(equations.solved("advantage"), equations.determinant, equations)

    def residents(self, game: Game) -> Mapping[Hashable, Expr] | None:
        """Return every output of a game without a mutant, if its means satisfy linear equations."""
        with suppress(NotProved):
            return _solvable(self._kind, game, "everything").solved("everything")
        return None

    def is_quick_for_mutants(self, game: Game) -> bool:
        """Say whether there are just one type of residents and two labels."""
        model = members.present(game).description
        return len(model.types) * (len(model.reputations) - 1) <= _QUICK

"""The linear equations of the mean reputations among N people, and their exact solution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy
from sympy import Dummy, Expr, S, Symbol

from symrep.base.errors import NotProved
from symrep.exact.linear_equations import solution_of
from symrep.populations import flows
from symrep.populations.finite import members
from symrep.symbolic import draws
from symrep.symbolic.algebra import factored
from symrep.symbolic.draws import Draw, Partners, Pools
from symrep.symbolic.game import Game, Wanted
from symrep.symbolic.opinions import Holder, Opinions

_FIRST_PRIME = 100  # by its place, of those from which an arbitrary point is made


@dataclass(frozen=True, eq=False)
class MeanEquations(ABC):
    """The equations for so many people of each type. A subclass says what the unknowns are, and how they change."""

    game: Game
    counts: Mapping[str, Expr]  # the number of people of each type that is present

    @classmethod
    def of(cls, game: Game) -> MeanEquations:
        """Return the equations of the people who play a game."""
        return cls(game, members.exact_counts(members.present(game)))

    @property
    def types(self) -> tuple[str, ...]:
        """Return the names of the types that are present."""
        return tuple(self.counts)

    @property
    def _counts(self) -> np.ndarray:
        return np.array(list(self.counts.values()))

    @property
    def _self_play(self) -> bool:
        return self.game.description.population.self_play

    @property
    def partners(self) -> Expr:
        """Return the number of people whom each person can meet."""
        return S(self._counts.sum() - int(not self._self_play)).expand()

    @cached_property
    def _pools(self) -> Pools:
        pools = draws.pools_among(self.game.description, self.types)
        fixed = dict(self.game.fixed)
        return pools._replace(probabilities=np.array([x.xreplace(fixed) for x in pools.probabilities]))

    @cached_property
    def _met_by(self) -> Partners:
        partners = draws.partners(self._counts, self._pools, self._self_play)
        if not self._pools.is_assorted:
            return partners
        return Partners(*map(np.frompyfunc(lambda rate: factored(S(rate)), 1, 1), partners))

    @property
    @abstractmethod
    def are_linear(self) -> bool:
        """Say whether the means satisfy linear equations, and give the payoffs. Nothing else here holds otherwise."""

    def require_linear(self) -> None:
        """Raise NotProved unless the means satisfy linear equations."""
        if not self.are_linear:
            raise NotProved("the mean reputations satisfy no linear equations")

    @property
    @abstractmethod
    def unknowns(self) -> list[Symbol]:
        """Return the symbols of the means."""

    @property
    @abstractmethod
    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the matrix and the constants of what vanishes at the solution."""

    @abstractmethod
    def _actions_and_reputations(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Return those tables of the `ActionProbabilities`, in the unknowns."""

    def for_outputs(self, wanted: Wanted) -> MeanEquations:
        """Return the equations that have all the unknowns on which some outputs depend."""
        return self

    @property
    def rates(self) -> list[Expr]:
        """Return what vanishes at the stationary shares, for each unknown."""
        matrix, constants = self._equations
        return [S(rate).expand() for rate in matrix @ np.array(self.unknowns) + constants]

    @cached_property
    def _solution(self) -> tuple[Expr, list[Expr]]:
        return solution_of(*map(sympy.Matrix, self._equations)) if self.unknowns else (S.One, [])

    @property
    def has_single_solution(self) -> bool:
        """Say whether the determinant is not the polynomial 0. Its value at one arbitrary point mostly shows that."""
        if not self.unknowns:
            return True
        matrix = sympy.Matrix(self._equations[0])
        symbols = sorted(matrix.free_symbols, key=str)
        arbitrary = {symbol: sympy.Rational(1, sympy.prime(_FIRST_PRIME + n)) for n, symbol in enumerate(symbols)}
        return matrix.xreplace(arbitrary).to_DM().det() != 0 or self.determinant != 0

    @property
    def determinant(self) -> Expr:
        """Return a polynomial that vanishes wherever the equations have no single solution."""
        return self._solution[0]

    @property
    def shares(self) -> dict[Symbol, Expr]:
        """Return the stationary shares. There are none if the equations leave them open."""
        return dict(zip(self.unknowns, self._solution[1], strict=False))

    def outputs(self, wanted: Wanted) -> dict[Hashable, Expr]:
        """Return the wanted outputs, in the unknowns."""
        probabilities, reputations = self.for_outputs(wanted)._actions_and_reputations()
        acted = flows.ActionProbabilities(self.types, probabilities, np.zeros(()), np.zeros((), bool), reputations)
        fixed = dict(self.game.fixed)
        plays = np.frompyfunc(lambda entry: entry.xreplace(fixed), 1, 1)(
            members.playing(self.game.description, self.types)
        )
        meetings = members.meetings(self._counts, plays, self._met_by)
        outputs = flows.outputs(self.game, wanted, acted, meetings)
        return {key: S(np.asarray(output, object).item()) for key, output in outputs.items()}

    def solved(self, wanted: Wanted) -> dict[Hashable, Expr]:
        """Return the wanted outputs at the stationary shares."""
        equations = self.for_outputs(wanted)
        return {key: factored(output.xreplace(equations.shares)) for key, output in equations.outputs(wanted).items()}

    @cached_property
    def in_general(self) -> MeanEquations:
        """Return the same equations with a symbol of its own for each type's number of people."""
        return replace(self, counts={name: Dummy() for name in self.counts})

    def by_partner(self, total: Expr, kind: int) -> list[tuple[Expr, Expr]]:
        """Return a sum over one person's partners as their numbers, each with its term. The last is she herself.

        The sum is written in the numbers of `in_general`.
        """
        general = self.in_general._counts
        terms = [total.diff(count).expand() for count in general]
        of_others = (draws.other_people(general)[kind] * terms).sum()
        parts = zip(draws.other_people(self._counts)[kind], terms, strict=True)
        return [*parts, (S.One, (total - of_others).expand())]


class PublicEquations(MeanEquations):
    """Under one public observer, the means satisfy linear equations under second-order norms, for instance."""

    @cached_property
    def _draw(self) -> Draw:
        fixed = dict(self.game.fixed)
        put_in = np.frompyfunc(lambda entry: entry.xreplace(fixed).expand(), 1, 1)
        return Draw(*map(put_in, draws.among(self.game.description, self.types)))

    @cached_property
    def are_linear(self) -> bool:
        """Say whether the mean shares satisfy linear equations, and give the payoffs."""
        model = self.game.description
        if model.criteria or any(model.types[name].candidates > 1 for name in self.types):
            return False
        can_meet = (draws.other_people(self._counts) != 0) & (self._draw.plays != 0)
        return not any(x.expand() for table in draws.interactions(self._draw) for x in table[can_meet].flat)

    @cached_property
    def unknowns(self) -> list[Symbol]:
        """Return the symbols of the mean shares, type by type. The last label takes the rest."""
        model = members.present(self.game).description
        opinions = Opinions(model, S)
        (observer,) = model.observers
        states = [((Holder(observer), label),) for label in opinions.labels[:-1]]
        return [opinions.unknown(model.types[name], state) for name in self.types for state in states]

    @cached_property
    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        return draws.mean_equations(self._draw, self._met_by)

    def _actions_and_reputations(self) -> tuple[np.ndarray, np.ndarray | None]:
        model = self.game.description
        unknowns = np.array(self.unknowns)
        actions = draws.mean_actions(self._draw, unknowns, self._counts, self._pools, self._self_play)
        probabilities = actions.reshape(*actions.shape[:-1], len(model.settings), len(model.actions))
        return probabilities, draws.all_shares(unknowns, len(self.types))[:, None]

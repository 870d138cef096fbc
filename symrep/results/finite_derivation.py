"""The derivation of a model among N people, as SymPy objects."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import product

from sympy import Expr, S, Symbol

from symrep.analysis.derivation import Derived
from symrep.base.errors import ComputationError, NotProved
from symrep.exact.pieces import Piece
from symrep.populations.choice import finite_population_of
from symrep.populations.finite import members
from symrep.render.document import Document, Heading
from symrep.results.derivation import Derivation
from symrep.results.narrative import Notes
from symrep.results.opinion_payoffs import WRITERS
from symrep.results.rules import Rules
from symrep.symbolic.algebra import factored
from symrep.symbolic.convergence import Reach


class FiniteDerivation(Derivation):
    """The unknowns are the mean reputations, which satisfy linear equations. `R`, `T` and `F` are empty."""

    def __init__(self, derived: Derived, shown: Mapping[Symbol, Expr], notes: Notes) -> None:
        game = members.present(derived.game)
        super().__init__(Derived(game, derived.prices), shown, notes)
        population = finite_population_of(game)
        means = population.mean_equations(game, members.exact_counts(game))
        if not means:
            if population.equations:
                with suppress(NotProved):  # any other error names the rule that is at fault
                    population.equations.of(game).require_linear()
            raise ComputationError(
                f"{game}: there are no equations to derive, since the mean reputations of these people are not the "
                "single solution of linear equations. `equilibrium` and `invade` give their numbers."
            )
        self._means = means
        self.R = {}
        self.T = {}
        self.F = {}
        self.definitions = {}
        self.equations = dict(zip(means.unknowns, means.rates, strict=True))
        self.short_equations = dict(self.equations)
        outputs = means.outputs("everything")
        first = game.description.actions[0]
        keys = {(i, j): ("action", i, j, first) for i, j in product(means.types, repeat=2)}
        self.helping = {pair: factored(outputs[key]) for pair, key in keys.items() if key in outputs}

    @property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The solution of the equations."""
        return self._means.shares

    @property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """All the unknowns, which are solved together."""
        return [tuple(self.equations)]

    @property
    def branches(self) -> list[Piece]:
        """Empty, since there is one stationary distribution."""
        return []

    @property
    def reached(self) -> Reach:
        """The word "proved", since linear equations with a single solution leave no choice."""
        return "proved"

    @property
    def _earned(self) -> list[Expr]:
        payoffs = self._game.payoffs(self._means.outputs("advantage"))
        return [factored(S(payoff).xreplace(self._derived.prices)) for payoff in payoffs]

    @property
    def advantage(self) -> Expr | None:
        """The mutant's payoff less her resident's. None where no two types are compared."""
        return factored(self.payoffs["mutant"] - self.payoffs["resident"]) if self._game.pair else None

    def _document(self) -> Document:
        writer = WRITERS[type(self._means)](self._game)
        rules = [*Rules(self._game).blocks(), *writer.given(self._shown), Heading("Mean reputations and payoffs")]
        return writer.document([*rules, *writer.blocks([self._means], self._derived.prices)])

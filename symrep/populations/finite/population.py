"""What all populations of N people share. A kind of them need only say what some given people do to each other."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress, product
from typing import ClassVar, NamedTuple

import numpy as np
from sympy import Expr, Symbol

from symrep.base.errors import InputError
from symrep.description import gossip
from symrep.description.values import check_arrays
from symrep.numeric.batches import Batch, Values, in_parts, picked
from symrep.numeric.integration.lumping import groups
from symrep.populations import flows
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.populations.fitness import FitnessFromFlows
from symrep.populations.flows import ActionProbabilities
from symrep.populations.interface import Effort, Fitness, Population
from symrep.symbolic.game import Game, Wanted

_POINTS = 2**14  # that are worked on at a time


class Compositions(NamedTuple):
    """Some ways to make up the population of the same types."""

    types: tuple[str, ...]
    counts: np.ndarray  # a row for each composition, with at least one member of each type


class FinitePopulation(Population):
    """N people. If the game compares two types, one mutant has taken the place of one of her residents."""

    #: The value of the option `reputations` that asks for this kind.
    reputations: ClassVar[str]
    #: The equations of its mean reputations, if it can have any.
    equations: ClassVar[type[MeanEquations] | None] = None

    def __init__(self, game: Game) -> None:
        self.coverage.require(members.present(game).description)  # the other types play no part
        self.game = game

    @abstractmethod
    def action_probabilities(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionProbabilities]:
        """Return what the people do to each other, by point and composition. Each value is a vector of the points.

        The sizes in the model play no part here.
        """

    @abstractmethod
    def alike(self, game: Game) -> FinitePopulation:
        """Return the population for a part of the game, with reputations of the same kind."""

    def mean_equations(self, game: Game, counts: Mapping[str, Expr]) -> MeanEquations | None:
        """Return the linear equations of the mean reputations for so many people of each type, if they solve some."""
        equations = self.equations(game, counts) if self.equations else None
        return equations if equations and equations.are_linear and equations.has_single_solution else None

    def announce(self, listed: Sequence[Compositions], values: Values, points: int, repeats: float) -> None:
        """Say how long so many times the work for these compositions will take, if that is known and long."""

    @property
    def options(self) -> tuple[tuple[str, object], ...]:
        """The option that asks for this kind, which a call may have left out."""
        return (("reputations", self.reputations),)

    def setting(self, reputations: str) -> str:
        """Return the sentences that say how many people there are, and who meets whom."""
        options = self.game.description.population
        people = f"${options.size}$" if options.symbols else f"$<N> = {options.size}$"
        said = [f"There are {people} people."]
        if self.game.pair:
            said.append("One of them is the mutant, who has taken the place of a resident.")
        if options.self_play:
            said.append("Somebody may meet herself.")
        elif self.game.description.is_assorted:
            said.append("Somebody meets herself only if she is to draw her own kind, and nobody else is left of it.")
        else:
            said.append("Nobody meets herself.")
        said.append(f"Reputations are {reputations}.")
        return " ".join(said)

    def without_absent_types(self) -> Population:
        """Return the same population, in a game without the types that have no members."""
        return self.alike(members.present(self.game))

    def points_for_outline(self, most: int) -> int:
        """Return 0 where a size varies, since there is nothing between whole numbers of people. Otherwise 1."""
        return 0 if self.game.read_by_sizes else 1

    def fitness(self, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> Fitness:
        """Return a fitness that solves the population anew for each mutant, since she changes all reputations."""
        return FitnessFromFlows(self, self.alike(self.game.without_absent_types()), prices)

    def batches(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Iterator[Batch]:
        """Yield the outputs for the types that have members. A call in which no point has an answer is refused."""
        game = members.present(self.game)
        obstacle = ""
        has_answer = False
        for where in in_parts(values, _POINTS):
            own = picked(values, where)
            if game.description.followed_shares:
                check_arrays(game.description, game.with_fixed(own))
            for counts, places in groups(members.counts_at(game, own, len(where)).T):
                types = tuple(compress(game.description.types, counts))
                given = {symbol: value[places] for symbol, value in own.items()}
                members.require_enough_people(game.description, types)
                composition = Compositions(types, counts[None, counts > 0])
                (acted,) = self.action_probabilities([composition], given, len(places), wanted == "everything")
                outputs = self._outputs(wanted, acted, composition, given)
                yield Batch(where[places], given, outputs, acted.error[:, 0], acted.degenerate[:, 0])
                obstacle = obstacle or acted.obstacle
                has_answer |= bool(np.isfinite(acted.error).any())
        if obstacle and not has_answer and effort != "bulk":
            raise InputError(obstacle)

    @property
    def _of_followers(self) -> set[str]:
        """The observers who have no opinions unless somebody goes by them."""
        model = self.game.description
        return set(model.observers) if self.equations or gossip.places(model) else set()

    def _outputs(self, wanted: Wanted, acted: ActionProbabilities, composition: Compositions, values: Values) -> dict:
        """Return the outputs by point for one composition, without the actions between people who never play."""
        model = self.game.description
        meetings = members.meetings_at(self.game, acted.types, composition.counts, values, len(acted.error))
        outputs = flows.outputs(self.game, wanted, acted, meetings)
        for (i, j), action in product(np.argwhere(~meetings.rates.any(axis=(0, 1))), model.actions):
            outputs.pop(("action", acted.types[i], acted.types[j], action), None)
        held = {observer for name in acted.types for observer in model.types[name].observers}
        for name, observer, label in product(acted.types, self._of_followers - held, model.reputations):
            outputs.pop(("reputation", name, observer, label), None)
        return {key: output[..., 0] for key, output in outputs.items()}

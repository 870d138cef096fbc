"""Which kind of population plays a game. No other module asks that."""

from __future__ import annotations

from functools import lru_cache

from symrep.base.errors import InputError
from symrep.description.values import Points
from symrep.populations.finite import members
from symrep.populations.finite.exact_reputations import ExactReputations, why_not_exact
from symrep.populations.finite.infinite_reputations import InfiniteReputations
from symrep.populations.finite.population import FinitePopulation
from symrep.populations.interface import Population
from symrep.populations.mean_field.population import MeanField
from symrep.populations.points import with_known_values
from symrep.populations.private.population import PrivateOpinions
from symrep.populations.short_lives.population import ShortLives
from symrep.populations.simulated.population import SimulatedReputations
from symrep.symbolic.game import Game, Wanted


@lru_cache(maxsize=256)
def population_of(game: Game) -> Population:
    """Return the population that the game's description and the options of the call ask for."""
    if game.description.population.is_finite:
        return finite_population_of(game)
    if game.description.population.has_short_lives:
        return ShortLives(game)
    return PrivateOpinions(game) if game.has_goodness else MeanField(game)


def finite_population_of(game: Game) -> FinitePopulation:
    """Return the population of a game among N people. Reputations are exact where the model allows it."""
    if game.description.population.simulation:
        return SimulatedReputations(game)
    model = members.present(game).description
    obstacle = why_not_exact(model)
    if obstacle and model.population.reputations == "exact":
        raise InputError(
            f"{model.name}: exact reputations need one public observer who judges each encounter, but {obstacle}. "
            'Use reputations="infinite".'
        )
    if obstacle or model.population.reputations == "infinite":
        return InfiniteReputations(game, population_of)
    return ExactReputations(game)


def population_at(game: Game, wanted: Wanted, points: Points) -> Population:
    """Return the population that serves a call's points."""
    return population_of(with_known_values(game, points)).prepared(wanted, points)

"""Which class plays each kind of population. No other module asks that."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from symrep.base.errors import InputError
from symrep.base.words import joined
from symrep.description import defined_values, gossip
from symrep.description.kinds import FINITE, SHORT_LIVES, SIMULATED, Kind
from symrep.description.values import Points
from symrep.exact.payoff_difference import PayoffDifference
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.exact_opinions import ExactOpinions
from symrep.populations.finite.exact_reputations import ExactReputations
from symrep.populations.finite.infinite_reputations import InfiniteReputations
from symrep.populations.finite.population import FinitePopulation
from symrep.populations.interface import Population
from symrep.populations.mean_field.population import MeanField
from symrep.populations.points import with_known_values
from symrep.populations.private.population import PrivateOpinions
from symrep.populations.short_lives.population import ShortLives
from symrep.populations.simulated.population import SimulatedReputations
from symrep.symbolic.game import Game, Wanted


def _require_people(game: Game) -> None:
    """Raise InputError if a model has a key that an infinite population cannot have."""
    for place in gossip.places(game.description):
        raise InputError(
            f"{game.description.name}: {place}: this key needs a finite population. "
            'Give population=N, without rounds or reputations="infinite".'
        )


def _infinite(game: Game) -> Population:
    _require_people(game)
    return PrivateOpinions(game) if game.has_goodness else MeanField(game)


def _finite(game: Game) -> Population:
    """Return N people, whose reputations are exact where the model allows it."""
    model = members.present(game).description
    usual = "exact" if ExactReputations.coverage.includes(model) or gossip.places(game.description) else "infinite"
    if model.population.get("reputations", usual) != "exact":
        _require_people(game)
        return InfiniteReputations(game, population_of)
    return ExactOpinions(game) if model.has_private_onlookers else ExactReputations(game)


def _short_lives(game: Game) -> Population:
    _require_people(game)
    return ShortLives(game)


def _finite_with_short_lives(game: Game) -> Population:
    model = game.description
    is_exact = model.population.get("reputations", "exact" if gossip.places(model) else "infinite") == "exact"
    if is_exact and model.population.continuation and (model.has_private_onlookers or gossip.places(model)):
        return ExactOpinions(game)
    _require_people(game)
    if is_exact:
        raise InputError('short lives have the reputations of an infinite population. Leave reputations="exact" out.')
    return InfiniteReputations(game, population_of)


#: The kinds that a call can ask for together. Any other combination is refused.
_POPULATIONS: dict[tuple[Kind, ...], Callable[[Game], Population]] = {
    (): _infinite,
    (FINITE,): _finite,
    (FINITE, SIMULATED): SimulatedReputations,
    (SHORT_LIVES,): _short_lives,
    (FINITE, SHORT_LIVES): _finite_with_short_lives,
}


@lru_cache(maxsize=256)
def population_of(game: Game) -> Population:
    """Return the population that the game's description and the options of the call ask for."""
    kinds = game.description.population.kinds
    if kinds not in _POPULATIONS:
        raise InputError(f"{joined(kind.words for kind in kinds)} cannot go together. Leave one of them out.")
    return _POPULATIONS[kinds](game)


def exact_means(difference: PayoffDifference) -> Exact:
    """Return the means for formulas and certificates along an unknown. There are none unless it enters polynomially."""
    for symbol in difference.varying:
        return Exact(defined_values.refusal(difference.game.description, symbol))
    return population_of(difference.game).exact


def finite_population_of(game: Game) -> FinitePopulation:
    """Return the population of a game among N people."""
    population = population_of(game)
    assert isinstance(population, FinitePopulation)
    return population


def population_at(game: Game, wanted: Wanted, points: Points) -> Population:
    """Return the population that serves a call's points."""
    return population_of(with_known_values(game, points)).prepared(wanted, points)

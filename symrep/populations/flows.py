"""From the probabilities of the actions between types to all that the questions read.

That is each type's flows, on which her payoff rests, and the rate of cooperation. The functions work alike on arrays of
floats and on arrays of SymPy expressions. Axes in front of those that are named run over points, and broadcast.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from symrep.symbolic import payoffs
from symrep.symbolic.game import Game, Wanted


class ActionProbabilities(NamedTuple):
    """What some types do to each other."""

    types: tuple[str, ...]
    #: By donor, recipient, setting and action: the probability of the last two, if the two play.
    probabilities: np.ndarray
    error: np.ndarray  # by point; infinite where there is no answer
    degenerate: np.ndarray  # by point
    reputations: np.ndarray | None = None  # the shares by type, observer and label, if they were asked for
    obstacle: str = ""  # why some points have no answer, if the model is to blame
    #: Where turns are longer, by the same axes: how many people of the second type get this in one turn of the first.
    dealt: np.ndarray | None = None


class Meetings(NamedTuple):
    """Who meets whom."""

    shares: np.ndarray  # of the population, by type
    rates: np.ndarray  # by a person's type and her partner's: how often she plays with such a partner, in each role


def keys(game: Game, wanted: Wanted) -> list[Hashable]:
    """Return the keys of the wanted outputs."""
    model = game.description
    count = len(model.types)
    probabilities = np.zeros((count, count, len(model.settings), len(model.actions)))
    reputations = np.zeros((count, len(model.observers), len(model.reputations)))
    acted = ActionProbabilities(tuple(model.types), probabilities, np.zeros(()), np.zeros((), bool), reputations)
    return list(outputs(game, wanted, acted, Meetings(np.zeros(count), np.zeros((count, count)))))


def outputs(game: Game, wanted: Wanted, acted: ActionProbabilities, meetings: Meetings) -> dict[Hashable, Any]:
    """Return the wanted outputs that exist among these types."""
    if wanted == "probabilities":
        return _by_setting(game, acted)
    names = game.description.types if wanted == "everything" or not game.pair else game.pair
    rates_of = cache(partial(_rates, game, acted, meetings))
    results = {key: flow for name in names if name in acted.types for key, flow in _flows(game, name, acted, rates_of)}
    if wanted == "everything":
        results |= _reputations(game, acted)
        results |= _actions(game, acted)
    if wanted != "advantage":
        given, _ = rates_of(0)
        helping = given.sum(axis=(-2, -1))
        results["cooperation"] = (meetings.shares * helping).sum(axis=-1)
    return results


def _rates(game: Game, acted: ActionProbabilities, meetings: Meetings, action: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how often somebody does an action, and how often it is done to her: by her type, the other's, and setting.

    What she does to a group counts once, and is shared out among its members' types.
    """
    if acted.dealt is None:
        probabilities = acted.probabilities[..., action]
        rates = meetings.rates[..., None]
        return rates * probabilities, rates * probabilities.swapaxes(-3, -2)
    dealt = acted.dealt[..., action]
    members = np.array([game.description.members(setting) for setting in game.description.settings])
    donors_per_recipient = meetings.shares[..., None, :] / meetings.shares[..., :, None]
    return dealt / members, donors_per_recipient[..., None] * dealt.swapaxes(-3, -2)


def _flows(game: Game, name: str, acted: ActionProbabilities, rates_of: Callable) -> list[tuple[Hashable, Any]]:
    """Return each flow of a type's account, after its key. `rates_of` gives the `_rates` of an action."""
    kind = acted.types.index(name)
    settings = list(game.description.settings)

    def rate(dealings: payoffs.Dealings) -> Any:
        partners = [place for place, partner in enumerate(acted.types) if partner in dealings.partners]
        by_setting = rates_of(dealings.action)[dealings.is_received][..., kind, partners, :].sum(axis=-2)
        return (
            by_setting.sum(axis=-1) if dealings.setting is None else by_setting[..., settings.index(dealings.setting)]
        )

    account = payoffs.account(game.description, name)
    return [(key, sum(map(rate, dealings))) for key, dealings in account.dealings.items()]


def _by_setting(game: Game, acted: ActionProbabilities) -> dict[Hashable, Any]:
    model = game.description
    types = list(enumerate(acted.types))
    cases = product(types, types, enumerate(model.settings), range(len(model.actions)))
    return {
        (donor, recipient, setting, action): acted.probabilities[..., i, j, place, action]
        for (i, donor), (j, recipient), (place, setting), action in cases
    }


def _reputations(game: Game, acted: ActionProbabilities) -> dict[Hashable, Any]:
    assert acted.reputations is not None
    model = game.description
    cases = product(enumerate(acted.types), enumerate(model.observers), enumerate(model.reputations))
    return {
        ("reputation", name, observer, label): acted.reputations[..., i, o, n]
        for (i, name), (o, observer), (n, label) in cases
    }


def _actions(game: Game, acted: ActionProbabilities) -> dict[Hashable, Any]:
    probabilities = acted.probabilities.sum(axis=-2)
    cases = product(enumerate(acted.types), enumerate(acted.types), enumerate(game.description.actions))
    return {
        ("action", donor, recipient, action): probabilities[..., i, j, n]
        for (i, donor), (j, recipient), (n, action) in cases
    }

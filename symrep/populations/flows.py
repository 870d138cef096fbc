"""From the probabilities of the actions between types to all that the questions read.

That is each type's flows, on which her payoff rests, and the rate of cooperation. The functions work alike on arrays of
floats and on arrays of SymPy expressions. Axes in front of those that are named run over points, and broadcast.
"""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from symrep.symbolic import payoffs
from symrep.symbolic.game import Game, Wanted


class ActionProbabilities(NamedTuple):
    """What some types do to each other."""

    types: tuple[str, ...]
    probabilities: (
        np.ndarray
    )  # by donor, recipient, setting and action: the probability of the last two, if the two play
    error: np.ndarray  # by point; infinite where there is no answer
    degenerate: np.ndarray  # by point
    reputations: np.ndarray | None = None  # the shares by type, observer and label, if they were asked for
    obstacle: str = ""  # why some points have no answer, if the model is to blame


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
    results = {key: flow for name in names if name in acted.types for key, flow in _flows(game, name, acted, meetings)}
    if wanted == "everything":
        results |= _reputations(game, acted)
        results |= _actions(game, acted)
    if wanted != "advantage":
        helping = (meetings.rates * acted.probabilities[..., 0].sum(axis=-1)).sum(axis=-1)
        results["cooperation"] = (meetings.shares * helping).sum(axis=-1)
    return results


def _flows(game: Game, name: str, acted: ActionProbabilities, meetings: Meetings) -> list[tuple[Hashable, Any]]:
    """Return each flow of a type's account, after its key."""
    kind = acted.types.index(name)
    settings = list(game.description.settings)

    def rate(dealings: payoffs.Dealings) -> Any:
        partners = [place for place, partner in enumerate(acted.types) if partner in dealings.partners]
        of_action = acted.probabilities[..., dealings.action]
        by_partner = of_action[..., :, kind, :] if dealings.is_received else of_action[..., kind, :, :]
        if dealings.setting is None:
            probabilities = by_partner.sum(axis=-1)
        else:
            probabilities = by_partner[..., settings.index(dealings.setting)]
        return (meetings.rates[..., kind, partners] * probabilities[..., partners]).sum(axis=-1)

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

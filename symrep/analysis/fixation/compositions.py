"""Imitation with frequent mutations: the Markov chain over all compositions of the population."""

from __future__ import annotations

from functools import cached_property, lru_cache
from itertools import combinations, permutations
from math import comb, prod

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition, DynamicValues, Flows
from symrep.base import memory, progress
from symrep.base.errors import InputError
from symrep.numeric.finite.banded import BandedChain
from symrep.numeric.finite.reputations import spreads
from symrep.symbolic.encounter import Number

MAX_COMPOSITIONS = 25_000
_BYTES_AT_A_TIME = 2**25  # of the chains that are solved together
_BYTES_OF_A_FLOW = 48  # between two types, for each setting and action, while it is worked out


def require_few(competition: Competition) -> None:
    """Raise InputError if there are more compositions than the limit."""
    count = prod(comb(people + len(group) - 1, people) for group, people in competition.evolving)
    if count > MAX_COMPOSITIONS:
        raise InputError(
            f"{competition.description.name}: with mutation there are {count} compositions, more than the limit of "
            f"{MAX_COMPOSITIONS}. Use fewer people or types, or leave mutation out for the limit in which it is rare."
        )


class Chain:
    """All compositions in lexical order, and the moves in which one person changes her type."""

    def __init__(self, competition: Competition) -> None:
        self._competition = competition
        by_group = [spreads(people, len(g)) for g, people in zip(competition.groups, competition.heads, strict=True)]
        chosen = np.indices([len(own) for own in by_group]).reshape(len(by_group), -1)
        self.compositions = np.empty((chosen.shape[1], len(competition.names)), int)
        for group, own, rows in zip(competition.groups, by_group, chosen, strict=True):
            self.compositions[:, group] = own[rows]
        changes = [(old, new) for group in competition.groups for old, new in permutations(group, 2)]
        old, new = np.transpose(changes)
        self._sources, kinds = np.nonzero(self.compositions[:, old])
        self._old = old[kinds]
        self._new = new[kinds]
        unit = np.eye(len(competition.names), dtype=int)
        places = self.places(self.compositions[self._sources] - unit[self._old] + unit[self._new])
        self.banded = BandedChain(self._sources, places)

    @cached_property
    def _place_of(self) -> dict[tuple[int, ...], int]:
        return {tuple(row): place for place, row in enumerate(self.compositions.tolist())}

    def places(self, compositions: np.ndarray) -> np.ndarray:
        """Return where some compositions stand in the list."""
        return np.array([self._place_of[tuple(row)] for row in compositions.tolist()])

    @np.errstate(over="ignore")
    def rates(self, advantages: np.ndarray, selection: np.ndarray, mutation: np.ndarray) -> np.ndarray:
        """Return the probability of each move in one step.

        The advantages are by point and composition, and then of one type over another.
        """
        competition = self._competition
        sources = self._sources
        types = {n: len(group) for group in competition.groups for n in group}
        other_types = np.array([types[n] - 1 for n in range(len(types))])[self._old]
        other_people = competition.heads_by_type[self._old] - 1
        gain = advantages[:, sources, self._new, self._old]
        copying = self.compositions[sources, self._new] / other_people / (1 + np.exp(-selection[:, None] * gain))
        changing = (1 - mutation[:, None]) * copying + mutation[:, None] / other_types
        return self.compositions[sources, self._old] / competition.size * changing


@lru_cache(maxsize=2)
def _solved(competition: Competition, dynamic: DynamicValues) -> tuple[Chain, Flows]:
    chain = Chain(competition)
    model = competition.description
    per_composition = _BYTES_OF_A_FLOW * len(model.types) ** 2 * len(model.settings) * len(model.actions)
    memory.require(model.name, chain.banded.bytes + per_composition * len(chain.compositions) * dynamic.points)
    (flows,) = competition.flows_in([chain.compositions], dynamic.arrays)
    return chain, flows


def chain_and_flows(competition: Competition, arrays: Arrays) -> tuple[Chain, Flows]:
    """Return the chain, and the flows in each composition. They are kept for calls with other prices."""
    return _solved(competition, DynamicValues.of(competition, arrays))


def _advantages(competition: Competition, flows: Flows, amounts: Number) -> np.ndarray:
    """Return by point and composition what each type earns more than each other of her group."""
    names = competition.names
    advantages = np.zeros((*flows.error.shape, len(names), len(names)))
    for group in competition.groups:
        for first, second in combinations(group, 2):
            advantages[..., first, second] = competition.advantage((names[first], names[second]), flows, amounts).value
    return advantages - advantages.mT


def distribution(
    competition: Competition, chain: Chain, flows: Flows, arrays: Arrays, selection: np.ndarray, mutation: np.ndarray
) -> np.ndarray:
    """Return the stationary distribution along one more axis, or 0 where there is no mutation.

    `selection` and `mutation` have the shape of all points.
    """
    shape = mutation.shape or (1,)
    count = len(chain.compositions)
    memory.require(competition.description.name, chain.banded.bytes + 8 * count * prod(shape))
    result = np.zeros((*shape, count))
    points = np.flatnonzero(mutation)
    parts = np.array_split(points, min(len(points), 1 + len(points) * chain.banded.bytes // _BYTES_AT_A_TIME))
    with progress.counting("stationary distributions", len(parts)) as advance:
        for part in parts:
            where = np.unravel_index(part, shape)
            given = {symbol: np.broadcast_to(array, shape)[where] for symbol, array in arrays.items()}
            outputs = {key: np.broadcast_to(flow, result.shape)[where] for key, flow in flows.outputs.items()}
            own = Flows(outputs, np.broadcast_to(flows.error, result.shape)[where])
            advantages = _advantages(competition, own, competition.amounts(given, chain.compositions))
            rates = chain.rates(advantages, selection.ravel()[part], mutation.ravel()[part])
            result[where] = np.exp(chain.banded.log_distribution(rates))
            advance()
    return result.reshape(*mutation.shape, count)

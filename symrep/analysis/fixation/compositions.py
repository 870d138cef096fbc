"""Evolution with frequent mutations: the Markov chain over all compositions of the population."""

from __future__ import annotations

from functools import cached_property, lru_cache
from itertools import combinations, permutations
from math import comb, prod

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition, DynamicValues, Flows
from symrep.analysis.fixation.updates import Pressures, Update
from symrep.base import memory, progress
from symrep.base.errors import InputError
from symrep.numeric.finite.lattice import Index, spreads
from symrep.numeric.finite.sparse import SparseChain
from symrep.symbolic.encounter import Number

_BYTES_AT_A_TIME = 2**25  # of the chains that are solved together
_BYTES_OF_A_MOVE = 150  # while the order of the work is found
_BYTES_OF_A_FLOW = 48  # between two types, for each setting and action, while it is worked out


def require_few(competition: Competition, update: Update) -> None:
    """Raise InputError if there are more compositions than the limit, and ComputationError if they cannot fit."""
    count = prod(comb(people + len(group) - 1, people) for group, people in competition.evolving)
    if count > update.most_compositions:
        raise InputError(
            f"{competition.description.name}: with mutation there are {count} compositions, more than the limit of "
            f"{update.most_compositions}. Use fewer people or types, leave mutation out for the limit in which it is "
            "rare, or use `simulate_evolution`."
        )
    types = len(competition.names)
    memory.require(competition.description.name, _BYTES_OF_A_MOVE * count * types * min(types, competition.size))


class Chain:
    """All compositions in lexical order, and the moves in which one person changes her type."""

    def __init__(self, competition: Competition) -> None:
        by_group = [spreads(people, len(g)) for g, people in zip(competition.groups, competition.heads, strict=True)]
        chosen = np.indices([len(own) for own in by_group]).reshape(len(by_group), -1)
        self.compositions = np.empty((chosen.shape[1], len(competition.names)), int)
        for group, own, rows in zip(competition.groups, by_group, chosen, strict=True):
            self.compositions[:, group] = own[rows]
        changes = [(old, new) for group in competition.groups for old, new in permutations(group, 2)]
        old, new = np.transpose(changes)
        sources, kinds = np.nonzero(self.compositions[:, old])
        #: For each move, the place of the composition that it leaves, and the types before and after.
        self.moves = sources, old[kinds], new[kinds]
        self.people = competition.size
        self.heads = competition.heads_by_type
        group_of = {n: number for number, group in enumerate(competition.groups) for n in group}
        groups = np.array([group_of[n] for n in range(len(competition.names))])
        self.are_rivals = groups[:, None] == groups
        self.other_types = self.are_rivals.sum(axis=1) - 1
        unit = np.eye(len(competition.names), dtype=int)
        self._index = Index(self.compositions)
        self._targets = self._index.targets(sources, unit[new] - unit[old], kinds)

    @cached_property
    def sparse(self) -> SparseChain:
        """The chain in which one person changes at a time. It is cut by the number of one type, or of the first few."""
        counts = self.compositions.T
        coordinates = np.vstack([counts, counts.cumsum(axis=0)[1:-2]]).astype(np.int32)
        return SparseChain(coordinates, self.moves[0], self._targets)

    def places(self, compositions: np.ndarray) -> np.ndarray:
        """Return where some compositions stand in the list."""
        return self._index.places(compositions)


@lru_cache(maxsize=2)
def _solved(competition: Competition, update: Update, dynamic: DynamicValues) -> tuple[Chain, Flows]:
    chain = Chain(competition)
    model = competition.description
    per_composition = _BYTES_OF_A_FLOW * len(model.types) ** 2 * len(model.settings) * len(model.actions)
    memory.require(model.name, update.bytes_of(chain) + per_composition * len(chain.compositions) * dynamic.points)
    (flows,) = competition.flows_in([chain.compositions], dynamic.arrays)
    return chain, flows


def chain_and_flows(competition: Competition, update: Update, arrays: Arrays) -> tuple[Chain, Flows]:
    """Return the chain, and the flows in each composition. They are kept for calls with other prices."""
    return _solved(competition, update, DynamicValues.of(competition, arrays))


def _advantages(competition: Competition, flows: Flows, amounts: Number) -> np.ndarray:
    """Return by point and composition what each type earns more than each other of her group."""
    names = competition.names
    advantages = np.zeros((*flows.error.shape, len(names), len(names)))
    for group in competition.groups:
        for first, second in combinations(group, 2):
            advantages[..., first, second] = competition.advantage((names[first], names[second]), flows, amounts).value
    return advantages - advantages.mT


def distribution(
    competition: Competition,
    update: Update,
    chain: Chain,
    flows: Flows,
    arrays: Arrays,
    selection: np.ndarray,
    mutation: np.ndarray,
) -> np.ndarray:
    """Return the stationary distribution along one more axis, or 0 where there is no mutation.

    `selection` and `mutation` have the shape of all points.
    """
    shape = mutation.shape or (1,)
    count = len(chain.compositions)
    memory.require(competition.description.name, update.bytes_of(chain) + 8 * count * prod(shape))
    result = np.zeros((*shape, count))
    points = np.flatnonzero(mutation)
    parts = np.array_split(points, min(len(points), 1 + len(points) * update.bytes_of(chain) // _BYTES_AT_A_TIME))
    with progress.counting("stationary distributions", len(parts)) as advance:
        for part in parts:
            where = np.unravel_index(part, shape)
            given = {symbol: np.broadcast_to(array, shape)[where] for symbol, array in arrays.items()}
            outputs = {key: np.broadcast_to(flow, result.shape)[where] for key, flow in flows.outputs.items()}
            own = Flows(outputs, np.broadcast_to(flows.error, result.shape)[where])
            advantages = _advantages(competition, own, competition.amounts(given, chain.compositions))
            gains = selection.ravel()[part, None, None, None] * advantages
            result[where] = update.distribution(chain, Pressures(gains, mutation.ravel()[part]))
            advance()
    return result.reshape(*mutation.shape, count)

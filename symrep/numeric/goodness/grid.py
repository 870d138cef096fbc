"""The dynamics of goodness on a grid of nodes, with an axis for each observer.

A donor jumps to a point between the nodes, and is shared out among them. With the nodes 0 and 1 alone, that is a
public observer's own lottery.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, product
from math import prod

import numpy as np

from symrep.numeric.goodness.nodes import by_lagrange, chebyshev, lobatto, to_neighbours
from symrep.numeric.goodness.population import Population, either

_IDLE_NODES = 3  # of an observer on whom nobody who is present acts: its first two moments close
_MASS_DECAY = 2  # the rate at which the Jacobian lets a type's total weight return to 1


def node_counts(population: Population, resolution: int) -> list[int]:
    """Return the number of nodes for each observer."""
    kinds = zip(population.cast.is_private, population.is_acted_on, strict=True)
    return [2 if not is_private else resolution if is_acted_on else _IDLE_NODES for is_private, is_acted_on in kinds]


def unknowns(population: Population, resolution: int) -> int:
    """Return the number of weights at one point."""
    return prod(node_counts(population, resolution)) * sum(1 + reads for reads in population.reads_self)


def _through(weights: np.ndarray, kernels: Sequence[np.ndarray]) -> np.ndarray:
    """Return the matrix, from columns to rows, that is left when each axis of the weights is summed against a kernel.

    A kernel's axes are the point, the setting and action, the one that is summed, a column and a row.
    """
    count = len(weights)
    total = weights[:, None]
    for kernel in kernels:
        total = total.reshape(count, total.shape[1], kernel.shape[2], -1).mT @ kernel.reshape(*kernel.shape[:3], -1)
    total = total.sum(axis=1).reshape(count, *(size for kernel in kernels for size in kernel.shape[3:]))
    total = total.transpose(0, *range(2, total.ndim, 2), *range(1, total.ndim, 2))
    return total.reshape(count, prod(kernel.shape[4] for kernel in kernels), -1)


def _summed_over_actions(acted: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the probabilities of a jump, times those of the setting and action, and summed over these.

    The result's axes are the point, one of length 1, the old self-image, the donor's node, the recipient's node, the
    new self-image and the new node.
    """
    points, actions, images, donors, recipients, _ = acted.shape
    if donors > 1:  # she has no self-image to track
        return np.einsum("badr,badrn->bdrn", acted[:, :, 0, :, :, 0], shares)[:, None, None, :, :, None]
    by_action = acted.transpose(0, 4, 2, 5, 3, 1).reshape(points, recipients, -1, actions)
    total = by_action @ shares.transpose(0, 3, 1, 2, 4).reshape(points, recipients, actions, -1)
    total = total.reshape(points, recipients, images, images, recipients, recipients)
    return total.transpose(0, 2, 4, 1, 3, 5)[:, None]


@dataclass(frozen=True, eq=False)
class Grid:
    """The weights of all types lie side by side. A type's self-image, if it counts, shares her observer's axis."""

    population: Population
    nodes: list[np.ndarray]  # by observer
    share_out: Callable[[np.ndarray, np.ndarray], np.ndarray]

    @classmethod
    def start(cls, population: Population, resolution: int) -> tuple[Grid, np.ndarray]:
        """Return a grid on which no weight is ever negative, and the start: good to all, or bad to all."""
        counts = node_counts(population, resolution)
        grid = cls(population, [np.tile(chebyshev(count), (len(population), 1)) for count in counts], to_neighbours)
        weights = np.zeros((len(population), grid.spans[-1].stop))
        good = population.probabilities.start[:, 0]
        for kind, span in enumerate(grid.spans):
            coordinates = grid._coordinates[kind][0]
            for value, share in ((1, good), (0, 1 - good)):
                weights[:, span.start + np.argmax((coordinates[:, 1:] == value).all(axis=1))] = share
        return grid, weights

    def at(self, points: np.ndarray) -> Grid:
        """Return the grid at some of its points."""
        return Grid(self.population.at(points), [nodes[points] for nodes in self.nodes], self.share_out)

    @cached_property
    def counts(self) -> list[int]:
        """Return the number of nodes on each axis."""
        return [nodes.shape[1] for nodes in self.nodes]

    @cached_property
    def spans(self) -> list[slice]:
        """Return where each type's weights lie."""
        sizes = [prod(self.counts) * (1 + reads) for reads in self.population.reads_self]
        return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    def by_self_image(self, kind: int, weights: np.ndarray) -> np.ndarray:
        """Return a type's weights by self-image, and then by node."""
        before = prod(self.counts[: self.population.cast.observers[kind]])
        own = weights[:, self.spans[kind]].reshape(len(weights), before, 1 + self.population.reads_self[kind], -1)
        return own.swapaxes(1, 2).reshape(len(weights), own.shape[2], -1)

    @cached_property
    def _places(self) -> list[np.ndarray]:
        """Return for each type the self-image and the node of each of her weights."""
        numbers = np.arange(self.spans[-1].stop)[None]
        orders = (np.argsort(self.by_self_image(kind, numbers), axis=None) for kind in range(len(self.spans)))
        return [np.array(np.divmod(order, prod(self.counts))) for order in orders]

    @cached_property
    def _is_reachable(self) -> np.ndarray | None:
        """Mark, by point, the weights that can be other than zero. None if all can."""
        if self.population.support is None:
            return None
        outline_counts = [min(count, 3) for count in self.counts]
        in_outline = [[0, *[1] * (count - 2), own - 1] for count, own in zip(self.counts, outline_counts, strict=True)]
        outline_nodes = np.ravel_multi_index(np.ix_(*in_outline), outline_counts).ravel()
        parts = zip(self.population.support, self._places, strict=True)
        return np.hstack([support[:, image, outline_nodes[node]] for support, (image, node) in parts])

    @cached_property
    def _coordinates(self) -> list[np.ndarray]:
        return [self._coordinates_of(kind) for kind in range(len(self.spans))]

    def _coordinates_of(self, kind: int) -> np.ndarray:
        """Return for each of a type's weights: 1, the goodness with each observer, and a good self-image."""
        image, node = self._places[kind]
        coordinates = np.ones((len(self.population), len(node), len(self.nodes) + 2))
        for axis, places in enumerate(np.unravel_index(node, self.counts)):
            coordinates[..., axis + 1] = self.nodes[axis][:, places]
        own = coordinates[..., self.population.cast.observers[kind] + 1]
        coordinates[..., -1] = 1 - image if self.population.reads_self[kind] else own
        return coordinates

    def moments(self, weights: np.ndarray) -> np.ndarray:
        """Return by type the mean product of each two of: 1, the goodness with each observer, and a good self-image."""
        parts = ((self._coordinates[kind], weights[:, span, None]) for kind, span in enumerate(self.spans))
        return np.stack([x.mT @ (x * weight) for x, weight in parts], axis=1)

    def _partners(self, weights: np.ndarray) -> dict[int, np.ndarray]:
        """Return by class the rate at which each type meets somebody at each node."""
        by_node = np.stack([self.by_self_image(kind, weights).sum(axis=1) for kind in range(len(self.spans))], axis=1)
        meetings = self.population.probabilities.meetings
        classes = self.population.cast.classes
        return {met: meetings * np.equal(classes, met) @ by_node for met in self.population.met}

    @cached_property
    def _landings(self) -> dict[tuple[int, int], list[np.ndarray]]:
        """Return, by both classes and the observer, where a donor lands."""
        return {
            (i, j): [self.population.jump(axis, (i, j), nodes, nodes) for axis, nodes in enumerate(self.nodes)]
            for i, j in product(self.population.met, repeat=2)
        }

    @cached_property
    def _kernels(self) -> dict[tuple[int, int], list[np.ndarray]]:
        """Return, by donor and recipient's class, each observer's factor in the probability of a jump between nodes.

        That of her own observer includes the probability of the setting and the action, and the new self-image.
        """
        shares = {pair: list(map(self.share_out, landings, self.nodes)) for pair, landings in self._landings.items()}
        cast = self.population.cast
        kernels = {}
        for (kind, axis), met in product(enumerate(cast.observers), self.population.met):
            kernels[kind, met] = factors = list(shares[cast.classes[kind], met])
            acted = self._action_probabilities(kind, met)
            if len(factors) == 1:  # then settings and actions can be added up at once
                own = _summed_over_actions(acted, factors[axis])
            else:
                own = acted[..., None] * factors[axis][:, :, None, :, :, None]
            factors[axis] = own.reshape(*own.shape[:2], -1, self.counts[axis], prod(own.shape[-2:]))
        return kernels

    @cached_property
    def _kernels_by_recipient(self) -> dict[tuple[int, int], list[np.ndarray]]:
        """Return the factors of `_kernels`, with the recipient's axis before the donor's."""
        return {key: [np.ascontiguousarray(x.swapaxes(2, 3)) for x in own] for key, own in self._kernels.items()}

    def _action_probabilities(self, kind: int, met: int) -> np.ndarray:
        """Return the probability of a setting and action, by old self-image, the goodness of both, and new image."""
        observer = self.population.cast.observers[kind]
        acted = self.population.action_probabilities(kind, met, nodes := self.nodes[observer])
        if self.population.reads_self[kind]:
            return acted.mT[:, :, :, None]
        return (either(nodes)[:, None] @ acted[:, :, :, 0])[:, :, None, :, :, None]

    def linearised(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights' rates of change, and their Jacobian."""
        population = self.population
        partners = self._partners(weights)
        meetings = population.probabilities.meetings
        classes = population.cast.classes
        rates = np.zeros(weights.shape)
        jacobian = np.zeros((*weights.shape, weights.shape[1]))
        for kind, span in enumerate(self.spans):
            own = weights[:, span]
            rows = jacobian[:, span]
            diagonal = np.arange(own.shape[1])
            rows[:, diagonal, span.start + diagonal] = -meetings[:, kind].sum(axis=1, keepdims=True)
            for met in population.met:
                rows[:, :, span] += _through(partners[met][:, kind], self._kernels_by_recipient[kind, met])
            rates[:, span] = (rows[:, :, span] @ own[..., None])[..., 0]
            rows[:, :, span] -= _MASS_DECAY * own[..., None]
            for met in population.met:
                by_recipient = _through(own, self._kernels[kind, met])
                for other in np.flatnonzero(np.equal(classes, met)):
                    columns = by_recipient * meetings[:, kind, other, None, None]
                    rows[:, :, self.spans[other]] += columns.take(self._places[other][1], axis=2)
        if self._is_reachable is None:
            return rates, jacobian
        are_both_reachable = self._is_reachable[:, :, None] & self._is_reachable[:, None]
        return rates * self._is_reachable, np.where(are_both_reachable, jacobian, -np.eye(weights.shape[1]))

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        """Return the weights, with each type's adding up to 1."""
        if self._is_reachable is not None:
            weights = weights * self._is_reachable
        return np.concatenate([weights[:, x] / weights[:, x].sum(axis=1, keepdims=True) for x in self.spans], axis=1)

    def _arrivals(self, weights: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the goodness with one observer of everybody, before and after a turn as donor: atoms and weights."""
        population = self.population
        partners = self._partners(weights)
        count = len(weights)
        others = tuple(n - len(self.counts) for n in range(len(self.counts)) if n != axis)
        landed = {pair: np.zeros(landings[axis].shape) for pair, landings in self._landings.items()}
        for kind, met in product(range(len(self.spans)), population.met):
            observer = population.cast.observers[kind]
            shape = [1] * len(self.counts)
            shape[observer] = self.counts[observer]
            own = self.by_self_image(kind, weights * population.importance[:, kind, None])
            own = own.reshape(count, -1, *self.counts)
            theirs = partners[met][:, kind].reshape(count, *self.counts)
            acted = population.action_probabilities(kind, met, np.broadcast_to([1.0, 0], (count, 2))).sum(axis=3)
            opinions = either(self.nodes[observer]).mT.reshape(count, 2, *shape)
            donors = (own if population.reads_self[kind] else own * opinions).sum(axis=others)
            recipients = (theirs[:, None] * opinions).sum(axis=others)
            landed[population.cast.classes[kind], met] += donors.mT[:, None] @ acted @ recipients[:, None]
        before = sum(flows.sum(axis=(1, 3)) for flows in landed.values())
        atoms = [self.nodes[axis], *(landings[axis].reshape(count, -1) for landings in self._landings.values())]
        return np.hstack(atoms), np.hstack([before, *(flows.reshape(count, -1) for flows in landed.values())])

    def fitted(self, weights: np.ndarray, resolution: int, is_even: bool) -> tuple[Grid, np.ndarray]:
        """Return a grid that keeps moments, and the weights on it.

        Unless it `is_even`, its nodes suit where people are and where they land.
        """
        nodes = [
            lobatto(*self._arrivals(weights, axis), count)
            if count > _IDLE_NODES and not is_even
            else np.tile(chebyshev(count), (len(weights), 1))
            for axis, count in enumerate(node_counts(self.population, resolution))
        ]
        shares = list(map(by_lagrange, self.nodes, nodes))
        parts = []
        for kind, span in enumerate(self.spans):
            own = weights[:, span]
            for axis, share in enumerate(shares):
                if axis == self.population.cast.observers[kind] and self.population.reads_self[kind]:
                    share = np.kron(np.eye(2), share)
                own = own.reshape(len(own), share.shape[1], -1).mT @ share
            parts.append(own.reshape(len(own), -1))
        return Grid(self.population, nodes, by_lagrange), np.concatenate(parts, axis=1)

"""The stationary reputations of N people under one public observer, where donors choose or act in groups.

Who receives then depends on everybody's labels. So it is worked out for each state of the chain, on a grid that has an
axis for the points and one for each type.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symrep.base.arithmetic import Floats
from symrep.numeric.finite import lattice
from symrep.numeric.finite.lattice import Lattice, SeveralDistributions
from symrep.numeric.finite.reputations import Stationary
from symrep.numeric.finite.sampling import Drawn, TypesDrawn, Urn, WithoutReplacement, WithReplacement
from symrep.numeric.integration.lumping import groups
from symrep.symbolic.draws import Pools, Turn

_ENTRIES = 2**22  # of the rates and the rewards of all chains that are solved together


class Lengths(NamedTuple):
    """How many people are drawn in a turn."""

    candidates: Sequence[int]  # by type
    members: Sequence[int]  # by setting; 0 where the donor has one recipient


def _chosen(draws: TypesDrawn, urns: Sequence[Urn], answers: Sequence[np.ndarray], candidates: int) -> list[np.ndarray]:
    """Return for each urn the probability that the recipient comes from it, by her label.

    `answers` has for each urn the probabilities of yes and no, by the candidate's label.
    """
    rejected = cache(lambda kind, number: urns[kind].rejected(number, answers[kind][..., 1]))
    following = cache(lambda kind, number: urns[kind].after_rejections(number, answers[kind][..., 1]))
    chosen = [np.zeros(1)] * len(urns)
    for earlier, outcomes in enumerate(draws.by_length(candidates - 1)):
        for (drawn, probability), kind in product(outcomes.items(), range(len(urns))):
            if not np.any(is_next := probability * draws.next(drawn)[kind]):
                continue
            others = prod(rejected(other, number) for other, number in enumerate(drawn) if other != kind and number)
            is_taken = answers[kind][..., 0] if earlier < candidates - 1 else 1
            chosen[kind] = chosen[kind] + (is_next * others)[..., None] * (following(kind, drawn[kind]) * is_taken)
    return chosen


def _group_labels(outcomes: Mapping[Drawn, Floats], urns: Sequence[Urn], code: np.ndarray) -> list[np.ndarray]:
    """Return for each urn the mean number of members from it, in a group of each reputation.

    `code` has the probability of each reputation, by the number of bad members.
    """
    bad = cache(lambda kind, number: urns[kind].bad(number))
    members = [np.zeros(2)] * len(urns)
    for drawn, probability in outcomes.items():
        labels = code
        for kind, number in enumerate(drawn):
            if number:  # the members of this type leave a code for the rest
                windows = sliding_window_view(labels, number + 1, axis=-1)
                labels = np.einsum("...lrb,...b->...lr", windows, bad(kind, number))
        weighted = np.asarray(probability)[..., None] * labels[..., 0]
        members = [total + number * weighted for total, number in zip(members, drawn, strict=True)]
    return members


class _Grid:
    """The rates and the rewards in every state, at some points."""

    def __init__(self, turn: Turn, pools: Pools, lengths: Lengths, counts: Sequence[int], self_play: bool) -> None:
        points, settings, types, _, labels, _, actions = turn.actions.shape
        self._turn = Turn(*(table.reshape(points, *(1,) * types, *table.shape[1:]) for table in turn))
        self._pools = pools._replace(probabilities=pools.probabilities.reshape(points, *(1,) * types, -1))
        self._lengths = lengths
        self._counts = np.array(counts)
        self._self_play = self_play
        self._labels = labels
        #: For each type the number of people with each label, along her own axis of the grid.
        self.spreads = [
            np.expand_dims(lattice.spreads(count, labels), [axis for axis in range(types + 1) if axis != kind + 1])
            for kind, count in enumerate(counts)
        ]
        shape = points, *(spread.shape[kind + 1] for kind, spread in enumerate(self.spreads))
        self.rates = np.zeros((*shape, len(lattice.moves(types, labels)[0])))
        #: By both types, setting and action: for a recipient who is put in her place, and for those who get there.
        self.put = np.zeros((*shape, types, types, settings, actions))
        self.dealt = np.zeros(self.put.shape)

    def _urns(self, donor: int, own: int) -> list[Urn]:
        """Return the labels of the others of each type, and last that of the donor herself."""
        herself = np.arange(self._labels) == own
        others = [np.maximum(spread - herself * (kind == donor), 0) for kind, spread in enumerate(self.spreads)]
        urns: list[Urn] = [
            WithReplacement(x / np.maximum(x.sum(axis=-1, keepdims=True), 1))
            if self._self_play
            else WithoutReplacement(x)
            for x in others
        ]
        return [*urns, WithReplacement(1.0 * herself)]

    def add_turns(self, with_actions: bool) -> None:
        """Add what every donor does. Only `with_actions` is it also worked out for somebody who is put in a place."""
        for donor in range(len(self._counts)):
            draws = TypesDrawn(self._pools, self._counts, donor, self._self_play)
            for own, setting in product(range(self._labels), range(len(self._lengths.members))):
                urns = self._urns(donor, own)
                self._add_recipients(draws, urns, donor, own, setting)
                if with_actions:
                    self._add_actions(draws, urns, donor, own, setting)

    def _donors(self, donor: int, own: int, setting: int) -> np.ndarray:
        """Return the number of donors of one type with one label, times the probability of a setting."""
        return self.spreads[donor][..., own] * self._turn.settings[..., setting]

    def _actions(self, donor: int, kind: int, own: int, setting: int, labels: np.ndarray) -> np.ndarray:
        """Return a type's share of the turns with each action, given the labels that her rule reads."""
        done = (labels[..., None] * self._turn.actions[..., setting, donor, kind, own, :, :]).sum(axis=-2)
        return done * self._donors(donor, own, setting)[..., None] / self._counts[donor]

    def _add_recipients(self, draws: TypesDrawn, urns: Sequence[Urn], donor: int, own: int, setting: int) -> None:
        turn = self._turn
        kinds = [*range(len(self._counts)), donor]  # of the urns
        if members := self._lengths.members[setting]:
            receiving = _group_labels(draws.after(members), urns, turn.criteria[..., setting, :, : members + 1])
        else:
            answers = [turn.answers[..., setting, donor, kind, own, :, :] for kind in kinds]
            receiving = _chosen(draws, urns, answers, self._lengths.candidates[donor])
        _, together, alone = lattice.moves(len(self._counts), self._labels)
        for place, (kind, labels) in enumerate(zip(kinds, receiving, strict=True)):
            plays = turn.plays[..., setting, donor, kind, None]
            self.dealt[..., donor, kind, setting, :] += plays * self._actions(donor, kind, own, setting, labels)
            changes = (alone if members or place == len(self._counts) else together)[donor, kind, own]
            verdicts = turn.labels[..., setting, donor, kind, own, :, :, :]
            turns = labels * self._donors(donor, own, setting)[..., None] / (members or 1) + np.zeros(self._labels)
            for other, *new in np.argwhere(verdicts.reshape(-1, *changes.shape).any(axis=0)):
                self.rates[..., changes[other, *new]] += turns[..., other] * verdicts[..., other, *new]

    def _add_actions(self, draws: TypesDrawn, urns: Sequence[Urn], donor: int, own: int, setting: int) -> None:
        for kind in range(len(self._counts)):
            first = draws.put_first(kind)
            if members := self._lengths.members[setting]:
                code = self._turn.criteria[..., setting, :, : members + 1]
                labels = sum(_group_labels(draws.after(members, first), urns, code)) / members
            else:
                nobody = np.zeros(self._labels)
                labels = sum(x * urns[drawn.index(1)].after_rejections(0, nobody) for drawn, x in first.items())
            self.put[..., donor, kind, setting, :] += self._actions(donor, kind, own, setting, np.asarray(labels))


def _means(grid: _Grid, counts: Sequence[int]) -> list[np.ndarray]:
    """Return by point the stationary means of `put` and `dealt`, and the shares of the labels."""
    points = len(grid.rates)
    shape = grid.rates.shape[:-1]
    labels = grid.spreads[0].shape[-1]
    shares = [
        np.broadcast_to(spread / count, (*shape, labels)) for spread, count in zip(grid.spreads, counts, strict=True)
    ]
    tables = [grid.put, grid.dealt, np.stack(shares, axis=-2), np.ones((*shape, 1))]
    columns = [table.reshape(points, prod(shape[1:]), -1) for table in tables]
    rates = grid.rates.reshape(points, prod(shape[1:]), -1)
    changes, *_ = lattice.moves(len(counts), labels)
    happens = rates.any(axis=(0, 1)) & changes.any(axis=1)
    states = Lattice(counts, labels, changes[happens])
    means = states.means(rates[:, states.order][..., happens], np.concatenate(columns, axis=-1)[:, states.order])
    parts = np.split(means / means[:, -1:], np.cumsum([own.shape[-1] for own in columns[:-1]]), axis=1)
    return [part.reshape(points, *table.shape[len(shape) :]) for part, table in zip(parts[:-1], tables, strict=False)]


@np.errstate(all="ignore")
def by_chain(
    turn: Turn, pools: Pools, lengths: Lengths, counts: Sequence[int], self_play: bool, with_actions: bool
) -> tuple[Stationary, np.ndarray]:
    """Return the stationary means by point; and how often a donor's turn does each action to somebody of each type."""
    points, settings, types, _, labels, _, actions = turn.actions.shape
    put, dealt = np.full((2, points, types, types, settings, actions), np.nan)
    shares = np.full((points, types, labels), np.nan)
    width = len(lattice.moves(types, labels)[0]) + 2 * put[0].size + max(lengths.members)
    most = min(
        lattice.most_chains(counts, labels), max(1, _ENTRIES // (width * lattice.number_of_states(counts, labels)))
    )
    possible = np.hstack([(table > 0).reshape(points, -1) for table in (*turn, pools.probabilities)])
    for _, alike in groups(possible.T):
        for part in np.array_split(alike, -(-len(alike) // most)):
            grid = _Grid(turn.at(part), pools.at(part), lengths, counts, self_play)
            grid.add_turns(with_actions)
            with suppress(SeveralDistributions):
                put[part], dealt[part], shares[part] = _means(grid, counts)
    is_single = np.isfinite(shares).all(axis=(1, 2))
    longest = max(*lengths.candidates, *lengths.members)
    error = np.where(is_single, longest * lattice.error_of_chain(sum(counts)), np.inf)
    return Stationary(put.reshape(points, types, types, -1), shares, error), dealt

"""One draw of a donor and a recipient from a finite population, under one public observer.

The functions that take a `Draw` work alike on arrays of SymPy expressions and on arrays of floats. Axes in front of
those that are listed run over points, and broadcast. `counts` has the number of people of each type on its last axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import S

from symrep.description.parts import Description, Situation
from symrep.symbolic import encounter


class Draw(NamedTuple):
    """The probabilities of one draw. Each array begins with the donor's type and the recipient's."""

    labels: np.ndarray  # then by both old labels, the probability of both new ones
    actions: np.ndarray  # then by both labels, the probability of each setting with each action, if the two play
    plays: np.ndarray  # the probability that they do

    def at(self, points: np.ndarray) -> Draw:
        """Return the draw at some of the points, which run along the first axis."""
        return Draw(*(table[points] for table in self))

    def of_types(self, places: Sequence[int] | np.ndarray) -> Draw:
        """Return the draw among some of the types, in the given order. The first axis must run over points."""
        return Draw(*(table[:, places][:, :, places] for table in self))


class Turn(NamedTuple):
    """The probabilities of a turn in which a donor may draw several people. Each array begins with the setting."""

    labels: np.ndarray  # then as in a `Draw`, as are the next two. For a group, its label is the recipient's.
    actions: np.ndarray
    plays: np.ndarray
    answers: np.ndarray  # then by both types and both labels, the probabilities of yes and no
    settings: np.ndarray
    criteria: np.ndarray  # then by a group's label and its number of bad members

    def at(self, points: np.ndarray) -> Turn:
        """Return the turn at some of the points, which run along the first axis."""
        return Turn(*(table[points] for table in self))

    def of_types(self, places: Sequence[int]) -> Turn:
        """Return the turn among some of the types, in the given order. The first axis must run over points."""
        *by_types, settings, criteria = self
        return Turn(*(table[:, :, places][:, :, :, places] for table in by_types), settings, criteria)  # type: ignore[call-arg]


class Pools(NamedTuple):
    """From whom a donor draws."""

    probabilities: np.ndarray  # by pool
    members: np.ndarray  # by pool, the donor's type and another: whether that is in it. There is no axis for points.

    @property
    def is_assorted(self) -> bool:
        """Whether some pool is not simply everybody."""
        return len(self.members) > 1 or not self.members.all()

    def at(self, points: np.ndarray | tuple) -> Pools:
        """Return the pools at some of the points, which run along the first axis."""
        return Pools(self.probabilities[points], self.members)

    def of_types(self, places: Sequence[int] | np.ndarray) -> Pools:
        """Return the pools among some of the types, in the given order."""
        return Pools(self.probabilities, self.members[:, places][:, :, places])


class Partners(NamedTuple):
    """Whom a person of each type draws. The rates add up to the number of people whom anybody could meet at all."""

    each: np.ndarray  # by her type and another: the rate for one particular other person of that
    others: np.ndarray  # the same for all such people together
    herself: np.ndarray  # by her type

    @property
    def by_type(self) -> np.ndarray:
        """The rate for each type, in which she herself counts too."""
        return self.others + self.herself[..., None] * np.eye(self.others.shape[-1], dtype=int)


@lru_cache(maxsize=1024)
def _meeting(model: Description, donor_name: str, recipient_name: str, only: str | None = None) -> Draw:
    """Return the probabilities for two types alone, without the axes of the types; or in `only` one setting."""
    settings = model.settings if only is None else {only: S.One}
    donor = model.types[donor_name]
    recipient = model.types[recipient_name]
    judge = model.observers[donor.observers[0]]
    count = len(model.reputations)
    plays = encounter.playing(model, (donor.group, recipient.group))
    cases = list(product(settings, range(len(model.actions))))
    labels = np.full((count,) * 4, S.Zero)
    actions = np.full((count, count, len(cases)), S.Zero)
    for d, r in product(range(count), repeat=2):
        labels[d, r, d, r] += 1 - plays
        for place, (setting, action) in enumerate(cases):
            situation = Situation(donor.group, recipient.group, d, r, action, setting=setting)
            probability = settings[setting] * encounter.actions(donor, situation, S)[action]
            actions[d, r, place] = probability
            labels[d, r] += np.array(encounter.both_opinions(judge, situation, count, S)) * (plays * probability)
    return Draw(labels, actions, np.array(plays))


@lru_cache(maxsize=256)
def among(model: Description, types: tuple[str, ...]) -> Draw:
    """Return the probabilities of one draw among some types, as SymPy expressions."""
    meetings = [_meeting(model, donor, recipient) for donor, recipient in product(types, repeat=2)]
    tables = (np.stack(each) for each in zip(*meetings, strict=True))
    return Draw(*(table.reshape(len(types), len(types), *table.shape[1:]) for table in tables))


@lru_cache(maxsize=256)
def turn_among(model: Description, types: tuple[str, ...]) -> Turn:
    """Return the probabilities of a longer turn among some types, as SymPy expressions."""
    labels = range(len(model.reputations))
    meetings = []
    answers = []
    for setting, donor, recipient in product(model.settings, types, types):
        meetings.append(_meeting(model, donor, donor if setting in model.criteria else recipient, setting))
        classes = model.types[donor].group, model.types[recipient].group
        situations = (Situation(*classes, own, other, setting=setting) for own, other in product(labels, labels))
        answers.append([encounter.answers(model.types[donor], situation, S) for situation in situations])
    shape = len(model.settings), len(types), len(types)
    tables = [np.stack(each) for each in zip(*meetings, strict=True)]
    tables.append(np.reshape(answers, (-1, len(labels), len(labels), 2)))
    (judge,) = model.observers.values()
    criteria = np.full((len(model.settings), 2, 1 + max(map(model.members, model.settings))), S.Zero)
    for place, setting in enumerate(model.settings):
        first = judge.criteria[setting].first if setting in judge.criteria else ()
        criteria[place, :, : len(first)] = [first, [1 - entry for entry in first]]
    by_types = (table.reshape(*shape, *table.shape[1:]) for table in tables)
    return Turn(*by_types, np.array(list(model.settings.values())), criteria)  # type: ignore[call-arg]


@lru_cache(maxsize=256)
def pools_among(model: Description, types: tuple[str, ...]) -> Pools:
    """Return the pools among some types, with their probabilities as SymPy expressions."""
    probabilities, members = zip(*encounter.pools(model, [model.types[name] for name in types]), strict=True)
    return Pools(np.array(probabilities), np.array(members, int))


def _changes(draw: Draw) -> np.ndarray:
    """Return how the probability of each label changes for a person, by the types and labels of both partners.

    That is when the two meet once in each role.
    """
    unit = np.eye(draw.labels.shape[-1], dtype=int)
    as_donor = draw.labels.sum(axis=-1)
    as_recipient = draw.labels.sum(axis=-2).swapaxes(-5, -4).swapaxes(-3, -2)
    changes = as_donor + as_recipient - 2 * unit[:, None]
    for kind in range(draw.plays.shape[-1]):  # either of two people of one type can be the person
        own = changes[..., kind, kind, :, :, :]
        own[:] = (own + own.swapaxes(-3, -2)) / 2
    return changes


def interactions(draw: Draw) -> list[np.ndarray]:
    """Return by how much changes and actions fail to be a sum of one part for each of the two people's labels.

    Where this is zero for all who can meet, the mean shares satisfy linear equations, and give the payoffs.
    """
    return [x - x[..., :1, :, :] - x[..., :1, :] + x[..., :1, :1, :] for x in (_changes(draw), draw.actions)]


def other_people(counts: np.ndarray) -> np.ndarray:
    """Return, by a person's type and another type, how many people of that there are besides herself."""
    return counts[..., None, :] - np.eye(counts.shape[-1], dtype=int)


def partners(counts: np.ndarray, pools: Pools, self_play: bool) -> Partners:
    """Return whom a person draws first. If a pool holds nobody else, she takes the place herself."""
    others = other_people(counts)
    if not pools.is_assorted:
        return Partners(np.ones_like(others), others, np.full(counts.shape, int(self_play)))
    in_pools = (pools.members * others[..., None, :, :]).sum(axis=-1) + int(self_play)
    everybody = counts.sum(axis=-1, keepdims=True)[..., None] - int(not self_play)
    is_empty = in_pools == 0
    per_person = pools.probabilities[..., None] * everybody / np.where(is_empty, 1, in_pools)
    each = (np.where(is_empty, 0, per_person)[..., None] * pools.members).sum(axis=-3)
    herself = np.where(is_empty | self_play, per_person, 0).sum(axis=-2)
    return Partners(each, each * others, herself)


def all_shares(unknowns: np.ndarray, types: int) -> np.ndarray:
    """Return the shares by type and label, from the unknowns of `mean_equations`."""
    shares = unknowns.reshape(*unknowns.shape[:-1], types, -1)
    return np.concatenate([shares, 1 - shares.sum(axis=-1, keepdims=True)], axis=-1)


def mean_equations(draw: Draw, met_by: Partners) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix and the constants of the mean shares' rates, where there are no `interactions`.

    The unknowns are the shares of each type in turn. The last label takes the rest.
    """
    types = draw.plays.shape[-1]
    size = draw.labels.shape[-1] - 1
    changes = _changes(draw)[..., :-1]
    last = changes[..., -1, -1, :]
    met = met_by.others[..., None]
    constants = (met * last).sum(axis=-2)
    by_own = (met[..., None] * (changes[..., :-1, -1, :] - last[..., None, :])).sum(axis=-3)
    by_partner = met[..., None] * (changes[..., -1, :-1, :] - last[..., None, :])
    if np.any(met_by.herself != 0):
        alone = np.einsum("...iiddnr->...idnr", draw.labels).sum(axis=-1) - np.eye(size + 1, dtype=int)
        alone = alone * met_by.herself[..., None, None]
        constants = constants + alone[..., -1, :-1]
        by_own = by_own + alone[..., :-1, :-1] - alone[..., -1:, :-1]
    slopes = by_partner + by_own[..., None, :, :] * np.eye(types, dtype=int)[:, :, None, None]
    matrix = np.moveaxis(slopes, -1, -3).reshape(*slopes.shape[:-4], types * size, types * size)
    return matrix, constants.reshape(*constants.shape[:-2], types * size)


def mean_actions(draw: Draw, unknowns: np.ndarray, counts: np.ndarray, pools: Pools, self_play: bool) -> np.ndarray:
    """Return by both types the mean probability of each setting with each action, given the mean shares."""
    shares = unknowns.reshape(*unknowns.shape[:-1], counts.shape[-1], -1)
    last = draw.actions[..., -1, -1, :]
    by_donor = shares[..., :, None, :, None] * (draw.actions[..., :-1, -1, :] - last[..., None, :])
    by_recipient = shares[..., None, :, :, None] * (draw.actions[..., -1, :-1, :] - last[..., None, :])
    probabilities = last + (by_donor + by_recipient).sum(axis=-2)
    if not (self_play or pools.is_assorted):
        return probabilities
    by_label = np.einsum("...iidde->...ide", draw.actions)
    alone = (all_shares(unknowns, counts.shape[-1])[..., None] * by_label).sum(axis=-2)
    share = 1 / counts if self_play else (counts == 1).astype(int)  # her own, among the partners of her type
    herself = np.eye(counts.shape[-1], dtype=int) * share[..., None]
    return probabilities + herself[..., None] * (alone[..., None, :] - probabilities)

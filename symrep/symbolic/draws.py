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


@lru_cache(maxsize=1024)
def _meeting(model: Description, donor_name: str, recipient_name: str) -> Draw:
    """Return the probabilities for two types alone, without the axes of the types."""
    donor = model.types[donor_name]
    recipient = model.types[recipient_name]
    judge = model.observers[donor.observers[0]]
    count = len(model.reputations)
    plays = encounter.playing(model, donor, recipient)
    cases = list(product(model.settings, range(len(model.actions))))
    labels = np.full((count,) * 4, S.Zero)
    actions = np.full((count, count, len(cases)), S.Zero)
    for d, r in product(range(count), repeat=2):
        labels[d, r, d, r] += 1 - plays
        for place, (setting, action) in enumerate(cases):
            situation = Situation(donor.group, recipient.group, d, r, action, setting=setting)
            probability = model.settings[setting] * encounter.actions(donor, situation, S)[action]
            actions[d, r, place] = probability
            labels[d, r] += np.array(encounter.both_opinions(judge, situation, count, S)) * (plays * probability)
    return Draw(labels, actions, np.array(plays))


@lru_cache(maxsize=256)
def among(model: Description, types: tuple[str, ...]) -> Draw:
    """Return the probabilities of one draw among some types, as SymPy expressions."""
    meetings = [_meeting(model, donor, recipient) for donor, recipient in product(types, repeat=2)]
    tables = (np.stack(each) for each in zip(*meetings, strict=True))
    return Draw(*(table.reshape(len(types), len(types), *table.shape[1:]) for table in tables))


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


def partners(counts: np.ndarray, self_play: bool) -> np.ndarray:
    """Return, by a person's type and another type, how many people of that she can meet."""
    herself = np.eye(counts.shape[-1], dtype=int)
    return counts[..., None, :] - (0 * herself if self_play else herself)


def all_shares(unknowns: np.ndarray, types: int) -> np.ndarray:
    """Return the shares by type and label, from the unknowns of `mean_equations`."""
    shares = unknowns.reshape(*unknowns.shape[:-1], types, -1)
    return np.concatenate([shares, 1 - shares.sum(axis=-1, keepdims=True)], axis=-1)


def mean_equations(draw: Draw, counts: np.ndarray, self_play: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix and the constants of the mean shares' rates, where there are no `interactions`.

    The unknowns are the shares of each type in turn. The last label takes the rest.
    """
    types = counts.shape[-1]
    size = draw.labels.shape[-1] - 1
    changes = _changes(draw)[..., :-1]
    last = changes[..., -1, -1, :]
    met = partners(counts, False)[..., None]
    constants = (met * last).sum(axis=-2)
    by_own = (met[..., None] * (changes[..., :-1, -1, :] - last[..., None, :])).sum(axis=-3)
    by_partner = met[..., None] * (changes[..., -1, :-1, :] - last[..., None, :])
    if self_play:
        alone = np.einsum("...iiddnr->...idnr", draw.labels).sum(axis=-1) - np.eye(size + 1, dtype=int)
        constants = constants + alone[..., -1, :-1]
        by_own = by_own + alone[..., :-1, :-1] - alone[..., -1:, :-1]
    slopes = by_partner + by_own[..., None, :, :] * np.eye(types, dtype=int)[:, :, None, None]
    matrix = np.moveaxis(slopes, -1, -3).reshape(*slopes.shape[:-4], types * size, types * size)
    return matrix, constants.reshape(*constants.shape[:-2], types * size)


def mean_actions(draw: Draw, unknowns: np.ndarray, counts: np.ndarray, self_play: bool) -> np.ndarray:
    """Return by both types the mean probability of each setting with each action, given the mean shares."""
    shares = unknowns.reshape(*unknowns.shape[:-1], counts.shape[-1], -1)
    last = draw.actions[..., -1, -1, :]
    by_donor = shares[..., :, None, :, None] * (draw.actions[..., :-1, -1, :] - last[..., None, :])
    by_recipient = shares[..., None, :, :, None] * (draw.actions[..., -1, :-1, :] - last[..., None, :])
    probabilities = last + (by_donor + by_recipient).sum(axis=-2)
    if not self_play:
        return probabilities
    by_label = np.einsum("...iidde->...ide", draw.actions)
    alone = (all_shares(unknowns, counts.shape[-1])[..., None] * by_label).sum(axis=-2)
    herself = np.eye(counts.shape[-1], dtype=int) / counts[..., None]  # her share among the partners of her own type
    return probabilities + herself[..., None] * (alone[..., None, :] - probabilities)

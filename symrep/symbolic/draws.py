"""One draw of a donor and a recipient from a finite population of two types, under one public observer.

The functions that take a `Draw` work alike on arrays of SymPy expressions and on arrays of floats. Axes in front of
those that are listed run over points, and broadcast.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import S

from symrep.description.parts import Description, Situation, Type
from symrep.symbolic import encounter


class Draw(NamedTuple):
    """Both arrays begin with the donor's type and the recipient's. A deed is an action done in a setting."""

    labels: np.ndarray  # then by both old labels, the chance of both new ones
    deeds: np.ndarray  # then by both labels, the chance of each deed

    def swapped(self) -> Draw:
        """Return it with the two types in the other order."""
        return Draw(np.flip(self.labels, (-6, -5)), np.flip(self.deeds, (-5, -4)))


def deeds_of(model: Description) -> list[tuple[str, int]]:
    """Return each setting with each action."""
    return list(product(model.settings, range(len(model.actions))))


def meeting(model: Description, donor: Type, recipient: Type) -> Draw:
    """Return the chances for these two types alone, without the axes of the types."""
    judge = model.observers[donor.observers[0]]
    count = len(model.reputations)
    plays = encounter.playing(model, donor, recipient)
    listed = deeds_of(model)
    labels = np.full((count,) * 4, S.Zero)
    deeds = np.full((count, count, len(listed)), S.Zero)
    for d, r in product(range(count), repeat=2):
        labels[d, r, d, r] += 1 - plays
        for number, (setting, action) in enumerate(listed):
            situation = Situation(donor.group, recipient.group, d, r, action, setting=setting)
            deeds[d, r, number] = chance = (
                plays * model.settings[setting] * encounter.actions(donor, situation, S)[action]
            )
            labels[d, r] += np.array(encounter.both_opinions(judge, situation, count, S)) * chance
    return Draw(labels, deeds)


def amounts(model: Description, two: tuple[Type, Type]) -> np.ndarray:
    """Return the costs and then the benefits, by the donor's type, the recipient's and the deed."""
    cases = product(two, two, deeds_of(model))
    listed = [encounter.amounts(model, i, j.group, action, setting) for i, j, (setting, action) in cases]
    return np.array(listed).T.reshape(2, 2, 2, -1)


def _changes(draw: Draw) -> np.ndarray:
    """Return, by a person's type and her partner's and by both labels, how the chance of each label changes for her.

    That is when the two meet once in each role.
    """
    unit = np.eye(draw.labels.shape[-1], dtype=int)
    as_donor = draw.labels.sum(axis=-1)
    as_recipient = draw.labels.sum(axis=-2).swapaxes(-5, -4).swapaxes(-3, -2)
    changes = as_donor + as_recipient - 2 * unit[:, None]
    for kind in range(2):  # either of two people of one type can be the person
        own = changes[..., kind, kind, :, :, :]
        own[:] = (own + own.swapaxes(-3, -2)) / 2
    return changes


def interactions(draw: Draw) -> list[np.ndarray]:
    """Return by how much changes and deeds fail to be a sum of one part for each of the two people's labels.

    Where all this is zero, the mean shares of the labels obey linear equations of their own, and give the payoffs.
    """
    return [x - x[..., :1, :, :] - x[..., :1, :] + x[..., :1, :1, :] for x in (_changes(draw), draw.deeds)]


def others(counts: np.ndarray) -> np.ndarray:
    """Return, by a person's type and another type, how many others there are of that."""
    return counts[..., None, :] - np.eye(2, dtype=int)


def mean_equations(draw: Draw, counts: np.ndarray, self_play: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix and the constants of the mean shares' rates, where there are no `interactions`.

    The unknowns are the first type's shares and then the second's. The last label takes the rest.
    """
    changes = _changes(draw)[..., :-1]
    size = draw.labels.shape[-1] - 1
    last = changes[..., -1, -1, :]
    met = others(counts)[..., None]
    constants = (met * last).sum(axis=-2)
    by_own, by_partner = (
        met[..., None] * (x - last[..., None, :]) for x in (changes[..., :-1, -1, :], changes[..., -1, :-1, :])
    )
    by_own = by_own.sum(axis=-3)
    if self_play:
        alone = np.einsum("...iiddnr->...idnr", draw.labels).sum(axis=-1) - np.eye(size + 1, dtype=int)
        constants = constants + alone[..., -1, :-1]
        by_own = by_own + alone[..., :-1, :-1] - alone[..., -1:, :-1]
    slopes = by_partner + by_own[..., None, :, :] * np.eye(2, dtype=int)[:, :, None, None]
    matrix = np.moveaxis(slopes, -1, -3).reshape(*slopes.shape[:-4], 2 * size, 2 * size)
    return matrix, constants.reshape(*constants.shape[:-2], 2 * size)


def mean_deeds(draw: Draw, unknowns: np.ndarray, counts: np.ndarray, self_play: bool) -> np.ndarray:
    """Return by both types how many of the pairs that can be drawn do each deed, on average, given the mean shares."""
    shares = unknowns.reshape(*unknowns.shape[:-1], 2, -1)
    last = draw.deeds[..., -1, -1, :]
    by_donor, by_recipient = (
        x - last[..., None, :] for x in (draw.deeds[..., :-1, -1, :], draw.deeds[..., -1, :-1, :])
    )
    chances = last + (shares[..., :, None, :, None] * by_donor + shares[..., None, :, :, None] * by_recipient).sum(
        axis=-2
    )
    done = (counts[..., None] * others(counts))[..., None] * chances
    if self_play:
        alone = np.einsum("...iidde->...ide", draw.deeds)
        chances = alone[..., -1, :] + (shares[..., None] * (alone[..., :-1, :] - alone[..., -1:, :])).sum(axis=-2)
        done = done + (counts[..., None] * chances)[..., None, :] * np.eye(2, dtype=int)[:, :, None]
    return done


def earnings(done: np.ndarray, prices: np.ndarray, counts: np.ndarray, self_play: bool) -> np.ndarray:
    """Return the payoff of each of the two types, before fixed costs, from the deeds and their `amounts`."""
    costs, benefits = ((done * prices[..., side, :, :, :]).sum(axis=(-1, -2 - side)) for side in range(2))
    return (benefits - costs) / (counts * (counts.sum(axis=-1, keepdims=True) - int(not self_play)))

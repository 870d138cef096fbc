"""The probabilities of an encounter in floats, for points with the same types present and opinions to track."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from sympy import Symbol

from symrep.description.parts import Description
from symrep.description.values import SLACK
from symrep.numeric.evaluation.tables import FloatTables
from symrep.numeric.integration.lumping import groups
from symrep.symbolic.game import Game
from symrep.symbolic.goodness import Cast, RuleArrays, tables

SELF = -2  # the axis of a donor's opinion of herself, in the table of actions
RECIPIENT = -1  # and that of her opinion of the recipient
_SIGNS = np.array([1.0, -1])
_BAD = np.array([0.0, 1])
_NO_DIFFERENCE = 1e-15  # between two probabilities, but for rounding


@lru_cache(maxsize=64)
def _float_tables(model: Description) -> FloatTables:
    return FloatTables(tables(model))


def in_floats(game: Game, values: Mapping[Symbol, np.ndarray], count: int) -> RuleArrays:
    """Return the tables at `count` points. Each value is one number, or one for each point."""
    known = game.with_fixed(values)
    return RuleArrays(*(table.clip(0, 1) for table in _float_tables(game.description).at(known, count)))


def at_points(probabilities: RuleArrays, points: np.ndarray) -> RuleArrays:
    """Return the tables at some of their points."""
    return RuleArrays(*(table[points] for table in probabilities))


def are_split(cast: Cast, probabilities: RuleArrays) -> np.ndarray:
    """Mark where the holders of an observer can disagree, by point and observer."""
    is_certain = (probabilities.verdicts * (1 - probabilities.verdicts) == 0) & (
        probabilities.verdicts == probabilities.self_verdicts
    )
    return ~is_certain.reshape(*is_certain.shape[:2], -1).all(axis=2) & cast.is_private


def reads(probabilities: RuleArrays, opinion: int) -> np.ndarray:
    """Mark where a type's actions depend on her opinion of the SELF, or of the RECIPIENT, by point and type."""
    differs = np.abs(np.diff(probabilities.actions, axis=opinion)) > _NO_DIFFERENCE
    return np.asarray(differs.reshape(*probabilities.sizes.shape, -1).any(axis=2))


def either(goodness: np.ndarray) -> np.ndarray:
    """Return the probabilities that a holder finds somebody good and bad, along a new last axis."""
    return goodness[..., None] * _SIGNS + _BAD


@dataclass(frozen=True, eq=False)
class Population:
    """The types that are present, and all observers. The first axis of every array runs over points."""

    cast: Cast  # in which an observer counts as private only if its holders can disagree
    probabilities: RuleArrays
    reads_self: tuple[bool, ...]  # by type: whether her actions depend on a self-image that is hers alone
    is_acted_on: tuple[bool, ...]  # by observer
    #: For each type, by point, self-image and node, whether anybody can get there. A private observer has the nodes 0,
    #: anything between, and 1. None if all states count as reachable.
    support: tuple[np.ndarray, ...] | None = None

    def __len__(self) -> int:
        return len(self.probabilities.start)

    def at(self, points: np.ndarray) -> Population:
        """Return the population at some of its points."""
        support = self.support and tuple(own[points] for own in self.support)
        return replace(self, probabilities=at_points(self.probabilities, points), support=support)

    @cached_property
    def met(self) -> list[int]:
        """Return the classes that are present."""
        return sorted(set(self.cast.classes))

    @cached_property
    def importance(self) -> np.ndarray:
        """By type, how much the nodes should suit her: her size, or for a rare one how often she meets her kind."""
        sizes = self.probabilities.sizes
        return np.where(sizes > SLACK, sizes, np.diagonal(self.probabilities.meetings, axis1=1, axis2=2))

    def jump(self, observer: int, classes: tuple[int, int], donor: np.ndarray, recipient: np.ndarray) -> np.ndarray:
        """Return a donor's new goodness, by setting and action together, her old goodness, and the recipient's."""
        verdicts = self.probabilities.verdicts[:, observer, *classes].reshape(len(self), -1, 2, 2)
        return either(donor)[:, None] @ verdicts @ either(recipient)[:, None].mT

    def action_probabilities(self, kind: int, met: int, recipient: np.ndarray) -> np.ndarray:
        """Return the probability of a setting and an action, by old and new self-image and the recipient's goodness.

        Unless the type `reads_self`, the new self-image is left open, and its axis has one place.
        """
        acts = self.probabilities.settings[:, :, None, None, None] * self.probabilities.actions[:, kind, met]
        acts = acts.reshape(len(self), -1, 2, 1, 2)
        if self.reads_self[kind]:
            verdicts = self.probabilities.self_verdicts[:, self.cast.observers[kind], self.cast.classes[kind], met]
            acts = acts * either(verdicts.reshape(len(self), -1, 2, 2)).mT
        return acts @ either(recipient).mT[:, None, None]


def are_met(probabilities: RuleArrays) -> np.ndarray:
    """Mark by point the types whom somebody meets. With assortment, a rare type meets her own kind."""
    meets_herself = np.diagonal(probabilities.meetings, axis1=1, axis2=2) > SLACK
    return (probabilities.sizes > SLACK) | meets_herself


def populations(cast: Cast, probabilities: RuleArrays) -> Iterator[tuple[np.ndarray, np.ndarray, Population]]:
    """Yield some points, the types that are present at them, and their population."""
    is_present = are_met(probabilities)
    reads_self, reads_other = (reads(probabilities, axis) & is_present for axis in (SELF, RECIPIENT))
    follows = np.equal.outer(cast.observers, range(len(cast.is_private)))
    is_split = are_split(cast, probabilities)
    marks = is_present, reads_self & is_split[:, cast.observers], is_split, (reads_self | reads_other) @ follows
    for _, points in groups(np.concatenate(marks, axis=1).T.astype(int)):
        present, has_image, split, is_acted_on = (mark[points[0]] for mark in marks)
        kinds = np.flatnonzero(present)
        own = at_points(probabilities, points)
        classes, observers = (tuple(np.take(places, kinds).tolist()) for places in cast[:2])
        own = own._replace(
            sizes=own.sizes[:, kinds], meetings=own.meetings[:, kinds][:, :, kinds], actions=own.actions[:, kinds]
        )
        flags = (tuple(x.tolist()) for x in (has_image[kinds], is_acted_on))
        yield points, kinds, Population(Cast(classes, observers, tuple(split.tolist())), own, *flags)

"""Who meets whom, where a turn is more than one pair drawn at random: the kernels' tables and working memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrep.agents.tables import Rulebook

#: The pools from which a donor draws.
EVERYBODY, OWN_CLASS, OWN_TYPE = range(3)


class TurnRules(NamedTuple):
    """All that decides a turn, up to the action done. Each value of a parameter with share_of has a version."""

    pools: np.ndarray  # by version, as are the next six, and then as in a `Rulebook`
    settings: np.ndarray
    mixing: np.ndarray
    accepts: np.ndarray
    acts: np.ndarray
    criteria: np.ndarray
    consults: np.ndarray  # its last axis runs over a type's `observers`
    observers: np.ndarray  # by type, those whom she may consult. The row is filled with others.
    classes: np.ndarray
    candidates: np.ndarray
    members: np.ndarray
    longest: int  # the most people who are drawn in a turn

    @classmethod
    def of(cls, versions: Sequence[Rulebook]) -> TurnRules:
        """Return the rules of some versions of one game."""
        first = versions[0]
        is_consulted = np.any([tables.consults.any(axis=(1, 2)) for tables in versions], axis=0)
        observers = np.argsort(~is_consulted, axis=1, kind="stable")[:, : is_consulted.sum(axis=1).max()]
        consults = [np.take_along_axis(tables.consults, observers[:, None, None], axis=-1) for tables in versions]
        return cls(
            pools=np.array([tables.pools for tables in versions]),
            settings=np.array([tables.settings for tables in versions]),
            mixing=np.array([tables.mixing[0] for tables in versions]),
            accepts=np.array([tables.accepts for tables in versions]),
            acts=np.array([tables.acts for tables in versions]),
            criteria=np.array([tables.criteria for tables in versions]),
            consults=np.array(consults),
            observers=np.ascontiguousarray(observers),
            classes=first.classes,
            candidates=first.candidates,
            members=first.members,
            longest=first.longest_turn,
        )


class Drawn(NamedTuple):
    """The people of one turn, and what the donor thinks of them. As many are drawn as any turn can need."""

    people: np.ndarray  # by place, as are the next two
    kinds: np.ndarray
    labels: np.ndarray  # then by the observers whom the donor may consult
    own: np.ndarray  # her label with each of those
    of_group: np.ndarray  # the group's label, wherever opinions of a person are kept
    felt: np.ndarray  # by place, a recipient's new labels for the donor and for herself

    @classmethod
    def empty(cls, places: int, observers: int, holders: int = 0) -> Drawn:
        """Return the working memory for one run, in which so many `holders` have an opinion of a person."""
        shapes = places, places, (places, observers), observers
        people, kinds, labels, own = (np.zeros(shape, np.int64) for shape in shapes)
        return cls(people, kinds, labels, own, np.zeros(holders, np.uint8), np.zeros((places, 2), np.int64))


class Pools(NamedTuple):
    """The people in an order in which every pool is one stretch."""

    order: np.ndarray
    ranks: np.ndarray  # by person, her place in that order
    spans: np.ndarray  # by a donor's type and the pool, its first place and the one after its last

    @classmethod
    def of(cls, types: np.ndarray, classes: np.ndarray, common: int) -> Pools:
        """Return the pools of some people, of whom the first are `common`. Only her own type draws a rare person."""
        is_rare = np.arange(len(types)) >= common
        order = np.lexsort((types, classes[types], is_rare))
        ranks = np.argsort(order)
        spans = np.zeros((len(classes), 3, 2), np.int64)
        for kind in np.unique(types):
            of_type = ranks[types == kind]
            of_class = ranks[(classes[types] == classes[kind]) & ~is_rare]
            pools = {EVERYBODY: ranks[~is_rare], OWN_CLASS: of_class if len(of_class) else of_type, OWN_TYPE: of_type}
            for pool, members in pools.items():
                spans[kind, pool] = members.min(), members.max() + 1
        return cls(order, ranks, spans)


def members_of_pools(tables: Rulebook) -> np.ndarray:
    """Return, by pool, a donor's type and another, whether that is in the pool."""
    same_class = tables.classes[:, None] == tables.classes
    return np.array([np.ones_like(same_class), same_class, np.eye(len(same_class))], int)


def drawn_by_sizes(tables: Rulebook, sizes: np.ndarray) -> np.ndarray:
    """Return, by a donor's type and another, the probability that she draws one of that in an infinite population."""
    own_type = np.eye(len(sizes))
    in_class = sizes * members_of_pools(tables)[OWN_CLASS]
    totals = in_class.sum(axis=1, keepdims=True)
    own_class = np.divide(in_class, totals, out=own_type.copy(), where=totals > 0)
    return tables.pools[EVERYBODY] * sizes + tables.pools[OWN_CLASS] * own_class + tables.pools[OWN_TYPE] * own_type


def columns(tables: Rulebook) -> int:
    """Return how many things are counted between two types.

    These are the events of a turn: each setting with each action, and that the two do not play. Unless the rules are
    plain, each is counted twice: first for whoever is drawn first, as if she were the recipient, and then for those
    who really receive.
    """
    events = len(tables.settings) * tables.acts.shape[-1] + 1
    return events if tables.is_plain else 2 * events


def halves(tables: Rulebook, tally: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the events that were counted for those who were drawn first, and for those who received."""
    if tables.is_plain:
        return tally, tally
    first, received = np.split(tally, 2, axis=-1)
    return first, received

"""Private opinions of an encounter that all watch: its probabilities, as tables.

A person's *goodness* with an observer is the share of its holders who find her good. In every table, place 0 of an
opinion is the good label, and place 1 the other.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import Expr, S, Symbol

from symrep.description.features import Coverage
from symrep.description.parts import Description, Observer, Situation
from symrep.symbolic import encounter

#: The models in which one number, her goodness, describes the private opinions of a person.
GOODNESS = Coverage(
    "where private observers watch the same encounter in an infinite population",
    "types observers scores settings private_shared starts_from consulting assortment share_of",
    'Give population and reputations="simulated" to `equilibrium`, `invade` or `fixation`.',
)


def is_beyond_goodness(model: Description) -> bool:
    """Say whether a model has private opinions of a shared encounter that only simulation can follow."""
    return model.has_private_onlookers and not GOODNESS.includes(model)


class RuleArrays(NamedTuple):
    """Arrays of SymPy expressions. Their numeric twins have one more axis in front, for the points."""

    start: np.ndarray  # the share that starts good, as the only entry
    sizes: np.ndarray  # by type
    meetings: np.ndarray  # by type and partner
    settings: np.ndarray
    actions: np.ndarray  # by donor, recipient's class, setting, action done, self-image and opinion of the recipient
    #: The probability of good, by observer, both classes, setting, action done, and the opinions of both people.
    verdicts: np.ndarray
    #: The same for the opinion that the donor herself goes by. If that is her private one, she sees all that she does.
    self_verdicts: np.ndarray


class Cast(NamedTuple):
    """Who is who, by places in the description."""

    classes: tuple[int, ...]  # of each type
    observers: tuple[int, ...]  # of each type
    is_private: tuple[bool, ...]  # by observer

    @classmethod
    def of(cls, model: Description) -> Cast:
        """Return the cast of a description."""
        kinds = model.types.values()
        names = list(model.observers)
        return cls(
            tuple(model.classes.index(kind.group) for kind in kinds),
            tuple(names.index(kind.observers[0]) for kind in kinds),
            tuple(observer.private for observer in model.observers.values()),
        )


@lru_cache(maxsize=64)
def tables(model: Description) -> RuleArrays:
    """Return the probabilities of one encounter."""
    kinds = list(model.types.values())
    good = model.good_label
    count = len(model.actions)
    pairs = list(product((good, 1 - good), repeat=2))
    acts = np.array(
        [
            encounter.actions(kind, Situation(kind.group, met, own, other, setting=setting), S)
            for kind, met, setting, (own, other) in product(kinds, model.classes, model.settings, pairs)
        ]
    ).reshape(len(kinds), len(model.classes), len(model.settings), 2, 2, count)
    cases = product(model.classes, model.classes, model.settings, range(count), pairs)
    situations = [Situation(i, j, d, e, action, setting=setting) for i, j, setting, action, (d, e) in cases]
    judged = list(product(model.observers.values(), situations))
    shape = len(model.observers), len(model.classes), len(model.classes), len(model.settings), count, 2, 2
    return RuleArrays(
        np.array([model.start[good]]),
        np.array([kind.size for kind in kinds]),
        np.array([[encounter.meetings(model, kind, partner) for partner in kinds] for kind in kinds]),
        np.array(list(model.settings.values())),
        np.moveaxis(acts, -1, 3),
        np.reshape([S(encounter.opinions(judge, False, x, None, 2, S)[good]) for judge, x in judged], shape),
        np.reshape([S(encounter.self_image(judge, x, 2, S)[good]) for judge, x in judged], shape),
    )


def is_unanimous(model: Description, judge: Observer, fixed: Mapping[Symbol, Expr]) -> bool:
    """Say whether an observer's holders always agree, because they see all and never judge at random."""
    switches = {p.symbol for p in model.parameters.values() if p.is_switch}
    probabilities = [(key, probability.xreplace(fixed)) for key, probability in judge.probabilities()]
    return all(
        x == 1 or (key != "watch" and (x == 0 or (x.free_symbols and x.free_symbols <= switches)))
        for key, x in probabilities
    )


@lru_cache(maxsize=64)
def as_public(model: Description) -> Description:
    """Return the model in which each observer's holders share their opinions, as they do where they are unanimous."""
    return replace(model, observers={name: replace(o, private=False) for name, o in model.observers.items()})

"""Agents who each hold an opinion of everybody, and who all watch the same encounters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.analysis.agents.play import POPULATIONS, Play
from symrep.base.arithmetic import Floats
from symrep.description.parts import Description, Observer

_BYSTANDERS = 8  # who hold the opinions of a private observer that nobody acts on


class MatrixPlay(Play):
    """A private observer has a column for each agent who goes by it."""

    def __init__(self, model: Description, values: Mapping[Symbol, Floats], agents: int, seed: int) -> None:
        super().__init__(model, values, agents, seed)
        self.held = np.asfortranarray(self.held)  # all opinions of one agent change together
        follows = np.array([list(model.observers).index(kind.observers[0]) for kind in self.kinds])
        self.follows = follows[self.kind]
        own = self.follows[: self.counts.sum()]
        self.rank = np.tile(
            np.cumsum(own[:, None] == np.arange(len(self.home)), axis=0)[np.arange(len(own)), own] - 1, POPULATIONS
        )
        self.spans = [
            slice(first, first + self.width(o)) for first, o in zip(self.home, model.observers.values(), strict=True)
        ]
        self.chances = [self._first_label(observer) for observer in model.observers.values()]

    def width(self, observer: Observer) -> int:
        followers = (
            count for kind, count in zip(self.kinds, self.counts, strict=True) if observer.name in kind.observers
        )
        return (sum(followers) or _BYSTANDERS) if observer.private else 1

    def _first_label(self, observer: Observer) -> np.ndarray:
        """Return the chance that a holder who sees an encounter stores the first label.

        It goes by the setting, both classes, the action done, and her opinions of donor and recipient.
        """
        sees = np.array([[self.number(chance) for chance in row] for row in observer.perception_error])
        first, second, keep, abstain = np.einsum("tijdesv,as->vtijade", self.verdicts(observer.assess), sees)
        was_first = np.array([[1], [0]])
        error = self.number(observer.assessment_error)
        first = first + keep * was_first
        second = second + keep * (1 - was_first)
        return first * (1 - error) + second * error + abstain * was_first

    def place(self, observer: Any, view: Any, holders: np.ndarray, persons: np.ndarray) -> tuple[Any, Any]:
        return self.home[observer] + self.is_private[observer] * self.rank[holders], persons

    def partners_of(self, agents: np.ndarray) -> np.ndarray:
        """Return somebody else for each of these agents."""
        partners = self.partners()
        while (is_herself := partners == agents).any():
            partners = np.where(is_herself, self.partners(), partners)
        return partners

    def step(self) -> None:
        turn = self.meet(donors := self.anybody(), self.partners_of(donors), 0)
        plays = np.broadcast_to(turn.plays, self.batch)
        donors, recipients, setting, done = (x[plays] for x in (turn.donors, turn.recipients, turn.setting, turn.done))
        classes = (self.group[self.kind[who]] for who in (donors, recipients))
        rows = self.held.T
        case = (setting, *classes, done)
        turns = np.arange(len(donors))
        for observer, (judge, span) in enumerate(zip(self.judges, self.spans, strict=True)):
            opinions = 2 * rows[donors, span] + rows[recipients, span]
            seen = self.chances[observer][case].reshape(-1, 4)
            watch = judge.watch[setting, None]
            chances = (watch * seen + (1 - watch) * [1, 1, 0, 0]).astype(np.float32)
            chance = np.take(chances, opinions + 4 * turns[:, None])
            if judge.observer.private:  # a donor always sees what she does
                own = turns[self.follows[donors] == observer]
                chance[own, self.rank[donors[own]]] = seen[own, opinions[own, self.rank[donors[own]]]]
            rows[donors, span] = self.random.random(chance.shape, np.float32) >= chance

    def shares(self) -> np.ndarray:
        second = np.array([self.held[span].mean(axis=0) for span in self.spans]).reshape(
            len(self.spans), POPULATIONS, -1
        )
        second = np.moveaxis(np.add.reduceat(second, self.first, axis=-1) / self.counts, -1, 0)
        return np.stack([1 - second, second], axis=2)

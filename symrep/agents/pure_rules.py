"""The commonest kind of game with private opinions, for which there are far quicker kernels.

It has two actions, and labels that a verdict moves one up or one down: scores, or just two labels. Rules read only
whether a label is high, which is from some threshold on. Each verdict is certain but for three accidents, which befall
all observers alike: an encounter is missed, an action is mistaken for the other, or a verdict is turned round. So the
accidents can be drawn beforehand, as words with a bit for each observer, and the rest is logic on such words.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.agents.tables import Rulebook

ALL = ~np.uint64(0)
#: The rows of the accidents: a wrong verdict, a missed encounter, and a misperception of each action.
WRONG, MISSED, MISTAKEN_HELP, MISTAKEN_REFUSAL = range(4)
_ROUNDING = 1e-13  # relative to a probability
VECTOR = 8  # words that the kernels work on together
BLOCK = 512  # words in each row of what is drawn beforehand


def as_thresholds(probabilities: np.ndarray) -> np.ndarray:
    """Return what 63 random bits lie below, with each of some probabilities."""
    return np.ldexp(probabilities, 63).astype(np.uint64)


class PureRules(NamedTuple):
    """Such a game. A situation is numbered 2 d + r, by whether the donor's label and the recipient's are high."""

    refusals: np.ndarray  # by type and situation, the probability of the second action
    verdicts: np.ndarray  # by observer, and by 4 times the action seen plus the situation: whether the label rises
    accidents: np.ndarray  # their probabilities
    threshold: int  # the place of the lowest label that is high

    @classmethod
    def of(cls, tables: Rulebook) -> PureRules | None:
        """Return the rules of some tables, or None if they are not of this kind."""
        labels = len(tables.start)
        is_simple = tables.acts.shape[1:] == (1, 1, labels, labels, 2) and tables.is_plain and not tables.hearsay
        if not (is_simple and len(tables.private)) or tables.empathy.any() or tables.judges_recipients.any():
            return None
        stores = np.moveaxis(
            tables.stores[:, 0, 0, 0, 0], 3, 1
        )  # by observer, action seen, both labels and the new one
        steps = np.clip(np.add.outer(range(labels), [-1, 1]), 0, labels - 1)
        moves = np.take_along_axis(stores, steps[None, None, :, None], axis=-1)
        errors = moves.min(axis=-1)
        accidents = np.column_stack([errors[:, 0, 0, 0], 1 - tables.watch[:, 0], tables.sees[:, [0, 1], [1, 0]]])
        if np.count_nonzero(moves) < np.count_nonzero(stores) or (accidents != accidents[0]).any():
            return None
        if not np.allclose(errors, errors.flat[0], rtol=_ROUNDING, atol=0):
            return None
        rises = moves.argmax(axis=-1) > 0
        refusals = tables.acts[:, 0, 0, :, :, 1]
        for threshold in range(1, labels):
            ends = np.where(np.arange(labels) < threshold, 0, -1)
            if all((table == table[..., ends[:, None], ends]).all() for table in (rises, refusals)):
                corners = ..., [0, 0, -1, -1], [0, -1, 0, -1]
                return cls(refusals[corners].copy(), rises[corners].reshape(-1, 8), accidents[0], threshold)
        return None

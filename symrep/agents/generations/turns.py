"""The commonest games in one flat table, from which a whole encounter takes a single random number.

These have one class, one setting and shared observation. Everybody goes by one public observer who judges only the
donor, or else by her own opinions with two labels. The table is multiplied out from the general ones.
"""

from __future__ import annotations

import numpy as np

from symrep.agents.judgements import NEVER

#: The columns of an outcome: the probability of it or of an earlier one, its prices, whether it is the first action,
#: and the donor's new public label or else the case that private observers judge.
LIMIT, COST, BENEFIT, HELPS, SEQUEL = range(5)
NO_TURNS = np.zeros((0, 0, 0, SEQUEL + 1))


def table_of(
    acts: np.ndarray, prices: np.ndarray, cases: np.ndarray, judgements: tuple[np.ndarray, np.ndarray] | None
) -> np.ndarray:
    """Return the columns by outcome, the likeliest first, and by the donor's type together with both labels.

    `acts` goes by type, both labels and action, `prices` by type and action, and `cases` by action and the recipient's
    label. `judgements` are the limits and the verdicts of the public observer, if there is one.
    """
    kinds, own, other, action = np.meshgrid(*map(np.arange, acts.shape), indexing="ij")
    probabilities = acts[..., None]
    sequels = cases[action, other][..., None]
    if judgements:
        limits, verdicts = (table[cases[action, other], own * acts.shape[1] + other] for table in judgements)
        probabilities = probabilities * np.diff(limits.clip(max=1), prepend=0)
        sequels = verdicts[..., 0]
    costs, benefits = np.moveaxis(prices[kinds, action, None], -1, 0)
    columns = np.broadcast_arrays(probabilities, costs, benefits, action[..., None] == 0, sequels)
    outcomes = np.stack(columns, axis=-1).reshape(acts[..., 0].size, -1, len(columns))
    order = np.argsort(-outcomes[..., :1], axis=1, kind="stable")
    outcomes = np.take_along_axis(outcomes, order, axis=1)
    is_last = np.append(outcomes[:, 1:, LIMIT], np.zeros((len(outcomes), 1)), axis=1) == 0
    outcomes[..., LIMIT] = np.where(is_last, NEVER, outcomes[..., LIMIT].cumsum(axis=1))
    return np.ascontiguousarray(outcomes.swapaxes(0, 1))

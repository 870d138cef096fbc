"""The mean goodness and the self-image of a rare type.

Nobody meets her, so what one onlooker thinks of her and what she thinks of herself form a Markov chain of four states.
It needs only the first two moments of her partners' goodness.
"""

from __future__ import annotations

import numpy as np

from symrep.numeric.goodness.population import either
from symrep.symbolic.goodness import Cast, RuleArrays

#: The chain's matrix is raised to this power so many times. That takes it past any time in which rounding could act.
_POWER = 256
_TIMES = 7
_IMPOSSIBLE = 1e-12  # a probability on an outline that is only rounding


def _both_opinions(moments: np.ndarray, first: int, second: int) -> np.ndarray:
    """Return by type the probability of each two opinions, held by two holders of these observers."""
    one = moments[..., 0, first + 1]
    other = moments[..., 0, second + 1]
    both = moments[..., first + 1, second + 1]
    probabilities = np.stack([both, one - both, other - both, 1 - one - other + both], axis=-1)
    return probabilities.clip(0).reshape(*both.shape, 2, 2)


def _limit(steps: np.ndarray, start: np.ndarray) -> np.ndarray:
    steps = steps + np.eye(4)
    for _ in range(_TIMES):
        steps = np.linalg.matrix_power(steps / steps.sum(axis=-1, keepdims=True), _POWER)
    return (start[..., None, :] @ steps)[..., 0, :]


def opinions_of(
    kind: int,
    observer: int,
    cast: Cast,
    probabilities: RuleArrays,
    moments: np.ndarray,
    outline: np.ndarray,
    error: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a rare type's mean goodness with an observer, her probability of a good self-image, and their error.

    `moments` are those of all types, with this `error`. To see what it does, the chain is solved again with partners
    of whom every possible opinion is that much likelier. This also shows where her limit hangs on their path. The
    moments of the `outline` say which opinions are possible.
    """
    own = cast.observers[kind]
    group = cast.classes[kind]
    opinions = _both_opinions(moments, observer, own)
    is_possible = _both_opinions(outline, observer, own) > _IMPOSSIBLE
    opinions = np.stack([opinions, opinions + error[:, None, None, None]]) * is_possible
    met = np.einsum(
        "bj,jc,xbjer->xbcer", probabilities.meetings[:, kind], np.eye(max(cast.classes) + 1)[cast.classes,], opinions
    )
    acts = probabilities.settings[:, None, :, None, None, None] * probabilities.actions[:, kind]
    herself = acts[..., None] * either(probabilities.self_verdicts[:, own, group])
    if observer == own and not cast.is_private[own]:  # the onlooker is then the holder of her self-image
        own_steps = np.einsum("bctasrn,xbcr->xbsn", herself, met.sum(axis=3))
        steps = np.einsum("xbsn,ds,mn->xbdsmn", own_steps, np.eye(2), np.eye(2))
    else:
        onlooker = np.einsum("xbcer,bctadem->xbctadmr", met, either(probabilities.verdicts[:, observer, group]))
        steps = np.einsum("xbctadmr,bctasrn->xbdsmn", onlooker, herself)
    start = either(probabilities.start[:, 0]) @ np.eye(4)[[0, 3]]
    shares = _limit(steps.reshape(2, -1, 4, 4), start)
    goodness = shares[..., 0] + shares[..., 1]
    image = shares[..., 0] + shares[..., 2]
    return goodness[0], image[0], np.maximum(*(np.abs(x[1] - x[0]) for x in (goodness, image)))

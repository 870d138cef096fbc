"""The mean goodness of every type at the limit of the dynamics."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from itertools import product
from threading import Lock
from typing import NamedTuple

import numpy as np

from symrep.numeric.goodness import rare
from symrep.numeric.goodness.population import Population, are_met, populations
from symrep.numeric.goodness.settling import Settled, settled
from symrep.numeric.integration.lumping import distinct
from symrep.symbolic.goodness import Cast, RuleArrays

_MOST_KEPT = 50_000  # populations, whose limits serve every mutant and every price
_KEPT: OrderedDict[Hashable, tuple] = OrderedDict()
_KEEPING = Lock()


class Means(NamedTuple):
    goodness: np.ndarray  # by point, type and observer
    self_image: np.ndarray  # by point and type: the probability that it is good, where her actions depend on it
    error: np.ndarray
    degenerate: np.ndarray


def _settled_once(population: Population) -> Settled:
    """Return the limits at all points, solving each distinct population only once."""
    rows = np.hstack([table.reshape(len(population), -1) for table in population.probabilities])
    first, again = distinct(rows.T)
    form = population.cast, population.reads_self, population.probabilities.verdicts.shape[1:]
    keys = [(form, row.tobytes()) for row in rows[first]]
    limits = list(map(_KEPT.get, keys))
    if new := [n for n, limit in enumerate(limits) if limit is None]:
        for n, limit in zip(new, zip(*settled(population.at(first[new])), strict=True), strict=True):
            limits[n] = limit
        with _KEEPING:
            _KEPT.update((keys[n], limits[n]) for n in new)  # type: ignore[misc]
            while len(_KEPT) > _MOST_KEPT:
                _KEPT.popitem(last=False)
    return Settled(*(np.array(column)[again] for column in zip(*limits, strict=True)))


@np.errstate(all="ignore")
def means(cast: Cast, probabilities: RuleArrays) -> Means:
    """Return the means of all types, the rare ones too."""
    count, types = probabilities.sizes.shape
    observers = len(cast.is_private)
    moments = np.zeros((count, types, observers + 2, observers + 2))
    outline = np.zeros(moments.shape)
    error = np.empty(count)
    degenerate = np.empty(count, bool)
    for points, kinds, population in populations(cast, probabilities):
        present = np.ix_(points, kinds)
        moments[present], error[points], degenerate[points], outline[present] = _settled_once(population)
    moments = np.nan_to_num(moments)
    is_rare = ~are_met(probabilities)
    result = Means(moments[:, :, 0, 1:-1].copy(), moments[:, :, 0, -1].copy(), error.copy(), degenerate)
    for kind, observer in product(np.flatnonzero(is_rare.any(axis=0)).tolist(), range(observers)):
        goodness, image, doubt = rare.opinions_of(
            kind, observer, cast, probabilities, moments, outline, error.clip(0, 1)
        )
        points = is_rare[:, kind]
        result.goodness[points, kind, observer] = goodness[points]
        result.self_image[points, kind] = image[points]
        result.error[points] = np.maximum(result.error, error + doubt)[points]
    return result

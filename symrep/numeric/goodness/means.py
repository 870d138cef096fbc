"""The mean goodness and the actions of every type at the limit of the dynamics, and the outputs that follow."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from functools import lru_cache
from itertools import product
from threading import Lock
from typing import NamedTuple

import numpy as np

from symrep.description.values import SLACK
from symrep.numeric.goodness import rare
from symrep.numeric.goodness.population import Population, either, populations
from symrep.numeric.goodness.settling import Settled, settled
from symrep.numeric.integration.lumping import distinct
from symrep.symbolic import payoffs
from symrep.symbolic.game import Game, Wanted
from symrep.symbolic.goodness import Cast, Tables, tables

_MOST_KEPT = 50_000  # populations, whose limits serve every mutant and every price
_KEPT: OrderedDict[Hashable, tuple] = OrderedDict()
_KEEPING = Lock()


class Means(NamedTuple):
    goodness: np.ndarray  # by point, type and observer
    self_image: np.ndarray  # by point and type: the chance that it is good, where her actions depend on it
    error: np.ndarray
    degenerate: np.ndarray


def _settled_once(population: Population) -> Settled:
    """Return what `settled` does, solving each distinct population only once."""
    rows = np.hstack([table.reshape(len(population), -1) for table in population.chances])
    first, again = distinct(rows.T)
    form = population.cast, population.reads_self, population.chances.verdicts.shape[1:]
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
def means(cast: Cast, chances: Tables) -> Means:
    """Return the means of all types, the rare ones too."""
    count, types = chances.sizes.shape
    observers = len(cast.is_private)
    moments = np.zeros((count, types, observers + 2, observers + 2))
    outline = np.zeros(moments.shape)
    error = np.empty(count)
    degenerate = np.empty(count, bool)
    for points, kinds, population in populations(cast, chances):
        present = np.ix_(points, kinds)
        moments[present], error[points], degenerate[points], outline[present] = _settled_once(population)
    moments = np.nan_to_num(moments)
    is_rare = chances.sizes <= SLACK
    result = Means(moments[:, :, 0, 1:-1].copy(), moments[:, :, 0, -1].copy(), error.copy(), degenerate)
    for kind, observer in product(np.flatnonzero(is_rare.any(axis=0)).tolist(), range(observers)):
        goodness, image, doubt = rare.opinions_of(kind, observer, cast, chances, moments, outline, error.clip(0, 1))
        points = is_rare[:, kind]
        result.goodness[points, kind, observer] = goodness[points]
        result.self_image[points, kind] = image[points]
        result.error[points] = np.maximum(result.error, error + doubt)[points]
    return result


@lru_cache(maxsize=64)
def keys(game: Game, wanted: Wanted) -> list[Hashable]:
    """Return those of `outputs`."""
    chances = Tables(*(np.zeros((1, *table.shape)) for table in tables(game.description)))
    nothing = Means(np.zeros((*chances.sizes.shape, len(game.description.observers))), chances.sizes, *np.zeros((2, 1)))
    return list(outputs(game, wanted, chances, nothing))


def outputs(game: Game, wanted: Wanted, chances: Tables, at_limit: Means) -> dict[Hashable, np.ndarray]:
    """Return what is wanted, under the keys that the outputs of a `System` have."""
    model = game.description
    cast = Cast.of(game.description)
    types = {name: n for n, name in enumerate(model.types)}
    settings = list(model.settings)
    opinions = either(at_limit.goodness[:, :, cast.observers])
    by_class = np.einsum("bt,bis,bictasr->bictar", chances.settings, either(at_limit.self_image), chances.actions)
    deeds = np.einsum("bijtar,bjir->bijta", by_class[:, :, cast.classes], opinions)

    if wanted == "deeds":
        cases = product(types.items(), types.items(), enumerate(settings), range(len(model.actions)))
        return {(a, b, setting, n): deeds[:, i, j, t, n] for (a, i), (b, j), (t, setting), n in cases}

    def flow(kind: int, dealings: payoffs.Dealings) -> np.ndarray:
        partners = [types[name] for name in dealings.partners]
        done = (deeds.swapaxes(1, 2) if dealings.is_received else deeds)[:, kind, :, :, dealings.action][:, partners]
        done = done.sum(axis=2) if dealings.setting is None else done[:, :, settings.index(dealings.setting)]
        return (chances.meetings[:, kind, partners] * done).sum(axis=1)

    results: dict[Hashable, np.ndarray] = {
        key: np.sum([flow(types[name], part) for part in dealings], axis=0)
        for name in (model.types if wanted == "everything" or not game.pair else game.pair)
        for key, dealings in payoffs.account(model, name).dealings.items()
    }
    actions = deeds.sum(axis=3)
    if wanted == "everything":
        shares = either(at_limit.goodness)
        for (name, i), (o, observer), (n, label) in product(
            types.items(), enumerate(model.observers), enumerate(model.reputations)
        ):
            results["reputation", name, observer, label] = shares[:, i, o, int(n != model.good_label)]
        for (donor, i), (recipient, j), (n, action) in product(types.items(), types.items(), enumerate(model.actions)):
            results["action", donor, recipient, action] = actions[:, i, j, n]
    if wanted != "advantage":
        results["cooperation"] = np.einsum("bi,bij,bij->b", chances.sizes, chances.meetings, actions[..., 0])
    return results

"""Who does what to whom, in each population of one or two types. Prices play no part in that."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import product
from math import prod

import numpy as np
from sympy import Symbol

from symrep.analysis.equilibrium import equilibrium
from symrep.analysis.finite.rivals import SHARE, Pair, Rivals, float_draws, mixed
from symrep.base import inputs, memory, progress
from symrep.base.errors import InputError
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.numeric.finite import reputations
from symrep.numeric.finite.reputations import SeveralLaws
from symrep.symbolic import draws, encounter
from symrep.symbolic.draws import Draw

MAX_STATES = 50_000  # of one chain
MAX_STATES_OF_MORE_LABELS = 10_000
_ROWS = 2**15  # of the linear equations that are solved at a time

#: For each pair: by point, number of the first type, both types and deed, how many of the possible draws give that.
Deeds = dict[Pair, np.ndarray]


def _several_laws(rivals: Rivals, pair: Pair) -> InputError:
    who = " and ".join(dict.fromkeys(pair))
    return InputError(
        f"{rivals.description.name}: among {who}, the reputations have several stationary laws, or all but do, so the "
        'payoffs depend on the start. Let every encounter be able to change a label, or use reputations="infinite".'
    )


def _by_means(rivals: Rivals, pair: Pair, draw: Draw) -> np.ndarray:
    counts = rivals.counts(pair)
    parts = np.array_split(counts, min(len(counts), 1 + len(counts) * len(draw.labels) // _ROWS))
    try:
        return np.concatenate([reputations.by_means(draw, part, rivals.self_play) for part in parts], axis=1)
    except SeveralLaws:
        raise _several_laws(rivals, pair) from None


def _by_chains(rivals: Rivals, chances: dict[Pair, Draw]) -> Deeds:
    """Return the deeds from the chains of all counts. Those with the same numbers of people are solved together."""
    size = rivals.population
    points = len(next(iter(chances.values())).labels)
    deeds = {pair: np.empty((points, len(rivals.counts(pair)), 2, 2, x.deeds.shape[-1])) for pair, x in chances.items()}
    most = size // 2 if any(first != second for first, second in chances) else 1
    with progress.counting("reputations", most) as advance:
        for few in range(1, most + 1):
            cases = [(pair, False) for pair in chances if few == 1 or pair[0] != pair[1]]
            cases += [(pair, True) for pair in chances if pair[0] != pair[1] and 2 * few < size]
            each = [chances[pair].swapped() if is_swapped else chances[pair] for pair, is_swapped in cases]
            solve = partial(reputations.by_chain, counts=(few, size - few), self_play=rivals.self_play)
            try:
                done = np.split(solve(Draw(*map(np.concatenate, zip(*each, strict=True)))), len(cases))
            except SeveralLaws:
                raise _several_laws(rivals, next(_failing(solve, cases, each))) from None
            for (pair, is_swapped), part in zip(cases, done, strict=True):
                deeds[pair][:, -few if is_swapped else few - 1] = np.flip(part, (1, 2)) if is_swapped else part
            advance()
    return deeds


def _failing(solve: Callable[[Draw], np.ndarray], cases: list[tuple[Pair, bool]], each: list[Draw]) -> Iterator[Pair]:
    for (pair, _), draw in zip(cases, each, strict=True):
        try:
            solve(draw)
        except SeveralLaws:
            yield pair


def _check_size(rivals: Rivals, pair: Pair) -> None:
    labels = len(rivals.description.reputations)
    first = 1 if pair[0] == pair[1] else rivals.population // 2
    count = reputations.number_of_states((first, rivals.population - first), labels)
    if count > (most := MAX_STATES if labels == 2 else MAX_STATES_OF_MORE_LABELS):
        raise InputError(
            f"{rivals.description.name}: the mean reputations of {' and '.join(dict.fromkeys(pair))} do not close, and "
            f"their chain has {count} states, more than the limit of {most}. "
            'Use fewer people, or reputations="infinite".'
        )


def _exact(rivals: Rivals, pairs: list[Pair], values: dict[Symbol, np.ndarray], count: int) -> Deeds:
    tables = float_draws(rivals.description).at(values, count)
    chances = {}
    for pair in pairs:
        places = [rivals.names.index(name) for name in pair]
        chances[pair] = Draw(*(table[:, places][:, :, places] for table in tables))
    unclosed = {pair: draw for pair, draw in chances.items() if not reputations.do_means_close(draw)}
    for pair in reversed(unclosed):
        _check_size(rivals, pair)
    deeds = {pair: _by_means(rivals, pair, draw) for pair, draw in chances.items() if pair not in unclosed}
    return deeds | (_by_chains(rivals, unclosed) if unclosed else {})


def _infinite(rivals: Rivals, pair: Pair, values: dict[Symbol, np.ndarray], count: int) -> np.ndarray:
    model = rivals.description
    counts = rivals.counts(pair)
    game = mixed(rivals.description, pair)
    arrays = {symbol: np.reshape(x, (-1, 1)) if np.ptp(x) else np.array(x[0]) for symbol, x in values.items()}
    single = {symbol: inputs.rational(symbol.name, x) for symbol, x in arrays.items() if not x.ndim}
    points = Points({**arrays, SHARE: counts[:, 0] / rivals.population}, single, frozenset())
    chances = equilibrium(game, points, "deeds").values
    kinds = rivals.kinds(pair)
    done = np.empty((count, len(counts), 2, 2, len(deeds := draws.deeds_of(model))))
    for i, j, (n, deed) in product(range(2), range(2), enumerate(deeds)):
        done[:, :, i, j, n] = chances[str(i), str(j), *deed] * value_of(
            encounter.playing(model, kinds[i], kinds[j]), arrays
        )
    partners = counts[:, None] if rivals.self_play else draws.others(counts)
    return done * (counts[..., None] * partners)[..., None]


@lru_cache(maxsize=4)
def _deeds(rivals: Rivals, columns: tuple[bytes, ...], count: int) -> Deeds:
    values = dict(zip(rivals.description.dynamic, map(np.frombuffer, columns), strict=True))
    pairs = [*((name, name) for name in rivals.names), *rivals.pairs]
    if rivals.is_exact:
        return _exact(rivals, pairs, values, count)
    deeds = {}
    with progress.counting("reputations", len(pairs)) as advance:
        for pair in pairs:
            deeds[pair] = _infinite(rivals, pair, values, count)
            advance()
    return deeds


def deeds_at(rivals: Rivals, points: Points) -> Deeds:
    """Return the deeds of each pair, and of each type alone as a pair with itself.

    In place of one axis for the points, they have the shape of the values that reputations depend on.
    """
    arrays = [points.arrays[symbol] for symbol in rivals.description.dynamic]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    if not prod(points.shape):
        raise InputError("the arrays are empty. Give at least one point.")
    per_point = 8 * 4 * len(draws.deeds_of(rivals.description)) * rivals.population
    memory.require(rivals.description.name, per_point * (len(rivals.pairs) * prod(shape) + prod(points.shape)))
    deeds = _deeds(rivals, tuple(np.broadcast_to(array, shape).tobytes() for array in arrays), prod(shape))
    return {pair: done.reshape(*shape, *done.shape[1:]) for pair, done in deeds.items()}

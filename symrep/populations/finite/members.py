"""Who is present among N people, and who meets whom."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import lcm

import numpy as np
from sympy import Expr, S, Symbol

from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description.kinds import MAX_POPULATION
from symrep.description.letters import letters
from symrep.description.parts import Description
from symrep.description.polynomials import value_of
from symrep.numeric.batches import Values
from symrep.numeric.evaluation.tables import FloatTables
from symrep.populations.flows import Meetings
from symrep.symbolic import draws, encounter
from symrep.symbolic.draws import Partners, Pools
from symrep.symbolic.game import Game

_ROUNDING = 4e-15  # in a size


def size_symbol(description: Description) -> Symbol:
    """Return the symbol for the number of people: N, or another letter if the model has a parameter of that name."""
    size = description.population.size
    return size if isinstance(size, Symbol) else Symbol(letters(description)["N"])


@lru_cache(maxsize=256)
def _among(description: Description, names: tuple[str, ...]) -> Description:
    """Return the model of some types alone, without the observers whom none of them consults."""
    if names == tuple(description.types):
        return description.essential
    types = {name: description.types[name] for name in names}
    return replace(description, types=types, mutant=None, resident=None).essential


@lru_cache(maxsize=256)
def present(game: Game) -> Game:
    """Return the game of the types that can have members: those with a size, and the two that are compared."""
    model = game.description
    names = tuple(name for name, size in game.sizes.items() if size != 0 or name in (game.pair or ()))
    return Game(_among(model, names), game.pair).at(dict(game.fixed))


def step(sizes: Sequence[float]) -> int | None:
    """Return the least number of people of which each size is a whole number. None if that is beyond the limit."""
    fractions = [Fraction(size).limit_denominator(MAX_POPULATION) for size in sizes]
    least = lcm(*(fraction.denominator for fraction in fractions))
    are_exact = all(abs(fraction - size) <= _ROUNDING for fraction, size in zip(fractions, sizes, strict=True))
    return least if are_exact and least <= MAX_POPULATION else None


def _not_whole(model: Description, name: str, sizes: Mapping[str, float]) -> InputError:
    people = model.population.size
    assert isinstance(people, int)
    if least := step(list(sizes.values())):
        neighbours = [size for size in (people // least * least, (people // least + 1) * least) if size > 1]
        distance = min(abs(size - people) for size in neighbours)
        nearest = " or ".join(str(size) for size in neighbours if abs(size - people) == distance)
        remedy = f"The nearest population in which every type has a whole number is {nearest}."
    else:
        remedy = 'No population up to a million has that. Give the size as a short fraction, such as "1/3".'
    return InputError(
        f"{model.name}: among {people} people, the type {name} has {sizes[name] * people:.12g} members, which is no "
        f"whole number. {remedy}"
    )


def _too_few(game: Game, count: object) -> InputError:
    assert game.pair
    mutant, resident = game.pair
    return InputError(
        f"{game}: one mutant of type {mutant} takes the place of a member of {resident}, and is compared with the "
        f"others. So {resident} needs at least two members, and it has {count}."
    )


def _whole_counts(game: Game, sizes: np.ndarray) -> np.ndarray:
    """Return the numbers of people for sizes by point and type, before a mutant arrives."""
    model = game.description
    people = model.population.size
    assert isinstance(people, int)
    counts = np.rint(sizes * people).astype(int)
    for point, kind in np.argwhere(np.abs(sizes - counts / people) > _ROUNDING)[:1]:
        names = list(model.types)
        raise _not_whole(model, names[kind], dict(zip(names, sizes[point].tolist(), strict=True)))
    return counts


def _with_mutant(game: Game, counts: np.ndarray) -> np.ndarray:
    """Return the numbers of people once one mutant has taken the place of a resident. Types are on the last axis."""
    if not game.pair:
        return counts
    mutant, resident = map(list(game.description.types).index, game.pair)
    if few := [count for count in np.unique(counts[..., resident]) if S(count).is_number and count < 2]:
        raise _too_few(game, few[0])
    counts = counts.copy()
    counts[..., mutant] += 1
    counts[..., resident] -= 1
    return counts


def counts_at(game: Game, values: Mapping[Symbol, Floats], points: int) -> np.ndarray:
    """Return the number of people by point and type."""
    sizes = [np.broadcast_to(value_of(size, values), points) for size in game.sizes.values()]
    return _with_mutant(game, _whole_counts(game, np.stack(sizes, axis=-1)))


def exact_counts(game: Game) -> dict[str, Expr]:
    """Return the number of people of each type. These are formulas if the population or a size is a symbol."""
    people = S(game.description.population.size)
    sizes = list(game.sizes.values())
    if people.is_number and all(size.is_number for size in sizes):
        counts = [S(int(count)) for count in _whole_counts(game, np.array([sizes], float))[0]]
    else:
        counts = [size * people for size in sizes]
    return dict(zip(game.sizes, _with_mutant(game, np.array(counts)), strict=True))


def require_fixed_sizes(game: Game, unknown: Symbol) -> None:
    """Raise InputError if a size in a finite population reads a parameter that is to vary continuously."""
    if game.description.population.is_finite and unknown in game.read_by_sizes:
        raise InputError(
            f"{game}: {unknown} sets the size of a type, which must be a whole number of people. So it cannot be the "
            "unknown in a finite population. Ask `invade` at the values that give whole numbers."
        )


def require_enough_people(description: Description, types: Sequence[str]) -> None:
    """Raise InputError unless there are more people than a donor of these types draws in a turn."""
    people = description.population.size
    drawn = {f"types.{name}.candidates": description.types[name].candidates for name in types}
    drawn |= {f"recipients.{setting}".strip("."): description.members(setting) for setting in description.criteria}
    for place, count in drawn.items():
        if isinstance(people, int) and people <= count:
            raise InputError(
                f"{description.name}: {place}: a donor draws {count} others in a turn, and there are only {people} "
                f"people. Use a population of at least {count + 1}."
            )


def playing(description: Description, types: tuple[str, ...]) -> np.ndarray:
    """Return the probability that two people play once they are drawn, by the types of both. In groups all do."""
    classes = [description.types[name].group for name in types]
    if description.criteria:
        return np.full((len(types), len(types)), S.One)
    return np.array([[encounter.playing(description, (own, other)) for other in classes] for own in classes])


@lru_cache(maxsize=256)
def _in_floats(description: Description, types: tuple[str, ...]) -> FloatTables:
    return FloatTables([playing(description, types), draws.pools_among(description, types).probabilities])


def pools_at(game: Game, types: tuple[str, ...], values: Mapping[Symbol, Floats], points: int) -> Pools:
    """Return the pools from which some types draw, with an axis for the points before their probabilities."""
    _, probabilities = _in_floats(game.description, types).at(game.with_fixed(values), points)
    return Pools(probabilities.clip(0, 1), draws.pools_among(game.description, types).members)


def meetings(counts: np.ndarray, plays: np.ndarray, partners: Partners) -> Meetings:
    """Return who meets whom, given the number of people of each type, whether two of them play, and whom they draw."""
    people = counts.sum(axis=-1, keepdims=True)
    drawn = partners.by_type
    return Meetings(counts / people, plays * drawn / drawn.sum(axis=-1, keepdims=True))


def meetings_at(game: Game, types: tuple[str, ...], counts: np.ndarray, values: Values, points: int) -> Meetings:
    """Return who meets whom in floats, by point and for each row of `counts`."""
    plays, _ = _in_floats(game.description, types).at(game.with_fixed(values), points)
    pools = pools_at(game, types, values, points).at(np.s_[:, None])
    return meetings(counts, plays[:, None], draws.partners(counts, pools, game.description.population.self_play))

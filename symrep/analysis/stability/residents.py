"""Whether residents resist every other pure action rule: at one b, or over a range."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from math import prod

import numpy as np
from sympy import Expr, Float, Rational, S, Symbol

from symrep.analysis.equilibrium import equilibrium
from symrep.analysis.many_norms.invasion_fitness import B, rare_unknowns
from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.exact_bounds import MOST_MUTANTS, Bounds, by_algebra
from symrep.analysis.stability.mutant_sets import MutantSet
from symrep.analysis.stability.screening import Screening
from symrep.analysis.thresholds import critical_values
from symrep.base.errors import ComputationError
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.values import Points
from symrep.exact import worker
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.symbolic.game import Game, residents_of

SECONDS = 60  # for the formulas of a model with several unknowns
_DIGITS = 50  # of an end that is not given exactly
_GUARD_DIGITS = 2  # beyond those on which two resolutions of the goodness agree, since the finer is the better
_FLOAT_DIGITS = 10  # of a share that rests on them
_HIGHEST_DEGREE = 16  # of one that is
_TIE = 1e-12  # the relative difference within which two mutants are both best
_SAME_BOUND = 1e-4  # and that within which a certified bound is the one that was estimated


def bounds(description: Description, given: Mapping[Symbol, Expr], mutants: mutant_choice.Chosen = None) -> Bounds:
    """Return the range of b in which the residents are stable, or the verdict at the given b.

    An irrational value is taken to 80 digits, and the results then have 50.
    """
    rounded = {s: Rational(str(x.evalf(80))) for s, x in given.items() if x.is_number and not x.is_Rational}
    exact = {symbol: value.xreplace({given[s]: x for s, x in rounded.items()}) for symbol, value in given.items()}
    sides = mutant_choice.action_rules(description, exact, mutants)
    floor = mutant_choice.floor_of(sides, exact)
    left = mutant_choice.missing(sides, exact)
    if floor is None:
        values.require(description, exact, left)
        limits_on_b = _by_numbers(sides, None)
    else:
        limits_on_b = _formulas(description, sides, floor, left) if left else _range(sides, floor)
    limits_on_b.chosen = mutants
    limits_on_b.is_approximate = any(side.game.is_approximate for side in sides)
    limits_on_b.has_goodness = any(side.game.has_goodness for side in sides)
    limits_on_b.is_multistable = not left and multistable_somewhere(residents_of(sides[0].game), {})
    if rounded:
        limits_on_b.lower, limits_on_b.upper = (
            {_inexact(x): n for x, n in side.items()} for side in (limits_on_b.lower, limits_on_b.upper)
        )
        limits_on_b.limits = {unknown: _inexact(limit) for unknown, limit in limits_on_b.limits.items()}
        limits_on_b.good = _inexact(limits_on_b.good)
        limits_on_b.cooperation = _inexact(limits_on_b.cooperation)
    return limits_on_b


def _inexact(value: Expr) -> Expr:
    return value if value.is_Integer else value.evalf(_DIGITS)


def _is_small(sides: Sequence[MutantSet]) -> bool:
    """Say whether there is one type of residents, who like each mutant have at most one unknown, with a closed form."""

    def is_small(side: MutantSet) -> bool:
        system = side.game.system("cooperation")
        rare = rare_unknowns(side.game)
        counts = [sum((unknown in rare) == is_rare for unknown in system.unknowns) for is_rare in (False, True)]
        is_quadratic = all(system.degree(block) <= 2 for block in system.blocks)
        return side.choices.count <= MOST_MUTANTS and max(counts) <= 1 and is_quadratic

    return (
        len(sides[0].game.description.types) == 2
        and not any(x.game.has_goodness for x in sides)
        and all(map(is_small, sides))
    )


def _formulas(description: Description, sides: Sequence[MutantSet], floor: Expr, left: Collection[Symbol]) -> Bounds:
    try:
        if any(side.game.has_goodness for side in sides):
            raise ComputationError("under private opinions of a shared encounter, the bounds are found in numbers only")
        if _is_small(sides):
            return by_algebra(sides, floor, True)
        return worker.call("the search for formulas", SECONDS, by_algebra, sides, floor, True)
    except ComputationError as error:
        names = " and ".join(map(str, left))
        raise ComputationError(f"{description.name}: {error}. Give a number for {names}.") from None


def _range(sides: Sequence[MutantSet], floor: Expr) -> Bounds:
    if _is_small(sides):
        with suppress(ComputationError):
            return by_algebra(sides, floor, False)
    return _by_numbers(sides, floor)


def _by_numbers(sides: Sequence[MutantSet], floor: Expr | None) -> Bounds:
    table = Screening(sides, floor)({}, 1, drops=False)
    mutants = [(side, digits) for side in sides for digits in side.digits({}, np.arange(side.choices.count))[0].T]

    def names(chosen: np.ndarray) -> list[str]:
        return sorted(side.name(digits) for side, digits in (mutants[n] for n in np.flatnonzero(chosen)))

    limits_on_b = Bounds(
        _good(sides[0].game), Float(table.cooperation[0], _FLOAT_DIGITS if sides[0].game.has_goodness else 15)
    )
    limits_on_b.always_invade, limits_on_b.neutral, limits_on_b.unresolved = map(
        names, (table.always, table.neutral, table.unresolved)
    )
    limits_on_b.stable = False if table.is_unstable[0] else None if limits_on_b.unresolved else True
    if floor is None:
        limits_on_b.advantage = float(np.fmax.reduce(table.advantage[:, 0], initial=np.nan))
        limits_on_b.best = names(np.isclose(table.advantage, limits_on_b.advantage, _TIE, 0))
        return limits_on_b

    limits_on_b.is_pinched = bool(table.is_pinched[0])

    def end(value: float, sets: np.ndarray, otherwise: Expr) -> dict[Expr, list[str]]:
        if not sets.any() or value == otherwise:
            return {otherwise: names(sets)}
        is_wanted = limits_on_b.stable is not False or limits_on_b.is_pinched
        return {_exactly(*mutants[np.argmax(sets)], value) if is_wanted else Float(value, 10): names(sets)}

    limits_on_b.lower = end(table.lowest[0], table.sets_lowest, floor)
    limits_on_b.upper = end(table.highest[0], table.sets_highest, S.Infinity)
    return limits_on_b


def _good(game: Game) -> Expr:
    description = game.description
    present = (residents := residents_of(game)).description.types
    shares = equilibrium(residents, Points({}, {}, frozenset())).table("reputation")
    label = description.reputations[description.good_label]
    fixed = dict(game.fixed)
    return Float(
        sum(float(k.size.xreplace(fixed)) * float(shares[n, k.observers[0], label]) for n, k in present.items())
    )


def _exactly(side: MutantSet, digits: np.ndarray, estimate: float) -> Expr:
    """One mutant's critical b: an algebraic number; or a Float with the digits that are known."""
    game = side.game.at(side.entries(digits))
    with suppress(ComputationError):
        root = critical_values.linear(PayoffDifference(game, B, tuple(side.prices.items())), {}, _DIGITS).root
        if root and root.certified and np.isclose(float(root), estimate, _SAME_BOUND):
            system = game.system()
            if prod(system.degree(block) ** len(block) for block in system.blocks) <= _HIGHEST_DEGREE:
                with suppress(ComputationError):
                    return root.exact
            return Float(root.decimal(), _DIGITS)
        if root and np.isclose(float(root), estimate, _SAME_BOUND):
            return Float(float(root), root.digits + _GUARD_DIGITS * game.has_goodness)
    return Float(estimate, 5)

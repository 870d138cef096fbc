"""Whether residents resist every other pure action rule: at one b, or over a range."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from math import inf, isclose

import numpy as np
from sympy import Add, Expr, Float, Rational, S, Symbol

from symrep.analysis.equilibrium import equilibrium
from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.exact_bounds import MOST_MUTANTS, Bounds, by_algebra
from symrep.analysis.stability.mutant_sets import MutantSet
from symrep.analysis.stability.screening import Screening
from symrep.analysis.thresholds import critical_values
from symrep.base.errors import ComputationError
from symrep.description import values
from symrep.description.parts import B, Description
from symrep.description.values import Points
from symrep.exact import worker
from symrep.exact.payoff_difference import PayoffDifference
from symrep.populations.choice import population_of
from symrep.populations.interface import Traits

SECONDS = 60  # for the formulas of a model with several unknowns
_DIGITS = 50  # of an end that is not given exactly
_GUARD_DIGITS = 2  # beyond those that an error vouches for, where it is only a cautious estimate
_HIGHEST_DEGREE = 16  # of an end that is given exactly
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
    limits_on_b.traits = _least_exact(sides)
    limits_on_b.residents = None if left else sides[0].game.without_absent_types()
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


def _least_exact(sides: Sequence[MutantSet]) -> Traits:
    """Return the traits of the population that needs the most caveats. A mutant can bring her own kind of observer."""
    listed = (side.population.traits for side in sides)
    return max(listed, key=lambda traits: (traits.is_approximate, bool(traits.caveat)))


def _is_small(sides: Sequence[MutantSet]) -> bool:
    """Say whether there is one type of residents, and the algebra for all her mutants needs no budget."""
    if len(sides[0].game.description.types) != 2 or any(side.choices.count > MOST_MUTANTS for side in sides):
        return False
    return all(side.population.exact.is_quick_for_mutants(side.game) for side in sides)


def _formulas(description: Description, sides: Sequence[MutantSet], floor: Expr, left: Collection[Symbol]) -> Bounds:
    try:
        if _is_small(sides):
            return by_algebra(sides, floor, True)
        return worker.call("the search for formulas", SECONDS, by_algebra, sides, floor, True)
    except ComputationError as error:
        options = description.population.symbols
        names = " and ".join("the population" if s in options else s.name for s in description.settable(left))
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

    limits_on_b = Bounds(*_good_and_cooperation(sides[0], table.cooperation[0]))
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
        tied = [mutants[place] for place in np.flatnonzero(sets)]
        return {_exactly(*_most_exact(tied), value) if is_wanted else Float(value, 10): names(sets)}

    limits_on_b.lower = end(table.lowest[0], table.sets_lowest, floor)
    limits_on_b.upper = end(table.highest[0], table.sets_highest, S.Infinity)
    return limits_on_b


def _good_and_cooperation(side: MutantSet, estimate: float) -> tuple[Expr, Expr]:
    """Return the residents' good share and their rate of cooperation, which has been estimated already."""
    residents = side.game.without_absent_types()
    model = residents.description
    label = model.reputations[model.good_label]
    keys = {name: ("reputation", name, kind.observers[0], label) for name, kind in model.types.items()}
    if exact := population_of(residents).exact.residents(residents):
        return Add(*(size * exact[keys[name]] for name, size in residents.sizes.items())), exact["cooperation"]
    outputs = equilibrium(residents, Points({}, {}, frozenset())).settled.outputs
    good = sum(float(size) * float(outputs[keys[name]]) for name, size in residents.sizes.items())
    return Float(good), Float(estimate, side.population.traits.digits)


def _most_exact(tied: Sequence[tuple[MutantSet, np.ndarray]]) -> tuple[MutantSet, np.ndarray]:
    """Return the first of some mutants who set the same bound whose critical b is known to be algebraic."""
    for side, digits in tied:
        if side.population.exact.degree(side.game.at(side.entries(digits))) < inf:
            return side, digits
    return tied[0]


def _exactly(side: MutantSet, digits: np.ndarray, estimate: float) -> Expr:
    """Return one mutant's critical b, as an algebraic number or as a Float with the digits that are known."""
    game = side.game.at(side.entries(digits))
    with suppress(ComputationError):
        root = critical_values.linear(PayoffDifference(game, B, tuple(side.prices.items())), {}, _DIGITS).root
        if root and root.certified and isclose(root, estimate, rel_tol=_SAME_BOUND):
            if population_of(game).exact.degree(game) <= _HIGHEST_DEGREE:
                with suppress(ComputationError):
                    return root.exact
            return Float(root.decimal(), _DIGITS)
        if root and isclose(root, estimate, rel_tol=_SAME_BOUND):
            guard = 0 if side.population.traits.has_extra_digits else _GUARD_DIGITS
            return Float(float(root), min(root.digits + guard, 15))
    return Float(estimate, 5)

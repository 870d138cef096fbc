"""The range of b in which no other action rule invades, by exact algebra."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Piecewise, Rational, S, Symbol

from symrep.analysis.stability.mutant_choice import Chosen
from symrep.analysis.stability.mutant_sets import MutantSet
from symrep.base.errors import ComputationError
from symrep.description.features import Coverage
from symrep.description.parts import KEEP, B
from symrep.exact.shares import Shares
from symrep.populations.choice import population_of
from symrep.populations.interface import Traits
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game

_ONE_OPINION = Coverage(
    "by single changes", "types scores labels settings separate empathy recipients by_class share_of"
)
_SINGLE_VERDICTS = Coverage(
    "by mutants who ignore their own reputation",
    "types observers scores labels settings separate private_shared private_separate empathy starts_from by_class "
    "consulting share_of",
)
MOST_MUTANTS = 256  # of one type, that are worked out one by one
_ROUNDS = 2  # through the mutants, since one's condition can settle the sign of another's saving


class Deviation(NamedTuple):
    """A mutant who may set a bound."""

    name: str
    side: MutantSet
    digits: np.ndarray
    saving: int | None  # the sign of the costs that she saves, if it is proved


@dataclass
class Bounds:
    """Formulas may hold the residents' unknowns. Each bound comes with the mutants that set it."""

    good: Expr
    cooperation: Expr
    stable: bool | None = None  # None if that depends on a symbol, or on a mutant that is unresolved
    is_pinched: bool = False  # whether the ends of the range coincide, so that it is a single b
    lower: dict[Expr, list[str]] = field(default_factory=dict)
    upper: dict[Expr, list[str]] = field(default_factory=dict)
    always_invade: list[str] = field(default_factory=list)
    neutral: list[str] = field(default_factory=list)
    unresolved: list[str] = field(default_factory=list)
    rates: dict[Symbol, Expr] = field(default_factory=dict)
    limits: dict[Symbol, Expr] = field(default_factory=dict)  # of the unknowns that have a closed form
    below: dict[Symbol, Expr] = field(default_factory=dict)  # what the formulas take some errors to be less than
    conditions: list[Expr] = field(default_factory=list)  # some mutant invades at every b unless all are positive
    #: The advantages, linear in b, of the mutants whose bound is a lower one for some parameters, and else an upper.
    two_sided: dict[Expr, list[str]] = field(default_factory=dict)
    deviations: list[Deviation] = field(default_factory=list)  # one for each advantage, if formulas were asked for
    game: Game | None = None  # with an open mutant, if the `rates` come from one
    advantage: float | None = None  # of the best mutants, where b has a value or plays no part
    best: list[str] = field(default_factory=list)
    chosen: Chosen = None  # the mutants that were tried, unless they are all
    traits: Traits = field(default_factory=Traits)  # of the least exact population in which a mutant was tried
    residents: Game | None = None  # without the mutant, if all parameters have values

    @cached_property
    def is_multistable(self) -> bool:
        """Whether the residents are seen to have a second stable equilibrium."""
        return self.residents is not None and population_of(self.residents).is_multistable({})


def _noises(game: Game) -> list[Expr]:
    return [observer.assessment_error.xreplace(dict(game.fixed)) for observer in game.description.observers.values()]


def _error_bounds(game: Game) -> dict[Symbol, Expr]:
    """Return what formulas take assessment errors to be below: the error at which a verdict says nothing.

    A range that ends sooner, or begins there, is taken as it was declared.
    """
    blind = 1 - Rational(1, len(game.description.reputations))
    errors = (game.description.parameters[error.name] for error in _noises(game) if error.is_Symbol)
    return {
        error.symbol: blind
        for error in errors
        if not ((blind - error.highest).is_nonnegative or (error.lowest - blind).is_nonnegative)
    }


def _is_one_public_opinion(game: Game) -> bool:
    """Say whether all go by one noisy opinion, which each single verdict sets."""
    return _ONE_OPINION.includes(game.description) and game.dynamics.probabilities.is_noisy


def _ignores_donors(game: Game) -> bool:
    """Say whether each opinion is one verdict that ignores the donor's reputation, and the mutant consults one."""
    model = game.description
    if not _SINGLE_VERDICTS.includes(model) or len(model.types[model.mutant or ""].observers) > 1:
        return False
    rules = [observer.assess for observer in model.observers.values()]
    keeps = any(any(entry[KEEP:]) for rule in rules for entry in rule.entries)
    return not keeps and not any(row.reads_donor for rule in rules for row in rule.rows)


def _mutants(side: MutantSet, is_formula: bool) -> np.ndarray:
    """Return the mutants' digits, in alphabetical order. Formulas stay short by leaving out those who cannot be best.

    Under one noisy public opinion a mutant knows all that others know of her, and every pair of reputations occurs.
    So a rule that no single change improves is optimal.

    Where no verdict reads the donor's reputation, her payoff is a sum with one term for each kind of recipient. Then
    she gains nothing by reading her own, and again a rule is optimal if it is so towards each kind.
    """
    game = side.game
    numbers = np.arange(side.choices.count)
    digits = side.choices.digits(numbers)
    own = side.own_digits()
    changes = np.ones(len(numbers)) if own is None else np.count_nonzero(own != digits.T, axis=1)
    if not (is_formula and side.contexts and side.population.traits.allows_shortcuts):
        is_chosen = changes > 0
    elif side.served == side.contexts.all_entries and _is_one_public_opinion(game):
        is_chosen = changes == 1
    elif _ignores_donors(game):
        by_context = side.by_context(digits)
        is_blind = (by_context == by_context[:, :, :1]).all(axis=(0, 1, 2, 3))
        if own is not None and is_blind[changes == 0].all():
            entries = side.by_context(np.arange(len(digits)))
            towards = np.unique(entries[:, :, 0])  # one entry for each kind of recipient
            differs = np.not_equal(own, digits.T)
            is_chosen = is_blind & (np.count_nonzero(differs[:, towards], axis=1) == 1)
        else:
            is_chosen = is_blind & (changes > 0)
    else:
        is_chosen = changes > 0
    if (count := np.count_nonzero(is_chosen)) > MOST_MUTANTS:
        raise ComputationError(f"{count} mutants are more than the limit of {MOST_MUTANTS} for formulas")
    return digits[:, is_chosen].T


def _without_positive_factors(shares: Shares, received: Expr, saved: Expr) -> Expr:
    """Return something with the sign of a mutant's advantage, from which the factors of known sign have been taken."""
    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(factored(received * B + saved)))
    kept = [
        (sign if (sign := not base.has(B) and shares.sign(base)) else base) ** (power % 2) for base, power in factors
    ]
    return sympy.Mul(*kept)


def _require(shares: Shares, gains: Sequence[tuple[str, Expr, Expr]]) -> None:
    """Assume what stability needs anyway: that a mutant who saves costs receives less."""
    for _, received, saved in [*gains] * _ROUNDS:
        if shares.sign(received) is None and shares.sign(saved) == 1:
            shares.assume_negative(received)


def _enter(bounds: Bounds, shares: Shares, floor: Expr, name: str, received: Expr, saved: Expr) -> None:
    side = shares.sign(received)
    tilt = shares.sign(saved)
    if side == 0 and tilt is not None:
        {1: bounds.always_invade, 0: bounds.neutral, -1: []}[tilt].append(name)
        return
    if side == 1 and tilt == 0 and floor == 0:  # help is free, and she receives more
        bounds.always_invade.append(name)
        return
    if side == tilt == -1 and shares.sign(floor) == 1:  # she pays more, and receives less
        return
    bound = S.Infinity if side == 0 else shares.simplify(-saved / received)
    if side:
        (bounds.lower if side < 0 else bounds.upper).setdefault(bound, []).append(name)
    else:  # which way this mutant cuts depends on the parameters
        bounds.two_sided.setdefault(_without_positive_factors(shares, received, saved), []).append(name)
        blocked = sympy.Eq(received, 0) & (saved > 0)
        bounds.lower.setdefault(Piecewise((bound, received < 0), (S.Infinity, blocked), (floor, True)), []).append(name)
        bounds.upper.setdefault(Piecewise((bound, received > 0), (S.Infinity, True)), []).append(name)


def _compare(shares: Shares, first: Expr, second: Expr) -> int | None:
    if first.has(Piecewise) or second.has(Piecewise):
        return None
    if S.Infinity in (first, second):
        return int(first == S.Infinity) - int(second == S.Infinity)
    return shares.sign(sympy.expand(first - second) if (first - second).is_number else first - second)


def _decisive(bounds: dict[Expr, list[str]], compare: Callable[[Expr, Expr], int | None]) -> dict[Expr, list[str]]:
    """Drop each bound that another is proved to reach or pass."""
    kept = dict(bounds)
    for bound in bounds:
        for other in [other for other in kept if other != bound]:
            if (order := compare(other, bound)) is not None and order >= 0:
                names = kept.pop(bound)
                if order == 0:
                    kept[other] = kept[other] + names
                break
    return kept


def by_algebra(sides: Sequence[MutantSet], floor: Expr, is_formula: bool) -> Bounds:
    """Return the stable range of b, exactly. Raises ComputationError where the algebra does not reach."""
    game = sides[0].game
    bounds = Bounds(S.Zero, S.Zero, lower={floor: []}, upper={S.Infinity: []})
    vague = set()
    good = dict[str, Expr]()
    unfaced = game.description.types.keys() - {game.description.mutant, *(x.game.description.resident for x in sides)}
    bounds.below = _error_bounds(game)
    for side in sides:
        exact = side.population.exact
        algebra = exact.mutant_algebra(side.game, side.prices, bounds.below)
        vague |= algebra.unsettled
        shares = algebra.shares
        digits = _mutants(side, is_formula)
        gains = [(side.name(own), *algebra.line(side.entries(own))) for own in digits]
        for condition in bounds.conditions:
            shares.assume(condition)
        if is_formula and shares.sign(floor) in (0, 1) and len(shares.unsolved) < 2:
            _require(shares, gains)
        bounds.conditions = list(dict.fromkeys(shares.assumed))
        distinct = {(received, saved): n for n, (_, received, saved) in reversed([*enumerate(gains)])}
        bounds.deviations += [
            Deviation(gains[n][0], side, digits[n], shares.sign(saved))
            for (received, saved), n in reversed(distinct.items())
            if is_formula and exact.has_system and (received, saved) != (0, 0)
        ]
        for own in gains:
            _enter(bounds, shares, floor, *own)
        for name in [side.game.description.resident or "", *unfaced]:
            good.setdefault(name, algebra.good(name))
        bounds.rates = bounds.rates | shares.rates
        bounds.limits = bounds.limits | shares.radical | shares.rational
    compare = partial(_compare, shares)
    bounds.good = sympy.Add(*good.values())
    lower = _decisive(bounds.lower, compare)
    upper = _decisive(bounds.upper, lambda a, b: compare(b, a))
    gaps = [compare(high, low) for low in lower for high in upper]
    bounds.stable = False if bounds.always_invade or 0 in gaps or -1 in gaps else None if None in gaps else True
    bounds.stable = None if bounds.stable and bounds.conditions else bounds.stable
    bounds.game = game
    bounds.is_pinched = 0 in gaps and -1 not in gaps and not bounds.always_invade
    unsettled = [names[0] for bound, names in (*lower.items(), *upper.items()) if bound.free_symbols & vague]
    if unsettled and bounds.stable is not False:
        raise ComputationError(f"the reputation of the action rule {unsettled[0]} is not fixed by the equilibrium")
    bounds.cooperation = algebra.cooperation()
    bounds.lower, bounds.upper = ({shares.shortest(x): names for x, names in side.items()} for side in (lower, upper))
    return bounds

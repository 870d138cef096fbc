"""Payoffs as rational functions of the numbers of people, where the mean reputations solve linear equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import flint
import numpy as np
import sympy
from sympy import Add, Expr, Poly, Rational, S, Sum, Symbol

from symrep.analysis.fixation.competition import Competition, Pair
from symrep.description import defined_values
from symrep.description.letters import letters
from symrep.description.parts import B, Description
from symrep.description.polynomials import value_of
from symrep.description.values import check_arrays
from symrep.exact.payoff_difference import PayoffDifference
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game

_MOST_TERMS = 300  # of a sum over the mutants that is written out
_ONE_FRACTION = 4  # terms of such a sum that are brought together


def _exact_sum(terms: list[flint.fmpq]) -> flint.fmpq:
    """Return a sum by halves, which keeps most of the fractions short."""
    return terms[0] if len(terms) == 1 else _exact_sum(terms[: len(terms) // 2]) + _exact_sum(terms[len(terms) // 2 :])


def _summed(term: Expr, k: Symbol, last: int) -> Expr:
    """Return the sum of a rational function for k from 1 to the last."""
    above, below = term.as_numer_denom()
    if not below.has(k):
        return factored(sum(c * sympy.summation(k**n, (k, 1, last)) for (n,), c in Poly(above, k).terms()) / below)
    if term.free_symbols == {k}:
        top, bottom = (
            flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in Poly(x, k).all_coeffs()[::-1]]) for x in (above, below)
        )
        total = _exact_sum([top(n) / bottom(n) for n in range(1, last + 1)])
        return Rational.from_coprime_ints(int(total.p), int(total.q))
    if last > _MOST_TERMS:
        return Sum(term, (k, 1, last))
    return Add(*(term.xreplace({k: S(n)}) for n in range(1, last + 1)))


@dataclass(frozen=True, eq=False)
class PairFormulas:
    """The payoffs of two types as formulas, for k members of the first among N people."""

    competition: Competition
    equations: MeanEquations
    fixed: Mapping[Symbol, Expr]  # the values that are put in

    @classmethod
    def of(cls, competition: Competition, pair: Pair, fixed: Mapping[Symbol, Expr]) -> PairFormulas | None:
        """Return the formulas of two types. None unless their mean reputations solve linear equations."""
        model = competition.description
        k, size = numbers_of(model)
        others = {name: size * Rational(count, competition.size) for name, count in competition.bystanders.items()}
        counts = dict(zip(pair, (k, size - sum(others.values()) - k), strict=True)) | others
        shares = {x: sum(n for name, n in counts.items() if name in names) / size for x, names in competition.followed}
        if shares:
            _check_probabilities(competition, shares, fixed)
        fixed = {**fixed, **shares}
        equations = competition.population.mean_equations(Game(model, pair).at(fixed), counts)
        return cls(competition, equations, fixed) if equations else None

    @cached_property
    def payoffs(self) -> list[Expr]:
        """Return the two payoffs, in k, N and the parameters."""
        earned = self.equations.game.payoffs(self.equations.solved("advantage"))
        return [self._with_definitions(factored(S(payoff).xreplace(self.fixed))) for payoff in earned]

    def _with_definitions(self, formula: Expr) -> Expr:
        return defined_values.put_in(self.competition.description, formula, self.fixed)

    def weak_b(self) -> Expr | None:
        """Return the b at which weak selection is neutral towards the first type, or None. b must not be fixed."""
        model = self.competition.description
        if not model.is_linear_in(B):
            return None
        k, size = numbers_of(model)
        ((_, count),) = self.competition.evolving
        difference = PayoffDifference(self.equations.game, B, tuple(self.fixed.items()))
        line = difference.line(self.equations.solved("advantage"))
        weighted = (factored(((count - k) * part).xreplace({size: S(self.competition.size)})) for part in line)
        slope, intercept = (_summed(term, k, count - 1) for term in weighted)
        if slope == 0:
            return None
        if slope.is_Rational and intercept.is_Rational:
            return _root(intercept, slope)
        is_short = count <= _ONE_FRACTION + 1 or not (slope.is_Add or intercept.is_Add or (slope + intercept).has(Sum))
        return self._with_definitions(factored(-intercept / slope) if is_short else -intercept / slope)


def _check_probabilities(competition: Competition, shares: Mapping[Symbol, Expr], fixed: Mapping[Symbol, Expr]) -> None:
    """Raise InputError if a probability that reads these shares is out of its range in some mixture of two types."""
    k, size = numbers_of(competition.description)
    ((_, people),) = competition.evolving
    arrays = {symbol: float(value) for symbol, value in fixed.items() if value.is_number}
    for symbol, share in shares.items():
        arrays[symbol] = value_of(S(share).xreplace({size: S(competition.size)}), {k: np.arange(people + 1)})
    check_arrays(competition.description, arrays)


def numbers_of(model: Description) -> tuple[Symbol, Symbol]:
    """Return the symbols k and N, or others where the model has parameters of these names."""
    return Symbol(letters(model)["k"]), members.size_symbol(model)


def _root(above: Rational, below: Rational) -> Rational:
    """Return where a line with this intercept and slope vanishes. FLINT is far quicker for very long numbers."""
    quotient = -flint.fmpq(above.p, above.q) / flint.fmpq(below.p, below.q)
    return Rational.from_coprime_ints(int(quotient.p), int(quotient.q))

"""Payoffs as rational functions of the numbers of people, where the mean reputations close."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import flint
import numpy as np
import sympy
from sympy import Add, Expr, Poly, Rational, S, Sum, Symbol
from sympy.polys.matrices import DomainMatrix

from symrep.analysis.finite.rivals import Pair, Rivals, draw_of
from symrep.analysis.many_norms.invasion_fitness import B
from symrep.description.letters import letters
from symrep.symbolic import draws
from symrep.symbolic.algebra import factored
from symrep.symbolic.draws import Draw
from symrep.symbolic.opinions import Holder, Opinions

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
class Formulas:
    """For k members of the first type of a pair, among N people."""

    rivals: Rivals
    pair: Pair
    fixed: Mapping[Symbol, Expr]  # the values that are put in

    @cached_property
    def numbers(self) -> tuple[Symbol, Symbol]:
        """Return the symbols k and N, or others where the model has parameters of these names."""
        chosen = letters(self.rivals.description)
        return Symbol(chosen["k"]), Symbol(chosen["N"])

    @property
    def _counts(self) -> np.ndarray:
        k, size = self.numbers
        return np.array([k, size - k])

    def _put_in(self, table: np.ndarray) -> np.ndarray:
        return np.frompyfunc(lambda entry: entry.xreplace(self.fixed).expand(), 1, 1)(table)

    @cached_property
    def _draw(self) -> Draw:
        return Draw(*map(self._put_in, draw_of(self.rivals.description, self.pair)))

    @cached_property
    def are_closed(self) -> bool:
        """Say whether the mean shares give the payoffs. Nothing else here holds unless they do."""
        return self.rivals.is_exact and not any(
            x.expand() for table in draws.interactions(self._draw) for x in table.flat
        )

    @cached_property
    def unknowns(self) -> list[Symbol]:
        """Return the symbols of the mean shares."""
        model = self.rivals.description
        opinions = Opinions(model, S)
        (observer,) = model.observers
        return [
            opinions.unknown(kind, ((Holder(observer), n),))
            for kind in self.rivals.kinds(self.pair)
            for n in opinions.labels[:-1]
        ]

    @cached_property
    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        return draws.mean_equations(self._draw, self._counts, self.rivals.self_play)

    @property
    def rates(self) -> list[Expr]:
        """Return what vanishes at the stationary shares."""
        matrix, constants = self._equations
        return [S(rate).expand() for rate in matrix @ np.array(self.unknowns) + constants]

    @cached_property
    def shares(self) -> dict[Symbol, Expr] | None:
        """Return the stationary shares, or None if the equations leave them open."""
        matrix, constants = self._equations
        whole = DomainMatrix.from_Matrix(sympy.Matrix(np.column_stack([matrix, -constants])).expand())
        reduced, scale, pivots = whole.rref_den()
        if pivots != tuple(range(len(matrix))):
            return None
        solved = reduced.to_Matrix()[:, -1]
        return {
            x: factored(value / reduced.domain.to_sympy(scale)) for x, value in zip(self.unknowns, solved, strict=True)
        }

    @cached_property
    def earned(self) -> list[Expr]:
        """Return the two payoffs, in the mean shares."""
        rivals = self.rivals
        kinds = self.rivals.kinds(self.pair)
        done = draws.mean_deeds(self._draw, np.array(self.unknowns), self._counts, rivals.self_play)
        earned = draws.earnings(
            done, self._put_in(draws.amounts(rivals.description, kinds)), self._counts, rivals.self_play
        )
        return [factored(x - kind.fixed_cost.xreplace(self.fixed)) for x, kind in zip(earned, kinds, strict=True)]

    @cached_property
    def payoffs(self) -> list[Expr]:
        """Return the two payoffs, in k, N and the parameters."""
        return [factored(payoff.xreplace(self.shares or {})) for payoff in self.earned]

    @cached_property
    def advantage(self) -> Expr:
        """Return the first payoff less the second."""
        return factored(self.payoffs[0] - self.payoffs[1])

    def by_partner(self, total: Expr, kind: int) -> list[tuple[Expr, Expr]]:
        """Return a sum over a person's partners as their numbers, each with its term. The last is she herself."""
        k, size = self.numbers
        terms = [(total.diff(k) + total.diff(size)).expand(), total.diff(size).expand()]
        parts = [*zip(draws.others(self._counts)[kind], terms, strict=True)]
        return [*parts, (S.One, (total - sum(count * term for count, term in parts)).expand())]

    def weak_b(self) -> Expr | None:
        """Return the b at which weak selection is neutral towards the first type, or None. b must not be fixed."""
        if not self.rivals.description.is_linear_in(B):
            return None
        k, size = self.numbers
        count = self.rivals.population
        weighted = ((size - k) * self.advantage).xreplace({size: S(count)})
        at_0, at_1 = (weighted.xreplace({B: b}) for b in (S.Zero, S.One))
        intercept, slope = (_summed(factored(x), k, count - 1) for x in (at_0, at_1 - at_0))
        if slope.is_Rational and intercept.is_Rational:
            return _root(intercept, slope) if slope else None
        is_short = count <= _ONE_FRACTION + 1 or not (slope.is_Add or intercept.is_Add or (slope + intercept).has(Sum))
        return None if slope == 0 else factored(-intercept / slope) if is_short else -intercept / slope


def _root(above: Rational, below: Rational) -> Rational:
    """Return where a line with this intercept and slope vanishes. FLINT is far quicker for very long numbers."""
    quotient = -flint.fmpq(above.p, above.q) / flint.fmpq(below.p, below.q)
    return Rational.from_coprime_ints(int(quotient.p), int(quotient.q))

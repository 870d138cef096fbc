"""The series of a critical price, block by block. A proved equilibrium at a tiny value says which root is meant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import flint
from sympy import Expr, Rational, Symbol
from sympy.polys.rings import PolyElement

from symrep.base.errors import ComputationError, NotProved
from symrep.exact.balls import ball, working_bits
from symrep.exact.certificate import Enclosure, Precision, enclose, interval, newton
from symrep.exact.equilibrium import proved_equilibrium
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.reach import by_theory, may_be_reached
from symrep.exact.series import puiseux
from symrep.exact.series.fields import Field
from symrep.exact.series.puiseux import UNIT, Series, TooShort
from symrep.exact.triangular_sets import BITS, Problem, TriangularSet
from symrep.symbolic.convergence import Reach
from symrep.symbolic.matrices import characteristic
from symrep.symbolic.rings import coefficients, multiplied_out
from symrep.symbolic.system import System

_DIGITS = 400
_FALLBACKS = (7, 5, 3)  # zeros of the values from which an equilibrium is continued, tried in turn
_SPARE = (1, 2, 4, 8, 16)  # powers beyond the order, tried in turn: some cancel


class Expansion(NamedTuple):
    terms: dict[Rational, Expr]  # by power
    borders: set[Expr]  # the terms keep their form while none of these changes its sign
    reached: Reach  # at the guide


def near_zero(system: System, symbol: Symbol, point: Mapping[Symbol, Expr], zeros: int) -> Enclosure:
    """Return the equilibrium at a tiny value of the symbol.

    Where the dynamics are too slow to follow, it is continued from a larger value.
    """
    with suppress(NotProved):
        return proved_equilibrium(system, {**point, symbol: Rational(1, 10**zeros)}, _DIGITS)
    for first in _FALLBACKS:
        try:
            start = proved_equilibrium(system, {**point, symbol: Rational(1, 10**first)}, 30)
            break
        except NotProved:
            if first == _FALLBACKS[-1]:
                raise
    precision = Precision(_DIGITS)
    branch = start.branch
    rates = [branch.system.rates[u] for u in branch.system.unknowns]
    guess = {s: precision.middle(x) for s, x in start.box.items()}
    for power in range(first + 1, zeros):
        guess = newton(precision, rates, branch.system.unknowns, guess | {symbol: precision.mp.mpf(10) ** -power})
    values = {**point, symbol: Rational(1, 10**zeros)}
    enclosure = enclose(precision, branch, {s: interval(precision.iv, values[s]) for s in system.parameters}, guess)
    if not may_be_reached(system, enclosure):
        raise NotProved("the dynamics leave the equilibrium that they reach at larger values")
    return enclosure


class Expander:
    """The series of the unknowns that are `known` so far, and of any polynomial in them."""

    def __init__(
        self, enclosure: Enclosure, symbol: Symbol, point: Mapping[Symbol, Expr], t: flint.arb, end: int
    ) -> None:
        self.enclosure = enclosure
        self.symbol = symbol
        self.t = t
        self.end = end
        self.field = Field(point)
        self.known = dict[Symbol, Series]()
        self._products: dict[tuple, Series] = {(): Series({0: self.field.one})}

    def _product(self, unknowns: tuple[Symbol, ...]) -> Series:
        if unknowns not in self._products:
            self._products[unknowns] = self._product(unknowns[:-1]) * self.known[unknowns[-1]]
        return self._products[unknowns]

    def _of_terms(self, terms: Iterable[tuple], symbols: Sequence[Symbol]) -> Series:
        grouped: dict[tuple, dict[int, dict]] = defaultdict(lambda: defaultdict(dict))
        for monomial, c in terms:
            powers = dict(zip(symbols, map(int, monomial), strict=True))
            unknowns = tuple(u for u in self.known for _ in range(powers.get(u, 0)))
            rest = tuple(powers.get(s, 0) for s in self.field.symbols)
            grouped[unknowns][UNIT * powers.get(self.symbol, 0)][rest] = flint.fmpq(
                int(c.numerator), int(c.denominator)
            )
        parts = (
            Series({n: self.field.polynomial(part) for n, part in own.items()}) * self._product(unknowns)
            for unknowns, own in grouped.items()
        )
        return sum(parts, Series({}))

    def of(self, poly: PolyElement) -> Series:
        return self._of_terms(multiplied_out(poly).items(), poly.ring.symbols)

    def solve(self) -> None:
        system = self.enclosure.branch.system
        problem = None
        for number, block in enumerate(system.blocks):
            if system.is_linear(block):
                constants = [
                    coefficients(system.rates[u], block).get((0,) * len(block), system.ring.zero) for u in block
                ]
                rows = [
                    [*map(self.of, row), self.of(c)] for row, c in zip(system.jacobian(block), constants, strict=True)
                ]
                self.known |= zip(block, puiseux.linear(rows, self.end), strict=True)
                continue
            problem = problem or Problem.of(self.enclosure, {}, {})
            triangle = TriangularSet(problem)
            triangle.extend(problem.blocks[number])
            for place, link in triangle.links.items():
                parts = [self._of_terms(part.terms(), triangle.symbols) for part in triangle.parts(link, place)]
                self.known[triangle.symbols[place]] = (
                    (-parts[0]).over(parts[1], self.end)
                    if len(parts) == 2
                    else puiseux.root(self.field, parts, ball(problem.box[place]), self.t, self.end)
                )

    def note_borders(self) -> None:
        """Note where the branch may end: where a share, or what makes an edge attract, changes its sign."""
        branch = self.enclosure.branch
        for poly in (*branch.system.cells, *branch.positive, *(characteristic(m)[-1] for m in branch.across)):
            self.field.divisor(self.of(poly).lead)


def expand(
    difference: PayoffDifference,
    system: System,
    symbol: Symbol,
    point: Mapping[Symbol, Expr],
    order: int,
    zeros: int,
    is_the_dynamics: bool = True,
) -> Expansion:
    """Return the series of the critical price in one symbol, with coefficients that are exact in all the symbols of
    `point`, near their values there.

    The guide is at `symbol` = 10^-zeros. Unless the system `is_the_dynamics`, nothing is proved of its limit.
    """
    try:
        enclosure = near_zero(system, symbol, point, zeros)
    except NotProved as error:
        raise ComputationError(f"next to {symbol} = 0, {error}") from None
    parts = coefficients(difference.polynomial(enclosure.branch.system), [difference.unknown])
    if (1,) not in parts:
        raise ComputationError(f"{difference.unknown} plays no part, so it has no critical value")
    with working_bits(BITS):
        t = flint.arb(10) ** -zeros
        for spare in _SPARE:
            expander = Expander(enclosure, symbol, point, t, UNIT * (order + spare))
            with suppress(TooShort):
                expander.solve()
                intercept, slope = (expander.of(parts.get((n,), parts[1,] * 0)) for n in (0, 1))
                critical = (-intercept).over(slope, UNIT * order + 1)
                if critical.end > UNIT * order:
                    if point:
                        expander.note_borders()
                    _check(critical, enclosure, parts, {**point, symbol: Rational(1, 10**zeros)}, t, order)
                    terms = {Rational(Fraction(n, UNIT)): c.expression() for n, c in critical.terms.items()}
                    reached = by_theory(system, enclosure) if is_the_dynamics else "sampled"
                    return Expansion(terms, expander.field.borders, reached)
    raise ComputationError(
        f"more than {_SPARE[-1]} powers of {symbol} cancel, so {difference.unknown} may play no part"
    )


def _check(critical: Series, enclosure: Enclosure, parts: Mapping, point: Mapping, t: flint.arb, order: int) -> None:
    """Check that what the series leaves of the proved value at the guide is of a higher order."""
    box = {symbol: interval(enclosure.precision.iv, value) for symbol, value in point.items()} | {**enclosure.box}
    at_guide = Enclosure(enclosure.branch, enclosure.precision, box, enclosure.outer)
    proved = ball((-at_guide(parts.get((0,), parts[1,] * 0)) / at_guide(parts[1,]))._mpi_)
    size = sum((abs(c.value) for c in critical.terms.values()), flint.arb(1))
    if abs(proved - critical.value(t)) > size * t**order / 1000:
        raise ComputationError("the series does not match the proved value at a tiny parameter")

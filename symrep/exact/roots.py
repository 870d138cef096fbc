"""One crossing of an invasion boundary: its proved digits, and the algebraic number behind them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import flint
import mpmath
import sympy
from sympy import Expr, Poly, Rational, Symbol

from symrep.errors import ComputationError
from symrep.exact import chains, worker
from symrep.exact.certificate import NotProved, Precision, Values, enclose, newton, rational, verify_crossing
from symrep.exact.closed_forms import boundary_problem
from symrep.exact.equilibrium import proved_equilibrium
from symrep.symbolic import payoffs, symbols
from symrep.symbolic.branches import Branch
from symrep.symbolic.game import Game

MAX_DIGITS = 2000
EXACT_SECONDS = 120
_GUARDS = (25, 150, 600)  # extra digits, tried in turn: extreme parameters cancel many


@dataclass(frozen=True, repr=False)
class Root:
    """A value of one parameter at which the advantage passes through zero."""

    value: Any  #: mpmath numbers, with lower <= value <= upper
    lower: Any
    upper: Any
    invades: str  #: "above" or "below"
    certified: bool  #: whether the enclosure is proved; if not, it is a floating-point estimate
    digits: int  #: the significant digits of `value` that the enclosure supports
    _symbol: Symbol
    _problem: Callable[[], tuple[chains.Problem, Expr]] | None = field(default=None, compare=False)

    @cached_property
    def _algebra(self) -> tuple[Poly, tuple]:
        if self._problem is None:
            raise ComputationError("this crossing is not certified, so it has no exact form")
        problem, advantage = self._problem()
        poly = worker.eliminate(problem, advantage, [self._symbol], EXACT_SECONDS)
        return poly, problem.box[problem.symbols.index(self._symbol)]

    @property
    def polynomial(self) -> Poly:
        """The minimal polynomial, over the integers."""
        return self._algebra[0]

    @cached_property
    def exact(self) -> Expr:
        """A rational number, a square root, or a `CRootOf`."""
        poly, interval = self._algebra
        with flint.ctx.workprec(chains.BITS):
            roots = flint.fmpz_poly([int(c) for c in poly.all_coeffs()[::-1]]).complex_roots()
            real = sorted((root.real for root, _ in roots if root.imag.is_zero()), key=lambda root: root.mid())
            matches = [index for index, root in enumerate(real) if root.overlaps(chains.ball(interval))]
        if len(matches) != 1:
            raise ComputationError("the enclosure does not single out one root of the minimal polynomial")
        return sympy.rootof(poly, matches[0], radicals=poly.degree() <= 2)

    def decimal(self, which: str = "value") -> str:
        """The value to its digits; or "lower" or "upper", a little longer and rounded outwards."""
        if which == "value":
            return mpmath.libmp.to_str(self.value._mpf_, self.digits, strip_zeros=False)
        mp = Precision(self.digits + 20).mp
        end, outwards = mp.convert(getattr(self, which)), {"lower": -1, "upper": 1}[which]
        return mp.nstr(end + outwards * abs(end) / mp.mpf(10) ** (self.digits + 4), self.digits + 5)

    def __repr__(self) -> str:
        proof = "certified" if self.certified else "not certified"
        return f"<Root {self._symbol} = {self.decimal()}, invades {self.invades}, {proof}>"


def _public(*numbers: Any) -> list[Any]:
    """Ordinary mpmath numbers with all their digits, whatever the caller's precision."""
    return [mpmath.mp.make_mpf(number._mpf_) for number in numbers]


def estimated(symbol: Symbol, lower: float, upper: float, invades: str) -> Root:
    mp = Precision(20).mp
    middle = (mp.mpf(lower) + upper) / 2
    digits = int(mp.log10(max(abs(middle) / max(upper - lower, 1e-300), 10)))
    value, low, high = _public(middle, mp.mpf(lower), mp.mpf(upper))
    return Root(value, low, high, invades, False, min(digits, 15), symbol)


def _around(precision: Precision, value: Any, digits: int) -> tuple[Any, Any]:
    radius = (abs(value) or 1) / precision.mp.mpf(10) ** (digits + 3)
    return value - radius, value + radius


def critical_b(game: Game, values: Mapping, c: Rational, c_prime: Rational, digits: int) -> Root | tuple[int, bool]:
    """The advantage is linear in b, so it has one root. Or else: its one sign, and whether that is proved."""
    for guard in _GUARDS:
        try:
            enclosure = proved_equilibrium(game.system(), values, digits + guard)
        except NotProved:
            if guard == _GUARDS[-1]:
                raise
            continue
        precision, iv = enclosure.precision, enclosure.precision.iv
        advantage = partial(payoffs.advantage, game.population, enclosure.outputs)
        costs = rational(iv, c), rational(iv, c_prime)
        received, saved = advantage(1, 0, 0), advantage(0, *costs)
        if not precision.sign(received):
            system = enclosure.branch.system
            identical = partial(payoffs.advantage, game.population, system.outputs)
            is_proved = not identical(1, 0, 0) and (
                precision.sign(saved) != 0 or not identical(0, system.ring(c), system.ring(c_prime))
            )
            if is_proved or guard == _GUARDS[-1]:
                return precision.sign(saved), is_proved
        elif precision.sign(saved) or guard == _GUARDS[-1]:
            value = precision.middle(-saved / received) * abs(precision.sign(saved))
            lower, upper = _around(precision, value, digits)
            below, above = (precision.sign(advantage(iv.convert(end), *costs)) for end in (lower, upper))
            if below * above == -1:
                problem = partial(_problem_in_b, game, values, c, c_prime)
                value, lower, upper = _public(value, lower, upper)
                return Root(value, lower, upper, "above" if above > 0 else "below", True, digits, symbols.b, problem)
    raise NotProved("too many digits cancel")


def _problem_in_b(game: Game, values: Mapping, c: Rational, c_prime: Rational) -> tuple[chains.Problem, Expr]:
    found = boundary_problem(game, proved_equilibrium(game.system(), values, chains.DIGITS), c, c_prime, values)
    if found is None:
        raise ComputationError("the parameters are too extreme for exact elimination")
    return found


def crossing(game: Game, prices: tuple, branch: Branch, guess: Values, digits: int) -> Root:
    """The root, in the game's only free parameter, that lies near `guess` on this branch."""
    precision, system = Precision(digits + _GUARDS[0]), branch.system
    (symbol,) = system.parameters
    advantage = payoffs.advantage(game.population, system.outputs, *map(system.ring, prices))
    polys = [*(system.rates[unknown] for unknown in system.unknowns), advantage]
    found = newton(precision, polys, (*system.unknowns, symbol), guess)
    lower, upper = _around(precision, found[symbol], digits)
    side = verify_crossing(precision, branch, advantage, symbol, lower, upper, found)
    problem = partial(_problem_at_crossing, game, prices, branch, found)
    value, lower, upper = _public(found[symbol], lower, upper)
    return Root(value, lower, upper, side, True, digits, symbol, problem)


def _problem_at_crossing(game: Game, prices: tuple, branch: Branch, guess: Values) -> tuple[chains.Problem, Expr]:
    root, precision = crossing(game, prices, branch, guess, chains.DIGITS), Precision(chains.DIGITS + _GUARDS[0])
    (symbol,) = branch.system.parameters
    enclosure = enclose(precision, branch, {symbol: precision.iv.mpf([root.lower, root.upper])}, guess)
    flows = {key: poly.as_expr() for key, poly in branch.system.outputs.items()}
    return chains.Problem.of(enclosure, {}, {}), payoffs.advantage(game.population, flows, *prices)

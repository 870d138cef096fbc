"""One crossing of an invasion boundary: its proved digits, and the algebraic number behind them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property, partial

import flint
import mpmath
from mpmath import MPContext, mpf
from sympy import Expr, Poly, Symbol

from symrep.base.errors import ComputationError, NotProved
from symrep.exact import triangular_sets, worker
from symrep.exact.balls import Ends, ball, working_bits
from symrep.exact.certificate import Precision, Values, enclose, interval, newton, verify_crossing
from symrep.exact.equilibrium import integrated, proved_equilibrium
from symrep.exact.payoff_difference import PayoffDifference, numbers_in
from symrep.exact.reach import may_be_reached, reach_of
from symrep.symbolic.branches import Branch
from symrep.symbolic.convergence import Reach
from symrep.symbolic.long_numbers import root_of
from symrep.symbolic.rings import coefficients, substitute

EXACT_SECONDS = 120
_REACH_DIGITS = 20
GUARDS = (25, 150, 600)  # extra digits, tried in turn: extreme parameters cancel many
_NARROWEST = 1e-300  # a width that stands in for zero


Numbers = Mapping[Symbol, Expr]


class Real(mpmath.mpf):
    """An mpmath number that keeps all its digits, whatever the caller's precision, and takes a format such as .6f."""

    @classmethod
    def of(cls, number: mpf) -> Real:
        """Return an mpmath number with all its digits."""
        real = cls()
        real._mpf_ = number._mpf_
        return real

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return format(Decimal(mpmath.libmp.to_str(self._mpf_, 20 + self._mpf_[3] // 3)), spec)


@dataclass(frozen=True, repr=False)
class Root:
    """A value of one parameter at which the advantage passes through zero."""

    value: Real  #: mpmath numbers, with lower <= value <= upper
    lower: Real
    upper: Real
    invades: str  #: "above" or "below"
    certified: bool  #: whether the enclosure is proved; if not, it is a floating-point estimate
    digits: int  #: the significant digits of `value` that the enclosure supports
    _symbol: Symbol
    #: Gives the minimal polynomial, and an interval that singles out one of its roots.
    _find_algebra: Callable[[], tuple[Poly, Ends]] | None = field(default=None, compare=False)
    _reach: Callable[[], Reach] | None = field(default=None, compare=False)

    @cached_property
    def reached(self) -> Reach:
        """How it is known that the dynamics reach the equilibrium at this root: "proved", "alone" or "sampled"."""
        return self._reach() if self._reach else "sampled"

    @cached_property
    def _algebra(self) -> tuple[Poly, Ends]:
        if self._find_algebra is None:
            raise ComputationError("this crossing is not certified, so it has no exact form")
        return self._find_algebra()

    @property
    def polynomial(self) -> Poly:
        """The minimal polynomial, over the integers."""
        return self._algebra[0]

    @cached_property
    def exact(self) -> Expr:
        """The exact value of the root: a rational number, a square root, or a `CRootOf`."""
        poly, ends = self._algebra
        with working_bits(triangular_sets.BITS):
            roots = flint.fmpz_poly([int(c) for c in poly.all_coeffs()[::-1]]).complex_roots()
            real = sorted((root.real for root, _ in roots if root.imag.is_zero()), key=lambda root: root.mid())
            matches = [index for index, root in enumerate(real) if root.overlaps(ball(ends))]
        if len(matches) != 1:
            raise ComputationError("the enclosure does not single out one root of the minimal polynomial")
        return root_of(poly, matches[0])

    def decimal(self, which: str = "value") -> str:
        """Return the value to its digits; or "lower" or "upper", a little longer and rounded outwards."""
        if which == "value":
            return mpmath.libmp.to_str(self.value._mpf_, self.digits, strip_zeros=False)
        mp = Precision(self.digits + 20).mp
        end = mp.convert(getattr(self, which))
        outwards = {"lower": -1, "upper": 1}[which]
        return mp.nstr(end + outwards * abs(end) / mp.mpf(10) ** (self.digits + 4), self.digits + 5)

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else self.decimal()

    def __repr__(self) -> str:
        proof = "certified" if self.certified else "not certified"
        proof = "reached in floats only, certified" if self.certified and self.reached == "sampled" else proof
        return f"<Root {self._symbol} = {self.decimal()}, invades {self.invades}, {proof}>"


@cache
def _context_of_floats() -> MPContext:
    """Return a context that holds any float. It takes long to make, and is never changed."""
    return Precision(20).mp


def estimated(symbol: Symbol, lower: float, upper: float, invades: str) -> Root:
    """Return a root that only floating point has placed between these ends."""
    mp = _context_of_floats()
    middle = (mp.mpf(lower) + upper) / 2
    digits = int(mp.log10(max(abs(middle) / max(upper - lower, _NARROWEST), 10)))
    value, low, high = map(Real.of, (middle, mp.mpf(lower), mp.mpf(upper)))
    return Root(value, low, high, invades, False, min(digits, 15), symbol)


def _by_elimination(symbol: Symbol, pose: Callable[[], tuple[triangular_sets.Problem, Expr]]) -> tuple[Poly, Ends]:
    """Return the minimal polynomial of a root and its interval. `pose` gives the equations around it."""
    problem, advantage = pose()
    poly = worker.eliminate(problem, advantage, [symbol], EXACT_SECONDS)
    return poly, problem.box[problem.symbols.index(symbol)]


def around(precision: Precision, value: mpf, digits: int) -> tuple[mpf, mpf]:
    """Return the ends of an interval around a value that is narrow enough for so many digits."""
    radius = (abs(value) or 1) / precision.mp.mpf(10) ** (digits + 3)
    return value - radius, value + radius


def critical(difference: PayoffDifference, values: Numbers, digits: int) -> Root | tuple[int, bool]:
    """Return the certified root of an advantage that is linear in the unknown; or else its one sign, and whether that
    is proved.
    """
    for guard in GUARDS:
        try:
            enclosure = proved_equilibrium(difference.game.system(), values, digits + guard)
        except NotProved:
            if guard == GUARDS[-1]:
                raise
            continue
        precision = enclosure.precision
        iv = enclosure.precision.iv
        number = numbers_in(enclosure, {symbol: interval(iv, values[symbol]) for symbol in difference.prices})
        slope, intercept = difference.line(enclosure.outputs, number)
        if not precision.sign(slope):
            powers = _powers_present(difference, enclosure.branch, values)
            is_proved = 1 not in powers and (precision.sign(intercept) != 0 or 0 not in powers)
            if is_proved or guard == GUARDS[-1]:
                return precision.sign(intercept), is_proved
        elif precision.sign(intercept) or guard == GUARDS[-1]:
            value = precision.middle(-intercept / slope) * abs(precision.sign(intercept))
            lower, upper = around(precision, value, digits)
            below, above = (precision.sign(intercept + slope * iv.convert(end)) for end in (lower, upper))
            if below * above == -1:
                value, lower, upper = map(Real.of, (value, lower, upper))
                side = "above" if above > 0 else "below"
                algebra = partial(_by_elimination, difference.unknown, partial(_critical_problem, difference, values))
                reach = partial(reach_at, difference, values)
                return Root(value, lower, upper, side, True, digits, difference.unknown, algebra, reach)
    raise NotProved("too many digits cancel")


def reach_at(difference: PayoffDifference, values: Numbers) -> Reach:
    """Return how it is known that the dynamics reach the equilibrium that is certified at these values."""
    for guard in GUARDS:
        with suppress(NotProved):
            return reach_of(
                difference.game.system(), proved_equilibrium(difference.game.system(), values, _REACH_DIGITS + guard)
            )
    return "sampled"


def _powers_present(difference: PayoffDifference, branch: Branch, values: Numbers) -> set[int]:
    """Return the powers of the unknown whose coefficients in the advantage are not identically zero."""
    advantage = difference.polynomial(branch.system)
    ring = advantage.ring
    prices = {symbol: ring(values[symbol]) for symbol in difference.prices if values[symbol].is_Rational}
    return {power for (power,) in coefficients(substitute(advantage, prices), [difference.unknown])}


def _critical_problem(difference: PayoffDifference, values: Numbers) -> tuple[triangular_sets.Problem, Expr]:
    problem = difference.around_critical(
        proved_equilibrium(difference.game.system(), values, triangular_sets.DIGITS), values
    )
    if problem is None:
        raise ComputationError("the parameters are too extreme for exact elimination")
    return problem


def crossing(difference: PayoffDifference, values: Numbers, near: float, digits: int) -> Root:
    """Return the root that lies next to this value of the unknown, on the branch that the dynamics reach there."""
    _, box, root, side = _crossing(difference, values, near, digits)
    numbers = map(Real.of, (root[difference.unknown], *Precision(digits + GUARDS[0]).ends(box[difference.unknown])))
    value, lower, upper = numbers
    algebra = partial(_by_elimination, difference.unknown, partial(_crossing_problem, difference, values, near))
    reach = partial(_crossing_reach, difference, values, near, digits)
    return Root(value, lower, upper, side, True, digits, difference.unknown, algebra, reach)


def _crossing_reach(difference: PayoffDifference, values: Numbers, near: float, digits: int) -> Reach:
    branch, box, root, _ = _crossing(difference, values, near, digits)
    return reach_of(difference.game.system(), enclose(Precision(digits + GUARDS[0]), branch, box, root))


def _crossing(
    difference: PayoffDifference, values: Numbers, near: float, digits: int
) -> tuple[Branch, Values, Values, str]:
    """Return the branch, intervals for all parameters, the root, and the side on which the mutant invades."""
    precision = Precision(digits + GUARDS[0])
    symbol = difference.unknown
    box = {
        s: interval(precision.iv, values[s]) for s in (*difference.game.parameters, *difference.prices) if s != symbol
    }
    for branch, guess in integrated(difference.game.system(), {**values, symbol: near}):
        system = branch.system
        advantage = difference.polynomial(system)
        start = {**guess, **{s: precision.middle(x) for s, x in box.items()}, symbol: near}
        polys = [*(system.rates[unknown] for unknown in system.unknowns), advantage]
        root = newton(precision, polys, (*system.unknowns, symbol), start)
        box[symbol] = precision.iv.mpf(around(precision, root[symbol], digits))
        if may_be_reached(difference.game.system(), enclose(precision, branch, box, root)):
            return branch, box, root, verify_crossing(precision, branch, advantage, symbol, box, root)
    raise NotProved("the dynamics do not reach an isolated equilibrium")


def _crossing_problem(
    difference: PayoffDifference, values: Numbers, near: float
) -> tuple[triangular_sets.Problem, Expr]:
    branch, box, root, _ = _crossing(difference, values, near, triangular_sets.DIGITS)
    return difference.around(enclose(Precision(triangular_sets.DIGITS + GUARDS[0]), branch, box, root), box, values)

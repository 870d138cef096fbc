"""The series of a critical price where private onlookers all but agree.

If the small parameter t is their only source of disagreement, and disagreement dies out, then the mean of
(p (1 - p))^k is of order t^k. So the moments close up to any order in t, and can be solved order by order. Where nobody
is left near one end, the same holds for p^k or (1 - p)^k alone.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from math import inf

import flint
import numpy as np
from sympy import QQ, Expr, Rational, Symbol
from sympy.polys.rings import PolyRing

from symrep.base.errors import ComputationError, NotProved
from symrep.exact.balls import working_bits
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.series import puiseux
from symrep.exact.series.expansion import Expander, Expansion, near_zero
from symrep.exact.series.puiseux import UNIT, Series, TooShort
from symrep.exact.triangular_sets import BITS
from symrep.symbolic.game import Game
from symrep.symbolic.moments import Cut, Moment, Powers, moments_of, unanimous_system

_DECAY = 1e-9  # the least rate at which a disturbance must fade
_LINGERS = "disagreement does not die out there, so the distribution of goodness is not one of small corrections"
_SPARE = (1, 2, 3, 5)  # depths beyond the order, tried in turn: some powers cancel
_LEAST_DEPTH = 3  # at which it shows whether people keep to one end
_ZERO = Series({})


class _Hierarchy:
    """The moments, to the order up to which they close at some depth."""

    def __init__(self, game: Game, lowest: Expander, cut: Cut) -> None:
        self.moments = moments = moments_of(game, cut)
        self.cut = cut
        self.end = UNIT * cut.depth
        self.one = Series({0: lowest.field.one})
        self.number = cache(lowest.of)
        needed, _ = moments.needed(inf)
        self.residents = [moment for moment in needed if moment.kind in moments.present]
        self.rare = [moment for moment in needed if moment.kind not in moments.present]
        self.known: dict[Moment, Series] = {}
        for moment in self.residents:
            left = (Moment(moment.kind, x) for x, _ in moments_of(game, Cut(1, cut.ends)).reduced(moment.powers))
            unanimous = sum((lowest.known[moments.unknown(x)] if any(x.powers) else self.one for x in left), _ZERO)
            self.known[moment] = Series({n: c for n, c in unanimous.terms.items() if n == 0})

    def value(self, moment: Moment) -> Series:
        return self.known[moment] if any(moment.powers) else self.one

    def flows(self) -> dict[Hashable, Series]:
        """Return the flows of the game's accounts."""
        return {
            key: sum((self.number(factor) * self.value(one) * self.value(other) for factor, one, other in flow), _ZERO)
            for key, flow in self.moments.flows.items()
        }

    def _met(self, kind: int, met: int, powers: Powers) -> Series:
        meetings = self.moments.probabilities.meetings[kind]
        others = self.moments.partners(kind)[met]
        return sum((self.number(meetings[other]) * self.value(Moment(other, powers)) for other in others), _ZERO)

    def _by_donor(self, moment: Moment, end: int) -> dict[Moment, Series]:
        """Return a rate's factor for each moment of the donor's own type."""
        factors: dict[Moment, Series] = {}
        for term in self.moments.terms(moment):
            own = Moment(moment.kind, term.donor)
            factor = Series(self.number(term.factor).terms, end)
            factors[own] = factors.get(own, _ZERO) + factor * self._met(moment.kind, term.met, term.recipient)
        return factors

    @cached_property
    def _jacobian(self) -> list[list[Series]]:
        """Return the Jacobian of the residents' equations, where all agree."""
        rows = []
        for moment in self.residents:
            row = self._by_donor(moment, 1)
            for term in self.moments.terms(moment):
                factor = self.number(term.factor) * self.value(Moment(moment.kind, term.donor))
                for other in self.moments.partners(moment.kind)[term.met]:
                    meetings = self.moments.probabilities.meetings[moment.kind, other]
                    read = Moment(other, term.recipient)
                    row[read] = row.get(read, _ZERO) + factor * self.number(meetings)
            rows.append([Series({n: c for n, c in row.get(m, _ZERO).terms.items() if n == 0}) for m in self.residents])
        return rows

    def _keeps_to_one_end(self, moment: Moment) -> bool:
        """Say whether the mean square distance from the end is of the second order, if this is a mean square."""
        if sorted(moment.powers)[-2:] != [0, 2]:
            return True
        mean = self.known.get(Moment(moment.kind, tuple(power // 2 for power in moment.powers)), _ZERO)
        return (self.known[moment] + (self.one - mean - mean if self.cut.ends == (1,) else _ZERO)).start >= 2 * UNIT

    def solve(self) -> None:
        """Find the residents' moments, an order at a time; and then the rare types', whose equations are linear."""
        size = len(self.residents)
        slopes = np.reshape([float(x.value(flint.arb(1))) for row in self._jacobian for x in row], (size, size))
        if size and np.linalg.eigvals(slopes).real.max() > -_DECAY:
            raise NotProved(_LINGERS)
        units = [[self.one if i == j else _ZERO for j in range(size)] for i in range(size)]
        inverse = puiseux.divided([[*row, *unit] for row, unit in zip(self._jacobian, units, strict=True)], 1)
        for power in range(0, self.end, UNIT):
            factors = (self._by_donor(moment, power + 1).items() for moment in self.residents)
            rates = [sum((x * self.value(own) for own, x in row), _ZERO) for row in factors]
            for moment, row in zip(self.residents, inverse, strict=True):
                step = sum((Series(a.terms) * Series(b.terms) for a, b in zip(row, rates, strict=True)), _ZERO)
                self.known[moment] -= step
        self.known = {moment: Series(series.terms, self.end) for moment, series in self.known.items()}
        if len(self.cut.ends) == 1 and not all(map(self._keeps_to_one_end, self.residents)):
            raise NotProved(_LINGERS)
        for kind in sorted({moment.kind for moment in self.rare}):
            own = [moment for moment in self.rare if moment.kind == kind]
            columns = [*own, Moment(kind, (0,) * len(own[0].powers))]
            by_donor = (self._by_donor(moment, self.end) for moment in own)
            self.known |= zip(
                own, puiseux.linear([[row.get(m, _ZERO) for m in columns] for row in by_donor], self.end), strict=True
            )


def expand_near_unanimity(
    difference: PayoffDifference, symbol: Symbol, point: Mapping[Symbol, Expr], order: int, zeros: int
) -> Expansion:
    """Return the series of the critical price from moments that close order by order. It need not converge anywhere."""
    for ends in ((0, 1), (0,), (1,)):
        with suppress(NotProved, TooShort), working_bits(BITS):
            enclosure = near_zero(unanimous_system(difference.game, ends), symbol, point, zeros)
            lowest = Expander(enclosure, symbol, point, flint.arb(10) ** -zeros, 2 * UNIT)
            lowest.solve()
            critical = _critical(difference, lowest, ends, order)
            terms = {Rational(Fraction(n, UNIT)): c.expression() for n, c in critical.terms.items()}
            return Expansion(terms, lowest.field.borders, "sampled")
    raise ComputationError(_LINGERS)


def _critical(difference: PayoffDifference, lowest: Expander, ends: tuple[int, ...], order: int) -> Series:
    ring = PolyRing((lowest.symbol, *lowest.field.symbols), QQ)
    for spare in _SPARE:
        hierarchy = _Hierarchy(difference.game, lowest, Cut(max(order + spare, _LEAST_DEPTH), ends))
        with suppress(TooShort):
            hierarchy.solve()
            flows = hierarchy.flows()
            slope, intercept = difference.line(flows, lambda price: lowest.of(ring(price)))
            if (critical := (-intercept).over(slope, UNIT * order + 1)).end > UNIT * order:
                return critical
    raise ComputationError(f"many powers of {lowest.symbol} cancel, so {difference.unknown} may play no part")

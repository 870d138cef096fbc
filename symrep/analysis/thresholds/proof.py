"""Whether the mutant is resisted, or invades, at every point of a box.

The parts of the box are handled in affine arithmetic, with a bound on every rounding. A price needs only the two ends
of its range. Validated integration has a budget, past which a part counts as sampled if the dynamics at its centre and
corners end in its enclosure.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import product
from math import inf

import numpy as np
from sympy import Expr, Rational, S, Symbol
from sympy.polys.groebnertools import groebner

from symrep.analysis.invasion import compare
from symrep.base import budgets, progress
from symrep.base.errors import NotProved
from symrep.description.polynomials import value_of
from symrep.description.values import check_arrays, check_exact
from symrep.exact.boxes.advantage import advantages, is_within_reach, prices_of
from symrep.exact.boxes.arrivals import Arrivals
from symrep.exact.boxes.cover import Boxes, Cover, constants
from symrep.exact.certificate import interval
from symrep.exact.equilibrium import proved_equilibrium
from symrep.exact.payoff_difference import PayoffDifference, numbers_in
from symrep.exact.reach import reach_of
from symrep.exact.roots import reach_at
from symrep.populations.choice import population_of
from symrep.symbolic.convergence import Reach
from symrep.symbolic.rings import multiplied_out, substitute
from symrep.symbolic.special_values import with_moderate, with_special
from symrep.symbolic.system import System

MOST_BOXES = 4_000_000  # that are tried, unless the call sets a time
_FIRST_LOOK = 20_000  # boxes, after which a counterexample is sought in what is left
_GRACE = 2  # seconds past a call's limit, for the batch in hand and a last search for a counterexample
_SAMPLES = 200
_FINEST = 2.0**-36  # of a range
_HUGE = 10**12  # times its lowest value, stands for an infinite price in the search for a counterexample
_AT_END = 1e-15  # the relative distance within which a float stands for the exact end of a range

Ranges = Mapping[Symbol, tuple[Expr, Expr]]


@dataclass(frozen=True)
class Verdict:
    status: str  # "proved", "refuted" or "undecided"
    counterexample: dict[Symbol, Expr] | None = None
    advantage: float | None = None  # there
    left: tuple[dict[Symbol, tuple[float, float]], ...] = ()
    share_left: float = 0
    boxes: int = 0  # that were tried
    cause: str = ""  # why it is undecided
    reached: Reach = "sampled"  # at the counterexample, or on all that is proved
    is_multistable: bool = False  # whether a second stable equilibrium was seen


class Claim:
    """The claim that the advantage has one `sign`. A price in which it is linear is tried at its two ends only."""

    def __init__(self, difference: PayoffDifference, sign: int, values: Mapping[Symbol, Expr], ranges: Ranges) -> None:
        difference = replace(difference, game=with_moderate(with_special(difference.game, values), values))
        used = {*difference.game.parameters, *(s for amount in difference.amounts for s in amount.free_symbols)}
        self.difference = difference
        self.sign = sign
        self.values = values
        self.ranges = ranges
        self.linear = [
            s for s in ranges if s in used and s in prices_of(difference) and replace(difference, unknown=s).is_linear
        ]
        self.sides = [s for s in ranges if s in used and s not in self.linear]

    @property
    def system(self) -> System:
        """The equations that are to be solved on each box."""
        return self.difference.game.system()

    def decide(self, arrivals: Arrivals, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Return the boxes on which the claim is proved, and what is gained by cutting each side of the others."""
        box = constants(self.values) | boxes.variables(self.sides)
        is_done = np.zeros(boxes.number, bool)
        gains = boxes.high - boxes.low
        for part in advantages(self.difference, box, boxes.number):
            holds = part.is_enclosed
            own = {s: x.at(part.where, boxes.number) for s, x in box.items()}
            for corner in product(*(self.ranges[symbol] for symbol in self.linear)):
                endless = [s for s, end in zip(self.linear, corner, strict=True) if end.is_infinite]
                ends = {
                    s: self.ranges[s][0] if s in endless else end for s, end in zip(self.linear, corner, strict=True)
                }
                value = part.at(own | constants(ends), endless)
                holds = holds & (bool(endless) if value is None else value.sign == self.sign)
            is_done[part.where] = arrivals.accepted(part.equilibrium, np.broadcast_to(holds, part.where.shape))
            gains[:, part.where] = np.maximum(gains[:, part.where], part.equilibrium.pace[: len(gains)])
        return is_done, gains

    def _ends(self, symbol: Symbol) -> list[Expr]:
        low, high = self.ranges[symbol]
        return [low, _HUGE * max(abs(low), S.One) if high.is_infinite else high]

    def _worst(self, points: np.ndarray) -> tuple[np.ndarray, dict[Symbol, Expr], float]:
        """Return the worst of these columns and of the corners of the prices, and by how much the claim fails there."""
        corners = list(product(*map(self._ends, self.linear)))
        point = {symbol: np.array(float(value)) for symbol, value in self.values.items()}
        point |= dict(zip(self.sides, points, strict=True))
        point |= dict(zip(self.linear, np.array(corners, float).T[:, :, None], strict=True))
        point |= {symbol: np.asarray(value_of(price, point)) for symbol, price in self.difference.given}
        check_arrays(self.difference.game.description, point)  # the call checks only the corners
        compared = compare(self.difference.game, point)
        excess = np.broadcast_to(
            np.nan_to_num(-self.sign * compared.advantage, nan=-np.inf), (len(corners), points.shape[1])
        )
        corner, column = np.unravel_index(excess.argmax(), excess.shape)
        fails = excess[corner, column] + np.broadcast_to(compared.error, excess.shape)[corner, column]
        return points[:, column], dict(zip(self.linear, corners[corner], strict=True)), fails

    def suspects(self, near: Boxes, whole: Boxes) -> Iterator[dict[Symbol, Expr]]:
        """Find exact points at which the claim may fail, by zooming in on the worst."""
        size = len(self.sides)
        steps = np.linspace(0, 1, max(3, min(65, int(2000 ** (1 / max(size, 1))) // 2 * 2 + 1)))
        unit = (
            np.reshape(np.meshgrid(*[steps] * size), (size, -1))
            if 0 < size < 7
            else np.random.default_rng(0).integers(0, 3, (size, 2000 if size else 1)) / 2
        )
        for _ in range(max(1, int(22 / np.log(len(steps) / 2.5 + 0.5))) if size else 1):
            best, prices, fails = self._worst(np.clip(near.low + (near.high - near.low) * unit, whole.low, whole.high))
            if fails >= 0:
                yield from ({**self._simple(best, most), **prices} for most in (10, 1000, 10**6, 10**15))
                return
            reach = (near.high - near.low) * min(0.3, 1.2 * steps[1])
            near = Boxes(np.maximum(best[:, None] - reach, whole.low), np.minimum(best[:, None] + reach, whole.high))

    def _simple(self, point: np.ndarray, denominator: int) -> dict[Symbol, Expr]:
        simplest = {symbol: low for symbol, (low, _) in self.ranges.items()}
        for symbol, value in zip(self.sides, point.tolist(), strict=True):
            low, high = self.ranges[symbol]
            at_end = [end for end in (low, high) if abs(float(end) - value) <= _AT_END * abs(value)]
            simplest[symbol] = (
                at_end[0] if at_end else min(max(Rational(Fraction(value).limit_denominator(denominator)), low), high)
            )
        return simplest

    def failure_at(self, point: Mapping[Symbol, Expr]) -> tuple[float, Reach] | None:
        """Return the advantage if it is proved not to have the claimed sign, and how its equilibrium is reached."""
        values = {**self.values, **point}
        special = with_special(self.difference.game, values)
        for game in dict.fromkeys([special, with_moderate(special, values)]):
            with suppress(NotProved):
                difference = replace(self.difference, game=game)
                enclosure = proved_equilibrium(game.system(), values, 60)
                prices = {s: interval(enclosure.precision.iv, values[s]) for s in prices_of(difference) if s in values}
                advantage = difference.advantage(enclosure.outputs, numbers_in(enclosure, prices))
                if sign := enclosure.precision.sign(advantage):
                    return (
                        None
                        if sign == self.sign
                        else (float(enclosure.precision.middle(advantage)), reach_of(game.system(), enclosure))
                    )
                poly = multiplied_out(difference.polynomial(enclosure.branch.system))
                poly = substitute(
                    poly, {s: poly.ring(x) for s, x in values.items() if x.is_Rational and s in poly.ring.symbols}
                )
                rates = [
                    multiplied_out(rate).set_ring(poly.ring) for rate in enclosure.branch.system.rates.values() if rate
                ]
                if not poly or (rates and not poly.rem(_reduced(rates))):
                    return 0.0, reach_of(game.system(), enclosure)
        return None

    def refuted(self, near: Boxes, whole: Boxes) -> Verdict | None:
        """Return a certified counterexample near some boxes, or None."""
        for point in self.suspects(near, whole):
            check_exact(self.difference.game.description, {**self.values, **point})
            if failure := self.failure_at(point):
                advantage, reached = failure
                if reached == "proved" or not self.is_multistable(
                    Boxes.around([(point[s], point[s]) for s in self.sides])
                ):
                    return Verdict("refuted", point, advantage, reached=reached)
        return None

    def is_multistable(self, whole: Boxes) -> bool:
        """Say whether a second stable equilibrium is seen at some sample points of a box."""
        unit = np.random.default_rng(0).beta(0.3, 0.3, (len(self.sides), _SAMPLES if whole.volume else 1))
        point = {symbol: np.array(float(value)) for symbol, value in self.values.items()}
        point |= dict(zip(self.sides, whole.low + (whole.high - whole.low) * unit, strict=True))
        return population_of(self.difference.game).is_multistable(point)


def _reduced(rates: list) -> list:
    """Return a basis by which the remainder of whatever vanishes with small equations is zero."""
    is_small = sum(map(len, rates)) <= 60 and max(sum(monomial) for rate in rates for monomial in rate) <= 2
    return groebner(rates, rates[0].ring) if is_small else rates


def _refuted_in(claim: Claim, hulls: Boxes, whole: Boxes) -> Verdict | None:
    return next(
        filter(None, (claim.refuted(hulls.at(slice(n, n + 1)), whole) for n in range(min(hulls.number, 4)))), None
    )


def prove(claim: Claim, seconds: float | None) -> Verdict:
    """Return what can be shown within so many seconds; without them, within a fixed amount of work."""
    whole = Boxes.around([claim.ranges[symbol] for symbol in claim.sides])
    arrivals = Arrivals(claim.system, is_strict=True)
    cover = Cover(whole, _FINEST)
    verdict = None
    with suppress(budgets.OutOfTime), budgets.deadline(seconds + _GRACE if seconds else inf):
        arrivals.is_multistable = claim.is_multistable(whole)
        verdict = _decided(claim, cover, arrivals, seconds)
        is_one_point = set(claim.sides).isdisjoint(arrivals.system.parameters)
        if verdict.status == "proved" and arrivals.level != "proved" and is_one_point:
            arrivals.level = reach_at(claim.difference, claim.values)  # a point allows stronger means than a box
    verdict = verdict or _undecided(claim, cover, _out_of_time(seconds))
    reached = (
        verdict.reached if verdict.status == "refuted" else arrivals.level if verdict.share_left < 1 else "sampled"
    )
    return replace(verdict, reached=reached, is_multistable=arrivals.is_multistable)


def _out_of_time(seconds: float | None) -> str:
    return f"the budget of {seconds:g} s ran out"


def _decided(claim: Claim, cover: Cover, arrivals: Arrivals, seconds: float | None) -> Verdict:
    whole = cover.whole
    most_boxes = inf if seconds else budgets.factor() * MOST_BOXES // (1 + claim.system.terms // 100)
    began = time.monotonic()
    if verdict := claim.refuted(whole, whole):
        return verdict
    cause = "no smaller boxes would help"
    pause = _FIRST_LOOK
    if not is_within_reach(claim.system):
        cause = "the equations are too large for a proof"
    else:
        layout = "{desc}: {percentage:.2f}% of the box is proved |{bar}| {elapsed}"
        with progress.bar("prove", 1, bar_format=layout, leave=False) as bar:
            for _ in cover.rounds(partial(claim.decide, arrivals)):
                bar.update(max(0, 1 - cover.left.volume / whole.volume - bar.n) if not bar.disable else 0)
                if cover.tried > pause and cover.left.number:
                    pause *= 4
                    if verdict := _refuted_in(claim, cover.left.hulls(whole), whole):
                        return verdict
                if seconds and time.monotonic() - began > seconds:
                    cause = _out_of_time(seconds)
                    break
                if arrivals.is_spent:
                    cause = f"the budget for showing which stable equilibrium is reached ran out{budgets.ADVICE}"
                    break
                if cover.tried > most_boxes:
                    cause = f"the budget of {most_boxes} boxes ran out{budgets.ADVICE}"
                    break
    if not cover.left.number:
        return Verdict("proved", boxes=cover.tried)
    return _refuted_in(claim, cover.left.hulls(whole), whole) or _undecided(claim, cover, cause)


def _undecided(claim: Claim, cover: Cover, cause: str) -> Verdict:
    """Return the verdict that lists what is left."""
    whole = cover.whole
    left = cover.left
    hulls = left.hulls(whole)
    everywhere = {symbol: (float(low), float(high)) for symbol, (low, high) in claim.ranges.items()}
    parts = (
        everywhere
        | {
            s: (max(a, everywhere[s][0]), min(b, everywhere[s][1]))
            for s, a, b in zip(claim.sides, low, high, strict=True)
        }
        for low, high in zip(hulls.low.T.tolist(), hulls.high.T.tolist(), strict=True)
    )
    return Verdict("undecided", None, None, tuple(parts), left.volume / whole.volume, cover.tried, cause)

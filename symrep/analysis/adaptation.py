"""Adaptive dynamics: the selection gradient of a trait, and its singular points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sympy import Expr, Symbol, lambdify

from symrep.analysis.invasion import Comparison, compare
from symrep.base.errors import ComputationError, InputError
from symrep.description.polynomials import value_of
from symrep.description.values import check_arrays
from symrep.exact.gradients import Gradient
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.evaluation.jets import Jet
from symrep.numeric.verdicts import INVADES, MAX_ERROR, RESISTED, Prices
from symrep.populations.choice import population_of
from symrep.symbolic.game import Game

SAMPLES = 400  # even steps over the range of the trait
_NEAR_ENDS = np.geomspace(1e-7, 1 / SAMPLES, 12, endpoint=False)  # further samples, as shares of the range
_SECTIONS = 64  # into which a bracket is cut at a time
_CUTS = 6  # that bring a bracket down to rounding
_CUTS_FOR_TURNS = 2  # and near enough to a turn of the gradient
_CAUTION = 100  # times the estimated rounding, within which a derivative counts as 0
_FLAT = 1e-10  # a part of the gradient's size: the curvature that the error in a singular point's place can cause
_STEP = 1e-7  # in the gradient, as a part of its size, beyond which a change of its sign is a jump
_AGREEMENT = 1e-8  # of a formula with the numbers, relative to the prices
_KINDS = {True: ("stable", "neutral", "branching"), False: ("garden of Eden", "repeller", "repeller")}


@dataclass(frozen=True)
class SingularPoint:
    """A value of the trait at which the selection gradient changes sign.

    Attributes:
        value: that of the trait.
        slope: the derivative of the gradient. Where it is negative, the trait converges.
        curvature: the second derivative of the invasion fitness in the mutant's trait; 0 if within its error of that.
        kind: "stable", "neutral" or "branching" where the trait converges, and else "garden of Eden" or "repeller".
    """

    value: float
    slope: float
    curvature: float
    kind: str


class Local(NamedTuple):
    """The invasion fitness around the diagonal, at some values of the trait. All is nan where it is unresolved."""

    gradient: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray
    gradient_error: np.ndarray
    curvature_error: np.ndarray
    price: np.ndarray  # the sum of all costs and benefits
    on_residents: np.ndarray  # the derivative of the resident's payoff in the mutant's trait

    @property
    def signs(self) -> np.ndarray:
        """The sign of the gradient; 0 where it is within its error of 0, or unresolved."""
        return np.where(np.abs(self.gradient) > self.gradient_error, np.sign(self.gradient), 0)


@dataclass(frozen=True, eq=False)
class Trait:
    """Two parameters of a game: the residents' value of a trait, and the rare mutant's."""

    game: Game
    theirs: Symbol
    hers: Symbol
    ends: tuple[float, float]
    prices: Mapping[Symbol, Expr]  # each a number, or a polynomial in the two

    def _values(self, theirs: np.ndarray | Jet, hers: np.ndarray | Jet) -> dict:
        both = {self.theirs: theirs, self.hers: hers}
        return both | {symbol: value_of(price, both) for symbol, price in self.prices.items()}

    def fitness(self, theirs: np.ndarray, hers: np.ndarray) -> Comparison:
        """Return the mutant's advantage, where the residents have one value and she has another."""
        return compare(self.game, {symbol: np.asarray(x) for symbol, x in self._values(theirs, hers).items()})

    @np.errstate(all="ignore")
    def local(self, values: np.ndarray) -> Local:
        """Return the derivatives of the invasion fitness, where mutant and residents have each of these values."""
        both = np.tile(values, 2)
        is_hers = np.repeat([1.0, 0], len(values))  # first the mutant's trait moves, and then the residents'
        jets = {s: Jet.of(x) for s, x in self._values(Jet(both, 1 - is_hers), Jet(both, is_hers)).items()}
        flows, flow_errors = population_of(self.game).derivatives(jets, len(both))
        mutant, resident = map(Jet.of, self.game.payoffs(flows, partial(value_of, values=jets)))
        fitness = mutant - resident
        plain = self._values(both, both)
        price = Prices(self.game, plain).error_weight(plain) + np.abs(fitness.slope) + 0 * both
        mask = np.where(np.asarray(flow_errors.slope) < MAX_ERROR, 1, np.nan)
        rounding = flow_errors.slope * price, flow_errors.curvature * price
        parts = fitness.slope, fitness.curvature, *rounding, price, resident.slope
        hers, theirs = np.split(np.array([mask * part for part in parts]), 2, axis=1)
        gradient, curvature, gradient_error, curvature_error, price, on_residents = hers
        slope = (curvature - theirs[1]) / 2
        errors = _CAUTION * gradient_error, _CAUTION * curvature_error
        return Local(gradient, slope, curvature, *errors, price, on_residents)

    def _narrowed(self, brackets: np.ndarray, name: str, cuts: int) -> np.ndarray:
        """Return narrower brackets around a change of sign in the gradient or its slope. Each is a row of two ends."""
        for _ in range(cuts if len(brackets) else 0):
            grids = np.linspace(brackets[:, 0], brackets[:, 1], _SECTIONS + 1, axis=1)
            tables = getattr(self.local(grids.ravel()), name).reshape(grids.shape)
            for bracket, grid, row in zip(brackets, grids, tables, strict=True):
                known = np.flatnonzero(np.isfinite(row))
                changes = np.flatnonzero(np.diff(row[known] > 0))
                if len(changes):
                    bracket[:] = grid[known[changes[0] : changes[0] + 2]]
        return brackets

    @cached_property
    def samples(self) -> tuple[np.ndarray, Local]:
        """Values over the whole range, and the derivatives there. They include each turn of the gradient near 0."""
        low, high = self.ends
        shares = np.concatenate([np.linspace(0, 1, SAMPLES + 1), _NEAR_ENDS, 1 - _NEAR_ENDS])
        values = np.unique(np.clip(low + (high - low) * shares, low, high))
        local = self.local(values)
        may_dip = np.abs(local.gradient[:-1]) < 2 * np.abs(local.slope[:-1]) * np.diff(values)
        turns = np.flatnonzero((local.slope[:-1] * local.slope[1:] < 0) & may_dip & (local.signs[:-1] != 0))
        if not len(turns):
            return values, local
        narrowed = self._narrowed(np.column_stack([values[turns], values[turns + 1]]), "slope", _CUTS_FOR_TURNS)
        values = np.union1d(values, narrowed)
        return values, self.local(values)

    def require_to_be_one(self) -> None:
        """Raise InputError unless a mutant with the residents' value ties with them, and hers is what she alone has."""
        values, local = self.samples
        check_arrays(self.game.description, self.game.with_fixed(self._values(values, values)))
        opening = f"{self.game}: {self.theirs} and {self.hers} are no trait, since"
        compared = self.fitness(values, values)
        if len(differing := np.flatnonzero((compared.codes == INVADES) | (compared.codes == RESISTED))):
            place = differing[len(differing) // 2]
            raise InputError(
                f"{opening} the mutant has the advantage {compared.advantage[place]:.3g} where both are "
                f"{values[place]:g}. She must then be like her resident, and go by the same public observers."
            )
        if (np.abs(local.on_residents) > local.curvature_error + _FLAT * local.price).any():
            raise InputError(
                f"{opening} the residents' payoff depends on {self.hers}. Name the residents' value first."
            )

    @cached_property
    def crossings(self) -> tuple[list[SingularPoint], list[float]]:
        """The singular points, and the values at which the gradient jumps to the other sign."""
        values, local = self.samples
        changes = [(i, j) for i, j in pairwise(np.flatnonzero(local.signs)) if local.signs[i] != local.signs[j]]
        if not changes:
            return [], []
        brackets = self._narrowed(values[np.array(changes)], "gradient", _CUTS)
        at_ends = Local(*(part.reshape(-1, 2) for part in self.local(brackets.ravel())))
        size = np.nanmedian(np.abs(local.gradient))  # which may be far below the prices, if the trait does little
        points = []
        jumps = []
        for (before, _), bracket, *parts in zip(changes, brackets, *at_ends, strict=True):
            own = Local(*parts)
            over_bracket = _CAUTION * np.abs(own.slope) * np.ptp(bracket)
            if not (np.abs(own.gradient) <= _STEP * size + over_bracket + own.gradient_error).all():
                jumps.append(float(bracket.mean()))
                continue
            is_curved = (np.abs(own.curvature) > own.curvature_error + _FLAT * (size + np.abs(own.slope))).all()
            curvature = float(own.curvature.mean()) if is_curved else 0.0
            kind = _KINDS[bool(local.signs[before] > 0)][1 + int(np.sign(curvature))]
            points.append(SingularPoint(float(bracket.mean()), float(own.slope.mean()), curvature, kind))
        return points, jumps

    @property
    def attracting_ends(self) -> list[float]:
        """The ends of the range towards which the gradient points, at them or else next to them."""
        signs = self.samples[1].signs
        near = len(_NEAR_ENDS) + 2
        first, last = (next((sign for sign in side[:near] if sign), 0) for side in (signs, signs[::-1]))
        return [end for end, attracts in zip(self.ends, (first < 0, last > 0), strict=True) if attracts]

    @property
    def unresolved(self) -> bool:
        """Whether the gradient is unknown somewhere, apart from the immediate neighbourhood of the ends."""
        near = len(_NEAR_ENDS) + 1
        return bool(np.isnan(self.samples[1].gradient[near:-near]).any())

    @np.errstate(all="ignore")
    def _at_samples(self, formula: Expr) -> np.ndarray:
        values, _ = self.samples
        return np.broadcast_to(lambdify(self.theirs, formula, dummify=True)(values), values.shape)

    def _fits(self, candidate: Gradient) -> bool:
        """Say whether a formula takes the stable roots of the reputations, and agrees with the numbers.

        The numbers alone cannot tell the roots apart where the trait has only a weak effect.
        """
        _, local = self.samples
        inside = slice(len(_NEAR_ENDS) + 1, -len(_NEAR_ENDS) - 1)  # at an end, a formula may be 0 / 0
        if any((self._at_samples(candidate.in_trait(rate))[inside] > 0).any() for rate in candidate.eigenvalues):
            return False
        distance = np.abs(self._at_samples(candidate.whole) - local.gradient)
        is_far = distance > _AGREEMENT * local.price + local.gradient_error
        return not is_far[inside].any() and np.isnan(distance[np.isfinite(local.gradient)]).sum() <= len(_NEAR_ENDS)

    @cached_property
    def formula(self) -> Gradient | None:
        """The gradient as a formula, if there is one that fits at every sample."""
        if np.isnan(self.samples[1].gradient).all():
            return None
        difference = PayoffDifference(self.game, self.hers, tuple(self.prices.items()))
        try:
            candidates = list(population_of(self.game).exact.gradients(difference, self.theirs))
        except ComputationError:
            return None
        return next(filter(self._fits, candidates), None)

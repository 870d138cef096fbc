"""Every sign change of the advantage along one parameter. A scan finds them, and isolation proves the list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.analysis.invasion import compare
from symrep.base.errors import ComputationError, InputError
from symrep.description.polynomials import value_of
from symrep.exact.isolation import Interval, Signed, merged
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers, Root, estimated
from symrep.numeric.verdicts import BY_SIGN, INVADES, NEUTRAL, RESISTED, UNRESOLVED
from symrep.populations.choice import exact_means, population_of
from symrep.symbolic.convergence import Reach
from symrep.symbolic.domain import Span

STEPS = 2000
MARGIN = 1e-6  # how near the scan comes to the ends, in a range of length 1
_NEAREST = 1e-9  # and how near the proof tries to come
_ZOOMS = 2
_PARTS = 31  # into which each zoom cuts a bracket: an odd number, to keep off the middle
_FLOAT_ZOOMS = 4  # more of these, for a root that has no certificate
_NEAR_END = np.geomspace(MARGIN, 0.5 / STEPS, 8, endpoint=False)
_STEPS = np.concatenate([_NEAR_END, (np.arange(STEPS) + 0.5) / STEPS, 1 - _NEAR_END[::-1]])
_GAP = 1.5 / STEPS  # between two valid steps, beyond which an invalid one lies between them
_STRIDES = (16, 4, 1)  # in steps, from one sample to the next, where each is costly
_CLEARANCE = 2  # times its change nearby, by which the advantage must be off 0 for a stretch to get no more samples
_ONE_GAP = 1e-5  # gaps in a proof that lie closer than this are reported as one
_STEEPEST = 1e3  # an advantage that changes faster than this, in units of the largest amount, is taken to jump


@dataclass(frozen=True)
class Jump:
    """The advantage changes sign without passing through zero, because the dynamics go to another equilibrium."""

    lower: float
    upper: float
    invades: str  #: "above" or "below"
    before: float  #: the advantage at `lower`
    after: float  #: the advantage at `upper`

    @property
    def value(self) -> float:
        """Return the middle of the bracket."""
        return (self.lower + self.upper) / 2


@dataclass(frozen=True)
class Scan:
    roots: tuple[Root, ...]
    jumps: tuple[Jump, ...]
    stretches: tuple[tuple[int, float, float], ...]  # a verdict's code, and the first and last point with it
    span: Span
    steps: int  # within none of which the samples are further apart
    uncovered: tuple[Interval, ...]  # where it is not proved that no root is missing; the first and last are the ends
    reached: Reach  # on the rest of the range
    is_multistable: bool
    proved_verdict: int | None  # its code, if one verdict is proved on all the range but the two uncovered ends


class _Bracket(NamedTuple):
    """Two steps between which the verdict changes, and the advantage at each."""

    first: float
    last: float
    before: float
    after: float


class _Samples(NamedTuple):
    """The verdict's code and the advantage at some steps, in ascending order."""

    steps: np.ndarray
    codes: np.ndarray
    advantage: np.ndarray

    def brackets(self) -> list[_Bracket]:
        """Return the changes between invasion and resistance."""
        steps, codes, advantage = self
        decided = np.flatnonzero((codes == INVADES) | (codes == RESISTED))
        changes = [[i, j] for i, j in pairwise(decided) if codes[i] != codes[j]]
        return [_Bracket(*steps[pair].tolist(), *advantage[pair].tolist()) for pair in changes]

    def could_cross(self) -> np.ndarray:
        """Mark the stretches between two samples on which the verdict changes, or the advantage heads for 0."""
        lengths = np.diff(self.steps)
        slopes = np.pad(np.abs(np.diff(self.advantage)) / lengths, 1)
        steepest = np.fmax.reduce([slopes[:-2], slopes[1:-1], slopes[2:]])
        sizes = np.abs(self.advantage)
        is_near_zero = np.minimum(sizes[:-1], sizes[1:]) < _CLEARANCE * steepest * lengths
        return (np.diff(self.codes) != 0) | (is_near_zero & (self.codes[1:] != NEUTRAL))

    def joined(self, others: _Samples) -> _Samples:
        """Return these samples and some others."""
        order = np.argsort(np.append(self.steps, others.steps))
        return _Samples(*(np.append(*both)[order] for both in zip(self, others, strict=True)))


class _Line:
    """The range of the unknown, with all else fixed. A step is a place on it from 0 to 1, as `Span` maps it."""

    def __init__(self, difference: PayoffDifference, values: Numbers) -> None:
        self.difference = difference
        self.population = population_of(difference.game)
        self.exact = exact_means(difference)
        self._floats = {name: np.array(float(value)) for name, value in values.items()}
        self.span, self._curved = difference.valid_range(values)

    def at(self, steps: np.ndarray) -> dict[Symbol, np.ndarray]:
        """Return the values of all parameters at these steps."""
        point = self._floats | {self.difference.unknown: np.asarray(self.span.from_unit(steps))}
        return self.difference.with_prices(point)

    def are_valid(self, steps: np.ndarray) -> np.ndarray:
        """Mark the steps at which every size and probability is in its range."""
        is_open = np.full(len(steps), self.span.lowest < self.span.highest)
        return np.all([is_open, *(value_of(gap, self.at(steps)) >= 0 for gap in self._curved)], axis=0)

    def sample(self, steps: np.ndarray) -> _Samples:
        """Return the verdict and the advantage at each step."""
        compared = compare(self.difference.game, self.at(steps))
        return _Samples(steps, compared.codes, compared.advantage)

    def sample_where_needed(self, steps: np.ndarray, strides: Sequence[int]) -> _Samples:
        """Return samples at the first stride and near the ends, and at the others wherever a crossing could lie."""
        places = np.arange(len(steps))
        is_near_end = np.minimum(places, places[::-1]) <= len(_NEAR_END)
        is_next_to_gap = np.convolve(np.diff(steps) > _GAP, [1, 1]) > 0 if len(steps) > 1 else True
        samples = self.sample(steps[(places % strides[0] == 0) | is_near_end | is_next_to_gap])
        for stride in strides[1:]:
            others = np.setdiff1d(steps[::stride], samples.steps)
            if len(wanted := others[samples.could_cross()[np.searchsorted(samples.steps, others) - 1]]):
                samples = samples.joined(self.sample(wanted))
        return samples

    def narrowed(self, brackets: list[_Bracket], zooms: int = _ZOOMS) -> list[_Bracket]:
        """Return the brackets that span no invalid value, each cut down to the parts that still hold a change."""

        def parts(bracket: _Bracket) -> np.ndarray:
            return np.linspace(bracket.first, bracket.last, _PARTS + 1)

        brackets = [bracket for bracket in brackets if self.are_valid(parts(bracket)).all()]
        for _ in range(zooms):
            brackets = [part for bracket in brackets for part in self.sample(parts(bracket)).brackets() or [bracket]]
        return brackets

    def is_jump(self, bracket: _Bracket) -> bool:
        """Say whether the advantage changes too fast within a bracket to be continuous."""
        scale = max(abs(value_of(amount, self.at(np.array(bracket.last)))) for amount in self.difference.amounts)
        return bool(abs(bracket.after - bracket.before) > _STEEPEST * scale * (bracket.last - bracket.first))

    def provable(self, steps: np.ndarray) -> Interval:
        """Return the part of the range on which a proof is tried."""
        nearest = np.array([_NEAREST, 1 - _NEAREST])
        ends = np.where(self.are_valid(nearest), nearest, steps[[0, -1]])
        if np.isinf(self.span.highest - self.span.lowest):
            ends = np.clip(ends, MARGIN, 1 - MARGIN)
        low, high = self.span.from_unit(ends).tolist()
        return low, high

    def is_valid_at(self, value: float) -> bool:
        """Say whether every size and probability is in its range at one value of the unknown."""
        return bool(self.are_valid(self.span.to_unit(np.array([value])))[0])

    def invalid(self, steps: np.ndarray) -> list[Interval]:
        """Return the stretches that the valid steps leave out."""
        before = np.flatnonzero(np.diff(steps) > _GAP)
        return [(low, high) for low, high in self.span.from_unit(steps[np.add.outer(before, (0, 1))]).tolist()]


def _crossings(line: _Line, brackets: list[_Bracket], values: Numbers, digits: int) -> tuple[list[Root], list[Jump]]:
    """Return a root for each bracket, certified if it can be; or else a jump."""
    roots = []
    jumps = []
    for bracket in brackets:
        lower, upper = (float(line.span.from_unit(step)) for step in (bracket.first, bracket.last))
        side = "above" if bracket.after > 0 else "below"
        if root := line.exact.crossing(line.difference, values, lower, upper, digits):
            roots.append(root)
        elif line.is_jump(bracket):
            jumps.append(Jump(lower, upper, side, bracket.before, bracket.after))
        else:
            closer = line.narrowed([bracket], _FLOAT_ZOOMS)
            lower, upper = line.span.from_unit(np.array([closer[0].first, closer[-1].last])).tolist()
            roots.append(estimated(line.difference.unknown, lower, upper, side))
    return roots, jumps


def _overlaps(root: Root, lower: float, upper: float) -> bool:
    return bool(root.lower <= upper and lower <= root.upper)


def scan(difference: PayoffDifference, values: Numbers, digits: int) -> Scan:
    """Return every change of sign along the unknown, and where that list is proved. `values` holds all the rest."""
    game = difference.game
    symbol = difference.unknown
    line = _Line(difference, values)
    steps = _STEPS[line.are_valid(_STEPS)]
    if not len(steps):
        raise InputError(
            f"{game}: the other values leave {symbol} no range in which sizes and probabilities are valid."
        )
    strides = _STRIDES if line.population.traits.is_costly else _STRIDES[-1:]
    samples = line.sample_where_needed(steps, strides)
    if (samples.codes == UNRESOLVED).all():
        raise ComputationError(f"the dynamics of {game} could not be resolved at any {symbol}")
    roots, jumps = _crossings(line, line.narrowed(samples.brackets()), values, digits)

    exact = line.exact
    low, high = line.provable(steps)
    isolated, signed, unproved, reached = exact.isolate(difference, values, low, high)
    for lower, upper, side in isolated:  # two that lie within one step escape the samples
        if not (line.is_valid_at(lower) and line.is_valid_at(upper)):
            unproved.append((lower, upper))
        elif not any(_overlaps(root, lower, upper) for root in roots):
            certified = exact.crossing(difference, values, lower, upper, digits)
            roots.append(certified or estimated(symbol, lower, upper, side))
    strays = [root for root in roots if not any(_overlaps(root, lower, upper) for lower, upper, _ in isolated)]
    unproved += [(float(root.lower), float(root.upper)) for root in strays]
    unproved += [(jump.lower, jump.upper) for jump in jumps] + line.invalid(steps)
    points = line.span.from_unit(samples.steps)
    codes, contradicted = _with_proved_verdicts(points, samples.codes, signed)
    unproved += contradicted
    uncovered = merged([(line.span.lowest, low), *unproved, (high, line.span.highest)], _ONE_GAP * min(1, high - low))

    near_jumps = line.span.to_unit(np.array([end for jump in jumps for end in (jump.lower, jump.upper)]))
    searched = (line.at(some) for some in (steps, near_jumps) if len(some))
    return Scan(
        roots=tuple(sorted(roots, key=lambda root: root.value)),
        jumps=tuple(jumps),
        stretches=_stretches(points, codes, len(_NEAR_END)),
        span=line.span,
        steps=STEPS // strides[0],
        uncovered=tuple(uncovered),
        reached=reached if len(uncovered) > 1 else "sampled",
        is_multistable=any(map(line.population.is_multistable, searched)),
        proved_verdict=_one_verdict(signed, uncovered),
    )


def _with_proved_verdicts(
    points: np.ndarray, codes: np.ndarray, signed: list[Signed]
) -> tuple[np.ndarray, list[Interval]]:
    """Return the verdicts at some points, with the proved one wherever floating point cannot tell.

    Also return the stretches on which floating point is sure of another verdict. It has then reached another
    equilibrium than the proof, so these count as uncovered.
    """
    codes = codes.copy()
    contradicted = []
    for low, high, sign in signed:
        is_within = (low <= points) & (points <= high)
        is_sure = (codes == INVADES) | (codes == RESISTED)
        if (is_within & is_sure & (codes != BY_SIGN[sign])).any():
            contradicted.append((low, high))
        else:
            codes[is_within] = BY_SIGN[sign]
    return codes, contradicted


def _one_verdict(signed: list[Signed], uncovered: list[Interval]) -> int | None:
    """Return the code of the verdict that is proved throughout, if only the two ends of the range are uncovered."""
    if len(uncovered) != 2:
        return None
    (_, first), (last, _) = uncovered
    signs = {sign for low, high, sign in signed if first < high and low < last}
    return BY_SIGN[signs.pop()] if len(signs) == 1 else None


def _stretches(points: np.ndarray, codes: np.ndarray, ends: int) -> tuple[tuple[int, float, float], ...]:
    """Return the runs of one verdict. At a crossing, and next to the ends, the advantage may be too small to tell."""
    runs = [(code, [index for index, _ in run]) for code, run in groupby(enumerate(codes.tolist()), lambda p: p[1])]
    return tuple(
        (code, float(points[run[0]]), float(points[run[-1]]))
        for code, run in runs
        if code in (INVADES, RESISTED)
        or ((code != NEUTRAL or len(run) > 1) and run[-1] >= ends and run[0] < len(points) - ends)
    )

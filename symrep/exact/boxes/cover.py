"""Cutting a box into smaller ones until each is decided."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from sympy import Expr, Symbol

from symrep.base import budgets
from symrep.exact.boxes.affine import OUTWARDS, Affine
from symrep.exact.certificate import Precision, interval
from symrep.symbolic.system import components

_BATCH = 4096
_PRECISION = Precision(30)


class Boxes(NamedTuple):
    """The first axis runs over the parameters, and the last over boxes."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, ranges: Sequence[tuple[Expr, Expr]]) -> Boxes:
        """Return one box in floats that holds these exact ranges."""
        ends = np.reshape([(outwards(low)[0], outwards(high)[1]) for low, high in ranges], (-1, 2, 1))
        return cls(ends[:, 0], ends[:, 1])

    @classmethod
    def joined(cls, parts: Sequence[Boxes]) -> Boxes:
        """Return the boxes of all the parts."""
        return cls(*(np.concatenate(side, axis=1) for side in zip(*parts, strict=True)))

    @property
    def number(self) -> int:
        """Return how many boxes there are."""
        return self.low.shape[1]

    @property
    def volume(self) -> float:
        """Return the volume of them all."""
        return float((self.high - self.low).prod(axis=0).sum())

    def at(self, where: np.ndarray | slice) -> Boxes:
        """Return some of the boxes."""
        return Boxes(self.low[:, where], self.high[:, where])

    def variables(self, symbols: Sequence[Symbol]) -> dict[Symbol, Affine]:
        """Return each parameter as an affine form that covers its side of each box."""
        centres = (self.low + self.high) / 2
        radii = np.maximum(self.high - centres, centres - self.low) * OUTWARDS
        units = np.eye(len(symbols))[:, :, None]
        return {s: Affine(c, unit * radii) for s, c, unit in zip(symbols, centres, units, strict=True)}

    def halves(self, axes: np.ndarray) -> Boxes:
        """Return both halves of each box, cut across the given axis."""
        is_cut = np.arange(len(self.low))[:, None] == axes
        middle = (self.low + self.high) / 2
        first = np.where(is_cut, middle, self.high)
        second = np.where(is_cut, middle, self.low)
        return Boxes.joined([Boxes(self.low, first), Boxes(second, self.high)])

    def hulls(self, whole: Boxes, cells: int = 32) -> Boxes:
        """Return a few boxes that hold them all: one for each patch of neighbouring cells of a grid."""
        cells = min(cells, max(2, int(1024 ** (1 / max(1, len(self.low))))))
        places = (((self.low + self.high) / 2 - whole.low) / (whole.high - whole.low) * cells).astype(int)
        taken, owner = np.unique(places, axis=1, return_inverse=True)
        is_near = np.abs(taken[:, :, None] - taken[:, None]).max(axis=0, initial=0) <= 1
        patches = [
            self.at(np.isin(owner.ravel(), patch))
            for patch in components(dict(enumerate(map(np.flatnonzero, is_near))))
        ]
        hulls = [Boxes(p.low.min(axis=1, keepdims=True), p.high.max(axis=1, keepdims=True)) for p in patches]
        return Boxes.joined([self.at(slice(0)), *hulls])


def outwards(number: Expr) -> tuple[float, float]:
    """Return the floats on either side of a number, or that number twice."""
    if number.is_Rational and Fraction(float(number)) == Fraction(int(number.p), int(number.q)):
        return float(number), float(number)
    low, high = map(float, _PRECISION.ends(interval(_PRECISION.iv, number)))
    return float(np.nextafter(low, -np.inf)), float(np.nextafter(high, np.inf))


def constants(values: Mapping[Symbol, Expr]) -> dict[Symbol, Affine]:
    """Return affine forms that hold some exact numbers."""
    ends = {symbol: outwards(value) for symbol, value in values.items()}
    return {symbol: Affine(low, None, (high - low) * OUTWARDS) for symbol, (low, high) in ends.items()}


class Cover:
    """Breadth first, so that what is left when the budget ends is fine-grained throughout."""

    def __init__(self, whole: Boxes, finest: float, few: int = 256) -> None:
        """Begin with one box.

        A side is not cut below `finest` of its range. While there are `few` boxes, each is cut more than once.
        """
        self.whole = whole
        self.finest = finest
        self.few = few
        self._waiting = deque([whole])
        self._stuck = [whole.at(slice(0))]
        self.tried = 0

    @property
    def left(self) -> Boxes:
        """Return the boxes that are not decided."""
        return Boxes.joined([*self._stuck, *self._waiting])

    def rounds(self, decide: Callable[[Boxes], tuple[np.ndarray, np.ndarray]]) -> Iterator[None]:
        """Yield after each batch of boxes.

        `decide` says which boxes are done, and for each side what is gained by cutting it; 0 if nothing is.
        """
        while self._waiting:
            budgets.check_deadline()
            batch: list[Boxes] = []
            for part in self._waiting:
                if sum(taken.number for taken in batch) >= _BATCH:
                    break
                batch.append(part)
            boxes = Boxes.joined(batch)
            with np.errstate(all="ignore"):
                is_done, gains = decide(boxes)
            for _ in batch:  # only now, so that a batch which is cut short is still left
                self._waiting.popleft()
            self.tried += boxes.number
            is_wide = boxes.high - boxes.low > self.finest * (self.whole.high - self.whole.low)
            is_open = ~is_done & ((gains := gains * is_wide) > 0).any(axis=0)
            self._stuck.append(boxes.at(~is_done & ~is_open))
            self._cut(boxes.at(is_open), gains[:, is_open])
            yield

    def _cut(self, boxes: Boxes, gains: np.ndarray) -> None:
        for _ in range(6 if boxes.number else 0):
            axes = gains.argmax(axis=0)
            boxes = boxes.halves(axes)
            gains = np.tile(gains / (1 + (np.arange(len(gains))[:, None] == axes)), 2)
            if self._waiting or boxes.number > self.few:
                break
        self._waiting.extend(boxes.at(slice(n, n + _BATCH)) for n in range(0, boxes.number, _BATCH))

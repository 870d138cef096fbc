"""The mutant's advantage over boxes, for any values of the prices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.enclosures import Enclosed, on_boxes
from symrep.exact.payoff_difference import PayoffDifference
from symrep.symbolic.rings import coefficients
from symrep.symbolic.system import System

MOST_TERMS = 20_000  # of equations on which a proof is tried
LARGEST_BLOCK = 24  # of such equations


def is_within_reach(system: System) -> bool:
    """Say whether a system is small enough for a proof to be tried."""
    return system.terms <= MOST_TERMS and all(len(block) <= LARGEST_BLOCK for block in system.blocks)


def prices_of(difference: PayoffDifference) -> list[Symbol]:
    """Return the symbols that only payoffs read."""
    if difference.unknown in difference.game.parameters:
        return [*difference.prices]
    return [*difference.prices, difference.unknown]


@lru_cache(maxsize=256)
def _by_prices(difference: PayoffDifference, system: System) -> dict[tuple[int, ...], PolyElement]:
    parts = coefficients(difference.polynomial(system), prices_of(difference))
    return {powers: part.set_ring(system.ring) for powers, part in parts.items()}


@dataclass(frozen=True)
class _Targets:
    difference: PayoffDifference

    def __call__(self, system: System) -> list[PolyElement]:
        return [system.ring.one, *_by_prices(self.difference, system).values()]


class Advantages(NamedTuple):
    """The advantage on the boxes `where`, as a polynomial in the prices. A term that is missing is exactly zero."""

    where: np.ndarray
    prices: Sequence[Symbol]
    is_enclosed: np.ndarray
    terms: Mapping[tuple[int, ...], Affine]
    moving: Mapping[tuple[int, ...], Affine]  # their derivatives in one parameter, if that was asked for
    equilibrium: Enclosed

    def at(self, values: Mapping[Symbol, Affine], by: Sequence[Symbol] = ()) -> Affine | None:
        """Return the advantage, or its derivative in some different symbols. None if that is exactly zero."""
        terms = self.terms if {*by} <= {*self.prices} else self.moving
        total = None
        for powers, term in terms.items():
            own = dict(zip(self.prices, powers, strict=True))
            if factor := prod(own.get(symbol, 1) for symbol in by):
                term = prod((values[s] ** n for s, m in own.items() if (n := m - (s in by))), start=term * factor)
                total = term if total is None else total + term
        return total


def advantages(
    difference: PayoffDifference, box: Mapping[Symbol, Affine], count: int, along: Symbol | None = None
) -> Iterator[Advantages]:
    """Yield the advantage over `count` boxes, branch by branch, and perhaps its derivative `along` a parameter."""
    along = along if along in difference.game.parameters else None
    for enclosed in on_boxes(difference.game.system(), _Targets(difference), box, count, along):
        powers = list(_by_prices(difference, enclosed.route.branch.system))
        values = enclosed.targets
        terms, moving = (dict(zip(powers, values[first:], strict=False)) for first in (1, len(powers) + 2))
        yield Advantages(enclosed.where, prices_of(difference), values[0].sign > 0, terms, moving, enclosed)

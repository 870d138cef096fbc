"""The dynamics next to an edge that is approached like 1/t, magnified and in the logarithm of time.

Let z be the cells that vanish, and w the other coordinates. A z is slow if its rate is of second order in z, and a w if
its rate is of first order. The others are fast, and follow the slow ones at once. Let s be the sum of the slow z. In
the ratios z/s, and in the time of which s dt is the step, the leading terms are again a polynomial system. What went
like a power of t, however small, now settles exponentially. What is left out adds up to the order of s at the start.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.symbolic.branches import coordinates
from symrep.symbolic.domain import Domain
from symrep.symbolic.rings import generator, multiplied_out, places, substitute
from symrep.symbolic.system import System


@dataclass(frozen=True, eq=False)
class Tail:
    system: System  # the same dynamics, with the vanishing cells among their unknowns
    vanishing: tuple[Symbol, ...]
    slow: tuple[Symbol, ...]

    @property
    def scale(self) -> list[Symbol]:
        """The dying shares whose sum is the scale s."""
        return [unknown for unknown in self.vanishing if unknown in self.slow]


def _part(poly: PolyElement, symbols: Sequence[Symbol], degree: int) -> PolyElement:
    """Return the terms of a polynomial that have this degree in the symbols."""
    own = [places(poly.ring)[symbol] for symbol in symbols]
    return poly.new(
        {
            monomial: c
            for monomial, c in multiplied_out(poly, symbols).items()
            if sum(monomial[n] for n in own) == degree
        }
    )


@lru_cache(maxsize=256)
def tail(system: System, vanishing: tuple[bool, ...]) -> Tail | None:
    """Return the tail for the marked cells of the system.

    None if their edge is not invariant, or none of them is slow.
    """
    cells = [cell for cell, vanishes in zip(system.cells, vanishing, strict=True) if vanishes]
    change, names = coordinates(system, system.unknowns, cells)
    drifts = {cell: substitute(system.drift(cell), change) for cell in system.cells}
    if any(_part(drifts[cell], [*names], 0) for cell in cells):
        return None
    slow = [cell for cell in system.cells if not _part(drifts[cell], [*names], int(cell in cells))]
    change, names = coordinates(system, system.unknowns, [*(cell for cell in slow if cell in cells), *cells, *slow])
    forms = {unknown: names.get(unknown, generator(system.ring, unknown)) for unknown in system.unknowns}
    changed = replace(
        system,
        rates={unknown: substitute(system.drift(form), change) for unknown, form in forms.items()},
        start={unknown: substitute(form, system.start) for unknown, form in forms.items()},
        cells=tuple(substitute(cell, change) for cell in system.cells),
        outputs={key: substitute(output, change) for key, output in system.outputs.items()},
    )
    z = tuple(unknown for unknown, form in names.items() if form in cells)
    split = Tail(changed, z, tuple(u for u, rate in changed.rates.items() if not _part(rate, z, int(u in z))))
    return split if split.scale else None


@lru_cache(maxsize=256)
def magnified(tail: Tail, haste: int) -> System:
    """Return the magnified dynamics of a tail.

    Fast unknowns move `haste` times quicker than slow ones. The last output is the rate of growth of s.
    """
    system = tail.system
    z = tail.vanishing
    ring = tail.system.ring
    rates = {u: _part(rate, z, (u in z) + (u in tail.slow)) for u, rate in system.rates.items()}
    growth = sum(rates[u] for u in tail.scale)
    ratios = [generator(ring, u) for u in tail.scale]
    rates = {u: rate if u in tail.slow else haste * rate for u, rate in rates.items()}
    rates |= {u: rates[u] - growth * ratio for u, ratio in zip(tail.scale, ratios, strict=True)}
    outputs = {key: _part(output, z, 0) for key, output in system.outputs.items()}
    cells = tuple(_part(cell, z, 0) or cell for cell in system.cells)
    whole = replace(system, rates=rates, cells=cells, outputs={**outputs, Tail: growth}, domain=Domain(), known={})
    return whole.eliminate({tail.scale[0]: ring.one - sum(ratios[1:])})

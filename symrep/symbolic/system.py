"""Polynomial dynamics that start from "everybody is good", and the passes that shrink them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import Any

from sympy import Expr, Symbol
from sympy.polys.rings import PolyElement, PolyRing
from sympy.utilities.iterables import strongly_connected_components


def variables(poly: PolyElement) -> set[Symbol]:
    """The symbols that a polynomial really contains."""
    return {symbol for symbol, degree in zip(poly.ring.symbols, poly.degrees(), strict=True) if degree > 0}


def coefficients(poly: PolyElement, symbols: Sequence[Symbol]) -> dict[tuple[int, ...], PolyElement]:
    """A polynomial as one in these symbols: their powers, and the coefficient of each."""
    ring = poly.ring
    places = [ring.symbols.index(symbol) for symbol in symbols]
    parts: dict[tuple[int, ...], dict] = defaultdict(dict)
    for monomial, coefficient in poly.items():
        rest = list(monomial)
        for place in places:
            rest[place] = 0
        parts[tuple(monomial[place] for place in places)][tuple(rest)] = coefficient
    return {powers: poly.new(terms) for powers, terms in parts.items()}


def substitute(poly: PolyElement, images: Mapping[Symbol, PolyElement]) -> PolyElement:
    """Replace symbols, all at once."""
    total = poly.ring.zero
    for powers, coefficient in coefficients(poly, list(images)).items():
        total += coefficient * prod(image**n for image, n in zip(images.values(), powers, strict=True) if n)
    return total


def components(needs: Mapping[Any, Iterable[Any]]) -> list[tuple[Any, ...]]:
    """Groups that depend on each other, each after all that it needs. Members keep the order of `needs`."""
    order = list(needs)
    edges = [(key, other) for key in order for other in sorted(set(needs[key]) & set(order), key=order.index)]
    return [tuple(sorted(group, key=order.index)) for group in strongly_connected_components((order, edges))]


@dataclass(frozen=True, eq=False)
class System:
    """d(unknown)/dt = rate, with every unknown starting at 1."""

    ring: PolyRing
    parameters: tuple[Symbol, ...]
    rates: Mapping[Symbol, PolyElement]
    cells: tuple[PolyElement, ...]  # shares of types in joint states: linear in the unknowns, and never negative
    outputs: Mapping[Hashable, PolyElement]  # what is wanted of the equilibrium
    known: Mapping[Symbol, PolyElement] = field(default_factory=dict)  # eliminated unknowns

    @cached_property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns in block-triangular order."""
        return components({unknown: variables(rate) for unknown, rate in self.rates.items()})

    @cached_property
    def unknowns(self) -> tuple[Symbol, ...]:
        return tuple(unknown for block in self.blocks for unknown in block)

    def jacobian(self, unknowns: Sequence[Symbol]) -> list[list[PolyElement]]:
        return [[self.rates[row].diff(self.ring(column)) for column in unknowns] for row in unknowns]

    def is_linear(self, block: Sequence[Symbol]) -> bool:
        """Whether a block is linear in its own unknowns."""
        return all(sum(powers) <= 1 for unknown in block for powers in coefficients(self.rates[unknown], block))

    def eliminate(self, images: Mapping[Symbol, PolyElement]) -> System:
        """Replace some unknowns by linear forms in the others, and drop their equations."""
        cells = dict.fromkeys(substitute(cell, images) for cell in self.cells)
        return replace(
            self,
            rates={key: substitute(rate, images) for key, rate in self.rates.items() if key not in images},
            cells=tuple(cell for cell in cells if not cell.is_ground),
            outputs={key: substitute(output, images) for key, output in self.outputs.items()},
            known={**{key: substitute(value, images) for key, value in self.known.items()}, **images},
        )

    def lumped(self) -> System:
        """Merge unknowns that are equal at all times, and fix those that stay at 1.

        All start equal. Groups are split until equal values give equal rates, which is the backward
        equivalence of Cardelli, Tribastone, Tschaikowski and Vandin. Trajectories do not change.
        """
        one = self.ring.one
        images = dict.fromkeys(self.rates, one)
        while True:
            leaders = {(one, self.ring.zero): one}
            refined = {
                unknown: leaders.setdefault((images[unknown], substitute(rate, images)), self.ring(unknown))
                for unknown, rate in self.rates.items()
            }
            if refined == images:
                return self.eliminate({key: image for key, image in images.items() if image != self.ring(key)})
            images = refined

    def pruned(self, also: Iterable[PolyElement] = ()) -> System:
        """Keep only the unknowns that the outputs, and `also`, depend on."""
        needed: set[Symbol] = set()
        waiting = [*self.outputs.values(), *also]
        while waiting:
            for unknown in variables(waiting.pop()) & self.rates.keys() - needed:
                needed.add(unknown)
                waiting.append(self.rates[unknown])
        return replace(
            self,
            rates={key: rate for key, rate in self.rates.items() if key in needed},
            cells=tuple(cell for cell in self.cells if variables(cell) <= needed),
        )

    def reduced(self, outputs: Mapping[Any, Expr]) -> System:
        """The smallest system that gives these outputs."""
        return replace(self, outputs={key: self.ring(value) for key, value in outputs.items()}).lumped().pruned()

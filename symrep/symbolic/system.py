"""Polynomial dynamics with their starting values, and the passes that shrink them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress, count
from math import prod
from typing import Any

from sympy import Symbol
from sympy.polys.rings import PolyElement, PolyRing
from sympy.utilities.iterables import strongly_connected_components

from symrep.symbolic.domain import Domain


@lru_cache(maxsize=512)
def places(ring: PolyRing) -> dict[Symbol, int]:
    return {symbol: place for place, symbol in enumerate(ring.symbols)}


def generator(ring: PolyRing, symbol: Symbol) -> PolyElement:
    """Like `ring(symbol)`, which takes time in proportion to the number of symbols."""
    return ring.gens[places(ring)[symbol]]


def powers(monomial: tuple[int, ...]) -> list[tuple[int, int]]:
    """The places that occur, each with its power."""
    return [(place, monomial[place]) for place in compress(count(), monomial)]


def variables(poly: PolyElement) -> set[Symbol]:
    """The symbols that a polynomial really contains."""
    return set(compress(poly.ring.symbols, map(any, zip(*poly, strict=True))))


def coefficients(poly: PolyElement, symbols: Sequence[Symbol]) -> dict[tuple[int, ...], PolyElement]:
    """A polynomial as one in these symbols: their powers, and the coefficient of each."""
    chosen = [places(poly.ring)[symbol] for symbol in symbols]
    parts: dict[tuple[int, ...], dict] = defaultdict(dict)
    for monomial, coefficient in poly.items():
        rest = list(monomial)
        for place in chosen:
            rest[place] = 0
        parts[tuple(monomial[place] for place in chosen)][tuple(rest)] = coefficient
    return {exponents: poly.new(terms) for exponents, terms in parts.items()}


def substitute(poly: PolyElement, images: Mapping[Symbol, PolyElement]) -> PolyElement:
    """Replace symbols, all at once."""
    present = [symbol for symbol in variables(poly) if symbol in images] if images else []
    if not present:
        return poly
    total: dict[tuple[int, ...], Any] = defaultdict(int)
    for exponents, coefficient in coefficients(poly, present).items():
        factors = (images[present[place]] ** n if n > 1 else images[present[place]] for place, n in powers(exponents))
        for monomial, number in prod(factors, start=coefficient).items():
            total[monomial] += number
    return poly.new({monomial: number for monomial, number in total.items() if number})


def jacobian(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> list[list[PolyElement]]:
    rows = []
    for poly in polys:
        present, zero, place = variables(poly), poly.ring.zero, places(poly.ring)
        rows.append([poly.diff(place[symbol]) if symbol in present else zero for symbol in symbols])
    return rows


def components(needs: Mapping[Any, Iterable[Any]]) -> list[tuple[Any, ...]]:
    """Groups that depend on each other, each after all that it needs. Members keep the order of `needs`."""
    order = list(needs)
    number = {key: place for place, key in enumerate(order)}
    edges = [(number[key], n) for key in order for n in sorted(number[o] for o in set(needs[key]) & number.keys())]
    groups = strongly_connected_components((range(len(order)), edges))
    return [tuple(order[place] for place in sorted(group)) for group in groups]


@dataclass(frozen=True, eq=False)
class System:
    """d(unknown)/dt = rate. An unknown starts to move once those of earlier stages have settled."""

    ring: PolyRing
    parameters: tuple[Symbol, ...]
    rates: Mapping[Symbol, PolyElement]
    start: Mapping[Symbol, PolyElement]  # in the parameters, and linear in the limits of earlier stages
    stages: Mapping[Symbol, int]
    cells: tuple[PolyElement, ...]  # shares of types in joint states: linear in the unknowns, and never negative
    outputs: Mapping[Hashable, PolyElement] = field(default_factory=dict)  # what is wanted of the equilibrium
    known: Mapping[Symbol, PolyElement] = field(default_factory=dict)  # eliminated unknowns
    domain: Domain = field(default_factory=Domain)
    is_noiseless: bool = False  # whether several observers watch the same encounters, and none errs in a verdict

    @property
    def content(self) -> Hashable:
        tables = (self.rates, self.start, self.stages, self.outputs, self.known)
        items = tuple(tuple(table.items()) for table in tables)
        return self.ring, self.parameters, self.cells, self.domain, self.is_noiseless, items

    @property
    def terms(self) -> int:
        return sum(map(len, self.rates.values()))

    @cached_property
    def last_stage(self) -> int:
        return max((self.stages[unknown] for unknown in self.rates), default=0)

    @cached_property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns in block-triangular order."""
        return components({unknown: variables(rate) for unknown, rate in self.rates.items()})

    @cached_property
    def unknowns(self) -> tuple[Symbol, ...]:
        return tuple(unknown for block in self.blocks for unknown in block)

    def jacobian(self, unknowns: Sequence[Symbol]) -> list[list[PolyElement]]:
        return jacobian([self.rates[unknown] for unknown in unknowns], unknowns)

    def degree(self, block: Sequence[Symbol]) -> int:
        """Of a block in its own unknowns."""
        own = {places(self.ring)[unknown] for unknown in block}
        monomials = (monomial for unknown in block for monomial in self.rates[unknown])
        return max((sum(n for place, n in powers(monomial) if place in own) for monomial in monomials), default=0)

    def is_linear(self, block: Sequence[Symbol]) -> bool:
        return self.degree(block) <= 1

    def drift(self, form: PolyElement) -> PolyElement:
        """The rate of change of a polynomial."""
        moving = [unknown for unknown in variables(form) if unknown in self.rates]
        return sum((form.diff(places(self.ring)[u]) * self.rates[u] for u in moving), self.ring.zero)

    def eliminate(self, images: Mapping[Symbol, PolyElement]) -> System:
        """Replace some unknowns by linear forms in the others, and drop their equations."""
        cells = dict.fromkeys(substitute(cell, images) for cell in self.cells)
        return replace(
            self,
            rates={key: substitute(rate, images) for key, rate in self.rates.items() if key not in images},
            start={key: substitute(value, images) for key, value in self.start.items() if key not in images},
            cells=tuple(cell for cell in cells if variables(cell) - set(self.parameters)),
            outputs={key: substitute(output, images) for key, output in self.outputs.items()},
            known={**{key: substitute(value, images) for key, value in self.known.items()}, **images},
        )

    def lumped(self) -> System:
        """Merge unknowns that are equal at all times, and fix those that stay where they start.

        Groups with one start are split until equal values give equal rates, which is the backward equivalence of
        Cardelli, Tribastone, Tschaikowski and Vandin. Trajectories do not change.
        """
        system = self
        for stage in range(self.last_stage + 1):
            system = system.eliminate(system._images([u for u in system.rates if self.stages[u] == stage]))
        return system

    def _images(self, unknowns: Sequence[Symbol]) -> dict[Symbol, PolyElement]:
        images = {unknown: self.start[unknown] for unknown in unknowns}
        resting = {(start, self.drift(start)): start for start in images.values()}
        while True:
            changed = {key: image for key, image in images.items() if image != generator(self.ring, key)}
            leaders = dict(resting)
            refined = {
                key: leaders.setdefault((image, substitute(self.rates[key], changed)), generator(self.ring, key))
                for key, image in images.items()
            }
            if refined == images:
                return changed
            images = refined

    def pruned(self, also: Iterable[PolyElement] = ()) -> System:
        """Keep only the unknowns that the outputs, and `also`, depend on."""
        needed: set[Symbol] = set()
        waiting = [*self.outputs.values(), *also]
        while waiting:
            for unknown in variables(waiting.pop()) & self.rates.keys() - needed:
                needed.add(unknown)
                waiting += [self.rates[unknown], self.start[unknown]]
        return replace(
            self,
            rates={key: rate for key, rate in self.rates.items() if key in needed},
            cells=tuple(cell for cell in self.cells if variables(cell) <= needed.union(self.parameters)),
        )

"""Polynomial dynamics with their starting values, and the passes that shrink them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from sympy import Expr, Symbol
from sympy.polys.rings import PolyElement, PolyRing
from sympy.utilities.iterables import strongly_connected_components

from symrep.symbolic.domain import Domain
from symrep.symbolic.rings import degree, generator, generators_of, jacobian, substitute, substitution, total, variables

_STEEP = 12  # a degree
_SLOW = 1000  # units of time, in which the fastest process of a slow system takes place once


def components(needs: Mapping[Any, Iterable[Any]]) -> list[tuple[Any, ...]]:
    """Return groups that depend on each other, each after all that it needs. Members keep the order of `needs`."""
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
    has_faint_rates: bool = False  # whether some events are so rare that floats take the drift they cause for none

    @property
    def content(self) -> Hashable:
        """Return all that the system holds, as a key."""
        tables = (self.rates, self.start, self.stages, self.outputs, self.known)
        items = tuple(tuple(table.items()) for table in tables)
        return self.ring, self.parameters, self.cells, self.domain, self.is_noiseless, self.has_faint_rates, items

    @property
    def terms(self) -> int:
        """Return the number of terms in the rates."""
        return sum(map(len, self.rates.values()))

    @cached_property
    def has_means(self) -> bool:
        """Say whether a sum of unknowns is kept whole, as in models that are too large to be multiplied out."""
        return any(not read.isdisjoint(self.rates) for read in generators_of(self.ring).reads.values())

    @cached_property
    def in_own_time(self) -> System:
        """The system with the same paths, but sped up if all its rates are slow. This changes no limit."""
        fastest = max((abs(coefficient) for rate in self.rates.values() for coefficient in rate.values()), default=0)
        if not 0 < fastest * _SLOW < 1:
            return self
        return replace(self, rates={unknown: rate / fastest for unknown, rate in self.rates.items()})

    @cached_property
    def last_stage(self) -> int:
        """Return how many times some unknowns settle before others start."""
        return max((self.stages[unknown] for unknown in self.rates), default=0)

    @cached_property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns in block-triangular order."""
        return components({unknown: variables(rate) for unknown, rate in self.rates.items()})

    @cached_property
    def unknowns(self) -> tuple[Symbol, ...]:
        """Return the unknowns, in block-triangular order."""
        return tuple(unknown for block in self.blocks for unknown in block)

    def jacobian(self, unknowns: Sequence[Symbol]) -> list[list[PolyElement]]:
        """Return the derivatives of some unknowns' rates in those unknowns."""
        return jacobian([self.rates[unknown] for unknown in unknowns], unknowns)

    def degree(self, block: Sequence[Symbol]) -> int:
        """Return the degree of a block in its own unknowns."""
        own = set(block)
        return max((degree(self.rates[unknown], own) for unknown in block), default=0)

    def is_linear(self, block: Sequence[Symbol]) -> bool:
        """Say whether a block's rates are linear in its own unknowns."""
        return self.degree(block) <= 1

    def is_steep(self, unknown: Symbol) -> bool:
        """Say whether a rate has so high a degree in its unknown that, multiplied out, its other symbols swamp it."""
        return self.degree([unknown]) > _STEEP and len(variables(self.rates[unknown])) > 1

    def drift(self, form: PolyElement) -> PolyElement:
        """Return the rate of change of a polynomial."""
        moving = [unknown for unknown in variables(form) if unknown in self.rates]
        (slopes,) = jacobian([form], moving)
        return total(self.ring, (slope * self.rates[u] for slope, u in zip(slopes, moving, strict=True)))

    def eliminate(self, images: Mapping[Symbol, PolyElement]) -> System:
        """Return the system, in the same ring, with some unknowns replaced by linear forms in the others."""
        return self._without(images, partial(substitute, images=images))

    def merged(self, images: Mapping[Symbol, PolyElement]) -> System:
        """Return the system with some unknowns replaced and the means kept whole, and so perhaps in another ring."""
        return self._without(images, substitution(self.ring, images))

    def at(self, values: Mapping[Symbol, Expr], domain: Domain) -> System:
        """Return the system with some parameters replaced by numbers, or by polynomials in those of the `domain`.

        No unknowns are merged or fixed anew. So a root that is stable here also withstands a small change in these
        parameters, which is not so for the equations that are derived with the values put in first.
        """
        images = {symbol: self.ring(value) for symbol, value in values.items() if symbol in self.parameters}
        parameters = tuple(symbol for symbol in self.parameters if symbol not in images)
        system = replace(self, parameters=parameters, domain=domain).merged(images)
        return replace(system, known={unknown: system.known[unknown] for unknown in self.known}).pruned()

    def _without(self, images: Mapping[Symbol, PolyElement], put: Callable[[PolyElement], PolyElement]) -> System:
        ring = put(self.ring.zero).ring
        parameters = set(self.parameters)
        return replace(
            self,
            ring=ring,
            rates={key: put(rate) for key, rate in self.rates.items() if key not in images},
            start={key: put(value) for key, value in self.start.items() if key not in images},
            cells=tuple(cell for cell in dict.fromkeys(map(put, self.cells)) if variables(cell) - parameters),
            outputs={key: put(output) for key, output in self.outputs.items()},
            known={key: put(value) for key, value in self.known.items()}
            | {key: ring.zero.new(image) for key, image in images.items()},
        )

    def lumped(self) -> System:
        """Merge unknowns that are equal at all times, and fix those that stay where they start.

        Groups with one start are split until equal values give equal rates, which is the backward equivalence of
        Cardelli, Tribastone, Tschaikowski and Vandin. Trajectories do not change.
        """
        system = self
        for stage in range(self.last_stage + 1):
            system = system.merged(system._images([u for u in system.rates if self.stages[u] == stage]))
        return system

    def _images(self, unknowns: Sequence[Symbol]) -> dict[Symbol, PolyElement]:
        images = {unknown: self.start[unknown] for unknown in unknowns}
        drifts = {start: self.drift(start) for start in set(images.values())}
        while True:
            changed = {key: image for key, image in images.items() if image != generator(self.ring, key)}
            put = substitution(self.ring, changed)
            leaders = {(start, put(drift)): start for start, drift in drifts.items()}
            refined = {
                key: leaders.setdefault((image, put(self.rates[key])), generator(self.ring, key))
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
        kept = needed.union(self.parameters)
        return replace(
            self,
            rates={key: rate for key, rate in self.rates.items() if key in needed},
            cells=tuple(cell for cell in self.cells if variables(cell) <= kept),
        )

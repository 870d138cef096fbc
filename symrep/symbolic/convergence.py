"""The one rule for whether a stable root is the limit of the dynamics from their start.

Blocks settle one after the other. Once those before it have converged, a block converges to its root if that attracts
every state under the limiting values of the others (Markus, 1956). This is so in these cases:

- The block is linear and regular.
- It has one unknown, whose rate points towards the root everywhere. If nothing else moves that rate, the stretch from
  the start to the root is enough.
- It is quadratic, and its Jacobian J is regular at every state. Since f(x) - f(y) = J((x + y)/2) (x - y), the root is
  then the only one. In two unknowns, a negative trace also rules out cycles (Bendixson), so that it attracts all.

For any other block, only integration can tell.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from math import comb
from operator import and_
from typing import Any, Literal

from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.symbolic.branches import Branch
from symrep.symbolic.matrices import characteristic
from symrep.symbolic.positivity import sign_inside
from symrep.symbolic.rings import coefficients, generator, multiplied_out, substitute, variables
from symrep.symbolic.system import System

#: How it is known that the dynamics reach an equilibrium: by proof; because it is proved to be the only stable one; or
#: by integration in floating point.
Reach = Literal["proved", "alone", "sampled"]
_WEAKEST_FIRST: tuple[Reach, ...] = ("sampled", "alone", "proved")
_LARGEST_BLOCK = 4  # whose determinant is worked out
_MOST_TERMS = 500  # of such a block
_STRETCHES = 16  # on each of which the sign of a polynomial of high degree is tested apart

Block = tuple[Symbol, ...]


def weakest(levels: Iterable[Reach]) -> Reach:
    """Return what is known of all, from what is known of each."""
    return min(levels, key=_WEAKEST_FIRST.index, default="proved")


@lru_cache(maxsize=1024)
def guarantee(system: System, block: Block) -> Reach:
    """Return what holds for a stable root of a nonlinear block, where no share is 0 and no parameter at an end."""
    terms = sum(len(system.rates[unknown]) for unknown in block)
    if system.degree(block) > 2 or len(block) > _LARGEST_BLOCK or terms > _MOST_TERMS:
        return "sampled"
    minus_trace, *_, determinant = characteristic(system.jacobian(block))
    if sign_inside(system, determinant) != 1:
        return "sampled"
    return "proved" if len(block) == 2 and sign_inside(system, minus_trace) == 1 else "alone"


def needs_integration(system: System) -> bool:
    """Say whether some block of several unknowns has no guarantee."""
    tangled = (block for block in system.blocks if len(block) > 1 and not system.is_linear(block))
    return any(guarantee(system, block) == "sampled" for block in tangled)


def is_autonomous(system: System, unknown: Symbol) -> bool:
    """Say whether all else that the rate of an unknown reads stands still while it moves."""
    others = variables(system.rates[unknown]) & system.rates.keys() - {unknown}
    return all(system.stages[other] < system.stages[unknown] for other in others)


@dataclass(frozen=True)
class Line:
    """A nonlinear block of one unknown x. Its rate has the sign of (x - root) times the `quotient`."""

    root: PolyElement
    start: PolyElement
    quotient: tuple[PolyElement, ...]  # the coefficients of the powers of x, from 0 upwards
    traps: tuple[int, ...]  # the ends of the range that x can never leave
    is_autonomous: bool
    is_certain: bool  # whether any stable root strictly between 0 and 1 passes the test, at inner parameters

    @property
    def polynomials(self) -> list[PolyElement]:
        """Return the polynomials whose values `leads_to_root` needs."""
        return [self.root, self.start, *self.quotient]

    def leads_to_root(
        self, values: Sequence[Any], is_negative: Callable[[Any], Any], from_anywhere: bool = False
    ) -> Any:
        """Say whether x converges to the root, given the values of the `polynomials` in any arithmetic."""
        root, start, *quotient = values
        first, last = (start, root) if self.is_autonomous and not from_anywhere else (root * 0, root * 0 + 1)
        parts = 1 if len(quotient) <= 3 else _STRETCHES
        step = (last - first) * (1 / parts)
        tests = [is_negative(start - 1 if end else -start) for end in self.traps]
        tests += [_stays_negative(quotient, first + step * n, step, is_negative) for n in range(parts)]
        return reduce(and_, tests)


def _stays_negative(poly: Sequence[Any], first: Any, length: Any, is_negative: Callable[[Any], Any]) -> Any:
    """Say whether a polynomial is negative from `first` over some `length`, by its Bernstein coefficients."""
    shifted = list(poly)
    degree = len(poly) - 1
    for low in range(degree):
        for n in reversed(range(low, degree)):
            shifted[n] = shifted[n] + shifted[n + 1] * first
    scaled = [c * length**n if n else c for n, c in enumerate(shifted)]
    weights = [sum(scaled[n] * comb(degree - n, k - n) for n in range(k + 1)) for k in range(degree + 1)]
    tests = [is_negative(weight) for weight in weights]
    if degree == 2:  # a hump between the ends need not reach zero
        tests[1] = tests[1] | is_negative(weights[1] * weights[1] - weights[0] * weights[2] * 4)
    return reduce(and_, tests)


def _line(system: System, unknown: Symbol, fixed: dict[Symbol, PolyElement]) -> Line:
    """Return the line of a block of one unknown. `fixed` holds the unknowns that an edge fixes."""
    ring = system.ring
    start = substitute(system.start[unknown], fixed)
    rate = multiplied_out(system.rates[unknown], [unknown])
    x = generator(ring, unknown)
    rest = rate
    traps = list[int]()
    root = fixed.get(unknown, x)
    for end, distance in ((0, x), (1, 1 - x)):
        while root != end and not rest.rem(distance):
            rest = rest.exquo(distance)
            traps = [*traps, end]
    rest = substitute(rest, {other: value for other, value in fixed.items() if other != unknown})
    for end, distance in ((0, x), (1, 1 - x)):  # a multiple root at an end counts once
        while root == end and rest and not rest.rem(distance**2):
            rest = rest.exquo(distance)
    parts = coefficients(rest, [unknown])
    quotient = [ring.zero]
    for power in range(max([1, *(power for (power,) in parts)]), 0, -1):
        quotient.insert(0, quotient[0] * root + parts.get((power,), ring.zero))
    moves_alone = is_autonomous(system, unknown)

    def is_left(end: int) -> bool:
        if start.is_ground and start != end and (moves_alone or end in traps):
            return True
        at_end = substitute(rate, {unknown: ring(end)})
        return not variables(at_end) & fixed.keys() and bool(sign_inside(system, at_end))

    is_certain = root == x and system.degree([unknown]) == 2 and is_left(0) and is_left(1)
    return Line(root, start, tuple(quotient[:-1]), tuple(dict.fromkeys(traps)), moves_alone, is_certain)


@dataclass(frozen=True, eq=False)
class Route:
    """What must be shown, for the dynamics of a system to reach a stable root of one of its branches."""

    system: System
    branch: Branch
    lines: dict[Symbol, Line]  # each must pass its test
    others: dict[Block, Reach]  # the other nonlinear blocks that matter, with their guarantees

    @property
    def level(self) -> Reach:
        """Return what is known if all lines pass. For "alone", they must do so from anywhere."""
        return weakest(self.others.values())

    @cached_property
    def on_edge(self) -> frozenset[Symbol]:
        """Return the unknowns that the branch's edge fixes or ties. What is proved for inner states may fail there."""
        fixed = self.branch.system.known.keys() & self.system.rates.keys()
        return frozenset(fixed).union(*map(variables, self.branch.extinct))

    @cached_property
    def front(self) -> tuple[System, list[PolyElement]] | None:
        """Return the part of the system that integration must follow, and the root's value for each of its unknowns.

        None if the branch does not fix all these values, or if some of them start late.
        """
        system = self.system
        own = self.branch.system
        followed = [
            *(u for u, line in self.lines.items() if not line.is_autonomous),
            *(u for b in self.others for u in b),
        ]
        part = replace(system, outputs={u: generator(system.ring, u) for u in followed}).pruned()
        root = [own.known.get(u, generator(system.ring, u)) for u in part.unknowns]
        is_fixed = all(variables(value) <= {*own.rates, *own.parameters} for value in root)
        return (part, root) if followed and is_fixed and not part.last_stage else None


@lru_cache(maxsize=1024)
def route_of(system: System, branch: Branch) -> Route:
    """Return the tests and guarantees for each nonlinear block on which the branch's outputs depend."""
    own = branch.system
    route = Route(system, branch, {}, {})
    fixed = {unknown: value for unknown, value in own.known.items() if unknown in system.rates}
    on_edge = route.on_edge
    for block in system.blocks:
        if system.is_linear(block) or not {*block} & {*own.rates, *fixed}:
            continue
        if len(block) == 1 and not system.is_steep(block[0]):
            line = _line(system, block[0], fixed)
            if all(variables(poly) <= {*own.rates, *own.parameters} for poly in line.polynomials):
                route.lines[block[0]] = line
                continue
        is_inside = len(block) > 1 and not any(variables(system.rates[unknown]) & on_edge for unknown in block)
        route.others[block] = guarantee(system, block) if is_inside else "sampled"
    return route

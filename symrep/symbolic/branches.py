"""Exact reduction to an edge of the simplex, where some joint states have died out.

On an edge the equilibrium is often a simple root even when it is a multiple one in the whole system, and
unknowns that no longer reach the outputs drop away. What is lost is the motion across the edge, so a
branch carries the conditions under which its edge attracts.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from sympy import QQ, Symbol
from sympy.polys.rings import PolyElement

from symrep.symbolic.matrices import Matrix, characteristic, dot
from symrep.symbolic.rings import coefficients, generator, jacobian, substitute, value_at, variables
from symrep.symbolic.system import System, components

_LARGEST_CRITICAL = 3  # up to this size, positive coefficients mean that the nonzero eigenvalues are stable


@dataclass(frozen=True, eq=False)
class Branch:
    """A system on one edge. With no edge it is the whole system."""

    system: System
    extinct: tuple[PolyElement, ...] = ()  # the cells that are zero
    across: tuple[Matrix, ...] = ()  # Jacobians across the edge, which must be stable
    positive: tuple[PolyElement, ...] = ()  # must be positive, where such a Jacobian is exactly singular

    @property
    def is_multiple_root(self) -> bool:
        """Say whether the edge is approached like 1/t."""
        return bool(self.positive)

    @property
    def conditions(self) -> list[PolyElement]:
        """The entries of `across`, then `positive`."""
        return [*(entry for matrix in self.across for row in matrix for entry in row), *self.positive]


@lru_cache(maxsize=1024)
def branch(system: System, empty: tuple[bool, ...]) -> Branch | None:
    """Return the branch on which the marked cells of the system are zero. None if that edge is not invariant."""
    zeros = [cell for cell, is_empty in zip(system.cells, empty, strict=True) if is_empty]
    restricted = Branch(system)
    while step := _next_edge(restricted.system, zeros):
        block, cells, forced = step
        if not forced and _is_left(restricted.system, block, cells):
            return None
        images, rates = _edge(restricted.system, block, cells)
        attraction = _Attraction([], []) if forced else _attraction(restricted.system, block, rates)
        if attraction is None:
            return None
        across, positive = attraction
        zeros = [substitute(cell, images) for cell in zeros]
        restricted = _restricted(
            restricted, images, cells, [*restricted.across, *across], [*restricted.positive, *positive]
        )
    return restricted


def _restricted(old: Branch, images: dict, cells: list, across: list[Matrix], positive: list[PolyElement]) -> Branch:
    new = Branch(
        old.system,
        (*old.extinct, *cells),
        tuple([[substitute(entry, images) for entry in row] for row in matrix] for matrix in across),
        tuple(substitute(poly, images) for poly in positive),
    )
    return Branch(old.system.eliminate(images).pruned(new.conditions), new.extinct, new.across, new.positive)


def _next_edge(system: System, zeros: list[PolyElement]) -> tuple[tuple[Symbol, ...], list[PolyElement], bool] | None:
    """Return the first block with empty cells, those cells, and whether earlier edges already force them to zero."""
    seen = set(system.parameters)
    for block in system.blocks:
        seen |= set(block)
        if cells := [cell for cell in system.cells if cell in zeros and variables(cell) <= seen]:
            forced = [cell for cell in cells if -cell in system.cells]
            return block, forced or cells, bool(forced)
    return None


def coordinates(system: System, block: Sequence[Symbol], cells: list[PolyElement]) -> tuple[dict, dict]:
    """Take the first independent cells as coordinates, each under the name of an unknown that it replaces.

    Returns those unknowns in the new coordinates, and the cell of each name.
    """
    change: dict[Symbol, PolyElement] = {}
    names: dict[Symbol, PolyElement] = {}
    for cell in cells:
        form = substitute(cell, change)
        if free := [unknown for unknown in block if unknown in variables(form) and unknown not in change]:
            name = free[-1]
            itself = generator(system.ring, free[-1])
            old = {name: itself + (itself - form) / form.diff(itself).LC}
            change = {key: substitute(value, old) for key, value in change.items()} | old
            names[name] = cell
    return change, names


def _is_left(system: System, block: Sequence[Symbol], cells: list[PolyElement]) -> bool:
    """Say whether the dynamics leave an edge at one arbitrary point. That is quick to see, however steep they are."""
    change, names = coordinates(system, block, cells)
    symbols = (symbol for symbol in system.ring.symbols if symbol.is_Symbol)
    point = {symbol: QQ(0) if symbol in change else QQ(n + 2, 2 * n + 7) for n, symbol in enumerate(symbols)}
    point |= {unknown: value_at(value, point) for unknown, value in change.items()}
    return any(value_at(system.drift(cell), point) for cell in names.values())


def _edge(system: System, block: Sequence[Symbol], cells: list[PolyElement]) -> tuple[dict, dict]:
    """Return the values on the edge of the unknowns that its cells replace, and the rates of those cells."""
    change, names = coordinates(system, block, cells)
    rates = {name: substitute(system.drift(cell), change) for name, cell in names.items()}
    return {key: substitute(value, dict.fromkeys(change, system.ring.zero)) for key, value in change.items()}, rates


class _Attraction(NamedTuple):
    """What must hold for an edge to attract."""

    stable: list[Matrix]
    positive: list[PolyElement]


#: The derivative of one vanishing cell's rate in another, on the edge.
_Slopes = dict[tuple[Symbol, Symbol], PolyElement]


def _slopes_across(rates: Mapping[Symbol, PolyElement], on_edge: Mapping[Symbol, PolyElement]) -> _Slopes:
    entries = (substitute(entry, on_edge) for row in jacobian([*rates.values()], [*rates]) for entry in row)
    return dict(zip(product(rates, rates), entries, strict=True))


def _is_isolated(groups: Iterable[tuple[Symbol, ...]], slopes: _Slopes) -> bool:
    """Say whether no group of cells feeds another."""
    return not any(slope for group in groups for (i, j), slope in slopes.items() if i in group and j not in group)


def _attraction(system: System, block: Sequence[Symbol], rates: Mapping[Symbol, PolyElement]) -> _Attraction | None:
    """Return the conditions under which an edge attracts, given the rates of the cells that vanish on it.

    None if the edge is not invariant, or if its slowest approach is of a kind that is not handled.
    """
    on_edge = dict.fromkeys(rates, system.ring.zero)
    is_invariant = not any(substitute(rate, on_edge) for rate in rates.values())
    if not is_invariant:
        return None
    slopes = _slopes_across(rates, on_edge)
    groups = components({i: [j for j in rates if slopes[i, j]] for i in rates})
    matrices = {group: [[slopes[i, j] for j in group] for i in group] for group in groups}
    singular = {group: matrix for group, matrix in matrices.items() if _is_singular(system, matrix)}
    regular = [matrix for group, matrix in matrices.items() if group not in singular]
    if not singular:
        return _Attraction(regular, [])
    along_edge = set(block) - set(rates)
    if not _is_isolated(groups, slopes) or any(variables(rate) & along_edge for rate in rates.values()):
        return None
    return _Attraction(regular, _quadratic_attraction(singular, rates))


def _is_singular(system: System, matrix: Matrix) -> bool:
    """Say whether the determinant is a multiple of one equation, and so exactly zero at every equilibrium."""
    if len(matrix) > _LARGEST_CRITICAL:
        return False
    determinant = characteristic(matrix)[-1]
    return not determinant or any(rate and not determinant.rem(rate) for rate in system.rates.values())


def _quadratic_attraction(
    critical: dict[tuple[Symbol, ...], Matrix], rates: Mapping[Symbol, PolyElement]
) -> list[PolyElement]:
    """Return polynomials whose positivity makes an edge attract like 1/t.

    Each singular matrix must have a simple zero eigenvalue with positive null vectors, and no other but
    stable ones. The centre manifold is tangent to the right null vectors. On it, the left ones weigh the
    cells into a positive V, and dV/dt is a quadratic form whose coefficients must be negative.
    """
    ring = next(iter(rates.values())).ring
    along = dict.fromkeys(rates, ring.zero)
    positive = []
    drift = ring.zero
    for group, matrix in critical.items():
        right = [_cofactor(matrix, 0, j) * ring.one for j in range(len(group))]
        left = [_cofactor(matrix, i, 0) * ring.one for i in range(len(group))]
        positive += [*characteristic(matrix)[:-1], *right, *left]
        along |= {name: entry * ring(group[0]) for name, entry in zip(group, right, strict=True)}
        drift += dot(left, [rates[name] for name in group])
    form = coefficients(substitute(drift, along), [group[0] for group in critical])
    squares = [tuple(2 * (group == other) for other in critical) for group in critical]
    quadratic = dict.fromkeys(squares, ring.zero) | {powers: c for powers, c in form.items() if sum(powers) == 2}
    return list(dict.fromkeys([*positive, *(-coefficient for coefficient in quadratic.values())]))


def _cofactor(matrix: Matrix, i: int, j: int) -> PolyElement | int:
    """Return a cofactor of minus the matrix."""
    minor = [row[:j] + row[j + 1 :] for row in matrix[:i] + matrix[i + 1 :]]
    return (-1) ** (i + j) * characteristic(minor)[-1] if minor else 1

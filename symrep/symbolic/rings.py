"""Polynomials in which some sums are kept whole.

A generator of a ring is a symbol, or else a sum such as 1 - q or a population's mean. Such a sum is evaluated once and
never multiplied out unless that is asked for, which keeps high powers accurate and large models small. The functions
here see through it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import compress, count
from math import comb, prod
from typing import Any

from sympy import Dummy, Expr, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base.errors import ComputationError

MAX_EXPANSION = 400_000  # terms of a polynomial whose sums are multiplied out


class Generators:
    """What is known of the generators of one ring."""

    def __init__(self, ring: PolyRing) -> None:
        self.ring = ring
        self.places: dict[Expr, int] = {symbol: place for place, symbol in enumerate(ring.symbols)}
        #: For each sum that is kept whole, the symbols that it reads.
        self.reads: dict[Expr, set[Symbol]] = {x: x.free_symbols for x in ring.symbols if not x.is_Symbol}
        self._terms: dict[Expr, PolyElement] = {}

    def terms(self, whole: Expr) -> PolyElement:
        """Return a sum as a polynomial in the other generators."""
        if whole not in self._terms:
            self._terms[whole] = total(self.ring, map(self._polynomial, whole.args))
        return self._terms[whole]

    def _polynomial(self, expr: Expr) -> PolyElement:
        if expr in self.places:
            return self.ring.gens[self.places[expr]]
        if expr.is_Pow:
            return self._polynomial(expr.base) ** int(expr.exp)
        parts = [self._polynomial(part) for part in expr.args]
        return total(self.ring, parts) if expr.is_Add else prod(parts) if parts else self.ring.ground_new(expr)


_GENERATORS = "_symrep_generators"


def generators_of(ring: PolyRing) -> Generators:
    """Return the table of a ring. The ring keeps it, since comparing two rings for a cache takes too long."""
    if _GENERATORS not in vars(ring):
        vars(ring)[_GENERATORS] = Generators(ring)
    return vars(ring)[_GENERATORS]


def places(ring: PolyRing) -> dict[Expr, int]:
    """Return the place of each generator in a monomial."""
    return generators_of(ring).places


def generator(ring: PolyRing, symbol: Symbol) -> PolyElement:
    """Return `ring(symbol)`, which itself takes time in proportion to the number of symbols."""
    return ring.gens[places(ring)[symbol]]


def total(ring: PolyRing, polys: Iterable[PolyElement]) -> PolyElement:
    """Return the sum, without copying it at each step."""
    terms: dict[tuple[int, ...], Any] = defaultdict(int)
    for poly in polys:
        for monomial, number in poly.items():
            terms[monomial] += number
    return ring.zero.new({monomial: number for monomial, number in terms.items() if number})


def powers(monomial: tuple[int, ...]) -> list[tuple[int, int]]:
    """Return the places that occur, each with its power."""
    return [(place, monomial[place]) for place in compress(count(), monomial)]


def factors(poly: PolyElement) -> set[Expr]:
    """Return the generators that occur in a polynomial: symbols, and sums."""
    return set(compress(poly.ring.symbols, map(any, zip(*poly, strict=True))))


def variables(poly: PolyElement) -> set[Symbol]:
    """Return the symbols that a polynomial contains, also within its sums."""
    present = factors(poly)
    reads = generators_of(poly.ring).reads
    sums = present & reads.keys()
    return (present - sums).union(*(reads[whole] for whole in sums)) if sums else present


def sums_in(poly: PolyElement, symbols: Collection[Symbol] | None = None) -> list[Expr]:
    """Return the sums that occur in a polynomial; with `symbols`, only those that read one of these."""
    table = generators_of(poly.ring)
    present = factors(poly) if table.reads else ()
    return [x for x, read in table.reads.items() if x in present and (symbols is None or not read.isdisjoint(symbols))]


def value_at(poly: PolyElement, values: Mapping[Expr, Any]) -> Any:
    """Return the exact value of a polynomial where its symbols are these rational numbers."""
    table = generators_of(poly.ring)
    known = dict(values)

    def value(part: PolyElement) -> Any:
        known.update({whole: value(table.terms(whole)) for whole in sums_in(part) if whole not in known})
        symbols = part.ring.symbols
        return sum(c * prod(known[symbols[place]] ** n for place, n in powers(key)) for key, c in part.items())

    return value(poly)


def layers(polys: Iterable[PolyElement]) -> list[list[Expr]]:
    """Return the sums that the polynomials need, in groups that each need only earlier ones."""
    depths: dict[Expr, int] = {}

    def depth(poly: PolyElement) -> int:
        for whole in (inner := sums_in(poly)):
            if whole not in depths:
                depths[whole] = depth(generators_of(poly.ring).terms(whole))
        return max((depths[whole] + 1 for whole in inner), default=0)

    deepest = max(map(depth, polys), default=0)
    return [[whole for whole, own in depths.items() if own == layer] for layer in range(deepest)]


def degree(poly: PolyElement, symbols: Collection[Symbol]) -> int:
    """Return the total degree in these symbols. It may be too high where terms of different sums cancel."""
    table = generators_of(poly.ring)
    weights = {table.places[x]: 1 for x in factors(poly) if x in symbols}
    weights |= {table.places[whole]: degree(table.terms(whole), symbols) for whole in sums_in(poly, symbols)}
    return max((sum(monomial[place] * weight for place, weight in weights.items()) for monomial in poly), default=0)


def _by_powers(poly: PolyElement, chosen: Sequence[Expr]) -> dict[tuple[int, ...], PolyElement]:
    columns = [places(poly.ring)[x] for x in chosen]
    parts: dict[tuple[int, ...], dict] = defaultdict(dict)
    for monomial, coefficient in poly.items():
        rest = list(monomial)
        for place in columns:
            rest[place] = 0
        parts[tuple(monomial[place] for place in columns)][tuple(rest)] = coefficient
    return {exponents: poly.new(terms) for exponents, terms in parts.items()}


def _replaced(poly: PolyElement, images: Mapping[Expr, PolyElement]) -> PolyElement:
    """Return the polynomial with some generators replaced. This does not look into sums."""
    present = [x for x in factors(poly) if x in images] if images else []
    if not present:
        return poly

    @cache
    def power(place: int, exponent: int) -> PolyElement:
        return images[present[place]] ** exponent if exponent > 1 else images[present[place]]

    parts = _by_powers(poly, present).items()
    return total(poly.ring, (prod((power(*pair) for pair in powers(key)), start=rest) for key, rest in parts))


def _check_size(poly: PolyElement, images: Mapping[Expr, PolyElement]) -> None:
    """Raise ComputationError if putting the images in would make too many terms."""
    sizes = {places(poly.ring)[x]: max(1, len(image)) for x, image in images.items()}
    by_terms = sum(prod(comb(n + sizes.get(place, 1) - 1, n) for place, n in powers(monomial)) for monomial in poly)
    if by_terms > MAX_EXPANSION:
        degrees = {places(poly.ring)[x]: max(map(sum, image), default=0) for x, image in images.items()}
        highest = max(sum(n * degrees.get(place, 1) for place, n in powers(monomial)) for monomial in poly)
        left = (factors(poly) - images.keys()).union(*map(factors, images.values()))
        if comb(highest + len(left), highest) > MAX_EXPANSION:
            raise ComputationError(f"multiplied out, the equations have more than the limit of {MAX_EXPANSION} terms")


def multiplied_out(poly: PolyElement, symbols: Collection[Symbol] | None = None) -> PolyElement:
    """Return the same polynomial without sums, or without those that read these symbols.

    Raises ComputationError if that is too long.
    """
    table = generators_of(poly.ring)
    if images := {whole: multiplied_out(table.terms(whole), symbols) for whole in sums_in(poly, symbols)}:
        _check_size(poly, images)
    return _replaced(poly, images)


def coefficients(poly: PolyElement, symbols: Sequence[Symbol]) -> dict[tuple[int, ...], PolyElement]:
    """Return a polynomial as one in these symbols: their powers, and the coefficient of each."""
    return _by_powers(multiplied_out(poly, symbols), symbols)


def substitute(poly: PolyElement, images: Mapping[Symbol, PolyElement]) -> PolyElement:
    """Return the polynomial with symbols replaced, all at once. A sum that reads one of them is multiplied out."""
    table = generators_of(poly.ring)
    if sums := {whole: substitute(table.terms(whole), images) for whole in sums_in(poly, images)}:
        _check_size(poly, sums)
    return _replaced(poly, {**images, **sums} if sums else images)


def substitution(ring: PolyRing, images: Mapping[Symbol, PolyElement]) -> Callable[[PolyElement], PolyElement]:
    """Return a function like `substitute` that keeps the sums whole. Its results may belong to another ring.

    Sums that become equal become one, and the images themselves must hold no sum that changes.
    """
    table = generators_of(ring)
    changing = [whole for whole, read in table.reads.items() if not read.isdisjoint(images)]
    if not changing:
        return partial(_replaced, images=images)
    symbols = list(ring.symbols)
    equals = dict[int, Expr]()
    known: dict[Expr, Expr] = {symbol: image.as_expr() for symbol, image in images.items()}
    for layer in layers(generator(ring, whole) for whole in changing):
        for whole in (whole for whole in layer if whole in changing):
            known[whole] = new = _expression(table.terms(whole), known)
            place = table.places[whole]
            if new.is_Add and new not in symbols:
                symbols[place] = new
            else:
                symbols[place] = Dummy()
                equals[place] = new
    other = PolyRing(symbols, ring.domain)
    moved = {symbol: other.zero.new(image) for symbol, image in images.items()}
    moved |= {symbols[place]: generators_of(other)._polynomial(expr) for place, expr in equals.items()}
    return lambda poly: _replaced(other.zero.new(poly), moved)


def _expression(poly: PolyElement, known: Mapping[Expr, Expr]) -> Expr:
    return poly.as_expr(*(known.get(x, x) for x in poly.ring.symbols))


def derivative(poly: PolyElement, symbol: Symbol) -> PolyElement:
    """Return the derivative, by the chain rule."""
    return jacobian([poly], [symbol])[0][0]


def jacobian(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> list[list[PolyElement]]:
    """Return a row of derivatives for each polynomial."""
    inner: dict[tuple[Expr, Generators], list[PolyElement]] = {}

    def row(poly: PolyElement) -> list[PolyElement]:
        table = generators_of(poly.ring)
        present = factors(poly)
        zero = poly.ring.zero
        slopes = [poly.diff(table.places[symbol]) if symbol in present else zero for symbol in symbols]
        for whole in sums_in(poly, symbols):
            if (whole, table) not in inner:
                inner[whole, table] = row(table.terms(whole))
            outer = poly.diff(table.places[whole])
            slopes = [old + outer * new if new else old for old, new in zip(slopes, inner[whole, table], strict=True)]
        return slopes

    return [row(poly) for poly in polys]

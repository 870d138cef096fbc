"""Polynomials lambdified to numpy, in Horner form with common sub-expressions shared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import compress, starmap
from math import lcm
from operator import mul
from typing import Any

import numpy as np
from sympy import Expr, Float, Integer, Rational, S, Symbol, lambdify
from sympy.polys.rings import PolyElement
from sympy.printing.numpy import NumPyPrinter

from symrep.base.arithmetic import Arithmetic
from symrep.numeric.evaluation.monomial_tables import MonomialTable
from symrep.symbolic.rings import factors, generators_of, layers, places

Function = Callable[..., list[Any]]
_MOST_TERMS = 120_000  # of equations that are lambdified
_MOST_UNKNOWNS = 24  # likewise
_MOST_SYMBOLS = 80  # likewise
_FEW_TERMS = 100  # for which code is always quicker than a table
_FEW_POINTS = 1000  # at which a table of more is quicker
_BITS = 16  # of an exponent

#: Descending. A monomial is one number, whose highest bits are the exponent of the first symbol.
Terms = tuple[tuple[int, float], ...]
_Product = tuple[int, list[Expr]]  # a sign and factors


def _packed(polys: Sequence[PolyElement], order: Sequence[Symbol]) -> list[Terms]:
    if not polys:
        return []
    ring = polys[0].ring
    beyond = 1 << (_BITS * len(order))  # the weight of a symbol for which no argument stands
    weights = [beyond] * ring.ngens
    for number, symbol in enumerate(reversed(order)):
        weights[places(ring)[symbol]] = 1 << (_BITS * number)

    def term(powers: tuple[int, ...], c: Rational) -> tuple[int, float]:
        packed = sum(map(mul, compress(weights, powers), filter(None, powers)))
        return packed, int(c.numerator) if c.denominator == 1 else float(c)

    packed = [tuple(sorted(starmap(term, poly.items()), reverse=True)) for poly in polys]
    if any(terms and terms[0][0] >= beyond for terms in packed):
        raise ValueError(f"no argument stands for {set().union(*map(factors, polys)) - set(order)}")
    return packed


def _signed(poly: Terms) -> tuple[int, Terms]:
    return (1, poly) if poly[0][1] > 0 else (-1, tuple((monomial, -c) for monomial, c in poly))


class _Sum(Expr):
    """A sum as it is written. SymPy's own sorts and simplifies its terms, which would take longer than all else."""


class _Times(Expr):
    """A product as it is written."""


def _sum(products: list[_Product]) -> Expr:
    """Return a sum of products in which a minus comes first only if it must."""
    ordered = sorted(products, key=lambda product: -product[0])
    terms = []
    for sign, parts in ordered:
        minus = [S.NegativeOne] if sign < 0 else []
        terms.append(_Times(*minus, *(parts or [S.One])))
    return _Sum(*terms) if terms else S.Zero


class _Horner:
    """A graph of steps `variable * quotient + remainder`, in which each polynomial occurs once, up to sign."""

    def __init__(self, polys: Sequence[Terms], size: int, leaves: dict[Terms, Symbol] | None = None, last: int = 0):
        """Prepare some polynomials.

        Those in no more than the `last` of the `size` symbols are not split, but entered into `leaves`.
        """
        self.names = [Symbol(f"v{number}") for number in range(size)]
        self.leaves = {} if leaves is None else leaves
        self.lowest = 1 << (_BITS * last)
        self.uses: Counter[Terms] = Counter()
        self.steps: dict[Terms, tuple[Symbol, Terms, Terms]] = {}
        self.built: dict[Terms, Symbol] = {}
        self.shared: list[tuple[Symbol, Expr]] = []
        for poly in polys:
            self._visit(poly)
        self.results = [_sum(self._build(poly)) for poly in polys]

    def _visit(self, poly: Terms) -> None:
        if not poly or not poly[0][0]:
            return
        poly = _signed(poly)[1]
        self.uses[poly] += 1
        if self.uses[poly] > 1:
            return
        if poly[0][0] < self.lowest:
            self.built[poly] = self.leaves.setdefault(poly, Symbol(f"k{len(self.leaves)}"))
            return
        place = (poly[0][0].bit_length() - 1) // _BITS
        unit = 1 << (_BITS * place)
        quotient = tuple((monomial - unit, c) for monomial, c in poly if monomial >= unit)
        self.steps[poly] = self.names[-1 - place], quotient, poly[len(quotient) :]
        self._visit(quotient)
        self._visit(poly[len(quotient) :])

    def _build(self, poly: Terms) -> list[_Product]:
        if not poly:
            return []
        sign, poly = _signed(poly)
        if not poly[0][0]:
            c = poly[0][1]
            return [(sign, [] if c == 1 else [Integer(c) if isinstance(c, int) else Float(c, 17)])]
        if poly not in self.built:
            variable, quotient, remainder = self.steps[poly]
            inner = self._build(quotient)
            products = [(1, [*(inner[0][1] if len(inner) == 1 else [_sum(inner)]), variable]), *self._build(remainder)]
            if self.uses[poly] == 1 or products == [(1, [variable])]:
                return [(sign * own, factors) for own, factors in products]
            self.built[poly] = Symbol(f"t{len(self.shared)}")
            self.shared.append((self.built[poly], _sum(products)))
        return [(sign, [self.built[poly]])]

    def function(self, arguments: Iterable[Symbol]) -> Function:
        settings = {"printer": _Printer(), "cse": lambda e: (self.shared, e), "use_imps": False, "docstring_limit": 0}
        return lambdify(list(arguments), self.results, [{}], **settings)


class _Printer(NumPyPrinter):
    """A printer for the sums of products that this module builds, and for nothing else."""

    def doprint(self, expr: Expr, assign_to: None = None) -> str:
        if isinstance(expr, _Sum):
            return "+".join(map(self.doprint, expr.args)).replace("+-", "-")
        if isinstance(expr, _Times):
            sign = int(expr.args[0] is S.NegativeOne)
            written = (f"({self.doprint(x)})" if isinstance(x, _Sum) else self.doprint(x) for x in expr.args[sign:])
            product = "*".join(written)
            return f"-{product}" if sign else product
        return expr.name if expr.is_Symbol else super().doprint(expr)


def _layered(make: Callable[..., Function], polys: Sequence[PolyElement], symbols: Sequence[Expr]) -> Function:
    """Return a function that works out the sums that are kept whole, and from these the polynomials."""
    steps = []
    for layer in layers(polys):
        steps.append(make([generators_of(polys[0].ring).terms(whole) for whole in layer], symbols))
        symbols = (*symbols, *layer)
    last = make(polys, symbols)

    def function(*values: Arithmetic) -> list[Arithmetic]:
        for step in steps:
            values = (*values, *step(*values))
        return last(*values)

    return function if steps else last


def kernel(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    """Return a function of the symbols' values that returns a list. A constant entry may be a plain number."""
    return _layered(_table_or_code, tuple(polys), tuple(symbols))


def _table_or_code(polys: Sequence[PolyElement], symbols: Sequence[Expr]) -> Function:
    is_large = _is_long(polys) or len(polys) > _MOST_UNKNOWNS**2 or len(symbols) > _MOST_SYMBOLS
    if is_large and any(polys):
        return MonomialTable(polys, symbols)
    if sum(map(len, polys)) <= _FEW_TERMS:
        return _lambdified(polys, symbols)
    table = cache(partial(MonomialTable, polys, symbols))
    code = cache(partial(_lambdified, polys, symbols))

    def function(*values: Any) -> list[Any]:
        suits_table = all(isinstance(x, float | int) or _are_few_floats(x) for x in values)
        return (table if suits_table else code)()(*values)

    return function


def _are_few_floats(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.size <= _FEW_POINTS and value.dtype == float


def _is_long(polys: Sequence[PolyElement]) -> bool:
    return sum(map(len, polys)) > _MOST_TERMS


def _lambdified(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    return _function(_packed(polys, symbols), len(symbols))


def _function(polys: Sequence[Terms], size: int) -> Function:
    graph = _Horner(polys, size)
    return graph.function(graph.names)


def unrounded(polys: Sequence[PolyElement], symbols: Sequence[Symbol], number: Callable[[Any], Any]) -> Function:
    """Return a kernel that rounds no constant.

    For an arithmetic into which `number` converts. The code holds whole numbers only, as it would round others.
    """
    return _layered(partial(_unrounded, number=number), polys, symbols)


def _unrounded(
    polys: Sequence[PolyElement], symbols: Sequence[Expr], number: Callable[[Arithmetic], Arithmetic]
) -> Function:
    scales = [lcm(*(int(c.denominator) for c in poly.values())) for poly in polys]
    whole = _lambdified([poly * scale for poly, scale in zip(polys, scales, strict=True)], symbols)

    def function(*values: Arithmetic) -> list[Arithmetic]:
        scaled = zip(map(number, whole(*map(number, values))), scales, strict=True)
        return [x if scale == 1 else x * Fraction(1, scale) for x, scale in scaled]

    return function


class Staged:
    """Kernels in two stages, so that what depends on the parameters alone is computed once for all of them."""

    def __init__(self, unknowns: Sequence[Symbol], parameters: Sequence[Symbol], *kernels: Sequence[PolyElement]):
        self.coefficients: Function
        self.values: list[Function]  # of the unknowns and the coefficients
        symbols = (*unknowns, *parameters)
        is_large = any(map(_is_long, kernels)) or len(unknowns) > _MOST_UNKNOWNS
        if is_large or any(map(layers, kernels)):
            self.coefficients = lambda *values: list(values)
            self.values = [
                _layered(MonomialTable if is_large and any(x) else _table_or_code, x, symbols) for x in kernels
            ]
            return
        leaves: dict[Terms, Symbol] = {}
        graphs = [_Horner(_packed(polys, symbols), len(symbols), leaves, len(parameters)) for polys in kernels]
        self.coefficients = _function(list(leaves), len(parameters))
        self.values = [graph.function([*graph.names[: len(unknowns)], *leaves.values()]) for graph in graphs]


def jacobian_kernel(polys: Sequence[PolyElement], unknowns: Sequence[Symbol], given: Sequence[Symbol]) -> Function:
    """Return a function of the unknowns and the given symbols that lists the Jacobian, row by row.

    It applies the chain rule to numbers. Where all unknowns meet in a few means, far fewer polynomials are needed.
    """
    table = generators_of(polys[0].ring)
    columns = {unknown: n for n, unknown in enumerate(unknowns)}
    means = [whole for layer in layers(polys) for whole in layer if not table.reads[whole].isdisjoint(columns)]
    rows = [*map(table.terms, means), *polys]
    inner = {mean: n for n, mean in enumerate(means)}
    links = [
        (n, x)
        for n, row in enumerate(rows)
        for x in sorted(factors(row), key=table.places.__getitem__)
        if x in columns or x in inner
    ]
    partials = kernel([rows[n].diff(table.places[x]) for n, x in links], (*unknowns, *given))

    def function(*values: Any) -> list[Any]:
        shape = np.broadcast_shapes(*{np.shape(value) for value in values})
        slopes = np.zeros((len(rows), len(columns), *shape))
        for (row, x), slope in zip(links, partials(*values), strict=True):
            if x in inner:
                slopes[row] += slope * slopes[inner[x]]
            else:
                slopes[row, columns[x]] += slope
        return list(slopes[len(means) :].reshape(-1, *shape))

    return function

"""Polynomials lambdified to numpy, in Horner form with common sub-expressions shared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

from sympy import Expr, Float, Integer, Symbol, lambdify
from sympy.polys.rings import PolyElement
from sympy.printing.numpy import NumPyPrinter

from symrep.numeric.tables import Table
from symrep.symbolic.system import places

Function = Callable[..., list[Any]]
_MOST_TERMS, _MOST_UNKNOWNS = 25_000, 24  # that are lambdified


class _Horner:
    """A graph of steps `variable * quotient + remainder`, in which each polynomial occurs once, up to sign."""

    def __init__(self, polys: Sequence[PolyElement], order: Sequence[Symbol], leaves: int) -> None:
        """Polynomials in no more than the last `leaves` symbols of `order` are not split."""
        self.names = [Symbol(f"v{number}") for number in range(len(order))]
        self.places = [places(polys[0].ring)[symbol] for symbol in order[: len(order) - leaves]] if polys else []
        self.uses: Counter[PolyElement] = Counter()
        self.steps: dict[PolyElement, tuple[Symbol, PolyElement, PolyElement]] = {}
        self.leaves: dict[PolyElement, Expr] = {}
        self.built: dict[PolyElement, Expr] = {}
        self.shared: list[tuple[Symbol, Expr]] = []
        for poly in polys:
            self._visit(poly)
        self.results = [self._build(poly) for poly in polys]

    def _visit(self, poly: PolyElement) -> None:
        if poly.is_ground:
            return
        poly = poly if poly.LC > 0 else -poly
        self.uses[poly] += 1
        if self.uses[poly] > 1:
            return
        degrees = poly.degrees()
        for name, place in zip(self.names, self.places, strict=False):
            if degrees[place]:
                high = {(*m[:place], m[place] - 1, *m[place + 1 :]): c for m, c in poly.items() if m[place]}
                parts = poly.new(high), poly.new({m: c for m, c in poly.items() if not m[place]})
                self.steps[poly] = (name, *parts)
                for part in parts:
                    self._visit(part)
                return
        self.leaves[poly] = self.built[poly] = Symbol(f"k{len(self.leaves)}")

    def _build(self, poly: PolyElement) -> Expr:
        if poly.is_ground:
            return Integer(poly.LC.numerator) if poly.LC.denominator == 1 else Float(float(poly.LC), 17)
        if poly.LC < 0:
            return -self._build(-poly)
        if poly not in self.built:
            variable, quotient, remainder = self.steps[poly]
            value = variable * self._build(quotient) + self._build(remainder)
            if self.uses[poly] > 1 and not value.is_Symbol:
                self.shared.append((Symbol(f"t{len(self.shared)}"), value))
                value = self.shared[-1][0]
            self.built[poly] = value
        return self.built[poly]

    def function(self, arguments: Iterable[Symbol]) -> Function:
        printer = _Printer({"order": "none"})
        return lambdify(
            list(arguments), self.results, [{}], printer=printer, cse=lambda e: (self.shared, e), docstring_limit=0
        )


class _Printer(NumPyPrinter):
    """Writes no leading minus where a subtraction will do, and no power: each would cost a pass over an array."""

    def _print_Add(self, expr: Expr, order: object = None) -> str:
        terms = sorted((self._print(term) for term in expr.args), key=lambda text: text.startswith("-"))
        return "".join(text if text.startswith("-") else f"+{text}" for text in terms).removeprefix("+")

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        return "*".join([f"({self._print(expr.base)})"] * int(expr.exp))


def kernel(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    """A function of the symbols' values that returns a list. A constant entry comes back as a plain number."""
    if _is_long(polys) or (len(polys) > _MOST_UNKNOWNS**2 and any(polys)):
        return Table(polys, symbols)
    return lambdified(polys, symbols)


def _is_long(polys: Sequence[PolyElement]) -> bool:
    return sum(map(len, polys)) > _MOST_TERMS


def lambdified(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    graph = _Horner(polys, symbols, 0)
    return graph.function(graph.names)


def unrounded(polys: Sequence[PolyElement], symbols: Sequence[Symbol], number: Callable[[Any], Any]) -> Function:
    """For an arithmetic into which `number` converts. The code holds whole numbers only, as it would round others."""
    scales = [lcm(*(int(c.denominator) for c in poly.values())) for poly in polys]
    whole = lambdified([poly * scale for poly, scale in zip(polys, scales, strict=True)], symbols)

    def function(*values: Any) -> list[Any]:
        found = zip(map(number, whole(*map(number, values))), scales, strict=True)
        return [x if scale == 1 else x * Fraction(1, scale) for x, scale in found]

    return function


class Staged:
    """A kernel in two stages, so that what depends on the parameters alone is computed once."""

    def __init__(self, polys: Sequence[PolyElement], unknowns: Sequence[Symbol], parameters: Sequence[Symbol]) -> None:
        self.coefficients: Function
        self.values: Function
        if (_is_long(polys) or len(unknowns) > _MOST_UNKNOWNS) and any(polys):
            self.count, self.coefficients = len(parameters), lambda *values: list(values)
            self.values = Table(polys, (*unknowns, *parameters))
            return
        graph = _Horner(polys, (*unknowns, *parameters), len(parameters))
        self.count = len(graph.leaves)
        self.coefficients = lambdified(list(graph.leaves), parameters)
        self.values = graph.function([*graph.names[: len(unknowns)], *graph.leaves.values()])

"""The numbers of a model file: polynomials in its parameters, parsed and never evaluated as code.

SymPy's `sympify` would run the text, so it never gets any.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import pairwise
from operator import add, attrgetter, mul, sub
from typing import Any, NamedTuple

import numpy as np
from sympy import QQ, Add, Expr, Rational, S, Symbol, count_ops
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.inputs import shown

MAX_NESTING = 30
MAX_DEGREE = 20
MAX_TERMS = 500
MAX_BITS = 4000
_MOST_SUMS = 3  # in a product that can be multiplied out at little cost in accuracy
_LARGEST_HARMLESS = 4  # coefficient, whose rounding the estimates of errors allow for anyway
FAINT = 1e-7  # the distance from 0 or 1 within which a probability may cause too slow a drift for floating point
NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?%?")
_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|\S")


def polynomial(value: object, parameters: Collection[str]) -> Expr:
    """Return a number, or the polynomial that a text holds. It keeps its form, unless terms cancel."""
    if isinstance(value, Expr) and value.free_symbols:
        value = str(value)
    if not isinstance(value, str):
        number = inputs.real("the value", value)
        if not number.is_Rational:
            raise InputError(f"{shown(value)} is irrational. Make it a parameter, and give it this value in the call.")
        return number
    if len(value) > inputs.MAX_LENGTH:
        raise InputError(f"{shown(value)} is too long. Use at most {inputs.MAX_LENGTH} characters.")
    return _Parser(value, parameters).whole()


def is_steep(expr: Expr) -> bool:
    """Say whether so many sums are multiplied here that their expansion would lose digits in floating point."""

    def sums(part: Expr) -> int:
        if part.is_Pow:
            return sums(part.base) * int(part.exp)
        inner = [sums(x) for x in part.args] if part.free_symbols else []
        return max(1, *inner) if inner and part.is_Add else sum(inner)

    return sums(expr) > _MOST_SUMS


def is_kept(written: Expr, expanded: Expr) -> bool:
    """Say whether a polynomial is better left as it was written than multiplied out."""
    is_whole = written.free_symbols == expanded.free_symbols and not written.is_number
    return is_whole and (is_steep(written) or (written != expanded and count_ops(written) <= count_ops(expanded)))


def canonical(expr: Expr) -> Expr:
    """Return a polynomial multiplied out, so that equal ones compare equal; but a steep one as it is."""
    return expr if is_steep(expr) else expr.expand()


def tokens_of(text: str, parameters: Collection[str]) -> list[str]:
    """Return the numbers, names and signs of a text. A name is spelled as the parameter that it means."""
    tokens = ["^" if token == "**" else token for token in _TOKEN.findall(text.replace("−", "-"))]
    return [t if t in parameters or not NAME.fullmatch(t) else inputs.matched(t, parameters) for t in tokens]


class _Value(NamedTuple):
    written: Expr
    expanded: PolyElement  # on which the limits are checked


class _Parser:
    """A parser of polynomials, by recursive descent. Every size is checked before the arithmetic that would make it."""

    def __init__(self, text: str, parameters: Collection[str]) -> None:
        self.text = text
        self.depth = 0
        tokens = tokens_of(text, parameters)
        self.tokens = tokens[::-1]
        names = list(dict.fromkeys(filter(NAME.fullmatch, tokens)))
        for name, following in pairwise(tokens):
            if following == "(" and name in names and name not in parameters:
                raise self._refuse(
                    f"calls the function {name}, but a number must be a polynomial in the parameters. "
                    f'Define the whole term under [parameters], as in x = {{ equals = "{name}(y)" }}'
                )
        for name in names:
            if name not in parameters:
                hint = inputs.suggestion(name, parameters)
                place = f" in {shown(text)}" if name != text else ""
                raise InputError(f"undeclared parameter {shown(name)}{place}.{hint} Declare it under [parameters].")
        self.ring = PolyRing([Symbol(name) for name in names], QQ)
        self.generators = dict(zip(names, self.ring.gens, strict=True))

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"{shown(self.text)} {cause}.")

    def _misplaced(self) -> InputError:
        place = f"{shown(self.tokens[-1])} is out of place" if self.tokens else "it ends too early"
        return self._refuse(f"is no polynomial: {place}. Use + - * ^, brackets, and division by a number")

    def _take(self, *signs: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in signs else None

    def whole(self) -> Expr:
        value = self._sum()
        if self.tokens:
            raise self._misplaced()
        expanded = value.expanded.as_expr()
        return value.written if is_kept(value.written, expanded) else expanded

    def _bounded(self, poly: PolyElement) -> PolyElement:
        if max(map(sum, poly), default=0) > MAX_DEGREE:
            raise self._refuse(f"has a degree above the limit of {MAX_DEGREE}")
        if len(poly) > MAX_TERMS:
            raise self._refuse(f"has more than the limit of {MAX_TERMS} terms")
        largest = 10**inputs.MAX_EXPONENT
        if any(int(c.denominator).bit_length() > MAX_BITS or abs(c) > largest for c in poly.values()):
            raise self._refuse("holds a number that is too large or too long")
        return poly

    def _times(self, left: _Value, right: _Value) -> _Value:
        if len(left.expanded) * len(right.expanded) > 20 * MAX_TERMS:
            raise self._refuse(f"has more than the limit of {MAX_TERMS} terms")
        return self._value(left.written * right.written, left.expanded * right.expanded)

    def _value(self, written: Expr, expanded: PolyElement) -> _Value:
        return _Value(expanded.as_expr() if self._bounded(expanded).is_ground else written, expanded)

    def _constant(self, number: Expr) -> _Value:
        return self._value(number, self.ring.ground_new(QQ.from_sympy(number)))

    def _sum(self) -> _Value:
        total = self._product()
        while sign := self._take("+", "-"):
            join = add if sign == "+" else sub
            term = self._product()
            total = self._value(join(total.written, term.written), join(total.expanded, term.expanded))
        return total

    def _product(self) -> _Value:
        total = self._factor()
        while sign := self._take("*", "/"):
            factor = self._factor()
            total = self._times(total, factor if sign == "*" else self._inverse(factor))
        return total

    def _inverse(self, value: _Value) -> _Value:
        if not value.expanded or not value.expanded.is_ground:
            raise self._refuse(
                "divides by a parameter. Divide only by a number" if value.expanded else "divides by zero"
            )
        return self._constant(1 / value.written)

    def _factor(self) -> _Value:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self._refuse(f"is nested deeper than the limit of {MAX_NESTING}")
        if sign := self._take("+", "-"):
            value = self._times(self._constant(S(-1 if sign == "-" else 1)), self._factor())
        else:
            value = self._atom()
            if self._take("^"):
                value = self._power(value, self._factor().written)
        self.depth -= 1
        return value

    def _power(self, base: _Value, exponent: Expr) -> _Value:
        if not exponent.is_Integer or abs(exponent) > inputs.MAX_EXPONENT:
            raise self._refuse(f"has a power that is no whole number of at most {inputs.MAX_EXPONENT}")
        factor = self._inverse(base) if exponent < 0 else base
        return reduce(self._times, [factor] * abs(int(exponent)), self._constant(S.One))

    def _atom(self) -> _Value:
        if self._take("("):
            value = self._sum()
            if self._take(")"):
                return value
        elif self.tokens and self.tokens[-1] in self.generators:
            return _Value(Symbol(self.tokens[-1]), self.generators[self.tokens.pop()])
        elif self.tokens and NUMBER.fullmatch(self.tokens[-1]):
            return self._constant(inputs.real("the number", self.tokens.pop()))
        raise self._misplaced()


_float = lru_cache(maxsize=1024)(float)  # SymPy takes longer over this than numpy over a small array
_is_number = lru_cache(maxsize=8192)(attrgetter("is_number"))  # and over this, for which it walks the whole tree


def value_of(poly: Expr, values: Mapping[Symbol, Any], number: Callable[[Expr], Any] = _float) -> Any:
    """Return a polynomial's value in any arithmetic, such as that of arrays or intervals.

    `number` converts its constants.
    """
    if poly.is_Symbol:
        return values[poly]
    if _is_number(poly):
        return number(poly)
    if poly.is_Pow:
        return value_of(poly.base, values, number) ** int(poly.exp)
    return reduce(add if poly.is_Add else mul, (value_of(part, values, number) for part in poly.args))


def magnitude(poly: Expr, values: Mapping[Symbol, Any]) -> Any:
    """Return the largest term that is added on the way to a polynomial's value. Rounding errs in proportion to it."""
    terms = [term for whole in poly.atoms(Add) for term in whole.args]
    return reduce(np.maximum, (np.abs(value_of(term, values)) for term in terms), 1.0)


@lru_cache(maxsize=1024)
def can_cancel(poly: Expr) -> bool:
    """Say whether a polynomial has coefficients so large that its terms can dwarf a value from 0 to 1."""
    terms = (term for whole in poly.atoms(Add) for term in whole.args)
    return any(abs(term.as_coeff_Mul()[0]) > _LARGEST_HARMLESS for term in terms)


def is_faint(numbers: Any) -> Any:
    """Mark the numbers that are all but 0 or 1, so that what they add to a rate can be lost in its rounding."""
    distance = np.minimum(abs(numbers), abs(1 - numbers))
    return (distance > 0) & (distance < FAINT)


def has_faint_constant(poly: Expr) -> bool:
    """Say whether a size or a probability holds a number that is faint."""
    return any(is_faint(Fraction(constant.p, constant.q)) for constant in poly.atoms(Rational))

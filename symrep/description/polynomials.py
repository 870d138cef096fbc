"""The numbers of a model file: polynomials in its parameters, parsed and never evaluated as code."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, reduce
from itertools import pairwise
from operator import add, mul
from typing import Any

from sympy import QQ, Expr, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep import inputs
from symrep.errors import InputError
from symrep.inputs import shown

MAX_NESTING, MAX_DEGREE, MAX_TERMS, MAX_BITS = 30, 20, 500, 4000
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?%?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")


def polynomial(value: Any, parameters: Collection[str]) -> Expr:
    """A number, or the text of a polynomial, multiplied out."""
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


class _Parser:
    """By recursive descent. Every size is checked before the arithmetic that would make it."""

    def __init__(self, text: str, parameters: Collection[str]) -> None:
        self.text, self.depth = text, 0
        tokens = ["^" if token == "**" else token for token in _TOKEN.findall(text.replace("−", "-"))]
        tokens = [t if t in parameters or not NAME.fullmatch(t) else inputs.matched(t, parameters) for t in tokens]
        self.tokens, names = tokens[::-1], list(dict.fromkeys(filter(NAME.fullmatch, tokens)))
        for name, following in pairwise(tokens):
            if following == "(" and name in names and name not in parameters:
                raise self._refuse(
                    f"calls the function {name}, but a number must be a polynomial in the parameters. "
                    "Make the whole term a parameter, and work out its value in the call"
                )
        for name in names:
            if name not in parameters:
                hint = inputs.suggestion(name, parameters)
                place = f" in {shown(text)}" * (name != text)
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
        found = self._sum()
        if self.tokens:
            raise self._misplaced()
        return found.as_expr()

    def _bounded(self, poly: PolyElement) -> PolyElement:
        if max(map(sum, poly), default=0) > MAX_DEGREE:
            raise self._refuse(f"has a degree above the limit of {MAX_DEGREE}")
        if len(poly) > MAX_TERMS:
            raise self._refuse(f"has more than the limit of {MAX_TERMS} terms")
        largest = 10**inputs.MAX_EXPONENT
        if any(int(c.denominator).bit_length() > MAX_BITS or abs(c) > largest for c in poly.values()):
            raise self._refuse("holds a number that is too large or too long")
        return poly

    def _times(self, left: PolyElement, right: PolyElement) -> PolyElement:
        if len(left) * len(right) > 20 * MAX_TERMS:
            raise self._refuse(f"has more than the limit of {MAX_TERMS} terms")
        return self._bounded(left * right)

    def _sum(self) -> PolyElement:
        total = self._product()
        while sign := self._take("+", "-"):
            total = self._bounded(total + self._product() if sign == "+" else total - self._product())
        return total

    def _product(self) -> PolyElement:
        total = self._factor()
        while sign := self._take("*", "/"):
            factor = self._factor()
            total = self._times(total, factor if sign == "*" else self._inverse(factor))
        return total

    def _inverse(self, poly: PolyElement) -> PolyElement:
        if not poly or not poly.is_ground:
            raise self._refuse("divides by a parameter. Divide only by a number" if poly else "divides by zero")
        return self.ring.ground_new(1 / poly.LC)

    def _factor(self) -> PolyElement:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self._refuse(f"is nested deeper than the limit of {MAX_NESTING}")
        if sign := self._take("+", "-"):
            found = self._factor() * (-1 if sign == "-" else 1)
        else:
            found = self._atom()
            if self._take("^"):
                found = self._power(found, self._factor())
        self.depth -= 1
        return found

    def _power(self, base: PolyElement, exponent: PolyElement) -> PolyElement:
        if not exponent.is_ground or exponent.LC.denominator != 1 or abs(exponent.LC) > inputs.MAX_EXPONENT:
            raise self._refuse(f"has a power that is no whole number of at most {inputs.MAX_EXPONENT}")
        power = int(exponent.LC.numerator)
        return reduce(self._times, [self._inverse(base) if power < 0 else base] * abs(power), self.ring.one)

    def _atom(self) -> PolyElement:
        if self._take("("):
            found = self._sum()
            if self._take(")"):
                return found
        elif self.tokens and self.tokens[-1] in self.generators:
            return self.generators[self.tokens.pop()]
        elif self.tokens and _NUMBER.fullmatch(self.tokens[-1]):
            return self._bounded(self.ring.ground_new(QQ.from_sympy(inputs.real("the number", self.tokens.pop()))))
        raise self._misplaced()


_float = lru_cache(maxsize=1024)(float)  # SymPy takes longer over this than numpy over a small array


def value_of(poly: Expr, values: Mapping[Symbol, Any], number: Callable[[Expr], Any] = _float) -> Any:
    """A polynomial's value in any arithmetic, such as that of arrays or intervals. `number` converts its constants."""
    if poly.is_Symbol:
        return values[poly]
    if poly.is_number:
        return number(poly)
    if poly.is_Pow:
        return value_of(poly.base, values, number) ** int(poly.exp)
    return reduce(add if poly.is_Add else mul, (value_of(part, values, number) for part in poly.args))

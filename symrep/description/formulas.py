"""The formulas of defined parameters: how they are parsed, and what their values are. They are never run as code."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import reduce

import numpy as np
import sympy
from sympy import Add, Expr, Mul, Pow, Rational, S, Symbol

from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.description.polynomials import MAX_NESTING, NAME, NUMBER, tokens_of

FUNCTIONS = ("exp", "log", "sqrt", "length")
_MOST_BITS = 10**6  # of the whole numbers that SymPy may make while it simplifies a power
_CANCELLED = 1e-3  # a sum below this part of its largest term has lost digits in floating point
_DIGITS = 20  # to which such a point is worked out again


def _bits(number: Expr) -> int:
    return max((max(abs(x.p), x.q).bit_length() for x in number.atoms(Rational)), default=1)


def _applied(operation: Callable[..., Expr], *operands: Expr) -> Expr:
    """Return the result of one operation, unless it is a power that SymPy would need very long to simplify."""
    powers = [operands] if operation is Pow else []
    if operation is sympy.exp:
        terms = (term.as_coeff_Mul() for term in Add.make_args(operands[0]) if term.has(sympy.log))
        powers = [(logarithm, factor) for factor, logarithm in terms]
    for base, exponent in powers:
        if exponent.is_Rational and base not in (0, 1) and max(abs(exponent.p), exponent.q) * _bits(base) > _MOST_BITS:
            raise InputError("a power is too large, or has too many digits, to be worked out exactly.")
    return operation(*operands)


def exactly(formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Return a formula with some values put in."""
    if not formula.args:
        return values.get(formula, formula)
    return _applied(formula.func, *(exactly(part, values) for part in formula.args))


@np.errstate(all="ignore")
def roughly(formula: Expr, values: Mapping[Symbol, Floats]) -> tuple[np.ndarray, np.ndarray]:
    """Return the value of a formula in floating point, and where digits have cancelled on the way."""
    if not formula.args:
        return np.asarray(values[formula] if formula.is_Symbol else float(formula), float), np.zeros((), bool)
    parts, doubts = zip(*(roughly(part, values) for part in formula.args), strict=True)
    is_doubtful = reduce(np.logical_or, doubts)
    if formula.is_Add:
        total = reduce(np.add, parts)
        largest = reduce(np.maximum, map(np.abs, parts))
        return total, is_doubtful | (np.abs(total) < _CANCELLED * largest)
    if formula.is_Mul:
        return reduce(np.multiply, parts), is_doubtful
    if formula.is_Pow:
        return np.power(*parts), is_doubtful
    if isinstance(formula, sympy.exp):
        return np.exp(parts[0]), is_doubtful
    return np.log(parts[0]), is_doubtful | (np.abs(parts[0] - 1) < _CANCELLED)


@np.errstate(all="ignore")
def in_floats(formula: Expr, values: Mapping[Symbol, Floats]) -> np.ndarray:
    """Return the value of a formula at some points, or nan where it has none.

    Where digits cancel, as in 1 - exp(-t) at a tiny t, the point is worked out again with more of them.
    """
    rough, is_doubtful = roughly(formula, values)
    result = np.where(np.isfinite(rough), rough, np.nan)
    symbols = sorted(formula.free_symbols, key=str)
    for place in np.argwhere(np.broadcast_to(is_doubtful, result.shape)):
        numbers = (np.broadcast_to(values[symbol], result.shape)[*place] for symbol in symbols)
        point = {symbol: Rational(repr(float(x))) for symbol, x in zip(symbols, numbers, strict=True) if np.isfinite(x)}
        try:
            precise = exactly(formula, point).evalf(_DIGITS)
        except InputError:
            precise = formula.evalf(_DIGITS, subs=point)
        result[*place] = float(precise) if precise.is_number and precise.is_real else np.nan
    return result


def parsed(text: str, parameters: Collection[str], length_of: Callable[[str], int]) -> Expr:
    """Return the formula that a text holds. `length_of` gives the number of entries of a code under [norms]."""
    return _Parser(text, parameters, length_of).whole()


class _Parser:
    """A parser of formulas, by recursive descent."""

    def __init__(self, text: str, parameters: Collection[str], length_of: Callable[[str], int]) -> None:
        self.text = text
        self.parameters = parameters
        self.length_of = length_of
        self.tokens = tokens_of(text, parameters)[::-1]
        self.depth = 0

    def _misplaced(self) -> InputError:
        place = f"{shown(self.tokens[-1])} is out of place" if self.tokens else "it ends too early"
        return InputError(
            f"{shown(self.text)} is no formula: {place}. Use + - * / ^, brackets, and {', '.join(FUNCTIONS)}."
        )

    def _take(self, *signs: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in signs else None

    def _closed(self, value: Expr) -> Expr:
        if not self._take(")"):
            raise self._misplaced()
        return value

    def whole(self) -> Expr:
        value = self._sum()
        if self.tokens:
            raise self._misplaced()
        return value

    def _sum(self) -> Expr:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else -self._product())
        return Add(*terms)

    def _product(self) -> Expr:
        factors = [self._factor()]
        while sign := self._take("*", "/"):
            factors.append(self._factor() if sign == "*" else 1 / self._factor())
        return Mul(*factors)

    def _factor(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"{shown(self.text)} is nested deeper than the limit of {MAX_NESTING}.")
        if sign := self._take("+", "-"):
            value = self._factor() if sign == "+" else -self._factor()
        else:
            value = self._atom()
            if self._take("^"):
                value = _applied(Pow, value, self._factor())
        self.depth -= 1
        return value

    def _atom(self) -> Expr:
        if self._take("("):
            return self._closed(self._sum())
        if self.tokens and NUMBER.fullmatch(self.tokens[-1]):
            return inputs.real("the number", self.tokens.pop())
        if not (self.tokens and NAME.fullmatch(self.tokens[-1])):
            raise self._misplaced()
        name = self.tokens.pop()
        if self._take("("):
            return self._closed(self._function(name))
        if name not in self.parameters:
            hint = inputs.suggestion(name, self.parameters)
            raise InputError(f"undeclared parameter {shown(name)}.{hint} Declare it under [parameters].")
        return Symbol(name)

    def _function(self, name: str) -> Expr:
        if name not in FUNCTIONS:
            raise InputError(inputs.unknown("function", name, FUNCTIONS))
        if name == "length":
            words = []  # a name under [norms] may hold a hyphen
            while self.tokens and self.tokens[-1] != ")":
                words.append(self.tokens.pop())
            return S(self.length_of("".join(words)))
        if name == "sqrt":
            return _applied(Pow, self._sum(), S.Half)
        return _applied(sympy.exp if name == "exp" else sympy.log, self._sum())

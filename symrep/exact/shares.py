"""Exact arithmetic with the residents' shares, and with those of a rare mutant among them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import sympy
from sympy import Expr, Matrix, Max, Piecewise, S, Symbol

from symrep.base.errors import ComputationError
from symrep.description.parts import Description
from symrep.exact.quadratic import falling_root
from symrep.symbolic.algebra import factored, is_rational, proved_sign
from symrep.symbolic.rings import multiplied_out
from symrep.symbolic.system import System


def sign_in_ranges(
    description: Description, below: Mapping[Symbol, Expr], expr: Expr, is_quick: bool = False
) -> int | None:
    """Return the proved sign wherever the parameters lie strictly within their ranges, and some `below` a bound.

    Any other symbol lies between 0 and 1.
    """
    while symbols := [s for s in expr.free_symbols if s.name in description.parameters]:
        images = {}
        for symbol in symbols:
            p = description.parameters[symbol.name]
            t = Symbol(f"{symbol}#")
            low = p.lowest
            high = below.get(symbol, p.highest)
            if low.is_infinite:
                images[symbol] = (t / (1 - t) if high.is_infinite else high) - (1 - t) / t
            else:
                images[symbol] = low + (t / (1 - t) if high.is_infinite else (high - low) * t)
        expr = expr.xreplace(images)
    return proved_sign(expr, is_quick)


def _degree(product: Expr) -> int:
    """Return the number of factors that are no numbers, above and below the line."""
    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(product))
    return sum(abs(power) for base, power in factors if not base.is_number)


def _solution(rates: Sequence[Expr], unknowns: Sequence[Symbol], tidy: Callable[[Expr], Expr]) -> dict | None:
    """Return the solution of linear equations, by Cramer's rule. None if they are singular."""
    slopes, constants = sympy.linear_eq_to_matrix([sympy.expand(rate) for rate in rates], unknowns)
    if (determinant := tidy(slopes.det(method="berkowitz"))) == 0:
        return None
    columns = [slopes.col(n) for n in range(len(unknowns))]
    return {
        unknown: tidy(Matrix.hstack(*columns[:n], constants, *columns[n + 1 :]).det(method="berkowitz") / determinant)
        for n, unknown in enumerate(unknowns)
    }


class Shares:
    """The residents' shares. Each is rational in the rest, or the root of a quadratic, or left to its equation."""

    def __init__(self, description: Description, system: System, rare: set[Symbol], below: Mapping) -> None:
        """Solve what can be solved.

        `rare` are the mutant's unknowns. Signs are proved with some parameters `below` a bound.
        """
        self.system = system
        self._description = description
        self._below = dict(below)
        #: Polynomials that are taken to be positive.
        self.assumed: list[Expr] = []
        self.is_formula = any(not description.parameters[s.name].is_switch for s in system.parameters)
        self.rates = {u: multiplied_out(system.rates[u]).as_expr() for u in system.unknowns if u not in rare}
        self.rational: dict[Symbol, Expr] = {}
        self.radical: dict[Symbol, Expr] = {}
        for block in system.blocks:
            if block[0] not in rare:
                self._solve(block)
        self.unsolved = [u for u in self.rates if u not in self.rational and u not in self.radical]
        self._piecewise = {u for u, root in self.radical.items() if root.has(Max, Piecewise, sympy.Abs)}
        self._positive = self._cells_of_unsolved(rare)

    def _solve(self, block: tuple[Symbol, ...]) -> None:
        """Enter the limit of a block that is linear, or is one quadratic unknown on which no other acts."""
        unknown = block[0]
        rate = self.rates[block[0]]
        is_alone = len(block) == 1 and rate.free_symbols & self.rates.keys() <= {unknown}
        if is_alone and self.system.degree(block) <= 2:
            square, linear, constant = (rate.coeff(unknown, power) for power in (2, 1, 0))
            start = self.system.start[unknown].as_expr()
            sign = partial(sign_in_ranges, self._description, {})
            root = falling_root(square, linear, constant, start, sign)
            (self.rational if is_rational(root) else self.radical)[unknown] = root
        elif self.system.is_linear(block):
            self.rational |= _solution([self.rates[u] for u in block], block, self.simplify) or {}

    def _cells_of_unsolved(self, rare: set[Symbol]) -> list[Expr]:
        """Return the residents' shares that hold an unsolved unknown. Noise keeps them positive."""
        cells = (cell.as_expr() for cell in self.system.cells)
        return [self.simplify(cell) for cell in cells if cell.free_symbols & {*self.unsolved} and not cell.has(*rare)]

    def simplify(self, expr: Expr) -> Expr:
        """Return a formula in lowest terms, with the rational shares put in."""
        expr = factored(expr.xreplace(self.rational))
        return self._number(expr) if self.radical and not self.is_formula else expr

    def _number(self, expr: Expr) -> Expr:
        return sympy.expand(sympy.radsimp(expr.xreplace(self.radical)))

    def shortest(self, expr: Expr) -> Expr:
        """Return the shortest form of a formula, using the residents' equation, where that helps."""
        return expr if not is_rational(expr) or expr.is_number else min(self._forms(expr), key=sympy.count_ops)

    def _forms(self, expr: Expr) -> list[Expr]:
        forms = [factored(expr)]
        for unknown in self.radical:
            if forms[-1].has(unknown) and unknown not in self._piecewise:
                top, bottom = (sympy.rem(part, self.rates[unknown], unknown) for part in sympy.fraction(forms[-1]))
                forms.append(factored(top / bottom))
        return forms

    def sign(self, expr: Expr) -> int | None:
        """Return the sign of a formula wherever the parameters are valid, or None if it is not proved."""
        if expr.free_symbols and expr.free_symbols <= {u for u, root in self.radical.items() if root.is_number}:
            expr = self._number(factored(expr))
        if expr.is_number:
            return int(sympy.sign(expr))
        if expr.free_symbols & self._piecewise or not is_rational(expr):
            return None
        for cell in self._positive if expr.free_symbols & {*self.unsolved} else ():
            expr = min(expr, factored(expr / cell), key=sympy.count_ops)
        return next((sign for form in self._forms(expr) if (sign := self._sign(form)) is not None), None)

    def _sign(self, expr: Expr) -> int | None:
        for positive in self.assumed:  # dividing by it, or multiplying, leaves the sign as it is
            while _degree(rest := min(factored(expr / positive), factored(expr * positive), key=_degree)) < _degree(
                expr
            ):
                expr = rest
        return sign_in_ranges(self._description, self._below, expr)

    def assume_negative(self, expr: Expr) -> None:
        """Take a formula to be negative from now on, unless it holds a reputation that has a formula in cases."""
        if expr.free_symbols & self._piecewise or not is_rational(expr):
            return
        positive = S.NegativeOne
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(self.shortest(expr))):
            positive *= (self.sign(base) or base) if power % 2 else 1
        if positive.free_symbols:
            self.assume(positive.as_content_primitive()[1])

    def assume(self, positive: Expr) -> None:
        """Take a polynomial to be positive from now on. One such as 1 - 2 mu narrows the range of its parameter."""
        self.assumed.append(positive)
        symbol, *others = positive.free_symbols
        slope = positive.diff(symbol)
        if not others and symbol.name in self._description.parameters and slope.is_number and slope < 0:
            self._below[symbol] = -positive.xreplace({symbol: S.Zero}) / slope

    def of_mutant(self, rates: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
        """Return the mutant's shares, given her rates. One is left out if it depends on the way there."""
        solution: dict[Symbol, Expr] = {}
        for block in (block for block in self.system.blocks if block[0] in rates):
            own = [sympy.expand(rates[unknown]) for unknown in block]
            start = {unknown: self.system.start[unknown].as_expr() for unknown in block}
            if all(sympy.expand(rate.xreplace(start)) == 0 for rate in own):
                solution |= start
            elif any(sympy.Poly(rate, *block).total_degree() > 1 for rate in own):
                raise ComputationError("the equations of a mutant's reputation are not linear")
            elif len(rates) == len(self.rates) == 1:
                solution |= self._beside(block[0], own[0], start[block[0]])
            else:
                solution |= _solution(own, block, partial(self._given, solution)) or {}
        return solution

    def _given(self, values: Mapping[Symbol, Expr], expr: Expr) -> Expr:
        return self.simplify(expr.xreplace(values))

    def _beside(self, share: Symbol, rate: Expr, start: Expr) -> dict[Symbol, Expr]:
        """Return the mutant's only unknown, where the residents have just one too."""
        ((usual, usual_rate),) = self.rates.items()
        slope = rate.coeff(share, 1)
        limit = self.rational.get(usual)
        if self.simplify(slope) != 0:
            # Measured from the residents' share, it shows the factor that gives the advantage its sign.
            return {share: usual - sympy.expand(rate.xreplace({share: usual}) - usual_rate) / slope}
        if limit == self.system.start[usual].as_expr():
            return {share: start}
        if limit in (0, 1) and usual_rate.diff(usual).xreplace({usual: limit}).expand() == 0 == rate.diff(usual, 2):
            # Only a kind of recipient that dies out changes it. That goes like 1/t, which leaves it time to settle.
            return {share: factored(-rate.xreplace({share: S.Zero}) / slope)}
        return {}

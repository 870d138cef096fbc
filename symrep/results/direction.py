"""On which side of a critical price the mutant invades."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod

from sympy import Expr, Mul, S, Symbol, count_ops, degree_list

from symrep.description.parts import Description
from symrep.exact.shares import sign_in_ranges
from symrep.results.narrator import Narrator
from symrep.symbolic.algebra import factored, is_rational

_LONGEST = 400  # operations in a formula whose sign is sought
_MOST_COEFFICIENTS = 5000  # of one of its factors, in the basis that shows the sign

#: The slope and the intercept of an advantage that is linear in a price.
Line = tuple[Expr, Expr]


def line_of(advantage: Expr, price: Symbol) -> Line:
    """Return the slope and the intercept of an advantage that is linear in a price."""
    return advantage.diff(price), advantage.xreplace({price: S.Zero})


def _sign(description: Description, formula: Expr) -> int | None:
    """Return the sign of a formula if it is quickly proved. A symbol that is no parameter is a share."""
    if count_ops(formula) > _LONGEST or not is_rational(formula):
        return None
    product = factored(formula)
    factors = (factor.as_base_exp()[0] for factor in Mul.make_args(product) if not factor.is_number)
    if any(prod(degree + 1 for degree in degree_list(factor)) > _MOST_COEFFICIENTS for factor in factors):
        return None
    return sign_in_ranges(description, {}, product, is_quick=True)


def _common_sign(description: Description, forms: Iterable[Sequence[Expr]]) -> int | None:
    """Return the sign that is proved on all branches, for any one of some forms of a quantity."""
    for branches in forms:
        signs = {_sign(description, S(formula)) for formula in branches}
        if signs in ({1}, {-1}):
            return signs.pop()
    return None


def where_she_invades(narrator: Narrator, price: Symbol, forms: Sequence[Sequence[Line]]) -> str:
    """Return the sentence that says on which side of the critical price the mutant invades.

    Each of the `forms` is the same advantage in other symbols, with a line for each branch of the equilibrium. Both
    cases are given only where no sign is proved.
    """
    critical = narrator.starred(price)
    below = narrator.math(price, " < ", critical)
    above = narrator.math(price, " > ", critical)
    opening = f"{narrator.mutant} invades when"
    slopes = ([slope for slope, _ in lines] for lines in forms)
    if sign := _common_sign(narrator.description, slopes):
        return f"{opening} {above if sign > 0 else below}."
    intercepts = ([intercept for _, intercept in lines] for lines in forms)
    if sign := _common_sign(narrator.description, intercepts):
        return f"{opening} {below if sign > 0 else above}, provided that {narrator.math(critical)} is positive."
    return f"{opening} {below} if her advantage falls with {narrator.math(price)}, and when {above} if it rises."


def critical_value_is(narrator: Narrator, assumed: Iterable[tuple[Symbol, Expr]] = ()) -> str:
    """Return the words that lead to the critical value, with the values of other prices that it assumes."""
    values = [narrator.math(name, " = ", value) for name, value in assumed]
    return f"With {', '.join(values)}, the critical value is" if values else "The critical value is"

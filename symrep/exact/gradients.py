"""The selection gradient as a formula, where the equilibrium has a closed form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Poly, S, Symbol, fraction

from symrep.exact.linear_equations import solution_of
from symrep.exact.payoff_difference import PayoffDifference
from symrep.symbolic.algebra import both_roots, factored
from symrep.symbolic.rings import variables

_MOST_UNKNOWNS = 8
_MOST_TERMS = 400
_MOST_SQUARE_ROOTS = 2


class Gradient(NamedTuple):
    """A formula in the residents' trait, and in some reputations that each solve a quadratic equation."""

    formula: Expr
    roots: dict[Symbol, Expr]  # each in the trait and in earlier ones
    eigenvalues: tuple[Expr, ...] = ()  # the slope of each one's rate. Only where it is negative is that root reached.

    def in_trait(self, formula: Expr) -> Expr:
        """Return a formula with the roots put in."""
        for unknown, root in reversed(self.roots.items()):
            formula = formula.xreplace({unknown: root})
        return formula

    @property
    def whole(self) -> Expr:
        """The formula in the trait alone."""
        return self.in_trait(self.formula)


def _linear(rates: Sequence[Expr], unknowns: Sequence[Symbol], constants: Sequence[Expr]) -> list[Expr]:
    """Return the changes in the unknowns at which the changes in the rates cancel the constants. [] if not unique."""
    return solution_of(sympy.Matrix(rates).jacobian(unknowns), sympy.Matrix(constants))[1] if unknowns else []


def candidates(difference: PayoffDifference, trait: Symbol) -> Iterator[Gradient]:
    """Yield the gradient for each choice among the roots of the equilibrium. The unknown is the mutant's trait."""
    hers = difference.unknown
    system = difference.game.system()
    if len(system.unknowns) > _MOST_UNKNOWNS or system.terms > _MOST_TERMS or system.has_means:
        return
    rates = {unknown: rate.as_expr() for unknown, rate in system.rates.items()}
    moving: list[Symbol] = []
    for block in system.blocks:
        if any(variables(system.rates[unknown]) & {hers, *moving} for unknown in block):
            moving += block
    changes = _linear([rates[x] for x in moving], moving, [rates[x].diff(hers) for x in moving])
    if len(changes) < len(moving):
        return
    advantage = S(difference.advantage({key: poly.as_expr() for key, poly in system.outputs.items()}))
    gradient = advantage.diff(hers) + sum(advantage.diff(x) * change for x, change in zip(moving, changes, strict=True))
    known: dict[Symbol, Expr] = {hers: trait}
    choices: dict[Symbol, list[Expr]] = {}
    for block in system.blocks:
        own = [fraction(factored(rates[unknown].xreplace(known)))[0] for unknown in block]
        if system.is_linear(block):
            if not (solved := _linear(own, block, [rate.xreplace(dict.fromkeys(block, S.Zero)) for rate in own])):
                return
            known |= dict(zip(block, solved, strict=True))
        elif len(block) == 1 and Poly(own[0], *block).degree() == 2 and len(choices) < _MOST_SQUARE_ROOTS:
            choices[block[0]] = both_roots(*Poly(own[0].as_content_primitive()[1], *block).all_coeffs())
        else:
            return
    formula = factored(gradient.xreplace(known))
    eigenvalues = tuple(rates[unknown].diff(unknown).xreplace(known) for unknown in choices)
    for roots in product(*choices.values()):
        yield Gradient(formula, dict(zip(choices, roots, strict=True)), eigenvalues)

"""The branches of an equilibrium as plain formulas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from symrep.symbolic.algebra import as_one_fraction, factored, is_rational
from symrep.symbolic.branches import Branch
from symrep.symbolic.convergence import Reach


@dataclass
class Piece:
    """One branch of the equilibrium. Formulas hold the parameters and the unknowns that come before them."""

    extinct: tuple[Expr, ...]  #: the shares that are zero on this branch
    blocks: list[tuple[Symbol, ...]] = field(repr=False)
    known: dict[Symbol, Expr] = field(repr=False)  # the unknowns that the edge fixes
    is_multiple_root: bool = field(repr=False)
    rates: dict[Symbol, Expr] = field(repr=False)
    sample: list[float] = field(repr=False)  # parameters at which it holds
    closed_forms: dict[Symbol, Expr] = field(default_factory=dict)
    equations: dict[Symbol, Expr] = field(default_factory=dict)  #: the rates of the unknowns without a closed form
    condition: Any = None  #: where the branch holds, of those not listed earlier; None if no inequality was found
    critical_b: Expr | None = None  #: of b or another price; None without a closed form, or if it plays no part
    advantage: Expr | None = None  #: None if that price plays no part
    reached: Reach = "sampled"  #: how it is known that the dynamics end here, wherever the condition holds
    is_multistable: bool = field(default=False, repr=False)  # whether a second stable equilibrium was seen anywhere

    @classmethod
    def of(cls, branch: Branch, sample: list[float]) -> Piece:
        """Return the piece of a branch, still without formulas."""
        known = {unknown: value.as_expr() for unknown, value in branch.system.known.items()}
        extinct = tuple(cell.as_expr() for cell in branch.extinct)
        rates = {unknown: rate.as_expr() for unknown, rate in branch.system.rates.items()}
        return cls(extinct, list(branch.system.blocks), known, branch.is_multiple_root, rates, sample)

    @property
    def unknowns(self) -> list[Symbol]:
        """Return the unknowns, block by block."""
        return [unknown for block in self.blocks for unknown in block]

    @property
    def depends_on_b(self) -> bool:
        """Say whether the price plays a part on this branch."""
        return self.advantage is not None

    def value_of(self, unknown: Symbol) -> Expr | None:
        """Return the closed form of any unknown of the whole system, also of one that the edge fixes."""
        return self.known.get(unknown, self.closed_forms.get(unknown))

    def explicit(self, expr: Expr) -> Expr:
        """Return a formula with the closed forms put in."""
        for unknown, form in reversed(self.closed_forms.items()):
            expr = expr.xreplace({unknown: form})
        return expr

    def at(self, values: Mapping[Symbol, Expr]) -> Piece:
        """Return the piece with these values put into its formulas."""

        def put(expr: Expr | None) -> Expr | None:
            return None if expr is None else expr.xreplace(values)

        def tidy(expr: Expr | None) -> Expr | None:
            return factored(expr) if expr is not None and is_rational(expr) else expr

        return replace(
            self,
            extinct=tuple(map(put, self.extinct)),
            known={unknown: put(value) for unknown, value in self.known.items()},
            rates={unknown: put(rate) for unknown, rate in self.rates.items()},
            closed_forms={unknown: tidy(put(form)) for unknown, form in self.closed_forms.items()},
            equations={unknown: put(rate) for unknown, rate in self.equations.items()},
            condition=put(self.condition),
            critical_b=tidy(put(self.critical_b)),
            advantage=put(self.advantage),
        )


def specialised(pieces: list[Piece], values: Mapping[Symbol, Expr]) -> list[Piece] | None:
    """Return the branches that can hold at these values. None if a formula is not defined there."""
    kept = []
    for piece in (piece.at(values) for piece in pieces):
        if piece.condition is not S.false:
            kept.append(piece)
        if piece.condition is S.true:
            break
    forms = [form for piece in kept for form in (*piece.closed_forms.values(), piece.critical_b) if form is not None]
    return None if not kept or any(form.has(S.NaN, S.ComplexInfinity) for form in forms) else kept


def piecewise(pieces: list[Piece], values: list[Expr | None]) -> Expr | None:
    """Return one formula from a value on each branch. None if a value, or a condition that matters, is missing."""
    if None in values or not values:
        return None
    if len(set(values)) == 1:
        return values[0]
    if any(piece.condition is None for piece in pieces):
        return None
    return sympy.Piecewise(*zip(values, (piece.condition for piece in pieces), strict=True), evaluate=False)


def critical_formula(pieces: list[Piece]) -> Expr | None:
    """Return the critical value on all branches as one formula, or None."""
    return piecewise(
        pieces, [None if p.critical_b is None else as_one_fraction(p.explicit(p.critical_b)) for p in pieces]
    )

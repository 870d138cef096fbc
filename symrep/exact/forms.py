"""The exact forms of a threshold in which some parameters stay symbols: a formula, a polynomial or a system."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Poly, Symbol

from symrep.base.errors import ComputationError
from symrep.exact.boundary import boundary_polynomials, solved_for
from symrep.exact.partition import pieces
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece, critical_formula, specialised
from symrep.exact.roots import Numbers
from symrep.symbolic.convergence import Reach
from symrep.symbolic.long_numbers import printable
from symrep.symbolic.special_values import with_moderate, with_special


class ThresholdForms:
    """What is known exactly of a threshold. By default that is nothing."""

    @property
    def exists(self) -> bool:
        """Say whether there is any exact form."""
        return False

    @property
    def obstacle(self) -> str:
        """Return why there is no exact form, or no branch of the equilibrium."""
        return ""

    @property
    def formula(self) -> Expr | None:
        """Return the critical value in the other parameters, or None."""
        return None

    @property
    def boundaries(self) -> tuple[Poly, ...] | str:
        """Return the polynomials that vanish on the boundary, or the reason why they cannot be had."""
        return self.obstacle

    @property
    def branches(self) -> list[Piece]:
        """Return the branches of the equilibrium, each with the critical value on it."""
        return []

    @property
    def price_branches(self) -> list[Piece]:
        """Return the branches of the linear price on which the forms rest."""
        return self.branches

    @property
    def reached(self) -> Reach:
        """Return how it is known that the dynamics reach the equilibrium on which the forms rest."""
        return next((piece.reached for piece in self.price_branches), "sampled")


@dataclass(frozen=True)
class NoForms(ThresholdForms):
    """The answer of a population in which the threshold has no exact form."""

    reason: str

    @property
    def obstacle(self) -> str:
        """Return why there is no exact form."""
        return self.reason


@dataclass(frozen=True, eq=False)
class Forms(ThresholdForms):
    """The exact forms of a threshold, for an unknown in which the advantage is linear."""

    difference: PayoffDifference
    values: Numbers

    @cached_property
    def _solved(self) -> tuple[PayoffDifference, list[Piece] | str]:
        """Return the branches.

        Moderate numbers go into the equations, and others into the general answer if there is one.
        """
        values = self.values
        game = with_special(self.difference.game, self.values)
        valued = self.difference.at(values)
        rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
        games = [with_moderate(game, values), game.at(rationals)]
        attempts = []
        for difference in (replace(valued, game=game) for game in dict.fromkeys(games)):
            branches = pieces(difference)
            later = {s: values[s] for s in (*difference.game.parameters, *difference.prices) if s in values}
            if later and isinstance(branches, list):
                branches = specialised(branches, later) or "the general formulas are not defined at these values"
            if isinstance(branches, list) and critical_formula(branches) is not None:
                return difference, branches
            attempts.append((difference, branches))
        return next((attempt for attempt in attempts if isinstance(attempt[1], list)), attempts[0])

    @property
    def branches(self) -> list[Piece]:
        """Return the branches of the equilibrium, or none if they were not found."""
        return solved if isinstance(solved := self._solved[1], list) else []

    @property
    def obstacle(self) -> str:
        """Return why there are no branches, or nothing."""
        return solved if isinstance(solved := self._solved[1], str) else ""

    @cached_property
    def formula(self) -> Expr | None:
        """Return the critical value in the other parameters, or None."""
        return critical_formula(self.branches)

    @property
    def exists(self) -> bool:
        """Say whether the unknown plays a part on some branch."""
        return any(piece.depends_on_b for piece in self.branches)

    @cached_property
    def general_boundaries(self) -> tuple[Poly, ...] | str:
        """Return the boundary polynomials before the values are put in, or the reason why they cannot be had."""
        if not self.exists:
            return f"there is no critical {self.difference.unknown} on an isolated equilibrium"
        try:
            return boundary_polynomials(self._solved[0])
        except ComputationError as error:
            return str(error)

    @property
    def boundaries(self) -> tuple[Poly, ...] | str:
        """Return the boundary polynomials at the given values, or the reason why they cannot be had."""
        polynomials = self.general_boundaries
        return polynomials if isinstance(polynomials, str) else tuple(_at(poly, self.values) for poly in polynomials)


def _at(poly: Poly, values: Numbers) -> Poly:
    if values.keys().isdisjoint(poly.gens):
        return poly
    poly = Poly(poly.as_expr().xreplace(values), *(symbol for symbol in poly.gens if symbol not in values))
    return (
        printable(poly.clear_denoms(convert=True)[1].primitive()[1]) if poly.domain.is_QQ or poly.domain.is_ZZ else poly
    )


@dataclass(frozen=True, eq=False)
class InverseForms(ThresholdForms):
    """The exact forms for an unknown that moves reputations.

    Its boundary is that of a linear price, read the other way.
    """

    unknown: Symbol
    forms: Forms
    price: Numbers  # the value of that price, if it has one

    @property
    def price_branches(self) -> list[Piece]:
        """Return the branches of the linear price on which the forms rest."""
        return self.forms.branches

    @property
    def obstacle(self) -> str:
        """Return why the price has no branches."""
        return self.forms.obstacle

    @property
    def exists(self) -> bool:
        """Say whether the price plays a part on some branch."""
        return self.forms.exists

    @property
    def boundaries(self) -> tuple[Poly, ...] | str:
        """Return the boundary polynomials at the given values, or the reason why they cannot be had."""
        polynomials = self.forms.boundaries
        return polynomials if isinstance(polynomials, str) else tuple(_at(poly, self.price) for poly in polynomials)

    @cached_property
    def formula(self) -> Expr | None:
        """Return the boundary solved for the unknown, or None."""
        polynomials = self.forms.general_boundaries
        if isinstance(polynomials, str):
            return None
        form = solved_for(self.unknown, self.forms._solved[0], polynomials[0], next(iter(self.price.values()), None))
        return None if form is None else form.xreplace({**self.forms.values, **self.price})


def forms_of(difference: PayoffDifference, values: Numbers) -> Forms | InverseForms:
    """Return the exact forms of a threshold, in whichever way the unknown enters."""
    if difference.is_linear:
        return Forms(difference, values)
    for price in difference.prices:
        if (other := replace(difference, unknown=price)).is_linear and difference.unknown in difference.game.parameters:
            rest = {symbol: value for symbol, value in values.items() if symbol != price}
            return InverseForms(
                difference.unknown, Forms(other, rest), {price: values[price]} if price in values else {}
            )
    raise ComputationError(f"no formula can be sought for {difference.unknown}. Give every other parameter a number.")

"""The derivation of one model, as tables of SymPy objects."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import Any

from sympy import Expr, S, Symbol

from symrep.exact.closed_forms import Piece, pieces, piecewise
from symrep.render.document import Document
from symrep.results.narrative import narrative
from symrep.results.typeset import Typeset
from symrep.symbolic import payoffs, symbols
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game
from symrep.symbolic.homogeneous import own_opinions


class Derivation(Typeset):
    """Types are "A", "B" and "M". A state such as "G*B" gives the opinions of the three, with * for one not tracked."""

    def __init__(self, game: Game) -> None:
        self._game, self._terms, self._system = game, game.terms, game.system()
        self._c_prime = symbols.c_prime if game.scenario.has_primes else S.Zero

    @cached_property
    def R(self) -> dict[tuple[str, ...], Expr]:
        """By (donor, recipient, donor's new state, donor's state, recipient's state)."""
        terms = self._terms
        return {
            (i.name, j.name, terms.pattern(i, new), terms.pattern(i, alpha), terms.pattern(j, beta)): terms.R(
                i, j, new, alpha, beta
            )
            for i, j in product(terms.types, terms.recipients)
            for alpha, beta, new in product(terms.states(i), terms.states(j), terms.states(i))
        }

    @cached_property
    def T(self) -> dict[tuple[str, ...], Expr]:
        """By (donor, recipient, donor's new state), for a recipient of the donor's class."""
        return self._gains(same_class=True)

    @cached_property
    def F(self) -> dict[tuple[str, ...], Expr]:
        """Like T, for a recipient of the other class."""
        return self._gains(same_class=False)

    def _gains(self, same_class: bool) -> dict[tuple[str, ...], Expr]:
        terms = self._terms
        return {
            (i.name, j.name, terms.pattern(i, new)): terms.gain(i, j, new)
            for i, j in product(terms.types, terms.recipients)
            if (i.group == j.group) == same_class
            for new in terms.states(i)
        }

    @cached_property
    def equations(self) -> dict[Symbol, Expr]:
        """The rate of change of each real unknown, which is zero at equilibrium, in block-triangular order."""
        return {unknown: self._system.rates[unknown].as_expr() for unknown in self._system.unknowns}

    @property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns, in groups that can be solved one after the other."""
        return list(self._system.blocks)

    @cached_property
    def branches(self) -> list[Piece]:
        """The equilibria that the dynamics reach. Empty for the general norm, and if some are not isolated."""
        return [] if self._game.norm.is_general else pieces(self._game, S.One, self._c_prime) or []

    @cached_property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The unknowns that have a formula on every branch, in the parameters and in earlier unknowns."""
        if not self.branches:
            return {unknown: form.value for unknown, form in own_opinions(self._game).items()}
        forms = {u: piecewise(self.branches, [b.value_of(u) for b in self.branches]) for u in self._system.unknowns}
        return {unknown: form for unknown, form in forms.items() if form is not None}

    @cached_property
    def helping(self) -> dict[tuple[str, str], Expr]:
        """theta, by (donor, recipient)."""
        known = {unknown: value.as_expr() for unknown, value in self._system.known.items()}
        pairs = product(self._terms.types, repeat=2)
        return {
            (i.name, j.name): collected(self._terms.theta(i, j).xreplace(known), symbols.GENERAL.action)
            for i, j in pairs
        }

    @cached_property
    def payoffs(self) -> dict[str, Expr]:
        """Of the "mutant" and the "resident", in the unknowns."""
        flows: dict[Any, Expr] = {key: collected(poly.as_expr(), ()) for key, poly in self._system.outputs.items()}
        found = payoffs.payoffs(self._game.population, flows, symbols.b, symbols.c, self._c_prime)
        return dict(zip(payoffs.ROLES, found, strict=True))

    @cached_property
    def advantage(self) -> Expr:
        """Mutant minus resident."""
        return collected(self.payoffs["mutant"] - self.payoffs["resident"], (symbols.b, symbols.c, symbols.c_prime))

    def _document(self) -> Document:
        return narrative(self._game, self.helping, self.advantage, self.branches)

    def __repr__(self) -> str:
        return f"<Derivation {self._game}>"

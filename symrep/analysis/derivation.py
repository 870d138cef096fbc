"""The algebra of one game, worked out when it is first asked for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from sympy import Expr, S, Symbol

from symrep.base.errors import ComputationError
from symrep.description.parts import B, Type
from symrep.exact.partition import pieces
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game
from symrep.symbolic.terms import Meeting, meetings

MAX_ENTRIES = 200_000  # of R
_FEW_REPUTATIONS = 6  # pairs of a type and an observer, for which a derivation is written with all its types
_C = Symbol("c")


class Absent(NamedTuple):
    """The types that a written derivation leaves out, and the shares that it takes to be 0, as the model does."""

    types: tuple[str, ...] = ()
    shares: tuple[Symbol, ...] = ()


@dataclass(frozen=True, eq=False)
class Derived:
    game: Game
    prices: Mapping[Symbol, Expr]  # those that have a value

    def without_absent_types(self, symbols: Collection[Symbol]) -> tuple[Derived, Absent]:
        """Return the derivation without the types that have size 0 by default, if it is long with them.

        The parameters among `symbols` do not take their defaults.
        """
        game = self.game
        model = game.description
        if not game.pair or len(model.types) * len(model.observers) <= _FEW_REPUTATIONS:
            return self, Absent()
        only_sizes = game.read_by_sizes - model.read_by_rules(()) - {*symbols}
        shares = tuple(p.symbol for p in model.parameters.values() if p.symbol in only_sizes and p.default == 0)
        smaller = game.at(dict.fromkeys(shares, S.Zero)).without_absent_types(game.pair)
        absent = tuple(name for name in model.types if name not in smaller.description.types)
        return (Derived(smaller, self.prices), Absent(absent, shares)) if absent else (self, Absent())

    @property
    def _switches(self) -> list[Symbol]:
        return [p.symbol for p in self.game.description.parameters.values() if p.is_switch]

    @cached_property
    def difference(self) -> PayoffDifference:
        """Return the mutant's advantage as a function of b, with c at its default."""
        usual = self.game.description.parameters[str(_C)].default
        unit = {_C: usual} if usual is not None and usual.is_Rational and _C in self.game.prices else {}
        return PayoffDifference(self.game, B, tuple((s, x) for s, x in (unit | dict(self.prices)).items() if s != B))

    @property
    def assumed_prices(self) -> list[tuple[Symbol, Expr]]:
        """Return the values that the critical b takes for prices that were given none."""
        return [(price, value) for price, value in self.difference.given if price not in self.prices]

    @property
    def has_critical(self) -> bool:
        """Say whether the advantage is linear in b, and so has a critical value."""
        return bool(self.game.pair) and B in self.game.prices and self.difference.is_linear

    @cached_property
    def _pieces(self) -> list[Piece] | str:
        return "the norm is left open" if self._switches else pieces(self.difference)

    @property
    def branches(self) -> list[Piece]:
        """Return the branches of the equilibrium, or none if they were not found."""
        return solved if isinstance(solved := self._pieces, list) else []

    @property
    def obstacle(self) -> str:
        """Return why there are no branches, or nothing."""
        return solved if isinstance(solved := self._pieces, str) else ""

    def _meetings(self) -> list[Meeting]:
        listed = meetings(self.game.dynamics)
        if (size := sum(meeting.size for meeting in listed)) > MAX_ENTRIES:
            raise ComputationError(f"{self.game}: R has {size} entries, and at most {MAX_ENTRIES} are listed")
        return listed

    def R(self) -> Iterator[tuple[tuple[str, ...], Expr]]:
        """Yield each entry of R, after its key."""
        pattern = self.game.dynamics.opinions.pattern
        for m in self._meetings():
            for alpha, beta in product(m.states(m.donor), m.states(m.recipient)):
                for new, probability in m.R(alpha, beta).items():
                    yield (m.donor.name, m.recipient.name, *map(pattern, (new, alpha, beta))), probability

    def gains(self, same_class: bool) -> dict[tuple[str, ...], Expr]:
        """Return T, or F for a recipient of another class, by (donor, recipient, new state)."""
        pattern = self.game.dynamics.opinions.pattern
        return {
            (m.donor.name, m.recipient.name, pattern(new)): gain
            for m in self._meetings()
            if m.is_within_class == same_class
            for new, gain in m.gains().items()
        }

    def theta(self, donor: Type, recipient: Type, action: int) -> Expr:
        """Return the probability that the donor does this to the recipient, in the unknowns."""
        known = {unknown: value.as_expr() for unknown, value in self.game.system().known.items()}
        probability = self.game.dynamics.factors.expression(self.game.dynamics.theta(donor, recipient, action))
        return collected(probability.xreplace(known), self._switches)

    @cached_property
    def payoffs(self) -> list[Expr]:
        """One for each account of the game, in the unknowns."""
        flows = {key: collected(poly.as_expr(), ()) for key, poly in self.game.system().outputs.items()}
        return [S(payoff).xreplace(self.prices) for payoff in self.game.payoffs(flows)]

    @cached_property
    def advantage(self) -> Expr:
        """Return the mutant's payoff minus her resident's, in the unknowns."""
        mutant, resident = self.payoffs
        return collected(mutant - resident, self.game.prices)

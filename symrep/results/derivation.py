"""The derivation of one model, as tables of SymPy objects."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import product

from sympy import Expr, Symbol

from symrep.analysis.derivation import Derived
from symrep.exact.pieces import Piece, piecewise
from symrep.populations.choice import population_of
from symrep.render.document import Document
from symrep.results.methods import Basis
from symrep.results.narrative import Narrative, Notes
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.symbolic.convergence import Reach
from symrep.symbolic.short.forms import short_forms


class Derivation(Result):
    """The equations of a model, from its rules to its payoffs, as SymPy objects. `Model.derive` returns it.

    A state such as "G*B" has a place for each observer, with * for one that is not tracked. Under separate observation
    it lists the opinions that play a part, as in "one:G,two:B". Symbols carry no assumptions, so your own
    `Symbol("eps")` is the same symbol.

    Attributes:
        R: the probability of a donor's new state, by (donor, recipient, new state, donor's state, recipient's state).
        T: R summed over the two old states, by (donor, recipient, new state), for a recipient of the donor's class.
        F: the same sum for a recipient of another class.
        equations: the rate of change of each unknown, which is zero at equilibrium.
        short_equations: the same rates, in the names of `definitions`.
        definitions: the named probabilities and means, in order.
        blocks: the unknowns, in groups that can be solved one after the other.
        closed_forms: the unknowns that have a formula, in the parameters and in earlier unknowns.
        branches: the equilibria that the dynamics reach. Each has its `condition`, the shares that are `extinct`, its
            `closed_forms`, the remaining `equations`, the `advantage` and the `critical_b`.
        helping: the probability of the first action, by (donor, recipient).
        payoffs: those of the "mutant" and the "resident"; or of each type, if no two are compared.
        advantage: the mutant's payoff less the resident's, or None.
        reached: how it is known that the closed forms are the limit: "proved", "alone" or "sampled".
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    def __init__(
        self, derived: Derived, shown: Mapping[Symbol, Expr], notes: Notes, free: Collection[Symbol] = ()
    ) -> None:
        """Take the algebra, the values that the call gave, and the parameters that it asked to stay symbols."""
        self._free = free
        self._derived = derived
        self._game = derived.game
        self._shown = shown
        self._notes = notes

    @property
    def approximate(self) -> bool:
        """Whether the equations are an approximation, which the printed text explains."""
        return population_of(self._game).traits.is_approximate

    @cached_property
    def R(self) -> dict[tuple[str, ...], Expr]:
        """The probability of a new state, by (donor, recipient, new state, donor's state, recipient's state)."""
        return dict(self._derived.R())

    @cached_property
    def T(self) -> dict[tuple[str, ...], Expr]:
        """The sum of R, by (donor, recipient, donor's new state), for a recipient of the donor's class."""
        return self._derived.gains(same_class=True)

    @cached_property
    def F(self) -> dict[tuple[str, ...], Expr]:
        """The sum of R, by (donor, recipient, donor's new state), for a recipient of another class."""
        return self._derived.gains(same_class=False)

    @cached_property
    def equations(self) -> dict[Symbol, Expr]:
        """The rate of change of each real unknown, which is zero at equilibrium, in block-triangular order."""
        system = self._game.system()
        return {unknown: self._divided(self._game.written(system.rates[unknown])) for unknown in system.unknowns}

    def _divided(self, formula: Expr) -> Expr:
        """Return a formula in which each type's share of her class is written as a fraction."""
        fixed = dict(self._game.fixed)
        return formula.xreplace({s: x.xreplace(fixed) for s, x in self._game.description.fractions.items()})

    @cached_property
    def short_equations(self) -> dict[Symbol, Expr]:
        """The rate of change of each unknown, in the names of `definitions`."""
        return {unknown: self._divided(rate) for unknown, rate in short_forms(self._game).equations.items()}

    @cached_property
    def definitions(self) -> dict[Symbol, Expr]:
        """The named probabilities and means. Each reads parameters, unknowns and earlier names."""
        names = short_forms(self._game).names
        needed = names.needed(self.short_equations.values())
        return {name: self._divided(names.definitions[name].value) for name in needed}

    @property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns, in groups that can be solved one after the other."""
        return list(self._game.system().blocks)

    @property
    def branches(self) -> list[Piece]:
        """The equilibria that the dynamics reach. Empty if some are not isolated, or if they are out of reach."""
        return self._derived.branches

    @property
    def reached(self) -> Reach:
        """How it is known that the closed forms are the limit of the dynamics: "proved", "alone" or "sampled"."""
        return next((piece.reached for piece in self.branches), "sampled")

    @cached_property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The unknowns that have a formula on every branch, in the parameters and in earlier unknowns."""
        if not self.branches:
            return self._notes.known_forms(self._game)
        forms = {u: piecewise(self.branches, [b.value_of(u) for b in self.branches]) for u in self.equations}
        return {unknown: self._divided(form) for unknown, form in forms.items() if form is not None}

    @cached_property
    def helping(self) -> dict[tuple[str, str], Expr]:
        """The probability theta of the first action, by (donor, recipient)."""
        pairs = product(self._game.description.types.values(), repeat=2)
        return {(i.name, j.name): self._divided(self._derived.theta(i, j, 0)) for i, j in pairs}

    @property
    def _earned(self) -> list[Expr]:
        return list(map(self._divided, self._derived.payoffs))

    @cached_property
    def payoffs(self) -> dict[str, Expr]:
        """The payoffs of the "mutant" and the "resident" in the unknowns; or of each type, if no two are compared."""
        names = ("mutant", "resident") if self._game.pair else self._game.description.types
        return dict(zip(names, self._earned, strict=True))

    @property
    def advantage(self) -> Expr | None:
        """The mutant's payoff less her resident's. None where no two types are compared."""
        return self._divided(self._derived.advantage) if self._game.pair else None

    def _basis(self) -> Basis:
        narrator = Narrator(self._game, also=self._game.description.types)
        return Basis(narrator, self._shown, ["The equations were generated from the rules by computer algebra."])

    def _document(self) -> Document:
        derived, absent = self._derived.without_absent_types(self._free)
        return Narrative(derived, self._shown, self._notes, absent).written()

    def __repr__(self) -> str:
        return f"<Derivation {self._game}>"

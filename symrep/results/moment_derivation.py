"""The derivation of a model with private opinions of a shared encounter, as SymPy objects."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import product

from sympy import Expr, Product, Sum, Symbol, oo

from symrep.analysis.derivation import Derived
from symrep.exact.pieces import Piece
from symrep.render.document import Document
from symrep.results.derivation import Derivation
from symrep.results.moment_narrative import MomentNarrative
from symrep.results.narrative import Notes
from symrep.symbolic.algebra import factored
from symrep.symbolic.moments import AtomChain
from symrep.symbolic.system import components


def _mean_of(chain: AtomChain, y: Symbol) -> Expr:
    """Return the mean of a chain of atoms, as a ratio of two infinite sums."""
    k = Symbol("k", integer=True, nonnegative=True)
    n = Symbol("n", integer=True, nonnegative=True)
    slope = factored(chain.following.diff(y))
    shift = chain.following.xreplace({y: 0})
    atom = (
        chain.first + k * shift
        if slope == 1
        else (rest := factored(shift / (1 - slope))) + factored(chain.first - rest) * slope**k
    )
    weight = Product(chain.probability.xreplace({y: atom.xreplace({k: n})}), (n, 0, k - 1))
    return Sum(weight * atom, (k, 0, oo)) / Sum(weight, (k, 0, oo))


class MomentDerivation(Derivation):
    """A person's state is her goodness, so `R`, `T` and `F` are empty, and the unknowns are its moments.

    In g_i^o,o the superscript lists observers: it is the probability that two individuals who consult o both find
    a person of type i good.
    """

    def __init__(self, derived: Derived, shown: Mapping[Symbol, Expr], notes: Notes) -> None:
        super().__init__(derived, shown, notes)
        self.R = {}
        self.T = {}
        self.F = {}

    @cached_property
    def _narrative(self) -> MomentNarrative:
        return MomentNarrative(self._derived, self._shown)

    @cached_property
    def equations(self) -> dict[Symbol, Expr]:
        """The rate of change of each moment that the payoffs need, if these close; and otherwise of the means."""
        return {unknown: rate.xreplace(self.definitions) for unknown, rate in self.short_equations.items()}

    @cached_property
    def short_equations(self) -> dict[Symbol, Expr]:
        """The rate of change of each unknown, in the names of `definitions`."""
        return self._narrative.rates

    @cached_property
    def definitions(self) -> dict[Symbol, Expr]:
        """The moments of those who are met, over all their types."""
        return self._narrative.definitions

    @property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        """The unknowns, in groups that read no later one. Unless the moments close, they also read higher ones."""
        return components({unknown: rate.free_symbols for unknown, rate in self.equations.items()})

    @property
    def branches(self) -> list[Piece]:
        """An empty list, since no branches are worked out for the moments."""
        return []

    @cached_property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The residents' mean goodness, where it has a formula, or where its atoms form a chain."""
        narrative = self._narrative
        if (moments := narrative.moments).system is None:
            y = moments.recipient[moments.cast.observers[moments.present[0]]]
            return {moments.resident_means[0]: _mean_of(moments.chain, y)} if moments.chain else {}
        forms = {} if isinstance(narrative.solved, str) else narrative.solved.means
        return {mean: form.formula for mean, form in forms.items() if form.formula is not None}

    @cached_property
    def helping(self) -> dict[tuple[str, str], Expr]:
        """The probability theta of the first action, by (donor, recipient)."""
        moments = self._narrative.moments
        model = self._game.description
        pairs = product(enumerate(model.types), repeat=2)
        settings = range(len(model.settings))
        return {(a, b): factored(moments.total(moments.probability(i, j, 0, settings))) for (i, a), (j, b) in pairs}

    @property
    def _earned(self) -> list[Expr]:
        return self._narrative.payoffs

    @property
    def advantage(self) -> Expr | None:
        """The mutant's payoff less her resident's. None where no two types are compared."""
        return self.payoffs["mutant"] - self.payoffs["resident"] if self._game.pair else None

    def _document(self) -> Document:
        return self._narrative.written()

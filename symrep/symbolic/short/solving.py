"""Closed forms in names. Given the means, a type's equations are small and linear. That leaves those of the means."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

from sympy import Expr, Matrix, S, Symbol, count_ops

from symrep.description.parts import Type
from symrep.symbolic.algebra import factored, is_rational, root_formula
from symrep.symbolic.game import Game
from symrep.symbolic.short.forms import ShortForms, short_forms
from symrep.symbolic.simplification import in_lowest_terms, shortened
from symrep.symbolic.system import components

_LARGEST = 3  # unknowns that are solved for at once
_MOST_SYMBOLS = 16  # in equations for the means that are solved
_MOST_SHORTENED = 12  # forms of one block
_EXPLICIT = 20  # operations, up to which a critical value in the parameters beats a shorter one in reputations
_LONGEST = 90  # operations, of a closed form that is worth having

Solution = dict[Symbol, Expr]


class ByMeans:
    """The equilibrium, solved by way of the means.

    Only equations with a single root are solved, so each form holds wherever it is defined.
    """

    def __init__(self, short: ShortForms) -> None:
        self.short = short
        self.names = short.names
        system = short.system
        #: Of unknowns and of means, each in the parameters, the names and what comes before it.
        self.forms: Solution = {}
        #: The unknowns whose form is just their equation, rearranged.
        self.direct: set[Symbol] = set()
        #: The unknowns and the means that are left to their equations.
        self.unsolved: list[Symbol] = []
        for block in system.blocks:
            self._block(block, {unknown: short.equations[unknown] for unknown in block})

    @property
    def _moving(self) -> set[Symbol]:
        """Return the unknowns, and the names of what may depend on them."""
        return {*self.short.system.unknowns, *self.names.definitions} - {*self.names.probabilities}

    def _block(self, block: Sequence[Symbol], rates: Mapping[Symbol, Expr]) -> None:
        read = set().union(*(rate.free_symbols for rate in rates.values()))
        named = [name for name in self.names.needed(rates.values()) if name in read]
        means = {m: value for m in named if (value := self._in_unknowns(m)).free_symbols & rates.keys()}
        own: Solution = {}
        for part in components({unknown: rate.free_symbols for unknown, rate in rates.items()}):
            if (
                solved := self._linear({u: rates[u].xreplace(own) for u in part}) or self._quadratic(part, means)
            ) is None:
                self.unsolved += block
                return
            own |= solved
        self.direct |= {u for u in block if own[u] == self._gain(u, rates[u])}
        if means:
            equations = {mean: value.xreplace(own) - mean for mean, value in means.items()}
            is_small = len(set().union(*(x.free_symbols for x in equations.values()))) <= _MOST_SYMBOLS
            solved = self._linear(equations) if is_small and self.short.system.is_linear(block) else None
            forms = {mean: shortened(form) for mean, form in (solved or {}).items()}
            if forms and max(map(count_ops, forms.values())) <= _LONGEST:
                self.forms |= forms
            else:
                self.unsolved += means
        is_kept = self.direct if len(own) <= _MOST_SHORTENED else own
        self.forms |= {u: form if u in is_kept else shortened(form) for u, form in own.items()}

    def _in_unknowns(self, formula: Expr) -> Expr:
        return self.names.written_out(formula, self._moving)

    @staticmethod
    def _gain(unknown: Symbol, rate: Expr) -> Expr | None:
        """Return what an unknown equals, if its rate is that minus itself, times a rate of meetings."""
        loss, gain = rate.as_independent(unknown, as_Add=True)[::-1]
        return gain / (-loss / unknown) if not loss.is_Add and (-loss / unknown).is_Atom else None

    def _linear(self, rates: Mapping[Symbol, Expr]) -> Solution | None:
        """Return the root by Cramer's rule, if the equations are few, linear and sure to be regular."""
        unknowns = list(rates)
        zero = dict.fromkeys(rates, S.Zero)
        if len(unknowns) > _LARGEST:
            return None
        slopes = Matrix([[-rate.diff(unknown) for unknown in unknowns] for rate in rates.values()])
        if slopes.free_symbols & rates.keys():
            slopes = slopes.applyfunc(factored)
        determinant = slopes[0] if len(unknowns) == 1 else slopes.det(method="berkowitz")
        if slopes.free_symbols & rates.keys() or not self._is_regular(determinant):
            return None
        constants = Matrix([rate.xreplace(zero) for rate in rates.values()])
        tops = constants if len(unknowns) == 1 else slopes.adjugate(method="berkowitz") * constants
        return {unknown: top / determinant for unknown, top in zip(unknowns, tops, strict=True)}

    def _is_regular(self, determinant: Expr) -> bool:
        """Say whether a determinant vanishes at special values of the parameters at most. Noise ensures it."""
        if self.short.dynamics.probabilities.is_noisy and determinant != 0:
            return True
        written = factored(self.names.written_out(determinant))
        return written != 0 and written.free_symbols <= {*self.short.system.parameters}

    def _quadratic(self, part: Sequence[Symbol], means: Mapping[Symbol, Expr]) -> Solution | None:
        """Return the limit of one unknown. With noise its rate falls through zero just once between 0 and 1."""
        unknown, *others = part
        if others or means or not self.short.dynamics.probabilities.is_noisy or self.short.system.degree(part) != 2:
            return None
        rate = self.short.equations[unknown]
        zero = {unknown: S.Zero}
        a, b, c = (shortened(rate.diff(unknown, n).xreplace(zero) * x) for n, x in ((2, S.Half), (1, -1), (0, 1)))
        return {unknown: root_formula(a, -b, c)}

    def of_family(self, typical: Type) -> Solution:
        """Return the shares of any member of a family in the means, if they are few."""
        opinions = self.short.dynamics.opinions
        marginals = [marginal for marginal in opinions.marginals(typical) if not opinions.is_of_class(marginal)]
        rates = {opinions.unknown(typical, marginal): self.short.rate(typical, marginal) for marginal in marginals}
        return {unknown: shortened(form) for unknown, form in (self._linear(rates) or {}).items()}

    def given_means(self, formula: Expr) -> Expr:
        """Return a formula in which the shares that follow from the means are written in those."""
        return formula.xreplace({u: form for u, form in self.forms.items() if u in self.direct})

    def explicit(self, formula: Expr) -> Expr | None:
        """Return a formula in the parameters and the named probabilities alone. None if it reads something unsolved."""
        while moving := formula.free_symbols & self._moving:
            if moving & {*self.unsolved, *self.names.opaque}:
                return None
            formula = formula.xreplace(
                {x: self.forms[x] if x in self.forms else self.names.definitions[x].value for x in moving}
            )
        return formula

    def in_parameters(self, formula: Expr) -> Expr | None:
        """Return a formula with all names written out. None if it reads something unsolved, or is unwieldy."""
        explicit = self.explicit(formula)
        if explicit is None or not is_rational(explicit) or len(explicit.free_symbols) > _MOST_SYMBOLS:
            return None
        return self.names.written_out(explicit)

    def advantage(self, prices: Mapping[Symbol, Expr]) -> Expr:
        """Return the mutant's payoff minus her resident's, with these values for some prices."""
        mutant, resident = (self.short.payoff(name, prices) for name in self.short.game.pair or ())
        return mutant - resident

    def critical(self, price: Symbol, others: Mapping[Symbol, Expr]) -> Expr | None:
        """Return the critical value of a linear price in its most useful form. None if the price plays no part."""
        advantage = self.advantage(others)
        slope = shortened(advantage.diff(price))
        intercept = shortened(advantage.xreplace({price: S.Zero}))
        if slope == 0 or ((final := self.in_parameters(slope)) is not None and in_lowest_terms(final) == 0):
            return None
        ratio = -intercept / slope
        forms = (self.in_parameters(ratio), self.explicit(ratio), self.given_means(ratio), ratio)
        sizes = {form: min(count_ops(form), count_ops(in_lowest_terms(form))) for form in forms if form is not None}
        hopeful = [shortened(form) for form, size in sizes.items() if size <= _EXPLICIT + 2 * min(sizes.values())]
        return next(form for form in hopeful if count_ops(form) <= max(_EXPLICIT, min(map(count_ops, hopeful))))


@lru_cache(maxsize=64)
def by_means(game: Game) -> ByMeans:
    """Return the closed forms of a game."""
    return ByMeans(short_forms(game))

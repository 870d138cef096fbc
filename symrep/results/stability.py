"""The stability of residents against every other pure action rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from sympy import And, CRootOf, Expr, Float, Max, Min, Piecewise, S, Symbol, count_ops

from symrep.analysis.stability.declared import DeclaredTypes
from symrep.analysis.stability.exact_bounds import Bounds
from symrep.analysis.stability.mutant_choice import resident_contexts
from symrep.base.errors import MissingValueError
from symrep.base.words import joined
from symrep.description import defined_values
from symrep.description.parts import B, Description
from symrep.description.values import Stated
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import hint, words
from symrep.results.deviations import Deviations
from symrep.results.equilibrium import cell
from symrep.results.glossary import Glossary
from symrep.results.methods import Basis, how_found
from symrep.results.narrator import MULTISTABLE, Narrator
from symrep.results.result import Result
from symrep.results.strategies import described
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game
from symrep.symbolic.short.solving import by_means
from symrep.symbolic.simplification import by_powers_of, shortened

_LONG = 100  # operations in all the bounds, past which they are tried in names
_MOST_ROWS = 16  # of a table of bounds in names
_PINCHED = (
    "A lower and an upper bound coincide. So the residents are stable only at that single $b$, if it meets any other "
    "bound: there no mutant gains, and those who set the bounds earn the same. At every other $b$ some mutant invades."
)


class Stability(Result):
    """Whether the residents are stable against other action rules. `Model.stability` returns it.

    A mutant is named by her action rule, such as "DDDD". With classes, she has a part for her own class and one for the
    others, and with settings such parts for each. One that a call lists has the name that it was given there.

    Attributes:
        stable: whether no mutant earns more, which makes a Nash equilibrium. That is at the given b, or else over some
            range of b above c. None if it depends on a symbol, or on a mutant who is unresolved.
        strict: whether every mutant earns less there, so that the residents are evolutionarily stable (an ESS).
        lowest_b: the lower end of the stable range, or None if there is no such range. A formula is infinite where its
            condition fails.
        highest_b: its upper end, which may be infinite.
        lowest_mutants: the action rules that set the lower end.
        highest_mutants: the action rules that set the upper end.
        advantage: that of the best mutants. None unless b has a value, or plays no part.
        best_mutants: the action rules that have this advantage.
        always_invading: the action rules that earn more at every b.
        neutral_mutants: those that earn the same as their resident.
        unresolved_mutants: those that could not be judged.
        invading_types: the rare types of the file that gain, although no other action rule does.
        good: the share of the residents who are good, with the first observer that each consults.
        cooperation: the residents' rate of cooperation.
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    good: Expr
    cooperation: Expr
    stable: bool | None
    advantage: float | None
    best_mutants: tuple[str, ...]
    always_invading: tuple[str, ...]
    neutral_mutants: tuple[str, ...]
    unresolved_mutants: tuple[str, ...]
    approximate: bool

    def __init__(
        self,
        description: Description,
        values: Mapping[Symbol, Expr],
        shown: Mapping[Symbol, Expr],
        stated: Stated,
        bounds: Bounds,
        ranged: Callable[[], Bounds] | None,
        declared: Callable[[], DeclaredTypes],
    ) -> None:
        """Take the bounds.

        If b has a value, `ranged` gives those without it. `declared` tries the file's rare types.
        """
        self._values = values
        self._game = Game(description).at({s: x for s, x in values.items() if x.is_Rational or not x.is_number})
        self._shown = shown
        self._stated = stated
        self._limits_on_b = bounds
        self._ranged = ranged
        self._try_declared = declared
        self.good = self._explicit(bounds.good, bounds)
        self.cooperation = self._explicit(bounds.cooperation, bounds)
        self.stable = bounds.stable
        self.advantage = bounds.advantage
        self.best_mutants = tuple(bounds.best)
        self.always_invading = tuple(bounds.always_invade)
        self.neutral_mutants = tuple(bounds.neutral)
        self.unresolved_mutants = tuple(bounds.unresolved)
        self.approximate = bounds.traits.is_approximate

    @property
    def strict(self) -> bool | None:
        """Whether every mutant earns less: at the given b, or else inside the stable range."""
        return False if self.neutral_mutants else self.stable

    def _explicit(self, expr: Expr, bounds: Bounds) -> Expr:
        solved = expr.xreplace(bounds.limits).xreplace(bounds.limits)
        return defined_values.put_in((bounds.game or self._game).description, solved, self._values)

    @cached_property
    def _range(self) -> Bounds:
        with suppress(MissingValueError):  # payoffs are not linear in b
            return self._ranged() if self._ranged else self._limits_on_b
        return self._limits_on_b

    def _end(self, extreme: type, bounds: dict[Expr, list[str]]) -> Expr | None:
        values = [self._explicit(bound, self._range) for bound in bounds]
        if not values or self._range.stable is False:
            return None
        end = extreme(*values, evaluate=False) if len(values) > 1 else values[0]
        conditions = [self._explicit(condition, self._range) > 0 for condition in self._range.conditions]
        return Piecewise((end, And(*conditions)), (S.Infinity, True)) if conditions and extreme is Max else end

    @property
    def lowest_b(self) -> Expr | None:
        """The lower end of the stable range of b, or None if there is no such range. It is never taken below b = c."""
        return self._end(Max, self._range.lower)

    @property
    def highest_b(self) -> Expr | None:
        """The upper end of the stable range of b, or None if there is no such range. It may be infinite."""
        return self._end(Min, self._range.upper)

    @property
    def lowest_mutants(self) -> tuple[str, ...]:
        """The action rules that set the lower end."""
        return tuple(name for names in self._range.lower.values() for name in names)

    @property
    def highest_mutants(self) -> tuple[str, ...]:
        """The action rules that set the upper end."""
        return tuple(name for names in self._range.upper.values() for name in names)

    @cached_property
    def _declared(self) -> DeclaredTypes:
        return self._try_declared()

    @property
    def invading_types(self) -> tuple[str, ...]:
        """The rare types of the file that gain where no other action rule does, by their own observer, errors or costs.

        They have no part in `stable`.
        """
        return self._declared.invading

    def _described(self, names: Sequence[str], attribute: str) -> str:
        """Return the words for some mutants, whom an attribute lists."""
        are_named = isinstance(self._limits_on_b.chosen, tuple)
        residents = {} if are_named else resident_contexts(self._game.description, self._values)
        return described(names, residents, attribute)

    def _other_invaders(self) -> Iterator[Block]:
        """Yield the declared types that gain, although no other action rule does."""
        if self.invading_types:
            where = "" if self.advantage is not None else " at some $b$ within these bounds"
            invaders = joined(map(words, self.invading_types))
            yield f"But the residents are invaded{where} by {invaders}, as declared in the model."

    def _scope(self) -> str:
        """Return which mutants were tried, what they take from the residents, and which declared types are left out."""
        chosen = self._limits_on_b.chosen
        mutable = self._game.description.mutable
        only = f" Mutants arise only among {joined(map(words, mutable))}." if mutable else ""
        if isinstance(chosen, tuple):
            return f"Only these mutants are tried: {', '.join(map(words, chosen))}.{only}"
        has_fixed_cost = any(kind.fixed_cost != 0 for kind in self._game.description.types.values())
        inherited = "class, observer, errors and fixed cost" if has_fixed_cost else "class, observer and errors"
        said = f"Each mutant differs from her resident only in her action rule. She has the same {inherited}.{only}"
        if chosen == "own":
            said += " The mutants are the strategies that use only the information that the resident uses."
        elif not self._limits_on_b.traits.tries_self_images:
            said += " Mutants who read their own reputation are not tried, since they would need a simulation."
        if untried := self._declared.untried:
            said += f" This says nothing about {joined(map(words, untried))}." + hint(
                " To try such a type, name her in `mutants`."
            )
        return said

    def _ties(self) -> Iterator[Block]:
        """Yield the mutants that earn what their residents do, and those that could not be judged."""
        bounds = self._limits_on_b
        if bounds.neutral:
            within = "to 30 digits" if bounds.traits.has_extra_digits else "within the error of the numbers"
            mutants = self._described(bounds.neutral, "neutral_mutants")
            yield f"The residents' payoff is matched {'exactly' if bounds.game else within} by {mutants}."
        if bounds.unresolved:
            mutants = self._described(bounds.unresolved, "unresolved_mutants")
            yield f"The reputations settle too slowly to judge an invasion by {mutants}."

    @property
    def _is_numeric(self) -> bool:
        """Whether the answer is all numbers, so that it needs none of the residents' equations."""
        bounds = self._limits_on_b
        formulas = (*bounds.lower, *bounds.upper, *bounds.conditions, *bounds.two_sided, bounds.cooperation)
        return all(formula.is_number for formula in formulas)

    def _basis(self) -> Basis:
        bounds = self._limits_on_b
        narrator = Narrator(self._game, bounds.traits)
        if bounds.game:
            how = "The bounds on the benefit were derived by exact algebra."
        else:
            how = f"The mutants' payoffs were compared numerically. {how_found(narrator)}"
        meaning = (
            "We call the residents stable (a Nash equilibrium) if no rare mutant with a pure action rule earns more."
        )
        return Basis(narrator, self._stated, [meaning, self._scope(), how])

    def _document(self) -> Document:
        bounds = self._limits_on_b
        model = self._game.description
        named = self._in_names()
        narrator = named.glossary if named else Narrator(bounds.game or self._game)
        if named:
            blocks = [*named.blocks(), *self._other_invaders(), *self._ties()]
            blocks += narrator.given({**named.kept, **self._stated})
        else:
            answer = self._bounds() if bounds.advantage is None else self._verdict()
            blocks = [*answer, *self._other_invaders(), *self._ties()]
            if self._is_numeric:
                blocks.append(f"The residents' rate of cooperation is {cell(float(bounds.cooperation))}.")
                blocks.append(narrator.counted())
            else:
                blocks += self._residents(narrator)
            blocks += narrator.given(self._stated)
            blocks += [f"The formulas take {narrator.math(x, ' < ', most)}." for x, most in bounds.below.items()]
        blocks.append(self._scope())
        blocks.append(bounds.traits.caveat)
        if bounds.is_multistable:
            blocks.append(MULTISTABLE)
        return Narrator(narrator.game, bounds.traits).document(blocks, f"{words(model.title or model.name)}: stability")

    def _derivation(self) -> Iterator[Block]:
        bounds = self._limits_on_b
        if self._is_numeric and bounds.game and bounds.rates:
            yield Heading("The residents' reputations")
            yield from self._residents(Narrator(bounds.game))

    def _in_names(self) -> Deviations | None:
        """Return the bounds in names, if these are much the shorter."""
        bounds = self._limits_on_b
        plain = [bound for bound in (*bounds.lower, *bounds.upper) if not isinstance(bound, Piecewise)]
        length = sum(map(count_ops, (*plain, *bounds.two_sided, *bounds.conditions)))
        if length <= _LONG or bounds.stable is False or not 0 < len(bounds.deviations) <= _MOST_ROWS:
            return None
        named = Deviations(bounds.deviations)
        return named if named.is_complete and named.length < length else None

    def _residents(self, narrator: Narrator) -> Iterator[Block]:
        bounds = self._limits_on_b
        limits = {unknown: bounds.limits[unknown] for unknown in bounds.rates if unknown in bounds.limits}
        opening = narrator.sentence("In the limit, with $<h>$ the rate of cooperation,")
        if not (bounds.game and bounds.rates):
            yield from (opening, _values([("<h>", bounds.cooperation)]))
            return
        glossary = Glossary(bounds.game)
        named = by_means(bounds.game).forms
        yield f"{glossary.shares()} From {narrator.start}, those of the residents follow"
        yield from glossary.display(glossary.rates(bounds.rates))
        for unknown in limits.keys() & named.keys():
            if named[unknown].free_symbols <= {*glossary.names.probabilities, *bounds.game.parameters, *limits}:
                limits[unknown] = min(limits[unknown], named[unknown], key=count_ops)
        yield from (opening, _values([*limits.items(), ("<h>", shortened(bounds.cooperation))]))
        yield from glossary.introduce(limits.values())

    def _verdict(self) -> Iterator[Block]:
        bounds = self._limits_on_b
        tried_all = bounds.traits.tries_self_images and not (bounds.chosen or self._game.description.mutable)
        if self.strict and tried_all:
            yield "The residents are evolutionarily stable (ESS): every other action rule earns less."
        elif self.strict:
            yield "The residents are stable: every mutant that was tried earns less."
        elif bounds.stable:
            yield "The residents are stable, as a Nash equilibrium: no mutant earns more, but some are neutral."
        else:
            yield "No mutant is known to earn more." if bounds.stable is None else "The residents are not stable."
        if bounds.best:
            yield f"The highest advantage is reached by {self._described(bounds.best, 'best_mutants')}:"
            yield Equations([(r"\Delta", Float(bounds.advantage, 10))])

    def _bounds(self) -> Iterator[Block]:
        bounds = self._limits_on_b
        if bounds.always_invade:
            invaders = self._described(bounds.always_invade, "always_invading")
            yield f"The residents are never stable: they are invaded at every $b$ by {invaders}."
            return
        if bounds.conditions and bounds.stable is not False:
            these = "this is" if len(bounds.conditions) == 1 else "these are"
            yield f"Some mutant invades at every $b$, unless {these} positive:"
            rows = enumerate(map(self._tidy, bounds.conditions), 1)
            are_numbered = len(bounds.conditions) > 1
            yield Equations([(f"<K>_{{{n}}}" if are_numbered else "<K>", condition) for n, condition in rows])
        where = "for $b$ between these bounds" if self._has_upper_bound else "for all $b$ above this bound"
        how = "are stable" if not bounds.neutral else "are stable, as a Nash equilibrium with neutral mutants,"
        yield {
            True: f"The residents {how} {where}.",
            False: _PINCHED
            if bounds.is_pinched
            else "No $b$ lies between these bounds, so the residents are stable at none that is considered.",
            None: f"{'Then the' if bounds.conditions else 'The'} residents {how} where $b$ meets these bounds.",
        }[bounds.stable]
        yield from (*self._side("lower", bounds.lower), *self._side("upper", bounds.upper))
        for advantage, names in bounds.two_sided.items():
            mutants = self._described(names, "lowest_mutants")
            if advantage.has(B):
                yield f"The bound that is set by {mutants} may be a lower or an upper one. This must be negative:"
            else:
                yield f"Whatever $b$ is, the residents are invaded by {mutants} where this is positive:"
            yield Equations([("<Delta>", collected(advantage, [B]))])

    @property
    def _has_upper_bound(self) -> bool:
        bounds = self._limits_on_b
        return list(bounds.upper) != [S.Infinity] or any(advantage.has(B) for advantage in bounds.two_sided)

    def _tidy(self, formula: Expr) -> Expr:
        return by_powers_of(self._game.description.population.symbols, formula)

    def _side(self, side: str, bounds: dict[Expr, list[str]]) -> Iterator[Block]:
        label = rf"b_{{\text{{{side}}}}}"
        for bound, names in bounds.items():
            if bound == S.Infinity and side == "upper":
                if not (self._has_upper_bound or self.stable):
                    yield "There is no upper bound."
            elif not names:
                opening = "No mutant sets a higher one, but only a benefit above the cost is considered here:"
                if Symbol("c") not in self._game.description.prices:
                    opening = "No mutant sets a higher one than the end of the range of $b$:"
                yield from (f"The lower bound is a convention. {opening}", Equations([(label, bound)]))
            elif not isinstance(bound, Piecewise):
                article = "The" if len(bounds) == 1 else "One"
                mutants = self._described(names, "lowest_mutants" if side == "lower" else "highest_mutants")
                yield f"{article} {side} bound is set by {mutants}:"
                yield _values([(label, self._tidy(bound))])

    def __repr__(self) -> str:
        caveat = f"; but {joined(self.invading_types)} can invade" if self.invading_types else ""
        return f"<Stability {self._game}: {self._summary()}{caveat}>"

    def _summary(self) -> str:
        if self.advantage is not None:
            verdict = {True: "stable", False: "not stable", None: "unresolved"}[self.stable]
            return f"{verdict}, best advantage {self.advantage:.9g}"
        if self._limits_on_b.is_pinched:
            (first, *others) = self._limits_on_b.lower
            where = "a single b at most" if others else f"b = {self._explicit(first, self._limits_on_b)}"
            return f"stable only at {where}"
        if self.stable is False:
            return "never stable"
        low, high = (x.evalf(12) if x is not None and x.has(CRootOf) else x for x in (self.lowest_b, self.highest_b))
        name = "b" if Symbol("c") in self._shown else "b/c"
        return f"{name} from {low} to {high}"


def _values(pairs: Sequence[tuple[Expr | str, Expr]]) -> Equations:
    """Return exact values, each followed by its decimal. A root of a long polynomial gets only the decimal."""
    rows = []
    for name, value in pairs:
        is_decimal = value.is_Float or value.has(CRootOf)
        rows.append(
            (name, Float(value.evalf(15), min(15, int(getattr(value, "_prec", 99) * 0.3) - 1)) if is_decimal else value)
        )
        if value.is_number and not (value.is_Integer or is_decimal) and value != S.Infinity:
            rows.append(("", value.evalf(12)))
    return Equations(rows)

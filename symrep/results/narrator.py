"""How the results of one model speak of it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

from sympy import Basic, Expr, Rational, Symbol

from symrep.base.arithmetic import fraction_of
from symrep.base.words import joined
from symrep.description import norm_names
from symrep.description.values import Stated
from symrep.populations.choice import population_of
from symrep.populations.interface import Traits
from symrep.render import formulas, inline
from symrep.render.document import Block, Document, Equations
from symrep.render.inline import hint, words
from symrep.render.layout import width
from symrep.render.notation import Notation
from symrep.symbolic.convergence import Reach
from symrep.symbolic.game import Game

_WIDEST = 11  # em, of a formula within a sentence
_LONG_DENOMINATOR = 10**9
_SHORT_DECIMAL = 10  # characters
CHANGE_OF_CLASS = "People change class here: who takes another type also takes its class." + hint(
    " With `fixed_classes`, everybody keeps hers."
)
MULTISTABLE = "There is more than one stable equilibrium at some of these values, so the answer depends on the start."


def when(cases: Sequence[tuple[str, ...]], everywhere: Sequence[tuple[str, ...]]) -> str:
    """Return the fewest words that tell some cases from the others.

    A case is a class, a setting and perhaps an observer.
    """
    openings = (" to class ", " in ", " via ")
    sides = [list(dict.fromkeys(side)) for side in zip(*cases, strict=True)]
    for axes in (axes for count in range(len(sides) + 1) for axes in combinations(range(len(sides)), count)):
        if {case for case in everywhere if all(case[n] in sides[n] for n in axes)} == {*cases}:
            return "".join(openings[n] + ", ".join(map(words, sides[n])) for n in axes)
    return " or".join(when([case], everywhere) for case in cases)


class Narrator:
    """Puts formulas and standing remarks into words, in the notation of one game."""

    def __init__(self, game: Game, traits: Traits | None = None, also: Collection[str] = ()) -> None:
        """Speak of a game, and `also` of some types who may be absent from it.

        `traits` are those of the population that gave a result, if that is not the game's own.
        """
        self._also = also
        self.game = game
        self.description = game.description
        self._traits = traits

    @property
    def traits(self) -> Traits:
        """Return the traits of the population, which hold its caveats."""
        return self._traits or population_of(self.game).traits

    @cached_property
    def notation(self) -> Notation:
        """Return how this model's symbols are written."""
        return Notation.of(self.description)

    def latex(self, expr: Expr) -> str:
        """Return a formula in LaTeX."""
        return formulas.latex(expr, self.notation)

    def math(self, *parts: Basic | str) -> str:
        """Return a formula for use within a sentence."""
        return inline.math(*parts, notation=self.notation)

    def sentence(self, source: str) -> str:
        """Return one of symrep's own sentences, with its <letters> replaced by those that stand for them."""
        return self.notation.with_letters(source)

    def starred(self, unknown: Symbol) -> Symbol:
        """Return the symbol for the critical value of a parameter."""
        source = self.latex(unknown)
        return Symbol(f"{{{source}}}^{{*}}" if "^" in source or "'" in source else f"{source}^{{*}}")

    def is_short(self, expr: Basic, widest: float = _WIDEST) -> bool:
        """Say whether a formula fits within a sentence."""
        return width(self.latex(expr)) <= widest

    def stated(self, opening: str, pairs: Sequence[tuple[Expr | str, Expr]]) -> Iterator[Block]:
        """Yield a sentence that ends in these equations. Long ones are displayed."""
        if all(self.is_short(value) for _, value in pairs):
            yield f"{opening} {', '.join(self.math(name, ' = ', value) for name, value in pairs)}."
        else:
            yield from (opening, Equations(pairs))

    def given(self, values: Mapping[Symbol, Expr] | Stated) -> Iterator[Block]:
        """Yield the sentences that give these values, and the norms."""
        single = [(symbol, self.plainly(value)) for symbol, value in values.items() if not isinstance(value, tuple)]
        ranges = [
            f"{self.math(symbol)} runs from {float(value[0]):g} to {float(value[1]):g}"
            for symbol, value in values.items()
            if isinstance(value, tuple)
        ]
        if single:
            yield from self.stated("Here", single)
        if ranges:
            yield f"Over the points, {joined(ranges)}."
        if self.definitions:
            yield from self.stated("By definition,", list(self.definitions.items()))
        yield self.norms_in_words()

    @staticmethod
    def plainly(value: Expr, prefers_decimals: bool = False) -> Expr:
        """Return a value as its user would write it. A float that was read digit for digit becomes short again."""
        if not value.is_Rational or value.is_Integer:
            return value
        decimal = repr(float(value))
        if Rational(decimal) != value or (value.q < _LONG_DENOMINATOR and not prefers_decimals):
            return value
        is_short = len(decimal) <= _SHORT_DECIMAL
        fraction = Rational(fraction_of(float(value)))
        return fraction if fraction.q < _LONG_DENOMINATOR and not is_short else Symbol(decimal)

    @property
    def norms(self) -> dict[str, str]:
        """The entries of [norms] that take part: those of the types who are present, or who are compared."""
        game = self.game
        named = (*(game.pair or ()), *self._also)
        types = [name for name, size in game.sizes.items() if size != 0 or name in named]
        return norm_names.read_by(self.description, types)

    def norms_in_words(self) -> str:
        """Return the sentence that gives the norms, with their names where they have some."""
        clauses = [
            f"{'the norm' if slot == 'norm' else f'the rule for {words(slot)}'} is "
            + words(norm_names.with_name(self.description, slot, code))
            for slot, code in self.norms.items()
        ]
        return f"In the model, {joined(clauses)}." if clauses else ""

    def counted(self, machines: Collection[str] = ()) -> str:
        """Return the sentences on whom the rate of cooperation counts, where one might expect otherwise.

        `machines` are the types whose numbers never change.
        """
        model = self.description
        said = []
        if len(model.classes) > 1 and model.mixing.xreplace(dict(self.game.fixed)) != 1:
            said.append("The rate of cooperation counts all pairs who are drawn, also those who then do not play.")
        if machines:
            said.append(f"Cooperation counts everybody, including {joined(map(words, machines))}, who cannot change.")
        return " ".join(said)

    @cached_property
    def definitions(self) -> dict[Symbol, Expr]:
        """What each defined symbol in the game's equations and payoffs stands for."""
        model = self.description
        written = {p.symbol: p.definition.written for p in model.parameters.values() if p.definition}
        written |= {symbol: x.xreplace(dict(self.game.fixed)) for symbol, x in model.fractions.items()}
        read = {*self.game.parameters, *model.prices}
        while more := {symbol for own in read & written.keys() for symbol in written[own].free_symbols} - read:
            read |= more
        return {symbol: formula for symbol, formula in written.items() if symbol in read}

    @property
    def start(self) -> str:
        """Return the words for where the dynamics start."""
        is_all_good = self.description.start[0] == 1 and self.description.reputations[0].lower() in ("g", "good")
        return '"everybody is good"' if is_all_good else "the start"

    def reach(self, level: Reach) -> str:
        """Return the sentence that says how it is known that the dynamics reach an equilibrium."""
        return {
            "proved": f"The dynamics from {self.start} are proved to converge to this equilibrium.",
            "alone": "This equilibrium is proved to be the only stable one, but not that the dynamics converge to it.",
            "sampled": "Convergence to this equilibrium was checked numerically, and is not proved.",
        }[level]

    def convergence(self, level: Reach, is_multistable: bool, is_certified: bool = False) -> list[str]:
        """Return the sentences on which equilibrium is reached, for the end of a result.

        `is_certified` says that the result speaks of a proof or a certificate.
        """
        if not self.traits.depends_on_start:
            return []
        said = [self.reach(level)]
        if is_certified and level == "sampled":
            said.append("What is proved or certified above assumes it.")
        if is_multistable:
            said.append(MULTISTABLE)
        return [" ".join(said)]

    @property
    def mutant(self) -> str:
        """Return what a sentence that begins with the mutant calls her."""
        name = self.game.pair[0] if self.game.pair else "mutant"
        return "The mutant" if name == "mutant" else f"The mutant {words(name)}"

    @property
    def comparison(self) -> str:
        """Return the sentence that says who is compared with whom."""
        assert self.game.pair
        resident = self.game.pair[1]
        others = "the residents" if resident == "resident" else f"the residents of type {words(resident)}"
        return f"{self.mutant} invades if she earns more than {others}."

    def setting(self) -> list[Block]:
        """Return the sentences on who meets whom, unless the population is the usual infinite one."""
        return [self.sentence(self.traits.setting)] if self.traits.setting else []

    def document(self, blocks: Iterable[Block], title: str | None = None) -> Document:
        """Return a document that ends in what is special about the population, and says if it is an approximation."""
        blocks = [*blocks, *self.setting()]
        if self.traits.is_approximate:
            blocks.append(self.traits.approximation)
        return Document(title or words(self.description.title or self.description.name), blocks, self.notation)

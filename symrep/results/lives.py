"""The recursion of a short life, and its sum."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from sympy import Add, Expr, Mul, Symbol, count_ops

from symrep.base.errors import NotProved
from symrep.exact.pieces import Piece
from symrep.populations.short_lives.exact import LifeMeans, life_means
from symrep.render.document import Block, Document, Equations, Heading
from symrep.results.derivation import Derivation
from symrep.results.glossary import Glossary
from symrep.results.narrator import Narrator
from symrep.results.rules import Rules
from symrep.symbolic.algebra import factored
from symrep.symbolic.convergence import Reach
from symrep.symbolic.opinions import slugs

_LONGEST = 150  # operations in a mean that is written out


class LifeSums(Narrator):
    """Writes out how the reputations change in a round, and their means over a life."""

    opening = "This follows from the sum over the rounds."

    def blocks(self, solved: Sequence[LifeMeans], prices: Mapping[Symbol, Expr]) -> Iterator[Block]:
        """Yield the recursion and the payoffs of a round, and then the means if they are `solved`."""
        game = self.game
        glossary = Glossary(game)
        system = game.system()
        if system.unknowns:
            yield f"{glossary.shares()} From {self.start}, each round changes them by"
            rates = glossary.short.equations
            yield from glossary.display(
                [(Mul(Symbol("<Delta>"), x, evaluate=False), rates[x]) for x in system.unknowns]
            )
        index = slugs(self.description.types)
        names = game.pair or tuple(self.description.types)
        yield "The payoffs of a round are"
        yield from glossary.display([(Symbol(f"<W>_{index[x]}"), glossary.short.payoff(x, prices)) for x in names])
        yield from glossary.constants()
        yield self._weights()
        for means in solved:
            if means.shares and all(count_ops(share) <= _LONGEST for share in means.shares.values()):
                yield from ("The weighted means of the shares are", Equations(list(means.shares.items())))
            if game.pair:
                advantage = factored(game.advantage(means.outputs).xreplace(prices))
                if count_ops(advantage) <= _LONGEST:
                    mutant, resident = (Symbol(f"<W>_{index[name]}") for name in game.pair)
                    difference = Add(mutant, -resident, evaluate=False)
                    yield from ("The mutant's mean advantage is", Equations([(difference, advantage)]))

    def _weights(self) -> str:
        options = self.description.population
        if not options.continuation:
            return f"Each of the {options.get('rounds')} rounds has the same weight."
        weight = self.math((1 - options.continuation) * options.continuation ** Symbol("<k>"))
        return self.sentence("Counted from 0, round $<k>$ has the weight") + f" {weight}."


class LifeDerivation(Derivation):
    """The equations of short lives. `equations` are the changes in a round, and `closed_forms` the means over a life.

    `payoffs` and `advantage` are those of one round, in its unknowns.
    """

    @cached_property
    def _means(self) -> LifeMeans | str:
        """The means over a life, or why there is no formula for them."""
        try:
            return life_means(self._game)
        except NotProved as error:
            return str(error)

    @property
    def branches(self) -> list[Piece]:
        """Empty, since no equilibrium is reached."""
        return []

    @property
    def reached(self) -> Reach:
        """The word "proved", since a sum over the rounds leaves no choice."""
        return "proved"

    @cached_property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The weighted mean of each unknown over a life. Empty where the rounds cannot be summed."""
        return {} if isinstance(self._means, str) else dict(self._means.shares)

    def _document(self) -> Document:
        derived, _ = self._derived.without_absent_types(self._free)
        writer = LifeSums(derived.game)
        prices = {
            symbol: value for symbol, value in self._shown.items() if symbol not in self._game.description.dynamic
        }
        blocks = [*Rules(derived.game).blocks(), *writer.given(self._shown), Heading("A life")]
        try:
            blocks += writer.blocks([life_means(derived.game)], prices)
        except NotProved as error:
            blocks += [*writer.blocks([], prices), f"There is no formula: {error}."]
        return writer.document(blocks)

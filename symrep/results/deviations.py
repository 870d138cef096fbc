"""The bounds on b in names, mutant by mutant. They are for residents whose bounds are long when multiplied out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sympy import Expr, S, Symbol, count_ops

from symrep.analysis.stability.exact_bounds import Deviation
from symrep.description.mutants import with_mutants
from symrep.description.parts import B
from symrep.render.document import Block
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.named_solution import special_values
from symrep.symbolic.game import Game
from symrep.symbolic.short.solving import by_means
from symrep.symbolic.simplification import in_lowest_terms, shortened


class Deviations:
    def __init__(self, deviations: Sequence[Deviation]) -> None:
        self.deviations = deviations
        side = deviations[0].side
        description, pairs = with_mutants([(x.side.game.description, x.side.entries(x.digits)) for x in deviations])
        values: Mapping[Symbol, Expr] = {**dict(side.game.fixed), **side.prices}
        special = special_values(values)
        #: The values of the symbols that the formulas keep.
        self.kept = {symbol: value for symbol, value in values.items() if symbol not in special}
        self.glossary = Glossary(Game(description).at(special))
        self._solved = by_means(self.glossary.game)
        short = self.glossary.short
        self._mutants = {mutant for mutant, _ in pairs}
        gaps = (short.payoff(mutant, special) - short.payoff(resident, special) for mutant, resident in pairs)
        #: What each gains for each unit of b, and what she gains besides.
        self.advantages = [
            (self._briefest(self._solved.given_means(gap.diff(B))), self._briefest(gap.xreplace({B: S.Zero})))
            for gap in gaps
        ]

    def _briefest(self, formula: Expr) -> Expr:
        """Return a formula with its means, or with those written out, which lets terms cancel."""
        names = self.glossary.names
        forms = formula, names.written_out(formula, names.definitions.keys() - {*names.probabilities, *names.opaque})
        return min(map(in_lowest_terms, forms), key=count_ops)

    @property
    def is_complete(self) -> bool:
        """Say whether every mutant's reputations follow at once from the residents' means."""
        read = set().union(*(part.free_symbols for pair in self.advantages for part in pair))
        owners = self.glossary.short.owners
        return not any(owners[symbol][0].name in self._mutants for symbol in read & owners.keys())

    @property
    def length(self) -> int:
        """Return the number of operations in the bounds."""
        return sum(count_ops(shortened(part)) for pair in self.advantages for part in pair)

    def blocks(self) -> Iterator[Block]:
        """Yield the bounds with their conditions, and then the residents' equations."""
        glossary = self.glossary
        rows = []
        formulas = list[tuple[Symbol, Expr]]()
        for number, (deviation, (slope, rest)) in enumerate(zip(self.deviations, self.advantages, strict=True), 1):
            sign = deviation.saving or 1
            gain = Symbol(f"<K>_{number}")
            own = {gain: shortened(-sign * slope), Symbol(f"<N>_{number}"): shortened(sign * rest)}
            if deviation.saving and count_ops(ratio := shortened(-slope / rest)) < sum(map(count_ops, own.values())):
                own = {gain: ratio}
            cost = S.One if len(own) == 1 else [*own][1]
            rows.append([words(deviation.name), glossary.math(B * gain, " > " if sign > 0 else " < ", cost)])
            formulas += own.items()
        yield (
            "The residents are stable if they resist each of these action rules, which they do under the condition "
            "beside it:"
        )
        yield Table([["mutant", "resisted if"], *rows])
        positive = all(deviation.saving for deviation in self.deviations)
        if positive:
            yield glossary.sentence(
                "Each right side is positive. So a row is a bound on $b$ where its $<K>$ is positive. Elsewhere a "
                "lower bound cannot be met, and an upper one falls away. The terms are"
            )
        else:
            yield "The terms are"
        yield from glossary.display(formulas)
        yield glossary.shares("Here {} is")
        owners = glossary.short.owners
        if unknowns := [u for u in glossary.short.system.unknowns if owners[u][0].name not in self._mutants]:
            yield f"The residents' reputations are the limit from {glossary.start} of"
            yield from glossary.display(glossary.rates(unknowns))

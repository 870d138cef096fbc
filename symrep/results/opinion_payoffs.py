"""The equations of the mean opinions among N people, with a term for each way in which an opinion is renewed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sympy import Add, Expr, Mul, S, Symbol, count_ops, denom

from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations, PublicEquations
from symrep.populations.finite.opinion_equations import OpinionEquations
from symrep.render.document import Block, Equations
from symrep.render.notation import RATE
from symrep.results.finite_payoffs import FinitePayoffs
from symrep.symbolic import learning
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.learning import Change, Opinion
from symrep.symbolic.simplification import by_powers_of

_FEW_UNKNOWNS = 3
#: For each form of an opinion: its symbol if it is about being good, that for any label, and whose it is.
_UNKNOWNS = {
    "private": ("<g>_{<i>,<j>}", "<x>_{<i>,<j>}^<L>", "in the eyes of another of type $<i>$"),
    "self": (r"<g>_<j>^{\mathrm{self}}", r"<x>_<j>^{\mathrm{self}:<L>}", "in her own eyes"),
    "public": ("<g>_<j>^<o>", "<x>_<j>^{<o>:<L>}", "in the eyes of the public observer $<o>$"),
}


class OpinionPayoffs(FinitePayoffs):
    """Each term is the rate of an event, times the distance from the present opinion to the one that it leaves."""

    opening = "This follows from the mean opinions, which satisfy linear equations."

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        #: By its letter, the names of the probabilities that an event leaves a label.
        self._outcomes: dict[str, dict[Expr, Symbol]] = {"V": {}, "H": {}}

    def _renewal(self, equations: OpinionEquations, change: Change, label: int) -> tuple[Expr, Expr]:
        """Return the probability that an event renews an opinion, and the probability of a label if it does."""
        table = change.added.table[:, label]
        symbols = [symbol for opinion in change.added.reads for symbol in equations.symbols_of(opinion)]
        renewed = factored(-table[1 + label])
        coefficients = np.array(table)
        coefficients[1 + label] = S.Zero
        if renewed == 0 or any(denom(factored(entry / renewed)).free_symbols for entry in coefficients):
            renewed = S.One  # then the old opinion is part of the outcome
            coefficients[1 + label] = 1 + table[1 + label]
        terms = (factored(entry / renewed) * symbol for entry, symbol in zip(coefficients, [1, *symbols], strict=True))
        outcome = Add(*terms).expand()
        if count_ops(outcome) <= 1:
            return renewed, outcome
        letter = "H" if change.event.what == "report" else "V"
        names = self._outcomes[letter]
        written = Mul(*self._linear(outcome, list(dict.fromkeys(symbols))))
        return renewed, names.setdefault(written, Symbol(f"<{letter}>_{len(names) + 1}"))

    def _rate(self, equations: OpinionEquations, opinion: Opinion, label: int) -> Expr:
        """Return the rate of change of one unknown. Events that leave the same opinion share a term."""
        unknown = equations.symbols_of(opinion)[label]
        size = members.size_symbol(self.description)
        everybody = {"encounter": equations.partners, "report": S(sum(equations.counts.values()) - 2).expand()}
        people: dict[tuple[Expr, Expr, Expr], Expr] = defaultdict(int)
        for rate, change in equations.in_time.changes[opinion]:
            if any(change.added.table[:, label] != 0):
                among = everybody[change.event.what]
                people[among, *self._renewal(equations, change, label)] += rate.item() * among
        terms = []
        for (among, renewed, outcome), count in people.items():
            often = Mul(by_powers_of([size], factored(count)), *self._named(renewed), 1 / among)
            factors = [part for part in Mul.make_args(often) if part != 1]
            if outcome == 0:
                terms.append(-Mul(*factors, unknown))
            elif outcome != unknown:
                terms.append(Mul(*factors, Add(*Add.make_args(outcome), -unknown, evaluate=False), evaluate=False))
        return Add(*terms, evaluate=False)

    def _is_worth_solving(self, equations: MeanEquations) -> bool:
        """Say whether the solution may be short enough to print. That of many equations in symbols never is."""
        return len(equations.unknowns) <= _FEW_UNKNOWNS or not equations.game.parameters

    def _dynamics(self, equations: OpinionEquations) -> Iterator[tuple[Expr, Expr]]:
        for opinion in equations.opinions:
            for label, unknown in enumerate(equations.symbols_of(opinion)):
                yield Symbol(RATE + unknown.name), self._rate(equations, opinion, label)

    def _starts(self, equations: OpinionEquations) -> str:
        """Return the words for the value of each unknown at the start."""
        fixed = dict(equations.game.fixed)
        alike: dict[Expr, list[str]] = {}
        for opinion in equations.opinions:
            starts = learning.first_shares(equations.game.description, opinion)
            for unknown, start in zip(equations.symbols_of(opinion), starts, strict=True):
                alike.setdefault(start.xreplace(fixed), []).append(self.math(unknown))
        if len(alike) == 1:
            return self.math(*alike)
        return "; ".join(f"{self.math(start)} for {', '.join(unknowns)}" for start, unknowns in alike.items())

    def _definitions(self, listed: Sequence[OpinionEquations]) -> str:
        """Return the sentences that say what the unknowns are."""
        forms = {opinion.form for equations in listed for opinion in equations.opinions}
        is_good = self.description.has_good_shares
        verdict = "is good" if is_good else "has the reputation $<L>$"
        said = [
            f"Let ${good if is_good else labelled}$ be the probability that a person of type $<j>$ {verdict} {holder}."
            for form, (good, labelled, holder) in _UNKNOWNS.items()
            if form in forms
        ]
        if forms:
            said.append(
                "Each term of a rate of change is one way in which an opinion is renewed: how often that happens, "
                "times the new probability less the old one. Opinions on which no action depends are left out."
            )
        return " ".join([*said, f"Let {self._payoffs_are(listed[0], 'the payoff of type $<i>$')}."])

    def _at_rest(self, equations: OpinionEquations) -> str:
        """Return the words on what is solved, which lead to the payoffs."""
        if not (continuation := self.description.population.continuation):
            return "These rates vanish in the stationary state, where"
        weight = self.latex(continuation)
        condition = rf"$(1 - {weight}) (<x> - <x>_0) = {weight} \, d<x>/d<t>$"
        opening = self.sentence(f"Over a life, the mean $<x>$ of each satisfies {condition}. Its start $<x>_0$ is")
        return f"{opening} {self._starts(equations)}. Then"

    def blocks(self, listed: Sequence[MeanEquations], prices: Mapping[Symbol, Expr]) -> Iterator[Block]:
        """Yield the equations of some populations, with these prices put in."""
        populations = [equations for equations in listed if isinstance(equations, OpinionEquations)]
        yield self.sentence(self._definitions(populations))
        for equations in populations:
            yield self._present(equations)
            if equations.unknowns:
                yield from (Equations(list(self._dynamics(equations))), self._at_rest(equations))
            yield Equations([*self._solved(equations), *self._payoffs(equations, prices)])
        after = {"V": "an encounter", "H": "a report"}
        for letter, names in self._outcomes.items():
            if names:
                yield f"After {after[letter]}, the new probabilities are"
                yield Equations([(name, value) for value, name in names.items()])
        yield from self._coefficients()


#: For each kind of equations among N people, the class that writes them out.
WRITERS: dict[type, type[FinitePayoffs]] = {PublicEquations: FinitePayoffs, OpinionEquations: OpinionPayoffs}

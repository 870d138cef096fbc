"""A derivation in the order that a person reads it, with a sentence between the steps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from sympy import Expr, S, Symbol

from symrep.analysis.derivation import Derived
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import words
from symrep.results.encounters import Encounters
from symrep.results.rules import Rules
from symrep.results.solution import Solution
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game


class Notes:
    """What a family of models can add to its derivations. By default, nothing."""

    def encounters(self, voice: Encounters) -> list[Block]:
        """In place of the tables of R."""
        return []

    def closed_forms(self, voice: Encounters) -> list[Block]:
        return []

    def known_forms(self, game: Game) -> dict[Symbol, Expr]:
        """Closed forms that hold where no branch is known."""
        return {}


class Narrative(Encounters):
    def __init__(self, derived: Derived, shown: Mapping[Symbol, Expr], notes: Notes) -> None:
        super().__init__(derived.game)
        self.derived, self.shown, self.notes = derived, shown, notes
        self.solution = Solution(self.game, derived.branches, derived.obstacle, derived.stakes.unknown)

    def written(self) -> Document:
        forms = ["What the blocks allow depends on the norm."] if self.is_general else self.solution.closed_forms()
        steps = {
            "Rules": [*Rules(self.game).blocks(), *self.given(self.shown)],
            "One encounter: $R$": [self.introduction(), *(self.notes.encounters(self) or self.tables())],
            "Recipients of the same class: $T$": [*self.gains(same_class=True)],
            "Recipients of another class: $F$": [*self.gains(same_class=False)] * (len(self.description.classes) > 1),
            "Judged recipients: $V$": [*self.recipients_gains()] * bool(self.recipients),
            "Dynamics": [*self.dynamics()],
            "Reduction": [*self._reduction()],
            "Closed forms": [*self.notes.closed_forms(self), *forms],
            "Payoffs": [*self._payoffs()],
            "Threshold": [*self._threshold()] if self.derived.has_critical else [],
        }
        return self.document(block for name, blocks in steps.items() if blocks for block in (Heading(name), *blocks))

    def _reduction(self) -> Iterator[Block]:
        system = self.game.system()
        is_joint = any(len(marginal) > 1 for _, marginal in self.game.dynamics.unknowns)
        joint = ", with the shares on which several opinions are fixed at once," * is_joint
        yield f"{self.shares()} These{joint} fix every state."
        if system.known:
            yield from self.stated("At all times", [(key, value.as_expr()) for key, value in system.known.items()])
        yield (
            "The payoffs need only the unknowns below. Each block of equations involves no later one, and its rates "
            "vanish at equilibrium."
            if system.blocks
            else "No unknown is left that the payoffs need."
        )
        for number, block in enumerate(system.blocks, 1):
            yield f"Block {number} is {'linear' if system.is_linear(block) else 'not linear'} in its own unknowns:"
            rates = (
                self.in_gains(u) if self.is_general else collected(system.rates[u].as_expr(), system.unknowns)
                for u in block
            )
            yield Equations([(f"d{self.latex(unknown)}/dt", rate) for unknown, rate in zip(block, rates, strict=True)])

    def _payoffs(self) -> Iterator[Block]:
        game, dynamics, model = self.game, self.game.dynamics, self.description
        flows = {
            key: sum(
                dynamics.weight(model.types[key[0]], model.types[name])
                * dynamics.opinions.theta(
                    *(model.types[key[0]], model.types[name])[:: -1 if part.is_received else 1], part.action
                )
                for part in dealings
                for name in part.partners
            )
            for account in game.accounts
            for key, dealings in account.dealings.items()
        }
        payoffs = [S(payoff).xreplace(self.derived.prices) for payoff in game.payoffs(flows)]
        used = set().union(*(payoff.free_symbols for payoff in payoffs))
        cases = product(dynamics.types, dynamics.types, range(len(model.actions)))
        thetas = {dynamics.opinions.theta(*key): key for key in cases}
        others = r", and another action $a$ with probability $\theta_{i,j}^{a}$" * any(
            thetas.get(s, (0,))[-1] for s in used
        )
        yield (
            rf"A donor of type $i$ does {words(model.actions[0])} to a recipient of type $j$ with probability "
            rf"$\theta_{{i,j}}${others}:"
        )
        yield Equations([(symbol, self.derived.theta(*key)) for symbol, key in thetas.items() if symbol in used])
        names = [Symbol(f"W_{{{self.symbol_of(name)}}}") for name in game.pair or model.types]
        yield "The mutant and its resident earn" if game.pair else "The types earn"
        yield Equations(list(zip(names, payoffs, strict=True)))
        if game.pair:
            difference = self.math(r"\Delta = ", names[0], " - ", names[1])
            yield f"The mutant invades where its advantage {difference} is positive{'.' if self.is_general else ':'}"
            yield Equations([] if self.is_general else [(r"\Delta", self.derived.advantage)])

    def symbol_of(self, kind: str) -> str:
        slug = self.game.dynamics.opinions.type_names[kind]
        return slug if len(slug) == 1 else rf"\mathrm{{{slug}}}"

    def _threshold(self) -> Iterator[Block]:
        b, star = self.math(self.derived.stakes.unknown), self.math(self.solution.critical)
        yield (
            rf"The reputations do not depend on {b}, so $\Delta$ is linear in {b} and changes sign at one "
            f"value {star}. The mutant invades above it if {b} adds more to its payoff than to the resident's, and "
            "below it if less."
        )
        if not self.is_general:
            unit = [pair for pair in self.derived.stakes.given if pair[0] not in self.derived.prices]
            yield from self.stated("Take", unit) if unit else ()
            yield from self.solution.critical_value(with_parts=False)

"""A derivation in the order that a paper has: the result, the model, and then the steps between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from sympy import Add, Expr, Symbol

from symrep.analysis.derivation import Absent, Derived
from symrep.base.words import joined
from symrep.description.parts import Type
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import hint, words
from symrep.render.notation import RATE
from symrep.results.encounters import Encounters
from symrep.results.exchange import Exchange
from symrep.results.glossary import Glossary
from symrep.results.named_solution import NamedSolution
from symrep.results.rules import Rules
from symrep.results.solution import Solution
from symrep.symbolic.game import Game
from symrep.symbolic.payoffs import Account
from symrep.symbolic.simplification import termwise

_FEW_PARAMETERS = 3  # with which formulas that are multiplied out may be as short as those in names
_FEW_TYPES = 3  # between which each probability of an action is listed
_MOST_EQUALITIES = 6  # that are listed


class Notes:
    """What a family of models can add to its derivations. By default, nothing."""

    def encounters(self, narrator: Encounters) -> list[Block]:
        """Return what stands in place of the tables of R."""
        return []

    def closed_forms(self, narrator: Encounters) -> list[Block]:
        """Return what follows the dynamics."""
        return []

    def known_forms(self, game: Game) -> dict[Symbol, Expr]:
        """Return closed forms that hold where no branch is known."""
        return {}


class Narrative(Encounters):
    def __init__(self, derived: Derived, shown: Mapping[Symbol, Expr], notes: Notes, absent: Absent) -> None:
        """Tell the derivation of a game, from which some `absent` types have been taken."""
        super().__init__(Glossary(derived.game))
        self.absent = absent
        self.derived = derived
        self.shown = shown
        self.notes = notes

    def written(self) -> Document:
        """Return the document. Its sections are written in their order, since each defines the names that it brings."""
        sums = "$<T>$ and $<F>$" if len(self.description.classes) > 1 else "$<T>$"
        sections = {
            "Result": [*self.given(self.shown), *self._result(), *self._absences()],
            "Model": [*Rules(self.game, self.glossary.short.families).blocks()],
            self.sentence("One encounter: $<R>$"): self.notes.encounters(self) or [*self.tables()],
            self.sentence(f"Two types: {sums}"): [*self.gains()],
            "Dynamics": [*self._dynamics(), *self.notes.closed_forms(self)],
            "Payoffs": [*self._payoffs()],
        }
        return self.document(block for name, blocks in sections.items() for block in (Heading(name), *blocks))

    def _result(self) -> Iterator[Block]:
        yield self.glossary.shares()
        if self.is_general:
            yield "The norm is left open, so the result is the equations under Dynamics and Payoffs."
            return
        derived = self.derived
        difference = self.derived.difference
        outcome = NamedSolution(self.glossary, difference.unknown, dict(difference.given))
        is_crowded = outcome.has_means and (
            len(self.game.parameters) > _FEW_PARAMETERS or len(self.game.system().unknowns) > _FEW_PARAMETERS * 2
        )
        is_skipped = is_crowded and self.game.dynamics.probabilities.is_noisy
        solution = Solution(outcome, *(([], "") if is_skipped else (derived.branches, derived.obstacle)))
        yield from solution.equilibrium("under Dynamics")
        if derived.has_critical:
            yield from solution.threshold(derived.assumed_prices)

    def _absences(self) -> Iterator[Block]:
        """Yield the sentence on the types that are left out."""
        names, defaults = self.absent
        if not names:
            return
        said = f"The types {joined(map(words, names))} have size 0" if names[1:] else f"{words(names[0])} has size 0"
        said += f", and {'are' if names[1:] else 'is'} left out."
        if defaults:
            values = self.math(*(part for symbol in defaults for part in (symbol, " = ")), "0")
            said = f"This is for {values}, as in the model. {said}"
            said += hint(" To keep such a share, give it the value `symbol`.")
        yield said

    def _dynamics(self) -> Iterator[Block]:
        system = self.game.system()
        glossary = self.glossary
        known = [(unknown, value.as_expr()) for unknown, value in system.known.items()]
        if len(known) > _MOST_EQUALITIES:
            equal = f" At all times, {len(known)} shares equal another or a constant."
        else:
            equal = f" At all times {', '.join(self.math(x, ' = ', value) for x, value in known)}." if known else ""
        left = "The payoffs need only these unknowns:" if system.rates else "No unknown is left that the payoffs need."
        yield f"{self.balance()}{equal} {left}"
        if self.is_general:
            yield Equations([(Symbol(RATE + u.name), self.in_gains(u)) for u in system.unknowns])
            return
        rows = glossary.rates(system.unknowns)
        formulas = [rate for _, rate in rows]
        exchange = Exchange(glossary)
        repeated = exchange.repeated()
        if repeated:
            rows = glossary.rates([unknown for unknown in system.unknowns if unknown not in repeated])
        yield Equations(rows)
        yield from glossary.introduce(formulas, opening="Here", left_out=repeated)
        if repeated:
            yield exchange.sentence()

    def _payoffs(self) -> Iterator[Block]:
        game = self.game
        model = self.description
        names = {name: self.symbol("W", model.types[name]) for name in game.pair or model.types}
        who = "The mutant and its resident earn" if game.pair else "The types earn"
        is_by_setting = any("setting" in row.conditions for row in model.payoffs)
        if (
            len(model.types) <= _FEW_TYPES
            and not self.glossary.short.has_names
            and not is_by_setting
            and not model.has_longer_turns
        ):
            yield from self._by_pairs(who, list(names.values()))
        else:
            yield who
            short = self.glossary.short
            prices = self.derived.prices
            yield from self.glossary.display([(W, termwise(short.payoff(name, prices))) for name, W in names.items()])
        if game.pair:
            mutant, resident = names.values()
            yield f"The mutant invades where her advantage {self.math(mutant, ' - ', resident)} is positive."

    def _by_pairs(self, who: str, names: list[Symbol]) -> Iterator[Block]:
        """Yield the payoffs in the probabilities of the actions between each two types."""
        game = self.game
        dynamics = self.game.dynamics
        model = self.description
        flows = {key: flow for account in game.accounts for key, flow in self._flows(account).items()}
        payoffs = [Add(payoff).xreplace(self.derived.prices) for payoff in game.payoffs(flows)]
        used = set().union(*(payoff.free_symbols for payoff in payoffs))
        cases = product(dynamics.types, dynamics.types, range(len(model.actions)))
        thetas = {symbol: key for key in cases if (symbol := dynamics.opinions.theta(*key)) in used}
        others = (
            r", and another action $<a>$ with probability $<theta>_{<i>,<j>}^{<a>}$"
            if any(action for *_, action in thetas.values())
            else ""
        )
        yield (
            self.sentence("A donor of type $<i>$ does ")
            + words(model.actions[0])
            + self.sentence(f" to a recipient of type $<j>$ with probability $<theta>_{{<i>,<j>}}${others}:")
        )
        yield Equations([(symbol, self.derived.theta(*key)) for symbol, key in thetas.items()])
        yield from (who, Equations(list(zip(names, payoffs, strict=True))))

    def _flows(self, account: Account) -> dict[tuple[str, int], Expr]:
        dynamics = self.game.dynamics
        types = self.description.types

        def term(kind: Type, partner: Type, action: int, is_received: bool) -> Expr:
            pair = (partner, kind) if is_received else (kind, partner)
            return dynamics.weight(kind, partner) * dynamics.opinions.theta(*pair, action)

        return {
            key: Add(
                *(term(types[key[0]], types[name], x.action, x.is_received) for x in dealings for name in x.partners)
            )
            for key, dealings in account.dealings.items()
        }

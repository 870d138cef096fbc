"""R, T, F, the dynamics and the helping probabilities of any population, generated from its rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from math import prod
from typing import Any

from sympy import QQ, Add, Expr, S, Symbol, expand
from sympy.polys.rings import PolyElement, PolyRing

from symrep.game.norms import BAD, GOOD
from symrep.game.population import Population, Type
from symrep.symbolic import symbols
from symrep.symbolic.system import System

#: One opinion for each watcher of a type. As a set of watchers, GOOD marks the members.
State = tuple[int, ...]


def chi(opinion: int, good: Any) -> Any:
    """The paper's chi: the chance of this opinion, where `good` is the chance of a good one."""
    return good if opinion == GOOD else 1 - good


def _coarseness(state: tuple[int | None, ...]) -> int:
    return state.count(None)


class Terms:
    """The equations of one population, in the paper's joint variables and in marginal coordinates."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self.types = population.types
        self.recipients = tuple(kind for kind in self.types if kind.size != 0)
        self.watchers = {kind.name: population.watchers(kind) for kind in self.types}

    def states(self, kind: Type) -> list[State]:
        return list(product((GOOD, BAD), repeat=len(self.watchers[kind.name])))

    def pattern(self, kind: Type, state: State, bad: str = "B") -> str:
        """A state as the paper writes it, with * for an opinion that is not tracked."""
        opinions = self._opinions(kind, state)
        return "".join((bad, "G")[opinions[k.name]] if k.name in opinions else "*" for k in self.types)

    def _opinions(self, kind: Type, state: State) -> dict[str, int]:
        return {watcher.name: opinion for watcher, opinion in zip(self.watchers[kind.name], state, strict=True)}

    def encounter(self, donor: Type, recipient: Type, alpha: State, beta: State) -> Iterator[tuple[Any, list[Any]]]:
        """For each action, its chance and the chance that each watcher then finds the donor good."""
        of_donor, of_recipient = self._opinions(donor, alpha), self._opinions(recipient, beta)

        def context(holder: Type) -> tuple[int, int]:
            return of_donor[holder.name], of_recipient.get(holder.name, BAD)

        for action, chance in donor.actions(recipient, context(self.population.holder(donor.observer))).items():
            yield chance, [w.observer.approves(donor, recipient, context(w), action) for w in self.watchers[donor.name]]

    def R(self, donor: Type, recipient: Type, new: State, alpha: State, beta: State) -> Expr:
        """The chance that a donor in state alpha, meeting a recipient in state beta, ends in state `new`."""
        outcomes = self.encounter(donor, recipient, alpha, beta)
        return Add(*(chance * prod(map(chi, new, approvals)) for chance, approvals in outcomes))

    def x(self, kind: Type, state: State) -> Symbol:
        return symbols.joint(kind.name, self.pattern(kind, state))

    def gain(self, donor: Type, recipient: Type, new: State) -> Expr:
        """R summed over the states of both: T for a recipient of the donor's class, else F."""
        meetings: dict[Expr, dict[Symbol, Expr]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
        for alpha, beta in product(self.states(donor), self.states(recipient)):
            meetings[self.R(donor, recipient, new, alpha, beta)][self.x(donor, alpha)] += self.x(recipient, beta)
        return Add(
            *(
                chance * met * Add(*(x for x in pairs if pairs[x] == met))
                for chance, pairs in meetings.items()
                for met in set(pairs.values())
            )
        )

    def marginal(self, kind: Type, members: State) -> Symbol:
        """The share of a type that all these watchers find good."""
        if sum(members) == 1:
            return symbols.good(kind.name, self.watchers[kind.name][members.index(GOOD)].name)
        return symbols.joint(kind.name, self.pattern(kind, members, bad="*"))

    def marginals(self, kind: Type) -> list[State]:
        return sorted((state for state in self.states(kind) if any(state)), key=sum)

    def in_marginals(self, kind: Type, state: tuple[int | None, ...]) -> Expr:
        """The share of a type in one state, by inclusion and exclusion. None stands for either opinion."""
        choices = [{GOOD: (GOOD,), BAD: (GOOD, BAD), None: (BAD,)}[opinion] for opinion in state]
        return Add(
            *(
                (-1) ** (sum(members) - state.count(GOOD)) * (self.marginal(kind, members) if any(members) else S.One)
                for members in product(*choices)
            )
        )

    def reputation(self, kind: Type, judge: Type) -> Expr:
        """g_i^j, in terms of the tracked opinions."""
        if not judge.observer.tolerates(kind.group):
            return S.Zero
        return symbols.good(kind.name, self.population.holder(judge.observer).name)

    def theta(self, donor: Type, recipient: Type) -> Expr:
        """The chance that the donor helps the recipient."""
        own, other = self.reputation(donor, donor), self.reputation(recipient, donor)
        return expand(
            Add(*(chi(a, own) * chi(b, other) * donor.helps(recipient, (a, b)) for a, b in product((0, 1), repeat=2)))
        )

    @cached_property
    def system(self) -> System:
        """The dynamics in marginal coordinates, before any reduction."""
        unknowns = [self.marginal(kind, members) for kind in self.types for members in self.marginals(kind)]
        ring = PolyRing((*unknowns, *self._parameters()), QQ)
        element = cache(ring)
        rates = {}
        for donor in self.types:
            gains = [(element(kind.size), self._marginal_gains(donor, kind, element)) for kind in self.recipients]
            for members in self.marginals(donor):
                unknown = self.marginal(donor, members)
                rates[unknown] = sum((size * gain[members] for size, gain in gains), -element(unknown))
        cells = [
            element(self.in_marginals(kind, state))
            for kind in self.types
            for state in sorted(product((GOOD, BAD, None), repeat=len(self.watchers[kind.name])), key=_coarseness)
            if _coarseness(state) < len(state)
        ]
        return System(ring, ring.symbols[len(unknowns) :], rates, tuple(cells), {})

    def _parameters(self) -> list[Symbol]:
        values = [
            value
            for kind in self.types
            for value in (
                *(kind.error, kind.size, kind.observer.assessment_error, kind.observer.perception_error),
                *kind.observer.assessment,
                *kind.action,
            )
        ]
        found = (symbol for value in values for symbol in sorted(getattr(value, "free_symbols", ()), key=str))
        return list(dict.fromkeys(found))

    def _marginal_gains(self, donor: Type, recipient: Type, element: Any) -> dict[State, PolyElement]:
        """T or F, summed over the states that make up each marginal."""
        shares = {
            kind.name: {state: element(self.in_marginals(kind, state)) for state in self.states(kind)}
            for kind in (donor, recipient)
        }
        gains: dict[State, PolyElement] = defaultdict(lambda: element(0))
        for alpha, beta in product(self.states(donor), self.states(recipient)):
            weight = shares[donor.name][alpha] * shares[recipient.name][beta]
            for chance, approvals in self.encounter(donor, recipient, alpha, beta):
                for members in self.marginals(donor):
                    agreed = prod(element(good) for good, member in zip(approvals, members, strict=True) if member)
                    gains[members] += element(chance) * agreed * weight
        return gains

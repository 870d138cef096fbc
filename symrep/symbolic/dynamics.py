"""The dynamics of any description, and the chances of its actions, as polynomials in marginal shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any

from sympy import QQ, Expr, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.description.parts import Description, Situation, Type
from symrep.errors import InputError
from symrep.symbolic import encounter, indicators
from symrep.symbolic.indicators import Quantity
from symrep.symbolic.opinions import Holder, Opinions, State
from symrep.symbolic.system import System, places

MAX_TERMS = 400_000  # that go into the equations of one model
DONOR, RECIPIENT = "donor", "recipient"


class Dynamics:
    """A slot is (DONOR or RECIPIENT, holder): one opinion about one of the two who meet."""

    def __init__(self, description: Description, fixed: Mapping[Symbol, Expr], first: Sequence[str] = ()) -> None:
        self.description, self.types = description, list(description.types.values())
        self.number: Callable[[Expr], Expr] = cache(lambda value: value.xreplace(fixed))
        self.opinions = opinions = Opinions(description, self.number, first)
        self.parameters = tuple(symbol for symbol in description.dynamic if symbol not in fixed)
        self.unknowns = {(k.name, m): opinions.unknown(k, m) for k in self.types for m in opinions.marginals(k)}
        self.ring = PolyRing((*self.unknowns.values(), *self.parameters), QQ)
        self._coefficients = PolyRing(self.parameters, QQ)
        self._coefficient = cache(lambda value: self._coefficients(self.number(value)))
        self._places = {(k, frozenset(m)): places(self.ring)[symbol] for (k, m), symbol in self.unknowns.items()}
        self._known: dict[tuple, Any] = {}
        self._terms = 0

    def partners(self, kind: Type) -> list[Type]:
        """Those that one of this kind can meet."""
        return [k for k in self.types if self.number(encounter.meetings(self.description, kind, k)) != 0]

    def _spend(self, terms: int) -> None:
        self._terms += terms
        if self._terms > MAX_TERMS:
            self._terms = 0
            raise InputError(
                f"{self.description.name}: the equations need more than the limit of {MAX_TERMS} terms. "
                "Use fewer observers, labels or types, or give more parameters a single value."
            )

    def _times(self, left: Quantity, right: Quantity) -> Quantity:
        if (work := sum(map(len, left.values())) * sum(map(len, right.values()))) > 200:
            self._spend(work // 10)
        return indicators.times(left, right)

    def _once(self, key: tuple, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    @cached_property
    def _alike(self) -> dict[tuple[str, str], tuple[str, str]]:
        """For each pair of classes, the first to which the same rows apply."""
        observers = self.description.observers.values()
        rules = [*(kind.act for kind in self.types), *(r for o in observers for r in (o.assess, o.assess_recipient))]
        first: dict[tuple, tuple[str, str]] = {}
        return {
            pair: first.setdefault(tuple(id(row) for rule in rules for row in rule.rows_between(*pair)), pair)
            for pair in product(self.description.classes, self.description.classes)
        }

    def _quantities(self, slots: Sequence[tuple], chances: Callable[..., list]) -> list[Quantity]:
        """One for each outcome, from their chances as a function of the labels in the slots, which may repeat."""
        distinct, labels = list(dict.fromkeys(slots)), self.opinions.labels
        table = {
            key: chances(*(key[distinct.index(slot)] for slot in slots))
            for key in product(labels, repeat=len(distinct))
        }
        self._spend(len(table) * len(labels))
        outcomes = zip(*table.values(), strict=True)
        return [indicators.interpolated(distinct, len(labels), dict(zip(table, o, strict=True))) for o in outcomes]

    def _actions(self, donor: Type, classes: tuple[str, str]) -> list[Quantity]:
        def chances(own: int, other: int) -> list:
            return encounter.actions(donor, Situation(*classes, own, other), self._coefficient)

        slots = [(person, self.opinions.holder(donor)) for person in (DONOR, RECIPIENT)]
        return self._once((donor.name, classes), lambda: self._quantities(slots, chances))

    def _stored(self, name: str, person: str, donor: Type, classes: tuple[str, str], action: int) -> list[Quantity]:
        judge, onlooker = self.description.observers[name], self.opinions.onlooker(name)
        view = self.opinions.holder(donor) if judge.empathy != 0 else onlooker

        def chances(own: int, other: int, donors_view: int) -> list:
            situation, labels = Situation(*classes, own, other, action), len(self.opinions.labels)
            return encounter.opinions(judge, person == RECIPIENT, situation, donors_view, labels, self._coefficient)

        slots = [(DONOR, onlooker), (RECIPIENT, onlooker), (RECIPIENT, view)]
        return self._once((name, person, view, classes, action), lambda: self._quantities(slots, chances))

    def _gain(self, person: str, marginal: State, donor: Type, recipient: Type) -> Quantity:
        """The chance that these opinions are held of one of the two after they have met. Its mean is T or F."""
        classes = self._alike[donor.group, recipient.group]

        def after(action: int, held: State) -> Quantity:
            if not held:
                return self._actions(donor, classes)[action]
            holder, label = held[-1]
            return self._once(
                (person, held, donor.name, classes, action),
                lambda: self._times(
                    after(action, held[:-1]), self._stored(holder.observer, person, donor, classes, action)[label]
                ),
            )

        done = range(len(self.description.actions))
        return self._once(
            (person, marginal, donor.name, classes), lambda: indicators.total([after(a, marginal) for a in done])
        )

    def _factors(self, kind: Type, held: Iterable[tuple[Holder, int]]) -> list[int]:
        """The unknowns whose product is the share of this type of whom these opinions are held."""
        opinions = [(Holder(holder.observer), label) for holder, label in held]
        groups = [opinions] if self.description.is_shared and opinions else [[opinion] for opinion in opinions]
        return [self._places[kind.name, frozenset(group)] for group in groups]

    def _mean(self, parts: Iterable[tuple[Expr, Quantity, Type, Type]]) -> PolyElement:
        """The weighted sum of the means of some quantities, each over donors and recipients of given types."""
        found: dict[tuple[int, ...], Any] = defaultdict(int)
        for weight, quantity, donor, recipient in parts:
            for key, coefficient in quantity.items():
                powers = [0] * len(self.unknowns)
                for person, kind in ((DONOR, donor), (RECIPIENT, recipient)):
                    for place in self._factors(kind, ((slot[1], label) for slot, label in key if slot[0] == person)):
                        powers[place] += 1
                terms = coefficient * self._coefficient(weight)
                self._spend(len(terms))
                for monomial, number in terms.items():
                    found[(*powers, *monomial)] += number
        return self.ring.zero.new({monomial: number for monomial, number in found.items() if number})

    def _event(self, state: State) -> Quantity:
        required = [((DONOR, holder), label) for holder, label in state]
        return indicators.event(required, len(self.opinions.labels), self._coefficients.one)

    def constant(self, value: Expr) -> PolyElement:
        return self._once((value,), lambda: self._mean([(value, self._event(()), self.types[0], self.types[0])]))

    def share(self, kind: Type, state: State) -> PolyElement:
        """The share of a type of whom these opinions are held."""
        return self._mean([(S.One, self._event(state), kind, kind)])

    def reputation(self, kind: Type, observer: str, label: int) -> PolyElement:
        leader = self.opinions.leader[observer]
        if settled := self.opinions.settled.get((kind.group, leader)):
            return self.constant(S(settled[label]))
        return self.share(kind, ((Holder(leader), label),))

    def theta(self, donor: Type, recipient: Type, action: int) -> PolyElement:
        """The chance that the donor does this, if the two play."""
        chance = self._actions(donor, self._alike[donor.group, recipient.group])[action]
        key = (donor.name, recipient.name, action)
        return self._once(key, lambda: self._mean([(S.One, chance, donor, recipient)]))

    def reads_own_reputation(self, kind: Type) -> bool:
        chances = (self._actions(kind, self._alike[kind.group, partner.group]) for partner in self.partners(kind))
        return any(slot[0] == DONOR for row in chances for chance in row for key in chance for slot, _ in key)

    def _rate(self, kind: Type, marginal: State) -> PolyElement:
        """At each meeting, what is held of her afterwards takes the place of what was held before."""
        parts, before = [], self._event(marginal)
        is_judged = any(self.description.observers[holder.observer].judges_recipients for holder, _ in marginal)
        for partner in self.partners(kind):
            weight = encounter.meetings(self.description, kind, partner)
            for person, *pair in ((DONOR, kind, partner), (RECIPIENT, partner, kind))[: 1 + is_judged]:
                parts += [(weight, self._gain(person, marginal, *pair), *pair), (-weight, before, kind, kind)]
        return self._mean(parts)  # type: ignore[arg-type]

    def _stage(self, kind: Type, marginal: State) -> int:
        return max(map(self.description.stage, [kind.observer, *(holder.observer for holder, _ in marginal)]))

    def _start(self, kind: Type, marginal: State) -> PolyElement:
        description, stage = self.description, self._stage(kind, marginal)
        if not stage:
            first, *others = {label for _, label in marginal}
            return self.constant(S.Zero if others else description.start[first])
        if description.stage(kind.observer) == stage:
            kind = description.types[description.resident_of(kind.name) or ""]

        def earlier(name: str) -> Holder:
            return Holder(self.opinions.leader[description.lineage(name)[description.stage(name) == stage]])

        return self.share(kind, tuple((earlier(holder.observer), label) for holder, label in marginal))

    @cached_property
    def system(self) -> System:
        """Before any reduction."""
        types, opinions = self.description.types, self.opinions
        events = (
            (k, e) for k in self.types for e in sorted(opinions.events(k, opinions.labels), key=lambda e: -len(e))
        )
        return System(
            self.ring,
            self.parameters,
            rates={symbol: self._rate(types[name], marginal) for (name, marginal), symbol in self.unknowns.items()},
            start={symbol: self._start(types[name], marginal) for (name, marginal), symbol in self.unknowns.items()},
            stages={symbol: self._stage(types[name], marginal) for (name, marginal), symbol in self.unknowns.items()},
            cells=tuple(self.share(kind, state) for kind, state in events),
            is_noiseless=any(len(marginal) > 1 for _, marginal in self.unknowns)
            and all(self.number(o.assessment_error) == 0 for o in self.description.observers.values()),
        )

"""The dynamics of any description, and the probabilities of its actions, as polynomials in marginal shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial, reduce
from itertools import accumulate, product
from math import prod
from operator import getitem
from typing import Any

from sympy import Expr, S, Symbol
from sympy.polys.rings import PolyElement

from symrep.base import memory
from symrep.description.parts import Description, Tally, Type
from symrep.description.polynomials import is_kept
from symrep.symbolic import encounter, indicators, sparse
from symrep.symbolic.domain import Domain
from symrep.symbolic.encounter import DONOR, RECIPIENT
from symrep.symbolic.encounter_probabilities import MAX_TERMS, EncounterProbabilities
from symrep.symbolic.indicators import IndicatorSum
from symrep.symbolic.opinions import Holder, Opinions, State
from symrep.symbolic.others import Others
from symrep.symbolic.payoffs import Dealings
from symrep.symbolic.sparse import Factors, Terms
from symrep.symbolic.system import System
from symrep.symbolic.turns import OTHERS, OtherCandidates, OtherMembers

MANY_TYPES = 12  # a mean over more partners than this is kept whole, so that the work grows linearly with them
FEW_LOOKS = 3  # up to which a tally is multiplied out
_SHORT_TALLY = 400  # terms, up to which a tally is multiplied out
_TERM_BYTES = 200  # of a term, besides its exponents
_COPIES = 3  # how often a term is held, as in the Jacobian

#: Gives the factor for the other people in a turn.
Factor = Callable[[OtherCandidates | OtherMembers], Terms]


def _at(fixed: Mapping[Symbol, Expr], number: Expr) -> Expr:
    """Return a size or a probability with these values put in. Terms that then cancel are dropped."""
    written = number.xreplace(fixed)
    return written if written.is_Atom or is_kept(written, expanded := written.expand()) else expanded


class Dynamics:
    """The means of the `probabilities` over the population."""

    def __init__(self, description: Description, fixed: Mapping[Symbol, Expr], first: Sequence[str] = ()) -> None:
        self.description = description
        self.types = list(description.types.values())
        self.number: Callable[[Expr], Expr] = cache(partial(_at, fixed))
        self.opinions = opinions = Opinions(description, self.number, first)
        self.parameters = tuple(symbol for symbol in description.dynamic if symbol not in fixed)
        symbols = {(k.name, m): opinions.unknown(k, m) for k in self.types for m in opinions.marginals(k)}
        firsts = {symbol: key for key, symbol in reversed(symbols.items())}
        #: By type and opinions. An opinion of a whole class stands under its first type.
        self.unknowns = {key: symbol for key, symbol in symbols.items() if firsts[symbol] == key}
        self.factors = Factors(self.unknowns.values(), self.parameters, map(self.number, description.probabilities))
        self._coefficient = cache(lambda value: self.factors.coefficient(self.number(value)))
        self._places = {(k, frozenset(m)): self.factors.numbers[symbol] for (k, m), symbol in symbols.items()}
        self._known: dict[tuple, Any] = {}
        self.probabilities = EncounterProbabilities(description, opinions, self._coefficient)
        self.others = Others(self)
        memory.require(description.name, self._bytes())

    def _bytes(self) -> int:
        """Return roughly the memory that the equations need. It can be large where observers watch together."""
        labels = len(self.opinions.labels)
        terms = 0
        for kind in self.types if self.description.is_shared and len(self.description.observers) > 1 else ():
            watchers = self.opinions.watchers(kind)
            classes = self.probabilities.alike[kind.group, kind.group]
            occasion, *_ = encounter.occasions(self.description, kind, classes)
            verdicts = (
                self.probabilities.stored(name, DONOR, occasion, len(self.description.actions) - 1) for name in watchers
            )
            rate = prod(1 + sum(map(len, probabilities[:-1])) for probabilities in verdicts)
            terms += (2 * labels) ** len(watchers) + _COPIES * min(rate, MAX_TERMS // len(self.types))
        return terms * (8 * len(self.unknowns) + _TERM_BYTES)

    def partners(self, kind: Type) -> list[Type]:
        """Return the types that one of this kind can meet."""
        key = "partners", self.description.viewpoint(kind)
        return self._once(key, lambda: [partner for partner in self.types if self.weight(kind, partner) != 0])

    @property
    def mixing(self) -> Expr:
        """The factor that `weight` has for a partner of another class."""
        return S.One if self.description.has_longer_turns else self.number(self.description.mixing)

    def weight(self, kind: Type, partner: Type) -> Expr:
        """Return how often one of this kind plays with such a partner."""
        return self.number(encounter.meetings(self.description, kind, partner))

    def _once(self, key: tuple, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _factors(self, kind: Type, held: Iterable[tuple[Holder, int]]) -> list[int]:
        """Return the unknowns whose product is the share of this type of whom these opinions are held."""
        opinions = [(Holder(holder.observer), label) for holder, label in held]
        groups = [opinions] if self.description.is_shared and opinions else [[opinion] for opinion in opinions]
        return [self._places[kind.name, frozenset(group)] for group in groups]

    def mean(self, quantity: IndicatorSum, donor: Type, recipient: Type, others: Factor | None = None) -> Terms:
        """Return the mean of a quantity over donors and recipients of these types.

        `others` gives the factors for the other people in a turn, unless those are drawn from the population.
        """
        terms = (self._term(key, coefficient, donor, recipient, others) for key, coefficient in quantity.items())
        return sparse.added(terms)

    def _term(
        self, key: frozenset, coefficient: PolyElement, donor: Type, recipient: Type, others: Factor | None = None
    ) -> Terms:
        term: Terms = {
            tuple(sorted(self._held(key, DONOR, donor) + self._held(key, RECIPIENT, recipient))): coefficient
        }
        for (role, factor), _ in key if self.description.has_longer_turns else ():
            if role == OTHERS:
                term = self._product(term, (others or self.others.in_population)(factor))
        return term

    def polynomial(self, sides: Sequence[Terms], terms: Iterable[tuple[Expr, Sequence[int]]], highest: int) -> Terms:
        """Return a sum of factors times powers of some probabilities. If it would be long, they stay whole."""
        if highest > 1 and (highest > FEW_LOOKS or sparse.size(sides[0]) ** highest > _SHORT_TALLY):
            sides = list(map(self.factors.whole, sides))
        by_side = [[*accumulate([side] * highest, sparse.times, initial=self.constant(S.One))] for side in sides]
        products = ((self.constant(factor), *map(getitem, by_side, powers)) for factor, powers in terms)
        return sparse.added(reduce(self._product, factors) for factors in products)

    def _held(self, key: frozenset, person: str, kind: Type) -> list[int]:
        return self._factors(kind, ((slot[1], label) for slot, label in key if slot[0] == person))

    def _over_partners(self, kind: Type, partners: tuple[str, ...], what: Hashable, term: Callable) -> Terms:
        """Return the sum of a term over some partners, each weighted by how often she is met. `what` names the term."""

        def weighted(partner: Type) -> Terms:
            weight = self._coefficient(encounter.meetings(self.description, kind, partner))
            return {key: weight * coefficient for key, coefficient in term(partner).items()}

        def total() -> Terms:
            terms = sparse.added(weighted(self.description.types[name]) for name in partners)
            return self.factors.whole(terms) if len(partners) > MANY_TYPES and any(terms) else terms

        is_same_for_all = self.mixing == 1 and not self.description.is_assorted
        viewpoint = None if is_same_for_all else self.description.viewpoint(kind)
        return self._once(("sum", viewpoint, partners, what), total)

    def _as_donor(self, kind: Type, partners: tuple[str, ...], quantity: Callable[[tuple], IndicatorSum]) -> Terms:
        """Return the weighted sum of a quantity's means over the partners as recipients. It goes by their classes."""
        parts = []
        one = self.factors.coefficients.one
        for classes, alike in self._once(
            ("alike", kind.group, partners), lambda: self._by_rows(kind, partners)
        ).items():
            for key, coefficient in quantity(classes).items():
                theirs = frozenset(pair for pair in key if pair[0][0] == RECIPIENT)
                mean = self._over_partners(kind, alike, theirs, lambda k, x=theirs: self.mean({x: one}, k, k))
                parts.append(self._product(self._term(key - theirs, coefficient, kind, kind), mean))
        return sparse.added(parts)

    def over_draws(self, kind: Type, quantity: Callable[[tuple[str, str]], IndicatorSum]) -> Terms:
        """Return the mean of a quantity over all whom a donor draws. It goes by the classes of the two."""
        return self._as_donor(kind, self._met(kind), quantity)

    def _by_rows(self, kind: Type, partners: tuple[str, ...]) -> dict[tuple[str, str], tuple[str, ...]]:
        groups: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name in partners:
            groups[self.probabilities.alike[kind.group, self.description.types[name].group]].append(name)
        return {classes: tuple(names) for classes, names in groups.items()}

    def _as_recipient(self, kind: Type, partners: tuple[str, ...], what: Hashable, quantity: Callable) -> Terms:
        """Return the mean of a quantity over a recipient's partners as donors.

        It goes by their types, and `what` names it.
        """

        def split() -> dict[frozenset, dict[str, IndicatorSum]]:
            """Return, for each of the opinions of her that are read, the rest of each donor's quantity."""
            rests: dict[frozenset, dict[str, IndicatorSum]] = defaultdict(lambda: defaultdict(dict))
            for donor in (self.description.types[name] for name in partners):
                for key, coefficient in quantity(donor, self.probabilities.alike[donor.group, kind.group]).items():
                    hers = frozenset(pair for pair in key if pair[0][0] == RECIPIENT)
                    rests[hers][donor.name][key - hers] = coefficient
            return rests

        parts = []
        for hers, rests in self._once(("split", kind.group, partners, what), split).items():
            name = what, kind.group, hers
            mean = self._over_partners(kind, partners, name, lambda k, x=rests: self.mean(x.get(k.name, {}), k, k))
            parts.append(self._product(self.mean({hers: self.factors.coefficients.one}, kind, kind), mean))
        return sparse.added(parts)

    def _product(self, left: Terms, right: Terms) -> Terms:
        self.probabilities.spend(sparse.size(product := sparse.times(left, right)))
        return product

    def constant(self, value: Expr) -> Terms:
        """Return a size or a probability."""
        return sparse.added([{(): self._coefficient(value)}])

    def share(self, kind: Type, state: State) -> Terms:
        """Return the share of a type of whom these opinions are held."""
        return self.mean(self.probabilities.event(DONOR, state), kind, kind)

    def reputation(self, kind: Type, observer: str, label: int) -> Terms:
        """Return the share of a type to which an observer gives this label."""
        leader = self.opinions.leader[observer]
        if settled := self.opinions.settled.get((kind.group, leader)):
            return self.constant(S(settled[label]))
        return self.share(kind, ((Holder(leader), label),))

    def theta(self, donor: Type, recipient: Type, action: int, setting: str | None = None) -> Terms:
        """Return the probability that the donor does this, if the two play; with a `setting`, jointly with that.

        The recipient is put in her place, or in one place of the group, without a choice.
        """
        classes = self.probabilities.alike[donor.group, recipient.group]
        return self.mean(self.probabilities.action(donor, classes, action, setting), donor, recipient)

    def among_others(self, donor: Type, recipient: Type, others: tuple[int, ...], action: int, setting: str) -> Terms:
        """Return the probability of a setting, and that the donor then does this to one person whom she has drawn.

        So many `others` of each type are the rest of the group, or the candidates who came before.
        """
        classes = self.probabilities.alike[donor.group, recipient.group]
        quantity = self.probabilities.action(donor, classes, action, setting, "chosen")
        return self.mean(quantity, donor, recipient, partial(self.others.of_types, others))

    def flow(self, kind: Type, dealings: Dealings) -> Terms:
        """Return the rate of some dealings of one of this kind."""
        partners, action, is_received, setting = dealings
        probability = partial(self.probabilities.action, action=action, setting=setting)
        if is_received:
            in_one_place = self._as_recipient(kind, partners, (action, setting), partial(probability, place="chosen"))
            return sparse.times(in_one_place, self.constant(S(self.description.members(setting or ""))))
        is_anybody = {*partners} >= {*self._met(kind)}
        return self._as_donor(kind, partners, partial(probability, kind, place="anybody" if is_anybody else "chosen"))

    def cooperation(self) -> Terms:
        """Return the share of all donors' turns in which the first action is done."""
        flows = (self.flow(kind, Dealings(self._met(kind), 0, is_received=False)) for kind in self.types)
        return sparse.added(map(sparse.times, (self.constant(kind.size) for kind in self.types), flows))

    def _met(self, kind: Type) -> tuple[str, ...]:
        return self._once(
            ("met", self.description.viewpoint(kind)), lambda: tuple(partner.name for partner in self.partners(kind))
        )

    def reads_own_reputation(self, kind: Type) -> bool:
        """Say whether a type's actions, or her choice of a recipient, depend on what she thinks of herself."""
        pair_settings = self.description.settings.keys() - self.description.criteria.keys()
        if any(self.probabilities.turns.self_images(kind, setting) != [()] for setting in pair_settings):
            return True
        cases = product(self._by_rows(kind, self._met(kind)), range(len(self.description.actions)))
        return any(
            slot[0] == DONOR for case in cases for key in self.probabilities.action(kind, *case) for slot, _ in key
        )

    def _rate(self, kind: Type, marginal: State) -> Terms:
        """Return the rate of a type's share. That of a class is its types', each times her size."""
        if not self.opinions.is_of_class(marginal):
            return self._own_rate(kind, marginal)
        members = (k for k in self.types if k.group == kind.group and self.number(k.size) != 0)
        return sparse.added(self._product(self.constant(k.size), self._own_rate(k, marginal)) for k in members)

    def _own_rate(self, kind: Type, marginal: State) -> Terms:
        """Return the rate of a share: at each meeting, what is held of her afterwards replaces what was before."""
        partners = self._met(kind)
        judges = [self.description.observers[holder.observer] for holder, _ in marginal]
        probabilities = self.probabilities
        if tally := judges[0].tally:
            gains = [self._tallied(kind, marginal, tally)]
            losses = [self.share(kind, marginal)]
        else:
            gains = [self._as_donor(kind, partners, partial(probabilities.gain, DONOR, marginal, kind))]
            losses = [self._as_donor(kind, partners, partial(probabilities.loss, DONOR, marginal, kind))]
        if any(judge.judges_recipients for judge in judges):
            gains.append(self._as_recipient(kind, partners, marginal, partial(probabilities.gain, RECIPIENT, marginal)))
            loss = partial(probabilities.loss, RECIPIENT, marginal)
            losses.append(self._as_recipient(kind, partners, ("loss", marginal), loss))
        return sparse.added([*gains, self._negative(sparse.added(losses))])

    def _turn(self, kind: Type, marginal: State, old: int) -> Terms:
        """Return the probability that one turn as donor leaves the first label on somebody who has the `old` one."""
        slot = DONOR, self.opinions.onlooker(marginal[0][0].observer)

        def mean(quantity: Callable[..., IndicatorSum]) -> Terms:
            def given(classes: tuple[str, str]) -> IndicatorSum:
                return indicators.given(quantity(DONOR, marginal, kind, classes), slot, old)

            return self.over_draws(kind, given)

        if_not_played = {} if old else self._rest(mean(self.probabilities.loss))
        return sparse.added([mean(self.probabilities.gain), if_not_played])

    def _negative(self, terms: Terms) -> Terms:
        return {key: -coefficient for key, coefficient in terms.items()}

    def _rest(self, probability: Terms) -> Terms:
        return sparse.added([self.constant(S.One), self._negative(probability)])

    def _tallied(self, kind: Type, marginal: State, tally: Tally) -> Terms:
        """Return the share of a type to which a tally of fresh turns gives the first label."""
        ((holder, _),) = marginal
        turns = [self._turn(kind, marginal, old) for old in self.opinions.labels]
        if turns[0] == turns[1]:
            return self._counted(turns[0], tally)
        shares = (self.share(kind, ((holder, old),)) for old in self.opinions.labels)
        return sparse.added(self._product(x, self._counted(turn, tally)) for x, turn in zip(shares, turns, strict=True))

    def _counted(self, turn: Terms, tally: Tally) -> Terms:
        """Return the probability that a tally gives the first label, given that of one turn."""
        return self.polynomial([turn, self._rest(turn)], encounter.counts([tally]), tally.looks)

    def _stage(self, kind: Type, marginal: State) -> int:
        return max(map(self.description.stage, [*kind.observers, *(holder.observer for holder, _ in marginal)]))

    def _start(self, kind: Type, marginal: State) -> Terms:
        description = self.description
        stage = self._stage(kind, marginal)
        if not stage:
            first, *others = {label for _, label in marginal}
            return self.constant(S.Zero if others else description.start[first])
        if description.arrival(kind) == stage:
            kind = description.types[description.resident_of(kind.name) or ""]

        def earlier(name: str) -> Holder:
            return Holder(self.opinions.leader[description.lineage(name)[description.stage(name) == stage]])

        return self.share(kind, tuple((earlier(holder.observer), label) for holder, label in marginal))

    @cached_property
    def rates(self) -> dict[Symbol, Terms]:
        """Return the rate of change of each unknown, before any reduction."""
        types = self.description.types
        return {symbol: self._rate(types[name], marginal) for (name, marginal), symbol in self.unknowns.items()}

    def system(self, outputs: Mapping[Hashable, Terms], domain: Domain) -> System:
        """Return the dynamics with these outputs, before any reduction."""
        types = self.description.types
        opinions = self.opinions
        events = (
            (k, e) for k in self.types for e in sorted(opinions.events(k, opinions.labels), key=lambda e: -len(e))
        )
        cells = [self.share(kind, state) for kind, state in events]
        ring = self.factors.ring([*self.rates.values(), *outputs.values()])
        polynomial = partial(self.factors.polynomial, ring)
        return System(
            ring,
            self.parameters,
            rates={unknown: polynomial(rate) for unknown, rate in self.rates.items()},
            start={symbol: polynomial(self._start(types[name], m)) for (name, m), symbol in self.unknowns.items()},
            stages={symbol: self._stage(types[name], marginal) for (name, marginal), symbol in self.unknowns.items()},
            cells=tuple(map(polynomial, cells)),
            outputs={key: polynomial(output) for key, output in outputs.items()},
            domain=domain,
            is_noiseless=any(len(marginal) > 1 for _, marginal in self.unknowns)
            and all(self.number(o.assessment_error) == 0 for o in self.description.observers.values()),
        )

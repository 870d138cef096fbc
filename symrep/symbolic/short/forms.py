"""The rates and the payoffs of one game, in named probabilities and means."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial

from sympy import Add, Expr, S, Symbol, count_ops

from symrep.description.letters import letters
from symrep.description.parts import Type
from symrep.symbolic import payoffs
from symrep.symbolic.algebra import collected
from symrep.symbolic.encounter import DONOR, RECIPIENT
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import ANY_TYPE, INDEX, State
from symrep.symbolic.rings import sums_in
from symrep.symbolic.short import tallies
from symrep.symbolic.short.families import Family, families
from symrep.symbolic.short.means import MOST_TERMS, Means
from symrep.symbolic.short.names import Meaning, Names, SumOver, shortest, weighted_sum
from symrep.symbolic.short.tables import Cases, Classes, LabelTable, Tables, TooLong
from symrep.symbolic.short.turns import NamedTurns

_FEW_TERMS = 40  # of a rate that may be shorter multiplied out
_NAME_IS_WORTH = 2  # operations: by so many a rate in names may be longer than its expansion
_LONG_COEFFICIENT = 14  # operations in a sum over donors that gets a name


class ShortForms:
    """A game's equations in names. Each equals its counterpart in `game.system()` once the definitions are put in."""

    def __init__(self, game: Game, has_one_probability: bool = False) -> None:
        self.game = game
        self.dynamics = game.dynamics
        self.system = game.system()
        self.letters = letters(game.description)
        self.names = Names(self.letters["e"], has_one_probability)
        self.families = families(self.dynamics, self.letters)
        self._family = {kind.name: family for family in self.families for kind in family.members}
        self.known = {unknown: value.as_expr() for unknown, value in self.system.known.items()}
        self.tables = Tables(self.dynamics, self.names, self._index, NamedTurns(self).weighted)
        self.means = Means(self.dynamics, self.names, self.letters, self.known)
        self._sums: dict[Hashable, dict[State, Expr]] = {}
        #: The types, with one for each family.
        self.kinds = list({id(kind): kind for kind in map(self.typical, self.dynamics.types)}.values())
        for kind in self.kinds:  # so that names are numbered in the order of the types, whatever is asked first
            for marginal in self.dynamics.opinions.marginals(kind):
                with suppress(TooLong):
                    self.rate(kind, marginal)

    def typical(self, kind: Type) -> Type:
        """Return the type that stands for this one's family, or else itself."""
        return self._family[kind.name].typical if kind.name in self._family else kind

    def family_of(self, typical: Type) -> Family | None:
        """Return the family that a type stands for."""
        return next((family for family in self.families if family.typical is typical), None)

    def _index(self, donor: Type, probability: Expr) -> str:
        if donor.name == ANY_TYPE:
            return INDEX if any(symbol.name.endswith(INDEX) for symbol in probability.free_symbols) else ""
        return self.dynamics.opinions.type_names[donor.name] if donor.name in self._family else ""

    def groups(self, kind: Type) -> list[str]:
        """Return the classes whose members one of this kind meets."""
        met = [group for group in self.means.members if self.means.weight(kind, group) != 0]
        return [*dict.fromkeys([*met, kind.group])] if self.game.description.is_assorted else met

    def mean(self, table: LabelTable, donor: Callable[[State], Expr], recipient: Callable[[State], Expr]) -> Expr:
        """Return the mean of a table, given the shares of the states of both."""
        shares = {beta: recipient(beta) for beta in table.states(RECIPIENT)}
        return weighted_sum(
            (weighted_sum((table.between(alpha, beta), share) for beta, share in shares.items()), donor(alpha))
            for alpha in table.states(DONOR)
        )

    def as_donor(self, kind: Type, groups: Iterable[str], cases: Callable[[Classes], Cases]) -> Expr:
        """Return the sum over her recipients of some classes."""
        alike: dict[tuple, list[str]] = defaultdict(list)
        for group in groups:
            alike[cases((kind.group, group))].append(group)
        parts = []
        own = partial(self.means.share, kind)
        for tables, met in alike.items():
            is_one = len(met) == 1 and not self.game.description.is_assorted
            shares = partial(self.means.within, met[0]) if is_one else partial(self.means.met, kind, tuple(met))
            mean = weighted_sum((self.mean(table, own, shares), probability) for probability, table in tables)
            parts.append((mean, self.means.weight(kind, met[0]) if is_one else S.One))
        return weighted_sum(parts)

    def _as_recipient(
        self,
        kind: Type,
        donors: Iterable[str],
        cases: partial[Cases],
        meaning: Meaning,
    ) -> Expr:
        """Return the sum over donors of some types. For each state of hers, it is the same for all of her class."""
        present = [k for k in map(self.game.description.types.get, donors) if k and self.dynamics.weight(kind, k) != 0]
        key = (
            self.game.description.viewpoint(kind),
            tuple(k.name for k in present),
            meaning,
            cases.keywords.get("state"),
        )
        if key not in self._sums:
            self._sums[key] = self._by_her_state(kind, present, cases, meaning)
        return weighted_sum((rate, self.means.share(kind, state)) for state, rate in self._sums[key].items())

    def _by_her_state(self, kind: Type, donors: list[Type], cases: Callable, meaning: Meaning) -> dict[State, Expr]:
        def terms(donor: Type) -> dict[State, Expr]:
            by_state: dict[State, Expr] = defaultdict(lambda: S.Zero)
            for probability, table in cases(donor, (donor.group, kind.group)):
                for beta in table.states(RECIPIENT):
                    pairs = ((table.between(a, beta), self.means.share(donor, a)) for a in table.states(DONOR))
                    by_state[beta] += probability * weighted_sum(pairs)
            return by_state

        parts: dict[State, list[tuple[Type, Expr]]] = defaultdict(list)
        for donor in donors:
            for state, term in terms(donor).items():
                parts[state].append((donor, term))
        rates = {}
        for state, own in parts.items():
            rates[state] = rate = weighted_sum((term, self.dynamics.weight(kind, donor)) for donor, term in own)
            if count_ops(rate) > _LONG_COEFFICIENT and len(own) > 1:
                printed = self._by_families(kind, own, terms, state)
                group, recipient = self.game.description.viewpoint(kind)
                said = replace(meaning, viewpoint=group, before=((), state), recipient=recipient)
                rates[state] = self.names.define(self.names.numbered(self.letters["h"]), rate, said, printed)
        return rates

    def _by_families(
        self, kind: Type, parts: list[tuple[Type, Expr]], terms: Callable[[Type], dict], state: State
    ) -> Expr:
        """Return a sum over donors as it is printed: with one term for each large family that it holds whole."""
        left = {donor.name: (donor, own) for donor, own in parts}
        sums = []
        for family in self.families:
            present = [member.name for member in family.members if self.dynamics.weight(kind, member) != 0]
            if len(present) > MOST_TERMS and left.keys() >= {*present}:
                left = {name: part for name, part in left.items() if name not in present}
                body = self.dynamics.weight(kind, family.typical) * terms(family.typical)[state]
                if body != 0:
                    sums.append(SumOver(body, Symbol(rf"<i> \in {family.symbol}")))
        return Add(*sums, weighted_sum((own, self.dynamics.weight(kind, donor)) for donor, own in left.values()))

    def rate(self, kind: Type, marginal: State) -> Expr:
        """Return the rate of change of one of a type's shares. Raises TooLong where its tables are too large."""
        if not self.dynamics.opinions.is_of_class(marginal):
            return self._own_rate(kind, marginal)
        members = self.means.members.get(kind.group, ())
        share = self.means.share(kind, marginal)
        rates = [self._own_rate(member, marginal) for member in members]
        losses = [rate.coeff(share) if share.is_Symbol else S.Zero for rate in rates]
        sizes = [self.dynamics.number(member.size) for member in members]
        if len({*losses}) == 1 and losses[0].is_number:  # then the loss is written once
            gains = (rate - losses[0] * share for rate in rates)
            return weighted_sum(zip(gains, sizes, strict=True)) + shortest(Add(*sizes).expand()) * losses[0] * share
        return weighted_sum(zip(rates, sizes, strict=True))

    def _own_rate(self, kind: Type, marginal: State) -> Expr:
        share = self.means.share(kind, marginal)
        judges = [self.game.description.observers[holder.observer] for holder, _ in marginal]
        roles = [DONOR, RECIPIENT] if any(judge.judges_recipients for judge in judges) else [DONOR]
        gain = loss = S.Zero
        if judges[0].tally:
            roles.remove(DONOR)
            gain = self._tallied(kind, marginal)
            loss = share
        for person in roles:
            gain += self._in_role(kind, person, marginal, self.tables.cases, Meaning("judged", marginal))
        if self.game.description.has_longer_turns:
            losses = (self._in_role(kind, person, marginal, self.tables.losses, Meaning("judged")) for person in roles)
            return gain - loss - Add(*losses)
        return gain - (int(bool(judges[0].tally)) + len(roles) * self._judged(kind, marginal)) * share

    def _in_role(self, kind: Type, person: str, marginal: State, tables: Callable, meaning: Meaning) -> Expr:
        """Return the mean of some tables over a type's encounters as donor, or as recipient."""
        if person == DONOR:
            return self.as_donor(kind, self.groups(kind), partial(tables, kind, person=DONOR, state=marginal))
        cases = partial(tables, person=RECIPIENT, state=marginal)
        return self._as_recipient(kind, self.game.description.types, cases, meaning)

    def _judged(self, kind: Type, marginal: State) -> Expr:
        """Return the rate at which a type is seen in each role, where a turn is one pair."""
        return self.tables.seen(marginal) * self.means.met(kind, tuple(self.groups(kind)), ())

    def _tallied(self, kind: Type, marginal: State) -> Expr:
        """Return the share to which a tally gives the first label. A turn that is lost counts as the old opinion."""
        ((holder, _),) = marginal
        opinions = self.dynamics.opinions
        slot = DONOR, opinions.onlooker(holder.observer)

        def mean(tables: Callable[..., Cases], old: int) -> Expr:
            def cases(classes: Classes) -> Cases:
                return tuple((x, table.given(slot, old)) for x, table in tables(kind, classes, DONOR, marginal))

            return self.as_donor(kind, self.groups(kind), cases)

        is_longer = self.game.description.has_longer_turns
        judged = mean(self.tables.losses, 0) if is_longer else self._judged(kind, marginal)

        def turn(old: int) -> Expr:
            return mean(self.tables.cases, old) + (S.Zero if old else 1 - judged)

        turns = [turn(old) for old in opinions.labels]
        before: list[State] = [()] if turns[0] == turns[1] else [((holder, old),) for old in opinions.labels]
        parts = []
        for state, probability in zip(before, turns, strict=False):
            meaning = Meaning("turn", marginal, viewpoint=kind.name, before=(state, ()))
            counted = tallies.counted(self.dynamics, self.names, self.letters, probability, meaning)
            parts.append((counted, self.means.share(kind, state)))
        return weighted_sum(parts)

    def reads_only_unknowns(self, formula: Expr) -> bool:
        """Say whether a formula is free of the shares that no payoff needs."""
        values = (self.names.definitions[name].value for name in self.names.needed([formula]))
        return not self._spare & formula.free_symbols.union(*(value.free_symbols for value in values))

    @cached_property
    def _spare(self) -> set[Symbol]:
        return {*self.dynamics.unknowns.values()} - self.system.rates.keys()

    @cached_property
    def owners(self) -> dict[Symbol, tuple[Type, State]]:
        """Return for each unknown its type, and the opinions that it counts."""
        types = self.game.description.types
        return {symbol: (types[name], marginal) for (name, marginal), symbol in self.dynamics.unknowns.items()}

    def equation(self, unknown: Symbol) -> Expr:
        """Return the rate of an unknown in names, or multiplied out where that is shorter."""
        system = self.system if unknown in self.system.rates else self.game.system("cooperation")
        poly = system.rates[unknown]
        short = None
        with suppress(TooLong):
            short = self.rate(*self.owners[unknown])
        if short is None or (system is self.system and self._spare and not self.reads_only_unknowns(short)):
            return collected(self.game.written(poly), system.unknowns)
        (holder, _), *_ = self.owners[unknown][1]
        if len(poly) > _FEW_TERMS or sums_in(poly) or self.game.description.observers[holder.observer].tally:
            return short
        expanded = collected(poly.as_expr(), system.unknowns)
        margin = _NAME_IS_WORTH * len(short.free_symbols & self.names.definitions.keys())
        return short if count_ops(short) < count_ops(expanded) + margin else expanded

    @cached_property
    def equations(self) -> dict[Symbol, Expr]:
        """Return the rate of each unknown, in block-triangular order."""
        return {unknown: self.equation(unknown) for unknown in self.system.unknowns}

    @cached_property
    def has_names(self) -> bool:
        """Say whether the equations have a name, or a steep power, and so are longer multiplied out."""
        rates = self.equations.values()
        return bool(self.names.needed(rates)) or any(map(sums_in, self.system.rates.values()))

    def flow(self, kind: Type, dealings: payoffs.Dealings) -> Expr:
        """Return the rate of some dealings of one of this kind."""
        partners, action, is_received, setting = dealings
        cases = partial(self.tables.action, action=action, setting=setting)
        if is_received:
            meaning = Meaning("received", action=action, setting=setting or "")
            in_one_place = self._as_recipient(kind, partners, partial(cases, place="chosen"), meaning)
            return self.game.description.members(setting or "") * in_one_place
        met = {self.game.description.types[name].group for name in partners}
        groups = [group for group in self.groups(kind) if group in met]
        place = "anybody" if groups == self.groups(kind) else "chosen"
        return self.as_donor(kind, groups, partial(cases, kind, place=place))

    def payoff(self, name: str, prices: Mapping[Symbol, Expr]) -> Expr:
        """Return what a type earns, with these values for some prices."""
        kind = self.game.description.types[name]
        account = payoffs.account(self.game.description, name)
        amounts: dict[Expr, list[Expr]] = defaultdict(list)
        for key, parts in account.dealings.items():
            amounts[account.amounts[key]] += [self.flow(kind, part) for part in parts]
        total = Add(*(amount * Add(*flows) for amount, flows in amounts.items())) - account.fixed_cost
        return total.xreplace(prices).xreplace(dict(self.game.fixed))


@lru_cache(maxsize=64)
def short_forms(game: Game) -> ShortForms:
    """Return a game's equations in names."""
    forms = ShortForms(game)
    return ShortForms(game, has_one_probability=True) if len(forms.names.probabilities) == 1 else forms

"""The shares of states: within one type, and their means over a class or over all whom somebody meets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from math import prod

from sympy import Add, Expr, Mul, S, Symbol, count_ops

from symrep.description.parts import Type
from symrep.symbolic import encounter
from symrep.symbolic.algebra import factored
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.opinions import ANY_TYPE, INDEX, Holder, State
from symrep.symbolic.short.names import Meaning, Names, SumOver, shortest

MOST_TERMS = 6  # of a sum over types that is printed term by term
_LONG_WEIGHT = 3  # operations in a rate of meetings that gets a name


class Means:
    """The means over types, with their names.

    `known` holds the unknowns that equal others, or a constant, at all times.
    """

    def __init__(
        self, dynamics: Dynamics, names: Names, letters: Mapping[str, str], known: Mapping[Symbol, Expr]
    ) -> None:
        self.dynamics = dynamics
        self.names = names
        self.letters = letters
        self.known = known
        self.opinions = dynamics.opinions
        self.last = dynamics.opinions.labels[-1]
        self._class_names = dynamics.opinions.class_names
        self._order = {name: place for place, name in enumerate(dynamics.description.observers)}
        #: The types that are present, by class.
        self.members: dict[str, list[Type]] = defaultdict(list)
        for kind in dynamics.types:
            if dynamics.number(kind.size) != 0:
                self.members[kind.group].append(kind)
        self._totals = {group: self._total(members) for group, members in self.members.items()}
        sizes = ((dynamics.number(k.size), total) for group, total in self._totals.items() for k in self.members[group])
        #: Whether means are taken within each class. If that needs fractions, they are parts of everybody instead.
        self.is_by_class = len(self.members) == 1 or all(
            factored(size / total).is_polynomial() for size, total in sizes
        )
        self._sizes = {
            group: total if self.is_by_class or len(self.members[group]) == 1 else S.One
            for group, total in self._totals.items()
        }
        self._in_class = cache(self._class_mean)
        self._met = cache(self._met_mean)

    def _total(self, members: Sequence[Type]) -> Expr:
        return shortest(Add(*(self.dynamics.number(kind.size) for kind in members)).expand())

    def _in_marginals(self, state: State) -> list[tuple[int, State]]:
        """Return a state as a signed sum of events in which nobody gives the last label."""
        options = (
            [(1, ((Holder(holder.observer), label),))]
            if label != self.last
            else [(1, ()), *((-1, ((Holder(holder.observer), other),)) for other in range(self.last))]
            for holder, label in state
        )
        return [
            (prod(sign for sign, _ in choice), tuple(sorted((o for _, part in choice for o in part), key=self._place)))
            for choice in product(*options)
        ]

    def _place(self, opinion: tuple[Holder, int]) -> tuple[int, int]:
        return self._order[opinion[0].observer], opinion[1]

    def _marginal(self, kind: Type, event: State) -> Expr:
        parts = [event] if self.dynamics.description.is_shared and event else [(opinion,) for opinion in event]
        unknowns = (self.opinions.unknown(kind, part) for part in parts)
        return Mul(*(self.known.get(unknown, unknown) for unknown in unknowns))

    def share(self, kind: Type, state: State) -> Expr:
        """Return the share of one type of whom these opinions are held."""
        if len(state) > 1 and not self.dynamics.description.is_shared:
            return Mul(*(self.share(kind, (opinion,)) for opinion in state))
        return Add(*(sign * self._marginal(kind, event) for sign, event in self._in_marginals(state)))

    def weight(self, kind: Type, group: str) -> Expr:
        """Return the factor that turns a mean `within` a class into a rate of meetings for one of this kind."""
        return self._weight(kind.group, group)

    def _weight(self, own: str, group: str) -> Expr:
        return self._sizes[group] * (1 if own == group else self.dynamics.mixing)

    def met(self, kind: Type, groups: tuple[str, ...], state: State) -> Expr:
        """Return how often one of this kind meets a member of these classes of whom these opinions are held."""
        return Add(*(sign * self._drawn(kind, groups, event) for sign, event in self._in_marginals(state)))

    def _drawn(self, kind: Type, groups: tuple[str, ...], event: State) -> Expr:
        """Return `met` for one event. With assortment, it has a part for each pool."""
        own = kind.group if self.dynamics.mixing != 1 else None
        present = tuple(group for group in groups if group in self.members)
        of_everybody = self._met(own, present, event) if present else S.Zero
        model = self.dynamics.description
        if not model.is_assorted:
            return of_everybody
        weights: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        weights[of_everybody] += model.assortment.of_everybody
        if kind.group in groups:
            weights[self._marginal(kind, event)] += model.assortment.of_type
            if self.dynamics.number(model.assortment.of_class) != 0:
                weights[self._of_own_class(kind, event)] += model.assortment.of_class
        value = Add(*(shortest(self.dynamics.number(weight)) * share for share, weight in weights.items()))
        if not event or value.is_Atom:
            return shortest(value)
        high = self._symbol(event).name.partition("^")[2]
        name = Symbol(f"m_{self.opinions.type_names[kind.name]}^{high}")
        is_everybody = {*groups} >= self.members.keys()
        return self.names.define(name, value, Meaning("drawn", event, () if is_everybody else groups, kind.name))

    def _of_own_class(self, kind: Type, event: State) -> Expr:
        """Return the probability of an event, for somebody whom one of this kind draws from her own class."""
        weights: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for other in self.dynamics.types:
            weights[self._marginal(other, event)] += encounter.of_class(self.dynamics.description, kind, other)
        value = Add(*(shortest(self.dynamics.number(weight)) * share for share, weight in weights.items()))
        if not value.is_Add:
            return value
        name = self._symbol(event, self._class_names[kind.group], "m")
        return self.names.define(name, value, Meaning("class", event, (kind.group,)))

    def within(self, group: str, state: State) -> Expr:
        """Return the share of a class of whom these opinions are held."""
        if len(self.members[group]) == 1:
            return self.share(self.members[group][0], state)
        return Add(*(sign * self._in_class(group, event) for sign, event in self._in_marginals(state)))

    def _symbol(self, event: State, low: str = "", letter: str | None = None) -> Symbol:
        opinions = self.opinions
        is_joint = self.dynamics.description.is_shared and len(event) > 1
        singles = (opinions.single("", holder, label).name.partition("^")[2] for holder, label in event)
        high = opinions.pattern(event) if is_joint else ",".join(singles)
        letter = letter or ("g" if opinions.has_good_shares and not is_joint else "x")
        subscript = f"_[{low}]" if low else ""
        superscript = f"^{high}" if high else ""
        return Symbol(letter + subscript + superscript)

    def _class_mean(self, group: str, event: State) -> Expr:
        whole = S.One if self._sizes[group] == self._totals[group] else self._totals[group]
        if not event:
            return whole
        weights: dict[Expr, list[Expr]] = defaultdict(list)
        for kind in self.members[group]:
            weights[self._marginal(kind, event)].append(self.dynamics.number(kind.size))
        if len(weights) == 1:
            return whole * next(iter(weights))
        size = self._sizes[group]
        parts = {
            share: shortest(Add(*own)) if size == 1 else factored(Add(*own) / size) for share, own in weights.items()
        }
        is_everybody = len(self.members) == 1
        printed = None
        if len(parts) > MOST_TERMS:
            term = Symbol(f"{self.letters['s']}_{INDEX}") * self._of_any(group, event)
            printed = (
                SumOver(term, Symbol("<i>" if is_everybody else rf"<i> \in \text{{class {self._class_names[group]}}}"))
                / size
            )
        name = self._symbol(event, "" if is_everybody else self._class_names[group])
        meaning = Meaning("share", event, () if is_everybody else (group,))
        return self.names.define(name, Add(*(part * share for share, part in parts.items())), meaning, printed)

    def _of_any(self, group: str, event: State) -> Expr:
        return self._marginal(replace(self.members[group][0], name=ANY_TYPE), event)

    def _met_mean(self, own: str | None, groups: tuple[str, ...], event: State) -> Expr:
        weights: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for group in groups:
            weights[self._in_class(group, event)] += self._weight(own or group, group)
        value = Add(*(shortest(weight) * share for share, weight in weights.items()))
        is_everybody = len(groups) == len(self.members)
        if len(weights) == 1 and event:
            return value if not self.is_by_class else self._met(own, groups, ()) * next(iter(weights))
        if not event and count_ops(value) < _LONG_WEIGHT:
            return value
        if own is None and is_everybody:
            return self.names.define(self._symbol(event), value, Meaning("share", event))
        name = self._symbol(event, "" if own is None else self._class_names[own], "m" if event else "w")
        name = name if name.name != "w" else Symbol(self.letters["w"])
        return self.names.define(name, value, Meaning("meetings", event, () if is_everybody else groups, own))

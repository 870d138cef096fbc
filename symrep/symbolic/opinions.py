"""Which opinions a population has to keep track of, and the symbols for their shares.

Symbols carry no assumptions, so that a user's own symbol of the same name is the same symbol.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from sympy import Expr, Symbol

from symrep.description.parts import KEEP, Description, Observer, Rule, Situation, Type
from symrep.symbolic import encounter

#: The name of a type that stands for several, which no file can give; and the running index in her symbols.
ANY_TYPE = ""
INDEX = "#i"


class Holder(NamedTuple):
    """Whose opinion it is. Two holders of one private observer are independent."""

    observer: str
    is_onlooker: bool = False


#: Some opinions about one person.
State = tuple[tuple[Holder, int], ...]


def slugs(names: Iterable[str]) -> dict[str, str]:
    """Return distinct words of Latin letters and digits. A name that is one already stays."""
    names = list(names)
    words = {name: name for name in names if re.fullmatch("[A-Za-z0-9]+", name)}
    for number, name in enumerate(names, 1):
        if name not in words:
            slug = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name)) or str(number)
            while slug in words.values():
                slug += str(number)
            words[name] = slug
    return {name: words[name] for name in names}


def _reads(rule: Rule, classes: tuple[str, str], key: str, is_kept: bool = False) -> bool:
    """Say whether a rule, as it is written, looks at the `key`. `is_kept` says that `keep` and `abstain` do."""
    return any(
        key in row.conditions
        or key in row.outcome.reads
        or (is_kept and any(any(x[KEEP:]) for x in row.outcome.entries.values()))
        for row in rule.rows_between(*classes)
    )


class Opinions:
    def __init__(self, description: Description, number: encounter.Number, first: Sequence[str] = ()) -> None:
        """List the opinions.

        Observers that always agree go by one name: if they can, that of one of the `first` types' observer.
        """
        self.description = description
        self._number = number
        self.labels = range(len(description.reputations))
        self.type_names = slugs(description.types)
        self.observer_names = slugs(description.observers)
        self.type_names[ANY_TYPE] = INDEX
        self.class_names = slugs(description.classes)
        self.label_names = list(slugs(description.reputations).values())
        self.action_names = list(slugs(description.actions).values())
        leaders: dict[object, str] = {}
        order = dict.fromkeys(
            [*(own for name in first for own in description.types[name].observers), *description.observers]
        )
        #: For each observer, the one whose opinions stand for its own.
        self.leader = {name: leaders.setdefault(self._habits(description.observers[name]), name) for name in order}

    def _habits(self, judge: Observer) -> object:
        """Return a key that is equal for observers who start in agreement, watch alike and never judge at random."""
        switches = {p.symbol for p in self.description.parameters.values() if p.is_switch}
        probabilities = {self._number(probability) for _, probability in judge.probabilities()}
        is_certain = all(x in (0, 1) or (x.free_symbols and x.free_symbols <= switches) for x in probabilities)
        errors = (judge.assessment_error, judge.recipient_error, judge.empathy)
        if not self.description.is_shared or not is_certain or any(self._number(error) != 0 for error in errors):
            return judge.name
        classes = self.description.classes
        actions = range(len(self.description.actions))
        cases = product(product(classes, classes, self.labels, self.labels, actions), self.description.settings)
        situations = [Situation(*parts)._replace(setting=setting) for parts, setting in cases]
        entries = [rule.entry(situation) for rule in judge.rules for situation in situations]
        criteria = (code.first for code in judge.criteria.values())
        rows = (*entries, *judge.perception_error, tuple(judge.watch.values()), *criteria)
        return judge.starts_from, tuple(row and tuple(map(self._number, row)) for row in rows)

    @cached_property
    def settled(self) -> dict[tuple[str, str], list[Expr]]:
        """Return the labels' shares by (class, observer), where every verdict is the same and no rule reads it."""
        observers = self.description.observers.values()
        is_plain = all(
            not (o.starts_from or o.tally or o.by_class) and o.empathy == 0 and o.sees_all for o in observers
        )
        is_one_pair = [*self.description.settings] == [""] and not self.description.has_longer_turns
        if self.description.mixing != 1 or not is_one_pair or not is_plain:
            return {}
        pairs = product(self.description.classes, dict.fromkeys(self.leader.values()))
        return {pair: shares for pair in pairs if (shares := self._foregone(*pair))}

    def _foregone(self, group: str, name: str) -> list[Expr] | None:
        description = self.description
        judge = self.description.observers[name]
        users = [kind for kind in description.types.values() if name in map(self.leader.get, kind.observers)]
        if judge.judges_recipients or any(
            _reads(judge.assess, (group, other), "donor", is_kept=True)
            or _reads(judge.assess, (other, group), "recipient")
            or any(_reads(judge.assess, (group, other), key) for key in ("recipient", "action"))
            or any(_reads(kind.act, (group, other), "donor") for kind in users if kind.group == group)
            or any(_reads(kind.act, (kind.group, group), "recipient") for kind in users)
            for other in description.classes
        ):
            return None
        first, *others = (
            encounter.opinions(judge, False, Situation(group, other, 0, 0, 0), 0, len(self.labels), self._number)
            for other in description.classes
        )
        return first if all(shares == first for shares in others) else None

    def holder(self, observer: str) -> Holder:
        """Return whose opinions a donor acts on who consults this observer."""
        return Holder(self.leader[observer])

    def is_of_class(self, marginal: State) -> bool:
        """Say whether a marginal is an opinion of a whole class, which all its types share."""
        return self.description.observers[marginal[0][0].observer].by_class

    def onlooker(self, observer: str) -> Holder:
        """Return who judges an encounter for this observer.

        Private holders of a shared encounter come here only where they are unanimous, and so speak with one voice.
        """
        return Holder(observer, self.description.observers[observer].private and not self.description.is_shared)

    def watchers(self, kind: Type) -> list[str]:
        """Return the observers whose opinions of this type are tracked."""
        names = self.description.observers
        return [name for name in names if self.leader[name] == name and (kind.group, name) not in self.settled]

    def circles(self, kind: Type) -> list[list[str]]:
        """Return the watchers, in groups that watch the same encounters."""
        watchers = self.watchers(kind)
        return [watchers] if self.description.is_shared else [[name] for name in watchers]

    def states(self, holders: Iterable[Holder]) -> list[State]:
        """Return every choice of labels by these holders."""
        holders = list(holders)
        return [tuple(zip(holders, labels, strict=True)) for labels in product(self.labels, repeat=len(holders))]

    def events(self, kind: Type, labels: Sequence[int]) -> list[State]:
        """Return every choice of these labels for some of the watchers of one circle."""
        return [
            tuple((Holder(name), label) for name, label in zip(circle, choice, strict=True) if label is not None)
            for circle in self.circles(kind)
            for choice in product([*labels, None], repeat=len(circle))
            if any(label is not None for label in choice)
        ]

    def marginals(self, kind: Type) -> list[State]:
        """Return the events whose shares are the unknowns. The last label takes the rest."""
        return sorted(self.events(kind, self.labels[:-1]), key=len)

    def pattern(self, state: State, is_marked: bool = False) -> str:
        """Return a state in letters.

        G*B has a place for each observer, and * for any opinion. Separate opinions are listed as one:G,two:B.

        An onlooker has a prime beside another holder of her observer; with `is_marked`, always.
        """
        if not self.description.is_shared:
            names = self.observer_names
            is_twice = len({holder.observer for holder, _ in state}) < len(state)
            is_primed = is_twice or is_marked
            marks = {holder: "'" if holder.is_onlooker and is_primed else "" for holder, _ in state}
            return ",".join(f"{names[h.observer]}{marks[h]}:{self.label_names[label]}" for h, label in state) or "*"
        labels: Mapping[str, int] = {holder.observer: label for holder, label in state}
        places = (self.label_names[labels[name]] if name in labels else "*" for name in self.description.observers)
        return ("" if all(len(name) == 1 for name in self.label_names) else ",").join(places)

    @property
    def has_good_shares(self) -> bool:
        """Say whether there are two labels, of which the first means good."""
        return self.description.has_good_shares

    def joint(self, kind: Type, state: State) -> Symbol:
        """Return the symbol x_i^{G*B}: the share of type i of whom these opinions are held."""
        return Symbol(f"x_{self.type_names[kind.name]}^{self.pattern(state)}")

    def unknown(self, kind: Type, marginal: State) -> Symbol:
        """Return the symbol of an unknown.

        g_i^o is the share of type i that o finds good, and x_i^{o:N} the share that o labels N. An opinion
        of a whole class k has [k] for i.
        """
        if len(marginal) > 1:
            return self.joint(kind, marginal)
        if self.is_of_class(marginal):
            return self.single(f"[{self.class_names[kind.group]}]", *marginal[0])
        return self.single(self.type_names[kind.name], *marginal[0])

    def single(self, index: str, holder: Holder, label: int) -> Symbol:
        """Return the symbol for the share of a type to which one observer gives a label."""
        name = f"{index}^{self.observer_names[holder.observer]}"
        return Symbol(f"g_{name}" if self.has_good_shares else f"x_{name}:{self.label_names[label]}")

    def theta(self, donor: Type, recipient: Type, action: int) -> Symbol:
        """Return the probability that a donor of one type does this to a recipient of another.

        The first action has no mark.
        """
        mark = f"^{self.action_names[action]}" if action > 0 else ""
        return Symbol(f"theta_{self.type_names[donor.name]},{self.type_names[recipient.name]}{mark}")

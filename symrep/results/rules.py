"""A model as its author described it, with the rules as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from symrep.base.words import joined
from symrep.description import gossip
from symrep.description.parts import Conditions, Observer, Payoff, Situation, Type
from symrep.populations.interface import Traits
from symrep.render import inline
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.narrator import when
from symrep.results.observers import Observers
from symrep.results.rule_tables import Contexts, Place
from symrep.symbolic.game import Game
from symrep.symbolic.goodness import is_beyond_goodness
from symrep.symbolic.short.families import Family
from symrep.symbolic.short.means import MOST_TERMS

_MOST_CONTEXTS = 4  # that fit into the table of types


class Rules(Observers):
    def __init__(self, game: Game, families: Sequence[Family] = ()) -> None:
        """Describe a game. The members of each of the `families` share a row, in which their constants are symbols."""
        super().__init__(game)
        self._families = families
        typical = {kind.name: (self.math(r"<i> \in ", f.symbol), f.typical) for f in families for kind in f.members}
        #: The types whose rules are shown, by what they are called.
        self._kinds = dict(typical.get(name, (words(name), kind)) for name, kind in self.description.types.items())

    @property
    def traits(self) -> Traits:
        """Return the population's caveats. A model that only simulation covers has rules all the same."""
        model = self.description
        return Traits() if is_beyond_goodness(model) or gossip.places(model) else super().traits

    def blocks(self) -> Iterator[Block]:
        """Yield the description of the model, in words and tables."""
        source = f"Source: {words(self.description.source.removesuffix('.'))}. " if self.description.source else ""
        yield source + self._game() + self._parameters()
        yield from self._types()
        yield from self._choices()
        yield from filter(None, [self._reports()])
        alike: dict[object, list[str]] = defaultdict(list)
        for name, observer in self.description.observers.items():
            tables = [self._tables(rule, True) for rule in observer.rules]
            alike[repr(tables), self._habits(observer), observer.judges_recipients].append(name)
        for names in alike.values():
            yield from self._observer(
                self.description.observers[names[0]],
                joined(self._named(self.description.observers[name], self.notation.observers) for name in names),
                len(names),
            )
        yield from self._payoffs()
        if self._long:
            yield from ("The longer entries are", Equations([(name, value) for value, name in self._long.items()]))

    def _game(self) -> str:
        model = self.description
        if len(model.observers) == 1:
            watch = "She acts on the reputations of the two, and is judged by them."
        else:
            where = "the same encounter" if model.is_shared else "an encounter of its own"
            watch = f"She acts on her observer's opinions. Each observer watches {where}, and judges her by its own."
        has_own_starts = all(observer.start for observer in model.observers.values())
        start = "" if has_own_starts else f"starts out as {self._start(model.start)}, and "
        mixing = (
            f" Two of different classes play with probability {self._number(model.mixing)}."
            if model.mixing != 1
            else ""
        )
        whom = "a group" if len(model.criteria) == len(model.settings) else "a recipient"
        return (
            f"Everybody {start}is a donor once in a unit of time, to {whom} drawn at "
            f"random.{self._assortment()}{mixing}{self._settings()}{self._groups()} {watch}"
        )

    def _assortment(self) -> str:
        pools = zip(self.description.assortment, ("type", "class"), strict=True)
        listed = [
            f"from her own {pool} with probability {self._number(x)}" for x, pool in pools if not self._is_zero(x)
        ]
        return f" Each person is drawn {', '.join(listed)}, and otherwise from everybody." if listed else ""

    def _groups(self) -> str:
        """Return the sentences on the settings in which the recipients are a group."""
        said = ""
        for setting, criterion in self.description.criteria.items():
            opening = f"In {words(setting)}, the" if setting else "The"
            people = f"{criterion.looks} members" if criterion.looks > 1 else "1 member"
            said += f" {opening} recipients are a group of {people}, which is {self._counted(criterion, 'members')}."
        return (
            said and f"{said} Rules read that as the recipient's reputation. She pays once, and each member benefits."
        )

    def _choices(self) -> Iterator[Block]:
        """Yield how the types who have several candidates choose among them."""
        choosers = [kind for kind in self.description.types.values() if kind.candidates > 1]
        if not choosers:
            return
        contexts = self._contexts([kind.accept for kind in choosers])
        rows: list[list[str]] = []
        for kind in choosers:
            alike: dict[tuple[str, ...], list[Place]] = defaultdict(list)
            hers = [x for x in self._places if x[0][0] == kind.group and x[1] not in self.description.criteria]
            for pair, setting in hers:
                entries = (kind.accept.entry(Situation(*pair, *context, setting=setting)) for context in contexts)
                alike[tuple(self._number(entry[0]) if entry else "" for entry in entries)].append((pair, setting))
            rows += (
                [words(kind.name) + self._towards(own, hers), str(kind.candidates), *row] for row, own in alike.items()
            )
        whose = (
            "the candidate" if len(contexts) == len(self.description.reputations) else "herself and of the candidate"
        )
        yield (
            "These donors look at candidates one by one, and take the first whom they accept, or else the last. The "
            f"table gives the probability that a donor accepts, by her opinion of {whose}."
        )
        yield Table([["donor", "candidates", *contexts.values()], *rows])

    def _settings(self) -> str:
        listed = [
            f"{words(name)} ({self._number(probability)})"
            for name, probability in self.description.settings.items()
            if name
        ]
        return f" Each encounter draws a setting, with these probabilities: {joined(listed)}." if listed else ""

    def _consulted(self, kind: Type) -> str:
        """Return the words for whom a type consults."""
        alike: dict[str, list[Place]] = defaultdict(list)
        for pair, setting in (places := [place for place in self._places if place[0][0] == kind.group]):
            entry = kind.consults.entry(Situation(*pair, setting=setting))
            alike[self._probabilities(entry, kind.observers)].append((pair, setting))
        return "; ".join(whom + self._towards(own, places) for whom, own in alike.items() if whom)

    def _parameters(self) -> str:
        used = {*self.game.parameters, *self.description.prices}
        used |= {*self.description.settable(used), *self.definitions}
        described = (p for p in self.description.parameters.values() if p.about and p.symbol in used)
        listed = "; ".join(f"{self.math(p.symbol)}, {words(p.about.removesuffix('.'))}" for p in described)
        said = f" The parameters are: {listed}." if listed else ""
        for symbol, names in self.description.followed_shares.items():
            said += f" At all times {self.math(symbol)} is the share of {joined(map(words, names))} in the population."
        return said

    def _named(self, part: Type | Observer, given: tuple[tuple[str, str], ...]) -> str:
        """Return a name, and after it the LaTeX that stands for it in formulas."""
        is_used = part.latex in dict(given).values()
        return words(part.name) + (inline.only_in_latex(rf"\ ({part.latex})") if is_used else "")

    def _types(self) -> Iterator[Block]:
        """Yield the table of types. It has their actions too, if each type needs just one short row for these."""
        model = self.description
        kinds = self.description.types.values()
        contexts = self._contexts([kind.act for kind in self._kinds.values()])
        acts = self._actions(contexts)
        is_one = len(acts) == len(kinds) == len(self._kinds) and len(contexts) <= _MOST_CONTEXTS
        constants = {
            self.math(symbol): dict(zip((kind.name for kind in family.members), values, strict=True))
            for family in self._families
            for symbol, values in family.constants.items()
        }
        sets = {kind.name: self.math(family.symbol) for family in self._families for kind in family.members}
        type_head = f"type {self.math('<i>')}" if sets else "type"
        table = {type_head: [self._named(kind, self.notation.types) for kind in kinds]}
        if len(model.classes) > 1:
            table["class"] = [words(kind.group) for kind in kinds]
        size_head = f"size {self.math('<s>_<i>')}" if len(kinds) > MOST_TERMS else "size"
        table[size_head] = [self._number(kind.size) for kind in kinds]
        if len(model.observers) > 1:
            table["observer"] = [self._consulted(kind) for kind in kinds]
        if any(kind.fixed_cost != 0 for kind in kinds):
            table["fixed cost"] = [self._number(kind.fixed_cost) for kind in kinds]
        if sets:
            table["set"] = [sets.get(kind.name, "") for kind in kinds]
        for head, own in constants.items():
            table[head] = [self._number(own[kind.name]) if kind.name in own else "" for kind in kinds]
        rows = list(zip(*([head, *cells] for head, cells in table.items()), strict=True))
        by = (
            "her opinion of the recipient"
            if len(contexts) == len(model.reputations)
            else "her opinions of herself and of the recipient"
        )
        brackets = (
            " Probabilities are in brackets, and the last outcome takes the rest." if self._has_probabilities else ""
        )
        if any(len(kind.observers) > 1 for kind in kinds):
            brackets += " In each encounter she draws afresh which observer to consult."
        if is_one:
            yield f"The last columns give the action that a donor means, by {by}.{brackets}"
            yield Table([[*row, *act] for row, act in zip(rows, [contexts.values(), *acts.values()], strict=True)])
        else:
            alike: dict[tuple, list[str]] = defaultdict(list)
            for (name, whom), row in acts.items():
                alike[row, whom].append(name)
            yield from (Table(rows), f"By {by}, a donor means this action.{brackets}")
            yield Table(
                [["donor", *contexts.values()], *([", ".join(n) + whom, *row] for (row, whom), n in alike.items())]
            )
        errors: dict[str, list[str]] = defaultdict(list)
        for name, kind in self._kinds.items():
            errors[self._errors(kind.action_error, "turns into")].append(name)
        self._pending = " ".join(
            f"For {joined(names) if len(errors) > 1 else 'every type'}, {error}. "
            for error, names in errors.items()
            if error
        )

    @property
    def _has_probabilities(self) -> bool:
        model = self.description
        rules = [
            *(rule for kind in model.types.values() for rule in (kind.act, kind.consults)),
            *(rule for observer in model.observers.values() for rule in observer.rules),
        ]
        entries = (entry for rule in rules for entry in rule.entries)
        return any(sum(not self._is_zero(probability) for probability in entry) > 1 for entry in entries)

    def _actions(self, contexts: Contexts) -> dict[tuple[str, str], tuple[str, ...]]:
        """Return the actions meant, by the donor and the words for the recipients and the settings."""
        rows = {}
        for name, kind in self._kinds.items():
            hers = [place for place in self._places if place[0][0] == kind.group]
            for (row,), places in self._tables(kind.act, False, contexts).items():
                if own := [place for place in places if place in hers]:
                    rows[name, self._towards(own, hers)] = row
        return rows

    @staticmethod
    def _towards(places: list[Place], everywhere: list[Place]) -> str:
        """Return the words that tell some of a donor's recipients and settings from her others."""
        return when(*([(met, setting) for (_, met), setting in side] for side in (places, everywhere)))

    def _case(self, conditions: Conditions) -> str:
        def said(key: str, value: object) -> str:
            if key == "same_class":
                return "within a class" if value else "between classes"
            return words(self.description.actions[value] if isinstance(value, int) else value)

        openings = {"donor_type": "by ", "donor_class": "by class ", "recipient_class": "to class ", "setting": "in "}
        parts = (
            openings.get(key, "") + " or ".join(said(key, x) for x in values) for key, values in conditions.items()
        )
        return " ".join(parts) or "any"

    def _payoffs(self) -> Iterator[Block]:
        def row(payoff: Payoff) -> list[str]:
            return [self._case(payoff.conditions), self._number(payoff.cost), self._number(payoff.benefit)]

        rows = [row(payoff) for payoff in self.description.payoffs]
        if len(rows) > 1:
            yield f"{self._pending}Costs and benefits go by the first row that fits the action done:"
            yield Table([["action", "cost", "benefit"], *rows])
        else:
            priced = (
                f"Action {case} costs the donor {cost}, and gives the recipient {gain}." for case, cost, gain in rows
            )
            yield self._pending + "".join(priced)

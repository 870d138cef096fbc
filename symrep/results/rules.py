"""A model as its author described it, with the rules as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from sympy import Expr, Symbol, count_ops

from symrep.description.parts import ABSTAIN, Chances, Conditions, Observer, Payoff, Rule, Situation, Tally, Type
from symrep.render import inline
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.narrator import Narrator, joined, when
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.short.families import Family
from symrep.symbolic.short.means import MOST_TERMS

Pair = tuple[str, str]  # the classes of donor and recipient
Place = tuple[Pair, str]  # and a setting
Contexts = dict[tuple[int, int], str]  # the heads of columns, by the reputations of donor and recipient
_MOST_CONTEXTS = 4  # that fit into the table of types


class Rules(Narrator):
    def __init__(self, game: Game, families: Sequence[Family] = ()) -> None:
        """The members of each of the `families` share a row, in which their constants are symbols."""
        super().__init__(game)
        self._families = families
        typical = {kind.name: (self.math(r"<i> \in ", f.symbol), f.typical) for f in families for kind in f.members}
        #: The types whose rules are shown, by what they are called.
        self._kinds = dict(typical.get(name, (words(name), kind)) for name, kind in self.description.types.items())
        self._fixed = dict(game.fixed)
        self._long: dict[Expr, Symbol] = {}
        self._pending = ""  # sentences that open the next paragraph

    def blocks(self) -> Iterator[Block]:
        """Yield the description of the model, in words and tables."""
        source = f"Source: {words(self.description.source.removesuffix('.'))}. " * bool(self.description.source)
        yield source + self._game() + self._parameters()
        yield from self._types()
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

    def _number(self, value: Expr) -> str:
        value = value.xreplace(self._fixed)
        if not self.is_short(value := min(value, factored(value), key=count_ops)):
            value = self._long.setdefault(value, Symbol(f"<N>_{len(self._long) + 1}"))
        return self.math(value)

    def _is_zero(self, value: Expr) -> bool:
        return value.xreplace(self._fixed) == 0

    def _chances(self, entry: Chances | None, outcomes: Sequence[str]) -> str:
        if entry is None:
            return ""
        *possible, last = ((name, p) for name, p in zip(outcomes, entry, strict=True) if not self._is_zero(p))
        return ", ".join([*(f"{words(name)} ({self._number(p)})" for name, p in possible), words(last[0])])

    def _game(self) -> str:
        model = self.description
        if len(model.observers) == 1:
            watch = "She acts on the reputations of the two, and is judged by them."
        else:
            where = "the same encounter" if model.is_shared else "an encounter of its own"
            watch = f"She acts on her observer's opinions. Each observer watches {where}, and judges her by its own."
        *others, last = (
            (words(x), p) for x, p in zip(model.reputations, model.start, strict=True) if not self._is_zero(p)
        )
        start = (
            "".join(f"{label} with probability {self._number(p)}, " for label, p in others)
            + "or else " * bool(others)
            + last[0]
        )
        mixing = f" Two of different classes play with probability {self._number(model.mixing)}." * (model.mixing != 1)
        return (
            f"Everybody starts out as {start}, and is a donor once in a unit of time, to a recipient drawn at "
            f"random.{mixing}{self._settings()} {watch}"
        )

    def _settings(self) -> str:
        listed = [
            f"{words(name)} ({self._number(chance)})" for name, chance in self.description.settings.items() if name
        ]
        return f" Each encounter draws a setting, with these chances: {joined(listed)}." if listed else ""

    def _consulted(self, kind: Type) -> str:
        """Return the words for whom a type consults."""
        alike: dict[str, list[Place]] = defaultdict(list)
        for pair, setting in (places := [place for place in self._places if place[0][0] == kind.group]):
            entry = kind.consults.entry(Situation(*pair, setting=setting))
            alike[self._chances(entry, kind.observers)].append((pair, setting))
        return "; ".join(whom + self._towards(own, places) for whom, own in alike.items() if whom)

    def _parameters(self) -> str:
        used = {*self.game.parameters, *self.description.prices}
        described = (p for p in self.description.parameters.values() if p.about and p.symbol in used)
        listed = "; ".join(f"{self.math(p.symbol)}, {words(p.about.removesuffix('.'))}" for p in described)
        return f" The parameters are: {listed}." * bool(listed)

    def _slips(self, table: Sequence[Chances], verb: str) -> str:
        actions = self.description.actions
        return ", ".join(
            f"{words(actions[old])} {verb} {words(actions[new])} with probability {self._number(chance)}"
            for old, row in enumerate(table)
            for new, chance in enumerate(row)
            if new != old and not self._is_zero(chance)
        )

    def _named(self, part: Type | Observer, given: tuple[tuple[str, str], ...]) -> str:
        """Return a name, and after it the LaTeX that stands for it in formulas."""
        is_used = part.latex in dict(given).values()
        return words(part.name) + (" " + inline.only_in_latex(f"({part.latex})") if is_used else "")

    def _types(self) -> Iterator[Block]:
        """Yield the table of types. It has their actions too, if each type needs just one short row for these."""
        model, kinds = self.description, self.description.types.values()
        contexts = self._contexts([kind.act for kind in self._kinds.values()])
        acts = self._actions(contexts)
        is_one = len(acts) == len(kinds) == len(self._kinds) and len(contexts) <= _MOST_CONTEXTS
        constants = {
            self.math(symbol): dict(zip((kind.name for kind in family.members), values, strict=True))
            for family in self._families
            for symbol, values in family.constants.items()
        }
        sets = {kind.name: self.math(family.symbol) for family in self._families for kind in family.members}
        table = {
            "type" + f" {self.math('<i>')}" * bool(sets): [self._named(kind, self.notation.types) for kind in kinds],
            "class": [words(kind.group) for kind in kinds] * (len(model.classes) > 1),
            "size" + f" {self.math('<s>_<i>')}" * (len(kinds) > MOST_TERMS): [self._number(k.size) for k in kinds],
            "observer": [self._consulted(kind) for kind in kinds] * (len(model.observers) > 1),
            "fixed cost": [self._number(kind.fixed_cost) for kind in kinds] * any(k.fixed_cost != 0 for k in kinds),
            "set": [sets.get(kind.name, "") for kind in kinds] * bool(sets),
            **{
                head: [self._number(own[k.name]) if k.name in own else "" for k in kinds]
                for head, own in constants.items()
            },
        }
        rows = list(zip(*([head, *cells] for head, cells in table.items() if cells), strict=True))
        by = (
            "her opinion of the recipient"
            if len(contexts) == len(model.reputations)
            else "her opinions of herself and of the recipient"
        )
        brackets = " Chances are in brackets, and the last outcome takes the rest." * self._has_chances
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
        slips: dict[str, list[str]] = defaultdict(list)
        for name, kind in self._kinds.items():
            slips[self._slips(kind.action_error, "turns into")].append(name)
        self._pending = " ".join(
            f"For {joined(names) if len(slips) > 1 else 'every type'}, {slip}. "
            for slip, names in slips.items()
            if slip
        )

    @property
    def _has_chances(self) -> bool:
        model = self.description
        rules = [
            *(rule for kind in model.types.values() for rule in (kind.act, kind.consults)),
            *(rule for observer in model.observers.values() for rule in observer.rules),
        ]
        entries = (entry for rule in rules for entry in rule.entries)
        return any(sum(not self._is_zero(chance) for chance in entry) > 1 for entry in entries)

    def _contexts(self, rules: Sequence[Rule]) -> Contexts:
        """Return the pairs of reputations that make the columns. The donor's is left out if no rule needs it."""
        labels = self.description.reputations
        pairs = list(product(range(len(labels)), repeat=2))
        if not any(row.reads_donor for rule in rules for row in rule.rows):
            return {(0, j): words(label) for j, label in enumerate(labels)}
        glue = "" if all(len(label) == 1 for label in labels) else ", "
        return {(i, j): words(labels[i] + glue + labels[j]) for i, j in pairs}

    @property
    def _places(self) -> list[Place]:
        return list(product(product(self.description.classes, self.description.classes), self.description.settings))

    def _row(self, rule: Rule, place: Place, action: int | None, contexts: Contexts) -> tuple[str, ...]:
        outcomes = self.description.actions if action is None else (*self.description.reputations, "keep", "abstain")
        situations = (Situation(*place[0], *context, action, setting=place[1]) for context in contexts)
        return tuple(self._chances(rule.entry(situation), outcomes) for situation in situations)

    def _tables(self, rule: Rule, assesses: bool, contexts: Contexts | None = None) -> dict[tuple, list[Place]]:
        contexts = contexts or self._contexts([rule])
        tables: dict[tuple, list[Place]] = defaultdict(list)
        known: dict[tuple, tuple] = {}
        actions = range(len(self.description.actions)) if assesses else [None]
        for pair, setting in self._places:
            if (rows := (setting, *map(id, rule.rows_between(*pair)))) not in known:
                known[rows] = tuple(self._row(rule, (pair, setting), action, contexts) for action in actions)
            tables[known[rows]].append((pair, setting))
        return tables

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

    def _watch(self, judge: Observer) -> list[str]:
        """Return the sentences on the encounters that an observer passes over."""
        chances = {name: x for name, x in judge.watch.items() if not self._is_zero(1 - x)}
        if len({*judge.watch.values()}) == 1:
            listed = [f"with probability {self._number(x)}" for x in {*chances.values()}]
        else:
            listed = [f"in {words(name)} with probability {self._number(x)}" for name, x in chances.items()]
        said = [f"An encounter is seen {joined(listed)}, and otherwise both opinions stay."] if listed else []
        if any(not self._is_zero(entry[ABSTAIN]) for rule in judge.rules for entry in rule.entries):
            said.append("To abstain leaves the opinion as it is, without error.")
        return said

    def _tally(self, tally: Tally) -> str:
        good, bad = map(words, self.description.reputations)
        if tally.first == (1, 0):
            return ""
        first = [chance.xreplace(self._fixed) for chance in tally.first]
        forgiven = first.count(1) - 1
        if first == [1] * (forgiven + 1) + [0] * (tally.looks - forgiven) and 0 <= forgiven < tally.looks:
            most = f"at most {forgiven}" if forgiven else "none"
            rule = f"{good} if {most} of the verdicts {'is' if forgiven < 2 else 'are'} {bad}"
        else:
            listed = ", ".join(map(self._number, tally.first))
            rule = f"{good} with the probabilities {listed}, by the number of verdicts {bad} from none to all"
        turns = f"{tally.looks} turn{'s' * (tally.looks > 1)}"
        lost = "A lost turn counts as the old opinion."
        return f"It watches {turns} of a donor at a time, and then finds her {rule}. {lost}"

    def _habits(self, judge: Observer) -> str:
        said = []
        if slips := self._slips(judge.perception_error, "is seen as"):
            said.append(f"{slips}.")
        other = "flipped" if len(self.description.reputations) == 2 else "replaced by any other"
        for error, whom in ((judge.assessment_error, "donor"), (judge.recipient_error, "recipient")):
            if not self._is_zero(error):
                said.append(f"The verdict on the {whom} is {other} with probability {self._number(error)}.")
        if not self._is_zero(judge.empathy):
            said.append(f"With probability {self._number(judge.empathy)}, the donor's opinion of the recipient counts.")
        said += self._watch(judge) + ([self._tally(judge.tally)] if judge.tally else [])
        said += [
            "It holds one opinion of each class, which is that of the member whom it judged last."
        ] * judge.by_class
        said += ["Every holder has opinions of her own."] * judge.private
        if judge.starts_from:
            said.append(f"It starts with the opinions of {words(judge.starts_from)}, once these have settled.")
        return " ".join(filter(None, said))

    def _where(self, places: list[Place]) -> str:
        """Return the words for some pairs of classes in some settings: none if they are all."""
        settings: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(setting for _, setting in places):
            settings[self._between([pair for pair, setting in places if setting == name])].append(words(name))
        count = len(self.description.settings)
        return " or ".join(
            f"{x}{(' in ' + ', '.join(own)) * (len(own) < count)}".strip() for x, own in settings.items()
        )

    def _between(self, pairs: list[Pair]) -> str:
        """Return the words for some pairs of classes: none if they are all."""
        classes = self.description.classes
        donors, recipients = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        if len(pairs) == len(classes) ** 2:
            return ""
        if len(pairs) == len(donors) * len(recipients):
            who = f"by class {' or '.join(map(words, donors))} " * (len(donors) < len(classes))
            return (who + f"to class {' or '.join(map(words, recipients))}" * (len(recipients) < len(classes))).strip()
        for is_same, said in ((True, "within a class"), (False, "between classes")):
            if pairs == [(i, j) for i, j in product(classes, repeat=2) if (i == j) == is_same]:
                return said
        return " or ".join(f"by class {words(i)} to {words(j)}" for i, j in pairs)

    def _observer(self, judge: Observer, names: str, count: int) -> Iterator[Block]:
        """Yield an observer's verdicts: one table, with a part for each case."""
        rules = {"donor": judge.assess} | ({"recipient": judge.assess_recipient} if judge.judges_recipients else {})
        contexts, said = self._contexts(list(rules.values())), []
        who = f" of observer{'s' * (count > 1)} {names}" * (len(self.description.observers) > 1)
        parts: dict[tuple[str, str], tuple] = {}
        for whom, rule in rules.items():
            for rows, pairs in self._tables(rule, True, contexts).items():
                if len(cells := {cell for row in rows for cell in row}) > 1:
                    parts[f"{whom}: " * (len(rules) > 1), self._where(pairs)] = rows
                elif cells != {""}:
                    after = f", after an action {where}," if (where := self._where(pairs)) else ""
                    said.append(f"The verdict{who} on the {whom}{after} is always {cells.pop()}.")
        if parts:
            by = (
                "the recipient's reputation"
                if len(contexts) == len(self.description.reputations)
                else "the reputations of donor and recipient"
            )
            whom = " on the donor" * (len(rules) == 1)
            yield f"{self._pending}The verdict{who}{whom} goes by the action seen and {by}:"
            actions = list(map(words, self.description.actions))
            body = (
                [f"{person}{action} {where}".strip(), *row]
                for (person, where), rows in parts.items()
                for action, row in zip(actions, rows, strict=True)
            )
            yield Table([["seen", *contexts.values()], *body])
            self._pending = ""
        self._pending += "".join(f"{sentence} " for sentence in (*said, self._habits(judge)) if sentence)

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

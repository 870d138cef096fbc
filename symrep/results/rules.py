"""A model as its author described it, with the rules as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from sympy import Expr, Symbol, count_ops

from symrep.description.parts import Chances, Entry, Observer, Payoff, Rule, Situation
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.voice import Voice, joined
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game

Pair = tuple[str, str]  # the classes of donor and recipient


class Rules(Voice):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._fixed = dict(game.fixed)
        self._long: dict[Expr, Symbol] = {}

    def blocks(self) -> Iterator[Block]:
        if self.description.source:
            yield f"Source: {words(self.description.source.removesuffix('.'))}."
        yield from (*self._game(), *self._parameters(), *self._types(), *self._actions())
        alike: dict[object, list[str]] = defaultdict(list)
        for name, observer in self.description.observers.items():
            tables = [self._tables(rule, True) for rule in (observer.assess, observer.assess_recipient)]
            alike[repr(tables), self._habits(observer), observer.judges_recipients].append(name)
        for names in alike.values():
            yield from self._observer(self.description.observers[names[0]], joined(map(words, names)), len(names))
        yield from self._payoffs()
        if self._long:
            yield from ("The longer entries are", Equations([(name, value) for value, name in self._long.items()]))

    def _number(self, value: Expr) -> str:
        value = value.xreplace(self._fixed)
        if not self.is_short(value := min(value, factored(value), key=count_ops)):
            value = self._long.setdefault(value, Symbol(f"N_{{{len(self._long) + 1}}}"))
        return self.math(value)

    def _is_zero(self, value: Expr) -> bool:
        return value.xreplace(self._fixed) == 0

    def _chances(self, entry: Entry, outcomes: Sequence[str]) -> str:
        if entry is None:
            return "keep"
        *possible, last = ((name, p) for name, p in zip(outcomes, entry, strict=True) if not self._is_zero(p))
        return ", ".join([*(f"{words(name)} ({self._number(p)})" for name, p in possible), words(last[0])])

    def _game(self) -> Iterator[Block]:
        model = self.description
        watch = (
            "All observers watch the same encounter."
            if model.is_shared
            else "Each observer watches an encounter of its own."
        )
        start = self._chances(model.start, model.reputations)
        mixing = f" Two of different classes play with probability {self._number(model.mixing)}." * (model.mixing != 1)
        yield (
            f"The reputations are {joined(map(words, model.reputations))}, and the actions "
            f"{joined(map(words, model.actions))}. Everybody starts out as {start}. "
            f"Each is a donor once in a unit of time, and meets a recipient drawn at random.{mixing} She acts on the "
            f"opinions of her type's observer. Every observer then judges her, by its own earlier opinions of the two. "
            f"{watch} Where there are several outcomes, their chances are in brackets, and the last takes the rest."
        )

    def _parameters(self) -> Iterator[Block]:
        used = {*self.game.parameters, *self.description.prices}
        rows = [
            [self.math(p.symbol), words(p.about)]
            for p in self.description.parameters.values()
            if p.about and p.symbol in used
        ]
        if rows:
            yield Table([["symbol", "meaning"], *rows], (0.2, 0.7))

    def _slips(self, table: Sequence[Chances], verb: str) -> str:
        actions = self.description.actions
        return ", ".join(
            f"{words(actions[old])} {verb} {words(actions[new])} with probability {self._number(chance)}"
            for old, row in enumerate(table)
            for new, chance in enumerate(row)
            if new != old and not self._is_zero(chance)
        )

    def _types(self) -> Iterator[Block]:
        kinds = self.description.types.values()
        table = {
            "type": [words(kind.name) for kind in kinds],
            "class": [words(kind.group) for kind in kinds] if len(self.description.classes) > 1 else [],
            "size": [self._number(kind.size) for kind in kinds],
            "observer": [words(kind.observer) for kind in kinds],
            "fixed cost": [self._number(kind.fixed_cost) for kind in kinds] * any(k.fixed_cost != 0 for k in kinds),
        }
        yield Table(list(zip(*([head, *cells] for head, cells in table.items() if cells), strict=True)))
        slips: dict[str, list[str]] = defaultdict(list)
        for kind in kinds:
            slips[self._slips(kind.action_error, "turns into")].append(words(kind.name))
        yield " ".join(f"For {joined(names)}, {slip}." for slip, names in slips.items() if slip)

    @property
    def _contexts(self) -> dict[tuple[int, int], str]:
        labels = self.description.reputations
        glue = "" if all(len(label) == 1 for label in labels) else ", "
        return {(i, j): words(labels[i] + glue + labels[j]) for i, j in product(range(len(labels)), repeat=2)}

    def _row(self, rule: Rule, pair: Pair, action: int | None) -> tuple[str, ...]:
        outcomes = self.description.actions if action is None else self.description.reputations
        situations = (Situation(*pair, *context, action) for context in self._contexts)
        return tuple(self._chances(rule.entry(s), outcomes) if rule.row(s) else "" for s in situations)

    def _tables(self, rule: Rule, assesses: bool) -> dict[tuple, list[Pair]]:
        found: dict[tuple, list[Pair]] = defaultdict(list)
        known: dict[tuple, tuple] = {}
        actions = range(len(self.description.actions)) if assesses else [None]
        for pair in product(self.description.classes, self.description.classes):
            if (rows := tuple(map(id, rule.rows_between(*pair)))) not in known:
                known[rows] = tuple(self._row(rule, pair, action) for action in actions)
            found[known[rows]].append(pair)
        return found

    def _actions(self) -> Iterator[Block]:
        rows: dict[tuple, list[str]] = defaultdict(list)
        for kind in self.description.types.values():
            met = {
                row: [j for i, j in pairs if i == kind.group] for (row,), pairs in self._tables(kind.act, False).items()
            }
            for row, classes in met.items():
                if classes:
                    whom = f" to class {', '.join(map(words, classes))}" * (
                        len(classes) < len(self.description.classes)
                    )
                    rows[row, whom].append(words(kind.name))
        yield "By her opinions of herself and of the recipient, a donor means this action:"
        yield Table(
            [["donor", *self._contexts.values()], *([", ".join(n) + whom, *row] for (row, whom), n in rows.items())]
        )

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
        said += ["Every holder has opinions of her own."] * judge.private
        if judge.starts_from:
            said.append(f"It starts with the opinions of {words(judge.starts_from)}, once these have settled.")
        return " ".join(said)

    def _where(self, pairs: list[Pair]) -> str:
        classes = self.description.classes
        donors, recipients = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        if len(pairs) == len(classes) ** 2:
            return ""
        if len(pairs) == len(donors) * len(recipients):
            who = f" a donor of class {' or '.join(map(words, donors))}" if len(donors) < len(classes) else " a donor"
            whom = f"class {' or '.join(map(words, recipients))}" if len(recipients) < len(classes) else "anybody"
            return f", where{who} meets {whom},"
        for is_same, said in ((True, ", within a class,"), (False, ", between classes,")):
            if pairs == [(i, j) for i, j in product(classes, repeat=2) if (i == j) == is_same]:
                return said
        return f", where class {' or '.join(f'{words(i)} meets {words(j)}' for i, j in pairs)},"

    def _observer(self, judge: Observer, names: str, count: int) -> Iterator[Block]:
        rules = [("donor", judge.assess), ("recipient", judge.assess_recipient)][: 1 + judge.judges_recipients]
        for whom, rule in rules:
            for rows, pairs in self._tables(rule, True).items():
                opening = f"The verdict of observer{'s' * (count > 1)} {names} on the {whom}{self._where(pairs)} is"
                if len(cells := {cell for row in rows for cell in row}) == 1:
                    yield f"{opening} always {next(iter(cells))}." * (cells != {""})
                    continue
                body = ([words(action), *row] for action, row in zip(self.description.actions, rows, strict=True))
                yield from (opening, Table([["action seen", *self._contexts.values()], *body]))
        yield self._habits(judge)

    def _case(self, conditions: Mapping[str, object]) -> str:
        def said(key: str, value: object) -> str:
            if key == "same_class":
                return "within a class" if value else "between classes"
            name = words(self.description.actions[value] if isinstance(value, int) else value)
            return {"donor_type": "by ", "donor_class": "by class ", "recipient_class": "to class "}.get(key, "") + name

        return " ".join(said(key, value) for key, value in conditions.items()) or "any"

    def _payoffs(self) -> Iterator[Block]:
        def row(payoff: Payoff) -> list[str]:
            return [self._case(payoff.conditions), self._number(payoff.cost), self._number(payoff.benefit)]

        if rows := [row(payoff) for payoff in self.description.payoffs]:
            yield "An action done costs the donor and benefits the recipient as follows" + (
                ", by the first row that fits:" if len(rows) > 1 else ":"
            )
            yield Table([["action", "cost", "benefit"], *rows])

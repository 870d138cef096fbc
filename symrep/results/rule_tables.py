"""The cells of a rule's table, and the words for where each table holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from sympy import Expr, Symbol, count_ops

from symrep.description.parts import Probabilities, Rule, Situation
from symrep.render.inline import words
from symrep.results.narrator import Narrator
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game

Pair = tuple[str, str]  # the classes of donor and recipient
Place = tuple[Pair, str]  # and a setting
Contexts = dict[tuple[int, int], str]  # the heads of columns, by the reputations of donor and recipient


class RuleTables(Narrator):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._fixed = {symbol: x for symbol, x in game.fixed if symbol not in game.description.followed_shares}
        self._long: dict[Expr, Symbol] = {}
        self._pending = ""  # sentences that open the next paragraph

    def _number(self, value: Expr) -> str:
        value = value.xreplace(self._fixed)
        if not self.is_short(value := min(value, factored(value), key=count_ops)):
            value = self._long.setdefault(value, Symbol(f"<N>_{len(self._long) + 1}"))
        return self.math(value)

    def _is_zero(self, value: Expr) -> bool:
        return value.xreplace(self._fixed) == 0

    def _probabilities(self, entry: Probabilities | None, outcomes: Sequence[str]) -> str:
        if entry is None:
            return ""
        *possible, last = ((name, p) for name, p in zip(outcomes, entry, strict=True) if not self._is_zero(p))
        return ", ".join([*(f"{words(name)} ({self._number(p)})" for name, p in possible), words(last[0])])

    def _errors(self, table: Sequence[Probabilities], verb: str, names: Sequence[str] = ()) -> str:
        """Return the words for a table of errors, which is by action unless it has other `names`."""
        names = names or self.description.actions
        return ", ".join(
            f"{words(names[old])} {verb} {words(names[new])} with probability {self._number(probability)}"
            for old, row in enumerate(table)
            for new, probability in enumerate(row)
            if new != old and not self._is_zero(probability)
        )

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
        return tuple(self._probabilities(rule.entry(situation), outcomes) for situation in situations)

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

    def _where(self, places: list[Place]) -> str:
        """Return the words for some pairs of classes in some settings: none if they are all."""
        settings: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(setting for _, setting in places):
            settings[self._between([pair for pair, setting in places if setting == name])].append(words(name))
        count = len(self.description.settings)
        cases = (
            between if len(own) == count else f"{between} in {', '.join(own)}" for between, own in settings.items()
        )
        return " or ".join(case.strip() for case in cases)

    def _between(self, pairs: list[Pair]) -> str:
        """Return the words for some pairs of classes: none if they are all."""
        classes = self.description.classes
        donors, recipients = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        if len(pairs) == len(classes) ** 2:
            return ""
        if len(pairs) == len(donors) * len(recipients):
            who = []
            if len(donors) < len(classes):
                who.append(f"by class {' or '.join(map(words, donors))}")
            if len(recipients) < len(classes):
                who.append(f"to class {' or '.join(map(words, recipients))}")
            return " ".join(who)
        for is_same, said in ((True, "within a class"), (False, "between classes")):
            if pairs == [(i, j) for i, j in product(classes, repeat=2) if (i == j) == is_same]:
                return said
        return " or ".join(f"by class {words(i)} to {words(j)}" for i, j in pairs)

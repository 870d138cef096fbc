"""An observer in words: its verdicts, its errors, and what it sees and counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sympy import Expr

from symrep.base.words import joined
from symrep.description import norms
from symrep.description.parts import ABSTAIN, Observer, Probabilities, Tally
from symrep.render.document import Block
from symrep.render.inline import plain, words
from symrep.render.tables import Table
from symrep.results.gossip import Gossip
from symrep.symbolic.game import Game


class Observers(Gossip):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._verdict_tables: list[list[list[str]]] = []  # those that have been shown

    def _norm_name(self, tables: list[tuple]) -> str | None:
        """Return the name of the norm that has just this table of verdicts, by action and then by context."""
        model = self.description
        if len(tables) > 1 or (model.reputations, model.actions) != (("G", "B"), ("C", "D")):
            return None
        by_context = zip(*tables[0], strict=True)
        return norms.name_of("".join(plain(verdict) for verdicts in by_context for verdict in verdicts))

    def _seen(self, watch: Mapping[str, Expr]) -> str:
        """Return the words for how often an encounter is seen, or nothing if it always is."""
        probabilities = {name: x for name, x in watch.items() if not self._is_zero(1 - x)}
        if len({*watch.values()}) == 1:
            listed = [f"with probability {self._number(x)}" for x in {*probabilities.values()}]
        else:
            listed = [f"in {words(name)} with probability {self._number(x)}" for name, x in probabilities.items()]
        return joined(listed) if listed else ""

    def _start(self, start: Probabilities) -> str:
        """Return the words for somebody's first label."""
        labels = map(words, self.description.reputations)
        *others, (last, _) = ((x, p) for x, p in zip(labels, start, strict=True) if not self._is_zero(p))
        said = "".join(f"{label} with probability {self._number(p)}, " for label, p in others)
        return f"{said}or else {last}" if others else last

    def _watch(self, judge: Observer) -> list[str]:
        """Return the sentences on the encounters that an observer passes over."""
        seen = self._seen(judge.watch)
        said = [f"An encounter is seen {seen}, and otherwise both opinions stay."] if seen else []
        if judge.experience:
            said.append(f"The recipient herself sees it {self._seen(judge.experience) or 'without fail'}.")
        if judge.experience_error:
            errors = self._errors(judge.experience_error, "is seen as")
            said.append(f"To the recipient, {errors}." if errors else "The recipient never mistakes the action.")
        if any(not self._is_zero(entry[ABSTAIN]) for rule in judge.rules for entry in rule.entries):
            said.append("To abstain leaves the opinion as it is, without error.")
        return said

    def _counted(self, code: Tally, things: str) -> str:
        """Return the words for when a code gives the first label, by how many of some things have the second."""
        good, bad = map(words, self.description.reputations)
        first = [probability.xreplace(self._fixed) for probability in code.first]
        forgiven = first.count(1) - 1
        if forgiven == code.looks:
            return f"always {good}"
        if first == [1] * (forgiven + 1) + [0] * (code.looks - forgiven) and forgiven >= 0:
            most = f"at most {forgiven}" if forgiven else "none"
            return f"{good} if {most} of the {things} {'is' if forgiven < 2 else 'are'} {bad}"
        listed = ", ".join(map(self._number, code.first))
        return f"{good} with the probabilities {listed}, by the number of {things} {bad} from none to all"

    def _tally(self, tally: Tally) -> str:
        if tally.first == (1, 0):
            return ""
        turns = f"{tally.looks} turns" if tally.looks > 1 else "1 turn"
        lost = "A lost turn counts as the old opinion."
        return f"It watches {turns} of a donor at a time, and then finds her {self._counted(tally, 'verdicts')}. {lost}"

    def _habits(self, judge: Observer) -> str:
        said = []
        if misreadings := self._errors(judge.perception_error, "is seen as"):
            said.append(f"{misreadings}.")
        for error, whose in ((judge.assessment_error, ""), (judge.recipient_error, " for the recipient")):
            if self._is_zero(error):
                continue
            sentence = f"The assessment error{whose} is {self._number(error)}"
            if len(self.description.reputations) > 2:
                sentence += ", and gives any other reputation with equal probability"
            said.append(f"{sentence}.")
        if not self._is_zero(judge.empathy):
            said.append(f"With probability {self._number(judge.empathy)}, the donor's opinion of the recipient counts.")
        said += self._watch(judge) + ([self._tally(judge.tally)] if judge.tally else [])
        for setting, criterion in judge.criteria.items():
            if criterion.first != self.description.criteria[setting].first:
                where = f" in {words(setting)}" if setting else ""
                said.append(f"For this observer, a group{where} is {self._counted(criterion, 'members')}.")
        if judge.by_class:
            said.append("It holds one opinion of each class, which is that of the member whom it judged last.")
        if judge.private:
            said.append("Its opinions are private: each individual has her own.")
        if judge.private and self.description.is_shared:
            said.append("All individuals see the same action, and a donor always judges herself.")
        if judge.start:
            said.append(f"At first, each individual finds each person {self._start(judge.start)}, independently.")
        said += self._listening(judge)
        if judge.starts_from:
            said.append(f"It starts with the opinions of {words(judge.starts_from)}, once these have settled.")
        return " ".join(filter(None, said))

    def _observer(self, judge: Observer, names: str, count: int) -> Iterator[Block]:
        """Yield an observer's verdicts: one table, with a part for each case."""
        rules = {"donor": judge.assess} | ({"recipient": judge.assess_recipient} if judge.judges_recipients else {})
        contexts = self._contexts(list(rules.values()))
        said = []
        noun = "observers" if count > 1 else "observer"
        who = f" of {noun} {names}" if len(self.description.observers) > 1 else ""
        parts: dict[tuple[str, str], tuple] = {}
        for whom, rule in rules.items():
            for verdicts, pairs in self._tables(rule, True, contexts).items():
                if len(cells := {cell for row in verdicts for cell in row}) > 1:
                    opening = f"{whom}: " if len(rules) > 1 else ""
                    parts[opening, self._where(pairs)] = verdicts
                elif cells != {""}:
                    after = f", after an action {where}," if (where := self._where(pairs)) else ""
                    said.append(f"The verdict{who} on the {whom}{after} is always {cells.pop()}.")
        if parts:
            actions = list(map(words, self.description.actions))
            rows = [["seen", *contexts.values()]]
            for (person, where), own in parts.items():
                rows += ([f"{person}{x} {where}".strip(), *row] for x, row in zip(actions, own, strict=True))
            if self._verdict_tables[-1:] == [rows]:
                self._pending += f"The verdict{who} follows the same table. "
            else:
                is_second_order = len(contexts) == len(self.description.reputations)
                by = "the recipient's reputation" if is_second_order else "the reputations of donor and recipient"
                whom = " on the donor" if len(rules) == 1 else ""
                is_whole = len(rules) == 1 and not said
                name = self._norm_name(list(parts.values())) if is_whole else None
                norm = f"follows {name}. It " if name else ""
                yield f"{self._pending}The verdict{who}{whom} {norm}goes by the action seen and {by}:"
                yield Table(rows)
                self._verdict_tables.append(rows)
                self._pending = ""
        self._pending += "".join(f"{sentence} " for sentence in (*said, self._habits(judge)) if sentence)

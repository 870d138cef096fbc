"""An observer in words: its verdicts, its errors, and what it sees and counts."""

from __future__ import annotations

from collections.abc import Iterator

from symrep.description.parts import ABSTAIN, Observer, Tally
from symrep.render.document import Block
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.narrator import joined
from symrep.results.rule_tables import RuleTables


class Observers(RuleTables):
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
        turns = f"{tally.looks} turns" if tally.looks > 1 else "1 turn"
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
        if judge.by_class:
            said.append("It holds one opinion of each class, which is that of the member whom it judged last.")
        if judge.private:
            said.append("Every holder has opinions of her own.")
        if judge.private and self.description.is_shared:
            said.append("All holders see the same action, and a donor always judges herself.")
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
            for rows, pairs in self._tables(rule, True, contexts).items():
                if len(cells := {cell for row in rows for cell in row}) > 1:
                    opening = f"{whom}: " if len(rules) > 1 else ""
                    parts[opening, self._where(pairs)] = rows
                elif cells != {""}:
                    after = f", after an action {where}," if (where := self._where(pairs)) else ""
                    said.append(f"The verdict{who} on the {whom}{after} is always {cells.pop()}.")
        if parts:
            by = (
                "the recipient's reputation"
                if len(contexts) == len(self.description.reputations)
                else "the reputations of donor and recipient"
            )
            whom = " on the donor" if len(rules) == 1 else ""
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

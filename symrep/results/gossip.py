"""Gossip in words: what speakers say, and what listeners hear and believe."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from symrep.base.words import joined
from symrep.description.parts import Conditions, Observer, Outcome, Rule
from symrep.render.inline import words
from symrep.results.rule_tables import RuleTables


class Gossip(RuleTables):
    def _condition(self, conditions: Conditions) -> str:
        """Return the words for when a row fits. Labels are those in the eyes of whoever applies it."""
        clauses = []
        for key, values in conditions.items():
            person, is_class, _ = key.partition("_class")
            listed = " or ".join(words(value if is_class else self.description.reputations[value]) for value in values)
            if is_class:
                clauses.append(f"the {person} is of class {listed}")
            else:
                clauses.append(f"she hears {listed}" if key == "heard" else f"she finds the {key} {listed}")
        return joined(clauses)

    def _by_rows(self, rule: Rule, said: Callable[[Outcome], str]) -> str:
        """Return the words for what each row of a rule gives, in their order."""
        cases: list[str] = []
        for row in rule.rows:
            opening = ("otherwise " if not row.conditions else "or else ") if cases else ""
            cases.append(
                opening + said(row.outcome) + (f" if {self._condition(row.conditions)}" if row.conditions else "")
            )
        return "; ".join(cases)

    def _said(self, outcome: Outcome) -> str:
        labels = self.description.reputations
        outcomes = (*labels, "what she thinks", "nothing")
        if not outcome.reads:
            return self._probabilities(outcome.entries[()], outcomes)
        return joined(
            f"{self._probabilities(entry, outcomes)} of those whom she finds {words(labels[subject])}"
            for (subject,), entry in outcome.entries.items()
        )

    def _reports(self) -> str:
        """Return the sentences on how often people gossip, and on what each type says."""
        model = self.description
        if model.gossip is None:
            return ""
        speakers: dict[str, list[str]] = defaultdict(list)
        for name, kind in model.types.items():
            speakers[self._by_rows(kind.report, self._said) if kind.report else "what she thinks"].append(words(name))
        said = [
            f"In a unit of time, each person is told about each other one at the rate {self._number(model.gossip)}, "
            "by a third who is drawn at random. What she believes becomes her own opinion."
        ]
        for report, names in speakers.items():
            who = f"A speaker of type {' or '.join(names)}" if len(speakers) > 1 else "A speaker"
            said.append(f"{who} says {report}.")
        return " ".join(said)

    def _listening(self, listener: Observer) -> list[str]:
        """Return the sentences on what becomes of a report to somebody who goes by an observer."""
        if self.description.gossip is None:
            return []
        if not listener.private:
            return ["No report changes its opinions."]
        said = []
        if errors := self._errors(listener.hearing_error or (), "is heard as", self.description.reputations):
            said.append(f"{errors}.")
        if listener.believe:
            belief = self._by_rows(listener.believe, lambda outcome: self._number(outcome.entries[()][0]))
            said.append(f"A listener believes a report with probability {belief}.")
        return said

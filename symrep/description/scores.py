"""The key `scores`: rules that are written for good and bad become rules for a score that moves by 1."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

from sympy import Expr, S

from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.description.entries import whole
from symrep.description.parts import KEEP, Description, Observer, Outcome, Probabilities, Row, Rule, Type, certainly

_GOOD = 0
_BAD = 1
_PEOPLE = ("donor", "recipient")


@dataclass(frozen=True)
class Scores:
    """The whole numbers between two ends. A score of 0 or more counts as good."""

    values: range

    @classmethod
    def of(cls, most: int, ends: object) -> Scores:
        """Return the scores between the two ends in a file, of which there may be `most`."""
        ends = list(map(whole, ends)) if isinstance(ends, list | tuple) else ends
        if not isinstance(ends, list) or len(ends) != 2 or not ends[0] < 0 <= ends[1]:
            raise InputError(f"{shown(ends)} will not do. Give a lowest score below 0 and a highest, as in [-5, 5].")
        if ends[1] - ends[0] >= most:
            raise InputError(f"{ends[1] - ends[0] + 1} scores are more than the limit of {most}.")
        return cls(range(ends[0], ends[1] + 1))

    def _label(self, place: int, threshold: int = 0) -> int:
        return _GOOD if self.values[place] >= threshold else _BAD

    def _moved(self, verdict: Probabilities, place: int, error: Expr) -> Probabilities:
        """Return the probabilities of the new score, from those of a verdict, which an error reverses."""
        good, bad, keep, abstain = verdict
        count = len(self.values)
        up = min(place + 1, count - 1)
        down = max(place - 1, 0)
        probabilities = [S.Zero] * (count + 2)
        probabilities[up] += good * (1 - error) + bad * error
        probabilities[down] += bad * (1 - error) + good * error
        probabilities[down if self._label(place) == _GOOD else up] += keep * error
        probabilities[KEEP] = keep * (1 - error)
        probabilities[-1] = abstain
        return tuple(probability.expand() for probability in probabilities)

    def _row(self, row: Row, actions: int, judged: str | None, error: Expr, threshold: int) -> Row:
        """Return a row for scores. `judged` is the person whose score an assessment moves, or None for an action."""
        places = range(len(self.values))
        labels = [self._label(place, threshold) for place in places]
        conditions = {
            key: tuple(place for place in places if labels[place] in values) if key in _PEOPLE else values
            for key, values in row.conditions.items()
        }
        reads = (*_PEOPLE, "action") if judged else _PEOPLE
        entries: dict[tuple[int, ...], Probabilities] = {}
        for key in product(places, places, range(actions)) if judged else product(places, places):
            written = dict(zip(reads, (labels[key[0]], labels[key[1]], *key[2:]), strict=True))
            entry = row.outcome.entries[tuple(written[name] for name in row.outcome.reads)]
            entries[key] = self._moved(entry, key[_PEOPLE.index(judged)], error) if judged else entry
        return Row(conditions, Outcome(reads, entries, row.outcome.slot))

    def _rule(self, rule: Rule, actions: int, judged: str, error: Expr) -> Rule:
        return Rule(tuple(self._row(row, actions, judged, error, threshold=0) for row in rule.rows))

    def _type(self, kind: Type, actions: int) -> Type:
        threshold = kind.threshold or 0
        if not self.values.start <= threshold <= self.values.stop:
            raise InputError(
                f"types.{kind.name}.threshold: {threshold} is out of range. Give a score from {self.values.start}, for "
                f"which all are good, to {self.values.stop}, for which none is."
            )
        act, accept = (
            Rule(tuple(self._row(row, actions, None, S.Zero, threshold) for row in rule.rows))
            for rule in (kind.act, kind.accept)
        )
        return replace(kind, act=act, accept=accept, threshold=None)

    def _observer(self, observer: Observer, actions: int) -> Observer:
        if observer.tally:
            raise InputError(f"observers.{observer.name}.tally: this cannot go with scores. Remove one of the two.")
        return replace(
            observer,
            assess=self._rule(observer.assess, actions, "donor", observer.assessment_error),
            assess_recipient=self._rule(observer.assess_recipient, actions, "recipient", observer.recipient_error),
            assessment_error=S.Zero,
            recipient_error=S.Zero,
        )

    def in_place_of_labels(self, model: Description) -> Description:
        """Return a model of good and bad with a label for each score. Everybody starts at 0."""
        actions = len(model.actions)
        return replace(
            model,
            without_scores=model,
            reputations=tuple(map(str, self.values)),
            start=certainly(self.values.index(0), len(self.values)),
            observers={name: self._observer(observer, actions) for name, observer in model.observers.items()},
            types={name: self._type(kind, actions) for name, kind in model.types.items()},
        )

"""An independent witness: any description, played by a finite population.

The game is restated here from the words of the format on purpose. Only the tables of the rules are read, and nothing
of the derivation is used.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from symrep.arithmetic import Floats, Mask
from symrep.description.parts import Description, Observer, Rule, Situation
from symrep.description.polynomials import value_of
from symrep.errors import InputError

POPULATIONS = 16  # independent ones, whose spread gives the standard error
MAX_OPINIONS = 10**9  # that are held in memory, a byte each
_BATCH = 20  # one agent in this many is judged at a time
_SELF = 2  # after two holders' opinions of everybody, a private observer has each agent's opinion of herself


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, samples: np.ndarray) -> Estimate:
        """Return the mean of some independent samples, with its standard error."""
        return cls(float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples))))


@dataclass(frozen=True)
class Measurement:
    """One value for each population."""

    payoffs: dict[str, np.ndarray]  # by type
    reputations: dict[tuple[str, str, str], np.ndarray]  # by (type, observer, label)


class _Lottery:
    """Chances of outcomes, along the last axis of a table."""

    def __init__(self, chances: ArrayLike, random: np.random.Generator) -> None:
        table = np.asarray(chances, float)
        self._random, self._shape = random, table.shape[:-1]
        table = table.reshape(-1, table.shape[-1])
        self._certain = table.argmax(axis=1) if (table.max(axis=1) == 1).all() else None
        self._limits = table.cumsum(axis=1).T[:-1].copy()

    def __call__(self, *indices: np.ndarray) -> np.ndarray:
        case = indices[0]
        for size, index in zip(self._shape[1:], indices[1:], strict=True):
            case = case * size + index
        if self._certain is not None:
            return self._certain[case]
        draw = self._random.random(np.shape(case))
        return reduce(np.add, (draw >= limit[case] for limit in self._limits), np.zeros(draw.shape, np.intp))


class _Judge:
    def __init__(self, play: _Play, observer: Observer) -> None:
        self.observer, labels = observer, len(play.model.reputations)
        self.sees = play.lottery([[play.number(p) for p in row] for row in observer.perception_error])
        self.verdicts = [
            play.lottery(play.verdicts(observer.assess, 0)),
            play.lottery(play.verdicts(observer.assess_recipient, 1)),
        ]
        errors = (play.number(error) for error in (observer.assessment_error, observer.recipient_error))
        self.stores = [play.lottery(np.where(np.eye(labels), 1 - error, error / (labels - 1))) for error in errors]
        self.empathy = play.number(observer.empathy)


class _Play:
    """All populations lie in one array of agents, type after type. `held[column, agent]` is an opinion of her."""

    def __init__(self, model: Description, values: Mapping[Symbol, Floats], agents: int, seed: int) -> None:
        self.model, self.values, self.random = model, values, np.random.default_rng(seed)
        self.kinds = kinds = list(model.types.values())
        sizes = np.array([max(0, self.number(kind.size)) for kind in kinds])
        counts = np.rint(sizes * agents).astype(int)
        self.counts = np.where(counts, counts, max(1, agents // max(4, (counts == 0).sum())))
        self.columns = [
            (name, view) for name, o in model.observers.items() for view in range(_SELF + 1 if o.private else 1)
        ]
        if (opinions := POPULATIONS * self.counts.sum() * len(self.columns)) > MAX_OPINIONS:
            raise InputError(f"{opinions} opinions are more than the limit of {MAX_OPINIONS}. Use fewer agents.")
        self.first = np.cumsum(self.counts) - self.counts
        self.kind = np.tile(np.repeat(range(len(kinds)), self.counts), POPULATIONS)
        self.offsets = np.arange(POPULATIONS)[:, None] * self.counts.sum()
        self.batch = (POPULATIONS, max(1, self.counts.sum() // _BATCH))
        self.by_size = self.lottery([sizes / sizes.sum()])
        self.group = np.array([model.classes.index(kind.group) for kind in kinds])
        self.home = np.array([self.columns.index((kind.observer, 0)) for kind in kinds])
        self.is_private = np.array([model.observers[kind.observer].private for kind in kinds], np.intp)
        self.means = self.lottery([self._intentions(kind.act, kind.group) for kind in kinds])
        self.does = self.lottery([[[self.number(p) for p in row] for row in kind.action_error] for kind in kinds])
        self.mixing = self.number(model.mixing)
        self.judges = {name: _Judge(self, observer) for name, observer in model.observers.items()}
        starts = self.lottery([[self.number(share) for share in model.start]])
        nobody = np.zeros(len(self.kind), np.intp)
        agreed = starts(nobody)
        self.held = np.array([agreed if model.is_shared else starts(nobody) for _ in self.columns], np.int8)

    def number(self, value: Expr) -> float:
        return float(value_of(value, self.values))

    def lottery(self, chances: ArrayLike) -> _Lottery:
        return _Lottery(chances, self.random)

    def _chances(self, rule: Rule, situation: Situation, otherwise: np.ndarray) -> np.ndarray:
        entry = rule.entry(situation)
        return otherwise if entry is None else np.array([self.number(chance) for chance in entry])

    def _intentions(self, rule: Rule, group: str) -> np.ndarray:
        """By the recipient's class and both reputations."""
        classes, labels, actions = self.model.classes, len(self.model.reputations), len(self.model.actions)
        cases = product([group], classes, range(labels), range(labels))
        chances = [self._chances(rule, Situation(*case), np.eye(actions)[0]) for case in cases]
        return np.reshape(chances, (len(classes), labels, labels, actions))

    def verdicts(self, rule: Rule, person: int) -> np.ndarray:
        """By both classes, both reputations and the action seen. `keep` is the old reputation of the one judged."""
        classes, labels, actions = self.model.classes, len(self.model.reputations), len(self.model.actions)
        cases = product(classes, classes, range(labels), range(labels), range(actions))
        situations = (Situation(*case) for case in cases)
        chances = [self._chances(rule, s, np.eye(labels)[s.recipient if person else s.donor]) for s in situations]
        return np.reshape(chances, (len(classes), len(classes), labels, labels, actions, labels))

    def members(self, kinds: np.ndarray) -> np.ndarray:
        return self.offsets + self.first[kinds] + (self.random.random(kinds.shape) * self.counts[kinds]).astype(np.intp)

    def partners(self) -> np.ndarray:
        """Drawn by size, so nobody ever meets a rare mutant."""
        return self.members(self.by_size(np.zeros(self.batch, np.intp)))

    def meet(self, donors: np.ndarray, recipients: np.ndarray, holder: int) -> tuple[Mask, np.ndarray, np.ndarray]:
        """Whether the two play, the action done, and what the donor thinks of the recipient."""
        kind, theirs = self.kind[donors], self.group[self.kind[recipients]]
        home, is_private = self.home[kind], self.is_private[kind]
        own, other = self.held[home + is_private * _SELF, donors], self.held[home + is_private * holder, recipients]
        plays = self.mixing == 1 or (self.group[kind] == theirs) | (self.random.random(self.batch) < self.mixing)
        return plays, self.does(kind, self.means(kind, theirs, own, other)), other

    def watch(self, columns: Sequence[int], person: int) -> None:
        """Some agents are donors (person 0) or recipients (1) once, and these observers judge them."""
        judged = self.offsets + self.random.integers(self.counts.sum(), size=self.batch)
        donors, recipients = (self.partners(), judged) if person else (judged, self.partners())
        view = self.columns[columns[0]][1]
        # The donor is another holder than the judge, unless she judges herself.
        plays, done, donors_view = self.meet(donors, recipients, int(view == 0 or (view == _SELF and person == 1)))
        classes = self.group[self.kind[donors]], self.group[self.kind[recipients]]
        for column in columns:
            judge = self.judges[self.columns[column][0]]
            of_others = column - _SELF * (view == _SELF)
            old = [self.held[column if n == person else of_others, who] for n, who in enumerate((donors, recipients))]
            if judge.empathy and not person:
                old[1] = np.where(self.random.random(self.batch) < judge.empathy, donors_view, old[1])
            stored = judge.stores[person](judge.verdicts[person](*classes, *old, judge.sees(done)))
            self.held[column, judged] = np.where(plays, stored, old[person])

    def step(self) -> None:
        everyone = range(len(self.columns))
        for circle in [everyone] if self.model.is_shared else [[column] for column in everyone]:
            is_dual = any(self.judges[self.columns[column][0]].observer.judges_recipients for column in circle)
            for person in self.random.permutation(2) if is_dual else [0]:  # a fixed order would favour the later role
                self.watch(circle, int(person))

    def arrive(self, stage: int) -> None:
        """The types of a late observer take the places of residents, and it takes over another's opinions."""
        for number, kind in enumerate(self.kinds):
            if self.model.stage(kind.observer) == stage:
                resident = list(self.model.types).index(self.model.resident_of(kind.name) or "")
                models = self.members(np.full((POPULATIONS, self.counts[number]), resident))
                self.held[:, self.kind == number] = self.held[:, models.ravel()]
        for column, (name, view) in enumerate(self.columns):
            if self.model.stage(name) == stage:
                earlier = self.model.observers[self.model.observers[name].starts_from or ""]
                self.held[column] = self.held[self.columns.index((earlier.name, view * earlier.private))]

    def prices(self) -> np.ndarray:
        """The cost and the benefit, by both types and the action done."""
        amounts = np.zeros((2, len(self.kinds), len(self.kinds), len(self.model.actions)))
        for (i, donor), (j, recipient) in product(enumerate(self.kinds), repeat=2):
            for action in range(len(self.model.actions)):
                case = Situation(donor.group, recipient.group, action=action, donor_type=donor.name)
                if row := next((row for row in self.model.payoffs if case.meets(row.conditions)), None):
                    amounts[:, i, j, action] = self.number(row.cost), self.number(row.benefit)
        return amounts

    def earnings(self, kind: int, prices: np.ndarray) -> np.ndarray:
        """In each population, the mean of a sample of this type, who give once and receive once."""
        me, partners = self.members(np.full(self.batch, kind)), self.partners()
        (gives, given, _), (receives, received, _) = self.meet(me, partners, 0), self.meet(partners, me, 0)
        others = self.kind[partners]
        earned = receives * prices[1, others, kind, received] - gives * prices[0, kind, others, given]
        return earned.mean(axis=1) - self.number(self.kinds[kind].fixed_cost)

    def shares(self) -> np.ndarray:
        """By type, observer, label and population."""
        held = self.held[[view == 0 for _, view in self.columns]].reshape(len(self.judges), POPULATIONS, -1)
        labelled = held[:, None] == np.arange(len(self.model.reputations))[:, None, None]
        return np.moveaxis(np.add.reduceat(labelled, self.first, axis=-1, dtype=np.intp) / self.counts, -1, 0)


def simulate(model: Description, values: Mapping[Symbol, Floats], agents: int, rounds: int, seed: int) -> Measurement:
    """Return the payoffs and reputations that several populations of agents show.

    In each stage, every agent is a donor `rounds` times on average. The last quarter is measured.

    A type too rare to have a member is played by extra agents. A private observer is played by two holders, each of
    whom watches donors who go by the other's opinions, and by every agent's opinion of herself.
    """
    play, steps = _Play(model, values, agents, seed), rounds * _BATCH
    last, prices = max(map(model.stage, model.observers)), play.prices()
    earned, shares = [], []
    for stage in range(last + 1):
        if stage:
            play.arrive(stage)
        for left in reversed(range(steps)):
            play.step()
            if stage == last and left < steps // 4 and left % 2 == 0:
                earned.append([play.earnings(kind, prices) for kind in range(len(play.kinds))])
                shares += [play.shares()] if left % _BATCH == 0 else []
    keys = product(model.types, model.observers, model.reputations)
    return Measurement(
        dict(zip(model.types, np.mean(earned, axis=0), strict=True)),
        dict(zip(keys, np.mean(shares, axis=0).reshape(-1, POPULATIONS), strict=True)),
    )

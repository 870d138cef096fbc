"""Populations of agents who play a description."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats, Mask
from symrep.base.errors import InputError
from symrep.description.parts import Description, Observer, Rule, Situation, Type
from symrep.description.polynomials import value_of

POPULATIONS = 16  # independent ones, whose spread gives the standard error
MAX_OPINIONS = 10**9  # that are held in memory, a byte each
BATCH = 20  # one agent in this many is judged at a time
_SELF = 2  # after two holders' opinions of everybody, a private observer has each agent's opinion of herself


class _Lottery:
    """Chances of outcomes, along the last axis of a table."""

    def __init__(self, chances: ArrayLike, random: np.random.Generator) -> None:
        table = np.asarray(chances, float)
        self._random = random
        self._shape = table.shape[:-1]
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
    def __init__(self, play: Play, observer: Observer) -> None:
        self.observer = observer
        labels = len(play.model.reputations)
        self.sees = play.lottery([[play.number(p) for p in row] for row in observer.perception_error])
        self.verdicts = [play.lottery(play.verdicts(rule)) for rule in observer.rules]
        errors = (play.number(error) for error in (observer.assessment_error, observer.recipient_error))
        self.stores = [play.lottery(np.where(np.eye(labels), 1 - error, error / (labels - 1))) for error in errors]
        self.empathy = play.number(observer.empathy)
        self.watch = np.array([play.number(chance) for chance in observer.watch.values()])
        first = [play.number(chance) for chance in (observer.tally.first if observer.tally else ())]
        self.counts = play.lottery([[chance, 1 - chance] for chance in first]) if first else None


class _Turn(NamedTuple):
    """Some encounters, up to the action done."""

    donors: np.ndarray
    recipients: np.ndarray
    plays: Mask
    setting: np.ndarray
    done: np.ndarray
    donors_view: np.ndarray  # of the recipient


class Play:
    """All populations lie in one array of agents, type after type. `held[column, agent]` is an opinion of her.

    An observer that judges by class has a column for each class instead. There the agent is who holds the opinion: each
    her own if it is private, and else the first of her population.
    """

    def __init__(self, model: Description, values: Mapping[Symbol, Floats], agents: int, seed: int) -> None:
        self.model = model
        self.values = values
        self.random = np.random.default_rng(seed)
        self.kinds = kinds = list(model.types.values())
        sizes = np.array([max(0, self.number(kind.size)) for kind in kinds])
        counts = np.rint(sizes * agents).astype(int)
        self.counts = np.where(counts, counts, max(1, agents // max(4, (counts == 0).sum())))
        observers = model.observers.values()
        self.columns = [(o.name, view) for o in observers for view in range(self.width(o))]
        if (opinions := POPULATIONS * self.counts.sum() * len(self.columns)) > MAX_OPINIONS:
            raise InputError(f"{opinions} opinions are more than the limit of {MAX_OPINIONS}. Use fewer agents.")
        self.first = np.cumsum(self.counts) - self.counts
        self.kind = np.tile(np.repeat(range(len(kinds)), self.counts), POPULATIONS)
        self.offsets = np.arange(POPULATIONS)[:, None] * self.counts.sum()
        self.batch = (POPULATIONS, max(1, self.counts.sum() // BATCH))
        self.by_size = self.lottery([sizes / sizes.sum()])
        self.group = np.array([model.classes.index(kind.group) for kind in kinds])
        self.home = np.array([self.columns.index((name, 0)) for name in model.observers])
        self.is_private, self.is_by_class = (
            np.array([getattr(o, key) for o in observers]) for key in ("private", "by_class")
        )
        self.settings = self.lottery([[self.number(chance) for chance in model.settings.values()]])
        self.consults = self.lottery([self._consulted(kind) for kind in kinds])
        self.means = self.lottery([self._intentions(kind.act, kind.group) for kind in kinds])
        self.does = self.lottery([[[self.number(p) for p in row] for row in kind.action_error] for kind in kinds])
        self.mixing = self.number(model.mixing)
        self.judges = [_Judge(self, observer) for observer in observers]
        starts = self.lottery([[self.number(share) for share in model.start]])
        nobody = np.zeros(len(self.kind), np.intp)
        agreed = starts(nobody)
        self.held = np.array([agreed if model.is_shared else starts(nobody) for _ in self.columns], np.int8)

    def width(self, observer: Observer) -> int:
        """Return the number of an observer's columns."""
        return len(self.model.classes) if observer.by_class else _SELF + 1 if observer.private else 1

    def number(self, value: Expr) -> float:
        return float(value_of(value, self.values))

    def lottery(self, chances: ArrayLike) -> _Lottery:
        return _Lottery(chances, self.random)

    def _chances(self, rule: Rule, situation: Situation, otherwise: np.ndarray) -> np.ndarray:
        entry = rule.entry(situation)
        return otherwise if entry is None else np.array([self.number(chance) for chance in entry])

    def _consulted(self, kind: Type) -> np.ndarray:
        """Return the chance of each observer, by the setting and the recipient's class."""
        chances = np.zeros((len(self.model.settings), len(self.model.classes), len(self.model.observers)))
        places = [list(self.model.observers).index(name) for name in kind.observers]
        for (m, setting), (n, met) in product(enumerate(self.model.settings), enumerate(self.model.classes)):
            situation = Situation(kind.group, met, setting=setting)
            chances[m, n, places] = self._chances(kind.consults, situation, np.eye(len(places))[0])
        return chances

    def _intentions(self, rule: Rule, group: str) -> np.ndarray:
        """Return the chance of each action, by the setting, the recipient's class and both reputations."""
        classes = self.model.classes
        labels = len(self.model.reputations)
        actions = len(self.model.actions)
        cases = product(self.model.settings, [group], classes, range(labels), range(labels))
        chances = [self._chances(rule, Situation(*case)._replace(setting=x), np.eye(actions)[0]) for x, *case in cases]
        return np.reshape(chances, (-1, len(classes), labels, labels, actions))

    def verdicts(self, rule: Rule) -> np.ndarray:
        """Return the chance of each label, of `keep` and of `abstain`.

        They go by the setting, both classes, both reputations and the action seen.
        """
        classes = self.model.classes
        labels = len(self.model.reputations)
        actions = len(self.model.actions)
        cases = product(self.model.settings, classes, classes, range(labels), range(labels), range(actions))
        chances = [
            self._chances(rule, Situation(*case)._replace(setting=x), np.eye(labels + 2)[labels]) for x, *case in cases
        ]
        return np.reshape(chances, (-1, len(classes), len(classes), labels, labels, actions, labels + 2))

    def members(self, kinds: np.ndarray) -> np.ndarray:
        return self.offsets + self.first[kinds] + (self.random.random(kinds.shape) * self.counts[kinds]).astype(np.intp)

    def partners(self) -> np.ndarray:
        """Draw a partner for each agent, by size. So nobody ever meets a rare mutant."""
        return self.members(self.by_size(np.zeros(self.batch, np.intp)))

    def partners_of(self, agents: np.ndarray) -> np.ndarray:
        """Return one for each of these agents. Among so many, it does no harm if one is her own."""
        return self.partners()

    def anybody(self) -> np.ndarray:
        """Return agents drawn evenly, rare mutants among them."""
        return self.offsets + self.random.integers(self.counts.sum(), size=self.batch)

    def place(self, observer: Any, view: Any, holders: np.ndarray, persons: np.ndarray) -> tuple[Any, Any]:
        """Return where an observer's opinions of these persons are held. Observers go by their numbers."""
        is_private = self.is_private[observer]
        is_by_class = self.is_by_class[observer]
        if not is_by_class.any():
            return self.home[observer] + is_private * view, persons
        column = self.home[observer] + np.where(is_by_class, self.group[self.kind[persons]], is_private * view)
        return column, np.where(is_by_class, np.where(is_private, holders, self.offsets), persons)

    def meet(self, donors: np.ndarray, recipients: np.ndarray, view: int) -> _Turn:
        """Return how these encounters go. Of a private observer, donors have this view of others."""
        kind = self.kind[donors]
        theirs = self.group[self.kind[recipients]]
        setting = self.settings(np.zeros(self.batch, np.intp))
        consulted = self.consults(kind, setting, theirs)
        own = self.held[self.place(consulted, _SELF, donors, donors)]
        other = self.held[self.place(consulted, view, donors, recipients)]
        plays = self.mixing == 1 or (self.group[kind] == theirs) | (self.random.random(self.batch) < self.mixing)
        return _Turn(
            donors, recipients, plays, setting, self.does(kind, self.means(kind, setting, theirs, own, other)), other
        )

    def turn(self, judged: np.ndarray, person: int, view: int) -> _Turn:
        """Return one turn of each agent as donor (person 0) or recipient (1), for a judge with this view."""
        donors, recipients = (self.partners(), judged) if person else (judged, self.partners())
        # The donor is another holder than the judge, unless she judges herself.
        return self.meet(donors, recipients, int(view == 0 or (view == _SELF and person == 1)))

    def judge(self, observer: int, view: int, holders: np.ndarray, turn: _Turn, person: int) -> np.ndarray:
        """Return what an observer thinks of one of the two after a turn."""
        judge = self.judges[observer]
        two = (turn.donors, turn.recipients)
        labels = len(self.model.reputations)
        views = [view if n == person else view - _SELF * (view == _SELF) for n in range(2)]
        held = [self.held[self.place(observer, own, holders, who)] for own, who in zip(views, two, strict=True)]
        old = held[person]
        if judge.empathy and not person:
            held[1] = np.where(self.random.random(self.batch) < judge.empathy, turn.donors_view, held[1])
        classes = (self.group[self.kind[who]] for who in two)
        verdict = judge.verdicts[person](turn.setting, *classes, *held, judge.sees(turn.done))
        counts = turn.plays & (verdict <= labels)  # after the labels come `keep`, and then `abstain`
        if not judge.observer.sees_all:
            counts &= self.random.random(self.batch) < judge.watch[turn.setting]
        return np.where(counts, judge.stores[person](np.where(verdict < labels, verdict, old)), old)

    def watch(self, observers: Sequence[int], view: int, person: int) -> None:
        """Let some agents be donors (person 0) or recipients (1), and let these observers judge them."""
        first = self.judges[observers[0]]
        judged, holders = (self.partners(), self.anybody()) if first.observer.by_class else (self.anybody(),) * 2
        looks = first.observer.tally.looks if first.observer.tally and not person else 1
        turns = [self.turn(judged, person, view) for _ in range(looks)]
        for observer in observers:
            verdicts = [self.judge(observer, view, holders, turn, person) for turn in turns]
            new = first.counts(np.sum(verdicts, axis=0)) if first.counts and not person else verdicts[0]
            place = self.place(observer, view, holders, judged)
            if first.observer.by_class and not first.observer.private:  # one holder, who judges once in a unit of time
                is_due = self.random.random(POPULATIONS) < self.batch[1] / self.counts.sum()
                place = (place[0][is_due, 0], place[1][is_due, 0])
                new = new[is_due, 0]
            self.held[place] = new

    def step(self) -> None:
        """Let each observer judge a batch of agents."""
        everyone = range(len(self.judges))
        for circle in [everyone] if self.model.is_shared else [[observer] for observer in everyone]:
            is_dual = any(self.judges[observer].observer.judges_recipients for observer in circle)
            for view in range(_SELF + 1 if self.is_private[circle[0]] and not self.is_by_class[circle[0]] else 1):
                for person in self.random.permutation(2) if is_dual else [0]:  # a fixed order would favour one role
                    self.watch(circle, view, int(person))

    def arrive(self, stage: int) -> None:
        """Let the types of a late observer take the places of residents, and let it take over another's opinions."""
        for number, kind in enumerate(self.kinds):
            if self.model.arrival(kind) == stage:
                resident = list(self.model.types).index(self.model.resident_of(kind.name) or "")
                models = self.members(np.full((POPULATIONS, self.counts[number]), resident))
                self.held[:, self.kind == number] = self.held[:, models.ravel()]
        for column, (name, view) in enumerate(self.columns):
            if self.model.stage(name) == stage:
                earlier = self.model.observers[self.model.observers[name].starts_from or ""]
                self.held[column] = self.held[self.columns.index((earlier.name, view * earlier.private))]

    def prices(self) -> np.ndarray:
        """Return the cost and the benefit, by both types, the setting and the action done."""
        amounts = np.zeros((2, len(self.kinds), len(self.kinds), len(self.model.settings), len(self.model.actions)))
        for (i, donor), (j, recipient) in product(enumerate(self.kinds), repeat=2):
            for (n, setting), action in product(enumerate(self.model.settings), range(len(self.model.actions))):
                case = Situation(donor.group, recipient.group, action=action, donor_type=donor.name, setting=setting)
                if row := next((row for row in self.model.payoffs if case.meets(row.conditions)), None):
                    amounts[:, i, j, n, action] = self.number(row.cost), self.number(row.benefit)
        return amounts

    def earnings(self, kind: int, prices: np.ndarray) -> np.ndarray:
        """Return for each population the mean of a sample of this type, who give once and receive once."""
        partners = self.partners_of(me := self.members(np.full(self.batch, kind)))
        given = self.meet(me, partners, 0)
        received = self.meet(partners, me, 0)
        others = self.kind[partners]
        earned = received.plays * prices[1, others, kind, received.setting, received.done]
        paid = given.plays * prices[0, kind, others, given.setting, given.done]
        return (earned - paid).mean(axis=1) - self.number(self.kinds[kind].fixed_cost)

    def shares(self) -> np.ndarray:
        """Return the shares by type, observer, label and population."""
        agents = self.offsets + np.arange(self.counts.sum())
        held = np.array([self.held[self.place(observer, 0, agents, agents)] for observer in range(len(self.judges))])
        labelled = held[:, None] == np.arange(len(self.model.reputations))[:, None, None]
        return np.moveaxis(np.add.reduceat(labelled, self.first, axis=-1, dtype=np.intp) / self.counts, -1, 0)

"""The whole dynamics of a description, by enumeration and SciPy: no reduction, and no symbolic code."""

from functools import partial
from itertools import product
from math import comb
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from symrep.description import values
from symrep.description.parts import Situation


class Unreduced:
    """The state is x[type, circle, opinions]. A circle is all observers if they share what they watch, or else one.

    Tables begin with the setting, and then with the types of donor and recipient.
    """

    def __init__(self, model, **given):
        self.model = model = model._source.description
        self.point = values.exact(model, given)
        self.kinds, self.labels = list(model.types.values()), len(model.reputations)
        self.circles = [list(model.observers)] if model.is_shared else [[name] for name in model.observers]
        self.states = list(product(range(self.labels), repeat=len(self.circles[0])))
        self.known = {}
        self.weight = np.array([[self.rate(i, j) for j in self.kinds] for i in self.kinds])
        self.done, self.consulted = self.table(self.actions), self.table(self.consults)
        self.stored = {
            (name, person): self.table(partial(self.verdicts, judge, person))
            for name, judge in model.observers.items()
            for person in (0, 1)
        }
        #: For each observer, its circle, and the label that it gives in each state.
        self.place = {
            name: (n, np.array([state[circle.index(name)] for state in self.states]))
            for n, circle in enumerate(self.circles)
            for name in circle
        }
        cases = product(range(len(self.circles)), (0, 1), enumerate(self.kinds))
        self.moves = {(c, p, i, own): self.move(c, p, i, own) for c, p, (i, kind) in cases for own in kind.observers}

    def table(self, entry):
        return np.array([[[entry(s, i, j) for j in self.kinds] for i in self.kinds] for s in self.model.settings])

    def number(self, value):
        if isinstance(value, tuple):
            return np.array([self.number(item) for item in value])
        return self.known.get(value) or self.known.setdefault(value, float(value.xreplace(self.point)))

    def rate(self, kind, partner):
        return self.number(partner.size) * (1 if kind.group == partner.group else self.number(self.model.mixing))

    def consults(self, setting, donor, recipient):
        """By the observer, and weighted by the setting's probability."""
        probabilities = self.number(donor.consults.entry(Situation(donor.group, recipient.group, setting=setting)))
        by_name = dict(zip(donor.observers, probabilities * self.number(self.model.settings[setting]), strict=True))
        return [by_name.get(name, 0) for name in self.model.observers]

    def actions(self, setting, donor, recipient):
        """By the donor's opinions of both, and the action done."""
        cases = product([donor.group], [recipient.group], range(self.labels), range(self.labels))
        meant = np.array([self.number(donor.act.entry(Situation(*case, setting=setting))) for case in cases])
        return (meant @ self.number(donor.action_error)).reshape(self.labels, self.labels, -1)

    def verdicts(self, judge, person, setting, donor, recipient):
        """By the judge's opinions of both, the donor's of the recipient, the action done, and the label stored."""
        rule, error = [(judge.assess, judge.assessment_error), (judge.assess_recipient, judge.recipient_error)][person]
        same, error, empathy = np.eye(self.labels), self.number(error), self.number(judge.empathy) * (person == 0)
        noise, watch = np.where(same, 1 - error, error / (self.labels - 1)), self.number(judge.watch[setting])
        table = np.zeros((self.labels, self.labels, len(self.model.actions), self.labels))
        for case in np.ndindex(table.shape[:3]):
            *given, keep, abstain = self.number(
                rule.entry(Situation(donor.group, recipient.group, *case, None, setting))
            )
            old = same[case[person]]
            table[case] = watch * ((given + keep * old) @ noise + abstain * old) + (1 - watch) * old
        table = self.number(judge.perception_error) @ table
        return (1 - empathy) * table[:, :, None] + empathy * table[:, None]

    def move(self, circle, person, i, own):
        """For a donor of type i who consults `own`, by the recipient's type: how the states lead to the new one."""
        names, probability = self.circles[circle], self.consulted[:, i, :, list(self.model.observers).index(own)]
        if own not in names or self.model.observers[own].private:  # by her opinions, then the judge's
            stored = self.stored[names[0], person][:, i]
            return np.einsum("sj,sjpqa,sjdrqan->jpqdrn", probability, self.done[:, i], stored)
        hers = self.place[own][1]
        found = self.done[:, i][:, :, hers[:, None], hers][..., None]
        for name in names:
            its = self.place[name][1]
            found = found * self.stored[name, person][:, i][:, :, its[:, None], its, hers][..., its]
        return np.einsum("sj,sjdran->jdrn", probability, found)

    def opinion(self, x, observer):
        circle, labels = self.place[observer]
        return x[:, circle] @ np.eye(self.labels)[labels]

    def rates(self, _, flat):
        x = flat.reshape(len(self.kinds), len(self.circles), -1)
        x = x / x.sum(axis=2, keepdims=True)
        count, played = len(self.states), self.weight.sum(axis=1)
        turn = np.eye(count) * (1 - played)[:, None, None, None] + np.zeros((*x.shape, count))  # by old and new state
        change = -played[:, None, None] * x
        for (circle, person, i, own), move in self.moves.items():
            if move.ndim == 6:
                hers = self.opinion(x, own)
                move = np.einsum("p,jq,jpqdrn->jdrn", hers[i], hers, move)
            if person:
                change[:, circle] += np.einsum("j,d,jr,jdrn->jn", self.weight[:, i], x[i, circle], x[:, circle], move)
            else:
                turn[i, circle] += np.einsum("j,jr,jdrn->dn", self.weight[i], x[:, circle], move)
        for circle, (name, *_) in enumerate(self.circles):
            judge = self.model.observers[name]
            if judge.tally:
                p, looks = turn[:, circle, :, :1], judge.tally.looks
                entries = enumerate(self.number(judge.tally.first))
                good = sum(comb(looks, k) * p ** (looks - k) * (1 - p) ** k * t for k, t in entries)
                turn[:, circle] = np.concatenate([good, 1 - good], axis=-1)
            change[:, circle] += np.einsum("id,idn->in", x[:, circle], turn[:, circle]) - x[:, circle]
            if judge.by_class:
                pool = [[self.number(j.size) * (i.group == j.group) for j in self.kinds] for i in self.kinds]
                change[:, circle] = pool @ change[:, circle]
        return change.ravel()

    def start(self):
        start = self.number(self.model.start)
        agreed = [start[state[0]] * (len(set(state)) == 1) for state in self.states]
        return np.tile(agreed, (len(self.kinds), len(self.circles), 1))

    def arrive(self, x, stage):
        model, x = self.model, x.copy()
        for i, kind in enumerate(self.kinds):
            if model.arrival(kind) == stage:
                x[i] = x[list(model.types).index(model.resident_of(kind.name))]
        for name in (name for name in model.observers if model.stage(name) == stage):
            (circle, _), (earlier, labels) = self.place[name], self.place[model.observers[name].starts_from]
            n = self.circles[circle].index(name)
            targets = [
                self.states.index((*s[:n], label, *s[n + 1 :])) for s, label in zip(self.states, labels, strict=True)
            ]
            x[:, circle] = x[:, earlier] @ np.eye(len(self.states))[targets]
        return x

    def limit(self, horizon=400):
        """`movement` is how far the state went during the second half of a stage."""
        x, movement, model = self.start(), 0, self.model
        for stage in range(1 + max(map(model.stage, model.observers))):
            x = self.arrive(x, stage) if stage else x
            times = [horizon / 2, horizon]
            path = solve_ivp(self.rates, (0, horizon), x.ravel(), "DOP853", times, rtol=1e-10, atol=1e-12).y
            x, movement = path[:, 1].reshape(x.shape), max(movement, np.abs(np.diff(path)).max())
        reputations, actions = {}, {}
        payoffs = {kind.name: -self.number(kind.fixed_cost) for kind in self.kinds}
        for (i, kind), name, (n, label) in product(
            enumerate(self.kinds), model.observers, enumerate(model.reputations)
        ):
            reputations[kind.name, name, label] = self.opinion(x, name)[i, n]
        for (i, donor), (j, recipient) in product(enumerate(self.kinds), repeat=2):
            views = np.array([self.opinion(x, name) for name in model.observers])
            done = np.einsum("so,op,oq,spqa->as", self.consulted[:, i, j], views[:, i], views[:, j], self.done[:, i, j])
            for (a, action), (s, setting) in product(enumerate(model.actions), enumerate(model.settings)):
                actions[donor.name, recipient.name, action] = done[a].sum()
                case = Situation(donor.group, recipient.group, action=a, donor_type=donor.name, setting=setting)
                if row := next((row for row in model.payoffs if case.meets(row.conditions)), None):
                    payoffs[donor.name] -= self.weight[i, j] * done[a, s] * self.number(row.cost)
                    payoffs[recipient.name] += self.weight[j, i] * done[a, s] * self.number(row.benefit)
        return SimpleNamespace(reputations=reputations, actions=actions, payoffs=payoffs, movement=movement)

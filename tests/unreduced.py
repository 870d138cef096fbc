"""The whole dynamics of a description, by enumeration and SciPy: no reduction, and no symbolic code."""

from itertools import product
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from symrep.description import values
from symrep.description.parts import Situation


class Unreduced:
    """The state is x[type, circle, opinions]. A circle is all observers if they share what they watch, or else one."""

    def __init__(self, model, **given):
        self.model = model = model._source.description
        self.point = values.exact(model, given)
        self.kinds, self.labels = list(model.types.values()), len(model.reputations)
        self.circles = [list(model.observers)] if model.is_shared else [[name] for name in model.observers]
        self.states = list(product(range(self.labels), repeat=len(self.circles[0])))
        self.known = {}
        self.weight = np.array([[self.rate(i, j) for j in self.kinds] for i in self.kinds])
        self.done = np.array([[self.actions(i, j) for j in self.kinds] for i in self.kinds])
        self.stored = {
            (name, person): np.array([[self.verdicts(judge, person, i, j) for j in self.kinds] for i in self.kinds])
            for name, judge in model.observers.items()
            for person in (0, 1)
        }
        #: For each observer, its circle, and the label that it gives in each state.
        self.place = {
            name: (n, np.array([state[circle.index(name)] for state in self.states]))
            for n, circle in enumerate(self.circles)
            for name in circle
        }
        self.moves = {key: self.move(*key) for key in product(range(len(self.circles)), (0, 1), range(len(self.kinds)))}

    def number(self, value):
        if isinstance(value, tuple):
            return np.array([self.number(item) for item in value])
        return self.known.get(value) or self.known.setdefault(value, float(value.xreplace(self.point)))

    def rate(self, kind, partner):
        return self.number(partner.size) * (1 if kind.group == partner.group else self.number(self.model.mixing))

    def actions(self, donor, recipient):
        """By the donor's opinions of both, and the action done."""
        cases = product([donor.group], [recipient.group], range(self.labels), range(self.labels))
        meant = np.array([self.number(donor.act.entry(Situation(*case))) for case in cases])
        return (meant @ self.number(donor.action_error)).reshape(self.labels, self.labels, -1)

    def verdicts(self, judge, person, donor, recipient):
        """By the judge's opinions of both, the donor's of the recipient, the action done, and the label stored."""
        rule, error = [(judge.assess, judge.assessment_error), (judge.assess_recipient, judge.recipient_error)][person]
        same, error, empathy = np.eye(self.labels), self.number(error), self.number(judge.empathy) * (person == 0)
        table = np.zeros((self.labels, self.labels, len(self.model.actions), self.labels))
        for case in np.ndindex(table.shape[:3]):
            entry = rule.entry(Situation(donor.group, recipient.group, *case))
            table[case] = same[case[person]] if entry is None else self.number(entry)
        table = self.number(judge.perception_error) @ table @ np.where(same, 1 - error, error / (self.labels - 1))
        return (1 - empathy) * table[:, :, None] + empathy * table[:, None]

    def move(self, circle, person, i):
        """For a donor of type i, by the recipient's type: how the states of both lead to the new one."""
        names, own = self.circles[circle], self.kinds[i].observer
        if own not in names or self.model.observers[own].private:  # by her opinions, then the judge's
            return np.einsum("jpqa,jdrqan->jpqdrn", self.done[i], self.stored[names[0], person][i])
        hers = self.place[own][1]
        found = self.done[i][:, hers[:, None], hers][..., None]
        for name in names:
            its = self.place[name][1]
            found = found * self.stored[name, person][i][:, its[:, None], its, hers][..., its]
        return found.sum(axis=3)

    def opinion(self, x, observer):
        circle, labels = self.place[observer]
        return x[:, circle] @ np.eye(self.labels)[labels]

    def rates(self, _, flat):
        x = flat.reshape(len(self.kinds), len(self.circles), -1)
        x, change = x / x.sum(axis=2, keepdims=True), np.zeros(x.shape)
        for (circle, person, i), move in self.moves.items():
            if move.ndim == 6:
                hers = self.opinion(x, self.kinds[i].observer)
                move = np.einsum("p,jq,jpqdrn->jdrn", hers[i], hers, move)
            after = np.einsum("d,jr,jdrn->jn", x[i, circle], x[:, circle], move)
            if person:
                change[:, circle] += self.weight[:, i, None] * (after - x[:, circle])
            else:
                change[i, circle] += self.weight[i] @ (after - x[i, circle])
        return change.ravel()

    def start(self):
        start = self.number(self.model.start)
        agreed = [start[state[0]] * (len(set(state)) == 1) for state in self.states]
        return np.tile(agreed, (len(self.kinds), len(self.circles), 1))

    def arrive(self, x, stage):
        model, x = self.model, x.copy()
        for i, kind in enumerate(self.kinds):
            if model.stage(kind.observer) == stage:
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
            hers = self.opinion(x, donor.observer)
            for a, chance in enumerate(np.einsum("p,q,pqa->a", hers[i], hers[j], self.done[i, j])):
                actions[donor.name, recipient.name, model.actions[a]] = chance
                case = Situation(donor.group, recipient.group, action=a, donor_type=donor.name)
                if row := next((row for row in model.payoffs if case.meets(row.conditions)), None):
                    payoffs[donor.name] -= self.weight[i, j] * chance * self.number(row.cost)
                    payoffs[recipient.name] += self.weight[j, i] * chance * self.number(row.benefit)
        return SimpleNamespace(reputations=reputations, actions=actions, payoffs=payoffs, movement=movement)

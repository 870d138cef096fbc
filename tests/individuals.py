"""N people under one public observer, by the Markov chain of everybody's label: no counts, and no symbolic code.

All is in exact fractions, so the rarest event counts.
"""

from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import flint
import numpy as np
from sympy import Rational

from symrep.description import values
from symrep.description.parts import Situation


def zeros(*shape):
    return np.full(shape, flint.fmpq(0), object)


def stationary_distribution(rates):
    """Return the one stationary distribution of a chain, or None if it has several."""
    balances = (rates - np.diag(rates.sum(axis=1))).T
    balances[-1] = 1
    total = flint.fmpq_mat(len(rates), 1, [0] * (len(rates) - 1) + [1])
    try:
        return np.array(flint.fmpq_mat(balances.tolist()).solve(total).entries(), object)
    except ZeroDivisionError:
        return None


class Individuals:
    """`people` lists each person's type."""

    def __init__(self, model, people, self_play, given):
        self.model = model._source.description
        self.point = values.exact(self.model, given)
        for parameter in self.model.parameters.values():
            if parameter.share_of:
                self.point[parameter.symbol] = Rational(sum(map(people.count, parameter.share_of)), len(people))
        self.people = [self.model.types[name] for name in people]
        self.labels = len(self.model.reputations)
        self.self_play = self_play
        self.turns = {}
        self.known = {}

    def number(self, value):
        if isinstance(value, tuple):
            return np.array([self.number(item) for item in value], object)
        number = value.xreplace(self.point)
        number = number if number.is_Rational else Rational(float(number))
        return flint.fmpq(number.p, number.q)

    def verdict(self, rule, error, situation, old):
        *given, keep, abstain = self.number(rule.entry(situation))
        same = np.eye(self.labels, dtype=int).astype(object)
        noise = np.where(same, 1 - self.number(error), self.number(error) / (self.labels - 1))
        return (given + same[old] * keep) @ noise + same[old] * abstain

    def draws(self, donor, length):
        """Return the probability of each sequence of so many people whom a donor can draw."""
        if not length:
            return {(): 1}
        if (donor, length) in self.turns:
            return self.turns[donor, length]
        kind = self.people[donor]
        of_type, of_class = map(self.number, self.model.assortment)
        pools = [
            (of_type, [n for n, other in enumerate(self.people) if other is kind]),
            (of_class, [n for n, other in enumerate(self.people) if other.group == kind.group]),
            (1 - of_type - of_class, range(len(self.people))),
        ]
        sequences = self.turns[donor, length] = defaultdict(int)
        for (earlier, probability), (weight, pool) in product(self.draws(donor, length - 1).items(), pools):
            left = [n for n in pool if self.self_play or n not in (donor, *earlier)] or [donor]
            for person in left if weight else ():
                sequences[*earlier, person] += probability * weight / len(left)
        return sequences

    def recipients(self, state, donor, setting):
        """Return the probability of each set of recipients, together with the label that the rules read."""
        kind = self.people[donor]
        found = defaultdict(int)
        if criterion := self.model.observers[kind.observers[0]].criteria.get(setting):
            for members, probability in self.draws(donor, criterion.looks).items():
                good = self.number(criterion.first[sum(state[member] for member in members)])
                found[members, 0] += probability * good
                found[members, 1] += probability * (1 - good)
            return found
        for (*earlier, last), probability in self.draws(donor, kind.candidates).items():
            for person in earlier:
                situation = Situation(kind.group, self.people[person].group, state[donor], state[person])
                yes, no = self.number(kind.accept.entry(situation._replace(setting=setting)))
                found[(person,), state[person]] += probability * yes
                probability *= no
            found[(last,), state[last]] += probability
        return found

    def encounter(self, donor, recipient, own, other, setting):
        """Return the probabilities of both new labels, the donor's cost, the benefit, and that of the first action."""
        key = donor.name, recipient.name, own, other, setting
        if key in self.known:
            return self.known[key]
        judge = self.model.observers[donor.observers[0]]
        plays = 1 if donor.group == recipient.group else self.number(self.model.mixing)
        moves = zeros(self.labels, self.labels)
        cost = benefit = 0
        situation = Situation(donor.group, recipient.group, own, other, None, donor.name, setting)
        meant = self.number(donor.act.entry(situation)) * (plays * self.number(self.model.settings[setting]))
        done = meant @ self.number(donor.action_error)
        for action, weight in enumerate(done):
            acted = situation._replace(action=action)
            if row := next((row for row in self.model.payoffs if acted.meets(row.conditions)), None):
                cost += weight * self.number(row.cost)
                benefit += weight * self.number(row.benefit)
            for seen, perceived in enumerate(self.number(judge.perception_error[action])):
                watched = situation._replace(action=seen)
                first = self.verdict(judge.assess, judge.assessment_error, watched, own)
                second = self.verdict(judge.assess_recipient, judge.recipient_error, watched, other)
                moves += np.outer(first, second) * (weight * perceived * self.number(judge.watch[setting]))
        self.known[key] = moves, cost, benefit, done[0]
        return self.known[key]

    def stationary(self):
        """Return each person's payoff and labels, and the rate of cooperation. None if they depend on the start."""
        count = len(self.people)
        states = {state: n for n, state in enumerate(product(range(self.labels), repeat=count))}
        rates = zeros(len(states), len(states))
        gains = zeros(len(states), count)
        helping = zeros(len(states))
        for (state, n), i, setting in product(states.items(), range(count), self.model.settings):
            for (members, label), drawn in self.recipients(state, i, setting).items():
                j = i if setting in self.model.criteria else members[0]  # a group has no class, and is not judged
                moves, cost, benefit, helps = self.encounter(self.people[i], self.people[j], state[i], label, setting)
                gains[n, i] -= drawn * cost
                for member in members:
                    gains[n, member] += drawn * benefit
                helping[n] += drawn * helps
                for (first, second), probability in np.ndenumerate(moves):
                    changed = {j: second, i: first}  # who meets herself gets the donor's verdict
                    after = tuple(changed.get(person, label) for person, label in enumerate(state))
                    rates[n, states[after]] += drawn * probability
        weights = stationary_distribution(rates)
        if weights is None:
            return None
        fixed = self.number(tuple(kind.fixed_cost for kind in self.people))
        return SimpleNamespace(
            payoffs=(weights @ gains - fixed).astype(float),
            labels=np.einsum("s,spl->pl", weights.astype(float), np.eye(self.labels)[np.array(list(states))]),
            cooperation=float(weights @ helping / count),
        )

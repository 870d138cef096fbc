"""The Markov chain of every opinion of every person, among three people. It shares no code with the equations.

A holder's state is her row of labels. Given what happens, all holders change their rows independently, so each event
is a Kronecker product of one small matrix for each of them.
"""

from functools import reduce
from itertools import permutations, product

import numpy as np

from symrep.description.parts import Conversation, Situation


class OpinionChain:
    def __init__(self, description, values, names, self_play=False):
        """Take the type of each person, and a number for each parameter."""
        self.model = description
        self.values = values
        self.self_play = self_play
        self.people = [description.types[name] for name in names]
        self.labels = len(description.reputations)
        judges = [description.observers[kind.observers[0]] for kind in self.people]
        self.holder_of = [person if judge.private else judge.name for person, judge in enumerate(judges)]
        self.holders = dict(zip(self.holder_of, judges, strict=True))
        self.rows = list(product(range(self.labels), repeat=len(names)))

    def numbers(self, entry):
        return np.array([float(x.xreplace(self.values)) for x in entry])

    def number(self, x):
        return self.numbers([x])[0]

    def drawn(self, donor):
        """Return the probability that a donor draws each person."""
        everybody = range(len(self.people))
        pools = [
            [other for other in everybody if self.people[other] is self.people[donor]],
            [other for other in everybody if self.people[other].group == self.people[donor].group],
            everybody,
        ]
        weights = self.numbers([*self.model.assortment, self.model.assortment.of_everybody])
        probabilities = np.zeros(len(self.people))
        for weight, pool in zip(weights, pools, strict=True):
            members = [other for other in pool if self.self_play or other != donor] or [donor]
            probabilities[members] += weight / len(members)
        return probabilities

    def done(self, donor, recipient, setting):
        """Return the probability of each action, by the row of the donor's holder."""
        kind, met = self.people[donor], self.people[recipient].group
        plays = 1 if met == kind.group else self.number(self.model.mixing)
        if not plays:
            return np.zeros((len(self.rows), len(self.model.actions)))
        situations = (Situation(kind.group, met, row[donor], row[recipient], setting=setting) for row in self.rows)
        meant = np.array([self.numbers(kind.act.entry(situation)) for situation in situations])
        return plays * meant @ np.array([self.numbers(row) for row in kind.action_error])

    def stored(self, rule, error, situation, old):
        *named, keep, abstain = self.numbers(rule.entry(situation))
        verdict = np.array(named) + keep * np.eye(self.labels)[old]
        error = self.number(error)
        wrong = (verdict.sum() - verdict) / (self.labels - 1)
        return (1 - error) * verdict + error * wrong + abstain * np.eye(self.labels)[old]

    def moved(self, row, person, label):
        return (*row[:person], label, *row[person + 1 :])

    def judged(self, holder, donor, recipient, setting, action, donors_view):
        """Return the matrix by which one holder's row changes in an encounter."""
        judge = self.holders[holder]
        watch, errors = judge.watch, judge.perception_error
        if holder == recipient != donor:
            watch, errors = judge.experience or watch, judge.experience_error or errors
        watch = 1 if holder == donor else self.number(watch[setting])
        empathy = self.number(judge.empathy)
        matrix = (1 - watch) * np.eye(len(self.rows))
        classes = self.people[donor].group, self.people[recipient].group
        for (place, row), (seen, probability) in product(enumerate(self.rows), enumerate(self.numbers(errors[action]))):
            if not watch * probability:
                continue
            situation = Situation(*classes, row[donor], row[recipient], seen, setting=setting)
            on_donor = sum(
                weight
                * self.stored(judge.assess, judge.assessment_error, situation._replace(recipient=view), row[donor])
                for view, weight in ((row[recipient], 1 - empathy), (donors_view, empathy))
            )
            on_recipient = self.stored(judge.assess_recipient, judge.recipient_error, situation, row[recipient])
            for first, second in product(range(self.labels), repeat=2):
                new = self.rows.index(self.moved(self.moved(row, recipient, second), donor, first))
                matrix[place, new] += watch * probability * on_donor[first] * on_recipient[second]
        return matrix

    def encounters(self):
        """Yield the rate of each kind of encounter, with a matrix for each holder."""
        people = range(len(self.people))
        for donor, recipient, (setting, share) in product(people, people, self.model.settings.items()):
            rate = self.drawn(donor)[recipient] * self.number(share)
            done = self.done(donor, recipient, setting)
            for action, view in product(range(done.shape[1]), range(self.labels)):
                happens = done[:, action] * [row[recipient] == view for row in self.rows]
                if rate and happens.any():
                    matrices = {own: self.judged(own, donor, recipient, setting, action, view) for own in self.holders}
                    matrices[self.holder_of[donor]] = happens[:, None] * matrices[self.holder_of[donor]]
                    yield rate, matrices

    def reports(self):
        """Yield the same for reports. With three people, the speaker is whoever is left."""
        for speaker, listener, subject in permutations(range(3)):
            judge = self.holders.get(listener)
            if not (judge and self.model.gossip):
                continue
            between = Conversation(*(self.people[person].group for person in (speaker, listener, subject)))
            for said in range(self.labels):
                says = []
                hears = np.zeros((len(self.rows),) * 2)
                for place, row in enumerate(self.rows):
                    rule = self.people[speaker].report
                    asked = between._replace(listener=row[listener], subject=row[subject])
                    entry = self.numbers(rule.entry(asked)) if rule else np.eye(self.labels + 2)[-2]
                    says.append(entry[said] + entry[-2] * (row[subject] == said))
                    errors = (
                        self.numbers(judge.hearing_error[said]) if judge.hearing_error else np.eye(self.labels)[said]
                    )
                    for heard, probability in enumerate(errors):
                        asked = between._replace(speaker=row[speaker], subject=row[subject], heard=heard)
                        (belief,) = self.numbers(judge.believe.entry(asked)) if judge.believe else (1,)
                        hears[place, self.rows.index(self.moved(row, subject, heard))] += probability * belief
                yield self.number(self.model.gossip), {self.holder_of[speaker]: np.diag(says), listener: hears}

    def start(self):
        """Return the first distribution. Holders agree, unless their observer has a start of its own."""
        total = 0
        for row in self.rows:
            agreed = np.eye(len(self.rows))[self.rows.index(row)]
            by_holder = [
                self.numbers(judge.start)[np.array(self.rows)].prod(axis=1) if judge.start else agreed
                for judge in self.holders.values()
            ]
            total = total + self.numbers(self.model.start)[list(row)].prod() * reduce(np.kron, by_holder)
        return total

    def distribution(self, continuation=None):
        """Return the stationary distribution, or the mean over a life, with an axis for each holder."""
        same = np.eye(len(self.rows))
        rates = sum(
            rate * reduce(np.kron, (matrices.get(holder, same) for holder in self.holders))
            for rate, matrices in (*self.encounters(), *self.reports())
        )
        generator = rates - np.diag(rates.sum(axis=1))
        leak = 1e-11 if continuation is None else (1 - continuation) / continuation
        found = np.linalg.solve((leak * np.eye(len(rates)) - generator).T, self.start())
        return (found / found.sum()).reshape((len(self.rows),) * len(self.holders))

    def outcome(self, continuation=None):
        """Return the rate of cooperation, and the share of the first label by type and observer."""
        distribution = self.distribution(continuation)
        axes = range(distribution.ndim)
        by_holder = {
            holder: distribution.sum(axis=tuple(other for other in axes if other != axis))
            for axis, holder in enumerate(self.holders)
        }
        people = range(len(self.people))
        cooperation = sum(
            self.drawn(i)[j] * self.number(share) * by_holder[self.holder_of[i]] @ self.done(i, j, setting)[:, 0]
            for i, j, (setting, share) in product(people, people, self.model.settings.items())
        )
        shares = {}
        for (holder, judge), person in product(self.holders.items(), people):
            first = by_holder[holder] @ [row[person] == 0 for row in self.rows]
            shares.setdefault((self.people[person].name, judge.name, self.model.reputations[0]), []).append(first)
        return cooperation / len(people), {key: np.mean(listed) for key, listed in shares.items()}

"""The whole dynamics of a description, by enumeration and SciPy: no reduction, and no symbolic code."""

from functools import cache, partial, reduce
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
        return self.drawn(kind, partner) * (1 if kind.group == partner.group else self.number(self.model.mixing))

    def drawn(self, kind, partner):
        of_type, of_class = map(self.number, self.model.assortment)
        size = self.number(partner.size)
        total = sum(self.number(other.size) for other in self.kinds if other.group == kind.group)
        in_class = (partner.group == kind.group) * size / total if total else partner is kind
        return of_type * (partner is kind) + of_class * in_class + (1 - of_type - of_class) * size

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
        turn, change = self.turns(x)
        return self.with_tallies(x, turn, change)

    def turns(self, x):
        """Return what a turn as donor does to the state, by the old and the new one; and its change as recipient."""
        count, played = len(self.states), self.weight.sum(axis=1)
        turn = np.eye(count) * (1 - played)[:, None, None, None] + np.zeros((*x.shape, count))
        change = -played[:, None, None] * x
        for (circle, person, i, own), move in self.moves.items():
            if move.ndim == 6:
                hers = self.opinion(x, own)
                move = np.einsum("p,jq,jpqdrn->jdrn", hers[i], hers, move)
            if person:
                change[:, circle] += np.einsum("j,d,jr,jdrn->jn", self.weight[:, i], x[i, circle], x[:, circle], move)
            else:
                turn[i, circle] += np.einsum("j,jr,jdrn->dn", self.weight[i], x[:, circle], move)
        return turn, change

    def with_tallies(self, x, turn, change):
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

    def dealings(self, x, i, j):
        """By action and setting: its probability from i to j, and how often one i does it and one j gets it."""
        views = np.array([self.opinion(x, name) for name in self.model.observers])
        done = np.einsum("so,op,oq,spqa->as", self.consulted[:, i, j], views[:, i], views[:, j], self.done[:, i, j])
        return done, self.weight[i, j] * done, self.weight[j, i] * done

    def limit(self, horizon=400):
        """`movement` is how far the state went during the second half of a stage."""
        x, movement, model = self.start(), 0, self.model
        for stage in range(1 + max(map(model.stage, model.observers))):
            x = self.arrive(x, stage) if stage else x
            times = [horizon / 2, horizon]
            path = solve_ivp(self.rates, (0, horizon), x.ravel(), "DOP853", times, rtol=1e-10, atol=1e-12).y
            x, movement = path[:, 1].reshape(x.shape), max(movement, np.abs(np.diff(path)).max())
        reputations = {}
        for (i, kind), name, (n, label) in product(
            enumerate(self.kinds), model.observers, enumerate(model.reputations)
        ):
            reputations[kind.name, name, label] = self.opinion(x, name)[i, n]
        actions = {}
        payoffs = {kind.name: -self.number(kind.fixed_cost) for kind in self.kinds}
        for (i, donor), (j, recipient) in product(enumerate(self.kinds), repeat=2):
            done, given, received = self.dealings(x, i, j)
            for (a, action), (s, setting) in product(enumerate(model.actions), enumerate(model.settings)):
                actions[donor.name, recipient.name, action] = done[a].sum()
                case = Situation(donor.group, recipient.group, action=a, donor_type=donor.name, setting=setting)
                if row := next((row for row in model.payoffs if case.meets(row.conditions)), None):
                    payoffs[donor.name] -= given[a, s] * self.number(row.cost)
                    payoffs[recipient.name] += received[a, s] * self.number(row.benefit)
        return SimpleNamespace(reputations=reputations, actions=actions, payoffs=payoffs, movement=movement)


class LongerTurns(Unreduced):
    """The same with candidates and groups. Every member of a group is enumerated.

    A person's view is her label with each observer, and then with the judge who watches if that one is private.
    """

    def __init__(self, model, **given):
        super().__init__(model, **given)
        self.draws = np.array([[self.drawn(i, j) for j in self.kinds] for i in self.kinds])
        self.fixed = cache(self.fixed)

    def holders(self, circle):
        names = list(self.model.observers)
        own = [name for name in self.circles[circle] if self.model.observers[name].private]
        judges = [len(names) if own else names.index(name) for name in self.circles[circle]]
        return names + own, judges

    def views(self, x, circle):
        """Return by type the probability of each view; and that for each state in the circle."""
        holders, judges = self.holders(circle)
        labels = np.array(list(product(range(self.labels), repeat=len(holders))))
        others = (self.opinion(x, name)[:, labels[:, n]] for n, name in enumerate(holders) if n not in judges)
        given = self.is_state(circle) * reduce(np.multiply, others, np.ones((len(x), len(labels))))[:, None]
        return np.einsum("id,idk->ik", x[:, circle], given), given

    def fixed(self, circle, s, i):
        """Return what does not depend on the state. The axes are the other's type, the observer and both views."""
        setting, kind = list(self.model.settings)[s], self.kinds[i]
        holders, judges = self.holders(circle)
        labels = np.array(list(product(range(self.labels), repeat=len(holders)))).T
        hers = labels[: len(self.model.observers)]
        types = [i if setting in self.model.criteria else j for j in range(len(self.kinds))]
        done = self.done[s, i][types][:, hers[:, :, None], hers[:, None]]
        cases = product([kind.group], [other.group for other in self.kinds], range(self.labels), range(self.labels))
        answers = [kind.accept.entry(Situation(*case, setting=setting)) for case in cases]
        accepts = np.reshape(
            [self.number(entry[0]) if entry else 1 for entry in answers], (-1, self.labels, self.labels)
        )
        moves = []
        for person in (0, 1):
            found = done[..., None]
            for name, its in zip(self.circles[circle], labels[judges], strict=True):
                stored = self.stored[name, person][s, i][types][:, its[:, None], its, hers[:, None]]
                found = found * stored[..., self.place[name][1]]
            moves.append(found.sum(axis=-2))
        group = None
        if setting in self.model.criteria:
            members = np.array(list(product(range(labels.shape[1]), repeat=self.model.members(setting))))
            group = 1
            for name, its in zip(holders, labels, strict=True):
                good = self.number(self.model.observers[name].criteria[setting].first)[its[members].sum(axis=1)]
                group = group * np.where(its, 1 - good[:, None], good[:, None])
        return done, accepts[:, hers[:, :, None], hers[:, None]], moves, group

    def met(self, views, circle, s, i):
        """Return, by type, observer and both views: the weight of somebody who is put in the place, or chosen.

        For a group the second view is the group's, and the weights are for one place.
        """
        _, accepts, _, group = self.fixed(circle, s, i)
        probability = self.number(list(self.model.settings.values())[s])
        consulted = self.consulted[s, i][:, :, None, None]
        if group is not None:
            anybody = [self.draws[i] @ views] * (self.model.members(list(self.model.settings)[s]) - 1)
            labels = np.array([reduce(np.kron, anybody, first) @ group for first in views])
            return (consulted[i] * labels[:, None, None] + 0 * accepts,) * 2
        put = consulted * views[:, None, None] + 0 * accepts
        rejected = np.einsum("j,jopq->p", self.draws[i], put * (1 - accepts)) / (probability or 1)
        last = self.kinds[i].candidates - 1
        weight = accepts * sum((rejected**n for n in range(last)), 0 * rejected)[:, None] + rejected[:, None] ** last
        plays = np.array(
            [1 if other.group == self.kinds[i].group else self.number(self.model.mixing) for other in self.kinds]
        )
        return put, put * weight * plays[:, None, None, None]

    def turns(self, x):
        turn = np.eye(len(self.states)) + np.zeros((*x.shape, len(self.states)))
        change = np.zeros(x.shape)
        for circle in range(len(self.circles)):
            views, given = self.views(x, circle)
            is_state = self.is_state(circle)
            for s, i in product(range(len(self.model.settings)), range(len(self.kinds))):
                _, _, moves, group = self.fixed(circle, s, i)
                _, chosen = self.met(views, circle, s, i)
                on_donor = moves[0] - is_state.T[:, None]
                turn[i, circle] += given[i] @ np.einsum("j,jopq,jopqn->pn", self.draws[i], chosen, on_donor)
                if group is None:
                    on_recipient = np.einsum("p,jopq,jopqn->jn", views[i], chosen, moves[1] - is_state.T)
                    change[:, circle] += self.draws[:, i, None] * on_recipient
        return turn, change

    def is_state(self, circle):
        """Mark, by a state in the circle and a view, where the two agree."""
        holders, judges = self.holders(circle)
        labels = np.array(list(product(range(self.labels), repeat=len(holders))))
        return (labels[:, None, judges] == np.array(self.states)).all(axis=2).T

    def dealings(self, x, i, j):
        views, _ = self.views(x, 0)
        by_setting = []
        for s, setting in enumerate(self.model.settings):
            done = self.fixed(0, s, i)[0][j]
            put, chosen = (np.einsum("p,opq,opqa->a", views[i], own[j], done) for own in self.met(views, 0, s, i))
            by_setting.append([put, self.draws[i, j] * chosen, self.model.members(setting) * self.draws[j, i] * chosen])
        return np.moveaxis(by_setting, 0, -1)


def limit_of(model, **given):
    """Return the limit of any model's dynamics."""
    return (LongerTurns if model._source.description.has_longer_turns else Unreduced)(model, **given).limit()

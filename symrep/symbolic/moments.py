"""The jump of a donor's goodness, and the equations that it gives for the moments."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, cached_property, lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import QQ, Add, Expr, Poly, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.symbolic import payoffs
from symrep.symbolic.domain import domain_of
from symrep.symbolic.game import Game
from symrep.symbolic.goodness import Cast, RuleArrays, tables
from symrep.symbolic.opinions import slugs
from symrep.symbolic.system import System

#: Of the goodness with each observer; and last, 0 or 1, of the indicator of a good self-image.
Powers = tuple[int, ...]
HIGHEST_CLOSURE = 3  # the degree up to which the moments are followed, to see whether they close


class Moment(NamedTuple):
    kind: int
    powers: Powers


#: A factor, and the moments of donor and recipient that it multiplies.
Product = tuple[PolyElement, Moment, Moment]


class Term(NamedTuple):
    """A factor, times a moment of the donor's type, times the rate of meetings weighted by a moment of the partner."""

    factor: PolyElement
    donor: Powers
    met: int  # the partner's class
    recipient: Powers


class AtomChain(NamedTuple):
    """Atoms of which one action always gives the first, and the other turns each into the next."""

    first: Expr
    following: Expr  # in the recipient's goodness, as is the next
    probability: Expr  # of that other action


class Cut(NamedTuple):
    """Cuts the hierarchy off: the product of the distances from some ends, to this power, counts as zero."""

    depth: int
    ends: tuple[int, ...] = (0, 1)


@cache
def _remainder(power: int, cut: Cut | None) -> dict[int, int]:
    """Return what is left of p to a power: the coefficients, by power."""
    if cut is None:
        return {power: 1}
    p = Symbol("p")
    zero = Poly(prod(p - end for end in cut.ends) ** cut.depth, p)
    return {n: int(c) for (n,), c in Poly(p**power, p).rem(zero).terms() if c}


class Moments:
    def __init__(self, game: Game, cut: Cut | None = None) -> None:
        self.game = game
        self.model = game.description
        self.cast = Cast.of(game.description)
        self._cuts = [cut if is_private else Cut(1) for is_private in (*self.cast.is_private, False)]
        model = self.model
        self.type_words, self._words, self.action_words, self.class_words = (
            list(slugs(names).values()) for names in (model.types, model.observers, model.actions, model.classes)
        )
        self.class_words = self.class_words if len(model.classes) > 1 else [""]
        self.self_word = next(word for n in range(1, 99) if (word := "self" * n) not in self._words)
        self.donor, self.recipient = ([Symbol(f"{letter}^{word}") for word in self._words] for letter in "py")
        self.image = Symbol("<S>")
        self.ring = PolyRing((*self.donor, self.image, *self.recipient, *game.parameters), QQ)
        number = np.frompyfunc(cache(lambda x: self.ring(x.xreplace(dict(game.fixed)))), 1, 1)
        self.probabilities = RuleArrays(*map(number, tables(self.model)))
        self.present = [kind for kind, size in enumerate(self.probabilities.sizes) if size]
        #: The types whom somebody meets. With assortment, a rare type meets her own kind.
        self.present += [n for n, row in enumerate(self.probabilities.meetings) if row[n] and n not in self.present]
        self.terms = cache(self._terms)

    def _either(self, symbol: Symbol) -> tuple[PolyElement, PolyElement]:
        return self.ring(symbol), 1 - self.ring(symbol)

    def _mean(self, table: np.ndarray, first: Symbol, second: Symbol) -> PolyElement:
        """Return the mean of a table's entries, where each of two opinions is good with a probability of its own."""
        cases = product(enumerate(self._either(first)), enumerate(self._either(second)))
        return sum(table[i, j] * a * b for (i, a), (j, b) in cases)

    def jump(self, observer: int, classes: tuple[int, int], setting: int, action: int) -> PolyElement:
        """Return a donor's new goodness."""
        verdicts = self.probabilities.verdicts[observer, *classes, setting, action]
        return self._mean(verdicts, self.donor[observer], self.recipient[observer])

    def action_probability(
        self, kind: int, met: int, setting: int, action: int, ends_good: bool = False
    ) -> PolyElement:
        """Return the probability that a donor does this; with `ends_good`, and then finds herself good."""
        own = self.cast.observers[kind]
        acts = self.probabilities.actions[kind, met, setting, action]
        if ends_good:
            acts = acts * self.probabilities.self_verdicts[own, self.cast.classes[kind], met, setting, action]
        return self._mean(acts, self.image if self.cast.is_private[own] else self.donor[own], self.recipient[own])

    @property
    def occasions(self) -> list[tuple[int, int]]:
        """Return each setting that can arise, with each action."""
        settings = (n for n, probability in enumerate(self.probabilities.settings) if probability)
        return list(product(settings, range(len(self.model.actions))))

    def partners(self, kind: int) -> dict[int, list[int]]:
        """Return by class the types that one of this kind meets."""
        by_class = defaultdict(list)
        for other in filter(lambda other: self.probabilities.meetings[kind, other], self.present):
            by_class[self.cast.classes[other]].append(other)
        return by_class

    def reduced(self, powers: Powers) -> Iterator[tuple[Powers, int]]:
        """Yield the powers that stand for these, with their coefficients."""
        parts = [_remainder(power, cut).items() for power, cut in zip(powers, self._cuts, strict=True)]
        return ((tuple(n for n, _ in choice), prod(c for _, c in choice)) for choice in product(*parts))

    def _split(self, poly: PolyElement, met: int) -> list[Term]:
        count = len(self.donor)
        parts = defaultdict[tuple[Powers, Powers], dict](lambda: defaultdict(int))
        for powers, coefficient in poly.items():
            rest = (0,) * (2 * count + 1) + powers[2 * count + 1 :]
            sides = self.reduced(powers[: count + 1]), self.reduced((*powers[count + 1 : 2 * count + 1], 0))
            for (donor, first), (recipient, second) in product(*sides):
                parts[donor, recipient][rest] += coefficient * first * second
        factors = ((self.ring(dict(part)), sides) for sides, part in parts.items())
        return [Term(factor, donor, met, recipient) for factor, (donor, recipient) in factors if factor]

    def _terms(self, moment: Moment) -> list[Term]:
        """Return the terms of a moment's rate of change."""
        kind, (*powers, image) = moment
        terms = []
        before = prod(self.ring(x) ** n for x, n in zip((*self.donor, self.image), moment.powers, strict=True))
        for met in self.partners(kind):
            classes = (self.cast.classes[kind], met)
            change = -before
            for setting, action in self.occasions:
                if probability := self.probabilities.settings[setting] * self.action_probability(
                    kind, met, setting, action, bool(image)
                ):
                    jumps = ((self.jump(o, classes, setting, action), n) for o, n in enumerate(powers) if n)
                    change += probability * prod(jump**n for jump, n in jumps)
            terms += self._split(change, met)
        return terms

    @cached_property
    def dealings(self) -> dict[Hashable, list[tuple[PolyElement, list[Product]]]]:
        """Return the flows of the game's accounts, as sums of a rate of meetings times the probability of an action."""
        places = {name: n for n, name in enumerate(self.model.types)}
        settings = list(self.model.settings)
        flows: dict[Hashable, list] = {}
        for name in self.game.pair or self.model.types:
            for key, dealings in payoffs.account(self.model, name).dealings.items():
                flows[key] = []
                for part, other in ((own, places[partner]) for own in dealings for partner in own.partners):
                    two = (other, places[name]) if part.is_received else (places[name], other)
                    counted = range(len(settings)) if part.setting is None else [settings.index(part.setting)]
                    if weight := self.probabilities.meetings[places[name], other]:
                        flows[key].append((weight, self.probability(*two, part.action, counted)))
        return flows

    @cached_property
    def flows(self) -> dict[Hashable, list[Product]]:
        """Return the flows on which the payoffs rest, multiplied out."""
        return {
            key: [(weight * factor, one, other) for weight, probability in parts for factor, one, other in probability]
            for key, parts in self.dealings.items()
        }

    def probability(self, donor: int, recipient: int, action: int, settings: Iterable[int]) -> list[Product]:
        """Return the probability of an action in these settings, as a sum of factors times moments of the two."""
        met = self.cast.classes[recipient]
        acted = sum(
            self.probabilities.settings[setting] * self.action_probability(donor, met, setting, action)
            for setting in settings
        )
        return [(x.factor, Moment(donor, x.donor), Moment(recipient, x.recipient)) for x in self._split(acted, met)]

    def reads(self, moment: Moment) -> Iterator[Moment]:
        """Yield the moments on which the rate of one depends."""
        for term in self.terms(moment):
            others = (Moment(other, term.recipient) for other in self.partners(moment.kind)[term.met])
            yield from (read for read in (Moment(moment.kind, term.donor), *others) if any(read.powers))

    def needed(self, highest: float, also: Iterable[Moment] = ()) -> tuple[list[Moment], bool]:
        """Return the moments up to a degree that the payoffs and `also` depend on, and whether these are all."""
        waiting = [moment for flow in self.flows.values() for _, *two in flow for moment in two if any(moment.powers)]
        waiting = [*waiting, *also]
        found = set()
        are_all = True
        while waiting:
            if sum((moment := waiting.pop()).powers[:-1]) > highest:
                are_all = False
            elif moment not in found:
                found.add(moment)
                waiting += self.reads(moment)
        return sorted(found, key=lambda m: (m.kind not in self.present, m.kind, sum(m.powers), m.powers[::-1])), are_all

    def symbol(self, index: str, powers: Powers) -> Expr:
        """Return the probability that all the holders whom its superscript lists find one of a type good."""
        words = [self.self_word] * powers[-1] + [w for w, n in zip(self._words, powers, strict=False) for _ in range(n)]
        return Symbol(f"g_{index}^{','.join(words)}") if words else S.One

    def unknown(self, moment: Moment) -> Expr:
        """Return the symbol of a moment."""
        return self.symbol(self.type_words[moment.kind], moment.powers)

    @property
    def resident_means(self) -> list[Expr]:
        """Return the mean goodness of each type that is present, with her own observer."""
        units = np.eye(len(self.donor) + 1, dtype=int).tolist()
        return [self.unknown(Moment(kind, tuple(units[self.cast.observers[kind]]))) for kind in self.present]

    def met(self, kind: int, met: int, powers: Powers) -> Expr:
        """Return the rate at which a type meets a class, weighted by a moment of the partner."""
        others = self.partners(kind)[met]
        return Add(*(self.probabilities.meetings[kind, n].as_expr() * self.unknown(Moment(n, powers)) for n in others))

    def rate(self, moment: Moment, rewrite: Callable[[Expr], Expr] = S, met: Callable | None = None) -> Expr:
        """Return a moment's rate of change. `rewrite` is applied to each term, and `met` stand in for that method."""
        return Add(
            *(
                rewrite(
                    term.factor.as_expr()
                    * self.unknown(Moment(moment.kind, term.donor))
                    * (met or self.met)(moment.kind, term.met, term.recipient)
                )
                for term in self.terms(moment)
            )
        )

    def total(self, terms: Iterable[Product]) -> Expr:
        """Return a sum of factors times two moments."""
        return Add(*(factor.as_expr() * self.unknown(one) * self.unknown(other) for factor, one, other in terms))

    @cached_property
    def system(self) -> System | None:
        """Return the equations that the payoffs need, or None if the moments do not close."""
        needed, is_closed = self.needed(HIGHEST_CLOSURE)
        return self.system_of(needed).lumped().pruned() if is_closed else None

    def system_of(self, needed: list[Moment]) -> System:
        """Return the equations of some moments that read no others."""
        unknowns = [self.unknown(moment) for moment in needed]
        ring = PolyRing((*unknowns, *self.game.parameters) or (self.image,), QQ)
        return System(
            ring,
            self.game.parameters,
            rates={unknown: ring(self.rate(moment)) for unknown, moment in zip(unknowns, needed, strict=True)},
            start=dict.fromkeys(unknowns, ring(self.probabilities.start[0].as_expr())),
            stages=dict.fromkeys(unknowns, 0),
            cells=(),
            outputs={key: ring(self.total(flow)) for key, flow in self.flows.items()},
            domain=domain_of(self.model, self.game.fixed),
        )

    @cached_property
    def chain(self) -> AtomChain | None:
        """Return the atoms of a lone type of residents, if they form a chain."""
        if len(self.present) > 1 or not self.cast.is_private[own := self.cast.observers[kind := self.present[0]]]:
            return None
        group = self.cast.classes[kind]
        probabilities = defaultdict[Expr, Expr](lambda: S.Zero)
        for setting, action in self.occasions:
            if probability := self.probabilities.settings[setting] * self.action_probability(
                kind, group, setting, action
            ):
                probabilities[self.jump(own, (group, group), setting, action).as_expr()] += probability.as_expr()
        if len(probabilities) != 2 or any(
            x.has(self.donor[own], self.image) for pair in probabilities.items() for x in pair
        ):
            return None
        first, following = sorted(probabilities, key=lambda jump: jump.has(self.recipient[own]))
        is_chain = following.has(self.recipient[own]) and not first.has(self.recipient[own])
        return AtomChain(first, following, probabilities[following]) if is_chain else None


@lru_cache(maxsize=64)
def moments_of(game: Game, cut: Cut | None = None) -> Moments:
    """Return the moment equations of a game."""
    return Moments(game, cut)


def unanimous_system(game: Game, ends: tuple[int, ...] = (0, 1)) -> System:
    """Return the equations that hold where everybody's goodness is one of these ends."""
    deeper, _ = moments_of(game, Cut(2, ends)).needed(np.inf)
    unanimous = moments_of(game, Cut(1, ends))
    also = (Moment(kind, left) for kind, powers in deeper for left, _ in unanimous.reduced(powers) if any(left))
    return unanimous.system_of(unanimous.needed(np.inf, also)[0])

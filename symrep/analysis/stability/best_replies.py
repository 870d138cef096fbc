"""Strictly stable norms under one public observer with noise, without trying any mutant.

A rare mutant faces a small Markov decision problem in her own label. One linear solve gives the long-run value of each
label, and the resident is strictly stable exactly if her action is the only best reply in each cell, which is a pair
of labels for donor and recipient. Naming the labels in the order of their value rules most rules of a cell out, and a
verdict on an action that is never seen there does not enter the residents' equations, so it is filled in afterwards.

With two labels, the residents have only one equilibrium. With more, each norm is solved from equal shares and from each
label alone, and if those disagree, the dynamics are followed from the model's start.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations, product, takewhile
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis.stability.screening import HIGHEST_B
from symrep.base.errors import ComputationError
from symrep.description import renaming
from symrep.description.choices import Choices
from symrep.description.features import Coverage
from symrep.description.parts import B
from symrep.description.polynomials import value_of
from symrep.numeric.equilibria.quadratic import rest_points
from symrep.populations.choice import population_of
from symrep.symbolic import draws, encounter
from symrep.symbolic.game import Game

_COVERAGE = Coverage("by best replies", "labels separate empathy")
_SYSTEMS = 4096  # that are solved at a time, which fits the processor's cache
_MOST_RULES = 4096  # of one cell
_MOST_NORMS = 5_000_000  # that one call may list
_SAME_POINT = 1e-7  # the distance within which two starts have led to one rest point
_DOUBT = 1e-9  # a margin relative to the prices, within which floats do not decide a best reply
_ROUNDING = 1e-11  # in the value of a label, relative to the prices


class Found(NamedTuple):
    """Some norms whose actions are best replies throughout the range. The last axis runs over them."""

    digits: np.ndarray
    cooperation: np.ndarray
    lowest: np.ndarray  # the b from which they are
    highest: np.ndarray
    is_in_doubt: np.ndarray  # whether some reply is so near a tie that the mutants must be tried after all


@dataclass(frozen=True, eq=False)
class BestReplies:
    """A rule of a cell is an action and a verdict on each action. An option is a set of rules that residents share."""

    game: Game  # of the residents alone, whose norm is open
    slot: Choices
    rules: np.ndarray  # a row for each: the action meant, and then the verdicts
    transitions: np.ndarray  # by cell and rule, the probability of each new label
    done: np.ndarray  # by rule, the probability of each action
    prices: np.ndarray  # the cost and the benefit: the slope in b and the rest, by action done
    ends: tuple[float, float]  # of the range of b
    order: tuple[int, ...] | None = None  # of the labels by value, where each order has to be searched by itself

    @classmethod
    def of(
        cls, game: Game, slot: Choices, prices: Mapping[Symbol, Expr], ends: tuple[float, float]
    ) -> BestReplies | None:
        """Return the method for some residents, or None if its argument does not apply to them."""
        model = game.description
        labels = len(model.reputations)
        actions = len(model.actions)
        if not _COVERAGE.includes(model):
            return None
        (kind,) = model.types.values()
        (observer,) = model.observers.values()
        rules = (kind.act, observer.assess)
        is_all_open = all(len(rule.rows) == 1 and rule.rows[0].outcome.slot == slot.name for rule in rules)
        is_full = [length for _, length in slot.parts] == [labels**2 * actions, labels**2]
        if not (is_all_open and is_full):
            return None
        is_symmetric = renaming.what_tells_labels_apart(model, [slot.name], [kind.name]) in ("", "start")
        if not is_symmetric or actions * labels**actions > _MOST_RULES:
            return None
        listed = np.array(list(product(range(actions), *[range(labels)] * actions)), np.int8)
        everywhere = np.vstack([np.tile(listed.T[1:], (labels**2, 1)), np.tile(listed.T[:1], (labels**2, 1))])
        values = game.with_fixed({symbol: 1.0 * x for symbol, x in slot.values(everywhere).items()})

        def by_rule(table: np.ndarray) -> np.ndarray:
            numbers = [value_of(entry, values) + np.zeros(len(listed)) for entry in table.flat]
            return np.reshape(numbers, (labels**2, -1, len(listed))).swapaxes(1, 2)

        draw = draws.among(model, (kind.name,))
        transitions = by_rule(draw.labels[0, 0].sum(axis=-1))
        if transitions.min() < _DOUBT:  # without noise, a mutant can be caught in some labels
            return None
        known = {**dict(game.fixed), **prices}
        amounts = [encounter.amounts(model, kind, kind.group, action, *model.settings) for action in range(actions)]
        lines = [[(x.xreplace(known).diff(B), x.xreplace(known).subs(B, 0)) for x in both] for both in amounts]
        return cls(
            game,
            slot,
            listed,
            transitions,
            by_rule(draw.actions[0, 0])[0],
            np.array(lines, float).transpose(1, 2, 0),
            ends,
        )

    @property
    def _labels(self) -> int:
        return self.transitions.shape[-1]

    @cached_property
    def _ascending(self) -> np.ndarray:
        """The labels from the least valuable to the most. A good label that is listed first stays the best."""
        if self.order:
            return np.array(self.order)
        model = self.game.description
        is_good_first = model.reputations[0].lower() in ("g", "good")
        return np.arange(self._labels)[:: -1 if is_good_first else 1]

    @property
    def lists_each_naming(self) -> bool:
        """Whether the start tells the labels apart. Then norms that differ by a renaming are searched one by one."""
        return len(set(self.game.description.start)) > 1

    @cached_property
    def _by_order(self) -> list[BestReplies]:
        if not self.lists_each_naming:
            return [self]
        return [replace(self, order=order) for order in permutations(range(self._labels))]

    @cached_property
    def _replies(self) -> np.ndarray:
        """For each rule, those with the same verdicts and another action."""
        actions = self.done.shape[1]
        step = len(self.rules) // actions
        return (np.arange(len(self.rules))[:, None] + step * np.arange(1, actions)) % len(self.rules)

    @cached_property
    def _amounts(self) -> np.ndarray:
        """The expected cost and benefit: the slope in b and the rest, by rule."""
        return self.prices @ self.done.T

    @cached_property
    def _scale(self) -> float:
        """The size of the prices, at the lower end of the range."""
        return float(np.abs(self.prices[:, 0] * self.ends[0] + self.prices[:, 1]).sum()) or 1.0

    @cached_property
    def options(self) -> list[np.ndarray]:
        """By cell, a row of rules for each option, padded with -1.

        A rule is left out if another action costs no more, and leads to labels that are no worse.
        """
        costs = self._amounts[0, 0] * self.ends[0] + self._amounts[0, 1]
        is_cheaper = costs[self._replies] - costs[:, None] > _ROUNDING * self._scale
        by_cell = []
        for transitions in self.transitions:
            at_least = transitions[:, self._ascending[::-1]].cumsum(axis=1)
            may_gain = (at_least[:, None] - at_least[self._replies] > _ROUNDING).any(axis=-1)
            alike: dict[bytes, list[int]] = {}
            for rule in np.flatnonzero((is_cheaper | may_gain).all(axis=1)).tolist():
                effect = np.concatenate([transitions[rule], self.done[rule]]).round(14) + 0.0
                alike.setdefault(effect.tobytes(), []).append(rule)
            width = max(map(len, alike.values()), default=1)
            by_cell.append(
                np.array([own + [-1] * (width - len(own)) for own in alike.values()], int).reshape(-1, width)
            )
        return by_cell

    @property
    def count(self) -> int:
        """The number of systems that are to be solved: one for each way to choose an option in every cell."""
        return len(self._by_order) * prod(map(len, self.options))

    def _digits(self, rules: np.ndarray) -> np.ndarray:
        """Return the codes that have these rules, by cell and norm."""
        chosen = self.rules[rules]
        return np.vstack([*chosen[..., 1:].swapaxes(1, 2), chosen[..., 0]])

    def _table(self, rules: np.ndarray) -> np.ndarray:
        """Return the probability of each new label, by both old ones and by norm."""
        by_cell = np.array([transitions.T[:, own] for transitions, own in zip(self.transitions, rules, strict=True)])
        return by_cell.swapaxes(0, 1).reshape(self._labels, self._labels, self._labels, -1)

    def _cooperation(self, rules: np.ndarray, shares: np.ndarray) -> np.ndarray:
        helping = self.done[rules, 0].reshape(self._labels, self._labels, -1)
        return np.einsum("drn,dn,rn->n", helping, shares, shares)

    def _values(self, rules: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return the long-run value of each label less that of the last: its slope in b and the rest, by norm."""
        labels = self._labels
        costs, benefits = self._amounts[:, :, rules].reshape(2, 2, labels, labels, -1)
        earned = np.einsum("pdrn,dn->nrp", benefits, shares) - np.einsum("pdrn,rn->ndp", costs, shares)
        leaving = np.eye(labels) - np.einsum("kdrn,rn->ndk", self._table(rules), shares)
        values = np.zeros(earned.shape)
        values[:, :-1] = np.linalg.solve(leaving[:, :-1, :-1] - leaving[:, -1:, :-1], earned[:, :-1] - earned[:, -1:])
        return values.transpose(2, 0, 1)

    def _at_lower_end(self, values: np.ndarray) -> np.ndarray:
        return (values[0] * self.ends[0] + values[1])[:, self._ascending]

    def _margins(self, cell: int, rules: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return by how much each of some rules beats its other replies: the slope in b, the rest, and the least.

        The rules go by norm, and the least is that over the range and over the replies. It is -inf for a padding.
        """
        worth = values @ self.transitions[cell].T - self._amounts[0][:, None]
        norms = np.arange(len(rules))[:, None, None]
        slope, rest = worth[:, norms, rules[..., None]] - worth[:, norms, self._replies[rules]]
        slope[np.abs(slope) < _ROUNDING * np.abs(self.prices[:, 0]).max()] = 0
        lowest, highest = self.ends
        least = np.minimum(slope * lowest, slope * min(highest, HIGHEST_B * max(lowest, 1))) + rest
        return slope, rest, np.where(rules < 0, -np.inf, least.min(axis=-1))

    def _passing(self, options: np.ndarray, shares: np.ndarray, least: float) -> np.ndarray:
        """Return the places of the systems that cooperate enough, have their labels in order, and reply best."""
        rules = self._first_rules(options)
        places = np.flatnonzero(self._cooperation(rules, shares) >= least - _ROUNDING)
        values = self._values(rules[:, places], shares[:, places])
        stays = (np.diff(self._at_lower_end(values)) >= -_DOUBT * self._scale).all(axis=1)
        for cell, table in enumerate(self.options):
            places = places[stays]
            values = values[:, stays]
            *_, margins = self._margins(cell, table[options[cell, places]], values)
            stays = margins.max(axis=1, initial=-np.inf) > -_DOUBT * self._scale
        return places[stays]

    def _first_rules(self, options: np.ndarray) -> np.ndarray:
        return np.array([table[own, 0] for table, own in zip(self.options, options, strict=True)])

    def _limit(self, options: np.ndarray) -> np.ndarray:
        """Return the residents' shares at the limit of their dynamics, from the usual solver."""
        model = self.game.description
        switches = self.slot.values(self._digits(self._first_rules(options)))
        values = {symbol: 1.0 * switches[symbol] for symbol in self.game.parameters}
        outputs = population_of(self.game).settled("everything", values, "bulk").outputs
        return np.array([outputs["reputation", *model.types, *model.observers, label] for label in model.reputations])

    def _solved(self, options: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the options of the systems that may pass, with their shares; nan where the usual solver must say.

        That is where the starts that are tried do not all lead to the same rest point.
        """
        points = rest_points(self._table(self._first_rules(options)))
        is_unique = np.ptp(points, axis=0).max(axis=0) < _SAME_POINT
        may_pass = np.isnan(points).any(axis=(0, 1))
        may_pass[self._passing(options, points[0], least)] = True
        several = np.flatnonzero(~is_unique & ~may_pass)
        for other in points[1:]:
            may_pass[several[self._passing(options[:, several], other[:, several], least)]] = True
        return options[:, may_pass], np.where(is_unique, points[0], np.nan)[:, may_pass]

    def stable(self, numbers: np.ndarray, least: float) -> Found:
        """Return the strictly stable norms of the systems with these numbers.

        Unless it `lists_each_naming`, no two of all the systems' norms differ only by a renaming of the labels.
        """
        orders, within = np.divmod(numbers, self.count // len(self._by_order))
        parts = [self._by_order[order]._stable(within[orders == order], least) for order in np.unique(orders)]
        return Found(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def _stable(self, numbers: np.ndarray, least: float) -> Found:
        everything = np.array(np.unravel_index(numbers, [len(table) for table in self.options]))
        parts = [self._solved(everything[:, n : n + _SYSTEMS], least) for n in range(0, len(numbers), _SYSTEMS)]
        options, shares = (np.hstack(each) for each in zip(*parts, strict=True))
        if (is_open := np.isnan(shares[0])).any():
            shares[:, is_open] = self._limit(options[:, is_open])
        places = self._passing(options, shares, least)
        return self._filled_in(options[:, places], shares[:, places])

    @np.errstate(divide="ignore", invalid="ignore")
    def _filled_in(self, options: np.ndarray, shares: np.ndarray) -> Found:
        """Return every norm of some systems that pass, with each choice of the verdicts that residents never get."""
        first_rules = self._first_rules(options)
        values = self._values(first_rules, shares)
        doubt = _DOUBT * self._scale
        by_cell = [self._margins(cell, table[options[cell]], values) for cell, table in enumerate(self.options)]
        count = np.prod([(least > -doubt).sum(axis=1, dtype=float) for *_, least in by_cell], axis=0).sum()
        if count > _MOST_NORMS:
            raise ComputationError(
                f"{self.game}: one part of the search alone has {count:.2g} stable norms, too many to list. "
                "Give a higher min_cooperation."
            )
        systems = np.arange(shares.shape[1])
        rules = np.empty((0, len(systems)), np.int16)
        ranges = np.tile([[-np.inf], [np.inf], [np.inf]], len(systems))  # the lowest b, the highest, the least margin
        for table, own, (slope, rest, least) in zip(self.options, options, by_cell, strict=True):
            parents, columns = np.nonzero(least[systems] > -doubt)
            systems = systems[parents]
            rules = np.vstack([rules[:, parents], table[own[systems], columns].astype(np.int16)])
            ranges = ranges[:, parents]
            ranges[0] = np.maximum(
                ranges[0], np.where(slope > 0, -rest / slope, -np.inf).max(axis=-1)[systems, columns]
            )
            ranges[1] = np.minimum(ranges[1], np.where(slope < 0, -rest / slope, np.inf).min(axis=-1)[systems, columns])
            ranges[2] = np.minimum(ranges[2], least[systems, columns])
        digits = self._digits(rules)
        found = Found(digits, self._cooperation(first_rules, shares)[systems], ranges[0], ranges[1], ranges[2] < doubt)
        is_kept = self._are_first_among_ties(digits, (values[0] * self.ends[0] + values[1])[systems])
        return Found(*(table[..., is_kept] for table in found))

    def _are_first_among_ties(self, digits: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Mark the norms to keep. Where labels tie in value, a norm is found in several orders. One is kept."""
        is_kept = np.ones(len(values), bool)
        if self.order:
            for earlier in takewhile(self.order.__ne__, permutations(range(self._labels))):
                is_kept &= ~(np.diff(values[:, earlier]) >= -_DOUBT * self._scale).all(axis=1)
            return is_kept
        for names in list(permutations(range(self._labels)))[1:]:
            renamed_values = values[:, np.argsort(names)][:, self._ascending]
            tied = np.flatnonzero((np.diff(renamed_values) >= -_DOUBT * self._scale).all(axis=1))
            others = renaming.renamed(self.game.description, [self.slot], digits[:, tied], names)
            is_kept[tied] &= ~renaming.comes_later(digits[:, tied], others)
        return is_kept

"""N people under one public observer, whose reputations have the stationary distribution of repeated draws."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from symrep.base import progress
from symrep.base.errors import InputError
from symrep.description.features import Coverage
from symrep.description.parts import Description
from symrep.numeric.batches import Values
from symrep.numeric.evaluation.tables import FloatTables
from symrep.numeric.finite import lattice, longer_turns, reputations
from symrep.numeric.finite.reputations import Stationary
from symrep.numeric.integration.lumping import distinct
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.exact import LinearMeans
from symrep.populations.finite.mean_equations import PublicEquations
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.populations.flows import ActionProbabilities
from symrep.populations.interface import Traits
from symrep.symbolic import draws
from symrep.symbolic.draws import Draw, Pools, Turn
from symrep.symbolic.game import Game

MAX_STATES = 50_000  # of one chain, for two labels and one or two types
MAX_STATES_OF_WIDE_CHAINS = 10_000  # for more labels or more types, which put more states into each level
_ROWS = 2**15  # of the linear equations that are solved at a time
_RARE = 1e-6  # a probability that can make the linear equations singular in floating point


@lru_cache(maxsize=64)
def _float_draws(model: Description) -> FloatTables:
    return FloatTables(draws.among(model, tuple(model.types)))


@lru_cache(maxsize=64)
def _float_turns(model: Description) -> FloatTables:
    return FloatTables(draws.turn_among(model, tuple(model.types)))


class _Chain(NamedTuple):
    """One composition whose chain is to be solved at some points, with its types in the order of their numbers."""

    draw: Draw
    each: np.ndarray  # of its `Partners` by point, as is the next
    herself: np.ndarray
    order: np.ndarray
    results: Stationary  # by point and composition, to be filled in
    points: np.ndarray
    row: int


class ExactReputations(FinitePopulation):
    """The means come from linear equations where they satisfy some, and else from the chain of all the counts."""

    reputations = "exact"
    equations = PublicEquations
    coverage = Coverage(
        "by exact reputations, which need one public observer who judges each encounter",
        "types scores labels settings separate empathy recipients assortment choice groups share_of gossip",
        'Use reputations="infinite".',
    )

    @property
    def traits(self) -> Traits:
        """Return the traits. A chain with one stationary distribution forgets its start."""
        setting = self.setting("the exact ones of this population")
        return Traits(
            is_costly=True, digits=13, noise=1e-13, depends_on_start=False, setting=setting, options=self.options
        )

    @property
    def exact(self) -> Exact:
        """Return the formulas that hold where the mean reputations satisfy linear equations."""
        return LinearMeans(PublicEquations)

    def alike(self, game: Game) -> FinitePopulation:
        """Return the population with exact reputations for a part of the game."""
        return ExactReputations(game)

    def action_probabilities(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionProbabilities]:
        """Return what the people do to each other in the stationary state, by point and composition."""
        model = members.present(self.game).description
        kinds = [[model.types[name] for name in types] for types, _ in listed]
        are_longer = [bool(model.criteria) or any(kind.candidates > 1 for kind in own) for own in kinds]
        pairs = self._of_pairs([own for own, x in zip(listed, are_longer, strict=True) if not x], values, points)
        return [
            self._of_longer_turns(compositions, values, points, with_reputations) if is_longer else pairs.pop(0)
            for compositions, is_longer in zip(listed, are_longer, strict=True)
        ]

    def _of_longer_turns(
        self, compositions: Compositions, values: Values, points: int, with_actions: bool
    ) -> ActionProbabilities:
        """Return what the people do to each other where some draw several in a turn. That always takes the chain."""
        model = members.present(self.game).description
        types, counts = compositions
        _require_small_chain(model, compositions)
        places = [list(model.types).index(name) for name in types]
        turn = Turn(*_float_turns(model).precisely_at(self.game.with_fixed(values), points)).of_types(places)
        pools = members.pools_at(self.game, types, values, points)
        first, again = distinct(np.hstack([table.reshape(points, -1) for table in (*turn, pools.probabilities)]).T)
        group_sizes = [model.members(setting) * (setting in model.criteria) for setting in model.settings]
        lengths = longer_turns.Lengths([model.types[name].candidates for name in types], group_sizes)
        solve = partial(longer_turns.by_chain, turn.at(first), pools.at(first), lengths)
        solved = []
        with progress.counting("reputations", len(counts)) as advance:
            for numbers in counts.tolist():
                stationary, dealt = solve(numbers, model.population.self_play, with_actions)
                solved.append((*stationary, dealt))
                advance()
        *tables, dealt = (np.stack(each, axis=1)[again] for each in zip(*solved, strict=True))
        return _as_action_probabilities(model, types, Stationary(*tables))._replace(dealt=dealt)

    def _of_pairs(self, listed: Sequence[Compositions], values: Values, points: int) -> list[ActionProbabilities]:
        """Return what the people do to each other where each turn is one draw."""
        if not listed:
            return []
        model = members.present(self.game).description
        tables = _float_draws(model)
        given = self.game.with_fixed(values)
        whole = Draw(*tables.at(given, points))
        precise = cache(lambda: Draw(*tables.precisely_at(given, points)))
        names = list(model.types)
        self_play = model.population.self_play
        chains: dict[tuple[int, ...], list[_Chain]] = defaultdict(list)
        found = []
        for types, counts in listed:
            places = [names.index(name) for name in types]
            draw = whole.of_types(places)
            results = Stationary.empty(draw, len(counts))
            needs_chain = ~reputations.are_means_linear(draw, counts.max(axis=0))
            pools = members.pools_at(self.game, types, values, points)
            if needs_chain.any():
                _require_small_chain(model, Compositions(types, counts))
            if not needs_chain.all():
                self._by_means(draw, pools, counts, np.flatnonzero(~needs_chain), results)
            is_singular = ~needs_chain & np.isinf(results.error).any(axis=1)
            if is_singular.any() and not _excess_of_states(model, counts):  # the chain can tell a rare event from none
                needs_chain |= is_singular & _has_rare_events(precise().of_types(places))
            if len(others := np.flatnonzero(needs_chain)):
                draw = precise().of_types(places).at(others)
                for row, order in enumerate(np.argsort(counts, kind="stable")):
                    met = draws.partners(counts[row, order], pools.at(others).of_types(order), self_play)
                    each = np.broadcast_to(met.each, (len(others), len(order), len(order)))
                    herself = np.broadcast_to(met.herself, each.shape[:-1])
                    chain = _Chain(draw.of_types(order), each, herself, order, results, others, row)
                    chains[tuple(counts[row, order].tolist())].append(chain)
            found.append(results)
        self._by_chains(chains)
        return [
            _as_action_probabilities(model, types, results) for (types, _), results in zip(listed, found, strict=True)
        ]

    def _by_means(self, draw: Draw, pools: Pools, counts: np.ndarray, points: np.ndarray, results: Stationary) -> None:
        """Fill in the results at some points, from the linear equations of the means."""
        self_play = self.game.description.population.self_play
        parts = min(len(counts), 1 + len(counts) * len(points) // _ROWS)
        for rows in np.array_split(np.arange(len(counts)), parts):
            solved = reputations.by_means(draw.at(points), pools.at(points), counts[rows], self_play)
            for table, part in zip(results, solved, strict=True):
                table[points, rows[0] : rows[-1] + 1] = part

    def _by_chains(self, chains: dict[tuple[int, ...], list[_Chain]]) -> None:
        """Fill in the results of some chains. Those with the same numbers of people are solved together."""
        self_play = self.game.description.population.self_play
        with progress.counting("reputations", len(chains)) as advance:
            for counts, alike in chains.items():
                together = Draw(*map(np.concatenate, zip(*(chain.draw for chain in alike), strict=True)))
                each = np.concatenate([chain.each for chain in alike])
                herself = np.concatenate([chain.herself for chain in alike])
                solved = reputations.by_chain(together, each, herself, counts, self_play)
                first = 0
                for chain in alike:
                    own = slice(first, first + len(chain.points))
                    first = own.stop
                    back = np.argsort(chain.order)
                    place = chain.points, chain.row
                    chain.results.actions[place] = solved.actions[own][:, back][:, :, back]
                    chain.results.shares[place] = solved.shares[own][:, back]
                    chain.results.error[place] = solved.error[own]
                advance()


def _excess_of_states(model: Description, counts: np.ndarray) -> str:
    """Return the words for the size of the largest chain among some compositions, if it is beyond the limit."""
    labels = len(model.reputations)
    most_even = counts[np.log1p(counts).sum(axis=1).argmax()]
    states = lattice.number_of_states(most_even.tolist(), labels)
    is_narrow = labels == 2 and np.count_nonzero(most_even > 1) <= 2
    most = MAX_STATES if is_narrow else MAX_STATES_OF_WIDE_CHAINS
    return f"{states} states, more than the limit of {most}" if states > most else ""


def _require_small_chain(model: Description, compositions: Compositions) -> None:
    """Raise InputError if the chain of some composition is beyond the limit."""
    if excess := _excess_of_states(model, compositions.counts):
        raise InputError(
            f"{model.name}: the mean reputations of {' and '.join(compositions.types)} satisfy no linear equations, "
            f'and their chain has {excess}. Use fewer people, or reputations="infinite".'
        )


def _has_rare_events(draw: Draw) -> np.ndarray:
    """Mark the points at which some change of labels is possible, but very improbable."""
    is_rare = (draw.labels > 0) & (draw.labels < _RARE)
    return np.asarray(is_rare.reshape(len(is_rare), -1).any(axis=1))


def _as_action_probabilities(model: Description, types: tuple[str, ...], results: Stationary) -> ActionProbabilities:
    probabilities = results.actions.reshape(*results.actions.shape[:-1], len(model.settings), len(model.actions))
    obstacle = ""
    if np.isinf(results.error).any():
        obstacle = (
            f"{model.name}: among {' and '.join(types)}, the reputations have several stationary distributions, or "
            "all but do, so the payoffs depend on the start. Let every encounter be able to change a label, or use "
            'reputations="infinite".'
        )
    degenerate = np.zeros(results.error.shape, bool)
    return ActionProbabilities(types, probabilities, results.error, degenerate, results.shares[..., None, :], obstacle)

"""N people whose reputations are taken from an infinite population with the same shares. This is an approximation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import product

import numpy as np
from sympy import Add, Symbol

from symrep.base import inputs, progress
from symrep.base.arithmetic import Floats
from symrep.description import defined_values
from symrep.description.features import Coverage
from symrep.description.kinds import FINITE
from symrep.description.parts import Description, Parameter
from symrep.description.values import Points
from symrep.numeric.batches import Values
from symrep.numeric.finite.sampling import Drawn, TypesDrawn, with_one_more
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.populations.flows import ActionProbabilities
from symrep.populations.interface import Population, Settled, Traits
from symrep.populations.points import with_known_values
from symrep.symbolic.draws import Pools
from symrep.symbolic.game import Game, Wanted

_APPROXIMATION = (
    "These results are an approximation. Reputations are taken from an infinite population with the same shares, "
    "where they do not fluctuate, and are independent from person to person."
)
_NO_FORMULAS = "the reputations of an infinite population are found for N people in numbers only"


@lru_cache(maxsize=256)
def _mixed(model: Description, types: tuple[str, ...]) -> tuple[Description, list[Symbol]]:
    """Return an infinite population of some types, and the symbols for their shares. The last type takes the rest."""
    shares = [Symbol(f"#share{place}") for place in range(len(types) - 1)]
    sizes = zip(types, [*shares, 1 - Add(*shares)], strict=True)
    mixed = replace(
        model,
        types={name: replace(model.types[name], size=size) for name, size in sizes},
        parameters={**model.parameters, **{share.name: Parameter(share.name) for share in shares}},
        payoffs=(),
        mutant=None,
        resident=None,
        population=model.population.without(FINITE),
    )
    return mixed, shares


def _over_the_others(
    model: Description, compositions: Compositions, pools: Pools, outputs: Mapping, acted: ActionProbabilities
) -> ActionProbabilities:
    """Return what the types do in longer turns, from the `outputs` for given types of all who are drawn."""
    types, counts = compositions
    put = acted.probabilities.copy()
    dealt = np.zeros(put.shape)

    def done(donor: int, recipient: int, setting: str, everybody: Drawn, weight: Floats) -> np.ndarray:
        """Return the weighted probability of each action towards one who is drawn. The donor counts as her type."""
        others = [
            number + everybody[-1] * (kind == donor) - (kind == recipient) for kind, number in enumerate(everybody)
        ]
        keys = (
            (types[donor], types[recipient], setting, action, tuple(others[:-1])) for action in range(put.shape[-1])
        )
        return np.stack([weight * outputs[key] for key in keys], axis=-1)

    for donor, (place, setting) in product(range(len(types)), enumerate(model.settings)):
        draws = TypesDrawn(pools, counts, donor, model.population.self_play)
        urns = list(enumerate([*range(len(types)), donor]))
        if setting in model.criteria:
            size = model.members(setting)
            for (drawn, probability), (urn, kind) in product(draws.after(size).items(), urns):
                if drawn[urn]:
                    dealt[..., donor, kind, place, :] += drawn[urn] * done(donor, kind, setting, drawn, probability)
            for kind in range(len(types)):
                groups = draws.after(size, draws.put_first(kind)).items()
                put[..., donor, kind, place, :] = sum(done(donor, kind, setting, *group) for group in groups)
            continue
        for outcomes in draws.by_length(model.types[types[donor]].candidates - 1):
            for (earlier, probability), (urn, kind) in product(outcomes.items(), urns):
                weight = probability * draws.next(earlier)[urn]
                dealt[..., donor, kind, place, :] += done(donor, kind, setting, with_one_more(earlier, urn), weight)
    longest = max(*map(model.members, model.settings), *(model.types[name].candidates for name in types))
    return acted._replace(probabilities=put, dealt=dealt, error=longest * acted.error)


class InfiniteReputations(FinitePopulation):
    """The reputations of any model serve. Only the payoffs count the N - 1 partners of each person."""

    reputations = "infinite"
    coverage = Coverage(
        "among N people",
        "types observers scores labels settings separate private_shared private_separate empathy recipients "
        "tally by_class consulting assortment choice groups share_of",
    )

    def __init__(self, game: Game, choose: Callable[[Game], Population]) -> None:
        """Take the game, and the function that gives the infinite population for any game."""
        super().__init__(game)
        self._choose = choose

    @cached_property
    def _infinite(self) -> Population:
        """Return the infinite population of the same types, in which the mutant is rare."""
        game = members.present(self.game)
        options = game.description.population.without(FINITE)
        return self._choose(replace(game, description=game.description.with_population(options)))

    @cached_property
    def traits(self) -> Traits:
        """Return the traits of the infinite population, with one more approximation."""
        infinite = self._infinite.traits
        return Traits(
            is_costly=True,
            digits=10,
            depends_on_start=infinite.depends_on_start,
            setting=f"{self.setting('those of an infinite population')} {infinite.setting}".strip(),
            options=self.options,
            caveat=infinite.caveat,
            approximation=f"{_APPROXIMATION} {infinite.approximation.partition('. ')[2]}".strip(),
        )

    @property
    def exact(self) -> Exact:
        """Return no exact means."""
        return Exact(_NO_FORMULAS)

    def alike(self, game: Game) -> FinitePopulation:
        """Return the population with the reputations of an infinite one, for a part of the game."""
        return InfiniteReputations(game, self._choose)

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        """Say whether the infinite population is seen to have two stable equilibria."""
        return self._infinite.is_multistable(values)

    def goodness(self, kind: str, observer: str, mean: np.ndarray, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return the distribution of goodness in the infinite population."""
        return self._infinite.goodness(kind, observer, mean, values)

    def action_probabilities(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionProbabilities]:
        """Return what the types do to each other at the limit of the dynamics, by point and composition."""
        found = []
        with progress.counting("reputations", len(listed)) as advance:
            for compositions in listed:
                found.append(self._action_probabilities(compositions, values, points, with_reputations))
                advance()
        return found

    def _action_probabilities(
        self, compositions: Compositions, values: Values, points: int, with_reputations: bool
    ) -> ActionProbabilities:
        types = compositions.types
        model = members.present(self.game).description
        shape = points, len(compositions.counts)

        def table(settled: Settled, *axes: Sequence) -> np.ndarray:
            entries = [np.broadcast_to(settled.outputs[key], shape) for key in product(*axes)]
            return np.stack(entries, axis=-1).reshape(*shape, *map(len, axes))

        acted = self._settled("probabilities", compositions, values)
        probabilities = table(acted, types, types, list(model.settings), range(len(model.actions)))
        error = acted.error
        reputations = None
        if with_reputations:
            whole = self._settled("everything", compositions, values)
            reputations = table(whole, ["reputation"], types, list(model.observers), model.reputations)[:, :, 0]
            error = np.maximum(error, whole.error)
        error = np.broadcast_to(np.where(np.isnan(error), np.inf, error), shape)
        found = ActionProbabilities(types, probabilities, error, np.broadcast_to(acted.degenerate, shape), reputations)
        if not _mixed(model, types)[0].has_longer_turns:
            return found
        pools = members.pools_at(self.game, types, values, points).at(np.s_[:, None])
        return _over_the_others(model, compositions, pools, acted.outputs, found)

    def _settled(self, wanted: Wanted, compositions: Compositions, values: Values) -> Settled:
        """Return the outputs of the infinite population, in arrays that broadcast to points by compositions."""
        model, shares = _mixed(members.present(self.game).description, compositions.types)
        game = Game(model if wanted == "everything" else model.essential).at(dict(self.game.fixed))
        fractions = compositions.counts / compositions.counts.sum(axis=1, keepdims=True)
        arrays = {symbol: value[:, None] for symbol, value in values.items() if symbol in self.game.parameters}
        arrays |= dict(zip(shares, fractions.T, strict=False))
        arrays |= defined_values.class_shares(model, arrays)
        arrays = {symbol: array if np.ptp(array) else np.array(array.flat[0]) for symbol, array in arrays.items()}
        single = {symbol: inputs.rational(symbol.name, array) for symbol, array in arrays.items() if not array.ndim}
        points = Points(arrays, single, frozenset())
        population = self._choose(with_known_values(game, points)).prepared(wanted, points)
        return population.settled(wanted, arrays, "careful")

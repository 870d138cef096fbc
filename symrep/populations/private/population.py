"""Private opinions of a shared encounter. A person's state is her goodness, which numeric/goodness/ follows."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats
from symrep.numeric.batches import Batch, Values, in_parts, picked
from symrep.numeric.goodness import means
from symrep.numeric.goodness.distribution import distribution
from symrep.numeric.goodness.population import are_split, at_points, either, in_floats
from symrep.numeric.goodness.settling import seen_to_be_multistable
from symrep.populations import flows
from symrep.populations.exact import Exact
from symrep.populations.fitness import FitnessFromFlows
from symrep.populations.interface import Effort, Fitness, Population, Traits
from symrep.populations.mean_field.population import MeanField
from symrep.populations.private.exact import ClosedMoments
from symrep.symbolic.game import Game, Wanted
from symrep.symbolic.goodness import GOODNESS, Cast, RuleArrays, as_public

_POINTS = 4096  # that are handed to the solver of goodness at a time
_FLOW_ERROR = 2  # for a unit error in the means, of which an action reads two
_UNCERTIFIED = (
    "These numbers have no certificate. The distribution of goodness is found in floating point, and its error is "
    "estimated from two resolutions."
)


class PrivateOpinions(Population):
    """An infinite population in which the holders of a private observer can disagree."""

    coverage = GOODNESS

    @property
    def traits(self) -> Traits:
        """Return the traits: each point needs a distribution of goodness, which has no certificate."""
        return Traits(is_costly=True, digits=10, caveat=_UNCERTIFIED)

    @property
    def exact(self) -> Exact:
        """Return the formulas and series that follow where the moments of goodness close."""
        return ClosedMoments(self)

    def batches(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Iterator[Batch]:
        """Yield the outputs at the limit of the dynamics. Where the holders are unanimous, they count as public."""
        game = self.game
        if wanted != "everything":
            game = replace(game, description=game.description.essential)
        cast = Cast.of(game.description)
        for where in in_parts(values, _POINTS):
            own = picked(values, where)
            tables = in_floats(game, own, len(where))
            is_split = are_split(cast, tables).any(axis=1)
            if is_split.any():
                split = at_points(tables, np.flatnonzero(is_split))
                acted = _action_probabilities(game, split)
                outputs = flows.outputs(game, wanted, acted, flows.Meetings(split.sizes, split.meetings))
                given = {symbol: value[is_split] for symbol, value in own.items()}
                yield Batch(where[is_split], given, outputs, acted.error, acted.degenerate)
            if not is_split.all():
                public = MeanField(replace(game, description=as_public(game.description)))
                given = {symbol: value[~is_split] for symbol, value in own.items()}
                for batch in public.batches(wanted, given, effort):
                    yield replace(batch, where=where[~is_split][batch.where])

    def fitness(self, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> Fitness:
        """Return a fitness from the flows. The solver keeps the residents' limit for all their mutants."""
        residents = self.game.without_absent_types()
        alone = PrivateOpinions(residents) if residents.has_goodness else MeanField(residents)
        return FitnessFromFlows(self, alone, prices)

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        """Say whether other starts lead to another limit, at any of a sample of the points."""
        return seen_to_be_multistable(self.game, values)

    def goodness(self, kind: str, observer: str, mean: np.ndarray, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return the atoms of a type's goodness with an observer, and their weights, along one more axis."""
        model = self.game.description
        if not model.observers[observer].private:
            return super().goodness(kind, observer, mean, values)
        tables = in_floats(self.game, picked(values, np.arange(mean.size)), mean.size)
        places = list(model.types).index(kind), list(model.observers).index(observer)
        atoms = []
        for point, known in enumerate(mean.flat):
            if np.isfinite(known):
                own = at_points(tables, np.array([point]))
                atoms.append(np.array(distribution(Cast.of(model), own, *places, known)))
            else:
                atoms.append(np.array([[0], [np.nan]]))
        most = max((own.shape[1] for own in atoms), default=0)
        padded = [np.hstack([own, np.tile([[1], [0]], most - own.shape[1])]) for own in atoms]
        goodness, weights = np.moveaxis(np.reshape(padded, (*mean.shape, 2, most)), -2, 0)
        return goodness, weights


def _action_probabilities(game: Game, tables: RuleArrays) -> flows.ActionProbabilities:
    """Return what all types do to each other at the limit of the dynamics."""
    model = game.description
    cast = Cast.of(model)
    limit = means.means(cast, tables)
    opinions = either(limit.goodness[:, :, cast.observers])
    by_class = np.einsum("bt,bis,bictasr->bictar", tables.settings, either(limit.self_image), tables.actions)
    probabilities = np.einsum("bijtar,bjir->bijta", by_class[:, :, cast.classes], opinions)
    good_and_bad = either(limit.goodness)
    reputations = good_and_bad if model.good_label == 0 else good_and_bad[..., ::-1]
    return flows.ActionProbabilities(
        tuple(model.types), probabilities, _FLOW_ERROR * limit.error, limit.degenerate, reputations
    )

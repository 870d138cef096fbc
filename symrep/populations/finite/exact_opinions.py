"""N people who can each have opinions of their own, where the means of these satisfy linear equations."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from sympy import Add, Expr, Rational, S, Symbol

from symrep.base import progress
from symrep.base.arithmetic import fraction_of
from symrep.base.errors import InputError
from symrep.description.checks import MAX_UNKNOWNS
from symrep.description.features import Coverage
from symrep.description.polynomials import value_of
from symrep.numeric.batches import Values
from symrep.numeric.evaluation.tables import FloatTables
from symrep.numeric.finite.reputations import ROUNDING, inverses
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.exact import LinearMeans
from symrep.populations.finite.opinion_equations import OpinionEquations, refusal
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.populations.flows import ActionProbabilities
from symrep.populations.interface import Traits
from symrep.symbolic import draws, learning
from symrep.symbolic.game import Game
from symrep.symbolic.learning import Learning, Linear
from symrep.symbolic.mean_opinions import MeanOpinions

_ENTRIES = 2**21  # of the matrices that are solved at a time
#: Equations whose solution in floats has a larger error than the first are solved in fractions. Where that concerns
#: only a few, the second is the limit.
_LARGEST_ERROR = 1e-8
_USUAL_ERROR = 1e-12
_FEW = 64


def _without_signs(polynomial: Expr) -> Expr:
    """Return the sum of a polynomial's terms without their signs. Rounding errs in proportion to it."""
    return Add(*(-term if term.could_extract_minus_sign() else term for term in Add.make_args(polynomial)))


class _InFloats:
    """The changes of the opinions among some types, ready to be worked out at many points."""

    def __init__(self, game: Game, types: tuple[str, ...]) -> None:
        fixed = dict(game.fixed)
        put_in = np.frompyfunc(lambda entry: S(entry).xreplace(fixed).expand(), 1, 1)
        self._learning = learning.over_a_life(game.description, types).with_tables(put_in)
        tables = [form.table for form in self._learning.forms]
        self._tables = FloatTables(tables)
        self._magnitudes = FloatTables(map(np.frompyfunc(_without_signs, 1, 1), tables))

    def at(self, values: Values, points: int) -> tuple[Learning, Learning]:
        """Return the changes, with axes for the points and the compositions, and the sizes of the terms in them."""
        magnitudes = self._magnitudes.at({symbol: np.abs(value) for symbol, value in values.items()}, points)
        return self._with(self._tables.at(values, points)), self._with(magnitudes)

    def _with(self, tables: list[np.ndarray]) -> Learning:
        in_order = iter(tables)
        return self._learning.with_tables(lambda _: next(in_order)[:, None])


_in_floats = lru_cache(maxsize=256)(_InFloats)


class ExactOpinions(FinitePopulation):
    """Each opinion has a mean for each type of holder and of subject. So the work is the same for any N."""

    reputations = "exact"
    knows_goodness = False
    equations = OpinionEquations
    coverage = Coverage(
        "by exact opinions",
        "types observers scores labels settings private_shared empathy recipients assortment share_of gossip "
        "experience own_start",
        'Use reputations="simulated".',
    )

    @property
    def traits(self) -> Traits:
        """Return the traits. Linear equations with a single solution leave no choice."""
        setting = self.setting("the exact means of their opinions")
        if self.game.description.gossip is not None and self.game.description.population.symbols:
            setting += " Gossip needs at least three people."
        if continuation := self.game.description.population.continuation:
            letter = continuation.name if len(continuation.name) == 1 else f"\\{continuation} "
            setting += (
                " Payoffs count from the start: the time $<t>$ has a weight in proportion to"
                rf" $\exp(-<t> (1 - {letter}) / {letter})$, for the continuation probability ${letter}$."
            )
        return Traits(
            digits=12,
            noise=1e-11,
            depends_on_start=False,
            tries_self_images=False,
            setting=setting,
            options=self.options,
        )

    @property
    def exact(self) -> Exact:
        """Return the formulas that follow from the linear equations."""
        return LinearMeans(OpinionEquations)

    def alike(self, game: Game) -> FinitePopulation:
        """Return the population with exact opinions for a part of the game."""
        return ExactOpinions(game)

    def action_probabilities(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionProbabilities]:
        """Return what the people do to each other on average, by point and composition."""
        return [self._among(compositions, values, points, with_reputations) for compositions in listed]

    def _among(
        self, compositions: Compositions, values: Values, points: int, with_reputations: bool
    ) -> ActionProbabilities:
        game = members.present(self.game)
        model = game.description
        types, counts = compositions
        unknowns = len(types) * (len(types) + 1) * (len(model.reputations) - 1)
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"{model.name}: {len(types)} types have {unknowns} mean opinions of each other, more than the limit of "
                f'{MAX_UNKNOWNS}. Use reputations="simulated".'
            )
        shape = points, len(counts)
        acted = ActionProbabilities(
            types,
            np.empty((*shape, len(types), len(types), len(model.settings), len(model.actions))),
            np.empty(shape),
            np.zeros(shape, bool),
            np.empty((*shape, len(types), len(model.observers), len(model.reputations))) if with_reputations else None,
        )
        known = {symbol: np.broadcast_to(value, points) for symbol, value in game.with_fixed(values).items()}
        systems = max(1, _ENTRIES // unknowns**2)
        rows = min(len(counts), systems)
        for first in range(0, points, systems // rows):
            for first_row in range(0, len(counts), rows):
                part = slice(first, first + systems // rows), slice(first_row, first_row + rows)
                _solve_in_floats(game, compositions, known, part, acted)
        _solve_doubtful_ones(game, compositions, known, acted)
        return acted._replace(obstacle=_obstacle(game, types) if np.isinf(acted.error).any() else "")


def _obstacle(game: Game, types: tuple[str, ...]) -> str:
    return (
        f"{game.description.name}: among {' and '.join(types)}, the equations of the mean opinions are singular, so "
        "the payoffs depend on the start. Let errors or verdicts renew every opinion, or give a continuation."
    )


def _require_linear(game: Game, forms: list[Linear], values: Values) -> None:
    """Raise InputError if some probabilities are not linear at any of the points."""
    for form in forms:
        if any(np.any(np.abs(value_of(entry, values)) > ROUNDING) for entry in form.excess):
            raise refusal(game.description, form)


@np.errstate(all="ignore")
def _solve_in_floats(
    game: Game, compositions: Compositions, known: Values, part: tuple[slice, slice], acted: ActionProbabilities
) -> None:
    """Fill in the results at some of the points, for some of the compositions."""
    model = game.description
    types = compositions.types
    counts = compositions.counts[part[1]]
    values = {symbol: value[part[0]] for symbol, value in known.items()}
    shape = acted.error[part].shape
    pools = members.pools_at(game, types, values, shape[0]).at(np.s_[:, None])
    partners = draws.partners(counts, pools, model.population.self_play)
    changes, magnitudes = _in_floats(game, types).at(values, shape[0])
    means = MeanOpinions(model, changes, types, counts, partners)
    opinions = means.needed(acted.reputations is not None)
    _require_linear(game, means.forms(opinions), values)
    rows = means.equations(opinions, shape)
    sizes = MeanOpinions(model, magnitudes, types, counts, partners).totals(opinions, shape)
    inverse = inverses(rows[..., :-1])
    unknowns = -(inverse * rows[..., None, :, -1]).sum(axis=-1)
    growth = (np.abs(inverse) * sizes[..., None, :]).sum(axis=-1).max(axis=-1, initial=0)
    acted.error[part] = np.nan_to_num(ROUNDING * (1 + growth), nan=np.inf, posinf=np.inf)
    acted.probabilities[part] = means.actions(opinions, unknowns)
    if acted.reputations is not None:
        acted.reputations[part] = means.reputations(opinions, unknowns)


def _solve_doubtful_ones(game: Game, compositions: Compositions, known: Values, acted: ActionProbabilities) -> None:
    """Solve in fractions where floats have lost too many digits. That also tells a rare event from none."""
    is_doubtful = acted.error > _USUAL_ERROR
    if np.count_nonzero(is_doubtful) > _FEW:
        is_doubtful = acted.error > _LARGEST_ERROR
    if not is_doubtful.any():
        return
    acted.error[is_doubtful] = np.inf
    acted.probabilities[is_doubtful] = np.nan
    with progress.counting("opinions", int(is_doubtful.any(axis=1).sum())) as advance:
        for point in np.flatnonzero(is_doubtful.any(axis=1)):
            exact: dict[Symbol, Expr] = {x: Rational(fraction_of(float(known[x][point]))) for x in game.parameters}
            for row in np.flatnonzero(is_doubtful[point]):
                counts = dict(zip(compositions.types, map(S, compositions.counts[row].tolist()), strict=True))
                equations = OpinionEquations(game.at(exact), counts, acted.reputations is not None)
                if equations.determinant == 0:
                    break  # one singular composition leaves the whole point without an answer
                probabilities, reputations = equations.in_numbers()
                acted.probabilities[point, row] = probabilities
                acted.error[point, row] = ROUNDING
                if acted.reputations is not None:
                    acted.reputations[point, row] = reputations
            advance()

"""Reputations, actions and payoffs at the limit of the dynamics."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symrep.analysis.equilibrium import Outputs
from symrep.base.arithmetic import Floats, Mask
from symrep.base.words import joined
from symrep.description.values import Stated
from symrep.numeric.jackknife import LEFT_OUT, is_drifting
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.goodness import Distributions, Goodness
from symrep.results.methods import Basis, how_found
from symrep.results.narrator import MULTISTABLE, Narrator
from symrep.results.result import Result
from symrep.results.standard_errors import DRIFTING, StandardErrors


def plain(values: ArrayLike) -> Any:
    """Return a Python number, truth value or string for a single point, and an array for many."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def cell(values: ArrayLike) -> str:
    """Return a number, or the range of many."""
    array = np.asarray(values, float)
    if not (known := array[~np.isnan(array)]).size:
        return "not fixed"
    low, high = (f"{end:z.6f}" for end in (known.min(), known.max()))
    return low if low == high else f"{low} to {high}"


def _table(
    corner: str, rows: Sequence[str], columns: Sequence[str], entries: Mapping[tuple, np.ndarray], last: str
) -> Table:
    """Return a table of the entries under the keys (row, column, last). One that does not exist is left blank."""

    def written(row: str, column: str) -> str:
        return cell(entries[row, column, last]) if (row, column, last) in entries else ""

    body = ([words(row), *(written(row, column) for column in columns)] for row in rows)
    return Table([[corner, *map(words, columns)], *body])


def tables(outputs: Outputs) -> Iterator[Block]:
    """Yield the tables of reputations and of actions.

    Where there are two labels or two actions, the second takes the rest.
    """
    model = outputs.game.description
    types = list(model.types)
    for label in model.reputations[: 1 if len(model.reputations) == 2 else None]:
        said = "good" if label == "G" else words(label)
        yield _table(f"{said} in the eyes of", types, list(model.observers), outputs.table("reputation"), label)
    for action in model.actions[: 1 if len(model.actions) == 2 else None]:
        said = "helping" if action == "C" else f"{words(action)} to"
        yield _table(f"probability of {said}", types, types, outputs.table("action"), action)


def remarks(narrator: Narrator, degenerate: Mask, unresolved: Mask, is_multistable: bool) -> Iterator[str]:
    """Yield a sentence for each thing that is unusual about an equilibrium."""

    def where(marked: Mask) -> str:
        return f" at {np.count_nonzero(marked)} of {np.size(marked)} points" if np.ndim(marked) else ""

    if np.any(settled := np.logical_and(degenerate, np.logical_not(unresolved))):
        yield f"The equilibrium is degenerate{where(settled)}. These values are the limit from {narrator.start}."
    if np.any(unresolved):
        yield f"The limit of the dynamics is unresolved{where(unresolved)}."
    if narrator.traits.caveat:
        yield narrator.traits.caveat
    if is_multistable:
        yield MULTISTABLE


class Equilibrium(Result):
    """The reputations, actions and payoffs at which a model settles. `Model.equilibrium` returns it.

    At one point the values are Python numbers, and at many they are arrays. A value that does not settle is nan.

    Attributes:
        reputations: the share of a type that has a reputation, by (type, observer, label).
        actions: the probability of an action if the two play, by (donor, recipient, action done).
        payoffs: by type. Only these need a value for b.
        cooperation: the share of all drawn pairs in which the first action is done.
        goodness: by (type, observer), the distribution of the share of observers who find a person good. Each has
            `values` and `weights` along one more axis, and `plot(ax=None)`. Among N people with exact or simulated
            reputations, only public observers have one.
        degenerate: whether the equilibrium is a multiple root, or lies on a continuum.
        unresolved: whether the limit of the dynamics could not be established.
        approximate: whether the result rests on an approximation, which the printed text explains.
        standard_errors: of reputations, actions, payoffs and cooperation, by these names. None unless
            reputations are simulated.
        drifting: whether simulated reputations had not settled.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    reputations: Mapping[tuple[str, ...], Floats]
    cooperation: Floats
    degenerate: Mask
    unresolved: Mask
    approximate: bool
    drifting: Mask

    def __init__(self, outputs: Outputs, stated: Stated) -> None:
        self._outputs = outputs
        self._stated = stated
        self.reputations = {key: plain(share) for key, share in outputs.table("reputation").items()}
        self.cooperation = plain(outputs.settled.outputs["cooperation"])
        self.degenerate = plain(outputs.settled.degenerate)
        self.unresolved = plain(outputs.unresolved)
        self.approximate = outputs.population.traits.is_approximate
        resamples = outputs.resamples.outputs.values() if outputs.resamples else ()
        self.drifting = plain(reduce(np.logical_or, map(is_drifting, resamples), np.zeros(outputs.points.shape, bool)))

    def _unavailable(self) -> Collection[str]:
        return () if self._outputs.has_prices else ("payoffs",)

    def _data(self) -> dict[str, object]:
        return {"payoffs": None} | super()._data()

    @cached_property
    def actions(self) -> Mapping[tuple[str, ...], Floats]:
        """The probability of an action, if the two play, by (donor, recipient, action done)."""
        return {key: plain(probability) for key, probability in self._outputs.table("action").items()}

    @cached_property
    def goodness(self) -> Mapping[tuple[str, str], Goodness]:
        """The distribution of the share of observers who find a person good, by (type, observer)."""
        return Distributions(self._outputs)

    @cached_property
    def payoffs(self) -> dict[str, Floats]:
        """The payoff of each type. Only these need values for b and the other prices."""
        return {name: plain(payoff) for name, payoff in self._outputs.payoffs().items()}

    @cached_property
    def _resampled(self) -> Equilibrium | None:
        """The result without each run in turn, along one more axis in front."""
        outputs = self._outputs
        if not outputs.resamples:
            return None
        return Equilibrium(Outputs(outputs.population, outputs.resamples.at(LEFT_OUT), outputs.points), self._stated)

    @cached_property
    def standard_errors(self) -> StandardErrors | None:
        """The standard errors of the reputations, actions, payoffs and cooperation. None unless they are simulated."""
        payoffs = ["payoffs"] if self._outputs.has_prices else []
        return StandardErrors.of(self._resampled, ["reputations", "actions", *payoffs, "cooperation"])

    def _standard_errors(self) -> Iterator[str]:
        if errors := self.standard_errors:
            largest = {name: np.nanmax([*table.values()]) for name, table in errors.items() if name != "cooperation"}
            said = joined(f"{error:.2g} for the {name}" for name, error in largest.items())
            yield f"The standard error is at most {np.max(errors.cooperation):.2g} for the cooperation, {said}."
        if np.any(self.drifting):
            yield DRIFTING

    @property
    def _narrator(self) -> Narrator:
        game = self._outputs.game
        return Narrator(game, self._outputs.population.traits, also=game.description.types)

    def _basis(self) -> Basis:
        narrator = self._narrator
        return Basis(narrator, self._stated, [how_found(narrator), narrator.counted()])

    def _document(self) -> Document:
        narrator = self._narrator
        model = self._outputs.game.description
        blocks: list[Block] = [
            f"The rate of cooperation is {cell(self.cooperation)}. {narrator.counted()}".strip(),
            *tables(self._outputs),
        ]
        if self._outputs.has_prices:
            blocks.append(Table([["type", "payoff"], *([words(name), cell(x)] for name, x in self.payoffs.items())]))
        blocks += self._standard_errors()
        blocks += narrator.given(self._stated)
        title = f"{words(model.title or model.name)}: equilibrium"
        return narrator.document(
            [*blocks, *remarks(narrator, self.degenerate, self.unresolved, self._outputs.is_multistable)], title
        )

    def __repr__(self) -> str:
        shape = f", shape {np.shape(self.degenerate)}" if np.ndim(self.degenerate) else ""
        return f"<Equilibrium {self._outputs.game}{shape}: cooperation {cell(self.cooperation)}>"

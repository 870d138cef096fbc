"""Reputations, actions and payoffs at the limit of the dynamics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symrep.analysis.equilibrium import Outputs
from symrep.base.arithmetic import Floats, Mask
from symrep.description.values import Stated
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.goodness import Distributions, Goodness
from symrep.results.narrator import MULTISTABLE, UNCERTIFIED, Narrator
from symrep.results.typeset import Typeset


def plain(values: ArrayLike) -> Floats:
    """Return a Python number or string for a single point, and an array for many."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def cell(values: ArrayLike) -> str:
    """Return a number, or the range of many."""
    array = np.asarray(values, float)
    if not (known := array[~np.isnan(array)]).size:
        return "not fixed"
    low, high = (f"{end:z.6f}" for end in (known.min(), known.max()))
    return low if low == high else f"{low} to {high}"


def table(corner: str, rows: Sequence[str], columns: Sequence[str], entry: Callable[[str, str], Floats]) -> Table:
    """Return a table with a cell for each row and column."""
    return Table([[corner, *map(words, columns)], *([words(i), *(cell(entry(i, j)) for j in columns)] for i in rows)])


def tables(outputs: Outputs) -> Iterator[Block]:
    """Yield the tables of reputations and of actions.

    Where there are two labels or two actions, the second takes the rest.
    """
    model = outputs.game.description
    reputations = outputs.table("reputation")
    actions = outputs.table("action")
    types = list(model.types)
    observers = list(model.observers)
    for label in model.reputations[: 1 if len(model.reputations) == 2 else None]:
        said = "good" if label == "G" else words(label)
        yield table(f"{said} in the eyes of", types, observers, lambda i, j, label=label: reputations[i, j, label])  # type: ignore[misc]
    for action in model.actions[: 1 if len(model.actions) == 2 else None]:
        said = "helping" if action == "C" else f"{words(action)} to"
        yield table(f"chance of {said}", types, types, lambda i, j, action=action: actions[i, j, action])  # type: ignore[misc]


def remarks(narrator: Narrator, degenerate: Mask, unresolved: Mask, is_multistable: bool) -> Iterator[str]:
    """Yield a sentence for each thing that is unusual about an equilibrium."""

    def where(marked: Mask) -> str:
        return f" at {np.count_nonzero(marked)} of {np.size(marked)} points" if np.ndim(marked) else ""

    if np.any(settled := np.logical_and(degenerate, np.logical_not(unresolved))):
        yield f"The equilibrium is degenerate{where(settled)}. These values are the limit from {narrator.start}."
    if np.any(unresolved):
        yield f"The limit of the dynamics is unresolved{where(unresolved)}."
    if narrator.game.has_goodness:
        yield UNCERTIFIED
    if is_multistable:
        yield MULTISTABLE


class Equilibrium(Typeset):
    """At one point, in Python numbers, or at many, in arrays. A value that does not settle is nan."""

    def __init__(self, outputs: Outputs, stated: Stated) -> None:
        self._outputs = outputs
        self._stated = stated
        #: The share of a type with a reputation, by (type, observer, label).
        self.reputations: Mapping[tuple[str, ...], Any] = {k: plain(v) for k, v in outputs.table("reputation").items()}
        #: The share of all drawn pairs in which the first action is done.
        self.cooperation: Any = plain(outputs.values["cooperation"])
        self.degenerate: Any = plain(outputs.degenerate)
        self.unresolved: Any = plain(outputs.unresolved)
        #: Whether the equations take opinions as independent that are not quite.
        self.approximate: bool = outputs.game.is_approximate

    @cached_property
    def actions(self) -> Mapping[tuple[str, ...], Floats]:
        """The chance of an action, if the two play, by (donor, recipient, action done)."""
        return {key: plain(chance) for key, chance in self._outputs.table("action").items()}

    @cached_property
    def goodness(self) -> Mapping[tuple[str, str], Goodness]:
        """By (type, observer): how the share of holders who find a person good is distributed over the type."""
        return Distributions(self._outputs)

    @cached_property
    def payoffs(self) -> dict[str, Floats]:
        """By type. Only these need values for b and the other prices."""
        return {name: plain(payoff) for name, payoff in self._outputs.payoffs().items()}

    def _document(self) -> Document:
        narrator = Narrator(self._outputs.game)
        model = self._outputs.game.description
        blocks: list[Block] = [*narrator.given(self._stated), *tables(self._outputs)]
        if self._outputs.has_prices:
            blocks.append(Table([["type", "payoff"], *([words(name), cell(x)] for name, x in self.payoffs.items())]))
        blocks.append(f"The rate of cooperation is {cell(self.cooperation)}.")
        title = f"{words(model.title or model.name)}: equilibrium"
        return narrator.document(
            [*blocks, *remarks(narrator, self.degenerate, self.unresolved, self._outputs.is_multistable)], title
        )

    def __repr__(self) -> str:
        shape = f", shape {np.shape(self.degenerate)}" if np.ndim(self.degenerate) else ""
        return f"<Equilibrium {self._outputs.game}{shape}: cooperation {cell(self.cooperation)}>"

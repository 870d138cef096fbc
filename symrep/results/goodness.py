"""The distribution of a type's goodness with an observer."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from symrep.analysis.equilibrium import Outputs
from symrep.base import inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 40  # of a plot


@dataclass(frozen=True, eq=False)
class Goodness:
    """The distribution of goodness within a type.

    At one point it is two vectors. At many, the atoms run along one more axis, and are padded with weight 0.
    """

    values: np.ndarray  #: the shares of individual observers who find a person good, in rising order
    weights: np.ndarray  #: the share of the type that has each; nan where the limit is unresolved
    _label: str = field(repr=False)

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the distribution as a histogram, and return the axes. Several points or calls give several outlines.

        `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import escapes, plots
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        ax = panel.ax
        edges = (np.arange(_BINS + 2) - 0.5) / _BINS
        for point in np.ndindex(self.values.shape[:-1]):
            shares, _ = np.histogram(self.values[point], edges, weights=self.weights[point])
            label = f"{self._label} {list(point)}" if point else self._label
            plots.outline(ax, edges, shares, label)
        ax.set(xlabel="goodness", ylabel="share of the type", xlim=edges[[0, -1]])
        panel.legend()
        panel.title([escapes.matplotlib(f"the goodness of {self._label}")])
        return ax


class Distributions(Mapping[tuple[str, str], Goodness]):
    """The distributions of goodness, by (type, observer). Each is worked out when it is first asked for."""

    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs
        self._known = dict[tuple[str, str], Goodness]()
        model = outputs.game.description
        observers = [
            name for name, own in model.observers.items() if outputs.population.knows_goodness or not own.private
        ]
        self._keys = list(product(model.types, observers))

    def __getitem__(self, key: tuple[str, str]) -> Goodness:
        if key not in self._keys:
            raise KeyError(
                f"{inputs.shown(key)} is no type and observer whose goodness is known. Those are {self._keys}"
            )
        if key not in self._known:
            self._known[key] = Goodness(*self._outputs.goodness(*key), key[0])
        return self._known[key]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<Goodness by (type, observer): {', '.join(map(str, self._keys))}>"

"""The axes that a plot is drawn on, with its title and its legend."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.legend import Legend

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.render import plots

#: The keywords of a legend that stands to the right of the axes.
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False, "borderaxespad": 0}
_COMPACT = {"fontsize": "small", "title_fontsize": "small", "labelspacing": 0.3, "handletextpad": 0.6}
_MOST_OBSTACLES = 400  # points of one filled area that a legend avoids


class Panel:
    """Holds what a user has asked of a plot.

    `title` is a text; True for the model's name and values; or False for none. By default only new axes get one.
    `legend` is False for none; a place that matplotlib knows, such as "upper left"; "outside"; or True for the usual.
    """

    def __init__(self, ax: Axes | None = None, title: object = None, legend: object = True) -> None:
        if not isinstance(ax, Axes | None):
            raise InputError(f"ax = {inputs.shown(ax)} will not do. Give one of matplotlib's axes.")
        if not isinstance(title, str | bool | np.bool_ | None):
            raise InputError(f"title = {inputs.shown(title)} will not do. Give a text, True or False.")
        if not isinstance(legend, bool | np.bool_ | None):
            legend = inputs.choice("legend", legend, (*Legend.codes, "outside"))
        self._given = ax
        self._title = ax is None if title is None else title
        self._legend = True if legend is None else legend

    @cached_property
    def ax(self) -> Axes:
        """The user's axes, or else those of a new figure."""
        if self._given is not None:
            return self._given
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]

    @property
    def is_own(self) -> bool:
        """Whether the axes are new, and not the user's."""
        return self._given is None

    @property
    def has_legend(self) -> bool:
        """Whether the plot is to have a legend, or a colour bar in its place."""
        return bool(self._legend)

    @property
    def logarithmic(self) -> tuple[bool, bool]:
        """Whether the horizontal and the vertical axis have a logarithmic scale."""
        if self._given is None:
            return False, False
        return self._given.get_xscale() == "log", self._given.get_yscale() == "log"

    def title(self, usual: Sequence[str], gap: float | None = None, ax: Axes | None = None) -> None:
        """Set the title that was asked for, if any. The `usual` lines are wrapped to fit."""
        ax = ax or self.ax
        if isinstance(self._title, str):
            ax.set_title(self._title, pad=gap)
        elif self._title:
            fitted = (plots.wrapped(line, plots.inches(ax)[0], "medium") for line in usual if line)
            ax.set_title("\n".join(fitted), fontsize="medium", pad=gap)

    def legend(self, handles: Sequence[Artist] | None = None, ax: Axes | None = None, **usual: Any) -> None:
        """Add the legend that was asked for, if any. By default it goes where it hides least.

        `usual` has matplotlib's keywords for this kind of plot. Without `handles`, all that has a label is listed.
        """
        if not self._legend:
            return
        if isinstance(self._legend, str):
            usual = {key: value for key, value in usual.items() if not key.startswith(("loc", "bbox", "ncols"))}
            usual |= BESIDE if self._legend == "outside" else {"loc": self._legend}
        listed = {} if handles is None else {"handles": handles}
        (ax or self.ax).legend(**_COMPACT | listed | usual)


def keep_clear(ax: Axes, points: np.ndarray) -> None:
    """Let a legend avoid a filled area, of which matplotlib sees only the outline. Its points are rows."""
    if len(points):
        chosen = np.random.default_rng(0).permutation(len(points))[:_MOST_OBSTACLES]
        unseen = PathCollection([], offsets=points[chosen], offset_transform=ax.transData, visible=False)
        ax.add_collection(unseen, autolim=False)

"""The axes that a plot is drawn on, with its title and its legend."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.render import plots

#: The keywords of a legend that stands to the right of the axes.
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False, "borderaxespad": 0}
_COMPACT = {"fontsize": "small", "title_fontsize": "small", "labelspacing": 0.3, "handletextpad": 0.6}
SHARED = "symrep-shared"  # marks what the panels of a figure have in common
_SHARED_COLUMNS = 5
_MOST_OBSTACLES = 400  # points of one filled area that a legend avoids


class Panel:
    """Holds what a user has asked of a plot.

    `title` is a text; True for the model's name and values; or False for none. By default only new axes get one.
    `legend` is False for none; a place that matplotlib knows, such as "upper left"; "outside"; "shared", for one below
    all the panels of a figure; or True for the usual.
    """

    def __init__(self, ax: Axes | None = None, title: object = None, legend: object = True) -> None:
        if not isinstance(ax, Axes | None):
            raise InputError(f"ax = {inputs.shown(ax)} will not do. Give one of matplotlib's axes.")
        if not isinstance(title, str | bool | np.bool_ | None):
            raise InputError(f"title = {inputs.shown(title)} will not do. Give a text, True or False.")
        if not isinstance(legend, bool | np.bool_ | None):
            legend = inputs.choice("legend", legend, (*Legend.codes, "outside", "shared"))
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
    def shares_legend(self) -> bool:
        """Whether all the panels of the figure that ask for it have one legend, and one scale of colours."""
        return self._legend == "shared"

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
        if self.shares_legend:
            _add_to_shared_legend(ax or self.ax, handles, usual.get("title"))
            return
        if isinstance(self._legend, str):
            usual = {key: value for key, value in usual.items() if not key.startswith(("loc", "bbox", "ncols"))}
            usual |= BESIDE if self._legend == "outside" else {"loc": self._legend}
        listed = {} if handles is None else {"handles": handles}
        (ax or self.ax).legend(**_COMPACT | listed | usual)

    def legend_clear_of_curves(self, **usual: Any) -> None:
        """Add the legend. If it would cover a curve wherever it stood within the axes, it goes beside them."""
        self.legend(**usual)
        legend = self.ax.get_legend()
        is_placed_by_user = isinstance(self._legend, str)
        is_alone = self.ax.figure.get_axes() == [self.ax] and self.ax.figure.figure.get_layout_engine()
        if legend and is_alone and not is_placed_by_user and _covers_a_curve(self.ax, legend):
            self.legend(None, None, **usual | BESIDE | {"ncols": 1})


def _covers_a_curve(ax: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    return any(path.intersects_bbox(box, filled=False) for path in paths)


def _add_to_shared_legend(ax: Axes, handles: Sequence[Artist] | None, title: str | None) -> None:
    """Let the one legend below a figure's panels have these entries too."""
    figure = ax.figure
    entries: dict[Any, Any] = {}
    for earlier in [legend for legend in figure.legends if legend.get_gid() == SHARED]:
        entries |= dict(zip((text.get_text() for text in earlier.get_texts()), earlier.legend_handles, strict=True))
        earlier.remove()
    for handle in ax.get_legend_handles_labels()[0] if handles is None else handles:
        entries.setdefault(handle.get_label(), handle)
    is_laid_out = isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    place = "outside lower center" if is_laid_out else "lower center"
    columns = min(len(entries), _SHARED_COLUMNS) or 1
    style: dict[str, Any] = _COMPACT | {"loc": place, "ncols": columns, "frameon": False, "title": title}
    figure.legend(list(entries.values()), list(entries), **style).set_gid(SHARED)


def keep_clear(ax: Axes, points: np.ndarray) -> None:
    """Let a legend avoid a filled area, of which matplotlib sees only the outline. Its points are rows."""
    if len(points):
        chosen = np.random.default_rng(0).permutation(len(points))[:_MOST_OBSTACLES]
        unseen = PathCollection([], offsets=points[chosen], offset_transform=ax.transData, visible=False)
        ax.add_collection(unseen, autolim=False)

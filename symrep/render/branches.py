"""Bifurcation diagrams: a branch is solid where its rest point is stable, and dashed elsewhere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from symrep.render import plots
from symrep.render.panel import Panel

#: The value of the parameter, the share, and whether the rest point is stable there.
Branch = Sequence[tuple[float, float, bool]]
_DASHES: dict[bool, Any] = {True: "-", False: (0, (3, 2))}


class Diagram(NamedTuple):
    """The rest points under one set of values."""

    branches: Sequence[Branch]
    lines: Sequence[tuple[float, float, float]]  # of rest points: the parameter, and the shares at the two ends
    label: str
    style: Mapping[str, Any]  # matplotlib's keywords for a line


def _branch(ax: Axes, branch: Branch, style: Mapping[str, Any]) -> None:
    last: list[tuple[float, float, bool]] = []
    for is_stable, run in groupby(branch, lambda point: point[2]):
        points = [*last, *run]
        x, shares, _ = zip(*points, strict=True)
        own: dict[str, Any] = {"linestyle": _DASHES[is_stable], "zorder": 2 + is_stable / 10}
        if len(branch) == 1:
            own |= {"marker": "o", "markersize": 3, "fillstyle": "full" if is_stable else "none"}
        ax.plot(x, shares, **{**style, **own, "label": None})
        last = points[-1:]


def draw(panel: Panel, diagrams: Sequence[Diagram], ends: tuple[float, float]) -> None:
    """Draw each diagram in a colour of its own, between two ends."""
    ax = panel.ax
    handles = []
    for branches, lines, label, style in diagrams:
        (key,) = ax.plot([], [], **{"label": label, **style})
        key.sticky_edges.x[:] = ends
        for branch in branches:
            _branch(ax, branch, {**style, "color": key.get_color()})
        if lines:
            ax.vlines(*zip(*lines, strict=True), color=key.get_color(), alpha=0.25)
        if label or "label" in style:
            handles.append(key)
    for is_stable, name in ((True, "stable"), (False, "not stable")):
        handles.append(Line2D([], [], color=plots.ink(), linestyle=_DASHES[is_stable], label=name))
    if any(diagram.lines for diagram in diagrams):
        handles.append(Line2D([], [], color=plots.ink(), alpha=0.25, label="line of rest points"))
    ax.update_datalim([(ends[0], 0), (ends[1], 1)])
    ax.autoscale_view()
    panel.legend(handles)

"""Replicator dynamics as this field draws them: a rest point is filled if it is stable, and open if not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpltern.ternary import TernaryAxes

from symrep.render import escapes, plots

#: Each rest point's shares and kind.
Points = Sequence[tuple[np.ndarray, str]]
_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"markerfacecolor": "black"},
    "unstable": {"markerfacecolor": "white"},
    "saddle": {"markerfacecolor": "white", "marker": "D", "markersize": 7},
    "neutral": {"markerfacecolor": "#999999"},
}
_BLUR = 0.025  # smooths the steps that a lattice leaves in the outline of a basin
_LINES = {True: ("line of rest points, attracting", "-"), False: ("line of rest points, repelling", (0, (1, 1)))}
_AT_REST = 1e-10  # a speed that gets no arrow
_ARROW_WIDTH = 0.004  # as a share of the axes


def _style(kind: str) -> dict[str, Any]:
    return {"marker": "o", "markersize": 9, "markeredgecolor": "black", "linestyle": "none", **_MARKS[kind]}


def _marks(ax: Axes, points: Points, lines: Sequence[Points]) -> list[Any]:
    """Returns the legend's handles."""
    handles: dict[str, Any] = {}
    for place, kind in points:
        ax.plot(*place[:, None], **_style(kind), clip_on=False, zorder=5)
        handles[kind] = Line2D([], [], **_style(kind), label=kind)
    for line in lines:
        places, holds = np.array([place for place, _ in line]), np.array([kind == "neutral" for _, kind in line])
        for part in np.split(np.arange(len(line)), np.flatnonzero(np.diff(holds)) + 1):
            label, dashes = _LINES[bool(holds[part[0]])]
            style: dict[str, Any] = {"color": "black", "linewidth": 3.5, "linestyle": dashes}
            ax.plot(*places[max(0, part[0] - 1) : part[-1] + 1].T, **style, clip_on=False, zorder=4)
            handles[label] = Line2D([], [], **style, label=label)
    return list(handles.values())


def ternary(ax: Axes) -> TernaryAxes:
    """Return axes for a simplex. Plain axes are hidden, and get a triangle in their place."""
    if isinstance(ax, TernaryAxes):
        return ax
    ax.set_axis_off()
    spec, figure = ax.get_subplotspec(), ax.figure
    return (
        figure.add_subplot(spec, projection="ternary")
        if spec
        else figure.add_axes(ax.get_position().bounds, projection="ternary")
    )


def triangle(
    ax: TernaryAxes,
    names: Sequence[str],
    arrows: tuple[np.ndarray, np.ndarray],
    basins: tuple[np.ndarray, np.ndarray, Mapping[int, str]],
    points: Points,
    lines: Sequence[Points],
) -> None:
    """Draw the replicator dynamics among three types.

    `arrows` are places and velocities. `basins` are places, their attractors' numbers, and labels for those.
    """
    places, numbers, labels = basins
    handles, rim = [], np.linspace(0, 1, 61)
    border = np.concatenate([np.roll([rim, 1 - rim, 0 * rim], turn, axis=0)[:, 1:] for turn in range(3)], axis=1)
    nodes = np.concatenate([places, border], axis=1)
    squares = (nodes**2).sum(axis=0)[:, None] + (places**2).sum(axis=0) - 2 * nodes.T @ places
    weights = np.exp(-squares / _BLUR**2)
    for (number, label), colour in zip(labels.items(), cycle(plots.COLOURS)):
        face = to_rgba(colour, 0.3)
        share = weights @ (numbers == number) / weights.sum(axis=1)
        ax.tricontourf(*nodes, share, levels=[0.5, 2], cmap=ListedColormap([face]))
        handles.append(Patch(facecolor=face, label=escapes.matplotlib(label)))
    starts, velocities = arrows
    with np.errstate(all="ignore"):
        speeds = np.linalg.norm(velocities, axis=0)
        steps = np.where(speeds > _AT_REST, velocities / speeds, np.nan) * 0.05
    if (moves := np.isfinite(steps).all(axis=0)).any():
        ax.quiver(
            *starts[:, moves],
            *steps[:, moves],
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="mid",
            color="#444444",
            width=_ARROW_WIDTH,
        )
    for axis, name in zip((ax.taxis, ax.laxis, ax.raxis), names, strict=True):
        axis.set_ticks([])
        axis.set_label_text(escapes.matplotlib(name))
        axis.set_label_rotation_mode("horizontal")
        axis.labelpad = 9
    ax.legend(
        handles=[*_marks(ax, points, lines), *handles],
        loc="upper left",
        bbox_to_anchor=(0.8, 1),
        frameon=False,
        fontsize="small",
    )


def gain(
    ax: Axes, names: Sequence[str], shares: np.ndarray, gains: np.ndarray, points: Points, lines: Sequence[Points]
) -> None:
    """Draw the gain of the first of two types against its share."""
    first, second = map(escapes.matplotlib, names)
    ax.axhline(0, color="#999999", linewidth=0.8)
    ax.plot(shares, gains, color=plots.COLOURS[1])

    def flat(marked: Points) -> Points:
        return [(np.array([place[0], 0]), kind) for place, kind in marked]

    ax.legend(handles=_marks(ax, flat(points), [flat(line) for line in lines]), frameon=False)
    ax.set(xlim=(0, 1), xlabel=f"share of {first}", ylabel=f"payoff of {first} less that of {second}")

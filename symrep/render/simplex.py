"""Replicator dynamics as this field draws them: a rest point is filled if it is stable, and open if not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy
from mpltern.ternary import TernaryAxes

from symrep.render import plots
from symrep.render.panel import Panel

#: Each rest point's shares and kind.
Points = Sequence[tuple[np.ndarray, str]]
_BLUR = 0.025  # smooths the steps that a lattice leaves in the outline of a basin
_LINES = {True: ("attracting line", "-"), False: ("repelling line", (0, (1, 1)))}  # of rest points
_AT_REST = 1e-10  # a speed that gets no arrow
_HALF_BASE = 3**-0.5
_PIXELS = 160  # along a side of the picture of the speed
_NEAREST = 1e-9  # the least share in that picture
_GAP = 7  # points between a corner and its name
_INK = 0.55  # the strength of its colours, over which the trajectories must show
_BORDER: dict[str, Any] = {"color": "#D62728", "linestyle": "--", "linewidth": 1.6}


def _scale() -> float:
    """Return the size of marks and lines, relative to their size beside 10-point type."""
    return min(1.0, rcParams["font.size"] / 10)


def _style(kind: str) -> dict[str, Any]:
    """Return the keywords for the mark of one kind of rest point."""
    face = {"stable": plots.ink(), "neutral": "#999999"}.get(kind, plots.paper())
    marker, size = ("D", 5.5) if kind == "saddle" else ("o", 7)
    style: dict[str, Any] = {"marker": marker, "markersize": size * _scale(), "linestyle": "none"}
    return style | {"markerfacecolor": face, "markeredgecolor": plots.ink(), "markeredgewidth": _scale()}


def _marks(ax: Axes, points: Points, lines: Sequence[Points]) -> list[Any]:
    """Draw the rest points and lines, and return the legend's handles."""
    handles: dict[str, Any] = {}
    for place, kind in points:
        ax.plot(*place[:, None], **_style(kind), clip_on=False, zorder=5)
        handles[kind] = Line2D([], [], **_style(kind), label=kind)
    for line in lines:
        places = np.array([place for place, _ in line])
        holds = np.array([kind == "neutral" for _, kind in line])
        for part in np.split(np.arange(len(line)), np.flatnonzero(np.diff(holds)) + 1):
            label, dashes = _LINES[bool(holds[part[0]])]
            style: dict[str, Any] = {"color": plots.ink(), "linewidth": 3.5 * _scale(), "linestyle": dashes}
            ax.plot(*places[max(0, part[0] - 1) : part[-1] + 1].T, **style, clip_on=False, zorder=4)
            handles[label] = Line2D([], [], **style, label=label)
    return list(handles.values())


def _ternary(ax: Axes) -> TernaryAxes:
    """Return axes for a simplex. Plain axes are hidden, and get a triangle in their place."""
    if isinstance(ax, TernaryAxes):
        return ax
    ax.set_axis_off()
    spec = ax.get_subplotspec()
    figure = ax.figure
    return (
        figure.add_subplot(spec, projection="ternary")
        if spec
        else figure.add_axes(ax.get_position().bounds, projection="ternary")
    )


def _shares_at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the shares at some places of the triangle, whose top is at (0, 1) and whose base lies on y = 0."""
    return np.array([y, (1 - y - x / _HALF_BASE) / 2, (1 - y + x / _HALF_BASE) / 2])


def _flow(ax: TernaryAxes, velocity: Callable[[np.ndarray], np.ndarray]) -> None:
    """Shade the triangle by the speed, and draw trajectories on it."""
    across = np.linspace(-_HALF_BASE, _HALF_BASE, _PIXELS)
    up = np.linspace(0, 1, _PIXELS)
    shares = _shares_at(*np.meshgrid(across, up))
    inside = shares.clip(_NEAREST) / shares.clip(_NEAREST).sum(axis=0)
    top, left, right = velocities = velocity(inside.reshape(3, -1)).reshape(shares.shape)
    speeds = np.linalg.norm(velocities, axis=0)
    fastest = max(np.nanmax(speeds, initial=0), _AT_REST)
    strong = colormaps[rcParams["image.cmap"]](np.linspace(0, 1, 256))[:, :3]
    pale = ListedColormap(_INK * strong + (1 - _INK) * np.array(to_rgb(plots.paper())))
    image = Axes.imshow(
        ax,
        speeds,
        cmap=pale,
        vmin=0,
        vmax=fastest,
        origin="lower",
        extent=(-_HALF_BASE, _HALF_BASE, 0, 1),
        interpolation="bilinear",
    )
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((0.02, 0.6, 0.035, 0.33)), ticks=MaxNLocator(2))
    bar.ax.set_title("speed", fontsize="small")
    bar.ax.tick_params(labelsize="small")
    is_still = (shares.min(axis=0) < 0) | ~(speeds > _AT_REST)
    if not is_still.all():
        u, v = (np.ma.masked_where(is_still, x) for x in ((right - left) * _HALF_BASE, top))
        style: dict[str, Any] = {"color": plots.ink(), "linewidth": 0.6 * _scale(), "arrowsize": 0.8 * _scale()}
        Axes.streamplot(ax, across, up, u, v, density=0.75 * _scale(), minlength=0.15, **style)


def _basins(ax: TernaryAxes, places: np.ndarray, numbers: np.ndarray, labels: Mapping[int, str]) -> list[Any]:
    """Draw the borders between the basins, and return the legend's handles."""
    squares = (places**2).sum(axis=0)
    weights = np.exp(-(squares[:, None] + squares - 2 * places.T @ places).astype(np.float32) / _BLUR**2)
    for number in list(labels)[:-1] if len(np.unique(numbers)) > 1 else ():
        share = weights @ (numbers == number) / weights.sum(axis=1)
        ax.tricontour(*places, share, levels=[0.5], colors=_BORDER["color"], linewidths=1.6, linestyles="--")
    handles = [Line2D([], [], **_BORDER, label="border of a basin")] if len(labels) > 1 else []
    return handles + [Line2D([], [], linestyle="none", label=label) for label in labels.values()]


def triangle(
    panel: Panel,
    names: Sequence[str],
    velocity: Callable[[np.ndarray], np.ndarray],
    basins: tuple[np.ndarray, np.ndarray, Mapping[int, str]],
    points: Points,
    lines: Sequence[Points],
) -> TernaryAxes:
    """Draw the replicator dynamics among three types, and return the axes of the triangle.

    `basins` are places, their attractors' numbers, and labels.
    """
    ax = _ternary(panel.ax)
    limits = ax.get_xlim(), ax.get_ylim()
    _flow(ax, velocity)
    borders = _basins(ax, *basins)
    ax.set(xlim=limits[0], ylim=limits[1])
    for axis in (ax.taxis, ax.laxis, ax.raxis):
        axis.set_ticks([])
    size = FontProperties().get_size_in_points()
    top, *lower = (
        plots.wrapped(name, plots.inches(ax).min() * share, size)
        for name, share in zip(names, (1, 0.5, 0.5), strict=True)
    )
    offsets: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "annotation_clip": False}
    Axes.annotate(ax, top, (0, 1), (0, _GAP), va="bottom", **offsets)
    for name, side in zip(lower, (-1, 1), strict=True):  # wholly under the base, where no length takes them inside
        Axes.annotate(ax, name, (side * _HALF_BASE, 0), (0, -_GAP), va="top", **offsets)
    depth = _GAP + 1.25 * size * max(len(name.splitlines()) for name in lower)
    under = offset_copy(ax.transAxes, ax.figure, y=-depth, units="points")
    panel.legend(
        [*_marks(ax, points, lines), *borders],
        ax,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=2,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.5,
        borderaxespad=0,
    )
    return ax


def gain(
    panel: Panel, names: Sequence[str], shares: np.ndarray, gains: np.ndarray, points: Points, lines: Sequence[Points]
) -> None:
    """Draw the gain of the first of two types against its share."""
    ax = panel.ax
    first, second = names
    ax.axhline(0, color="#999999", linewidth=0.8)
    ax.plot(shares, gains)

    def flat(marked: Points) -> Points:
        return [(np.array([place[0], 0]), kind) for place, kind in marked]

    panel.legend(_marks(ax, flat(points), [flat(line) for line in lines]), frameon=False)
    ax.set_xlim(0, 1)
    plots.label(ax, f"share of {first}", f"payoff of {first} less that of {second}")


def title_gap() -> float:
    """Return the distance, in points, by which a title clears the name at the top of a simplex."""
    return 6 + 1.7 * matplotlib.rcParams["font.size"]

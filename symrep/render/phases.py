"""Evolutionary dynamics as this field draws them: a rest point is filled if it is stable, and open if not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from symrep.render import plots
from symrep.render.panel import Panel

#: Each rest point's place and kind.
Points = Sequence[tuple[np.ndarray, str]]
#: Gives the rate of change at each column of places.
Velocity = Callable[[np.ndarray], np.ndarray]
PIXELS = 160  # along a side of the picture of the speed
TITLE_GAP = 14  # points, by which a title clears the marks on the upper edge
NEAREST = 1e-9  # the least share in that picture
_WIDE_INCHES = 3.5  # of axes that have room for a legend in two columns
_BLUR = 0.025  # smooths the steps that a lattice leaves in the outline of a basin
_LINES = {True: ("attracting line", "-"), False: ("repelling line", (0, (1, 1)))}  # of rest points
_AT_REST = 1e-10  # a speed that gets no arrow
_INK = 0.55  # the strength of the colours of the speed, over which the trajectories must show
_BORDER: dict[str, Any] = {"color": "#D62728", "linestyle": "--", "linewidth": 1.6}


class Marks(NamedTuple):
    """What the dynamics can end on, or start from."""

    points: Points
    lines: Sequence[Points]
    cycles: Sequence[np.ndarray]  # each with a row for each of its places


class Basins(NamedTuple):
    """Where some starts lead."""

    places: np.ndarray  # a column for each
    numbers: np.ndarray  # of their attractors
    labels: Mapping[int, str]  # by those numbers


def _scale() -> float:
    """Return the size of marks and lines, relative to their size beside 10-point type."""
    return min(1.0, rcParams["font.size"] / 10)


def _style(kind: str) -> dict[str, Any]:
    """Return the keywords for the mark of one kind of rest point."""
    face = {"stable": plots.ink(), "neutral": "#999999"}.get(kind, plots.paper())
    marker, size = ("D", 5.5) if kind == "saddle" else ("o", 7)
    style: dict[str, Any] = {"marker": marker, "markersize": size * _scale(), "linestyle": "none"}
    return style | {"markerfacecolor": face, "markeredgecolor": plots.ink(), "markeredgewidth": _scale()}


def mark(ax: Axes, marks: Marks) -> list[Any]:
    """Draw the rest points, their lines and the cycles, and return the legend's handles."""
    handles: dict[str, Any] = {}
    for place, kind in marks.points:
        ax.plot(*place[:, None], **_style(kind), clip_on=False, zorder=5)
        handles[kind] = Line2D([], [], **_style(kind), label=kind)
    for line in marks.lines:
        places = np.array([place for place, _ in line])
        holds = np.array([kind == "neutral" for _, kind in line])
        for part in np.split(np.arange(len(line)), np.flatnonzero(np.diff(holds)) + 1):
            label, dashes = _LINES[bool(holds[part[0]])]
            style: dict[str, Any] = {"color": plots.ink(), "linewidth": 3.5 * _scale(), "linestyle": dashes}
            ax.plot(*places[max(0, part[0] - 1) : part[-1] + 1].T, **style, clip_on=False, zorder=4)
            handles[label] = Line2D([], [], **style, label=label)
    for cycle in marks.cycles:
        (handles["cycle"],) = ax.plot(*cycle.T, color=plots.ink(), linewidth=2.2 * _scale(), label="cycle", zorder=4)
    return list(handles.values())


def shade(ax: Axes, across: np.ndarray, up: np.ndarray, speeds: np.ndarray) -> AxesImage:
    """Shade a grid by the speed, in pale colours."""
    strong = colormaps[rcParams["image.cmap"]](np.linspace(0, 1, 256))[:, :3]
    pale = ListedColormap(_INK * strong + (1 - _INK) * np.array(to_rgb(plots.paper())))
    fastest = max(np.nanmax(speeds, initial=0), _AT_REST)
    extent = across[0], across[-1], up[0], up[-1]
    return Axes.imshow(ax, speeds, pale, vmin=0, vmax=fastest, origin="lower", extent=extent, interpolation="bilinear")


def flow(
    ax: Axes,
    across: np.ndarray,
    up: np.ndarray,
    speeds: np.ndarray,
    heading: np.ndarray,
    is_outside: np.ndarray,
    is_overlay: bool = False,
) -> None:
    """Draw trajectories along the `heading`, which is across and up. Over strong colours they are white."""
    is_still = is_outside | ~(speeds > _AT_REST)
    if not is_still.all():
        u, v = (np.ma.masked_where(is_still, part) for part in heading)
        colour = "white" if is_overlay else plots.ink()
        style: dict[str, Any] = {"color": colour, "linewidth": 0.6 * _scale(), "arrowsize": 0.8 * _scale()}
        drawn = Axes.streamplot(ax, across, up, u, v, density=0.75 * _scale(), minlength=0.15, **style)
        if is_overlay:
            drawn.lines.set_path_effects([withStroke(linewidth=1.3 * _scale(), foreground="#00000060")])


def borders(ax: Any, basins: Basins) -> list[Any]:
    """Draw the borders between the basins, and return the legend's handles."""
    places, numbers, labels = basins
    squares = (places**2).sum(axis=0)
    weights = np.exp(-(squares[:, None] + squares - 2 * places.T @ places).astype(np.float32) / _BLUR**2)
    for number in list(labels)[:-1] if len(np.unique(numbers)) > 1 else ():
        share = weights @ (numbers == number) / weights.sum(axis=1)
        ax.tricontour(*places, share, levels=[0.5], colors=_BORDER["color"], linewidths=1.6, linestyles="--")
    handles = [Line2D([], [], **_BORDER, label="border of a basin")] if len(labels) > 1 else []
    return handles + [Line2D([], [], linestyle="none", label=label) for label in labels.values()]


def legend_below(panel: Panel, ax: Axes, handles: list[Any], depth: float, columns: int) -> None:
    """Put the legend so many points under the axes, unless the user has chosen a place."""
    under = offset_copy(ax.transAxes, ax.figure.figure, y=-depth, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under, "borderaxespad": 0}
    panel.legend(handles, ax, ncols=columns, frameon=False, columnspacing=0.8, handlelength=1.5, **place)


def square(panel: Panel, names: Sequence[str], velocity: Velocity, basins: Basins, marks: Marks) -> Axes:
    """Draw the dynamics of two classes of two types, over the share of the first type of each."""
    ax = panel.ax
    side = np.linspace(0, 1, PIXELS)
    places = np.array(np.meshgrid(side, side)).clip(NEAREST, 1 - NEAREST)
    heading = velocity(places.reshape(2, -1)).reshape(places.shape)
    speeds = np.linalg.norm(heading, axis=0)
    image = shade(ax, side, side, speeds)
    flow(ax, side, side, speeds, heading, np.zeros((PIXELS, PIXELS), bool))
    if panel.has_legend:
        ax.figure.colorbar(image, cax=ax.inset_axes((1.05, 0, 0.04, 1)), ticks=MaxNLocator(3), label="speed")
    handles = [*mark(ax, marks), *borders(ax, basins)]
    ax.set(xlim=(0, 1), ylim=(0, 1))
    plots.label(ax, f"share of {names[0]}", f"share of {names[2]}")
    legend_below(
        panel, ax, handles, 3.6 * rcParams["font.size"], 2 if panel.is_own or plots.inches(ax)[0] > _WIDE_INCHES else 1
    )
    return ax


def gain(
    panel: Panel, names: Sequence[str], shares: np.ndarray, gains: np.ndarray, marks: Marks, is_rate: bool
) -> None:
    """Draw the gain of the first of two types against her share; or the rate at which that share changes."""
    ax = panel.ax
    first, second = names
    ax.axhline(0, color="#999999", linewidth=0.8)
    ax.plot(shares, gains)

    def flat(marked: Points) -> Points:
        return [(np.array([place[0], 0]), kind) for place, kind in marked]

    panel.legend(mark(ax, Marks(flat(marks.points), [flat(line) for line in marks.lines], [])), frameon=False)
    ax.set_xlim(0, 1)
    plots.label(
        ax, f"share of {first}", "its rate of change" if is_rate else f"payoff of {first} less that of {second}"
    )

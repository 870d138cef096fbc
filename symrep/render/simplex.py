"""The simplex of three types: their dynamics, or their stationary distribution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage
from matplotlib.ticker import Locator, LogLocator, MaxNLocator
from mpltern.ternary import TernaryAxes

from symrep.base.errors import InputError
from symrep.render import phases, plots
from symrep.render.panel import SHARED, Panel
from symrep.render.phases import NEAREST, PIXELS, Basins, Marks, Velocity

_HALF_BASE = 3**-0.5
_GAP = 7  # points between a corner and its name
_FAINTEST = 1e-6  # as a part of the largest probability: the lower end of the scale of colours
_FINE_PIXELS = 500  # along a side of the picture of a distribution
_CORNER = "symrep-corner"  # marks the name of a type
#: The triangle that has taken the place of some plain axes.
_TRIANGLES: WeakKeyDictionary[Axes, Any] = WeakKeyDictionary()


def _ternary(ax: Axes) -> TernaryAxes:
    """Return axes for a simplex. Plain axes are hidden, and get a triangle in their place, unless they have one."""
    if isinstance(ax, TernaryAxes):
        return ax
    if ax not in _TRIANGLES or _TRIANGLES[ax]() not in [*ax.figure.axes, *ax.child_axes]:
        ax.set_axis_off()
        spec = ax.get_subplotspec()
        if spec and ax in ax.figure.axes:
            triangle = ax.figure.add_subplot(spec, projection="ternary")
        else:
            triangle = ax.inset_axes((0, 0, 1, 1), projection="ternary")
        _TRIANGLES[ax] = ref(triangle)
    return _TRIANGLES[ax]()


def _shares_at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the shares at some places of the triangle, whose top is at (0, 1) and whose base lies on y = 0."""
    return np.array([y, (1 - y - x / _HALF_BASE) / 2, (1 - y + x / _HALF_BASE) / 2])


def _grid(pixels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the two sides of a grid that covers the triangle, and the shares at its points."""
    across = np.linspace(-_HALF_BASE, _HALF_BASE, pixels)
    up = np.linspace(0, 1, pixels)
    return across, up, _shares_at(*np.meshgrid(across, up))


def _colour_bar(panel: Panel, ax: TernaryAxes, image: AxesImage, name: str, ticks: Locator, left: float) -> None:
    """Add the scale of an image's colours. A shared one widens to hold all images of its name, and is drawn once."""
    if panel.shares_legend:
        mark = f"{SHARED}-{name}"
        everywhere = (child for own in ax.figure.axes for child in (own, *own.child_axes))
        earlier = [other for own in everywhere for other in own.images if other.get_gid() == mark]
        image.set_gid(mark)
        if earlier:
            lows, highs = zip(image.get_clim(), earlier[0].get_clim(), strict=True)
            earlier[0].set_clim(min(lows), max(highs))
            image.set_norm(earlier[0].norm)
            return
    if panel.has_legend:
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((left, 0.6, 0.035, 0.33)), ticks=ticks)
        bar.ax.set_title(name, fontsize="small")
        bar.ax.tick_params(labelsize="small")
        bar.ax.minorticks_off()


def _name_corners(ax: TernaryAxes, names: Sequence[str]) -> float:
    """Write the names of the types at their corners, and return how many points they reach below the base."""
    earlier = [text for text in ax.texts if text.get_gid() == _CORNER]
    if earlier and [text.get_label() for text in earlier] != list(names):
        raise InputError("this simplex has other types at its corners. Name the same types, in the same order.")
    for text in earlier:
        text.remove()
    for axis in (ax.taxis, ax.laxis, ax.raxis):
        axis.set_ticks([])
    size = FontProperties().get_size_in_points()
    top, *lower = (
        plots.wrapped(name, plots.inches(ax).min() * share, size)
        for name, share in zip(names, (1, 0.5, 0.5), strict=True)
    )
    offsets: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "annotation_clip": False, "gid": _CORNER}
    Axes.annotate(ax, top, (0, 1), (0, _GAP), va="bottom", label=names[0], **offsets)
    for name, lines, side in zip(names[1:], lower, (-1, 1), strict=True):  # wholly under the base, whatever the length
        Axes.annotate(ax, lines, (side * _HALF_BASE, 0), (0, -_GAP), va="top", label=name, **offsets)
    return _GAP + 1.25 * size * max(len(name.splitlines()) for name in lower)


def triangle(panel: Panel, names: Sequence[str], velocity: Velocity, basins: Basins, marks: Marks) -> Axes:
    """Draw the dynamics among three types, and return the axes of the triangle.

    If that has a stationary distribution already, the flow is drawn over it, and the speed is left out.
    """
    ax = _ternary(panel.ax)
    limits = ax.get_xlim(), ax.get_ylim()
    across, up, shares = _grid(PIXELS)
    inside = shares.clip(NEAREST) / shares.clip(NEAREST).sum(axis=0)
    top, left, right = velocities = velocity(inside.reshape(3, -1)).reshape(shares.shape)
    heading = np.array([(right - left) * _HALF_BASE, top])
    is_outside = shares.min(axis=0) < 0
    speeds = np.linalg.norm(velocities, axis=0)
    is_overlay = bool(ax.images)
    if not is_overlay:
        _colour_bar(panel, ax, phases.shade(ax, across, up, speeds), "speed", MaxNLocator(2), 0.02)
    phases.flow(ax, across, up, speeds, heading, is_outside, is_overlay)
    borders = phases.borders(ax, basins)
    ax.set(xlim=limits[0], ylim=limits[1])
    depth = _name_corners(ax, names)
    entries = borders[: len(borders) - len(basins.labels)] if panel.shares_legend else borders
    phases.legend_below(panel, ax, [*phases.mark(ax, marks), *entries], depth, 2)
    return ax


def distribution(panel: Panel, names: Sequence[str], shares: np.ndarray, probabilities: np.ndarray) -> Axes:
    """Draw the probability of each column of shares on a logarithmic scale, and return the axes of the triangle."""
    from scipy.spatial import KDTree

    ax = _ternary(panel.ax)
    limits = ax.get_xlim(), ax.get_ylim()
    across, up, pixels = _grid(_FINE_PIXELS)
    _, nearest = KDTree(shares.T).query(np.moveaxis(pixels, 0, -1))
    highest = np.nanmax(probabilities, initial=_FAINTEST)
    lowest = min(max(np.nanmin(probabilities, initial=1), _FAINTEST * highest), highest / 100)
    extent = across[0], across[-1], up[0], up[-1]
    colours = probabilities.clip(lowest)[nearest]
    image = Axes.imshow(ax, colours, norm=LogNorm(lowest, highest), origin="lower", extent=extent)
    _colour_bar(panel, ax, image, "probability", LogLocator(numticks=3), -0.03)
    ax.set(xlim=limits[0], ylim=limits[1])
    _name_corners(ax, names)
    return ax


def title_gap() -> float:
    """Return the distance, in points, by which a title clears the name at the top of a simplex."""
    return 6 + 1.7 * rcParams["font.size"]

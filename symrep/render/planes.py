"""Regions and shades of a plane. Regions are hatched, so that they can be told apart in grey."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from symrep.render import escapes, outlines, plots
from symrep.render.panel import keep_clear

#: The colour and the hatch of each verdict, in every map. Several mutants get Okabe and Ito's colours.
MEANINGS = {
    "invades": (plots.COLOURS[0], plots.HATCHES[0]),
    "stable": ("#44AA99", "\\\\\\"),
    "neutral": ("#AA4499", "..."),
    "unresolved": ("#777777", "xxxx"),
}
_LINES: tuple[Any, ...] = ("--", ":", "-.")
_FLAT = 1e-9  # a spread of values that gets no lines
_DARK = 0.42  # the brightness of a shade below which a line on it is white
_SHADING = "symrep shading"  # marks what the next shaded map on the same axes replaces


class Scale(NamedTuple):
    """One side of a plane."""

    centres: np.ndarray  # the points at which values are known, in rising order
    ends: tuple[float, float]
    label: str
    is_logarithmic: bool = False

    def _stretched(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.is_logarithmic else np.asarray(values, float)

    def _shrunk(self, values: np.ndarray) -> np.ndarray:
        return np.exp(values) if self.is_logarithmic else values

    @property
    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the ends and the centres: first on a scale on which the centres are 1 apart, and then as drawn."""
        count = len(self.centres)
        places = np.array([-0.5, *range(count), count - 0.5])
        drawn = self._stretched(np.array([self.ends[0], *self.centres, self.ends[1]]))
        is_own = np.array([drawn[0] < drawn[1], *[True] * count, drawn[-2] < drawn[-1]])
        return places[is_own], drawn[is_own]

    def to_places(self, values: np.ndarray) -> np.ndarray:
        """Return values on the scale on which the centres are the whole numbers from 0."""
        places, drawn = self._knots
        return np.interp(self._stretched(values), drawn, places)

    def from_places(self, places: np.ndarray) -> np.ndarray:
        """Return the values at some places of that scale."""
        return self._shrunk(np.interp(places, *self._knots)).clip(*self.ends)

    @property
    def edges(self) -> np.ndarray:
        """Return the edges of the cells around the centres."""
        return self.from_places(np.arange(len(self.centres) + 1) - 0.5)


class Region(NamedTuple):
    """A part of a plane."""

    level: np.ndarray  # positive inside; rows run upwards
    find: outlines.Finder | None = None
    meaning: str = ""  # a key of MEANINGS. Without one, the region gets the next of several colours.


def _traced(contours: ContourSet, scales: tuple[Scale, Scale], region: Region) -> Path:
    """Return the outline of a region, moved onto the true boundary if that can be found."""
    (path,) = contours.get_paths()
    if not (region.find and len(path)):
        return path
    find = region.find

    def to_places(points: np.ndarray) -> np.ndarray:
        return np.stack([scale.to_places(side) for scale, side in zip(scales, points.T, strict=True)], axis=1)

    def from_places(points: np.ndarray) -> np.ndarray:
        return np.stack([scale.from_places(side) for scale, side in zip(scales, points.T, strict=True)], axis=1)

    frame = to_places(np.transpose([scale.ends for scale in scales]))
    exact = outlines.exact(
        Path(to_places(np.asarray(path.vertices)), path.codes),
        [np.arange(len(scale.centres), dtype=float) for scale in scales],
        frame,
        lambda low, high: to_places(find(from_places(low), from_places(high))),
    )
    path = Path(from_places(np.asarray(exact.vertices)), exact.codes)
    contours.set_paths([path])
    return path


def _padded(scales: tuple[Scale, Scale], level: np.ndarray) -> tuple[np.ndarray, ...]:
    return *(np.concatenate([s.ends[:1], s.centres, s.ends[1:]]) for s in scales), np.pad(level, 1, mode="edge")


def blank(label: str) -> Patch:
    """Return an entry of a legend for what is left unfilled."""
    return Patch(facecolor="none", edgecolor="#BBBBBB", label=escapes.matplotlib(label))


def _region(ax: Axes, scales: tuple[Scale, Scale], region: Region, label: str, colour: str, hatch: str) -> Patch:
    if not (region.level > 0).any():
        return blank(f"{label} (nowhere)")
    face = to_rgba(colour, 0.3)
    outline = _traced(ax.contourf(*_padded(scales, region.level), levels=[0, np.inf], colors=[face]), scales, region)
    # The hatching is apart from the fill, as some PDF viewers drop it from a translucent area.
    ax.add_patch(PathPatch(outline, fill=False, edgecolor=colour, hatch=hatch, linewidth=1.2))
    rows, columns = np.nonzero(region.level > 0)
    keep_clear(ax, np.column_stack([scales[0].centres[columns], scales[1].centres[rows]]))
    return Patch(facecolor=face, edgecolor=colour, hatch=hatch, label=escapes.matplotlib(label))


def draw(
    ax: Axes,
    across: Scale,
    up: Scale,
    regions: Mapping[str, Region],
    lines: Mapping[str, Region],
    unresolved: np.ndarray,
) -> list[Any]:
    """Fill some regions, and outline others. Both come under their labels. Returns the legend's handles."""
    styles = cycle(zip(plots.COLOURS, plots.HATCHES, strict=True))
    scales = across, up
    handles: list[Any] = []
    for label, region in regions.items():
        style = MEANINGS[region.meaning] if region.meaning else next(styles)
        handles.append(_region(ax, scales, region, label, *style))
    ink = plots.ink()
    for (label, region), line in zip(lines.items(), cycle(_LINES)):
        level = region.level
        label = escapes.matplotlib(label)
        if (level > 0).any() and (level < 0).any():
            drawn = ax.contour(*_padded(scales, level), levels=[0], colors=[ink], linestyles=line, linewidths=1.2)
            _traced(drawn, scales, region)
            handles.append(Line2D([], [], color=ink, linestyle=line, linewidth=1.2, label=f"{label}: boundary"))
        else:
            handles.append(Patch(color="none", label=f"{label} ({'everywhere' if (level > 0).any() else 'nowhere'})"))
    if unresolved.any():
        handles.append(_region(ax, scales, Region(unresolved - 0.5), "unresolved", *MEANINGS["unresolved"]))
    _frame(ax, across, up)
    return handles


def _frame(ax: Axes, across: Scale, up: Scale) -> None:
    ax.set(xlim=across.ends, ylim=up.ends, box_aspect=1)
    plots.label(ax, across.label, up.label)


def _limits(known: np.ndarray, kind: str) -> tuple[float, float]:
    """Return the ends of a scale of colours. Shares run from 0 to 1, an advantage both ways, and a pole is cut off."""
    if kind in ("cooperation", "good", "abundance", "basin"):
        return 0, 1
    low, high = np.percentile(known, [5, 90] if kind == "critical" else [0, 100])
    return (-max(-low, high), max(-low, high)) if kind == "advantage" else (low, high)


def _is_even(scale: Scale) -> bool:
    cells = np.diff(scale.edges)
    return not scale.is_logarithmic and np.allclose(cells, cells[0], rtol=1e-6, atol=0)


def shade(ax: Axes, across: Scale, up: Scale, values: np.ndarray, name: str, kind: str, has_bar: bool = True) -> None:
    """Colour a plane by some values of a `kind`, with lines of equal value that also show in grey.

    An earlier shading of the same axes is taken away, with its colour bar.
    """
    for bar in [child for child in ax.child_axes if child.get_gid() == _SHADING]:
        bar.remove()  # before its image, to which it refers
    for earlier in [artist for artist in ax.get_children() if artist.get_gid() == _SHADING]:
        if earlier in ax.get_children():  # the labels of lines go with their lines
            earlier.remove()
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = _limits(known, kind)
    style: dict[str, Any] = {"vmin": low, "vmax": high, "cmap": "PuOr_r" if kind == "advantage" else None}
    image: Any
    if _is_even(across) and _is_even(up):
        image = ax.imshow(values, origin="lower", extent=(*across.ends, *up.ends), aspect="auto", **style)
    else:
        image = ax.pcolormesh(across.edges, up.edges, values, rasterized=True, **style)
    image.set_gid(_SHADING)
    levels = [x for x in MaxNLocator(5).tick_values(low, high) if known.min() < x < known.max()]
    _frame(ax, across, up)
    if levels and min(values.shape) > 1 and high - low > _FLAT:
        colours = ["white" if np.mean(image.to_rgba(np.array(level))[:3]) < _DARK else "black" for level in levels]
        lines = ax.contour(across.centres, up.centres, values.clip(low, high), levels, colors=colours, linewidths=0.6)
        lines.set_gid(_SHADING)
        longest = (max(segments, key=len) for segments in lines.allsegs if segments)
        ax.clabel(lines, fmt="%g", fontsize="small", manual=[line[len(line) // 2] for line in longest if len(line)])
    if has_bar:
        beside = ax.inset_axes((1.04, 0, 0.05, 1), gid=_SHADING)
        colour_bar = ax.figure.colorbar(image, cax=beside, extend="both" if kind == "critical" else "neither")
        colour_bar.set_label(f"{name} (blank: none)" if np.isnan(values).any() else name)

"""Regions of a plane. The colours are Okabe and Ito's, and every region also has its own hatching."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch, PathPatch

from symrep import files
from symrep.description.parts import Observer, Type
from symrep.render import escapes, outlines
from symrep.render.notation import Notation

COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000")
_HATCHES = ("//", "\\\\", "||", "--", "..", "oo", "++", "**")
_LINES: tuple[Any, ...] = ("--", ":", "-.")
#: These tell curves apart in grey.
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (7, 2, 1, 2)))
_UNRESOLVED = ("#777777", "xxxx")


class Scale(NamedTuple):
    centres: np.ndarray
    ends: tuple[float, float]
    label: str


class Region(NamedTuple):
    level: np.ndarray  # positive inside; rows run upwards
    find: outlines.Finder | None = None


def _traced(contours: ContourSet, scales: tuple[Scale, Scale], region: Region) -> Any:
    (path,) = contours.get_paths()
    if region.find and len(path):
        frame = np.transpose([scale.ends for scale in scales]).astype(float)
        contours.set_paths([path := outlines.exact(path, [scale.centres for scale in scales], frame, region.find)])
    return path


def _padded(scales: tuple[Scale, Scale], level: np.ndarray) -> tuple[np.ndarray, ...]:
    return *(np.concatenate([s.ends[:1], s.centres, s.ends[1:]]) for s in scales), np.pad(level, 1, mode="edge")


def blank(label: str) -> Patch:
    """Return an entry of a legend for what is left unfilled."""
    return Patch(facecolor="none", edgecolor="#BBBBBB", label=label)


def _region(ax: Axes, scales: tuple[Scale, Scale], region: Region, label: str, colour: str, hatch: str) -> Patch:
    if not (region.level > 0).any():
        return blank(f"{label} (nowhere)")
    face = to_rgba(colour, 0.3)
    outline = _traced(ax.contourf(*_padded(scales, region.level), levels=[0, np.inf], colors=[face]), scales, region)
    # The hatching is apart from the fill, as some PDF viewers drop it from a translucent area.
    ax.add_patch(PathPatch(outline, fill=False, edgecolor=colour, hatch=hatch, linewidth=1.2))
    return Patch(facecolor=face, edgecolor=colour, hatch=hatch, label=label)


def draw(
    ax: Axes,
    across: Scale,
    up: Scale,
    regions: Mapping[str, Region],
    lines: Mapping[str, Region],
    unresolved: np.ndarray,
) -> list[Any]:
    """Fill some regions, and outline others. Returns the legend's handles."""
    styles, scales = cycle(zip(COLOURS, _HATCHES, strict=True)), (across, up)
    handles: list[Any] = [_region(ax, scales, region, label, *next(styles)) for label, region in regions.items()]
    for (label, region), line in zip(lines.items(), cycle(_LINES)):
        if ((level := region.level) > 0).any() and (level < 0).any():
            drawn = ax.contour(*_padded(scales, level), levels=[0], colors="black", linestyles=line, linewidths=1.2)
            _traced(drawn, scales, region)
            handles.append(Line2D([], [], color="black", linestyle=line, linewidth=1.2, label=f"{label}: boundary"))
        else:
            handles.append(Patch(color="none", label=f"{label} ({'everywhere' if (level > 0).any() else 'nowhere'})"))
    if unresolved.any():
        handles.append(_region(ax, scales, Region(unresolved - 0.5), "unresolved", *_UNRESOLVED))
    _frame(ax, across, up)
    return handles


def _frame(ax: Axes, across: Scale, up: Scale) -> None:
    ax.set(xlim=across.ends, ylim=up.ends, xlabel=across.label, ylabel=up.label, box_aspect=1)


def shade(ax: Axes, across: Scale, up: Scale, shares: np.ndarray, name: str) -> None:
    """Colour a plane by values from 0 to 1."""
    image = ax.imshow(shares, origin="lower", extent=(*across.ends, *up.ends), aspect="auto", vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label=name + " (white: unresolved)" * bool(np.isnan(shares).any()))
    _frame(ax, across, up)


def axes(ax: Axes | None) -> Axes:
    """Return the axes that a user gave, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    return ax


def outline(ax: Axes, edges: np.ndarray, heights: np.ndarray, name: str) -> None:
    """Draw a histogram's outline, with dashes that differ from those of the earlier ones."""
    dashes = DASHES[len(ax.patches) % len(DASHES)]
    ax.stairs(heights, edges, label=escapes.matplotlib(name), linestyle=dashes, linewidth=rcParams["lines.linewidth"])


def _wrapped(words: str) -> str:
    return escapes.matplotlib(textwrap.fill(" ".join(words.split()), 56, max_lines=3, placeholder=" ..."))


def _formula(latex: str, name: str) -> str:
    """Return LaTeX as matplotlib takes it, or a name in its place if it is more than matplotlib knows."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return escapes.matplotlib(name)
    return f"${latex}$"


def name_of(part: Type | Observer) -> str:
    """Return how a type or an observer is written."""
    return _formula(part.latex, part.name) if part.latex else escapes.matplotlib(part.name)


def label(name: str, notation: Notation, about: str) -> str:
    """Return how a parameter is written, with the words about it."""
    return _formula(notation.symbol(name), name) + f", {_wrapped(about)}" * bool(about)


def title(ax: Axes, lines: Sequence[str], gap: float | None = None) -> None:
    """Set a title, whose lines are wrapped to fit."""
    ax.set_title("\n".join(map(_wrapped, filter(None, lines))), fontsize="medium", pad=gap)


def legend(ax: Axes, handles: Sequence[Artist], title: str) -> None:
    """Put a legend beside the axes."""
    ax.legend(handles=handles, title=title, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, handleheight=1.5)


def write(plot: Callable[[Axes], object], path: Path) -> None:
    """Write one plot as a file."""
    figure = Figure(figsize=(6.8, 4.8), layout="constrained")
    plot(figure.subplots())
    save(figure, path)


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    """Write a figure, whole or not at all."""
    with files.replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        figure.savefig(scratch, dpi=dpi, bbox_inches="tight", format=path.suffix[1:].lower())

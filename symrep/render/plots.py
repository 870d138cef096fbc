"""Regions and shades of a plane, and what all plots share. Regions have Okabe and Ito's colours, and hatching."""

from __future__ import annotations

import re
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
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch, PathPatch
from matplotlib.ticker import MaxNLocator

from symrep.base import files
from symrep.description.parts import Observer, Type
from symrep.render import escapes, outlines

COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000")
HATCHES = ("//", "\\\\", "||", "--", "..", "oo", "++", "**")
_LINES: tuple[Any, ...] = ("--", ":", "-.")
#: These tell curves apart in grey.
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (7, 2, 1, 2)))
_FLAT = 1e-9  # a spread of values that gets no lines
_LETTER_WIDTH = 0.52  # in units of the font's size
_MOST_LINES = 3  # of a label, or of one part of a title
_FORMULAS = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")
_WORDS = re.compile(rf"(?:{_FORMULAS.pattern}|[^ \t\n])+")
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
    styles = cycle(zip(COLOURS, HATCHES, strict=True))
    scales = (across, up)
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
    ax.set(xlim=across.ends, ylim=up.ends, box_aspect=1)
    label(ax, across.label, up.label)


def shade(ax: Axes, across: Scale, up: Scale, values: np.ndarray, name: str, kind: str) -> None:
    """Colour a plane by some values, with lines of equal value that also show in grey.

    The `kind` of value sets the scale: shares run from 0 to 1, an advantage both ways from 0, and a pole is cut off.
    """
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = np.percentile(known, [5, 90] if kind == "critical" else [0, 100])
    low, high = {"cooperation": (0, 1), "good": (0, 1), "advantage": (-max(-low, high), max(-low, high))}.get(
        kind, (low, high)
    )
    style: dict[str, Any] = {"vmin": low, "vmax": high, "cmap": "PuOr_r" if kind == "advantage" else None}
    image = ax.imshow(values, origin="lower", extent=(*across.ends, *up.ends), aspect="auto", **style)
    levels = [x for x in MaxNLocator(5).tick_values(low, high) if known.min() < x < known.max()]
    if levels and min(values.shape) > 1 and high - low > _FLAT:
        colours = ["white" if np.mean(image.to_rgba(np.array(level))[:3]) < 0.42 else "black" for level in levels]
        lines = ax.contour(across.centres, up.centres, values.clip(low, high), levels, colors=colours, linewidths=0.6)
        longest = (max(segments, key=len) for segments in lines.allsegs if segments)
        ax.clabel(lines, fmt="%g", fontsize="x-small", manual=[line[len(line) // 2] for line in longest if len(line)])
    blank_said = " (blank: none)" if np.isnan(values).any() else ""
    bar = ax.figure.colorbar(
        image, cax=ax.inset_axes((1.04, 0, 0.05, 1)), extend="both" if kind == "critical" else "neither"
    )
    bar.set_label(name + blank_said)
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


def wrapped(words: str, length: float, size: str | float) -> str:
    """Return a text in lines that fit a length in inches, in a font of this size. A formula counts as short."""
    room = max(12, 72 * length / (_LETTER_WIDTH * FontProperties(size=size).get_size_in_points()))
    lines = [""]
    for word in _WORDS.findall(words):
        if lines[-1] and len(_FORMULAS.sub("xx", f"{lines[-1]} {word}")) > room:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return "\n".join([*lines[:_MOST_LINES], "..."][: min(len(lines), _MOST_LINES + 1)])


def inches(ax: Axes) -> np.ndarray:
    """Return the width and the height of some axes."""
    return np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi


def formula(latex: str, name: str) -> str:
    """Return LaTeX as matplotlib takes it, or a name in its place if it is more than matplotlib knows."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return escapes.matplotlib(name)
    return f"${latex}$"


def name_of(part: Type | Observer) -> str:
    """Return how a type or an observer is written."""
    return formula(part.latex, part.name) if part.latex else escapes.matplotlib(part.name)


def label(ax: Axes, across: str, up: str) -> None:
    """Label the axes."""
    across, up = (
        wrapped(x, length, rcParams["axes.labelsize"]) for x, length in zip((across, up), inches(ax), strict=True)
    )
    ax.set(xlabel=across, ylabel=up)


def title(ax: Axes, lines: Sequence[str], gap: float | None = None) -> None:
    """Set a title, whose lines are wrapped to fit."""
    fitted = (wrapped(line, inches(ax)[0], "medium") for line in lines if line)
    ax.set_title("\n".join(fitted), fontsize="medium", pad=gap)


def legend(ax: Axes, handles: Sequence[Artist], title: str) -> None:
    """Put a legend beside the axes."""
    ax.legend(handles=handles, title=title, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, handleheight=1.5)


def inner_legend(ax: Axes, handles: Sequence[Artist], title: str | None = None) -> None:
    """Put a small legend into a map, where it hides least."""
    ax.legend(handles=handles, title=title, fontsize="small", title_fontsize="small", handleheight=1.3, framealpha=0.9)


def write(plot: Callable[[Axes], object], path: Path) -> None:
    """Write one plot as a file."""
    figure = Figure(figsize=(5.2, 4.2), layout="constrained")
    plot(figure.subplots())
    save(figure, path)


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    """Write a figure, whole or not at all."""
    with files.replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        figure.savefig(scratch, dpi=dpi, bbox_inches="tight", format=path.suffix[1:].lower())

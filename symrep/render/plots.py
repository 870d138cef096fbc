"""Regions of the y-eps square. The colours are Okabe and Ito's, and every region also has its own hatching."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from symrep import files

PICTURES = (".png", ".pdf", ".svg")
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000")
_HATCHES = ("//", "\\\\", "||", "--", "..", "oo", "++", "**")
_LINES: tuple[Any, ...] = ("--", ":", "-.")
_UNRESOLVED = ("#777777", "xxxx")


def _padded(centres: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    axis = np.concatenate([[0], centres, [1]])
    return axis, axis, np.pad(level, 1, mode="edge")


def _region(ax: Axes, centres: np.ndarray, level: np.ndarray, label: str, colour: str, hatch: str) -> Patch:
    if not (level > 0).any():
        return Patch(facecolor="none", edgecolor="#BBBBBB", label=f"{label} (nowhere)")
    face = to_rgba(colour, 0.3)
    (outline,) = ax.contourf(*_padded(centres, level), levels=[0, np.inf], colors=[face]).get_paths()
    # The hatching is apart from the fill, as some PDF viewers drop it from a translucent area.
    ax.add_patch(PathPatch(outline, fill=False, edgecolor=colour, hatch=hatch, linewidth=1.2))
    return Patch(facecolor=face, edgecolor=colour, hatch=hatch, label=label)


def draw(
    ax: Axes,
    centres: np.ndarray,
    regions: Mapping[str, np.ndarray],
    outlines: Mapping[str, np.ndarray],
    unresolved: np.ndarray,
) -> list[Any]:
    """Fill, or outline, where each level is positive. Rows run over eps. Returns the legend's handles."""
    styles = cycle(zip(COLOURS, _HATCHES, strict=True))
    handles: list[Any] = [_region(ax, centres, level, label, *next(styles)) for label, level in regions.items()]
    for (label, level), line in zip(outlines.items(), cycle(_LINES)):
        if (level > 0).any() and (level < 0).any():
            ax.contour(*_padded(centres, level), levels=[0], colors="black", linestyles=line, linewidths=1.2)
            handles.append(Line2D([], [], color="black", linestyle=line, linewidth=1.2, label=f"{label}: boundary"))
        else:
            handles.append(Patch(color="none", label=f"{label} ({'everywhere' if (level > 0).any() else 'nowhere'})"))
    if unresolved.any():
        handles.append(_region(ax, centres, unresolved - 0.5, "unresolved", *_UNRESOLVED))
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="$y$, share of class A", ylabel=r"$\epsilon$, error rate", aspect="equal")
    return handles


def legend(ax: Axes, handles: Sequence[Any], title: str) -> None:
    ax.legend(handles=handles, title=title, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, handleheight=1.5)


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    with files.replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi, bbox_inches="tight", format=path.suffix[1:].lower())

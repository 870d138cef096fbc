"""What all plots share: colours, the wrapping of words, and saving."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from symrep.base import files
from symrep.description.parts import Observer, Type
from symrep.render import escapes

#: Okabe and Ito's, which the colour-blind can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000")
HATCHES = ("//", "\\\\", "||", "--", "..", "oo", "++", "**")
#: These tell curves apart in grey.
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (7, 2, 1, 2)))
_FIELDS = {"png": "provenance", "svg": "Description", "pdf": "Subject"}  # of the metadata, for the provenance
_LETTER_WIDTH = 0.52  # in units of the font's size
_MOST_LINES = 3  # of a label, or of one part of a title
_FORMULAS = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")
_WORDS = re.compile(rf"(?:{_FORMULAS.pattern}|[^ \t\n])+")


def ink() -> str:
    """Return the colour of text and of plain lines in the present style."""
    return rcParams["text.color"]


def paper() -> str:
    """Return the colour of the background in the present style."""
    colour = rcParams["axes.facecolor"]
    return colour if to_rgba(colour)[3] else "white"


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
    return formula(part.latex, part.name) if part.latex else escapes.matplotlib(part.name.replace("_", " "))


def label(ax: Axes, across: str, up: str) -> None:
    """Label the axes."""
    across, up = (
        wrapped(x, length, rcParams["axes.labelsize"]) for x, length in zip((across, up), inches(ax), strict=True)
    )
    ax.set(xlabel=across, ylabel=up)


def write(plot: Callable[[Axes], object], path: Path, provenance: str = "") -> None:
    """Write one plot as a file, whose metadata say where it came from."""
    figure = Figure(figsize=(5.2, 4.2), layout="constrained")
    plot(figure.subplots())
    save(figure, path, provenance=provenance)


def save(figure: Figure, path: Path, dpi: int = 150, provenance: str = "") -> None:
    """Write a figure, whole or not at all."""
    with files.replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        kind = path.suffix[1:].lower()
        metadata = {_FIELDS[kind]: provenance} if provenance else None
        figure.savefig(scratch, dpi=dpi, bbox_inches="tight", format=kind, metadata=metadata)

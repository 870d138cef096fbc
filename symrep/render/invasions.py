"""The abundances of some types, and the invasions among them as arrows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.transforms import Bbox

from symrep.render import escapes, plots
from symrep.render.panel import Panel

_BARS = 0.45  # their share of the width
_WIDTH_FOR_BARS = 28  # letters of the font, below which the axes have room for the diagram alone
_RADIUS = 0.16  # of a type's disc, on a ring of radius 1
_WIDE_RADIUS = 0.29  # of a disc that holds the type's abundance
_BEND = 0.17  # of an arrow that has one against it
_LONG_NAME = 5  # letters, past which the names under the bars are slanted
_REACH = 1.5  # from the centre of the diagram to its edge
_ALONG = (0.5, 0.36, 0.64, 0.28, 0.72)  # the places on an arrow that its label tries, in this order
_ASIDE = (0, 1, -1)  # and how many of its own heights it moves off the arrow


def draw(
    panel: Panel, names: Sequence[str], shares: np.ndarray, errors: np.ndarray | None, ratios: np.ndarray, people: str
) -> None:
    """Draw the abundances and the invasions. Narrow axes get no bars, and have the abundances in the discs.

    `ratios` has each fixation probability over 1/N, by resident and mutant, or 0 where there is to be no arrow.
    `people` is the letter that stands for N.
    """
    ax = panel.ax
    width, height = 72 * plots.inches(ax)
    if width < _WIDTH_FOR_BARS * rcParams["font.size"]:
        _diagram(ax, names, ratios, people, min(width, height), shares)
    else:
        bars(ax, names, shares, errors, _BARS)
        beside = ax.inset_axes((_BARS + 0.03, 0, 0.97 - _BARS, 1))
        _diagram(beside, names, ratios, people, min((0.97 - _BARS) * width, height))
    if ratios.any():
        arrow = Line2D([], [], color=plots.ink(), linewidth=1, marker=">", markersize=3, markevery=[1])
        arrow.set_label("fixation probability")
        panel.legend([arrow], loc="upper right", bbox_to_anchor=(1, 0), frameon=False, borderaxespad=0, borderpad=0)


def _colours(count: int) -> list[str]:
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", ["grey"])
    return [cycle[n % len(cycle)] for n in range(count)]


def bars(ax: Axes, names: Sequence[str], shares: np.ndarray, errors: np.ndarray | None, room: float = 1) -> None:
    """Draw the abundances as bars with any standard errors, in this share of the width of the axes."""
    drawn = ax.bar(range(len(names)), shares, color=_colours(len(names)), yerr=errors, capsize=2, ecolor=plots.ink())
    ax.bar_label(drawn, fmt="%.2f", fontsize="small")
    longest = max(len(name) for name in ("", *names) if not name.startswith("$"))
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if longest > _LONG_NAME or len(names) > 3 else {}
    ax.set_xticks(range(len(names)), names, fontsize="small", **slant)
    ax.set(ylabel="abundance", ylim=(0, 1.08), xlim=(-0.6, -0.6 + (len(names) + 0.2) / room))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["bottom"].set_bounds(-0.6, len(names) - 0.4)


def _diagram(
    ax: Axes,
    names: Sequence[str],
    ratios: np.ndarray,
    people: str,
    side: float,
    shares: np.ndarray | None = None,
) -> None:
    """Draw a disc for each type on a ring, and the arrows between them. `side` is the room for that, in points."""
    angles = np.pi / 2 + np.pi * (2 * np.arange(len(names)) + (len(names) + 1) % 2) / len(names)
    places = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    radius = _RADIUS if shares is None else min(_WIDE_RADIUS, 0.7 * np.sin(np.pi / len(names)))
    alpha = 1 if shares is None else 0.35
    discs = [
        Circle(place, radius, facecolor=to_rgba(colour, alpha), edgecolor=colour)
        for place, colour in zip(places, _colours(len(names)), strict=True)
    ]
    for number, (disc, name, (x, y)) in enumerate(zip(discs, names, places, strict=True)):
        ax.add_patch(disc)
        is_above = y > 0.01
        beyond = y + 1.15 * (radius if is_above else -radius)
        ax.text(x, beyond, name, ha="center", va="bottom" if is_above else "top")
        if shares is not None:
            ax.text(x, y, escapes.matplotlib(f"{shares[number]:.0%}"), ha="center", va="center", fontsize="small")
    letter = FontProperties(size="small").get_size_in_points() * 2 * _REACH / side
    taken = [Bbox([place - radius, place + radius]) for place in places]
    for resident, mutant in zip(*np.nonzero(ratios), strict=True):
        start, end = places[[resident, mutant]]
        bend = _BEND if ratios[mutant, resident] else 0.0
        ends: dict[str, Any] = {"patchA": discs[resident], "patchB": discs[mutant], "color": plots.ink()}
        style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": rcParams["font.size"]}
        ax.add_patch(FancyArrowPatch(start, end, connectionstyle=f"arc3,rad={bend}", **ends, **style))
        number_said = f"{ratios[resident, mutant]:.3g}"
        size = letter * np.array([0.66 * (len(number_said) + 2), 1.35])
        taken.append(box := _free_place(start, end, bend, size, taken))
        behind = {"facecolor": plots.paper(), "edgecolor": "none", "pad": 0.5}
        x, y = box.get_points().mean(axis=0)
        ax.text(x, y, f"{number_said}/${people}$", ha="center", va="center", fontsize="small", bbox=behind)
    ax.set(xlim=(-_REACH, _REACH), ylim=(-_REACH, _REACH), aspect="equal")
    ax.set_axis_off()


def _free_place(start: np.ndarray, end: np.ndarray, bend: float, size: np.ndarray, taken: Sequence[Bbox]) -> Bbox:
    """Return the first box along an arrow that covers none of those `taken`, or else the one that covers least."""
    normal = np.array([1, -1]) * (end - start)[::-1]
    step = normal / np.linalg.norm(normal) * size[1]
    boxes = []
    for aside in _ASIDE:
        for along in _ALONG:
            centre = start + along * (end - start) + 2 * along * (1 - along) * bend * normal + aside * step
            boxes.append(Bbox.from_bounds(*(centre - size / 2), *size))

    def covered(box: Bbox) -> float:
        overlaps = (Bbox.intersection(box, other) for other in taken)
        return sum(overlap.width * overlap.height for overlap in overlaps if overlap is not None)

    return min(boxes, key=covered)

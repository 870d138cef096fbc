"""The abundances of some types as bars, and the invasions among them as arrows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

_BARS = 0.45  # their share of the width
_RADIUS = 0.16  # of a type's disc, on a ring of radius 1
_BEND = 0.15  # of an arrow that has one against it
_LONG_NAME = 5  # letters, past which the names under the bars are slanted


def draw(ax: Axes, names: Sequence[str], shares: np.ndarray, ratios: np.ndarray) -> None:
    """Draw the abundances and the invasions.

    `ratios` has each fixation probability over 1/N, by resident and mutant, or 0 where there is to be no arrow.
    """
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", ["grey"])
    colours = [cycle[n % len(cycle)] for n in range(len(names))]
    ax.bar_label(ax.bar(range(len(names)), shares, color=colours), fmt="%.2f", fontsize="small")
    slant: dict[str, Any] = (
        {"rotation": 40, "ha": "right"}
        if max(len(name) for name in ("", *names) if not name.startswith("$")) > _LONG_NAME or len(names) > 3
        else {}
    )
    ax.set_xticks(range(len(names)), names, fontsize="small", **slant)
    ax.set(ylabel="share of the time", ylim=(0, 1.08), xlim=(-0.6, -0.6 + (len(names) + 0.2) / _BARS))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["bottom"].set_bounds(-0.6, len(names) - 0.4)
    _diagram(ax.inset_axes((_BARS + 0.03, 0, 0.97 - _BARS, 1)), names, colours, ratios)


def _diagram(ax: Axes, names: Sequence[str], colours: list[str], ratios: np.ndarray) -> None:
    angles = np.pi / 2 + 2 * np.pi * np.arange(len(names)) / len(names)
    places = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    discs = [Circle(place, _RADIUS, color=colour) for place, colour in zip(places, colours, strict=True)]
    for disc, name, (x, y) in zip(discs, names, places, strict=True):
        ax.add_patch(disc)
        side = 1 if y > 0.01 else -1
        ax.text(x, y + side * 1.4 * _RADIUS, name, ha="center", va="bottom" if side > 0 else "top", fontsize="small")
    for resident, mutant in zip(*np.nonzero(ratios), strict=True):
        start, end = places[[resident, mutant]]
        bend = _BEND if ratios[mutant, resident] else 0.0
        arrow = FancyArrowPatch(
            start,
            end,
            patchA=discs[resident],
            patchB=discs[mutant],
            connectionstyle=f"arc3,rad={bend}",
            arrowstyle="-|>",
            mutation_scale=11,
            color=rcParams["text.color"],
        )
        ax.add_patch(arrow)
        x, y = start + 0.33 * (end - start) + 0.44 * bend * np.array([1, -1]) * (end - start)[::-1]
        behind = {"facecolor": rcParams["axes.facecolor"], "edgecolor": "none", "pad": 1}
        ax.text(x, y, f"{ratios[resident, mutant]:.3g}/$N$", ha="center", va="center", fontsize="x-small", bbox=behind)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.5, 1.5), aspect="equal")
    ax.set_axis_off()

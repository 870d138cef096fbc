"""Pictures of a simulation: the image matrix, and the time series."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from symrep.agents.witness import History, Image
from symrep.description.parts import Description
from symrep.render import escapes, lines, plots
from symrep.render.panel import BESIDE, Panel

_MOST_TYPES = 7  # whose reputations a time series shows


def image_matrix(panel: Panel, model: Description, image: Image) -> None:
    """Draw each person's opinions as a row. The people stand type after type."""
    ax = panel.ax
    shades = colormaps["cividis"](np.linspace(0, 1, len(model.reputations)))
    if model.reputations[0].lower() in ("g", "good"):  # so that good is light
        shades = shades[::-1]
    ax.imshow(image.labels, ListedColormap(shades), vmin=-0.5, vmax=len(shades) - 0.5, interpolation="nearest")
    present, firsts, counts = np.unique(image.types, return_index=True, return_counts=True)
    names = [plots.name_of(kind) for number, kind in enumerate(model.types.values()) if number in present]
    centres = firsts + (counts - 1) / 2
    ax.set_xticks(centres, names, fontsize="small")
    ax.set_yticks(centres, names, fontsize="small")
    for border in firsts[1:] - 0.5:
        ax.axvline(border, color=plots.COLOURS[0], linewidth=0.8)
        ax.axhline(border, color=plots.COLOURS[0], linewidth=0.8)
    plots.label(ax, "person who is judged", "observer")
    labels = map(escapes.matplotlib, model.reputations)
    panel.legend([Patch(color=shade, label=label) for shade, label in zip(shades, labels, strict=True)], **BESIDE)


def time_series(panel: Panel, model: Description, history: History) -> None:
    """Draw the rate of cooperation, and each type's reputation with her own observer, against the rounds."""
    curves = [lines.Curve(history.rounds, history.cooperation[None], "cooperation")]
    label = escapes.matplotlib(model.reputations[model.good_label])
    for number, kind in enumerate(list(model.types.values())[:_MOST_TYPES]):
        observer = list(model.observers).index(kind.observers[0])
        shares = history.reputations[None, :, number, observer, model.good_label]
        curves.append(lines.Curve(history.rounds, shares, f"{plots.name_of(kind)} is {label}"))
    lines.draw(panel, curves, (0, history.rounds[-1]))
    plots.label(panel.ax, "rounds", "share")

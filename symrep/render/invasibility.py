"""The pairwise invasibility plot."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symrep.analysis.adaptation import SingularPoint
from symrep.analysis.invasion import Comparison
from symrep.render import planes, plots
from symrep.render.panel import Panel

#: The marker of each kind of singular point. It is filled where the trait converges.
_MARKERS = {"stable": "o", "neutral": "s", "branching": "D", "garden of Eden": "^", "repeller": "o"}
_CONVERGING = ("stable", "neutral", "branching")


def draw(
    panel: Panel, values: np.ndarray, fitness: Comparison, points: Sequence[SingularPoint], labels: tuple[str, str]
) -> None:
    """Shade where the mutant invades. The rows of the `fitness` run over her `values`, and its columns over theirs."""
    ax = panel.ax
    ends = float(values[0]), float(values[-1])
    across, up = (planes.Scale(values, ends, label) for label in labels)
    unresolved = np.isnan(fitness.advantage)
    invades = planes.Region(np.where(unresolved, -1, fitness.advantage - fitness.error), meaning="invades")
    handles = planes.draw(ax, across, up, {"mutant invades": invades}, {}, unresolved)
    ax.plot(ends, ends, color=plots.ink(), linewidth=0.8)
    for kind in dict.fromkeys(point.kind for point in points):
        own = [point.value for point in points if point.kind == kind]
        face = plots.ink() if kind in _CONVERGING else plots.paper()
        handles += ax.plot(own, own, _MARKERS[kind], color=plots.ink(), markerfacecolor=face, label=kind, zorder=5)
    panel.legend(handles)

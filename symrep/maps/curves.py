"""Drawing a sweep along one axis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.maps import bifurcations
from symrep.maps.breaks import with_breaks
from symrep.maps.sweep import Sweep
from symrep.maps.table import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel


def _drawn(sweep: Sweep, sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and the layers of one curve, with a break at each jump unless its points are fixed."""
    (axis,) = sweep.axes
    (points,) = sheet.points
    layers = sweep.shown.in_range(sheet.game, sheet.layers)
    if axis.given or axis.step(sheet.game) or not sweep.shown.finds_jumps:
        return points, layers
    return with_breaks(lambda x: sweep.shown.in_range(sheet.game, sweep.layers(sheet.request, x)), axis, points, layers)


def draw(sweep: Sweep, panel: Panel, grid: object, style: object = None) -> Axes:
    """Draw the curves, or the diagrams of the rest points, and return the axes."""
    from symrep.render import branches, lines, plots
    from symrep.render.captions import Captions

    (axis,) = sweep.axes
    shown = sweep.shown
    captions = Captions(sweep.description)
    styles = lines.styles(style, len(sweep.games))
    sheets = sweep.table(grid, is_sorted=True).sheets
    heading, labels = captions.legend([sheet.labels for sheet in sheets])
    cases = zip(sheets, labels, styles, strict=True)
    if shown.kind == "rest-points":
        diagrams = [branches.Diagram(*bifurcations.branches(sweep, sheet), label, own) for sheet, label, own in cases]
        branches.draw(panel, diagrams, axis.ends)
        quantity = f"share of {captions.kind(sheets[0].layers[0, 0].mixture.names[0])}"
    else:
        curves = []
        for sheet, label, own_style in cases:
            x, layers = _drawn(sweep, sheet)
            if shown.with_error:
                curves.append(lines.Curve(x, layers[:1], label, own_style, errors=layers[1]))
            else:
                curves.append(lines.Curve(x, layers, label, own_style))
        lines.draw(panel, curves, axis.ends, are_bands=shown.kind == "stable-b", heading=heading)
        quantity = captions.quantity(shown.kind, shown.of, sweep.counts_lost_turns)
    plots.label(panel.ax, captions.axis(axis.key), quantity)
    panel.title(captions.title(sweep.stated, sweep.is_approximate, sweep.left_out_of_title))
    return panel.ax

"""Curves and bands in the user's style. Dashes and hatching tell them apart in grey."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from symrep.render import plots

_RUNAWAY = 4  # a curve that rises this many times as far as most of it does is cut off
_MARK = "symrep"  # of the lines that have been drawn here


class Curve(NamedTuple):
    x: np.ndarray
    rows: np.ndarray  # nan is not drawn. A band has two.
    label: str


def _limit_height(ax: Axes, curves: Sequence[Curve]) -> None:
    """Keep a pole from flattening all the rest."""
    known = np.concatenate([curve.rows[np.isfinite(curve.rows)] for curve in curves])
    if known.size:
        low, high = np.percentile(known, [0, 85])
        if known.max() - low > _RUNAWAY * (high - low) > 0 and known.max() > _RUNAWAY * abs(high) and known.max() > 1:
            ax.set_ylim(low - 0.1 * (high - low), low + 2 * (high - low))


def draw(ax: Axes, curves: Sequence[Curve], are_bands: bool) -> None:
    """Draw some curves, or bands. One whose upper end is infinite fills the axes to their top."""
    earlier = sum(line.get_gid() == _MARK for line in ax.lines)
    colours = []
    for number, (x, rows, label) in enumerate(curves, earlier):
        dashes = (
            {}
            if "linestyle" in rcParams["axes.prop_cycle"].keys
            else {"linestyle": plots.DASHES[number % len(plots.DASHES)]}
        )
        first, *others = np.where(np.isfinite(rows), rows, np.nan)
        if label and np.isnan(rows).all():
            label += " (nowhere)"
        (line,) = ax.plot(x, first, label=None if are_bands else label or None, gid=_MARK, **dashes)
        colours.append(line.get_color())
        for row in others:
            ax.plot(x, row, color=line.get_color(), linestyle=dashes.get("linestyle", line.get_linestyle()))
    _limit_height(ax, curves)
    if are_bands:
        bottom, top = ax.get_ylim()
        if any(np.isinf(curve.rows).any() for curve in curves) and ax.get_autoscaley_on():
            top += (top - bottom) / 3
        for number, ((x, (low, high), label), colour) in enumerate(zip(curves, colours, strict=True), earlier):
            hatch = plots.HATCHES[number % len(plots.HATCHES)] if earlier + len(curves) > 1 else None
            if label and np.isnan(low).all():
                label += " (nowhere)"
            face = to_rgba(colour, 0.2)
            edge = to_rgba(colour, 0.6)
            ax.fill_between(
                x,
                low,
                np.where(np.isinf(high), top, high),
                facecolor=face,
                edgecolor=edge,
                hatch=hatch,
                linewidth=0,
                label=label or None,
            )
        if any(np.isinf(curve.rows).any() for curve in curves):
            ax.set_ylim(bottom, top)
    if any(curve.label for curve in curves):
        ax.legend(fontsize="small", ncols=1 + (len(curves) > 5))

"""Curves and bands in the user's style. Dashes and hatching tell them apart in grey.

Nothing here sets the limits of an axis, which would stop it, and all that share it, from following later curves.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib import cbook, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.render import plots
from symrep.render.panel import Panel, keep_clear

_RUNAWAY = 4  # a curve that rises this many times as far as most of it does is cut off
_MARK = "symrep"  # of the lines that have been drawn here
_FAR = 1e3  # times the height of the curves: how far up a band without an upper end is filled
_LEVELS = np.linspace(0, 1, 9)[:, None]  # across a band, at which a legend avoids it
_MOST_IN_A_COLUMN = 5  # of a legend


class Curve(NamedTuple):
    """One curve, or one band."""

    x: np.ndarray
    rows: np.ndarray  # nan is not drawn. A band has two.
    label: str
    style: Mapping[str, Any] = {}  # matplotlib's keywords for a line
    errors: np.ndarray | None = None  # the standard errors of the first row


def styles(style: object, count: int) -> list[dict[str, Any]]:
    """Return matplotlib's keywords for each of some curves, from a user's dict for all or her list of dicts."""
    listed = [style or {}] * count if isinstance(style, Mapping | None) else style
    if not isinstance(listed, Sequence) or len(listed) != count or not all(isinstance(x, Mapping) for x in listed):
        raise InputError(
            f"style = {inputs.shown(style)} will not do. Give a dict of matplotlib's keywords for a line, or a list "
            f"with one for each of the {count} curve(s)."
        )
    try:
        for own in listed:
            Line2D([], [], **own)
        return [cbook.normalize_kwargs(dict(own), Line2D) for own in listed]
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"style: {error}") from None


def _height(curves: Sequence[Curve]) -> tuple[float, float] | None:
    """Return the lowest and the highest value to show. A pole must not flatten all the rest."""
    extents = [curve.rows if curve.errors is None else curve.rows + np.outer([-1, 1], curve.errors) for curve in curves]
    known = np.concatenate([rows[np.isfinite(rows)] for rows in extents])
    if not known.size:
        return None
    low, most = np.percentile(known, [0, 85])
    high = known.max()
    if high - low > _RUNAWAY * (most - low) > 0 and high > _RUNAWAY * abs(most) and high > 1:
        high = low + 2 * (most - low)
    if any(np.isinf(curve.rows).any() for curve in curves):  # room for a band without an upper end
        high += ((high - low) or abs(high)) / 3
    return low, high


@contextmanager
def _without_limits(ax: Axes) -> Iterator[None]:
    """Keep what is drawn within the block from counting towards the limits of the axes."""
    before = ax.dataLim.frozen()
    was_empty = ax.ignore_existing_data_limits
    yield
    ax.dataLim.set_points(before.get_points())
    ax.ignore_existing_data_limits = was_empty


def _lines(ax: Axes, curve: Curve, number: int, label: str | None) -> Line2D:
    """Draw the rows of a curve alike, and return the line of the first."""
    style: dict[str, Any] = {"label": label, "gid": _MARK}
    if "linestyle" not in rcParams["axes.prop_cycle"].keys:
        style["linestyle"] = plots.DASHES[number % len(plots.DASHES)]
    style |= curve.style
    first, *others = np.where(np.isfinite(curve.rows), curve.rows, np.nan)
    (line,) = ax.plot(curve.x, first, **style)
    if curve.errors is not None and curve.errors.any():
        ax.errorbar(curve.x, first, curve.errors, fmt="none", ecolor=line.get_color(), capsize=2, clip_on=False)
    alike = {"linestyle": line.get_linestyle(), **style, "color": line.get_color(), "label": None, "gid": None}
    for row in others:
        ax.plot(curve.x, row, **alike)
    return line


def _band(ax: Axes, curve: Curve, line: Line2D, hatch: str | None, height: tuple[float, float]) -> None:
    """Fill the band between a curve's two rows. It takes the line's place in the legend."""
    low, high = curve.rows
    bottom, top = height
    label = line.get_label()
    line.set_label("_")
    ax.fill_between(
        curve.x,
        low,
        np.where(np.isinf(high), top + _FAR * (top - bottom), high),
        facecolor=to_rgba(line.get_color(), 0.2),
        edgecolor=to_rgba(line.get_color(), 0.6),
        hatch=hatch,
        linewidth=0,
        label=label,
    )
    inside = low + _LEVELS * (np.minimum(high, top) - low)
    points = np.column_stack([np.tile(curve.x, len(inside)), inside.ravel()])
    keep_clear(ax, points[np.isfinite(points[:, 1])])


def draw(
    panel: Panel,
    curves: Sequence[Curve],
    ends: tuple[float, float],
    are_bands: bool = False,
    heading: str | None = None,
) -> None:
    """Draw some curves, or bands, between two ends. A band whose upper end is infinite fills the axes to their top."""
    ax = panel.ax
    earlier = sum(line.get_gid() == _MARK for line in ax.lines)
    height = _height(curves)
    with _without_limits(ax):
        for number, curve in enumerate(curves, earlier):
            is_empty = np.isnan(curve.rows).all()
            label = f"{curve.label} (nowhere)" if curve.label and is_empty else curve.label
            line = _lines(ax, curve, number, label or None)
            line.sticky_edges.x[:] = ends
            if are_bands:
                hatch = plots.HATCHES[number % len(plots.HATCHES)] if earlier + len(curves) > 1 else None
                _band(ax, curve, line, hatch, height or (0, 1))
    ax.update_datalim(np.column_stack([ends, height or (1, 1)]), updatey=height is not None)
    ax.autoscale_view()
    if any(curve.label or "label" in curve.style for curve in curves):
        panel.legend_clear_of_curves(ncols=1 if len(curves) <= _MOST_IN_A_COLUMN else 2, title=heading)

"""Drawing a sweep over two axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrep.calls import questions
from symrep.maps import regions
from symrep.maps.sweep import Sweep
from symrep.maps.table import Sheet
from symrep.numeric.verdicts import NEUTRAL, UNRESOLVED
from symrep.results.invasion import Invasion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel
    from symrep.render.planes import Region

_LEGEND: dict[str, Any] = {"handleheight": 1.3, "framealpha": 0.9}


def _invaded(sweep: Sweep, sheet: Sheet) -> Region:
    """Return the region in which the mutant invades. Between whole numbers, or in noise, it has no sharper outline."""
    advantage, codes, *_ = sheet.layers
    across, up = sweep.axes
    if sweep.shown.with_error or across.changes_population or up.changes_population:
        return regions.invaded(advantage, codes)

    def invade(x: np.ndarray, y: np.ndarray) -> Invasion:
        return questions.invade(sheet.request.at({across.key: x, up.key: y}))

    x, y = sheet.points
    population, *_ = questions.invaded(sheet.request.at({across.key: x, up.key: y[:, None]}).read("invade"))
    return regions.with_outline(advantage, codes, population, invade)


def draw(sweep: Sweep, panel: Panel, grid: object) -> Axes:
    """Draw the map, and return the axes. Of several critical values, it shows the lowest."""
    from symrep.render import planes
    from symrep.render.captions import Captions

    shown = sweep.shown
    captions = Captions(sweep.description)
    (sheet,) = sweep.table(grid, is_sorted=True).sheets
    across, up = (
        planes.Scale(points, axis.ends, captions.axis(axis.key), axis.is_logarithmic)
        for axis, points in zip(sweep.axes, sheet.points, strict=True)
    )
    if shown.kind == "invades":
        codes = sheet.layers[1]
        areas = {"invades": _invaded(sweep, sheet)._replace(meaning="invades")}
        if (codes == NEUTRAL).any():
            areas["is neutral"] = planes.Region((codes == NEUTRAL) - 0.5, meaning="neutral")
        handles = planes.draw(panel.ax, across, up, areas, {}, codes == UNRESOLVED)
        compared = "{} against {}".format(*map(captions.kind, sheet.game.pair or ()))
        panel.legend([*handles, planes.blank("is resisted")], title=compared, **_LEGEND)
    elif shown.kind == "stable":
        (margins,) = sheet.layers
        areas = {"stable": planes.Region(np.nan_to_num(margins, nan=-1), meaning="stable")}
        handles = planes.draw(panel.ax, across, up, areas, {}, np.isnan(margins))
        panel.legend([*handles, planes.blank("invaded")], **_LEGEND)
    else:
        name = captions.quantity(shown.kind, shown.of, sweep.counts_lost_turns)
        planes.shade(panel.ax, across, up, sheet.layers[0], name, shown.kind, panel.has_legend)
    panel.title(captions.title(sweep.stated, sweep.is_approximate, sweep.left_out_of_title))
    return panel.ax

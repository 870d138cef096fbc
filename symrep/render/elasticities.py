"""The elasticities of a quantity, as bars."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symrep.description.parts import Description
from symrep.render import escapes, plots
from symrep.render.captions import Captions
from symrep.render.panel import Panel

_LABEL_INCHES = 1.9


def draw(ax: Axes, model: Description, rows: Sequence[Mapping[str, Any]], quantity: str, title: object) -> None:
    """Draw a bar for each row of a sensitivity, with the longest on top."""
    captions = Captions(model)
    ranked = sorted(rows, key=lambda row: abs(np.nan_to_num(row["elasticity"])))
    elasticities = np.array([row["elasticity"] for row in ranked])
    names = (row["parameter"] for row in ranked)
    labels = [captions.axis(name) if name in model.parameters else escapes.matplotlib(name) for name in names]
    bars = ax.barh(range(len(ranked)), np.nan_to_num(elasticities), height=0.6)
    ax.bar_label(bars, ["none" if np.isnan(x) else f"{x:.3g}" for x in elasticities], padding=3, fontsize="small")
    ax.set_yticks(range(len(ranked)), [plots.wrapped(label, _LABEL_INCHES, "small") for label in labels], size="small")
    ax.axvline(0, color=plots.ink(), linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.25)
    ax.set_xlabel(f"elasticity of {escapes.matplotlib(quantity)}")
    Panel(ax, title).title(captions.title({row["parameter"]: row["value"] for row in rows}, is_approximate=False))

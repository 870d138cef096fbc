"""Many norms at once, through the general equations with the norm's entries as array inputs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.numeric.flow import flow_of
from symrep.numeric.limit import ROUGH, Limit, follow
from symrep.numeric.settle import refine
from symrep.numeric.ties import tied
from symrep.numeric.verdicts import MAX_ERROR, Prices, judge
from symrep.symbolic.game import Game


@np.errstate(all="ignore")
def verdicts(game: Game, values: Mapping[Symbol, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The verdict's code and the rate of cooperation at each point. Prices are numbers, and the rest flat arrays."""
    system, prices = game.system("cooperation"), Prices(game, values)
    weight = prices.error_weight(values)
    everywhere = np.array([values[symbol] for symbol in system.parameters])
    codes, cooperation = np.empty(everywhere.shape[1], np.int8), np.empty(everywhere.shape[1])

    def gains(limit: Limit) -> tuple[np.ndarray, np.ndarray]:
        mutant, resident = prices.payoffs(dict(zip(system.outputs, limit.outputs, strict=True)), values)
        return mutant - resident, limit.error[:-1].max(axis=0)

    for merged, members in tied(system, everywhere):
        flow = flow_of(merged)
        limit = follow(flow, everywhere[:, members], ROUGH)
        # Small steps are costly, so they are taken only where the error of large ones could turn the verdict.
        gain, error = gains(limit)
        close = (
            limit.degenerate
            & (np.abs(gain) > weight * np.minimum(error, 1e-9))
            & (np.abs(gain) < 20 * weight * ROUGH.tolerance)
        )
        refine(flow, everywhere[:, members], limit, np.flatnonzero(close | (error >= MAX_ERROR)))
        gain, error = gains(limit)
        codes[members] = judge(gain, error, weight * error)
        cooperation[members] = np.where(limit.error[-1] < MAX_ERROR, limit.outputs[-1], np.nan)
    return codes, cooperation

"""The full joint dynamics of all 24 states, from the agents' tables and SciPy: no reduction, and no symbolic code."""

import numpy as np
from scipy.integrate import solve_ivp

from symrep.studies import agents


def advantage(model, horizon=3000, **values):
    """At b = 2 and c = 1: the advantage at the horizon, and how far it moved during the second half."""
    kinds = agents._kinds(model.norm, model.mutant, model.scenario, values)
    chance, after = agents._tables(kinds)
    size = np.repeat([kind.size for kind in kinds], 8)
    moves = np.eye(24)[after[..., 1]] * chance[..., None] + np.eye(24)[after[..., 0]] * (1 - chance[..., None])

    def rates(_, x):
        x = (x.reshape(3, 8) / x.reshape(3, 8).sum(axis=1, keepdims=True)).ravel()
        return (size * x) @ np.tensordot(x, moves, 1) - x

    def measured(x):
        earned = (2 * (size * x) @ chance - chance @ (size * x)) * x
        payoffs = earned.reshape(3, 8).sum(axis=1)
        return payoffs[2] - payoffs["AB".index(model.scenario.mutant_class)]

    start = np.tile(np.eye(8)[7], 3)
    path = solve_ivp(rates, (0, horizon), start, "DOP853", [horizon / 2, horizon], rtol=1e-10, atol=1e-12).y
    return measured(path[:, 1]), abs(measured(path[:, 1]) - measured(path[:, 0]))

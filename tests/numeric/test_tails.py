"""Limits that are approached like a very small power of t, and points that lie far from any sample."""

import numpy as np
import pytest

import symrep
from symrep.exact.equilibrium import precise_outputs
from symrep.numeric.equilibria import solver
from symrep.numeric.integration.flow import flow_of


def advantage_at_2(game, outputs):
    return game.advantage(outputs, lambda amount: float(amount.subs({"b": 2, "c": 1})))


@pytest.mark.slow
def test_a_slow_tail_ends_where_a_hundred_decades_of_time_lead():
    model, point = symrep.Model("BGGGBBBB:CCDC", "I|TI"), np.array([[0.5], [0.85]])
    game = model.derive()._game
    flow, seen = flow_of(game.system()), []
    x, k, h = flow.start(point), flow.coefficients(point), np.array([0.01])
    with np.errstate(all="ignore"):
        for decade in range(100):
            flow.advance(x, k, h, 10.0**decade, 1e-6 * np.abs(x))
            seen.append(
                advantage_at_2(game, dict(zip(game.system().outputs, flow.outputs(x, point)[:, 0], strict=True)))
            )
    found = model.invade(0.5, 0.85, 2)
    assert (found.verdict, found.degenerate) == ("invades", True)
    assert abs(seen[-1] - found.advantage) < found.error < 1e-5 < abs(seen[13] - found.advantage)


@pytest.mark.slow
def test_a_map_of_slow_tails_is_resolved():
    axis = (np.arange(12) + 0.5) / 12
    assert (symrep.Model("BGGGBBBB:CCDC", "I|TI").invade(axis[:, None], axis, 2).verdict == "invades").all()


@pytest.mark.parametrize("scenario", ["T|IT", "T|II"])
def test_points_next_to_an_end_or_a_mirror_need_no_time_steps(scenario, monkeypatch):
    model = symrep.Model("IIIa", scenario)
    eps, y = np.array([[0.99993, 0.9999, 0.3, 0.3, 0.02], [0.93, 0.86, 0.4999, 0.5001, 0.501]])
    game = model.derive()._game
    points = (dict(zip(game.parameters, point, strict=True)) for point in np.c_[eps, y].tolist())
    proved = [advantage_at_2(game, precise_outputs(game.system(), point)[0]) for point in points]
    monkeypatch.delattr(solver, "settle")
    assert model.invade(np.tile(eps, 4), np.tile(y, 4), 2).advantage[:5] == pytest.approx(proved, abs=1e-9)

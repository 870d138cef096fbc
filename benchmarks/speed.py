"""Model.invade against a loop of SciPy's fsolve, in one run on one thread.

    python benchmarks/speed.py [--grid 512]

The baseline gets the same reduced equations, of the residents only, in Horner form. It walks
along each row of the grid and starts every point from the root of the one before. It computes no
payoffs and checks nothing, so its time is a lower bound on the work that symrep does.
"""

from __future__ import annotations

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import argparse
import statistics
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy
from scipy.optimize import fsolve

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.exact.equilibrium import proved_equilibrium
from symrep.intolerance.scenarios import PAPER_SCENARIOS

BASELINE_ROWS = 4
SIZES = (10**5, 10**6, 10**7)


def best(job: Callable[[], object], repeat: int = 3) -> float:
    return min(timeit.repeat(job, number=1, repeat=repeat))


def baseline(model: symrep.Model, axis: np.ndarray) -> float:
    """Seconds for one point, over evenly spaced rows of the grid."""
    equations = model.derive().equations
    residents = [unknown for unknown in equations if not unknown.name.startswith(("g_M", "x_M"))]
    nested = [sympy.horner(equations[unknown], *residents) for unknown in residents]
    rates = sympy.lambdify([*residents, *sympy.symbols("eps y")], nested, "math", cse=True)

    def residual(x: np.ndarray, eps: float, y: float) -> list[float]:
        return rates(*x.tolist(), eps, y)  # Python's floats are quicker than numpy's

    rows, columns = axis[len(axis) // (2 * BASELINE_ROWS) :: len(axis) // BASELINE_ROWS].tolist(), axis.tolist()

    def loop() -> None:
        for eps in rows:
            root = np.full(len(residents), 0.9)
            for y in columns:
                root = fsolve(residual, root, args=(eps, y), xtol=1e-10)

    with warnings.catch_warnings(action="ignore"):
        return best(loop) / (len(rows) * len(columns))


def deviation(model: symrep.Model, eps: np.ndarray, y: np.ndarray, advantage: np.ndarray) -> float:
    """The largest error at the grid's corners and at two other points, against certified equilibria."""
    errors = []
    for index in ((0, 0), (0, -1), (-1, 0), (-1, -1), (len(y) // 2, len(y) // 2), (len(y) // 3, len(y) // 5)):
        point = {"eps": sympy.Rational(eps[index]), "y": sympy.Rational(y[index])}
        errors.append(abs(advantage[index] - certified_advantage(model, point)))
    return max(errors)


def certified_advantage(model: symrep.Model, point: dict[str, sympy.Rational]) -> float:
    game = model.derive()._game
    enclosure = proved_equilibrium(game.system(), {sympy.Symbol(k): v for k, v in point.items()}, 40)
    advantage = game.advantage(enclosure.outputs, lambda amount: int(amount.subs({"b": 2, "c": 1})))
    return float(enclosure.precision.middle(advantage))


def compare(size: int) -> None:
    axis = (np.arange(size) + 0.5) / size
    eps, y = np.meshgrid(axis, axis, indexing="ij")
    scattered = np.random.default_rng(0).random((2, size * size))
    print("case        fsolve us  grid us  ratio  scattered ratio  error")
    ratios, scattered_ratios, errors = [], [], []
    for norm in LEADING_EIGHT:
        for scenario in PAPER_SCENARIOS:
            model = symrep.Model(norm, scenario)
            errors.append(deviation(model, eps, y, np.asarray(model.invade(eps, y, b=2).advantage)))
            slow = baseline(model, axis)
            fast = best(partial(model.invade, eps, y, b=2)) / eps.size
            ratios.append(slow / fast)
            scattered_ratios.append(slow * eps.size / best(partial(model.invade, scattered[0], scattered[1], b=2)))
            times = f"{slow * 1e6:9.1f} {fast * 1e6:8.3f} {ratios[-1]:6.0f} {scattered_ratios[-1]:16.0f}"
            print(f"{norm:5}{scenario:6} {times}  {errors[-1]:.0e}", flush=True)
    for name, found in (("grid", ratios), ("scattered", scattered_ratios)):
        print(f"{name}: geometric mean {statistics.geometric_mean(found):.0f}, worst {min(found):.0f}")
    print(f"largest error: {max(errors):.0e}")


def scale() -> None:
    print("\ncase        points  time for a point, against the smallest run  working memory MB")
    for norm, scenario in (("Ia", "T|II"), ("IIIa", "T|II")):
        model, first = symrep.Model(norm, scenario), None
        for size in SIZES:
            eps, y = np.random.default_rng(0).random((2, size))
            seconds = best(partial(model.invade, eps, y, b=2), 2) / size
            first = first or seconds
            tracemalloc.start()
            result = model.invade(eps, y, b=2)
            kept, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            print(
                f"{norm:5}{scenario:5}{np.size(result.advantage):9} {seconds / first:43.2f} {(peak - kept) / 1e6:18.0f}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time Model.invade against fsolve.")
    parser.add_argument("--grid", type=int, default=512)
    compare(parser.parse_args().grid)
    scale()

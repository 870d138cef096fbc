"""Random models near the bistable ones, with small errors: every answer against plain integration."""

import random
import warnings

import numpy as np
import pytest
import sympy
from cases import readme_model
from scipy.integrate import solve_ivp
from test_reach import CONFORMING, three_labels
from unreduced import Unreduced

CODES = ["1 1 1 0.98 0.02 0 0 0", "1 0 1 1 1 0 0 0", "1 1 1 0.001 1 0 0 0", "1 1 1 0 1 0 0 0", "1 0.9 1 1 0.3 0 0.1 0"]
QUICK = (1, 3, 8)


def drawn(seed):
    """A model, and a function that draws points for it."""
    draw = random.Random(seed)
    if seed % 4 == 3:
        code = "".join(draw.choice("GNB") if draw.random() < 0.1 else letter for letter in CONFORMING)
        model = three_labels(code, (draw.randint(1, 7) / 10, draw.randint(0, 2) / 10))
    else:
        entries = [float(x) for x in draw.choice(CODES).split()]
        code = " ".join(f"{abs(x - (draw.random() < 0.25) * 10 ** draw.uniform(-3, -1)):.4f}" for x in entries)
        model = readme_model(code, private=draw.random() < 0.8, start={"G": draw.choice([1, 0.8, 0.6, 0.5, 0.3])})
    return model, lambda: {
        "mu": float(f"{10 ** draw.uniform(-4, -1):.2g}"),
        "eps": float(f"{10 ** draw.uniform(-4, -0.3):.2g}"),
    }


def truth(model, **point):
    """The advantage. A stiff method leads to where the plain one is left nothing to do."""
    dynamics = Unreduced(model, **point)
    start = dynamics.start()
    end = solve_ivp(dynamics.rates, (0, 1e6), start.ravel(), "LSODA", rtol=1e-10, atol=1e-13).y[:, -1]
    dynamics.start = lambda: end.reshape(start.shape) / end.reshape(start.shape).sum(axis=2, keepdims=True)
    resident, defector = dynamics.limit(1).payoffs.values()
    return defector - resident


seeds = pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n not in QUICK)) for n in range(16)]
)


@pytest.mark.slow
@seeds
def test_arrays_and_formulas(seed):
    model, point = drawn(seed)
    points = [point() for _ in range(24)]
    found = model.invade(**{name: [p[name] for p in points] for name in points[0]}, b=3).advantage
    assert found[:8] == pytest.approx([truth(model, **p, b=3) for p in points[:8]], abs=1e-6)
    assert found == pytest.approx([model.invade(**p, b=3).advantage for p in points], abs=1e-8)
    for given in ({"eps": 0}, {"eps": "symbol"}):
        with warnings.catch_warnings(action="ignore"):
            formula = model.threshold(**given).formula
        for p in points[:4] if formula is not None else ():
            p = p | {"eps": p["eps"] * (given["eps"] != 0)}
            critical = formula.subs({name: sympy.Rational(str(x)) for name, x in p.items()}).evalf(30)
            low, high = (truth(model, **p, b=b) for b in (0, 1))
            assert low + (high - low) * float(critical) == pytest.approx(0, abs=1e-6 * (1 + abs(float(critical))))


@pytest.mark.slow
@seeds
def test_lists_of_roots_and_proofs(seed):
    model, point = drawn(seed)
    centre = point()
    found = model.threshold("eps", mu=centre["mu"], b=3, digits=10)
    for root in (root for root in found.roots if root.certified):
        assert truth(model, mu=centre["mu"], eps=float(root), b=3) == pytest.approx(0, abs=1e-6)
    axis = np.geomspace(1e-4, 0.9, 10)
    signs = np.sign([truth(model, mu=centre["mu"], eps=x, b=3) for x in axis])
    crossings = np.searchsorted(sorted(float(x.value) for x in (*found.roots, *found.jumps)), axis)
    assert len(set(signs * (-1) ** crossings)) == 1
    box = {name: (0.8 * x, 1.2 * x) for name, x in centre.items()}
    corners = [truth(model, mu=mu, eps=eps, b=3) for mu in box["mu"] for eps in box["eps"]]
    for statement, sign in (("invades", 1), ("resisted", -1)):
        proof = model.prove(statement, **box, b=3)
        if proof.status == "proved":
            assert min(sign * np.array(corners)) > 0
        elif proof.status == "refuted":
            assert sign * truth(model, **proof.counterexample) < 1e-9
    assert {model.prove(statement, **centre, b=3).status for statement in ("invades", "resisted")} == {
        "proved",
        "refuted",
    }

"""Derivations and series for private opinions of a shared encounter."""

import pickle

import pytest
import sympy
from sympy import Rational, Symbol

import symrep

MODEL = symrep.load("private-opinions")
PLAIN = {"nu": 0, "q": 1, "eps": 0, "eta": 0, "fc": 0, "fd": 0}
mu, eps, G = Symbol("mu"), Symbol("eps"), Symbol("g_DISC^each")


def good(**point):
    return MODEL.equilibrium(**point).reputations["DISC", "each", "G"]


def test_stern_judging_and_scoring_have_formulas():
    given = {name: value for name, value in PLAIN.items() if name != "eps"}
    assert MODEL.derive(norm="L6", **given).closed_forms == {G: Rational(1, 2)}
    scoring = MODEL.derive(norm="GBGB:CD", **given).closed_forms[G]
    assert float(scoring.subs({mu: 0.1, eps: 0.2})) == pytest.approx(good(norm="GBGB:CD", mu=0.1, eps=0.2))
    assert sympy.cancel(MODEL.threshold(norm="GBGB:CD", eps="symbol").formula * (1 - 2 * mu) * (1 - eps)) == 1


def test_the_moments_of_L2_close_in_a_quartic():
    derivation = MODEL.derive(norm="L2", **PLAIN)
    assert "polynomial of degree 4" in str(derivation) == str(pickle.loads(pickle.dumps(derivation)))
    rates = [rate.subs(mu, Rational(1, 20)) for rate in derivation.equations.values()]
    root = sympy.nsolve(rates, list(derivation.equations), [0.7] * len(rates))
    assert float(root[list(derivation.equations).index(G)]) == pytest.approx(0.6744505574)
    (boundary,) = MODEL.threshold(norm="L2").boundaries
    assert pytest.approx(1.204317224) in [float(x) for x in boundary.eval(mu, Rational(1, 20)).real_roots()]


@pytest.mark.parametrize("norm", ["L3", "GBBB:CD"])
def test_a_chain_of_atoms(norm):
    mean = MODEL.derive(norm=norm, **PLAIN | {"eps": 0.02}).closed_forms[G].subs(mu, 0.05)
    cut = mean.replace(sympy.Sum, lambda term, limits: sum(term.subs(limits[0], k).doit() for k in range(40)))
    assert float(cut) == pytest.approx(good(norm=norm, mu=0.05, eps=0.02), abs=1e-9)


def test_the_equations_of_the_means_hold_for_the_distribution():
    point = {"norm": "L7", "mu": 0.1, "nu": 0.05, "q": 0.8, "eps": 0.1, "eta": 0.02, "fc": 0.2, "fd": 0.1}
    derivation, result = MODEL.derive(**point), MODEL.equilibrium(**point, b=2)
    moments = {
        Symbol(f"g_{kind}^" + ",".join(["each"] * power)): goodness.weights @ goodness.values**power
        for (kind, _), goodness in result.goodness.items()
        for power in (1, 2)
    }
    assert [float(rate.subs(moments)) for rate in derivation.equations.values()] == pytest.approx([0] * 3, abs=1e-5)
    advantage = derivation.advantage.subs(moments).subs({"b": 2, "c": 1})
    assert float(advantage) == pytest.approx(result.payoffs["ALLD"] - result.payoffs["DISC"])
    assert float(derivation.helping["DISC", "ALLD"].subs(moments)) == pytest.approx(result.actions["DISC", "ALLD", "C"])
    assert not derivation.closed_forms
    assert "reads the next moment" in str(derivation)


def test_the_series_of_simple_standing():
    series = MODEL.series("mu", 3)
    assert series.formula == 1 + 3 * mu + 11 * mu**2 + 31 * mu**3
    assert series.asymptotic
    assert "only asymptotic" in str(series)
    assert not MODEL.series("mu", 3, norm="GBGB:CD").asymptotic


@pytest.mark.parametrize(
    "given", [{"norm": "L1"}, {"norm": "L7", "mutant": "ALLC"}, {"norm": "L4", "eps": 0.1}, {"norm": "GBBB:CD"}]
)
def test_a_series_gives_the_numbers(given):
    formula = MODEL.series("mu", 3, **given).formula
    assert float(formula.subs(mu, 0.003)) == pytest.approx(float(MODEL.threshold(mu=0.003, **given).roots[0]), rel=2e-6)


@pytest.mark.parametrize(
    ("small", "given", "reason"),
    [("mu", {"norm": "L8"}, "does not die out"), ("eps", {"mu": 0.1}, "still disagree at eps = 0")],
)
def test_where_there_is_no_series(small, given, reason):
    with pytest.raises(symrep.ComputationError, match=reason):
        MODEL.series(small, **given)

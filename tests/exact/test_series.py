"""Series of the critical b, against certified values."""

import json
import pickle

import pytest
import sympy
from cases import CASES, eps, y
from sympy import Rational

import symrep

TINY = Rational(1, 10**7)
QUICK = [("Ia", "I|TT"), ("IIb", "I|TI"), ("IIc", "I|TI"), ("IIIa", "T|IT"), ("IIIb", "T|II")]


def miss(model, formula, **point):
    (root,) = model.threshold("b", **point).roots
    assert root.certified
    return abs(formula.subs({sympy.Symbol(name): x for name, x in point.items()}).evalf(50) - Rational(root.decimal()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "share"),
    [
        pytest.param(case, share, marks=[pytest.mark.slow] * (case not in QUICK or share.p == 2))
        for case in CASES
        for share in (Rational(1, 4), Rational(2, 3))
    ],
)
def test_the_32_cases(case, share):
    model = symrep.Model(*case)
    formula = model.series("eps", order=3, y=share).formula
    assert formula.free_symbols == {eps} and not formula.has(sympy.Float, sympy.Order)
    assert miss(model, formula, eps=TINY, y=share) < 1e-20


def test_a_symbol_stays():
    found = pickle.loads(pickle.dumps(symrep.Model("IId", "I|TT").series("eps", order=2)))
    assert sympy.expand(found.formula - (1 + (1 - 2 * y) * eps + (1 - 2 * y + 2 * y**2) * eps**2)) == 0
    assert found.coefficients[1] == 1 - 2 * y


def test_coefficients_differ_between_ranges_and_powers_are_fractional_where_those_meet():
    model = symrep.Model("IIb", "I|TT")
    general = model.series("eps", order=2).formula
    assert [condition for _, condition in general.args] == [y < Rational(1, 2), y > Rational(1, 2)]
    assert all(miss(model, general, eps=TINY, y=Rational(n, 10)) < 1e-17 for n in (1, 4, 6, 9))
    middle = model.series("eps", order=3, y="1/2")
    assert Rational(3, 2) in middle.coefficients
    assert miss(model, middle.formula, eps=TINY, y=Rational(1, 2)) < 1e-22


@pytest.mark.parametrize(
    ("name", "small", "point"),
    [
        ("dual-updates", "mu_a", {"mu_e": Rational(1, 10)}),
        ("three-reputations", "mu_e", {"mu_a": Rational(1, 10)}),
        ("punishment", "beta", {"mu": Rational(1, 10), "alpha": 2}),
        ("empathy", "E", {}),
    ],
)
def test_loaded_models(name, small, point):
    model = symrep.load(name)
    assert miss(model, model.series(small, order=2, **point).formula, **point, **{small: TINY}) < 1e-16


def test_several_symbols():
    mu, nu = sympy.symbols("mu nu")
    found = symrep.load("public-opinion").series("eps", order=1, nu="symbol").formula
    assert sympy.simplify(found - (1 + eps) / ((1 - 2 * mu) * (1 - nu))) == 0


def test_the_command(run):
    assert json.loads(run("series IId I/TT --in eps --order 1 --y 1/4 --json").out)["coefficients"] == {
        "0": "1",
        "1": "1/2",
    }
    for line, status, said in (
        ("IId I/TT --in epz", 2, "Did you mean eps?"),
        ("IId I/TT --in eps --eps 0.1", 2, "is given a value"),
        ("IId I/TT --in eps --order -1", 2, "out of range"),
        ("IId T/TT --in eps", 1, "plays no part"),
    ):
        done = run(f"series {line}")
        assert (done.status, said in done.err) == (status, True)

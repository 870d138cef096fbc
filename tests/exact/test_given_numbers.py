"""Irrational, long and extreme numbers get true digits and keep their formulas."""

import os
import sys
from pathlib import Path

import mpmath
import pytest
import sympy
from cases import eps, y
from sympy import Rational

import symrep
from symrep.exact import worker


@pytest.mark.parametrize("value", [sympy.sqrt(2) / 2, sympy.pi / 4, sympy.exp(-1), sympy.log(2), sympy.cbrt(3) - 1])
def test_an_irrational_value_is_not_cut(value):
    (root,) = symrep.Model("IIa", "I|TT").threshold(eps=value, y="1/4").roots
    assert root.certified
    assert root.decimal() == str(((1 - value / 4) / (1 - value)).evalf(70).evalf(50))


def test_the_exact_value_at_a_square_root():
    (root,) = symrep.Model("IIa", "I|TT").threshold(eps=sympy.sqrt(2) / 2, y="1/4").roots
    assert root.decimal() == "2.8106601717798212866012665431572735589272539065327"
    assert sympy.simplify(root.exact - (7 + 3 * sympy.sqrt(2)) / 4) == 0


def test_the_ends_of_a_root_can_be_passed_back():
    model = symrep.Model("IId", "I|TT")
    (root,) = model.threshold("eps", y="1/5", b=2, digits=20).roots
    (below,), (above,) = (model.threshold(eps=end, y="1/5", digits=80).roots for end in (root.lower, root.upper))
    assert below.upper < 2 < above.lower
    assert mpmath.mp.dps == 15


@pytest.mark.parametrize("digits", ["707106781186547524400844362105", "7071067811" * 20])
def test_long_numbers_keep_the_formula(run, digits):
    assert "b^* =" in run(f"threshold IIIa T/IT --eps 0.{digits}").out
    model = symrep.Model("IIIa", "T|IT")
    (root,) = model.threshold(eps=f"0.{digits}", y="4/5").roots
    assert float(model.threshold(eps=f"0.{digits}").formula.subs(y, Rational(4, 5))) == pytest.approx(float(root))


@pytest.mark.slow
def test_long_coefficients_can_be_printed():
    limit = sys.get_int_max_str_digits()
    (root,) = symrep.Model("Ia", "I|TI").threshold(eps=1 / 3, y=2 / 7).roots
    assert str(root.exact).startswith("CRootOf(")
    assert min(len(repr(root.exact)), len(str(root.polynomial))) > 100_000
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize(("symbol", "value"), [(eps, "1e-7"), (eps, "0.9999999"), (y, "1e-40"), (y, "0.999999999")])
def test_an_extreme_value_keeps_the_formula(symbol, value):
    model, point = symrep.Model("IIb", "I|TT"), {eps: Rational(1, 3), y: Rational(1, 4), symbol: Rational(value)}
    (root,) = model.threshold(**{str(name): number for name, number in point.items()}).roots
    formula = model.threshold(**{str(symbol): value}).formula
    assert float(formula.subs(point).evalf(200)) == pytest.approx(float(root), rel=1e-12)


def test_a_root_takes_a_format():
    (root,) = symrep.Model("IIa", "I|TT").threshold("eps", y="1/5", b=2).roots
    assert f"{root.value:.6f} {root:.2e} {root.upper:.30f}" == f"0.555556 5.56e-1 0.{'5' * 29}6"


def test_a_path_object_in_the_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("somewhere")])
    assert symrep.Model("IIa", "I|TT").threshold("eps", y="1/7", b=2).roots[0].exact == Rational(7, 13)


def test_a_number_just_out_of_range_is_quoted_whole():
    for call in (symrep.Model("Ia", "I|TT").invade, symrep.Model("Ia", "I|TT").threshold):
        with pytest.raises(symrep.InputError, match=r"eps = 1\.0000000000000002 is out of range"):
            call(eps=1.0000000000000002, y=0.5)


def test_a_hopeless_elimination_is_not_begun(monkeypatch):
    monkeypatch.setattr(worker, "eliminate", lambda *_: pytest.fail("elimination was begun"))
    assert symrep.Model("Ia", "I|TT").threshold(eps_b="symbol").form == "system"


def test_a_worker_that_dies_is_reported():
    with pytest.raises(symrep.ComputationError, match="status 7"):
        worker.call("the test", 30, os._exit, 7)

"""Formulas, crossings and their exact forms."""

import mpmath
import numpy as np
import pytest
import sympy
from cases import CASES, b, c_prime, eps, norms, probabilities, rows, scenarios, y
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Rational

import symrep
from symrep.exact import roots

POINT = {eps: Rational(1, 3), y: Rational(1, 4)}
IN_RADICALS = [
    *((norm, scenario) for norm, scenario in CASES if norm in ("IIa", "IId")),
    *((norm, scenario) for norm, scenario in CASES if norm in ("IIb", "IIc") and scenario != "T|II"),
    *(("IIIa", "T|IT"), ("IIIb", "T|IT"), ("IIIb", "T|II"), ("IIIa", "T|II")),
]


def precisely(root):
    return sympy.Float(root.decimal(), root.digits + 10)


def changes_sign(poly, root):
    ends = (Rational(*mpmath.libmp.to_rational(end._mpf_)) for end in (root.lower, root.upper))
    return sympy.prod(poly.eval(end) for end in ends) < 0


def test_formulas_are_factored():
    assert symrep.Model("IIa", "I|TT").threshold("b").formula == (1 - eps * y) / (1 - eps)
    assert symrep.Model("IId", "I|TT").threshold("b").formula == (1 - eps * y) / ((1 - eps) * (1 + eps * y))
    assert symrep.Model("IIa", "I|TT").threshold("b", y="1/2").formula == (2 - eps) / (1 - eps) / 2


@pytest.mark.parametrize(("norm", "scenario"), IN_RADICALS)
def test_formulas_give_the_reference_digits(norm, scenario):
    found, (row,) = symrep.Model(norm, scenario).threshold("b"), rows("threshold-b", norm=norm, scenario=scenario)
    assert found.form == "formula"
    assert abs(found.formula.subs(POINT).evalf(60) / sympy.Float(row["b"], 60) - 1) < 1e-48


@pytest.mark.slow
@settings(max_examples=30)
@given(st.sampled_from(IN_RADICALS), probabilities, probabilities, st.booleans())
def test_formulas_enclosures_and_numpy_agree(case, error, size, is_primed):
    model = symrep.Model(case[0], case[1].replace("T", "T'") if is_primed else case[1])
    subsidy = {"c_prime": Rational(1, 5)} if is_primed else {}
    (root,) = model.threshold("b", eps=error, y=size, **subsidy).roots
    formula = model.threshold("b").formula.subs({eps: error, y: size, c_prime: Rational(1, 5)})
    assert root.certified
    assert abs(formula.evalf(60) - precisely(root)) < 1e-45 * abs(precisely(root))
    low, high = model.invade(error, size, [2, 3], **subsidy).advantage
    assert low == pytest.approx((high - low) * (2 - float(root.value)), abs=1e-9)
    assert root.invades == ("above" if high > low else "below")


@pytest.mark.slow
@given(norms, scenarios, probabilities, probabilities)
@pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
def test_symbolic_numpy_and_mpmath_values_agree_for_any_norm(norm, scenario, error, size):
    model = symrep.Model(norm, scenario)
    result = model.invade(error, size, [2, 3])
    assume(not result.degenerate.any())
    low, high = result.advantage
    known = {sympy.Symbol(f"g_{i}^{j}"): values[0] for (i, j), values in result.reputations.items()}
    symbolic = model.derive().advantage.subs(known | {eps: error, y: size, b: 2, "c": 1})
    assert float(symbolic) == pytest.approx(low, abs=1e-7)
    found = model.threshold("b", eps=error, y=size).roots
    assert high - low == pytest.approx(0, abs=1e-9) if not found else found[0].certified
    for root in found:
        assert low == pytest.approx((high - low) * (2 - float(root.value)), abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [symrep.Model("GBBGBBGG:DCCC", "T|II"), symrep.Model("GBGBGGGG:CDDD", "II|T'", "GBGBBBBG:CCCD")],
    ids=repr,
)
def test_a_formula_that_is_too_long_to_simplify(model):
    (branch,), (root,) = model.threshold("b").branches, model.threshold("b", eps=0.3, y=0.4).roots
    values = {eps: 0.3, y: 0.4, c_prime: 0}
    for unknown, form in branch.closed_forms.items():
        values[unknown] = float(form.xreplace(values))
    assert float(branch.critical_b.xreplace(values)) == pytest.approx(float(root.value))


@pytest.mark.slow
def test_a_scan_where_the_jacobian_is_always_singular():
    model = symrep.Model("BGBGGBGB:CDDD", "T|IT")
    found = model.threshold("eps", y=0.9, b=2)
    verdicts = model.invade([0.01, 0.99], 0.9, 2).verdict
    assert len(found.roots) == (verdicts[0] != verdicts[1])


def test_a_formula_is_piecewise_where_the_branch_changes():
    formula = symrep.Model("IIIa", "T|IT").threshold("b").formula
    assert isinstance(formula, sympy.Piecewise)
    assert formula.args[0].cond.subs(POINT) != formula.args[0].cond.subs({eps: 0.3, y: 0.9})


@pytest.mark.slow
@pytest.mark.parametrize(("norm", "scenario", "degree"), [("IIb", "T|II", 4), ("IIIb", "I|TT", 4), ("Ib", "I|TT", 8)])
def test_boundary_polynomials(norm, scenario, degree):
    model = symrep.Model(norm, scenario)
    found = model.threshold("b")
    assert (found.formula, found.form) == (None, "polynomial")
    (poly,) = found.boundaries
    assert poly.degree(b) == degree
    assert changes_sign(poly.eval(POINT), model.threshold("b", eps="1/3", y="1/4").roots[0])


def test_the_triangular_system_is_given_where_elimination_is_out_of_reach():
    found = symrep.Model("Ib", "I|TI").threshold("b")
    assert found.form == "system"
    assert found.branches[0].equations
    assert "triangular system" in " ".join(str(found).split())
    with pytest.raises(symrep.ComputationError, match="degree"):
        _ = found.boundaries


@pytest.mark.slow
@pytest.mark.parametrize(
    ("norm", "scenario", "degree"),
    [("IId", "T|IT", 1), ("IIIb", "T|II", 2), ("IIIa", "T|II", 12), ("IIIa", "I|TI", 24), ("Ia", "I|TI", 48)],
)
def test_minimal_polynomials(norm, scenario, degree):
    (root,) = symrep.Model(norm, scenario).threshold("b", eps="1/3", y="1/4", digits=1000).roots
    assert root.polynomial.degree() == degree
    assert root.polynomial.is_irreducible
    assert changes_sign(root.polynomial, root)
    assert abs(root.upper - root.lower) < abs(root.value) * mpmath.mpf(10) ** -1000
    assert abs(root.exact.evalf(30) - precisely(root)) < 1e-27


@pytest.mark.slow
def test_exact_crossings_in_eps_and_y():
    assert symrep.Model("IIa", "I|TT").threshold("eps", y="1/5", b=2).roots[0].exact == Rational(5, 9)
    (root,) = symrep.Model("IIb", "I|TT").threshold("y", eps=0.7, b=2).roots
    assert root.polynomial.gens == (y,)
    assert changes_sign(root.polynomial, root)


def test_elimination_gives_up_at_its_limit(monkeypatch):
    monkeypatch.setattr(roots, "EXACT_SECONDS", 0.01)
    with pytest.raises(symrep.ComputationError, match=r"limit of 0\.01 s"):
        _ = symrep.Model("Ia", "I|TI").threshold("b", eps="1/3", y="1/4").roots[0].polynomial


@pytest.mark.slow
def test_a_jump_is_not_a_root():
    found = symrep.Model("IIIa", "T|II").threshold("y", eps="1/2", b=2)
    (jump,), (root,) = found.jumps, found.roots
    assert jump.lower < 0.5 < jump.upper
    assert (jump.before, jump.after) == pytest.approx((-0.089, 0.030), abs=1e-3)
    assert float(root.value) == pytest.approx(0.66642493109, abs=1e-11)
    assert (jump.invades, root.invades, root.certified) == ("above", "below", True)
    assert "not covered from 0.4999" in found.completeness


@pytest.mark.slow
@pytest.mark.parametrize(("norm", "scenario"), [case for case in CASES if case[0] in ("Ia", "IIc", "IIIa", "IIIb")])
def test_crossings_in_y_account_for_every_change_of_verdict(norm, scenario):
    model, sizes = symrep.Model(norm, scenario), np.linspace(0.003, 0.997, 100)
    found, invades = model.threshold("y", eps=0.7, b=2, digits=20), model.invade(0.7, sizes, 2).verdict == "invades"
    crossings = sorted(float(crossing.value) for crossing in (*found.roots, *found.jumps))
    assert all(root.certified for root in found.roots)
    assert (np.diff(np.searchsorted(crossings, sizes)) % 2 == (invades[1:] != invades[:-1])).all()


@pytest.mark.parametrize(
    ("norm", "scenario", "arguments", "words"),
    [
        ("IIa", "T|II", {"parameter": "eps", "y": 0.3, "b": 2}, "never invades"),
        ("AllC", "I|TT", {"parameter": "y", "eps": 0.3, "b": 2}, "always invades"),
        ("IIa", "T|TT", {"parameter": "eps", "y": 0.3, "b": 2}, "always neutral"),
        ("IIa", "T|TT", {"eps": 0.3, "y": 0.3}, "always neutral"),
        ("IIIa", "I|TT", {"eps": 0.2, "y": 0.3}, "never invades: the critical b is below c"),
        ("IIa", "I|TT", {"eps": 0, "y": 0.3}, "equals c to 50 digits"),
        ("IIa", "I|TT", {"eps": 1e-20, "y": 0.3}, "invades for b below"),
    ],
)
def test_the_answer_in_words(norm, scenario, arguments, words):
    assert words in symrep.Model(norm, scenario).threshold(**arguments).summary


def test_the_critical_b_scales_with_c():
    one, three = (symrep.Model("Ia", "I|TT").threshold("b", eps=0.3, y=0.4, c=c).roots[0].value for c in (1, 3))
    assert float(three) == pytest.approx(3 * float(one), rel=1e-14)


@pytest.mark.parametrize("precision", [5, 80])
def test_the_callers_precision_is_neither_changed_nor_used(precision):
    with mpmath.workdps(precision):
        (root,) = symrep.Model("IIa", "I|TT").threshold("eps", y="1/5", b=2, digits=60).roots
        assert (mpmath.mp.dps, mpmath.iv.dps) == (precision, 15)
    with mpmath.workdps(90):
        assert isinstance(root.value, mpmath.mpf)
        assert root.lower < mpmath.mpf(5) / 9 < root.upper < root.lower + mpmath.mpf(10) ** -60

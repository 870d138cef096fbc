"""Parameters that are defined by others."""

import copy

import numpy as np
import pytest
import sympy
from sympy import Rational, exp

import symrep

pytestmark = pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
POSITIVE = {"range": [0, "inf"]}
CONTENT = {
    "parameters": {"t": POSITIVE, "n": {"range": [1, "inf"]}, "R": POSITIVE, "eps": {"default": 0.1}},
    "observers": {"all": {"assess": "stern-judging", "assessment_error": "mu"}},
    "types": {
        "resident": {"size": 1, "observer": "all", "act": "CD", "action_error": "eps"},
        "mutant": {"size": 0, "observer": "all", "act": "D"},
    },
}
t, n, R = sympy.symbols("t n R")


def defining(benefit="b", **definitions):
    """Return a model whose critical benefit is 1 / ((1 - eps) (1 - 2 mu)), with some definitions."""
    content = copy.deepcopy(CONTENT)
    for name, definition in ({"mu": "1/20"} | definitions).items():
        content["parameters"][name] = definition if isinstance(definition, dict) else {"equals": definition}
    return symrep.load(content | {"payoffs": [{"action": "C", "cost": "c", "benefit": benefit}]})


def critical(mu):
    return 1 / (Rational(9, 10) * (1 - 2 * mu))


DECAYING = defining(mu="exp(-t) / 4")
SHARED = defining("share", share=POSITIVE | {"equals": "R / n"})


def test_equations_keep_the_symbol_and_a_formula_has_the_definition():
    derived = DECAYING.derive()
    assert {symbol.name for rate in derived.equations.values() for symbol in rate.free_symbols} >= {"mu"}
    assert "mu = exp(-t)/4" in str(derived)
    assert sympy.Symbol("share") in SHARED.derive().advantage.free_symbols
    assert "share = R/n" in str(SHARED.derive())
    assert sympy.cancel(DECAYING.threshold().formula - critical(exp(-t) / 4)) == 0
    assert sympy.cancel(DECAYING.threshold(t=1).formula - critical(exp(-t) / 4)) == 0
    assert sympy.cancel(DECAYING.stability().lowest_b - critical(exp(-t) / 4)) == 0
    assert sympy.cancel(DECAYING.series("eps", 0).formula - 1 / (1 - exp(-t) / 2)) == 0


@pytest.mark.parametrize("population", [{}, {"population": 1000}, {"rounds": 5}])
@pytest.mark.parametrize("value", [0, 1e-15, 1, 50])
def test_a_certificate_encloses_the_true_value(value, population):
    (root,) = DECAYING.threshold(t=value, digits=60, **population).roots
    assert root.certified
    assert DECAYING.invade(t=value, b=float(root), **population).advantage == pytest.approx(0, abs=1e-11)
    if not population:
        expected = critical(exp(-Rational(repr(value))) / 4).evalf(80)
        assert sympy.Float(root.decimal("lower"), 80) < expected < sympy.Float(root.decimal("upper"), 80)


def test_a_parameter_that_enters_as_a_polynomial_has_exact_thresholds():
    assert SHARED.threshold("R").formula == n * critical(Rational(1, 20))
    assert SHARED.threshold("R", n=7).roots[0].exact == 7 * critical(Rational(1, 20))
    assert SHARED.prove("resisted", R=(9, "inf"), n=7).status == "proved"
    (root,) = defining(mu={"equals": "t^2"}).threshold("t", b=2).roots
    assert (root.certified, root.exact) == (True, sympy.sqrt(2) / 3)


def test_one_that_does_not_has_numerical_roots():
    (root,) = DECAYING.threshold("t", b=2).roots
    assert not root.certified
    assert float(root) == pytest.approx(np.log(9 / 8))
    assert DECAYING.boundary("t", b=np.array([2, 1.5]))[:, 0] == pytest.approx(np.log([9 / 8, 27 / 14]))
    assert float(SHARED.threshold("n", R=10).roots[0]) == pytest.approx(8.1)
    assert SHARED.boundary("n", R=np.array([10, 20]))[:, 0] == pytest.approx([8.1, 16.2])
    for refused in (lambda: DECAYING.series("t"), lambda: DECAYING.prove("resisted", t=(1, 2), b=3)):
        with pytest.raises(symrep.InputError, match="definition of mu other than as a polynomial"):
            refused()


def test_b_may_enter_a_definition():
    halved = defining("half", half=POSITIVE | {"equals": "b / 2"})
    assert halved.stability().lowest_b == halved.threshold().roots[0].exact == 2 * critical(Rational(1, 20))
    concave = defining("root", root=POSITIVE | {"equals": "sqrt(b)"})
    assert float(concave.threshold().roots[0]) == pytest.approx(float(critical(Rational(1, 20))) ** 2)
    assert [concave.stability(b=b).stable for b in (1.5, 1.6)] == [False, True]
    with pytest.raises(symrep.InputError, match="no value is given for b"):
        concave.stability()


def test_only_the_values_within_the_range_are_scanned():
    model = defining(mu="log(t) / 4")
    assert float(model.threshold("t", b=2).roots[0]) == pytest.approx(np.exp(8 / 9))
    assert model.boundary("t", b=2) == pytest.approx([np.exp(8 / 9)])
    rows = model.sweep("t", t=[0.5, 2, 100], b=2)
    assert [np.isnan(row["cooperation"]) for row in rows] == [True, False, True]


def test_no_digits_are_lost_where_terms_cancel():
    model = defining("gain", gain=POSITIVE | {"equals": "(1 - exp(-t)) / t"})
    values = np.array([1e-15, 1e-9, 1, 1e15])
    found = model.equilibrium(t=values)
    assert found.payoffs["resident"] / found.cooperation + 1 == pytest.approx(-np.expm1(-values) / values, abs=1e-14)


def test_a_default_and_a_size_may_read_a_definition():
    content = copy.deepcopy(CONTENT)
    content["parameters"] |= {
        "x": {},
        "rest": {"equals": "1 - x"},
        "a": {"equals": "exp(-t)"},
        "mu": {"default": "a / 4"},
    }
    content["types"]["resident"]["size"] = "rest"
    content["types"]["mutant"]["size"] = "x"
    model = symrep.load(content | {"mutant": "mutant"})
    assert float(model.threshold(t=1, x=0).roots[0]) == pytest.approx(float(critical(exp(-1) / 4)))
    assert float(model.threshold("t", b=2, x=0).roots[0]) == pytest.approx(np.log(9 / 8))
    assert model.boundary("t", b=2, x=0) == pytest.approx([np.log(9 / 8)])
    assert str(model.derive())
    content["parameters"]["mu"] = {"default": "t / 4"}
    assert float(symrep.load(content | {"mutant": "mutant"}).threshold("t", b=2, x=0).roots[0]) == pytest.approx(8 / 9)


def test_length_follows_the_code():
    model = symrep.load("public-goods")
    found = model.equilibrium(R=4, mu=0, eps=0, criterion="G G B B B B")
    assert found.payoffs["ALLD"] == pytest.approx(5 * 4 / 6)
    assert not found.notes


@pytest.mark.parametrize(
    "call",
    [
        lambda: DECAYING.invade(t=1, b=2, mu=0.1),
        lambda: DECAYING.threshold("mu", t=1, b=2),
        lambda: DECAYING.sweep("mu", t=1, b=2),
        lambda: DECAYING.derive(mu="symbol"),
    ],
)
def test_a_defined_parameter_is_not_set_or_varied(call):
    with pytest.raises(symrep.InputError, match=r"mu equals exp\(-t\)/4, so it cannot be given a value .* Use t"):
        call()


CHAIN = {f"x{level}": f"x{level + 1}" for level in range(40)} | {"x40": "eps"}
DOUBLING = {f"x{level}": f"exp(-x{level + 1}) * sqrt(x{level + 1})" for level in range(20)} | {"x20": "eps"}


@pytest.mark.parametrize(
    ("definitions", "said"),
    [
        ({"mu": "mu / 2"}, "equals goes round in a circle: mu, mu"),
        ({"mu": "exp(-x)", "x": "mu"}, "equals goes round in a circle"),
        ({"mu": "exp(-x)", "x": {"default": "mu"}}, "goes round in a circle"),
        ({"mu": "(" * 40 + "eps" + ")" * 40}, "mu.equals: .* nested deeper"),
        (CHAIN, r"x\d+.equals: this is too deep"),
        (DOUBLING, r"x\d+.equals: this is too deep"),
        ({"mu": "9^9^9^9"}, "mu.equals: a power is too large"),
        ({"mu": "exp(1e15 * log(2))"}, "mu.equals: a power is too large"),
        ({"mu": "exp(exp(exp(9)))"}, "mu.equals: .* no value within the range"),
        ({"mu": "1 / 0"}, "mu.equals: .* no value"),
        ({"mu": "log(-1 - t)"}, "mu.equals: .* no value"),
        ({"mu": "sqrt(-1)"}, "mu.equals: .* no value"),
        ({"mu": "2 + t"}, "mu.equals: .* no value within the range from 0 to 1"),
        ({"mu": "__import__('os')"}, "mu.equals: unknown function"),
        ({"mu": "sin(t)"}, "mu.equals: unknown function 'sin'"),
        ({"mu": "t +"}, "mu.equals: .* ends too early"),
        ({"mu": "tt"}, "mu.equals: undeclared parameter 'tt'"),
        ({"mu": "length(code)"}, r"mu.equals: unknown name under \[norms\]"),
        ({"mu": {"equals": "eps", "default": 0.1}}, "mu.equals: this cannot go with default"),
        ({"mu": "x / 2", "x": {"share_of": "mutant"}}, "mu.equals: x follows a share"),
    ],
)
def test_a_bad_definition_is_named(definitions, said):
    with pytest.raises(symrep.InputError, match=said):
        defining(**definitions)


@pytest.mark.parametrize("question", ["invade", "stability"])
@pytest.mark.parametrize(
    ("definition", "value", "said"),
    [
        ("log(t) / 4", 0, "mu.equals: .* has no value at t = 0"),
        ("log(t) / 4", 0.5, "mu.equals: .* leaves its range from 0 to 1"),
        ("1 / (4 * t)", 0, "mu.equals: .* has no value at t = 0"),
        ("t / 4", 5, "mu.equals: .* leaves its range from 0 to 1 at t = 5"),
        ("2^t", 1e15, "mu.equals: .* has no value"),
    ],
)
def test_a_definition_without_a_value_at_a_point_is_named(definition, value, said, question):
    with pytest.raises(symrep.InputError, match=said):
        getattr(defining(mu=definition), question)(t=value, b=2)


def test_a_missing_value_is_that_of_what_a_definition_reads():
    with pytest.raises(symrep.InputError, match="no value is given for t"):
        DECAYING.invade(b=2)

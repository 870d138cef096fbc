"""One public opinion, with noise."""

from itertools import product

import numpy as np
import pytest
import sympy
from cases import eps, norms
from hypothesis import given, settings
from hypothesis import strategies as st

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.norms import parse_norm

flip, blur = sympy.symbols("assessment_error perception_error")
errors = st.integers(1, 30).map(lambda n: sympy.Rational(n, 101))


def iterated(code, error, flipped, blurred):
    """By plain iteration: the residents' good share, and what the best other action rule gains at each b."""
    norm = parse_norm(code)
    rules = np.array([norm.action, *(rule for rule in product((0, 1), repeat=4) if rule != norm.action)])
    helps = (1 - error) * rules
    seen = helps + (1 - helps) * blurred
    judged = flipped + (1 - 2 * flipped) * (seen * norm.assessment[0::2] + (1 - seen) * norm.assessment[1::2])

    def pairs(donor, recipient):
        return np.stack([i * j for i in (donor, 1 - donor) for j in (recipient, 1 - recipient)], axis=-1)

    good = np.ones(16)
    for _ in range(3000):
        good += ((pairs(good, good[0]) * judged).sum(axis=1) - good) / 2
    received, spent = (pairs(good[0], good) * helps[0]).sum(axis=1), (pairs(good, good[0]) * helps).sum(axis=1)
    return good[0], lambda b: (b * (received[1:] - received[0]) - spent[1:] + spent[0]).max()


@pytest.mark.slow
@settings(max_examples=12)
@given(norms, errors, errors, errors)
def test_the_range_is_where_no_rule_gains(norm, error, flipped, blurred):
    found, numbers = symrep.stability(norm, error, flipped, blurred), list(map(float, (error, flipped, blurred)))
    bounds = [float(found.lowest_b), float(found.highest_b)] if found.stable else []
    good, gain = iterated(norm, *numbers)
    assert good == pytest.approx(float(found.good), abs=1e-9)
    for b in (1.01, 2, 30, *(bound * factor for bound in bounds if 1.001 < bound < 1e3 for factor in (0.999, 1.001))):
        assert (gain(b) < 1e-10) == (found.stable and bounds[0] <= b <= bounds[1])


@pytest.mark.parametrize("norm", ["IIa", "IId"])
def test_the_lower_bound_of_group_II(norm):
    found = symrep.stability(norm)
    assert found.lowest_b == 1 / ((1 - 2 * flip) * (1 - eps) * (1 - blur))
    assert found.highest_b == sympy.oo
    assert r"\frac{1}{\left(1 - 2 \mu\right)" in found.latex()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("norm", "given"), [("GBGGBGBG:CDCC", {"assessment_error": 0}), ("BGBGBGGG:DDDD", {"assessment_error": 0.1})]
)
def test_an_irrational_good_share_that_no_symbol_changes(norm, given):
    errors = {"eps": sympy.Rational(1, 5), "perception_error": sympy.Rational(1, 7)}
    formula, number = symrep.stability(norm, **given).good, symrep.stability(norm, **given, **errors).good
    assert float(formula.subs(errors)) == pytest.approx(float(number))


@pytest.mark.slow
@pytest.mark.parametrize("norm", LEADING_EIGHT)
def test_formulas_agree_with_numbers(norm):
    point = {eps: sympy.Rational(1, 20), flip: sympy.Rational(1, 30), blur: sympy.Rational(1, 10)}
    formulas, numbers = symrep.stability(norm), symrep.stability(norm, *point.values())
    for name in ("good", "cooperation", "lowest_b", "highest_b"):
        assert float(getattr(formulas, name).subs(point)) == pytest.approx(float(getattr(numbers, name)), rel=1e-12)


def test_each_bound_names_its_mutant():
    found = symrep.stability("L7", 0.02, 0.02, 0)
    assert found.lowest_mutants
    assert all(name in str(found) for name in (*found.lowest_mutants, *found.highest_mutants))


def test_a_norm_that_is_never_stable():
    found = symrep.stability("AllC", 0.1, 0.1, 0)
    assert (found.stable, found.lowest_b) == (False, None)
    assert "DDDD" in found.always_invading
    assert "never stable" in str(found)

"""Spellings that mean the same, and input that is refused."""

import dataclasses
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import symrep
from symrep.base import inputs
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.norms import Norm, all_norms, parse_norm
from symrep.intolerance.scenarios import Scenario, parse_scenario

MODEL = symrep.Model("IIa", "I|TT")


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Ia", [" ia ", "L1", "l1", "GBGGGBGB:CDCC", "gbgggbgb:cdcc"]),
        ("IIa", ["simple-standing", "Simple Standing", "simple_standing"]),
        ("IId", ["stern-judging", "STERN JUDGING"]),
        ("IIIa", ["staying"]),
        ("IIIb", ["judging"]),
        ("AllD", ["alld"]),
        *((name, [f"L{number}"]) for number, name in enumerate(LEADING_EIGHT, 1)),
    ],
)
def test_norms(name, spellings):
    assert {parse_norm(spelling).name for spelling in spellings} == {name}


def test_all_4096_codes_are_read_back():
    assert len(set(all_norms())) == 4096
    assert all(parse_norm(norm.code) == norm for norm in all_norms())


@pytest.mark.parametrize(
    ("name", "spellings"),
    [("I|TT", ["I/TT", " i|tt "]), ("T'|II", ["Tp/II", "T′|II", "T’/II", "TP|ii"]), ("IT'|I", ["ITp/I"])],
)
def test_scenarios(name, spellings):
    assert {str(parse_scenario(spelling)) for spelling in spellings} == {name}


@pytest.mark.parametrize(
    "tenth",
    [
        *("0.1", ".1", "1e-1", "1E-1", "1/10", "10%", "0,1", " 0.1 ", 0.1, np.float64(0.1), np.float32(0.1)),
        *(np.array(0.1), Fraction(1, 10), Decimal("0.1"), sympy.Rational(1, 10), sympy.Float("0.1")),
    ],
    ids=repr,
)
def test_numbers(tenth):
    assert inputs.real("eps", tenth) == Fraction(1, 10)
    assert MODEL.invade(tenth, 0.2, 2).advantage == MODEL.invade(0.1, 0.2, 2).advantage


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"eps": 1.2}, "eps = 1.2 is out of range"),
        ({"y": [0.2, -0.1]}, "y = -0.1 is out of range"),
        ({"share": 2}, "share = 2"),
        ({"eps_b": "101%"}, "eps_b = 1.01"),
        ({"eps": float("nan")}, "not a finite number"),
        ({"eps": np.array([0.1, np.nan])}, "not a finite number"),
        ({"b": float("inf")}, "not a finite number"),
        ({"b": 1}, "needs b > c"),
        ({"c": 0}, "not positive"),
        ({"b": "1e999999999"}, "absurd exponent"),
        ({"eps": "1e-999"}, "absurd exponent"),
        ({"b": "1,000"}, "ambiguous"),
        ({"eps": "1/0"}, "divides by zero"),
        ({"eps": "__import__('os').getcwd()"}, "not a finite number"),
        ({"eps": True}, "not a number"),
        ({"eps": 1j}, "not a single real number"),
        ({"eps": None}, "no value is given for eps"),
        ({"c_prime": 0}, "no primed type"),
        ({"eps": [0.1, 0.2], "y": [0.1, 0.2, 0.3]}, "do not broadcast"),
        ({"eps": np.broadcast_to(0.1, (10**6, 1)), "y": np.broadcast_to(0.1, 10**6)}, "more than the limit"),
    ],
)
def test_bad_numbers(changed, cause):
    with pytest.raises(symrep.InputError, match=cause):
        MODEL.invade(**{"eps": 0.1, "y": 0.2, "b": 2} | changed)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: symrep.Model("stern-judgin", "I|TT"), "Did you mean stern-judging"),
        (lambda: symrep.Model("GBGGGBG:CDCC", "I|TT"), "no norm code"),
        (lambda: symrep.Model(7, "I|TT"), "unknown norm"),
        (lambda: symrep.Model("Ia", "I|T"), "Did you mean I/TT"),
        (lambda: symrep.Model("Ia", "I'|TT"), "Prime only T"),
        (lambda: symrep.Model("Ia", "T'|II").invade(0.1, 0.2, 2, c_prime=1.5), "from 0 to c"),
        (lambda: symrep.Model("general", "I|TT").invade(0.1, 0.2, 2), "only be derived"),
        (lambda: MODEL.threshold("esp"), "Did you mean eps"),
        (lambda: MODEL.threshold("eps", eps=0.1, y=0.2, b=2), "also given a value"),
        (lambda: MODEL.threshold("eps", y=0.2), "no value is given for b"),
        (lambda: MODEL.threshold("b", eps=0.1, y=0.2, digits=10**6), "from 1 to 2000"),
        (lambda: symrep.p("Ia", 2), "out of range"),
        (lambda: symrep.stability("L1", assessment_error=-1), "out of range"),
        (lambda: symrep.invasion_map("Ia", b=2, grid=10**6), "grid"),
        (lambda: Norm((1, 0), (1, 0, 1, 0)), "no assessment rule"),
        (lambda: Scenario("I", "T", "X"), "no attitude"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        call()
    assert isinstance(caught.value, symrep.InputError)


def test_the_rules_are_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        MODEL.norm.action = (0, 0, 0, 0)

"""The generated terms, p and p~, and the closed forms."""

from collections import defaultdict

import pytest
import sympy
from cases import b, c, eps, every_case, norms, probabilities, scenarios, y
from hypothesis import given
from sympy import Rational, Symbol

import symrep
from symrep.intolerance.norms import parse_norm
from symrep.symbolic.algebra import factored, proved_sign

a, k = sympy.symbols("a k")


def U(code, donor, recipient, error):
    norm, total = parse_norm(code), 0
    weights = [i * j for i in (donor, 1 - donor) for j in (recipient, 1 - recipient)]
    for column, weight in enumerate(weights):
        helps = (1 - error) * norm.action[column]
        total += weight * (helps * norm.assessment[2 * column] + (1 - helps) * norm.assessment[2 * column + 1])
    return total


@given(norms, scenarios, norms)
def test_R_T_and_F_sum_to_one(norm, scenario, mutant):
    derivation = symrep.Model(norm, scenario, mutant).derive()
    sums, states = defaultdict(int), defaultdict(set)
    for (i, j, _, alpha, beta), probability in derivation.R.items():
        sums[i, j, alpha, beta] += probability
    for (i, j, new), gain in (derivation.T | derivation.F).items():
        sums[i, j] += gain
        states[i].add(Symbol(f"x_{i}^{new}"))
    whole = {first: 1 - sum(rest) for first, *rest in states.values()}
    assert {sympy.expand(total.xreplace(whole)) for total in sums.values()} == {1}


@given(norms, probabilities, probabilities, probabilities)
def test_p_and_p_tilde_solve_their_equations(norm, size, good, error):
    point = {a: size, k: good, eps: error}
    roots = [
        (symrep.p(norm, size, eps=error), None),
        (symrep.p(norm, a).subs(point), None),
        (symrep.p_tilde(norm, good, size, eps=error), good),
        (symrep.p_tilde(norm, k, a).subs(point), good),
    ]
    for root, met in roots:
        root = root.evalf(40)
        assert 0 <= root <= 1
        assert abs(size * U(norm, root, root if met is None else met, error) + 1 - size - root) < 1e-35


@given(norms, probabilities)
def test_p_of_one_is_what_the_dynamics_reach(norm, error):
    reached = symrep.Model(norm, "T|TT").invade(error, 0.3, 2).reputations["A", "A"]
    assert reached == pytest.approx(float(symrep.p(norm, 1).subs(eps, error)), abs=1e-7)


def test_p_looks_as_a_person_would_write_it():
    assert {symrep.p(norm, a) for norm in ("IIa", "IIb", "IIc", "IId")} == {1 / (1 + a * eps)}
    assert symrep.p("IIIa", 1) == 1 - eps
    assert symrep.p("IIa", 0.5, eps="10%") == Rational(20, 21)
    assert symrep.p_tilde("IIa", k, a) == 1 - a * eps * k


@pytest.mark.slow
@every_case
def test_the_blocks_are_triangular_and_the_closed_forms_solve_them(norm, scenario):
    model = symrep.Model(norm, scenario)
    derivation, seen = model.derive(), {eps, y}
    for block in derivation.blocks:
        seen |= set(block)
        assert all(derivation.equations[unknown].free_symbols <= seen for unknown in block)
    for point in ({eps: 0.3, y: 0.2}, {eps: 0.6, y: 0.8}):
        found = model.invade(point[eps], point[y], 2)
        known = point | {Symbol(f"g_{i}^{j}"): value for (i, j), value in found.reputations.items()}
        for unknown, form in derivation.closed_forms.items():
            if (value := form.subs(known)).is_number:  # a joint share without a closed form is not reported
                assert float(value) == pytest.approx(float(known.setdefault(unknown, value)), abs=1e-9)
        advantage = derivation.advantage.xreplace(known | {b: 2, c: 1})
        assert float(advantage) == pytest.approx(found.advantage, abs=1e-9)


def test_a_sign_is_proved_only_where_it_holds():
    assert proved_sign((1 - eps * y) / (eps - 1)) == -1
    assert proved_sign(eps**2 - eps + Rational(1, 2)) == 1
    assert proved_sign(eps - y) is None
    assert proved_sign(eps**2 - eps + Rational(249, 1000)) is None
    assert proved_sign(factored(eps * (1 - y) + eps * y - eps)) == 0

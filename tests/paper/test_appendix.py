"""The printed equations of Martinez-Vaquero and Cuesta (2014), as identities on the terms generated for any norm."""

from functools import cache
from itertools import product

import numpy as np
import pytest
import sympy
from cases import GROUP_III, GROUPS_I_II, b, c, eps, y
from sympy import Symbol

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.scenarios import PAPER_SCENARIOS
from symrep.paper import proofs

PAIRS = list(product("GB", repeat=2))


@cache
def general(scenario):
    return symrep.Model("general", scenario).derive()


def chi(reputation, good):
    return good if reputation == "G" else 1 - good


def a(alpha, beta):
    return Symbol(f"a_{alpha}{beta}")


def m(alpha, beta, helped):
    return helped * Symbol(f"m_{alpha}{beta}(C)") + (1 - helped) * Symbol(f"m_{alpha}{beta}(D)")


def P(alpha, beta):
    return (1 - eps) * m(alpha, beta, a(alpha, beta)) + eps * m(alpha, beta, 0)


def U(donor, recipient):
    return sum(chi(alpha, donor) * chi(beta, recipient) * P(alpha, beta) for alpha, beta in PAIRS)


def state(**opinions):
    return "".join(opinions.get(judge, "*") for judge in "ABM")


def x(kind, **opinions):
    return Symbol(f"x_{kind}^{state(**opinions)}")


def g(kind, judge):
    return Symbol(f"g_{kind}^{judge}")


def states(scenario, kind):
    return sorted({new for donor, _, new in general(scenario).T if donor == kind})


def members(scenario, unknown):
    """The joint states that make up a marginal, such as g_A^M."""
    kind, index = unknown.name[2], unknown.name[4:]
    good = [n for n, judge in enumerate("ABM") if (judge == index if len(index) == 1 else index[n] == "G")]
    return [s for s in states(scenario, kind) if all(s[n] == "G" for n in good)]


def vanishes(expr, scenario=None):
    """Given that entries of the norm are 0 or 1 and, in a scenario, that each type's shares add up to 1."""
    if scenario:
        marginals = [s for s in expr.free_symbols if s.name.startswith("g_")]
        expr = expr.xreplace({s: sum(Symbol(f"x_{s.name[2]}^{t}") for t in members(scenario, s)) for s in marginals})
        for kind in "ABM":
            first, *others = (Symbol(f"x_{kind}^{s}") for s in states(scenario, kind))
            expr = expr.xreplace({first: 1 - sum(others)})
    ring = sympy.ring(sorted(expr.free_symbols | {eps}, key=str), sympy.QQ)[0]
    total = {}
    for monomial, coefficient in ring(expr).items():
        key = tuple(min(n, 1) if s.name[:2] in ("a_", "m_") else n for s, n in zip(ring.symbols, monomial, strict=True))
        total[key] = total.get(key, 0) + coefficient
    return not any(total.values())


@pytest.mark.parametrize(
    ("scenario", "donor", "recipient", "tolerant", "intolerant", "may_help"),
    [
        ("I|TT", "A", "B", "A", "M", True),
        ("I|TT", "M", "B", "A", "M", False),
        ("T|IT", "A", "B", "M", "A", False),
        ("T|IT", "M", "B", "M", "A", True),
        ("I|TI", "B", "A", "A", "B", False),
        ("I|TI", "A", "B", "A", "M", True),
        ("I|TI", "M", "B", "A", "M", False),
        ("T|II", "A", "B", "M", "A", False),
        ("T|II", "B", "A", "M", "B", False),
        ("T|II", "M", "B", "M", "A", True),
    ],
)
def test_appendix_F(scenario, donor, recipient, tolerant, intolerant, may_help):
    def probability(first, second, alpha, beta):
        refused = chi(first, m(alpha, beta, 0)) * chi(second, 1)
        meant = chi(first, m(alpha, beta, a(alpha, beta))) * chi(second, 1 - a(alpha, beta))
        return (1 - eps) * meant + eps * refused if may_help else refused

    def F(new, met):
        return sum(
            chi(alpha, g(donor, tolerant)) * chi(beta, met) * probability(*new, alpha, beta) for alpha, beta in PAIRS
        )

    for new in PAIRS:
        generated = general(scenario).F[donor, recipient, state(**{tolerant: new[0], intolerant: new[1]})]
        assert vanishes(generated - F(new, g(recipient, tolerant)), scenario)
    if (scenario, donor) == ("T|IT", "M"):  # as printed, with the indices of g_B^M exchanged
        assert not vanishes(generated - F(new, g("M", tolerant)), scenario)


@pytest.mark.parametrize(
    ("scenario", "donor", "recipient", "judges", "own"),
    [
        *((scenario, donor, "A", "AM", donor) for scenario in PAPER_SCENARIOS for donor in "AM"),
        ("I|TI", "B", "B", "AB", "B"),
        ("T|II", "B", "B", "BM", "B"),
    ],
)
def test_appendix_T(scenario, donor, recipient, judges, own):
    def opinions(pair):
        return dict(zip(judges, pair, strict=True))

    def R(new, alpha, beta):
        meant = a(opinions(alpha)[own], opinions(beta)[own])
        return sum(
            weight * chi(new[0], m(alpha[0], beta[0], helped)) * chi(new[1], m(alpha[1], beta[1], helped))
            for weight, helped in ((1 - eps, meant), (eps, 0))
        )

    def T(new, donors):
        return sum(
            x(donor, **opinions(donors(alpha))) * x(recipient, **opinions(beta)) * R(new, alpha, beta)
            for alpha, beta in product(PAIRS, repeat=2)
        )

    for new in PAIRS:
        generated = general(scenario).T[donor, recipient, state(**opinions(new))]
        assert vanishes(generated - T(new, lambda alpha: alpha))
    if judges == "BM":  # as printed, with the first opinion of the donor twice
        assert not vanishes(generated - T(new, lambda alpha: alpha[0] * 2))


@pytest.mark.slow
@pytest.mark.parametrize("scenario", PAPER_SCENARIOS)
def test_dynamics_lose_the_state_on_the_left(scenario):
    derivation = general(scenario)
    gains = derivation.T | derivation.F
    for unknown, rate in derivation.equations.items():
        i = unknown.name[2]
        printed = sum(
            y * gains[i, "A", s] + (1 - y) * gains[i, "B", s] - Symbol(f"x_{i}^{s}") for s in members(scenario, unknown)
        )
        if scenario == "I|TT":  # the tolerant see no classes, so their opinion of B is that of A
            printed = printed.xreplace({x("B", A=opinion): chi(opinion, g("A", "A")) for opinion in "GB"})
        if scenario == "T|IT":  # B and M judge and act alike, so they have one reputation in their own eyes
            alike = {x("B", M=opinion): chi(opinion, g("M", "M")) for opinion in "GB"} | {g("B", "M"): g("M", "M")}
            rate, printed = rate.xreplace(alike), printed.xreplace(alike)
        assert vanishes(rate - printed, scenario)


def test_appendix_g_B():
    own = g("B", "M")
    rate = general("T|IT").equations[own]
    assert vanishes((1 - y) * U(own, own) + y * U(own, g("A", "M")) - own - rate)
    assert not vanishes((1 - y) * U(own, own) + y * U(own, g("M", "A")) - own - rate)  # as printed


@pytest.mark.parametrize(
    ("scenario", "tracked", "count"),
    [("I|TT", "G*G G**", 2), ("T|IT", "G*G **G", 3), ("I|TI", "G*G GG*", 5), ("T|II", "G*G *GG", 4)],
)
def test_appendix_unknowns(scenario, tracked, count):
    """Whose opinions of A and of B are tracked, and how many of the residents' unknowns p does not give."""
    derivation = general(scenario)
    assert [states(scenario, kind)[-1] for kind in "AB"] == tracked.split()
    assert sum(u.name[2] != "M" and u not in derivation.closed_forms for u in derivation.equations) == count


MIXED = y * g("A", "M") + (1 - y) * g("B", "M")
#: The scenario, a type whose opinion of itself is p(a) or p~(k, a), and the arguments k and a.
OWN_OPINIONS = pytest.mark.parametrize(
    ("scenario", "kind", "k", "size"),
    [
        ("I|TT", "A", None, 1),
        ("T|IT", "A", None, y),
        ("T|II", "A", None, y),
        ("I|TI", "B", None, 1 - y),
        ("T|II", "B", None, 1 - y),
        ("I|TT", "M", g("A", "M"), y),
        ("I|TI", "M", g("A", "M"), y),
        ("T|IT", "M", MIXED, 1),
        ("T|II", "M", MIXED, 1),
    ],
)


@OWN_OPINIONS
def test_own_opinions_follow_the_equations_of_p_and_p_tilde(scenario, kind, k, size):
    own = g("B", "M") if (scenario, kind) == ("T|IT", "M") else g(kind, kind)  # those two are one unknown
    assert vanishes(size * U(own, own if k is None else k) + 1 - size - own - general(scenario).equations[own])
    if own == g("B", "M"):
        return  # k holds the unknown itself, so p~ is no closed form
    function = symrep.p("general", size) if k is None else symrep.p_tilde("general", k, size)
    point = {symbol: sympy.Rational(1, 2 + n) for n, symbol in enumerate(sorted(function.free_symbols, key=str))}
    assert (general(scenario).closed_forms[own] - function).xreplace(point).evalf(30, chop=1e-25) == 0


@OWN_OPINIONS
@pytest.mark.parametrize("norm", ["Ia", "IIb", "IIIa"])
def test_own_opinions_are_p_and_p_tilde(norm, scenario, kind, k, size):
    found = symrep.Model(norm, scenario).invade(0.3, 0.6, 2).reputations
    function = symrep.p(norm, size) if k is None else symrep.p_tilde(norm, k, size)
    point = {eps: 0.3, y: 0.6} | {g(*pair): value for pair, value in found.items()}
    assert found[kind, kind] == pytest.approx(float(function.subs(point)), abs=1e-10)


def test_printed_p_tilde_does_not_solve_its_equation():
    k, size = sympy.symbols("k a")
    top = 1 + size * (k * P("B", "G") + (1 - k) * P("B", "B") - 1)

    def solves(top, bottom):
        return vanishes(size * (top * U(1, k) + (bottom - top) * U(0, k)) + (1 - size) * bottom - top)

    def bottom(sign):
        others = (1 - k) * P("G", "B") - k * P("B", "G") - (1 - k) * P("B", "B")
        return 1 - size * (k * P("G", "G") + sign * others)

    assert not solves(top, bottom(-1))
    assert solves(top, bottom(1))
    assert solves(*sympy.fraction(symrep.p_tilde("general", k, size)))


def test_printed_subsidy_is_not_the_plain_payoff_at_full_cost():
    plain = symrep.Model("IIa", "T|II").invade(0.3, 0.4, 2)
    theta = plain.helping
    received = 0.4 * theta["A", "M"] + 0.6 * theta["B", "M"]
    assert 2 * received - 0.4 * theta["M", "A"] - 0.6 * theta["M", "B"] == pytest.approx(plain.mutant_payoff)
    assert 2 * received - theta["M", "A"] - theta["M", "B"] != pytest.approx(plain.mutant_payoff, abs=0.1)
    assert symrep.Model("IIa", "T'|II").invade(0.3, 0.4, 2, c_prime=1).mutant_payoff == plain.mutant_payoff


@pytest.mark.parametrize("norm", ["Ib", "IId"])
def test_caption_names_a_mutant_that_is_always_neutral(norm):
    axis = np.linspace(0.1, 0.9, 6)
    assert set(symrep.Model(norm, "IT|T").invade(axis[:, None], axis, 2).verdict.flat) == {"neutral"}
    assert "invades" in symrep.Model(norm, "IT|I").invade(axis[:, None], axis, 2).verdict


@pytest.mark.parametrize("norm", LEADING_EIGHT)
def test_defectors(norm):
    model, bound = symrep.Model(norm, "T|TT", mutant="AllD"), sympy.S.One if norm in GROUP_III else 1 / (1 - eps)
    assert sympy.simplify(model.threshold("b").formula - bound) == 0
    assert proofs.invades_exactly_below(model.derive()._game, bound)
    assert not proofs.invades_exactly_below(model.derive()._game, bound + eps)
    assert model.derive().advantage.has(b, c)


@pytest.mark.parametrize("norm", GROUPS_I_II)
def test_a_vanishing_class_meets_the_line_of_defectors(norm):
    model = symrep.Model(norm, "I|TT")
    gaps = [abs(model.threshold("b", eps="1/3", y=size).roots[0].value - 1.5) for size in ("1e-3", "1e-12", 0)]
    assert 1e-7 < gaps[0] < 1e-2
    assert gaps[1] < 1e-11
    assert gaps[2] < 1e-40

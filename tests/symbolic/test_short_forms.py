"""Short equations equal the long ones, and are as short as a person's."""

import random
import re

import drawn
import pytest
import sympy
from cases import DERIVABLE
from sympy import Symbol

import symrep
from symrep.description import storage


def written_out(expr, derivation):
    for name, value in reversed(derivation.definitions.items()):
        expr = expr.xreplace({name: value})
    return expr


def check(model, **given):
    derivation = model.derive(**given)
    assert list(derivation.short_equations) == list(derivation.equations)
    known = {*derivation.equations, *map(Symbol, model._source.description.parameters)}
    for name, value in derivation.definitions.items():
        assert name not in known
        assert value.free_symbols <= known
        known.add(name)
    for unknown, short in derivation.short_equations.items():
        assert short.free_symbols <= known
        difference = written_out(short, derivation) - derivation.equations[unknown]
        if model._source.description.tallies or not model._source.description.is_one_random_pair:
            # Multiplied out, such equations can fill the memory. So the difference must be 0 at a random point.
            numbers = random.Random(0)
            difference = difference.xreplace(
                {s: sympy.Rational(numbers.randrange(10**9), 10**9 + 7) for s in sorted(known, key=str)}
            )
        assert sympy.expand(difference) == 0
    return derivation


def generous(count, norm="GBBG", **parameters):
    """Types that differ only in how often they help the bad."""
    types = {
        f"T{k}": {"size": f"1/{count}", "observer": "all", "act": f"1 {k + 1}/{2 * count}", "action_error": "ux"}
        for k in range(count)
    }
    observers = {"all": {"assess": norm, "assessment_error": "ua"}}
    return {"mutant": "T1", "parameters": {"ux": {}, "ua": {}, **parameters}, "observers": observers, "types": types}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*DERIVABLE} - {"private-opinions"}))
def test_the_short_equations_of_the_gallery_are_the_long_ones(name):
    check(symrep.load(name))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(70))
def test_the_short_equations_of_random_descriptions_are_the_long_ones(seed):
    check(drawn.case(seed, shares_private_views=False).model)


@pytest.mark.parametrize(("name", "most"), [("costly-reputations", 35), ("empathy", 62), ("gossip-groups", 200)])
def test_equations_are_about_as_short_as_by_hand(name, most):
    derivation = symrep.load(name).derive()
    formulas = [*derivation.definitions.values(), *derivation.short_equations.values()]
    assert sum(map(sympy.count_ops, formulas)) + len(derivation.definitions) <= most


def test_the_names_are_those_that_a_person_gives():
    derivation = symrep.load("costly-reputations").derive()
    (e, probability), (g, _) = derivation.definitions.items()
    ux, ua, own = sympy.symbols("ux ua g_DISC^public")
    assert probability == (1 - ux) * (1 - ua) + ux * ua
    assert derivation.short_equations[own] == e * g + (1 - ua) * (1 - g) - own


@pytest.mark.slow
@pytest.mark.parametrize("norm", ["GBBG", "L1"])
def test_types_that_differ_in_a_constant_share_an_equation(norm):
    text = str(check(symrep.load(generous(14, norm))))
    assert re.findall(r"d\w+/dt", text) == ["dg_i/dt"]
    assert "g = sum_{i} (s_i g_i)" in text


@pytest.mark.slow
def test_the_printed_forms_give_the_equilibrium_and_the_threshold():
    from symrep.results.glossary import Glossary
    from symrep.results.named_solution import NamedSolution

    for model, point in (
        (symrep.load("costly-reputations"), {"ux": 0.1, "ua": 0.05, "fc": 0.2, "fd": 0.3, "eta": 0.1}),
        (symrep.load("dual-updates"), {"mu_e": 0.1, "mu_a": 0.05, "mu_r": 0.2}),
        (symrep.load("in-and-out-groups"), {"y": 0.7, "eps": 0.1, "slip": 0.03, "delta": 0.05}),
        (symrep.load(generous(20)), {"ux": 0.1, "ua": 0.05}),
    ):
        prices = {Symbol("c"): 1, Symbol("c_B"): 1, Symbol("b_B"): Symbol("b")}
        outcome = NamedSolution(Glossary(model.derive()._game), Symbol("b"), {k: sympy.S(v) for k, v in prices.items()})

        def value(formula, outcome=outcome, point=point):
            return float(outcome.short.names.written_out(outcome.solved.explicit(formula)).subs(point))

        reputations = model.equilibrium(**point).reputations
        for unknown in outcome.short.system.unknowns:
            kind, ((holder, _),) = outcome.short.owners[unknown]
            assert value(unknown) == pytest.approx(reputations[kind.name, holder.observer, "G"], abs=1e-12)
        assert value(outcome.critical) == pytest.approx(float(model.threshold(**point).roots[0].value), rel=1e-10)


def with_names(**parameters):
    first, second = parameters
    return symrep.load(
        {
            "mutant": "D",
            "parameters": parameters,
            "observers": {"all": {"assess": "GBBG", "assessment_error": first, "latex": r"\star"}},
            "types": {
                "R": {"size": "1/2", "observer": "all", "act": "CD", "action_error": second, "latex": r"\mathcal{Z}"},
                "D": {"size": "1/2", "observer": "all", "act": "D"},
            },
        }
    )


def test_a_parameter_keeps_its_letter():
    derivation = check(with_names(g={}, e={}))
    assert "dgamma_R/dt = P gamma + (1 - g) (1 - gamma) - gamma_R" in str(derivation)
    assert not re.search(r"(?<![a-z\\])[ge][_^]", derivation.latex())
    assert not re.search(r"(?<![a-z\\])[xT]_", with_names(a={"latex": "x"}, T={}).derive().latex())


def test_types_and_observers_take_latex():
    assert r"dg_{\mathcal{Z}}/dt" in with_names(ua={}, ux={}).derive().latex()
    content = storage.parse("", storage.from_gallery("gossip-groups"))
    content["observers"]["one"]["latex"] = r"\mathrm{I}"
    assert r"g_{\mathrm{DISC1}}^{{\mathrm{I}}}" in symrep.load(content).derive().latex()
    content["types"]["DISC1"]["latex"] = r"\input{x}"
    with pytest.raises(symrep.InputError, match=r"types\.DISC1\.latex"):
        symrep.load(content)


@pytest.mark.parametrize("name", ["costly-reputations", "empathy", "dual-updates"])
def test_each_name_is_defined_once(name):
    derivation = symrep.load(name).derive()
    lefts = re.findall(r"^  (\S+) = (.*)", str(derivation), re.M)
    assert len(set(lefts)) == len(lefts)
    probabilities = [str(symbol) for symbol in derivation.definitions if "^" not in symbol.name]
    assert probabilities
    assert all([left for left, _ in lefts].count(probability) == 1 for probability in probabilities)


@pytest.mark.slow
def test_many_types_have_closed_forms_by_way_of_their_mean():
    model, point = symrep.load(generous(70)), {"ux": 0.1, "ua": 0.05}
    share = model.derive().closed_forms[Symbol("g_T9^all")]
    assert float(share.subs(point)) == pytest.approx(model.equilibrium(**point).reputations["T9", "all", "G"])
    threshold, advantages = model.threshold(), model.invade(**point, b=[0, 1]).advantage
    assert (threshold.form, threshold.reached) == ("formula", "proved")
    assert float(threshold.formula.subs(point)) == pytest.approx(advantages[0] / (advantages[0] - advantages[1]))

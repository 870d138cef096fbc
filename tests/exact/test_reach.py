"""Which equilibrium the dynamics reach, where several are stable. The truth comes from plain integration."""

import json
import pickle

import numpy as np
import pytest
import sympy
from cases import CASES, DERIVABLE, readme_model
from sympy import Rational
from unreduced import Unreduced

import symrep
from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.competitors import has_no_competitor
from symrep.exact.boxes.trajectories import FINE, converges
from symrep.exact.cells import cell_samples
from symrep.symbolic.domain import Domain
from symrep.symbolic.positivity import sign_inside

eps, mu = sympy.symbols("eps mu")
THIN = readme_model("1 1 1 0.98 0.02 0 0 0", private=True)
DEPENDS = "the answer depends on the start"


def staying(good):
    return readme_model("GGGBGBBB", private=True, start={"G": good})


def three_labels(assess, start):
    content = {
        "reputations": ["G", "N", "B"],
        "start": dict(zip("GN", start, strict=True)),
        "parameters": {"mu": {}, "eps": {"default": 0}},
        "observers": {"all": {"assess": assess, "assessment_error": "mu"}},
        "types": {
            "resident": {"size": 1, "observer": "all", "act": "CDD", "action_error": "eps"},
            "defector": {"size": 0, "observer": "all", "act": "D"},
        },
    }
    return symrep.load(content)


#: A donor moves one label towards her recipient's, and refusing the good costs one.
CONFORMING = "GNGGNNGBNNBBNNBBBB"
#: G turns to N, N to B and B to G, on meeting the next.
CYCLING = "GGNNGGNNNNBBGGBBBB"


def truth(model, horizon=2e4, **point):
    resident, defector = Unreduced(model, **point).limit(horizon).payoffs.values()
    return defector - resident


def text(result):
    return " ".join(result._document().text().split())


def test_a_false_statement_is_refuted_and_the_true_one_proved():
    box = {"mu": (0.0008, 0.0012), "eps": (0.04, 0.06), "b": 2}
    false, true = THIN.prove("invades", **box), THIN.prove("resisted", **box)
    assert [(proof.status, proof.reached) for proof in (false, true)] == [("refuted", "proved"), ("proved", "proved")]
    assert DEPENDS in text(true) and "proved to converge" in text(true)


@pytest.mark.parametrize("count", [1, 20, 5000])
def test_an_array_is_its_scalars(count):
    found = THIN.invade(eps=np.full(count, 0.05), mu=0.001, b=2)
    assert found.advantage == pytest.approx(-0.2978266546, abs=1e-9)
    assert DEPENDS in text(found)


def test_a_boundary_is_the_jump():
    (crossing,) = THIN.boundary("eps", mu=0.0005, b=2)
    assert 0.30 < crossing < 0.34
    assert THIN.threshold("eps", mu=0.0005, b=2).jumps[0].value == pytest.approx(crossing, abs=1e-6)


def test_a_formula_changes_where_its_root_turns_unstable():
    found = staying(1).threshold("b", eps=0)
    assert (found.reached, DEPENDS in text(found)) == ("proved", True)
    assert float(found.formula.subs(mu, Rational(1, 100))) == pytest.approx(1.5052088986, abs=1e-9)
    for value in (Rational(1, 10**6), Rational(1, 20), Rational(1, 5), Rational(9, 10)):
        (root,) = staying(1).threshold("b", eps=0, mu=value).roots
        assert float(found.formula.subs(mu, value)) == pytest.approx(float(root), rel=1e-9)


def test_a_root_of_an_equilibrium_that_is_not_reached_is_none():
    found = staying(0.8).threshold("eps", mu=0.02, b=3)
    assert (found.roots, [round(jump.value, 5) for jump in found.jumps], found.reached) == ((), [0.32617], "proved")
    assert DEPENDS in text(found)


def test_a_series_has_a_form_on_each_side_of_a_jump():
    found = staying(0.6).series("mu", order=0)
    assert float(found.formula.subs({eps: Rational(1, 50), mu: Rational(1, 10**6)})) == pytest.approx(1.48984, abs=1e-4)
    for value in (Rational(1, 10), Rational(1, 5), Rational(1, 2)):
        (root,) = staying(0.6).threshold(eps=value, mu="1e-9").roots
        assert float(found.formula.subs({eps: value, mu: Rational(1, 10**9)})) == pytest.approx(float(root), rel=1e-5)
    assert found.reached == "proved"


def test_a_closed_form_finds_a_thin_region():
    """Where everybody ends up good, a defector's share depends on the way there. The residents' has a formula."""
    model = readme_model("1 1 1 0.001 1 0 0 0", start={"G": "1/2"})
    assert model.derive(mu=0).closed_forms == {}
    content = model._source.content
    found = symrep.load(content | {"types": {"resident": content["types"]["resident"]}}).derive(mu=0)
    form = found.closed_forms[sympy.Symbol("g_resident^public")]
    assert [form.subs(eps, Rational(value)) for value in ("0.0005", "0.002", "0.9")] == [1, 0, 0]
    assert found.reached == "proved"


@pytest.mark.slow
@pytest.mark.parametrize("start", [(0.5, 0.2), (0.3, 0.2)])
def test_three_labels_with_two_stable_equilibria(start):
    model = three_labels(CONFORMING, start)
    grid = {"mu": np.array([1e-4, 0.01, 0.05]), "eps": np.array([0.01, 0.1, 0.3, 0.6, 0.7, 0.9])[:, None]}
    found = model.invade(**grid, b=3).advantage
    for i, j in ((0, 0), (1, 1), (2, 0), (3, 2)):
        assert found[i, j] == pytest.approx(truth(model, 600, mu=grid["mu"][j], eps=grid["eps"][i, 0], b=3), abs=1e-7)
    threshold = model.threshold(mu=0.01, eps=0.01)
    assert (pickle.loads(pickle.dumps(threshold)).roots[0].reached, DEPENDS in text(threshold)) == ("proved", True)


@pytest.mark.slow
def test_a_box_with_two_stable_equilibria_needs_validated_integration():
    model = three_labels(CONFORMING, (0.5, 0.2))
    found = model.prove("resisted", mu=(0.009, 0.011), eps=(0.01, 0.02), b=5)
    assert (found.status, found.reached, DEPENDS in text(found)) == ("proved", "proved", True)
    assert model.prove("resisted", mu=0.01, eps=(0.01, 0.9), b=5).status == "refuted"


def test_validated_integration_refuses_the_other_equilibrium():
    models = [three_labels(CONFORMING, start) for start in ((1, 0), (0, 0))]
    systems = [model.derive(mu=0.01, eps=0.01)._game.system() for model in models]
    limits = [model.equilibrium(mu=0.01, eps=0.01).reputations for model in models]
    names = [(kind, "all", label) for kind in ("resident", "defector") for label in "GN"][: len(systems[0].unknowns)]
    roots = [[Affine(limit[name], None, 1e-12) for name in names] for limit in limits]
    assert [[converges(system, [], root, 1, FINE)[0] for root in roots] for system in systems] == [
        [True, False],
        [False, True],
    ]
    assert not has_no_competitor(
        systems[0], systems[0].blocks[0], dict(zip(systems[0].unknowns, roots[0], strict=True))
    )


@pytest.mark.slow
def test_a_slow_spiral_settles():
    found = three_labels(CYCLING, (0.6, 0.3)).equilibrium(mu=0.001)
    assert [found.reputations["resident", "all", label] for label in "GNB"] == pytest.approx([1 / 3] * 3, abs=1e-10)


@pytest.mark.slow
def test_a_slow_spiral_is_alone_and_a_cycle_unresolved():
    model = three_labels(CYCLING, (0.6, 0.3))
    assert model.prove("invades", mu=0.001, b=2).reached in ("alone", "proved")
    with pytest.warns(symrep.UnresolvedWarning):
        assert model.equilibrium(mu=0).unresolved


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_the_papers_cases_at_a_point(case):
    """Under IIIb, T|II ends on a multiple root, which no ball traps."""
    assert symrep.Model(*case).threshold(eps="1/10", y="3/10").reached == (
        "sampled" if case == ("IIIb", "T|II") else "proved"
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*DERIVABLE} - {"private-opinions", "past-reputations", "noisy-gossip"}))
def test_the_shipped_models_at_a_point(name):
    """Of those that are left out, one has no certificates, one no mutant, and one a number of people as parameter."""
    model = symrep.load(name)
    description = model._source.description
    settable = [
        symbol for symbol in description.settable(description.dynamic) if symbol not in description.followed_shares
    ]
    point = {str(symbol): Rational(1, 7 + 3 * n) for n, symbol in enumerate(settable)}
    assert model.threshold(**point, **({"alpha": 1, "beta": 2} if name == "punishment" else {})).reached == "proved"


@pytest.mark.slow
def test_what_is_only_sampled_says_so(run):
    line = "threshold IIIb T/II --eps 0.1 --y 0.3"
    assert "was checked numerically, and is not proved" in " ".join(run(line).out.split())
    assert json.loads(run(f"{line} --json").out)["roots"][0]["reached"] == "sampled"


def test_every_region_gets_a_sample():
    borders = [(eps - Rational(1, 3)) ** 2 + (mu - Rational(1, 5)) ** 2 - Rational(1, 10**10), 1000 * mu - eps]
    ends = Rational(0), Rational(1)
    points = cell_samples([border.expand() for border in borders], Domain((eps, mu), (ends, ends)), np.zeros(2))
    signs = {tuple(bool(border.subs({eps: x, mu: y}) > 0) for border in borders) for x, y in points.T}
    assert signs == {(True, True), (True, False), (False, True)}


def test_a_sign_is_proved_only_if_it_holds():
    system = symrep.load("costly-reputations").derive()._game.system()
    fc, fd, ua = map(system.ring, sympy.symbols("fc fd ua"))
    polys = [1 - fc - fd * ua, fc + fd - 1, 1 - 2 * ua, 1 - fc - 2 * fd, (1000 * ua - 1) ** 2 - ua]
    assert [sign_inside(system, poly) for poly in polys] == [1, -1, None, None, None]

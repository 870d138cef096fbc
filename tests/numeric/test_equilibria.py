"""The limit of the dynamics: its hard cases, its symmetries, and the fast path against slower ones."""

import numpy as np
import pytest
import sympy
from cases import benefits, every_case, norms, probabilities, readme_model, scenarios
from hypothesis import assume, given
from hypothesis import strategies as st
from unreduced import Unreduced

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.numeric.equilibria.by_integration import settle
from symrep.symbolic import game

pytestmark = pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")


def unreduced(model, horizon, **point):
    limit = Unreduced(model, b=2, **point).limit(horizon)
    return limit.payoffs["M"] - limit.payoffs["A"], limit.movement


def resolved(model, *arguments, **given):
    result = model.invade(*arguments, **given)
    assume(not result.unresolved)
    return result


def mirrored(scenario):
    return f"{scenario[3]}{scenario[2]}|{scenario[0]}"


@pytest.mark.slow
@given(norms, scenarios, probabilities, probabilities)
def test_equilibria_lie_in_the_simplex(norm, scenario, eps, y):
    system = symrep.Model(norm, scenario).derive()._game.system("everything")
    point = {"eps": float(eps), "y": float(y)}
    limit = settle(system, np.reshape([point[str(symbol)] for symbol in system.parameters], (-1, 1)))
    assume(np.isfinite(limit.error).all())
    state = dict(zip(system.unknowns, limit.state[:, 0], strict=True))
    assert all(-1e-5 < cell.as_expr().xreplace(state) < 1 + 1e-5 for cell in system.cells)
    assert ((limit.outputs > -1e-5) & (limit.outputs < 1 + 1e-5)).all()


@pytest.mark.slow
@given(norms, scenarios, norms, probabilities, probabilities, probabilities, st.sampled_from([0, 0.3]))
def test_the_unreduced_dynamics_agree(norm, scenario, mutant, eps, y, eps_b, share):
    model, point = symrep.Model(norm, scenario, mutant), {"eps": eps, "y": y, "eps_b": eps_b, "share": share}
    expected, movement = unreduced(model, 400, **point)
    assume(movement < 1e-8)
    assert model.invade(b=2, **point).advantage == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
@given(norms, scenarios, probabilities, probabilities, probabilities)
def test_mirror_symmetry(norm, scenario, eps, y, eps_b):
    direct = resolved(symrep.Model(norm, scenario), eps, y, 2, eps_b=eps_b)
    mirror = resolved(symrep.Model(norm, mirrored(scenario)), eps_b, 1 - y, 2, eps_b=eps)
    assert abs(direct.advantage - mirror.advantage) <= 1e-9 + direct.error + mirror.error


@given(norms, st.sampled_from(["T|TT", "I|IT", "T|TI", "I|II", "TI|I"]), probabilities, probabilities, benefits)
def test_a_mutant_equal_to_the_resident_is_neutral(norm, scenario, eps, y, b):
    assert resolved(symrep.Model(norm, scenario), eps, y, b).verdict == "neutral"


@pytest.mark.slow
@given(norms, scenarios, probabilities, probabilities)
def test_a_subsidy_of_nothing_changes_nothing(norm, scenario, eps, y):
    plain = resolved(symrep.Model(norm, scenario), eps, y, 3, 1.5)
    primed = symrep.Model(norm, scenario.replace("T", "T'")).invade(eps, y, 3, 1.5, c_prime=1.5)
    assert primed.advantage == plain.advantage


def test_a_prime_on_the_other_class_changes_nothing():
    plain, primed = (symrep.Model("Ib", name).invade(0.3, 0.4, 2).advantage for name in ("T|IT", "T|IT'"))
    assert plain == primed


@given(norms, scenarios, probabilities, probabilities, benefits, st.sampled_from([1e-30, 1e-6, 7, 1e12]))
def test_scaling_the_prices_keeps_the_verdict(norm, scenario, eps, y, b, scale):
    model = symrep.Model(norm, scenario)
    assert model.invade(eps, y, b * scale, scale).verdict == model.invade(eps, y, b).verdict


@pytest.mark.slow
@every_case
def test_the_fast_path_follows_the_dynamics(norm, scenario):
    model, (eps, y) = symrep.Model(norm, scenario), np.random.default_rng(1).beta(0.7, 0.7, (2, 150))
    y[:10] = 0.5 + np.linspace(-0.01, 0.01, 10)
    system = model.derive()._game.system()
    limit = settle(system, np.array([{"eps": eps, "y": y}[str(symbol)] for symbol in system.parameters]))
    flows = dict(zip(system.outputs, limit.outputs, strict=True))
    expected = model.derive()._game.advantage(flows, lambda amount: float(amount.subs({"b": 2, "c": 1})))
    assert model.invade(eps, y, 2).advantage == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
def test_results_do_not_depend_on_chunks_or_layout():
    model, axis = symrep.Model("IIIa", "T|IT"), np.linspace(0, 1, 131)
    grid = model.invade(axis[:, None], axis, 2)
    eps, y = np.meshgrid(axis, axis, indexing="ij")
    assert np.abs(grid.advantage - model.invade(eps.T, y.T, 2).advantage.T).max() < 1e-10
    for i, j in ((0, 0), (7, 130), (65, 65), (70, 90), (129, 3)):
        point = model.invade(axis[i], axis[j], 2)
        assert grid.advantage[i, j] == pytest.approx(point.advantage, abs=1e-9)
        assert grid.verdict[i, j] == point.verdict
        assert grid.reputations["A", "M"][i, j] == pytest.approx(point.reputations["A", "M"], abs=1e-8)
    assert model.invade([], 0.3, 2).advantage.shape == (0,)


@pytest.mark.parametrize("norm", ["IIIa", "IIIb"])
def test_group_III_stays_off_the_root_where_everybody_is_bad(norm):
    eps = np.linspace(0.01, 0.99, 40)
    found = symrep.Model(norm, "I|TT").invade(eps, 0.3, 2)
    assert found.reputations["A", "A"] == pytest.approx(1 - eps)


def test_IIIa_changes_branch():
    found = symrep.Model("IIIa", "T|IT").invade(0.2, [0.3, 0.8], 2).reputations["A", "M"]
    assert found[0] == pytest.approx(0, abs=1e-12)
    assert found[1] > 0.1


def test_IIIa_jumps_at_equal_classes():
    found = symrep.Model("IIIa", "T|II").invade(0.5, [0.5 - 1e-6, 0.5 + 1e-6], 2)
    assert found.advantage == pytest.approx([-0.089, 0.030], abs=1e-3)


def test_the_tolerant_invader_of_IIIb_helps_nobody():
    found = symrep.Model("IIIb", "T|II").invade(0.75, 0.75, 2)
    assert (found.verdict, found.degenerate) == ("invades", True)
    assert [found.helping["M", j] for j in "AB"] == pytest.approx([0, 0], abs=1e-9)


def test_the_tolerant_mutant_of_IId_finds_half_of_each_class_good():
    found = symrep.Model("IId", "T|II").invade(0.01, [0.002, 0.5, 0.998], 2).reputations
    assert np.array([found["A", "M"], found["B", "M"]]) == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize("norm", ["IId", "IIIa"])
def test_tolerant_observers_start_and_stay_in_agreement(norm):
    found = symrep.Model(norm, "T|IT").invade(0.3, 0.7, 2).reputations
    assert [found[i, "B"] for i in "ABM"] == [found[i, "M"] for i in "ABM"]


def test_a_continuum_is_followed_to_its_end():
    model = symrep.Model("BGBGBBGB:CDDD", "T|II")
    found = model.invade(0.3, 0.4, 2)
    assert found.degenerate
    assert found.advantage == pytest.approx(unreduced(model, 3000, eps=0.3, y=0.4)[0], abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("norm", LEADING_EIGHT)
@pytest.mark.parametrize(("eps", "y"), [(0, 0.3), (1, 0.3), (0.3, 0), (0.3, 1), (0, 0), (1, 1)])
def test_the_ends_of_the_range(norm, eps, y):
    model = symrep.Model(norm, "I|TT")
    expected, movement = unreduced(model, 300, eps=eps, y=y)
    assert model.invade(eps, y, 2).advantage == pytest.approx(expected, abs=1e-8 + 3 * movement)


def test_rounding_noise_makes_no_verdict():
    y = np.linspace(0.05, 0.95, 50)
    boundary = (1 - 0.6 * y) / (1 - 0.6)
    found = symrep.Model("IIa", "I|TT").invade(0.6, y, boundary * np.array([[1 - 1e-9], [1], [1 + 1e-9]]))
    assert [set(row) for row in found.verdict] == [{"invades"}, {"neutral"}, {"resisted"}]


def test_a_point_next_to_an_end_is_resolved():
    formula = symrep.Model("IId", "T|II").threshold("b").formula.subs({"eps": sympy.Rational(1, 10**9), "y": "1/3"})
    found = symrep.Model("IId", "T|II").invade(1e-9, "1/3", 2)
    assert formula < 1
    assert found.verdict == "resisted"


@pytest.mark.slow
def test_an_unresolved_point_is_flagged_and_warned_of():
    with pytest.warns(symrep.UnresolvedWarning, match="1 point"):
        found = symrep.Model("BGGGBBBB:CCCD", "I|TI").invade(0.1, [0.2, 0.97], 2)
    assert found.verdict.tolist() == ["resisted", "unresolved"]
    assert found.unresolved.tolist() == np.isnan(found.advantage).tolist() == [False, True]


@pytest.mark.parametrize("mu", [0.05, 0])
def test_the_corners_of_a_cube_share_their_equations(mu):
    names = [f"p{n}" for n in range(8)]
    model, corners = (
        readme_model(" ".join(names), parameters={name: {} for name in names}),
        np.indices([2] * 8).reshape(8, -1),
    )
    model.invade(**dict(zip(names, corners.clip(0.01, 0.99), strict=True)), eps=0.1, mu=mu, b=2)
    derived = game._dynamics.cache_info().misses
    found = model.invade(**dict(zip(names, corners, strict=True)), eps=0.1, mu=mu, b=2)
    assert game._dynamics.cache_info().misses - derived == 0
    for n in range(0, 256, 17):
        alone = readme_model("".join("BG"[bit] for bit in corners[:, n])).invade(eps=0.1, mu=mu, b=2)
        assert (found.advantage[n], found.degenerate[n]) == (pytest.approx(alone.advantage, abs=1e-7), alone.degenerate)

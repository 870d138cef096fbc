"""Means over a class or a type, and stability where some types cannot change."""

import numpy as np
import pytest

import symrep

TYPES = ["ALLC", "ALLD", "DISC"]
KINDS = ["cooperation", "payoff", "good"]


def shown(model, show, **asked):
    return model.sweep("b", b=[3, 4, 5], show=show, **asked)[0]


@pytest.mark.parametrize("asked", [{}, {"population": 10}, {"rounds": 3}])
@pytest.mark.parametrize("mixing", [1, 0.3, 0])
def test_a_class_helps_in_a_share_of_the_turns_that_are_played(machines, asked, mixing):
    settled = machines.equilibrium(b=3, m=mixing, **asked)
    own, others = (4, 5 * mixing) if "population" in asked else (1, mixing)
    helping = [settled.actions.get(("DISC", name, "C"), 0) for name in ("DISC", "AI")]
    expected = np.average(helping, weights=[own, others])
    assert shown(machines, "cooperation:human", m=mixing, **asked)["cooperation:human"] == pytest.approx(expected)
    assert shown(machines, "cooperation:ai", m=mixing, **asked)["cooperation:ai"] == pytest.approx(1)
    assert shown(machines, "payoff:human", m=mixing, **asked)["payoff:human"] == pytest.approx(settled.payoffs["DISC"])


@pytest.mark.parametrize("mutation", [0, 0.05])
def test_the_classes_add_up_to_everybody_in_the_long_run(machines, mutation):
    asked = {"types": ["DISC", "ALLD"], "population": 10, "fixed_classes": True, "mutation": mutation}
    for kind in KINDS:
        people, agents = (shown(machines, f"{kind}:{name}", **asked)[f"{kind}:{name}"] for name in ("human", "ai"))
        assert (people + agents) / 2 == pytest.approx(shown(machines, kind, **asked)[kind])


def test_a_type_is_averaged_over_her_members_in_all_compositions(game):
    asked = {"types": ["ALLD", "DISC"], "population": 6, "mutation": 0.1}
    result = game.fixation(b=3, **asked)
    amounts = np.zeros(2)
    for (defectors, members), probability in zip(result.compositions, result.distribution, strict=True):
        if members:
            settled = game.equilibrium(population=6, fd=f"{defectors}/6", b=3)
            own = [settled.payoffs["DISC"], settled.reputations["DISC", "public", "G"]]
            amounts += probability * members * np.array(own)
    found = [shown(game, show, **asked)[show] for show in ("payoff:DISC", "good:DISC")]
    assert found == pytest.approx(amounts / (6 * result.shares["DISC"]))
    assert shown(game, "payoff", **asked)["payoff"] == pytest.approx(2 * result.cooperation)


@pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
@pytest.mark.parametrize(
    "asked",
    [
        {"fc": 0.2, "reputations": "simulated", "encounters": 2000},
        {"types": TYPES, "mutation": 0.1, "reputations": "simulated", "encounters": 400},
        {"types": TYPES, "mutation": 0.1, "generations": 500},
    ],
)
def test_simulated_cooperators_help_unless_they_err(game, asked):
    row = shown(game, "cooperation:ALLC", population=10, eps=0.2, **asked)
    assert abs(row["cooperation:ALLC"] - 0.8) < 4 * row["standard_error"] < 0.05


def test_an_unknown_class_gets_a_suggestion(machines):
    with pytest.raises(symrep.InputError, match="Did you mean human"):
        shown(machines, "cooperation:humans")


def test_a_rest_point_has_its_cooperation_and_payoffs(game):
    for point in game.evolve(TYPES, b=3).rest_points:
        settled = game.equilibrium(fc=point.shares["ALLC"], fd=point.shares["ALLD"], b=3)
        assert point.cooperation == pytest.approx(settled.cooperation, abs=1e-8)
        assert point.payoffs == pytest.approx(settled.payoffs, abs=1e-8)


def test_machines_do_not_mutate(machines):
    assert not machines.stability(b=5).stable
    assert machines.stability(b=5, residents=["DISC"]).stable
    rows = machines.sweep("m", "b", m=(0.5, 1), b=(4, 6), grid=2, show="stable", residents=["DISC"])
    assert [row["stable"] for row in rows] == [True] * 4


def test_a_nash_equilibrium_with_neutral_mutants_is_not_called_an_ess(game):
    strict = game.stability(b=3)
    assert (strict.stable, strict.strict) == (True, True)
    assert "evolutionarily stable" in " ".join(str(strict).split())
    neutral = game.stability(b=3, eps=0, mu=0)
    assert (neutral.stable, neutral.strict) == (True, False)
    assert "neutral" in str(neutral)
    assert "are evolutionarily stable" not in " ".join(str(neutral).split())

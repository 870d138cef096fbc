"""Replicator dynamics."""

import json
import pickle

import numpy as np
import pytest
from cases import every_row, pick, readme_model
from matplotlib import pyplot

import symrep

TYPES = ["ALLC", "ALLD", "DISC"]
MODEL = symrep.load("costly-reputations")


def table(found):
    return {tuple(round(x, 3) for x in point.shares.values()): point.kind for point in found.rest_points}


@every_row("rest-points")
def test_kawakatsu_and_others_2024(row):
    found = MODEL.evolve(TYPES, **pick(row, "ux", "ua", "b", "c", "eta"))
    wanted = pytest.approx({name: float(row[f"f_{name}"]) for name in TYPES}, abs=1e-11)
    assert [point.shares for point in found.rest_points].count(wanted) == 1
    assert all(point.certified for point in found.rest_points)
    assert sum(point.basin for point in found.rest_points) == pytest.approx(1)


@pytest.mark.slow
def test_kinds_and_basins_are_those_of_plain_time_steps():
    found, point = MODEL.evolve(TYPES, b=3, eta=0.1), {"b": 3, "eta": 0.1}
    assert table(found) == {
        (1, 0, 0): "unstable",
        (0, 1, 0): "stable",
        (0, 0, 1): "stable",
        (0, 0.588, 0.412): "saddle",
    }
    shares = np.random.default_rng(1).dirichlet([1, 1, 1], 2000).T
    for _ in range(150):
        payoffs = MODEL.equilibrium(fc=shares[0], fd=shares[1], **point).payoffs
        shares = np.maximum(shares * np.exp([0.3 * payoffs[name] for name in TYPES]), 1e-6)
        shares /= shares.sum(axis=0)
    assert found.rest_points[1].basin == pytest.approx(np.mean(shares[1] > 0.59), abs=0.03)


@pytest.mark.slow
def test_image_scoring_has_a_line_of_rest_points():
    found = MODEL.evolve(TYPES, b=3, norm="GB")
    (line,) = found.rest_lines
    share = 1 / (3 * 0.96 * 0.98)  # of discriminators, at which helping pays for itself
    assert [point.shares["DISC"] for point in line.points] == pytest.approx([share] * len(line.points), abs=1e-8)
    assert [(end["ALLC"] > 0, end["ALLD"] > 0) for end in line.ends] == [(True, False), (False, True)]
    assert (line.dimension, line.points[0].kind, line.points[-1].kind) == (1, "neutral", "unstable")
    assert not any(all(point.shares.values()) for point in found.rest_points)
    assert "A line of rest points" in str(found)
    ax = pickle.loads(pickle.dumps(found)).plot(pyplot.subplots()[1])
    assert line.basin == pytest.approx(0.4267, abs=0.005)  # from 900 paths, in plain steps on the true payoffs
    assert "43% to rest points" in [text.get_text() for text in ax.get_legend().get_texts()]
    pyplot.close("all")


def test_two_types_beside_another_class_meet_where_threshold_says():
    model, point = symrep.Model("IId", "I|TT"), {"eps": 0.3, "y": 0.3, "b": 1.5}
    found, (root,) = model.evolve(["M", "A"], **point), model.threshold("share", **point).roots
    mutants, residents, tipping = found.rest_points
    assert (tipping.shares["M"], tipping.kind) == (pytest.approx(float(root), abs=1e-14), "unstable")
    assert (residents.basin, mutants.basin) == pytest.approx((float(root), 1 - float(root)))


def test_four_types_that_all_earn_the_same():
    content = {
        "actions": ["R", "P", "S"],
        "payoffs": [{"action": "R", "benefit": 1}],
        "observers": {"all": {"assess": "G"}},
        "types": {name: {"size": "1/4", "observer": "all", "act": name[0]} for name in ("R", "P", "S", "S2")},
    }
    found = symrep.load(content).evolve(["R", "P", "S", "S2"])
    assert sorted(line.dimension for line in found.rest_lines) == [1] * 6 + [2] * 4 + [3]
    assert {point.kind for point in found.rest_points} == {"neutral"}
    with pytest.raises(symrep.InputError, match="only two or three"):
        found.plot()


def test_the_command(run, tmp_path):
    line = "evolve costly-reputations ALLD DISC --set b=3 eta=0.1"
    points = json.loads(run(f"{line} --json").out)["rest_points"]
    assert [point["kind"] for point in points] == ["stable", "stable", "unstable"]
    assert r"\bar{\pi}" in run(f"{line} --format latex").out
    assert run(f"{line} -o gain.png").status == 0
    assert (tmp_path / "gain.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("costly-reputations ALLC DISK --set b=3", "Did you mean DISC?"),
        ("costly-reputations ALLC ALLC --set b=3", "different types"),
        ("costly-reputations ALLC ALLD --set b=3", "all have size 0"),
        ("costly-reputations ALLC DISC", "no value is given for b"),
        ("two-morals resident mutant --set b=2 eps=0.1", "must be rare"),
    ],
)
def test_bad_input(run, line, said):
    done = run(f"evolve {line}")
    assert done.status == 2
    assert said in done.err


@pytest.mark.slow
@pytest.mark.parametrize("b", [3, 2])
def test_a_line_of_rest_points_keeps_what_reaches_it(b):
    """Under scoring without errors the share of DISC never changes, and defectors win where it is below 1/b."""
    lines = MODEL.evolve(TYPES, b=b, norm="GB", ux=0, ua=0).rest_lines
    basins = {name: line.basin for line in lines for name, share in line.ends[0].items() if share == 1}
    assert basins == pytest.approx({"ALLD": 1 - (1 - 1 / b) ** 2, "ALLC": (1 - 1 / b) ** 2}, abs=0.01)


@pytest.mark.slow
def test_a_basin_that_ends_at_a_jump():
    model = readme_model("GGGBGBBB", private=True, parameters={"s": {}})
    found = model.evolve(["resident", "defector"], eps=0.02, mu=0.02, b=3)
    content = model._source.content
    content["types"]["resident"]["size"], content["types"]["defector"]["size"] = "s", "1 - s"
    shares = (np.arange(500) + 0.5) / 500
    gains = symrep.load(content).invade(mutant="resident", s=shares, eps=0.02, mu=0.02, b=3).advantage > 0
    assert 0.05 < gains.mean() < 0.2
    assert [point.basin for point in found.rest_points[:2]] == pytest.approx(
        [gains.mean(), 1 - gains.mean()], abs=0.003
    )


def test_groups_compete_and_a_convert_takes_the_class():
    model = symrep.load("gossip-groups")
    (border,) = (p for p in model.evolve(["DISC1", "DISC2"], b=2, nu=0.5).rest_points if p.kind == "unstable")
    payoffs = model.equilibrium(b=2, nu=border.shares["DISC1"]).payoffs
    assert 0.1 < border.shares["DISC1"] < 0.9
    assert payoffs["DISC1"] == pytest.approx(payoffs["DISC2"], abs=1e-9)

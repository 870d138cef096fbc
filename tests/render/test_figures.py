"""Curves, maps and simulations, from Python and from the shell."""

import csv
import io
import json
import pickle

import matplotlib
import numpy as np
import pytest
import sympy
from cases import readme_model
from matplotlib import pyplot

import symrep
from symrep.maps.axes import Axis
from symrep.maps.breaks import with_breaks

MODEL = symrep.load("public-opinion")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("show", "value"),
    [
        ("cooperation", lambda mu: MODEL.equilibrium(mu=mu, eps=0.1).cooperation),
        ("advantage", lambda mu: MODEL.invade(mu=mu, eps=0.1, b=2).advantage),
        ("good", lambda mu: MODEL.equilibrium(mu=mu, eps=0.1).reputations["resident", "public", "G"]),
        ("good:mutant", lambda mu: MODEL.equilibrium(mu=mu, eps=0.1).reputations["mutant", "public", "G"]),
        ("payoff", lambda mu: MODEL.equilibrium(mu=mu, eps=0.1, b=2).payoffs["resident"]),
        ("critical-b", lambda mu: 1 / (0.9 * (1 - 2 * mu))),
    ],
)
def test_a_curve_shows_its_quantity(show, value):
    ax = pyplot.subplots()[1]
    price = {} if show == "critical-b" else {"b": 2}
    assert MODEL.curve("mu", show=show, ax=ax, mu=(0.01, 0.3), eps=0.1, **price) is ax
    ((x, y),) = (line.get_data() for line in ax.lines)
    assert (x[0], x[-1]) == (0.01, 0.3)
    assert y == pytest.approx(value(x))
    assert ax.get_xlabel().startswith(r"$\mu$")


def test_a_curve_for_each_norm_and_value(run):
    rows = table(run("curve public-opinion --along mu=0.1:0.2 --grid 2 --each norm=L1 norm=L6 eps=1/10 eps=0.2").out)
    assert list(rows[0]) == ["mu", "norm", "eps", "cooperation"]
    assert len(rows) == 8
    for row in rows:
        found = float(row.pop("cooperation"))
        assert found == pytest.approx(MODEL.equilibrium(**row).cooperation)


def test_curves_differ_in_grey_and_keep_the_users_style():
    with matplotlib.rc_context({"axes.prop_cycle": matplotlib.cycler(color=["red", "teal"]), "lines.linewidth": 3}):
        ax = MODEL.curve("mu", eps=0.1, norm=["L1", "L6"], grid=5)
        MODEL.curve("mu", eps=0.2, ax=ax, grid=5)
    assert [line.get_color() for line in ax.lines] == ["red", "teal", "red"]
    assert {line.get_linewidth() for line in ax.lines} == {3}
    assert len({line.get_linestyle() for line in ax.lines}) == 3
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["L1", "L6"]


def test_jumps_and_gaps_are_left_open_but_a_steep_rise_is_not():
    def rows_at(x):
        return np.where(abs(x - 0.8) < 0.053, np.nan, np.tanh(80 * (x - 0.5)) + 0.1 * (x > 0.2345))[None]

    x, (y,) = with_breaks(rows_at, Axis("x", (0, 1)), grid := np.linspace(0, 1, 101), rows_at(grid))
    ends = x[:-1][np.isnan(y[:-1]) != np.isnan(y[1:])]
    assert ends == pytest.approx([0.2345, 0.2345, 0.747, 0.853], abs=1e-5)


def test_a_curve_is_not_drawn_across_a_pole_or_through_invalid_values():
    x, y = MODEL.curve("mu", show="critical-b", eps=0.1).lines[0].get_data()
    assert np.isnan(y[x > 0.5]).all()
    x, y = symrep.load("empathy").curve("fc", fd=0.3, E=0.5).lines[0].get_data()
    assert x[~np.isnan(y)].max() == pytest.approx(0.7, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("public-opinion", "--along mu=0.05:0.6 --set eps=0.1 norm=L1"),
        ("public-opinion", "--along c=0.5:2 --set eps=0.1 mu=0.1"),
        ("private-opinions", "--along mu=0.05:0.2 --mutants ALLC ALLD"),
        ("empathy", "--along fd=0:0.4 --set E=0.6"),
    ],
)
def test_a_band_is_the_stable_range(run, model, given):
    rows = table(run(f"curve {model} --show stable-b {given} --grid 3").out)
    name, rest = given.split()[1].partition("=")[0], " ".join(given.split()[2:])
    assert any(row["lowest_b"] for row in rows)
    for row in rows:
        exact = json.loads(run(f"stability {model} {rest} --set {name}={row[name]} --json").out)
        ends = [float(sympy.sympify(exact[end] or "nan")) for end in ("lowest_b", "highest_b")]
        assert [float(row[end] or "nan") for end in ("lowest_b", "highest_b")] == pytest.approx(ends, nan_ok=True)


@pytest.mark.parametrize(
    "axes", ["mu=0:0.4 b=0:5 --set eps=0.1", "mu=0:0.4 eps --set b=2.1", "c=0:3 mu=0:0.3 --set b=2 eps=0.1"]
)
def test_a_map_of_stability_has_the_verdicts(run, tmp_path, axes):
    assert run(f"map public-opinion --show stable --grid 3 --axes {axes} -o out.csv").status == 0
    rows, given = (
        table((tmp_path / "out.csv").read_text()),
        dict(x.split("=") for x in axes.partition("--set")[2].split()),
    )
    verdicts = [row.pop("stable") for row in rows]
    assert verdicts == [str(MODEL.stability(**row, **given).stable) for row in rows]
    assert len(set(verdicts)) == 2


def test_a_map_shades_a_quantity_on_the_users_axes():
    ax = pyplot.subplots(1, 2)[1][1]
    assert MODEL.map("mu", "b", show="advantage", ax=ax, grid=4, b=(1, 5), eps=0.1) is ax
    expected = MODEL.invade(mu=np.arange(0.125, 1, 0.25), b=np.arange(1.5, 5)[:, None], eps=0.1).advantage
    assert ax.images[0].get_array().data == pytest.approx(expected)
    assert ax.get_ylim() == (1, 5)


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_the_commands_write_pictures(run, tmp_path, suffix):
    assert run(f"boundary IIa I/TT --for eps --along y --grid 9 --each b=1.5 b=2 -o out.{suffix}").status == 0
    assert (tmp_path / f"out.{suffix}").read_bytes()[:5] in (b"\x89PNG\r", b"%PDF-", b"<?xml")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("curve public-opinion --along mu --show coperation --set eps=0.1", "Did you mean cooperation"),
        ("curve public-opinion --along mu --show good:nobody --set eps=0.1", "unknown type or class"),
        ("curve public-opinion --along mu --show stable --set eps=0.1", "for a map"),
        ("curve public-opinion --along mu --show stable-b --set eps=0.1 b=2", "no value for b"),
        ("curve public-opinion --along mu --show payoff --set eps=0.1", "no value is given for b"),
        ("curve public-opinion --along mu=0:2 --set eps=0.1", "out of range"),
        ("curve public-opinion --along b --set eps=0.1 mu=0.1", "needs a lowest value"),
        ("curve public-opinion --along mu --set eps=0.1 norm=L1 --each norm=L2", "both one value and several"),
        ("curve public-opinion --along mu --set eps=0.1 --mutants D", "for stability"),
        ("map public-opinion --axes mu eps --show stable -o out.png", "no value is given for b"),
        ("map public-opinion --axes mu eps --show stable-b -o out.png", "A map can show"),
    ],
)
def test_bad_input(run, line, said):
    done = run(line)
    assert (done.status, said in done.err) == (2, True), done.err


@pytest.mark.slow
def test_long_names_stay_clear_of_the_simplex_and_of_each_other():
    acts = {
        "Unconditional cooperators of old": "C",
        "Those who never help anybody": "D",
        "Discriminators who look": "CD",
    }
    types = {name: {"size": "1/3", "observer": "o", "act": act, "action_error": 0.02} for name, act in acts.items()}
    model = symrep.load({"observers": {"o": {"assess": "GBBG", "assessment_error": 0.02}}, "types": types})
    ax = model.evolve(list(acts), b=4).plot(pyplot.subplots(figsize=(3.4, 3.4), layout="constrained")[1])
    ax.figure.canvas.draw()
    top, left, right = (text.get_window_extent() for text in ax.texts)
    (_, base), (_, apex) = ax.transData.transform([(0, 0), (0, 1)])
    assert max(left.y1, right.y1) < base < apex < top.y0
    assert left.x1 < right.x0
    assert ax.get_legend().get_window_extent().y1 < min(left.y0, right.y0)
    assert ax.images[0].get_array().max() > 0  # the speed
    assert any(len(lines.get_segments()) > 10 for lines in ax.collections if hasattr(lines, "get_segments"))


def test_a_simulation_has_the_keys_of_the_commands_json(run):
    printed = json.loads(run("simulate public-opinion --set eps=0.1 mu=0.05 b=2 --agents 100 --rounds 9 --json").out)
    result = pickle.loads(pickle.dumps(MODEL.simulate(agents=100, rounds=9, eps=0.1, mu=0.05, b=2)))
    assert list(result) == list(printed)
    assert result.advantage == result["advantage"] == printed["advantage"]
    assert result.payoffs == printed["payoffs"]
    assert "measured" in result.latex()


def test_a_parameter_with_the_name_of_an_option_keeps_it():
    model = readme_model(action_error="eps*seed*show", parameters={"seed": {}, "show": {}})
    given = {"eps": 0.5, "mu": 0.1, "seed": 1, "show": 0.2, "b": 2}
    assert model.simulate(agents=50, rounds=4, seed_=7, **given).seed == 7
    assert model.curve("show", show_="good", **given | {"show": (0, 1)}).get_ylabel() == "good share"

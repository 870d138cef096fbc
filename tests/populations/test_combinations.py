"""Options that meet in one call, each checked against another way to the same number."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import sympy

import symrep
from symrep.agents import mixtures
from symrep.description import storage
from symrep.sweeps import resume

PUBLIC = symrep.load("public-opinion", norm="GBBG:CD")
ERRORS = {"eps": 0.1, "mu": 0.05}
PAIR = ["resident", "mutant"]
LIVES = [{"rounds": 4}, {"continuation": 0.8}]
MU = sympy.Symbol("mu")


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("life", LIVES)
def test_a_search_in_a_short_life_lists_the_norms_that_stability_accepts(life):
    listed = column(PUBLIC.search("norm", b=3, **ERRORS, **life), "norm")
    verdicts = [f"{code:04b}".replace("0", "G").replace("1", "B") for code in range(16)]
    codes = [f"{own}:{act}" for own in verdicts for act in ("CC", "CD", "DC", "DD")]
    stable = [code for code in codes if PUBLIC.stability(norm=code, b=3, **ERRORS, **life).stable]
    assert sorted(listed) == sorted(stable)
    assert "GBBG:CD" in listed
    assert listed != column(PUBLIC.search("norm", b=3, **ERRORS, rounds=1), "norm")


@pytest.mark.parametrize("life", LIVES)
def test_a_series_in_a_short_life_is_that_of_its_threshold(life):
    series = PUBLIC.series("mu", 2, eps=0.1, **life).formula
    for mu in (1e-3, 1e-4):
        (critical,) = PUBLIC.boundary("b", eps=0.1, mu=mu, **life)
        assert float(series.subs(MU, mu)) == pytest.approx(critical, abs=100 * mu**3 + 1e-12)


def by_hand(mutants, people, weights, b=3, eps=0.1, mu=0.05):
    """Return the payoffs of discriminators and defectors under stern judging, with partners as among N people."""
    share = mutants / people
    good = np.ones(2)
    payoffs = np.zeros(2)
    for weight in weights:
        partner = ((people - mutants - 1) * good[0] + mutants * good[1]) / (people - 1)
        helpers = np.array([people - mutants - 1, people - mutants]) / (people - 1)
        payoffs += weight * (1 - eps) * (b * helpers * good - [partner, 0])
        mean = (1 - share) * good[0] + share * good[1]
        good = mu + (1 - 2 * mu) * np.array([1 - eps * mean, 1 - mean])
    return payoffs


@pytest.mark.parametrize(("life", "weights"), [(LIVES[0], [0.25] * 4), (LIVES[1], 0.2 * 0.8 ** np.arange(200))])
def test_short_lives_among_n_people(life, weights):
    gains = [np.diff(by_hand(mutants, 6, weights))[0] for mutants in range(1, 6)]
    invasion = PUBLIC.invade(b=3, population=6, **ERRORS, **life)
    assert (invasion.advantage, invasion.approximate) == (pytest.approx(gains[0], abs=1e-10), True)
    fixation = PUBLIC.fixation(PAIR, 6, b=3, **ERRORS, **life)
    assert fixation.probabilities[*PAIR] == pytest.approx(1 / (1 + np.exp(-np.cumsum(gains)).sum()), rel=1e-9)
    assert (fixation.approximate, fixation.reputations) == (True, "infinite")
    assert "over a life" in " ".join(str(fixation).split())


@pytest.mark.parametrize("options", [*LIVES, {"population": 7}, {"population": 7, "self_play": True}])
def test_a_proof_about_rational_payoffs_ends_at_their_threshold(options):
    (highest,) = PUBLIC.boundary("b", eps=0.2, mu=0.1, **options)
    box = {"eps": (0.05, 0.2), "mu": (0.01, 0.1)}
    assert PUBLIC.prove("resisted", b=(1.001 * highest, np.inf), **box, **options).status == "proved"
    refuted = PUBLIC.prove("resisted", b=(0.999 * highest, np.inf), **box, **options)
    assert refuted.status == "refuted"
    point = {name: refuted.counterexample[name] for name in ("eps", "mu", "b")}
    assert PUBLIC.invade(**point, **options).verdict != "resisted"
    assert PUBLIC.prove("invades", b=(0.5, np.inf), **box, **options).status == "refuted"


def test_a_proof_along_the_continuation():
    (lowest,) = PUBLIC.boundary("continuation", b=3, **ERRORS)
    assert PUBLIC.prove("resisted", b=3, continuation=f"{lowest + 1e-6}:0.99", **ERRORS).status == "proved"
    assert PUBLIC.prove("resisted", b=3, continuation=(lowest - 1e-6, 0.99), **ERRORS).status == "refuted"


def test_a_chain_has_neither_a_proof_nor_a_derivation():
    with pytest.raises(symrep.ComputationError, match="no linear equations"):
        PUBLIC.prove("resisted", norm="L1", population=6, b=(3, 4), **ERRORS)
    with pytest.raises(symrep.ComputationError, match="linear equations"):
        PUBLIC.derive(norm="L1", population=6)


def test_a_derivation_among_n_people_gives_their_payoffs():
    derived = PUBLIC.derive(population="symbol", nu=0)
    values = {sympy.Symbol(name): value for name, value in (ERRORS | {"N": 7, "b": 3, "c": 1}).items()}
    advantage = derived.advantage.subs(derived.closed_forms).subs(values)
    assert float(advantage) == pytest.approx(PUBLIC.invade(population=7, b=3, **ERRORS).advantage, abs=1e-12)
    assert all(sympy.cancel(rate.subs(derived.closed_forms)) == 0 for rate in derived.equations.values())
    assert "Nobody meets herself" in " ".join(derived.latex().split())


def two_classes(**types):
    """Return a model in which the first class consists of these types, each with a norm of her own."""
    observers = {name: {"assess": norm, "private": True, "assessment_error": "mu"} for name, norm in types.items()}
    observers["theirs"] = {"assess": "GBGB", "private": True, "assessment_error": "mu"}
    members = {name: {"size": f"1/{2 * len(types)}", "observer": name, "act": "CD", "class": "A"} for name in types}
    members["others"] = {"size": "1/2", "observer": "theirs", "act": "CD", "class": "B", "action_error": 0.2}
    content = {"observation": "separate", "parameters": {"mu": {}}, "observers": observers, "types": members}
    return symrep.load(content | {"norms": {"norm": "GBGG"}, "resident": next(iter(types))})


NORMS = ["GBGG", "GBBG"]
OPEN = two_classes(own="norm")
WRITTEN_OUT = two_classes(GBGG="GBGG", GBBG="GBBG")


def test_competing_norms_evolve_as_the_same_types_in_a_file_do():
    found, expected = OPEN.evolve(NORMS, over="norm", mu=0.1, b=3), WRITTEN_OUT.evolve(NORMS, mu=0.1, b=3)
    assert [point.kind for point in found.rest_points] == [point.kind for point in expected.rest_points]
    for point, other in zip(found.rest_points, expected.rest_points, strict=True):
        assert point.shares == pytest.approx(other.shares)
        assert point.payoff == pytest.approx(other.payoff)


def test_competing_norms_keep_to_their_class():
    options = {"population": 8, "fixed_classes": True, "mu": 0.1, "b": 3}
    found = OPEN.fixation(NORMS, over="norm", **options)
    assert found.probabilities == pytest.approx(WRITTEN_OUT.fixation(NORMS, **options).probabilities)
    assert found.probabilities != pytest.approx(OPEN.fixation(NORMS, 8, over="norm", mu=0.1, b=3).probabilities)


@pytest.mark.parametrize(
    "options",
    [
        {"show": "abundance:GBBG", "population": 8},
        {"show": "cooperation", "population": 8, "fixed_classes": True},
        {"show": "abundance:GBBG", "population": 8, "groups": {"mutation": 0.05}},
        {"show": "basin:GBGG"},
        {"show": "rest-points"},
    ],
)
def test_competing_norms_along_an_axis(options):
    options = {"types": NORMS, "mu": (0.05, 0.1), "b": 3, "grid": 2} | options
    found = OPEN.sweep("mu", over="norm", **options)
    assert found == [pytest.approx(row) for row in WRITTEN_OUT.sweep("mu", **options)]
    assert OPEN.curve("mu", over="norm", **options).lines


def test_groups_along_an_axis_and_in_a_map():
    groups = [{"mutation": 0.01}, {"mutation": 0.1, "selection": 3}]
    rows = PUBLIC.sweep("b", b=[2, 3, 4], types=PAIR, population=6, groups=groups, **ERRORS)
    expected = [PUBLIC.fixation(PAIR, 6, groups=own, b=[2, 3, 4], **ERRORS).cooperation for own in groups]
    assert column(rows, "cooperation") == pytest.approx(np.concatenate(expected))
    rows = PUBLIC.sweep("b", "population", b=[2, 3, 4], population=(4, 6), types=PAIR, groups=groups[1], **ERRORS)
    assert [row["population"] for row in rows[::3]] == [4, 5, 6]
    assert column(rows[6:], "cooperation") == pytest.approx(expected[1])
    with pytest.raises(symrep.InputError, match="single numbers"):
        PUBLIC.sweep("b", b=(2, 3), types=PAIR, population=6, groups={"mutation": [0.1, 0.2]}, **ERRORS)
    with pytest.raises(symrep.InputError, match="groups is for a finite population"):
        PUBLIC.sweep("b", b=(2, 3), types=PAIR, show="rest-points", groups=groups[0], **ERRORS)


def test_each_option_goes_to_the_curves_to_which_it_applies():
    given = {"mu": (0.05, 0.1), "eps": 0.1, "population": 6, "grid": 2}
    rows = PUBLIC.sweep("mu", reputations=["exact", "simulated"], encounters=2000, **given)
    assert column(rows[:2], "cooperation") == column(PUBLIC.sweep("mu", **given), "cooperation")
    assert column(rows[:2], "standard_error") == [0, 0]
    alone = PUBLIC.sweep("mu", reputations="simulated", encounters=2000, **given)
    assert column(rows[2:], "cooperation") == column(alone, "cooperation")
    with pytest.raises(symrep.InputError, match="encounters is for simulated reputations"):
        PUBLIC.sweep("mu", reputations=["exact", "infinite"], encounters=2000, **given)


@pytest.mark.parametrize("axes", [["mu"], ["mu", "b"]])
def test_a_simulated_sweep_resumes(axes, tmp_path, monkeypatch):
    options = {"population": 5, "reputations": "simulated", "encounters": 400, "progress": tmp_path / "kept"}
    options |= {"show": "advantage", "mu": (0.05, 0.1), "eps": 0.1, "b": (2, 3) if "b" in axes else 2, "grid": 2}
    rows = PUBLIC.sweep(*axes, **options)
    assert min(column(rows, "standard_error")) > 0
    with closing(sqlite3.connect(tmp_path / "kept")) as kept:
        assert kept.execute("SELECT COUNT(*) FROM jobs").fetchone() == (2,)
    monkeypatch.setattr(mixtures, "play", None)
    assert PUBLIC.sweep(*axes, **options) == rows


def test_rest_points_along_whole_rounds():
    options = {"types": PAIR, "b": 3, **ERRORS}
    rows = PUBLIC.sweep("rounds", rounds=(1, 5), show="rest-points", **options)
    assert sorted(set(column(rows, "rounds"))) == [1, 2, 3, 4, 5]
    expected = [point.shares["resident"] for point in PUBLIC.evolve(rounds=5, **options).rest_points]
    assert column(rows[-len(expected) :], "rest-points") == pytest.approx(expected)
    assert PUBLIC.curve("rounds", rounds=(1, 5), show="rest-points", **options).lines


def test_a_map_over_a_share_has_whole_people():
    model = symrep.load("intolerance")
    rows = model.sweep("y", "eps", y=(0.2, 0.8), eps=[0.1, 0.2, 0.3], b=2, population=10)
    assert column(rows[:7], "y") == [n / 10 for n in range(2, 9)]
    assert rows[8]["advantage"] == pytest.approx(model.invade(y=0.3, eps=0.2, b=2, population=10).advantage)


@pytest.mark.parametrize("option", ["population", "rounds"])
def test_a_map_along_a_whole_number(option):
    given = {option: (3, 5), "b": [1.2, 2, 4], **ERRORS}
    rows = PUBLIC.sweep("b", option, **given)
    for row in rows:
        result = PUBLIC.invade(b=row["b"], **{option: row[option]}, **ERRORS)
        assert (row["advantage"], row["verdict"]) == (pytest.approx(result.advantage), result.verdict)
    assert len(rows) == 9
    assert PUBLIC.map("b", option, **given).get_legend()


def test_a_search_resumes_after_its_model_is_reworded(run, tmp_path, monkeypatch):
    names = []
    monkeypatch.setattr(resume, "write", lambda *arguments: names.append(arguments[4].name))
    _, text = storage.find("public-opinion")
    for old, new in [
        ("", ""),
        ('about = "', 'about = "the '),
        ("\n", "\n# A remark.\n"),
        ('action_error = "eps"', 'action_error = "eps/2"'),
    ]:
        assert old in text
        (tmp_path / "mine.toml").write_text(text.replace(old, new), "utf-8")
        assert run("search mine.toml --over norm --set eps=0.1 mu=0.1 -o found.csv").status == 0
    assert names[0] == names[1] == names[2] != names[3]


def test_a_search_of_the_papers_model_finds_the_file_of_an_earlier_release(run, tmp_path, monkeypatch):
    """The name is the one that e4a1129 gives this search, whose model it worded differently."""
    names = []
    monkeypatch.setattr(resume, "write", lambda *arguments: names.append(arguments[4].name))
    (tmp_path / "found.csv.181222fcf814e933.progress").touch()
    assert run("search IIa I/TT --over norm --eps 0.1 --y 0.3 -b 2 --mutants D -o found.csv").status == 0
    assert names == ["found.csv.181222fcf814e933.progress"]


def test_a_search_refuses_an_option_of_evolution(run):
    assert "takes no selection" in run("search public-opinion --over norm --set eps=0.1 mu=0.1 selection=2").err

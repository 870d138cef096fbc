"""Evolution by simulation, against exact chains, the theory that it checks, and other programs."""

import json
import pickle

import drawn
import networkx as nx
import numpy as np
import pytest
from cases import ROOT, rows
from scipy import sparse

import symrep
from symrep.agents.generations import runs, turns
from symrep.analysis.generations import setting
from symrep.base import memory
from symrep.description import storage

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MODELS = ROOT / "tests" / "models"
STAYING = symrep.load("staying")
THREE = ["ALLC", "ALLD", "DISC"]
SHORT = {"generations": 200, "runs": 3, "b": 5}
LIMIT = 4.5  # standard errors


def model_of(name):
    return symrep.load(name if name in storage.shipped() else MODELS / f"{name}.toml")


def figure(result, quantity):
    name, *key = quantity.split()
    table = getattr(result, name)
    if name == "shares":
        return sum(table[kind] for kind in key)
    return table[key[0] if len(key) == 1 else tuple(key)] if key else table


def is_quick(row):
    return row["function"] == "fixation" or json.loads(row["arguments"]).get("population", 0) < 5


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=[pytest.mark.slow] * (not is_quick(row)), id=row["model"]) for row in rows("generations")],
)
def test_reference_values(row):
    arguments = json.loads(row["arguments"])
    if row["edges"]:
        arguments["network"] = nx.Graph([edge.split("-") for edge in row["edges"].split()])
    result = getattr(model_of(row["model"]), row["function"])(**arguments)
    columns = (map(float, row[name].split()) for name in ("values", "errors", "call_errors"))
    for quantity, value, error, own_error in zip(row["quantities"].split("; "), *columns, strict=True):
        if not own_error:
            assert figure(result, quantity) == pytest.approx(value, rel=1e-9)
            continue
        assert abs(figure(result, quantity) - value) < LIMIT * np.hypot(error, own_error), quantity
        if not error:  # in small populations, the runs are alike enough for their spread to be well known
            assert own_error / 2 < figure(result.standard_errors, quantity) < 2 * own_error


def one_mixture(model, mutants, values, **options):
    """Return the result of one long generation, in which two types among four people cannot change."""
    initial = {"t0": 4 - mutants, "rare": mutants}
    return model.simulate_evolution(["t0", "rare"], 4, 1, 40_000, initial=initial, **values, **options)


@pytest.mark.parametrize("count", [6, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("how", [{"is_public": True}, {"has_private_views": True, "is_simulated": True}])
def test_people_earn_what_they_do_in_fixation(how, count):
    """Under a public observer those payoffs are exact. Under private ones they come from the other kernels."""

    def check(case):
        if count < 10 and not case.model._source.description.is_one_random_pair:
            return False  # its kernel takes a minute to compile, so it is left to the slow tests
        values = case.values | {"p": "1/2", "self_play": len(str(case)) % 2 == 0}
        reputations = "exact" if "is_public" in how else "simulated"
        try:
            theory = case.model.fixation(["t0", "rare"], 4, reputations=reputations, **values)
        except symrep.InputError:
            return False
        errors = theory.standard_errors.mixtures["t0", "rare"][2] if theory.standard_errors else np.zeros(3)
        result = one_mixture(case.model, 2, values)
        quantities = ["payoffs t0", "payoffs rare", "cooperation"]
        for quantity, expected, error in zip(quantities, theory.mixtures["t0", "rare"][2], errors, strict=True):
            doubt = 6 * np.hypot(error, figure(result.standard_errors, quantity)) + 2e-3  # the start is not discarded
            assert abs(figure(result, quantity) - expected) < doubt, quantity
        return True

    drawn.answers(check, count, is_noisy=True, **how)


@pytest.mark.slow
def test_separate_observation_tends_to_the_equilibrium():
    def check(case):
        types = case.content["types"]
        sizes = {name: {"size": "1/2" if name in ("t0", "rare") else 0} for name in types}
        content = case.content | {"types": {name: types[name] | sizes[name] for name in types}}
        if content["observation"] == "shared" or any("by_class" in own for own in content["observers"].values()):
            return False  # the equations of opinions of classes are far from exact
        try:
            model = symrep.load(content)
            theory = model.equilibrium(**case.values)
            asked = {"initial": {"t0": 40, "rare": 40}, "revisions": 600, "runs": 2}
            result = model.simulate_evolution(["t0", "rare"], 80, 1, 60_000, **asked, **case.values)
        except symrep.InputError:
            return False
        if not theory.approximate:
            assert result.cooperation == pytest.approx(theory.cooperation, abs=0.03)
        return not theory.approximate

    drawn.answers(check, 15, tries=200, is_noisy=True)


@pytest.mark.parametrize("update", ["pairwise", "moran", "death-birth", "wright-fisher"])
def test_an_update_gives_its_exact_distribution_where_payoffs_do_not_vary(update):
    costs = {"A": ("x", 0), "B": ("x", 0.7), "C": ("x", 1.5), "D": ("y", 0), "E": ("y", 1), "F": ("z", 0)}
    sizes = {"A": "4/9", "D": "3/9", "F": "2/9"}
    types = {
        name: {"class": group, "size": sizes.get(name, 0), "observer": "o", "act": "D", "fixed_cost": cost}
        for name, (group, cost) in costs.items()
    }
    model = symrep.load({"observers": {"o": {"assess": "GB", "assessment_error": 0.1}}, "types": types})
    asked = {"types": list("ABCDE"), "population": 9, "fixed_classes": True, "update": update, "mutation": 0.2, "b": 2}
    result = model.simulate_evolution(generations=160_000, encounters=1, **asked)
    for name, share in model.fixation(**asked).shares.items():
        assert abs(result.shares[name] - share) < LIMIT * result.standard_errors.shares[name] < 0.02
    assert result.payoffs == pytest.approx({name: -cost for name, (_, cost) in costs.items()})


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("past-reputations", {"types": "all"}),
        ("private-norms", {"types": ["L1", "L6", "AllD"], "over": "norm", "mu": 0.05, "nu": 0.1, "q": 0.7}),
        ("judged-recipients", {"types": "all", "q": 0.8, "E": 0.3, "self_play": True}),
    ],
)
def test_the_flat_table_plays_the_same_game_as_the_general_ones(name, given, monkeypatch):
    asked = given | {"population": 6, "generations": 20_000, "encounters": 12, "mutation": 0.3, "b": 4}
    flat = model_of(name).simulate_evolution(**asked)
    monkeypatch.setattr(setting, "turns_of", lambda *_: turns.NO_TURNS)
    general = model_of(name).simulate_evolution(**asked, seed=1)
    error = np.hypot(flat.standard_errors.cooperation, general.standard_errors.cooperation)
    assert abs(flat.cooperation - general.cooperation) < LIMIT * error < 0.02


def test_opinions_as_bits_play_the_same_game_as_bytes(monkeypatch):
    """There are more people than fit in a word, and a type's observer stands still while she has none."""
    content = storage.parse(*storage.find(MODELS / "judged-recipients.toml"))
    content["observers"]["town"] = {"assess": "GBBG", "assessment_error": 0.05}
    content["types"]["LOYAL"] = {"size": 0, "observer": "town", "act": "CD"}
    asked = {"population": 70, "generations": 150, "encounters": 140, "update": "wright-fisher", "mutation": 0.3}
    asked |= {"types": list(content["types"]), "selection": 0.1, "q": 0.6, "E": 0.3, "b": 4}
    bits = symrep.load(content).simulate_evolution(**asked)
    usual = setting.binary_judgements
    monkeypatch.setattr(setting, "binary_judgements", lambda model, tables, varies: usual(model, tables, True))
    labels = symrep.load(content).simulate_evolution(**asked)
    errors = bits.standard_errors.reputations, labels.standard_errors.reputations
    seen = [key for key, share in bits.reputations.items() if not np.isnan(share)]
    assert len(seen) == 4 * len(content["types"])
    for key in seen:
        assert abs(bits.reputations[key] - labels.reputations[key]) < LIMIT * np.hypot(*(own[key] for own in errors))


def test_thresholds_for_scores_are_the_rows_written_out():
    asked = {"population": 10, "update": "wright-fisher", "fitness": "linear", "q": 0.6, **SHORT}
    short, long = (model_of(name) for name in ("score-thresholds", "score-rows"))
    found, expected = (model.simulate_evolution(list(model.types), **asked) for model in (short, long))
    assert (found.shares, found.cooperation) == (expected.shares, expected.cooperation)
    assert list(short.simulate_evolution("all", **asked).shares) == ["CC", "CD", "DC", "DD"]


@pytest.mark.parametrize(
    ("change", "said"), [({"threshold": 7}, "out of range"), ({"threshold": 0.5}, "whole number"), ({}, "needs scores")]
)
def test_a_threshold_must_be_a_score(change, said):
    content = storage.parse(*storage.find("score-thresholds"))
    content["types"]["K0"] |= change
    if not change:
        del content["scores"]
    with pytest.raises(symrep.InputError, match=f"threshold.*{said}"):
        symrep.load(content)


def test_all_has_a_code_for_each_row():
    result = model_of("past-reputations").simulate_evolution("all", initial="CCDD/CDCD", mutation=0, **SHORT)
    assert (len(result.shares), result.shares["CCDD/CDCD"]) == (256, 1)
    assert np.isnan(result.payoffs["DDDD/DDDD"])
    assert "The 8 commonest of 256 types" in " ".join(str(result).split())
    assert len(result.plot().lines) == 7
    norms = model_of("private-norms").simulate_evolution("all", 5, over="norm", norm="GBGG:CD", mu=0.1, **SHORT)
    assert len(norms.shares) == 36


def test_the_series_is_what_the_means_are_made_of():
    result = STAYING.simulate_evolution(THREE, generations=800, runs=3, b=5)
    assert result.series.generations.tolist() == list(range(4, 801, 4))
    assert result.series.cooperation[:, 50:].mean() == pytest.approx(result.cooperation)
    assert result.series["shares"]["DISC"][:, 50:].mean() == pytest.approx(result.shares["DISC"])
    by_run = result.series.cooperation[:, 50:].mean(axis=1)
    assert result.standard_errors.cooperation == pytest.approx(by_run.std(ddof=1) / np.sqrt(3))
    assert pickle.loads(pickle.dumps(result)).latex() == result.latex()
    assert np.isnan(STAYING.simulate_evolution(THREE, generations=1, runs=1, b=5).standard_errors.cooperation)


def test_a_population_that_is_still_changing_is_said_to_drift():
    asked = {"types": ["ALLC", "ALLD"], "initial": {"ALLC": 45, "ALLD": 5}, "selection": 5, "b": 5, "runs": 64}
    with pytest.warns(symrep.UnresolvedWarning, match="still changing"):
        assert STAYING.simulate_evolution(generations=300, **asked).drifting
    assert not STAYING.simulate_evolution(generations=8000, **asked).drifting


@pytest.mark.parametrize("update", ["pairwise", "moran", "death-birth", "wright-fisher"])
@pytest.mark.parametrize("unit", [2.0**-50, 2.0**50])
def test_the_unit_of_payoffs_changes_nothing(update, unit):
    asked = {"types": THREE, "population": 8, "update": update, "generations": 500, "runs": 2}
    scaled = STAYING.simulate_evolution(b=3 * unit, c=unit, selection=1 / unit, **asked)
    assert scaled.shares == STAYING.simulate_evolution(b=3, **asked).shares


def test_every_form_of_a_network_gives_the_same(tmp_path):
    graph = nx.path_graph(5)
    (tmp_path / "links.txt").write_text("\ufeff# a path\n0 1\n1,2 # twice\n2 1\n2\t3 0.5\n\n3 4 {}\n0 4 0\n", "utf-8")
    matrix = nx.to_numpy_array(graph)
    forms = [graph, graph.to_directed(), -2 * matrix, matrix.tolist(), sparse.csr_array(matrix), tmp_path / "links.txt"]
    results = [STAYING.simulate_evolution(THREE, network=network, **SHORT) for network in forms]
    assert {(result.population, result.cooperation) for result in results} == {(5, results[0].cooperation)}


def test_a_complete_network_is_a_well_mixed_population():
    for update in ("pairwise", "moran", "death-birth"):
        asked = {"types": THREE, "update": update, "self_play": False, **SHORT}
        on_network = STAYING.simulate_evolution(network=nx.complete_graph(7), **asked)
        assert on_network.shares == STAYING.simulate_evolution(population=7, **asked).shares


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"network": nx.DiGraph([(0, 1), (1, 0), (1, 2)])}, "from 1 to 2 goes one way"),
        ({"network": [[1, 1], [1, 0]]}, "linked to herself"),
        ({"network": [[0, 1, 0], [1, 0, 0], [0, 0, 0]]}, "2 has no neighbour"),
        ({"network": [[0, 1], [1, 2], [2, 0]]}, "square adjacency matrix"),
        ({"network": [[0, np.nan], [1, 0]]}, "not a finite number"),
        ({"network": nx.Graph()}, "at least two"),
        ({"network": 3}, "will not do"),
        ({"network": "nowhere.txt"}, "cannot read"),
        ({"network": __file__}, "line 1 of"),
        ({"network": nx.path_graph(4), "population": 50}, "has 4 people"),
        ({"network": nx.path_graph(4), "fixed_classes": True}, "cannot go with"),
        ({"initial": "DISK"}, "Did you mean DISC"),
        ({"initial": {"DISC": 3}}, "add up to 3"),
        ({"initial": ["DISC"]}, "will not do"),
        ({"fitness": "linear"}, "no linear fitness"),
        ({"fitness": "linear", "update": "moran", "selection": 2}, "at most 1"),
        ({"update": "fermi"}, "unknown update"),
        ({"selection": -1}, "negative"),
        ({"mutation": 2}, "out of range"),
        ({"revisions": 2}, "separate"),
        ({"rounds": 3}, "takes no rounds"),
        ({"reputations": "exact"}, "takes no reputations"),
        ({"types": "all", "fixed_classes": True}, "cannot go with"),
        ({"generations": 0}, "out of range"),
    ],
)
def test_bad_input_is_refused_before_any_work(given, said, monkeypatch):
    monkeypatch.setattr(runs, "new_run", None)
    with pytest.raises(symrep.InputError, match=said):
        STAYING.simulate_evolution(**{"types": THREE, "b": 5} | given)


def test_what_the_rules_do_not_define_is_refused():
    content = storage.parse(*storage.find("institution"))
    with pytest.raises(symrep.InputError, match="more than the 5 encounters"):
        symrep.load(content).simulate_evolution(THREE, encounters=5, revisions=6, b=5)
    content["observers"]["second"] = content["observers"]["each"]
    content["types"]["LONER"]["observer"] = {"each": 0.5, "second": 0.5}
    with pytest.raises(symrep.InputError, match="two private observers"):
        symrep.load(content).simulate_evolution(["LONER", "ALLD"], b=5)
    content["observers"]["board"] = {"assess": "GB", "assess_recipient": "GB"}
    with pytest.raises(symrep.InputError, match="verdicts on recipients are not covered"):
        symrep.load(content).simulate_evolution(THREE, b=5)
    with pytest.raises(symrep.InputError, match="follow a share are not covered"):
        model_of("funded-judge").simulate_evolution("all", tax=0.1, b=5)


def test_what_cannot_fit_is_refused_and_what_takes_days_says_so(monkeypatch, capsys):
    monkeypatch.setattr(memory, "capacity", lambda: 2**33)
    monkeypatch.setattr(runs, "new_run", None)
    with pytest.raises(symrep.ComputationError, match="GB of memory"):
        model_of("private-norms").simulate_evolution(["DISC", "ALLD"], 1_000_000, mu=0.1, b=5)
    with pytest.raises(TypeError):
        STAYING.simulate_evolution(THREE, generations=10**11, b=5)
    assert " days on " in capsys.readouterr().err


PRIVATE = {"types": ["DISC", "ALLD", "ALLC"], "population": 70, "generations": 40, "runs": 3, "mu": 0.05, "b": 5}


def test_a_stopped_run_resumes_to_the_same_result_on_any_number_of_cores(tmp_path, monkeypatch, capsys):
    model = model_of("private-norms")
    expected = model.simulate_evolution(**PRIVATE)
    monkeypatch.setenv("SYMREP_WORKERS", "1")
    monkeypatch.setattr(runs, "generations_of_a_stage", lambda world: 7)
    stages = iter([runs.after_a_stage] * 8)
    with monkeypatch.context() as stopped, pytest.raises(StopIteration):
        stopped.setattr(runs, "after_a_stage", lambda *job: next(stages)(*job))
        model.simulate_evolution(**PRIVATE, progress=tmp_path / "kept")
    resumed = model.simulate_evolution(**PRIVATE, progress=tmp_path / "kept")
    assert "Resuming: 54 of 120 generations" in capsys.readouterr().err
    assert (resumed.shares, resumed.payoffs) == (expected.shares, expected.payoffs)
    for change in ({"seed": 1}, {"b": 4}, {"initial": "DISC"}, {"reset": True}):
        assert model.simulate_evolution(**PRIVATE | change, progress=tmp_path / "kept").payoffs != expected.payoffs
    assert "Resuming" not in capsys.readouterr().err


@pytest.mark.slow
def test_a_cluster_gives_the_same_result():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        found = model_of("private-norms").simulate_evolution(**PRIVATE, scheduler=cluster.scheduler_address)
    assert found.payoffs == model_of("private-norms").simulate_evolution(**PRIVATE).payoffs


@pytest.mark.parametrize(
    ("show", "quantity"),
    [
        ("cooperation", "cooperation"),
        ("abundance:DISC", "shares DISC"),
        ("payoff:ALLD", "payoffs ALLD"),
        ("good:ALLD", "reputations ALLD public G"),
    ],
)
def test_a_sweep_shows_its_quantities(show, quantity):
    asked = {"types": THREE, "network": nx.cycle_graph(6), "update": "moran", "generations": 300, "mutation": 0.2}
    *_, row = STAYING.sweep("b", "selection", show=show, b=[2, 3, 4], selection=[0.1, 0.2, 1], runs=4, **asked)
    result = STAYING.simulate_evolution(b=4, runs=4, **asked)
    assert (row[show], row["standard_error"]) == (figure(result, quantity), figure(result.standard_errors, quantity))


def test_a_sweep_has_every_number_of_people_unless_classes_are_fixed():
    asked = {"generations": 4, "runs": 2, "b": 3}
    found = model_of("past-reputations").sweep("population", population=(3, 6), types="all", **asked)
    assert [row["population"] for row in found] == [3, 4, 5, 6]
    classes = model_of("endowments")
    found = classes.sweep("y", y=(0.2, 0.5), types=list(classes.types), population=10, fixed_classes=True, **asked)
    assert [row["y"] for row in found] == [0.2, 0.3, 0.4, 0.5]


def test_one_curve_has_the_theory_and_the_simulation():
    model = model_of("misreading")
    asked = {"types": THREE, "population": 6, "update": "death-birth", "mutation": 0.1, "b": (2, 4), "grid": 2}
    theory, _, simulated, _ = model.sweep("b", generations=[None, 300], encounters=30, runs=4, **asked)
    assert (theory["cooperation"], theory["standard_error"]) == (model.sweep("b", **asked)[0]["cooperation"], 0)
    assert simulated["standard_error"] > 0
    assert model.curve("b", generations=[None, 300], **asked).containers
    with pytest.raises(symrep.InputError, match="runs is for a simulation of evolution"):
        model.sweep("b", runs=4, **asked)


def test_the_command_gives_what_the_call_does(run, tmp_path):
    (tmp_path / "star.txt").write_text("hub a\nhub b\nhub c\n", "utf-8")
    command = "simulate-evolution staying --network star.txt --initial DISC=3 ALLD=1 DISC ALLD --generations 50 -b 3"
    found = json.loads(run(f"{command} --json").out)
    asked = {"network": nx.star_graph(3), "initial": {"DISC": 3, "ALLD": 1}, "generations": 50, "b": 3}
    assert found["shares"] == STAYING.simulate_evolution(["DISC", "ALLD"], **asked).shares
    assert run(f"{command} --run mean -o series.png").status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["series.png", "star.txt"]

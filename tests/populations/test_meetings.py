"""Who meets whom: assortment, a choice of partner, and games in groups."""

import copy

import drawn
import numpy as np
import properties
import pytest
import sympy
from cases import every_row
from sympy import exp
from unreduced import limit_of

import symrep
from symrep.description import storage

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ASSORTED, CHOOSY, PUBLIC_GOODS, PROJECT = map(
    symrep.load, ["assortment", "partner-choice", "public-goods", "collective-action"]
)
r, eps, mu, tau, p, K, V, N = sympy.symbols("r eps mu tau p K V N")
d = 1 - 2 * mu
q = d * (1 - eps)
a = 1 - exp(-tau)
ERRORS = {"eps": "symbol", "mu": "symbol"}
HAMILTON = {"fd": 1, "mutant": "ALLC", "resident": "ALLD"}


def changed(name, *edits, **top):
    """Return the content of a shipped model with other keys at the top, or at the end of some paths."""
    content = copy.deepcopy(storage.parse(*storage.find(name))) | top
    for table, part, key, value in edits:
        content[table][part][key] = value
    return content


@every_row("meetings")
def test_reference_values(row):
    given = dict(pair.split("=") for pair in row["set"].split())
    given |= {name: row[name] for name in ("rounds", "continuation", "population", "reputations") if row[name]}
    given["self_play"] = bool(row["self_play"])
    is_simulated = row["reputations"] == "simulated"
    given |= {"encounters": 200_000} if is_simulated else {}
    model = symrep.load(row["model"])
    found = model.equilibrium(**given)
    invasion = model.invade(**given, mutant=row["mutant"], resident=row["resident"])
    types = row["types"].split()
    if is_simulated:
        assert abs(found.cooperation - float(row["cooperation"])) < 4 * found.standard_errors.cooperation < 0.01
        assert abs(found.payoffs["DISC"] - float(row["payoffs"])) < 4 * found.standard_errors.payoffs["DISC"]
        assert abs(invasion.advantage - float(row["advantage"])) < 4 * invasion.standard_errors.advantage < 0.01
        return
    numbers = [*(found.reputations[name, "public", "G"] for name in types), *map(found.payoffs.get, types)]
    expected = [*row["good"].split(), *row["payoffs"].split(), row["cooperation"], row["advantage"]]
    assert [*numbers, found.cooperation, invasion.advantage] == pytest.approx([*map(float, expected)], abs=1e-11)


@pytest.mark.parametrize(
    ("model", "unknown", "given", "expected"),
    [
        (ASSORTED, "b", HAMILTON, 1 / r),
        (ASSORTED, "b", HAMILTON | {"population": "symbol"}, (N - 1) / (r * N - 1)),
        (ASSORTED, "b", ERRORS | {"norm": "GBGB"}, 1 / (r + (1 - r) * q)),
        (ASSORTED, "b", ERRORS, 1 / (r + (1 - r) * q / (1 + d * r))),
        (CHOOSY, "b", ERRORS | {"tau": "symbol"}, 1 / (a * q * (1 + a * (mu + d * eps)))),
        (PUBLIC_GOODS, "R", {"eps": 0, "mu": "symbol"}, 3 / (1 + 2 * d * (1 - mu))),
        (PUBLIC_GOODS, "R", {"eps": 0, "mu": "symbol", "criterion": "GBBBBB"}, 6 / (1 + 5 * d * (1 - mu) ** 4)),
        (PROJECT, "b", {"eps": 0, "p": "symbol", "K": "symbol", "V": "symbol"}, 1 + p * (K - V / 5) / (1 - p)),
    ],
)
def test_closed_forms(model, unknown, given, expected):
    assert sympy.cancel(model.threshold(unknown, **given).formula - expected) == 0


@pytest.mark.parametrize("count", [4, pytest.param(30, marks=pytest.mark.slow)])
def test_the_equations_are_those_of_every_turn_enumerated(count):
    def check(case):
        expected = limit_of(case.model, **case.values)
        if expected.movement < 1e-9:
            properties.assert_same(case.model.equilibrium(**case.values), expected, 1e-7)
        return expected.movement < 1e-9

    drawn.answers(check, count, has_meetings=True, shares_private_views=False, is_noisy=True)


@pytest.mark.parametrize("is_at_edges", [False, True])
def test_people_earn_what_the_chain_of_individuals_gives(is_at_edges):
    check = properties.people_earn_what_the_chain_of_individuals_gives
    drawn.answers(check, 12, has_meetings=True, is_public=True, people=4, is_at_edges=is_at_edges)


@pytest.mark.parametrize("lives", [{}, {"rounds": 3}])
@pytest.mark.parametrize("seed", range(4))
def test_with_self_play_the_approximation_is_the_infinite_population(seed, lives):
    """Draws are then independent, and in proportion to the sizes."""
    case = drawn.case(seed, has_meetings=True, has_short_lives=True, is_noisy=True)
    values = case.values | {"p": "1/2"} | lives
    found = case.model.equilibrium(**values, population=8, self_play=True, reputations="infinite")
    properties.assert_same(case.model.equilibrium(**values), found, 1e-9)


@pytest.mark.parametrize(("model", "price"), [(CHOOSY, {"b": 3}), (PUBLIC_GOODS, {"R": 3})])
def test_where_labels_are_certain_the_chain_and_the_approximation_agree(model, price):
    """Cooperators are always good and defectors always bad, so only who is drawn is random."""
    content = changed(model._source.name, assortment=0.3)
    asked = {"fc": "1/3", "fd": "2/3", "eps": 0, "mu": 0, "norm": "GBGB", "population": 6} | price
    content["types"]["ALLC"] |= {"candidates": 3} if "b" in price else {}
    found = symrep.load(content)
    properties.assert_same(found.equilibrium(**asked, reputations="infinite"), found.equilibrium(**asked), 1e-9)


def test_a_class_may_be_empty_at_some_points_of_an_array():
    given = {"r": 0.1, "h": 0.5, "b": 3}
    together = ASSORTED.equilibrium(y=np.array([0, 1e-15, 0.2, 1]), **given).payoffs
    for place, y in enumerate([0, 1e-15, 0.2, 1]):
        expected = limit_of(ASSORTED, y=y, **given).payoffs
        assert {name: payoff[place] for name, payoff in together.items()} == pytest.approx(expected, abs=1e-8)


def test_the_sizes_of_classes_are_the_only_denominators():
    derived = ASSORTED.derive()
    assert {sympy.denom(sympy.factor(rate)).as_base_exp()[0] for rate in derived.equations.values()} <= {
        1,
        sympy.Symbol("y") - 1,
    }
    given = {"r": 0.1, "h": 0.5, "y": 0.2, "fc": 0.1, "fd": 0.2, "eps": 0.02, "mu": 0.02, "b": 3, "c": 1}
    found = ASSORTED.equilibrium(**given)
    point = given | {f"g_{name}^public": found.reputations[name, "public", "G"] for name in ASSORTED.types}
    point = {sympy.Symbol(name): value for name, value in point.items()}
    assert [float(rate.xreplace(point)) for rate in derived.equations.values()] == pytest.approx([0] * 4, abs=1e-12)
    assert float(derived.advantage.xreplace(point)) == pytest.approx(found.payoffs["ALLD"] - found.payoffs["DISC"])


def test_a_threshold_along_the_size_of_a_class():
    given = {"b": 1.3, "r": 0.1, "h": 0.3}
    (alone,) = ASSORTED.threshold("y", **given).roots
    mixed = ASSORTED.threshold("y", **given, fc=0.01)
    assert alone.certified
    assert ASSORTED.invade(y=float(mixed.roots[0]), fc=0.01, **given).advantage == pytest.approx(0, abs=1e-9)
    assert ASSORTED.boundary("y", **given, fc=0.01)[0] == pytest.approx(float(mixed.roots[0]))
    formula = ASSORTED.threshold(r=0.1, h=0.3, fc=0.01, y="symbol").formula
    assert float(formula.subs("y", float(mixed.roots[0]))) == pytest.approx(1.3)


@pytest.mark.parametrize(
    "model",
    [
        symrep.load("public-goods", criterion="G" * 11 + "B" * 10),
        symrep.load(changed("partner-choice", ("types", "CHOOSER", "candidates", 20)), norm="GBBG"),
    ],
)
def test_twenty_people_in_a_turn_leave_the_equations_short(model):
    derived = model.derive()
    assert max(map(sympy.count_ops, derived.short_equations.values())) < 25
    assert "sum_{k = 0.." in str(derived)
    assert len(str(derived)) < 4500
    price = "R" if "R" in model.parameters else "b"
    (root,) = model.threshold(price, mu=0.2).roots
    assert root.certified
    assert model.invade(**{price: float(root)}, mu=0.2).advantage == pytest.approx(0, abs=1e-10)


def test_a_mutant_has_one_part_for_a_group_and_keeps_her_residents_choice():
    content = changed("collective-action", ("types", "ALLC", "class", "others"), ("types", "SHUNNER", "candidates", 2))
    model = symrep.load(content)
    found = model.stability(b=3, fc=0.5, mu=0.02, mutants="own")
    assert {name.count("/") for name in found.best_mutants} == {2}
    rows = [{"setting": "project", "then": "D"}, {"same_class": True, "then": "CD"}, {"then": "C"}]
    content["types"]["ALLD"] |= {"act": rows, "candidates": 2}
    content["types"]["TWIN"] = content["types"]["ALLC"] | {"size": 0, "act": rows}
    given = {"b": 3, "fc": 0.5, "mu": 0.02}
    pairs = [{"mutant": "ALLD", "resident": "SHUNNER"}, {"mutant": "TWIN", "resident": "ALLC"}]
    expected = max(symrep.load(content).invade(**given, **pair).advantage for pair in pairs)
    assert model.stability(**given, mutants=["DDDD/CDCD/CCCC"]).advantage == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "given"), [(ASSORTED, {"r": 0.3}), (CHOOSY, {"norm": "GBBG"}), (PROJECT, {"mu": 0.02, "mutants": "own"})]
)
def test_a_stable_range_is_that_of_every_mutant(model, given):
    found = model.stability(**given)
    for b in (1.01, 1.2, 3, 8):
        is_within = bool(found.stable) and found.lowest_b < b < found.highest_b
        assert model.stability(b=b, **given).stable == is_within


def test_a_search_ranges_over_criteria_and_over_answers():
    strict = {row["criterion"] for row in PUBLIC_GOODS.search("criterion", R=2, min_cooperation=0.5)}
    assert strict == {code for code in ("GBB", "GBG", "GGB") if PUBLIC_GOODS.stability(R=2, criterion=code).stable}
    model = symrep.load(
        changed("partner-choice", ("types", "CHOOSER", "accept", "choice"), norms={"norm": "GBGB", "choice": "YN"})
    )
    assert [row["choice"] for row in model.search("choice", b=3)] == ["YN"]


def test_evolution_certifies_rest_points_with_a_choice_and_with_groups():
    for result in (CHOOSY.evolve(["CHOOSER", "ALLD"], b=3), PUBLIC_GOODS.evolve(["DISC", "ALLD"], R=2)):
        assert [(point.kind, point.certified) for point in result.rest_points] == [
            ("stable", True),
            ("stable", True),
            ("unstable", True),
        ]
    mixed = CHOOSY.evolve(["CHOOSER", "ALLD"], b=3).rest_points[-1].shares["ALLD"]
    assert CHOOSY.invade(b=3, fd=mixed).advantage == pytest.approx(0, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("norm", ["L1", "L3"])
def test_private_opinions_with_assortment_are_those_of_the_agents(norm):
    model = symrep.load(changed("private-opinions", assortment=0.3), norm=norm)
    found = model.simulate(mu=0.1, b=3, agents=400, rounds=150)
    assert abs(found.advantage - found.derived) < 0.01


@pytest.mark.slow
def test_collective_reputations_cooperate_as_in_the_authors_program():
    found = symrep.load("collective-reputations").equilibrium(
        fc="1/3", fd="1/3", population=60, reputations="simulated"
    )
    assert found.cooperation == pytest.approx(0.60, abs=0.01)


@pytest.mark.slow
def test_on_a_complete_network_nothing_changes_and_on_a_ring_a_donor_sees_two():
    asked = {"generations": 1, "encounters": 100_000, "initial": {"CHOOSER": 3, "ALLD": 3}, "b": 3, "tau": 50}
    exact = CHOOSY.fixation(["CHOOSER", "ALLD"], 6, b=3, tau=50).mixtures["CHOOSER", "ALLD"][3]
    found = CHOOSY.simulate_evolution(["CHOOSER", "ALLD"], network=1 - np.eye(6), **asked)
    assert [*found.payoffs.values(), found.cooperation] == pytest.approx(exact, abs=0.01)
    ring = np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0)
    of_two = symrep.load(changed("partner-choice", ("types", "CHOOSER", "candidates", 2)))
    three, two = (model.simulate_evolution(["CHOOSER", "ALLD"], network=ring, **asked) for model in (CHOOSY, of_two))
    assert three.payoffs == pytest.approx(two.payoffs, abs=0.01)


RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
BY_CLASS = ("observers", "public", "by_class", True)
PRIVATE = ("observers", "public", "private", True)
BY_SIDE = [{"same_class": True, "then": "C"}, {"then": "D"}]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (changed("assortment", assortment={"type": 0.6, "class": 0.5}), "assortment: 1.1 is out of range"),
        (changed("assortment", assortment={"kin": 0.5}), "assortment: unknown key 'kin'"),
        (changed("partner-choice", ("types", "CHOOSER", "candidates", 21)), "candidates: .* from 1 to 20"),
        (changed("partner-choice", ("types", "CHOOSER", "candidates", True)), "candidates: .* from 1 to 20"),
        (changed("partner-choice", ("types", "CHOOSER", "accept", "CD")), "accept: 'CD' is no acceptance rule"),
        (changed("partner-choice", ("types", "CHOOSER", "accept", "L1")), "accept: 'L1' is a norm"),
        (
            changed("partner-choice", ("types", "CHOOSER", "accept", [{"recipient": "G", "then": "Y"}])),
            "no row matches",
        ),
        (changed("partner-choice", BY_CLASS, observation="separate"), "by_class: this cannot go with candidates"),
        (changed("public-goods", reputations=["G", "N", "B"]), "recipients: .* exactly two reputations"),
        (changed("public-goods", scores=[-1, 1]), "recipients: .* cannot go with scores"),
        (changed("public-goods", recipients="G"), "recipients: .* has 1 entry"),
        (changed("public-goods", recipients={"work": "GB"}), "recipients: the file has no settings"),
        (changed("public-goods", ("types", "DISC", "act", BY_SIDE)), "act: a group has no class"),
        (changed("public-goods", ("observers", "public", "recipients", "GB")), "has 2 entries, and that at the top"),
        (changed("assortment", ("observers", "public", "recipients", "GB")), "recipients: there are no groups"),
    ],
)
def test_a_file_is_refused(content, said):
    with pytest.raises(symrep.InputError, match=said):
        symrep.load(content)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: ASSORTED.invade(r=0.6, h=0.5, b=2), "assortment: h \\+ r is out of range"),
        (lambda: PUBLIC_GOODS.invade(R=2, population=2), "recipients: a donor draws 2 others .* at least 3"),
        (lambda: CHOOSY.fixation(["CHOOSER", "ALLD"], 3, b=2), "candidates: a donor draws 3 others"),
        (lambda: PROJECT.simulate_evolution(["SHUNNER", "ALLD"], 4, b=2), "recipients.project: a donor draws 4"),
        (lambda: PROJECT.simulate_evolution(["SHUNNER", "ALLD"], network=RING, b=2), "only 2 neighbours"),
        (lambda: ASSORTED.simulate_evolution(["DISC", "ALLD"], network=RING, b=2, r=0.1), "assortment: on a network"),
        (lambda: symrep.load("collective-reputations").invade(), 'games in groups are not covered .*"simulated"'),
        (lambda: symrep.load(changed("partner-choice", PRIVATE)).invade(b=2), "choices of a partner are not covered"),
    ],
)
def test_a_call_is_refused(call, said):
    with pytest.raises(symrep.InputError, match=said):
        call()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (changed("partner-choice", ("types", "CHOOSER", "candidates", 1)), "`accept` of CHOOSER has no effect"),
        (changed("public-goods", ("types", "DISC", "candidates", 2)), "`candidates` of DISC have no effect"),
        (changed("public-goods", ("observers", "public", "assess_recipient", "G")), "on recipients have no effect"),
    ],
)
def test_a_key_without_an_effect_is_noted(content, said):
    assert any(said in note for note in symrep.load(content).equilibrium().notes)

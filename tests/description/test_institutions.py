"""Settings, encounters that go unseen, rules for the observer, tallies and opinions of classes."""

import json
import re
from math import comb

import numpy as np
import pytest
import sympy
from cases import readme_model

import symrep
from symrep.description import storage

BOARD = "G" * 26 + "B" * 25


def changed(name, *changes):
    content = storage.parse(name, storage.from_gallery(name))
    for *path, key, value in changes:
        table = content
        for step in path:
            table = table[step]
        table[key] = value
    return content


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("seldom-observed", ("settings", "private", "p"), "settings: the probabilities add up to 2"),
        ("seldom-observed", ("settings", {}), "settings: the probabilities add up to 0"),
        ("seldom-observed", ("settings", {"public": 2, "private": -1}), "settings.public: 2 is out of range"),
        ("seldom-observed", ("settings", dict.fromkeys("abcdefghijklmnopq", "1/17")), "limit of 16"),
        ("seldom-observed", ("observers", "public", "watch", {"privat": 0}), "watch: unknown setting .* private"),
        ("seldom-observed", ("observers", "public", "watch", 2), "public.watch: 2 is out of range"),
        ("seldom-observed", ("types", "ALLD", "act", [{"setting": [], "then": "D"}]), "setting: an empty list"),
        ("seldom-observed", ("types", "ALLD", "act", [{"setting": "public", "then": "D"}]), 'setting = "private"'),
        ("staying", ("types", "ALLD", "act", [{"setting": "public", "then": "D"}]), "the file has no settings"),
        ("staying", ("types", "ALLD", "act", "abstain"), "ALLD.act: .* no action rule"),
        ("staying", ("observers", "public", "assess", {"keep": 0.5}), "assess: the probabilities add up to 1/2"),
        ("staying", ("observers", "public", "tally", "GGB"), "public.tally: this needs observation"),
        ("staying", ("observers", "public", "by_class", True), "public.by_class: this needs observation"),
        ("institution", ("norms", "vote", "G"), "board.tally: norms.vote: the tally has 1 entry"),
        ("institution", ("norms", "vote", "G" * 102), "tally has 102 entries"),
        ("institution", ("norms", "vote", "G keep B"), "board.tally: .* cannot keep"),
        ("institution", ("norms", "vote", "L1"), "board.tally: .* no tally"),
        (
            "institution",
            ("observers", "each", "starts_from", "board"),
            "board.tally: this cannot go with .*starts_from",
        ),
        ("three-reputations", ("observers", "public", "tally", "GB"), "tally: .* exactly two"),
        ("two-morals", ("types", "resident", "observer", {"residents": 1}), "resident.observer: a rule .*starts_from"),
        ("stereotypes", ("types", "DISC1", "observer", {"persn": "p"}), "DISC1.observer: unknown .* person"),
        ("stereotypes", ("types", "DISC1", "observer", [{"donor": "G", "then": "person"}]), "unknown key 'donor'"),
        ("stereotypes", ("types", "DISC1", "observer", [{"same_class": True, "then": "person"}]), "observer: no row"),
    ],
)
def test_a_mistake_names_its_key(name, change, message):
    with pytest.raises(symrep.InputError, match=message):
        symrep.load(changed(name, change))


def test_the_word_abstain_keeps_an_older_meaning():
    def good(model, **given):
        return next(iter(model.equilibrium(eps=0.1, mu=0.1, **given).reputations.values()))

    assert good(readme_model("abstain")) == 1
    assert good(readme_model("abstain", act="C", reputations=["G", "abstain"])) == pytest.approx(0.1)
    assert good(readme_model("abstain", norms={"abstain": "B"})) == pytest.approx(0.1)
    assert good(readme_model("abstain abstain", parameters={"abstain": {}}), abstain=0.25) == pytest.approx(0.3)


def test_keeping_can_go_wrong_and_abstaining_cannot():
    def defectors(outcome):
        model = readme_model([{"recipient": "B", "then": outcome}, {"then": "GB"}])
        return model.equilibrium(eps=0.1, mu=0.1).reputations["defector", "public", "G"]

    assert defectors("abstain") == pytest.approx(0.1)
    assert defectors("keep") > 0.11


def test_a_board_of_50():
    model = symrep.load("institution", vote=BOARD, norm="GB")
    turn = 0.55 * 0.98 + 0.45 * 0.02
    expected = sum(comb(50, k) * turn ** (50 - k) * (1 - turn) ** k for k in range(26))
    assert model.equilibrium(ux=0.45).reputations["ALLC", "board", "G"] == pytest.approx(expected, abs=1e-12)
    derivation = model.derive()
    assert r"\sum_{k = 0}^{25} {\binom{50}{k}}" in derivation.latex()
    assert max(map(sympy.count_ops, derivation.short_equations.values())) < 60


@pytest.mark.slow
def test_a_share_too_small_for_floats_is_certified():
    (root,) = symrep.load("institution", vote=BOARD).threshold(ua=0.02).roots
    defector = sum(comb(50, k) * 0.02**k * 0.98 ** (50 - k) for k in range(25, 51))
    assert root.certified
    assert float(sympy.Rational(root.decimal()) - 1) == pytest.approx(defector, rel=1e-6)


@pytest.mark.parametrize(
    "name", ["institution", "seldom-observed", "unknown-recipient", "stereotypes", "group-reputations", "staying"]
)
def test_short_equations_are_the_equations(name):
    derivation, random = symrep.load(name).derive(), np.random.default_rng(1)
    symbols = set().union(*(rate.free_symbols for rate in derivation.equations.values()))
    point = {symbol: random.uniform(0.05, 0.3) for symbol in sorted(symbols, key=str)}
    for symbol, value in derivation.definitions.items():
        point[symbol] = value.xreplace(point)
    for unknown, rate in derivation.equations.items():
        assert derivation.short_equations[unknown].xreplace(point) == pytest.approx(float(rate.xreplace(point)))


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("seldom-observed", "draws a setting.* An encounter is seen in private with probability q"),
        ("staying", "To abstain leaves the opinion as it is"),
        ("institution", "watches 2 turns .* at most 1 of the verdicts"),
        ("stereotypes", "which observer to consult.* one opinion of each class"),
    ],
)
def test_each_key_has_its_sentence(name, sentence):
    assert re.search(sentence, " ".join(symrep.load(name)._document().text().split()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        "seldom-observed --set p=0.4 q=0.3 fh=0.3 ua=0.1",
        "staying --set fd=0.3 ua=0.1",
        "institution --set fp=0.2 fd=0.2 E=0.5 ua=0.1",
        "stereotypes-private --set p=0.5 fd=0.3 ua=0.1 norm=GBGG",
    ],
)
def test_agents_play_them(run, case):
    found = json.loads(run(f"simulate {case} -b 2 --agents 500 --rounds 40 --json").out)
    for entry in (*found["payoffs"].values(), *found["reputations"].values()):
        assert abs(entry["mean"] - entry["derived"]) < 5 * entry["standard_error"] + 0.004


def test_the_class_of_rare_types_stays_at_the_start():
    content = changed("stereotypes", ("start", {"G": 0.3}))
    found = symrep.load(content).equilibrium(p=0.5, nu=1)
    assert found.approximate
    assert found.reputations["ALLD2", "stereotype", "G"] == pytest.approx(0.3)

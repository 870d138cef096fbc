"""The quick kernels for pure rules draw what the general ones do, and what the chain of all opinions says."""

from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from opinion_chain import OpinionChain
from scipy.stats import binom, chisquare
from sympy import Rational, Symbol

import symrep
from symrep.agents import accidents as tables
from symrep.agents import pure_rules
from symrep.agents.kernels import pure
from symrep.analysis.fixation.pair_runs import PairRuns

TYPES = ["DISC", "ALLC", "ALLD"]
ACCIDENTS = [
    {"mu": 0.05, "nu": 0, "q": 1, "eps": 0, "eta": 0},
    {"mu": 0.02, "nu": 0.1, "q": 0.6, "eps": 0.1, "eta": 0.05},
    {"mu": 0.9, "nu": 1, "q": 0.3, "eps": 1, "eta": 1e-15},
]


@pytest.mark.parametrize("probability", [1e-30, 1e-15, 0.001, 0.02, 0.5, 0.7, 1 - 1e-15, 1.0])
def test_each_outcome_of_accidents_has_its_exact_probability(probability):
    (table,) = tables.tables_of(np.array([probability])).tolist()
    weights = Counter()
    for own, entry in enumerate(table):
        share, other = divmod(entry, len(table))
        weights[own] += share
        weights[other] += 2**64 // len(table) - share
    p = Fraction(probability)
    errors = []
    for zeros, byte in product(range(8), range(256)):
        exact = p ** byte.bit_count() * (1 - p) ** (8 * zeros + 8 - byte.bit_count()) * (byte > 0 or zeros == 7)
        errors.append(abs(weights[256 * zeros + byte] / 2**64 - float(exact)))
    assert sum(errors) < 3e-16


@pytest.mark.parametrize("probability", [0.02, 0.5, 1 / 3, 0.97, 2**-14 + 2**-16])
def test_each_observer_errs_independently_with_her_probability(probability):
    words = 2**19
    drawn = np.zeros((1, words + 1), np.uint64)
    pure.draw_accidents(tables.tables_of(np.array([probability])), drawn, words, np.array([7], np.uint64))
    row = drawn[0, :words]
    for counts, trials in ((np.bitwise_count(row), 64), (np.bitwise_count(row[::2] & row[1::2]), 64)):
        expected = binom.pmf(np.arange(trials + 1), trials, probability ** (words // len(counts))) * len(counts)
        is_common = expected > 20
        observed = np.bincount(counts, minlength=trials + 1)
        bins = [np.append(x[is_common], x[~is_common].sum()) for x in (observed, expected)]
        assert chisquare(*bins).pvalue > 1e-4
    by_observer = np.unpackbits(row.view(np.uint8)).reshape(-1, 64).sum(axis=0)
    assert np.abs(by_observer - words * probability).max() < 4.5 * np.sqrt(words * probability * (1 - probability))


@pytest.mark.parametrize(
    ("norm", "accidents", "self_play"), [*zip(["L1", "L8", "L4"], ACCIDENTS, [0, 1, 0], strict=True)]
)
def test_three_people_play_as_the_chain_of_all_opinions(norm, accidents, self_play):
    model = symrep.load("private-opinions", norm=norm)
    values = {Symbol(name): Rational(str(value)) for name, value in accidents.items()}
    chain = OpinionChain(model._source.description, values, ["DISC", "DISC", "ALLD"], bool(self_play))
    cooperation, _ = chain.outcome()
    asked = {"population": 3, "reputations": "simulated", "self_play": bool(self_play), "encounters": 200_000}
    result = model.equilibrium(**asked, **accidents, fd="1/3", b=2)
    assert result.cooperation == pytest.approx(cooperation, abs=4.5 * result.standard_errors.cooperation + 1e-12)


@pytest.fixture
def without_pure_rules(monkeypatch, tmp_path):
    """Return a function that asks a question of the general kernels."""

    def ask(question, *types, **options):
        with monkeypatch.context() as patch:
            patch.setattr(pure_rules.PureRules, "of", lambda _: None)
            return question(*types, **options, progress=tmp_path / "general", seed=1)

    return ask


def agree(first, second, pick):
    difference = np.abs(pick(first) - pick(second))
    return (difference <= 4.5 * np.hypot(pick(first.standard_errors), pick(second.standard_errors)) + 1e-9).all()


@pytest.mark.parametrize(("people", "accidents"), [*product([64, 65, 600], ACCIDENTS[:2])])
def test_one_word_or_many_play_as_the_general_kernel(people, accidents, without_pure_rules):
    model = symrep.load("private-opinions", norm="L1")
    asked = {"population": people, "reputations": "simulated", "encounters": 150 * people, "b": 3, **accidents}
    quick, general = model.invade(**asked), without_pure_rules(model.invade, **asked)
    assert agree(quick, general, lambda result: np.array(result.advantage))


SCORES = {
    "parameters": {name: {} for name in ("mu", "nu", "q", "eps", "eta")},
    "scores": [-1, 2],
    "observers": {
        "each": {"assess": "L1", "private": True, "watch": "q", "assessment_error": "mu"}
        | {"perception_error": {"C": {"D": "nu"}}}
    },
    "types": {
        name: {"size": int(name == "DISC"), "observer": "each", "act": act, "fixed_cost": cost}
        | {"action_error": {"C": {"D": "eps"}, "D": {"C": "eta"}}}
        for name, act, cost in zip(TYPES, ["L1", "C", "D"], [0.1, 0, 0], strict=True)
    },
}


@pytest.mark.parametrize(
    ("model", "people", "self_play"),
    [("private-opinions", 2, False), ("private-opinions", 7, True), (SCORES, 6, False)],
)
@pytest.mark.parametrize("accidents", ACCIDENTS)
def test_pairs_side_by_side_play_as_the_general_kernel(model, people, self_play, accidents, without_pure_rules):
    model = symrep.load(model)
    asked = {"population": people, "reputations": "simulated", "self_play": self_play, "b": 3, **accidents}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PairRuns, "_one_pair", None)
        quick = model.fixation(TYPES, **asked, precision=0.003)
    general = without_pure_rules(model.fixation, TYPES, **asked, encounters=40_000)
    assert agree(quick, general, lambda result: np.array(list(result.log_probabilities.values())))

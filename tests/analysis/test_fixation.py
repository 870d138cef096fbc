"""Evolution in a finite population."""

import json
import pickle
from itertools import permutations, product

import numpy as np
import pytest
import sympy
from cases import every_row, rows
from hypothesis import given, settings
from hypothesis import strategies as st

import symrep
from symrep.analysis.fixation import imitation
from symrep.numeric.finite import reputations
from symrep.symbolic.draws import Draw, Pools, among

MISREADING = symrep.load("misreading")
THREE = ["ALLC", "ALLD", "DISC"]


def misread(code, good, chi):
    """A code by the recipient, as probabilities that the label is read wrongly."""
    right, half = [int(letter == good) for letter in code], len(code) // 2
    return " ".join(f"{x}*(1-{chi})+{y}*{chi}" for x, y in zip(right, right[half:] + right[:half], strict=True))


def described(row):
    chi, slips = float(row["chi"]), {"C": {"D": row["eps"]}, "D": {"C": row["eps_dc"]}}
    judge = {
        "assess": misread(row["assess"], "G", chi) if chi else row["assess"],
        "assess_recipient": row["recipient_rule"],
        "assessment_error": row["mu"],
        "recipient_error": row["mu_r"],
        "perception_error": row["nu"],
        "private": row["private"] == "1",
    }
    codes = row["types"].split()
    acts = {code: misread(code, "C", chi) if chi and len(code) == 2 else code for code in codes}
    return {
        "reputations": list(row["labels"]),
        "observation": "separate" if judge["private"] else "shared",
        "observers": {"o": judge},
        "types": {c: {"size": int(c == "C"), "observer": "o", "act": acts[c], "action_error": slips} for c in codes},
    }


@every_row("finite")
def test_the_reference_values(row):
    names = row["types"].split()
    options = {"population": row["N"], "selection": row["beta"], "self_play": row["self_play"] == "1"}
    result = symrep.load(described(row)).fixation(names, **options, reputations=row["reputations"], b=row["b"])
    found = [*(result.probabilities[pair] for pair in permutations(names, 2)), *result.shares.values()]
    expected = list(map(float, f"{row['fixation']} {row['shares']} {row['cooperation']}".split()))
    assert [*found, result.cooperation] == pytest.approx(expected, rel=1e-8, abs=0)
    assert result.reputations == row["reputations"]


def advantages_over_individuals(codes, size, self_play, watch, mu=0.05, eps=0.1, nu=0.2, b=3):
    """From a chain whose state is everybody's label. Labels and actions are 0 for good and for help."""
    assess, of_recipient = (np.reshape([x == "B" for x in code], (2, 2, 2)) for code in codes[:2])
    states, advantages = list(product(range(2), repeat=size)), []
    pairs = [(i, j) for i, j in product(range(size), repeat=2) if self_play or i != j]
    for k in range(1, size):
        acts = [np.reshape([x == "D" for x in codes[2 + (person >= k)]], (2, 2)) for person in range(size)]
        steps, gains = np.zeros((len(states),) * 2), np.zeros((len(states), size))
        for (n, state), (i, j) in product(enumerate(states), pairs):
            helps = (1 - eps) * (not acts[i][state[i], state[j]])
            gains[n, i] -= helps * size / len(pairs)
            gains[n, j] += b * helps * size / len(pairs)
            for seen, first, second in product(range(2), repeat=3):
                probability = watch * abs(seen - helps - (1 - helps) * nu)
                probability *= abs(1 - mu - (first != assess[state[i], state[j], seen]))
                probability *= abs(1 - mu - (second != of_recipient[state[i], state[j], seen]))
                steps[n, states.index(tuple({j: second, i: first}.get(p, state[p]) for p in range(size)))] += (
                    probability
                )
        equations = np.vstack([(steps - np.diag(steps.sum(axis=1))).T, np.ones(len(states))])
        payoffs = np.linalg.lstsq(equations, np.eye(len(states) + 1)[-1])[0] @ gains
        advantages.append(payoffs[0] - payoffs[-1])
    return np.array(advantages)


def probability_of_fixation(advantages, selection=1):
    return 1 / (1 + np.exp(-selection * np.cumsum(advantages)).sum())


def two_types(assess, of_recipient, mutant, resident, watch=1):
    judge = {"assess": assess, "assess_recipient": of_recipient, "perception_error": 0.2, "watch": watch}
    kinds = {"M": (0, mutant), "R": (1, resident)}
    return symrep.load(
        {
            "observers": {"o": judge | {"assessment_error": 0.05, "recipient_error": 0.05}},
            "types": {
                n: {"size": s, "observer": "o", "act": act, "action_error": 0.1} for n, (s, act) in kinds.items()
            },
        }
    )


verdicts, rules = st.text("GB", min_size=8, max_size=8), st.text("CD", min_size=4, max_size=4)


@settings(max_examples=12)
@given(st.tuples(verdicts, verdicts, rules, rules), st.sampled_from([4, 5]), st.booleans(), st.sampled_from([1, 0.5]))
def test_the_chain_of_counts_is_that_of_all_individuals(codes, size, self_play, watch):
    result = two_types(*codes, watch).fixation(["R", "M"], population=size, self_play=self_play, b=3)
    advantages = advantages_over_individuals(codes, size, self_play, watch)
    assert result.probabilities["R", "M"] == pytest.approx(probability_of_fixation(advantages))
    assert result.probabilities["M", "R"] == pytest.approx(probability_of_fixation(-advantages[::-1]))


def test_the_probabilities_are_those_of_egttools():
    egttools = pytest.importorskip("egttools")
    codes, size = ("GBGGGBGB", "GGGBGGGB", "DDDD", "CDCC"), 5
    advantages = advantages_over_individuals(codes, size, False, 1)

    def payoff(first, k, *_):
        return (advantages[k - 1] if 0 < k < size else 0) * (first == 0)

    class Dynamics(egttools.analytical.StochDynamics):
        def fitness_pair(self, x, i, j, *_):
            return payoff(0, x) if i == 0 else -payoff(0, size - x)

    peer = Dynamics(2, np.zeros((2, 2)), size)
    result = two_types(*codes).fixation(["M", "R"], population=size, selection=0.7, b=3)
    assert result.probabilities["R", "M"] == pytest.approx(peer.fixation_probability(0, 1, 0.7))
    assert result.probabilities["M", "R"] == pytest.approx(peer.fixation_probability(1, 0, 0.7))
    assert list(result.shares.values()) == pytest.approx(peer.calculate_stationary_distribution(0.7))


#: Classes, settings, three labels and actions, an abstention and a fixed cost. Its means close.
WIDE = {
    "reputations": ["G", "N", "B"],
    "actions": ["C", "D", "P"],
    "mixing": 0.7,
    "settings": {"open": 0.6, "dark": 0.4},
    "payoffs": [
        {"action": "C", "setting": "open", "cost": "c", "benefit": "b"},
        {"action": "C", "cost": "c/2", "benefit": "b"},
        {"action": "P", "cost": 0.2, "benefit": -0.5},
    ],
    "observers": {
        "o": {
            "assess": [{"setting": "dark", "same_class": False, "then": "abstain"}, {"then": "GBBGNBNGG"}],
            "assessment_error": 0.1,
            "watch": {"dark": 0.5},
        }
    },
    "types": {
        "A": {"size": 1, "class": "one", "observer": "o", "act": "CCP", "action_error": 0.1, "fixed_cost": 0.1},
        "Z": {"size": 0, "class": "two", "observer": "o", "act": "DCD"},
    },
}


@pytest.mark.parametrize("self_play", [False, True])
def test_closed_means_give_what_the_chain_does(self_play, monkeypatch):
    closed = symrep.load(WIDE).fixation(["A", "Z"], population=6, self_play=self_play, b=3)
    payoffs = closed.payoffs["A", "Z"]
    advantages = [float((payoffs["Z"] - payoffs["A"]).subs({"k": k, "N": 6})) for k in range(1, 6)]
    assert closed.probabilities["A", "Z"] == pytest.approx(probability_of_fixation(advantages))
    monkeypatch.setattr(reputations, "are_means_linear", lambda draw, _: np.zeros(len(draw.plays), bool))
    chain = symrep.load(WIDE).fixation(["A", "Z"], population=6, self_play=self_play, b=3)
    assert chain.probabilities == pytest.approx(closed.probabilities)
    assert chain.cooperation == pytest.approx(closed.cooperation)


def test_a_large_population_has_the_reputations_of_an_infinite_one():
    exact, infinite = (
        symrep.load(WIDE).fixation(["A", "Z"], population=3000, selection=1e-3, reputations=how, b=3)
        for how in ("exact", "infinite")
    )
    assert exact.probabilities == pytest.approx(infinite.probabilities, rel=2e-3)


def test_weak_b_is_exact_and_a_formula_in_what_is_left_out():
    model, point = symrep.load("public-opinion", norm="L3"), {"eps": sympy.Rational(1, 10), "mu": sympy.Rational(1, 20)}
    pair = "mutant", "resident"
    number = model.fixation(pair, population=12, **point).weak_b[pair]
    formula = model.fixation(pair, population=12).weak_b[pair]
    assert number.is_Rational
    assert formula.subs(point) == number
    probabilities = model.fixation(
        pair, population=12, selection=1e-6, **point, b=float(number) + np.array([-0.01, 0.01])
    )
    assert np.sign(probabilities.probabilities[pair] - 1 / 12).tolist() == [-1, 1]
    assert model.fixation(pair, population=12, eps=[0.1], mu=0.05).weak_b[pair] == pytest.approx([float(number)])
    with pytest.raises(symrep.InputError, match="no value is given for eps and mu"):
        _ = model.fixation(pair, population=12).shares


def test_weak_b_where_there_is_none_or_no_formula():
    assert MISREADING.fixation(THREE, population=10, self_play=True).weak_b["ALLC", "ALLD"] is None
    result = symrep.load("public-opinion", norm="L1").fixation(["mutant", "resident"], population=8, eps=0.1, mu=0.1)
    assert isinstance(result.weak_b["mutant", "resident"], float)
    assert result.payoffs["mutant", "resident"] is None


def test_closure_is_read_from_the_equations():
    """L4 reads the donor's label only where she helps the bad, which nobody here does. L7 reads it elsewhere."""
    model, pair = symrep.load("public-opinion"), ("mutant", "resident")
    assert model.fixation(pair, population=10**4, norm="L4", eps=0.1, mu=0.1).payoffs[pair]
    with pytest.raises(symrep.InputError, match=r'no linear equations.*limit of 50000.*reputations="infinite"'):
        model.fixation(pair, population=10**4, norm="L7", eps=0.1, mu=0.1)


@pytest.mark.slow
def test_probabilities_too_small_for_floats_keep_their_logarithms():
    result = MISREADING.fixation(THREE, population=20_000, b=5)
    assert result.probabilities["ALLD", "ALLC"] == 0
    assert result.log_probabilities["ALLD", "ALLC"] == pytest.approx(-0.96 * (20_000 + 4), rel=1e-4)
    assert sum(result.shares.values()) == pytest.approx(1)
    assert "e-8340" in str(result) or "e-8341" in str(result)


def test_arrays_broadcast_and_prices_need_no_new_chain():
    model, pair = symrep.load("public-opinion", norm="L1"), ("mutant", "resident")
    together = model.fixation(pair, population=9, eps=0.1, mu=[[0.02], [0.1]], b=[2, 3, 4], selection=[1, 1, 0])
    alone = model.fixation(pair, population=9, eps=0.1, mu=0.1, b=3)
    assert together.shares["mutant"].shape == (2, 3)
    assert together.cooperation[1, 1] == pytest.approx(alone.cooperation)
    assert together.probabilities[pair][:, 2] == pytest.approx([1 / 9] * 2)
    misses = imitation._flows.cache_info().misses
    assert model.fixation(pair, population=9, eps=0.1, mu=0.1, b=7).cooperation != alone.cooperation
    assert imitation._flows.cache_info().misses == misses


def test_a_chain_with_one_law_may_have_states_that_it_never_returns_to():
    model, pair = symrep.load("public-opinion", norm="L1"), ("mutant", "resident")
    without, faint = (model.fixation(pair, population=7, eps=0.1, nu=0.1, mu=mu, b=3) for mu in (0, 1e-11))
    assert without.probabilities == pytest.approx(faint.probabilities)


def test_private_opinions_use_the_infinite_population():
    model = symrep.load("private-opinions")
    result = model.fixation(["ALLD", "DISC"], population=6, self_play=True, mu=0.05, b=3)
    advantages = model.invade(mu=0.05, b=3, fd=np.arange(1, 6) / 6).advantage
    assert result.reputations == "infinite"
    assert result.probabilities["DISC", "ALLD"] == pytest.approx(probability_of_fixation(advantages))


@pytest.mark.parametrize(
    ("model", "types", "given", "message"),
    [
        ("misreading", THREE, {"population": 1}, "population"),
        ("misreading", THREE, {}, "give the number of people"),
        ("misreading", ["ALLC", "DISK"], {"population": 5}, "Did you mean DISC"),
        ("misreading", ["ALLC"], {"population": 5}, "different types"),
        ("misreading", THREE, {"population": 5, "selection": -1}, "negative"),
        ("misreading", THREE, {"population": 5, "reputations": "finite"}, "reputations"),
        ("misreading", THREE, {"population": 5, "self_play": "no"}, "True or False"),
        ("misreading", THREE, {"population": 5, "chi": 0, "ux": 0, "ua": 0, "BD": 0, "BC": 1}, "DISC.*several"),
        (
            "empathy",
            THREE,
            {"population": 5, "E": 0, "reputations": "exact"},
            "each.private: private opinions are not covered by exact",
        ),
        ("empathy", THREE, {"population": 5}, "no value is given for E"),
        ("public-opinion", ["mutant", "resident"], {"population": 5, "norm": "L8", "eps": 0, "mu": 0}, "several"),
    ],
)
def test_bad_input(model, types, given, message):
    with pytest.raises(symrep.InputError, match=message):
        symrep.load(model).fixation(types, b=2, **given)


def test_the_plot_has_a_bar_for_each_type_and_an_arrow_for_each_invasion():
    result = pickle.loads(pickle.dumps(MISREADING.fixation(THREE, population=50, b=5)))
    ax = result.plot()
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(list(result.shares.values()))
    assert len(ax.child_axes[0].patches) - 3 == sum(x > 1 / 50 for x in result.probabilities.values()) > 0


def test_the_command(run):
    found = json.loads(run("fixation misreading ALLC ALLD DISC --population 20 --self-play --set b=3 --json").out)
    result = MISREADING.fixation(THREE, population=20, self_play=True, b=3)
    assert found["probabilities"]["ALLD,DISC"] == result.probabilities["ALLD", "DISC"]
    assert sympy.Rational(found["weak_b"]["ALLD,DISC"]) == result.weak_b["ALLD", "DISC"]


def test_a_long_chain_keeps_its_digits():
    """The times that its states take up span hundreds of decades."""
    draw = Draw(
        *(
            np.array(table, float)[None]
            for table in among(two_types("GBGGGBGG", "GGBBGGBB", "DDDD", "CDCD")._source.description, ("M", "R"))
        )
    )
    everybody = Pools(np.ones((1, 1)), np.ones((1, 2, 2), int))
    by_means = reputations.by_means(draw, everybody, np.array([[150, 200]]), self_play=False).actions[:, 0]
    by_chain = reputations.by_chain(draw, np.ones((1, 2, 2)), np.zeros((1, 2)), (150, 200), self_play=False).actions
    assert by_chain == pytest.approx(by_means, rel=1e-11)


def test_the_shipped_model_is_that_of_the_reference():
    (row,) = rows("finite", norm="stern judging", N="10")
    result = symrep.load("small-populations").fixation(["ALLC", "ALLD", "DISC", "PARADOX"], population=10, b=5)
    assert result.cooperation == pytest.approx(float(row["cooperation"]), rel=1e-9)


def test_a_chain_with_states_that_are_left_for_good_has_its_one_stationary_distribution():
    recipient = [{"action": "C", "recipient": "B", "then": {"G": 0.3}}, {"then": "keep"}]
    judge = {"assess": "GBGB", "assess_recipient": recipient, "perception_error": 0.1}
    types = {
        "X": {"size": 1, "observer": "o", "act": "CDCC", "action_error": 0.1},
        "Y": {"size": 0, "observer": "o", "act": "C"},
    }
    found, nearby = (
        symrep.load({"observers": {"o": judge | {"assessment_error": mu}}, "types": types}).fixation(
            ["X", "Y"], 10, b=3
        )
        for mu in (0, 1e-9)
    )
    assert found.probabilities == pytest.approx(nearby.probabilities, abs=1e-7)


def test_a_very_long_weak_b_can_be_printed():
    weak_b = symrep.load("small-populations").fixation(["ALLD", "DISC"], 500, b=5).weak_b["ALLD", "DISC"]
    numerator, denominator = str(weak_b).split("/")
    assert len(numerator) > 4300
    assert float(f"0.{numerator[:20]}") / float(f"0.{denominator[:20]}") == pytest.approx(
        float(weak_b) / 10 ** (len(numerator) - len(denominator))
    )


@pytest.mark.parametrize("selection", [1e3, 1e14, 1e30])
def test_twins_are_equally_abundant_however_strong_selection_is(selection):
    kind = {"observer": "o", "action_error": 0.02}
    types = {
        "DISC": kind | {"size": 1, "act": "CD"},
        "ALLD": kind | {"size": 0, "act": "D"},
        "TWIN": kind | {"size": 0, "act": "CD"},
    }
    model = symrep.load({"observers": {"o": {"assess": "GBBG", "assessment_error": 0.02}}, "types": types})
    shares = model.fixation(list(types), 20, selection=selection, b=5).shares
    assert shares == pytest.approx({"DISC": 0.5, "ALLD": 0, "TWIN": 0.5}, abs=1e-9)

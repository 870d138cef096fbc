"""Large chains of compositions keep the digits of their tiny probabilities."""

from itertools import permutations

import mpmath
import numpy as np
import pytest
from scipy.stats import dirichlet_multinomial

import symrep
from symrep.analysis.fixation.updates import RULES, Pressures
from symrep.numeric.finite import imitation
from symrep.numeric.finite.lattice import Index, spreads
from symrep.numeric.finite.sparse import SparseChain


def moves_among(people, types):
    states = spreads(people, types)
    old, new = np.transpose(list(permutations(range(types), 2)))
    unit = np.eye(types, dtype=int)
    sources, kinds = np.nonzero(states[:, old])
    targets = Index(states).targets(sources, unit[new] - unit[old], kinds)
    assert (states[targets] - states[sources] == unit[new[kinds]] - unit[old[kinds]]).all()
    return states, sources, targets


@pytest.mark.parametrize("steepness", [1, 30, 200])
@pytest.mark.parametrize("sign", [1, -1])
def test_tiny_probabilities_keep_their_digits(steepness, sign):
    """A reversible chain on a grid, whose weights are known: with a well in each corner, or one near the middle."""
    side = 40
    coordinates = np.indices((side, side)).reshape(2, -1)
    heights = sign * steepness * np.abs(coordinates - 19.5).sum(axis=0) + np.sin(np.arange(side**2))
    places = np.arange(side**2).reshape(side, side)
    first = np.concatenate([places[:-1].ravel(), places[:, :-1].ravel()])
    second = np.concatenate([places[1:].ravel(), places[:, 1:].ravel()])
    sources, targets = np.concatenate([[first, second], [second, first]], axis=1)
    rates = np.exp(np.minimum(0, heights[targets] - heights[sources]))
    (found,) = SparseChain(coordinates, sources, targets).log_distribution(rates[None])
    total = float(mpmath.log(mpmath.fsum(map(mpmath.exp, heights))))
    assert found == pytest.approx(heights - total, abs=1e-9)


@pytest.mark.parametrize(("people", "types"), [(1, 2), (2, 3), (150, 2), (17, 3), (8, 4), (3, 8), (2, 15)])
@pytest.mark.parametrize("spreads_of_logarithms", [[1, 3], [60], [1, 690]])
def test_any_rates_agree_with_one_state_at_a_time_in_logarithms(people, types, spreads_of_logarithms):
    states, sources, targets = moves_among(people, types)
    random = np.random.default_rng(people)
    logarithms = -np.array(spreads_of_logarithms)[:, None] * random.random(len(sources))
    found = SparseChain(states.T, sources, targets).log_distribution(np.exp(logarithms))
    for own, result in zip(logarithms, found, strict=True):
        table = np.zeros((2, len(states), len(states)))
        table[0] = imitation.NEVER
        table[0, sources, targets] = own
        assert result == pytest.approx(imitation.log_abundances(table, np.zeros(())).sum(axis=0), abs=1e-9)


@pytest.mark.parametrize(
    ("model", "people"),
    [
        ("misreading", 300),
        ("endowments", 30),
        pytest.param("misreading", 1000, marks=pytest.mark.slow),
        pytest.param("endowments", 100, marks=pytest.mark.slow),
    ],
)
def test_without_selection_the_distribution_is_dirichlet_multinomial(model, people):
    model = symrep.load(model)
    types = ["ALLC", "ALLD", "DISC"] if "DISC" in model.types else list(model.types)
    mutation = 0.6
    result = model.fixation(types, people, selection=0, mutation=mutation, b=3)
    weight = 2 * (people - 1) * mutation / (1 - mutation) / (len(types) - 1)
    expected = np.exp(dirichlet_multinomial.logpmf(result.compositions, [weight] * len(types), people))
    assert result.distribution == pytest.approx(expected, rel=1e-9, abs=1e-300)
    assert expected.min() < 10 ** (-people / 4)


@pytest.mark.parametrize("update", ["pairwise", "moran", "death-birth"])
def test_the_flows_balance_in_every_composition_under_strong_selection(update):
    result = symrep.load("misreading").fixation(["ALLC", "ALLD", "DISC"], 90, mutation=0.1, b=3)
    chain = result._process.chain
    payoffs = chain.compositions @ np.array([[0, -1, 2], [2, 0, -1], [-1, 2, 3]]) / 3
    pressures = Pressures((payoffs[:, :, None] - payoffs[:, None])[None], np.array([1e-30]))
    (rates,) = RULES[update].rates(chain, pressures)
    (weights,) = chain.sparse.log_distribution(rates[None])
    _, sources, targets = moves_among(90, 3)
    inflows = np.bincount(targets, np.exp(weights[sources] + np.log(rates) - weights[targets]))
    assert inflows == pytest.approx(np.bincount(sources, rates), rel=1e-9, abs=0)
    assert weights.min() < -700

"""The four rules of updating in `fixation`, against chains that are written out person by person in many digits."""

from itertools import product

import mpmath
import numpy as np
import pytest

import symrep
from symrep.numeric.finite import dense, imitation

MODEL = symrep.load("misreading")
THREE = ["ALLC", "ALLD", "DISC"]
UPDATES = ["pairwise", "moran", "death-birth", "wright-fisher"]
MP = mpmath.mp.clone()
MP.dps = 400


def next_numbers(update, mutants, people, fitness, mutation):
    """Return the probability of each number of mutants after one step. `fitness` goes by type, the resident first."""
    types = [1] * mutants + [0] * (people - mutants)
    found = [MP.zero] * (people + 1)

    def offspring(parents):
        """Return the probability that an offspring of these candidates is a mutant."""
        share = sum(fitness[1] * types[n] for n in parents) / sum(fitness[types[n]] for n in parents)
        return share * (1 - mutation) + (1 - share) * mutation

    if update == "wright-fisher":
        share = offspring(range(people))
        return [MP.binomial(people, n) * share**n * (1 - share) ** (people - n) for n in range(people + 1)]
    for person, other in product(range(people), repeat=2):
        if person == other:
            continue
        weight = MP.one / (people * (people - 1))
        if update == "pairwise":
            copies = fitness[types[other]] / (fitness[types[other]] + fitness[types[person]])
            becomes = mutation * (1 - types[person]) + (1 - mutation) * (
                copies * types[other] + (1 - copies) * types[person]
            )
        elif update == "moran":
            weight = fitness[types[other]] / sum(fitness[own] for own in types) / (people - 1)
            becomes = offspring([other])
        else:
            becomes = offspring([n for n in range(people) if n != person])
        found[mutants - types[person] + 1] += weight * becomes
        found[mutants - types[person]] += weight * (1 - becomes)
    return found


def chain(update, result, selection, mutation):
    payoffs = np.nan_to_num(result.mixtures["DISC", "ALLD"][:, :2]).tolist()
    fitness = [[MP.exp(selection * MP.mpf(payoff)) for payoff in row] for row in payoffs]
    return MP.matrix(
        [next_numbers(update, n, result.population, own, MP.mpf(mutation)) for n, own in enumerate(fitness)]
    )


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize(("people", "selection"), [(2, 1), (6, 0), (6, 1e-15), (6, 0.7), (7, 60)])
def test_fixation_probabilities(update, people, selection):
    result = MODEL.fixation(["DISC", "ALLD"], people, selection, update=update, b=3)
    steps = chain(update, result, selection, 0)
    inner = MP.eye(people - 1) - steps[1:people, 1:people]
    taking_over = MP.lu_solve(inner, steps[1:people, people])[0]
    dying_out = MP.lu_solve(inner, steps[1:people, 0])[people - 2]
    assert result.log_probabilities["DISC", "ALLD"] == pytest.approx(float(MP.log(taking_over)), abs=1e-9)
    assert result.log_probabilities["ALLD", "DISC"] == pytest.approx(float(MP.log(dying_out)), abs=1e-9)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize(("selection", "mutation"), [(0.7, 0.1), (0, 0.3), (40, 1e-15), (2, 1e-15), (1, 1)])
def test_stationary_distributions(update, selection, mutation):
    result = MODEL.fixation(["DISC", "ALLD"], 6, selection, update=update, mutation=mutation, b=3)
    balance = (chain(update, result, selection, mutation) - MP.eye(7)).T
    balance[0, :] = MP.ones(1, 7)
    expected = [float(x) for x in MP.lu_solve(balance, MP.eye(7)[:, 0])]
    assert result.distribution[np.argsort(result.compositions[:, 1])] == pytest.approx(expected, rel=1e-8, abs=1e-100)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("mutation", [0, 0.05])
def test_very_strong_selection_is_the_limit_of_strong_selection(update, mutation):
    strong, strongest = MODEL.fixation(THREE, 8, [1e4, 1e15], update=update, mutation=mutation, b=3).shares["DISC"]
    assert strongest == pytest.approx(strong, abs=1e-9)


@pytest.mark.parametrize("update", UPDATES[1:3])
def test_weak_selection_is_neutral_at_weak_b(update):
    critical = float(MODEL.fixation(THREE, 8, update=update, b=3).weak_b["ALLD", "DISC"])
    near = MODEL.fixation(THREE, 8, 1e-4, update=update, b=[0.99 * critical, 1.01 * critical])
    assert (near.probabilities["ALLD", "DISC"] > 1 / 8).tolist() == [False, True]


def test_wright_fisher_has_its_limits():
    result = MODEL.fixation(THREE, 8, update="wright-fisher", b=3)
    assert result.weak_b is None
    assert "Wright-Fisher" in str(result)
    assert "Fermi" not in result.latex()
    for given in ({"population": 6000}, {"population": 109, "mutation": 0.1}):
        with pytest.raises(symrep.InputError, match="more than the limit of 6000"):
            MODEL.fixation(THREE, update="wright-fisher", b=3, **given)


def test_a_barrier_that_floats_cannot_hold_is_crossed_in_logarithms():
    """Two wells, of which the second is 7 times as likely, with rates of e^-900 out of them."""
    log_rates = np.zeros((2, 3, 3))
    log_rates[0] = [[0, -900, imitation.NEVER], [0, 0, 0], [imitation.NEVER, -900, 0]]
    log_rates[1, 1] = np.log([0.1, 0.2, 0.7])
    assert dense.distribution(log_rates) == pytest.approx([1 / 8, 0, 7 / 8])

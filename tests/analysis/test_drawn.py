"""Every key of the format against every other: a few drawn cases in `make test`, and more in the slow tests."""

import drawn
import properties
import pytest
import rewritten
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symrep.base import budgets
from symrep.description import reader

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def small_budgets(monkeypatch):
    """Exact algebra on a random model can use up minutes. Here it gives up early, with a SymrepError."""
    monkeypatch.setattr(budgets, "factor", lambda: 0.02)


def examples(quick, slow):
    """Run a test with few examples in `make test`, and with many in the slow tests."""
    counts = [pytest.param(quick, id="quick"), pytest.param(slow, id="wide", marks=pytest.mark.slow)]
    return pytest.mark.parametrize("count", counts)


def for_drawn(count, strategies, check):
    """Apply a check until it has had something to test so many times. A refusal is no pass."""
    answered = []

    @settings(max_examples=count)
    @given(st.tuples(*strategies))
    def holds(arguments):
        assume(check(*arguments))
        answered.append(arguments)

    holds()
    assert len(answered) >= count


def test_every_key_is_drawn():
    contents = [drawn.case(seed).content for seed in range(500)]
    contents += [drawn.case(seed, has_gossip=True).content for seed in range(50)]

    def keys_under(table):
        return {key for content in contents for part in content[table].values() for key in part}

    scored = drawn.with_scores(contents[0], [-1, 0])  # as the properties in test_scores.py draw it
    assert {key for content in (*contents, scored) for key in content} == set(reader.TOP_KEYS)
    assert keys_under("observers") == set(reader.OBSERVER_KEYS)
    assert keys_under("types") | scored["types"]["rare"].keys() == set(reader.TYPE_KEYS)
    assert keys_under("parameters") == set(reader.PARAMETER_KEYS)


@examples(3, 25)
@pytest.mark.parametrize("rewrite", rewritten.ALL)
def test_rewriting_changes_nothing(rewrite, count):
    for_drawn(count, [drawn.cases() | drawn.cases(people=12), st.just(rewrite)], properties.rewriting_changes_nothing)


@examples(6, 60)
def test_size_zero_is_the_limit_of_a_tiny_size(count):
    for_drawn(count, [drawn.cases(is_noisy=True)], properties.size_zero_is_the_limit_of_a_tiny_size)


@examples(3, 20)
def test_a_proved_formula_holds_near_the_ends(count):
    strategies = [drawn.cases(shares_private_views=False), st.integers(0, 2)]
    for_drawn(count, strategies, properties.a_proved_formula_holds_near_the_ends)


@examples(4, 30)
def test_an_array_gives_what_its_points_do(count):
    for_drawn(count, [drawn.cases() | drawn.cases(people=8)], properties.an_array_gives_what_its_points_do)


@examples(15, 100)
def test_people_earn_what_the_chain_of_individuals_gives(count):
    strategies = [drawn.cases(is_public=True, people=4)]
    for_drawn(count, strategies, properties.people_earn_what_the_chain_of_individuals_gives)


@examples(6, 50)
def test_mutation_follows_the_chain_of_individuals(count):
    for_drawn(count, [drawn.cases(is_public=True, people=4)], properties.mutation_follows_the_chain_of_individuals)


@examples(4, 30)
def test_a_formula_in_the_population_holds(count):
    for_drawn(count, [drawn.cases(is_public=True, people=8)], properties.a_formula_in_the_population_holds)


@examples(3, 20)
def test_a_strict_search_keeps_the_rows_without_ties(count):
    strategies = [drawn.cases(is_public=True, is_noisy=True), st.sampled_from([3, (2, 5)]), st.booleans()]
    for_drawn(count, strategies, properties.a_strict_search_keeps_the_rows_without_ties)

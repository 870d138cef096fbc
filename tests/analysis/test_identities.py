"""Identities that hold for every description."""

import drawn
import pytest
from hypothesis import assume, given, settings
from properties import assert_same
from unreduced import limit_of

import symrep
from symrep.description import norms

pytestmark = pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
few = settings(max_examples=12)


def settled(content, values):
    found = symrep.load(content).equilibrium(**values)
    assume(not found.unresolved and not found.degenerate)
    return found


@few
@given(drawn.cases())
def test_shares_add_up_to_1(case):
    e = settled(case.content, case.values)
    for table, outcomes in ((e.reputations, case.content["reputations"]), (e.actions, case.content["actions"])):
        assert all(sum(table[i, j, outcome] for outcome in outcomes) == pytest.approx(1) for i, j, _ in table)
        assert min(table.values()) >= 0


def renamed(value, names):
    if isinstance(value, dict):
        return {names.get(key, key): renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, names) for item in value]
    if not isinstance(value, str):
        return value
    if code := norms.code_of(value):
        value, _ = code.split(":")
    return " ".join(names.get(word, word) for word in (value if {*value} <= {*names} else value.split(" ")))


@pytest.mark.slow
@few
@given(drawn.cases())
def test_renaming_labels_changes_nothing(case):
    names = {"G": "B", "B": "sehr-übel", "N": "G"}
    found = settled(renamed(case.content, names), case.values)
    expected = settled(case.content, case.values)
    assert found.payoffs == pytest.approx(expected.payoffs, abs=1e-8)
    for (kind, observer, label), share in expected.reputations.items():
        assert found.reputations[kind, observer, names[label]] == pytest.approx(share, abs=1e-8)


def compare_with_the_unreduced_system(case):
    model = case.model
    if (expected := limit_of(model, **case.values)).movement > 1e-9:
        return False
    assert_same(model.equilibrium(**case.values), expected, 1e-7)
    mutant, resident = (expected.payoffs[name] for name in model._source.description.pair)
    assert model.invade(**case.values).advantage == pytest.approx(mutant - resident, abs=1e-7)
    return True


@pytest.mark.slow
@few
@given(drawn.cases(shares_private_views=False))
def test_the_reduced_system_agrees_with_the_unreduced_one(case):
    assume(compare_with_the_unreduced_system(case))


@pytest.mark.slow
def test_the_reduced_system_agrees_on_many_descriptions():
    cases = (drawn.case(seed, shares_private_views=False) for seed in range(110))
    assert sum(map(compare_with_the_unreduced_system, cases)) > 70

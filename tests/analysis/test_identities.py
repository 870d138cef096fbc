"""Identities that hold for every description."""

import drawn
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from unreduced import Unreduced

import symrep

pytestmark = pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
descriptions = st.builds(drawn.description, st.integers(0, 10**6), st.booleans())
few = settings(max_examples=12)


def settled(content):
    found = symrep.load(content).equilibrium(**drawn.POINT)
    assume(not found.unresolved and not found.degenerate)
    return found


def same(found, expected, tolerance=1e-8):
    for name in ("reputations", "actions", "payoffs"):
        table = getattr(expected, name)
        assert {key: getattr(found, name)[key] for key in table} == pytest.approx(table, abs=tolerance)


@few
@given(descriptions)
def test_shares_add_up_to_1(content):
    e = settled(content)
    for table, outcomes in ((e.reputations, content["reputations"]), (e.actions, content["actions"])):
        assert all(sum(table[i, j, outcome] for outcome in outcomes) == pytest.approx(1) for i, j, _ in table)
        assert min(table.values()) >= 0


@pytest.mark.slow
@few
@given(descriptions)
def test_the_order_of_types_and_observers_changes_nothing(content):
    resident = {"resident": symrep.load(content)._source.description.pair[1]}
    reordered = {key: dict(reversed(content[key].items())) for key in ("types", "observers")}
    same(settled(content | reordered | resident), settled(content))


def renamed(value, names):
    if isinstance(value, dict):
        return {names.get(key, key): renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, names) for item in value]
    if not isinstance(value, str):
        return value
    return " ".join(names.get(word, word) for word in (value if {*value} <= {*names} else value.split(" ")))


@pytest.mark.slow
@few
@given(descriptions)
def test_renaming_labels_changes_nothing(content):
    names = {"G": "B", "B": "sehr-übel", "N": "G"}
    found, expected = settled(renamed(content, names)), settled(content)
    assert found.payoffs == pytest.approx(expected.payoffs, abs=1e-8)
    for (kind, observer, label), share in expected.reputations.items():
        assert found.reputations[kind, observer, names[label]] == pytest.approx(share, abs=1e-8)


@pytest.mark.slow
@few
@given(descriptions)
def test_splitting_a_type_changes_nothing(content):
    content = {key: value for key, value in content.items() if key != "payoffs"}  # a row may name the type
    kind = content["types"]["t0"]
    halves = {"t0": kind | {"size": f"({kind['size']}) / 3"}, "twin": kind | {"size": f"({kind['size']}) * 2/3"}}
    found = settled(content | {"types": content["types"] | halves})
    same(found, settled(content))
    assert found.payoffs["twin"] == pytest.approx(found.payoffs["t0"], abs=1e-8)


def compare_with_the_unreduced_system(content):
    model = symrep.load(content)
    if (expected := Unreduced(model, **drawn.POINT).limit()).movement > 1e-9:
        return False
    same(model.equilibrium(**drawn.POINT), expected, 1e-7)
    mutant, resident = (expected.payoffs[name] for name in model._source.description.pair)
    assert model.invade(**drawn.POINT).advantage == pytest.approx(mutant - resident, abs=1e-7)
    return True


@pytest.mark.slow
@few
@given(descriptions)
def test_the_reduced_system_agrees_with_the_unreduced_one(content):
    assume(compare_with_the_unreduced_system(content))


@pytest.mark.slow
def test_the_reduced_system_agrees_on_many_descriptions():
    assert sum(compare_with_the_unreduced_system(drawn.description(seed)) for seed in range(100)) > 70

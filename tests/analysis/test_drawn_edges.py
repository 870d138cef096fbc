"""Drawn descriptions at the edges: probabilities of 0, 1 and 1e-15, and prices and selection of 1e-15 and 1e15."""

from contextlib import suppress
from functools import partial

import drawn
import numpy as np
import properties
import pytest
import rewritten
from properties import SAME, without

import symrep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIR = ["t0", "rare"]
MUTANTS = ["C", "D", "rare"]
KINDS = {
    "infinite": {"shares_private_views": False, "is_noisy": True},
    "among people": {"is_public": True, "is_noisy": True, "people": 8},
}


def counts(quick, slow):
    return pytest.mark.parametrize("count", [quick, pytest.param(slow, marks=pytest.mark.slow)])


@counts(8, 80)
def test_people_earn_what_the_chain_of_individuals_gives(count):
    check = properties.people_earn_what_the_chain_of_individuals_gives
    drawn.answers(check, count, is_public=True, people=4, is_at_edges=True)


def the_pace_changes_nothing(case):
    observers = case.content["observers"].values()
    if any("tally" in observer for observer in observers):
        return False
    if case.content["observation"] == "shared" and len(observers) > 1:  # they would no longer watch together
        return False
    slow = symrep.load(rewritten.with_slow_observers(case.content, "1e-15"))
    expected, found = (model.equilibrium(**case.values) for model in (case.model, slow))
    if expected.unresolved or found.unresolved:
        return False
    properties.assert_same(found, expected, SAME)
    expected, found = (model.stability(**case.values, mutants=MUTANTS) for model in (case.model, slow))
    if None not in (found.stable, expected.stable):
        assert found.stable == expected.stable
    return True


@counts(2, 15)
@pytest.mark.parametrize("kind", KINDS)
def test_the_pace_of_observation_changes_nothing(kind, count):
    drawn.answers(the_pace_changes_nothing, count, tries=5 * count, **KINDS[kind])


def the_unit_changes_nothing(case, unit):
    model = symrep.load(rewritten.in_other_units(case.content, unit))
    values = without(case.values, "b")
    with suppress(symrep.ComputationError):
        expected = case.model.stability(**values, mutants=MUTANTS)
        found = model.stability(**values, c=unit, mutants=MUTANTS)
        assert (found.stable, found.neutral_mutants) == (expected.stable, expected.neutral_mutants)
        if expected.stable:
            assert float(found.lowest_b) / unit == pytest.approx(float(expected.lowest_b))
        critical_b = case.model.boundary("b", **values)
        assert model.boundary("b", **values, c=unit) / unit == pytest.approx(critical_b, abs=SAME, nan_ok=True)
        return expected.stable is not None
    return False


@counts(1, 10)
@pytest.mark.parametrize("unit", [1e-15, 1e15])
@pytest.mark.parametrize("kind", KINDS)
def test_the_unit_of_payoffs_changes_nothing(kind, unit, count):
    drawn.answers(partial(the_unit_changes_nothing, unit=unit), count, **KINDS[kind])


def twins_are_neutral(case):
    if "share" in case.content["parameters"] or properties.is_assorted_by_type(case):
        return False
    model = symrep.load(rewritten.with_a_type_split(case.content))
    ask = partial(model.fixation, ["t0", "twin"], **case.values)
    with suppress(symrep.InputError):
        strong, neutral = ask(selection=[1e15, 0], mutation=0.01).distribution
        assert strong == pytest.approx(neutral, rel=1e-7)
        assert ask(selection=1e15).probabilities["t0", "twin"] == pytest.approx(1 / case.values["population"])
        assert ask(selection=1e15, groups={"mutation": 0}).shares["twin"] == pytest.approx(0.5)
        return True
    return False


@counts(4, 40)
@pytest.mark.parametrize("is_at_edges", [False, True])
def test_strong_selection_does_not_act_on_rounding(is_at_edges, count):
    drawn.answers(twins_are_neutral, count, is_public=True, people=12, is_at_edges=is_at_edges)


def floats_agree_with_a_certificate(case, options):
    """At twice and at half the certified critical b, floating point may be in doubt, but not sure of the opposite."""
    values = without(case.values, "b") | options
    with suppress(symrep.SymrepError):
        found = case.model.threshold(**values, digits=15)
        if not found.completeness.startswith("proved") or found.reached != "proved":
            return False
        if not found.roots:
            sides = {3: np.sign(("always invades" in found.summary) - ("never invades" in found.summary))}
        else:
            (root,) = found.roots
            above = 1 if root.invades == "above" else -1
            sides = {float(root) / 2: -above, 2 * float(root): above} if float(root) > 0 else {1: above}
        for b, sign in sides.items():
            invasion = case.model.invade(**values, b=b)
            assert invasion.verdict != {1: "resisted", -1: "invades"}.get(sign)
            assert sign or invasion.verdict in ("neutral", "unresolved")
        return True
    return False


@counts(3, 40)
@pytest.mark.parametrize(
    ("how", "options"),
    [
        ({"shares_private_views": False}, {}),
        ({"is_public": True, "people": 8}, {}),
        ({"has_short_lives": True}, {"rounds": 3}),
    ],
)
def test_floats_never_contradict_a_certificate(how, options, count):
    def check(case):
        has_certificates = "people" not in how  # among N people, only linear equations give any
        return floats_agree_with_a_certificate(case if has_certificates else drawn.of_second_order(case), options)

    drawn.answers(check, count, tries=8 * count, is_at_edges=True, **how)


def a_certified_corner_is_as_its_neighbourhood(case):
    with suppress(symrep.SymrepError):
        result = case.model.evolve(PAIR, **case.values)
        corners = [point for point in result.rest_points[:2] if point.certified and 1 in point.shares.values()]
        for corner in corners:
            near = np.abs(corner._place - 1e-5)[:, None]
            absent = int(corner._place.argmin())
            growth = result._mixture.whole.growth(near)[absent, 0]
            assert np.isnan(growth) or (growth < 0) == (corner.kind == "stable")
        return bool(corners)
    return False


@counts(2, 15)
def test_a_certified_corner_is_as_its_neighbourhood(count):
    drawn.answers(a_certified_corner_is_as_its_neighbourhood, count, tries=6 * count, is_public=True)

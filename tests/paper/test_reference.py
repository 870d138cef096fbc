"""Values that other programs computed. reference/README.md gives their origin."""

from decimal import Decimal

import numpy as np
import pytest
from cases import advantage_in, every_case, every_row, pick, rows

import symrep


@every_case
def test_advantage(norm, scenario):
    table = rows("advantage", norm=norm, scenario=scenario)
    eps, y = (np.array([float(row[name]) for row in table]) for name in ("eps", "y"))
    assert len(table) == 5
    for benefits in ([2, 5], [1.1, 2, 3, 5]):  # 10 points follow the dynamics, and 20 take the fast path
        b = np.array(benefits)[:, None]
        expected = np.hstack([advantage_in(row, b) for row in table])
        assert symrep.Model(norm, scenario).invade(eps, y, b).advantage == pytest.approx(expected, abs=1e-9)


@every_case
def test_subsidised_advantage(norm, scenario):
    row = rows("advantage", norm=norm, scenario=scenario)[2]
    model = symrep.Model(norm, scenario.replace("T", "T'"))
    for given, c_prime in (({}, 0), ({"c_prime": 0.3}, 0.3)):
        found = model.invade(row["eps"], row["y"], 2, **given).advantage
        assert found == pytest.approx(advantage_in(row, 2, c_prime), abs=1e-9)


def distances_from_authors(scenario):
    for row in rows("authors-program", scenario=scenario):
        result = symrep.Model(row["norm"], scenario).invade(row["eps"], row["y"], 2)
        yield max(abs(getattr(result, name) - float(row[name])) for name in ("mutant_payoff", "resident_payoff"))


@pytest.mark.parametrize("scenario", ["I|TT", "T|IT"])
def test_authors_program_agrees(scenario):
    assert max(distances_from_authors(scenario)) < 1e-7


@pytest.mark.parametrize("scenario", ["I|TI", "T|II"])
def test_authors_program_differs(scenario):
    assert max(distances_from_authors(scenario)) > 0.01


def assert_digits(root, text, side):
    expected = Decimal(text)
    assert abs(Decimal(root.decimal()) - expected) < Decimal(10) ** (expected.as_tuple().exponent + 1)
    assert root.certified
    assert root.lower < root.value < root.upper
    assert root.invades == side


@every_row("threshold-b")
def test_critical_b(row):
    (root,) = symrep.Model(row["norm"], row["scenario"]).threshold("b", **pick(row, "eps", "y")).roots
    assert_digits(root, row["b"], row["invades"])


@pytest.mark.slow
@every_row("threshold-eps")
def test_critical_eps(row):
    found = symrep.Model(row["norm"], row["scenario"]).threshold("eps", **pick(row, "y", "b"))
    (root,) = found.roots
    assert_digits(root, row["eps"], row["invades"])
    assert not found.jumps


@pytest.mark.slow
@every_row("extensions")
def test_extensions(row):
    result = symrep.Model(row["norm"], row["scenario"]).invade(b=2, **pick(row, "eps", "y", "eps_b", "share"))
    assert result.advantage == pytest.approx(advantage_in(row, 2), abs=1e-9)


@pytest.mark.slow
@every_row("public-assessment")
def test_public_assessment(row):
    found = symrep.stability(row["norm"], **pick(row, "eps", "assessment_error", "perception_error"))
    for name, tolerance in (("good", 1e-12), ("cooperation", 1e-12), ("lowest_b", 1e-9)):
        assert float(getattr(found, name)) == pytest.approx(float(row[name]), abs=tolerance)

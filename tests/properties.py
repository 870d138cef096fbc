"""What must hold for every drawn case. Each check raises AssertionError, or returns whether it had anything to test."""

import pickle
from contextlib import suppress

import drawn
import numpy as np
import pytest
import rewritten
import sympy

import symrep

SAME = 1e-6  # the error that the manual allows a resolved point
TINY_SIZE = "1/1000000000"
NEAR_THE_LIMIT = 1e-5  # how far a tiny size may move a result
FROM_THE_END = sympy.Rational(1, 10**4)
TIED = 1e-6  # an advantage that counts as none, relative to the size of b


def assert_same(found, expected, tolerance):
    """Compare all that the `expected` equilibrium holds."""
    for name in ("reputations", "actions", "payoffs"):
        table = getattr(expected, name)
        assert {key: getattr(found, name)[key] for key in table} == pytest.approx(table, abs=tolerance)


def _settled(content, values):
    """Return the equilibrium, or None if it is unresolved or beyond the limits."""
    with suppress(symrep.ComputationError):
        found = symrep.load(content).equilibrium(**values)
        return None if found.unresolved else found


def rewriting_changes_nothing(case, rewrite):
    content = rewrite(case.content)
    expected = _settled(case.content, case.values)
    found = expected and _settled(content, case.values)
    if not found:
        return False
    assert_same(found, expected, SAME)
    invasion = symrep.load(content).invade(**case.values)
    if not invasion.unresolved:
        mutant, resident = (expected.payoffs[content[role]] for role in ("mutant", "resident"))
        assert invasion.advantage == pytest.approx(mutant - resident, abs=10 * SAME)
    return True


def size_zero_is_the_limit_of_a_tiny_size(case):
    """The case must be noisy. A type who arrives late cannot have a size, and a class of its own has no opinion."""
    if "late" in case.content["observers"]:
        return False
    expected = _settled(case.content, case.values)
    found = _settled(rewritten.with_a_tiny_mutant(case.content, TINY_SIZE), case.values)
    if not (found and expected) or expected.degenerate:
        return False
    assert_same(found, expected, NEAR_THE_LIMIT)
    return True


def _formula_at(formula, name, value):
    """Return the value of a critical b as a float, or None where it has none."""
    number = sympy.N(formula.subs(name, value), 30)
    return float(sympy.re(number)) if number.is_finite and abs(sympy.im(number)) < 1e-20 else None


def a_proved_formula_holds_near_the_ends(case, name):
    """At the critical b that a formula in the named parameter gives, the numerical advantage must vanish.

    The advantage is linear in b, which lets this be checked for a negative critical b too.
    """
    values = {key: value for key, value in case.values.items() if key not in ("b", name)}
    try:
        found = case.model.threshold("b", **values, **{name: "symbol"})
    except symrep.SymrepError:
        return False
    if found.formula is None or found.reached == "sampled":
        return False
    lowest, highest = map(sympy.Rational, drawn.RANGES[name])
    is_tested = False
    for value in (lowest + FROM_THE_END, highest - FROM_THE_END):
        critical = _formula_at(found.formula, name, value)
        invasion = case.model.invade(**values, **{name: value}, b=np.array([0, 1]))
        if critical is None or invasion.unresolved.any():
            continue
        without_b, with_b = invasion.advantage
        assert abs(without_b + critical * (with_b - without_b)) < TIED * max(1, abs(critical)), (name, value, critical)
        is_tested = True
    return is_tested


def _without(values, *names):
    return {name: value for name, value in values.items() if name not in names}


QUESTIONS = {
    "rules": lambda model, _: model,
    "derive": lambda model, values: model.derive(**_without(values, "b", "q")),
    "equilibrium": lambda model, values: model.equilibrium(**values | {"q": [0, 0.3, 1]}),
    "invade": lambda model, values: model.invade(**values),
    "critical b": lambda model, values: model.threshold(**_without(values, "b"), digits=15),
    "critical q": lambda model, values: model.threshold("q", **_without(values, "q"), digits=15),
    "boundary": lambda model, values: model.boundary("x", **_without(values, "x")),
    "series": lambda model, values: model.series("q", 1, **_without(values, "b", "q")),
    "prove": lambda model, values: model.prove("resisted", **values | {"q": (0.1, 0.11)}, seconds=1),
    "stability": lambda model, values: model.stability(**values, mutants="own"),
    "evolve": lambda model, values: model.evolve(["t0", "rare"], **values),
    "fixation": lambda model, values: model.fixation(["t0", "rare"], population=4, **values),
    "simulate": lambda model, values: model.simulate(**values, agents=40, rounds=4),
}


def only_symrep_errors_are_raised(case, question):
    """Ask a question, and do with the answer what a user would."""
    try:
        answer = QUESTIONS[question](case.model, case.values)
        assert repr(answer)
        assert str(answer)
        if hasattr(answer, "latex"):
            assert answer.latex()
        assert type(pickle.loads(pickle.dumps(answer))) is type(answer)
    except symrep.SymrepError:
        return False
    return True

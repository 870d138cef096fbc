"""What must hold for every drawn case. Each check raises AssertionError, or returns whether it had anything to test."""

from contextlib import suppress

import drawn
import numpy as np
import pytest
import rewritten
import sympy
from individuals import Individuals
from pages.searches import mirrored

import symrep

SAME = 1e-6  # the error that the manual allows a resolved point
TINY_SIZE = "1/1000000000"
NEAR_THE_LIMIT = 1e-5  # how far a tiny size may move a result
FROM_THE_END = sympy.Rational(1, 10**4)
TIED = 1e-6  # an advantage that counts as none, relative to the size of b


def assert_same(found, expected, tolerance, names=("reputations", "actions", "payoffs")):
    """Compare all that the `expected` equilibrium holds."""
    for name in names:
        table = getattr(expected, name)
        assert {key: getattr(found, name)[key] for key in table} == pytest.approx(table, abs=tolerance)


def _price(values):
    """Return the unit in which payoffs are compared. It is 1 unless a price is huge."""
    return max(1, values.get("b", 0) / 3, values.get("c", 0))


def _refusals(values):
    """Return the errors that a valid model may give. Among N people, it may have no single stationary state."""
    return (symrep.SymrepError,) if "population" in values else (symrep.ComputationError,)


def _settled(content, values):
    """Return the equilibrium, or None if it is unresolved or beyond the limits."""
    model = symrep.load(content)
    with suppress(*_refusals(values)):
        found = model.equilibrium(**values)
        return None if found.unresolved else found


def is_assorted_by_type(case):
    return case.model._source.description.assortment.of_type != 0


def rewriting_changes_nothing(case, rewrite):
    if rewrite is rewritten.with_a_type_split and "population" in case.values and is_assorted_by_type(case):
        return False  # among few people, a smaller type runs out sooner
    content = rewrite(case.content)
    expected = _settled(case.content, case.values)
    found = expected and _settled(content, case.values)
    if not found:
        return False
    if rewrite is rewritten.with_a_type_split and "population" in case.values:
        assert_same(found, expected, SAME, ("reputations", "payoffs"))  # a smaller type meets herself more often
    else:
        assert_same(found, expected, SAME)
    pair = {role: content[role] for role in ("mutant", "resident")}
    with suppress(*_refusals(case.values)):
        invasion = symrep.load(content).invade(**case.values)
        if "population" in case.values:
            advantage = case.model.invade(**case.values, **pair).advantage
        else:
            advantage = expected.payoffs[pair["mutant"]] - expected.payoffs[pair["resident"]]
        if not invasion.unresolved and not np.isnan(advantage):
            assert invasion.advantage == pytest.approx(advantage, abs=10 * SAME)
    return True


def people_earn_what_the_chain_of_individuals_gives(case):
    """The case must be public, and among few people."""
    options = {name: case.values[name] for name in ("population", "self_play")}
    given = without(case.values, "reputations", *options)
    description = case.model._source.description
    sizes = {name: kind.size.subs(given) for name, kind in description.types.items()}
    residents = [name for name, size in sizes.items() for _ in range(size * options["population"])]
    mutant, resident = description.pair
    expected = Individuals(case.model, residents, options["self_play"], given).stationary()
    if expected:
        found = case.model.equilibrium(**given, **options)
        assert found.cooperation == pytest.approx(expected.cooperation, abs=1e-9)
        assert [found.payoffs[name] for name in residents] == pytest.approx(expected.payoffs, abs=1e-9 * _price(given))
        shares = [[found.reputations[name, "o0", label] for label in description.reputations] for name in residents]
        assert np.array(shares) == pytest.approx(expected.labels, abs=1e-9)
    if residents.count(resident) < 2:
        return bool(expected)
    invaded = residents.copy()
    invaded[place := residents.index(resident)] = mutant
    if expected := Individuals(case.model, invaded, options["self_play"], given).stationary():
        advantage = expected.payoffs[place] - expected.payoffs[invaded.index(resident)]
        assert case.model.invade(**given, **options).advantage == pytest.approx(advantage, abs=1e-9 * _price(given))
    return bool(expected)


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


def _number(formula):
    """Return the value of a formula without symbols as a float, or None where it has none."""
    number = sympy.N(formula, 30)
    return float(sympy.re(number)) if number.is_finite and abs(sympy.im(number)) < 1e-20 else None


def _near_the_ends(name):
    lowest, highest = map(sympy.Rational, drawn.RANGES[name])
    return lowest + FROM_THE_END, highest - FROM_THE_END


def _a_proved_threshold_holds(model, values, name):
    """The advantage must vanish at the critical b. It is linear in b, so a negative one can be checked too."""
    values = without(values, "b")
    found = model.threshold("b", **values, **{name: "symbol"})
    if found.formula is None or found.reached == "sampled":
        return False
    is_tested = False
    for value in _near_the_ends(name):
        critical = _number(found.formula.subs(name, value))
        invasion = model.invade(**values, **{name: value}, b=np.array([0, 1]))
        if critical is not None and not invasion.unresolved.any():
            without_b, with_b = invasion.advantage
            assert without_b + critical * (with_b - without_b) == pytest.approx(0, abs=TIED * max(1, abs(critical)))
            is_tested = True
    return is_tested


def _proved_closed_forms_hold(model, values, name):
    """The payoffs that the closed forms give must be the numerical ones."""
    derived = model.derive(**values, **{name: "symbol"})
    if derived.reached in (None, "sampled"):
        return False
    is_tested = False
    for value in _near_the_ends(name):
        point = {sympy.Symbol(name): value, sympy.Symbol("c"): 1}
        for unknown, form in derived.closed_forms.items():
            point[unknown] = sympy.N(form.subs(point), 60)
        invasion = model.invade(**values, **{name: value})
        for role in ("mutant", "resident"):
            payoff = _number(derived.payoffs[role].subs(point))
            if payoff is not None and not invasion.unresolved:
                assert payoff == pytest.approx(getattr(invasion, f"{role}_payoff"), abs=10 * SAME), (name, value)
                is_tested = True
    return is_tested


def a_proved_formula_holds_near_the_ends(case, place):
    """Leave one parameter a symbol: the one at this place, counted round, among those that reputations depend on."""
    read = [symbol for symbol in case.model._source.description.dynamic if symbol.name in drawn.RANGES]
    if not read:
        return False
    name = read[place % len(read)].name
    is_tested = False
    for check in (_a_proved_threshold_holds, _proved_closed_forms_hold):
        with suppress(symrep.SymrepError):
            is_tested |= check(case.model, without(case.values, name), name)
    return is_tested


def an_array_gives_what_its_points_do(case):
    """The array is long enough for the fast path, and holds both ends of the range."""
    points = np.linspace(0, 1, 21)
    with suppress(*_refusals(case.values)):
        together = case.model.invade(**case.values | {"q": points})
        for place in (0, 7, 20):
            alone = case.model.invade(**case.values | {"q": points[place]})
            if not alone.unresolved and not together.unresolved[place]:
                assert together.advantage[place] == pytest.approx(alone.advantage, abs=10 * SAME), points[place]
        return not together.unresolved.all()
    return False


def a_strict_search_keeps_the_rows_without_ties(case, b, distinct):
    """Whichever method serves it, a strict search must be the plain one less some rows. The case must be public."""
    if not (case := drawn.with_one_norm(case)) or len(case.content.get("settings", ())) > 2:
        return False
    values = without(case.values, "b")
    with suppress(symrep.SymrepError):
        strict = case.model.search("norm", strict=True, distinct=distinct, b=b, **values)
        plain = case.model.search("norm", b=b, **values)
        expected = {row.pop("norm"): row for row in plain if row["neutral"] + row["unresolved"] == 0}
        found = {row.pop("norm"): row for row in strict}
        mirror_images = set(map(mirrored, found)) if distinct else set()
        assert found.keys() | mirror_images == expected.keys()
        assert all(row == pytest.approx(expected[code], rel=SAME, abs=SAME) for code, row in found.items())
        return True
    return False


def without(values, *names):
    return {name: value for name, value in values.items() if name not in names}


def mutation_follows_the_chain_of_individuals(case):
    """Two types among few people, in a public case. Their chain is one of births and deaths."""
    people = case.values["population"]
    given = without(case.values, "reputations", "population", "self_play")
    mutation = 0.1
    weights = [1.0]
    gains = []
    for rare in range(people + 1):
        present = ["rare"] * rare + ["t0"] * (people - rare)
        found = Individuals(case.model, present, case.values["self_play"], given).stationary()
        if not found:
            return False
        gains.append(found.payoffs[0] - found.payoffs[-1])
    for rare in range(people):
        up = (people - rare) * ((1 - mutation) * rare / (people - 1) / (1 + np.exp(-gains[rare])) + mutation)
        copying = (people - rare - 1) / (people - 1) / (1 + np.exp(gains[rare + 1]))
        weights.append(weights[-1] * up / ((rare + 1) * ((1 - mutation) * copying + mutation)))
    result = case.model.fixation(["rare", "t0"], people, self_play=case.values["self_play"], mutation=mutation, **given)
    assert result.distribution == pytest.approx(np.divide(weights, sum(weights)), rel=1e-7)
    return True


def a_formula_in_the_population_holds(case):
    """At the critical b that a formula in N gives, the numerical advantage must vanish. The case must be public."""
    values = without(case.values, "b", "population", "reputations")
    with suppress(symrep.SymrepError):
        formula = case.model.threshold(**values, population="symbol").formula
        critical = None if formula is None else _number(formula.subs("N", case.values["population"]))
        if critical is not None:
            without_b, with_b = case.model.invade(**values, population=case.values["population"], b=[0, 1]).advantage
            assert without_b + critical * (with_b - without_b) == pytest.approx(0, abs=TIED * max(1, abs(critical)))
            return True
    return False

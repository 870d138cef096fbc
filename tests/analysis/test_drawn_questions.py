"""Every question in every kind of population, on drawn descriptions. Enough of them must be answered."""

import pickle
import random

import drawn
import numpy as np
import pytest
from properties import without

import symrep
from symrep.base import budgets
from symrep.description.options import UPDATES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIR = ["t0", "rare"]
MEANS = ["cooperation", "payoff", "good"]
NORMS = ["GBGG", "GBBG"]
PEOPLE = {"population": 4, "p": "1/2"}
LINEAR = {"has_gossip": True, "has_linear_opinions": True}
#: For each kind of population, how its descriptions are drawn, and the options that choose it.
POPULATIONS = {
    "infinite": ({"shares_private_views": False}, {}),
    "private opinions": ({"has_private_views": True, "is_noisy": True}, {}),
    "N, exact": ({"is_public": True}, PEOPLE),
    "N, approximate": ({"shares_private_views": False}, PEOPLE | {"reputations": "infinite"}),
    "N, simulated": (
        {"has_private_views": True, "is_simulated": True},
        PEOPLE | {"reputations": "simulated", "encounters": 800},
    ),
    "N, exact opinions": (LINEAR, PEOPLE),
    "N, opinions over a life": (LINEAR, PEOPLE | {"continuation": 0.8}),
    "N, simulated gossip": ({"has_gossip": True}, PEOPLE | {"reputations": "simulated", "encounters": 800}),
    "rounds": ({"has_short_lives": True}, {"rounds": 3}),
    "continuation": ({"has_short_lives": True}, {"continuation": 0.8}),
    "N, rounds": ({"has_short_lives": True}, PEOPLE | {"rounds": 3}),
    "N, continuation": ({"has_short_lives": True}, PEOPLE | {"continuation": 0.8}),
}
INFINITE = ["infinite", "private opinions"]
OPINIONS = ["N, exact opinions", "N, opinions over a life"]
SIMULATED = ["N, simulated", "N, simulated gossip"]
FINITE = ["N, exact", "N, approximate", *OPINIONS, *SIMULATED, "N, rounds", "N, continuation"]
LIVES = ["rounds", "continuation"]
WITHOUT_NOISE = [*INFINITE, *FINITE[:4], *LIVES, "N, rounds"]
#: These questions solve thousands of points, which can take minutes without noise.
NOISY = ("evolve", "evolve with mutation", "evolving norms", "critical q", "boundary", "adapt", "search", "prove")


def search(case, values):
    case = drawn.with_one_norm(case)
    return case and [case.model.search("norm", norm="GBGG:CD", mutants="own", **values)]


def with_a_private_norm(case):
    content = case.content
    observer = case.model.types["t0"].observers[0]
    changes = {
        "norms": content.get("norms", {}) | {"norm": "GBGG"},
        "observers": content["observers"] | {observer: content["observers"][observer] | {"assess": "norm"}},
        "resident": "t0",
    }
    changes["observers"][observer]["private"] = True
    return symrep.load(content | changes)


def generations(case, values):
    """Simulate evolution, with options that are drawn from the description itself."""
    pick = random.Random(str(case)).choice
    update = pick(UPDATES)
    options = {"update": update, "mutation": pick([0.1, 0, 1, 1e-15]), "reset": pick([False, True])}
    options |= {"self_play": pick([False, True]), "initial": pick([None, "t0"]), "selection": pick([1, 0, 1e-15, 1e15])}
    if update != "pairwise" and options["selection"] <= 1:
        options["fitness"] = pick(["exponential", "linear"])
    options |= pick(
        [{"population": 5}, {"network": 1 - np.eye(3)}, {"population": 8, "fixed_classes": True, "p": "1/2"}]
    )
    result = case.model.simulate_evolution(list(case.model.types), generations=30, runs=3, **values | options)
    assert 0 <= result.cooperation <= 1
    assert sum(result.shares.values()) == pytest.approx(len(result._competition.groups))
    return result


def to_a_precision(case, values):
    """Ask what takes a precision, with options that are drawn from the description itself."""
    pick = random.Random(str(case)).choice
    asked = without(values, "encounters") | {"precision": 0.05, "self_play": pick([False, True])}
    others = pick([{}, {"groups": {"mutation": 0.05}}, {"mutation": 0.1}, {"fixed_classes": True, "population": 8}])
    result = case.model.fixation(PAIR, update=pick(UPDATES), **asked | others)
    errors = [*result.standard_errors.shares.values(), result.standard_errors.cooperation]
    assert result.drifting or result.unresolved or max(errors) <= 0.05
    settled = case.model.equilibrium(**asked)
    assert settled.drifting or settled.standard_errors.cooperation <= 0.05
    return result


#: For each question, how it is asked, and the kinds of population that must answer it.
QUESTIONS = {
    "rules": (lambda case, _: case.model, [*INFINITE, "N, simulated gossip"]),
    "derive": (
        lambda case, values: case.model.derive(**without(values, "b", "q")),
        [*INFINITE, *LIVES, *OPINIONS, "N, exact"],
    ),
    "equilibrium": (lambda case, values: case.model.equilibrium(**values | {"q": [0, 0.3, 1]}), POPULATIONS),
    "invade": (lambda case, values: case.model.invade(**values), POPULATIONS),
    "critical b": (lambda case, values: case.model.threshold(**without(values, "b"), digits=15), WITHOUT_NOISE),
    "critical q": (
        lambda case, values: case.model.threshold("q", **without(values, "q"), digits=15),
        ["infinite", *FINITE[:4], *LIVES],
    ),
    "boundary": (lambda case, values: case.model.boundary("x", **without(values, "x")), WITHOUT_NOISE),
    "series": (
        lambda case, values: case.model.series("q", 1, **without(values, "b", "q")),
        ["infinite", "N, exact", *LIVES, *OPINIONS],
    ),
    "prove": (
        lambda case, values: case.model.prove("resisted", **values | {"q": (0.1, 0.11)}),
        ["infinite", "N, exact", *LIVES, *OPINIONS],
    ),
    "stability": (lambda case, values: case.model.stability(**values, mutants="own"), WITHOUT_NOISE),
    "search": (search, ["infinite", "N, exact", *LIVES, "N, rounds"]),
    "evolve": (lambda case, values: case.model.evolve(PAIR, **values), [*INFINITE, *LIVES]),
    "evolve with mutation": (
        lambda case, values: case.model.evolve(PAIR, mutation=0.02, **values),
        ["infinite", *LIVES],
    ),
    "adapt": (
        lambda case, values: drawn.with_a_trait(case).model.adapt("theirs", "hers", **values),
        ["infinite", *LIVES],
    ),
    "fixation": (lambda case, values: case.model.fixation(PAIR, **values), FINITE),
    "fixed classes": (
        lambda case, values: case.model.fixation(
            list(case.model.types), mutation=[0, 0.1], fixed_classes=True, **values | {"population": 8}
        ),
        FINITE,
    ),
    "groups": (lambda case, values: case.model.fixation(PAIR, groups={"mutation": 0.05}, **values), FINITE),
    "competing norms": (
        lambda case, values: with_a_private_norm(case).fixation(NORMS, over="norm", **values),
        SIMULATED,
    ),
    "norms in their class": (
        lambda case, values: with_a_private_norm(case).fixation(
            NORMS, over="norm", fixed_classes=True, **values | {"population": 8}
        ),
        SIMULATED,
    ),
    "evolving norms": (
        lambda case, values: with_a_private_norm(case).evolve(NORMS, over="norm", **values),
        ["infinite"],
    ),
    "groups along a curve": (
        lambda case, values: case.model.sweep(
            "q", grid=2, types=PAIR, groups={"mutation": 0.05}, **values | {"q": (0.1, 0.2)}
        ),
        ["N, exact", "N, simulated", "N, rounds"],
    ),
    "map": (
        lambda case, values: case.model.sweep("q", "b", grid=2, **values | {"q": (0.1, 0.2), "b": (2, 3)}),
        POPULATIONS,
    ),
    "curve": (lambda case, values: case.model.sweep("q", grid=3, **values | {"q": (0.1, 0.2)}), POPULATIONS),
    "means by type": (
        lambda case, values: [
            case.model.sweep("q", grid=2, show=f"{kind}:t0", **values | {"q": (0.1, 0.2)}) for kind in MEANS
        ],
        POPULATIONS,
    ),
    "means in the long run": (
        lambda case, values: [
            case.model.sweep("mutation", mutation=[0, 0.1, 1], types=PAIR, show=f"{kind}:t0", **values)
            for kind in MEANS
        ],
        FINITE,
    ),
    "optimize": (
        lambda case, values: case.model.optimize("q", maximize="payoff", **values | {"q": [0.1, 0.15, 0.2]}),
        POPULATIONS,
    ),
    "sensitivity": (lambda case, values: case.model.sensitivity("payoff", **values), [*LIVES, *OPINIONS, "N, exact"]),
    "residents": (
        lambda case, values: case.model.stability(**values, mutants="own", residents=["t0"]),
        ["infinite", "N, exact", "rounds"],
    ),
    "updates": (
        lambda case, values: [
            case.model.fixation(PAIR, update=update, mutation=[0, 0.1], **values).latex() for update in UPDATES[1:]
        ],
        FINITE,
    ),
    "precision": (to_a_precision, SIMULATED),
    "generations": (generations, INFINITE),
    "simulate": (lambda case, values: case.model.simulate(**values, agents=40, rounds=4), INFINITE),
}
CELLS = [(question, population) for question, (_, populations) in QUESTIONS.items() for population in populations]
COSTLY = [("evolve", "private opinions"), ("boundary", "N, approximate"), ("critical q", "N, exact")]


@pytest.fixture(autouse=True)
def small_budgets(monkeypatch):
    """Exact algebra on a random model can use up minutes. Here it gives up early, with a SymrepError."""
    monkeypatch.setattr(budgets, "factor", lambda: 0.02)


def is_answered(question, case, options):
    """Ask a question, and do with the answer what a user would. Only symrep's own errors may be raised."""
    ask, _ = QUESTIONS[question]
    try:
        answer = ask(case, case.values | options)
        assert repr(answer)
        assert str(answer)
        if hasattr(answer, "latex"):
            assert answer.latex()
        if hasattr(answer, "provenance"):
            assert symrep.load(answer.provenance["model"])
            assert "`" not in answer.methods()
        assert type(pickle.loads(pickle.dumps(answer))) is type(answer)
    except symrep.SymrepError:
        return False
    unresolved = getattr(answer, "unresolved", False)
    return answer is not None and not (bool(unresolved) if isinstance(unresolved, list) else np.all(unresolved))


def needs_formulas(question, population):
    """Few drawn models have linear equations, without which these questions have no answer."""
    is_rational = population in ("N, exact", *LIVES)
    return (
        question == "series"
        or (question == "prove" and is_rational)
        or (question, population) == ("derive", "N, exact")
    )


def ask_drawn(question, population, count, tries=None, **how):
    drawn_as, options = POPULATIONS[population]
    how = drawn_as | how
    if question in NOISY:
        how["is_noisy"] = True
    if question == "search":
        how["is_public"] = True
    if needs_formulas(question, population):
        tries = 40
    rewritten = drawn.of_second_order if (question, population) == ("series", "continuation") else lambda case: case
    drawn.answers(lambda case: is_answered(question, rewritten(case), options), count, tries, **how)


@pytest.mark.parametrize(("question", "population"), [cell for cell in CELLS if cell not in COSTLY])
def test_a_question_is_answered(question, population):
    ask_drawn(question, population, 1, tries=12)


@pytest.mark.slow
@pytest.mark.parametrize(("question", "population"), CELLS)
def test_a_question_is_answered_often(question, population):
    ask_drawn(question, population, 4)


@pytest.mark.slow
@pytest.mark.parametrize(("question", "population"), [cell for cell in CELLS if cell[0] not in NOISY])
def test_a_question_is_answered_at_the_edges(question, population):
    ask_drawn(question, population, 2, tries=12, is_at_edges=True)

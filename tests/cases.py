"""What several test files share: the paper's cases, reference rows and Hypothesis strategies."""

import csv
from itertools import product
from pathlib import Path

import pytest
import sympy
from hypothesis import strategies as st

import symrep
from symrep.description import storage
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.norms import all_norms
from symrep.intolerance.scenarios import PAPER_SCENARIOS

ROOT = Path(__file__).parent.parent
CASES = list(product(LEADING_EIGHT, PAPER_SCENARIOS))
#: The shipped models that have equations. Private scores can only be simulated.
#: The shipped models that need a finite population.
AMONG_PEOPLE = ("score-thresholds", "collective-reputations", "direct-and-indirect", "rumours", "peer-gossip")
DERIVABLE = [name for name in storage.shipped() if name not in AMONG_PEOPLE]
GROUPS_I_II, GROUP_III = LEADING_EIGHT[:6], LEADING_EIGHT[6:]
eps, y, b, c, c_prime, eps_b, share = sympy.symbols("eps y b c c_prime eps_b share")

every_case = pytest.mark.parametrize(("norm", "scenario"), CASES)

norms = st.sampled_from([norm.code for norm in all_norms()]) | st.sampled_from(LEADING_EIGHT)
scenarios = st.sampled_from(PAPER_SCENARIOS)
#: Strictly between 0 and 1, and never 1/2.
probabilities = st.integers(3, 98).map(lambda n: sympy.Rational(n, 101))
benefits = st.sampled_from([1.1, 1.5, 2, 3, 10])


def rows(name, **wanted):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as table:
        return [row for row in csv.DictReader(table) if wanted.items() <= row.items()]


def every_row(name, quick=None):
    """With `quick`, only about that many, evenly spread, are left out of the slow tests."""
    found = rows(name)
    step = len(found) // (quick or len(found))
    cases = [pytest.param(row, marks=[pytest.mark.slow] * bool(n % step)) for n, row in enumerate(found)]
    return pytest.mark.parametrize("row", cases, ids=lambda row: "-".join(list(row.values())[:4]))


def pick(row, *names):
    return {name: row[name] for name in names}


def advantage_in(row, b, c_prime=1):
    return b * float(row["received"]) - float(row["given_own"]) - c_prime * float(row["given_other"])


def readme_model(assess="stern-judging", act="CD", action_error="eps", parameters=(), private=False, **top):
    """The README's model, with some changes. A private observer watches separately."""
    observer = {"assess": assess, "assessment_error": "mu", "private": private}
    kind = {"observer": "public", "action_error": action_error}
    content = {
        "observation": "separate" if private else "shared",
        "parameters": {"eps": {}, "mu": {}, **dict(parameters)},
        "observers": {"public": observer},
        "types": {"resident": kind | {"size": 1, "act": act}, "defector": kind | {"size": 0, "act": "D"}},
    }
    return symrep.load(content | top)


def model_named(name, **norms):
    """Return a model of the tests' own, or else a shipped one."""
    path = ROOT / "tests" / "models" / f"{name}.toml"
    return symrep.load(path if path.exists() else name, **norms)


def assignments(text):
    """Return the keywords in a reference row's text, such as "b=3 norm=GBBG"."""
    return dict(word.split("=") for word in text.split())


def numbers_in(text):
    return [float(word) for word in text.split()]

import tomllib

import pytest

import symrep
from symrep.description import storage


@pytest.fixture(scope="session")
def forgiving():
    """The tutorial's model, whose critical b is 1 / ((1 - eps) (1 - f) (1 - 2 mu))."""
    content = tomllib.loads(storage.from_gallery("public-opinion"))
    content["parameters"]["f"] = {}
    forgiveness = {"recipient": "G", "action": "D", "then": {"G": "f"}}
    content["observers"]["public"]["assess"] = [forgiveness, {"then": "norm"}]
    return symrep.load(content)


@pytest.fixture(scope="session")
def game():
    return symrep.load("donation-game")


@pytest.fixture(scope="session")
def machines():
    """People among machines that always help."""
    human = {"class": "human", "observer": "o"}
    types = {
        "DISC": human | {"size": "1/2", "act": "CD", "action_error": 0.1},
        "ALLD": human | {"size": 0, "act": "D"},
        "AI": {"class": "ai", "size": "1/2", "observer": "o", "act": "C"},
    }
    parameters = {"m": {"default": 1}}
    observers = {"o": {"assess": "GBBG", "assessment_error": 0.02}}
    return symrep.load({"parameters": parameters, "mixing": "m", "observers": observers, "types": types})

"""An editor, and `help`, can see every option and every attribute of a result."""

import inspect
import json
import re
import typing
import warnings
from functools import cached_property

import pytest
from cases import readme_model

import symrep
from symrep.results.result import public_attributes

#: The arguments as they are promised. Those before the dots can be given by position.
HEADINGS = {
    "equilibrium": "...",
    "derive": "...",
    "invade": "...",
    "threshold": 'parameter="b", ..., digits=50',
    "boundary": "parameter, ...",
    "series": "parameter, order=2, ...",
    "prove": "statement, ..., seconds=None",
    "stability": "..., mutants=None",
    "search": "over, against=None, min_cooperation=0, ..., strict=False, distinct=False, mutants=None",
    "evolve": "types, ..., mutation=0, fixed_classes=False",
    "adapt": "trait, mutant_trait, ...",
    "fixation": "types=None, population=None, selection=1, reputations=None, self_play=False, ..., mutation=0, "
    "fixed_classes=False, over=None, groups=None",
    "simulate": "agents=None, rounds=200, seed=0, ...",
    "simulate_evolution": 'types, population=50, generations=10000, encounters=None, update="pairwise", selection=1, '
    'fitness="exponential", mutation=0.01, over=None, fixed_classes=False, initial=None, reset=False, revisions=None, '
    "network=None, self_play=False, runs=16, seed=0, ...",
    "tex": "expression, name=None, ..., label=None, width=None",
    "curve": "parameter, ...",
    "map": "across, up, ...",
}
COMMANDS = {
    "Derivation": "derive public-opinion",
    "Equilibrium": "equilibrium public-opinion --set eps=0.1 mu=0.1 b=2",
    "Invasion": "invade public-opinion --set eps=0.1 mu=0.1 b=2",
    "Threshold": "threshold public-opinion",
    "Series": "series public-opinion --in mu",
    "Proof": "prove public-opinion resisted --set eps=0.1 mu=0.1 b=3",
    "Stability": "stability public-opinion --set eps=0.1 mu=0.1",
    "Evolution": "evolve public-opinion resident mutant --set eps=0.1 mu=0.1 b=3",
    "Adaptation": "adapt evolving-empathy E E_m --set b=5",
    "Fixation": "fixation public-opinion resident mutant --population 5 --set eps=0.1 mu=0.1 b=3",
    "SimulatedEvolution": "simulate-evolution staying ALLD DISC --generations 20 --set b=3",
    "Simulation": "simulate public-opinion --agents 20 --rounds 4 --set eps=0.1 mu=0.1 b=3",
}


@pytest.mark.parametrize(("method", "heading"), HEADINGS.items())
def test_a_method_has_the_arguments_of_its_heading(method, heading):
    declared = dict(inspect.signature(getattr(symrep.Model, method)).parameters)
    by_position = [name for name, p in declared.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    before, _, after = (re.findall(r'(\w+)(?:=("\w+"|[\w.]*\w))?', part) for part in heading.partition("..."))
    assert [name for name, _ in before] == by_position
    for name, default in (*before, *after):
        assert declared[name].annotation is not inspect.Parameter.empty
        assert repr(declared[name].default).replace("'", '"') == (default or repr(inspect.Parameter.empty)).replace(
            "'", '"'
        )


@pytest.mark.parametrize("name", COMMANDS)
def test_a_result_class_lists_its_attributes_and_their_types(name):
    kind = getattr(symrep, name)
    listed = re.findall(r"^    (\w+): ", inspect.getdoc(kind).partition("Attributes:")[2], re.M)
    assert name in symrep.__all__
    assert sorted([*listed, "provenance"]) == sorted(public_attributes(kind))
    for attribute in listed:
        member = inspect.getattr_static(kind, attribute, None)
        if isinstance(member, property | cached_property):
            annotation = typing.get_type_hints(member.fget if isinstance(member, property) else member.func)["return"]
        else:
            annotation = typing.get_type_hints(kind)[attribute]
        assert annotation is not typing.Any


@pytest.mark.parametrize("name", COMMANDS)
def test_json_has_the_attributes_that_the_class_declares(run, name):
    keys = json.loads(run(f"{COMMANDS[name]} --json").out).keys()
    assert keys == set(public_attributes(getattr(symrep, name))) - {"opinions"}


def test_options_can_be_given_by_position_or_by_name():
    model = readme_model()
    point = {"eps": 0.1, "mu": 0.1, "b": 3}
    types = ["resident", "defector"]
    by_name = model.fixation(types=types, population=6, selection=2, reputations="infinite", self_play=True, **point)
    assert model.fixation(types, 6, 2, "infinite", True, **point).shares == by_name.shares
    assert model.simulate(20, 4, 7, **point).advantage == model.simulate(agents=20, rounds=4, seed=7, **point).advantage
    assert model.boundary(parameter="b", eps=0.1, mu=0.1) == model.boundary("b", eps=0.1, mu=0.1)
    with pytest.raises(TypeError, match="only parameter by position"):
        model.threshold("b", 0.1)


def test_a_parameter_called_population_is_the_models():
    model = readme_model(action_error="population", parameters={"population": {}})
    assert model.threshold(population=0.1, mu=0.05).roots[0].exact * 81 == 100
    assert model.threshold(population=0.1, population_=10, mu=0.05).roots[0].exact * 7 == 9
    assert model.fixation(["resident", "defector"], 10, population=0.1, mu=0.05, b=2).population == 10


def test_a_warning_points_at_the_users_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        readme_model(assess="keep").invade(population=5, eps=0.1, mu=[0, 0.1], b=2)
    assert [warning.filename for warning in caught] == [__file__]

"""Options and features are declared once, and all else goes by those declarations."""

import inspect
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from cases import ROOT

import symrep
from symrep.analysis.stability import exact_bounds
from symrep.calls.arguments import Call
from symrep.cli.commands import symrep as commands
from symrep.description import features, reader, storage
from symrep.description.kinds import INFINITE, KIND_OF, KINDS
from symrep.sweeps import search
from symrep.symbolic.game import Game

QUESTIONS = sorted({word for column in INFINITE.answers.values() for text in column.values() for word in text.split()})
POINT = {"eps": 0.1, "mu": 0.05}
PAIR = ["resident", "mutant"]
CALLS = {
    "derive": lambda model, **options: model.derive(**options),
    "equilibrium": lambda model, **options: model.equilibrium(**POINT, **options),
    "invade": lambda model, **options: model.invade(**POINT, b=2, **options),
    "threshold": lambda model, **options: model.threshold(**POINT, **options),
    "boundary": lambda model, **options: model.boundary("b", **POINT, **options),
    "series": lambda model, **options: model.series("mu", eps=0.1, **options),
    "prove": lambda model, **options: model.prove("resisted", **POINT, b=(3, 4), **options),
    "stability": lambda model, **options: model.stability(**POINT, **options),
    "search": lambda model, **options: model.search("norm", **POINT, b=2, **options),
    "evolve": lambda model, **options: model.evolve(PAIR, **POINT, b=2, **options),
    "adapt": lambda model, **options: model.adapt("eps", "mu", b=2, **options),
    "fixation": lambda model, **options: model.fixation(PAIR, **POINT, b=2, **{"population": 6} | options),
    "curve": lambda model, **options: model.sweep("eps", mu=0.05, grid=2, **options),
    "map": lambda model, **options: model.sweep("eps", "mu", b=2, grid=2, **options),
}
POPULATIONS = [
    {},
    {"population": 6},
    {"population": 6, "reputations": "exact"},
    {"population": 6, "reputations": "infinite"},
    {"population": 6, "reputations": "simulated"},
    {"population": 6, "rounds": 3},
    {"rounds": 3},
    {"continuation": 0.5},
]


@pytest.mark.parametrize("question", QUESTIONS)
def test_methods_and_commands_have_the_options_of_the_kinds_that_answer_them(question):
    declared = {name for name, kind in KIND_OF.items() if kind.takes(question)}
    assert inspect.signature(getattr(symrep.Model, question)).parameters.keys() & KIND_OF.keys() == declared
    flags = {flag.name for flag in commands.commands[question].params} & KIND_OF.keys()
    assert flags == declared | ({"scheduler"} if question == "search" else set())  # which has a cluster of its own


def test_a_sweep_has_every_option_and_the_class_describes_each():
    assert inspect.signature(symrep.Model.sweep).parameters.keys() >= KIND_OF.keys()
    assert all(f"    {name}: " in symrep.Model.__doc__ for name in KIND_OF)


def test_the_declarations_load_without_sympy():
    code = "import sys, symrep.cli.commands, symrep.description.kinds; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_key_of_the_format_is_a_feature_or_is_covered_by_every_method():
    """Who adds a key must decide which of the two it is."""
    by_all = "format title source actions mixing payoffs mutant resident parameters norms assess assessment_error"
    by_all += " perception_error watch latex size act class action_error fixed_cost threshold range default about"
    by_all += " equals accept"  # the latter only counts with candidates
    models = [symrep.load(name) for name in storage.shipped()]
    models += map(symrep.load, (ROOT / "tests" / "models").glob("*.toml"))
    models.append(symrep.load(content("public-opinion", assess_recipient="GBGB")))
    models.append(symrep.load(content("misreading") | {"scores": [-1, 1]}))
    private = {"assess": "GB", "private": True}
    keyed = [{"believe": 0.5}, {"hearing_error": 0.1}, {"experience_error": 0.1}]
    kind = {"size": 1, "observer": "o", "act": "CD"}
    models += [symrep.load({"observers": {"o": private | keys}, "types": {"t": kind}}) for keys in keyed]
    models.append(symrep.load({"observers": {"o": private}, "types": {"t": kind | {"report": "silent"}}}))
    places = [place for model in models for place in features.used(model._source.description).values()]
    keys = {*reader.TOP_KEYS, *reader.OBSERVER_KEYS, *reader.TYPE_KEYS, *reader.PARAMETER_KEYS}
    assert keys - {*by_all.split()} == {place.rpartition(".")[2] for place in places}


def content(name, title=None, **of_observers):
    """Return the content of a shipped model, which is read anew each time that it is loaded."""
    parsed = storage.parse(*storage.find(name))
    observers = {key: table | of_observers for key, table in parsed["observers"].items()}
    return parsed | {"observers": observers, "title": title or name}


@pytest.fixture
def telepathy(monkeypatch):
    """A feature of which no method has heard. A model uses it by having it for a title."""
    made_up = features.Feature("telepaths", lambda model: ["title"] if model.title == "telepathy" else [])
    monkeypatch.setitem(features.FEATURES, "telepathy", made_up)
    return lambda name, **changes: symrep.load(content(name, "telepathy", **changes))


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("is_private", [False, True])
def test_every_method_refuses_a_made_up_feature(telepathy, question, is_private):
    model = telepathy("public-opinion", private=is_private)
    kinds = [[kind for kind in KINDS if kind.asked(options)] for options in POPULATIONS]
    asked = [options for options, own in zip(POPULATIONS, kinds, strict=True) if all(x.takes(question) for x in own)]
    assert asked
    for options in asked:
        # Some methods refuse private opinions first.
        with pytest.raises(symrep.InputError, match="are not covered" if is_private else "title: telepaths are not"):
            CALLS[question](model, **options)


def test_the_agents_and_competing_norms_and_the_rules_refuse_it_too(telepathy):
    model = telepathy("private-opinions")
    with pytest.raises(symrep.InputError, match="telepaths are not covered by the agents"):
        model.simulate(mu=0.05, b=2)
    with pytest.raises(symrep.InputError, match="telepaths are not covered in a simulation of evolution"):
        model.simulate_evolution(["DISC", "ALLD"], mu=0.05, b=2)
    with pytest.raises(symrep.InputError, match="telepaths are not covered among copies"):
        model.fixation(["L1", "L3"], 6, over="norm", mu=0.05, b=2)
    with pytest.raises(symrep.InputError, match="telepaths are not covered"):
        telepathy("public-opinion").latex()


def test_no_shortcut_is_taken_with_a_made_up_feature(telepathy, monkeypatch):
    usual = symrep.load(content("public-opinion"))
    strange = telepathy("public-opinion")
    for shortcut in (exact_bounds._is_one_public_opinion, exact_bounds._ignores_donors):
        described = (model._source.with_norms({"norm": "GBBG:CD"}).description for model in (usual, strange))
        games = (Game(replace(description, mutant="mutant")) for description in described)
        assert [shortcut(game) for game in games] == [True, False]
    monkeypatch.setattr(features.Coverage, "require", lambda *_: None)
    calls = (Call(model._source.with_norms({"norm": "L1"}), POINT | {"b": 3}) for model in (usual, strange))
    methods = [search._prepared(search.Search.of(call, "norm", strict=True)).method for call in calls]
    assert methods[0] == "best replies" != methods[1]


#: A small kind of population, in which people are judged for a number of generations of ten rounds.
NEW_MODULE = """
from symrep.numeric import lives
from symrep.populations.exact import Exact
from symrep.populations.interface import Traits
from symrep.populations.short_lives.population import ShortLives


class Decades(ShortLives):
    traits = Traits(depends_on_start=False, setting="Lives last for decades.")
    exact = Exact("decades have no formulas")

    def __init__(self, game):
        super().__init__(game)
        self._rounds = 10 * game.description.population.get("decades")
"""
DECLARATION = """
DECADES = Kind(
    "lives of decades",
    options=(Option("decades", "N", "The length of a life.", Whole(1, 9), axis="number of decades"),),
    asked_by={"decades": None},
    answers={"decades": {"numerical": "equilibrium invade curve map"}},
)
KINDS = (DECADES, """
EDITS = {
    "description/kinds.py": [("\nKINDS = (", DECLARATION)],
    "populations/choice.py": [
        ("    (): _infinite,\n", "    (): _infinite,\n    (DECADES,): Decades,\n"),
        ("kinds import ", "kinds import DECADES, "),
        ("\n\ndef _infinite(", "from symrep.populations.decades import Decades\n\n\ndef _infinite("),
    ],
}
USE = """
import pytest, symrep
from symrep.cli import main

model = symrep.load("short-lives")
expected = [model.invade(b=2, rounds=10 * decades).advantage for decades in (1, 2, 3)]
assert len(set(expected)) == 3
assert model.invade(b=2, decades=2).advantage == expected[1]
rows = model.sweep("decades", decades=(1, 3), show="advantage", b=2)
assert rows == [{"decades": n, "advantage": advantage} for n, advantage in enumerate(expected, 1)]
assert model.curve("decades", decades=(1, 3)).get_xlabel() == "number of decades"
assert main("invade short-lives -b 2 --decades 2".split()) == 0
assert main("curve short-lives --along decades=1:2".split()) == 0
for refused, said in [
    (lambda: model.invade(b=2, decades=10), "from 1 to 9"),
    (lambda: model.threshold(decades=2), "takes no decades"),
    (lambda: model.invade(b=2, decades=2, population=10), "cannot go together"),
]:
    with pytest.raises(symrep.InputError, match=said):
        refused()
"""


def test_a_new_kind_of_population_takes_one_new_file_and_two_old_ones(tmp_path):
    package = shutil.copytree(ROOT / "symrep", tmp_path / "symrep")
    (package / "populations" / "decades.py").write_text(NEW_MODULE, "utf-8")
    for name, edits in EDITS.items():
        text = (package / name).read_text("utf-8")
        for old, new in edits:
            assert text.count(old) == 1
            text = text.replace(old, new)
        (package / name).write_text(text, "utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Lives last for decades." in done.stdout
    assert "decades,cooperation\n1," in done.stdout

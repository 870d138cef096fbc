"""The manual's table of which question works with which kind of population, against what the calls do."""

import pytest
from cases import ROOT

import symrep
from symrep.description.kinds import KINDS

TYPES = {"public-opinion": ["resident", "mutant"], "private-opinions": ["DISC", "ALLD"]}
#: For each column of the table, a model and the options that choose that population.
POPULATIONS = {
    "infinite": ("public-opinion", {}),
    "private opinions": ("private-opinions", {"norm": "scoring"}),
    "N, linear": ("public-opinion", {"population": 6}),
    "N, chain": ("public-opinion", {"population": 6, "norm": "L1"}),
    "N, simulated": ("public-opinion", {"population": 6, "reputations": "simulated"}),
    "short lives": ("public-opinion", {"continuation": 0.8}),
}
ERRORS = {"eps": 0.1, "mu": 0.05}


def kind_of(formula=None, is_certified=False, standard_errors=None):
    """Return the table's words for an answer."""
    marks = {"formula": formula is not None, "certified": is_certified, "simulated": standard_errors is not None}
    return ", ".join(word for word, holds in marks.items() if holds) or "numerical"


def threshold(model, options):
    is_certified = model.threshold(**options, **ERRORS).roots[0].certified
    return kind_of(model.threshold(**options, eps=0).formula, is_certified)


def stability(model, options):
    model.stability(**options, **ERRORS)
    try:
        return kind_of(model.stability(**options, eps=0, mutants="own").lowest_b)
    except symrep.SymrepError:
        return "numerical"


def evolve(model, options):
    points = model.evolve(TYPES[model._source.name], **options, **ERRORS, b=3).rest_points
    return kind_of(is_certified=all(point.certified for point in points))


def adapt(model, options):
    if model._source.name == "private-opinions":
        return model.adapt("fc", "fd", **options, **ERRORS, b=5)
    options = {name: value for name, value in options.items() if name != "norm"}
    return kind_of(symrep.load("evolving-empathy").adapt("E", "E_m", b=5, **options).formula)


def fixation(model, options):
    options = {"population": 6, "reputations": None if "population" in options else "infinite"} | options
    result = model.fixation(TYPES[model._source.name], **options, **ERRORS, b=3)
    return kind_of(next(iter(result.payoffs.values())), standard_errors=result.standard_errors)


def curve(model, options):
    first, _ = model.sweep("mu", mu=(0.1, 0.2), eps=0.1, grid=2, **options)
    return kind_of(standard_errors=first.get("standard_error"))


def numbers(result):
    assert len(result)
    return "numerical"


QUESTIONS = {
    "derive": lambda model, options: kind_of(model.derive(**options).advantage),
    "equilibrium": lambda model, options: kind_of(
        standard_errors=model.equilibrium(**options, **ERRORS).standard_errors
    ),
    "invade": lambda model, options: kind_of(standard_errors=model.invade(**options, **ERRORS, b=2).standard_errors),
    "threshold": threshold,
    "boundary": lambda model, options: numbers(model.boundary("b", **options, **ERRORS)),
    "series": lambda model, options: kind_of(model.series("mu", 1, **options, eps=0).formula),
    "prove": lambda model, options: kind_of(
        is_certified=model.prove("resisted", **options, **ERRORS, b=(3, 4)).status == "proved"
    ),
    "stability": stability,
    "search": lambda model, options: numbers(model.search("norm", **options | {"norm": "GBGG:CD"}, **ERRORS, b=3)),
    "evolve": evolve,
    "adapt": adapt,
    "fixation": fixation,
    "curve": curve,
    "map": lambda model, options: kind_of(
        standard_errors=model.sweep("mu", "eps", mu=(0.1, 0.2), b=2, grid=2, **options)[0].get("standard_error")
    ),
}


def cells():
    lines = (ROOT / "docs" / "populations.md").read_text("utf-8").splitlines()
    head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|"))
    for questions, *answers in rows:
        for question in questions.replace("`", "").split(", "):
            yield from ((question, *cell) for cell in zip(head[1:], answers, strict=True))


def test_the_table_is_that_of_the_declarations():
    columns = {title: answers for kind in KINDS for title, answers in kind.answers.items()}
    assert {population for _, population, _ in cells()} == columns.keys()
    for question, population, said in cells():
        words = [word for word, questions in columns[population].items() if question in questions.split()]
        assert said == (", ".join(words) or "no"), (question, population)


@pytest.mark.slow
@pytest.mark.parametrize(("question", "population", "said"), list(cells()))
def test_the_table_says_what_a_call_gives(question, population, said):
    name, options = POPULATIONS[population]
    if said == "no":
        with pytest.raises(symrep.SymrepError):
            QUESTIONS[question](symrep.load(name), options)
    else:
        assert QUESTIONS[question](symrep.load(name), options) == said

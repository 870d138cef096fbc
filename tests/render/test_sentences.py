"""What results say: the answer first, in the field's words, and nothing that is false."""

import re

import numpy as np
import pytest
import sympy

import symrep

COSTLY = symrep.load("costly-reputations")
PUBLIC = symrep.load("public-opinion")
TYPES = ["ALLC", "ALLD", "DISC"]
SCREEN = 30  # lines


def said(result):
    return " ".join(str(result).split())


def first_sentence(result):
    return " ".join(result.text().split("\n\n")[1].split())


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        (lambda: PUBLIC.equilibrium(mu=0.1, eps=0.1, b=3), "The rate of cooperation is 0.75"),
        (lambda: PUBLIC.invade(mu=0.1, eps=0.1, b=3), "The mutant is resisted."),
        (lambda: PUBLIC.threshold(mu=0.1, eps=0.1), "The mutant invades for b below 1.388888889."),
        (lambda: PUBLIC.stability(mu=0.1, eps=0.1, b=3), "The residents are evolutionarily stable (ESS)"),
        (lambda: PUBLIC.prove("resisted", mu=0.1, eps=0.1, b=(2, 3)), "It is proved that the mutant is resisted"),
        (lambda: COSTLY.evolve(["ALLD", "DISC"], b=3), "The replicator dynamics have stable rest points at ALLD and"),
        (lambda: COSTLY.fixation(TYPES, population=50, b=3), "The cooperation index is 0.915305, and DISC is the most"),
    ],
)
def test_a_numerical_answer_comes_first_and_fits_a_screen(question, answer):
    result = question()
    assert first_sentence(result).startswith(answer)
    assert len(result.text().splitlines()) <= SCREEN


def test_the_derivation_is_for_latex_and_for_an_option(run):
    result = COSTLY.fixation(TYPES, population=50, b=3)
    assert "Payoffs" not in str(result)
    assert "Payoffs" in result.text(derivation=True)
    assert "Payoffs" in result.latex()
    assert "Payoffs" not in result.latex(derivation=False)
    assert "Payoffs" in run("fixation costly-reputations ALLD DISC --population 9 --set b=3 --derivation").out


@pytest.mark.parametrize("mutant", ["ALLD", "ALLC"])
@pytest.mark.parametrize("price", ["b", "eta"])
def test_the_mutant_invades_on_the_side_that_is_stated(mutant, price):
    symbols = {"ua": "symbol", "ux": "symbol"}
    values = {"b": 2} if price == "eta" else {"eta": 0}
    result = COSTLY.threshold(price, mutant=mutant, **symbols, **values)
    ((side, proviso),) = re.findall(rf"invades when {price} ([<>]) {price}\^\*(\.|, provided)", said(result))
    tried = 0
    for ua, ux in np.random.default_rng(0).uniform(0.01, 0.9, (20, 2)):
        critical = float(result.formula.subs({"ua": ua, "ux": ux}))
        if critical > 0:
            tried += 1
            point = {price: critical * (1.1 if side == ">" else 0.9), "ua": ua, "ux": ux, **values}
            assert COSTLY.invade(mutant=mutant, **point).verdict == "invades"
    assert tried or proviso != "."


def test_mutants_are_named_or_described():
    assert "donors who sometimes refuse good recipients (CDDD and DDCD)" in said(PUBLIC.stability())
    assert "reached by ALLD (DDDD)" in said(PUBLIC.stability(mu=0.1, eps=0.1, b=1.1))
    classes = said(symrep.load("intolerance").stability(eps=0.1, y=0.3))
    assert "donors of type A who sometimes refuse good recipients (15 strategies; see lowest_mutants)" in classes
    assert "CDCD/" not in classes


def test_norms_are_named():
    assert "norm is stern judging (GBBG)" in said(COSTLY.stability(b=3))
    assert "follows image scoring" in " ".join(symrep.load("costly-reputations", norm="GBGB").text().split())
    assert "follows" not in symrep.load("costly-reputations", norm="BGGB").text()


def test_a_condition_without_b_is_no_bound():
    result = COSTLY.stability(mutants=["ALLC", "ALLD"], eta="symbol", norm="scoring")
    assert "may be a lower or an upper one" not in said(result) or "no upper bound" not in said(result)
    result = COSTLY.stability(mutants=["ALLC", "ALLD"], eta="symbol", norm="simple-standing")
    assert "Whatever b is, the residents are invaded by ALLC where this is positive: Delta = eta - 49/1300" in said(
        result
    )


def test_a_probability_for_every_class_names_none():
    assess = [{"donor_class": "poor", "recipient": "G", "action": "D", "then": {"G": "f"}}, {"then": "GBBG"}]
    types = {
        "R": {"class": "rich", "size": "y", "observer": "o", "act": "CD", "action_error": "eps"},
        "P": {"class": "poor", "size": "1 - y", "observer": "o", "act": "CD", "action_error": "s"},
        "M": {"class": "poor", "size": 0, "observer": "o", "act": "D"},
    }
    content = {"parameters": {name: {} for name in ("y", "s", "f", "mu", "eps")}, "types": types}
    content["observers"] = {"o": {"assess": assess, "assessment_error": "mu"}}
    assert "recipient of class" not in said(symrep.load(content).derive())
    assess[0]["recipient_class"] = "rich"
    assert "recipient of class rich who" in said(symrep.load(content).derive())


@pytest.mark.slow
def test_a_short_formula_is_printed():
    observers = {
        "H": {"assess": "GBBG", "assessment_error": "uh", "private": True},
        "A": {"assess": "GBGG", "assessment_error": "ua"},
    }
    types = {
        "R": {"size": 1, "observer": {"A": "p", "H": "1 - p"}, "act": "CD", "action_error": "eps"},
        "M": {"size": 0, "observer": "H", "act": "D"},
    }
    parameters = {name: {} for name in ("p", "eps", "uh", "ua")}
    model = symrep.load({"observation": "separate", "parameters": parameters, "observers": observers, "types": types})
    assert "g_" not in said(model.threshold())


def test_the_equations_of_evolution_leave_out_absent_types():
    text = COSTLY.evolve(["DISC", "ALLD"], b=3).text(derivation=True)
    assert "dg_DISC" in text
    assert "ALLC" not in text


def test_a_long_derivation_leaves_out_absent_types_unless_their_share_is_a_symbol():
    model = symrep.load("institution")
    assert "This is for fc = fd = fp = 0, as in the model. The types LONER and ALLC have size 0" in said(model.derive())
    assert "g_LONER" in said(model.derive(fp="symbol"))
    assert any("LONER" in unknown.name for unknown in model.derive().equations)


@pytest.mark.slow
def test_symmetric_classes_are_written_once():
    model = symrep.load("stereotypes-groupwise")
    text = said(model.derive())
    assert "follow by exchanging class 1 with class 2, DISC1 with DISC2" in text
    assert "dg_DISC2" not in text
    assert "dg_DISC2" in said(model.derive(nu=sympy.Rational(1, 3)))


def test_a_plot_names_its_norms_and_a_tally_is_no_norm():
    ax = symrep.load("institution", vote="GBBB").curve("ua", norm=["GBBG", "L1", "BGBG"], grid=3)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["stern judging (GBBG)", "L1", "BGBG"]
    assert "shunning" not in ax.get_title()
    said = " ".join(symrep.load("institution", vote="GBBB").stability(b=3, mutants=["ALLD"]).text().split())
    assert "stern judging" in said
    assert "shunning" not in said

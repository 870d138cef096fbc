"""Model files as people type them: each either means what was meant, or is refused with the remedy."""

import csv
import io
import itertools

import pytest
import sympy
from cases import readme_model

import symrep
from symrep.description import storage
from symrep.description.latex_names import checked
from symrep.render import pdf

POINT = {"eps": 0.1, "mu": 0.05, "b": 1, "c": 0.2}
FILE = """
[parameters]
{parameters}
[observers]
public = {{ assess = "GBBG" }}
[types]
resident = {{ size = 1, observer = "public", act = "CD", {more} }}
"""


def load_text(folder, parameters="", more=""):
    (folder / "m.toml").write_text(FILE.format(parameters=parameters, more=more), "utf-8")
    return symrep.load(folder / "m.toml")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"act": "c d c d"}, {"act": "CDCD"}),
        ({"act": "c c"}, {"act": "CC"}),
        ({"act": "C D c D"}, {"act": "CDCD"}),
        ({"act": "c d 0.5 d"}, {"act": "1 0 0.5 0"}),
        ({"act": "(c) 0"}, {"act": "0.2 0"}),
        ({"assess": "g b b g"}, {"assess": "GBBG"}),
        ({"assess": "G b keep G"}, {"assess": "G B keep G"}),
        ({"assess": "g b b g:c d", "act": "g b b g:c d"}, {}),
        ({"assess": "scoring"}, {"assess": "GB"}),
        ({"assess": "Image Scoring"}, {"assess": "GB"}),
        ({"assess": "shunning", "act": "shunning"}, {"assess": "GBBB"}),
    ],
)
def test_two_spellings_of_a_rule(typed, meant):
    first, second = (readme_model(**rules).invade(**POINT).advantage for rules in (typed, meant))
    assert first == pytest.approx(second, abs=1e-12)


def test_a_declared_parameter_among_capitals_or_numbers_is_a_probability():
    expected = readme_model(assess="1 0.3 0 1").invade(**POINT).advantage
    for code in ("1 g 0 1", "G g B G"):
        assert readme_model(assess=code, parameters={"g": {}}).invade(**POINT, g=0.3).advantage == pytest.approx(
            expected
        )


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"act": "c 0.5"}, r"ambiguous.*Write C for the first, or \(c\)"),
        ({"act": "c d", "parameters": {"d": {}}}, "ambiguous"),
        ({"assess": "g b b g", "parameters": {"g": {}}}, "ambiguous"),
        ({"act": "C, D, C, D"}, "only spaces between"),
        ({"act": "C,D"}, "only spaces between"),
        ({"act": "1; 0"}, "only spaces between"),
        ({"act": "C - D"}, "only spaces between"),
        ({"act": "C X"}, "neither C nor D"),
        ({"action_error": "exp(-eps)"}, "function exp, but a number must be a polynomial"),
        ({"act": "sqrt(eps) 0"}, "function sqrt"),
    ],
)
def test_a_mistake_gets_the_advice_that_fits(changes, said):
    with pytest.raises(symrep.InputError, match=said) as refusal:
        readme_model(**changes)
    assert "Declare it" not in str(refusal.value)


@pytest.mark.parametrize(
    "labels", [["very good", "bad"], ["very good", "good"], ["a:b", "a b"], ["+", "-"], ["G G", "G"]]
)
def test_a_search_prints_codes_that_can_be_set(run, tmp_path, labels):
    text = storage.from_gallery("public-opinion").replace("[parameters]", f"reputations = {labels}\n[parameters]")
    (tmp_path / "m.toml").write_text(text, "utf-8")
    point = "--set eps=0.1 mu=0.05 b=2"
    rows = list(csv.DictReader(io.StringIO(run(f"search m.toml --over norm --min-cooperation 0.78 {point}").out)))
    assert rows
    for row in rows:
        found = symrep.load("m.toml", norm=row["norm"]).equilibrium(eps=0.1, mu=0.05).cooperation
        assert found == pytest.approx(float(row["cooperation"]))


def test_a_label_of_two_words_can_be_typed_as_it_is():
    model = readme_model(assess="very good bad bad very good", reputations=["very good", "bad"])
    assert model.invade(**POINT).advantage == pytest.approx(readme_model().invade(**POINT).advantage)


def test_toml_1_1(tmp_path):
    model = load_text(tmp_path, "eps = {\n  default = 0.25,  # a comment\n}", 'action_error = "eps",')
    assert model.equilibrium().cooperation == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"more": "action_error = 1/10"}, r'line 7 .* column 7\d in .*action_error = 1/10.* as in "1/10"'),
        ({"more": "action_error = 1 - eps"}, 'value in quotes, as in "1 - eps"'),
        ({"more": "action_error = eps"}, 'value in quotes, as in "eps"'),
        ({"parameters": "ε = {}"}, 'line 3 .* name in quotes, as in "ε"'),
        ({"parameters": "größe = {}"}, 'name in quotes, as in "größe"'),
        ({"parameters": "[parameters.ε]"}, r'name in quotes, as in parameters\."ε"'),
        ({"parameters": "k = { range = [0, 1/2] }"}, 'as in "1/2"'),
        ({"parameters": r'mu = { latex = "\mu" }'}, "single quotes"),
        ({"parameters": r'xi = { latex = "\xi" }'}, "single quotes"),
    ],
)
def test_what_is_not_toml_is_shown_with_its_place(tmp_path, typed, said):
    with pytest.raises(symrep.InputError, match=said):
        load_text(tmp_path, **typed)


@pytest.mark.parametrize("command", ["nu", "nu_1", "tau", "rho", "beta", "epsilon", "frac{a}{b}", "tilde x_\\theta"])
def test_a_backslash_in_double_quotes_is_kept(tmp_path, command):
    model = load_text(tmp_path, f'k = {{ latex = "\\{command}" }}', 'action_error = "k"')
    assert checked(f"\\{command}") in model.latex()
    assert checked(f"\\{command}").startswith(f"\\{command[:2]}")


@pytest.mark.parametrize(
    "source",
    [r"\frac{a}", r"{\hat}", "a^b^c", "a_b_c", "a^b'", "a'_b^c", r"\text{a_b}", r"\text{\mu}", "{}", "a}", "x_"],
)
def test_what_cannot_be_typeset_is_refused_on_loading(source):
    with pytest.raises(symrep.InputError, match=r"parameters\.k\.latex: .* not complete LaTeX"):
        readme_model(parameters={"k": {"latex": source}})


@pytest.mark.slow
@pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
def test_all_that_is_accepted_is_typeset(tmp_path):
    pieces = ["a", "_", "^", "'", "{", "}", "{b}", r"\hat ", r"\frac ", r"\text ", r"\min ", r"\rm ", r"\mu ", r"\,"]
    accepted = set()
    for parts in itertools.product(pieces, repeat=4):
        try:
            accepted.add(checked("".join(parts)))
        except symrep.InputError:
            continue
    assert len(accepted) > 2000
    body = "\n\n".join(f"${source}$" for source in sorted(accepted))
    pdf.compile_pdf(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}", tmp_path / "a.pdf"
    )


@pytest.mark.slow
@pytest.mark.parametrize(("declared", "typed"), list(itertools.product("εϵ", repeat=2)))
def test_either_epsilon_names_the_parameter(declared, typed):
    model = readme_model(parameters={declared: {}}, action_error=typed)
    assert model.invade(**{typed: 0.1}, mu=0.05, b=2).advantage == pytest.approx(-0.486330275)
    assert model.threshold(typed, mu=0.05, b=2).roots[0].exact == sympy.Rational(4, 9)
    assert model.boundary(typed, mu=0.05, b=2) == pytest.approx([4 / 9])

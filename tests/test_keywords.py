"""A parameter or a norm that has the name of an option."""

import json

import pytest
import sympy
from cases import readme_model

import symrep
from symrep.description import storage

OPTIONS = ["digits", "order", "over", "against", "min_cooperation", "seconds", "parameter", "resident", "grid", "self"]


def renamed(folder, name):
    """public-opinion, with mu called otherwise."""
    text = storage.from_gallery("public-opinion").replace('"mu"', f'"{name}"').replace("\nmu =", f"\n{name} =")
    (folder / "m.toml").write_text(text, "utf-8")
    return symrep.load(folder / "m.toml")


@pytest.mark.parametrize("name", OPTIONS)
def test_the_keyword_is_the_parameter(tmp_path, name):
    model, point = renamed(tmp_path, name), {name: 0.05, "eps": 0.1}
    assert float(model.threshold(**point).roots[0]) == pytest.approx(100 / 81)
    assert model.series("eps", 0, **{name: 0.05}).formula == sympy.Rational(10, 9)
    assert model.prove("resisted", **point, b=(2, 3)).status == "proved"
    assert len(model.search("norm", None, 0.78, **point, b=2)) == 12


@pytest.mark.parametrize("name", ["digits", "order", "seconds", "resident", "min_cooperation"])
def test_a_flag_is_the_option_and_set_the_parameter(run, tmp_path, name):
    renamed(tmp_path, name)
    point = f"--set {name}=0.05 eps=0.1"
    (root,) = json.loads(run(f"threshold m.toml --digits 5 --resident resident {point} --json").out)["roots"]
    assert root["value"] == "1.2346"
    assert json.loads(run(f"series m.toml --in eps --order 0 --set {name}=0.05 --json").out)["formula"] == "10/9"
    assert json.loads(run(f"prove m.toml resisted --seconds 99 {point} b=2:3 --json").out)["status"] == "proved"
    assert len(run(f"search m.toml --over norm --min-cooperation 0.78 {point} b=2").out.splitlines()) == 13


def test_the_option_takes_an_underscore(tmp_path):
    assert renamed(tmp_path, "digits").threshold(digits=0.05, eps=0.1, digits_=5).roots[0].decimal() == "1.2346"
    assert renamed(tmp_path, "order").series("eps", order=0.05, order_=0).formula == sympy.Rational(10, 9)


def test_a_value_that_suits_the_option_stays_the_option(tmp_path):
    with pytest.warns(UserWarning, match="order_"):
        assert renamed(tmp_path, "order").series("eps", order=1).order == 1
    model = readme_model(assess="norm", norms={"norm": "GBBG"}, parameters={"over": {"default": 0}})
    assert model.search(over="norm", eps=0.1, mu=0.05, b=2) == model.search("norm", eps=0.1, mu=0.05, b=2) != []


def test_an_option_that_is_given_twice():
    with pytest.raises(symrep.InputError, match="order is given twice"):
        readme_model().series("eps", 1, order=2)

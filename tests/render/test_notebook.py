"""What a notebook shows, in the two renderers that notebooks use. `make renderers` installs them."""

import html
import json
import os
import subprocess
from pathlib import Path

import pytest
from cases import DERIVABLE, ROOT

import symrep
from symrep.description import storage
from symrep.render import pdf

MODULES = ROOT / ".venv" / "renderers" / "node_modules"
TITLE = r"Help & harm: 50% of #1_a^b {for} $5 ~ \x ε"
ODD = {
    "title": TITLE,
    "source": "A_b & C",
    "reputations": ["very_good", "b&d"],
    "actions": ["do_it", "#no"],
    "parameters": {"ε": {"about": "a_b & 5%"}, "größe_1": {}, "k": {"latex": r"x^\hat a", "default": 0}},
    "norms": {"nörm_ε": "GBBG".replace("G", "very_good ").replace("B", "b&d ")},
    "observers": {"all_of_us": {"assess": "nörm_ε", "assessment_error": "größe_1", "perception_error": "k"}},
    "types": {
        "dis^c": {"size": 1, "observer": "all_of_us", "act": "do_it #no", "action_error": "ε", "class": "c_1"},
        "all_d": {"size": 0, "observer": "all_of_us", "act": "#no", "class": "c_1"},
    },
}
POINT = {"ε": 0.1, "größe_1": 0.05}


def results(model, point, types):
    """One of each kind, with the first parameter as the unknown."""
    (name, _), *others = point.items()
    return [
        *(model, model.derive(), model.derive(k="symbol") if "ε" in point else model.derive(nu=0)),
        *(model.equilibrium(**point, b=2), model.invade(**point, b=2), model.invade(**point, b=[2, 3])),
        *(model.threshold(), model.threshold(**point), model.threshold(name, **dict(others), b=2)),
        model.threshold(name, **dict(others), b="symbol"),
        *(model.series(name), model.prove("resisted", **point, b=(2, 3)), model.prove("resisted", **point, b=(1, 3))),
        *(
            model.stability(),
            model.stability(**point),
            model.stability(**point, b=2),
            model.evolve(types, **point, b=2),
        ),
        *(model.fixation(types, population=3), model.fixation(types, population=9, **point, b=2)),
        model.simulate(agents=20, rounds=4, **point, b=2),
    ]


@pytest.fixture(scope="module")
def every_result(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "my_model & 100%.toml"
    path.write_text(storage.from_gallery("public-opinion").replace("title =", "# title ="), "utf-8")
    from_file = results(symrep.load(path), {"eps": 0.1, "mu": 0.05}, ["resident", "mutant"])
    return [*results(symrep.load(ODD), POINT, list(ODD["types"])), *from_file]


@pytest.mark.slow
@pytest.mark.skipif(not MODULES.is_dir(), reason="KaTeX and MathJax are not installed")
@pytest.mark.parametrize("renderer", ["katex", "mathjax"])
def test_every_result_is_typeset(every_result, renderer):
    paper = [
        symrep.Model("general", "T'|II").derive(),
        symrep.Model("IIIa", "T|II").derive(),
        symrep.Model("Ia", "I|TT").norm,
    ]
    shown = [*every_result, *paper, *(symrep.load(name).derive() for name in DERIVABLE)]
    done = subprocess.run(
        ["node", Path(__file__).with_name("typeset.js"), renderer],
        input=json.dumps([result._repr_latex_() for result in shown]),
        env={**os.environ, "NODE_PATH": str(MODULES)},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    seen = json.loads(done.stdout)
    assert [error for output in seen for error in output["errors"]] == []
    texts = [html.unescape(output["text"]).replace("\xa0", " ") for output in seen]
    assert "Help & harm: 50% of #1_a" in texts[0] and "all_d" in texts[0]
    typeset_title = TITLE.translate(str.maketrans("^~ε", "∧\u223c\u03f5"))
    assert [text[:300] for text in texts if "\\" in text.replace(typeset_title, "")] == []


@pytest.mark.slow
@pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
def test_every_result_compiles(every_result, tmp_path):
    body = "\n".join(result.latex() for result in every_result)
    pdf.compile_pdf(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}", tmp_path / "a.pdf"
    )
    assert (tmp_path / "a.pdf").stat().st_size

"""Model files as people save them, and the mistakes that they make."""

import codecs
import contextlib
import csv
import json
import random
import re

import pytest

import symrep
from symrep.description import storage
from symrep.numeric.evaluation import kernels
from symrep.render import pdf

TEXT = storage.from_gallery("intolerance").replace("two tolerant", "two tölerant –")
POINT = "--set eps=0.1 y=0.3 b=2"


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=range(6),
)
def test_any_encoding_gives_the_same(run, tmp_path, content):
    (tmp_path / "a.toml").write_bytes(TEXT.encode())
    (tmp_path / "b.toml").write_bytes(content)
    expected = run(f"equilibrium a.toml {POINT}").out
    assert "tölerant –" in expected
    assert run(f"equilibrium b.toml {POINT}").out == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("action_error", "action_eror", r"types\.A: unknown key 'action_eror'\. Did you mean action_error\?"),
        ('error = "eps"', 'error = "esp"', r"types\.A\.action_error: .*'esp'.*Did you mean eps\?"),
        ('observer = "tolerant"', 'observer = "tolerent"', r"types\.A\.observer: .*Did you mean tolerant\?"),
        ('  { then = "norm" },\n', "", r'intolerant\.assess: no row matches \{ donor = "G", recipient = "G", action'),
        ('"1 - y"', '"1 - 2*y"', "the sizes add up to 1 - y"),
        ("format = 1", "format = 2", "upgrade symrep"),
        ('"IIa"', '"stern-juding"', "Did you mean stern-judging"),
        ('"IIa"', '"GBG:CD"', "has 3 entries"),
        ("[norms]", "[norms", r"line 11 is not TOML"),
        ('size = "y"', 'size = "print(1)"', r"types\.A\.size"),
        ('size = "y"', 'size = "9^9^9^9"', r"types\.A\.size"),
        ('size = "y"', 'size = "1/y"', r"types\.A\.size"),
        ('size = "y"', f'size = "{"(" * 200}y{")" * 200}"', "limit"),
        ('size = "y"', 'size = "(1 + y + eps)^50"', "limit"),
        ("format = 1", "format = " + "[" * 5000, "nested"),
        ("format = 1", "#" * 2_000_000, "limit"),
        ("[types]", "".join(f'[observers.o{n}]\nassess = "GB"\n' for n in range(20)) + "[types]", "unknowns"),
        (r"'\epsilon'", r"'\input{x}'", r"parameters\.eps\.latex"),
        ('error = "eps"', 'error = "20 * eps"', r"types\.A\.action_error: .* is out of range at eps = 0\.1"),
    ],
    ids=range(19),
)
def test_a_mistake_is_named(run, tmp_path, old, new, message):
    (tmp_path / "my.toml").write_text(TEXT.replace(old, new), "utf-8")
    done = run(f"equilibrium my.toml {POINT}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert re.search(rf"^error: my\.toml: .*{message}", done.err)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("equilibrium intolerance --set eps=0.1 b=2", "intolerance: no value is given for y"),
        ("equilibrium empathy --set b=2", "--set E=NUMBER"),
        (f"invade intolerance {POINT} nrom=IId", "Did you mean norm"),
        (f"invade intolerance {POINT} eps=0.2", "given twice"),
        ("invade intolerance --set eps 0.1", "NAME=VALUE"),
        ("derive gosip-groups", "Did you mean gossip-groups"),
        ("models empaty", "Did you mean empathy"),
        ("derive IIa", "a NORM and a SCENARIO"),
        ("threshold empathy --for EE", "Did you mean E"),
    ],
)
def test_a_mistake_in_a_command_is_named(run, line, message):
    done = run(line)
    assert done.status == 2
    assert message in done.err


@pytest.mark.slow
def test_mangled_files_are_read_or_refused(tmp_path):
    draw, texts, refused = random.Random(0), list(storage.shipped().values()), 0
    pieces = [
        *"[]{}\"'=,.^*()/-#\\\n",
        "0",
        "1e999",
        "inf",
        "nan",
        "true",
        "keep",
        "G",
        "b",
        "1979-05-27",
        '""',
        "[]",
        "{}",
    ]
    for _ in range(400):
        tokens = re.findall(r'"[^"\n]*"|\w+|\s+|.', draw.choice(texts))
        for place in draw.sample(range(len(tokens)), draw.choice([1, 1, 2, 3])):
            tokens[place] = draw.choice(draw.choice([pieces, tokens]))
        (tmp_path / "m.toml").write_text("".join(tokens), "utf-8")
        try:
            assert symrep.load(tmp_path / "m.toml").latex()
        except symrep.InputError:
            refused += 1
    assert 100 < refused < 400


def test_mangled_numbers_are_read_or_refused():
    draw, content, read = random.Random(0), storage.parse("", TEXT), 0
    for _ in range(600):
        number = "".join(draw.choices([*"()+-*/^ .e09", "y", "eps", "**", "99", "__", "lambda"], k=draw.randint(1, 7)))
        with contextlib.suppress(symrep.InputError):
            read += bool(symrep.load(content | {"payoffs": [{"cost": number}]}))
    assert 20 < read < 400


ODD = ["=1+1 $x$ \\input{a}", "__import__('os') % & #", "日本 ß é _ ^ ~ {", "a|b `c` *d* <e> [f]"]


def odd_model():
    first, second, third, fourth = ODD
    kind = {"observer": third, "act": [{"recipient": first, "then": second}, {"then": fourth}], "class": first}
    return {
        "title": " ".join(ODD) + "\nmore",
        "source": "W" * 80,
        "reputations": [first, third],
        "actions": [second, fourth],
        "parameters": {"lambda": {"about": first + third}, "E": {"about": fourth}, "größe": {"default": 0}},
        "observers": {third: {"assess": "IId", "assessment_error": "lambda", "perception_error": "größe"}},
        "types": {first: kind | {"size": 1, "action_error": "E"}, second: kind | {"size": 0, "act": fourth}},
    }


def test_names_reach_no_generated_code(monkeypatch):
    sources, lambdify = [], kernels.lambdify

    def spy(*arguments, **options):
        function = lambdify(*arguments, **options)
        sources.append(function.__doc__.partition("Source code:")[2])
        return function

    monkeypatch.setattr(kernels, "lambdify", spy)
    found = symrep.load(odd_model()).equilibrium(**{"lambda": 0.1, "E": 0.2, "größe": 0.3, "b": 2})
    expected = symrep.load("public-opinion").equilibrium(mu=0.1, eps=0.2, nu=0.3, b=2)
    assert found.payoffs[ODD[0]] == pytest.approx(expected.payoffs["resident"])
    assert sources
    assert not re.findall(r"import|input|lambda\b|größe", "".join(sources))


@pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
def test_names_stay_text_in_documents(tmp_path):
    derivation = symrep.load(odd_model()).derive()
    assert all(name in " ".join(str(derivation).split()) for name in ODD)
    assert r"\input" not in derivation.latex() + derivation._repr_latex_()
    assert r"\$x\$ \\input\{a\}" in derivation._document().markdown()
    assert "Overfull" not in pdf.compile_pdf(derivation.latex(standalone=True), tmp_path / "odd.pdf")


def test_names_stay_text_in_maps(run, tmp_path):
    def toml(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + "}"
        return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)

    (tmp_path / "odd.toml").write_text("\n".join(f"{key} = {toml(value)}" for key, value in odd_model().items()))
    for ending in ("svg", "csv"):
        done = run(f"map odd.toml --axes lambda größe --set E=0.1 b=2 --grid 4 -o m.{ending}")
        assert (done.status, done.err) == (0, f"Wrote m.{ending}.\n")
    assert next(csv.reader((tmp_path / "m.csv").read_text("utf-8").splitlines()))[:2] == ["lambda", "größe"]

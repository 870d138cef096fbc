"""What results and their pictures say: nothing is left out, and nothing is named that takes no part."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
import sympy
from matplotlib import pyplot
from matplotlib.container import BarContainer
from matplotlib.text import Text

import symrep

TYPES = ["ALLC", "ALLD", "DISC"]
pytestmark = pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def ten_norms():
    norms = [*(f"L{n}" for n in range(1, 9)), "AllC", "AllD"]
    asked = {"population": 6, "reputations": "simulated", "encounters": 500, "mu": 0.05, "b": 5}
    return symrep.load("private-opinions").fixation(norms, over="norm", **asked)


def texts(ax):
    return " ".join(" ".join(text.get_text().split()) for text in ax.figure.findobj(Text))


def test_every_printed_result_names_its_norm(game):
    asked = {"norm": "shunning", "b": 3}
    results = [
        *(game.equilibrium(**asked), game.invade(**asked), game.stability(**asked), game.evolve(TYPES[1:], **asked)),
        *(game.fixation(TYPES, 5, **asked), game.threshold(norm="shunning"), game.series("mu", 1, norm="shunning")),
    ]
    assert [result for result in results if "shunning" not in str(result)] == []


def test_a_title_names_a_norm_that_was_given_and_none_that_is_absent(run, tmp_path, ten_norms):
    run("curve look-twice --along ua=0.001:0.3 --each count=GB count=GGB --set norm=GBGB --grid 5 -o f.svg")
    assert "GBGB" in re.sub("<metadata>.*</metadata>", "", (tmp_path / "f.svg").read_text(), flags=re.S)
    assert "norm =" not in texts(ten_norms.plot())
    asked = {"over": "norm", "types": ["L1", "AllD"], "population": 4, "b": 3, "mu": (0.1, 0.2), "grid": 2}
    assert "norm =" not in texts(symrep.load("private-opinions").curve("mu", **asked))


def test_the_rate_of_cooperation_says_whom_it_counts(machines):
    assert "do not play" in " ".join(str(machines.equilibrium(m=0.1)).split())
    assert "all pairs drawn" in texts(machines.curve("b", b=(2, 3), m=0.1, grid=2))
    assert "including AI" in " ".join(str(machines.fixation(["DISC", "ALLD"], 10, fixed_classes=True, b=2)).split())


def test_a_manuscript_names_no_attribute_and_defines_its_symbols(game, ten_norms):
    assert "texttt" not in ten_norms.latex(label="x", derivation=False)
    text = " ".join(game.stability(eps="symbol", mu="symbol").latex(standalone=True).split())
    assert "execution error" in text
    assert "assessment error" in text


def test_named_parts_differ_and_borrow_no_equation_numbers():
    model = symrep.load("evolving-empathy")
    pieces = [model.tex(model.adapt("E", "E_m", b=b).formula, name="S", width=22) for b in (4, 5)]
    first, second = ({*re.findall(r"Q_\{\\ref\{(.*?)\}", piece)} for piece in pieces)
    assert first
    assert first != second
    assert all(re.search(rf"refstepcounter.*\\label\{{{label}\}}", pieces[0]) for label in first)


def test_formulas_are_written_as_one_would(game):
    formula = game.threshold(mu="symbol").formula
    assert game.tex(formula, name="\beta") == game.tex(formula, name=r"\beta")
    assert game.tex(sympy.series(formula, sympy.Symbol("mu"), 0, 2)).endswith(r"O\left(\mu^{2}\right)")
    assert r"^{Q" not in game.fixation(TYPES[1:], 10, b=3).latex(label="fix", width=22)
    _, denominator = sympy.fraction(symrep.load("gossip").threshold("b", ux=0, ua="symbol").formula)
    assert not any(power.exp.is_negative for power in denominator.atoms(sympy.Pow))
    model = symrep.load("endowments")
    assert "y = 1/3" in str(model.fixation(list(model.types), population=6, fixed_classes=True, y=1 / 3, b=5))


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda game: game.stability(norm="GBGG"), "GBGG:CD"),
        (lambda game: game.stability(norm="standing"), "simple-standing"),
        (lambda game: game.threshold("rounds", b=2), "continuation"),
        (lambda _: symrep.Model("donation-game"), "symrep.load"),
    ],
)
def test_a_message_has_the_remedy(game, ask, said):
    with pytest.raises(symrep.InputError, match=said):
        ask(game)


def test_whole_numbers_may_have_a_decimal_point():
    rest = {"observers": {"o": {"assess": "GBBG", "assessment_error": 0.05}}}
    rest["types"] = {"all": {"size": 1, "observer": "o", "act": "CD"}}
    whole, decimal = (symrep.load(rest | {"scores": ends}).equilibrium().cooperation for ends in ([-2, 2], [-2.0, 2.0]))
    assert whole == decimal


def test_simulated_results_give_their_errors_and_only_what_they_have(run):
    model = symrep.load("private-opinions")
    asked = {"reputations": "simulated", "seed": 7351, "population": 5, "encounters": 400, "mu": 0.05, "b": 3}
    assert re.search(r"standard error .*7351", str(model.invade(**asked)), re.S)
    assert dict(model.equilibrium(**asked).goodness) == {}
    assert json.loads(run("equilibrium private-opinions --set mu=0.05 b=2 --json").out)["goodness"]


def test_a_simulation_gives_its_image_matrix_and_says_if_it_disagrees():
    result = symrep.load("private-opinions").simulate(20, 8, mu=0.001, b=3, norm="L6")
    assert result.opinions.shape == (30, 30)  # with five of each rare type
    assert "standard errors" in " ".join(str(result).split("differ", 1)[1].split())


def test_many_norms_get_bars_with_their_errors(ten_norms):
    ax = ten_norms.plot()
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    (bars,) = (own for own in ax.containers if isinstance(own, BarContainer))
    lengths = [np.ptp(segment[:, 1]) / 2 for segment in bars.errorbar.lines[2][0].get_segments()]
    assert lengths == pytest.approx(list(ten_norms.standard_errors.shares.values()))


def test_a_legend_covers_no_curve_and_explains_its_parameter(game):
    ax = game.curve("mu", eps=np.linspace(0, 0.9, 10).tolist(), show="good", norm="scoring", fd=0.1)
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    assert not any(path.intersects_bbox(box, filled=False) for path in paths)
    assert "execution error" in ax.get_legend().get_title().get_text()


def test_simplexes_share_one_legend_and_one_scale(game):
    figure, panels = pyplot.subplots(1, 2, layout="constrained")
    drawn = [game.evolve(TYPES, b=b).plot(ax, legend="shared") for b, ax in zip((2, 8), panels, strict=True)]
    assert len(figure.legends) == 1
    assert [len(ax.child_axes) for ax in drawn] == [1, 0]
    assert {ax.images[0].get_clim() for ax in drawn} == {(0, drawn[1].images[0].get_array().max())}


def test_the_flow_is_drawn_over_a_distribution(game):
    ax = game.fixation(TYPES, 10, mutation=0.05, b=3).plot()
    assert game.evolve(TYPES, b=3).plot(ax) is ax
    assert len(ax.images) == 1
    assert ax.collections
    with pytest.raises(symrep.InputError, match="same order"):
        game.evolve(TYPES[::-1], b=3).plot(ax)


def test_a_simplex_stays_in_its_inset_and_may_go_without_a_scale(game):
    figure, panels = pyplot.subplots(2, 2, layout="constrained")
    inset = panels[0, 1].inset_axes([0.6, 0.55, 0.35, 0.35])
    triangle = game.evolve(TYPES, b=3).plot(inset, legend=False)
    figure.canvas.draw()
    assert all(inset.get_position().padded(0.005).contains(*corner) for corner in triangle.get_position().corners())
    assert not triangle.child_axes

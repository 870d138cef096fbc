"""Plots as panels of a user's own figure, and the numbers behind them."""

import re
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import symrep

PUBLIC = symrep.load("public-opinion")
COSTLY = symrep.load("costly-reputations")
TYPES = ["ALLC", "ALLD", "DISC"]


def panels(**options):
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    FigureCanvasAgg(figure)
    return figure.subplots(2, 3, **options)


def texts(ax):
    return [text for text in ax.figure.findobj(Text) if text.get_visible() and text.get_text()]


def test_a_sweep_has_exactly_the_points_that_are_given():
    points = np.geomspace(1e-4, 0.3, 5)
    rows = PUBLIC.sweep("mu", mu=points, eps=0.1, norm=["L1", "L6"])
    assert [row["mu"] for row in rows if row["norm"] == "L6"] == pytest.approx(points)
    expected = PUBLIC.equilibrium(mu=points, eps=0.1, norm="L6").cooperation
    assert [row["cooperation"] for row in rows if row["norm"] == "L6"] == pytest.approx(expected)
    rows = PUBLIC.sweep("mu", "b", show="advantage", mu=(0.01, 0.3), b=[1, 2, 4], eps=0.1, grid=4)
    assert len(rows) == 12
    for row in rows:
        assert row["advantage"] == pytest.approx(PUBLIC.invade(mu=row["mu"], b=row["b"], eps=0.1).advantage)


def test_a_curve_on_a_logarithmic_axis_is_right_between_its_points():
    ax = panels()[0, 0]
    ax.set_xscale("log")
    PUBLIC.curve("mu", ax=ax, mu=(1e-5, 0.3), eps=0.001, norm="shunning")
    x, y = ax.lines[0].get_data()
    places = np.geomspace(1e-5, 0.3, 200)
    expected = PUBLIC.equilibrium(mu=places, eps=0.001, norm="shunning").cooperation
    assert np.interp(np.log(places), np.log(x), y) == pytest.approx(expected, abs=1e-3)


def test_panels_that_share_an_axis_each_show_their_band():
    first, second, _ = panels(sharey=True)[0]
    for ax, eps in ((first, 0.1), (second, 0.8)):
        PUBLIC.curve("mu", show="stable-b", mu=(0, 0.3), eps=eps, grid=11, ax=ax)
    assert second.get_ylim()[1] > float(PUBLIC.stability(mu=0.01, eps=0.8).lowest_b)


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda **options: PUBLIC.curve("mu", eps=[0.1, 0.2], **options),
        lambda **options: PUBLIC.map("mu", "eps", b=2, grid=20, **options),
        lambda **options: COSTLY.evolve(TYPES, b=3).plot(**options),
        lambda **options: COSTLY.fixation(TYPES, population=20, b=3).plot(**options),
    ],
)
def test_a_panel_has_a_title_and_a_legend_only_as_asked(draw):
    ax = draw(ax=panels()[0, 0])
    assert not ax.get_title()
    assert ax.get_legend()
    ax = panels()[0, 0]
    assert not draw(ax=ax, title="mine", legend=False).get_legend()
    assert ax.get_title() == "mine"
    ax.set_title("")
    assert "mine" not in [text.get_text() for text in texts(ax)]


def test_each_curve_takes_its_style():
    ax = PUBLIC.curve("mu", eps=[0.1, 0.2], style=[{"color": "red"}, {"linewidth": 5}], ax=panels()[0, 0])
    assert (ax.lines[0].get_color(), ax.lines[1].get_linewidth()) == ("red", 5)
    with pytest.raises(symrep.InputError):
        PUBLIC.curve("mu", eps=[0.1, 0.2], style=[{}], ax=panels()[0, 0])


def test_invasion_and_stability_have_colours_of_their_own():
    axes = [PUBLIC.map("mu", "eps", show=show, b=2, grid=10, ax=panels()[0, 0]) for show in ("invades", "stable")]
    invades, stable = (ax.patches[0] for ax in axes)
    assert invades.get_edgecolor() != stable.get_edgecolor()
    assert invades.get_hatch() != stable.get_hatch()


def test_a_map_that_is_drawn_twice_has_one_colour_bar():
    ax = panels()[0, 0]
    for _ in range(2):
        PUBLIC.map("mu", "eps", show="cooperation", grid=10, ax=ax)
    assert len(ax.child_axes) == 1
    assert len(ax.figure.axes) == 6


@pytest.mark.slow
def test_the_labels_of_a_small_fixation_plot_do_not_cover_each_other():
    with matplotlib.rc_context({"font.size": 7}):
        result = symrep.load("institution").fixation(["DISC", "LONER", "ALLC", "ALLD"], population=50, b=5)
        ax = result.plot(ax=panels()[1, 0])
        ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text).padded(-1) for text in ax.texts if text.get_text()]
    assert len(boxes) > 8
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.slow
def test_no_bare_sign_reaches_tex():
    with matplotlib.rc_context({"text.usetex": True}):
        ax = COSTLY.evolve(TYPES, b=3).plot(ax=Figure().subplots())
    written = [text.get_text() for text in texts(ax)]
    assert any(r"\%" in text for text in written)
    assert not [text for text in written if re.search(r"(?<!\\)[%&]", text)]


@pytest.mark.slow
def test_a_stable_rest_point_shows_on_a_dark_ground():
    with pyplot.style.context("dark_background"):
        legend = COSTLY.evolve(["ALLD", "DISC"], b=3, eta=0.1).plot(ax=panels()[0, 0]).get_legend()
    marks = dict(zip((text.get_text() for text in legend.texts), legend.legend_handles, strict=True))
    assert matplotlib.colors.to_rgb(marks["stable"].get_markerfacecolor()) == (1, 1, 1)

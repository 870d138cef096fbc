"""Maps, as axes and as files."""

import csv

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import symrep


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_region_and_the_line_of_defectors_lie_on_their_formulas():
    ax = Figure().subplots()
    assert symrep.invasion_map("IIa", "I|TT", b=2, grid=100, ax=ax) is ax
    assert labels(ax) == ["I|TT", "AllD: boundary"]
    (region,) = ax.patches
    _, line = (drawn for drawn in ax.collections if drawn.get_visible())
    y, eps = np.random.default_rng(0).uniform(0.01, 0.99, (2, 500))
    clear = abs(eps - 1 / (2 - y)) > 1e-3
    assert (region.get_path().contains_points(np.c_[y, eps]) == (eps > 1 / (2 - y)))[clear].all()
    assert line.get_paths()[0].vertices[:, 1] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.slow
def test_a_map_makes_its_own_axes():
    ax = symrep.outcome_map("IId", "I|TT", b=2, grid=3)
    assert labels(ax)[:4] == ["takeover", "extinction", "tipping point", "coexistence (nowhere)"]
    pyplot.close(ax.figure)


@pytest.mark.slow
def test_unresolved_points_are_shown():
    with pytest.warns(symrep.UnresolvedWarning):
        ax = symrep.invasion_map("BGGGBBBB:CCCD", "I|TI", b=2, grid=6, ax=Figure().subplots())
    assert "unresolved" in labels(ax)


def test_a_neutral_mutant_draws_nothing():
    ax = symrep.invasion_map("Ia", "I|IT", b=2, grid=20, ax=Figure().subplots())
    assert (labels(ax)[0], list(ax.patches)) == ("I|IT (nowhere)", [])


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<?xml")])
def test_pictures(run, tmp_path, suffix, start):
    assert run(f"map IIa -b 2 --grid 20 -o map.{suffix}").status == 0
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_csv(run, tmp_path):
    assert run("map Ib I/TT Tp/II -b 3 -c 2 --c-prime 0.5 --eps-b 0.2 --grid 2 -o map.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text().splitlines()))
    assert [(row["eps"], row["y"]) for row in rows] == [(e, y) for e in ("0.25", "0.75") for y in ("0.25", "0.75")] * 2
    for row in rows:
        subsidy = {"c_prime": 0.5} if "'" in row["scenario"] else {}
        found = symrep.Model("Ib", row["scenario"]).invade(row["eps"], row["y"], 3, 2, eps_b=0.2, **subsidy)
        assert (float(row["advantage"]), row["verdict"]) == (pytest.approx(found.advantage), found.verdict)

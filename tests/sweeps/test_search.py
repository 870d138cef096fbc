"""`search` against three published searches, and against `stability`."""

import sqlite3
from contextlib import closing

import pytest
from cases import ROOT, rows
from pages import searches

import symrep
from symrep.sweeps import search

NOISY = {"eps": 0.05, "mu": 0.02}


def test_murase_and_hilbe_2023():
    assert (searches.dual_updates(True), searches.dual_updates(False)) == (2944, 24)


@pytest.mark.parametrize("row", rows("punishment-counts"))
def test_glynatsi_hilbe_and_murase_2025(row):
    counts = searches.punishment(*(float(row[name]) for name in ("b", "alpha", "beta")))
    assert counts == {family: int(row[family]) for family in (*searches.FAMILIES, "other") if row[family] != "0"}


@pytest.mark.parametrize("is_fresh", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_martinez_vaquero_and_cuesta_2013(is_fresh, tmp_path):
    path = (tmp_path if is_fresh else ROOT / "derivations") / searches.TWO_MORALS
    if is_fresh:
        searches.two_morals(path)
    found = {line.split(",")[0]: line.split(",")[1:] for line in path.read_text().splitlines()[1:]}
    assert len(found) == 38
    for row in rows("two-morals-stable"):
        for cooperation, neutral, *_ in (found[row["norm"]], found[searches.mirrored(row["norm"])]):
            assert float(cooperation) == pytest.approx(0.99 * float(row["normalized_payoff"]), abs=1e-8)
            assert int(neutral) >= 2


def test_rows_are_those_of_stability():
    content = {
        "parameters": {"eps": {}, "mu": {}},
        "norms": {"judge": "GBBG"},
        "observers": {"all": {"assess": "judge", "assessment_error": "mu"}},
        "types": {"R": {"size": 1, "observer": "all", "act": "CD", "action_error": "eps"}},
    }
    found = {row["judge"]: row for row in symrep.load(content).search("judge", **NOISY)}
    for code in (f"{n:04b}".translate(str.maketrans("01", "GB")) for n in range(16)):
        alone = symrep.load(content, judge=code).stability(**NOISY)
        assert (code in found) == alone.stable
        if alone.stable:
            figures = (alone.cooperation, len(alone.neutral_mutants), 0, alone.lowest_b, alone.highest_b)
            assert list(found[code].values())[1:] == pytest.approx(list(map(float, figures)))
    assert len(found) >= 2


def test_a_search_resumes(run, tmp_path, monkeypatch):
    line = "search public-opinion --over norm --min-cooperation 0.5 --set eps=0.05 mu=0.02 b=3 -o found.csv"
    monkeypatch.setattr(search, "_CANDIDATES", 1024)
    search._prepared.cache_clear()
    lines, asked = search._lines, []

    def interrupted(job):
        asked.append(job[0].number)
        if asked == [0, 1, 2]:
            raise KeyboardInterrupt
        return lines(job)

    monkeypatch.setattr(search, "_lines", interrupted)
    assert run(line).status == 130
    with closing(sqlite3.connect(next(tmp_path.glob("found.csv.*.progress")))) as store:
        assert store.execute("SELECT count(*) FROM chunks").fetchone() == (2,)
    assert (run(line).status, asked) == (0, [0, 1, 2, 2, 3])
    assert [path.name for path in tmp_path.iterdir()] == ["found.csv"]
    text = (tmp_path / "found.csv").read_text()
    assert text.startswith("norm,cooperation,neutral,unresolved,payoff\n") and "GBBGGBBG:CDCD," in text
    assert text == run(line.removesuffix(" -o found.csv")).out


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("three-reputations --over norm", "198359290368 candidates"),
        ("punishment --over nrom", "Did you mean norm?"),
        ("punishment --over norm norm", "none twice"),
        ("punishment --over norm --set b=3", "no value is given"),
        ("two-morals --over rival --against norm --set b=2 eps=0.1", "rare mutants only"),
        ("public-opinion --over norm --min-cooperation 2", "out of range"),
    ],
)
def test_bad_input(run, line, said):
    done = run(f"search {line}")
    assert done.status == 2
    assert said in done.err

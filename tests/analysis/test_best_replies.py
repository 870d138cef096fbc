"""Strict searches by best replies, against the search that tries every mutant and against `stability`."""

from itertools import permutations
from unittest import mock

import numpy as np
import pytest

import symrep
from symrep.analysis.stability.best_replies import BestReplies
from symrep.base import memory
from symrep.calls.arguments import Call
from symrep.description import renaming
from symrep.sweeps import search
from symrep.sweeps.search import Search


def two_labels(start, **observer):
    return symrep.load(
        {
            "start": start,
            "parameters": {"mu": {}},
            "norms": {"norm": "L1"},
            "observers": {"o": {"assess": "norm", "assessment_error": "mu", **observer}},
            "types": {"R": {"size": 1, "observer": "o", "act": "norm", "action_error": 0.03}},
        }
    )


def both_ways(model, monkeypatch, **asked):
    """Return the rows by code, from best replies and from all mutants."""
    search._prepared.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(BestReplies, "of", lambda *_: None)
        tried = model.search("norm", strict=True, **asked)
    search._prepared.cache_clear()
    with mock.patch.object(BestReplies, "stable", autospec=True, side_effect=BestReplies.stable) as by_replies:
        rows = model.search("norm", strict=True, **asked)
    assert by_replies.called
    assert len({row["norm"] for row in rows}) == len(rows) > 0
    return ({row.pop("norm"): row for row in each} for each in (rows, tried))


@pytest.mark.parametrize("start", ["G", {"G": "1/2"}])
@pytest.mark.parametrize("observer", [{}, {"watch": 0.7, "perception_error": 0.1}])
@pytest.mark.parametrize("b", [3, (1.5, 4)])
def test_best_replies_give_the_rows_of_all_mutants(start, observer, b, monkeypatch):
    quick, tried = both_ways(two_labels(start, **observer), monkeypatch, mu=0.02, b=b)
    assert quick.keys() == tried.keys()
    for code, row in quick.items():
        assert row == pytest.approx(tried[code], rel=1e-7)


@pytest.mark.slow
def test_so_they_do_with_punishment(monkeypatch):
    asked = {"mu": 0.001, "b": 3, "alpha": 0.3, "beta": 0.7, "min_cooperation": 0.5}
    quick, tried = both_ways(symrep.load("punishment"), monkeypatch, **asked)
    assert quick.keys() == tried.keys()


@pytest.mark.parametrize("strict", [True, False])
def test_distinct_keeps_one_of_each_two_mirror_images(strict):
    model = two_labels({"G": "1/2"})
    asked = {"strict": strict, "mu": 0.02, "b": 3}
    every, distinct = ({row["norm"] for row in model.search("norm", distinct=x, **asked)} for x in (False, True))

    def mirrored(code):
        parts = ("".join(np.array(list(part)).reshape(4, -1)[::-1].ravel()) for part in code.split(":"))
        return ":".join(parts).translate(str.maketrans("GB", "BG"))

    assert distinct | set(map(mirrored, distinct)) == every
    assert all(mirrored(code) == code or mirrored(code) not in distinct for code in distinct)


def test_what_cannot_be_searched_is_refused():
    three = {"mu_e": 0.001, "mu_a": 0.001}
    with pytest.raises(symrep.InputError, match="start does not"):
        two_labels("G").search("norm", distinct=True, mu=0.02)
    with pytest.raises(symrep.InputError, match="begin at the cost"):
        two_labels("G").search("norm", mu=0.02, b=(0.5, 2))
    for asked in ({"b": 2}, {"strict": True}, {"strict": True, "b": 2, "mu_a": 0}):
        with pytest.raises(symrep.InputError, match="more than the limit"):
            symrep.load("three-reputations").search("norm", **three | asked)


def test_rows_that_cannot_fit_are_refused_before_the_search_begins(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2**30)
    monkeypatch.setattr(search, "_rows", None)
    with pytest.raises(symrep.ComputationError, match=r"about \S+ rows would need \S+ GB of memory"):
        symrep.load("three-reputations").search("norm", strict=True, mu_e=0.001, mu_a=0.001, b=2)


@pytest.mark.slow
def test_members_and_near_misses_among_three_reputations():
    """Random norms that the search lists, and the same with one entry changed, against `stability`."""
    model = symrep.load("three-reputations")
    errors = {"mu_e": 0.001, "mu_a": 0.001}
    plan = Search.of(Call(model._source, errors | {"b": (1.1, 10)}), "norm", None, 0.99, None, True, True)
    replies = search._prepared(plan).replies
    random = np.random.default_rng(0)
    rows = search._prepared(plan).rows(np.unique(random.integers(replies.count, size=30_000)))

    def is_stable(code):
        found = model.stability(norm=code, **errors)
        is_strict = found.stable and not found.neutral_mutants and float(found.cooperation) >= 0.99
        return bool(is_strict and found.lowest_b <= 1.1 and found.highest_b >= 10), found

    def is_listed(digits):
        """Search just the systems that some naming of a norm belongs to."""
        for names in permutations(range(3)):
            own = renaming.renamed(replies.game.description, [replies.slot], digits, names)
            rules = 9 * own[18:, 0] + 3 * own[0:18:2, 0] + own[1:18:2, 0]
            places = [np.nonzero(table == rule)[0] for table, rule in zip(replies.options, rules, strict=True)]
            if all(map(len, places)):
                number = np.ravel_multi_index(places, [len(table) for table in replies.options])
                if (replies.stable(number, 0.99).digits == own).all(axis=0).any():
                    return True
        return False

    for place in random.choice(len(rows), 8):
        code, _, _, _, lowest, _ = rows[place]
        stable, found = is_stable(code)
        assert stable
        assert lowest == pytest.approx(float(found.lowest_b), rel=1e-8)
        digits = np.array(replies.slot.read(code), np.int8)[:, None]
        digits[random.integers(27)] += 1
        digits[:18] %= 3
        digits[18:] %= 2
        assert is_listed(digits) == is_stable(replies.slot.codes(digits)[0])[0]

    rejected_by_the_authors = "GNNBGNNNNBNBGNGNGG:DCDDCCDDD"
    stable, found = is_stable(rejected_by_the_authors)
    assert float(found.lowest_b) == pytest.approx(1.0035, abs=1e-4)
    assert is_listed(np.array(replies.slot.read(rejected_by_the_authors), np.int8)[:, None]) == stable

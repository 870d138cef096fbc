"""Four published searches for stable norms, counted as their authors count them."""

from __future__ import annotations

import csv
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from symrep.base import files
from symrep.calls.arguments import Call
from symrep.model import load
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.sweeps.search import Search, as_csv

TWO_MORALS = "two-morals.csv"
THREE_REPUTATIONS = "three-reputations.csv"
_PUBLISHED = 2_067_861  # the norms with three reputations that Murase, Kim and Baek (2022) count
PRICES = ((3, 0.3, 0.7), (1.5, 0.3, 0.7), (1.5, 0.3, 0.2), (1.5, 1.3, 0.2))  # b, alpha and beta
FAMILIES = ("CDC", "CPC", "CDD", "CPD", "CDP", "CPP")
_NARROWEST_RANGE = 0.001  # of b that Murase and Hilbe count


def mirrored(code: str) -> str:
    """Return a full code with the names G and B exchanged."""
    parts = (np.array(list(part)).reshape(4, -1)[::-1].ravel() for part in code.split(":"))
    return ":".join(map("".join, parts)).translate(str.maketrans("GB", "BG"))


def dual_updates(judges_recipients: bool) -> int:
    model = load("dual-updates")
    errors: dict[str, Any] = {"mu_e": 0.001, "mu_a": 0.001, "min_cooperation": 0.98}
    if judges_recipients:
        rows = model.search(["norm", "second"], **errors)
    else:
        rows = model.search("norm", second="keep", mu_r=0, **errors)
    codes = [
        (str(row["norm"]), str(row.get("second", "GGBBGGBB")))
        for row in rows
        if not row["neutral"]
        and (lowest := float(row["lowest_b"])) < 10
        and float(row["highest_b"]) - lowest > _NARROWEST_RANGE
    ]
    return len({min(pair, tuple(map(mirrored, pair))) for pair in codes})


def punishment(b: float, alpha: float, beta: float) -> Counter[str]:
    """Return the counts, by the actions at GG, GB and BG, of the norms under which most are good."""
    search = Search.of(
        Call(load("punishment")._source, {"mu": 0.001, "b": b, "alpha": alpha, "beta": beta}), "norm", None, 0.99
    )
    codes = [str(row["norm"]) for row in search.rows() if not row["neutral"]]
    (good,) = search.unknowns([codes])
    return Counter(code.split(":")[1][:3] for code, share in zip(codes, good, strict=True) if share > 0.5)


def two_morals(path: Path) -> None:
    """Write the result of the search of Martinez-Vaquero and Cuesta (2013)."""
    Search.of(Call(load("two-morals")._source, {"b": 2, "eps": 0.01}), "norm", "rival", 0.01).write(path)


def three_reputations(path: Path) -> None:
    """Write how many norms the search of Murase, Kim and Baek (2022) finds, by their action rule."""
    call = Call(load("three-reputations")._source, {"mu_e": 0.001, "mu_a": 0.001, "b": (1.1, 10)})
    with tempfile.TemporaryDirectory() as folder:
        Search.of(call, "norm", None, 0.99, strict=True, distinct=True).write(listed := Path(folder) / "norms.csv")
        with listed.open(encoding="utf-8") as table:
            counts = Counter(row["norm"].split(":")[1] for row in csv.DictReader(table))
    files.write_text(path, as_csv([("actions", "norms"), *sorted(counts.items())]))


def _three_reputations(folder: Path) -> Iterator[Block]:
    with (folder / THREE_REPUTATIONS).open(encoding="utf-8") as table:
        count = sum(int(row["norms"]) for row in csv.DictReader(table))
    yield Heading("Murase, Kim and Baek 2022: three reputations")
    yield (
        "`symrep search three-reputations --over norm --strict --distinct --min-cooperation 0.99 "
        "--set mu_e=0.001 mu_a=0.001 b=1.1:10 -o core.csv`"
    )
    yield (
        f"This finds {count:,} norms, which [a table]({THREE_REPUTATIONS}) counts by their action rule. The published "
        f"figure is {_PUBLISHED:,}, and so differs by {abs(_PUBLISHED - count):,}. The authors' program stops "
        "integrating too early where a mutant's disadvantage is near 1e-8. For example, it rejects "
        "`GNNBGNNNNBNBGNGNGG:DCDDCCDDD` at $b = 2$, which `stability` finds stable. We have not compared the two lists "
        "norm by norm. The tests check random members, and norms that differ from them in one entry, against "
        "`stability`."
    )


def page(folder: Path) -> Document:
    """Return the page on the searches."""
    return Document("Four published searches", list(_blocks(folder)))


def _blocks(folder: Path) -> Iterator[Block]:
    yield Heading("Murase and Hilbe 2023: recipients are judged too")
    yield "`symrep search dual-updates --over norm second --min-cooperation 0.98 --set mu_e=0.001 mu_a=0.001`"
    yield (
        "Count the rows with no neutral mutant, a lowest $b$ below 10 and a range wider than 0.001. Up to exchanging "
        f"G and B, there are {dual_updates(True)}. If recipients keep their reputation without error, there are "
        f"{dual_updates(False)}."
    )
    yield Heading("Glynatsi, Hilbe and Murase 2025: help, refuse or punish")
    yield "`symrep search punishment --over norm --min-cooperation 0.99 --set mu=0.001 b=3 alpha=0.3 beta=0.7`"
    yield "These are the norms with a good majority and no neutral mutant, by their actions at GG, GB and BG."
    rows = [
        [*map(str, prices), *(str(counts.pop(family, 0)) for family in FAMILIES), str(counts.total())]
        for prices, counts in ((prices, punishment(*prices)) for prices in PRICES)
    ]
    yield Table([["$b$", r"$\alpha$", r"$\beta$", *FAMILIES, "other"], *rows])
    yield Heading("Martinez-Vaquero and Cuesta 2013: every norm against every norm")
    yield "`symrep search two-morals --over norm --against rival --min-cooperation 0.01 --set b=2 eps=0.01`"
    with (folder / TWO_MORALS).open(encoding="utf-8") as table:
        by_norm = {row["norm"]: row for row in csv.DictReader(table)}
    first = [row for code, row in by_norm.items() if code >= mirrored(code)]
    first.sort(key=lambda row: -float(row["cooperation"]))
    yield (
        f"[The result]({TWO_MORALS}) has {len(by_norm)} rows, which are these {len(first)} and their mirror images. "
        "A norm's own copy counts as neutral. An unresolved mutant settles too slowly for its sign to be told."
    )
    figures = [
        [row["norm"], mirrored(row["norm"]), f"{float(row['cooperation']):.4f}", row["neutral"], row["unresolved"]]
        for row in first
    ]
    yield Table([["norm", "mirror image", "cooperation", "neutral", "unresolved"], *figures])
    yield from _three_reputations(folder)

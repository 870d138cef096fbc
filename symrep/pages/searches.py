"""Three published searches for stable norms, counted as their authors count them."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from symrep.calls.arguments import Call
from symrep.model import load
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.sweeps.search import Search

TWO_MORALS = "two-morals.csv"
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


def page(folder: Path) -> Document:
    """Return the page on the three searches."""
    return Document("Three published searches", list(_blocks(folder)))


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

"""The evolution of all 2080 third-order norms under private assessment, after Murase and Hilbe (2024)."""

from __future__ import annotations

import csv
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pages.simulated_opinions import with_error
from symrep.base import files, workers
from symrep.model import load
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.results.fixation import Fixation
from symrep.sweeps.search import as_csv

TABLE = "all-norms.csv"
_KEPT = 30  # norms of each case, in the table
_LISTED = 4  # on the page
_EARLY = 1000  # the time at which the authors' scripts stop
_L1 = "GBGGGBGB:CDCC"


class _Case(NamedTuple):
    mutation: float | None  # between groups
    precision: float
    published: str  # cooperation


_CASES = {
    "groups with r = 0.05": _Case(0.05, 0.01, "0.951"),
    "groups with r = 0.01": _Case(0.01, 0.01, "0.951"),
    "one population": _Case(None, 0.025, "below 0.2"),
}
_TIMED = next(iter(_CASES))  # the others use its runs


def _early(result: Fixation, mutation: float) -> tuple[dict[str, float], float]:
    """Return the abundances and the cooperation at the time at which the authors stop, by Euler's steps of 1."""
    takeovers = result._process.imitation.takeovers
    fixing = np.exp(takeovers.log_probabilities)
    copying = fixing / (1 + np.exp(takeovers.payoffs[:, None] - takeovers.payoffs))
    by_imitation = (1 - mutation) * (copying.T - copying)
    by_mutation = mutation / (len(fixing) - 1) * (fixing.T - np.diag(fixing.sum(axis=1)))
    shares = np.full(len(fixing), 1 / len(fixing))
    for _ in range(_EARLY):
        shares += shares * (by_imitation @ shares) + by_mutation @ shares
    return dict(zip(result.shares, shares, strict=True)), shares @ takeovers.cooperation


def _commonest(shares: dict[str, Any]) -> list[str]:
    return sorted(shares, key=shares.__getitem__, reverse=True)[:_KEPT]


def study(path: Path) -> None:
    """Write the abundances and the cooperation of each case. This takes an hour, and resumes if stopped."""
    model = load("private-opinions")
    saved = path.with_suffix(".progress")
    rows: list[tuple[Any, ...]] = [("case", "quantity", "value", "standard_error")]
    for case, (mutation, precision, _) in _CASES.items():
        began = time.perf_counter()
        groups = None if mutation is None else {"mutation": mutation}
        result = model.fixation(
            None, 50, 1, "simulated", over="norm", groups=groups, precision=precision, progress=saved, mu=0.02, b=3
        )
        errors = result.standard_errors
        assert errors
        if case == _TIMED:
            rows.append((case, "minutes", f"{(time.perf_counter() - began) / 60:.1f}", ""))
            rows.append((case, "cores", workers.cores(), ""))
        rows.append((case, "cooperation", f"{result.cooperation:.5f}", f"{errors.cooperation:.5f}"))
        rows += [(case, x, f"{result.shares[x]:.5f}", f"{errors.shares[x]:.5f}") for x in _commonest(result.shares)]
        if mutation:
            shares, cooperation = _early(result, mutation)
            rows.append((f"{case}, early", "cooperation", f"{cooperation:.5f}", ""))
            rows += [(f"{case}, early", norm, f"{shares[norm]:.5f}", "") for norm in _commonest(shares)]
        del result, errors
    files.write_text(path, as_csv(rows))
    saved.unlink()


def _read(path: Path) -> dict[str, dict[str, tuple[float, float]]]:
    """Return each value with its standard error, by case and quantity."""
    found: dict[str, dict[str, tuple[float, float]]] = {}
    with path.open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            own = found.setdefault(row["case"], {})
            own[row["quantity"]] = float(row["value"]), float(row["standard_error"] or 0)
    return found


def _norms(own: dict[str, tuple[float, float]]) -> list[str]:
    return [quantity for quantity in own if ":" in quantity][:_LISTED]


def _named(norm: str) -> str:
    return f"L1, `{norm}`" if norm == _L1 else f"`{norm}`"


def page(folder: Path) -> Document:
    """Return the page, from the table that `study` has written."""
    found = _read(folder / TABLE)
    summary = [["", "precision", "cooperation", "published"]]
    commonest = [["", "norm", "abundance"]]
    early = [["", "cooperation", "norm", "abundance"]]
    for case, (mutation, precision, published) in _CASES.items():
        own = found[case]
        summary.append([case, str(precision), with_error(*own["cooperation"]), published])
        commonest += [[case, _named(norm), with_error(*own[norm])] for norm in _norms(own)]
        if mutation:
            then = found[f"{case}, early"]
            early += [[case, f"{then['cooperation'][0]:.3f}", _named(x), f"{then[x][0]:.2f}"] for x in _norms(then)]
    (minutes, _), (cores, _) = found[_TIMED]["minutes"], found[_TIMED]["cores"]
    blocks: list[Block] = [
        "This is the question of Murase and Hilbe (2024), for which they used the supercomputer Fugaku. All 2080 norms "
        "that are no mirror images of each other compete among 50 people with private opinions. Everybody sees every "
        "encounter, the assessment error is 0.02, $b/c = 3$, and selection has the strength 1 within and between "
        "groups. A group mutates with the probability $r$.",
        Table(summary),
        f"The first case took {minutes:.0f} minutes on {cores:.0f} cores, most of them for playing each of the "
        "2.2 million pairs of norms briefly. The other cases take those runs from the same progress file.",
        "In one population nearly all pairs matter a little, and most keep their short runs. The bias of those is only "
        "estimated, so rely there on the precision, and not on the smaller standard errors.",
        "The published value for groups is from the figure script of yohm/sim_evo_social_norms at fccd977. It names "
        "both 0.01 and 0.05 as its mutation probability, so both are tried here. That program pairs people in rounds, "
        "so small differences are to be expected.",
        Heading("The commonest norms"),
        f"These are the abundances in the limit, and [a table]({TABLE}) has more.",
        Table(commonest),
        "The authors find that L1 is the most successful norm in groups, together with its close variants. These "
        "differ only in what happens between two people who are both bad, so selection between them is very slow. The "
        f"authors' scripts follow the groups until the time {_EARLY}, long before the limit. At that time, the same "
        "fixation probabilities give the values below. They have no standard errors, since the precision is that of "
        "the limit.",
        Table(early),
    ]
    return Document("All 2080 norms under private assessment", blocks)

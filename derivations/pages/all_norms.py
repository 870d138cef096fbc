"""The evolution of all 2080 third-order norms under private assessment, after Murase and Hilbe (2024)."""

from __future__ import annotations

import csv
import time
from pathlib import Path
from typing import Any

from pages.simulated_opinions import with_error
from symrep.base import files, workers
from symrep.model import load
from symrep.render.document import Block, Document
from symrep.render.tables import Table
from symrep.sweeps.search import as_csv

TABLE = "all-norms.csv"
_PRECISION = 0.01
_LEAST_ABUNDANCE = 0.001  # of a norm that is kept in the table
_LISTED = 5  # norms
#: For each case, the mutation probability between groups, and the published cooperation.
_CASES = {
    "groups with r = 0.05": (0.05, "0.951"),
    "groups with r = 0.01": (0.01, "0.951"),
    "one population": (None, "below 0.2"),
}
_L1 = "GBGGGBGB:CDCC"


def study(path: Path) -> None:
    """Write the abundances, the cooperation and the time of each case. This takes an hour, and resumes if stopped."""
    model = load("private-opinions")
    saved = path.with_suffix(".progress")
    rows: list[tuple[Any, ...]] = [("case", "quantity", "value", "standard_error")]
    for case, (mutation, _) in _CASES.items():
        began = time.perf_counter()
        groups = None if mutation is None else {"mutation": mutation}
        result = model.fixation(
            None, 50, 1, "simulated", over="norm", groups=groups, precision=_PRECISION, progress=saved, mu=0.02, b=3
        )
        errors = result.standard_errors
        assert errors
        shares: dict[str, Any] = result.shares
        rows.append((case, "cooperation", f"{result.cooperation:.5f}", f"{errors.cooperation:.5f}"))
        for norm in sorted(shares, key=shares.__getitem__, reverse=True):
            if shares[norm] >= _LEAST_ABUNDANCE:
                rows.append((case, norm, f"{shares[norm]:.5f}", f"{errors.shares[norm]:.5f}"))
        rows.append((case, "minutes", f"{(time.perf_counter() - began) / 60:.1f}", ""))
        rows.append((case, "cores", workers.cores(), ""))
        del result, errors
    files.write_text(path, as_csv(rows))
    saved.unlink()


def page(folder: Path) -> Document:
    """Return the page, from the table that `study` has written."""
    found: dict[str, dict[str, tuple[float, float]]] = {case: {} for case in _CASES}
    with (folder / TABLE).open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            found[row["case"]][row["quantity"]] = float(row["value"]), float(row["standard_error"] or 0)
    summary = [["", "cooperation", "published", "abundance of L1", "minutes"]]
    commonest = [["", "norm", "abundance"]]
    for case, (_, published) in _CASES.items():
        own = found[case]
        of_l1 = with_error(*own[_L1]) if _L1 in own else f"below {_LEAST_ABUNDANCE}"
        summary.append([case, with_error(*own["cooperation"]), published, of_l1, f"{own['minutes'][0]:.0f}"])
        norms = [name for name in own if ":" in name][:_LISTED]
        commonest += [[case, f"`{norm}`", with_error(*own[norm])] for norm in norms]
    cores = next(iter(found.values()))["cores"][0]
    blocks: list[Block] = [
        "This is the question of Murase and Hilbe (2024), for which they used the supercomputer Fugaku. All 2080 norms "
        "that are no mirror images of each other compete among 50 people with private opinions. Everybody sees every "
        "encounter, the assessment error is 0.02, $b/c = 3$, and selection has the strength 1 within and between "
        f"groups. A group mutates with the probability $r$. The precision is {_PRECISION}.",
        Table(summary),
        f"The times are on {cores:.0f} cores. Most of the first goes into playing each of the 2.2 million pairs of "
        "norms briefly. The other cases take those runs from the same progress file.",
        "The published value for groups is from the figure script of yohm/sim_evo_social_norms at fccd977. It names "
        "both 0.01 and 0.05 as its mutation probability, so both are tried here. That program pairs people in rounds, "
        f"so small differences are to be expected. The authors find that L1, which is `{_L1}`, is the most successful "
        f"norm in groups. These are the commonest here, and [{TABLE}]({TABLE}) has more:",
        Table(commonest),
    ]
    return Document("All 2080 norms under private assessment", blocks)

"""The page on which of the 4096 norms resist intolerance, written from the survey's CSV."""

from __future__ import annotations

import csv
from pathlib import Path

from matplotlib.figure import Figure

from symrep.intolerance.norms import all_norms
from symrep.intolerance.scenarios import PAPER_SCENARIOS, parse_scenario
from symrep.model import Model
from symrep.paper.survey import Survey
from symrep.render import document, plots
from symrep.render.document import Document
from symrep.render.tables import Table

GRID = 16
B = 2
TABLE = "survey.csv"
PICTURE = "figures/survey.png"
#: Help is given in at most half of the encounters, since eps averages 1/2. A cooperative norm reaches half of that.
COOPERATIVE = 0.25
_GROUP_III = ("IIIa", "IIIb")
_SOME_HELP = 1e-3  # a rate of cooperation
_NOBODY = 1e-6  # a good share


def survey() -> Survey:
    """Return the survey of all norms."""
    return Survey(tuple(all_norms()), (None,), tuple(map(parse_scenario, PAPER_SCENARIOS)), GRID, (float(B), 1.0, 0.0))


def _read(folder: Path) -> dict[str, list[dict[str, str]]]:
    with (folder / TABLE).open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    return {name: [row for row in rows if row["scenario"] == name] for name in PAPER_SCENARIOS}


def _listed(rows: list[dict[str, str]]) -> str:
    *others, last = [row["name"] or row["norm"] for row in rows] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def _good_share(norm: str) -> float:
    return float(Model(norm, "T|TT").invade(eps=0.5, y=0.5, b=B).reputations["A", "A"])


def page(folder: Path) -> Document:
    """Return the page on which norms resist intolerance."""
    rows = _read(folder)
    beside_intolerant = {row["norm"]: row for row in rows["I|TI"]}
    safe = [row for row in rows["I|TT"] if float(row["invades"]) == 0]
    helping = sorted(
        (row for row in safe if float(row["cooperation"]) > _SOME_HELP), key=lambda r: -float(r["cooperation"])
    )
    cooperative = [row for row in helping if float(row["cooperation"]) >= COOPERATIVE]
    certain = [row for row in cooperative if float(row["resisted"]) == 1]
    doubtful = [row for row in cooperative if row not in certain]
    both = [row for row in certain if float(beside_intolerant[row["norm"]]["resisted"]) == 1]
    inverted = [row for row in certain if _good_share(row["norm"]) < _NOBODY]
    count = sum(float(row["cooperation"]) >= COOPERATIVE for row in rows["I|TT"])
    is_alone = {row["name"] for row in certain} == set(_GROUP_III)
    unresolved = [float(row["unresolved"]) for table in rows.values() for row in table]

    def percent(share: str | float) -> str:
        return f"{100 * float(share):.3g}%"

    table = [
        [
            *(row["norm"], row["name"], f"{float(row['cooperation']):.3f}", percent(row["resisted"])),
            *(percent(row["unresolved"]), percent(beside_intolerant[row["norm"]]["invades"])),
        ]
        for row in helping
    ]
    return Document(
        "Which norms resist intolerance",
        [
            f"Of the {len(rows['I|TT'])} norms, {count} are cooperative: in a tolerant population, help is given in "
            f"at least {COOPERATIVE:.0%} of the encounters, where the errors allow 50%. Those that resist intolerant "
            f"mutants (I|TT) at every point are {_listed(certain)}, so Group III is {'' if is_alone else 'not '}alone "
            f"in that. When the other class is intolerant (I|TI), they are still resisted under {_listed(both)}.",
            f"But {_listed(inverted)} cooperate in an odd way. At eps = y = 1/2, for instance, every resident ends up "
            "bad, so it is the bad who are helped."
            if inverted
            else "",
            f"{_listed(doubtful)} are cooperative too, and no invasion of them was found. But they "
            "are not resisted at every point, as the table shows, so the survey does not settle their case."
            if doubtful
            else "",
            f"In all, I|TT was found to succeed nowhere under {len(safe)} norms. "
            f"These are the {len(helping)} with a mean cooperation above 0.001:",
            Table([("norm", "name", "cooperation", "I|TT resisted", "I|TT unresolved", "I|TI invades"), *table]),
            document.Figure(PICTURE, "One dot for each norm. Those on the bottom line were never invaded."),
            f"The data are in [{TABLE}]({TABLE}), from `symrep survey -b {B} --grid {GRID} -o {TABLE}`: the "
            f"{GRID} x {GRID} cell centres of the y-eps square at b/c = {B}. Over the four scenarios, "
            f"{percent(sum(unresolved) / len(unresolved))} of the points are unresolved.",
        ],
    )


def draw(folder: Path) -> None:
    """Write the figure of that page."""
    rows = _read(folder)["I|TT"]
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    ax = figure.subplots()
    groups = {
        "other norms": ([row for row in rows if not row["name"].startswith("I")], "#999999", ".", 14),
        "Groups I and II": (
            [r for r in rows if r["name"].startswith("I") and r["name"] not in _GROUP_III],
            plots.COLOURS[0],
            "s",
            30,
        ),
        "Group III": ([row for row in rows if row["name"] in _GROUP_III], plots.COLOURS[1], "D", 45),
    }
    for label, (members, colour, marker, size) in groups.items():
        points = ([float(row[column]) for row in members] for column in ("cooperation", "invades"))
        ax.scatter(*points, s=size, color=colour, marker=marker, label=label)  # type: ignore[misc]
    ax.axvline(COOPERATIVE, color="black", linestyle=":", linewidth=1)
    ax.set(xlabel="mean cooperation of tolerant residents", ylabel="share of points where I|TT succeeds")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    plots.save(figure, folder / PICTURE, dpi=110)

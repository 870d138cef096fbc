"""Two results that need simulated reputations: private scores, and all second-order norms in groups."""

from __future__ import annotations

import warnings
from itertools import product
from typing import Any

from symrep.base.errors import UnresolvedWarning
from symrep.model import Model, load
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.results.fixation import Fixation

_PEOPLE = 50
_HIGHEST = 5  # score
#: The verdicts and the actions of some of the leading eight, for good and bad donors and recipients.
_SCORED = {"L1": "GBGGGBGB:CDCC", "L2": "GBBGGBGB:CDCC", "L8": "GBBGGBBB:CDCD"}
_BENEFITS = (2, 3, 4, 5)
_PRECISION = 0.01
_MUTATIONS = (0.01, 0.05)


def _with_scores(code: str) -> Model:
    """Return the model in which a good verdict adds 1 to a private score, and a score of 0 or more counts as good."""
    verdicts, actions = code.split(":")
    scores = range(-_HIGHEST, _HIGHEST + 1)
    assess = []
    act = []
    for donor, recipient in product(scores, repeat=2):
        case = 2 * (donor < 0) + (recipient < 0)
        act.append(actions[case])
        for verdict in verdicts[2 * case : 2 * case + 2]:
            assess.append(min(donor + 1, _HIGHEST) if verdict == "G" else max(donor - 1, -_HIGHEST))
    errors = {"C": {"D": 0.05}, "D": {"C": 0.05}}
    observer = {"private": True, "watch": 0.9, "perception_error": errors, "assess": " ".join(map(str, assess))}
    rules = {"DISC": "".join(act), "ALLC": "C", "ALLD": "D"}
    types = {name: {"size": int(name == "DISC"), "observer": "each", "act": rule} for name, rule in rules.items()}
    return load({"reputations": [*map(str, scores)], "start": "0", "observers": {"each": observer}, "types": types})


def with_error(value: Any, error: Any) -> str:
    """Return an estimate with its standard error."""
    return rf"${value:.3f} \pm {error:.3f}$"


def _scored_row(name: str) -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnresolvedWarning)  # the table says which rows drift
        result = _with_scores(_SCORED[name]).fixation(["DISC", "ALLC", "ALLD"], _PEOPLE, reputations="simulated", b=5)
    errors = result.standard_errors
    assert errors
    abundance = with_error(result.shares["DISC"], errors.shares["DISC"])
    return [name, abundance, with_error(result.cooperation, errors.cooperation), "yes" if result.drifting else "no"]


def _second_order(mutation: float | None) -> Fixation:
    model = load("private-opinions", norm="GBGG:CD")
    groups = None if mutation is None else {"mutation": mutation}
    return model.fixation(
        None, _PEOPLE, 1, "simulated", over="norm", groups=groups, precision=_PRECISION, mu=0.02, b=_BENEFITS
    )


def _groups() -> list[Block]:
    results = {"one population": _second_order(None)} | {f"groups, $r = {r}$": _second_order(r) for r in _MUTATIONS}
    rows = []
    for name, result in results.items():
        assert result.standard_errors
        cooperation: Any = result.cooperation
        rows.append([name, *map(with_error, cooperation, result.standard_errors.cooperation)])
    return [
        "This is a question of Murase and Hilbe (2024). All 36 second-order norms compete among 50 people with an "
        "assessment error of 0.02, in one population or in groups with the mutation probability $r$. The precision is "
        f"{_PRECISION}. The table has the cooperation index.",
        Table([["", *(f"$b = {b}$" for b in _BENEFITS)], *rows]),
        "The tests compare such values with an independent simulator. Its reference file also lists what the figure "
        "scripts of Murase's program have.",
    ]


def page() -> Document:
    """Return the page."""
    blocks: list[Block] = [
        "Each value comes with its standard error, from 16 runs of each mixture.",
        Heading("Private scores"),
        "This is the question of Schmid and others (2023). Everybody keeps her own score of everybody, from -5 to 5. A "
        "norm competes with ALLC and ALLD among 50 people, at $b/c = 5$. Everybody sees an encounter with the "
        "probability 0.9, and mistakes the action with the probability 0.05. Each run has 100,000 encounters.",
        Table([["norm", "its abundance", "cooperation", "drifting"], *map(_scored_row, _SCORED)]),
        "Scores settle slowly, and where they are still drifting, longer runs give other values. The tests compare "
        "these rows with an independent simulator, and three scores among three people with the exact Markov chain. "
        "They were not compared with the authors' own program.",
        Heading("All second-order norms, in groups"),
        *_groups(),
    ]
    return Document("Simulated private opinions", blocks)

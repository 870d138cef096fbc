"""The critical b of the leading eight in the paper's four scenarios, to first order in the error."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

from sympy import Rational

from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance import symbols
from symrep.intolerance.scenarios import PAPER_SCENARIOS
from symrep.model import Model
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.results.narrator import Narrator
from symrep.results.series import Series

CASES = list(product(LEADING_EIGHT, PAPER_SCENARIOS))
_SHARES = (Rational(1, 4), Rational(2, 3))


def first_order(case: tuple[str, str]) -> Series:
    """Return the series in eps of one of the paper's cases."""
    return Model(*case).series("eps", order=1)


def _cell(series: Series, share: Rational) -> str:
    limit, slope = (float(series.coefficients.get(n, 0 * share).subs(symbols.y, share)) for n in (0, 1))
    return rf"${limit:z.4f} {'-' if slope < 0 else '+'} {abs(slope):.4f}\,\epsilon$"


def page(expansions: Mapping[tuple[str, str], Series]) -> Document:
    """Return the page of all those series."""
    rows = [[*case, *(_cell(expansions[case], share) for share in _SHARES)] for case in CASES]
    blocks: list[Block] = [
        r"The critical benefit $b^{*}$ at $c = 1$, up to the first power of $\epsilon$, as "
        "`symrep series NORM SCENARIO --in eps --order 1` gives it. A value below 1 means that the verdict is the same "
        "for every $b > c$. The exact coefficients follow the table. They do not hold at a $y$ where two forms meet, "
        "or where a denominator vanishes.",
        Table([["norm", "scenario", *(f"$y = {share}$" for share in _SHARES)], *rows]),
    ]
    for case in CASES:
        blocks += [Heading(", ".join(case)), *expansions[case]._blocks(Narrator(expansions[case]._game))]
    return Document("Thresholds for small errors", blocks)

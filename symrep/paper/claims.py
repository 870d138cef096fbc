"""The statements of the paper's Results section, each as a computed check."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from sympy import Rational, S

from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.symbols import eps
from symrep.paper import checks
from symrep.paper.checks import Finding, earns_more, exactly_below, narrower, never, only_with, persists, somewhere
from symrep.render.document import Block, Document, Heading
from symrep.render.tables import Table
from symrep.symbolic.convergence import weakest

LENIENT = LEADING_EIGHT[:6]  # Groups I and II
STRICT = LEADING_EIGHT[6:]  # Group III
_ABOVE = "y > 1/2"
_BELOW = "y < 1/2"
#: In Group I, the two thresholds of claim 3 differ only by about eps y^3.
_APART = dict.fromkeys(("Ia", "Ib"), (Rational(1, 20), checks.BOX[1]))
QUICK = 10_000  # boxes for one proof
THOROUGH = 2_000_000  # boxes for one proof


@dataclass(frozen=True)
class Claim:
    statement: str
    norms: tuple[str, ...]
    check: Callable[[str], Finding]


CLAIMS = (
    Claim("AllD invades exactly when b/c < 1/(1 - eps).", LENIENT, lambda n: exactly_below(n, "AllD", 1 / (1 - eps))),
    Claim("AllD would need b < c to invade.", STRICT, lambda n: exactly_below(n, "AllD", S.One)),
    Claim(
        "I|TT succeeds only where AllD does.",
        LENIENT,
        lambda n: only_with(n, "I|TT", "AllD", _APART.get(n, checks.BOX)),
    ),
    Claim("I|TT succeeds wherever AllD does.", LENIENT, lambda n: only_with(n, "AllD", "I|TT")),
    Claim(
        "Where either invades, the intolerant earn more than AllD.", LENIENT, lambda n: earns_more(n, "I|TT", "AllD")
    ),
    Claim("I|TT can succeed.", LENIENT, lambda n: somewhere(n, "I|TT")),
    Claim("A higher eps or a lower b/c never stops I|TT.", LENIENT, lambda n: persists(n, "I|TT", eps=1, b=-1)),
    Claim("A smaller class is no safer from I|TT.", LENIENT, lambda n: persists(n, "I|TT", y=-1)),
    Claim("T|IT can succeed in a minority.", LENIENT, lambda n: somewhere(n, "T|IT", half=_BELOW)),
    Claim("T|IT never succeeds in a majority.", LENIENT, lambda n: never(n, "T|IT", half=_ABOVE)),
    Claim("T|IT and I|TT do not overlap.", LENIENT, lambda n: never(n, "T|IT", "I|TT")),
    Claim(
        "IT|I can succeed where the intolerant are the majority.", LENIENT, lambda n: somewhere(n, "IT|I", half=_ABOVE)
    ),
    Claim("T|II never succeeds.", LENIENT, lambda n: never(n, "T|II")),
    Claim("I|TT never succeeds.", STRICT, lambda n: never(n, "I|TT")),
    Claim("T|IT can succeed.", STRICT, lambda n: somewhere(n, "T|IT")),
    Claim("IT|I can succeed.", STRICT, lambda n: somewhere(n, "IT|I")),
    Claim("IT|I has a smaller region than in Groups I and II.", STRICT, lambda n: narrower(n, "IT|I", LENIENT)),
    Claim("IT|I succeeds only in a tolerant minority.", STRICT, lambda n: never(n, "IT|I", half=_BELOW)),
    Claim("II|T can succeed in a minority.", STRICT, lambda n: somewhere(n, "II|T", half=_ABOVE)),
    Claim("II|T and T|IT overlap.", STRICT, lambda n: somewhere(n, "II|T", "T|IT")),
    Claim("T'|II can succeed.", LENIENT, lambda n: somewhere(n, "T'|II")),
    Claim("T'|II and I|T'I do not overlap.", LENIENT, lambda n: never(n, "T'|II", "I|T'I")),
    Claim("T'|II and T'I|T do not overlap.", LENIENT, lambda n: never(n, "T'|II", "T'I|T")),
    Claim("T'|II and T'I|T' overlap.", LENIENT, lambda n: somewhere(n, "T'|II", "T'I|T'")),
    Claim("T'T'|I and T'I|T' do not overlap.", LENIENT, lambda n: never(n, "T'T'|I", "T'I|T'")),
    Claim(
        "Where I|TT and IT|I lead to full intolerance, T'|II and T'I|T' can lead back.",
        LENIENT,
        lambda n: somewhere(n, "I|TT", "IT|I", "T'|II", "T'I|T'"),
    ),
)


def findings(norm: str, most_boxes: int) -> dict[int, Finding]:
    """Return the findings, by the claim's number, for the claims that speak of this norm."""
    return {
        number: claim.check(norm).after(most_boxes) for number, claim in enumerate(CLAIMS, 1) if norm in claim.norms
    }


def summary(findings: Mapping[str, Mapping[int, Finding]]) -> Iterator[Block]:
    """Yield the counts of claims that are proved, shown and refuted. A claim counts by the weakest of its results."""
    kinds: dict[str, list[int]] = {"fails": [], "holds": [], "shown": [], "proved": []}
    for number, claim in enumerate(CLAIMS, 1):
        words = {findings[norm][number].status.split()[0] for norm in claim.norms}
        kinds[next(kind for kind in kinds if kind in words)].append(number)
    levels = Counter(weakest(findings[norm][n].reached for norm in claim.norms) for n, claim in enumerate(CLAIMS, 1))
    yield (
        f"Of the paper's {len(CLAIMS)} claims, {len(kinds['proved'])} are proved over a region, "
        f"{len(kinds['shown'])} are shown by a certified example, and a grid supports {len(kinds['holds'])}. "
        f"The dynamics are proved to reach the equilibria behind {levels['proved']} of all these. For "
        f"{levels['alone']} more the equilibria are the only stable ones, and for {levels['sampled']} this is sampled "
        f"under some norm. These {len(kinds['fails'])} claims fail:"
    )
    rows = [
        [str(n), CLAIMS[n - 1].statement, ", ".join(x for x in CLAIMS[n - 1].norms if findings[x][n].status == "fails")]
        for n in kinds["fails"]
    ]
    yield Table([["", "claim", "fails under"], *rows], (0.04, 0.58, 0.29))


def document(findings: Mapping[str, Mapping[int, Finding]]) -> Document:
    """Return the page on the paper's claims."""
    return Document("The paper's claims, checked", list(_blocks(findings)))


def _blocks(findings: Mapping[str, Mapping[int, Finding]]) -> Iterator[Block]:
    yield (
        "Each row restates a claim of the Results section as something that can be computed, for the norms that it "
        'speaks of. "Proved" means by exact algebra, for all eps and y strictly between 0 and 1 and all b > c. '
        '"Proved on the box" means by interval arithmetic, for all b >= c, and for eps and y from 1/100 to 99/100 '
        "unless a strip along which the claim is tight is left out. Where it is not proved that the dynamics reach "
        "the equilibria, a bracket says whether these are alone in being stable, or were only sampled. "
        "`symrep paper` tries only the short ones of these proofs, and `make derivations` all. "
        f"The grid is the {checks.GRID} x {checks.GRID} cell centres of the square, "
        f"at b/c = {', '.join(checks.RATIOS)}. "
        "Primed types pay c' = 0. The paper draws its claims from figures, so a claim can fail at a b/c that it "
        "did not plot. Rows 3 and 4 are the two directions of one sentence, which puts the spread of intolerance "
        "under the same conditions as that of AllD."
    )
    rows = [["", "claim", "result"]]
    for number, claim in enumerate(CLAIMS, 1):
        by_status: dict[str, list[str]] = {}
        for norm in claim.norms:
            status = findings[norm][number].status
            reached = findings[norm][number].reached
            qualified = status if reached == "proved" else f"{status} ({reached})"
            by_status.setdefault(qualified, []).append(norm)
        result = "; ".join(f"{status}: {', '.join(norms)}" for status, norms in sorted(by_status.items(), reverse=True))
        rows.append([str(number), claim.statement, result])
    yield Table(rows, (0.04, 0.5, 0.37))
    for title, is_failure in (
        ("Where claims fail", True),
        ("Examples for the claims that something can happen", False),
    ):
        yield Heading(title)
        yield "Every advantage here is enclosed by interval arithmetic at 50 digits, and shown rounded."
        rows = [["", "norm", "evidence"]]
        for number, claim in enumerate(CLAIMS, 1):
            shown = [
                n
                for n in claim.norms
                if findings[n][number].evidence and (findings[n][number].status == "fails") == is_failure
            ]
            rows += [[str(number), norm, findings[norm][number].evidence] for norm in shown]
        yield Table(rows, (0.04, 0.08, 0.79))

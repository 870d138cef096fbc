"""A statement about a whole box of parameters, and what is known of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sympy import Expr, Float, Symbol

from symrep.analysis.thresholds.proof import Claim, Verdict
from symrep.description.values import Stated
from symrep.populations.choice import population_of
from symrep.render import inline
from symrep.render.document import Block, Document
from symrep.render.tables import Table
from symrep.results.methods import Basis
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.symbolic.convergence import Reach

_ASSUMED = {
    "proved": "Nothing about the limit of the dynamics from {}.",
    "alone": "That the dynamics from {} converge to the only stable equilibrium, and do not cycle.",
    "sampled": "That the dynamics from {} reach the equilibrium that was enclosed, as they do at sample points.",
}


class Proof(Result):
    """What is known of a statement about a whole box of parameters. `Model.prove` returns it.

    Attributes:
        statement: "resisted" or "invades".
        status: "proved", "refuted" or "undecided".
        counterexample: exact values by name at which the statement is proved false, or None.
        left: boxes that hold all that is undecided.
        share_left: the share of the whole box that is undecided.
        reached: how it is known that the dynamics reach the equilibrium, wherever the status rests on that.
        assumes: what the proof takes for granted, in words.
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    statement: str
    status: str
    counterexample: dict[str, Expr] | None
    left: list[dict[str, tuple[float, float]]]
    share_left: float
    reached: Reach
    assumes: str
    approximate: bool

    def __init__(self, claim: Claim, verdict: Verdict, shown: Mapping[Symbol, Expr], stated: Stated) -> None:
        self._game = claim.difference.game
        self._ranges = claim.ranges
        self._verdict = verdict
        self._shown = stated
        self.statement = "invades" if claim.sign > 0 else "resisted"
        self.status = verdict.status
        point = verdict.counterexample
        self.counterexample = None if point is None else {s.name: x for s, x in {**shown, **point}.items()}
        self.left = [{symbol.name: ends for symbol, ends in part.items()} for part in verdict.left]
        self.share_left = verdict.share_left
        self.reached = verdict.reached
        self.approximate = population_of(self._game).traits.is_approximate
        self.assumes = _ASSUMED[self.reached].format(Narrator(self._game).start)
        if self.approximate:
            self.assumes += " That the approximate equations of separate observation hold."

    @property
    def _status(self) -> str:
        return (
            f"sampled, and then {self.status}"
            if self.reached == "sampled" and self.status != "undecided"
            else self.status
        )

    def _blocks(self, narrator: Narrator) -> Iterator[Block]:
        verdict = self._verdict
        claim = "invades" if self.statement == "invades" else "is resisted"
        statement = f"the mutant {claim} at every point of this box"
        status = {"proved": "proved", "refuted": "false", "undecided": "undecided"}[verdict.status]
        yield f"It is {status} {'whether' if status == 'undecided' else 'that'} {statement}:"
        ranges = {**{symbol: (x, x) for symbol, x in self._shown.items()}, **self._ranges}
        rows = (
            [narrator.math(s), *(narrator.math(x if narrator.is_short(x) else x.evalf(12)) for x in ends)]
            for s, ends in ranges.items()
        )
        yield from (Table([["parameter", "from", "to"], *rows]), narrator.norms_in_words())
        if verdict.status == "proved":
            parts = "the whole box" if verdict.boxes == 1 else f"{verdict.boxes} parts of the box"
            exists = "an admissible and stable equilibrium exists"
            if not narrator.traits.depends_on_start:
                exists = "the mean reputations are the single solution of their equations"
            yield (
                f"The proof is by interval arithmetic on {parts}. Throughout, {exists}, and the advantage has the "
                "stated sign."
            )
        elif verdict.counterexample is not None:
            if verdict.counterexample:
                yield from narrator.stated("A counterexample is", list(verdict.counterexample.items()))
            yield f"There the advantage is {narrator.math(Float(verdict.advantage, 6))}, which is certified."
        else:
            yield f"The proof stopped: {verdict.cause}. A share of {verdict.share_left:.2g} is left, which lies within"
            rows = (
                [str(n), *(f"{a:.9g} to {b:.9g}" for a, b in part.values())] for n, part in enumerate(verdict.left, 1)
            )
            yield Table([["part", *map(narrator.math, self._ranges)], *rows])

    def _basis(self) -> Basis:
        narrator = Narrator(self._game)
        claim = f"that she {'invades' if self.statement == 'invades' else 'is resisted'} throughout these ranges"
        how = {
            "proved": f"Interval arithmetic proved {claim}.",
            "refuted": f"A certified counterexample refuted {claim}.",
            "undecided": f"Interval arithmetic neither proved nor refuted {claim}.",
        }[self.status]
        said = [narrator.comparison, how, *narrator.convergence(self.reached, False, is_certified=True)]
        return Basis(narrator, {**self._shown, **self._ranges}, said)

    def _document(self) -> Document:
        narrator = Narrator(self._game)
        is_decided = self.status != "undecided"
        blocks = [
            *self._blocks(narrator),
            *narrator.convergence(self.reached, self._verdict.is_multistable, is_decided),
        ]
        return narrator.document(blocks, f"{inline.words(self._game)}: {self._status}")

    def __repr__(self) -> str:
        where = ", ".join(f"{name} = {value}" for name, value in (self.counterexample or {}).items())
        status = f"{self._status} at {where}" if where else self._status
        return f"<Proof {self._game}, {self.statement}: {status}>"

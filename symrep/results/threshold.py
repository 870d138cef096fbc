"""Where a mutant starts or stops invading, along one parameter."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property

import numpy as np
from mpmath.libmp import to_rational
from sympy import CRootOf, Expr, Poly, Rational, Symbol

from symrep.analysis.thresholds import scan
from symrep.analysis.thresholds.query import Query
from symrep.base.errors import ComputationError
from symrep.base.words import joined
from symrep.exact.forms import Forms, ThresholdForms
from symrep.exact.pieces import Piece
from symrep.exact.rational_forms import RationalForms
from symrep.exact.roots import Root
from symrep.numeric.verdicts import INVADES, NEUTRAL, OUTCOMES, RESISTED, UNRESOLVED, VERDICTS, outcomes
from symrep.populations.choice import population_of
from symrep.populations.exact import Critical
from symrep.render.document import Block, Digits, Document, Equations
from symrep.render.inline import hint, plain, words
from symrep.results.glossary import Glossary
from symrep.results.methods import Basis
from symrep.results.named_solution import NamedSolution, special_values
from symrep.results.narrator import Narrator
from symrep.results.rational_threshold import RationalThreshold
from symrep.results.result import Result
from symrep.results.solution import Solution, plays_no_part
from symrep.symbolic.convergence import Reach, weakest

_ALWAYS = {INVADES: "always invades", RESISTED: "never invades", NEUTRAL: "is always neutral"}
_OUTCOMES = {"takeover": "a takeover", "tipping point": "decided by a tipping point"}
_LONGEST = 60  # terms of a boundary polynomial that are written out
_MOST_GAPS = 6  # that a summary lists
_AROUND_JUMP = 1e-5  # a gap in a proof that is no wider than this is just a jump


def _meaning(root: Root, query: Query, narrator: Narrator) -> str:
    """Return what a critical price means for the mutant. It may lie outside the range of its parameter."""
    name = narrator.math(query.difference.unknown)
    lower, upper = (Rational(*to_rational(x._mpf_)) for x in (root.lower, root.upper))
    for side, (end, value) in query.ends.items():
        sign, inside = (" > ", "above") if side == "below" else (" < ", "below")
        always = _ALWAYS[INVADES if root.invades == inside else RESISTED]
        if (upper < value) if side == "below" else (lower > value):
            needed = narrator.math(query.difference.unknown, sign, end)
            limit = "where its range ends" if end.is_number else f"and the game needs {needed}"
            return f"The mutant {always}: the critical {name} is {side} {narrator.math(end)}, {limit}."
        if lower <= value <= upper:
            further = "larger" if side == "below" else "smaller"
            equal = f"The critical {name} equals {narrator.math(end)} to {root.digits} digits."
            return f"{equal} At any {further} {name}, the mutant {always}."
    return f"The mutant invades for {name} {root.invades} {float(root.value):.10g}."


def _stretches(gaps: Sequence[tuple[float, float]]) -> str:
    """Return the words for some stretches. One whose ends agree in all printed digits is a point."""
    ends = [(f"{low:.9g}", f"{high:.9g}") for low, high in gaps]
    return joined([f"at {low}" if low == high else f"from {low} to {high}" for low, high in ends] or [""])


def _rounded(value: float, rounding: str, end: float) -> str:
    """Round a value inwards, to the first digits in which it differs from the end of its range."""
    digits = 2 + max(0, int(np.log10(abs(value / (end - value))))) if np.isfinite(end) and value not in (0, end) else 2
    return f"{float(Context(digits, rounding).create_decimal(Decimal(repr(value)))):.{digits}g}"


class Threshold(Result):
    """The values of one parameter at which the mutant starts or stops invading. `Model.threshold` returns it.

    With a number for every other parameter, the answer is in `roots` and `jumps`. Otherwise it is in `formula`.

    Attributes:
        parameter: the name of the unknown.
        roots: the values at which the advantage passes through zero, in rising order. Each has its `value` between
            `lower` and `upper`, as mpmath numbers, and says whether the mutant `invades` "above" or "below" it. It
            also has `certified`, `reached`, its number of `digits`, its `exact` value and its minimal `polynomial`. A
            root takes a format, as in `f"{root:.6f}"`, and `root.decimal()` gives all its digits as text.
        jumps: the changes of sign without a root, in rising order. Each has `value`, `lower`, `upper` and `invades`,
            and the advantage `before` and `after`.
        summary: the answer in words.
        completeness: how it is known that no crossing is missing.
        uncovered: the intervals in which only a scan says so. The first and the last are at the ends of the range.
        outcome: for the share of mutants, "takeover", "extinction", "tipping point" or "coexistence".
        form: the best exact form that was found: "formula", "polynomial", "system" or None.
        formula: the critical value in the other parameters, or None.
        boundaries: the irreducible polynomials that vanish on the boundary.
        branches: the equations and closed forms on each branch of the equilibrium.
        reached: how it is known that the dynamics reach the equilibrium: "proved", "alone" or "sampled".
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    parameter: str
    roots: tuple[Root, ...] = ()
    jumps: tuple[scan.Jump, ...] = ()
    summary: str = ""
    completeness: str = ""
    uncovered: tuple[tuple[float, float], ...] = ()
    outcome: str | None = None

    def __init__(self, query: Query, answer: Critical | scan.Scan | None, shown: Mapping[Symbol, Expr]) -> None:
        self.parameter = str(query.difference.unknown)
        self._query = query
        self._game = query.difference.game
        self._shown = shown
        self._answer = answer
        self._shows_exact = False  # whether the written form includes what takes elimination
        #: The summary and the completeness, with their symbols marked as mathematics.
        self._summary = ""
        self._completeness = ""
        if isinstance(answer, Critical):
            self._read_critical(answer, Narrator(self._game))
        elif answer is not None:
            self._read_scan(answer, Narrator(self._game))
        self.summary = plain(self._summary)
        self.completeness = plain(self._completeness)

    def _read_critical(self, answer: Critical, narrator: Narrator) -> None:
        name = narrator.math(self._query.difference.unknown)
        if answer.failure:
            self._completeness = f"estimated in floating point, because {words(answer.failure)}"
        elif answer.is_proved:
            self._completeness = f"proved: the advantage is linear in {name}"
        else:
            self._completeness = f"checked to 600 digits: {name} plays no part"
        if answer.root:
            self.roots = (answer.root,)
            self._summary = _meaning(answer.root, self._query, narrator)
        else:
            why = plays_no_part(narrator, self._query.difference.unknown)
            self._summary = f"The mutant {_ALWAYS[answer.verdict or INVADES]}: {why}."

    def _read_scan(self, answer: scan.Scan, narrator: Narrator) -> None:
        self.roots = answer.roots
        self.jumps = answer.jumps
        self.uncovered = answer.uncovered
        gaps = answer.uncovered[1:-1]
        name = narrator.math(self._query.difference.unknown)
        covered = ""
        if len(answer.uncovered) > 1:
            lowest, low = answer.uncovered[0]
            high, highest = answer.uncovered[-1]
            covered = f"{name} from {_rounded(low, ROUND_CEILING, lowest)} to {_rounded(high, ROUND_FLOOR, highest)}"
        missing = _stretches(gaps)
        if covered:
            self._completeness = f"proved by root isolation for {covered}"
            if gaps:
                self._completeness += f", but not covered {missing}"
            if answer.reached == "sampled":
                self._completeness += ", if the dynamics reach the equilibrium as they do at samples"
        else:
            self._completeness = (
                f"not covered by a proof; two crossings within one of {answer.steps} steps can be missed"
            )
        codes = [code for code, _, _ in answer.stretches]
        crossings: list[Root | scan.Jump] = [*self.roots, *self.jumps]
        crossings.sort(key=lambda crossing: crossing.value)
        said = [f"invades {x.invades} {name} = {float(x.value):.{10 if x in self.roots else 6}g}" for x in crossings]
        odd = [
            f"is {VERDICTS[c]} from {a:.4g} to {b:.4g}" for c, a, b in answer.stretches if c in (NEUTRAL, UNRESOLVED)
        ]
        if not crossings and answer.proved_verdict is not None:
            said = [f"{_ALWAYS[answer.proved_verdict]}, for {covered}"]
            odd = []
        elif not crossings and len(set(codes)) == 1:
            verdict = "invades" if codes[0] == INVADES else f"is {VERDICTS[codes[0]]}"
            said = [f"{verdict} at every {name} that was tried"]
            odd = []
        elif not crossings:
            elsewhere = {INVADES: "invades elsewhere", RESISTED: "is resisted elsewhere"}
            odd.append(elsewhere.get(min(codes), "is neutral elsewhere"))
        self._summary = f"The mutant {', and '.join(said + odd)}."
        wide = [gap for gap in gaps if not any(gap[0] <= x.value <= gap[1] < gap[0] + _AROUND_JUMP for x in self.jumps)]
        if wide or (crossings and not covered):
            where = (
                _stretches(wide)
                if len(wide) <= _MOST_GAPS
                else f"in {len(wide)} stretches {_stretches([(wide[0][0], wide[-1][1])])}"
            )
            self._summary += f" Crossings may be missing {where}." if wide else " Crossings may be missing."
        if self._query.is_share:
            self.outcome = OUTCOMES[outcomes(np.array(codes))]

    @property
    def approximate(self) -> bool:
        """Whether the result rests on an approximation, which the printed text explains."""
        return population_of(self._game).traits.is_approximate

    def _unavailable(self) -> Collection[str]:
        if self._query.is_numeric:
            return ("form", "boundaries", "branches")
        return () if self._lists_boundaries else ("boundaries",)

    def _data(self) -> dict[str, object]:
        data = super()._data()
        return data if self._query.is_numeric else {"boundaries": None} | data

    @property
    def _lists_boundaries(self) -> bool:
        return self.form == "polynomial" or (self._shows_exact and self.form == "formula")

    @cached_property
    def reached(self) -> Reach:
        """How it is known that the dynamics reach the equilibrium: "proved", "alone" or "sampled".

        With numbers, this is the weakest for the roots and the range that is covered. Otherwise it is the formula's.
        """
        if isinstance(self._answer, Critical):
            return self._answer.reached
        if self._answer:
            return weakest([self._answer.reached, *(root.reached for root in self.roots)])
        return self._forms.reached if self._forms else "sampled"

    @property
    def _is_multistable(self) -> bool:
        if isinstance(self._answer, Critical):
            return self._query.is_multistable()
        if self._answer:
            return self._answer.is_multistable
        return any(piece.is_multistable for piece in (self._forms.price_branches if self._forms else ()))

    @cached_property
    def _forms(self) -> ThresholdForms | None:
        return self._query.forms()

    @property
    def branches(self) -> list[Piece]:
        """The triangular system on each branch, with its closed forms and its condition. Only a price has them."""
        return self._forms.branches if self._forms else []

    @property
    def formula(self) -> Expr | None:
        """The critical value in the other parameters. None without a closed form; `boundaries` then may have it."""
        formula = self._forms.formula if self._forms else None
        return None if formula is None else self._query.with_definitions(formula)

    @property
    def _boundaries(self) -> tuple[Poly, ...] | str:
        polynomials = self._forms.boundaries if self._forms else "every parameter has a value"
        return f"The boundary polynomial cannot be had: {polynomials}." if isinstance(polynomials, str) else polynomials

    @property
    def boundaries(self) -> tuple[Poly, ...]:
        """The irreducible polynomials in the parameters that vanish on the boundary, one for each branch."""
        if isinstance(polynomials := self._boundaries, str):
            raise ComputationError(polynomials)
        return polynomials

    @property
    def form(self) -> str | None:
        """The best exact form of the critical value: "formula", "polynomial" or "system". None if there is none."""
        if not self._forms or not self._forms.exists:
            return None
        return (
            "formula" if self.formula is not None else "system" if isinstance(self._boundaries, str) else "polynomial"
        )

    def _basis(self) -> Basis:
        narrator = Narrator(self._game)
        unknown = narrator.math(self._query.difference.unknown)
        if self._answer is None:
            how = f"The critical value of {unknown} was derived by exact algebra."
        elif all(root.certified for root in self.roots) and (self.roots or self.completeness.startswith("proved")):
            how = f"Each critical value of {unknown} is certified by exact or interval arithmetic."
        else:
            how = f"The critical values of {unknown} were estimated in floating point, and are not proved."
        said = [narrator.comparison, how]
        if self._answer is not None and not self.completeness.startswith("proved"):
            said.append("It is not proved that none is missing.")
        return Basis(narrator, self._shown, [*said, *narrator.convergence(self.reached, is_multistable=False)])

    def _document(self) -> Document:
        narrator = Narrator(self._game)
        unknown = self._query.difference.unknown
        answer = self._crossings(narrator, unknown) if self._query.is_numeric else self._exact_form(narrator, unknown)
        blocks = [*answer, *narrator.given(self._shown)]
        caveats = [f"The absence of other crossings is {self._completeness}."] if self._query.is_numeric else []
        if self._query.is_numeric or self.form is not None:
            caveats += narrator.convergence(self.reached, self._is_multistable, self._query.is_numeric)
        blocks.append(" ".join(caveats))
        model = self._game.description
        title = f"{words(model.title or model.name)}: critical {narrator.math(unknown)}"
        if self._game.pair and self._game.pair != model.pair:
            title += " for {} against {}".format(*map(words, self._game.pair))
        return narrator.document(blocks, title)

    def _crossings(self, narrator: Narrator, name: Symbol) -> Iterator[Block]:
        outcome = f" The outcome is {_OUTCOMES.get(self.outcome, self.outcome)}." if self.outcome else ""
        yield self._summary + outcome
        for root in self.roots:
            meaning = {"above": "tipping point", "below": "stable mixture"}[root.invades] if self.outcome else "root"
            proof = "certified by interval arithmetic" if root.certified else "not certified"
            which = f"The {meaning}" if len(self.roots) == 1 else f"A {meaning} {root.invades} which she invades"
            yield f"{which} has these {root.digits} digits, which are {proof}:"
            yield Digits.of(name, root.decimal())
            if self._shows_exact:
                poly = root.polynomial
                if poly.degree() <= 2 and not isinstance(root.exact, CRootOf):
                    yield from ("Exactly,", Equations([(name, root.exact)]))
                yield from (f"Its minimal polynomial has degree {poly.degree()}:", Equations([("0", poly.as_expr())]))
        for jump in self.jumps:
            yield (
                f"The advantage jumps from ${jump.before:.4g}$ to ${jump.after:.4g}$, with no root, between "
                f"{narrator.math(name, f' = {jump.lower:.8f}')} and ${jump.upper:.8f}$. The mutant invades "
                f"{jump.invades}."
            )

    def _outcome(self) -> NamedSolution:
        """Return the result in names. Most values stay symbols in it."""
        difference = self._query.difference
        numbers = self._query.numbers
        special = special_values({**numbers, **dict(self._game.fixed)})
        prices = {symbol: price.xreplace(special) for symbol, price in difference.given} | special
        return NamedSolution(Glossary(replace(self._game, fixed=()).at(special)), difference.unknown, prices)

    def _exact_form(self, narrator: Narrator, unknown: Symbol) -> Iterator[Block]:
        obstacle = self._forms.obstacle if self._forms else ""
        is_price = isinstance(self._forms, Forms)
        if self._lists_boundaries:
            implicit = "The boundary is given implicitly by an irreducible polynomial on each branch."
            yield f"No closed form was found. {implicit}" if self.form == "polynomial" else implicit
            for poly in self.boundaries:
                degrees = ", ".join(f"{poly.degree(symbol)} in {narrator.math(symbol)}" for symbol in poly.gens)
                is_short = poly.length() <= _LONGEST or self._shows_exact
                yield f"One has {poly.length()} terms, and degree {degrees}" + (
                    ":" if is_short else "." + hint(" It is in `boundaries`, and `--exact` prints it.")
                )
                yield Equations([("0", poly.as_expr())] if is_short else [])
            if is_price:
                yield f"Which of its roots is the critical {narrator.math(unknown)} follows from the reputations."
        elif self.form == "system":
            said = f"No closed form was found. {words(self._boundaries)}"
            if is_price:
                said += " The boundary is given by the triangular system of reputations."
            yield said
        if is_price:
            yield from Solution(self._outcome(), self.branches, obstacle).threshold_alone()
        elif isinstance(self._forms, RationalForms):
            yield from RationalThreshold(self._query, self._forms).blocks()
        elif self.formula is not None:
            yield from (
                "Where it lies within its range, the mutant's advantage changes sign at",
                Equations([(narrator.starred(unknown), self.formula)]),
            )
        elif self.form is None:
            cause = words(obstacle or "no price changes the advantage")
            yield f"There is no formula: {cause}. Give every other parameter a number."

    def __repr__(self) -> str:
        return f"<Threshold in {self.parameter} of {self._game}: {self.summary or 'a formula'}>"

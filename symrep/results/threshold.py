"""Where a mutant starts or stops invading, along one parameter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from mpmath.libmp import to_rational
from sympy import Expr, Poly, Rational, S, Symbol

from symrep.errors import ComputationError
from symrep.exact import scan
from symrep.exact.boundary import boundary_polynomials
from symrep.exact.certificate import NotProved
from symrep.exact.closed_forms import Piece, pieces, piecewise
from symrep.exact.roots import Root, critical_b, estimated
from symrep.numeric.invasion import INVADES, NEUTRAL, OUTCOMES, RESISTED, UNRESOLVED, VERDICTS, invade, outcomes
from symrep.render.document import Block, Digits, Document, Equations
from symrep.render.formulas import latex
from symrep.results import solution
from symrep.results.narrative import title
from symrep.results.typeset import Typeset
from symrep.symbolic import symbols
from symrep.symbolic.game import PARAMETERS, Game

_ALWAYS = {INVADES: "always invades", RESISTED: "never invades", NEUTRAL: "is always neutral"}
_BY_SIGN = {1: INVADES, -1: RESISTED, 0: NEUTRAL}
_LONGEST = 60  # terms of a boundary polynomial that are written out


def _algebraic(name: str, root: Root) -> Iterator[Block]:
    poly = root.polynomial
    if poly.degree() <= 2:
        yield from ("Exactly,", Equations([(name, root.exact)]))
    yield f"Its minimal polynomial has degree {poly.degree()}:"
    yield Equations([("0", poly.as_expr())])


def _meaning_of_b(root: Root, c: Rational) -> str:
    lower, upper = (Rational(*to_rational(end._mpf_)) for end in (root.lower, root.upper))
    always = _ALWAYS[INVADES if root.invades == "above" else RESISTED]
    if lower > c:
        return f"The mutant invades for b {root.invades} {float(root.value):.10g}."
    if upper < c:
        return f"The mutant {always}: the critical b is below c, and the game needs b > c."
    return f"The critical b equals c to {root.digits} digits. At any larger b, the mutant {always}."


class Threshold(Typeset):
    """`roots` and `jumps` ascend. Both are empty when only a formula was asked for."""

    def __init__(self, game: Game, parameter: str, given: Mapping[str, Rational], digits: int) -> None:
        self.parameter = parameter
        self.roots: tuple[Root, ...] = ()
        self.jumps: tuple[scan.Jump, ...] = ()
        self.summary = ""  #: the answer in words
        self.completeness = ""  #: how it is known that no crossing is missing
        self.outcome: str | None = None  #: for share: takeover, extinction, tipping point or coexistence
        self._given = given
        self._shows_exact = False  # whether the written form includes what takes elimination
        self._game = game.at(**{name: given[name] for name in PARAMETERS if name in given})
        self._is_numeric = parameter != "b" or not any(
            isinstance(getattr(self._game, name), Symbol) for name in PARAMETERS
        )
        c_prime = S.Zero if self._is_numeric or not game.scenario.has_primes else symbols.c_prime
        self._costs = given["c"], given.get("c_prime", c_prime)
        if parameter != "b":
            self._scan(digits)
        elif self._is_numeric:
            self._solve_for_b(digits)
            self._game = self._game.at(eps=symbols.eps, y=symbols.y)

    def _solve_for_b(self, digits: int) -> None:
        special = {name: value for name in ("eps", "y") if (value := self._given[name]) in (0, S.Half, 1)}
        game = self._game.at(**{"eps": symbols.eps, "y": symbols.y, **special})
        if game.eps_b == self._given["eps"]:
            game = game.at(eps_b=None)
        values = {symbol: self._given[str(symbol)] for symbol in game.system().parameters}
        try:
            found = critical_b(game, values, *self._costs, digits)
            self.completeness = "proved: the advantage is linear in b"
        except NotProved as failure:
            found = self._estimate_b(game, values)
            self.completeness = f"estimated in floating point, because {failure}"
        if isinstance(found, Root):
            self.roots = (found,)
            self.summary = _meaning_of_b(found, self._costs[0])
        else:
            self.summary = f"The mutant {_ALWAYS[_BY_SIGN[found[0]]]}: it receives the same help as the resident."
            if not found[1] and self.completeness.startswith("proved"):
                self.completeness = "checked to 600 digits: b plays no part"

    def _estimate_b(self, game: Game, values: Mapping) -> Root | tuple[int, bool]:
        """Without a certificate: the advantage at the prices (1, 0, 0) and (0, c, c') gives its slope and intercept."""
        c, c_prime = map(float, self._costs)
        point = {str(symbol): np.array(float(value)) for symbol, value in values.items()}
        prices = {"b": np.array([1.0, 0]), "c": np.array([0, c]), "c_prime": np.array([0, c_prime])}
        result = invade(game, point | prices)
        if result.unresolved.any():
            raise ComputationError(f"the dynamics of {game} could not be resolved at this point")
        (received, saved), (slope_error, error) = result.advantage, result.error
        if abs(received) <= slope_error:
            return int(saved > error) - int(saved < -error), False
        ends = [-(saved + i * error) / (received + j * slope_error) for i in (-1, 1) for j in (-1, 1)]
        return estimated(symbols.b, min(ends), max(ends), "above" if received > 0 else "below")

    def _scan(self, digits: int) -> None:
        symbol, game = getattr(symbols, self.parameter), self._game
        game = game.at(**{self.parameter: symbol}, **({"eps_b": None} if game.eps_b == game.eps else {}))
        found = scan.scan(game, symbol, (self._given["b"], *self._costs), digits)
        self.roots, self.jumps = found.roots, found.jumps
        self.completeness = (
            f"scanned at a resolution of {1 / scan.STEPS:g}, from {scan.MARGIN:g} to 1 - {scan.MARGIN:g}; "
            "two crossings closer than that can be missed"
        )
        codes = [code for code, _, _ in found.stretches]
        crossings: list[Root | scan.Jump] = [*self.roots, *self.jumps]
        crossings.sort(key=lambda crossing: crossing.value)
        said = [
            f"invades {x.invades} {self.parameter} = {float(x.value):.{10 if x in self.roots else 6}g}"
            for x in crossings
        ]
        odd = [f"is {VERDICTS[c]} from {a:.4g} to {b:.4g}" for c, a, b in found.stretches if c in (NEUTRAL, UNRESOLVED)]
        if not crossings and len(set(codes)) == 1:
            said, odd = [_ALWAYS[codes[0]]], []
        elif not crossings:
            odd.append(
                {INVADES: "invades elsewhere", RESISTED: "is resisted elsewhere"}.get(
                    min(codes), "is neutral elsewhere"
                )
            )
        self.summary = f"The mutant {', and '.join(said + odd)}."
        if self.parameter == "share":
            self.outcome = OUTCOMES[outcomes(np.array(codes))]

    @cached_property
    def branches(self) -> list[Piece]:
        """For b: the triangular system on each branch, with its closed forms and its condition."""
        return (pieces(self._game, *self._costs) or []) if self.parameter == "b" else []

    @cached_property
    def formula(self) -> Expr | None:
        """The critical b in eps and y. None where there is no closed form; `boundaries` then may have it."""
        forms = [None if piece.critical_b is None else piece.explicit(piece.critical_b) for piece in self.branches]
        return piecewise(self.branches, forms) if forms else None

    @cached_property
    def _boundaries(self) -> tuple[Poly, ...] | ComputationError:
        try:
            if not any(piece.depends_on_b for piece in self.branches):
                raise ComputationError("there is no critical b on an isolated equilibrium")
            return boundary_polynomials(self._game, self.branches, *self._costs)
        except ComputationError as error:
            return ComputationError(f"The boundary polynomial cannot be had: {error}.")

    @property
    def boundaries(self) -> tuple[Poly, ...]:
        """For each branch, the irreducible polynomial in b, eps and y that vanishes on its boundary."""
        if isinstance(self._boundaries, ComputationError):
            raise self._boundaries
        return self._boundaries

    @property
    def form(self) -> str | None:
        """The best exact form of the critical b: "formula", "polynomial" or "system". None if there is none."""
        if not any(piece.depends_on_b for piece in self.branches):
            return None
        return (
            "formula" if self.formula is not None else "polynomial" if isinstance(self._boundaries, tuple) else "system"
        )

    def _document(self) -> Document:
        given = ", ".join(f"${latex(getattr(symbols, name))} = {value}$" for name, value in self._given.items())
        blocks = self._crossings() if self._is_numeric else self._exact_form()
        return Document(
            title(self._game), [f"Critical ${latex(getattr(symbols, self.parameter))}$ at {given}.", *blocks]
        )

    def _crossings(self) -> Iterator[Block]:
        name = latex(getattr(symbols, self.parameter))
        yield self.summary + (f" Outcome: {self.outcome}." if self.outcome else "")
        for root in self.roots:
            meaning = {"above": ", a tipping point", "below": ", a stable mixture"}[root.invades] * bool(self.outcome)
            proof = "certified by interval arithmetic" if root.certified else "not certified"
            yield f"Root{meaning}: invades {root.invades}, {root.digits} digits, {proof}."
            yield Digits.of(name, root.decimal())
            if self._shows_exact:
                yield from _algebraic(name, root)
        for jump in self.jumps:
            yield (
                f"Jump, not a root: between ${name} = {jump.lower:.8f}$ and ${jump.upper:.8f}$ the advantage goes "
                f"from ${jump.before:.4g}$ to ${jump.after:.4g}$, and the mutant invades {jump.invades}."
            )
        yield f"Completeness: {self.completeness}."

    def _exact_form(self) -> Iterator[Block]:
        if self.form == "polynomial" or (self._shows_exact and self.form == "formula"):
            yield "No closed form was found. " * (self.form == "polynomial") + (
                "The boundary is given implicitly by an irreducible polynomial on each branch."
            )
            for poly in self.boundaries:
                degrees = ", ".join(f"{poly.degree(symbol)} in ${latex(symbol)}$" for symbol in poly.gens)
                is_short = poly.length() <= _LONGEST or self._shows_exact
                yield f"One has {poly.length()} terms, and degree {degrees}" + (
                    ":" if is_short else ". It is in `boundaries`, and `--exact` prints it."
                )
                yield Equations([("0", poly.as_expr())] if is_short else [])
            yield "Which of its roots is the critical $b$ follows from the triangular system."
        elif self.form == "system":
            yield f"No closed form was found. {self._boundaries} The boundary is given by the triangular system."
        yield from solution.critical_b(self.branches, with_parts=True)

    def __repr__(self) -> str:
        return f"<Threshold in {self.parameter} of {self._game}: {self.summary or 'a formula'}>"

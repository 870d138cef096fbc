"""The stability of a norm against other action rules, under one public opinion."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr, Max, Min, Piecewise, S, Symbol

from symrep.paper import symbols
from symrep.paper.bounds import GOOD_SHARE, Analysis
from symrep.paper.norms import Norm
from symrep.paper.notes import norm_table
from symrep.render import inline
from symrep.render.document import Block, Document, Equations
from symrep.render.notation import Notation
from symrep.results.typeset import Typeset
from symrep.symbolic.algebra import collected

_NOTATION = Notation((("assessment_error", r"\mu"), ("perception_error", r"\nu")))


class Stability(Typeset):
    """Values are exact SymPy objects, at c = 1. Mutants are named by their action rule, such as "DDDD"."""

    def __init__(self, norm: Norm, errors: dict[Symbol, Expr], found: Analysis) -> None:
        self._norm, self._errors, self._found = norm, errors, found
        explicit, ranged = {GOOD_SHARE: found.good}, found.stable is not False
        self.good: Expr = found.good
        self.cooperation: Expr = found.cooperation.xreplace(explicit)
        #: For some b > c; None if that depends on an error that is a symbol.
        self.stable = found.stable
        #: None if the norm is never stable. The range is never taken below b = c.
        self.lowest_b: Expr | None = self._extreme(Max, found.lower, explicit) if ranged else None
        self.highest_b: Expr | None = self._extreme(Min, found.upper, explicit) if ranged else None
        self.lowest_mutants = tuple(name for names in found.lower.values() for name in names)
        self.highest_mutants = tuple(name for names in found.upper.values() for name in names)
        self.always_invading = tuple(found.always_invade)
        self.neutral_mutants = tuple(found.neutral)

    @staticmethod
    def _extreme(function: type, bounds: dict[Expr, list[str]], explicit: dict) -> Expr:
        values = [bound.xreplace(explicit) for bound in bounds]
        return function(*values, evaluate=False) if len(values) > 1 else values[0]

    def _document(self) -> Document:
        return Document(f"Norm {self._norm} under one public opinion", list(self._blocks()), _NOTATION)

    def _blocks(self) -> Iterator[Block]:
        found, g = self._found, {GOOD_SHARE: Symbol("g")}
        yield norm_table(self._norm)
        eps, mu, nu = (inline.math(symbol, notation=_NOTATION) for symbol in self._errors)
        given = [(name, value) for name, value in self._errors.items() if value != name]
        yield (
            f"An intended help fails with probability {eps}. A refusal is seen as help with probability {nu}, "
            f"and the judgement is then flipped with probability {mu}."
            + f" The formulas take {mu} $< 1/2$." * self._errors[symbols.assessment_error].is_Symbol
            + " Here" * bool(given)
        )
        yield Equations(given)
        yield 'From "everybody is good", the good fraction $g$ follows'
        yield Equations([("dg/dt", collected(found.rate, [GOOD_SHARE]).xreplace(g))])
        yield "Its limit, and the rate $h$ of cooperation there, are"
        yield from _values([("g", found.good), ("h", found.cooperation.xreplace(g))])
        if found.always_invade:
            yield f"The norm is never stable: {_listed(found.always_invade)} invades at every $b/c$."
            return
        yield {
            True: "No other action rule invades for $b/c$ between these bounds.",
            False: "The norm is never stable: no $b/c > 1$ lies between these bounds.",
            None: "No other action rule invades where $b/c$ is above each lower bound and below each upper one.",
        }[found.stable]
        for side, bounds in (("lower", found.lower), ("upper", found.upper)):
            for bound, names in bounds.items():
                if not names:
                    yield "There is no upper bound." if side == "upper" else "The game itself needs $b/c > 1$."
                    continue
                label, main = rf"b_{{\text{{{side}}}}}", bound.args[0] if isinstance(bound, Piecewise) else None
                yield f"A {side} bound is set by {_listed(names)}".replace("A upper", "An upper") + (
                    ":" if main is None else ", where it receives " + ("less" if side == "lower" else "more") + " help:"
                )
                yield from _values([(label, (bound if main is None else main.expr).xreplace(g))])
        if found.neutral:
            yield f"The norm is not strictly stable: {_listed(found.neutral)} earns exactly as much."

    def __repr__(self) -> str:
        span = "never stable" if self.stable is False else f"b/c from {self.lowest_b} to {self.highest_b}"
        return f"<Stability {self._norm}: {span}>"


def _listed(names: list[str]) -> str:
    return f"the action rule {names[0]}" if len(names) == 1 else f"each of the action rules {', '.join(names)}"


def _values(pairs: list[tuple[str, Expr]]) -> Iterator[Block]:
    """Exact values, each number followed by its decimal."""
    rows = []
    for name, value in pairs:
        rows.append((name, value))
        if value.is_number and not value.is_Integer and value != S.Infinity:
            rows.append(("", value.evalf(12)))
    yield Equations(rows)

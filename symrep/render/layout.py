"""Fitting equations into a line: sums are broken, and what cannot be broken is split into named parts."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sympy import Expr, Mul, S, Symbol, preorder_traversal

from symrep.render.formulas import latex, ordered_terms
from symrep.render.notation import Notation

LINE = 33.0  # in em; a plain 10-point article has 34.5
NARROWEST = 15
_DIGIT = 0.52
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = {"+": 1.25, "-": 1.25, "=": 1.35, "<": 1.35, ">": 1.35, ",": 0.45, "'": 0.3, "(": 0.45, ")": 0.45}
_WIDTHS |= {r"\left": 0.3, r"\right": 0.3, r"\sqrt": 1.1, r"\sum": 1.7, r"\cos": 1.7, r"\arccos": 3.2, "m": 0.9}
_WIDTHS |= {r"\max": 2.2, r"\min": 2.0, r"\epsilon": 0.42, "M": 1.08, "W": 1.1, r"\tilde": 0, r"\text": 0}
_WIDTHS |= {r"\mathrm": 0, r"\mathit": 0, "w": 0.75, r"\leq": 1.35, r"\geq": 1.35}


def width(source: str) -> float:
    """A generous estimate of the width of a formula in Computer Modern, in em."""
    tokens = _TOKEN.findall(source)[::-1]

    def item() -> float:
        token = tokens.pop()
        if token == "{":
            return run()
        if token == r"\frac":
            return max(item(), item()) + 0.3
        if token in "_^":
            scripts = [item()]
            if tokens and tokens[-1] in "_^":
                tokens.pop()
                scripts.append(item())
            return 0.8 * max(scripts) + 0.06
        return _WIDTHS.get(token, 0.82 if token.isupper() else 0.55)

    def run() -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += item()
        del tokens[-1:]
        return total

    return run()


def wrapped(digits: str, room: float) -> list[str]:
    count = max(8, int(room / _DIGIT))
    return [digits[first : first + count] for first in range(0, len(digits), count)]


class Layout:
    """Lays out the equations of one document, whose named parts are numbered throughout."""

    def __init__(self, notation: Notation, line: float = LINE) -> None:
        self.notation, self.line = notation, line
        self.names: dict[Expr, Symbol] = {}

    def _width(self, expr: Expr) -> float:
        return width(latex(expr, self.notation))

    def rows(self, equations: list[tuple[str, Expr]]) -> list[str]:
        """The rows of an `align` environment. Long left sides stand on lines of their own."""
        widest = max(2.0, *(width(left) for left, _ in equations))
        is_stacked = widest > 0.3 * self.line
        room = self.line - (0 if is_stacked else widest) - 2.5
        return [row for left, right in equations for row in self._equation(left, right, room, is_stacked)]

    def _equation(self, left: str, right: Expr, room: float, is_stacked: bool) -> Iterator[str]:
        parts: list[Expr] = []
        first, *others = wrapped(latex(right), room) if right.is_Integer else self._lines(right, room, parts)
        yield f"&{left} \\\\\n&= {first}" if is_stacked else f"{left} &= {first}"
        yield from (rf"&\quad {line}" for line in others)
        for part in parts:
            yield from self._equation(latex(self.names[part]), part, room, is_stacked)

    def _lines(self, right: Expr, room: float, parts: list[Expr]) -> list[str]:
        lines: list[str] = []
        used = room
        for term in ordered_terms(right) if right.is_Add else [right]:
            source = latex(self._narrowed(term, room - 1.25, parts), self.notation)
            source = source if source.startswith("-") or not lines else f"+ {source}"
            if (used := used + width(source)) > room:
                lines.append(source)
                used = width(source)
            else:
                lines[-1] += f" {source}"
        return lines

    def _name(self, part: Expr, parts: list[Expr]) -> Symbol:
        if part not in self.names:
            taken = dict(self.notation.names)
            letter = "Q" if not any(source.startswith("Q") for source in taken.values()) else "Z"
            self.names[part] = Symbol(f"{letter}_{len(self.names) + 1}")
            parts.append(part)
        return self.names[part]

    def _narrowed(self, term: Expr, room: float, parts: list[Expr]) -> Expr:
        """The widest sum or number gets a name; when there is none left, half of the longest product does."""
        while self._width(term) > room:
            inner = list(preorder_traversal(term))
            loose = [x for x in inner if x.is_Add or (x.is_Rational and max(abs(x.p), x.q) > 10**6)]
            products = [x for x in inner if x.is_Mul and len(x.args) > 2]
            if loose and (widest := max(loose, key=self._width)).is_Add:
                term = term.xreplace({widest: self._name(widest, parts)})
            elif loose:
                top, bottom = (n if n <= 10**6 else self._name(S(n), parts) for n in (abs(widest.p), widest.q))
                term = term.xreplace({widest: (1 if widest > 0 else -1) * S(top) / bottom})
            elif products:
                factors = (longest := max(products, key=self._width)).args
                half = len(factors) // 2
                term = term.xreplace({longest: Mul(*factors[:half]) * self._name(Mul(*factors[half:]), parts)})
            else:
                break
        return term

"""Fitting equations into a line: sums are broken, and what cannot be broken is split into named parts."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sympy import Add, Expr, Symbol, preorder_traversal

from symrep.render.formulas import latex, ordered_terms

LINE = 33.0  # in em; a plain 10-point article has 34.5
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = {"+": 1.25, "-": 1.25, "=": 1.35, "<": 1.35, ">": 1.35, ",": 0.45, "'": 0.3, "(": 0.45, ")": 0.45}
_WIDTHS |= {r"\left": 0.3, r"\right": 0.3, r"\sqrt": 1.1, r"\sum": 1.7, r"\cos": 1.7, r"\arccos": 3.2, "m": 0.9}
_WIDTHS |= {r"\max": 2.2, r"\min": 2.0, r"\epsilon": 0.42, "M": 1.08, "W": 1.1, r"\tilde": 0, r"\text": 0}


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


class Layout:
    """Lays out the equations of one document, whose named parts are numbered throughout."""

    def __init__(self) -> None:
        self.names: dict[Expr, Symbol] = {}

    def rows(self, equations: list[tuple[str, Expr]]) -> list[str]:
        """The rows of an `align` environment."""
        room = LINE - max(1.6, *(width(left) for left, _ in equations)) - 2.5
        return [row for left, right in equations for row in self._equation(left, right, room)]

    def _equation(self, left: str, right: Expr, room: float) -> Iterator[str]:
        parts: list[Expr] = []
        lines = [""]
        for term in ordered_terms(right) if right.is_Add else [right]:
            source = latex(self._narrowed(term, room - 1.25, parts))
            source = source if source.startswith("-") or lines == [""] else f"+ {source}"
            if lines[-1] and width(lines[-1] + source) > room:
                lines.append("")
            lines[-1] += f" {source}"
        yield f"{left} &={lines[0]}"
        yield from (rf"&\quad{line}" for line in lines[1:])
        for part in parts:
            yield from self._equation(latex(self.names[part]), part, room)

    def _narrowed(self, term: Expr, room: float, parts: list[Expr]) -> Expr:
        while width(latex(term)) > room:
            sums = [part for part in preorder_traversal(term) if isinstance(part, Add)]
            if not sums:
                break
            widest = max(sums, key=lambda part: width(latex(part)))
            if widest not in self.names:
                self.names[widest] = Symbol(f"Q_{len(self.names) + 1}")
                parts.append(widest)
            term = term.xreplace({widest: self.names[widest]})
        return term

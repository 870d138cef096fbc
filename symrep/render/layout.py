"""Fitting equations into a line: sums are broken, and what cannot be broken is split into named parts."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from sympy import Basic, CRootOf, Expr, Mul, S, Sum, Symbol, fraction

from symrep.render.formulas import factors_in_latex, latex, ordered_terms, terms_of
from symrep.render.notation import Notation
from symrep.symbolic.short.names import SumOver

LINE = 33.0  # in em; a plain 10-point article has 34.5
NARROWEST = 15
_DIGIT = 0.52
_SIGN = 1.25
_INDENT = 1.0  # of the lines after the first
_BLANK = Symbol("{ }")  # holds the place of a bracket, so that a sum before it keeps its own
_BETWEEN_COLUMNS = 4.5  # two equals signs, and a gap
_NUMBER_OF_EQUATION = 2.8  # with the gap before it
_TIMES = r"\times "  # opens a factor, and is written only at the start of a line
_WHOLE_FACTOR = 0.45  # the share of a line up to which a sum in brackets is not broken
_DIGEST = 8  # characters that stand for the label of an equation without one
_COUNTER = "symrepQ"
_NEW_COUNTER = f"\\ifcsname c@{_COUNTER}\\endcsname\\else\\newcounter{{{_COUNTER}}}\\fi\n"
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = {"+": 1.25, "-": 1.25, "=": 1.35, "<": 1.35, ">": 1.35, ",": 0.45, "'": 0.3, "(": 0.45, ")": 0.45}
_WIDTHS |= {r"\left": 0.3, r"\right": 0.3, r"\sqrt": 1.1, r"\sum": 1.7, r"\cos": 1.7, r"\arccos": 3.2, "m": 0.9}
_WIDTHS |= {r"\max": 2.2, r"\min": 2.0, r"\epsilon": 0.42, "M": 1.08, "W": 1.1, r"\tilde": 0, r"\text": 0}
_WIDTHS |= {r"\bigl": 0, r"\bigr": 0, r"\bar": 0, r"\mathrm": 0, r"\mathit": 0, "w": 0.75, r"\leq": 1.35, r"\geq": 1.35}
_WIDTHS |= {r"\times": _SIGN}


def _subexpressions(expr: Basic) -> Iterator[Basic]:
    """Yield an expression and all its parts that can be given a name. A root and the limits of a sum stay whole."""
    yield expr
    if not isinstance(expr, CRootOf):
        for part in expr.args[:1] if isinstance(expr, SumOver | Sum) else expr.args:
            yield from _subexpressions(part)


def width(source: str) -> float:
    """Return a generous estimate of the width of a formula in Computer Modern, in em."""
    tokens = _TOKEN.findall(source)[::-1]

    def item() -> float:
        token = tokens.pop()
        if token == "{":
            return run()
        if token == r"\ref":
            item()
            return 2 * _DIGIT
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
    """Return the digits of a long number, in lines that fit."""
    count = max(8, int(room / _DIGIT))
    return [digits[first : first + count] for first in range(0, len(digits), count)]


class Row(NamedTuple):
    """The lines of one equation, or of two that stand side by side, each with an & where it is aligned."""

    lines: list[str]
    part: Symbol | None = None  # the name that it defines, if it is for a part of a wider one


class Layout:
    """Lays out the equations of one document, whose named parts are numbered throughout.

    With a `label`, room is left for the numbers of equations. All may be `one_equation`, which needs no label. In
    both cases LaTeX numbers the parts with a counter, so that no other piece of the same paper can have their names.
    """

    def __init__(self, notation: Notation, line: float = LINE, label: str = "", one_equation: bool = False) -> None:
        self.notation = notation
        self.line = line - _NUMBER_OF_EQUATION if label or one_equation else line
        self.label = label
        self.names: dict[Expr, Symbol] = {}
        self._one_equation = one_equation
        self._numbered = 0
        self._counted: list[str] = []  # the labels under which LaTeX counts the parts

    def _width(self, expr: Expr) -> float:
        return width(latex(expr, self.notation))

    def left(self, left: Expr | str) -> str:
        """Return the LaTeX of a left side."""
        return self.notation.with_letters(left) if isinstance(left, str) else latex(left, self.notation)

    def rows(self, equations: Sequence[tuple[Expr | str, Expr]]) -> list[Row]:
        """Return the rows of an `align` environment. Long left sides stand on lines of their own."""
        if len(equations) > 1 and (paired := self._in_two_columns(equations)):
            return paired
        widest = max(2.0, *(width(self.left(left)) for left, _ in equations))
        is_stacked = widest > 0.3 * self.line
        room = self.line - (0 if is_stacked else widest) - 2.5
        return [row for left, right in equations for row in self._equation(left, right, room, is_stacked)]

    def numbered(self, rows: Sequence[Row]) -> str:
        """Return the content of an `align` environment in which each row has one number, and a label."""
        written = []
        for row in rows:
            if row.part is None:
                self._numbered += 1
                label = f"{self.label}:{self._numbered}"
            else:
                label = self._label_of_part(list(self.names.values()).index(row.part) + 1)
            written.append(" \\notag \\\\\n".join(row.lines) + rf" \label{{{label}}}")
        return " \\\\\n".join(written)

    def counting_parts(self) -> str:
        """Return the lines that give each part its number. They go before all the equations that have been laid out."""
        steps = "".join(f"{{\\refstepcounter{{{_COUNTER}}}\\label{{{label}}}}}%\n" for label in self._counted)
        return steps and _NEW_COUNTER + steps

    def _label_of_part(self, number: int) -> str:
        return f"{self.label}:part{number}"

    def _in_two_columns(self, equations: Sequence[tuple[Expr | str, Expr]]) -> list[Row]:
        """Return rows of two equations each, or none if these do not fit side by side."""
        sides = [(self.left(left), "".join(self._lines(terms_of(right, left), inf, []))) for left, right in equations]
        columns = (sides[0::2], sides[1::2])
        widths = (max(width(pair[n]) for pair in column) for column in columns for n in (0, 1))
        if sum(widths) + _BETWEEN_COLUMNS > self.line or any(left in ("", "0") for left, _ in sides):
            return []
        written = [f"{left} &= {right}" for left, right in sides]
        return [Row([" & ".join(written[n : n + 2])]) for n in range(0, len(sides), 2)]

    def _equation(self, left: Expr | str, right: Expr, room: float, is_stacked: bool) -> Iterator[Row]:
        parts: list[Expr] = []
        terms = terms_of(right, left)
        is_one_fraction = len(terms) == 1 and fraction(right)[1] != 1  # which needs no indent, and follows no sign
        own_room = room + _INDENT + _SIGN if is_one_fraction else room
        first, *others = wrapped(latex(right), room) if right.is_Integer else self._lines(terms, own_room, parts)
        opening = [f"&{self.left(left)}", f"&= {first}"] if is_stacked else [f"{self.left(left)} &= {first}"]
        yield Row([*opening, *(rf"&\quad {line}" for line in others)], left if left in self.names.values() else None)
        for part in parts:
            yield from self._equation(self.names[part], part, room, is_stacked)

    def _lines(self, terms: list[Expr], room: float, parts: list[Expr]) -> list[str]:
        lines: list[str] = []
        used = 0.0
        for source in self._pieces(terms, room, parts):
            continued = source.removeprefix(_TIMES)
            used += width(continued)
            if used > room or not lines:
                lines.append(source)
                used = width(source)
            else:
                lines[-1] += f" {continued}"
        return lines

    def _pieces(self, terms: list[Expr], room: float, parts: list[Expr]) -> Iterator[str]:
        """Yield the pieces of a sum between which a line may end. Each term but the first has its sign."""
        for number, term in enumerate(terms):
            first, *others = self._of_term(term, room, parts)
            yield first if first.startswith("-") or not number else f"+ {first}"
            yield from others

    def _of_term(self, term: Expr, room: float, parts: list[Expr]) -> list[str]:
        """Return the pieces of a term. A wide one is broken within a long sum, or else between its factors."""
        sums = [factor for factor in Mul.make_args(term) if factor.is_Add]
        if sums and self._width(term) > room - _SIGN and fraction(term)[1] == 1:
            inner = max(sums, key=self._width)
            front = Mul(*(factor for factor in term.args if factor != inner))
            if self._width(inner) > _WHOLE_FACTOR * room:
                if self._width(front) <= room / 2:
                    return self._within_brackets(front, inner, room, parts)
            elif all(self._width(factor) < room - 3 * _SIGN for factor in term.args):
                first, *others = factors_in_latex(term, self.notation)
                return [first, *(_TIMES + factor for factor in others)]
        return [latex(self._narrowed(term, room - _SIGN, parts), self.notation)]

    def _within_brackets(self, front: Expr, inner: Expr, room: float, parts: list[Expr]) -> list[str]:
        """Return the pieces of a factor times a sum. A number that opens the sum stays with what follows it."""
        opening = latex(Mul(front, _BLANK), self.notation).replace(_BLANK.name, "").strip()
        terms = ordered_terms(inner)
        number = self._width(terms[0]) if terms[0].is_number else 0
        pieces = list(self._pieces(terms, room - self._width(front) - _SIGN - number, parts))
        if number:
            pieces[:2] = [" ".join(pieces[:2])]
        pieces[0] = rf"{opening} \bigl[{pieces[0]}"
        pieces[-1] += r"\bigr]"
        return pieces

    def _name(self, part: Expr, parts: list[Expr]) -> Symbol:
        if part not in self.names:
            number = len(self.names) + 1
            index = str(number)
            if self.label or self._one_equation:
                owner = self.label or hashlib.sha256(latex(part, self.notation).encode()).hexdigest()[:_DIGEST]
                self._counted.append(f"{owner}:Q{number}")
                index = rf"{{\ref{{{self._counted[-1]}}}}}"
            self.names[part] = Symbol(f"<Q>_{index}")
            parts.append(part)
        return self.names[part]

    def _narrowed(self, term: Expr, room: float, parts: list[Expr]) -> Expr:
        """Return a term that fits.

        The widest sum or number gets a name; when none is left, half of the longest product does.
        """
        while self._width(term) > room:
            inner = list(_subexpressions(term))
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

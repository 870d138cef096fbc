"""Tables that fit the line and the page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symrep.render import inline

_GAP = 1.25  # between two columns, in em
_MOST_ROWS = 32  # of one tabular, which cannot run over a page


@dataclass(frozen=True)
class Table:
    """The first row is the head. With `widths`, as shares of the line, LaTeX wraps the cells."""

    rows: Sequence[Sequence[str]]
    widths: Sequence[float] = ()

    def latex(self, line: float) -> str:
        """Return the table in LaTeX. One that is too wide is cut between columns, and each part repeats the first."""
        if self.widths:
            return _wrapped(self.rows, self.widths, line)
        lengths = [max(map(inline.length, column)) + _GAP for column in zip(*self.rows, strict=True)]
        parts = []
        for chosen in _fitting(lengths, line):
            head, *body = ([row[n] for n in chosen] for row in self.rows)
            if (total := sum(lengths[n] for n in chosen)) > line:
                parts.append(_wrapped([head, *body], [0.2 + 0.55 * lengths[n] / total for n in chosen], line))
            else:
                parts += [_tabular([head, *body[n : n + _MOST_ROWS]]) for n in range(0, len(body), _MOST_ROWS)]
        return "\n\n".join(parts)

    def markdown(self, written: inline.Writer) -> str:
        """Return the table in Markdown, with each cell written by the given function."""
        head, *body = (" | ".join(map(written, row)) for row in self.rows)
        rule = " | ".join(["---"] * len(self.rows[0]))
        return "\n".join(f"| {row} |" for row in (head, rule, *body))

    def array(self) -> str:
        """Return the table as mathematics."""
        head, *body = (" & ".join(map(inline.in_formula, row)) for row in self.rows)
        rows = head + r" \\ \hline " + r" \\ ".join(body)
        return rf"\begin{{array}}{{{'l' * len(self.rows[0])}}} {rows} \end{{array}}"


def _fitting(lengths: Sequence[float], line: float) -> Iterator[list[int]]:
    chosen = [0]
    for column in range(1, len(lengths)):
        if len(chosen) > 1 and sum(lengths[n] for n in (*chosen, column)) > line:
            yield chosen
            chosen = [0]
        chosen.append(column)
    yield chosen


def _tabular(rows: Sequence[Sequence[str]]) -> str:
    head, *body = (" & ".join(map(inline.tex, row)) for row in rows)
    content = f"{head} \\\\ \\hline\n" + " \\\\\n".join(body)
    spec = "l|" + "l" * (len(rows[0]) - 1)
    return f"\\nopagebreak\\smallskip\\centerline{{\\begin{{tabular}}{{{spec}}}\n{content}\n\\end{{tabular}}}}\\medskip"


def _wrapped(rows: Sequence[Sequence[str]], widths: Sequence[float], line: float) -> str:
    """Write one tabular for each row, so that a long table can run over several pages."""
    scale = min(1, (1 - _GAP * (len(widths) - 1) / line) / sum(widths))
    spec = "@{}" + "".join(rf"p{{{width * scale:.3f}\linewidth}}" for width in widths) + "@{}"
    cells = (" & ".join(rf"\raggedright {inline.tex(cell)}" for cell in row) for row in rows)
    lines = (rf"\noindent\begin{{tabular}}{{{spec}}} {row} \tabularnewline \hline \end{{tabular}}\par" for row in cells)
    return "\\medskip{\\small\n" + "\n".join(lines) + "\n}\\medskip"

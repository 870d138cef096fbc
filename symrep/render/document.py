"""One description of a document, written out as LaTeX, Markdown, notebook output or terminal text.

In sentences, titles and cells, $...$ is mathematics and `...` is code.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sympy import Expr, Symbol

from symrep import files
from symrep.render import formulas
from symrep.render.layout import Layout


@dataclass(frozen=True)
class Heading:
    title: str


@dataclass(frozen=True)
class Equations:
    """Left sides, as symbols or LaTeX, with their right sides."""

    pairs: Sequence[tuple[Expr | str, Expr]]

    def rows(self, layout: Layout) -> str:
        sides = [(left if isinstance(left, str) else formulas.latex(left), right) for left, right in self.pairs]
        return " \\\\\n".join(layout.rows(sides))


@dataclass(frozen=True)
class Digits(Equations):
    """A long decimal. A terminal gets it in one piece, to be copied."""

    @classmethod
    def of(cls, name: str, digits: str) -> Digits:
        return cls([(name, Symbol(digits))])

    def rows(self, layout: Layout) -> str:
        ((name, digits),) = self.pairs
        return f"{name} &= " + " \\\\\n&\\quad ".join(textwrap.wrap(str(digits), 56))


@dataclass(frozen=True)
class Table:
    """The first row is the head. With `widths`, as shares of the line, LaTeX wraps the cells."""

    rows: Sequence[Sequence[str]]
    widths: Sequence[float] = ()


@dataclass(frozen=True)
class Figure:
    path: str
    caption: str


Block = str | Heading | Equations | Table | Figure
_SPANS = re.compile(r"(\$[^$]+\$|`[^`]+`)")
_ESCAPES = {**{character: "\\" + character for character in "%&_#"}, "|": r"\textbar{}", "~": r"\textasciitilde{}"}
_ESCAPES |= {"<": "$<$", ">": "$>$", "^": r"\textasciicircum{}"}


def _inline(source: str, words: Callable[[str], str], math: Callable[[str], str], code: Callable[[str], str]) -> str:
    pieces = _SPANS.split(source)
    return "".join((math if p[0] == "$" else code)(p[1:-1]) if n % 2 else words(p) for n, p in enumerate(pieces))


def _escaped(words: str) -> str:
    return re.sub(r'"([^"]*)"', r"``\1''", "".join(_ESCAPES.get(character, character) for character in words))


def _tex(source: str) -> str:
    return _inline(source, _escaped, "${}$".format, lambda code: rf"\texttt{{{_escaped(code).replace('--', '-{}-')}}}")


def _plain(source: str) -> str:
    return _inline(source, str, formulas.without_tex, str).replace("\0", "*")


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]

    def _shown(self) -> Iterable[Block]:
        return (block for block in self.blocks if block and not (isinstance(block, Equations) and not block.pairs))

    def latex(self, standalone: bool = False) -> str:
        """A fragment that needs only amsmath (and graphicx, for figures), or a whole document."""
        layout, parts = Layout(), [rf"\section*{{{_tex(self.title)}}}"]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(rf"\subsection*{{{_tex(block.title)}}}")
            elif isinstance(block, Equations):
                parts[-1] += f"\n\\begin{{align*}}\n{block.rows(layout)}\n\\end{{align*}}"
            elif isinstance(block, Table):
                parts.append(_latex_table(block))
            elif isinstance(block, Figure):
                picture = rf"\includegraphics[width=\linewidth]{{{block.path}}}"
                caption = rf"\small {_tex(block.caption)}"
                parts.append(
                    f"\\noindent\\begin{{minipage}}{{\\linewidth}}\n{picture}\n\n{caption}\n\\end{{minipage}}\\bigskip"
                )
            else:
                parts.append(textwrap.fill(_tex(block), 100, break_long_words=False, break_on_hyphens=False))
        body = "\\begingroup\\allowdisplaybreaks\\sloppy\n" + "\n\n".join(parts) + "\n\\par\\endgroup\n"
        return whole_latex([body]) if standalone else body

    def markdown(self) -> str:
        """In GitHub's dialect, whose fences keep the stars and underscores of formulas from becoming emphasis."""

        def line(source: str) -> str:
            return _inline(source, str, "$`{}`$".format, "`{}`".format)

        layout, parts = Layout(), [f"# {line(self.title)}"]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(f"## {line(block.title)}")
            elif isinstance(block, Equations):
                parts.append(f"```math\n\\begin{{aligned}}\n{block.rows(layout)}\n\\end{{aligned}}\n```")
            elif isinstance(block, Table):
                head, *body = (" | ".join(line(cell).replace("|", r"\|") for cell in row) for row in block.rows)
                parts.append("\n".join(f"| {row} |" for row in (head, " | ".join(["---"] * len(block.rows[0])), *body)))
            elif isinstance(block, Figure):
                parts.append(f"![{_plain(block.caption).split('.')[0]}]({block.path})\n\n{line(block.caption)}")
            else:
                parts.append(line(block))
        return "\n\n".join(parts) + "\n"

    def notebook(self) -> str:
        """Sentences and displayed formulas, as Jupyter typesets `text/latex`."""

        def math(source: str) -> str:
            return _inline(source, lambda words: rf"\text{{{words}}}" * bool(words), str, r"\texttt{{{}}}".format)

        layout, parts = Layout(), [f"$${math(self.title)}$$"]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(rf"$$\textbf{{{_plain(block.title)}}}$$")
            elif isinstance(block, Equations):
                parts.append(f"$$\\begin{{aligned}}\n{block.rows(layout)}\n\\end{{aligned}}$$")
            elif isinstance(block, Table):
                head, *body = (" & ".join(map(math, row)) for row in block.rows)
                rows = head + r" \\ \hline " + r" \\ ".join(body)
                parts.append(rf"$$\begin{{array}}{{{'l' * len(block.rows[0])}}} {rows} \end{{array}}$$")
            elif isinstance(block, str):
                parts.append(block)
        return "\n\n".join(parts)

    def text(self) -> str:
        parts = [_plain(self.title)]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(f"{_plain(block.title)}\n{'-' * len(_plain(block.title))}")
            elif isinstance(block, Equations):
                parts.append("\n".join(_text_equation(left, right) for left, right in block.pairs))
            elif isinstance(block, Table):
                parts.append(textwrap.indent(columns([[_plain(cell) for cell in row] for row in block.rows]), "  "))
            elif isinstance(block, str):
                parts.append(textwrap.fill(_plain(block), 100, break_long_words=False, break_on_hyphens=False))
        return "\n\n".join(parts)


def whole_latex(fragments: Sequence[str]) -> str:
    body = "\n\\clearpage\n".join(fragments)
    packages = "amsmath, graphicx" if r"\includegraphics" in body else "amsmath"
    head = f"\\documentclass{{article}}\n\\usepackage{{{packages}}}\n"
    return files.stamped(f"{head}\\begin{{document}}\n{body}\\end{{document}}\n")


def _latex_table(table: Table) -> str:
    rows = [" & ".join(map(_tex, row)) for row in table.rows]
    if table.widths:  # one tabular for each row, so that a long table can run over several pages
        spec = "@{}" + "".join(rf"p{{{width}\linewidth}}" for width in table.widths) + "@{}"
        rows = [" & ".join(rf"\raggedright {_tex(cell)}" for cell in row) for row in table.rows]
        lines = (
            rf"\noindent\begin{{tabular}}{{{spec}}} {row} \tabularnewline \hline \end{{tabular}}\par" for row in rows
        )
        return "\\medskip{\\small\n" + "\n".join(lines) + "\n}\\medskip"
    body = f"{rows[0]} \\\\ \\hline\n" + " \\\\\n".join(rows[1:])
    spec = "l|" + "l" * (len(table.rows[0]) - 1)
    return f"\\begin{{center}}\n\\begin{{tabular}}{{{spec}}}\n{body}\n\\end{{tabular}}\n\\end{{center}}"


def _text_equation(left: Expr | str, right: Expr) -> str:
    name = formulas.without_tex(left) if isinstance(left, str) else formulas.text(left)
    lines = [f"  {name.replace(chr(0), '*') or ' '} ="]
    for number, term in enumerate(formulas.ordered_terms(right) if right.is_Add else [right]):
        source = formulas.text(term)
        source = f"- {source[1:]}" if number and source.startswith("-") else f"+ {source}" if number else source
        for part in re.split(r" (?=[+-] )", source) if len(source) > 90 else [source]:  # break inside only if need be
            if len(lines[-1]) + len(part) > 99 and not lines[-1].endswith("="):
                lines.append("     ")
            lines[-1] += f" {part}"
    return "\n".join(lines)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

"""One description of a document, written out as LaTeX, Markdown, notebook output or terminal text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, Symbol

from symrep.base import files
from symrep.base.words import columns
from symrep.render import escapes, formulas, inline
from symrep.render.layout import LINE, Layout, Row, width, wrapped
from symrep.render.notation import PLAIN, Notation
from symrep.render.tables import Table


@dataclass(frozen=True)
class Heading:
    title: str


@dataclass(frozen=True)
class Equations:
    """Left sides, as symbols or LaTeX, with their right sides."""

    pairs: Sequence[tuple[Expr | str, Expr]]

    def rows(self, layout: Layout) -> list[Row]:
        """Return the equations, broken into lines."""
        return layout.rows(self.pairs)

    def aligned(self, layout: Layout) -> str:
        """Return the content of an environment that aligns the equations, and does not number them."""
        return " \\\\\n".join(line for row in self.rows(layout) for line in row.lines)

    def latex(self, layout: Layout) -> str:
        """Return the equations as a display. They are numbered if the layout has a label."""
        if layout.label:
            return f"\\begin{{align}}\n{layout.numbered(self.rows(layout))}\n\\end{{align}}"
        return f"\\begin{{align*}}\n{self.aligned(layout)}\n\\end{{align*}}"


@dataclass(frozen=True)
class Digits(Equations):
    """A long decimal. A terminal gets it in one piece, to be copied."""

    @classmethod
    def of(cls, name: Symbol, digits: str) -> Digits:
        """Return a decimal number with its name."""
        return cls([(name, Symbol(digits))])

    def rows(self, layout: Layout) -> list[Row]:
        """Return the one equation, with the digits broken over lines."""
        ((left, number),) = self.pairs
        name = layout.left(left)
        digits, _, power = number.name.partition("e")
        lines = wrapped(digits, layout.line - width(name) - 2.5)
        if power:
            lines.append(rf"\times 10^{{{int(power)}}}")
        first, *others = lines
        return [Row([f"{name} &= {first}", *(rf"&\quad {line}" for line in others)])]


@dataclass(frozen=True)
class Figure:
    path: str
    caption: str


Block = str | Heading | Equations | Table | Figure
#: The penalty keeps a table on the page of the sentence that leads to it.
_OPENING = "\\begingroup\\allowdisplaybreaks\\sloppy\\csname @beginparpenalty\\endcsname=10000\n"
#: The space before a sign, unless that is in a short bracket such as (1 - g).
_BETWEEN_TERMS = re.compile(r"(?<!\(1) (?=[+-] )(?![^()]{0,24}\))")
_MATHEMATICS = re.compile(r"(?<!\\)\$(.*?)(?<!\\)\$|\\begin\{align\*?\}(.*?)\\end\{align", re.DOTALL)
_UPRIGHT = re.compile(r"\\(?:mathrm|label|ref)\{[^{}]*\}")


def _filled(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    notation: Notation = PLAIN

    def _shown(self) -> Iterable[Block]:
        return (block for block in self.blocks if block and not (isinstance(block, Equations) and not block.pairs))

    def followed_by(self, blocks: Iterable[Block]) -> Document:
        """Return the document with more blocks at its end."""
        return replace(self, blocks=[*self.blocks, *blocks])

    def latex(self, standalone: bool = False, line: float = LINE, label: str = "") -> str:
        """Return a fragment that needs only amsmath (and graphicx, for figures), or a whole document.

        With a `label` it is a piece of somebody's own section: it has no headings, and its equations are numbered.
        """
        ragged = r"\raggedright " if line < LINE else ""
        layout = Layout(self.notation, line, label)
        parts = [""] if label else [rf"\section*{{{ragged}{inline.tex(self.title)}}}"]
        lead = ""  # the words that open the next paragraph, in place of a heading
        for written in self._shown():
            if not (block := inline.without_hints(written) if isinstance(written, str) else written):
                continue
            if isinstance(block, Heading) and label:
                lead = rf"\medskip\noindent\textit{{{inline.tex(block.title)}.}} "
            elif isinstance(block, Heading):
                parts.append(rf"\subsection*{{{ragged}{inline.tex(block.title)}}}")
            elif isinstance(block, Equations):
                parts[-1] += f"\n{block.latex(layout)}"
            elif isinstance(block, Table):
                parts.append(block.latex(line))
            elif isinstance(block, Figure):
                picture = rf"\includegraphics[width=\linewidth]{{{block.path}}}"
                caption = rf"\small {inline.tex(block.caption)}"
                parts.append(
                    f"\\noindent\\begin{{minipage}}{{\\linewidth}}\n{picture}\n\n{caption}\n\\end{{minipage}}\\bigskip"
                )
            elif block[0].islower():  # it goes on with the sentence of a formula
                parts[-1] += f"\n{_filled(inline.tex(block))}"
            else:
                parts.append(_filled(lead + inline.tex(block)))
                lead = ""
        parts.append(_filled(inline.tex(self._undefined("\n".join(parts)))))
        body = _OPENING + layout.counting_parts() + "\n\n".join(filter(None, parts)) + "\n\\par\\endgroup\n"
        return whole_latex([body]) if standalone else body

    def _undefined(self, body: str) -> str:
        """Return the sentence that says what those parameters mean which some LaTeX uses without saying so."""
        mathematics = _UPRIGHT.sub("", " ".join(map("".join, _MATHEMATICS.findall(body))))
        prose = " ".join(body.split())
        meanings = []
        for name, meaning in self.notation.meanings:
            source = self.notation.symbol(name)
            is_used = re.search(rf"(?<![A-Za-z\\_^]){re.escape(source)}(?![A-Za-z]|_(?!\{{\\text))", mathematics)
            if (is_used or (source in prose and "mathit" in source)) and f", {escapes.tex(meaning)}" not in prose:
                meanings.append(f"{inline.math(Symbol(name), notation=self.notation)}, {inline.words(meaning)}")
        return f"The symbols are: {'; '.join(meanings)}." if meanings else ""

    def markdown(self) -> str:
        """Return the document in GitHub's Markdown."""
        line = inline.markdown
        layout = Layout(self.notation)
        parts = [f"# {line(self.title)}"]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(f"## {line(block.title)}")
            elif isinstance(block, Equations):
                parts.append(f"```math\n\\begin{{aligned}}\n{block.aligned(layout)}\n\\end{{aligned}}\n```")
            elif isinstance(block, Table):
                parts.append(block.markdown(lambda cell: line(cell).replace("|", r"\|")))
            elif isinstance(block, Figure):
                parts.append(f"![{inline.plain(block.caption).split('.')[0]}]({block.path})\n\n{line(block.caption)}")
            else:
                parts.append(line(block))
        return "\n\n".join(parts) + "\n"

    def notebook(self, is_markdown: bool = False) -> str:
        """Return what a notebook shows. Unless it `is_markdown`, it is LaTeX that can also be read as Markdown."""
        layout = Layout(self.notation)
        parts = [f"### {inline.notebook(self.title)}" if is_markdown else f"$${inline.in_formula(self.title)}$$"]
        for block in self._shown():
            if isinstance(block, Heading) and is_markdown:
                parts.append(f"#### {inline.notebook(block.title)}")
            elif isinstance(block, Heading):
                parts.append(f"$${escapes.in_formula(inline.plain(block.title), 'textbf')}$$")
            elif isinstance(block, Equations):
                parts.append(f"$$\\begin{{aligned}}\n{block.aligned(layout)}\n\\end{{aligned}}$$")
            elif isinstance(block, Table):
                parts.append(block.markdown(inline.notebook) if is_markdown else f"$${block.array()}$$")
            elif isinstance(block, str):
                parts.append(inline.notebook(block))
        return self.notation.in_unicode("\n\n".join(parts))

    def text(self) -> str:
        """Return the document for a terminal."""
        plain = inline.plain
        parts = [plain(self.title)]
        for block in self._shown():
            if isinstance(block, Heading):
                parts.append(f"{plain(block.title)}\n{'-' * len(plain(block.title))}")
            elif isinstance(block, Equations):
                parts.append("\n".join(_text_equation(left, right, self.notation) for left, right in block.pairs))
            elif isinstance(block, Table):
                parts.append(textwrap.indent(columns([[plain(cell) for cell in row] for row in block.rows]), "  "))
            elif isinstance(block, str):
                parts.append(_filled(plain(block)))
        return "\n\n".join(parts)


def whole_latex(fragments: Sequence[str]) -> str:
    """Return a document for pdflatex, with each fragment on a new page."""
    body = "\n\\clearpage\n".join(fragments)
    packages = "amsmath, graphicx" if r"\includegraphics" in body else "amsmath"
    head = f"\\documentclass{{article}}\n\\usepackage{{{packages}}}\n"
    return files.stamped(f"{head}\\begin{{document}}\n{body}\\end{{document}}\n")


def equation(left: str | Expr | None, right: Expr, layout: Layout) -> str:
    """Return one numbered equation, broken into lines. Without a left side it is only the formula."""
    lines = Equations([("" if left is None else left, right)]).aligned(layout)
    if left is None:
        lines = lines.replace("&= ", "& ", 1)
    label = rf"\label{{{layout.label}}}" if layout.label else ""
    aligned = f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"
    return f"{layout.counting_parts()}\\begin{{equation}}{label}\n{aligned}\n\\end{{equation}}\n"


def _text_equation(left: Expr | str, right: Expr, notation: Notation) -> str:
    name = formulas.without_tex(notation.with_letters(left)) if isinstance(left, str) else formulas.text(left, notation)
    lines = [f"  {name.replace(chr(0), '*') or ' '} ="]
    for number, term in enumerate(formulas.terms_of(right, left)):
        source = formulas.text(term, notation)
        source = f"- {source[1:]}" if number and source.startswith("-") else f"+ {source}" if number else source
        for part in _BETWEEN_TERMS.split(source) if len(source) > 90 else [source]:  # break inside only if need be
            if len(lines[-1]) + len(part) > 99 and not lines[-1].endswith("="):
                lines.append("     ")
            lines[-1] += f" {part}"
    return "\n".join(lines)

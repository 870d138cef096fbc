"""The paper, rederived: equations, thresholds, figures and claims, written into one folder."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sympy import S

from symrep.base import files, progress, workers
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance import symbols
from symrep.intolerance.norms import parse_norm
from symrep.intolerance.notes import homogeneous_forms
from symrep.intolerance.scenarios import PAPER_SCENARIOS
from symrep.model import Model
from symrep.paper import claims, differences
from symrep.paper.checks import Finding
from symrep.paper.figures import PLATES
from symrep.render import inline, pdf
from symrep.render.document import Block, Document, Heading, whole_latex
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.named_solution import NamedSolution
from symrep.results.solution import Solution

SOURCE = (
    'L. A. Martinez-Vaquero and J. A. Cuesta, "Spreading of intolerance under economic stress: results from a '
    'model with reputation", Phys. Rev. E 90, 022805 (2014), arXiv:1407.5521'
)
_IN_HASTE = "Only short proofs were tried here. The derivations that come with symrep prove more of the claims."


@dataclass(frozen=True)
class _NormReport:
    sources: dict[str, str]  # LaTeX, by path
    thresholds: list[Block]
    findings: dict[int, Finding]


def _stem(scenario: str) -> str:
    return scenario.replace("|", "-")


def _study(norm: str, folder: Path, most_boxes: int) -> _NormReport:
    """Work out all that concerns one norm. One process does that, and so derives each scenario only once."""
    sources: dict[str, str] = {}
    thresholds: list[Block] = [Heading(f"{norm} ({parse_norm(norm).code})"), homogeneous_forms(parse_norm(norm))]
    thresholds.insert(1, "Its homogeneous functions are")
    for scenario in PAPER_SCENARIOS:
        derivation = Model(norm, scenario).derive()
        sources[f"norms/{norm}-{_stem(scenario)}.tex"] = derivation.latex(standalone=True)
        if all(piece.critical_b is not None for piece in derivation.branches):
            solution = Solution(
                NamedSolution(Glossary(derivation._game), symbols.b, {symbols.c: S.One}), derivation.branches, ""
            )
            thresholds += [f"In {scenario}:", *solution.threshold_alone()]
        else:
            thresholds.append(
                f"In {scenario} the threshold is implicit. See `symrep threshold {norm} {scenario.replace('|', '/')}`."
            )
    for plate in PLATES:
        if plate.norms[-1] == norm:
            plate.draw(folder)
    return _NormReport(sources, thresholds, claims.findings(norm, most_boxes))


def _general() -> dict[str, Document]:
    return {f"general/{_stem(name)}": Model("general", name).derive()._document() for name in PAPER_SCENARIOS}


def _call(job: Callable[[], Any]) -> Any:
    return job()


def pages(folder: Path, most_boxes: int = claims.QUICK) -> tuple[dict[str, Document], dict[str, str]]:
    """Return the documents by name, and the LaTeX sources by path. The figures are drawn into the folder."""
    jobs: dict[Any, str] = {partial(_study, norm, folder, most_boxes): norm for norm in LEADING_EIGHT[::-1]}
    jobs |= {_general: "general", differences.document: "differences"}
    done = {}
    with progress.counting("paper", len(jobs)) as advance, closing(workers.completed(_call, jobs)) as results:
        for job, result in results:
            done[jobs[job]] = result
            advance()
    introduction = (
        "For each norm: $U$, $p$ and $\\tilde{p}$, and the critical benefit $b^{*}$ at $c = 1$, wherever it has a "
        "closed form. Intolerant mutants invade below it. For tolerant ones, the side depends on who receives more."
    )
    findings = {norm: done[norm].findings for norm in LEADING_EIGHT}
    is_quick = most_boxes == claims.QUICK
    haste = [_IN_HASTE] if is_quick else []
    documents = {
        "findings": Document("Findings", [*claims.summary(findings), *haste, differences.SUMMARY]),
        "figures": Document("The figures", [plate.block for plate in PLATES]),
        "claims": claims.document(findings),
        "differences": done["differences"],
        "leading-eight": Document(
            "The leading eight", [introduction, *(block for norm in LEADING_EIGHT for block in done[norm].thresholds)]
        ),
        **done["general"],
    }
    return documents, {path: text for norm in LEADING_EIGHT for path, text in done[norm].sources.items()}


def texts(documents: dict[str, Document], sources: dict[str, str]) -> dict[str, str]:
    """Return every text file, by path. The index lists all the documents."""
    return {
        "README.md": Document("The paper, rederived", list(_index(documents))).markdown(),
        **{f"{name}.md": document.markdown() for name, document in documents.items()},
        **{f"{name}.tex": d.latex(standalone=True) for name, d in documents.items() if name.startswith("general/")},
        **sources,
    }


def _index(documents: dict[str, Document]) -> Iterator[Block]:
    yield f"symrep generated everything here from the rules of the game in {SOURCE}."
    yield Table([("page", "holds"), *((f"[{name}]({name}.md)", d.title) for name, d in documents.items())])
    yield "The full derivation of each case is a LaTeX document:"
    links = [[norm, *(f"[tex](norms/{norm}-{_stem(s)}.tex)" for s in PAPER_SCENARIOS)] for norm in LEADING_EIGHT]
    yield Table([("norm", *PAPER_SCENARIOS), *links])


def prepare(folder: Path) -> None:
    """Make the folders that the report needs."""
    for name in ("figures", "general", "norms"):
        (folder / name).mkdir(parents=True, exist_ok=True)


def write_paper(path: Path) -> str:
    """Rederive the paper into a folder, and return a line that says what was written."""
    folder = files.Folder(path, ("README.md", "# The paper, rederived\n\nsymrep generated everything here"))
    folder.check(["README.md", "report.tex"])  # the likeliest to be in the way, before the work is done
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        prepare(scratch)
        documents, sources = pages(scratch)
        report = _report(documents)
        for place, text in (texts(documents, sources) | {"report.tex": report}).items():
            files.write_text(scratch / place, text)
        try:
            if pdf.has_pdflatex():
                pdf.compile_pdf(report, scratch / "report.pdf", scratch / "figures")
        finally:
            folder.fill(scratch)
    if not pdf.has_pdflatex():
        return f"Wrote {path / 'README.md'} and what it lists. pdflatex was not found, so report.tex has no PDF."
    return f"Wrote {path / 'README.md'} and what it lists, and {path / 'report.pdf'}."


def _report(documents: dict[str, Document]) -> str:
    """Return the report: one page of findings and contents, then the results, and the long derivations last."""
    findings, *others = documents.values()
    source = f"symrep generated this report from the rules of the game in {SOURCE}."
    opening = Document("The paper, rederived", [source, *findings.blocks]).latex() + "\\tableofcontents\n"
    return whole_latex(
        [opening, *(rf"\addcontentsline{{toc}}{{subsection}}{{{inline.tex(d.title)}}}" + d.latex() for d in others)]
    )

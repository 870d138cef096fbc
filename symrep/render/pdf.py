"""Compiling LaTeX with pdflatex, where that is installed."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrep.base import files
from symrep.base.errors import ComputationError


def has_pdflatex() -> bool:
    """Say whether pdflatex is on the path."""
    return shutil.which("pdflatex") is not None


def compile_pdf(source: str, target: Path, figures: Path | None = None) -> str:
    """Make a PDF of a whole document, which may draw on a folder of figures. Returns pdflatex's log.

    TeX reads a path as TeX, and its font scripts read one as shell, so neither is given any but plain relative ones.
    """
    if not has_pdflatex():
        raise ComputationError(f"pdflatex was not found, so {target} was not made. Install TeX Live for the PDF.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.tex").write_text(source, encoding="utf-8")
        if figures:
            shutil.copytree(figures, Path(folder, figures.name))
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "job.tex"]
        environment = {name: value for name, value in os.environ.items() if name != "TMPDIR"}
        for _ in range(1 + (r"\tableofcontents" in source)):
            run = subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
        log = run.stdout.decode(errors="replace")
        if run.returncode:
            complaint = next((line for line in log.splitlines() if line.startswith("!")), "no message")
            raise ComputationError(f"pdflatex failed on {target}: {complaint}")
        files.copy(Path(folder, "job.pdf"), target)
    return log

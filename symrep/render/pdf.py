"""Saving LaTeX, and compiling it with pdflatex where that is installed."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from pathlib import Path

from symrep import files
from symrep.errors import ComputationError

_SECONDS = 120


def has_pdflatex() -> bool:
    return shutil.which("pdflatex") is not None


def compile_pdf(source: Path, target: Path) -> str:
    """Make a PDF of a .tex file, and leave nothing else. Returns pdflatex's log."""
    if not has_pdflatex():
        raise ComputationError(f"pdflatex was not found, so only {source} was written. Install TeX Live for the PDF.")
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.tex")  # a user's file name may hold characters that TeX cannot take
        shutil.copyfile(source, job)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"-output-directory={folder}", str(job)]
        try:
            run = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            raise ComputationError(f"pdflatex did not finish {source} within {_SECONDS} s.") from None
        log = run.stdout.decode(errors="replace")
        if run.returncode:
            complaint = next((line for line in log.splitlines() if line.startswith("!")), "no message")
            raise ComputationError(f"pdflatex failed on {source}: {complaint}")
        with files.replacing(target) as scratch:
            shutil.copyfile(job.with_suffix(".pdf"), scratch)
    return log

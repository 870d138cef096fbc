"""Timing in new processes."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_FLAGS = (["-O2"], ["-O3", "-march=native"])


def timed(command: Sequence[Any], text: str = "") -> tuple[float, str]:
    """The seconds that a command takes in an empty folder, given `text` as its input; and what it prints."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        done = subprocess.run(command, env=environment, cwd=folder, input=text, text=True, capture_output=True)
        seconds = time.perf_counter() - began
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return seconds, done.stdout


def fresh(code: str, *arguments: str) -> tuple[float, Any]:
    """For Python code that prints JSON."""
    seconds, printed = timed([sys.executable, "-c", code, *arguments])
    return seconds, json.loads(printed)


def command_time(line: str) -> float:
    return timed([sys.executable, "-m", "symrep", *line.split()])[0]


def existing(text: str) -> Path:
    return Path(text).resolve(strict=True)


def compiled(name: str, folder: Path) -> list[Path]:
    """Build a C program of this folder in two ways, of which a benchmark takes the faster."""
    programs = [folder / f"{name}{number}" for number in range(len(_FLAGS))]
    source = Path(__file__).with_name(f"{name}.c")
    for program, flags in zip(programs, _FLAGS, strict=True):
        subprocess.run([shutil.which("cc") or "gcc", *flags, source, "-o", program, "-lm"], check=True)
    return programs

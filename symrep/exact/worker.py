"""Work in a process of its own. A call into FLINT cannot be interrupted, but a process can be ended.

A budget is in seconds of that process's CPU time, so it buys the same work on a machine that is busy or suspended.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import sympy
from sympy import Expr, Poly, Symbol

from symrep.base import budgets, progress
from symrep.base.errors import ComputationError, SymrepError, UnfinishedError
from symrep.exact import triangular_sets
from symrep.symbolic.long_numbers import printable

if TYPE_CHECKING:
    import psutil

T = TypeVar("T")
_POLL_SECONDS = 0.1
_SPARE_SECONDS = 30  # past its budget, after which a worker whose parent was killed ends itself


def call(task: str, seconds: float, function: Callable[..., T], *arguments: object) -> T:
    """Return what the function does. Raises UnfinishedError if it needs more than its budget, or its process fails."""
    seconds *= budgets.factor()
    overrun = UnfinishedError(f"{task} did not end within its limit of {seconds:g} s of CPU time{budgets.ADVICE}")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)  # not standard output, to which anything may print
        (folder / "request").write_bytes(pickle.dumps((function, arguments, seconds)))
        status = _run(task, folder, seconds)
        if status is None:
            raise overrun
        if status or not (folder / "answer").exists():
            cause = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
            raise UnfinishedError(f"{task} failed: {cause or f'its process ended with status {status}'}")
        value, complaint, spent = pickle.loads((folder / "answer").read_bytes())
    if spent > seconds:  # it ended between two looks, whose moments must not decide the result
        raise overrun
    if complaint:
        raise ComputationError(f"{task} failed: {complaint}")
    return value


def _run(task: str, folder: Path, seconds: float) -> int | None:
    """Let a worker answer the request in a folder. Return its exit status, or None if it overran its budget."""
    import psutil

    command = [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()", str(folder)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    nothing = subprocess.DEVNULL
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=log, env=environment) as launched,
        progress.bar(task, 1, bar_format="{desc}: {elapsed}", leave=False) as bar,
    ):
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return launched.wait(_POLL_SECONDS)
                bar.update(0)
                with suppress(psutil.Error, FileNotFoundError, ValueError):  # it has yet to begin, or has just ended
                    worker, began = _at_work(folder)
                    if _processor_time(worker) - began > seconds:
                        worker.kill()
                        return None
        finally:
            launched.kill()


def _processor_time(worker: psutil.Process) -> float:
    """Return the seconds that a process has worked."""
    if sys.platform == "win32":  # asked for those of a whole process, Wine gives the caller's own
        return sum(thread.user_time + thread.system_time for thread in worker.threads())
    times = worker.cpu_times()
    return times.user + times.system


def _at_work(folder: Path) -> tuple[psutil.Process, float]:
    """Return the worker that answers the request in a folder, and the processor time at which it began.

    In a virtual environment on Windows, that is not the process that was launched, but its child.
    """
    import psutil

    process, began, _ = (folder / "at work").read_text().split("\n")
    return psutil.Process(int(process)), float(began)


def eliminate(problem: triangular_sets.Problem, target: Expr, keep: list[Symbol], seconds: float) -> Poly:
    """Eliminate the unknowns within a budget, and return a polynomial in `keep` with a positive leading coefficient."""
    coefficients = call(
        "exact elimination", seconds, triangular_sets.eliminate, problem, triangular_sets.terms(target, problem.symbols)
    )
    places = [problem.symbols.index(symbol) for symbol in keep]
    poly = Poly.from_dict({tuple(m[i] for i in places): c for m, c in coefficients.items()}, keep, domain=sympy.ZZ)
    return printable(poly if poly.LC() > 0 else -poly)


def serve() -> None:
    """Answer the request in the folder that the command line names. The budget does not count the imports."""
    folder = Path(sys.argv[1])
    function, arguments, seconds = pickle.loads((folder / "request").read_bytes())
    began = time.process_time()
    _limit_processor_time(began + seconds + _SPARE_SECONDS)
    (folder / "at work").write_text(f"{os.getpid()}\n{began}\n")
    try:
        outcome = function(*arguments), ""
    except SymrepError as error:
        outcome = None, str(error)
    spent = time.process_time() - began
    (folder / "answer").write_bytes(pickle.dumps((*outcome, spent)))


def _limit_processor_time(seconds: float) -> None:
    """Have the system end this process after so much processor time, where it can."""
    with suppress(ImportError, ValueError, OSError):  # on Windows, or under a lower limit
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (int(seconds), int(seconds)))

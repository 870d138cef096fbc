"""Work in a process of its own. A call into FLINT cannot be interrupted, but a process can be ended.

A budget is in seconds of that process's CPU time, so it buys the same work on a machine that is busy or suspended.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import sympy
from sympy import Expr, Poly, Symbol

from symrep.base import budgets, progress
from symrep.base.errors import ComputationError, SymrepError, UnfinishedError
from symrep.exact import triangular_sets
from symrep.symbolic.long_numbers import printable

T = TypeVar("T")
_SPENT = 124  # the exit status of a worker that ends itself, where there is no timer to do it
_POLL_SECONDS = 0.5


def call(task: str, seconds: float, function: Callable[..., T], *arguments: object) -> T:
    """Return what the function does. Raises UnfinishedError if it needs more than its budget, or its process fails."""
    seconds *= budgets.factor()
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:  # not standard output, to which anything may print
        request, answer, log = (Path(folder, name) for name in ("request", "answer", "log"))
        request.write_bytes(pickle.dumps((function, arguments, seconds)))
        command = [
            sys.executable,
            "-P",
            "-c",
            f"import {__name__} as worker; worker.serve()",
            str(request),
            str(answer),
        ]
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors, env=environment
            ) as process,
            progress.bar(task, 1, bar_format="{desc}: {elapsed}", leave=False) as bar,
        ):
            try:
                while process.returncode is None:
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_POLL_SECONDS)
                    bar.update(0)
            finally:
                process.kill()
        if process.returncode in (_SPENT, -getattr(signal, "SIGPROF", -_SPENT)):
            raise UnfinishedError(f"{task} did not end within its limit of {seconds:g} s of CPU time{budgets.ADVICE}")
        if process.returncode or not answer.exists():
            cause = log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise UnfinishedError(f"{task} failed: {cause or f'its process ended with status {process.returncode}'}")
        value, complaint = pickle.loads(answer.read_bytes())
    if complaint:
        raise ComputationError(f"{task} failed: {complaint}")
    return value


def eliminate(problem: triangular_sets.Problem, target: Expr, keep: list[Symbol], seconds: float) -> Poly:
    """Eliminate the unknowns within a budget, and return a polynomial in `keep` with a positive leading coefficient."""
    coefficients = call(
        "exact elimination", seconds, triangular_sets.eliminate, problem, triangular_sets.terms(target, problem.symbols)
    )
    places = [problem.symbols.index(symbol) for symbol in keep]
    poly = Poly.from_dict({tuple(m[i] for i in places): c for m, c in coefficients.items()}, keep, domain=sympy.ZZ)
    return printable(poly if poly.LC() > 0 else -poly)


def serve() -> None:
    """Answer the request in the file that the command line names, in the file that it names next."""
    request, answer = map(Path, sys.argv[1:])
    function, arguments, seconds = pickle.loads(request.read_bytes())
    _end_after(seconds)
    try:
        outcome = function(*arguments), ""
    except SymrepError as error:
        outcome = None, str(error)
    _end_after(0)
    answer.write_bytes(pickle.dumps(outcome))


def _end_after(seconds: float) -> None:
    """Have this process ended once it has used so much more CPU time. 0 calls that off, where a timer does it."""
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        return
    last = time.process_time() + seconds

    def watch() -> None:  # it gets its turn only between two calls into FLINT
        while time.process_time() < last:
            time.sleep(_POLL_SECONDS)
        os._exit(_SPENT)

    if seconds:
        threading.Thread(target=watch, daemon=True).start()

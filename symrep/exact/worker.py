"""Work in a process of its own. A call into FLINT cannot be interrupted, but a process can be ended."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import sympy
from sympy import Expr, Poly, Symbol

from symrep import progress
from symrep.errors import ComputationError, SymrepError
from symrep.exact import chains
from symrep.symbolic.long_numbers import printable

T = TypeVar("T")


def call(task: str, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
    """Raises ComputationError if the call does not return in time."""
    request = pickle.dumps((function, arguments, seconds))
    command = [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    pipe, start = subprocess.PIPE, time.monotonic()
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as process,
        ThreadPoolExecutor(1) as thread,
        progress.bar(task, seconds, bar_format="{desc}: {n:.0f} s of at most {total:.0f}", leave=False) as bar,
    ):
        try:
            exchange = thread.submit(process.communicate, request)
            while not wait([exchange], 0.05).done:
                if (elapsed := time.monotonic() - start) > seconds:
                    raise ComputationError(f"{task} did not end within its limit of {seconds:g} s")
                bar.update(elapsed - bar.n)
        finally:
            process.kill()
    answer, complaint = exchange.result()
    if process.returncode or not answer:
        cause = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise ComputationError(f"{task} failed: {cause or f'its process ended with status {process.returncode}'}")
    return pickle.loads(answer)


def eliminate(problem: chains.Problem, target: Expr, keep: list[Symbol], seconds: float) -> Poly:
    """`chains.eliminate` with a time limit, as a polynomial in `keep` whose leading coefficient is positive."""
    found = call("exact elimination", seconds, chains.eliminate, problem, chains.terms(target, problem.symbols))
    places = [problem.symbols.index(symbol) for symbol in keep]
    poly = Poly.from_dict({tuple(m[i] for i in places): c for m, c in found.items()}, keep, domain=sympy.ZZ)
    return printable(poly if poly.LC() > 0 else -poly)


def serve() -> None:
    function, arguments, seconds = pickle.load(sys.stdin.buffer)
    if hasattr(signal, "alarm"):  # do not outlive a parent that was killed
        signal.alarm(int(seconds) + 5)
    try:
        sys.stdout.buffer.write(pickle.dumps(function(*arguments)))
    except SymrepError as error:
        sys.exit(str(error))

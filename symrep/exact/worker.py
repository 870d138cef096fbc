"""Elimination in a process of its own. A call into FLINT cannot be interrupted, but a process can be ended."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

import sympy
from sympy import Expr, Poly, Symbol

from symrep import progress
from symrep.errors import ComputationError
from symrep.exact import chains


def eliminate(problem: chains.Problem, target: Expr, keep: list[Symbol], seconds: float) -> Poly:
    """`chains.eliminate` with a time limit, as a polynomial in `keep` whose leading coefficient is positive."""
    request = pickle.dumps((problem, chains.terms(target, problem.symbols), seconds))
    command = [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    pipe, start = subprocess.PIPE, time.monotonic()
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as process,
        ThreadPoolExecutor(1) as thread,
        progress.bar("eliminating", seconds, bar_format="{desc}: {n:.0f} s of at most {total:.0f}", leave=False) as bar,
    ):
        try:
            exchange = thread.submit(process.communicate, request)
            while not wait([exchange], 0.05).done:
                if (elapsed := time.monotonic() - start) > seconds:
                    raise ComputationError(f"exact elimination did not end within its limit of {seconds:g} s")
                bar.update(elapsed - bar.n)
        finally:
            process.kill()
    answer, complaint = exchange.result()
    if not answer:
        raise ComputationError(f"exact elimination failed: {complaint.decode().strip().rpartition(chr(10))[2]}")
    places = [problem.symbols.index(symbol) for symbol in keep]
    poly = Poly.from_dict(
        {tuple(m[i] for i in places): c for m, c in pickle.loads(answer).items()}, keep, domain=sympy.ZZ
    )
    return poly if poly.LC() > 0 else -poly


def serve() -> None:
    problem, target, seconds = pickle.load(sys.stdin.buffer)
    if hasattr(signal, "alarm"):  # do not outlive a parent that was killed
        signal.alarm(int(seconds) + 5)
    try:
        sys.stdout.buffer.write(pickle.dumps(chains.eliminate(problem, target)))
    except ComputationError as error:
        sys.exit(str(error))

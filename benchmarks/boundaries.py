"""Boundary curves, against a loop of `threshold` and against the program of the 2014 paper.

    python benchmarks/boundaries.py [--fortran EXECUTABLE]

EXECUTABLE is broteR_TT of github.com/fnxabraxas/IR-intolerance, built with gfortran -O2.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from processes import existing, fresh, timed

#: A norm and a scenario; and the norm's number in the Fortran, which has a program for each scenario.
CURVES = (("Ia", "I|TT", 1501), ("IIa", "I|TT", 3541), ("IId", "I|TT", 2453), ("IIb", "I|TI", 0), ("IIIa", "I|TI", 0))
_SETUP = """
import json, sys, time, numpy, symrep
model, ys, bs = symrep.Model(*sys.argv[1:]), numpy.linspace(0.01, 0.99, 21).round(3), [1.1, 1.5, 2, 3]
"""
_LOOP = """
model.threshold("eps", y=0.3, b=2)
began = time.perf_counter()
results = [model.threshold("eps", y=y, b=b) for y in ys.tolist() for b in bs]
seconds = time.perf_counter() - began
print(json.dumps([seconds, [sorted(float(x.value) for x in (*r.roots, *r.jumps)) for r in results]]))
"""
_BOUNDARY = """
times = []
for _ in range(20):
    began = time.perf_counter()
    found = model.boundary("eps", y=ys[:, None], b=bs)
    times.append(time.perf_counter() - began)
print(json.dumps([times[0], min(times), [row[row == row].tolist() for row in found.reshape(84, -1)]]))
"""
_FORTRAN = "{}\n0.01d0\n0.99d0\n21\n0.001d0\n0.999d0\n0.01d0\ncurves.dat\n"


def boundaries(fortran: Path | None) -> None:
    print("84 values of eps  first ms  later ms  loop / first  loop / later  Fortran / later  largest gap")
    for norm, scenario, number in CURVES:
        loop, roots = fresh(_SETUP + _LOOP, norm, scenario)[1]
        first, later, found = fresh(_SETUP + _BOUNDARY, norm, scenario)[1]
        pairs = zip(roots, found, strict=True)
        gap = max(np.abs(np.subtract(a, b)).max(initial=0) if len(a) == len(b) else np.inf for a, b in pairs)
        peer = timed([fortran], text=_FORTRAN.format(number))[0] if fortran and number else np.nan
        ratios = f"{loop / first:13.0f} {loop / later:13.0f} {peer / later:16.0f}"
        print(f"{norm:5}{scenario:11} {first * 1e3:9.0f} {later * 1e3:9.1f} {ratios} {gap:12.0e}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time boundary curves.")
    parser.add_argument("--fortran", type=existing)
    boundaries(parser.parse_args().fortran)

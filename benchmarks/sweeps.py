"""Boundary curves and surveys, against another version of the package.

    python benchmarks/sweeps.py --against FOLDER [--fortran EXECUTABLE] [--only boundaries|surveys]

EXECUTABLE is broteR_TT of github.com/fnxabraxas/IR-intolerance, built with gfortran -O2.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from processes import command_time, existing, fresh, timed

#: A norm and a scenario; and the norm's number in the Fortran, which has a program for each scenario.
CURVES = (("Ia", "I|TT", 1501), ("IIa", "I|TT", 3541), ("IId", "I|TT", 2453), ("IIb", "I|TI", 0), ("IIIa", "I|TI", 0))
SURVEYS = ("--grid 16", "--grid 2 --norms leading-eight --mutants all")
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


def boundaries(other: Path, fortran: Path | None) -> None:
    print("84 values of eps  first ms  later ms  loop / first  loop / later  Fortran / later  largest gap")
    for norm, scenario, number in CURVES:
        loop, roots = fresh(_SETUP + _LOOP, norm, scenario, package=other)[1]
        first, later, found = fresh(_SETUP + _BOUNDARY, norm, scenario)[1]
        pairs = zip(roots, found, strict=True)
        gap = max(np.abs(np.subtract(a, b)).max(initial=0) if len(a) == len(b) else np.inf for a, b in pairs)
        peer = timed([fortran], text=_FORTRAN.format(number))[0] if fortran and number else np.nan
        ratios = f"{loop / first:13.0f} {loop / later:13.0f} {peer / later:16.0f}"
        print(f"{norm:5}{scenario:11} {first * 1e3:9.0f} {later * 1e3:9.1f} {ratios} {gap:12.0e}", flush=True)


def surveys(other: Path) -> None:
    print("\nsymrep survey -b 2                            seconds  other / this")
    for options in SURVEYS:
        own, others = (command_time(f"survey -b 2 {options} -o out.csv", package) for package in (None, other))
        print(f"{options:45} {own:7.1f} {others / own:13.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time boundary curves and surveys.")
    parser.add_argument("--against", type=existing, required=True)
    parser.add_argument("--fortran", type=existing)
    parser.add_argument("--only", choices=("boundaries", "surveys"))
    given = parser.parse_args()
    if given.only != "surveys":
        boundaries(given.against, given.fortran)
    if given.only != "boundaries":
        surveys(given.against)

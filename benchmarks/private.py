"""Private opinions of a shared encounter: one equilibrium against a simulation, and the leading eight's stable ranges.

    python benchmarks/private.py [--simulator COMMAND]

COMMAND runs github.com/yohm/sim_evo_social_norms on the same point, for as long as three digits take.
"""

from __future__ import annotations

import argparse
import shlex

from processes import fresh, timed

_POINT = """
import timeit, numpy, symrep
model, errors = symrep.load("private-opinions", norm="L1"), iter(numpy.linspace(0.05, 0.0501, 21))
call = lambda: model.equilibrium(mu=0, q=0.9, nu=next(errors)).cooperation  # a new point each time, so none is cached
call()
print(numpy.median(timeit.repeat(call, number=1, repeat=20)))
"""
_AGENTS = """
import time, symrep
from symrep.agents import witness
from symrep.description import values
model, began = symrep.load("private-opinions", norm="L1")._source.description, time.perf_counter()
witness.simulate(model, values.points(model, dict(mu=0, q=0.9, nu=0.05, b=2)).arrays, 450, 200, 0)
print(time.perf_counter() - began)
"""
_RANGES = """
import resource, time, numpy, symrep
model, began = symrep.load("private-opinions"), time.perf_counter()
[model.stability(norm=f"L{n}", mu=mu).lowest_b for n in range(1, 9) for mu in numpy.linspace(0.002, 0.1, 50).round(3)]
print([time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024])
"""
_CURVES = """
import time, numpy, symrep
model, began = symrep.load("private-opinions"), time.perf_counter()
[model.sweep("mu", mu=numpy.linspace(0.002, 0.1, 50), show="stable-b", norm=f"L{n}") for n in range(1, 9)]
print(time.perf_counter() - began)
"""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time private opinions of a shared encounter.")
    parser.add_argument("--simulator", type=shlex.split)
    simulator, point = parser.parse_args().simulator, fresh(_POINT)[1]
    print(f"one equilibrium: {1000 * point:.1f} ms")
    print(f"times faster than symrep's own 450 agents: {fresh(_AGENTS)[1] / point:.0f}")
    if simulator:
        print(f"times faster than the simulator: {timed(simulator)[0] / point:.0f}")
    seconds, peak = fresh(_RANGES)[1]
    print(f"400 stable ranges: {seconds:.0f} s, which is {seconds / point:.0f} equilibria, and {peak:.0f} MB")
    print(f"the same in one sweep for each norm: {fresh(_CURVES)[1]:.1f} s")

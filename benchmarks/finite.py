"""Fixation in a finite population: closed means, the chain against a general sparse solver, and growth with N.

python benchmarks/finite.py
"""

from __future__ import annotations

from processes import fresh

_CLOSED = """
import resource, sys, timeit, numpy, symrep
size, model, errors = int(sys.argv[1]), symrep.load("small-populations"), iter(numpy.linspace(0.08, 0.081, 30).tolist())
types = ["ALLC", "ALLD", "DISC", "PARADOX"]
call = lambda n: model.fixation(types, population=n, BC=1, b=5, eps=next(errors)).cooperation
call(10)
seconds = numpy.median(timeit.repeat(lambda: call(size), number=1, repeat=21 if size < 5000 else 1))
print([float(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024])
"""
_CHAIN = """
import resource, sys, time, numpy, symrep
from scipy.sparse import csc_array, linalg
from symrep.numeric.finite import lattice

def by_sparse_solver(chains, rates, rewards, reaches_all_first):
    sources, changes = numpy.nonzero(rates.any(axis=0))
    targets, everyone, means = chains._targets(sources, changes), numpy.arange(len(chains.states)), []
    for own in rates[:, sources, changes]:
        losses = -numpy.bincount(sources, own, len(everyone))
        generator = csc_array((numpy.r_[own, losses], (numpy.r_[targets, everyone], numpy.r_[sources, everyone])))
        generator = generator + csc_array((numpy.ones(len(everyone)), (0 * everyone, everyone)), shape=generator.shape)
        means.append(linalg.spsolve(generator, 1.0 * (everyone == 0)) @ rewards)
    return numpy.array(means)

if sys.argv[2:]:
    lattice.Lattice.means = by_sparse_solver
types = {act: {"size": "1/3", "observer": "o", "act": act, "action_error": 0.02} for act in ("C", "D", "CDCC")}
model = symrep.load({"observers": {"o": {"assess": "L1", "assessment_error": 0.02}}, "types": types})
model.fixation(types, population=5, b=3)
began = time.perf_counter()
cooperation = model.fixation(types, population=int(sys.argv[1]), b=3).cooperation
print([time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, cooperation])
"""


def growth(title: str, code: str, sizes: tuple[int, ...]) -> None:
    print(f"{title}\n      N  seconds  times the first  peak MB")
    results = [fresh(code, str(size))[1] for size in sizes]
    for size, (seconds, peak, *_) in zip(sizes, results, strict=True):
        print(f"{size:7} {seconds:8.4f} {seconds / results[0][0]:16.1f} {peak:8.0f}")


if __name__ == "__main__":
    growth("four types under simple standing, whose means close", _CLOSED, (100, 1000, 10_000, 100_000))
    growth("L1 with ALLC and ALLD, by the chain", _CHAIN, (50, 100, 200))
    (own, _, value), (general, _, other) = (fresh(_CHAIN, "100", *flag)[1] for flag in ((), ("sparse",)))
    print(
        f"at N = 100, times faster than SciPy's spsolve: {general / own:.1f}; they differ by {abs(value - other):.0e}"
    )

"""Evolution: the chain with mutation against EGTtools, sweeps that reuse the reputations, and rest points.

    python benchmarks/evolution.py

EGTtools comes with the extra "test". It is given the payoffs, and only builds and solves the chain.
"""

from __future__ import annotations

from processes import fresh

_START = """
import json, resource, time, numpy, symrep
def timed(job):
    began = time.perf_counter()
    return job(), time.perf_counter() - began
types = ["ALLC", "ALLD", "DISC"]
"""
_CHAIN = """
model = symrep.load("misreading")
result, first = timed(lambda: (found := model.fixation(types, 300, mutation=0.01, b=3), found.shares)[0])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
_, sweep = timed(lambda: model.fixation(types, 300, mutation=0.01, b=numpy.linspace(1, 5, 20)).shares)

import egttools
from scipy.sparse import identity, linalg
competition, process = result._competition, result._process
amounts = competition.amounts(process.imitation.values, result.compositions)
payoffs = numpy.transpose([competition.payoff(name, process.flows.outputs, amounts) for name in types])
by_state = dict(zip(map(tuple, result.compositions.tolist()), payoffs.tolist()))

class Game(egttools.games.AbstractNPlayerGame):
    def calculate_fitness(self, player, people, others):
        state = [int(count) for count in others]
        state[player] += 1
        return by_state[tuple(state)][player]
    def play(self, *_): pass
    def calculate_payoffs(self): pass

def peer():
    game = Game(3, 2)
    matrix = egttools.analytical.PairwiseComparison(300, game).calculate_transition_matrix(1, 0.01)
    equations = (matrix.T - identity(matrix.shape[0])).tolil()
    equations[0] = 1
    return linalg.spsolve(equations.tocsc(), numpy.eye(1, matrix.shape[0])[0])

law, other = timed(peer)
states = numpy.array([egttools.sample_simplex(n, 300, 3) for n in range(len(law))])
print(json.dumps([first, peak, sweep / 20, other, abs(law @ states / 300 - [*result.shares.values()]).max()]))
"""
_LARGE = """
model = symrep.load("{}")
_, seconds = timed(lambda: model.fixation({}, {}, mutation=0.01, b=3).shares)
print([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024])
"""
_SIX_TYPES = """
from symrep.description import storage
content = storage.parse(*storage.find("look-twice"))
for observer in ("residents", "rivals"):
    content["types"][f"against {observer}"] = {"size": 0, "observer": observer, "act": "DC", "action_error": "ux"}
model = symrep.load(content)
print(timed(lambda: model.evolve(list(model.types), b=5))[1])
"""
_PRIVATE = 'print(timed(lambda: symrep.load("private-opinions", norm="L3").evolve(types, b=5, mu=0.05))[1])'

if __name__ == "__main__":
    first, peak, swept, other, gap = fresh(_START + _CHAIN)[1]
    print(f"45,451 compositions, with their reputations: {first:.2f} s and {peak:.0f} MB")
    print(f"each further b: {swept / first:.2f} of that")
    print(f"times faster than EGTtools with SciPy's sparse solver: {other / first:.1f}; they differ by {gap:.0e}")
    for count, case in ((3, ("misreading", "types", 1000)), (4, ("endowments", "list(model.types)", 100))):
        seconds, peak = fresh(_START + _LARGE.format(*case))[1]
        print(f"{count} types among {case[-1]} people: {seconds:.1f} s and {peak:.0f} MB")
    for name, code in (("six types under look-twice", _SIX_TYPES), ("three types under private opinions", _PRIVATE)):
        seconds = fresh(_START + code)[1]
        print(f"evolve, {name}: {seconds:.1f} s, or {seconds / first:.0f} such chains")

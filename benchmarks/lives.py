"""Short lives and adaptive dynamics: a map over the continuation against one at equilibrium, and one call of `adapt`.

python benchmarks/lives.py
"""

from __future__ import annotations

from processes import fresh

_TIMED = """
import time, symrep
from matplotlib.figure import Figure
model = symrep.load("{model}")
began = time.perf_counter()
model.{call}
print(time.perf_counter() - began)
"""
_MAP = 'map("{axis}", "b", {values}, b=(1, 10), mu=0.05, norm="{norm}", ax=Figure().subplots())'

if __name__ == "__main__":
    for norm in ("GBBG", "L1"):
        short = _MAP.format(axis="continuation", values="continuation=(0, 0.9), eps=0.1", norm=norm)
        settled = _MAP.format(axis="eps", values="eps=(0, 0.9)", norm=norm)
        first, second = (fresh(_TIMED.format(model="short-lives", call=call))[1] for call in (short, settled))
        print(f"a map over w and b under {norm}: {first / second:.1f} times as long as one at equilibrium")
    seconds = fresh(_TIMED.format(model="evolving-empathy", call='adapt("E", "E_m", b=5).text()'))[1]
    print(f"the adaptive dynamics of empathy, with the formula: {seconds:.1f} s")

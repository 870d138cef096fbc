"""Who meets whom: a map with assortment against one without, and the derivations of large groups and long choices.

python benchmarks/meetings.py
"""

from __future__ import annotations

from processes import fresh

_TIMED = """
import time, symrep
from matplotlib.figure import Figure
from symrep.description import storage
content = storage.parse("", storage.from_gallery("{model}"))
{change}
began = time.perf_counter()
symrep.load(content).{call}
print(time.perf_counter() - began)
"""
_MAP = 'map("mu", "b", mu=(0, 0.4), b=(1, 10), eps=0.1, norm="{norm}", ax=Figure().subplots())'
_DERIVE = "derive().latex()"


def seconds(model: str, call: str, change: str = "") -> float:
    """Return the time of a first call, after a change to a shipped model."""
    return fresh(_TIMED.format(model=model, change=change, call=call))[1]


if __name__ == "__main__":
    for norm in ("stern-judging", "L1"):
        without = seconds("public-opinion", _MAP.format(norm=norm))
        assorted = seconds("public-opinion", _MAP.format(norm=norm), 'content["assortment"] = 0.3')
        print(f"a map with assortment under {norm}: {assorted / without:.1f} times as long as one without")
    pairs = seconds("public-opinion", _DERIVE)
    group = seconds("public-goods", _DERIVE, 'content["norms"]["criterion"] = "G" * 10 + "B" * 11')
    choice = seconds("partner-choice", _DERIVE, 'content["types"]["CHOOSER"]["candidates"] = 20')
    print(f"deriving a group of 20: {group:.1f} s, or {group / pairs:.1f} times as long as a pair")
    print(f"deriving 20 candidates: {choice:.1f} s, or {choice / pairs:.1f} times as long as a pair")

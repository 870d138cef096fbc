"""The published searches: as whole commands, once derived, and against their authors' programs.

    python benchmarks/searches.py [--dual-updates EXECUTABLE] [--punishment EXECUTABLE]

The first runs EnumerateAllDeterministicNorms of github.com/yohm/sim_indirect_recip_stochastic, and nothing else. The
second is the program main_nash_search_with_P of github.com/Nikoleta-v3/ESS-conditions-indirect-reciprocity-with-noise.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from processes import command_time, existing, fresh, timed

COMMANDS = {
    "dual-updates": "--over norm second --min-cooperation 0.98 --set mu_e=0.001 mu_a=0.001",
    "punishment": "--over norm --min-cooperation 0.99 --set mu=0.001 b=3 alpha=0.3 beta=0.7",
    "two-morals": "--over norm --against rival --min-cooperation 0.01 --set b=2 eps=0.01",
    "three-reputations": "--over norm --strict --distinct --min-cooperation 0.99 --set mu_e=0.001 mu_a=0.001 b=1.1:10",
}
_PEERS_PRICES = ((3, 0.3, 0.7), (1.5, 0.3, 0.7), (1.5, 0.3, 0.2), (1.5, 1.3, 0.2), (3, 1.3, 0.7))  # b, alpha, beta
#: The work of each of the authors' programs. The first skips mirror images.
CALLS = {
    "dual-updates": "model.search(['norm', 'second'], min_cooperation=0.98, distinct=True, mu_e=0.001, mu_a=0.001)",
    "punishment": "[model.search('norm', None, 0.99, strict=True, mu=0.001, b=b, alpha=x, beta=y) "
    f"for b, x, y in {_PEERS_PRICES}]",
}
_DERIVED = """
import timeit, symrep
model = symrep.load("{name}")
print(min(timeit.repeat(lambda: {call}, number=1, repeat=4)))
"""


def searches(peers: dict[str, Path | None]) -> None:
    print("search        command s  derived s  command / derived  derived / authors' program")
    for name, options in COMMANDS.items():
        whole = command_time(f"search {name} {options} -o out.csv")
        derived = fresh(_DERIVED.format(name=name, call=CALLS[name]))[1] if name in CALLS else float("nan")
        peer = min(timed([peers[name]])[0] for _ in range(4)) if peers.get(name) else float("nan")
        print(f"{name:13} {whole:9.1f} {derived:10.2f} {whole / derived:18.1f} {derived / peer:27.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time the published searches.")
    for model in CALLS:
        parser.add_argument(f"--{model}", dest=model, type=existing)
    searches(vars(parser.parse_args()))

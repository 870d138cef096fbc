"""Whole commands: how soon help answers, and how some long ones compare with an earlier release.

    python benchmarks/commands.py [--release FOLDER] [NAME ...]

FOLDER is a checkout of that release. The names choose among the long commands.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from processes import command_time, existing, timed

_QUICK = ("--help", "models", "norms", "map --help")
_LONG = {
    "survey": "survey -b 2 --grid 2 --norms leading-eight --mutants all -o out.csv",
    "map": "map private-opinions --axes mu=0.01:0.3 b=1:5 -o out.png",
    "search": "search private-opinions --over norm --min-cooperation 0.5 --set mu=0.05 b=2 -o out.csv",
    "threshold": "threshold private-opinions --for mu --set b=2 norm=L1",
}
_REPEATS = 5


def _time_in_release(release: Path, line: str) -> float:
    code = f"import sys; sys.path.insert(0, {str(release)!r}); from symrep.cli import main; sys.exit(main())"
    return timed([sys.executable, "-c", code, *line.split()])[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time whole commands.")
    parser.add_argument("--release", type=existing)
    parser.add_argument("names", nargs="*", default=list(_LONG))
    asked = parser.parse_args()
    importing = min(timed([sys.executable, "-c", "import sympy"])[0] for _ in range(_REPEATS))
    for quick in _QUICK:
        seconds = min(command_time(quick) for _ in range(_REPEATS))
        print(f"symrep {quick}: {seconds:.2f} s, which is {seconds / importing:.2f} of importing SymPy")
    for name in asked.names:
        seconds = command_time(_LONG[name])
        report = f"{name}: {seconds:.1f} s"
        if asked.release:
            report += f", {_time_in_release(asked.release, _LONG[name]) / seconds:.1f} times as fast as that release"
        print(report, flush=True)

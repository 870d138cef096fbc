"""The populations of the paper, as model files.

Source: Martinez-Vaquero and Cuesta, Phys. Rev. E 90, 022805 (2014), section "Model".
"""

from __future__ import annotations

from functools import lru_cache

from symrep.description import reader, storage
from symrep.description.parts import Description
from symrep.intolerance.norms import Norm
from symrep.intolerance.scenarios import Scenario
from symrep.intolerance.symbols import opened

_HEAD = """\
format = 1
title = "{title}"
source = "Martinez-Vaquero and Cuesta, Phys. Rev. E 90, 022805 (2014)"
mutant = "M"
{payoffs}
[parameters]
eps = {{ latex = '\\epsilon', about = "execution error" }}
y = {{ about = "share of class A" }}
"""
_EXTENSIONS = """\
eps_b = { latex = '\\epsilon_B', default = "eps", about = "execution error in class B" }
share = { latex = "s", default = 0, about = "mutants, as a share of their class" }
b = { range = ["c", inf] }
c = {}
"""
_SUBSIDY = """c_prime = { latex = "c'", range = [0, "c"], default = 0, about = "subsidised cost of help" }\n"""
_TOLERANT = """
[observers.{name}]
assess = "{norm}"
"""
_INTOLERANT = """
[observers.{name}]
assess = [
  {{ donor_class = "{other}", then = "B" }},
  {{ recipient_class = "{other}", action = "C", then = "B" }},
  {{ recipient_class = "{other}", then = "G" }},
  {{ then = "{norm}" }},
]
"""
_TYPE = """
[types.{name}]
class = "{group}"
size = "{size}"
observer = "{name}"
act = {act}
action_error = "{error}"
"""
ONE_OPINION = """
title = "One public opinion"

[parameters]
eps = { latex = '\\epsilon' }
assessment_error = { latex = '\\mu' }
perception_error = { latex = '\\nu' }

[norms]
norm = "AllD"
rival = "AllD"

[observers]
A = { assess = "norm", assessment_error = "assessment_error", perception_error = "perception_error" }

[types]
A = { size = 1, observer = "A", act = "norm", action_error = "eps" }
M = { size = 0, observer = "A", act = "rival", action_error = "eps" }
"""


def file_text(norm: Norm, mutant: Norm, scenario: Scenario, is_extended: bool = False) -> str:
    """Return the model file of one of the paper's cases.

    `is_extended` adds unequal errors, a share of mutants, and the need for b > c.
    """
    home = scenario.mutant_class
    attitudes = {"A": scenario.a, "B": scenario.b, "M": scenario.mutant}
    rows = [
        f'  {{ action = "C", same_class = false, donor_type = "{name}", cost = "c_prime", benefit = "b" }},\n'
        for name, attitude in attitudes.items()
        if attitude == "T'"
    ]
    payoffs = f'payoffs = [\n{"".join(rows)}  {{ action = "C", cost = "c", benefit = "b" }},\n]\n' if rows else ""
    has_rival = mutant != norm
    title = f"Scenario {scenario} under {'any norm' if norm.is_general else f'norm {norm}'}"
    if has_rival:
        title += f", mutant {mutant}"
    text = _HEAD.format(title=title, payoffs=payoffs)
    if is_extended:
        text += _EXTENSIONS
    if rows:
        text += _SUBSIDY
    text += f'\n[norms]\nnorm = "{norm}"\n'
    if has_rival:
        text += f'rival = "{mutant}"\n'
    for name, attitude in attitudes.items():
        group = home if name == "M" else name
        slot = "rival" if name == "M" and has_rival else "norm"
        size = "y" if group == "A" else "1 - y"
        if group == home and is_extended:
            size = f"({size}) * " + ("share" if name == "M" else "(1 - share)")
        act = f'[{{ same_class = false, then = "D" }}, {{ then = "{slot}" }}]' if attitude == "I" else f'"{slot}"'
        text += (_INTOLERANT if attitude == "I" else _TOLERANT).format(name=name, norm=slot, other="AB"[group == "A"])
        error = "eps_b" if group == "B" and is_extended else "eps"
        text += _TYPE.format(
            name=name, group=group, size=size if is_extended or name != "M" else 0, act=act, error=error
        )
    return text


@lru_cache(maxsize=256)
def two_classes(norm: Norm, mutant: Norm, scenario: Scenario) -> Description:
    """Return the description of one of the paper's cases."""
    name = f"{norm}, {scenario}"
    if mutant != norm:
        name += f", mutant {mutant}"
    norms = {"norm": opened(norm)} | ({"rival": opened(mutant)} if mutant != norm else {})
    return reader.read(storage.parse(name, file_text(norm, mutant, scenario, is_extended=True)), name, norms)


@lru_cache(maxsize=64)
def one_opinion(norm: Norm, rival: Norm) -> Description:
    """Return the description of one class and one public opinion, with a rare mutant M that differs from A only in its
    action rule.
    """
    return reader.read(storage.parse("", ONE_OPINION), str(norm), {"norm": opened(norm), "rival": opened(rival)})

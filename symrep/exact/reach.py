"""How it is known, at one point, that the dynamics reach an enclosed equilibrium.

The arguments of `symbolic/convergence.py` go first. For a block that they leave open, validated integration may lead
into a ball on which the flow contracts, which proves convergence. Failing that, subdivision of a small block's shares
may show that no other root could be stable, so that this one is "alone".
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from mpmath.ctx_iv import ivmpf

from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.competitors import has_no_competitor
from symrep.exact.boxes.trajectories import FINE, FINEST, converges
from symrep.exact.certificate import Enclosure
from symrep.symbolic.convergence import Line, Reach, route_of
from symrep.symbolic.system import System


def _pass(lines: Iterable[Line], enclosure: Enclosure, from_anywhere: bool = False) -> bool:
    def is_negative(value: ivmpf) -> bool:
        return enclosure.precision.sign(value) < 0

    return all(line.leads_to_root(list(map(enclosure, line.polynomials)), is_negative, from_anywhere) for line in lines)


def may_be_reached(system: System, enclosure: Enclosure) -> bool:
    """Say whether each unknown that moves on its own is proved to end in the enclosure. Nothing overrules this test."""
    return _pass((line for line in route_of(system, enclosure.branch).lines.values() if line.is_autonomous), enclosure)


def lines_lead_there(system: System, enclosure: Enclosure) -> bool:
    """Say whether every nonlinear block of one unknown is proved to end in the enclosure, if the other blocks do."""
    return _pass(route_of(system, enclosure.branch).lines.values(), enclosure)


def _affine(enclosure: Enclosure, value: Any) -> Affine:
    lower, upper = map(float, enclosure.precision.ends(value))
    return Affine(lower, None, (upper - lower) * 1.01 + 4 * float(np.spacing(abs(upper))))


def _is_inside(system: System, enclosure: Enclosure) -> bool:
    ends = [[float(end) for end in enclosure.precision.ends(enclosure.box[symbol])] for symbol in system.parameters]
    return bool(np.all(system.domain.margin(list(np.array(ends))) > 0))


def by_theory(system: System, enclosure: Enclosure) -> Reach:
    """Return what the kinds of the blocks show, without following the dynamics."""
    route = route_of(system, enclosure.branch)
    if route.others and not _is_inside(system, enclosure):
        return "sampled"
    return route.level if _pass(route.lines.values(), enclosure, route.level == "alone") else "sampled"


def reach_of(system: System, enclosure: Enclosure) -> Reach:
    """Return the most that can be proved: by theory, else by validated integration, else by ruling out the others."""
    route = route_of(system, enclosure.branch)
    level = by_theory(system, enclosure)
    if level == "proved" or not may_be_reached(system, enclosure):
        return level
    state = {symbol: _affine(enclosure, value) for symbol, value in enclosure.box.items()}
    if route.front:
        part = route.front[0]
        root = [_affine(enclosure, enclosure(value)) for value in route.front[1]]
        if any(
            converges(part, [state[symbol] for symbol in part.parameters], root, 1, care)[0] for care in (FINE, FINEST)
        ):
            return "proved"
        state |= zip(part.unknowns, root, strict=True)
    if level == "alone" or not _pass(route.lines.values(), enclosure, from_anywhere=True):
        return level
    return "alone" if all(has_no_competitor(system, block, state) for block in route.others) else "sampled"

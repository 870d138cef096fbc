"""A proof that some shares are a rest point of the replicator dynamics."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from sympy import Expr, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base.errors import NotProved
from symrep.exact.certificate import Precision, enclose, evaluate, krawczyk, newton
from symrep.exact.equilibrium import integrated
from symrep.symbolic.game import Game
from symrep.symbolic.rings import jacobian

_DIGITS = 60
_SAME_POINT = 1e-3  # the distance, as a part of the smallest share, within which a root is the one that was sought
_ZERO_RATE = 1e-30  # an eigenvalue below this counts as zero


def _priced(ring: PolyRing, prices: Mapping[Symbol, Expr], amount: Expr) -> PolyElement:
    return ring(amount.xreplace(prices))


def certify(
    game: Game, prices: Mapping[Symbol, Expr], near: Mapping[Symbol, float], named: Callable, present: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares; and the signs of the eigenvalues within the face, then those of the absent types' gains.

    One box holds exactly one root of the equations of the reputations and of equal payoffs together. `named` picks the
    payoffs of the competing types. The gains' signs are proved, and are 0 where they are not.
    """
    precision = Precision(_DIGITS)
    free = list(near)
    for branch, guess in integrated(game.system(), near):
        system = branch.system
        mp = precision.mp
        payoffs = named(game.payoffs(system.outputs, partial(_priced, system.ring, prices)))
        gains = [payoff - payoffs[present[-1]] for payoff in payoffs]
        polys = [*(system.rates[u] for u in system.unknowns), *(gains[n] for n in present[:-1])]
        unknowns = [*system.unknowns, *free]
        centre = newton(precision, polys, unknowns, {**guess, **near})
        box = krawczyk(precision, polys, unknowns, {}, centre)[0] if polys else {}
        if any(
            abs(centre[share] - near[share]) > _SAME_POINT * min(near[share], 1 - sum(near.values())) for share in free
        ):
            raise NotProved("the root lies elsewhere")
        around = {share: box[share] + precision.iv.mpf([-1, 1]) / 10 ** (_DIGITS * 2 // 3) for share in free}
        enclosure = enclose(precision, branch, around, centre)
        if free and not all(box[unknown] in outer for unknown, outer in enclosure.outer.items()):
            raise NotProved("the root belongs to another equilibrium")
        shares = np.array([float(centre[share]) for share in free])
        inner = np.empty(0)
        if free:  # the slopes of the gains, with the reputations following, are a block of the inverse's inverse
            slopes = mp.matrix([[evaluate(mp, entry, centre) for entry in row] for row in jacobian(polys, unknowns)])
            own = slice(len(system.unknowns), len(unknowns))
            spread = mp.matrix([[centre[i] * (int(i == j) - centre[j]) for j in free] for i in free])
            rates = spread * (slopes**-1)[own, own] ** -1
            roots = mp.eig(rates)[0]
            inner = np.array([float(root.real) * (abs(root.real) > _ZERO_RATE) for root in roots])
        outer = [precision.sign(enclosure(gain)) for n, gain in enumerate(gains) if n not in present]
        return shares, np.sign([*inner, *outer])
    raise NotProved("the dynamics do not reach an isolated equilibrium")

"""A proof that some shares are an isolated rest point of the replicator dynamics.

On the border of the simplex, a type's advantage at a share of exactly 0 need not be what she earns once she is there.
Without errors, or with an opinion of her whole class, the reputations can jump when she arrives. So the equilibrium of
the reputations is proved stable in the equations of the whole simplex. It then moves only a little with her share.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import Expr, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base.errors import NotProved
from symrep.description.polynomials import value_of
from symrep.exact.certificate import Precision, enclose, evaluate, interval, krawczyk, newton, solved
from symrep.exact.equilibrium import integrated
from symrep.exact.reach import may_be_reached
from symrep.symbolic.game import Game
from symrep.symbolic.rings import jacobian
from symrep.symbolic.system import System

_DIGITS = 60
_SAME_POINT = 1e-3  # the distance, as a part of each share, within which a root is the one that was sought
_ZERO_RATE = 1e-30  # the real part of an eigenvalue, as a part of the largest one, that counts as zero


def _priced(ring: PolyRing, rationals: Mapping[Symbol, Expr], amount: Expr) -> PolyElement:
    return ring(amount.xreplace(rationals))


class Competitors(NamedTuple):
    """The competing types on one face of the simplex. Each list has an entry for each of them."""

    names: Sequence[str]
    shares: Sequence[Expr]  # a symbol if it is free, 0 if she is absent, and else what the others leave
    references: Sequence[int]  # the place of the type of her group that takes what is left
    inflows: Sequence[Expr]  # the rate at which each other type of her group mutates to her


def certify(
    game: Game, on_face: System, values: Mapping[Symbol, Expr], competitors: Competitors, near: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares; and the signs of the eigenvalues within the face, then those of the absent types' gains.

    The `game` is that of the whole simplex, and `on_face` is its system with the `values` of this face put in. Those
    include the prices. One box holds exactly one root of the equations of the reputations and of the shares together.
    The gains' signs are proved, and are 0 where they are not.
    """
    names, shares, references, inflows = competitors
    precision = Precision(_DIGITS)
    mp = precision.mp
    places = [n for n, share in enumerate(shares) if share.is_Symbol]
    free = {shares[n]: near[n] for n in places}
    rationals = {symbol: value for symbol, value in values.items() if value.is_Rational or not value.is_number}
    irrational = {
        s: interval(precision.iv, values[s]) for s in (*game.parameters, *game.prices) if s in values.keys() - rationals
    }
    middles = {symbol: precision.middle(enclosure) for symbol, enclosure in irrational.items()}
    for branch, guess in integrated(on_face, free | middles):
        system = branch.system
        ring = PolyRing(tuple(dict.fromkeys([*system.ring.symbols, *irrational])), system.ring.domain)
        flows = {key: flow.set_ring(ring) for key, flow in system.outputs.items()}
        payoffs = game.payoffs(flows, partial(_priced, ring, rationals))
        earned = [payoffs[list(game.description.types).index(name)] for name in names]
        gains = [payoff - earned[last] for payoff, last in zip(earned, references, strict=True)]
        # With mutation, a type's fitness is her payoff plus her inflow over her share. The weights clear the fractions.
        weights = {n: shares[n] * shares[references[n]] if inflows[n] else S.One for n in places}
        gaps = [ring(weights[n]) * gains[n] + ring(inflows[n] * (shares[references[n]] - shares[n])) for n in places]
        polys = [*(system.rates[u].set_ring(ring) for u in system.unknowns), *gaps]
        unknowns = [*system.unknowns, *free]
        centre = newton(precision, polys, unknowns, {**guess, **free, **middles})
        box = krawczyk(precision, polys, unknowns, irrational, centre)[0] if polys else {}
        at_centre = partial(value_of, values=centre, number=mp.mpf)
        found = np.array([float(at_centre(share)) for share in shares])
        if (np.abs(found - near) > _SAME_POINT * near).any():
            raise NotProved("the root lies elsewhere")
        around = {share: box[share] + precision.iv.mpf([-1, 1]) / 10 ** (_DIGITS * 2 // 3) for share in free}
        enclosure = enclose(precision, branch, around | irrational, centre)
        if not may_be_reached(on_face, enclosure):
            raise NotProved("the dynamics may reach another equilibrium")
        if free and not all(box[unknown] in outer for unknown, outer in enclosure.outer.items()):
            raise NotProved("the root belongs to another equilibrium")
        inner = np.empty(0)
        if free:  # the slopes of the gaps, with the reputations following, are a block of the inverse's inverse
            slopes = [[evaluate(mp, entry, centre) for entry in row] for row in jacobian(polys, unknowns)]
            own = slice(len(system.unknowns), len(unknowns))
            block = mp.matrix(solved(mp, slopes, mp.eye(len(unknowns))[:, own].tolist())[own])
            spread = mp.matrix(len(places))
            for (row, i), (column, j) in product(enumerate(places), repeat=2):
                if references[i] == references[j]:
                    spread[row, column] = at_centre(shares[i] * (int(i == j) - shares[j])) / at_centre(weights[j])
            roots = mp.eig(spread * mp.matrix(solved(mp, block.tolist(), mp.eye(len(places)).tolist())))[0]
            zero = _ZERO_RATE * max(map(abs, roots))
            inner = np.array([int(mp.sign(root.real)) if abs(root.real) > zero else 0 for root in roots])
        outer = [precision.sign(enclosure(gain)) for gain, share in zip(gains, shares, strict=True) if share == 0]
        return found, np.sign([*inner, *outer])
    raise NotProved("the dynamics do not reach an isolated equilibrium")

"""Nodes that suit a distribution on [0, 1], and how an atom is shared out among them."""

from __future__ import annotations

import numpy as np

#: The weight of an arcsine law that is added to every distribution. It spreads out the nodes that few atoms leave
#: unused, and so bounds the shares by about 1/sqrt of it.
_BACKGROUND = 1e-9
_DUST = 1e-28  # the same, where nothing is shared out, and it need only keep the nodes apart
_ON_A_NODE = 1e-100  # stands in for a distance of zero, and is lost in the rounding of any other


def gauss(atoms: np.ndarray, weights: np.ndarray, count: int, background: float = _DUST) -> tuple[np.ndarray, ...]:
    """Return for each row the nodes and the positive weights that have its first 2 `count` moments.

    They are found by Lanczos's method. No weight may be negative.
    """
    spread = np.broadcast_to(chebyshev(2 * count + 2)[1:-1], (len(atoms), 2 * count))
    atoms = np.concatenate([atoms, spread], axis=1)
    vector = np.sqrt(np.concatenate([weights, background * spread * (1 - spread) / count], axis=1))[:, None]
    basis = np.empty((len(atoms), count, atoms.shape[1]))
    for n in range(count):
        if n:  # only the last two basis vectors have a part in this one. A pass over all then removes rounding errors.
            for earlier in (basis[:, max(n - 2, 0) : n], basis[:, :n]):
                vector = vector - vector @ earlier.mT @ earlier
        basis[:, n : n + 1] = vector = vector / np.sqrt(vector @ vector.mT)
        vector = vector * atoms[:, None]
    nodes, vectors = np.linalg.eigh(np.nan_to_num(basis * atoms[:, None] @ basis.mT))
    return nodes, vectors[:, 0] ** 2 * weights.sum(axis=1, keepdims=True)


def lobatto(atoms: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Return for each row 0, 1, and the nodes between them that give the most moments exactly."""
    nodes = np.zeros((len(atoms), count))
    nodes[:, 1:-1], _ = gauss(atoms, np.abs(weights * atoms * (1 - atoms)), count - 2, _BACKGROUND)
    nodes[:, -1] = 1
    return nodes


def chebyshev(count: int) -> np.ndarray:
    """Return nodes from 0 to 1 that suit any distribution fairly well."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def to_neighbours(atoms: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return the share of each atom that each node gets, along a new last axis. The first axis runs over points.

    All points must have the same nodes. Only the two nearest get any. That keeps the mean, and no share is negative,
    but it blurs the distribution.
    """
    count = nodes.shape[1]
    place = np.interp(atoms.ravel(), nodes[0], np.arange(count))
    below = np.minimum(place.astype(int), count - 2)
    upper_share = place - below
    entries = below + count * np.arange(atoms.size)
    shares = np.zeros(atoms.size * count)
    shares[entries] = 1 - upper_share
    shares[entries + 1] = upper_share
    return shares.reshape(*atoms.shape, count)


def by_lagrange(atoms: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Share atoms out among nodes so that every moment below their number is kept. Some shares are then negative."""
    gaps = nodes[:, :, None] - nodes[:, None] + np.eye(nodes.shape[1])
    distances = atoms.reshape(len(nodes), 1, -1) - nodes[:, :, None]  # numpy is quickest with the long axis last
    distances += _ON_A_NODE
    whole_product = distances.prod(axis=1, keepdims=True)
    distances *= gaps.prod(axis=2)[:, :, None]
    shares = np.divide(whole_product, distances, out=distances)
    return shares.mT.reshape(*atoms.shape, -1)

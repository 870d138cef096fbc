"""A second solver for one private observer, written from the words of the model: atoms, and Gauss rules."""

import numpy as np


def gauss(atoms, weights, count):
    atoms, weights = np.append(atoms, np.linspace(0, 1, 2 * count)), np.append(weights, np.full(2 * count, 1e-30))
    basis = [np.sqrt(weights / weights.sum())]
    while len(basis) < count:
        vector = basis[-1] * atoms
        for _ in range(2):
            vector = vector - np.array(basis) @ vector @ np.array(basis)
        basis.append(vector / np.linalg.norm(vector))
    nodes, vectors = np.linalg.eigh(np.array(basis) * atoms @ np.array(basis).T)
    return nodes, vectors[0] ** 2 * weights.sum()


def mean_goodness(code, mu, eps=0.0, q=1.0, count=10, start=1.0):
    """Of residents alone. The code is such as GBGGGBGB:CDCC, with a block of four verdicts for each donor's label."""
    assess, act = code.split(":")
    good = np.where(np.reshape([x == "G" for x in assess], (2, 2, 2)), 1 - mu, mu).swapaxes(1, 2)
    helps = np.reshape([x == "C" for x in act], (2, 2)) * (1 - eps)
    state, last = [(np.array([1.0]), np.array([start])), (np.array([0.0]), np.array([1 - start]))], np.inf
    for step in range(20_000):
        y, met = map(np.concatenate, zip(*state, strict=True))
        landed = [[(p, weights)] for p, weights in state]
        for (own, (p, weights)), action in ((pair, action) for pair in enumerate(state) for action in (0, 1)):
            jump = (1 - q) * p[:, None] + q * np.array([p, 1 - p]).T @ good[:, action] @ np.array([y, 1 - y])
            done = (1 - helps[own] if action else helps[own])[:, None] * np.array([y, 1 - y])
            for new, probability in enumerate((good[own, action], 1 - good[own, action])):
                landed[new].append((jump.ravel(), np.outer(weights, probability @ done * met).ravel()))
        state = [gauss(*(np.concatenate(x).clip(0) for x in zip(*parts, strict=True)), count) for parts in landed]
        state = [(p, weights / sum(w.sum() for _, w in state)) for p, weights in state]
        if step % 20 == 0:
            if abs((mean := sum(p @ weights for p, weights in state)) - last) < 1e-12:
                break
            last = mean
    return mean

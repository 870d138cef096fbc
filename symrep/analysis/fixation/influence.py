"""How much each takeover matters for the abundances and the cooperation, to first order.

In the long run, the fluxes between the types balance. A change in one flux moves the abundances by the inverse of the
Jacobian of that balance. One population with rare mutations is the case of groups that change by mutation alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_RIDGE = 1e-13  # keeps the Jacobian regular where some types are all but cut off from the others
_LEAST_RATE = 1e-250  # relative to the largest


class Influence(NamedTuple):
    """The outputs are the abundance of each type, and then the cooperation index."""

    of_fluxes: np.ndarray  # by output and type: its change for a unit of flux into her
    of_payoffs: np.ndarray  # the same for a unit of her payoff among her own kind
    arising: np.ndarray  # by resident and mutant: the flux is this times the scaled fixation probability
    log_scale: float  # of the fixation probabilities

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, log_probabilities: np.ndarray, alone: tuple[np.ndarray, np.ndarray], shares: np.ndarray, groups: tuple
    ) -> Influence:
        """Return the influence at the `shares` of the long run.

        `alone` has each type's payoff and cooperation among her own kind, and `groups` their mutation and selection.
        """
        payoffs, cooperation = alone
        mutation, selection = groups
        log_scale = float(log_probabilities.max())
        probabilities = np.exp(log_probabilities - log_scale)
        copying = 1 / (1 + np.exp(-selection * (payoffs - payoffs[:, None])))
        by_imitation = (1 - mutation) * copying
        by_mutation = mutation / (len(shares) - 1)
        net = (probabilities * by_imitation).T - probabilities * by_imitation
        jacobian = shares[:, None] * net + by_mutation * probabilities.T
        jacobian += np.diag(net @ shares - by_mutation * probabilities.sum(axis=1))
        sizes = np.maximum(np.abs(jacobian).max(axis=1), _LEAST_RATE)
        jacobian = jacobian / sizes[:, None] - _RIDGE * np.eye(len(shares))
        commonest = shares.argmax()  # whose equation follows from the others, and gives way to the sum of the shares
        jacobian[commonest] = 1
        of_fluxes = -np.linalg.inv(jacobian) / sizes
        of_fluxes[:, commonest] = 0
        of_fluxes = np.vstack([of_fluxes, cooperation @ of_fluxes])
        pulls = selection * np.outer(shares, shares) * (probabilities + probabilities.T) * by_imitation * copying.T
        of_payoffs = of_fluxes @ (np.diag(pulls.sum(axis=1)) - pulls)
        return cls(of_fluxes, of_payoffs, shares[:, None] * (shares * by_imitation + by_mutation), log_scale)

    def fluxes(self, pairs: np.ndarray, log_probabilities: np.ndarray) -> np.ndarray:
        """Return the fluxes of some pairs to the later type and back, if they had these probabilities."""
        arising = self.arising[pairs, pairs[:, ::-1]]
        return arising * np.exp(np.minimum(log_probabilities, min(0, self.log_scale + 500)) - self.log_scale)

    def effect(self, pairs: np.ndarray, net: np.ndarray) -> np.ndarray:
        """Return the change of each output, for changes of the net fluxes to the later types."""
        count = len(self.arising)
        return self.of_fluxes @ (np.bincount(pairs[:, 1], net, count) - np.bincount(pairs[:, 0], net, count))

    def variances(self, pairs: np.ndarray, of_fluxes: np.ndarray) -> np.ndarray:
        """Return the variance of each output, for independent errors of the net fluxes with these variances."""
        links = np.zeros(self.arising.shape)
        links[pairs, pairs[:, ::-1]] = of_fluxes[:, None]
        laplacian = np.diag(links.sum(axis=1)) - links
        return np.maximum(((self.of_fluxes @ laplacian) * self.of_fluxes).sum(axis=1), 0)

    def leverage(self, pairs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Return for each pair the most by which a unit of its flux changes one of some outputs."""
        most = np.zeros(len(pairs))
        for row in self.of_fluxes[outputs]:
            np.maximum(most, np.abs(row[pairs[:, 1]] - row[pairs[:, 0]]), out=most)
        return most

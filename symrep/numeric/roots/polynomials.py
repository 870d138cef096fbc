"""The real roots of many polynomials in one variable, in floating point."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

_POLISHES = 3  # Newton steps, which restore the digits that an eigenvalue solver loses on roots of unlike size


def falling_root(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the root at which a x^2 + b x + c falls, and the size of its slope there. The roots must be real.

    The form of the root is chosen so that nothing cancels (Press and others, Numerical Recipes, section 5.6).
    """
    slope = np.sqrt(np.abs(b * b - 4 * a * c))
    half = 0.5 * (slope + abs(b))
    return np.where(b < 0, c / half, -half / a), slope


@np.errstate(all="ignore")
def sign_changes(coefficients: np.ndarray) -> np.ndarray:
    """Return the roots at which each polynomial changes its sign: a row for each, ascending and padded with nan.

    `coefficients` has a row for each power, from 0 upwards, and a column for each polynomial.
    """
    most = len(coefficients) - 1
    count = coefficients.shape[1]
    degrees = np.where(np.isfinite(coefficients), (coefficients != 0) * np.arange(most + 1)[:, None], np.nan).max(
        axis=0
    )
    roots = np.full((count, max(most, 1)), np.nan)
    for degree in range(1, most + 1):
        if len(where := np.flatnonzero(degrees == degree)):
            own = coefficients[: degree + 1, where]
            companion = np.tile(np.eye(degree, k=-1), (len(where), 1, 1))
            companion[:, :, -1] = (-own[:-1] / own[-1]).T
            values = np.linalg.eigvals(np.nan_to_num(companion)).T
            x = np.where(values.imag == 0, values.real, np.nan)
            for _ in range(_POLISHES):
                better = x - polyval(x, own, False) / polyval(x, polyder(own), False)
                x = np.where(np.abs(polyval(better, own, False)) < np.abs(polyval(x, own, False)), better, x)
            roots[where, :degree] = _crossed(np.sort(x, axis=0), own).T
    return np.sort(roots, axis=1)


def _crossed(roots: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Return the ascending roots, with nan for those at which the sign does not surely change."""
    beyond = roots + 1 + np.abs(roots)
    after = np.where(np.isnan(following := np.vstack([roots[1:], roots[:1] * np.nan])), beyond, (roots + following) / 2)
    points = np.vstack([roots[:1] - 1 - np.abs(roots[:1]), after])
    values = polyval(points, coefficients, False)
    signs = np.sign(values) * (np.abs(values) > 8 * np.spacing(polyval(np.abs(points), np.abs(coefficients), False)))
    for row in range(1, len(signs)):  # a multiple root counts once, by the signs outside all its copies
        signs[row] = np.where(signs[row] == 0, signs[row - 1], signs[row])
    return np.where(signs[:-1] * signs[1:] < 0, roots, np.nan)

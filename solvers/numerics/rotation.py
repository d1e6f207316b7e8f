"""Turns factors, which are known only up to a mixture, so that each loads on few nodes."""

import numpy as np

from solvers.arrays import Array

MOST_STEPS = 100
# Hendrickson and White's choice for promax.
POWER = 4
# A promax that brings factors this near to each other has broken down.
WORST_CONDITION = 20.0


def simple_structure(loadings: Array) -> Array:
    """T such that `loadings @ T` is sparse: varimax, then promax, which lets the factors be correlated.

    Each turned factor has a variance of 1 and mostly positive loadings, and the one that explains most comes first.
    """
    turn = np.eye(loadings.shape[1])
    if not loadings.size:
        return turn
    for _ in range(MOST_STEPS):
        turned = loadings @ turn
        squares = turned * turned
        left, _, right = np.linalg.svd(loadings.T @ (turned * (squares - squares.mean(axis=0))))
        before, turn = turn, left @ right
        if np.abs(turn - before).max() < 1e-6:
            break
    turned = loadings @ turn
    slant = np.linalg.lstsq(turned, turned * np.abs(turned) ** (POWER - 1))[0]
    slant /= np.linalg.norm(slant, axis=0) + 1e-300
    if np.linalg.cond(slant) < WORST_CONDITION:
        turn = turn @ slant * np.linalg.norm(np.linalg.inv(slant), axis=1)
    turned = loadings @ turn
    signs = np.where((turned * np.abs(turned)).sum(axis=0) < 0, -1.0, 1.0)
    return np.asarray((turn * signs)[:, np.argsort(-(turned**2).sum(axis=0), kind="stable")])

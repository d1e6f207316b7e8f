"""Correlations of pairs that share few rows, filled in from what the better observed pairs imply."""

import math

import numpy as np
from scipy.special import ndtri

from solvers.arrays import Array

# A pair is well observed if it shares this part of the usual number of rows, and this many.
WELL_OBSERVED, FEWEST_ROWS = 0.7, 30
FALSE_ALARM_RATE = 0.05
MOST_PREDICTORS = 12
LARGEST_CORRELATION = 0.9999


def usual_count(shared: Array) -> float:
    """The median of the rows that two nodes share. Each pair weighs by that number, so sparse nodes hardly count."""
    counts = np.sort(shared[np.triu_indices(len(shared), 1)])
    return float(counts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])


def completed(correlation: Array, shared: Array) -> Array:
    """Both (n, n). A poorly observed pair gets no partial correlation, unless its own rows are enough to show one.

    The nodes are taken from the fullest to the sparsest, and each is regressed on those before it, so that a sparse
    node cannot change the correlations among fuller ones.
    """
    order = np.argsort(-shared.sum(axis=0), kind="stable")
    matrix, shared = correlation[np.ix_(order, order)], shared[np.ix_(order, order)]
    enough = max(WELL_OBSERVED * usual_count(shared), min(FEWEST_ROWS, shared.max()))
    limit = -ndtri(FALSE_ALARM_RATE / (2 * math.comb(len(matrix), 2)))
    for node in range(1, len(matrix)):
        if len(poor := np.flatnonzero(shared[node, :node] < enough)):
            implied = _implied(matrix[:node, :node], matrix[node, :node], shared[node, :node], limit)
            matrix[node, poor] = matrix[poor, node] = implied[poor]
    back = np.argsort(order)
    return matrix[np.ix_(back, back)]


def _implied(among: Array, seen: Array, counts: Array, limit: float) -> Array:
    """A node's correlations with m others, as implied by a forward selection of those whose Fisher z passes `limit`."""
    implied, chosen = np.zeros(len(seen)), list[int]()
    while len(chosen) < MOST_PREDICTORS:
        surprises = np.abs(_fisher_z(seen) - _fisher_z(implied)) * np.sqrt(np.maximum(counts - 3 - len(chosen), 0))
        if surprises.max() < limit:
            break
        chosen.append(int(surprises.argmax()))
        weights = np.linalg.lstsq(among[np.ix_(chosen, chosen)], seen[chosen], rcond=1e-6)[0]
        # Correlations from different rows can contradict each other, and then explain more than all of the variance.
        if len(chosen) > 1 and not 0 < weights @ seen[chosen] < 1:
            break
        implied = among[:, chosen] @ weights
    return implied


def _fisher_z(correlations: Array) -> Array:
    return np.asarray(np.arctanh(np.clip(correlations, -LARGEST_CORRELATION, LARGEST_CORRELATION)))

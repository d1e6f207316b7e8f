"""Takes out what a hidden cause adds to the differences, if it is stronger in some parts of the rows than in others.

Such a cause moves the partial correlations of all its nodes a little, by a matrix of low rank. Edges move a few a lot.
"""

import math

import numpy as np

from solvers.arrays import Array

# A pair counts for no more than this many standard errors, so that a few real differences do not pass for a cause.
LARGEST_PAIR = 2.5
# The eigenvalues of pure noise end at 2 sqrt(nodes) standard errors. A cause must pass that by this factor.
ABOVE_NOISE = 1.2
# Edges that move from some nodes to others give eigenvalues of both signs alike. A cause gives one sign.
ABOVE_OPPOSITE = 1.5
# A cause spreads over at least this many nodes. The edges of one node, which are also of low rank, count as under 4.
FEWEST_NODES = 5
ROUNDS = 6


def without_causes(z: Array, information: Array, n: int) -> Array:
    """`z` (parts, pairs), with the low-rank share of each part's departure from the mean taken out."""
    total = information.sum(axis=0) + 1e-300
    departures = np.where(information > 0, z - (information * z).sum(axis=0) / total, 0.0)
    mended = z.copy()
    for part, known in enumerate((information > 0) & (information < total)):
        if known.any():
            error = math.sqrt(np.median(1 / information[part, known] - 1 / total[known]))
            mended[part] -= error * _low_rank(departures[part] / error, n)
    return mended


def _low_rank(scores: Array, n: int) -> Array:
    """(pairs,): a robust fit to `scores` (pairs,), by turns clipping the misfit and keeping the widespread modes."""
    pairs, fit = np.triu_indices(n, 1), np.zeros((n, n))
    for _ in range(ROUNDS):
        fit[pairs] += np.clip(scores - fit[pairs], -LARGEST_PAIR, LARGEST_PAIR)
        values, vectors = np.linalg.eigh(fit, UPLO="U")
        opposite = np.abs(np.where(values > 0, values[0], values[-1]))
        causes = np.abs(values) > np.maximum(ABOVE_NOISE * 2 * math.sqrt(n), ABOVE_OPPOSITE * opposite)
        causes &= (vectors**4).sum(axis=0) < 1 / FEWEST_NODES
        fit = vectors[:, causes] * values[causes] @ vectors[:, causes].T
        if not causes.any():
            break
    return fit[pairs]

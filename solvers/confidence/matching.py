"""Which of a result's hidden links a refit has too. A hidden node's number, sign and scale are all arbitrary."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from solvers.arrays import Array, Mask

# Two hidden nodes of four equal links each are a quarter alike if they share one neighbour, as they may by chance.
LEAST_LIKENESS = 1 / 3


def found_again(links: Array, refitted: Array) -> Mask:
    """Both have a row for each node and a column for each of their hidden nodes. The mask is shaped like `links`."""
    # Weights alone would let the nodes in the largest units decide, and neighbours alone cannot part dense columns.
    likeness = (_cosines(links, refitted) + _cosines(np.abs(np.sign(links)), np.abs(np.sign(refitted)))) / 2
    found = np.zeros(links.shape, dtype=bool)
    for ours, theirs in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
        if likeness[ours, theirs] >= LEAST_LIKENESS:
            found[:, ours] = (links[:, ours] != 0) & (refitted[:, theirs] != 0)
    return found


def _cosines(first: Array, second: Array) -> Array:
    lengths = np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0))
    return np.asarray(np.abs(first.T @ second) / np.maximum(lengths, 1e-300))

"""Which of a result's hidden links a refit has too. A hidden node's number, sign and scale are all arbitrary."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from solvers.arrays import Array, Mask
from solvers.methods.hidden import cosines

# Two hidden nodes of four equal links each are a quarter alike if they share one neighbour, as they may by chance.
LEAST_LIKENESS = 1 / 3


def found_again(links: Array, refitted: Array) -> Mask:
    """Both are (nodes, hidden nodes), and may differ in their number of columns. The mask is shaped like `links`."""
    # Weights alone would let the nodes in the largest units decide, and the supports cannot tell dense columns apart.
    likeness = (cosines(links, refitted) + cosines(np.abs(np.sign(links)), np.abs(np.sign(refitted)))) / 2
    found = np.zeros(links.shape, dtype=bool)
    for ours, theirs in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
        if likeness[ours, theirs] >= LEAST_LIKENESS:
            found[:, ours] = (links[:, ours] != 0) & (refitted[:, theirs] != 0)
    return found

"""What several signal models share about hidden nodes."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.methods.method import Hints
from solvers.methods.problem import Problem

# Each further hidden node makes a search dearer, and the paper's experiments seldom recover more.
DEFAULT_MAX_HIDDEN = 3
MOST_HIDDEN = 8
EXACT_NOISE = 1e-3


def hints_from_laplacian(problem: Problem, L: Array) -> Hints:
    """Which nodes touch a hidden one, for signals that are smooth and stationary on a Laplacian.

    The constant vector is an eigenvector of the whole covariance, so L C 1 = -L C_OH 1: zero if nothing is hidden.
    For smooth signals C_OH peaks at a hidden node's neighbours, and L picks out peaks. Up to sign, this is the row sums
    of K - K'. The column norms of K, which the paper reads, mark the wrong nodes once most nodes are neighbours.
    """
    C, n = problem.covariance, problem.n_nodes
    product = L @ C
    peaks = -product.sum(axis=1)
    # Each peak is the sample covariance of a node's local variation with the sum of all nodes.
    sampling = np.sqrt(np.abs((product * L).sum(axis=1) * C.sum()) / problem.n_samples) if problem.n_samples else 0.0
    noise = np.maximum(sampling * (1 + math.sqrt(2 * math.log(n))), EXACT_NOISE * np.abs(product.diagonal()).mean())
    if not (np.abs(peaks) > noise).any():
        return Hints("none", scores=np.zeros(n))
    return Hints("weak", scores=(peaks - peaks.min()) / (np.ptp(peaks) or 1.0))

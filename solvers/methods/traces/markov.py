"""In a Markov field, a hidden node adds to the partial correlation of each two of its neighbours."""

import math

import numpy as np
from scipy.linalg import null_space

from solvers.arrays import Array, off_diagonal
from solvers.data.covariance import correlations, numerical_rank
from solvers.methods.traces.cliques import FEWEST_ENDS
from solvers.methods.traces.leftovers import Leftovers, are_edges, sure_squares

# In edges: how far a node's usual edge is drawn towards that of the whole graph.
POOLING = 0.3


def markov_leftovers(covariance: Array, samples: float, *, is_laplacian: bool = False) -> Leftovers | None:
    """None if the covariance (n, n) cannot be inverted, or has no room for a clique."""
    n = len(covariance)
    if n <= FEWEST_ENDS or samples <= n + 1 or numerical_rank(covariance) < n - is_laplacian:
        return None
    # A Laplacian model ignores the mean over all nodes, so that direction is projected out.
    basis = null_space(np.ones((1, n))) if is_laplacian else np.eye(n)
    covariance = basis.T @ covariance @ basis if is_laplacian else correlations(covariance)
    inverse = np.linalg.inv(covariance + 1e-10 * np.trace(covariance) * np.eye(len(covariance)))
    precision = correlations(basis @ inverse @ basis.T)
    partials, freedom = -off_diagonal(precision), samples - n
    edges = are_edges(partials, freedom, _usual_edges(partials, freedom))
    free = ~edges & ~np.eye(n, dtype=bool)
    return Leftovers(partials * math.sqrt(freedom), free, partials * edges, freedom, precision)


def _usual_edges(partials: Array, samples: float) -> Array:
    """(n, n): how large an edge would be, by the other edges at its two ends. Those of hubs are small."""
    weights, sizes = sure_squares(partials, samples) + 1e-300, np.abs(partials)
    usual = float(np.average(sizes, weights=weights)) + 1e-12
    own = ((weights * sizes).sum(axis=1) + POOLING * usual**3) / (weights.sum(axis=1) + POOLING * usual**2)
    return np.asarray(np.outer(own, own) / usual)

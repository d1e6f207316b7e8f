"""The weights of a graph whose edges are settled."""

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Indices
from solvers.numerics.correlations import Correlations, batches

# A hub is regressed on its likeliest neighbours alone. Its other edges get their weight from their other end.
MOST_REGRESSORS = 200
# Per regressor and sample. It keeps a regression defined with copies, or with more neighbours than samples.
RIDGE = 0.1


def partial_correlations(correlations: Correlations, edges: Indices, samples: float) -> Array:
    """(e,): from each end's regression on its neighbours, averaged. `edges` is (e, 2), the likeliest first."""
    n, ends = correlations.n, edges.ravel()
    # Row i lists the places in `ends` that hold node i.
    listing = sparse.csc_array((np.ones(len(ends)), ends, np.arange(len(ends) + 1)), (n, len(ends))).tocsr()
    counts = np.minimum(np.diff(listing.indptr), MOST_REGRESSORS)
    partials, fitted = np.zeros((2, len(ends)))
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for some in batches(len(alike), count**2):
            places = listing.indices[listing.indptr[alike[some], None] + np.arange(count)]
            grams = correlations.among(np.column_stack([alike[some], ends[places ^ 1]]))
            unexplained = 1 - np.minimum(np.abs(grams[:, :1, 1:]).max(axis=2, keepdims=True), 1.0)
            inverse = np.linalg.inv(grams + (RIDGE * count / samples * unexplained + 1e-9) * np.eye(count + 1))
            diagonal = inverse.diagonal(axis1=1, axis2=2)
            partials[places] = -inverse[:, 0, 1:] / np.sqrt(np.abs(diagonal[:, :1] * diagonal[:, 1:]))
            fitted[places] = 1
    return np.asarray(partials.reshape(-1, 2).sum(axis=1) / np.maximum(fitted.reshape(-1, 2).sum(axis=1), 1))

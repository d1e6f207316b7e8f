"""What one view says of a pair: its correlation, and what several regressions on the neighbours leave of it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.arrays import Array, Indices, Sparse
from solvers.methods.regression.sign_constrained import least_partials, signed_least_squares
from solvers.methods.trained.statistics.scales import Statistics, noise_level, places, share_of_largest, significance
from solvers.methods.trained.statistics.sweeps import stepwise
from solvers.methods.trained.statistics.views import View
from solvers.numerics.correlations import batches

# Ridges, as shares of the variance that a node's closest partner leaves at the median.
STEADYING_RIDGE, SMALL_RIDGE, LARGE_RIDGE = 0.02, 0.005, 1.0
# With many samples every misfit is significant, so a regressor needs this partial correlation too.
LEAST_PARTIAL = 0.03


def same_row_statistics(view: View, neighbours: Indices) -> Statistics:
    """Partial correlations are signed so that one which opposes the plain correlation is negative."""
    n, k = neighbours.shape
    correlations, samples = view.correlations.between(neighbours), view.effective_samples(neighbours)
    sizes, signs = np.minimum(np.abs(correlations), 1.0), np.where(correlations < 0, -1.0, 1.0)
    unexplained = float(np.median(1 - sizes.max(axis=1))) + 1e-6
    scarcity = k / float(np.median(samples))
    entry = np.clip(0.9 * noise_level(n) / np.sqrt(samples), LEAST_PARTIAL, 0.7)
    signed, least, partials, chosen, dense, shrunk, roots, logarithms = np.zeros((8, n, k))
    variances, spreads, smallest = np.zeros((3, n, 1))
    for some in batches(n, k * k):
        flips = np.column_stack([np.ones(len(signs[some])), signs[some]])
        grams = view.correlations.among(np.column_stack([np.arange(n)[some], neighbours[some]]))
        grams *= flips[:, :, None] * flips[:, None, :]
        grams[:, range(k + 1), range(k + 1)] = 1.0
        steadied = grams + STEADYING_RIDGE * unexplained * np.eye(k + 1)
        signed[some] = signed_least_squares(steadied[:, 1:, 1:], sizes[some], np.zeros(sizes[some].shape, dtype=bool))
        least[some] = least_partials(grams[:, 1:, 1:], sizes[some])
        fit = stepwise(steadied, entry[some])
        partials[some], chosen[some], variances[some] = fit.partials, fit.chosen, np.log(fit.variances)[:, None]
        values, vectors = np.linalg.eigh(grams)
        values = np.maximum(values, 0.0)
        lifted = values + (SMALL_RIDGE + 0.1 * scarcity) * unexplained
        dense[some] = _partials(1 / lifted, vectors)
        shrunk[some] = _partials(1 / (values + (LARGE_RIDGE + scarcity) * unexplained), vectors)
        # Where inputs spread through a network, the graph is in the precision's root or in its logarithm.
        roots[some] = _partials(lifted**-0.5, vectors)
        logarithms[some] = (vectors[:, 1:] @ (vectors[:, 0] * np.log(lifted))[:, :, None])[:, :, 0]
        spreads[some, 0], smallest[some, 0] = np.log(lifted).std(axis=1), np.log(lifted[:, 0] / lifted[:, 1])
    information, z_units = -np.log(1 + 1e-8 - sizes**2), np.sqrt(samples)
    return {
        "sign": signs,
        "correlation": sizes,
        "information": np.arcsinh(information),
        "correlation_z": significance(np.sqrt(np.maximum(information, 0.0)) * z_units),
        "correlation_place": np.log1p(places(sizes.round(9))),
        "correlation_share": share_of_largest(information),
        "in_spanning_tree": _in_spanning_tree(sizes, neighbours),
        "signed_regression": np.sqrt(np.minimum(signed, 2.0)),
        "least_partial": np.minimum(least, 1.0),
        "stepwise": partials,
        "stepwise_z": significance(np.abs(partials) * z_units),
        "stepwise_chosen": chosen,
        "dense_partial": dense,
        "dense_partial_z": significance(np.abs(dense) * z_units),
        "shrunk_partial": shrunk,
        "shrunk_partial_share": share_of_largest(shrunk),
        "root_partial": roots,
        "logarithm": share_of_largest(logarithms),
        "residual_variance": np.arcsinh(variances - np.median(variances)),
        "eigenvalue_spread": spreads,
        "last_eigenvalue_gap": np.arcsinh(smallest),
    }


def _partials(values: Array, vectors: Array) -> Array:
    """(b, k): the first node's partial correlations, under the precisions that have these eigenvalues and vectors."""
    row = (vectors[:, 1:] @ (vectors[:, 0] * values)[:, :, None])[:, :, 0]
    diagonal = (vectors**2 @ values[:, :, None])[:, :, 0]
    return np.asarray(-row / np.sqrt(diagonal[:, :1] * diagonal[:, 1:]))


def _in_spanning_tree(sizes: Array, neighbours: Indices) -> Array:
    n, k = neighbours.shape
    graph: Sparse = sparse.csr_array(
        (2 - sizes.ravel().round(9), neighbours.ravel(), np.arange(0, n * k + 1, k)), (n, n)
    )
    first, second = (np.asarray(ends, dtype=np.intp) for ends in minimum_spanning_tree(graph).nonzero())
    tree = np.concatenate([first * n + second, second * n + first])
    return np.isin(np.arange(n)[:, None] * n + neighbours, tree).astype(float)

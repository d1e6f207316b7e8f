"""Forward selection of each node's neighbours: the plain edges, of either sign, that a hidden cause must beat.

Unlike the other stepwise searches it moves all nodes at once, among a few candidates each, and forms no (n, n) matrix.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Indices, Sparse
from solvers.numerics.correlations import Correlations, batches

# A partial correlation is worth an edge if it passes the root of SLIGHT^2 + SURE^2 / samples. Many nodes raise SURE.
SLIGHT, SURE = 0.08, 2.5
# A hub keeps its strongest, which bounds the cost and leaves samples to spare.
MOST_NEIGHBOURS, SAMPLES_PER_NEIGHBOUR = 16, 4
JITTER = 1e-6


def edge_price(samples: float, n: int) -> float:
    """What an edge at the margin gains: nats per sample, summed over the regressions at its two ends."""
    return SLIGHT**2 + max(SURE**2, 2 * math.log(n)) / samples


@dataclass(frozen=True)
class Neighbourhoods:
    """Least squares of each standardised node on some of its candidates."""

    groups: Indices
    """(n, 1 + k): each node, and then its candidates."""
    rows: Array
    """(n, 1 + k): the entries of the precision at those places. Each row is from its own regression."""
    gains: Array
    """(n, k): each neighbour's squared partial correlation, and 0 for the other candidates."""

    def degrees(self, price: float) -> Array:
        """(n,). An edge that is not worth its price counts for what it gains, as if it had been pruned."""
        return np.asarray(np.minimum(self.gains / price, 1.0).sum(axis=1))

    def precision(self, deviations: Array) -> Sparse:
        """(n, n) and not quite symmetric, for nodes of these deviations (n,)."""
        used, n = self.rows != 0, len(self.rows)
        values = self.rows / (deviations[:, None] * deviations[self.groups])
        return sparse.csr_array((values[used], self.groups[used], np.append(0, used.sum(axis=1).cumsum())), (n, n))


class NeighbourSearch:
    """Holds the correlations among each node's `candidates` (n, k), so that a search under new factors is cheap."""

    def __init__(self, correlations: Correlations, candidates: Indices, samples: float) -> None:
        self._groups = np.column_stack([np.arange(correlations.n), candidates])
        self._grams, self._price = correlations.among(self._groups), edge_price(samples, correlations.n)
        self._most = max(min(MOST_NEIGHBOURS, candidates.shape[1], int(samples) // SAMPLES_PER_NEIGHBOUR), 1)

    def select(self, residual: Correlations) -> Neighbourhoods:
        """`residual` is the same correlations, less some factors."""
        rows, gains = np.zeros(self._groups.shape), np.zeros(self._groups.shape)
        for some in batches(len(rows), self._grams[0].size):
            factors, deviations = residual.factors[self._groups[some]], residual.deviations[self._groups[some]]
            grams = self._grams[some] - factors @ factors.transpose(0, 2, 1)
            grams /= deviations[:, :, None] * deviations[:, None, :]
            rows[some], gains[some] = _regressions(grams, self._price, self._most)
        return Neighbourhoods(self._groups, rows, gains[:, 1:])


def _regressions(grams: Array, price: float, most: int) -> tuple[Array, Array]:
    """For each of `grams` (g, p, p), regresses its first variable: the precision's row and the gains, both (g, p).

    Each step adds a row to a pivoted Cholesky factor, and to its inverse.
    """
    count, size = grams.shape[:2]
    each, roots, inverses = np.arange(count), np.zeros((count, most, size)), np.zeros((count, most, size))
    variances, covariances = np.full((count, size), 1 + JITTER), grams[:, 0].copy()
    covariances[:, 0] = 0.0
    for step in range(most):
        gains = covariances**2 / np.maximum(variances, JITTER)
        best = gains.argmax(axis=1)
        joins = gains[each, best] > price * np.maximum(variances[:, 0], 10 * JITTER)
        if not joins.any():
            break
        earlier, scale = roots[each, None, :step, best], joins / np.sqrt(np.maximum(variances[each, best], JITTER))
        column, inverse = grams[each, best] - (earlier @ roots[:, :step])[:, 0], -(earlier @ inverses[:, :step])[:, 0]
        column[each, best] += JITTER
        inverse[each, best] += 1.0
        # Where causes explain nearly all of a node, rounding makes its Gram matrix indefinite.
        limits = np.sqrt(np.maximum(variances, 0.0))
        roots[:, step], inverses[:, step] = (column * scale[:, None]).clip(-limits, limits), inverse * scale[:, None]
        variances -= roots[:, step] ** 2
        covariances[:, 1:] -= roots[:, step, :1] * roots[:, step, 1:]
    rows, left = -(roots[:, None, :, 0] @ inverses)[:, 0], np.maximum(variances[:, :1], JITTER)
    gains = rows**2 / (rows**2 + left * np.einsum("gsp,gsp->gp", inverses, inverses) + 1e-300)
    rows[:, 0] = 1.0
    return rows / left, gains

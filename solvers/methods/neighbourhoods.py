"""Stepwise neighbourhood selection: the plain edges, of either sign, that a hidden cause must do better than.

Unlike the other stepwise searches it moves all nodes at once, among nearby candidates, and so forms no (n, n) matrix.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Indices, Mask, Sparse
from solvers.numerics.correlations import Correlations, batches

# A partial correlation is worth an edge if it passes the root of SLIGHT^2 + SURE^2 / samples. Many nodes raise SURE.
SLIGHT, SURE = 0.08, 2.5
# A hub keeps its strongest, which bounds the cost and leaves samples to spare.
MOST_NEIGHBOURS = 24
# New edges are looked for among a node's best candidates, and the neighbours of its neighbours.
NEAREST, MOST_RELAYED = 8, 12
# Residuals share their errors, so many candidates look good at once. Only each node's best few are let in.
ADDED_AT_ONCE = 2
PRUNINGS = 3
JITTER = 1e-6


def edge_price(samples: float, n: int) -> float:
    """What an edge at the margin gains: nats per sample, summed over the regressions at its two ends."""
    return SLIGHT**2 + max(SURE**2, 2 * math.log(n)) / samples


@dataclass(frozen=True)
class Neighbourhoods:
    """Least squares of each standardised node on its neighbours."""

    coefficients: Array
    """(entries,): negated, and in the order of the entries of `gains`."""
    variances: Array
    """(n,): of the residuals."""
    gains: Sparse
    """(n, n): for each neighbour, the share by which the residual variance would rise without it."""

    @cached_property
    def residuals(self) -> Sparse:
        """Row i takes the nodes to the residual of node i."""
        others = sparse.csr_array((self.coefficients, self.gains.indices, self.gains.indptr), self.gains.shape)
        return others + sparse.eye_array(len(self.variances), format="csr")

    def n_edges(self, price: float) -> float:
        """An edge that is not worth its price counts for what it gains, as if it had been pruned."""
        return float(np.minimum(self.gains.data / price, 1.0).sum()) / 2

    def precision(self, deviations: Array) -> Sparse:
        """For nodes of these deviations (n,). Each row is from its own regression, so it is not quite symmetric."""
        rows = sparse.diags_array(1 / (self.variances * deviations))
        return sparse.csr_array(rows @ self.residuals @ sparse.diags_array(1 / deviations))


def select_neighbourhoods(
    correlations: Correlations, candidates: Indices, samples: float, rounds: int, start: Neighbourhoods | None = None
) -> Neighbourhoods:
    """`candidates` (n, k) holds each node's most correlated nodes. Each round adds edges, and then prunes."""
    n, price = correlations.n, edge_price(samples, correlations.n)
    nearest = candidates[:, :NEAREST]
    listed = _sparse(np.ones(nearest.size), np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel(), n)
    graph = _regress(correlations, start.gains if start else sparse.csr_array((n, n)))
    for _ in range(rounds):
        relays = _best(graph.gains, MOST_RELAYED)
        reach = (listed + listed.T + relays @ relays.T).tocoo()
        first, second = (np.asarray(ends[reach.row != reach.col], dtype=np.intp) for ends in reach.coords)
        # A neighbour's gain is this over what the other neighbours leave of it, which lies between its own residual
        # variance and 1.
        expected_gain = correlations.mixed(graph.residuals, first, second) ** 2 / graph.variances[first]
        expected_gain /= np.sqrt(graph.variances[second])
        added = _best(_sparse(expected_gain * (expected_gain > price / 4), first, second, n), ADDED_AT_ONCE)
        if not added.nnz:
            break
        graph = _pruned(correlations, _regress(correlations, graph.gains + added + added.T, graph), price)
    return graph


def _pruned(correlations: Correlations, graph: Neighbourhoods, price: float) -> Neighbourhoods:
    """Two alike neighbours each look needless beside the other, so a node loses only its weakest edge at a time."""
    for _ in range(PRUNINGS):
        mean: Sparse = 0.5 * (graph.gains + graph.gains.T.tocsr())
        shortfall = mean.copy()
        shortfall.data = np.maximum(price - mean.data, 0.0)
        weakest = _best(shortfall, 1)
        if not weakest.nnz:
            break
        graph = _regress(correlations, sparse.csr_array(mean - mean.multiply(weakest.multiply(weakest.T) > 0)), graph)
    return graph


def _regress(correlations: Correlations, priority: Sparse, last: Neighbourhoods | None = None) -> Neighbourhoods:
    """On the pairs of positive `priority`. Unchanged rows of `last`, a fit to the same correlations, are reused."""
    support = _best(priority, MOST_NEIGHBOURS)
    support.sort_indices()
    n, counts = correlations.n, np.diff(support.indptr)
    coefficients, gains, variances = np.zeros(support.nnz), np.zeros(support.nnz), np.ones(n)
    if last is not None:
        same, here, there = _shared_rows(support, last.gains)
        coefficients[here], gains[here] = last.coefficients[there], last.gains.data[there]
        variances[same], counts = last.variances[same], counts * ~same
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for some in batches(len(alike), count**2):
            nodes = alike[some]
            places = support.indptr[nodes, None] + np.arange(count)
            inverse = np.linalg.inv(
                correlations.among(np.column_stack([nodes, support.indices[places]])) + JITTER * np.eye(count + 1)
            )
            diagonal, row = inverse.diagonal(axis1=1, axis2=2), inverse[:, 0, 1:]
            partial = np.minimum(row**2 / (diagonal[:, :1] * diagonal[:, 1:]), 1 - JITTER)
            variances[nodes], coefficients[places] = 1 / diagonal[:, 0], row / diagonal[:, :1]
            gains[places] = partial / (1 - partial) + 1e-300
    return Neighbourhoods(coefficients, variances, sparse.csr_array((gains, support.indices, support.indptr), (n, n)))


def _shared_rows(new: Sparse, old: Sparse) -> tuple[Mask, Indices, Indices]:
    """The rows whose columns are the same in both, and where their entries lie in each."""
    counts = np.diff(new.indptr)
    rows, same = np.repeat(np.arange(len(counts)), counts), counts == np.diff(old.indptr)
    here = np.flatnonzero(same[rows])
    there = here + (old.indptr - new.indptr)[rows[here]]
    same[rows[here[new.indices[here] != old.indices[there]]]] = False
    kept = same[rows[here]]
    return same, here[kept], there[kept]


def _sparse(values: Array, rows: Indices, columns: Indices, n: int) -> Sparse:
    return sparse.csr_array((values, (rows, columns)), shape=(n, n))


def _best(matrix: Sparse, count: int) -> Sparse:
    """Each row's largest positive entries."""
    best = sparse.csr_array(matrix, copy=True)
    best.eliminate_zeros()
    counts = np.diff(best.indptr)
    if counts.max() > count:
        order = np.lexsort((-best.data, np.repeat(np.arange(len(counts)), counts)))
        best.data[order[np.arange(best.nnz) - np.repeat(best.indptr[:-1], counts) >= count]] = 0.0
        best.eliminate_zeros()
    return best

"""Several correlation matrices of one table. A direct link shows in most of them, and a false one seldom does."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import carried_forward, present_rows, standardised
from solvers.numerics.correlations import MOST_NODES_FORMED, Correlations

# More would be past what the network saw in training, and would move no edge.
MOST_SAMPLES = 10_000
# A pair that shares only this many rows of a gappy table has its correlation halved. With fewer it is no candidate.
SCANT_OVERLAP = 8
MOST_FACTORS = 6
# A factor with less of the variance than this is only a part of the graph, and hides no edges.
LEAST_FACTOR_SHARE = 0.025
# Past this, the leading eigenvectors are found by iteration.
MOST_NODES_DECOMPOSED = 250


@dataclass(frozen=True)
class View:
    correlations: Correlations
    shared_rows: Array
    """(n, n), or (1, 1) if all pairs have as many."""
    memory: Array
    """(n,): the correlation of each node's value with the last one before it."""

    @classmethod
    def of_covariance(cls, correlations: Array, n_samples: float) -> "View":
        return cls(Correlations(correlations, whole=correlations), np.full((1, 1), n_samples), 0 * correlations[0])

    @classmethod
    def of_signals(cls, signals: Array) -> "View":
        """Of (m, n) signals with NaN in their gaps. Each pair is judged on the rows that it shares."""
        scores, seen, rows = standardised(signals), ~np.isnan(signals), present_rows(signals)
        earlier = scores if seen.all() else np.nan_to_num(carried_forward(np.where(seen, scores, np.nan)))
        steps = np.maximum(seen[1:].sum(axis=0), 1)
        memory = np.clip(np.einsum("tn,tn->n", scores[1:], earlier[:-1]) / steps, -0.999, 0.999)
        if not rows.all():
            scores, seen = scores[rows], seen[rows]
        if seen.all() or len(memory) > MOST_NODES_FORMED:
            root = np.divide(scores.T, np.sqrt(np.maximum(seen.sum(axis=0), 1))[:, None], order="C")
            return cls(Correlations(root), np.full((1, 1), len(seen) * seen.mean() ** 2), memory)
        whole, counts = _pairwise(scores, 1.0 * seen)
        return cls(Correlations(whole, whole=whole), counts, memory)

    def rows_with(self, neighbours: Indices) -> Array:
        """How many rows each node shares with each of its neighbours: (n, k), or (1, 1) if all share as many."""
        return self.shared_rows if self.shared_rows.size == 1 else np.take_along_axis(self.shared_rows, neighbours, 1)

    def effective_samples(self, neighbours: Indices) -> Array:
        """(n, k): how many independent rows each pair's shared rows are worth, by Bartlett's formula."""
        both = np.maximum(self.memory[:, None] * self.memory[neighbours], 0.0)
        return np.asarray(np.clip(self.rows_with(neighbours) * (1 - both) / (1 + both) - 2, 1, MOST_SAMPLES))

    @cached_property
    def leading(self) -> tuple[Array, Array]:
        """The largest few eigenvalues, falling, and their eigenvectors (n, few)."""
        n, root, whole = self.correlations.n, self.correlations.root, self.correlations.whole
        if whole is not None and n <= MOST_NODES_DECOMPOSED:
            values, vectors = np.linalg.eigh(whole)
        else:
            matrix = LinearOperator((n, n), lambda v: root @ (root.T @ v), dtype=float) if whole is None else whole
            values, vectors = eigsh(matrix, MOST_FACTORS + 1, which="LA", v0=np.cos(np.arange(n)), tol=1e-2)
        return np.maximum(values[: -MOST_FACTORS - 2 : -1], 1e-9), vectors[:, : -MOST_FACTORS - 2 : -1]

    @cached_property
    def n_clear(self) -> int:
        """How many eigenvalues stand well above the largest that noise gives (Marchenko and Pastur)."""
        n = self.correlations.n
        noise_edge = (1 + math.sqrt(n / max(float(np.median(self.shared_rows)), 1))) ** 2
        return min(int((self.leading[0][:-1] > max(1.5 * noise_edge, LEAST_FACTOR_SHARE * n)).sum()), n // 4)

    @cached_property
    def n_factors(self) -> int:
        """Where the spectrum falls most steeply, among the clear eigenvalues."""
        values, most = self.leading[0], self.n_clear
        return int(np.argmax(values[:most] / values[1 : most + 1])) + 1 if most else 0

    def without_factors(self) -> "View":
        """With the leading eigenvalues lowered to the next, which takes out most of what hidden drivers do."""
        (values, vectors), count = self.leading, self.n_factors
        factors = vectors[:, :count] * np.sqrt(values[:count] - values[count])
        return View(self.correlations.less(factors), self.shared_rows, self.memory) if count else self


def _pairwise(scores: Array, seen: Array) -> tuple[Array, Array]:
    """Positive definite correlations (n, n), and the rows behind each."""
    counts = seen.T @ seen
    shared = np.maximum(counts, 1.0)
    means = scores.T @ seen / shared
    deviations = np.sqrt(np.maximum((scores**2).T @ seen / shared - means**2, 1e-6))
    matrix = np.clip((scores.T @ scores / shared - means * means.T) / (deviations * deviations.T), -1.0, 1.0)
    matrix *= counts / (shared + SCANT_OVERLAP * (1 - counts / len(seen)))
    np.fill_diagonal(matrix, 1.0)
    # Pairs that are seen on different rows contradict each other. The nodes with gaps alone pay for that, as noise.
    errors = np.sqrt((1 - seen.mean(axis=0)) / shared.diagonal()) + 1e-7
    shortfall = max(-float(np.linalg.eigvalsh(matrix / np.sqrt(np.outer(errors, errors)))[0]), 0.0)
    scales = np.sqrt(1 + 1.3 * shortfall * errors)
    matrix /= np.outer(scales, scales)
    np.fill_diagonal(matrix, 1.0)
    return matrix, counts

"""The covariance of signals, which may have gaps. Nothing n by n is computed until a method asks for it."""

import math
from functools import cached_property

import numpy as np

from solvers.arrays import Array, symmetric
from solvers.data.completion import completed, usual_count
from solvers.data.covariance import RANK_FLOOR, correlations, numerical_rank, without_negative_eigenvalues
from solvers.data.flaws.columns import present_rows, sampled_nodes
from solvers.data.flaws.shape import without_closure

FEWEST_SHARED_SAMPLES = 3
# Past this, a wide table's gaps count as its means, and log ratios tie its nodes too little to matter.
MOST_NODES_PAIRWISE = 1000
# Of the largest variance: what a node keeps if mending leaves it constant, so that it has correlations of 0.
LEAST_VARIANCE = 1e-100


class Moments:
    """The moments of a covariance that was sent, of shape (n, n). Its means are unknown."""

    means: Array | None = None

    def __init__(self, covariance: Array, rank: int) -> None:
        self.covariance, self.rank = covariance, rank

    @cached_property
    def variances(self) -> Array:
        return self.covariance.diagonal()

    def second(self, *, center: bool) -> Array:
        return self.covariance if center or self.means is None else self.covariance + np.outer(self.means, self.means)

    def root(self, *, center: bool, shrunk: bool = True) -> Array:
        """R of shape (n, any), such that R R' is the correlation matrix. `shrunk` adds a ridge if there are gaps."""
        return root_of(correlations(self.second(center=center)))


class SignalMoments(Moments):
    means: Array

    def __init__(self, signals: Array, *, closed: bool = False, weighted: bool = False, lost_freedom: int = 0) -> None:
        """`signals` is (rows, n). `closed` says that each row sums to zero by construction.

        If `weighted`, a pair counts only for the rows that it shares. `lost_freedom` counts the means taken out.
        """
        present = present_rows(signals)
        self._signals = signals if present.all() else signals[present]
        self._gaps, self._closed = np.isnan(self._signals), closed
        self._complete = not self._gaps.any()
        count, n = self._signals.shape
        self._counts = count if self._complete else np.maximum(count - self._gaps.sum(axis=0), 1)
        self.means = self._signals.mean(axis=0) if self._complete else np.nansum(self._signals, axis=0) / self._counts
        self._weighted, self._share_left = weighted, max(count - lost_freedom, 1) / max(count, 1)
        plain = self._complete and not closed
        self.is_wide = count <= n and (plain or n > MOST_NODES_PAIRWISE)
        """Whether the centred signals are a smaller factor of the covariance than its Cholesky factor."""
        self.n_samples = max(round(self._share_left * (self.usual_count if weighted else count)), 2)

    @cached_property
    def usual_count(self) -> float:
        """The number of rows on which most pairs are compared."""
        return len(self._signals) if self._complete else usual_count(shared_rows(sampled_nodes(self._signals)))

    @cached_property
    def covariance(self) -> Array:  # type: ignore[override]
        centred = self._centred(self.means)
        if self._complete:
            covariance = symmetric(centred.T @ centred) / len(centred)
        else:
            covariance = _pairwise(centred, 1.0 * ~self._gaps, weighted=self._weighted)
        covariance /= self._share_left
        np.fill_diagonal(covariance, _floored(covariance.diagonal()))
        if self._closed and len(covariance) <= MOST_NODES_PAIRWISE:
            return without_negative_eigenvalues(without_closure(covariance))
        return covariance if self._complete else without_negative_eigenvalues(covariance)

    @cached_property
    def rank(self) -> int:  # type: ignore[override]
        if not self.is_wide:
            return numerical_rank(self.covariance)
        root = self.root(center=True)
        return int((np.linalg.eigvalsh(root.T @ root) > RANK_FLOOR).sum())

    @cached_property
    def variances(self) -> Array:
        centred = self._centred(self.means)
        return _floored(np.einsum("tn,tn->n", centred, centred) / self._counts / self._share_left)

    def root(self, *, center: bool, shrunk: bool = True) -> Array:
        if not self.is_wide:
            # Pairwise correlations contradict each other a little, which would pass for exact relations.
            ridge = shrunk * self._gaps.mean() * math.sqrt(self._gaps.shape[1] / self.n_samples)
            return root_of((correlations(self.second(center=center)) + ridge * np.eye(len(self.means))) / (1 + ridge))
        root = np.ascontiguousarray(self._centred(self.means if center else 0.0 * self.means).T)
        root /= np.sqrt(np.einsum("nt,nt->n", root, root))[:, None] + 1e-300
        return root

    def _centred(self, means: Array) -> Array:
        return self._signals - means if self._complete else np.where(self._gaps, 0.0, self._signals - means)


def shared_rows(signals: Array) -> Array:
    """(n, n): the number of rows in which each two nodes both have a value."""
    seen = 1.0 * ~np.isnan(signals)
    return np.asarray(seen.T @ seen)


def root_of(matrix: Array) -> Array:
    try:
        return np.asarray(np.linalg.cholesky(matrix + 1e-12 * np.eye(len(matrix))), dtype=np.float64)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0)))


def _floored(variances: Array) -> Array:
    return np.asarray(np.maximum(variances, LEAST_VARIANCE * (variances.max() or 1.0)))


def _pairwise(centred: Array, present: Array, *, weighted: bool) -> Array:
    """Correlations on shared samples, times the deviations on all. Nodes that hardly meet count as unrelated.

    Plain pairwise products would mix variances from different samples, and so swamp the small
    differences between strongly correlated nodes.
    """
    shared = np.maximum(present.T @ present, 1.0)
    means = centred.T @ present / shared
    squares = (centred**2).T @ present / shared
    spreads = np.sqrt(np.maximum(squares - means**2, 1e-12 * squares.diagonal()[:, None] + 1e-150))
    correlation = np.clip((centred.T @ centred / shared - means * means.T) / (spreads * spreads.T), -1.0, 1.0)
    correlation[(shared < FEWEST_SHARED_SAMPLES) & ~np.eye(len(shared), dtype=bool)] = 0.0
    correlation = completed(correlation, shared) if weighted else correlation
    return symmetric(correlation * np.outer(spreads.diagonal(), spreads.diagonal()))

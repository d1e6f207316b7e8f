"""Proposes narrow causes: each drives one cluster of nodes, and they may correlate.

It starts from many small clusters, and merges those whose causes correlate most. Causes that are too weak or too
alike to stand out of the spectrum are still found in this way.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage

from solvers.arrays import Array, Indices, off_diagonal
from solvers.data.covariance import correlations as correlations_of
from solvers.methods.causes.model import Loadings
from solvers.numerics.pairs import pairs

# Two nodes with a cause are the same as an edge.
FEWEST_MEMBERS = 3
# In standard errors: a member that counts towards those.
SURE = 2.5
# Keeps one node from being the whole of its cause (a Heywood case).
LARGEST_LOADING = 0.97
LEAST_EIGENVALUE = 0.02
FIRST_STEPS, STEPS_PER_MERGE = 6, 3
# One pair of clusters is merged at a time for each this many, so that a large table needs few more steps.
CLUSTERS_PER_MERGE = 12
# Discriminant validity. Two causes are one if 1 - |correlation| is under the first figure, or under the second times
# that of the median pair. With enough samples, any long scale or large sector would otherwise fall into parts.
LEAST_DISTANCE, LEAST_RELATIVE_DISTANCE = 0.08, 0.3


@dataclass(frozen=True)
class Clusters:
    home: Indices
    """(n,): each node's cause."""
    loadings: Array
    """(n,): on that cause."""
    correlations: Array
    """(k, k): between the causes. It may not be positive definite."""
    cost: float
    """The description length, in nats."""

    @property
    def count(self) -> int:
        return len(self.correlations)

    @property
    def as_loadings(self) -> Loadings:
        values, vectors = np.linalg.eigh(self.correlations)
        definite = (vectors * np.maximum(values, LEAST_EIGENVALUE)) @ vectors.T
        return Loadings(np.eye(self.count)[self.home] * self.loadings[:, None], correlations_of(definite))

    @property
    def are_distinct(self) -> bool:
        distances = 1 - np.abs(self.correlations[pairs(self.count)])
        return not len(distances) or bool(
            distances.min() > max(LEAST_DISTANCE, LEAST_RELATIVE_DISTANCE * float(np.median(distances)))
        )


def merging_clusters(R: Array, samples: float) -> Iterator[Clusters]:
    """Ever fewer clusters of the nodes of a correlation matrix (n, n), down to one."""
    between = off_diagonal(R)
    home = _small_clusters(between)
    loadings, steps = _first_loadings(between, home), FIRST_STEPS
    while True:
        for _ in range(steps):
            home, loadings = _reassigned(between, home, loadings, samples)
        clusters = _scored(between, home, loadings, samples)
        yield clusters
        if clusters.count == 1:
            return
        (home, loadings), steps = _merged(clusters), STEPS_PER_MERGE


def _small_clusters(between: Array) -> Indices:
    """(n,): the cut of an average-linkage tree that has the most clusters of three or more."""
    n, sizes = len(between), np.abs(between)
    # Nodes that follow a general cause closely correlate with all others, which is no sign of a shared narrow one.
    general = sizes.sum(axis=1) / math.sqrt(sizes.sum() + 1e-300)
    tree = linkage(2 - (sizes - np.outer(general, general))[pairs(n)], "average")
    large = np.concatenate([np.zeros(n), tree[:, 3] >= FEWEST_MEMBERS])
    joined = tree[:, :2].astype(np.intp)
    counts = np.cumsum(large[n:] - large[joined].sum(axis=1))
    labels = np.arange(2 * n - 1)
    for merge in range(len(counts) - 1 - int(counts[::-1].argmax()), -1, -1):
        labels[joined[merge]] = labels[n + merge]
    return np.unique(labels[:n], return_inverse=True)[1]


def _first_loadings(between: Array, home: Indices) -> Array:
    """(n,): all of one size, each with the sign of its correlation with its cluster's most central node."""
    within = between * (home[:, None] == home)
    order = np.lexsort((-np.abs(within).sum(axis=1), home))
    central = order[np.searchsorted(home[order], home)]
    return np.where(between[np.arange(len(home)), central] < 0, -0.6, 0.6)


def _weights(home: Indices, loadings: Array) -> tuple[sparse.csc_array, Array]:
    """Bartlett's weights (k, n), whose sums of the nodes are the causes' scores, and each node's information (n,)."""
    weights = loadings / (1 - loadings**2)
    return sparse.csc_array((weights, home, np.arange(len(home) + 1))), weights * loadings


def _reassigned(between: Array, home: Indices, loadings: Array, samples: float) -> tuple[Indices, Array]:
    """Moves each node to the cause with which it correlates most, as the cause's other nodes measure that."""
    nodes, (weights, information) = np.arange(len(home)), _weights(home, loadings)
    others: Array = np.tile(np.bincount(home, information).astype(np.float64), (len(home), 1))
    others[nodes, home] -= information
    with_scores = (weights @ between).T
    with_causes = with_scores / (others + 1e-9)
    # A weakly measured cause gives noisy estimates, of which the largest would attract nodes by chance.
    sizes = np.abs(with_scores) / (others + 0.25)
    significant = with_scores**2 * samples > SURE**2 * others * (1 + others)
    open_ = np.bincount(home) >= FEWEST_MEMBERS
    while True:
        best = np.where(open_, sizes, -1.0).argmax(axis=1)
        members = np.bincount(best, significant[nodes, best], len(open_))
        if members[open_].min() >= FEWEST_MEMBERS or open_.sum() == 1:
            break
        open_[np.flatnonzero(open_)[members[open_].argmin()]] = False
    estimates = with_causes[nodes, best]
    # A full step would oscillate: loadings that are too large give estimates that are too small.
    loadings = np.where(best == home, (loadings + estimates) / 2, estimates)
    return (np.cumsum(open_) - 1)[best], np.clip(loadings, -LARGEST_LOADING, LARGEST_LOADING)


def _scored(between: Array, home: Indices, loadings: Array, samples: float) -> Clusters:
    """The likelihood needs no iteration: with free correlations, the model fits the scores' covariance exactly."""
    (weights, information), own = _weights(home, loadings), 1 - loadings**2
    totals = np.bincount(home, information) + 1e-9
    k, shared = len(totals), weights @ (weights @ between).T
    scores = (shared + np.diag(np.bincount(home, information / own) + 1e-9)) / np.sqrt(np.outer(totals, totals))
    deviance = np.log(own).sum() + (1 / own).sum() - np.trace(scores) + np.linalg.slogdet(scores)[1] + k
    # A correlation that is not worth its price costs what it gains, as if it had been left out.
    inverse = np.linalg.inv(scores + 1e-9 * np.eye(k))
    gains = samples / 2 * (inverse**2 / np.outer(inverse.diagonal(), inverse.diagonal()))[pairs(k)]
    prices = np.minimum(gains, math.log(samples) / 2).sum() + k * math.log(samples) + len(home) * math.log(k)
    correlations = np.clip(shared / np.outer(totals, totals), -1.0, 1.0)
    np.fill_diagonal(correlations, 1.0)
    return Clusters(home, loadings, correlations, float(samples * deviance / 2 + prices))


def _merged(clusters: Clusters) -> tuple[Indices, Array]:
    """`home` and `loadings` once the most correlated causes are joined."""
    k, sizes = clusters.count, off_diagonal(np.abs(clusters.correlations) + 1e-9)
    targets, signs = np.arange(k), np.ones(k)
    for _ in range(max(k // CLUSTERS_PER_MERGE, 1)):
        kept, lost = np.unravel_index(sizes.argmax(), sizes.shape)
        targets[lost], signs[lost] = kept, math.copysign(1.0, clusters.correlations[kept, lost])
        sizes[[kept, lost]] = sizes[:, [kept, lost]] = 0.0
    return np.unique(targets[clusters.home], return_inverse=True)[1], clusters.loadings * signs[clusters.home]

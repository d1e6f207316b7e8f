"""Gaussian graphs that differ in a few edges, for trying `compare` and `changes`."""

from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np
from scipy.signal import lfilter

from solvers.arrays import Array

RowKind: TypeAlias = Literal["independent", "slow", "heavy-tailed", "hidden cause"]
KINDS: tuple[RowKind, ...] = get_args(RowKind)
# The sizes of the partial correlations. With at most four edges at a node, the precision stays positive definite.
WEAKEST, STRONGEST = 0.2, 0.245


def rewired_precisions(n: int, count: int, moves: int, rng: np.random.Generator) -> Array:
    """(count, n, n). Each is one graph of degree 3 on an even `n`, with `moves` edges cut and as many new ones."""

    def weights(size: int) -> Array:
        return np.asarray(rng.uniform(WEAKEST, STRONGEST, size) * rng.choice([-1, -1, 1], size))

    graph = nx.random_regular_graph(3, n, seed=int(rng.integers(2**32)))
    edges, links = np.array(graph.edges), np.zeros((count, n, n))
    links[:, edges[:, 0], edges[:, 1]] = weights(len(edges))
    for own in links:
        own[tuple(rng.permutation(edges)[:moves].T)] = 0.0
        unlinked = [pair for pair in rng.permutation(n).reshape(-1, 2) if not graph.has_edge(*pair)]
        for (i, j), weight in zip(unlinked, weights(moves), strict=False):
            own[i, j] = weight
    return np.asarray(np.eye(n) + links + links.transpose(0, 2, 1))


def sample(precisions: Array, rows: int, rng: np.random.Generator, kind: RowKind = "independent") -> Array:
    """(count * rows, n): so many rows from each of `precisions` (count, n, n), one stretch after another."""
    n = precisions.shape[-1]
    roots = np.linalg.inv(np.linalg.cholesky(precisions))
    signals = np.vstack([rng.standard_normal((rows, n)) @ root for root in roots])
    if kind == "slow":
        return np.asarray(lfilter([1], [1, -0.9], signals, axis=0))
    if kind == "heavy-tailed":
        return np.asarray(signals / np.sqrt(rng.chisquare(4, (len(signals), 1)) / 4))
    if kind == "hidden cause":
        signals += rng.standard_normal((len(signals), 1)) * rng.uniform(0.5, 1.5, n)
    return signals

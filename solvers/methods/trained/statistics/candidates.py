"""Which nodes are each node's neighbours, which pairs are put to the network, and the triangles among those."""

import numpy as np

from solvers.arrays import Array, Indices
from solvers.numerics.correlations import batches

# For each pair: the third nodes that are likeliest to explain it, sought among so many of each end's pairs.
TRIANGLES, SEARCHED_PAIRS = 4, 12


def merged(lists: list[Indices], count: int) -> Indices:
    """(n, count): the first of each list (n, any), then the second of each, and so on, with no node twice."""
    nodes = np.hstack(lists)
    turns = np.concatenate([np.arange(each.shape[1]) for each in lists])
    nodes = nodes[:, np.argsort(turns, kind="stable")]
    order = np.argsort(nodes, axis=1, kind="stable")
    repeated = np.zeros(nodes.shape, dtype=bool)
    np.put_along_axis(repeated, order[:, 1:], np.diff(np.take_along_axis(nodes, order, 1), axis=1) == 0, 1)
    return np.take_along_axis(nodes, np.argsort(repeated, axis=1, kind="stable")[:, :count], 1)


def pairs_of(neighbours: Indices, kept: np.typing.NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """The pairs (p, 2), i < j, that either end has `kept`, and where each end lists the other, or -1."""
    n = len(neighbours)
    nodes, slots = np.nonzero(kept)
    others = neighbours[nodes, slots]
    pairs = np.column_stack(np.divmod(np.unique(np.minimum(nodes, others) * n + np.maximum(nodes, others)), n))
    matches = neighbours[pairs] == pairs[:, ::-1, None]
    return pairs, np.where(matches.any(axis=2), matches.argmax(axis=2), -1)


def triangles_of(pairs: Indices, strengths: Array, n_nodes: int) -> Indices:
    """(p, TRIANGLES, 2): the two other pairs of each triangle, or p where a pair is in fewer triangles."""
    count, ends = len(pairs), pairs.ravel()
    order = np.lexsort((-np.repeat(strengths, 2), ends))
    slots = np.arange(2 * count) - np.searchsorted(ends[order], ends[order])
    order, slots = order[slots < SEARCHED_PAIRS], slots[slots < SEARCHED_PAIRS]
    own_pairs, others = np.full((n_nodes, SEARCHED_PAIRS), count), np.full((n_nodes, SEARCHED_PAIRS), -1)
    own_pairs[ends[order], slots], others[ends[order], slots] = order // 2, pairs[:, ::-1].ravel()[order]
    padded, triangles = np.append(strengths, -np.inf), np.full((count, TRIANGLES, 2), count)
    for some in batches(count, SEARCHED_PAIRS**2):
        first, second = pairs[some].T
        meet = others[first][:, :, None] == others[second][:, None, :]
        closing = np.where(meet.any(axis=2), np.take_along_axis(own_pairs[second], meet.argmax(axis=2), 1), count)
        sides = np.stack([own_pairs[first], closing], axis=2)
        best = np.argsort(-padded[sides].min(axis=2), axis=1, kind="stable")[:, :TRIANGLES]
        triangles[some] = np.take_along_axis(sides, best[:, :, None], 1)
    return triangles

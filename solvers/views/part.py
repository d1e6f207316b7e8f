"""Which part of a graph to draw when all of it is too much. `pairs` has shape (edges, 2), strongest first."""

import numpy as np

from solvers.arrays import Indices

# The strongest edges alone would be unconnected pairs, so each brings about this many nodes around it.
NODES_PER_SEED = 30
NEIGHBOURHOOD_STEPS = 2


def strongest_part(count: int, pairs: Indices, most: int) -> Indices:
    """`most` of `count` nodes, in their order: the strongest `pairs`, which come first, and what lies around them."""
    if count <= most:
        return np.arange(count)
    seeds = _each_once(pairs[: max(most // NODES_PER_SEED, 1)].ravel())
    grown = _grow(seeds, pairs, most, steps=most)
    return np.sort(_each_once(np.concatenate([grown, pairs.ravel(), np.arange(count)]))[:most])


def neighbourhood(node: int, pairs: Indices, most: int) -> Indices:
    """A node, its neighbours and theirs, in their order. If that is over `most`, the nearest and strongest stay."""
    return np.sort(_grow(np.array([node]), pairs, most, NEIGHBOURHOOD_STEPS))


def _grow(nodes: Indices, pairs: Indices, most: int, steps: int) -> Indices:
    for _ in range(steps):
        inside = np.isin(pairs, nodes)
        reached = pairs[~inside & inside[:, ::-1]]
        if not len(reached) or len(nodes) >= most:
            break
        nodes = np.concatenate([nodes, _each_once(reached)])
    return nodes[:most]


def _each_once(nodes: Indices) -> Indices:
    return nodes[np.sort(np.unique(nodes, return_index=True)[1])]

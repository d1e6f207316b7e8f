"""Who a hidden node's neighbours are, when it is too faint to be fitted.

It adds a little to the partial correlation of every pair of its neighbours. One such pair is lost among all the others,
but a whole clique of them is not.
"""

import math

import numpy as np
from scipy.special import softmax

from solvers.arrays import Array, Mask
from solvers.methods.score import log_choose

# A hidden node with more links than this is strong enough for the models to fit.
MOST_LINKS = 8
# The beam search keeps this many sets of each size. The rest hold next to no probability.
BEAM = 200
# In standard errors: what a hidden node may add to a pair. The first is the least that several pairs can show.
LIFTS = (1.5, 2.5, 4.0, 6.5)
# How much the sizes of edges vary, relative to the usual one.
EDGE_SPREAD = 0.4


def clique_probabilities(z: Array, edges: Mask) -> Array:
    """For each node, the chance that it is a neighbour, given even odds that there is one such hidden node.

    `z` (n, n) holds the partial correlations in standard errors. There must be three nodes, and an edge.
    """
    n, usual = len(z), float(np.median(np.abs(z[edges])))
    spread, sizes = math.hypot(1, EDGE_SPREAD * usual), range(2, min(MOST_LINKS, n - 1) + 1)
    # A pair that is as large as an edge says nothing either way.
    as_edge = math.log(edges.mean() / spread) - ((np.abs(z) - usual) / spread) ** 2 / 2
    sets, odds = [np.zeros((1, n), dtype=bool)], [np.log([len(LIFTS) * len(sizes)])]
    for lift in LIFTS:
        gains = np.logaddexp(-((z - lift) ** 2) / 2, as_edge) - np.logaddexp(-(z**2) / 2, as_edge)
        members, totals = np.eye(n, dtype=bool), np.zeros(n)
        for size in sizes:
            members, totals = _grown(members, totals, gains)
            sets.append(members)
            odds.append(totals - log_choose(n, size))
    return np.asarray(softmax(np.concatenate(odds)) @ np.vstack(sets))


def _grown(members: Mask, totals: Array, gains: Array) -> tuple[Mask, Array]:
    """The best sets with one more node, as (sets, n) members and their (sets,) log likelihood ratios."""
    grown = np.where(members, -np.inf, totals[:, None] + members @ gains)
    # A set is reached once from each of its subsets.
    count = min(BEAM * (int(members[0].sum()) + 1), int((~members).sum()))
    parents, nodes = np.unravel_index(np.argpartition(-grown.ravel(), count - 1)[:count], grown.shape)
    larger = members[parents] | (np.arange(len(gains)) == nodes[:, None])
    packed = np.packbits(larger, axis=1)
    first = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]
    best = first[np.argsort(-grown[parents, nodes][first], kind="stable")[:BEAM]]
    return larger[best], grown[parents, nodes][best]

"""From a matrix of weights to a list of edges."""

import numpy as np

from solvers.arrays import Array, GsoType, Indices, Mask, edge_weights
from solvers.contract.options import EdgeCut
from solvers.contract.result import Edge
from solvers.methods.constraints import NO_PAIRS
from solvers.methods.method import Cut

# Relative to the largest weight: what is left of a zero after an iterative solve.
NUMERICAL_ZERO = 1e-6


def two_means(sizes: Array) -> float:
    """The midpoint of the best split of all entries in two groups. As in the paper, a zero diagonal takes part."""
    ranked = np.sort(sizes[sizes > 0])[::-1]
    above = np.arange(1, min(len(ranked), sizes.size - 1) + 1)
    if not len(above):
        return 0.0
    sums = np.cumsum(ranked)[: len(above)]
    high, low = sums / above, (ranked.sum() - sums) / (sizes.size - above)
    best = np.argmax(above * (sizes.size - above) * (high - low) ** 2)
    return float(high[best] + low[best]) / 2


def threshold_of(weights: Array, cut: Cut) -> float:
    if cut == "two_means":
        return two_means(np.abs(weights))
    return NUMERICAL_ZERO * float(np.abs(weights).max()) if cut == "nonzero" else float(cut)


def strengths_of(gso: Array, gso_type: GsoType) -> Array:
    """A precision's or a Laplacian's partial correlations, and an adjacency's weights as shares of the largest."""
    sizes = np.abs(edge_weights(gso, gso_type))
    if gso_type == "adjacency":
        return sizes / (sizes.max() or 1.0)
    roots = np.sqrt(np.maximum(gso.diagonal(), 1e-150))
    return np.asarray(sizes / roots / roots[:, None])


def find_edges(
    gso: Array,
    gso_type: GsoType,
    nodes: list[str],
    asked: EdgeCut,
    default: Cut,
    leads: Mask | None = None,
    known: Indices = NO_PAIRS,
) -> tuple[list[Edge], float]:
    """The edges, heaviest first, and the threshold that their weights exceed in size."""
    pairs, threshold = kept_pairs(gso, gso_type, asked, default, known)
    return describe_edges(gso, gso_type, nodes, pairs, leads), threshold


def kept_pairs(gso: Array, gso_type: GsoType, asked: EdgeCut, default: Cut, known: Indices) -> tuple[Indices, float]:
    """A row (i, j) with i < j for each edge, heaviest first, and the threshold. No cut drops a `known` pair."""
    weights = edge_weights(gso, gso_type)
    if asked.rule == "threshold":
        threshold = asked.value or 0.0
    else:
        cuts: dict[str, Cut] = {"auto": default, "confidence": default, "two_means": "two_means"}
        threshold = threshold_of(weights, cuts.get(asked.rule, "nonzero"))

    def heaviest_first(pairs: Indices) -> Indices:
        return pairs[np.argsort(-np.abs(weights[pairs[:, 0], pairs[:, 1]]), kind="stable")]

    above = np.triu(np.abs(weights) > threshold)
    above[known[:, 0], known[:, 1]] = False
    found = heaviest_first(np.argwhere(above))
    room = max(int(asked.value or 0) - len(known), 0)
    if asked.rule == "top" and room < len(found):
        found, threshold = found[:room], abs(float(weights[tuple(found[room])]))
    return heaviest_first(np.concatenate([found, known])), threshold


def describe_edges(
    gso: Array, gso_type: GsoType, nodes: list[str], pairs: Indices, leads: Mask | None = None
) -> list[Edge]:
    weights, strengths = edge_weights(gso, gso_type), strengths_of(gso, gso_type)
    return [
        Edge(
            source=nodes[i],
            target=nodes[j],
            weight=float(weights[i, j]),
            strength=min(float(strengths[i, j]), 1.0),
            leader=None if leads is None else nodes[i] if leads[i, j] else nodes[j] if leads[j, i] else None,
        )
        for i, j in pairs.tolist()
    ]

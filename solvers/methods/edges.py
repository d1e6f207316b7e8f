"""From a matrix of weights to a list of edges."""

from typing import Any

import numpy as np

from solvers.arrays import NO_PAIRS, Array, GsoType, Indices, Mask, Sparse, edge_weights
from solvers.contract.options import EdgeCut
from solvers.contract.result import Edge
from solvers.methods.method import Cut

# Relative to the largest weight: what is left of a zero after an iterative solve.
NUMERICAL_ZERO = 1e-6


def two_means(sizes: Array, count: int | None = None) -> float:
    """The midpoint of the best split of all entries in two groups. As in the paper, a zero diagonal takes part.

    `count` is the number of entries, if `sizes` leaves out zeros.
    """
    ranked, count = np.sort(sizes[sizes > 0])[::-1], count or sizes.size
    above = np.arange(1, min(len(ranked), count - 1) + 1)
    if not len(above):
        return 0.0
    sums = np.cumsum(ranked)[: len(above)]
    high, low = sums / above, (ranked.sum() - sums) / (count - above)
    best = np.argmax(above * (count - above) * (high - low) ** 2)
    return float(high[best] + low[best]) / 2


def threshold_of(weights: Array | Sparse, cut: Cut) -> float:
    if cut == "two_means":
        return two_means(_sizes(weights), weights.shape[0] ** 2)
    return NUMERICAL_ZERO * float(_sizes(weights).max(initial=0.0)) if cut == "nonzero" else float(cut)


def edges_at_degree(degree: float, n_nodes: int) -> int:
    return round(degree * n_nodes / 2)


def cut_keeping(count: int, weights: Array) -> float:
    """The size that only the heaviest `count` exceed, of one weight for each pair. 0 if there are no more."""
    return float(np.partition(np.abs(weights), -count - 1)[-count - 1]) if count < len(weights) else 0.0


def find_edges(
    gso: Array | Sparse,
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


def kept_pairs(
    gso: Array | Sparse, gso_type: GsoType, asked: EdgeCut, default: Cut, known: Indices
) -> tuple[Indices, float]:
    """A row (i, j) with i < j for each edge, heaviest first, and the threshold. No cut drops a `known` pair."""
    weights = _weights(gso, gso_type)
    if asked.rule == "threshold":
        threshold = asked.value or 0.0
    else:
        cuts: dict[str, Cut] = {"auto": default, "confidence": default, "two_means": "two_means"}
        threshold = threshold_of(weights, cuts.get(asked.rule, "nonzero"))

    def heaviest_first(pairs: Indices) -> Indices:
        return pairs[np.argsort(-np.abs(_at(weights, pairs)), kind="stable")]

    sizes: Any = abs(weights)
    above, n = np.column_stack((sizes > threshold).nonzero()).astype(np.intp), weights.shape[0]
    above = above[above[:, 0] < above[:, 1]]
    found = heaviest_first(above[~np.isin(above @ [n, 1], known @ [n, 1])])
    room = max(int(asked.value or 0) - len(known), 0)
    if asked.rule == "top" and room < len(found):
        found, threshold = found[:room], abs(float(_at(weights, found[room:])[0]))
    return heaviest_first(np.concatenate([found, known])), threshold


def describe_edges(
    gso: Array | Sparse, gso_type: GsoType, nodes: list[str], pairs: Indices, leads: Mask | None = None
) -> list[Edge]:
    """Strength is the partial correlation in a precision or a Laplacian, and else a share of the largest weight."""
    weights = _weights(gso, gso_type)
    values = _at(weights, pairs)
    if gso_type == "adjacency":
        strengths = np.abs(values) / (_sizes(weights).max(initial=0.0) or 1.0)
    else:
        strengths = np.abs(values) / np.sqrt(np.maximum(gso.diagonal(), 1e-150))[pairs].prod(axis=1)
    return [
        Edge(
            source=nodes[i],
            target=nodes[j],
            weight=weight,
            strength=min(strength, 1.0),
            leader=None if leads is None else nodes[i] if leads[i, j] else nodes[j] if leads[j, i] else None,
        )
        for (i, j), weight, strength in zip(pairs.tolist(), values.tolist(), strengths.tolist(), strict=True)
    ]


def _weights(gso: Array | Sparse, gso_type: GsoType) -> Array | Sparse:
    """Only an adjacency is ever sparse."""
    return edge_weights(gso, gso_type) if isinstance(gso, np.ndarray) else gso


def _sizes(weights: Array | Sparse) -> Array:
    return np.abs(weights if isinstance(weights, np.ndarray) else weights.data)


def _at(weights: Array | Sparse, pairs: Indices) -> Array:
    return np.asarray(weights[pairs[:, 0], pairs[:, 1]]) if len(pairs) else np.zeros(0)

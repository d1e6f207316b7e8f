"""The one rule by which edges are cut, for a solve, its refits and its exports. No cut drops a known edge."""

from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import NO_PAIRS, Array, GsoType, Indices, PairValues, Sparse, edge_weights, pair_keys
from solvers.contract.options import EdgeCut
from solvers.contract.result import NODE_FIELDS, Edge, Result, edge_pairs
from solvers.methods.method import Cut

# Relative to the largest weight: what is left of a zero after an iterative solve.
NUMERICAL_ZERO = 1e-6
# A less likely pair is not worth listing among the runners-up.
LEAST_PROBABILITY = 0.02


class AtLeast(NamedTuple):
    """A cut that only drops edges: those whose field `rule` is under `value`."""

    rule: str
    value: float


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


def kept_pairs(
    gso: Array | Sparse, gso_type: GsoType, asked: EdgeCut | AtLeast, default: Cut, known: Indices, **fields: PairValues
) -> tuple[Indices, float]:
    """The pairs, shape (edges, 2) with i < j and heaviest first, and the threshold on the size of their weights.

    A rule that names one of `fields` cuts by that field. Until the field is measured, the method's `default` applies.
    Where there are probabilities, `top` keeps the likeliest pairs.
    """
    weights = _weights(gso, gso_type)
    cuts: dict[str, Cut] = {"threshold": asked.value or 0.0, "two_means": "two_means"}
    threshold = threshold_of(weights, "nonzero" if asked.rule in ("nonzero", "top") else cuts.get(asked.rule, default))

    def heaviest_first(pairs: Indices) -> Indices:
        return pairs[np.argsort(-sizes_at(weights, pairs), kind="stable")]

    room = max(int(asked.value or 0) - len(known), 0)
    if asked.rule == "top" and "probability" in fields:
        found = _likeliest(fields["probability"], known, weights)[:room]
    elif asked.rule in fields or isinstance(asked, AtLeast):
        pairs, values = fields.get(asked.rule, (NO_PAIRS, np.zeros(0)))
        found = pairs[values >= (asked.value or 0.0)]
    else:
        sizes: Any = abs(weights)
        found = np.column_stack((sizes > threshold).nonzero()).astype(np.intp)
    found = heaviest_first(found[(found[:, 0] < found[:, 1]) & ~np.isin(pair_keys(found), pair_keys(known))])
    if asked.rule == "top" and room < len(found):
        found, threshold = found[:room], abs(float(_at(weights, found[room:])[0]))
    return heaviest_first(np.concatenate([found, known])), threshold


def cut_edges(
    gso: Array | Sparse,
    gso_type: GsoType,
    nodes: list[str],
    asked: EdgeCut | AtLeast,
    default: Cut,
    known: Indices,
    **fields: PairValues,
) -> dict[str, Any]:
    """A result's `edges`, `threshold` and `runners_up`."""
    kept, threshold = kept_pairs(gso, gso_type, asked, default, known, **fields)
    spare = runners_up(gso, fields["probability"], kept) if "probability" in fields else NO_PAIRS
    described = describe_edges(gso, gso_type, nodes, np.concatenate([kept, spare]), known, **fields)
    return {"edges": described[: len(kept)], "runners_up": described[len(kept) :], "threshold": threshold}


def runners_up(gso: Array | Sparse, probability: PairValues, kept: Indices) -> Indices:
    """The likeliest pairs that were not kept, and no more of them than there are edges or nodes."""
    pairs, chances = probability
    likely = chances >= LEAST_PROBABILITY
    return _likeliest(PairValues(pairs[likely], chances[likely]), kept, gso)[: max(len(kept), gso.shape[0])]


def describe_edges(
    gso: Array | Sparse, gso_type: GsoType, nodes: list[str], pairs: Indices, known: Indices, **fields: PairValues
) -> list[Edge]:
    """Strength is the partial correlation in a precision or a Laplacian, and else a share of the largest weight."""
    weights, keys = _weights(gso, gso_type), pair_keys(pairs)
    values = _at(weights, pairs)
    if gso_type == "adjacency":
        strengths = np.abs(values) / (_sizes(weights).max(initial=0.0) or 1.0)
    else:
        strengths = np.abs(values) / np.sqrt(np.maximum(gso.diagonal(), 1e-150))[pairs].prod(axis=1)
    columns = {"source": pairs[:, 0], "target": pairs[:, 1], "weight": values, "strength": strengths.clip(max=1.0)}
    columns["known"] = np.isin(keys, pair_keys(known))
    if "probability" in fields:
        columns["probability"] = np.zeros(len(pairs))  # for pairs too unlikely to be listed
    edges: dict[int, dict[str, Any]] = {key: {} for key in keys.tolist()}
    for name, (among, column) in (*((name, (pairs, column)) for name, column in columns.items()), *fields.items()):
        listed = np.isin(pair_keys(among), keys)
        for key, value in zip(pair_keys(among[listed]).tolist(), column[listed].tolist(), strict=True):
            edges[key][name] = nodes[value] if name in NODE_FIELDS else value
    return [Edge(**edge) for edge in edges.values()]


def cut_again(result: Result, asked: EdgeCut | AtLeast, **measured: PairValues) -> Result:
    """A result under another cut. Its pairs keep their fields, except those that are `measured` anew."""
    listed = result.edges if isinstance(asked, AtLeast) else result.edges + result.runners_up
    pairs, place = edge_pairs(listed, result.nodes), {name: index for index, name in enumerate(result.nodes)}
    for name in Edge.model_fields.keys() - measured.keys() - {"known"}:
        column = [getattr(edge, name) for edge in listed]
        if values := [place[value] if name in NODE_FIELDS else value for value in column if value is not None]:
            measured[name] = PairValues(pairs[[value is not None for value in column]], np.array(values))
    known = pairs[[edge.known for edge in listed]]
    cut = cut_edges(result.gso, result.gso_type, result.nodes, asked, result.threshold, known, **measured)
    if result.quality and cut["edges"] != result.edges:
        cut["quality"] = result.quality.for_edges(cut["edges"])
    return result.model_copy(update=cut)


def sizes_at(gso: Array | Sparse, pairs: Indices) -> Array:
    """(p,): the sizes of the weights of pairs (p, 2)."""
    return np.abs(_at(gso, pairs))


def _likeliest(probability: PairValues, skipped: Indices, weights: Array | Sparse) -> Indices:
    """The pairs that are not `skipped`, by falling probability and then weight."""
    pairs, chances = (each[~np.isin(pair_keys(probability.pairs), pair_keys(skipped))] for each in probability)
    return pairs[np.lexsort((-sizes_at(weights, pairs), -chances))]


def _weights(gso: Array | Sparse, gso_type: GsoType) -> Array | Sparse:
    """Only an adjacency is ever sparse."""
    return edge_weights(gso, gso_type) if isinstance(gso, np.ndarray) else gso


def _sizes(weights: Array | Sparse) -> Array:
    return np.abs(weights if isinstance(weights, np.ndarray) else weights.data)


def _at(weights: Array | Sparse, pairs: Indices) -> Array:
    return np.asarray(weights[pairs[:, 0], pairs[:, 1]]) if len(pairs) else np.zeros(0)

"""Another edge cut, without another solve."""

from solvers import EdgeCut, InputError, Result
from solvers.contract.result import edge_pairs
from solvers.methods.edges import describe_edges, find_edges


def recut(
    result: Result,
    threshold: float | None = None,
    *,
    min_strength: float | None = None,
    min_confidence: float | None = None,
) -> Result:
    """With a `threshold`, the edges are the pairs whose weight exceeds it in size. The other two only drop edges."""
    result = _with_strengths(result)
    edges = result.edges
    if threshold is not None:
        cut = EdgeCut(rule="threshold", value=threshold)
        found, _ = find_edges(result.gso, result.gso_type, result.nodes, cut, "nonzero")
        # An edge of the solve may say more than its weight does.
        known = {(edge.source, edge.target): edge for edge in edges}
        edges = [known.get((edge.source, edge.target), edge) for edge in found]
    if min_strength is not None:
        edges = [edge for edge in edges if (edge.strength or 0.0) >= min_strength]
    if min_confidence is not None:
        resampling = result.diagnostics.resampling
        if resampling is None or resampling.failed == resampling.refits:
            detail = "This result has no confidence to cut by. Send the request again with `resamples`, such as 100."
            raise InputError("no_confidence", detail, "/min_confidence")
        edges = [edge for edge in edges if (edge.confidence or 0.0) >= min_confidence]
    return result.model_copy(update={"edges": edges, "threshold": result.threshold if threshold is None else threshold})


def _with_strengths(result: Result) -> Result:
    """Format 1 stored none, and they follow from the GSO."""
    if all(edge.strength is not None for edge in result.edges):
        return result
    pairs = edge_pairs(result.edges, result.nodes)
    return result.model_copy(update={"edges": describe_edges(result.gso, result.gso_type, result.nodes, pairs)})

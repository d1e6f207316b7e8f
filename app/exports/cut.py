"""Another edge cut, without another solve."""

from solvers import EdgeCut, Result
from solvers.arrays import edge_weights
from solvers.methods.edges import find_edges


def recut(result: Result, threshold: float) -> Result:
    """The same result, with the pairs whose weight exceeds `threshold` in size as its edges."""
    weights = edge_weights(result.gso, result.gso_type)
    edges, _ = find_edges(weights, result.nodes, EdgeCut(rule="threshold", value=threshold), "nonzero")
    return result.model_copy(update={"edges": edges, "threshold": threshold})

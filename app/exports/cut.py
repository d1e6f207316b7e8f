"""Another edge cut, without another solve."""

from solvers import EdgeCut, Result
from solvers.methods.edges import find_edges


def recut(result: Result, threshold: float) -> Result:
    """The same result, with the pairs whose weight exceeds `threshold` in size as its edges."""
    found, _ = find_edges(
        result.gso, result.gso_type, result.nodes, EdgeCut(rule="threshold", value=threshold), "nonzero"
    )
    # An edge of the solve may say more than its weight does.
    known = {(edge.source, edge.target): edge for edge in result.edges}
    edges = [known.get((edge.source, edge.target), edge) for edge in found]
    return result.model_copy(update={"edges": edges, "threshold": threshold})

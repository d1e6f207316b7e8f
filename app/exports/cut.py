"""Another edge cut, without another solve."""

from solvers import EdgeCut, InputError, Result
from solvers.contract.result import edge_pairs
from solvers.methods.edges import AtLeast, cut_again, describe_edges


def recut(result: Result, threshold: float | None = None, **floors: float | None) -> Result:
    """Keeps the pairs whose weight exceeds `threshold` in size, and that reach each floor, such as `min_strength`."""
    result = _upgraded(result)
    resampling = result.diagnostics.resampling
    if floors.get("min_confidence") is not None and (resampling is None or resampling.failed == resampling.refits):
        detail = "This result has no confidence to cut by. Send the request again with `resamples`, such as 100."
        raise InputError("no_confidence", detail, "/min_confidence")
    if threshold is not None:
        result = cut_again(result, EdgeCut(rule="threshold", value=threshold))
    for name, least in floors.items():
        if least:
            result = cut_again(result, AtLeast(name.removeprefix("min_"), least))
    return result


def _upgraded(result: Result) -> Result:
    """Earlier releases stored no `known`, and the first no `strength`. An edge under the threshold counts as known."""
    if all("known" in edge.model_fields_set for edge in result.edges):
        return result
    pairs = edge_pairs(result.edges, result.nodes)
    # The rule `confidence` also keeps light edges, but a known one is in every refit.
    known = [abs(edge.weight) < (result.threshold or 1e-300) and edge.confidence in (None, 1) for edge in result.edges]
    derived = describe_edges(result.gso, result.gso_type, result.nodes, pairs, pairs[known])
    edges = [
        new.model_copy(update=old.model_dump(exclude_defaults=True))
        for new, old in zip(derived, result.edges, strict=True)
    ]
    return result.model_copy(update={"edges": edges})

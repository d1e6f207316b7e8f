"""Another edge cut, without another solve."""

from solvers import EdgeCut, InputError, Result
from solvers.contract.result import edge_pairs
from solvers.methods.edges import AtLeast, cut_again, describe_edges


def recut(result: Result, threshold: float | None = None, *, top: int | None = None, **floors: float | None) -> Result:
    """Cuts anew by `threshold`, `top` or `min_probability`. Any further limit, or `min_strength`, only drops edges."""
    result = _upgraded(result)
    resampling = result.diagnostics.resampling
    if floors.get("min_confidence") is not None and (resampling is None or resampling.failed == resampling.refits):
        detail = "This result has no confidence to cut by. Send the request again with `resamples`, such as 100."
        raise InputError("no_confidence", detail, "/min_confidence")
    probability = floors.pop("min_probability", None)
    if probability is not None and result.edges and result.edges[0].probability is None:
        detail = "This result has no probabilities to cut by. Use `auto`, `trained` or `tune`."
        raise InputError("no_probability", detail, "/min_probability")
    if threshold is not None and top is not None:
        raise InputError("invalid_request", "Give `threshold` or `top`, and not both.", "/top")
    if threshold is not None or top is not None:
        result = cut_again(result, EdgeCut(rule="threshold" if top is None else "top", value=threshold or top or 0))
        floors["min_probability"] = probability
    elif probability is not None:
        result = cut_again(result, EdgeCut(rule="probability", value=probability))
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

"""The whole result as NumPy arrays, none of which needs pickle."""

import io
import re
from typing import Any

import numpy as np

from solvers import Edge, Result
from solvers.contract.result import NODE_FIELDS, edge_pairs


def to_npz(result: Result) -> bytes:
    place = {name: index for index, name in enumerate(result.nodes)}
    edges, hidden = result.edges, result.hidden
    resampled = result.diagnostics.resampling is not None
    fields = [name for name in list(Edge.model_fields)[2:] if resampled or name != "confidence"]
    arrays: dict[str, Any] = {
        "nodes": np.array(result.nodes, dtype=np.str_),
        **_matrices(result),
        "gso_type": result.gso_type,
        "edges": edge_pairs(edges, result.nodes).astype(np.int64),
        **dict(_edge_column(edges, name, place) for name in fields),
        "threshold": result.threshold,
        "hidden_scores": hidden.scores,
        "hidden_links": _by_node_and_hidden(result, place, "weight"),
        "hidden_confidences": _by_node_and_hidden(result, place, "confidence") if resampled else None,
        "hidden_loadings": hidden.loadings,
        "hidden_correlations": hidden.correlations,
        "hidden_signals": None if hidden.signals is None else _numbers(hidden.signals),
        "row_labels": None if hidden.row_labels is None else np.array(hidden.row_labels, dtype=np.str_),
        **_comparison(result),
        "report": result.model_dump_json(
            exclude={"gso": True, "k": True, "edges": True, "runners_up": True, "hidden": {"signals", "row_labels"}}
        ),
    }
    stream = io.BytesIO()
    np.savez_compressed(stream, **{name: array for name, array in arrays.items() if array is not None})
    return stream.getvalue()


def _edge_column(edges: list[Edge], field: str, place: dict[str, int]) -> tuple[str, Any]:
    """A field of the edges under its plural. A node is given by its index, and none by -1."""
    values, name = [getattr(edge, field) for edge in edges], re.sub("y$", "ie", field) + "s"
    if field in NODE_FIELDS:
        return name, np.array([place.get(value, -1) for value in values], dtype=np.int64)
    return (field, np.array(values, bool)) if Edge.model_fields[field].annotation is bool else (name, _numbers(values))


def _comparison(result: Result) -> dict[str, Any]:
    """An edge's row starts with the index of its group or change. `report` has the further fields."""

    def numbered(lists: list[list[Edge]]) -> Any:
        owners = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        return np.column_stack([owners, edge_pairs([edge for edges in lists for edge in edges], result.nodes)])

    arrays: dict[str, Any] = {}
    if (groups := result.groups) is not None and (differences := result.differences) is not None:
        arrays["group_names"] = np.array([group.name for group in groups], dtype=np.str_)
        arrays["group_edges"] = numbered([group.edges for group in groups])
        arrays["differences"] = edge_pairs(differences, result.nodes)
        arrays["q_values"] = _numbers([each.q_value for each in differences])
        arrays["group_strengths"] = _numbers([each.strengths for each in differences]).reshape(-1, len(groups))
    if (changes := result.changes) is not None:
        arrays["change_rows"] = np.array([change.row for change in changes], dtype=np.int64)
        arrays["added_edges"] = numbered([change.added for change in changes])
        arrays["removed_edges"] = numbered([change.removed for change in changes])
    return arrays


def _matrices(result: Result) -> dict[str, Any]:
    gso, factors = result.gso, result.k_factors
    if isinstance(gso, np.ndarray):
        return {"gso": gso, "k": result.k}
    # Under SciPy's own names, so that `scipy.sparse.load_npz` reads the GSO straight from the file.
    sparse = {"data": gso.data, "indices": gso.indices, "indptr": gso.indptr, "shape": gso.shape, "format": b"csr"}
    return sparse | ({"k_left": factors.left, "k_right": factors.right} if factors else {})


def _numbers(values: list[Any]) -> Any:
    """None becomes NaN."""
    return np.array(values, dtype=np.float64)


def _by_node_and_hidden(result: Result, place: dict[str, int], field: str) -> Any:
    links = result.hidden.links
    if not links:
        return None
    nodes, hiddens = [place[link.node] for link in links], [link.hidden for link in links]
    table = np.zeros((len(place), 1 + max(hiddens)))
    table[nodes, hiddens] = _numbers([getattr(link, field) for link in links])
    return table

"""The whole result as NumPy arrays, none of which needs pickle."""

import io
from typing import Any

import numpy as np

from solvers import Result


def to_npz(result: Result) -> bytes:
    place = {name: index for index, name in enumerate(result.nodes)}
    hidden = result.hidden
    pairs = [(place[edge.source], place[edge.target]) for edge in result.edges]
    links = np.zeros((len(place), 1 + max((link.hidden for link in hidden.links), default=-1)))
    for link in hidden.links:
        links[place[link.node], link.hidden] = link.weight
    arrays: dict[str, Any] = {
        "nodes": np.array(result.nodes, dtype=np.str_),
        "gso": result.gso,
        "gso_type": result.gso_type,
        "k": result.k,
        "edges": np.array(pairs, dtype=np.int64).reshape(-1, 2),
        "weights": np.array([edge.weight for edge in result.edges], dtype=np.float64),
        "threshold": result.threshold,
        "hidden_scores": hidden.scores,
        "hidden_links": links if hidden.links else None,
        "report": result.model_dump_json(exclude={"gso", "k", "edges"}),
    }
    stream = io.BytesIO()
    np.savez_compressed(stream, **{name: array for name, array in arrays.items() if array is not None})
    return stream.getvalue()

"""A result as a file."""

from collections.abc import Callable
from typing import Any, NamedTuple

from scipy.sparse import issparse

from app.exports import tables
from app.exports.archive import to_npz
from app.exports.cut import recut
from app.exports.graphml import to_gephi, to_graphml
from solvers import Result
from solvers.views.picture import ASPECT, to_svg

__all__ = ["MEDIA_TYPES", "SUFFIXES", "export", "recut", "to_json"]


class _Format(NamedTuple):
    media_type: str
    suffix: str
    write: Callable[..., bytes]


_CSV = "text/csv; charset=utf-8"
_FORMATS = {
    "csv": _Format(_CSV, "csv", tables.edges_to_csv),
    "graphml": _Format("application/graphml+xml", "graphml", to_graphml),
    "gephi": _Format("application/graphml+xml", "gephi.graphml", to_gephi),
    "npz": _Format("application/octet-stream", "npz", to_npz),
    "svg": _Format("image/svg+xml", "svg", to_svg),
    "links": _Format(_CSV, "links.csv", tables.links_to_csv),
    "loadings": _Format(_CSV, "loadings.csv", tables.loadings_to_csv),
    "correlations": _Format(_CSV, "correlations.csv", tables.correlations_to_csv),
    "signals": _Format(_CSV, "signals.csv", tables.signals_to_csv),
    "groups": _Format(_CSV, "groups.csv", tables.groups_to_csv),
    "differences": _Format(_CSV, "differences.csv", tables.differences_to_csv),
    "changes": _Format(_CSV, "changes.csv", tables.changes_to_csv),
}
MEDIA_TYPES = {name: format.media_type for name, format in _FORMATS.items()}
SUFFIXES = {name: format.suffix for name, format in _FORMATS.items()}


def export(
    result: Result,
    format: str,
    threshold: float | None = None,
    *,
    node: str | None = None,
    max_nodes: int | None = None,
    aspect: float = ASPECT,
    **limits: Any,
) -> bytes:
    """`format` is a key of `MEDIA_TYPES`. `node`, `max_nodes` and `aspect` are for a picture, the rest for `recut`."""
    cut = recut(result, threshold, **limits)
    return to_svg(recut(result), node, max_nodes, aspect, cut) if format == "svg" else _FORMATS[format].write(cut)


def to_json(result: Result, *, matrices: bool = True) -> bytes:
    """A sparse `gso`, and the `k` beside it, are left out in any case."""
    return result.model_dump_json(exclude=None if matrices and not issparse(result.gso) else {"gso", "k"}).encode()

"""A result as a file."""

from collections.abc import Callable

from app.exports.archive import to_npz
from app.exports.cut import recut
from app.exports.edge_list import to_csv
from app.exports.graphml import to_graphml
from solvers import Result
from solvers.views.picture import to_svg

__all__ = ["MEDIA_TYPES", "export", "recut"]

_FORMATS: dict[str, tuple[str, Callable[[Result], bytes]]] = {
    "csv": ("text/csv; charset=utf-8", to_csv),
    "graphml": ("application/graphml+xml", to_graphml),
    "npz": ("application/octet-stream", to_npz),
    "svg": ("image/svg+xml", to_svg),
}
MEDIA_TYPES = {format: media_type for format, (media_type, _) in _FORMATS.items()}


def export(result: Result, format: str, threshold: float | None = None) -> bytes:
    """`format` is a key of `MEDIA_TYPES`. With a `threshold`, the edges are cut anew."""
    return _FORMATS[format][1](result if threshold is None else recut(result, threshold))
